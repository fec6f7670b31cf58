"""The Bessel functions I, J and K.

For ν >= -1/2, Poisson's integral gives |J_ν(z)| <= |z/2|^ν·exp|Im z|/Γ(ν + 1), and the same for
I_ν with Re z. K_ν(z) is the integral of exp(-z·cosh t)·cosh(νt) over t > 0.
"""

from collections.abc import Callable

import sympy as sp
from flint import acb, arb
from sympy import Expr

from symsynth.numerics import analytic
from symsynth.numerics.analytic import centred
from symsynth.numerics.balls import NAN
from symsynth.numerics.functions.gamma import falling_on_half_line, rising_on_half_line
from symsynth.numerics.functions.record import (
    ANY,
    NONNEGATIVE,
    End,
    Ends,
    Points,
    Record,
    Signs,
    SignsOf,
    at_zero,
    held_power,
    nowhere,
    on_half_line,
    positive,
)
from symsynth.numerics.growth import Growth
from symsynth.numerics.intervals import WITHIN_ONE, through_balls, where
from symsynth.numerics.real_balls import by_ends

_LEAST_ORDER = -0.5
# Near 0, K_ν is bounded by way of an order this much greater, since K_0 grows as a logarithm.
_EPSILON = sp.Rational(1, 64)

_Bound = Callable[[arb, acb], arb]


def _bessel_i(order: arb, z: arb) -> arb:
    return z.bessel_i(order)


def _bessel_j(order: arb, z: arb) -> arb:
    return z.bessel_j(order)


@by_ends
def _bessel_k(order: arb, z: arb) -> arb:
    return z.bessel_k(order)


def _slope_bound(largest: _Bound) -> _Bound:
    """For I or J, whose derivative is ν·f_ν/z ± f_(ν+1), from a bound on the size of f_ν."""

    def slope(order: arb, z: acb) -> arb:
        if not (order >= _LEAST_ORDER and (order.is_integer() or analytic.log(z).is_finite())):
            return NAN
        first = 0 if order.is_zero() else abs(order) * largest(order, z) / z.abs_lower()
        return first + largest(order + 1, z)

    return slope


def _largest_i(order: arb, z: acb) -> arb:
    """|I_ν(z)| <= I_ν(|z|), which is greatest at an end: for ν >= 0, at the upper one."""
    return z.abs_upper().bessel_i(order) + (0 if order >= 0 else z.abs_lower().bessel_i(order))


def _largest_j(order: arb, z: acb) -> arb:
    """By Poisson's integral. For a whole order, Bessel's integral gives just exp|Im z|."""
    size = z.abs_upper() if order >= 0 else z.abs_lower()
    algebraic = 1 if order.is_integer() else (size / 2) ** order * (order + 1).rgamma()
    return algebraic * z.imag.abs_upper().exp()


def _k_slope_bound(order: arb, z: acb) -> arb:
    """The slope is -(K_(ν-1) + K_(ν+1))/2, and |K_ν(z)| <= K_ν(Re z), which rises with |ν|."""
    return z.real.lower().bessel_k(abs(order) + 1) if z.real > 0 else NAN


def _near_zero(end: End, sign: int) -> Growth:
    """(z/2)^ν times a power series in sign·z²/4. That is I for the sign 1, and J for -1."""
    order, z = end.args
    series = (end.ball * end.ball * sign / 4).hypgeom_0f1(end.order + 1, regularized=True)
    return end.growth_of(held_power(z / 2, order)).scaled(series)


def _i_growth(end: End) -> Growth | None:
    if not end.order >= _LEAST_ORDER:
        return None
    if end.ball.is_finite():
        return _near_zero(end, 1)
    order, z = end.args
    scale = end.growth_of(held_power(z / 2, order) * sp.exp(z))
    return scale.scaled(end.fraction * (end.order + 1).rgamma())


def _j_growth(end: End) -> Growth | None:
    return _near_zero(end, -1) if end.order >= _LEAST_ORDER and end.ball.is_finite() else None


def _k_growth(end: End) -> Growth | None:
    order, z = end.args
    if end.least > 1:  # exp(z)·K_ν(z) falls
        factor = end.fraction * end.least.bessel_k(end.order) * end.least.exp()
        return end.growth_of(sp.exp(-z)).scaled(factor)
    if end.is_complex:
        return None
    # With μ = |ν| + ε, K_ν(z) <= K_μ(z) <= 2^(μ-1)·Γ(μ)·z^-μ.
    factor = 2 ** abs(end.order) * (abs(end.order) + float(_EPSILON)).gamma()
    return end.growth_of(held_power(z, -(sp.Abs(order) + _EPSILON))).scaled(end.fraction * factor)


def _signs_of_i(signs: SignsOf, *args: Expr) -> Signs:
    return NONNEGATIVE if all(signs(arg) <= NONNEGATIVE for arg in args) else ANY


def _domain(order: Expr, z: Expr) -> list[Expr]:
    return [] if order.is_integer else [z]


def _branch_point(order: Expr, z: Expr) -> Points:
    return Points() if order.is_Integer else Points([z])


RECORDS = (
    Record(
        sp.besseli,
        ball=_bessel_i,
        interval=rising_on_half_line(_bessel_i),
        complex_ball=centred(acb.bessel_i, _slope_bound(_largest_i)),
        ends=Ends(growth=_i_growth, also_near_zero=True),
        signs=_signs_of_i,
        domain=_domain,
        singular=_branch_point,
        poles=nowhere,
    ),
    Record(
        sp.besselj,
        ball=_bessel_j,
        interval=where(
            lambda order, z: order.low >= 0 and z.low >= 0,
            through_balls(_bessel_j, WITHIN_ONE),
            _bessel_j,
        ),
        complex_ball=centred(acb.bessel_j, _slope_bound(_largest_j)),
        ends=Ends(growth=_j_growth, also_near_zero=True),
        domain=_domain,
        singular=_branch_point,
        poles=nowhere,
    ),
    Record(
        sp.besselk,
        ball=_bessel_k,
        interval=falling_on_half_line(_bessel_k),
        complex_ball=centred(acb.bessel_k, _k_slope_bound),
        ends=Ends(growth=_k_growth, also_near_zero=True),
        signs=positive,
        domain=on_half_line,
        singular=at_zero,
        poles=at_zero,
    ),
)
