"""Branch and bound: one loop, for a curve in one timeout and for boxes of several.

If some regions cover all timeouts and each has a lower bound, then the least of those bounds holds
for all timeouts. The loop keeps such a cover, and raises its least bound by splitting the region
that has it. No region is ever discarded, so `lower_bound` is true whenever the loop stops.

The loop is given three kinds of part, and its proof needs only two things of them:

- Each of the `bounds` gives a number that the quantity is not below on a region.
- `split` gives two halves that together cover a region.
- The `incumbent` holds the best value so far. It only decides how much work is done.
"""

import heapq
from collections.abc import Callable, Sequence
from itertools import count
from typing import Generic, Protocol, TypeVar

from flint import arb

from symsynth.numerics.balls import INFINITY, precision

# The precision at which the loop calls its parts. A part that needs another sets its own.
LOOP_BITS = 128


class Region(Protocol):
    """A set of timeouts. `bound` is the greatest lower bound that is known on it."""

    bound: arb


AnyRegion = TypeVar("AnyRegion", bound=Region)
_Visited = TypeVar("_Visited", bound=Region, contravariant=True)


class Incumbent(Protocol[_Visited]):
    """The best timeouts so far, and the way to better ones."""

    def excludes(self, bound: arb) -> bool:
        """Whether a region with this bound is of no interest, so that it needs no higher one."""

    def improve(self, half: _Visited) -> None:
        """Look for better timeouts in the lower half of a region that has just been split."""


class BranchAndBound(Generic[AnyRegion]):
    """A cover of the timeouts by regions, each with a lower bound."""

    def __init__(
        self,
        bounds: Sequence[Callable[[AnyRegion], arb]],
        split: Callable[[AnyRegion], Sequence[AnyRegion]],
        incumbent: Incumbent[AnyRegion],
    ) -> None:
        """List `bounds` from cheap to dear. `split` gives no halves where it cannot split."""
        self._bounds, self._split, self._incumbent = bounds, split, incumbent
        # A heap with the least bound first. Among equal bounds, the oldest region comes first.
        self._queue: list[tuple[arb, int, AnyRegion]] = []
        self._serials = count()
        self.unsplittable: list[AnyRegion] = []
        self.splits = 0

    @property
    def queued(self) -> list[AnyRegion]:
        """The regions that, with the `unsplittable` ones, make up the cover."""
        return [region for _, _, region in self._queue]

    @property
    def lower_bound(self) -> arb:
        """The least bound of any region, which therefore holds on all of them."""
        least_queued = self._queue[0][0] if self._queue else INFINITY
        return min([least_queued, *(region.bound for region in self.unsplittable)])

    def add(self, region: AnyRegion) -> None:
        """Start with this region. Those that are added must cover all timeouts."""
        heapq.heappush(self._queue, self._entry(region))

    def bounded(self, region: AnyRegion) -> AnyRegion:
        """The region, with its bound raised by each part in turn until it is excluded."""
        for bound_on in self._bounds:
            # A part that knows nothing gives 0 or nan, and `max` passes over both.
            region.bound = max(region.bound, bound_on(region))
            if self._incumbent.excludes(region.bound):
                break
        return region

    def split_until(self, is_enough: Callable[[arb], bool], most_splits: int) -> None:
        """Split the region with the least bound until that bound `is_enough`.

        `most_splits` counts those of earlier calls too.
        """
        with precision(LOOP_BITS):
            while self._queue and self.splits < most_splits and not is_enough(self._queue[0][0]):
                self.splits += 1
                _, _, region = heapq.heappop(self._queue)
                for half in self._halves(region):
                    self.add(half)

    def split_wherever(self, is_wanted: Callable[[AnyRegion], bool]) -> None:
        """Split every region that `is_wanted`, and so on with its halves. This is not counted."""
        pending, self._queue = self._queue, []
        with precision(LOOP_BITS):
            while pending:
                _, _, region = entry = pending.pop()
                if is_wanted(region):
                    pending += map(self._entry, self._halves(region))
                else:
                    heapq.heappush(self._queue, entry)

    def _halves(self, region: AnyRegion) -> list[AnyRegion]:
        """What takes a region's place in the queue. If nothing does, it is kept aside."""
        halves = self._split(region)
        if not halves:
            self.unsplittable.append(region)
            return []
        # A better incumbent may spare the halves their dearer bounds, so it comes first.
        self._incumbent.improve(halves[0])
        return [self.bounded(half) for half in halves]

    def _entry(self, region: AnyRegion) -> tuple[arb, int, AnyRegion]:
        return region.bound, next(self._serials), region
