"""Functions on complex balls, as far as they are analytic there.

A result is finite only if the expression is analytic on the whole ball, and then encloses its
values. That is what the error bound of the quadrature needs. Steps and corners are continued from
the side on which the real part lies.
"""

from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import acb, arb

from symsynth.numerics import real_balls
from symsynth.numerics.balls import NAN, ZERO, sign_of
from symsynth.numerics.logic import RELATIONS, Truth
from symsynth.numerics.real_balls import OnBalls

OnComplexBalls = Callable[..., acb]

SINGULAR = acb(NAN, NAN)
# A sum with more different exponentials than this is not rewritten around each of them.
_MOST_EXPONENTIALS = 4


def disc(radius: arb) -> acb:
    """A ball that holds every complex number of at most this size."""
    side = arb(0, radius.abs_upper())
    return acb(side, side)


def log(z: acb) -> acb:
    """Singular wherever the ball may touch the branch cut, and so a test for that cut too."""
    return z.log() if z.real > 0 or sign_of(z.imag) else SINGULAR


def raised(base: Any, exponent: Any) -> acb:
    """base^exponent, with the branch cut of the logarithm."""
    return (exponent * log(acb(base))).exp()


def integer_power(z: acb, n: int) -> acb:
    # FLINT's product and quotient lose much of a wide ball, but its logarithm does not.
    if n == 2:
        real = real_balls.integer_power(z.real, 2) - real_balls.integer_power(z.imag, 2)
        return acb(real, 2 * z.real * z.imag)
    if n > 0 and z.real.contains(0):
        return z**n
    return raised(-z, n) * (-1) ** abs(n) if z.real < 0 else raised(z, n)


def centred(function: OnComplexBalls, slope: Callable[..., Any]) -> OnComplexBalls:
    """The mean value form: on a ball, |f(z) - f(middle)| <= radius·max|f'|.

    On a wide ball this is far tighter than FLINT's own bounds. `function` takes z first, as
    FLINT's methods do. `slope` takes the arguments in SymPy's order, with z last. It bounds the
    size of the derivative in z, and must not be finite on a branch cut.
    """

    def enclose(*args: Any) -> acb:
        *orders, z = args
        if any(isinstance(order, acb) for order in orders):
            return SINGULAR
        bound = slope(*args).abs_upper()
        return function(z.mid(), *orders) + disc(bound * z.rad()) if bound.is_finite() else SINGULAR

    return enclose


def from_real_line(function: OnBalls, slope: Callable[..., Any], beyond: arb) -> OnComplexBalls:
    """As `centred`, for a function that can be computed only on the real line.

    It is taken at the real part of the ball's middle, and `slope` is bounded over the whole way
    from there. It must be analytic in its last argument z where Re z > `beyond`, if `slope` is.
    """

    def enclose(*args: Any) -> acb:
        *orders, z = args
        if any(isinstance(order, acb) for order in orders):
            return SINGULAR
        if not (z.is_finite() and z.real > beyond):
            return SINGULAR
        start, way = z.real.mid(), acb(z.real, z.imag.union(0))
        change = slope(*orders, way).abs_upper() * (way - start).abs_upper()
        return function(*orders, start) + disc(change) if change.is_finite() else SINGULAR

    return enclose


def compare(relation: type, left: Any, right: Any) -> Truth:
    """The truth of a relation between the real parts, if they are nowhere equal."""
    gap = left - right
    if gap.is_finite() and sign_of(gap.real):
        return RELATIONS[relation](gap.real, ZERO)
    return None


def factored_forms(base: sp.Expr) -> list[sp.Tuple]:
    """Pairs (e, rest) with base = exp(e)·rest: one for each exponential in a sum like 1 + exp(z).

    On a wide ball exp(z) holds zero, so the sum would too, and its reciprocal would seem singular.
    With the largest exponential taken outside, the rest stays near a constant.
    """
    base = base.rewrite(sp.exp, deep=False) if isinstance(base, sp.cosh | sp.sinh) else base
    terms = [sp.Mul.make_args(term) for term in base.args] if base.is_Add else []
    exponents = [sp.Add(*(f.args[0] for f in term if isinstance(f, sp.exp))) for term in terms]
    if not 1 < len(set(exponents)) <= _MOST_EXPONENTIALS:
        return []
    factors = [sp.Mul(*(f for f in term if not isinstance(f, sp.exp))) for term in terms]
    pairs = list(zip(factors, exponents, strict=True))
    return [
        sp.Tuple(outside, sp.Add(*(factor * sp.exp(e - outside) for factor, e in pairs)))
        for outside in dict.fromkeys(exponents)
    ]


def power_of_factored(whole: int | None, exponent: Any, *forms: tuple[Any, Any]) -> acb:
    """A power of a sum, from the values of its `factored_forms`. `whole` is a whole exponent."""
    outside, rest = max(forms, key=lambda form: form[0].real.mid())
    value = raised(rest, exponent) if whole is None else integer_power(acb(rest), whole)
    return value * (exponent * outside).exp()
