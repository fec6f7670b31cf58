"""The bound on a subinterval of a curve from an enclosure of its slope.

A continuous function whose slope lies in [down, up] stays above the line that leaves its left end
with slope `down`, and above the line that reaches its right end with slope `up`. Near a minimum
both slopes shrink with the width, so this bound closes with the square of the width.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flint import arb

from symsynth.numerics.balls import INFINITY, NAN, precision
from symsynth.optimize.curve import SlopeBound, Subinterval


@dataclass(frozen=True)
class WhereContinuous:
    """The greatest of some bounds that hold only where ET has one formula and no jump."""

    bounds: Sequence[SlopeBound]
    # Gives the order of the Taylor terms that the enclosures are to use now.
    order: Callable[[], int]

    def __call__(self, subinterval: Subinterval) -> arb:
        curve, left, right = subinterval.curve, subinterval.left, subinterval.right
        with precision(subinterval.bits):
            if curve.breakpoint_between(left, right) is None and curve.is_continuous(left, right):
                return max(bound_on(subinterval, self.order()) for bound_on in self.bounds)
        return arb(0)


def taylor_bound(subinterval: Subinterval, order: int) -> arb:
    """A lower bound on ET, from its slope as Taylor's theorem to this order encloses it."""
    left, right = subinterval.left, subinterval.right
    if not (0 < left.t < right.t < INFINITY and left.value.is_finite()):
        return arb(0)
    slope = subinterval.curve.slope.enclosure(left.t, right.t, order)
    least = least_between(left.value, right.value, slope, right.t - left.t)
    return least if least.is_finite() else arb(0)


def least_between(left: arb, right: arb, slope: arb, width: arb) -> arb:
    """A lower bound on a continuous function, from its values at two ends and all slopes between.

    It is nan if the slope is unknown.
    """
    if not slope.is_finite():
        return NAN
    if slope >= 0 or slope <= 0:
        return (left if slope >= 0 else right).lower()
    # The height at which the lines left + down·s and right - up·(width - s) cross.
    down, up = slope.lower(), slope.upper()
    return ((up * left - down * right + up * down * width) / (up - down)).lower()
