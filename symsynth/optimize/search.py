"""The minimum of any quantity over the timeouts, with or without a constraint.

A grid and local descents find good timeouts, branch and bound proves a lower bound, and polishing
gives the timeouts all their digits. Only the lower bound and the final value need to be right for
the result to be: `certificate` compares the two, and says why that is a proof.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import arb
from sympy import Expr

from symsynth.core.errors import UndecidedError
from symsynth.numerics.balls import INFINITY, precision
from symsynth.optimize.box_search import prove
from symsynth.optimize.certificate import CERTIFIED_GAP, certificate
from symsynth.optimize.local_search import SAME_HEIGHT, LocalSearch, Place
from symsynth.optimize.minimum import Minimum
from symsynth.optimize.polishing import polished
from symsynth.optimize.space import Effort, SearchSpace, as_exact

# Boxes in several dimensions are many, so the certificate is coarser than for one timeout.
BOXES_GAP = 1e-6
# The bits to which the best point of the grid must meet the constraint.
_FEASIBLE_BITS = 36
# Places this close in height to the best one may turn out to tie with it. So many are polished.
_NEAR_TIE = 1e-10
_MOST_FINALISTS = 4
# Timeouts that agree to so many digits are the same, before polishing and after it.
_ROUGH_DIGITS, _POLISHED_DIGITS = 3, 6
# How many bits of the timeouts are taken as right where polishing fails.
_ROUGH_BITS = 20
# Bits beyond those asked for: in a value, and in comparing values.
_VALUE_BITS, _COMPARISON_BITS = 4, 30


class Infeasible(UndecidedError):
    """No timeouts were found that meet the constraint."""


class _Finalist(NamedTuple):
    timeouts: tuple[Expr, ...]
    value: arb
    is_polished: bool


def search(space: SearchSpace, bits: int, effort: Effort, known: Iterable[Place] = ()) -> Minimum:
    """The minimum to `bits` bits. `known` are places to try besides the grid.

    The search does not know what one algorithm alone gives, so `single` is ∞ in the result.
    """
    effort, local = _affordable(effort, space), LocalSearch(space)
    is_line = len(space.axes) == 1

    grid = [*local.grid(effort.grid), *known]
    start = _feasible_start(space, local, grid)
    flat = all(local.height(place) <= local.height(start) + SAME_HEIGHT for place in grid)
    places = [start]
    # On a line, branch and bound is itself the quickest descent.
    if not (flat or is_line) and _is_below_ceiling(local.height(start), effort):
        places += map(local.descend, _starts_of_descents(local, grid)[: effort.descents])

    proof = prove(space, local, min(places, key=local.height), effort)
    flat = flat and proof.best in places
    places.append(proof.best)
    relies_on_boxes = is_line and not flat
    if relies_on_boxes and not proof.is_complete:
        places.append(local.descend(proof.best))

    # A place that only branch and bound has found is no better than its gap.
    slack = effort.gap if relies_on_boxes else SAME_HEIGHT
    is_wanted = _is_below_ceiling(min(map(local.height, places)), effort)
    simplest = _simplest_of_the_best(local, places, slack)
    tied = _tied([_finalist(space, local, place, bits, is_wanted) for place in simplest], bits)

    best, gap = tied[0], CERTIFIED_GAP if is_line else BOXES_GAP
    lower_bound, reason = certificate(proof.lower_bound, proof.splits, best.value, gap)
    return Minimum(
        places=_distinct_timeouts(tied),
        value=best.value,
        single=INFINITY,
        flat=flat,
        lower_bound=lower_bound,
        reason=reason,
        bits=None if best.is_polished else _ROUGH_BITS,
    )


def _affordable(effort: Effort, space: SearchSpace) -> Effort:
    """The effort, cut down where every value needs quadrature."""
    budget = space.budget
    if budget.is_nested and len(space.axes) != 1:
        raise UndecidedError("several timeouts cannot be searched over multiple integrals")
    if not budget.needs_quadrature:
        return effort
    splits = effort.splits // budget.splits_divisor
    return effort._replace(grid=budget.grid_points, descents=budget.descents, splits=splits)


def _feasible_start(space: SearchSpace, local: LocalSearch, grid: Sequence[Place]) -> Place:
    start = local.lowest(grid)
    if not space.admits(local.timeouts(start), _FEASIBLE_BITS):
        raise Infeasible("no timeouts were found that meet the bound")
    return start


def _is_below_ceiling(height: float, effort: Effort) -> bool:
    return height < math.log(effort.ceiling)


def _starts_of_descents(local: LocalSearch, grid: Sequence[Place]) -> list[Place]:
    """The two best points of the grid and the best on each face, from the lowest up."""
    ranked = sorted(grid, key=local.height)
    best_on_face = {_face(place): place for place in reversed(ranked)}
    starts = {*ranked[:2], *best_on_face.values()}
    return sorted({place for place in starts if local.height(place) < math.inf}, key=local.height)


def _face(place: Place) -> tuple[float | None, ...]:
    """Which timeouts are 0 and which are ∞, with None for those in between."""
    return tuple(t if t in (0, math.inf) else None for t in place)


def _simplest_of_the_best(local: LocalSearch, places: Sequence[Place], slack: float) -> list[Place]:
    """The distinct places that may tie for the minimum, those with most timeouts at 0 or ∞ first.

    Each is tried in its simplest form within `slack`, and in its simplest form that is no worse.
    """
    least = min(map(local.height, places))
    best = [place for place in places if local.height(place) <= least + _NEAR_TIE]
    simplified = [*(local.simplest(place, slack) for place in best), *map(local.simplest, best)]
    distinct: dict[tuple[str, ...], Place] = {}
    for place in simplified:
        distinct.setdefault(_rounded(place, _ROUGH_DIGITS), place)
    ranked = sorted(distinct.values(), key=lambda place: (_face(place).count(None), place))
    return ranked[:_MOST_FINALISTS]


def _finalist(
    space: SearchSpace, local: LocalSearch, place: Place, bits: int, polish: bool
) -> _Finalist:
    """Exact timeouts at or near a place, with a proven ball around their value."""
    rough = local.timeouts(place)
    fine = polished(space, rough, bits) if polish else None
    timeouts = as_exact(rough if fine is None else fine)
    return _Finalist(timeouts, space.quantity.value(timeouts, bits + _VALUE_BITS), fine is not None)


def _tied(finalists: Sequence[_Finalist], bits: int) -> list[_Finalist]:
    """Those whose values agree with the least to `bits` bits, in their order."""
    with precision(bits + _COMPARISON_BITS):
        most = min(finalist.value.mid() for finalist in finalists) * (1 + arb((1, -bits)))
    return [finalist for finalist in finalists if finalist.value.mid() <= most.mid()]


def _distinct_timeouts(finalists: Sequence[_Finalist]) -> tuple[tuple[Expr, ...], ...]:
    """Polishing may take several places to one minimum, of which the first is kept."""
    distinct: dict[tuple[str, ...], tuple[Expr, ...]] = {}
    for finalist in finalists:
        distinct.setdefault(_rounded(finalist.timeouts, _POLISHED_DIGITS), finalist.timeouts)
    return tuple(distinct.values())


def _rounded(timeouts: Iterable[float | Expr], digits: int) -> tuple[str, ...]:
    return tuple(f"{float(t):.{digits}g}" for t in timeouts)
