"""Where to cut an interval of timeouts, and along which timeout to cut a box.

Any cut is sound, because the two halves cover the whole. The choices here only decide how soon the
bounds close. Bounds by slopes do not hold across a breakpoint, so cuts go beside breakpoints first.
"""

from collections.abc import Iterable, Sequence

from flint import arb

from symsynth.numerics.balls import INFINITY, precision
from symsynth.optimize.box import Box, Targets, replaced
from symsynth.optimize.branch_and_bound import LOOP_BITS
from symsynth.optimize.relaxation import Corner

# A breakpoint need not be a binary number, so the cuts lie this share of it to either side.
_BESIDE_BREAKPOINT = arb((1, -70))
# Roots and corners lie at round numbers, so these are a little off a half and a doubling.
NEARLY_HALF = 0.499
_LEAST_STRIDE = 2.03
# An interval whose ends differ by more than this factor is halved in the logarithm.
_LONG_RATIO = 4
# In estimating losses, a relaxation counts as no more than this many times its threshold.
_MOST_HEIGHT = 4


def cuts_beside(breakpoints: Iterable[arb]) -> list[arb]:
    """A binary number just below each breakpoint and one just above it, in order."""
    with precision(LOOP_BITS):
        factors = (1 - _BESIDE_BREAKPOINT, 1 + _BESIDE_BREAKPOINT)
        return sorted((place * factor).mid() for place in breakpoints for factor in factors)


def is_sliver(low: arb, high: arb) -> bool:
    """Whether an interval is about as narrow as that between the two cuts beside a breakpoint."""
    return bool(high - low < low * 4 * _BESIDE_BREAKPOINT)


def split_point(low: arb, high: arb, unit: arb) -> arb:
    """A binary number inside an interval, which may reach 0 or ∞. `unit` is a typical time."""
    if low == 0 and high == INFINITY:
        # The irrational factor keeps all later cuts off round numbers.
        return (unit * arb(5).sqrt() / 2).mid()
    if low == 0:
        return (high / _stride(high, unit)).mid()
    if high == INFINITY:
        return (low * _stride(low, unit)).mid()
    if high > _LONG_RATIO * low:
        return (low * high).sqrt().mid()
    return (low + (high - low) * NEARLY_HALF).mid()


def _stride(start: arb, unit: arb) -> arb:
    """The factor of a step towards 0 or ∞. It grows with the distance from a typical time."""
    return (abs((start / unit).log()) / 4).exp().max(arb(_LEAST_STRIDE))


class BoxSplitter:
    """Cuts a box across the timeout whose width costs its bound most."""

    def __init__(
        self, breakpoints: Sequence[Sequence[arb]], unit: arb, octaves: int, targets: Targets
    ) -> None:
        """Timeouts are split as far as `octaves` on either side of `unit`, a typical time."""
        self._cuts = [cuts_beside(axis) for axis in breakpoints]
        self._unit, self._reach, self._targets = unit, arb((1, octaves)), targets

    def halves(self, box: Box) -> list[Box]:
        """The lower half and the upper one, or nothing. Each inherits the bound of the whole."""
        axes = [n for n in range(len(box.low)) if self._can_split(box.low[n], box.high[n])]
        if not axes:
            return []
        n = axes[0] if len(axes) == 1 else self._costliest(box, axes)
        cut = self._cut(n, box.low[n], box.high[n])
        lower = Box(box.low, replaced(box.high, n, cut), box.bound)
        upper = Box(replaced(box.low, n, cut), box.high, box.bound)
        return [lower, upper]

    def _can_split(self, low: arb, high: arb) -> bool:
        is_in_reach = high * self._reach > self._unit and low < self._reach * self._unit
        return is_in_reach and not is_sliver(low, high)

    def _cut(self, n: int, low: arb, high: arb) -> arb:
        if inside := [cut for cut in self._cuts[n] if low < cut < high]:
            return inside[len(inside) // 2]
        return split_point(low, high, self._unit)

    def _costliest(self, box: Box, axes: Sequence[int]) -> int:
        """The axis with the greatest loss, or the longest if none has any. The first wins a tie."""
        low = self._off_zero(box)
        unknown = [n for n in axes if n not in box.losses]
        losses = box.losses | self._losses_by_corners(low, box.high, unknown)
        if max(losses[n] for n in axes) > 0:
            return max(axes, key=lambda n: (losses[n], -n))
        return max(axes, key=lambda n: ((box.high[n] / low[n]).mid(), -n))

    def _off_zero(self, box: Box) -> Corner:
        """The low corner, with each 0 moved up a little.

        The jump that an overhead makes at 0 must not count as a loss, for no split would close it.
        """
        return tuple(
            low if low > 0 else (high.min(self._unit) * _BESIDE_BREAKPOINT).mid()
            for low, high in zip(box.low, box.high, strict=True)
        )

    def _losses_by_corners(self, low: Corner, high: Corner, axes: Sequence[int]) -> dict[int, arb]:
        """For each axis, how far the corner bound would rise if it shrank to either of its ends."""
        if not axes:
            return {}
        whole, losses = self._height(low, high), {}
        for n in axes:
            upper_face = self._height(replaced(low, n, high[n]), high)
            lower_face = self._height(low, replaced(high, n, low[n]))
            losses[n] = (upper_face + lower_face - 2 * whole).mid()
        return losses

    def _height(self, low: Corner, high: Corner) -> arb:
        """The corner bounds of the objective and the limit, added up in the objective's unit."""
        objective, limit = self._targets.objective, self._targets.limit
        total = arb(0)
        for relaxation, threshold in [objective, limit] if limit else [objective]:
            height = min(relaxation.least(low, high), _MOST_HEIGHT * threshold)
            total += height * objective.threshold / threshold
        return total if total.is_finite() else arb(0)
