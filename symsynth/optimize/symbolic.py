"""The best timeout as a formula, case by case in the parameters.

Where the sign of the slope is known all along [0, ∞], the local minima are the places at which it
turns from negative to positive, 0 if it starts positive, and ∞ if it ends negative. The global
minimum is the lowest of them. Each sign that this takes for granted is a condition of the case.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import combinations

from sympy import Derivative, Expr, Mul, Piecewise, Rel, S, Symbol, oo

from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import BINDERS, depends, size, substitute
from symsynth.core.storage import stored
from symsynth.integration.segments import Segment, holds_at
from symsynth.numerics.formula import value_of
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.cells import Cell
from symsynth.regions.factoring import factored
from symsynth.regions.parameter_regions import parameter_regions
from symsynth.regions.signs import NONNEGATIVE, evident_sign
from symsynth.simplify import combine_powers, short_constant
from symsynth.simplify.measures import shortest
from symsynth.simplify.shorten import simplify_constant

_MOST_CASES = 12
# The sizes of the largest slopes that are factored, and that are solved for a known root.
_LARGEST_TO_FACTOR, _LARGEST_TO_SOLVE = 400, 60
# A formula is a known root if they agree in all but so many bits. A float can test only so many.
_SPARE_BITS, _MOST_FLOAT_BITS = 8, 900


@stored
@dataclass(frozen=True)
class Case:
    """Where `conditions` hold, ET is least at `timeout`; None if it is the same everywhere."""

    timeout: Expr | None
    conditions: tuple[Rel, ...]


def vanishing_part(slope: Expr, t: Symbol) -> Expr:
    """The slope where ET is finite, without its factors that cannot be zero."""
    # Where ET is infinite, the slope is nan.
    if slope.is_Piecewise and slope.args[0].expr is S.NaN:
        (_, infinite), *rows = slope.args
        if len(rows) == 1:
            return vanishing_part(rows[0].expr, t)
        return Piecewise(*((value, test & ~infinite) for value, test in rows), evaluate=False)
    if slope.has(Piecewise, Derivative) or size(slope) > _LARGEST_TO_FACTOR:
        return slope
    kept = [factor for factor in Mul.make_args(factored(slope)) if _may_vanish(factor)]
    product = combine_powers(Mul(*kept))
    is_simpler = size(product) <= size(slope) or not depends(product, t)
    return product if kept and is_simpler else slope


def _may_vanish(factor: Expr) -> bool:
    return not evident_sign(factor) and not (factor.is_Pow and factor.exp.is_negative)


def root_as_formula(slope: Sequence[Segment], t: Symbol, root: Expr, bits: int) -> Expr | None:
    """The closed form of a root that is known to `bits` bits, if the slope can be solved."""
    tolerance = 2.0 ** (_SPARE_BITS - min(bits, _MOST_FLOAT_BITS))
    for low, high, expr in slope:
        if size(expr) >= _LARGEST_TO_SOLVE or expr.has(*BINDERS, S.NaN, oo):
            continue
        with suppress(UndecidedError):
            # The parts on which the slope has one sign start at its roots.
            for part, _ in Cell(((t, low, high),), Assumptions(())).partition(factored(expr)):
                start, _ = part.range(t)
                if abs(value_of(start / root, bits + _SPARE_BITS) - 1) < tolerance:
                    return shortest(start, simplify_constant(start))
    return None


def cases(
    t: Symbol,
    value: Sequence[Segment],
    slope: Sequence[Segment],
    ends: tuple[Expr | None, Expr | None],
    assumptions: Assumptions,
) -> list[Case]:
    """Every case in which the sign of the slope can be followed along the whole line.

    `value` is ET, which must be continuous, and `ends` are ET at 0 and ∞ where they are known.
    """
    results: list[Case] = []
    for outcome in parameter_regions(assumptions, partial(_local_minima, t, slope), _MOST_CASES):
        if outcome is None:
            continue
        region, places = outcome
        value_at = partial(_value_at, t=t, value=value, ends=ends, assumptions=region)
        for place, where in _global_minima(places, value_at, region):
            if place is not None:
                place = shortest(place.expand(deep=False), short_constant(place, Cell((), where)))
            results.append(Case(place, tuple(where.conditions(since=assumptions))))
    return _merged(results)


def _local_minima(
    t: Symbol, slope: Sequence[Segment], assumptions: Assumptions
) -> list[Expr | None]:
    """From left to right, or only None if the slope is zero everywhere."""
    places: list[Expr | None] = []
    last_sign = 0
    for start, sign in _signs_along(t, slope, assumptions):
        if sign > 0 and last_sign <= 0:
            places.append(start if last_sign < 0 else S.Zero)
        last_sign = sign or last_sign
    if last_sign < 0:
        places.append(oo)
    return places or [None]


def _signs_along(
    t: Symbol, slope: Sequence[Segment], assumptions: Assumptions
) -> Iterator[tuple[Expr, int]]:
    """From left to right, the start of each interval on which the slope has one sign, and that."""
    for low, high, expr in slope:
        cell = Cell(((t, low, high),), assumptions)
        parts = cell.partition(factored(expr) if size(expr) <= _LARGEST_TO_FACTOR else expr)
        # `partition` keeps the order along the line only within one factor, so follow the ends.
        by_start = {part.range(t)[0]: (part.range(t)[1], sign) for part, sign in parts}
        start = low
        while start != high:
            end, sign = by_start[start]
            yield start, sign
            start = end


def _global_minima(
    places: list[Expr | None], value_at: Callable[[Expr], Expr | None], assumptions: Assumptions
) -> Iterator[tuple[Expr | None, Assumptions]]:
    """Each local minimum that can be the lowest, with the assumptions under which it is."""
    if len(places) == 1:
        yield places[0], assumptions
        return
    values: list[Expr] = [value_at(place) for place in places]
    if None in values:
        return
    for i, (place, value) in enumerate(zip(places, values, strict=True)):
        lowest = assumptions.fork()
        others = [other for j, other in enumerate(values) if j != i and other is not oo]
        if value is not oo and all(lowest.require(other - value, NONNEGATIVE) for other in others):
            yield place, lowest


def _merged(separate: list[Case]) -> list[Case]:
    """The cases, with any two joined that differ only in the direction of one inequality."""
    for first, second in combinations(separate, 2):
        differing = set(first.conditions) ^ set(second.conditions)
        if first.timeout == second.timeout and len(differing) == 2:
            a, b = differing
            if (a.lts, a.gts) == (b.gts, b.lts):
                both = Case(first.timeout, tuple(c for c in first.conditions if c not in differing))
                remaining = [case for case in separate if case is not second]
                return _merged([both if case is first else case for case in remaining])
    return separate


def _value_at(
    place: Expr,
    t: Symbol,
    value: Sequence[Segment],
    ends: tuple[Expr | None, Expr | None],
    assumptions: Assumptions,
) -> Expr | None:
    """ET at a place, or None if the assumptions do not tell which formula holds there."""
    if place in (0, oo):
        at_zero, at_infinity = ends
        return _first_row_if_implied(at_infinity if place is oo else at_zero, assumptions)
    for low, high, expr in value:
        is_inside = assumptions.signs(place - low) <= {0, 1} and (
            high is oo or assumptions.signs(high - place) == {1}
        )
        if is_inside and holds_at(expr, t, place):
            return simplify_constant(substitute(expr, {t: place}))
    return None


def _first_row_if_implied(expr: Expr | None, assumptions: Assumptions) -> Expr | None:
    """The first row of a Piecewise whose inequalities are all known to hold; else `expr` itself."""
    if expr is None or not expr.is_Piecewise:
        return expr
    row, condition = expr.args[0]
    holds = all(assumptions.signs(c.gts - c.lts) == {1} for c in condition.atoms(Rel))
    return row if holds else expr
