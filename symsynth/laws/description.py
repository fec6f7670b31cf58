"""A joint law, written as a mixture of products of independent parts.

A density or a survival function that is a product of functions of separate run times makes those
independent. So each term of a formula is split by the run times that its factors share.
"""

import math
from itertools import product
from typing import NamedTuple

from sympy import Abs, Add, DiracDelta, Expr, Mul, Piecewise, S, Sum, Symbol, exp, factor_terms, oo

from symsynth.core.errors import InputError
from symsynth.core.expressions import derivative, substitute, symbols_of
from symsynth.core.sums import varies
from symsynth.regions.signs import evident_sign

MAX_DEPENDENT = 6
_MOST_COMPONENTS = 4096


class Part(NamedTuple):
    """The joint density, or the joint survival function, of some of the run times."""

    variables: tuple[Symbol, ...]
    expr: Expr
    is_survival: bool = False
    # For a point mass at a rational time, that time. `expr` is then not used.
    time: Expr | None = None

    @property
    def is_series(self) -> bool:
        """Whether it holds a sum whose terms depend on its run times."""
        return varies(self.expr, self.variables)

    @property
    def may_have_steps(self) -> bool:
        """Whether a run time may have point masses."""
        return self.is_survival or self.expr.has(DiracDelta)


class Hazard(NamedTuple):
    """The rate at which runs finish that have lasted so long."""

    variable: Symbol
    expr: Expr


# A weighted sum of parts in the same run times.
Factor = tuple[tuple[Expr, Part], ...]


class Component(NamedTuple):
    """One term of a mixture: a weight times factors, no two of which share a run time."""

    weight: Expr
    factors: tuple[Factor, ...]


Description = tuple[Component, ...]


def variables_of(factor: Factor) -> tuple[Symbol, ...]:
    _, part = factor[0]
    return part.variables


def point_mass(v: Symbol, time: Expr) -> Part:
    """A run that always takes `time`, which may be infinite."""
    if time.is_Rational and time.p > 0:
        return Part((v,), S.NaN, True, time)
    if time.is_positive is False and time is not oo:
        raise InputError(f"a run time must be positive, not {time}")
    return Part((v,), S.One if time is oo else Piecewise((1, v < time), (0, True)), True)


def scaled(description: Description, factor: Expr) -> Description:
    return tuple(Component(weight * factor, factors) for weight, factors in description)


def decompose(whole: Part) -> Description:
    """The terms of an expression, each split into the factors that share no run time."""
    terms = Add.make_args(whole.expr)
    # Terms of opposite sign may each have an infinite integral, so they stay together.
    if len(terms) > 1 and any(map(_is_subtracted, terms)) and not whole.expr.has(DiracDelta):
        terms = (factor_terms(whole.expr),)
    components = []
    for term in terms:
        for summand in _multiplied_out(term):
            rest, times = _sifted(summand, whole.variables)
            if not (times and rest == 0):
                components.append(_component(whole, rest, times))
    return tuple(components)


def _component(whole: Part, term: Expr, times: dict[Symbol, Expr]) -> Component:
    """Point masses at `times`, with `term` for the other run times of `whole`."""
    free = tuple(v for v in whole.variables if v not in times)
    weight, groups = _independent_factors(term, free)
    parts = [Part(variables, expr, whole.is_survival) for variables, expr in groups.items()]
    parts += [point_mass(v, time) for v, time in times.items()]
    if any(len(part.variables) > MAX_DEPENDENT for part in parts):
        raise InputError(f"the limit is {MAX_DEPENDENT} run times that depend on each other")
    return Component(weight, tuple(((S.One, part),) for part in parts))


def _is_subtracted(term: Expr) -> bool:
    """Whether it has a minus sign, perhaps inside a factor as in p·(exp(-x) - 1)."""
    return bool(term.could_extract_minus_sign()) or evident_sign(term) == -1


def _multiplied_out(expr: Expr) -> list[Expr]:
    """Terms in which every DiracDelta is a factor."""
    if not expr.has(DiracDelta) or not (expr.is_Add or expr.is_Mul):
        return [expr]
    choices = [_multiplied_out(arg) for arg in expr.args]
    if expr.is_Add:
        return [term for choice in choices for term in choice]
    if math.prod(map(len, choices)) > _MOST_COMPONENTS:
        raise InputError("too many point masses in one product; give the marginals as a list")
    return [Mul(*chosen) for chosen in product(*choices)]


def _sifted(term: Expr, variables: tuple[Symbol, ...]) -> tuple[Expr, dict[Symbol, Expr]]:
    """The term without its DiracDelta factors, at the times that those fix; and those times.

    This is the sifting property: δ(r·(v - c))·g(v) is a point mass g(c)/|r| at v = c.
    """
    if not term.has(DiracDelta):
        return term, {}
    times: dict[Symbol, Expr] = {}
    weights = {}
    for factor in Mul.make_args(term):
        if factor.has(DiracDelta) and not factor.has(Sum):
            inside = [v for v in variables if v in symbols_of(factor)]
            is_plain = isinstance(factor, DiracDelta) and len(factor.args) == len(inside) == 1
            rate = derivative(factor.args[0], inside[0]) if is_plain else S.Zero
            if rate == 0 or inside[0] in {*times, *symbols_of(rate)}:
                raise InputError(
                    "a point mass is a factor DiracDelta(x - c) in one run time; "
                    "give any other law without a density by its survival function"
                )
            times[inside[0]] = -substitute(factor.args[0], {inside[0]: S.Zero}) / rate
            weights[factor] = 1 / Abs(rate)
    return substitute(term, weights | times) if times else term, times


def _independent_factors(
    term: Expr, variables: tuple[Symbol, ...]
) -> tuple[Expr, dict[tuple[Symbol, ...], Expr]]:
    """A product as a constant and one factor for each set of variables that occur together."""
    factors: list[Expr] = []
    for factor in Mul.make_args(term):
        if isinstance(factor, exp):
            factors += map(exp, Add.make_args(factor.args[0]))
        else:
            factors.append(factor)
    weight = S.One
    groups = {frozenset([v]): S.One for v in variables}
    for factor in factors:
        touched = [group for group in groups if not group.isdisjoint(symbols_of(factor))]
        if touched:
            groups[frozenset().union(*touched)] = Mul(factor, *map(groups.pop, touched))
        else:
            weight *= factor
    ordered = {tuple(v for v in variables if v in group): f for group, f in groups.items()}
    return weight, dict(sorted(ordered.items(), key=lambda item: variables.index(item[0][0])))
