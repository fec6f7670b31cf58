"""Branch and bound over all of [0, ∞]: where the minimum can be, and a value it is not below.

On [a, b], ET >= A(a) + B(b), because A rises and B falls. No peak is narrow enough to escape
that. Between breakpoints, an enclosure of the slope gives a second bound that closes much faster.
"""

import heapq
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from itertools import count, pairwise

from flint import arb

from symsynth.core.errors import UndecidedError
from symsynth.core.numbers import decimal
from symsynth.numerics.balls import INFINITY, NAN, precision, refine
from symsynth.numerics.formula import Formula
from symsynth.optimize.box_search import BESIDE_BREAKPOINT, split_point
from symsynth.optimize.curve import Curve, CurvePoint

ZERO = arb(0)
_BITS = 128
# Where terms of the slope cancel, a plain enclosure is too wide, and Taylor terms are added.
_SPLITS_PER_ORDER = 150
_HIGHEST_ORDER = 5
_MANY_SAMPLES = 100
_FARTHEST = arb((1, 256))


@dataclass(order=True)
class Leaf:
    bound: arb
    serial: int
    left: CurvePoint = field(compare=False)
    right: CurvePoint = field(compare=False)


class BranchAndBound:
    """Intervals that cover [0, ∞], each with a lower bound on ET."""

    def __init__(self, curve: Curve) -> None:
        self._curve = curve
        self._breakpoints = [edge.mid() for _, edge in curve.breakpoints]
        self._bits = curve.budget.sample_precision
        self._serials = count()
        self.best = INFINITY
        self.splits = 0
        with precision(_BITS):
            self._beside = [
                (k * (1 + side * BESIDE_BREAKPOINT)).mid()
                for k in self._breakpoints
                for side in (-1, 1)
            ]
            # Of many breakpoints, most lie where the bounds never have to look.
            beside = self._beside if len(self._beside) < _MANY_SAMPLES else []
            first, last = self._end(ZERO), self._end(INFINITY)
            inner = sorted([self.middle(ZERO, INFINITY), *beside])
            samples = [first, *map(self.sample, inner), last]
            self._leaves = [self._leaf(a, b) for a, b in pairwise(samples) if a.t < b.t]
        heapq.heapify(self._leaves)

    @property
    def lower_bound(self) -> arb:
        return self._leaves[0].bound

    def tighten(self, tolerance: float, most_splits: int) -> None:
        """Split until no interval can hold a value `tolerance` below the best."""
        with precision(_BITS):
            while not (
                self.best.is_finite() and self.lower_bound >= self.best * (1 - arb(tolerance))
            ):
                if self.splits >= most_splits:
                    return
                self.splits += 1
                for half in self._halves(heapq.heappop(self._leaves)):
                    heapq.heappush(self._leaves, half)

    def candidate_stretches(self) -> list[list[CurvePoint]]:
        """The stretches where the minimum may lie, each as its samples from left to right."""
        pending, self._leaves = self._leaves, []
        with precision(_BITS):
            while pending:
                leaf = pending.pop()
                if leaf.bound <= self.best * (1 + 1e-12) and self._beside_within(leaf):
                    pending += self._halves(leaf)
                else:
                    heapq.heappush(self._leaves, leaf)
        runs: list[list[CurvePoint]] = []
        for leaf in sorted(self._leaves, key=lambda leaf: leaf.left.t):
            if leaf.bound <= self.best * (1 + 1e-12):
                if not runs or runs[-1][-1] is not leaf.left:
                    runs.append([leaf.left])
                runs[-1].append(leaf.right)
        return runs

    def middle(self, a: arb, b: arb) -> arb:
        # Where attempts hardly ever finish, the best so far is astronomical and no typical time.
        most = _FARTHEST * a.max(arb(1)).mid()
        return split_point(a, b, min(self.best, most) if 0 < self.best < INFINITY else arb(1))

    def sample(self, t: arb) -> CurvePoint:
        curve, bits = self._curve, self._bits
        while True:
            with precision(bits):
                before, after = curve.before(t), curve.after(t)
                sample = CurvePoint(curve, t, before, after, curve.total(before, after), bits)
                if self._is_sharp(sample.value):
                    break
                least = curve.after_at_least(t) if bits > 2 * self._bits else curve.least_after
                if not after.is_finite() and curve.total(before, least) > self.best * 2**64:
                    return CurvePoint(curve, t, before, least, NAN, bits)
            if 2 * bits > curve.most_bits(self._bits):
                raise UndecidedError(f"ET could not be computed at τ = {decimal(t)}")
            bits *= 2
        self.best = min(self.best, sample.value.upper())
        return sample

    def breakpoint_between(self, left: CurvePoint, right: CurvePoint) -> int | None:
        index = bisect_left(self._breakpoints, left.t)
        return (
            index if index < len(self._breakpoints) and self._breakpoints[index] < right.t else None
        )

    def _beside_within(self, leaf: Leaf) -> range:
        return range(
            bisect_right(self._beside, leaf.left.t), bisect_left(self._beside, leaf.right.t)
        )

    def _halves(self, leaf: Leaf) -> list[Leaf]:
        left, right, within = leaf.left, leaf.right, self._beside_within(leaf)
        place = self._beside[within[len(within) // 2]] if within else self.middle(left.t, right.t)
        middle = self.sample(place)
        return [self._leaf(left, middle), self._leaf(middle, right)]

    def _is_sharp(self, value: arb) -> bool:
        wanted = self._curve.budget.sample_bits
        return bool(
            value == INFINITY or (value.is_finite() and value.rel_accuracy_bits() >= wanted)
        )

    def _end(self, t: arb) -> CurvePoint:
        formula = Formula(self._curve.ends[t == INFINITY])
        value = refine(formula, self._is_sharp, self._bits, self._curve.most_bits(self._bits))
        if not self._is_sharp(value):
            raise UndecidedError("the mean of one algorithm alone could not be computed")
        self.best = min(self.best, value.upper())
        before, after = (value, self._curve.least_after) if t == INFINITY else (ZERO, value)
        return CurvePoint(self._curve, t, before, after, value, self._bits)

    def _leaf(self, left: CurvePoint, right: CurvePoint) -> Leaf:
        curve = self._curve
        with precision(max(left.bits, right.bits)):
            bound = curve.total(left.before, right.after).lower()
            if (
                (curve.slope_is_closed or not curve.budget.is_nested)
                and bound <= self.best
                and bound < INFINITY
                and self.breakpoint_between(left, right) is None
                and curve.is_continuous(left, right)
            ):
                order = min(self.splits // _SPLITS_PER_ORDER, _HIGHEST_ORDER)
                bound = max(bound, curve.bound_by_slope(left, right, order))
        return Leaf(bound, next(self._serials), left, right)
