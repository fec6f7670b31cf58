"""Sums as numbers. The tail of an infinite one is bounded, and never just cut off.

Terms are added until `series_tails` shows that the rest is negligible. A tail that falls only like
a power is instead written as an integral plus differences, by Gregory's formula.
"""

from functools import cache
from itertools import pairwise
from math import factorial
from typing import Any

from flint import acb, arb, ctx, fmpq
from sympy import Add, Dummy, Expr, Pow, Sum, Tuple, exp, log, oo

from symsynth.core.expressions import InertIntegral, substitute
from symsynth.core.sums import general_terms
from symsynth.numerics.analytic import disc
from symsynth.numerics.asymptotics import Tail
from symsynth.numerics.balls import INFINITY, NAN, ONE, precision, sign_of
from symsynth.numerics.growth import FIRST_POWER, Growth, Span
from symsynth.numerics.program import Arithmetic, Program, ordered_symbols
from symsynth.numerics.series_tails import Growths, tail_bound, tail_bound_by_slope

# How many terms are added: at first, at most, and at most in a finite sum.
_FIRST_TERMS, _MOST_TERMS, _MOST_IF_FINITE = 16, 1024, 100_000
# The most where each is dear, as in a sum of sums. That is not begun unless its tail is below this.
_MOST_DEAR_TERMS, _NESTED_TAIL = 256, 2.0**-40
# A term may get this many times the precision, where its inputs are within so many bits of that.
_MOST_CANCELLING, _SPARE_BITS = 32, 24
# The precision of a bound on a tail.
_BOUND_BITS = 64
# For Gregory's formula: the discs about each n have the radius n over this, and the bound on a term
# there may grow at most like this power of n.
_DISC_DIVISOR, _FASTEST_GROWTH = 8, 12
# The n from which `divergence` looks at the terms.
_LATE = 2**20


class Summation:
    """A sum over one index as a function of its free symbols, on real balls."""

    def __init__(self, node: Sum, arithmetic: Arithmetic) -> None:
        ((self._n, low, high),) = node.limits
        self.symbols = ordered_symbols(node)
        self._arithmetic, self._is_infinite = arithmetic, high is oo
        self._term = Program(node.function, [self._n, *self.symbols], arithmetic)
        self._ends = [Program(end, self.symbols, arithmetic) for end in (low, high)]
        # The general terms, each with a counter from 1 in place of every index, inner ones too.
        self._shifted = []
        for term, limits in general_terms(node):
            counters = [Dummy(positive=True) for _ in limits]
            for (n, start, _), counter in zip(limits, counters, strict=True):
                term = substitute(term, {n: start + counter - 1})
            self._shifted.append((_with_plain_exponents(term), counters))
        self._is_nested = any(len(counters) > 1 for _, counters in self._shifted)

    def __call__(self, *values: arb) -> arb:
        low, high = (end(*values) for end in self._ends)
        if not low.is_integer() or not (self._is_infinite or high.is_integer()):
            return NAN
        first = int(low.unique_fmpz())
        if not self._is_infinite:
            count = int(high.unique_fmpz()) + 1 - first
            return self._terms(first, count, values) if count <= _MOST_IF_FINITE else NAN
        return self._infinite(first, values)

    def _infinite(self, first: int, values: tuple[arb, ...]) -> arb:
        """Doubles the number of terms until the rest is below the rounding error."""
        if self._is_nested and not self._bound_beyond(_MOST_DEAR_TERMS, values) < _NESTED_TAIL:
            return NAN
        count, total = _FIRST_TERMS, self._terms(first, _FIRST_TERMS, values)
        while total.is_finite():
            rest = self._bound_beyond(count, values)
            if rest <= abs(total.mid()) * arb((1, -ctx.prec)) + total.rad() / 4:
                return total + arb(0, rest)
            if count >= (_MOST_DEAR_TERMS if self._is_nested else _MOST_TERMS):
                enclosures = total + arb(0, rest), self._by_gregory(first, values)
                return min(filter(arb.is_finite, enclosures), key=arb.rad, default=NAN)
            total += self._terms(first + count, count, values)
            count *= 2
        return total

    def _constants(self, values: tuple[Any, ...]) -> Growths:
        return dict(zip(self.symbols, map(Growth, values), strict=True))

    def continued(self, term: Program, *values: Any) -> acb:
        """A rough enclosure on complex balls, which is finite only where the sum is analytic.

        `term` is the general term in that arithmetic. A uniform limit of analytic functions is one.
        """
        growths = self._constants(values)
        ends = [end(*(NAN if isinstance(v, acb) else v for v in values)) for end in self._ends]
        if not (self._is_infinite and ends[0].is_integer()):
            return acb(NAN)
        first, total, count = int(ends[0].unique_fmpz()), acb(0), 0
        while count < _MOST_DEAR_TERMS and total.is_finite():
            more = range(first + count, first + max(2 * count, _FIRST_TERMS))
            total += sum(term(arb(n), *values) for n in more)
            count += len(more)
            with precision(_BOUND_BITS):
                rest = sum(tail_bound(*each, count, growths) for each in self._shifted)
            if rest < total.abs_upper():
                break
        return total + disc(rest)

    def converges_uniformly(self, *values: arb) -> bool:
        """Weierstrass's M-test, for all values of the symbols within these balls."""
        if not self._is_infinite:
            return True
        return bool(self._bound_beyond(_MOST_DEAR_TERMS, values).is_finite())

    def _terms(self, first: int, count: int, values: tuple[arb, ...]) -> arb:
        """The sum of `count` terms from the index `first` on.

        A term such as 3^n·(1 - exp(-t/3^n)) is computed again with the bits that cancel in it.
        """
        bits, total = ctx.prec, arb(0)
        is_point = all(v.rel_accuracy_bits() > bits - _SPARE_BITS for v in values)
        most = _MOST_CANCELLING * bits if is_point else bits
        for n in map(arb, range(first, first + count)):
            term, working = self._term(n, *values), bits
            while (
                working < most
                and term.rel_accuracy_bits() < bits - _SPARE_BITS
                and term.rad() > abs(total) * arb((1, _SPARE_BITS - bits))
            ):
                working *= 2
                with precision(working):
                    sharper = self._term(n, *values)
                if not sharper.rad() < term.rad() / 2:
                    break
                term = sharper
            total += term
        return total

    def _bound_beyond(self, count: int, values: tuple[arb, ...]) -> arb:
        """An upper bound on the sum of the sizes of the terms after the first `count`."""
        known = self._constants(values)
        total = arb(0)
        with precision(_BOUND_BITS):
            for term, counters in self._shifted:
                bound = tail_bound(term, counters, count, known)
                if not bound.is_finite():
                    bound = tail_bound_by_slope(term, counters, count, known)
                total += bound
            return total.upper() if total.is_finite() else INFINITY

    def _by_gregory(self, first: int, values: tuple[arb, ...]) -> arb:
        """The whole sum, for a single index, with its tail by Gregory's formula.

        The sum of f(n) from N on is the integral of f from N on, plus G_k·Δ^(k-1)f(N) for k from 1
        to m - 1, plus a remainder. The G_k are the coefficients of z/log(1 + z).
        """
        if len(self._shifted) > 1 or self._is_nested:
            return NAN
        if any(v.rel_accuracy_bits() < ctx.prec // 2 for v in values):
            return NAN
        start, order = 8 * ctx.prec, ctx.prec // 2
        error = self._gregory_remainder(start, order, values)
        if not error.is_finite():
            return NAN
        total = self._integral_from(start, values) + arb(0, error.upper())
        with precision(ctx.prec + order):
            total += self._terms(first, start - 1, values)
            differences = [self._term(arb(first + start - 1 + i), *values) for i in range(order)]
            for k in range(1, order):
                total += differences[0] * _gregory(k)
                differences = [b - a for a, b in pairwise(differences)]
        return total

    def _gregory_remainder(self, start: int, order: int, values: tuple[arb, ...]) -> arb:
        """A bound on the sum of |f^(m)| from N on, which bounds the remainder. Here m = `order`.

        If |f| <= H on the disc of radius n/8 about n, Cauchy's estimate is H·m!·(8/n)^m. Its sum
        over n is below N times the first term. That is still so if H grows like n^p with
        p <= m - 2, as the bound on a term whose parts cancel may do.
        """
        ((term, (counter,)),) = self._shifted
        on_discs = Growth(acb(1) + disc(ONE / _DISC_DIVISOR), FIRST_POWER)
        tail = Tail(arb(start), self._constants(values) | {counter: on_discs})
        for p in (0, min(_FASTEST_GROWTH, order - 2)):
            height = tail.bound(tail.of(term).times(Growth(ONE, Span.of(-p)))) * start**p
            if height.is_finite():
                break
        return height * factorial(order) * (arb(_DISC_DIVISOR) / start) ** order * start

    def _integral_from(self, start: int, values: tuple[arb, ...]) -> arb:
        """The integral of the term over its counter, from `start` to infinity."""
        ((term, (counter,)),) = self._shifted
        with precision(_BOUND_BITS):
            cancels = not tail_bound(term, [counter], start, self._constants(values)).is_finite()
        if cancels and (value := self._cut_off_integral(start, values)) is not None:
            return value
        integral = InertIntegral(term, Tuple(counter, start, oo))
        return Program(integral, self.symbols, self._arithmetic)(*values)

    def _cut_off_integral(self, start: int, values: tuple[arb, ...]) -> arb | None:
        """The same, for a term whose parts cancel, so that the quadrature cannot bound its tail.

        It is taken in the logarithm of the counter, up to where the rest is negligible.
        """
        ((term, (counter,)),) = self._shifted
        for octaves in [ctx.prec * k // 2 for k in (1, 2, 3, 6)]:
            rest = self._bound_beyond(2**octaves, values)
            if rest < arb((1, -ctx.prec)):
                u = Dummy(positive=True)
                stretched = substitute(term, {counter: start * exp(u)}) * start * exp(u)
                integral = InertIntegral(stretched, Tuple(u, 0, octaves * log(2) - log(start)))
                with precision(ctx.prec + 2 * octaves):
                    return Program(integral, self.symbols, self._arithmetic)(*values) + arb(0, rest)
        return None


def _with_plain_exponents(term: Expr) -> Expr:
    """b^(m + n) as exp(m·log b + n·log b), in which each counter has its own rate of growth."""
    powers = (p for p in term.atoms(Pow) if p.exp.is_Add and p.base.is_positive)
    exponents = {p: Add(*(e * log(p.base) for e in Add.make_args(p.exp.expand()))) for p in powers}
    return substitute(term, {p: exp(total, evaluate=False) for p, total in exponents.items()})


@cache
def _gregory(k: int) -> fmpq:
    """The coefficient of z^k in z / log(1 + z)."""
    terms = (_gregory(k - j) * fmpq((-1) ** (j + 1), j + 1) for j in range(1, k + 1))
    return sum(terms, fmpq(0 if k else 1))


def divergence(term: Expr, n: Expr) -> int:
    """1 or -1 if the sum is shown to diverge to ∞ or -∞, by comparison with 1/n. Otherwise 0."""
    with precision(_BOUND_BITS):
        tail = Tail(arb(_LATE), {n: Growth(ONE, FIRST_POWER)})
        growth = tail.of(term).times(Growth(ONE, FIRST_POWER))
        is_large = growth.c.is_finite() and tail.bound(growth.inverse_scale).is_finite()
        return sign_of(growth.c) if is_large else 0
