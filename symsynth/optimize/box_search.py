"""Branch and bound over boxes of timeouts, with their faces at 0 and ∞.

On a box a quantity is at least its relaxation at the corners, so no minimum is narrow enough to
escape. Where the box is small and holds no edge, the mean value theorem gives a bound that closes
much faster. Under a constraint that is applied to the Lagrangian.
"""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import count

from flint import arb

from symsynth.numerics.balls import INFINITY, precision
from symsynth.numerics.guard import is_late
from symsynth.optimize.space import Corner, Relaxation, Target

_BITS = 128
_ZERO = arb(0)
BESIDE_BREAKPOINT = arb((1, -70))
# A series is cut off where the rest is far smaller than this share, and has no slope beyond.
_MARGIN = 1 - 2.0**-50


@dataclass(order=True)
class _Box:
    bound: arb
    serial: int
    low: Corner = field(compare=False)
    high: Corner = field(compare=False)
    # For each timeout, about how much of the gap is due to its width; None if not yet known.
    losses: list[arb | None] = field(compare=False)


class BoxSearch:
    """Boxes that cover all timeouts that meet the constraint, each with a lower bound."""

    def __init__(
        self, breakpoints: Sequence[Sequence[arb]], unit: arb, octaves: int, limit: Target | None
    ) -> None:
        """Timeouts are split as far as `octaves` on either side of `unit`, a typical time."""
        self._unit, self._far, self._limit = unit, arb((1, octaves)), limit
        with precision(_BITS):
            sides = (1 - BESIDE_BREAKPOINT, 1 + BESIDE_BREAKPOINT)
            self._cuts = [
                sorted((k * side).mid() for k in axis for side in sides) for axis in breakpoints
            ]
        self._serials = count()
        whole = (_ZERO,) * len(breakpoints), (INFINITY,) * len(breakpoints)
        self._boxes = [_Box(_ZERO, next(self._serials), *whole, [None] * len(breakpoints))]
        # The least bound of the boxes that cannot be split.
        self._set_aside = INFINITY
        self.splits = 0

    @property
    def lower_bound(self) -> arb:
        return min([self._set_aside, *(box.bound for box in self._boxes[:1])])

    def tighten(self, target: Target, improve: Callable[[Corner], Target], most: int) -> None:
        """Split until every box meets the target, which `improve` eases by a better point."""
        self._target = target
        with precision(_BITS):
            while self._boxes and not self._boxes[0].bound >= self._target.threshold:
                # An answer with no certificate is better than none.
                if self.splits >= most or is_late():
                    return
                self.splits += 1
                box = heapq.heappop(self._boxes)
                if (n := self._widest(box)) is None:
                    self._set_aside = min(self._set_aside, box.bound)
                    continue
                middle = self._middle(n, box.low[n], box.high[n])
                # Towards higher timeouts, because ET drops at a point mass.
                corner = _with(box.high, n, middle)
                self._target = improve(corner)
                # And at zero, where a stage that is skipped saves its overhead.
                if len(corner) > 1 and _ZERO in box.low:
                    sides = zip(box.low, corner, strict=True)
                    self._target = improve(tuple(b if a > 0 else a for a, b in sides))
                heapq.heappush(self._boxes, self._box(box, box.low, corner))
                heapq.heappush(self._boxes, self._box(box, _with(box.low, n, middle), box.high))

    def _box(self, parent: _Box, low: Corner, high: Corner) -> _Box:
        (relaxation, threshold), limit = self._target, self._limit
        bound = max(parent.bound, relaxation.least(low, high))
        if limit and not bound >= threshold and limit.relaxation.least(low, high) > limit.threshold:
            bound = INFINITY
        losses: list[arb | None] = [None] * len(low)
        sides = enumerate(zip(low, high, strict=True))
        narrow = [n for n, (a, b) in sides if b < 3 * a and not _is_sliver(a, b)]
        if narrow and not bound >= threshold:
            by_slope, losses = self._by_slope(low, high, narrow)
            bound = max(bound, by_slope)
        return _Box(bound, next(self._serials), low, high, losses)

    def _by_slope(self, low: Corner, high: Corner, axes: list[int]) -> tuple[arb, list]:
        relaxation, limit = self._target.relaxation, self._limit
        slopes = _slopes(relaxation, low, high, axes)
        if not slopes:
            return _ZERO, [None] * len(low)
        bound, losses = _mean_value(relaxation.least, slopes, low, high)
        # With one timeout the constraint cuts across the slope, and needs no help.
        if not limit or len(low) == 1 or bound >= self._target.threshold:
            return bound, losses
        if not (rates := _slopes(limit.relaxation, low, high, axes)):
            return bound, [None] * len(low)
        if _mean_value(limit.relaxation.least, rates, low, high)[0] > limit.threshold:
            return INFINITY, losses
        widths = {n: (high[n] - low[n]) ** 2 for n in axes}
        along: arb = sum(slopes[n].mid() * rates[n].mid() * widths[n] for n in axes)
        multiplier = (-along / sum(rates[n].mid() ** 2 * widths[n] for n in axes)).mid()
        if not multiplier > 0:
            return bound, losses

        def lagrangian(own: Corner, passed: Corner) -> arb:
            excess = limit.relaxation.least(own, passed) - limit.threshold
            return relaxation.least(own, passed) + multiplier * excess

        both = {n: slopes[n] + multiplier * rates[n] for n in axes}
        joint, losses = _mean_value(lagrangian, both, low, high)
        return max(bound, joint), losses

    def _widest(self, box: _Box) -> int | None:
        """The timeout whose width costs the bound most; None if none can be split."""
        high, losses = box.high, box.losses
        free = [
            n
            for n, (a, b) in enumerate(zip(box.low, high, strict=True))
            if not _is_sliver(a, b) and b * self._far > self._unit and a < self._far * self._unit
        ]
        if len(free) < 2:
            return free[0] if free else None
        # The jump that an overhead makes at zero is no loss: splitting would never close it.
        low = tuple(
            a if a > 0 else (b.min(self._unit) * BESIDE_BREAKPOINT).mid()
            for a, b in zip(box.low, high, strict=True)
        )

        def loss(n: int) -> arb:
            if (known := losses[n]) is not None:
                return known
            ends = (_with(low, n, high[n]), high), (low, _with(high, n, low[n]))
            return (sum(self._height(*end) for end in ends) - 2 * least).mid()

        least = self._height(low, high) if any(losses[n] is None for n in free) else _ZERO
        found = {n: loss(n) for n in free}
        if not max(found.values()) > 0:
            found = {n: (high[n] / low[n]).mid() for n in free}
        return max(free, key=lambda n: (found[n], -n))

    def _height(self, own: Corner, passed: Corner) -> arb:
        """The relaxations together, each in the unit of the target and cut off far above it."""
        unit, total = self._target.threshold, _ZERO
        for relaxation, threshold in filter(None, (self._target, self._limit)):
            total += min(relaxation.least(own, passed), 4 * threshold) * unit / threshold
        return total if total.is_finite() else _ZERO

    def _middle(self, n: int, a: arb, b: arb) -> arb:
        if inside := [cut for cut in self._cuts[n] if a < cut < b]:
            return inside[len(inside) // 2]
        return split_point(a, b, self._unit)


def _slopes(relaxation: Relaxation, low: Corner, high: Corner, axes: list[int]) -> dict[int, arb]:
    """Empty unless all are known."""
    with precision(relaxation.budget.bound_precision[0]):
        slopes = relaxation.slopes(low, high, axes)
    return dict(zip(axes, slopes, strict=True)) if all(s.is_finite() for s in slopes) else {}


def _mean_value(
    least: Callable[[Corner, Corner], arb], slopes: dict[int, arb], low: Corner, high: Corner
) -> tuple[arb, list[arb | None]]:
    """A lower bound on the box, and how much of what it loses is due to each axis."""
    losses: list[arb | None] = [None] * len(low)
    own, passed, total = low, high, _ZERO
    for n, slope in slopes.items():
        # Baumann's centre, from which the two ways down are equally deep.
        down, up = (-slope.lower()).max(_ZERO), slope.upper().max(_ZERO)
        share = (down / (down + up)).mid() if down + up > 0 else _ZERO
        centre = min(max((low[n] + (high[n] - low[n]) * share).mid(), low[n]), high[n])
        own, passed = _with(own, n, centre), _with(passed, n, centre)
        total += (up * (centre - low[n])).max(down * (high[n] - centre))
        losses[n] = (slope.rad() * (high[n] - low[n]) / 2).mid()
    bound = least(own, passed) * _MARGIN - total
    return bound.lower() if bound.is_finite() else _ZERO, losses


def split_point(a: arb, b: arb, unit: arb) -> arb:
    """Halfway, in the logarithm where the interval is long. `unit` is a typical time."""
    if a == 0 and b == INFINITY:
        # An irrational factor keeps the search off round numbers, where roots lie.
        return (unit * arb(5).sqrt() / 2).mid()
    if a == 0 or b == INFINITY:
        near = b if a == 0 else a
        stride = (abs((near / unit).log()) / 4).exp().max(arb(2.03))
        return (near / stride if a == 0 else near * stride).mid()
    return ((a * b).sqrt() if b > 4 * a else a + (b - a) * 0.499).mid()


def _is_sliver(a: arb, b: arb) -> bool:
    """Whether this is all that is left around a breakpoint, where ET may drop."""
    return bool(b - a < a * 4 * BESIDE_BREAKPOINT)


def _with(corner: Corner, n: int, value: arb) -> Corner:
    return (*corner[:n], value, *corner[n + 1 :])
