"""The mean-value form on a box of timeouts.

If each slope of g lies in [-down, up] on a box that holds a point c, then by the mean value theorem

    g(τ) >= g(c) - Σ max(up·(c - low), down·(high - c)),

with one term for each timeout. Near a minimum the slopes shrink with the width, so this bound
closes with the square of the width.

Slopes are of use only along the narrow sides of a box. So g is the relaxation with both arguments
equal to τ along those sides, and held at the corners along the wide ones. As in the corner bound,
the quantity is at least that g.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import arb

from symsynth.numerics.balls import precision
from symsynth.optimize.box import Box, Slopes, Targets, replaced
from symsynth.optimize.relaxation import Corner, Relaxation
from symsynth.optimize.splitting import is_sliver

_ZERO = arb(0)
# A side is narrow if its ends differ by less than this factor.
_NARROW_RATIO = 3
# The slopes of a series leave out the rest at which it is cut off. That rest is far less than 2^-50
# of the sum, so taking that share off g(c) allows for it.
_WITHOUT_REST = 1 - 2.0**-50


class MeanValueForm(NamedTuple):
    bound: arb
    # For each narrow side, how much the bound loses because its slope is not known exactly.
    losses: dict[int, arb]


def mean_value_bound(targets: Targets, box: Box) -> arb:
    """A lower bound on the objective at every point of the box. The box keeps its losses."""
    relaxation = targets.objective.relaxation
    slopes = narrow_slopes(relaxation, box)
    if not slopes:
        return _ZERO
    bound, box.losses = mean_value_form(relaxation.least, slopes, box)
    return bound


def mean_value_form(
    least: Callable[[Corner, Corner], arb], slopes: Slopes, box: Box
) -> MeanValueForm:
    """The bound above, for a relaxation that is at least `least` and has these slopes."""
    rising, falling, remainder, losses = box.low, box.high, _ZERO, {}
    for n, slope in slopes.items():
        low, high = box.low[n], box.high[n]
        down, up = (-slope.lower()).max(_ZERO), slope.upper().max(_ZERO)
        centre = _best_centre(low, high, down, up)
        rising, falling = replaced(rising, n, centre), replaced(falling, n, centre)
        remainder += (up * (centre - low)).max(down * (high - centre))
        losses[n] = (slope.rad() * (high - low) / 2).mid()
    bound = least(rising, falling) * _WITHOUT_REST - remainder
    return MeanValueForm(bound.lower() if bound.is_finite() else _ZERO, losses)


def _best_centre(low: arb, high: arb, down: arb, up: arb) -> arb:
    """Baumann's centre, from which g can fall equally far to either side.

    Where the slope has one sign, it is the end at which g is least, and nothing is lost.
    """
    share = (down / (down + up)).mid() if down + up > 0 else _ZERO
    return min(max((low + (high - low) * share).mid(), low), high)


def narrow_slopes(relaxation: Relaxation, box: Box) -> Slopes:
    """The slopes along all narrow sides of the box; empty if it has none, or one is unknown."""
    if relaxation not in box.slopes:
        sides = enumerate(zip(box.low, box.high, strict=True))
        # A sliver holds a breakpoint, at which the quantity may jump.
        axes = [n for n, (a, b) in sides if b < _NARROW_RATIO * a and not is_sliver(a, b)]
        box.slopes[relaxation] = slopes_along(relaxation, box, axes) if axes else {}
    return box.slopes[relaxation]


def slopes_along(relaxation: Relaxation, box: Box, axes: Sequence[int]) -> Slopes:
    """The slopes along these sides of the box; empty if one of them is unknown."""
    bits, _ = relaxation.budget.bound_precision
    with precision(bits):
        slopes = relaxation.slopes(box.low, box.high, axes)
    if not all(slope.is_finite() for slope in slopes):
        return {}
    return dict(zip(axes, slopes, strict=True))
