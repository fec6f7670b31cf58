"""The error functions and their inverses."""

import sympy as sp
from flint import acb, arb
from sympy import Expr, S

from symsynth.core.exact import with_plain_logarithms
from symsynth.numerics.analytic import centred
from symsynth.numerics.balls import ZERO
from symsynth.numerics.functions.record import (
    End,
    Ends,
    Points,
    Record,
    at_plus_or_minus_one,
    held,
    like_argument,
    positive,
    smooth,
    within_one,
)
from symsynth.numerics.growth import Growth
from symsynth.numerics.intervals import WITHIN_ONE, Interval, falling, rising
from symsynth.numerics.real_balls import by_ends

_erf, _erfc, _erfi = by_ends(arb.erf), by_ends(arb.erfc), by_ends(arb.erfi)


def _slope_bound(z: acb) -> acb:
    """The slope of erf, with 2 in place of 2/√π."""
    return 2 * (-z * z).exp()


def _erf_by_its_tail(z: Expr) -> Expr:
    return 1 - held(sp.erfc, z)


def _erfc_by_expint(z: Expr) -> Expr:
    return z * held(sp.expint, S.Half, with_plain_logarithms(z**2)) / sp.sqrt(sp.pi)


def _erfi_growth(end: End) -> Growth | None:
    """For z > 1, erfi(z) lies between 0 and exp(z²)."""
    if end.is_complex or not end.least > 1:
        return None
    return end.growth_of(sp.exp(end.args[0] ** 2)).scaled(end.fraction)


RECORDS = (
    smooth(
        sp.erf,
        ball=_erf,
        interval=rising(_erf, values=WITHIN_ONE),
        complex_ball=centred(acb.erf, _slope_bound),
        ends=Ends(if_positive=_erf_by_its_tail, if_negative=_erf_by_its_tail),
        signs=like_argument,
    ),
    smooth(
        sp.erfc,
        ball=_erfc,
        interval=falling(_erfc, values=Interval(ZERO, arb(2))),
        complex_ball=centred(acb.erfc, _slope_bound),
        ends=Ends(if_positive=_erfc_by_expint, if_negative=lambda z: 2 - held(sp.erfc, -z)),
        signs=positive,
    ),
    smooth(
        sp.erfi,
        ball=_erfi,
        interval=rising(_erfi),
        complex_ball=centred(acb.erfi, lambda z: _slope_bound(1j * z)),
        ends=Ends(growth=_erfi_growth),
        signs=like_argument,
    ),
    Record(sp.erfinv, ball=by_ends(arb.erfinv), domain=within_one, poles=at_plus_or_minus_one),
    Record(
        sp.erfcinv,
        ball=by_ends(arb.erfcinv),
        domain=lambda z: [z, 2 - z],
        poles=lambda z: Points([z, 2 - z]),
    ),
)
