"""The exponential, the logarithm, Lambert's W, and the hyperbolic functions with their inverses.

Powers are made of exp and log, so scales of growth and the cubature's arrays have these two built
in, and their records say nothing of ends or arrays.
"""

import sympy as sp
from flint import acb, arb
from sympy import Expr

from symsynth.numerics import analytic, intervals, real_balls
from symsynth.numerics.analytic import SINGULAR, centred, raised
from symsynth.numerics.functions.record import (
    Arrays,
    End,
    Ends,
    HalfSum,
    Points,
    Record,
    at_plus_or_minus_one,
    at_zero,
    held,
    like_argument,
    nowhere,
    of_reciprocal,
    on_half_line,
    one_over,
    positive,
    smooth,
    within_one,
)
from symsynth.numerics.growth import Growth
from symsynth.numerics.intervals import FROM_ONE, HALF_LINE, WITHIN_ONE, rising, where
from symsynth.numerics.real_balls import by_ends

# Just right of -1/e, where Lambert's W branches.
_BRANCH_POINT = -0.367

_sinh, _tanh = by_ends(arb.sinh), by_ends(arb.tanh)
_asinh, _acosh, _atanh = by_ends(arb.asinh), by_ends(arb.acosh), by_ends(arb.atanh)
_cosh_on_half_line = rising(arb.cosh, HALF_LINE, FROM_ONE)


def _sinh_form(z: Expr) -> Expr:
    return (sp.exp(z) - sp.exp(-z)) / 2


def _cosh_form(z: Expr) -> Expr:
    return (sp.exp(z) + sp.exp(-z)) / 2


def _tanh_form(z: Expr) -> Expr:
    return (sp.exp(z) - sp.exp(-z)) / (sp.exp(z) + sp.exp(-z))


def _complex_tanh(z: acb) -> acb:
    """±(2/(1 + exp(∓2z)) - 1), with the sign for which the exponential is small."""
    side = -1 if z.real.mid() < 0 else 1
    return side * (2 * analytic.integer_power(1 + (-2 * side * z).exp(), -1) - 1)


def _lambert(z: arb, branch: arb | int = 0) -> arb:
    return z.lambertw(int(arb(branch).unique_fmpz()))


def _complex_lambert(z: acb, *branch: arb) -> acb:
    return z.lambertw() if z.real > _BRANCH_POINT and not branch else SINGULAR


def _lambert_growth(end: End) -> Growth | None:
    """For z > 0, W(z) lies between log(1 + z)/2 and log(1 + z)."""
    if end.is_complex or len(end.args) > 1:
        return None
    return end.growth_of(held(sp.log, 1 + end.args[0])).scaled((1 + end.fraction) / 2)


RECORDS = (
    smooth(
        sp.exp, ball=real_balls.exp, interval=intervals.exp, complex_ball=acb.exp, signs=positive
    ),
    Record(
        sp.log,
        ball=real_balls.log,
        interval=intervals.log,
        complex_ball=analytic.log,
        signs=lambda signs, z, *_: signs(z - 1),
        domain=on_half_line,
        singular=at_zero,
        poles=at_zero,
    ),
    Record(
        sp.LambertW,
        ball=_lambert,
        interval=where(lambda z, *branch: not branch, rising(_lambert), _lambert),
        complex_ball=_complex_lambert,
        ends=Ends(growth=_lambert_growth),
        domain=lambda z, branch=0: [z + 1 / sp.E] if branch == 0 else [z + 1 / sp.E, -z],
        singular=lambda z, *branch: Points([z + 1 / sp.E, z] if branch else [z + 1 / sp.E]),
        poles=nowhere,
    ),
    smooth(
        sp.sinh,
        ball=_sinh,
        interval=rising(_sinh),
        complex_ball=acb.sinh,
        ends=Ends(if_positive=_sinh_form, if_negative=_sinh_form),
        arrays=Arrays("sinh", lambda np, z: np.cosh(z), HalfSum(is_circular=False, is_odd=True)),
        signs=like_argument,
    ),
    smooth(
        sp.cosh,
        ball=arb.cosh,
        interval=lambda z: _cosh_on_half_line(intervals.absolute(z)),
        complex_ball=acb.cosh,
        ends=Ends(if_positive=_cosh_form, if_negative=_cosh_form),
        arrays=Arrays("cosh", lambda np, z: np.cosh(z), HalfSum(is_circular=False, is_odd=False)),
        signs=positive,
    ),
    smooth(
        sp.tanh,
        ball=_tanh,
        interval=rising(_tanh, values=WITHIN_ONE),
        complex_ball=_complex_tanh,
        ends=Ends(if_positive=_tanh_form, if_negative=_tanh_form),
        arrays=Arrays(
            "tanh", lambda np, z: np.cosh(z) ** -2, lambda z: 2 / (1 + sp.exp(-2 * z)) - 1
        ),
        signs=like_argument,
    ),
    # The slopes of the inverses are written with one factor for each branch cut.
    smooth(
        sp.asinh,
        ball=_asinh,
        interval=rising(_asinh),
        complex_ball=centred(
            acb.asinh, lambda z: raised(1 + 1j * z, -0.5) * raised(1 - 1j * z, -0.5)
        ),
        ends=Ends(
            if_positive=lambda z: held(sp.log, z + sp.sqrt(z**2 + 1)),
            if_negative=lambda z: -held(sp.asinh, -z),
        ),
        signs=like_argument,
    ),
    Record(
        sp.acosh,
        ball=_acosh,
        interval=rising(_acosh, FROM_ONE, HALF_LINE),
        complex_ball=centred(acb.acosh, lambda z: raised(z + 1, -0.5) * raised(z - 1, -0.5)),
        ends=Ends(if_positive=lambda z: held(sp.log, z + sp.sqrt(z**2 - 1))),
        domain=lambda z: [z - 1],
        singular=at_plus_or_minus_one,
        poles=nowhere,
    ),
    Record(
        sp.atanh,
        ball=_atanh,
        interval=rising(_atanh, WITHIN_ONE),
        complex_ball=centred(acb.atanh, lambda z: raised(1 + z, -1) * raised(1 - z, -1)),
        signs=like_argument,
        domain=within_one,
        singular=at_plus_or_minus_one,
        poles=at_plus_or_minus_one,
    ),
    Record(sp.sech, definition=one_over(sp.cosh), signs=positive),
    Record(sp.csch, definition=one_over(sp.sinh)),
    Record(sp.coth, definition=one_over(sp.tanh)),
    Record(sp.asech, definition=of_reciprocal(sp.acosh)),
    Record(sp.acsch, definition=of_reciprocal(sp.asinh)),
    Record(sp.acoth, definition=of_reciprocal(sp.atanh)),
)
