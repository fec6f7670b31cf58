"""Scales of growth, such as t^p·log(t)^q·exp(e), with a bounded factor.

Such scales are multiplied by adding exponents, so t⁵ and t⁻⁷ cancel before either is bounded.
"""

from typing import Any, NamedTuple

from flint import arb, fmpq
from sympy import Expr, S

from symsynth.numerics.intervals import Interval

# An exponent that comes from a ball is rounded outwards to a multiple of one over this.
GRID = 2**1024


class Span(NamedTuple):
    """An exponent that lies between two fractions. Exact ones can cancel, which balls cannot."""

    low: fmpq
    high: fmpq

    @classmethod
    def of(cls, number: int | fmpq | arb) -> "Span":
        if isinstance(number, arb):
            # A number such as exp(-10^30) has no fraction that fits in memory.
            low, high = ((end * GRID).mid() for end in Interval.around(number))
            return cls(low.floor().lower().fmpq() / GRID, high.ceil().upper().fmpq() / GRID)
        return cls(fmpq(number), fmpq(number))

    def plus(self, other: "Span") -> "Span":
        return Span(self.low + other.low, self.high + other.high)

    def times(self, other: "Span") -> "Span":
        corners = [a * b for a in self for b in other]
        return Span(min(corners), max(corners))

    @property
    def negated(self) -> "Span":
        return Span(-self.high, -self.low)

    @property
    def ball(self) -> arb:
        return arb(self.low) if self.low == self.high else arb(self.low).union(arb(self.high))


NO_POWER, FIRST_POWER = Span.of(0), Span.of(1)


class Growth(NamedTuple):
    """c·t^p·log(t)^q·exp(e), where c, p and q may vary with t inside their bounds.

    The factor c is a real or complex ball, and is nan if nothing is known. All the rest is the
    scale. Its exponent e is an expression, in symbols that have growths of their own.
    """

    c: Any
    p: Span = NO_POWER
    q: Span = NO_POWER
    e: Expr = S.Zero

    def times(self, other: "Growth") -> "Growth":
        e = self.e if other.e is S.Zero else self.e + other.e
        return Growth(self.c * other.c, self.p.plus(other.p), self.q.plus(other.q), e)

    def scaled(self, factor: Any) -> "Growth":
        return Growth(self.c * factor, self.p, self.q, self.e)

    @property
    def inverse_scale(self) -> "Growth":
        """One over the scale, with the factor 1."""
        return Growth(arb(1), self.p.negated, self.q.negated, -self.e)

    @property
    def is_bounded(self) -> bool:
        """Whether the scale is 1, so that the factor holds every value."""
        return self.e is S.Zero and self.p == NO_POWER and self.q == NO_POWER
