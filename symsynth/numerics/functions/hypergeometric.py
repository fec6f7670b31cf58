"""Power series with a branch point at 1: the incomplete beta function, pFq and the polylogarithm.

The zeta function is here too, as the polylogarithm at 1.
"""

from typing import Any

import sympy as sp
from flint import acb, arb, ctx
from sympy import Expr

from symsynth.numerics import analytic
from symsynth.numerics.analytic import SINGULAR, centred, raised
from symsynth.numerics.balls import NAN, ZERO
from symsynth.numerics.functions.gamma import beta
from symsynth.numerics.functions.record import (
    ANY,
    NONNEGATIVE,
    Points,
    Record,
    Signs,
    SignsOf,
    nowhere,
)
from symsynth.numerics.intervals import rising, where
from symsynth.numerics.real_balls import NARROW_RADIUS, by_ends

# Within this of 1, the incomplete beta function is taken from that end. FLINT's series about zero
# is quick, but its own way round 1 is not.
_NEAR_ONE = 0.25


def _incomplete_beta(a: arb, b: arb, start: arb, end: arb, rest: arb = NAN) -> arb:
    """The integral of t^(a-1)·(1-t)^(b-1) from `start` to `end`.

    `rest` is 1 - end, if that is known more accurately than by subtracting.
    """
    upper = _beta_short_of_one(a, b, rest) if 0 < rest < _NEAR_ONE else _beta_up_to(a, b, end)
    return upper - _beta_up_to(a, b, start)


@by_ends
def _beta_up_to(a: arb, b: arb, end: arb) -> arb:
    if end.is_zero():
        return ZERO
    if not end <= 1:
        return NAN
    return _beta_from_the_top(a, b, 1 - end) if end > 1 - _NEAR_ONE else end.beta_lower(a, b)


def _beta_from_the_top(a: arb, b: arb, rest: arb) -> arb:
    """The integral from 0 to 1 - `rest`."""
    if (whole := beta(a, b)).is_finite():
        return whole if rest.is_zero() else whole - rest.beta_lower(b, a)
    if rest > 0 and a > 0:
        return (arb(1) / 2).beta_lower(a, b) + _beta_by_terms(a, b, rest)
    return (1 - rest).beta_lower(a, b)


_beta_short_of_one = by_ends(_beta_from_the_top)


def _beta_by_terms(a: arb, b: arb, w: arb) -> arb:
    """The integral of t^(b-1)·(1-t)^(a-1) from w to 1/2, by the binomial series of the last factor.

    Here b may be 0, -1, ..., and one term is then a logarithm.
    """
    half, total, coefficient = arb(1) / 2, arb(0), arb(1)
    top, bottom = half**b, w**b
    count = ctx.prec + 8 * int(float(abs(a) + abs(b))) + 16
    for k in range(count):
        term = (half / w).log() if (b + k).is_zero() else (top - bottom) / (b + k)
        total += coefficient * term
        coefficient, top, bottom = coefficient * (k + 1 - a) / (k + 1), top / 2, bottom * w
    # From here on the coefficients do not grow, and the powers at least halve.
    return total + arb(0, 2 * (coefficient * top).abs_upper())


def _with_distance_to_one(*args: Expr) -> tuple[Expr, ...]:
    """1 - end as one fraction, in which the 1 cancels exactly, as it does for u/(1 + u)."""
    top, bottom = sp.fraction(args[-1])
    return *args, sp.expand_mul(bottom - top) / bottom


def _complex_beta(z: acb, a: arb, b: arb, start: arb) -> acb:
    return z.beta_lower(a, b) - (0 if start.is_zero() else start.beta_lower(a, b))


def _signs_of_beta(signs: SignsOf, a: Expr, b: Expr, start: Expr, end: Expr) -> Signs:
    """From 0 the integrand is positive. With a whole `a` it is also real for a negative end."""
    return NONNEGATIVE if start == 0 and not (a.is_Integer and -1 in signs(end)) else ANY


def _hypergeometric(upper: tuple[arb, ...], lower: tuple[arb, ...], z: arb) -> arb:
    if len(lower) == 1 and len(upper) == 1:
        return z.hypgeom_1f1(*upper, *lower)
    if len(lower) == 1 and len(upper) == 2:
        return z.hypgeom_2f1(*upper, *lower)
    return z.hypgeom(list(upper), list(lower))


def _is_off_the_cut(z: Any) -> bool:
    """Whether the ball keeps clear of the real numbers from 1 on."""
    return bool(analytic.log(acb(1 - z)).is_finite())


def _complex_hypergeometric(upper: tuple[Any, ...], lower: tuple[Any, ...], z: Any) -> acb:
    if len(upper) > len(lower) and not _is_off_the_cut(z):
        return SINGULAR
    return acb(z).hypgeom(list(upper), list(lower))


def _distance_to_branch_point(upper: sp.Tuple, lower: sp.Tuple, z: Expr) -> list[Expr]:
    """Nothing for a pFq with p <= q, which is entire."""
    return [1 - z] if len(upper) > len(lower) else []


_rising_polylog = by_ends(lambda order, z: z.polylog(order))


def _polylog(order: arb, z: arb) -> arb:
    """A narrow ball around 1 is taken to end there, as one around 1 - exp(-t) does for large t."""
    if order >= 2 and z.contains(1) and z.rad() < NARROW_RADIUS:
        # Its slope at 1 - d is below 2 - log d, and so below 3/√d.
        return order.zeta() + arb(0, (6 * (2 * z.rad()).sqrt()).upper())
    return _rising_polylog(order, z) if order >= 1 and z <= 1 else z.polylog(order)


RECORDS = (
    Record(
        sp.betainc,
        ball=_incomplete_beta,
        ball_inputs=_with_distance_to_one,
        interval=where(
            lambda a, b, start, z: z.low >= 0, rising(_incomplete_beta), _incomplete_beta
        ),
        complex_ball=centred(
            _complex_beta, lambda a, b, start, z: raised(z, a - 1) * raised(1 - z, b - 1)
        ),
        signs=_signs_of_beta,
        domain=lambda a, b, start, z: [z, 1 - z],
        singular=lambda a, b, start, z: Points([z, 1 - z]),
        poles=lambda a, b, start, z: Points(gamma_arguments=[a]),
    ),
    Record(
        sp.hyper,
        ball=_hypergeometric,
        complex_ball=_complex_hypergeometric,
        domain=_distance_to_branch_point,
        singular=lambda *args: Points(_distance_to_branch_point(*args)),
        poles=lambda upper, lower, z: Points(gamma_arguments=lower),
    ),
    Record(
        sp.polylog,
        ball=_polylog,
        complex_ball=lambda order, z: acb(z).polylog(order) if _is_off_the_cut(z) else SINGULAR,
        signs=lambda signs, order, z: signs(z) if order.is_positive else ANY,
        domain=lambda order, z: [1 - z],
        singular=lambda order, z: Points([1 - z]),
        poles=nowhere,
    ),
    Record(
        sp.zeta,
        ball=arb.zeta,
        domain=lambda s, *shift: shift,
        poles=lambda s, *shift: Points([s - 1], gamma_arguments=shift),
    ),
)
