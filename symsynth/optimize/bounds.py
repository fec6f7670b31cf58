"""Branch and bound over all of [0, ∞]: where the minimum can be, and a value it is not below.

On [a, b], ET >= A(a) + B(b), because A rises and B falls. No peak is narrow enough to escape
that. Between knots, an enclosure of the slope gives a second bound that closes much faster.
"""

import heapq
from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, pairwise

from flint import arb

from symsynth.errors import UndecidedError
from symsynth.numerics.balls import INFINITY, has_sign, precision, refine, show, sign_of
from symsynth.numerics.formula import Formula
from symsynth.optimize.curve import Curve

ZERO = arb(0)
_BITS = 128
# For single and for double integrals.
_QUADRATURE_BITS = (56, 42)
# Where terms of the slope cancel, a plain enclosure is too wide, and Taylor terms are added.
_SPLITS_PER_ORDER = 150
_HIGHEST_ORDER = 5
_BESIDE_KNOT = arb((1, -70))


@dataclass(eq=False)
class Sample:
    """A and B at one exact point, which is never a knot."""

    curve: Curve
    t: arb
    before: arb
    after: arb
    bits: int

    @cached_property
    def value(self) -> arb:
        return INFINITY if self.after == INFINITY else self.before + self.after

    @cached_property
    def slope(self) -> arb:
        if self.after == INFINITY:
            return -INFINITY
        most = self.bits if not self.curve.slope_is_closed else 8 * self.bits
        return refine(lambda: self.curve.slope(self.t), has_sign, self.bits, most)

    @property
    def sign(self) -> int:
        return sign_of(self.slope)


@dataclass(order=True)
class Leaf:
    bound: arb
    serial: int
    left: Sample = field(compare=False)
    right: Sample = field(compare=False)


class Cover:
    """Intervals that cover [0, ∞], each with a lower bound on ET."""

    def __init__(self, curve: Curve) -> None:
        self._curve = curve
        self._knots = [knot.mid() for _, knot in curve.knots]
        self._bits = _QUADRATURE_BITS[curve.dimension > 1] if curve.dimension else _BITS
        self._serials = count()
        self.best = INFINITY
        self.splits = 0
        with precision(_BITS):
            beside = [
                (k * (1 + side * _BESIDE_KNOT)).mid() for k in self._knots for side in (-1, 1)
            ]
            first, last = self._end(ZERO), self._end(INFINITY)
            scale = min(first.value.mid(), last.value.mid())
            # An irrational factor keeps the search off round numbers, where roots lie.
            start = ((scale if scale.is_finite() else arb(1)) * (arb(5).sqrt() / 2)).mid()
            marks = [(m * (1 + side * 1e-6)).mid() for m in curve.landmarks for side in (-1, 1)]
            inner = sorted([start, *beside, *marks])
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
                leaf = heapq.heappop(self._leaves)
                middle = self.sample(self.middle(leaf.left.t, leaf.right.t))
                heapq.heappush(self._leaves, self._leaf(leaf.left, middle))
                heapq.heappush(self._leaves, self._leaf(middle, leaf.right))

    def open_runs(self) -> list[list[Sample]]:
        """The stretches where the minimum may lie, each as its samples from left to right."""
        runs: list[list[Sample]] = []
        for leaf in sorted(self._leaves, key=lambda leaf: leaf.left.t):
            if leaf.bound <= self.best * (1 + 1e-12):
                if not runs or runs[-1][-1] is not leaf.left:
                    runs.append([leaf.left])
                runs[-1].append(leaf.right)
        return runs

    def middle(self, a: arb, b: arb) -> arb:
        """Where to split: halfway, in the logarithm where the interval is long."""
        if a == 0 or b == INFINITY:
            near = b if a == 0 else a
            distance = abs((near / self.best).log()) if self.best.is_finite() else abs(near.log())
            stride = (distance / 4).exp().max(arb(2.03))
            return (near / stride if a == 0 else near * stride).mid()
        return ((a * b).sqrt() if b > 4 * a else a + (b - a) * 0.499).mid()

    def sample(self, t: arb) -> Sample:
        curve, bits = self._curve, self._bits
        while True:
            with precision(bits):
                sample = Sample(curve, t, curve.before(t), curve.after(t), bits)
                if self._is_sharp(sample.value):
                    break
            if 2 * bits > curve.most_bits(self._bits):
                raise UndecidedError(f"ET could not be computed at τ = {show(t)}")
            bits *= 2
        self.best = min(self.best, sample.value.upper())
        return sample

    def knot_between(self, left: Sample, right: Sample) -> int | None:
        index = bisect_left(self._knots, left.t)
        return index if index < len(self._knots) and self._knots[index] < right.t else None

    def _is_sharp(self, value: arb) -> bool:
        wanted = self._bits - 28 if self._curve.dimension else 60
        return bool(
            value == INFINITY or (value.is_finite() and value.rel_accuracy_bits() >= wanted)
        )

    def _end(self, t: arb) -> Sample:
        formula = Formula(self._curve.ends[t == INFINITY])
        value = refine(formula, self._is_sharp, self._bits, self._curve.most_bits(self._bits))
        if not self._is_sharp(value):
            raise UndecidedError("the mean of one algorithm alone could not be computed")
        self.best = min(self.best, value.upper())
        before, after = (value, ZERO) if t == INFINITY else (ZERO, value)
        return Sample(self._curve, t, before, after, self._bits)

    def _leaf(self, left: Sample, right: Sample) -> Leaf:
        bound = INFINITY if right.after == INFINITY else (left.before + right.after).lower()
        if (
            self._curve.slope_is_closed
            and bound <= self.best
            and 0 < left.t < right.t < INFINITY
            and self.knot_between(left, right) is None
        ):
            bound = max(bound, self._bound_by_slope(left, right))
        return Leaf(bound, next(self._serials), left, right)

    def _bound_by_slope(self, left: Sample, right: Sample) -> arb:
        with precision(max(left.bits, right.bits)):
            order = min(self.splits // _SPLITS_PER_ORDER, _HIGHEST_ORDER)
            slope = self._curve.slope.enclosure(left.t, right.t, order)
        if not slope.is_finite():
            return ZERO
        if slope >= 0 or slope <= 0:
            return (left if slope >= 0 else right).value.lower()
        # ET lies above the line that leaves each end at the steepest slope. These two cross here.
        down, up = slope.lower(), slope.upper()
        crossing = up * left.value - down * right.value + up * down * (right.t - left.t)
        return (crossing / (up - down)).lower()
