"""Branch and bound over boxes of timeouts, put together from its parts.

It starts from good timeouts and sets a goal just below their value. Then it splits boxes until each
is shown to hold no feasible value below the goal. If better timeouts turn up, the goal falls.
`certificate` has the whole argument.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from flint import arb

from symsynth.numerics.balls import INFINITY, precision
from symsynth.numerics.formula import value_of
from symsynth.numerics.guard import is_late
from symsynth.optimize.bounds.constraint import infeasible_by_corners, infeasible_by_slopes
from symsynth.optimize.bounds.corners import corner_bound
from symsynth.optimize.bounds.lagrangian import lagrangian_bound
from symsynth.optimize.bounds.mean_value import mean_value_bound
from symsynth.optimize.box import Box, Targets
from symsynth.optimize.branch_and_bound import LOOP_BITS, BranchAndBound, Incumbent
from symsynth.optimize.local_search import SAME_HEIGHT, LocalSearch, Place
from symsynth.optimize.relaxation import Corner
from symsynth.optimize.space import Effort, SearchSpace, as_corner, has_breakpoint
from symsynth.optimize.splitting import BoxSplitter

# A smaller gain in height than this is not worth a local descent.
_GAIN_FOR_DESCENT = 10 * SAME_HEIGHT


class Proof(NamedTuple):
    """What branch and bound ends with."""

    best: Place
    # The quantity is at least this at all feasible timeouts. None if nothing was proven.
    lower_bound: arb | None
    splits: int
    # Whether every box has met the goal.
    is_complete: bool


def prove(space: SearchSpace, local: LocalSearch, start: Place, effort: Effort) -> Proof:
    """Show that no feasible timeouts are much better than `start`, or than a better place."""
    best = _BestPlace(space, local, start, effort)
    targets = best.targets
    breakpoints = [[value_of(edge, LOOP_BITS) for edge in axis.breakpoints] for axis in space.axes]
    splitter = BoxSplitter(breakpoints, arb(space.typical_time), effort.octaves, targets)
    cover = cover_of_boxes(len(space.axes), targets, splitter, best)
    # Near the time limit, an answer with no certificate is better than none.
    cover.split_until(lambda bound: targets.is_met_by(bound) or is_late(), effort.splits)
    lower_bound = space.quantity.lower_bound(cover.lower_bound, best.goal)
    return Proof(best.place, lower_bound, cover.splits, targets.is_met_by(cover.lower_bound))


def cover_of_boxes(
    timeouts: int, targets: Targets, splitter: BoxSplitter, incumbent: Incumbent[Box]
) -> BranchAndBound[Box]:
    """The loop with its parts, and with one box that is [0, ∞] in each of so many timeouts."""
    cover = BranchAndBound(_bounds(timeouts, targets), splitter.halves, incumbent)
    cover.add(Box((arb(0),) * timeouts, (INFINITY,) * timeouts, bound=arb(0)))
    return cover


def _bounds(timeouts: int, targets: Targets) -> list[Callable[[Box], arb]]:
    """From cheap to dear."""
    corners, mean_value = partial(corner_bound, targets), partial(mean_value_bound, targets)
    limit = targets.limit
    if limit is None:
        return [corners, mean_value]
    bounds: list[Callable[[Box], arb]] = [
        corners,
        partial(infeasible_by_corners, limit),
        mean_value,
    ]
    # With one timeout the border of the feasible set is a point, which plain splitting soon finds.
    if timeouts > 1:
        bounds.append(partial(infeasible_by_slopes, targets, limit))
        bounds.append(partial(lagrangian_bound, targets, limit))
    return bounds


class _BestPlace:
    """The incumbent: the best feasible place so far, and the goal and targets that follow from it.

    The place only ever gets better, so the goal only ever falls.
    """

    def __init__(
        self, space: SearchSpace, local: LocalSearch, start: Place, effort: Effort
    ) -> None:
        self._quantity, self._local, self._effort = space.quantity, local, effort
        self.place, self.goal = start, self._goal_below(start)
        limit = space.constraint.target() if space.constraint else None
        self.targets = Targets(self._quantity.target(self.goal), limit)

    def excludes(self, bound: arb) -> bool:
        return self.targets.is_met_by(bound)

    def improve(self, half: Box) -> None:
        # The high corner, because a quantity drops as a timeout passes a point mass.
        self._try(half.high)
        # And its like on the faces at 0, where a stage that is skipped saves its overhead.
        if len(half.low) > 1 and arb(0) in half.low:
            sides = zip(half.low, half.high, strict=True)
            self._try(tuple(high if low > 0 else low for low, high in sides))

    def _try(self, corner: Corner) -> None:
        """Move to this corner, or downhill from it, if it is feasible and better."""
        local = self._local
        place = local.canonical(list(map(float, corner)))
        if not self._is_promising(place) or local.lowest([self.place, place]) == self.place:
            return
        gain = local.height(self.place) - local.height(place)
        if len(place) > 1 and gain > _GAIN_FOR_DESCENT:
            place = local.descend(place)
        self.place, self.goal = place, self._goal_below(place)
        self.targets.objective = self._quantity.target(self.goal)

    def _is_promising(self, place: Place) -> bool:
        """A cheap test: for a quantile it takes one tail, where the value itself takes many."""
        timeouts = self._local.timeouts(place)
        # A binary number may fall on the wrong side of a breakpoint, so the test cannot tell there.
        if has_breakpoint(timeouts):
            return True
        relaxation, threshold = self.targets.objective
        point = as_corner(timeouts)
        return bool(relaxation.least(point, point) < threshold)

    def _goal_below(self, place: Place) -> arb:
        """The value at a place, or the effort's ceiling if that is lower, less the effort's gap."""
        height = min(self._local.height(place), math.log(self._effort.ceiling))
        if height == math.inf:
            return INFINITY
        with precision(LOOP_BITS):
            return (arb(height).exp() * (1 - self._effort.gap)).mid()
