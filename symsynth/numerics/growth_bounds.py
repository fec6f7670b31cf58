"""Bounds, sums and integrals of scales of growth, for all t beyond some start.

All of it rests on one bound, `_largest`, on the size of a scale. A sum is written on the scale of
its larger term, since the ratio of the two scales is then bounded and can join the factor.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Set
from functools import reduce
from operator import add
from typing import Any

from flint import acb, arb
from sympy import Add, Basic, S, Symbol

from symsynth.core.expressions import symbols_of
from symsynth.numerics import intervals
from symsynth.numerics.analytic import disc
from symsynth.numerics.balls import FRACTION, INFINITY, NAN, ONE, ZERO, sign_of
from symsynth.numerics.growth import FIRST_POWER, NO_POWER, Growth, Span
from symsynth.numerics.intervals import Interval

UNKNOWN = Growth(NAN)
# A ball made to start at 0 reaches below it by less than this share of its radius.
_RADIUS_ROUNDING = 2.0**-20


def starts_at_zero_or_above(*balls: arb) -> bool:
    """Whether none reaches below zero by more than the rounding of its radius."""
    return all(ball.lower() >= -ball.rad() * _RADIUS_ROUNDING for ball in balls)


class GrowthBounds(ABC):
    """For all t >= `start` >= 16, where log t and log log t are above 1, and log t/t falls."""

    def __init__(self, start: arb, complex_symbols: Set[Symbol]) -> None:
        self._log_start = start.log()
        self._complex_symbols = complex_symbols

    @abstractmethod
    def of(self, node: Basic) -> Any:
        """The growth of an expression, which is needed here for the exponent of a scale."""

    def integral(self, g: Growth) -> Any:
        """A ball that holds the integral over t from the start to infinity."""
        if g.c.is_zero() or not g.c.is_finite():
            return g.c
        if g.e is S.Zero and g.q == NO_POWER and g.p.high < -1:
            low, high = ((arb(p + 1) * self._log_start).exp() / arb(-p - 1) for p in g.p)
            return g.c * low.union(high)
        # Compare with 1/(t·log²t), whose integral is 1/log(start).
        weighted = g.times(Growth(ONE, FIRST_POWER, Span.of(2)))
        return g.c * self._up_to(self._largest(weighted) / self._log_start, g)

    def bound(self, g: Growth) -> arb:
        """An upper bound on the size."""
        return g.c.abs_upper() * self._largest(g) if not g.c.is_zero() else ZERO

    def interval(self, g: Growth) -> Interval:
        """All values of something real."""
        if g.is_bounded:
            return Interval.around(g.c)
        scale = Interval.around(1 / self._largest(g.inverse_scale), self._largest(g))
        return intervals.multiply(Interval.around(g.c), scale)

    def _ball(self, g: Growth) -> Any:
        """A real or complex ball that holds all values. It is not finite if they are unbounded."""
        if g.is_bounded:
            return g.c
        if self._is_complex(g):
            return g.c * self._up_to(self._largest(g), g)
        return self.interval(g).ball

    def _has_complex_symbol(self, expr: Basic) -> bool:
        """If an exponent has one, its scale turns about the origin, and only its size is known."""
        return not symbols_of(expr).isdisjoint(self._complex_symbols)

    def _is_complex(self, g: Growth) -> bool:
        return isinstance(g.c, acb) or self._has_complex_symbol(g.e)

    def _sign(self, g: Growth) -> int:
        """The sign of the real part; 0 where it is not known."""
        return 0 if self._has_complex_symbol(g.e) or not g.c.is_finite() else sign_of(g.c.real)

    def _real_part(self, g: Growth) -> Growth:
        return UNKNOWN if self._has_complex_symbol(g.e) else g._replace(c=g.c.real)

    def _up_to(self, bound: arb, g: Growth, least: arb = ZERO) -> Any:
        """A ball that holds the scale of `g`, from bounds on its size."""
        if self._has_complex_symbol(g.e):
            return disc(bound)
        return least.union(bound) if bound.is_finite() else NAN

    def _largest(self, g: Growth) -> arb:
        """An upper bound on the size of the scale of `g`, without its factor c.

        With an exponential, it is the better of two: the product of the bounds on t^p·log(t)^q and
        on exp(e), and one bound on the exponent e + p·log t + q·log log t, in which a falling e
        can outweigh a rising power.
        """
        p, q = arb(g.p.high), arb(g.q.high)
        algebraic = self._largest_power(p, q)
        if g.e is S.Zero:
            return algebraic
        terms = [self._real_part(self.of(term)) for term in Add.make_args(g.e)]
        # A term that is never positive can only hide a smaller one that always is negative.
        terms = [t for t in terms if not (t.c.contains(0) and starts_at_zero_or_above(-t.c))]
        exponent = reduce(self._combined, terms, Growth(ZERO))
        # log log t/log t falls, so this times log t is at least p·log t + q·log log t.
        logarithms = p + q.max(ZERO) * self._log_start.log() / self._log_start
        together = self._combined(exponent, Growth(logarithms.upper(), q=FIRST_POWER))
        bounds = algebraic * self._upper(exponent).exp(), self._upper(together).exp()
        return min((bound.upper() for bound in bounds if bound.is_finite()), default=INFINITY)

    def _largest_power(self, p: arb, q: arb) -> arb:
        """The greatest t^p·log(t)^q. For p < 0, that is at the start or at log t = -q/p."""
        if p > 0 or (p == 0 and q > 0):
            return INFINITY
        peak = self._log_start.max(-q / p) if p < 0 else self._log_start
        return (p * peak + q * peak.log()).exp().upper()

    def _upper(self, g: Growth) -> arb:
        """An upper bound on something real. If it is negative, that needs its least scale."""
        if not g.c.is_finite():
            return INFINITY
        if (top := g.c.upper()) > 0:
            return (top * self._largest(g)).upper()
        return (top / self._largest(g.inverse_scale)).upper()

    def _combined(self, a: Growth, b: Growth, combine: Callable[[Any, Any], Any] = add) -> Growth:
        """The sum, or with `combine` the union, on the scale of the larger of the two."""
        if not (a.c.is_finite() and b.c.is_finite()):
            return UNKNOWN
        if a.c.is_zero() or b.c.is_zero():
            return (b if a.c.is_zero() else a)._replace(c=combine(a.c, b.c))
        ratio = b.times(a.inverse_scale)
        if ratio.is_bounded:
            return a._replace(c=combine(a.c, b.c))
        b_over_a, a_over_b = self._largest(ratio), self._largest(ratio.inverse_scale)
        if a_over_b < b_over_a:
            a, b, b_over_a, a_over_b = b, a, a_over_b, b_over_a
        is_real = not (self._is_complex(a) or self._is_complex(b))
        cannot_cancel = combine is add and is_real and sign_of(a.c) * sign_of(b.c) == 1
        if not b_over_a.is_finite():
            return self._incomparable(a, b, is_real, cannot_cancel)
        c = combine(a.c, b.c * self._up_to(b_over_a, ratio, (1 / a_over_b).lower()))
        return self._keeping_sign(a, a.c, c) if cannot_cancel else a._replace(c=c)

    def _keeping_sign(self, g: Growth, least: arb, c: arb) -> Growth:
        """The scale of `g` with the factor `c`, which is known to be at least `least` in size.

        A very wide ball holds zero by rounding. Then the factor becomes `least`, and the rest goes
        into the exponent: a number from 1 to r is t^δ for some δ from 0 to log r/log(start).
        """
        if not c.contains(0):
            return g._replace(c=c)
        excess = Span.of((c.abs_upper() / least.abs_lower()).log() / self._log_start).high
        return Growth(least, Span(g.p.low, g.p.high + excess), g.q, g.e)

    def _incomparable(self, a: Growth, b: Growth, is_real: bool, cannot_cancel: bool) -> Growth:
        """The sum or union of two growths of which neither is known to be the larger.

        Its powers cover both, and its exponential is the first of a few that bounds both.
        """
        p = Span(max(a.p.low, b.p.low), max(a.p.high, b.p.high))
        q = Span(min(a.q.low, b.q.low), max(a.q.high, b.q.high))
        if cannot_cancel and a.e == b.e:
            least = min(a.c, b.c, key=arb.abs_lower)
            return self._keeping_sign(Growth(ONE, p, q, a.e), least, least.union(a.c + b.c))
        # Exponents that fall alike, as -log²t and -log²(t + 1) do, both lie below half of either.
        for e in (a.e, b.e, a.e / 2, S.Zero):
            size: arb = sum(g.c.abs_upper() * self._largest(Growth(ONE, e=g.e - e)) for g in (a, b))
            if size.is_finite():
                return Growth(_real_factor(size, a.c, b.c) if is_real else disc(size), p, q, e)
        return UNKNOWN


def _real_factor(size: arb, a: arb, b: arb) -> arb:
    """The real numbers up to this size, with the sign that `a` and `b` share if they share one."""
    for side in (1, -1):
        if starts_at_zero_or_above(side * a, side * b):
            return side * size * FRACTION
    return arb(0, size)
