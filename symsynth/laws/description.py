"""A joint law, written as a mixture of products of independent parts."""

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
    # The time of a run that always takes the same, which then needs no `expr`.
    time: Expr | None = None

    @property
    def is_series(self) -> bool:
        return varies(self.expr, self.variables)

    @property
    def may_have_steps(self) -> bool:
        """Whether a run time may have point masses."""
        return self.is_survival or self.expr.has(DiracDelta)


class Hazard(NamedTuple):
    """The rate at which runs finish that have lasted so long."""

    variable: Symbol
    expr: Expr


# Weighted parts in the same variables.
Factor = tuple[tuple[Expr, Part], ...]


class Component(NamedTuple):
    weight: Expr
    factors: tuple[Factor, ...]


Description = tuple[Component, ...]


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
    if len(terms) > 1 and any(map(_is_subtracted, terms)):
        terms = terms if whole.expr.has(DiracDelta) else (factor_terms(whole.expr),)
    components = []
    for term in terms:
        for rest, atoms in (_sifted(t, whole.variables) for t in _multiplied_out(term)):
            if atoms and rest == 0:
                continue
            free = tuple(v for v in whole.variables if v not in atoms)
            weight, groups = _independent_factors(rest, free)
            parts = [Part(*group, whole.is_survival) for group in groups.items()]
            parts += [point_mass(*atom) for atom in atoms.items()]
            if any(len(part.variables) > MAX_DEPENDENT for part in parts):
                raise InputError(
                    f"the limit is {MAX_DEPENDENT} run times that depend on each other"
                )
            components.append(Component(weight, tuple(((S.One, part),) for part in parts)))
    return tuple(components)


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
    """The times that the DiracDelta factors fix, and the rest of the term at those times."""
    atoms: dict[Symbol, Expr] = {}
    weights = {}
    for factor in Mul.make_args(term) if term.has(DiracDelta) else ():
        if factor.has(DiracDelta) and not factor.has(Sum):
            inside = [v for v in variables if v in symbols_of(factor)]
            plain = isinstance(factor, DiracDelta) and len(factor.args) == len(inside) == 1
            rate = derivative(factor.args[0], inside[0]) if plain else S.Zero
            if rate == 0 or inside[0] in {*atoms, *symbols_of(rate)}:
                raise InputError(
                    "a point mass is a factor DiracDelta(x - c) in one run time; "
                    "give any other law without a density by its survival function"
                )
            atoms[inside[0]] = -substitute(factor.args[0], {inside[0]: S.Zero}) / rate
            weights[factor] = 1 / Abs(rate)
    return substitute(term, weights | atoms) if atoms else term, atoms


def _independent_factors(
    term: Expr, variables: tuple[Symbol, ...]
) -> tuple[Expr, dict[tuple[Symbol, ...], Expr]]:
    """A product as a constant and one factor for each set of variables that occur together."""
    factors: list[Expr] = []
    for factor in Mul.make_args(term):
        factors += map(exp, Add.make_args(factor.args[0])) if isinstance(factor, exp) else [factor]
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
