"""SymPy's `Integral` in each arithmetic, by quadrature, and its `Sum`."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, lru_cache, partial
from itertools import product
from typing import Any, NamedTuple

from flint import acb, arb, ctx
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
from symsynth.core.expressions import depends, derivative, outermost, size, substitute, symbols_of
from symsynth.numerics import quadrature
from symsynth.numerics.arithmetics import on_balls, on_complex_balls, on_intervals
from symsynth.numerics.asymptotics import Tail
from symsynth.numerics.balls import NAN, precision, sign_of
from symsynth.numerics.bisection import bisection
from symsynth.numerics.budget import TABLE_BITS
from symsynth.numerics.growth import Growth, Span
from symsynth.numerics.intervals import Interval
from symsynth.numerics.nested import FarOut, Flattened
from symsynth.numerics.program import NotNumeric, Operation, Program, ordered_symbols
from symsynth.numerics.series import Summation
from symsynth.numerics.special.normal import with_scaled_tails
from symsynth.numerics.switches import Switch, innermost_switches

_ONE = arb(1)


def balls(node: Basic) -> Operation:
    """The arithmetic of real balls, with integrals."""
    if isinstance(node, Integral):
        return (integral := _definite(node)).value, integral.symbols
    if isinstance(node, Sum):
        return (total := _summation(node)), total.symbols
    return on_balls(node)


def intervals(node: Basic) -> Operation:
    """The arithmetic of intervals, with integrals."""
    if isinstance(node, Sum):
        total = _summation(node)
        return lambda *values: Interval.around(total(*(v.ball for v in values))), total.symbols
    if not isinstance(node, Integral):
        return on_intervals(node)
    integral = _definite(node)
    enclose = integral.enclosure if integral.symbols else integral.value
    return lambda *values: Interval.around(enclose(*values)), integral.symbols


def complex_balls(complex_symbols: frozenset[Symbol], node: Basic) -> Operation:
    """The arithmetic of complex balls, with integrals."""
    if isinstance(node, Sum):
        if complex_symbols.isdisjoint(symbols_of(node)):
            return balls(node)
        total = _summation(node)
        variables = [*node.variables, *total.symbols]
        term = Program(node.function, variables, partial(complex_balls, complex_symbols))
        return partial(total.continued, term), total.symbols
    if not isinstance(node, Integral):
        return on_complex_balls(complex_symbols, node)
    integral = _definite(node)
    if complex_symbols.isdisjoint(integral.symbols):
        return integral.value, integral.symbols
    return lambda *values: acb(integral.enclosure(*values)), integral.symbols


class _Chart:
    """Part of an integral, in the distance `u` from one of its ends.

    That distance runs up to `reach`, or without end. An end may be singular.
    """

    def __init__(self, integrand: Expr, v: Symbol, end: Expr, side: int, reach: Expr) -> None:
        self.u = v if (end, side) == (0, 1) else Dummy("u", real=True)
        self.has_no_end = reach is oo
        self.reach = S.One if self.has_no_end else reach
        self.expr = integrand if self.u == v else _shifted(integrand, v, end, side, self.u)
        self.symbols = [self.u, *(s for s in ordered_symbols(self.expr) if s != self.u)]
        self.is_nested = self.expr.has(Integral)
        # Without an end, the distance is measured in a unit that earlier integrals suggest.
        self.unit = [_ONE]
        self.program = cache(self._program)
        self.flattened = cache(self._flattened)
        self.branch = cache(self._branch)

    @cached_property
    def edges(self) -> list["_Edge"]:
        found = []
        for switch in innermost_switches(self.expr, self.u):
            with suppress(NotNumeric):
                pair = Tuple(switch.margin, derivative(switch.margin, self.u))
                analytic = partial(complex_balls, frozenset({self.u}))
                forms = (switch.margin, balls), (pair, intervals), (switch.margin, analytic)
                found.append(_Edge(switch, *(Program(e, self.symbols, a) for e, a in forms)))
        return found

    @cached_property
    def falling_sums(self) -> list[Sum]:
        """The series whose terms are positive and never rise with the distance."""
        nodes = [node for node in sums.outermost(self.expr) if depends(node, self.u)]
        return [node for node in nodes if _is_positive_and_falling(node, self.u)]

    def _branch(self, switch: Switch, side: int) -> "_Chart":
        reach = oo if self.has_no_end else self.reach
        branch = _Chart(switch.settled(self.expr, side), self.u, S.Zero, 1, reach)
        branch.unit = self.unit
        return branch

    def _program(self, of_reach: bool, arithmetic: Any, *symbols: Symbol) -> Program:
        arithmetic = partial(arithmetic, frozenset(symbols)) if symbols else arithmetic
        expr, variables = (self.reach, None) if of_reach else (self.expr, self.symbols)
        return Program(expr, variables, arithmetic)

    def _flattened(self) -> list["Flattened"]:
        return list(_products(self.expr))


class _Edge(NamedTuple):
    """A switch with its margin: at a point, with its slope on an interval, and continued."""

    switch: Switch
    value: Program
    ranges: Program
    continuation: Program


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
    """In the distance from an end. Polynomials that are zero there are multiplied out."""
    expr = substitute(integrand, {v: end + side * u})
    sums = [s for s in expr.atoms(Add) if depends(s, u) and size(s) < 60 and s.is_polynomial(u)]
    small = [s for s in sums if all(abs(p.exp) < 9 for p in s.atoms(Pow) if p.exp.is_Number)]
    return substitute(expr, {s: s.expand() for s in small if s.subs(u, 0).expand() == 0})


def _products(expr: Expr) -> Iterator[Flattened]:
    if isinstance(expr, Integral):
        for chart in _definite(expr).charts:
            # Two integrals of a product may use the same variable.
            own = _Chart(chart.expr, chart.u, Dummy(), 1, oo if chart.has_no_end else chart.reach)
            own.unit = chart.unit
            yield Flattened(substitute(chart.expr, {chart.u: own.u}), (own,))
    elif expr.is_Add and expr.has(Integral):
        for term in expr.args:
            yield from _products(term)
    elif expr.is_Mul and expr.has(Integral):
        for choice in product(*map(list, map(_products, expr.args))):
            yield Flattened(Mul(*(p.expr for p in choice)), sum((p.inner for p in choice), ()))
    else:
        yield Flattened(expr, ())


class _Integrand:
    """A chart with values for its other symbols, stretched so that its reach is 1."""

    def __init__(self, chart: _Chart, point: Mapping[Symbol, Any], unit: arb | None = None) -> None:
        self._unit = chart.unit[0] if unit is None else unit
        self.has_no_end, self.is_nested = chart.has_no_end, chart.is_nested
        self._chart, self._point = chart, point
        self._branches: dict[tuple, _Integrand] = {}
        self._others = [point[symbol] for symbol in chart.symbols[1:]]
        self._complex = [symbol for symbol, value in point.items() if isinstance(value, acb)]
        if self._complex:
            self._reach = chart.program(True, complex_balls, *self._complex).at(point) * self._unit
            self._complex += [chart.u] if isinstance(self._reach, acb) else []
            return
        ranges = {s: v if isinstance(v, Interval) else Interval.around(v) for s, v in point.items()}
        self._ranges = [ranges[symbol] for symbol in chart.symbols[1:]]
        # The two ends may nearly cancel.
        with precision(ctx.prec if chart.reach.has(Integral) else ctx.prec // 64 * 192 + 256):
            low, high = chart.program(True, intervals).at(ranges)
        self._reach_range = Interval.around(low * self._unit, high * self._unit)
        self._reach = self._reach_range.ball

    def mean(self, middle: arb, half: arb, rule: quadrature.Rule) -> arb:
        f, others = self._chart.program(False, balls), self._others
        middle, half = middle * self._reach, half * self._reach
        return (
            sum([weight * f(middle + half * node, *others) for node, weight in rule]) * self._reach
        )

    def enclosure(self, low: arb, high: arb) -> Any:
        if self._complex:
            program = self._chart.program(False, complex_balls, *self._complex)
            return program(low.union(high) * self._reach, *self._others) * self._reach
        with precision(self._bits_at(high)):
            program = self._chart.program(False, intervals)
            return program(self._stretched(low, high), *self._ranges).ball * self._reach

    def branches(self, low: arb, high: arb) -> list[tuple["_Integrand", arb, arb]]:
        for edge in self._chart.edges:
            values, slopes = edge.ranges(self._stretched(low, high), *self._ranges)
            if values.sign:
                return [(self._branch(edge, values.sign), low, high)]
            whole = acb(low.union(high) * self._reach)
            is_monotone = slopes.sign and edge.continuation(whole, *self._others).is_finite()
            if is_monotone and high - low > high * arb((1, 16 - ctx.prec)):
                return self._around_the_root(edge, low, high)
        return []

    def _around_the_root(
        self, edge: _Edge, low: arb, high: arb
    ) -> list[tuple["_Integrand", arb, arb]]:
        """The stretch next to each end on which a monotone margin keeps its sign there."""

        def side_at(u: arb) -> int:
            return sign_of(edge.value(u * self._reach, *self._others))

        def last_like(start: arb, stop: arb, side: int) -> arb:
            if side_at(stop) == side:
                return stop
            return bisection(lambda u: side_at(u) != side, start, stop, steps=bits)[0]

        bits = ctx.prec - 4
        with precision(bits + 32):
            left, right = side_at(low), side_at(high)
            a = last_like(low, high, left) if left else low
            b = last_like(high, a, right) if right and a < high else high
        parts = [(left, low, a), (0, a, b), (right, b, high)]
        kept = [(self._branch(edge, s) if s else self, p, q) for s, p, q in parts if p < q]
        return kept if (a, b) != (low, high) else []

    def _branch(self, edge: _Edge, side: int) -> "_Integrand":
        key = edge.switch, side
        if key not in self._branches:
            self._branches[key] = _Integrand(self._chart.branch(*key), self._point, self._unit)
        return self._branches[key]

    def remember(self, u: arb) -> None:
        if self.has_no_end and not 2.0**-6 < u < 2.0**6:
            self._chart.unit[0] = self._unit * arb((1, int(float(u.log_base(2)))))

    def _stretched(self, low: arb, high: arb) -> Interval:
        corners = [end * reach for end in (low, high) for reach in self._reach_range]
        return Interval(min(c.lower() for c in corners), max(c.upper() for c in corners))

    def continuation(self, u: acb) -> acb:
        program = self._chart.program(False, complex_balls, self._chart.u)
        with precision(self._bits_at(u.real.mid())):
            return acb(program(u * self._reach, *self._others) * self._reach)

    def tail(self, start: arb, to_infinity: bool) -> Any:
        chart, direction = self._chart, 1 if to_infinity else -1
        constants = {
            symbol: Growth(value.ball if isinstance(value, Interval) else value)
            for symbol, value in self._point.items()
        }
        u = Growth(self._reach, Span.of(direction))
        if chart.is_nested:
            sectors = (FarOut(term, chart.u, u, start, constants) for term in chart.flattened())
            return sum((each.bound() for each in sectors), arb(0))
        known = {**constants, chart.u: u}
        if not self._complex:
            known |= self._bounded_sums(start, to_infinity)
        tail = Tail(start, known, (chart.u, oo if to_infinity else S.Zero))
        jacobian = Growth(self._reach, Span.of(direction - 1))
        terms = (tail.integral(tail.of(t).times(jacobian)) for t in Add.make_args(chart.expr))
        total: Any = sum(terms, arb(0))
        return total if total.is_finite() else tail.integral(tail.of(chart.expr).times(jacobian))

    def _bounded_sums(self, start: arb, to_infinity: bool) -> dict[Sum, Growth]:
        """Bounds on the series that fall, from their values at the two ends of the tail."""
        chart, bounds = self._chart, {}
        others = {s: v.ball if isinstance(v, Interval) else v for s, v in self._point.items()}
        for node in chart.falling_sums:
            total = _summation(node)
            nearest = start * self._reach if to_infinity else arb(0)
            point = {**others, chart.u: nearest.lower()}
            bounds[node] = Growth(total(*map(point.get, total.symbols)).union(arb(0)))
        return bounds

    def _bits_at(self, u: arb) -> int:
        """More near an end, where 1 - exp(-u) and its like cancel."""
        if self.is_nested:
            return ctx.prec
        if u > 2.0**-12:
            return ctx.prec // 64 * 64 + 128
        return (ctx.prec + min(int(-2 * float(u.log_base(2))), 4096)) // 64 * 64 + 128


class _Definite:
    """An `Integral` as a function of its free symbols."""

    def __init__(self, integral: Integral) -> None:
        *inner, outer = integral.limits
        if len(outer) != 3:
            raise NotNumeric("an integral without limits has no numerical value")
        self._v, self._low, self._high = outer
        integrand = integral.func(integral.function, *inner) if inner else integral.function
        integrand = with_scaled_tails(integrand, self._v)
        # An integral inside that is the same at every point is computed once.
        fixed = [node for node in outermost(integrand) if not depends(node, self._v)]
        self._fixed = {Dummy(real=True): node for node in fixed}
        self._integrand = substitute(integrand, {node: s for s, node in self._fixed.items()})
        self.symbols = ordered_symbols(integral)
        Program(Add(integrand, self._low, self._high, evaluate=False), None, balls)
        self._charts: list[_Chart] = []
        # An end that is a symbol of its own is moved from where it was before.
        ends = (self._low, self._high)
        free = [e for e in ends if e.is_Symbol and not depends(integrand, e)]
        others = (symbols_of(e) for e in ends if e not in free)
        self._moving = free[0] if len(free) == 1 and free[0] not in next(others) else None
        self._rest: list[Any] = []
        self._known: list[tuple[int, arb, arb]] = []

    @property
    def charts(self) -> list[_Chart]:
        if not self._charts:
            self._charts = _charts(self._integrand, self._v, self._low, self._high)
        return self._charts

    def enclosure(self, *values: Any) -> Any:
        """For intervals, or for balls of which some are complex."""
        if self._fixed and any(map(symbols_of, self._fixed.values())):
            return NAN
        point = dict(zip(self.symbols, values, strict=True))
        point |= {symbol: _definite(node).value() for symbol, node in self._fixed.items()}
        return quadrature.enclose([_Integrand(chart, point) for chart in self.charts])

    def value(self, *values: arb) -> arb:
        if not all(value.is_finite() for value in values):
            return NAN
        point = dict(zip(self.symbols, values, strict=True))
        place = point.pop(self._moving, _ONE)
        if not all(value.rel_accuracy_bits() > 16 or value.is_zero() for value in point.values()):
            return self.enclosure(*map(Interval.around, values))
        rest = [(value.mid(), value.rad()) for value in point.values()]
        if rest != self._rest:
            self._known, self._rest = [], rest  # in this order, in case time runs out between
        for symbol, node in self._fixed.items():
            point[symbol] = _definite(node).value(*map(point.get, ordered_symbols(node)))
        if self._moving is None:
            return self._at(place, point)
        value = self._at(place.mid(), point)
        if place.is_exact():
            return value
        (chart, _), end = self._between, Interval.around(place)
        sliver = _Integrand(chart, {**point, _FROM: end.low, _TO: (2 * end.high - end.low).upper()})
        return value + sliver.enclosure(arb(0), _ONE) * arb(0, 0.6)

    @property
    def _between(self) -> list[_Chart]:
        return _between(self._integrand, self._v)

    def _at(self, place: arb, point: dict[Symbol, arb]) -> arb:
        if self._integrand.has(Integral) and (value := self._from_tables(place, point)) is not None:
            return value
        known = [entry[1:] for entry in self._known if entry[0] >= ctx.prec]
        grows = 1 if self._moving == self._high else -1
        # Adding to a known integral loses no accuracy, and subtracting a little loses little.
        usable = [k for k in known if k[0] > 0 and grows * (place - k[0]) >= -place / 16]
        near, value = min(usable, key=lambda k: abs(k[0] - place).mid(), default=(NAN, NAN))
        if near == place:
            return value
        if value.is_finite():
            ends = {**point, _FROM: min(near, place), _TO: max(near, place)}
            parts = [_Integrand(chart, ends) for chart in self._between]
            step = quadrature.integrate(parts, abs(value.mid()).mid() / 16)
            value += step if (place > near) == (grows > 0) else -step
        if not (value.is_finite() and value.rel_accuracy_bits() > ctx.prec - 26):
            ends = {**point, self._moving: place} if self._moving else point
            value = quadrature.integrate([_Integrand(chart, ends) for chart in self.charts])
        self._known = [*self._known[-400:], (ctx.prec, place, value)]
        return value

    def _from_tables(self, place: arb, point: dict[Symbol, arb]) -> arb | None:
        """A double integral on arrays, where those have the precision and the functions."""
        from symsynth.numerics.cubature.rounded import BITS

        if ctx.prec > min(BITS + 16, TABLE_BITS):
            return None
        integrand, v, low, high = self._integrand, self._v, self._low, self._high
        values = tuple((symbol, ball.mid(), ball.rad()) for symbol, ball in point.items())
        # One table without an end serves every place of the end that moves.
        start = low if self._moving == high else S.Zero if high is oo else None
        if self._moving and start is not None and not symbols_of(start):
            with precision(128):
                cut = place - Program(start, (), balls)()
            if cut > 0 and (tables := _tables(integrand, v, start, oo, values)):
                ends = (None, cut) if self._moving == high else (cut, None)
                with suppress(NotNumeric):
                    return sum((table.integral(*ends) for table in tables), arb(0))
        values += ((self._moving, place, arb(0)),) if self._moving else ()
        tables = _tables(integrand, v, low, high, values)
        return sum((table.integral() for table in tables), arb(0)) if tables else None


@lru_cache(maxsize=64)
def _tables(integrand: Expr, v: Symbol, low: Expr, high: Expr, values: tuple) -> list[Any]:
    """One for each term of each chart, or none. `values` are symbols, midpoints and radii."""
    from symsynth.numerics.cubature.terms import table_of

    with precision(128), suppress(NotNumeric):
        point = {symbol: arb(middle, radius) for symbol, middle, radius in values}
        charts = _charts(integrand, v, low, high)
        return [table_of(c, term, point, balls) for c in charts for term in _products(c.expr)]
    return []


def _charts(integrand: Expr, v: Symbol, low: Expr, high: Expr) -> list[_Chart]:
    if low is oo or high is -oo:
        return [] if low == high else _charts(-integrand, v, high, low)
    if low is -oo:
        beyond = _charts(integrand, v, S.Zero, oo) if high is oo else []
        return [_Chart(integrand, v, S.Zero if high is oo else high, -1, oo), *beyond]
    if high is oo:
        return [_Chart(integrand, v, low, 1, oo)]
    return [
        _Chart(integrand, v, end, side, (high - low) / 2) for end, side in ((low, 1), (high, -1))
    ]


_FROM, _TO = Dummy("from", real=True), Dummy("to", real=True)


@lru_cache(maxsize=64)
def _between(integrand: Expr, v: Symbol) -> list[_Chart]:
    return _charts(integrand, v, _FROM, _TO)


# The same integral, such as the mass, turns up in many formulas, and is expensive.
_definite = lru_cache(maxsize=128)(_Definite)
_summation = lru_cache(maxsize=128)(partial(Summation, arithmetic=balls))
