"""What follows from the terms of ET and the formula of the tail, for a policy that gives no more.

E[T^n] is the integral of n·t^(n-1)·P(T > t) over all t, so the tail determines every moment. A
formula gives values at points. It says nothing of a box, where the bound is then 0.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Protocol

from flint import arb
from sympy import Add, Expr, S, Symbol, oo

from symsynth.core.expressions import substitute, symbols_of
from symsynth.laws.assembly import Assembler
from symsynth.laws.blocks import multiply
from symsynth.laws.law import Law
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.numerics.budget import Budget
from symsynth.numerics.duals import Dual, Number
from symsynth.numerics.formula import Formula, NotNumeric
from symsynth.policies.arithmetic import Time, Timeouts, at_ends
from symsynth.policies.run_times import RunTimes
from symsynth.policies.search_setup import joint_survival
from symsynth.policies.total_time import TotalTime
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import cut, on_its_cell

# The t of P(T > t), under a name that no parameter can have.
ELAPSED = Symbol("#t", positive=True)


class Formulas(Protocol):
    """The members of a `Policy` from which its total time can be computed."""

    runs: RunTimes
    taus: tuple[Symbol, ...]

    def __hash__(self) -> int: ...

    @property
    def terms(self) -> Sequence[Term]: ...

    def moment_formula(self, order: int, timeouts: Sequence[Expr]) -> Expr: ...

    def work_formula(self, timeouts: Sequence[Expr]) -> Expr: ...

    def tail_formula(self, t: Expr, timeouts: Sequence[Expr]) -> Expr: ...


def mean_from_terms(policy: Formulas, timeouts: Sequence[Expr]) -> Expr:
    total = Assembler(policy.runs.law, policy.taus)(at_ends(policy.terms, timeouts))
    return substitute(total, dict(zip(policy.taus, timeouts, strict=True)))


def moment_from_tail(law: Law, tail: Expr, order: int, taus: Sequence[Symbol]) -> Expr:
    """E[T^order], where `tail` is a formula in `ELAPSED`."""
    cell = Cell.orthant([*(t for t in taus if t in symbols_of(tail)), ELAPSED], law.assumptions)
    integrand = multiply(cut(tail, cell), order * ELAPSED ** (order - 1))
    parts = list(map(on_its_cell, law.engine.integrator.for_last().over(integrand, ELAPSED)))
    return oo if oo in parts else Add(*parts)


class FormulaTime(TotalTime):
    """The total time from a policy's formulas. Only the mean, from its terms, has real bounds."""

    def __init__(self, at: Timeouts, policy: Formulas) -> None:
        super().__init__(at)
        self._policy = policy

    def moment(self, order: int) -> Number:
        at, policy = self.at, self._policy
        if order == 1 and _terms_are_a_relaxation(policy):
            return at.expected(at.expect, policy.terms, at.rising, at.falling)
        return self._value(policy.moment_formula, order)

    def work(self) -> Number:
        policy = self._policy
        work, mean = _formula(policy.work_formula, policy.taus), _mean_formula(policy)
        return self.moment(1) if work == mean else self._value(policy.work_formula)

    def tail(self, t: Time) -> Number:
        if self.at.is_infinite(t):
            return arb(0)
        return self._value(self._policy.tail_formula, ELAPSED, elapsed=t)

    def exact_variance(self) -> Expr:
        timeouts = tuple(self.at.rising)
        mean, square = (_formula(self._policy.moment_formula, n, timeouts) for n in (1, 2))
        return square - mean**2

    @property
    def budget(self) -> Budget:
        return Budget.of(_mean_formula(self._policy))

    @property
    def tail_budget(self) -> Budget:
        return self.at.expect.budget(joint_survival(self.at.expect))

    def _value(
        self, method: Callable[..., Expr], *arguments: object, elapsed: Time = None
    ) -> Number:
        """The value of the formula that `method` gives for these arguments and the timeouts."""
        at, taus = self.at, self._policy.taus
        if at.is_exact:
            formula = _formula(method, *arguments, tuple(at.rising))
            return _compiled(substitute(formula, {} if elapsed is None else {ELAPSED: elapsed}))()
        if any(isinstance(timeout, Dual) for timeout in at.rising):
            raise NotNumeric("this formula gives no enclosure of its slope")
        if not at.is_point:
            return arb(0)
        timeouts = tuple(map(self._end_or_symbol, at.rising, taus))
        point = {ELAPSED: elapsed, **dict(zip(taus, at.rising, strict=True))}
        return _compiled(_formula(method, *arguments, timeouts)).at(point)

    def _end_or_symbol(self, timeout: arb, symbol: Symbol) -> Expr:
        if self.at.is_zero(timeout):
            return S.Zero
        return oo if self.at.is_infinite(timeout) else symbol


_compiled = lru_cache(maxsize=64)(Formula)


@lru_cache(maxsize=64)
def _formula(method: Callable[..., Expr], *arguments: object) -> Expr:
    """A search asks for the same few formulas at every point."""
    return method(*arguments)


def _mean_formula(policy: Formulas) -> Expr:
    return _formula(policy.moment_formula, 1, policy.taus)


@lru_cache(maxsize=8)
def _terms_are_a_relaxation(policy: Formulas) -> bool:
    """Whether ET is their sum, and each rises and falls as `Timeouts.expected` needs."""
    for factor, roles in policy.terms:
        timed = [role for role in roles if role.has_timeout]
        others = timed[:-1] if roles[-1:] == (Role.CAPPED,) else timed
        if symbols_of(factor) or not factor.is_nonnegative or {*others} - {Role.BEYOND}:
            return False
    return bool(_mean_formula(policy) == mean_from_terms(policy, policy.taus))
