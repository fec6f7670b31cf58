"""The circular functions, their inverses, and the sine and cosine integrals."""

import sympy as sp
from flint import acb, arb

from symsynth.numerics import analytic
from symsynth.numerics.analytic import OnComplexBalls, centred, raised
from symsynth.numerics.functions.record import (
    Arrays,
    Ends,
    HalfSum,
    Points,
    Record,
    at_plus_or_minus_one,
    at_zero,
    everywhere,
    held,
    like_argument,
    nowhere,
    of_reciprocal,
    on_half_line,
    one_over,
    smooth,
    within_one,
)
from symsynth.numerics.intervals import (
    HALF_LINE,
    WITHIN_ONE,
    Interval,
    falling,
    rising,
    through_balls,
    where,
)
from symsynth.numerics.real_balls import by_ends

# From -π/2 to π/2, rounded outwards.
_ANGLES = Interval(arb(-1.5707963267948968), arb(1.5707963267948968))
# On a complex ball of a smaller radius, a sine or cosine is taken in the mean value form.
_SMALL_RADIUS = 0.1

_asin, _acos, _atan = by_ends(arb.asin), by_ends(arb.acos), by_ends(arb.atan)
_cos_on_intervals = through_balls(arb.cos, WITHIN_ONE)


def _wave(function: OnComplexBalls, slope: OnComplexBalls) -> OnComplexBalls:
    """A sine or cosine. Next to a crest, only the mean value form shows that 1 + cos z is not 0."""
    mean_value_form = centred(function, slope)
    return lambda z: mean_value_form(z) if z.rad() < _SMALL_RADIUS else function(z)


def _arcsine_slope(z: acb) -> acb:
    """1/√(1 - z²), with one factor for each branch cut."""
    return raised(1 + z, -0.5) * raised(1 - z, -0.5)


def _poles_of_tan(z: sp.Expr) -> Points:
    return Points([sp.cos(z)])


RECORDS = (
    smooth(
        sp.sin,
        ball=arb.sin,
        interval=through_balls(arb.sin, WITHIN_ONE),
        complex_ball=_wave(acb.sin, acb.cos),
        arrays=Arrays("sin", lambda np, z: np.ones_like(z), HalfSum(is_circular=True, is_odd=True)),
    ),
    smooth(
        sp.cos,
        ball=arb.cos,
        interval=_cos_on_intervals,
        complex_ball=_wave(acb.cos, acb.sin),
        arrays=Arrays(
            "cos", lambda np, z: np.ones_like(z), HalfSum(is_circular=True, is_odd=False)
        ),
    ),
    Record(
        sp.tan,
        ball=arb.tan,
        interval=where(lambda z: _cos_on_intervals(z).sign, rising(arb.tan), arb.tan),
        complex_ball=lambda z: z.sin() * analytic.integer_power(z.cos(), -1),
        domain=everywhere,
        singular=_poles_of_tan,
        poles=_poles_of_tan,
    ),
    Record(
        sp.asin,
        ball=_asin,
        interval=rising(_asin, WITHIN_ONE),
        complex_ball=centred(acb.asin, _arcsine_slope),
        signs=like_argument,
        domain=within_one,
        singular=at_plus_or_minus_one,
        poles=nowhere,
    ),
    Record(
        sp.acos,
        ball=_acos,
        interval=falling(_acos, WITHIN_ONE, HALF_LINE),
        complex_ball=centred(acb.acos, _arcsine_slope),
        domain=within_one,
        singular=at_plus_or_minus_one,
        poles=nowhere,
    ),
    smooth(
        sp.atan,
        ball=_atan,
        interval=rising(_atan, values=_ANGLES),
        complex_ball=centred(acb.atan, lambda z: raised(1 + 1j * z, -1) * raised(1 - 1j * z, -1)),
        ends=Ends(
            if_positive=lambda z: sp.pi / 2 - held(sp.atan, 1 / z),
            if_negative=lambda z: -held(sp.atan, -z),
            # Otherwise atan(1/z) would be turned back into atan(z), without end.
            only_if_large=True,
        ),
        signs=like_argument,
    ),
    # The slope sin(z)/z is the mean of cos(t·z) over 0 < t < 1, so it is below exp|Im z|.
    smooth(sp.Si, ball=arb.si, complex_ball=centred(acb.si, lambda z: z.imag.abs_upper().exp())),
    Record(
        sp.Ci,
        ball=arb.ci,
        complex_ball=centred(acb.ci, lambda z: z.cos() * raised(z, -1)),
        domain=on_half_line,
        singular=at_zero,
        poles=at_zero,
    ),
    Record(sp.sec, definition=one_over(sp.cos)),
    Record(sp.csc, definition=one_over(sp.sin)),
    Record(sp.cot, definition=lambda z: held(sp.Mul, held(sp.cos, z), one_over(sp.sin)(z))),
    Record(sp.asec, definition=of_reciprocal(sp.acos)),
    Record(sp.acsc, definition=of_reciprocal(sp.asin)),
    Record(sp.acot, definition=of_reciprocal(sp.atan)),
)
