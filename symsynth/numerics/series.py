"""Sums as numbers. The tail of an infinite one is bounded, and never just cut off."""

from functools import cache
from itertools import pairwise
from math import factorial
from typing import Any

from flint import acb, arb, ctx, fmpq
from sympy import (
    Abs,
    Add,
    Dummy,
    Expr,
    Heaviside,
    Max,
    Min,
    Piecewise,
    Pow,
    S,
    Sum,
    Symbol,
    Tuple,
    ceiling,
    exp,
    expand,
    floor,
    log,
    oo,
    sign,
)
from sympy.core.cache import cacheit

from symsynth.core.expressions import (
    BINDERS,
    InertIntegral,
    depends,
    derivative,
    is_defined,
    size,
    substitute,
)
from symsynth.core.sums import general_terms
from symsynth.numerics.analytic import disc
from symsynth.numerics.asymptotics import Tail
from symsynth.numerics.balls import INFINITY, NAN, precision, sign_of
from symsynth.numerics.growth import Growth, Span
from symsynth.numerics.program import Arithmetic, Program, ordered_symbols

_FIRST_TERMS, _MOST_TERMS, _MOST_IF_FINITE = 16, 1024, 100_000
_MOST_NESTED = 256
# A term may get this many times the precision, where its inputs are within so many bits of that.
_MOST_CANCELLING, _SPARE_BITS = 32, 24
_FASTEST_GROWTH = 12
_LARGEST = 400
_STEPS = (Piecewise, Heaviside, sign, floor, ceiling, Abs, Min, Max)
Known = dict[Symbol, Growth]
_ANY_POWER = Span(fmpq(0), fmpq(1))


class Summation:
    """A sum over one index as a function of its free symbols, on real balls."""

    def __init__(self, node: Sum, arithmetic: Arithmetic) -> None:
        ((self._n, low, high),) = node.limits
        self.symbols = ordered_symbols(node)
        self._arithmetic, self._is_infinite = arithmetic, high is oo
        self._term = Program(node.function, [self._n, *self.symbols], arithmetic)
        self._ends = [Program(end, self.symbols, arithmetic) for end in (low, high)]
        # Each index counts from 1 here.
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
        if self._is_nested and not self._bound_beyond(_MOST_NESTED, values) < 2.0**-40:
            return NAN
        count, total = _FIRST_TERMS, self._terms(first, _FIRST_TERMS, values)
        while total.is_finite():
            rest = self._bound_beyond(count, values)
            if rest <= abs(total.mid()) * arb((1, -ctx.prec)) + total.rad() / 4:
                return total + arb(0, rest)
            if count >= (_MOST_NESTED if self._is_nested else _MOST_TERMS):
                bounded, extrapolated = total + arb(0, rest), self._by_gregory(first, values)
                found = [ball for ball in (bounded, extrapolated) if ball.is_finite()]
                return min(found, key=arb.rad, default=NAN)
            total += self._terms(first + count, count, values)
            count *= 2
        return total

    def continued(self, term: Program, *values: Any) -> acb:
        """A rough enclosure on complex balls, which is finite only where the sum is analytic.

        `term` is the general term in that arithmetic. A uniform limit of analytic functions is one.
        """
        growths = dict(zip(self.symbols, map(Growth, values), strict=True))
        ends = [end(*(NAN if isinstance(v, acb) else v for v in values)) for end in self._ends]
        if not (self._is_infinite and ends[0].is_integer()):
            return acb(NAN)
        first, total, count = int(ends[0].unique_fmpz()), acb(0), 0
        while count < _MOST_NESTED and total.is_finite():
            more = range(first + count, first + max(2 * count, _FIRST_TERMS))
            total += sum(term(arb(n), *values) for n in more)
            count += len(more)
            with precision(64):
                rest = sum(_tail_bound(*each, count, growths) for each in self._shifted)
            if rest < total.abs_upper():
                break
        return total + disc(rest)

    def converges_uniformly(self, *values: arb) -> bool:
        """Weierstrass's M-test, for all values of the symbols within these balls."""
        return not self._is_infinite or bool(self._bound_beyond(_MOST_NESTED, values).is_finite())

    def _terms(self, first: int, count: int, values: tuple[arb, ...]) -> arb:
        """A term such as 3^n·(1 - exp(-t/3^n)) gets the extra bits that cancel in it."""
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
        known = dict(zip(self.symbols, map(Growth, values), strict=True))
        total = arb(0)
        with precision(64):
            for term, counters in self._shifted:
                bound = _tail_bound(term, counters, count, known)
                if not bound.is_finite():
                    bound = _tail_bound_by_slope(term, counters, count, known)
                total += bound
            return total.upper() if total.is_finite() else INFINITY

    def _by_gregory(self, first: int, values: tuple[arb, ...]) -> arb:
        """A slow tail as an integral plus differences, with Cauchy's bound on what is left."""
        (term, (counter, *inner)), *others = self._shifted
        if inner or others or any(v.rel_accuracy_bits() < ctx.prec // 2 for v in values):
            return NAN
        start, order = 8 * ctx.prec, ctx.prec // 2
        known = dict(zip(self.symbols, map(Growth, values), strict=True))
        tail = Tail(arb(start), known | {counter: Growth(acb(1) + disc(arb(1) / 8), Span.of(1))})
        # The parts of a term that cancel may grow like a power, which the differences outweigh.
        power = min(_FASTEST_GROWTH, order - 2)
        for p in (0, power):
            height = tail.bound(tail.of(term).times(Growth(arb(1), Span.of(-p)))) * start**p
            if height.is_finite():
                break
        error = height * factorial(order) * (arb(8) / start) ** order * start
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

    def _integral_from(self, start: int, values: tuple[arb, ...]) -> arb:
        """The integral of the term over its counter, from `start` to infinity."""
        ((term, (counter,)),) = self._shifted
        known = dict(zip(self.symbols, map(Growth, values), strict=True))
        with precision(64):
            cancels = not _tail_bound(term, [counter], start, known).is_finite()
        # Quadrature cannot bound a tail whose parts cancel, so it stops where that is negligible.
        for octaves in (ctx.prec * k // 2 for k in (1, 2, 3, 6)) if cancels else ():
            rest = self._bound_beyond(2**octaves, values)
            if rest < arb((1, -ctx.prec)):
                u = Dummy(positive=True)
                stretched = substitute(term, {counter: start * exp(u)}) * start * exp(u)
                integral = InertIntegral(stretched, Tuple(u, 0, octaves * log(2) - log(start)))
                with precision(ctx.prec + 2 * octaves):
                    return Program(integral, self.symbols, self._arithmetic)(*values) + arb(0, rest)
        integral = InertIntegral(term, Tuple(counter, start, oo))
        return Program(integral, self.symbols, self._arithmetic)(*values)


def _tail_bound(term: Expr, counters: list[Symbol], count: int, known: Known) -> arb:
    """Of k counters let t > `count` be the greatest. Then the others have t^(k-1) values.

    So it is enough to bound the term times t^(k + 1/8), since the sum of t^(-9/8) is below 8.
    """
    weight, total = Growth(arb(1), Span.of(len(counters) + fmpq(1, 8))), arb(0)
    for greatest in counters:
        spans = (Span.of(1) if u is greatest else _ANY_POWER for u in counters)
        growths = (Growth(arb(1), span) for span in spans)
        tail = Tail(arb(count), known | dict(zip(counters, growths, strict=True)))
        total += 8 * tail.bound(tail.of(term).times(weight))
    return total


def _tail_bound_by_slope(term: Expr, counters: list[Symbol], count: int, known: Known) -> arb:
    """For a term whose parts have divergent sums, as those of E[min(x, τ)] do if E[x] is infinite.

    By the mean value theorem, their total g has |g(τ)| <= |g(0)| + τ·max|g'| on (0, τ).
    """
    parts = _multiplied_out(term)
    bounds = {part: _tail_bound(part, counters, count, known) for part in parts}
    divergent = [part for part in parts if not bounds[part].is_finite()]
    # A part that converges may be needed for the cancelling, or may have no slope at 0.
    for cancelling in (divergent, parts):
        others: arb = sum((bounds[part] for part in parts if part not in cancelling), arb(0))
        if not cancelling:
            return others
        for symbol, value in known.items():
            if value.c > 0 and (split := _start_and_slope(Add(*cancelling), symbol)):
                start, slope = split
                between = known | {symbol: Growth(arb(0).union(value.c))}
                bound = _tail_bound(start, counters, count, known)
                bound += value.c * _tail_bound(slope, counters, count, between)
                if bound.is_finite():
                    return others + bound
    return INFINITY


@cacheit
def _start_and_slope(expr: Expr, symbol: Symbol) -> tuple[Expr, Expr] | None:
    """The value at 0 and the derivative, if the expression has no steps and a value there."""
    if not depends(expr, symbol) or expr.has(*_STEPS, *BINDERS):
        return None
    start = substitute(expr, {symbol: S.Zero})
    if not is_defined(start):
        return None
    return Add(*_multiplied_out(start)), Add(*_multiplied_out(derivative(expr, symbol)))


@cacheit
def _multiplied_out(expr: Expr) -> tuple[Expr, ...]:
    """The terms, with like ones collected."""
    if size(expr) > _LARGEST:
        return (expr,)
    return Add.make_args(expand(expr, log=False, multinomial=False))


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
    """1 or -1 if the terms are at last beyond a multiple of 1/n of that sign, else 0."""
    with precision(64):
        tail = Tail(arb(2**20), {n: Growth(arb(1), Span.of(1))})
        growth = tail.of(term).times(Growth(arb(1), Span.of(1)))
        is_large = growth.c.is_finite() and tail.bound(growth.inverse_scale).is_finite()
        return sign_of(growth.c) if is_large else 0
