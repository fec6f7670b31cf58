"""The best timeout as a formula, case by case in the parameters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from sympy import Expr, Le, Mul, Rel, S, Symbol, oo

from symsynth.expressions import depends, size, substitute, symbols_of
from symsynth.integration.assumptions import Assumptions, Undecidable
from symsynth.integration.cells import Cell
from symsynth.integration.constants import joined, simplified
from symsynth.integration.rational import factored
from symsynth.integration.segments import Segment, holds_at
from symsynth.integration.signs import ANY, Signs, evident_sign

_MOST_CASES = 12
_LARGEST = 400


@dataclass(frozen=True)
class Case:
    """Where `conditions` hold, ET is least at `timeout`; None if it is the same everywhere."""

    timeout: Expr | None
    conditions: tuple[Rel, ...]


def vanishing_factor(slope: Expr, t: Symbol) -> Expr:
    """The slope without its factors that cannot be zero."""
    if size(slope) > _LARGEST:
        return slope
    kept = [
        factor
        for factor in Mul.make_args(factored(slope))
        if not evident_sign(factor) and not (factor.is_Pow and factor.exp.is_negative)
    ]
    core = joined(Mul(*kept))
    return core if kept and (size(core) <= size(slope) or not depends(core, t)) else slope


def cases(
    t: Symbol,
    value: Sequence[Segment],
    slope: Sequence[Segment],
    ends: tuple[Expr, Expr],
    assumptions: Assumptions,
) -> list[Case]:
    """Every case in which the sign of the slope can be followed along the whole line."""
    found: list[Case] = []
    pending: list[tuple[Expr, ...]] = [()]
    for _ in range(_MOST_CASES):
        if not pending:
            break
        given = pending.pop(0)
        branch = assumptions.fork()
        if not all(map(branch.require, given)):
            continue
        before = set(branch.known)
        try:
            places = _local_minima(t, slope, branch)
        except Undecidable:
            places = []
        # Each thing assumed on the way could have gone the other way.
        assumed = [expr for expr in branch.known if expr not in before]
        pending += [(*given, *assumed[:i], -expr) for i, expr in enumerate(assumed)]
        conditions = tuple(branch.conditions(since=assumptions))
        found += _compared(places, conditions, t, value, ends, branch)
    return found


def _local_minima(
    t: Symbol, slope: Sequence[Segment], assumptions: Assumptions
) -> list[Expr | None]:
    stretches = []
    for low, high, expr in slope:
        cell = Cell(((t, low, high),), assumptions)
        parts = cell.partition(factored(expr) if size(expr) <= _LARGEST else expr)
        # `partition` keeps the order along the line only within one factor.
        ends = {part.range(t)[0]: (part.range(t)[1], sign) for part, sign in parts}
        while low != high:
            stretches.append((low, ends[low][1]))
            low = ends[low][0]
    turns = [
        next(alike) for _, alike in groupby((s for s in stretches if s[1]), key=lambda s: s[1])
    ]
    if not turns:
        return [None]
    places: list[Expr | None] = [
        S.Zero if not i else low for i, (low, sign) in enumerate(turns) if sign > 0
    ]
    return [*places, oo] if turns[-1][1] < 0 else places


def _compared(
    places: list[Expr | None],
    conditions: tuple[Rel, ...],
    t: Symbol,
    value: Sequence[Segment],
    ends: tuple[Expr, Expr],
    assumptions: Assumptions,
) -> Iterator[Case]:
    """A local minimum is the global one where it is no higher than the others."""
    if len(places) == 1:
        yield Case(places[0] and simplified(places[0]), conditions)
        return
    heights = [_height(place, t, value, ends, assumptions) for place in places]
    if None in heights:
        return
    for place, height in zip(places, heights, strict=True):
        comparisons = []
        for other in heights:
            signs = _signs_of_difference(other, height, assumptions)
            if signs == {-1}:
                break
            if -1 in signs and other is not height and (symbols_of(other) or symbols_of(height)):
                comparisons.append(Le(height, other, evaluate=False))
        else:
            yield Case(simplified(place), (*conditions, *comparisons))


def _signs_of_difference(left: Expr, right: Expr, assumptions: Assumptions) -> Signs:
    if left is oo or right is oo:
        return frozenset({1 if left is oo else -1})
    return ANY if left.has(oo) or right.has(oo) else assumptions.signs(left - right)


def _height(
    place: Expr,
    t: Symbol,
    value: Sequence[Segment],
    ends: tuple[Expr, Expr],
    assumptions: Assumptions,
) -> Expr | None:
    if place in (0, oo):
        end = ends[place is oo]
        if end.is_Piecewise and all(
            assumptions.signs(c.gts - c.lts) == {1} for c in end.args[0].cond.atoms(Rel)
        ):
            return end.args[0].expr
        return end
    for low, high, expr in value:
        inside = assumptions.signs(place - low) <= {0, 1} and (
            high is oo or assumptions.signs(high - place) == {1}
        )
        if inside and holds_at(expr, t, place):
            return simplified(substitute(expr, {t: place}))
    return None
