"""Formulas that may need more assumed than ET does, such as the variance and the tail.

Whatever such a formula needs beyond the conditions of the derivation becomes the condition of its
one case. So it carries that with it, and the derivation's conditions stay as they are.
"""

from collections.abc import Callable, Sequence
from typing import Any

from sympy import And, Basic, Expr, Piecewise, S, Symbol, oo

from symsynth.core.errors import InputError
from symsynth.core.expressions import substitute, symbols_of
from symsynth.laws import arguments
from symsynth.laws.poles import pole_conditions
from symsynth.laws.reading import number
from symsynth.objectives.timeouts import one_for_each
from symsynth.policies.defaults import ELAPSED
from symsynth.policies.policy import Policy, forked
from symsynth.policies.solution import Solution
from symsynth.policies.solver import Solver


def where(formula: Expr, conditions: Sequence[Basic]) -> Expr:
    """The formula, with a value only where the conditions hold."""
    return Piecewise((formula, And(*conditions))) if conditions else formula


def asks_for_a_formula(solution: Solution, times: Sequence[Any]) -> bool:
    """Whether the law or any of the times holds a symbol."""
    if not solution.is_numeric:
        return True
    lists = (each if isinstance(each, list | tuple) else [each] for each in times)
    return any(symbols_of(number(t, "a time")) for listed in lists for t in listed)


def variance(solver: Solver, timeouts: Sequence[Any]) -> Expr:
    return _at(solver, Solution.variance_under, timeouts, {})


def tail(solver: Solver, t: Any, timeouts: Sequence[Any]) -> Expr:
    if (time := _time(solver.solution, t)) is oo:
        raise InputError("t must be finite")
    return _at(
        solver, lambda _, fork, at: fork.tail_formula(ELAPSED, at), timeouts, {ELAPSED: time}
    )


def _at(
    solver: Solver,
    derive: Callable[[Solution, Policy, list[Expr]], Expr],
    timeouts: Sequence[Any],
    values: dict[Symbol, Expr],
) -> Expr:
    """What a fork of the policy derives, at the user's timeouts and in the user's symbols."""

    def request(solution: Solution) -> tuple[Expr, list[Basic]]:
        solution.require_existence()
        times = [_time(solution, t) for t in one_for_each(timeouts, solution)]
        given = dict(zip(solution.taus, times, strict=True))
        fork = forked(solution.policy)
        ends_or_symbols = [time if time in (S.Zero, oo) else t for t, time in given.items()]
        formula, assumptions = derive(solution, fork, ends_or_symbols), fork.runs.law.assumptions
        needed = assumptions.conditions(since=solution.law.assumptions)
        return substitute(formula, values | given), needed + pole_conditions([formula], assumptions)

    (formula, needed), assumed = solver.ask_with_conditions(request)
    return solver.solution.model.public(where(formula, solver.unlisted([*needed, *assumed])))


def _time(solution: Solution, given: Any) -> Expr:
    """A user's time, with the derivation's symbol for each name that it has too."""
    value = number(given, "a time")
    by_name = {symbol.name: symbol for symbol in (*solution.taus, *solution.model.parameters)}
    value = substitute(value, {s: by_name.get(s.name, s) for s in symbols_of(value)})
    return value if symbols_of(value) else arguments.time(value, "a time")
