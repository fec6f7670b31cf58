"""The bivariate normal distribution, by Owen's T, and the scaled error function.

T(h, a) is the integral of exp(-h²·(1 + t²)/2)/(1 + t²) over 0 < t < a, divided by 2π. Owen showed
that a quadrant of the bivariate normal distribution is two values of T and two normal tails.
"""

from typing import Any

from flint import acb, arb, ctx
from sympy import Add, Expr, Mul, S, Symbol, asin, cancel, erf, erfc, exp, expand, oo, pi, sqrt

from symsynth.core.expressions import depends, size, special, substitute
from symsynth.numerics.analytic import from_real_line
from symsynth.numerics.balls import FRACTION, INFINITY, NAN, ONE, precision
from symsynth.numerics.functions.record import (
    End,
    Ends,
    Record,
    at_plus_or_minus_one,
    nowhere,
    positive,
    smooth,
    within_one,
)
from symsynth.numerics.growth import Growth
from symsynth.numerics.intervals import HALF_LINE, falling
from symsynth.numerics.real_balls import by_ends
from symsynth.numerics.special.base import SpecialFunction

# The terms of the series for T must fall faster than by this ratio. For |a| <= 1 it is at most 1/2.
_SLOWEST_RATIO = 0.6
# Beyond this, erfcx comes from Tricomi's function U, in which nothing overflows.
_LARGE = 4
# A product of a greater size is not searched for a tail to scale.
_LARGEST_TERM = 300


class binormal(SpecialFunction):
    """binormal(r, k, h) = P(X > h, Y > k), for standard normal X and Y with the correlation r."""

    nargs = 3
    meaning = (
        "binormal(r, k, h) is the chance that two standard normal variables with the correlation "
        "r exceed k and h, a sum of Owen's T functions"
    )

    @classmethod
    def eval(cls, r: Expr, k: Expr, h: Expr) -> Expr | None:
        if h in (oo, -oo):
            return S.Zero if h is oo else special(erfc, k / sqrt(2)) / 2
        if k in (oo, -oo):
            return cls(r, h, k)
        return S.One / 4 + asin(r) / (2 * pi) if h == k == 0 else None

    def slopes(self) -> list[Expr | None]:
        r, k, h = self.args
        spread = sqrt(2 * (1 - r**2))
        sides = (
            -exp(-(a**2) / 2) * special(erfc, (b - r * a) / spread) / sqrt(8 * pi)
            for a, b in ((k, h), (h, k))
        )
        return [exp((2 * r * h * k - h**2 - k**2) / spread**2) / (sqrt(2) * pi * spread), *sides]

    @staticmethod
    def ball(*args: Any) -> arb:
        r, k, h = args
        if not (abs(r) < 1 and k.is_finite() and h.is_finite()):
            return NAN
        most = _normal_tail(h.lower().max(k.lower())).upper()
        if most < (step := arb((1, -ctx.prec))):
            return most * FRACTION
        # Owen's formula divides by h and k, so it is taken beside them, with a Lipschitz bound.
        error = h.rad() + k.rad() + r.rad() / (1 - r * r).sqrt() + 2 * step
        with precision(ctx.prec + 16):
            r, (h, k) = r.mid(), (z.mid() if abs(z.mid()) > step else step for z in (h, k))
            root = (1 - r * r).sqrt()
            value = (_normal_tail(h) + _normal_tail(k) - (1 if h * k < 0 else 0)) / 2
            value -= sum(owens_t(a, (b - r * a) / (a * root)) for a, b in ((h, k), (k, h)))
        return value + arb(0, error.upper())

    @classmethod
    def record(cls) -> Record:
        value = by_ends(cls.ball)
        return Record(
            cls,
            ball=value,
            interval=falling(value, values=HALF_LINE),
            analytic_beyond=-INFINITY,
            signs=positive,
            domain=lambda r, k, h: within_one(r),
            singular=lambda r, k, h: at_plus_or_minus_one(r),
            poles=nowhere,
        )


def owens_t(h: arb, a: arb) -> arb:
    """T(h, a), with an absolute error at the precision in force. A large a is turned into 1/a."""
    h = abs(h)
    if abs(a.mid()) > 1:
        near, far = _normal_tail(h), _normal_tail(abs(a) * h)
        return a.sgn() * ((near + far) / 2 - near * far - _owen_series(abs(a) * h, 1 / abs(a)))
    return _owen_series(h, a)


def _owen_series(h: arb, a: arb) -> arb:
    """T(h, a) by Euler's series for the arctangent, with a Poisson probability in each term.

    The probabilities are below 1 and the weights fall geometrically, so what is left after the last
    term is below 2.5 times its weight. The factor in front is below 1/4π.
    """
    error = arb(0, arb((1, -ctx.prec)))
    if h * h > 2 * ctx.prec:
        return error
    square = 1 + a * a
    ratio, q = a * a / square, h * h * square / 2
    total, weight, poisson = arb(0), arb(1), (-q).exp()
    below, n = poisson, 0
    while not weight < error.rad():
        if not ratio < _SLOWEST_RATIO:
            return NAN
        total, n = total + weight * below, n + 1
        weight, poisson = weight * ratio * (2 * n) / (2 * n + 1), poisson * q / n
        below += poisson
    return a * total / (2 * arb.pi() * square) + error


def _normal_tail(z: arb) -> arb:
    return (z / arb(2).sqrt()).erfc() / 2


class erfcx(SpecialFunction):
    """exp(z²)·erfc(z), in which a quadrature's enclosures do not have to cancel."""

    nargs = 1

    @classmethod
    def eval(cls, z: Expr) -> Expr | None:
        return S.Zero if z is oo else None

    def slopes(self) -> list[Expr | None]:
        return [2 * self.args[0] * self - 2 / sqrt(pi)]

    @staticmethod
    def ball(*args: Any) -> arb:
        (z,) = args
        if z > arb((1, ctx.prec // 2 + 2)):
            return arb(1, arb((1, -ctx.prec))) / (z * arb.pi().sqrt())
        if z > _LARGE:
            return (z * z).hypgeom_u(0.5, 0.5) / arb.pi().sqrt()
        return (z * z).exp() * z.erfc()

    @classmethod
    def record(cls) -> Record:
        value = by_ends(cls.ball)
        return smooth(
            cls,
            ball=value,
            interval=falling(value, values=HALF_LINE),
            complex_ball=from_real_line(value, _erfcx_slope_bound, -INFINITY),
            ends=Ends(growth=_erfcx_growth),
            signs=positive,
        )


def _erfcx_slope_bound(z: acb) -> arb:
    """erfcx is a Laplace transform, so its slope is greatest at the least real part of z."""
    least = z.real.lower()
    return 2 * erfcx.ball(least) * (1 + abs(least) if least < 1 else 1 / (2 * least))


def _erfcx_growth(end: End) -> Growth | None:
    """|erfcx(z)| <= 1/(√π·Re z)."""
    if not end.least > 0:
        return None
    slant = end.direction.abs_upper() / end.direction.real.lower() if end.is_complex else ONE
    return end.growth_of(1 / end.args[0]).scaled(end.fraction * slant / arb.pi().sqrt())


def with_scaled_tails(expr: Expr, v: Symbol) -> Expr:
    """The same, with exp(e)·erfc(z) as exp(e - z²)·erfcx(z) where e and z both grow with `v`."""
    if expr.has(erf):
        # A sum such as 1 - erf(z) is a tail too.
        sums = (s for s in expr.atoms(Add) if len(s.args) == 2 and s.has(erf) and depends(s, v))
        forms = ((s, s.replace(erf, lambda z: 1 - erfc(z))) for s in sums)
        expr = substitute(expr, {s: other for s, other in forms if not other.is_Add})
    if not expr.has(erfc):
        return expr
    scaled = ((term, _with_scaled_tail(term, v)) for term in expr.atoms(Mul))
    changes = {term: form for term, form in scaled if form is not None}
    return substitute(expr, changes) if changes else expr


def _with_scaled_tail(term: Mul, v: Symbol) -> Expr | None:
    varying = [factor for factor in term.args if type(factor) in (erfc, exp) and depends(factor, v)]
    tails = [factor for factor in varying if type(factor) is erfc]
    if len(tails) != 1 or not (z := tails[0].args[0]).is_positive or size(term) >= _LARGEST_TERM:
        return None
    exponent = Add(*(factor.args[0] for factor in varying if type(factor) is exp)).expand()
    if not any(part.is_positive for part in Add.make_args(exponent) if depends(part, v)):
        return None
    rest = Mul(*(factor for factor in term.args if factor not in varying))
    return rest * exp(cancel(expand(exponent - z**2)).expand()) * erfcx(z)
