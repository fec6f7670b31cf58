"""Branch and bound along a curve, put together from its parts.

Subintervals cover [0, ∞], and each has a lower bound on ET for its positive timeouts. The minimum
can lie only at τ = 0, or in a subinterval whose bound is not above the best value that was sampled.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from itertools import pairwise

from flint import arb
from sympy import Expr, S, oo

from symsynth.core.errors import UndecidedError
from symsynth.core.numbers import decimal
from symsynth.numerics.balls import INFINITY, NAN, precision, refine
from symsynth.numerics.formula import Formula
from symsynth.optimize.bounds.monotone import monotone_bound
from symsynth.optimize.bounds.taylor import WhereContinuous, taylor_bound
from symsynth.optimize.branch_and_bound import LOOP_BITS, BranchAndBound
from symsynth.optimize.curve import Curve, CurvePoint, Subinterval
from symsynth.optimize.splitting import cuts_beside, split_point

# A search that is slow to close has a slope whose terms cancel, so it gains ever more Taylor terms.
_SPLITS_PER_ORDER = 150
_HIGHEST_ORDER = 5
# With fewer cuts beside breakpoints than this, all are made at the start. Of many, most lie where
# the bounds never have to look.
_MANY_CUTS = 100
# A subinterval whose bound is within this factor of the best value may hold a tie.
_NEAR_TIE = 1 + 1e-12
# A sample that is more than this many times the best value needs no digits.
_HOPELESS = 2**64
# A typical time is at most this many times the left end of a subinterval, or times 1.
_FARTHEST = arb((1, 256))


class Samples:
    """The incumbent: it samples a curve, and keeps in `best` a value that ET is known to reach."""

    def __init__(self, curve: Curve) -> None:
        self._curve = curve
        self._bits = curve.budget.sample_precision
        self.best = INFINITY

    def excludes(self, bound: arb) -> bool:
        return bool(bound > self.best or bound == INFINITY)

    def improve(self, half: Subinterval) -> None:
        """Nothing is left to try, because its ends were sampled when it was made."""

    def at(self, t: arb) -> CurvePoint:
        """The sample at a positive binary number, at the least precision that makes it sharp."""
        curve, bits = self._curve, self._bits
        while True:
            with precision(bits):
                before, after = curve.before(t), curve.after(t)
                value = curve.total(before, after)
                if self._is_sharp(value):
                    break
                # More precision often gives B itself, so the curve's bound on it is tried late.
                least = curve.after_at_least(t) if bits > 2 * self._bits else curve.least_after
                if not after.is_finite() and curve.total(before, least) > self.best * _HOPELESS:
                    return CurvePoint(curve, t, before, least, NAN, bits)
            if 2 * bits > curve.budget.most_bits(self._bits):
                raise UndecidedError(f"ET could not be computed at τ = {decimal(t)}")
            bits *= 2
        self.best = min(self.best, value.upper())
        return CurvePoint(curve, t, before, after, value, bits)

    def at_zero(self) -> CurvePoint:
        """A starts from 0. No bound uses B here, where an overhead makes it jump."""
        value = self._value_at_end(S.Zero)
        return CurvePoint(self._curve, arb(0), arb(0), value, value, self._bits)

    def at_infinity(self) -> CurvePoint:
        """B has fallen as far as it can. No bound uses A here."""
        value = self._value_at_end(oo)
        return CurvePoint(self._curve, INFINITY, value, self._curve.least_after, value, self._bits)

    def halfway(self, low: arb, high: arb) -> arb:
        """Where to sample between two timeouts, with the best mean so far as the typical time."""
        unit = arb(1)
        if 0 < self.best < INFINITY:
            # Where attempts hardly ever finish, the best so far is astronomical and not typical.
            unit = min(self.best, _FARTHEST * low.max(arb(1)).mid())
        return split_point(low, high, unit)

    def _value_at_end(self, end: Expr) -> arb:
        most_bits = self._curve.budget.most_bits(self._bits)
        value = refine(Formula(self._curve.ends[end]), self._is_sharp, self._bits, most_bits)
        if not self._is_sharp(value):
            raise UndecidedError("the mean of one algorithm alone could not be computed")
        self.best = min(self.best, value.upper())
        return value

    def _is_sharp(self, value: arb) -> bool:
        wanted = self._curve.budget.sample_bits
        return bool(
            value == INFINITY or (value.is_finite() and value.rel_accuracy_bits() >= wanted)
        )


class CurveSearch:
    """The `cover` of [0, ∞] by subintervals, and the `samples` at their ends."""

    def __init__(self, curve: Curve) -> None:
        self.curve, self.samples = curve, Samples(curve)
        self._cuts = cuts_beside(ball.mid() for _, ball in curve.breakpoints)
        self.cover = BranchAndBound(self._bounds(), self._halves, self.samples)
        with precision(LOOP_BITS):
            for left, right in pairwise(self._first_samples()):
                if left.t < right.t:
                    self.cover.add(self.cover.bounded(Subinterval(left, right)))

    def tighten(self, tolerance: float, most_splits: int) -> None:
        """Split until no subinterval can hold a value that is this share below the best."""

        def is_enough(bound: arb) -> bool:
            best = self.samples.best
            return bool(best.is_finite() and bound >= best * (1 - arb(tolerance)))

        self.cover.split_until(is_enough, most_splits)

    def candidate_stretches(self) -> list[list[CurvePoint]]:
        """The stretches where the minimum may lie, each as its samples from left to right.

        A stretch is a row of adjacent subintervals. Every breakpoint in it gets a sample just to
        either side.
        """
        self.cover.split_wherever(lambda s: self._is_candidate(s) and bool(self._cuts_inside(s)))
        stretches: list[list[CurvePoint]] = []
        for subinterval in sorted(self.cover.queued, key=lambda s: s.left.t):
            if self._is_candidate(subinterval):
                if not stretches or stretches[-1][-1] is not subinterval.left:
                    stretches.append([subinterval.left])
                stretches[-1].append(subinterval.right)
        return stretches

    def _bounds(self) -> list[Callable[[Subinterval], arb]]:
        curve = self.curve
        # Enclosing a slope that needs quadrature costs more than it saves beside double integrals.
        if curve.budget.is_nested and not curve.slope_is_closed:
            return [monotone_bound]
        by_slope = WhereContinuous([taylor_bound, *curve.further_bounds], self._taylor_order)
        return [monotone_bound, by_slope]

    def _taylor_order(self) -> int:
        return min(self.cover.splits // _SPLITS_PER_ORDER, _HIGHEST_ORDER)

    def _first_samples(self) -> list[CurvePoint]:
        """At 0, at a typical time, beside the breakpoints if they are few, and at ∞."""
        first, last = self.samples.at_zero(), self.samples.at_infinity()
        places = [self.samples.halfway(first.t, last.t)]
        if len(self._cuts) < _MANY_CUTS:
            places += self._cuts
        return [first, *map(self.samples.at, sorted(places)), last]

    def _halves(self, subinterval: Subinterval) -> list[Subinterval]:
        """Cut beside the middle breakpoint if there is one, and else about halfway."""
        left, right = subinterval.left, subinterval.right
        if inside := self._cuts_inside(subinterval):
            cut = self._cuts[inside[len(inside) // 2]]
        else:
            cut = self.samples.halfway(left.t, right.t)
        middle = self.samples.at(cut)
        return [Subinterval(left, middle), Subinterval(middle, right)]

    def _cuts_inside(self, subinterval: Subinterval) -> range:
        """The indices of the cuts beside breakpoints that lie strictly inside it."""
        first = bisect_right(self._cuts, subinterval.left.t)
        return range(first, bisect_left(self._cuts, subinterval.right.t))

    def _is_candidate(self, subinterval: Subinterval) -> bool:
        return bool(subinterval.bound <= self.samples.best * _NEAR_TIE)
