"""A multiple integral as one integrand, and a bound on what lies far out in any variable.

Write each variable as a constant times t_i or 1/t_i, with t_i >= 1. Where t is the greatest of
these, the others are t^p with p in [0, 1], and dt_i = t_i·log(t)·dp. So the region falls into
wedges, in each of which the integrand is a growth in the one variable t.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, Protocol

from flint import arb, fmpq
from sympy import Add, Expr, Symbol

from symsynth.numerics.asymptotics import Tail
from symsynth.numerics.balls import NAN, ONE
from symsynth.numerics.growth import FIRST_POWER, Growth, Span

# Into how many parts the range of each exponent p is cut, until the bound is finite.
_PARTS = (1, 4, 16)


class Unit:
    """The length in which a distance without end is measured. Earlier integrals suggest it."""

    def __init__(self) -> None:
        self.length = ONE


class Extent(Protocol):
    """The distance `u` from one end of an integral: up to `reach` units, or on without end."""

    u: Symbol
    has_no_end: bool
    reach: Expr
    unit: Unit


def directions(extent: Extent) -> tuple[int, ...]:
    """The powers of t by which the distance can go far out: to 0, and to ∞ if it has no end."""
    return (-1, 1) if extent.has_no_end else (-1,)


class Flattened(NamedTuple):
    """A term of a nested integral as one integrand, with the extents of its inner variables."""

    expr: Expr
    inner: tuple[Extent, ...]


@dataclass(frozen=True)
class FarOut:
    """The part of a multiple integral in which some t_i is beyond `start`.

    That includes the tail of the outer variable `u`, which has the growth `outer` in its own t_i.
    """

    term: Flattened
    u: Symbol
    outer: Growth
    start: arb
    constants: Mapping[Symbol, Growth]

    def bound(self) -> arb:
        """A ball around zero that holds the integral over any part of this region, or nan."""
        inner = self.term.inner
        total = arb(0)
        for signs in product(*map(directions, inner)):
            for greatest in range(len(inner) + 1):
                bounds = (self._wedge(signs, greatest, parts) for parts in _PARTS)
                total += next((bound for bound in bounds if bound.is_finite()), NAN)
                if not total.is_finite():
                    return NAN
        return arb(0, total.abs_upper())

    def _wedge(self, signs: Sequence[int], greatest: int, parts: int) -> arb:
        """A bound on the integral of |f| where the t_i with the index `greatest` is the greatest.

        The outer variable has the index 0. `signs` are the directions of the inner ones.
        """
        steps = [Span(fmpq(i, parts), fmpq(i + 1, parts)) for i in range(parts)]
        choices = [[FIRST_POWER] if i == greatest else steps for i in range(len(signs) + 1)]
        total = arb(0)
        for first, *spans in product(*choices):
            u = Growth(self.outer.c, self.outer.p.times(first))
            values = {**self.constants, self.u: u}
            # With du = u·dt_i/t_i, every t_i but t cancels.
            weight = u.times(Growth(ONE / parts ** len(signs), Span.of(-1), Span.of(len(signs))))
            for extent, sign, span in zip(self.term.inner, signs, spans, strict=True):
                reach = Tail(self.start, values).of(extent.reach).scaled(extent.unit.length)
                values[extent.u] = reach.times(Growth(ONE, span.times(Span.of(sign))))
                weight = weight.times(values[extent.u])
            tail = Tail(self.start, values)
            for term in Add.make_args(self.term.expr):
                total += tail.integral(tail.of(term).times(weight)).abs_upper()
            if not total.is_finite():
                break
        return total
