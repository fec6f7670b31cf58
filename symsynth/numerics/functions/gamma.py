"""The gamma function, its quotients, and its incomplete forms with the exponential integrals."""

import sympy as sp
from flint import acb, arb
from sympy import Expr, S

from symsynth.numerics import analytic, intervals
from symsynth.numerics.analytic import SINGULAR, centred
from symsynth.numerics.balls import NAN, ONE, ZERO
from symsynth.numerics.functions.record import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    POSITIVE,
    End,
    Ends,
    Points,
    Record,
    Signs,
    SignsOf,
    at_zero,
    everywhere,
    held,
    held_power,
    nowhere,
    on_half_line,
)
from symsynth.numerics.growth import Growth
from symsynth.numerics.intervals import HALF_LINE, Interval, OnIntervals, falling, rising, where
from symsynth.numerics.real_balls import HUGE, OnBalls, by_ends

# A logarithm of z near 0 is bounded by a multiple of z^-ε. This is 1/ε.
_ONE_OVER_EPSILON = 64


def _poles_of_gamma(*args: Expr) -> Points:
    return Points(gamma_arguments=args)


def _positive_if_all_are(signs: SignsOf, *args: Expr) -> Signs:
    return POSITIVE if all(signs(arg) == POSITIVE for arg in args) else ANY


def _gamma_beyond_two(z: Interval) -> Interval:
    """There it rises. By its logarithm, which has a value where Γ itself overflows."""
    return intervals.exp(Interval.around(*(end.lgamma() if end.is_finite() else end for end in z)))


def _gamma_growth(end: End) -> Growth | None:
    """Γ(z + 1)/z if z is bounded. Else Stirling's formula, times exp(θ/12z) with 0 < θ < 1."""
    (z,) = end.args
    if end.is_complex:
        return None
    if end.ball.is_finite():
        return end.growth_of(1 / z).scaled((end.ball + 1).gamma())
    if not end.least > 0:
        return None
    stirling = end.growth_of(sp.exp(z * held(sp.log, z) - z) * held_power(z, -S.Half))
    return stirling.scaled((2 * arb.pi()).sqrt() * (end.fraction / (12 * end.least)).exp())


def beta(a: arb, b: arb) -> arb:
    """On real or complex balls, as is the next."""
    return a.gamma() * b.gamma() * (a + b).rgamma()


def _binomial(n: arb, k: arb) -> arb:
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


@by_ends
def _upper_gamma(s: arb, z: arb) -> arb:
    if z > HUGE:
        return HUGE.gamma_upper(s).union(ZERO)
    return z.gamma_upper(s) if z >= 0 else NAN


@by_ends
def _lower_gamma(s: arb, z: arb) -> arb:
    return z.gamma_lower(s) if z >= 0 else NAN


@by_ends
def _expint(s: arb, z: arb) -> arb:
    if z.is_zero():
        return 1 / (s - 1) if s > 1 else NAN
    return z.expint(s) if z >= 0 else NAN


def falling_on_half_line(function: OnBalls) -> OnIntervals:
    """For f(order, z) that is positive and falls for z > 0. It may be real for z < 0 too."""
    return where(lambda order, z: z.low >= 0, falling(function, HALF_LINE, HALF_LINE), function)


def rising_on_half_line(function: OnBalls) -> OnIntervals:
    """For f(order, z) that is positive and rises for z > 0, if its order is not negative."""
    inside = rising(function, HALF_LINE, HALF_LINE)
    return where(lambda order, z: z.low >= 0 and order.low >= 0, inside, function)


def _signs_of_a_tail(signs: SignsOf, order: Expr, z: Expr) -> Signs:
    """Positive for z >= 0. With a whole order it is also real for z < 0, with either sign."""
    is_whole = order.is_integer and order != 0
    return ANY if is_whole and not signs(z) <= NONNEGATIVE else POSITIVE


def _integrand(s: arb, z: acb) -> acb:
    """z^(s-1)·exp(-z), which is the slope of both incomplete gamma functions but for its sign."""
    return ((s - 1) * analytic.log(z) - z).exp()


_complex_upper_gamma = centred(acb.gamma_upper, _integrand)
_complex_ei_on_the_right = centred(acb.ei, lambda z: (z - analytic.log(z)).exp())


def _upper_gamma_growth(end: End) -> Growth | None:
    s, z = end.args
    if end.least > 2 * abs(end.order - 1) + 1:
        # Γ(s, z) is z^(s-1)·exp(-z) times the integral of (1 + u/z)^(s-1)·exp(-u) over u > 0.
        # That integral lies between 1 and 1/(1 - (s - 1)/z).
        factor = 1 / (1 - (end.order - 1) / end.least)
        factor = end.fraction * factor.max(ONE) if end.is_complex else factor.union(ONE)
        return end.growth_of(held_power(z, s - 1) * sp.exp(-z)).scaled(factor)
    if end.is_complex or end.order > 0:
        return None
    # For s <= ε, t^(s-1) <= z^(s-ε)·t^(ε-1) in the integral. So it is below z^(s-ε)·Γ(ε), and
    # Γ(ε) < 1/ε.
    scale = held_power(z, s - sp.Rational(1, _ONE_OVER_EPSILON))
    return end.growth_of(scale).scaled(end.fraction * _ONE_OVER_EPSILON)


def _complex_ei(z: acb) -> acb:
    """Continued from the negative axis or from the positive one, whichever is on its side."""
    return -_complex_upper_gamma(ZERO, -z) if z.real < 0 else _complex_ei_on_the_right(z)


def _ei_growth(end: End) -> Growth | None:
    """For z > 1, Ei(z) lies between 0 and exp(z)."""
    if end.is_complex or not end.least > 1:
        return None
    return end.growth_of(sp.exp(end.args[0])).scaled(end.fraction)


RECORDS = (
    Record(
        sp.gamma,
        ball=arb.gamma,
        interval=where(lambda z: z.low >= 2, _gamma_beyond_two, arb.gamma),
        complex_ball=lambda z: z.lgamma().exp() if z.real > 0 else z.gamma(),
        ends=Ends(growth=_gamma_growth, also_near_zero=True),
        signs=_positive_if_all_are,
        domain=everywhere,
        singular=_poles_of_gamma,
        poles=_poles_of_gamma,
    ),
    Record(
        sp.factorial,
        definition=lambda n: held(sp.gamma, n + 1),
        signs=lambda signs, n: POSITIVE if signs(n) <= NONNEGATIVE else ANY,
    ),
    Record(
        sp.loggamma,
        ball=arb.lgamma,
        complex_ball=lambda z: z.lgamma() if z.real > 0 else SINGULAR,
        domain=on_half_line,
        singular=_poles_of_gamma,
        poles=_poles_of_gamma,
    ),
    Record(
        sp.polygamma,
        ball=lambda order, z: z.digamma() if order.is_zero() else NAN,
        domain=everywhere,
        poles=lambda order, z: _poles_of_gamma(z),
    ),
    Record(
        sp.beta,
        ball=beta,
        complex_ball=beta,
        signs=_positive_if_all_are,
        domain=everywhere,
        singular=_poles_of_gamma,
        poles=_poles_of_gamma,
    ),
    Record(
        sp.binomial,
        ball=_binomial,
        complex_ball=_binomial,
        domain=everywhere,
        singular=lambda n, k: _poles_of_gamma(n + 1),
        poles=lambda n, k: _poles_of_gamma(n + 1),
    ),
    Record(
        sp.uppergamma,
        ball=_upper_gamma,
        interval=falling_on_half_line(_upper_gamma),
        complex_ball=_complex_upper_gamma,
        ends=Ends(growth=_upper_gamma_growth, also_near_zero=True),
        signs=_signs_of_a_tail,
        domain=on_half_line,
        singular=at_zero,
        poles=nowhere,
    ),
    Record(
        sp.lowergamma,
        ball=_lower_gamma,
        interval=rising_on_half_line(_lower_gamma),
        complex_ball=centred(acb.gamma_lower, _integrand),
        ends=Ends(if_positive=lambda s, z: held(sp.gamma, s) - held(sp.uppergamma, s, z)),
        signs=_positive_if_all_are,
        domain=on_half_line,
        singular=at_zero,
        poles=lambda s, z: _poles_of_gamma(s),
    ),
    Record(
        sp.expint,
        ball=_expint,
        interval=falling_on_half_line(_expint),
        complex_ball=lambda s, z: analytic.raised(z, s - 1) * _complex_upper_gamma(1 - s, acb(z)),
        ends=Ends(
            if_positive=lambda s, z: held_power(z, s - 1) * held(sp.uppergamma, 1 - s, z),
            also_near_zero=True,
        ),
        signs=_signs_of_a_tail,
        domain=on_half_line,
        singular=at_zero,
        poles=nowhere,
    ),
    Record(
        sp.Ei,
        ball=arb.ei,
        interval=where(lambda z: z.high <= 0, falling(arb.ei), arb.ei),
        complex_ball=_complex_ei,
        ends=Ends(
            if_negative=lambda z: -held(sp.uppergamma, S.Zero, -z),
            growth=_ei_growth,
            also_near_zero=True,
        ),
        signs=lambda signs, z: NEGATIVE if signs(z) == NEGATIVE else ANY,
        domain=everywhere,
        singular=at_zero,
        poles=at_zero,
    ),
)
