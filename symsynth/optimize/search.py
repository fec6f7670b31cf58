"""The minimum of any quantity over the timeouts.

Local search finds it, branch and bound vouches for it, and polishing gives it all its digits.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from flint import arb
from sympy import oo

from symsynth.core.errors import UndecidedError
from symsynth.numerics.balls import INFINITY, precision
from symsynth.numerics.budget import CLOSED_FORM
from symsynth.numerics.formula import value_of
from symsynth.optimize.box_search import BoxSearch
from symsynth.optimize.local_search import SAME, LocalSearch, Place
from symsynth.optimize.minimum import CERTIFIED_GAP, Minimum, certificate
from symsynth.optimize.polishing import polished
from symsynth.optimize.space import Corner, SearchSpace, Target, as_corner, as_exact

# Boxes in several dimensions are many, so the certificate is coarser than for one timeout.
BOXES_GAP = 1e-6
_ROUGH_BITS = 20


class Effort(NamedTuple):
    """How hard to search: points of the grid, local descents, splits, and the gap to aim at."""

    grid: int = CLOSED_FORM.grid_points
    descents: int = CLOSED_FORM.descents
    splits: int = 4000
    gap: float = 5e-10
    # Values above this are of no interest.
    ceiling: float = math.inf
    # How far from a typical time the boxes are split.
    octaves: int = 1000


class Infeasible(UndecidedError):
    """No timeouts were found that meet the constraint."""


def search(space: SearchSpace, bits: int, effort: Effort, known: Iterable[Place] = ()) -> Minimum:
    """`known` are further places to try. The result does not say what one algorithm gives."""
    local, is_line = LocalSearch(space), len(space.axes) == 1
    budget = space.budget
    if budget.is_nested and not is_line:
        raise UndecidedError("several timeouts cannot be searched over multiple integrals")
    if budget.needs_quadrature:
        splits = effort.splits // budget.splits_divisor
        effort = effort._replace(grid=budget.grid_points, descents=budget.descents, splits=splits)
    grid = [*local.grid(effort.grid), *known]
    ends = [local.lowest(grid)]
    if not space.admits(local.timeouts(ends[0]), 36):
        raise Infeasible("no timeouts were found that meet the bound")
    flat = all(local.height(place) <= local.height(ends[0]) + SAME for place in grid)
    # On a line, branch and bound is itself the quickest descent.
    if not (flat or is_line) and local.height(ends[0]) < math.log(effort.ceiling):
        grid.sort(key=local.height)
        starts = {*grid[:2], *{_face(place): place for place in reversed(grid)}.values()}
        starts = {place for place in starts if local.height(place) < math.inf}
        ends += map(local.descend, sorted(starts, key=local.height)[: effort.descents])
    bounds = _Bounds(local, space, min(ends, key=local.height), effort)
    flat, ends = flat and bounds.best in ends, [*ends, bounds.best]
    if is_line and not (flat or bounds.is_closed):
        ends.append(local.descend(bounds.best))
    least = min(map(local.height, ends))
    # A place that branch and bound has left is only as good as its gap.
    slack = effort.gap if is_line and not flat else SAME
    ends = [p for p in ends if local.height(p) <= least + 1e-10]
    ends = [*(local.simplest(p, slack) for p in ends), *map(local.simplest, ends)]
    distinct = {tuple(f"{t:.3g}" for t in place): place for place in reversed(ends)}
    found = []
    for place in sorted(distinct.values(), key=lambda p: (_face(p).count(1), p))[:4]:
        is_wanted = least < math.log(effort.ceiling)
        fine = polished(space, local.timeouts(place), bits) if is_wanted else None
        timeouts = as_exact(local.timeouts(place) if fine is None else fine)
        found.append((timeouts, space.quantity.value(timeouts, bits + 4), fine is not None))
    with precision(bits + 30):
        ceiling = min(value.mid() for _, value, _ in found) * (1 + arb((1, -bits)))
        tied = [each for each in found if each[1].mid() <= ceiling.mid()]
    _, value, is_fine = tied[0]
    places: dict[tuple, tuple] = {}
    for timeouts, *_ in tied:
        places.setdefault(tuple(f"{float(t):.6g}" for t in timeouts), timeouts)
    gap = CERTIFIED_GAP if is_line else BOXES_GAP
    return Minimum(
        tuple(places.values()),
        value,
        INFINITY,
        flat,
        *certificate(bounds.lower_bound, bounds.splits, value, gap),
        bits=None if is_fine else _ROUGH_BITS,
    )


class _Bounds:
    """Branch and bound, which starts from a good place and may find a better one."""

    def __init__(self, local: LocalSearch, space: SearchSpace, best: Place, effort: Effort) -> None:
        self._local, self._space, self._effort = local, space, effort
        self._aim_at(best)
        breakpoints = [[value_of(edge, 128) for edge in axis.breakpoints] for axis in space.axes]
        times = sorted(t for axis in space.axes for t in axis.times)
        constraint, limit = space.constraint, None
        if constraint:
            limit = constraint.quantity.target(value_of(constraint.most, 160).upper())
        boxes = BoxSearch(breakpoints, arb(times[len(times) // 2]), effort.octaves, limit)
        boxes.tighten(self._target, self._improve, effort.splits)
        self.splits, self.is_closed = boxes.splits, boxes.lower_bound >= self._target.threshold
        self.lower_bound = space.quantity.lower_bound(boxes.lower_bound, self._goal)

    def _aim_at(self, best: Place) -> None:
        height = min(self._local.height(best), math.log(self._effort.ceiling))
        with precision(128):
            goal = arb(height).exp() * (1 - self._effort.gap) if height < math.inf else INFINITY
        self.best, self._goal = best, goal.mid()
        self._target = self._space.quantity.target(self._goal)

    def _improve(self, corner: Corner) -> Target:
        local, (relaxation, threshold) = self._local, self._target
        place = local.canonical(list(map(float, corner)))
        timeouts = local.timeouts(place)
        point = as_corner(timeouts)
        on_a_breakpoint = any(not isinstance(t, arb) and t not in (0, oo) for t in timeouts)
        is_promising = on_a_breakpoint or relaxation.least(point, point) < threshold
        if is_promising and local.lowest([self.best, place]) != self.best:
            gain = local.height(self.best) - local.height(place)
            self._aim_at(local.descend(place) if place[1:] and gain > 10 * SAME else place)
        return self._target


def _face(place: Place) -> tuple[float, ...]:
    return tuple(t if t in (0, math.inf) else 1 for t in place)
