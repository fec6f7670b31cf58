"""Incomplete integrals of Bessel type.

Each is the tail of a positive integrand from its last argument on, so it is positive and falls.
Expanding one factor of the integrand makes it a series of incomplete gamma functions.
"""

import math
from typing import Any

from flint import acb, arb, ctx
from sympy import Expr, S, besseli, besselk, exp, oo, sqrt

from symsynth.core.exact import power
from symsynth.numerics.balls import NAN, ZERO, precision
from symsynth.numerics.functions.record import Points, Record, nowhere, positive
from symsynth.numerics.intervals import HALF_LINE, falling
from symsynth.numerics.real_balls import HUGE, NARROW_BITS, by_ends
from symsynth.numerics.special.base import SpecialFunction

_MOST_TERMS = 100_000
# Where b·(a + 1) is beyond this and b > 2a, `nuttall_q` is only bounded.
_FAR_TAIL = 10_000
# The series of `extended_gamma` grows dearer with b/z, and is summed only below this.
_LARGEST_RATIO = 150


def _record_of_a_tail(function: type[SpecialFunction]) -> Record:
    """For these three, which are real and analytic where their last two arguments are positive."""
    value = by_ends(function.ball)
    return Record(
        function,
        ball=value,
        interval=falling(value, HALF_LINE, HALF_LINE),
        analytic_beyond=ZERO,
        signs=positive,
        domain=lambda *args: args[-2:],
        singular=lambda *args: Points(args[-2:]),
        poles=nowhere,
    )


class extended_gamma(SpecialFunction):
    """extended_gamma(s, b, z) is the integral of t^(s-1)·exp(-t - b/t) from z to infinity.

    Chaudhry and Zubair's Γ(s, z; b). The incomplete Bessel function K_ν(x, y) is x^ν·Γ(-ν, x; x·y).
    """

    nargs = 3
    meaning = (
        "extended_gamma(s, b, z) is the integral of t^(s-1)·exp(-t - b/t) over t > z, an "
        "incomplete Bessel function"
    )

    @classmethod
    def eval(cls, s: Expr, b: Expr, z: Expr) -> Expr | None:
        if z == 0:
            return 2 * power(b, s / 2) * besselk(s, 2 * sqrt(b))
        return S.Zero if z is oo else None

    def slopes(self) -> list[Expr | None]:
        s, b, z = self.args
        return [None, -extended_gamma(s - 1, b, z), -power(z, s - 1) * exp(-z - b / z)]

    @staticmethod
    def ball(*args: Any) -> arb:
        s, b, z = args
        if not (b >= 0 and z >= 0 and s.is_finite()):
            return NAN
        if not b.is_exact() and b.rel_accuracy_bits() < NARROW_BITS:  # it falls with b too
            return arb.union(*(extended_gamma.ball(s, end, z) for end in (b.lower(), b.upper())))
        if b.is_zero() or (z * z).mid() >= b.mid():
            return _extended_series(s, b, z)
        # With b/t for t, the part below z becomes a tail whose series is shorter.
        whole = 2 * b ** (s / 2) * (2 * b.sqrt()).bessel_k(s)
        return whole if z.is_zero() else whole - b**s * _extended_series(-s, b, b / z)

    @classmethod
    def record(cls) -> Record:
        return _record_of_a_tail(cls)

    @classmethod
    def _value(cls, balls: list[arb], bits: int) -> arb:
        """One value for SymPy. Where the series is too long, that is worth a quadrature."""
        s, b, z = balls
        with precision(bits + 64):
            if z > _LARGEST_RATIO - 1 and b > (_LARGEST_RATIO - 1) * z:
                return _by_quadrature(s, b, z)
        return super()._value(balls, bits)


def _by_quadrature(s: arb, b: arb, z: arb) -> arb:
    """extended_gamma(s, b, z) by FLINT's quadrature in log t, where the integrand is entire.

    The integrand is divided by its value at `peak`, and what lies beyond `end` is below Γ(s, end).
    """

    def exponent(u: acb) -> acb:
        return s * u - u.exp() - b * (-u).exp()

    peak = z.max(b.sqrt()).mid()
    end = (3 * (peak + abs(s)) + ctx.prec).upper()
    top = exponent(acb(peak.log())).real.mid()
    tolerance = arb((1, 24 - ctx.prec))
    body = acb.integral(
        lambda u, _: (exponent(u) - top).exp(), z.log(), end.log(), tolerance, tolerance
    )
    return body.real * top.exp() + end.gamma_upper(s).union(arb(0))


def _extended_series(s: arb, b: arb, z: arb) -> arb:
    """The sum of (-b)^k/k!·Γ(s - k, z), whose rest is below (b/z)^k/k! times the first term."""
    if z > HUGE:
        return HUGE.gamma_upper(s).union(arb(0))
    ratio = (b / z).upper()
    if not ratio.is_finite():
        return z.gamma_upper(s) if b.is_zero() else NAN
    if not ratio < _LARGEST_RATIO:
        return _extended_bound(s, b, z)
    # The terms alternate and reach exp(ratio), and their sum may be as small as exp(-ratio).
    lost, count, rest = int(3 * float(ratio)), 1, ratio
    while not rest < arb((1, -ctx.prec - lost)):
        count += 1
        rest *= ratio / count
    with precision(ctx.prec + lost + 16):
        # Γ(s + 1, z) = s·Γ(s, z) + z^s·exp(-z), which from this term is stable in both directions.
        start = min(max(math.ceil(float(s + z)), 0), count - 1)
        gammas, edge = {start: z.gamma_upper(s - start)}, z ** (s - start) * (-z).exp()
        for k in range(start, 0, -1):
            gammas[k - 1] = (s - k) * gammas[k] + edge * z ** (start - k)
        for k in range(start + 1, count):
            gammas[k] = (gammas[k - 1] - (edge := edge / z)) / (s - k)
        total = arb(0)
        for k in reversed(range(count)):
            total = gammas[k] - b * total / (k + 1)
    return total + arb(0, (rest * gammas[0]).abs_upper())


def _extended_bound(s: arb, b: arb, z: arb) -> arb:
    """A ball from 0 to an upper bound, which follows from t + b/t >= t/2 + √(2b)."""
    return (2**s * (z / 2).gamma_upper(s) * (-(2 * b).sqrt()).exp()).union(arb(0))


class nuttall_q(SpecialFunction):
    """nuttall_q(m, n, a, b) is the integral of t^m·exp(-(t² + a²)/2)·I_n(a·t) over t > b."""

    nargs = 4
    meaning = (
        "nuttall_q(m, n, a, b) is the integral of t^m·exp(-(t^2 + a^2)/2)·I_n(a·t) over t > b, "
        "which extends Marcum's Q function"
    )

    @classmethod
    def eval(cls, m: Expr, n: Expr, a: Expr, b: Expr) -> Expr | None:
        return S.Zero if b is oo else None

    def slopes(self) -> list[Expr | None]:
        m, n, a, b = self.args
        in_a = (n / a - a) * self + nuttall_q(m + 1, n + 1, a, b)
        return [None, None, in_a, -power(b, m) * exp(-(a**2 + b**2) / 2) * besseli(n, a * b)]

    @staticmethod
    def ball(*args: Any) -> arb:
        m, n, a, b = args
        shape, rate, w = (m + n + 1) / 2, a * a / 2, b * b / 2
        if not (a > 0 and b >= 0 and n > -1 and shape > 0):
            return NAN
        if b > 2 * a and b * (a + 1) > _FAR_TAIL and n >= -0.5:
            # I_n(z) <= (z/2)^n·exp(z)/Γ(n + 1), and t - a > t/2.
            top = (a / 2) ** n * (n + 1).rgamma() * 8**shape
            return (top * (w / 4).min(HUGE).lower().gamma_upper(shape)).union(arb(0))
        if not rate < _MOST_TERMS:
            return NAN
        # The series of I_n makes it a Poisson mixture of the functions Γ(shape + k, w).
        weight = (-rate).exp() * a**n * 2 ** ((m - n - 1) / 2) * (n + 1).rgamma()
        gamma, edge = w.gamma_upper(shape), w**shape * (-w).exp() if w > 0 else w
        total, unit = arb(0), arb((1, -ctx.prec))
        for k in range(_MOST_TERMS):
            total += (term := weight * gamma)
            # By the second test the further terms at least halve, so their sum is below this one.
            if term < total.mid() * unit and 2 * rate * (1 + (shape + k + w + 1) / (k + n + 1)) < k:
                return total + arb(0, term.abs_upper())
            if not term.rad() < term.mid():
                break
            weight *= rate / ((k + 1) * (k + n + 1))
            gamma, edge = (shape + k) * gamma + edge, edge * w
        return NAN

    @classmethod
    def record(cls) -> Record:
        return _record_of_a_tail(cls)


class marcum_q(SpecialFunction):
    """marcum_q(n, a, b) is P(X > b²), for X non-central chi-squared with 2n and a²."""

    nargs = 3
    meaning = "marcum_q(n, a, b) is Marcum's Q function of the order n"

    @classmethod
    def eval(cls, n: Expr, a: Expr, b: Expr) -> Expr | None:
        if b is oo:
            return S.Zero
        return S.One if b == 0 else None

    def slopes(self) -> list[Expr | None]:
        n, a, b = self.args
        in_b = -power(b, n) * power(a, 1 - n) * exp(-(a**2 + b**2) / 2) * besseli(n - 1, a * b)
        return [None, a * (marcum_q(n + 1, a, b) - self), in_b]

    @staticmethod
    def ball(*args: Any) -> arb:
        n, a, b = args
        return nuttall_q.ball(n, n - 1, a, b) * a ** (1 - n)

    @classmethod
    def record(cls) -> Record:
        return _record_of_a_tail(cls)
