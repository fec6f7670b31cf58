"""An integral cut into charts: parts of its range, each measured by the distance from one end.

An end may be singular. A distance of 10⁻³⁰⁰ from it can be held to full accuracy, which the
variable itself cannot be unless the end is 0. So a finite range has a chart from each end to its
middle, and an infinite one has a chart without end. A chart holds formulas, and no values.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import product
from typing import NamedTuple

from sympy import (
    Add,
    Basic,
    Dummy,
    Expr,
    Integral,
    Mul,
    Pow,
    S,
    Sum,
    Symbol,
    Tuple,
    factor_terms,
    oo,
)

from symsynth.core import sums
from symsynth.core.caching import cached_property
from symsynth.core.expressions import depends, derivative, size, substitute
from symsynth.numerics.nested import Flattened, Unit
from symsynth.numerics.program import Arithmetic, NotNumeric, Operation, Program, ordered_symbols
from symsynth.numerics.switches import Switch, innermost_switches

# A polynomial is multiplied out only below this size and this exponent.
_LARGEST_EXPANDED, _HIGHEST_EXPANDED = 60, 9


class Arithmetics(NamedTuple):
    """What a chart needs of `integrals`, since its integrand may hold further integrals."""

    balls: Arithmetic
    intervals: Arithmetic
    complex_balls: Callable[[frozenset[Symbol], Basic], Operation]
    charts_of: Callable[[Integral], list["Chart"]]

    def complex_in(self, *symbols: Symbol) -> Arithmetic:
        return partial(self.complex_balls, frozenset(symbols))


class Edge(NamedTuple):
    """A switch, with its margin compiled in each arithmetic."""

    switch: Switch
    value: Program
    range_and_slope: Program
    continuation: Program


class Chart:
    """The integrand at v = `end` + `side`·u, for a distance u up to `reach`, which may be ∞.

    Its programs take the values of `symbols`, of which u is the first.
    """

    def __init__(
        self,
        integrand: Expr,
        v: Symbol,
        end: Expr,
        side: int,
        reach: Expr,
        arithmetics: Arithmetics,
    ) -> None:
        self.arithmetics = arithmetics
        self.u = v if (end, side) == (0, 1) else Dummy("u", real=True)
        self.has_no_end = reach is oo
        self.reach = S.One if self.has_no_end else reach
        self.expr = integrand if self.u == v else _shifted(integrand, v, end, side, self.u)
        self.symbols = [self.u, *(s for s in ordered_symbols(self.expr) if s != self.u)]
        self.is_nested = self.expr.has(Integral)
        self.unit = Unit()
        self.continued_in = cache(self._continued_in)
        self.reach_continued_in = cache(self._reach_continued_in)
        self.branch = cache(self._branch)

    @cached_property
    def on_balls(self) -> Program:
        return Program(self.expr, self.symbols, self.arithmetics.balls)

    @cached_property
    def on_intervals(self) -> Program:
        return Program(self.expr, self.symbols, self.arithmetics.intervals)

    @cached_property
    def reach_on_intervals(self) -> Program:
        return Program(self.reach, None, self.arithmetics.intervals)

    def _continued_in(self, *symbols: Symbol) -> Program:
        return Program(self.expr, self.symbols, self.arithmetics.complex_in(*symbols))

    def _reach_continued_in(self, *symbols: Symbol) -> Program:
        return Program(self.reach, None, self.arithmetics.complex_in(*symbols))

    @cached_property
    def edges(self) -> list[Edge]:
        """The steps and corners whose margins can be computed."""
        edges = []
        for switch in innermost_switches(self.expr, self.u):
            with suppress(NotNumeric):
                edges.append(self._edge(switch))
        return edges

    def _edge(self, switch: Switch) -> Edge:
        with_slope = Tuple(switch.margin, derivative(switch.margin, self.u))
        return Edge(
            switch,
            Program(switch.margin, self.symbols, self.arithmetics.balls),
            Program(with_slope, self.symbols, self.arithmetics.intervals),
            Program(switch.margin, self.symbols, self.arithmetics.complex_in(self.u)),
        )

    @cached_property
    def falling_sums(self) -> list[Sum]:
        """The series whose terms are positive and never rise with the distance."""
        nodes = [node for node in sums.outermost(self.expr) if depends(node, self.u)]
        return [node for node in nodes if _is_positive_and_falling(node, self.u)]

    @cached_property
    def flattened(self) -> list[Flattened]:
        """The terms of the integrand, each with its inner integrals multiplied out."""
        return list(flattened_terms(self.expr, self.arithmetics))

    def _branch(self, switch: Switch, side: int) -> "Chart":
        """The same chart, with the switch replaced by its branch on that side."""
        return self.sibling(switch.settled(self.expr, side), S.Zero)

    def sibling(self, integrand: Expr, end: Expr) -> "Chart":
        """A chart with the same reach, which shares this one's unit."""
        reach = oo if self.has_no_end else self.reach
        chart = Chart(integrand, self.u, end, 1, reach, self.arithmetics)
        chart.unit = self.unit
        return chart


def charts_between(
    integrand: Expr, v: Symbol, low: Expr, high: Expr, arithmetics: Arithmetics
) -> list[Chart]:
    """Charts whose integrals add up to the integral from `low` to `high`."""

    def chart(end: Expr, side: int, reach: Expr) -> Chart:
        return Chart(integrand, v, end, side, reach, arithmetics)

    if low is oo or high is -oo:
        return [] if low == high else charts_between(-integrand, v, high, low, arithmetics)
    if low is -oo and high is oo:
        return [chart(S.Zero, -1, oo), chart(S.Zero, 1, oo)]
    if low is -oo:
        return [chart(high, -1, oo)]
    if high is oo:
        return [chart(low, 1, oo)]
    half = (high - low) / 2
    return [chart(low, 1, half), chart(high, -1, half)]


def flattened_terms(expr: Expr, arithmetics: Arithmetics) -> Iterator[Flattened]:
    """`expr` as a sum of multiple integrals. A product of integrals is one such."""
    if isinstance(expr, Integral):
        for chart in arithmetics.charts_of(expr):
            # Two integrals of a product may use the same variable. A new end gives a new one.
            renamed = chart.sibling(chart.expr, Dummy())
            yield Flattened(substitute(chart.expr, {chart.u: renamed.u}), (renamed,))
    elif expr.is_Add and expr.has(Integral):
        for term in expr.args:
            yield from flattened_terms(term, arithmetics)
    elif expr.is_Mul and expr.has(Integral):
        for choice in product(*(list(flattened_terms(arg, arithmetics)) for arg in expr.args)):
            yield Flattened(Mul(*(p.expr for p in choice)), sum((p.inner for p in choice), ()))
    else:
        yield Flattened(expr, ())


def _is_positive_and_falling(node: Sum, u: Symbol) -> bool:
    positive = Dummy(positive=True)
    terms = [substitute(term, {u: positive}) for term, _ in sums.general_terms(node)]
    return all(
        term.is_nonnegative
        and not innermost_switches(term, positive)
        and factor_terms(derivative(term, positive).expand()).is_nonpositive
        for term in terms
    )


def _shifted(integrand: Expr, v: Symbol, end: Expr, side: int, u: Symbol) -> Expr:
    """The integrand in the distance from an end.

    A polynomial that is zero at the end is multiplied out, so that its constant terms cancel
    exactly: 1 - (1 - u)² becomes 2u - u².
    """
    expr = substitute(integrand, {v: end + side * u})
    vanishing = [
        total
        for total in expr.atoms(Add)
        if _is_short_polynomial(total, u) and total.subs(u, 0).expand() == 0
    ]
    return substitute(expr, {total: total.expand() for total in vanishing})


def _is_short_polynomial(total: Add, u: Symbol) -> bool:
    if not (depends(total, u) and size(total) < _LARGEST_EXPANDED and total.is_polynomial(u)):
        return False
    return all(abs(p.exp) < _HIGHEST_EXPANDED for p in total.atoms(Pow) if p.exp.is_Number)
