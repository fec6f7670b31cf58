"""The three arithmetics, extended to SymPy's `Integral` by quadrature and to its `Sum`.

An integral is one more operation, whose inputs are its free symbols. At a point it is computed to
nearly the precision in force. On intervals or complex balls it is only enclosed roughly; an
integral of analytic functions with a common bound is analytic, so that is sound there too.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any, NamedTuple

from flint import acb, arb, ctx
from sympy import Add, Basic, Dummy, Expr, Integral, S, Sum, Symbol, oo

from symsynth.core.caching import cached_property
from symsynth.core.expressions import depends, outermost, substitute, symbols_of
from symsynth.numerics import quadrature
from symsynth.numerics.arithmetics import on_balls, on_complex_balls, on_intervals
from symsynth.numerics.balls import NAN, ONE, ZERO, precision
from symsynth.numerics.budget import TABLE_BITS
from symsynth.numerics.charts import Arithmetics, Chart, charts_between
from symsynth.numerics.integrand import ChartIntegrand
from symsynth.numerics.intervals import Interval
from symsynth.numerics.program import NotNumeric, Operation, Program, ordered_symbols
from symsynth.numerics.series import Summation
from symsynth.numerics.special.normal import with_scaled_tails

# An input with no more correct bits than this is treated as an interval.
_WIDE_BITS = 16
# How many values of one integral are kept, as starting points for the next.
_MOST_KNOWN = 400
# A known value may be reduced by moving its end back by one part in this many.
_STEP_BACK = 16
# A value reached from a known one is computed afresh if it has lost this many bits.
_MOST_LOST_BITS = 26
# A table is tried up to this many bits beyond a long double's, and is set up at this precision.
_BEYOND_LONG_DOUBLE, _TABLE_SETUP_BITS = 16, 128
# The ends of the stretch over which the end of an integral has moved.
_FROM, _TO = Dummy("from", real=True), Dummy("to", real=True)


def balls(node: Basic) -> Operation:
    """The arithmetic of real balls, with integrals and sums."""
    if isinstance(node, Integral):
        return (integral := _definite(node)).value, integral.symbols
    if isinstance(node, Sum):
        return (total := _summation(node)), total.symbols
    return on_balls(node)


def intervals(node: Basic) -> Operation:
    """The arithmetic of intervals, with integrals and sums."""
    if isinstance(node, Sum):
        total = _summation(node)
        return lambda *values: Interval.around(total(*(v.ball for v in values))), total.symbols
    if not isinstance(node, Integral):
        return on_intervals(node)
    integral = _definite(node)
    enclose = integral.enclosure if integral.symbols else integral.value
    return lambda *values: Interval.around(enclose(*values)), integral.symbols


def complex_balls(complex_symbols: frozenset[Symbol], node: Basic) -> Operation:
    """The arithmetic of complex balls, with integrals and sums."""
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


def _charts_of(integral: Integral) -> list[Chart]:
    return _definite(integral).charts


_ARITHMETICS = Arithmetics(balls, intervals, complex_balls, _charts_of)


class _Known(NamedTuple):
    """The value of an integral with its moving end at `place`, found at a precision of `bits`."""

    bits: int
    place: arb
    value: arb


class _Definite:
    """An `Integral` as a function of its free symbols.

    A search asks for the same integral at many timeouts. So if one end is a symbol that stands
    nowhere else, the moving end, only the stretch from the nearest known value is integrated.
    """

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
        _require_numeric(integrand, self._low, self._high)
        self._moving = _moving_end(integrand, self._low, self._high)
        # Earlier values, which hold for these midpoints and radii of the other symbols.
        self._known: list[_Known] = []
        self._known_for: list[tuple[arb, arb]] = []

    @cached_property
    def charts(self) -> list[Chart]:
        return charts_between(self._integrand, self._v, self._low, self._high, _ARITHMETICS)

    def enclosure(self, *values: Any) -> Any:
        """A rough ball around the integral, for intervals or for real and complex balls."""
        if any(map(symbols_of, self._fixed.values())):
            return NAN
        point = dict(zip(self.symbols, values, strict=True))
        point |= {symbol: _definite(node).value() for symbol, node in self._fixed.items()}
        return quadrature.enclose([ChartIntegrand(chart, point) for chart in self.charts])

    def value(self, *values: arb) -> arb:
        """A ball around the integral, as narrow as the precision and the inputs allow."""
        if not all(value.is_finite() for value in values):
            return NAN
        point = dict(zip(self.symbols, values, strict=True))
        place = point.pop(self._moving, ONE)
        if not all(v.rel_accuracy_bits() > _WIDE_BITS or v.is_zero() for v in point.values()):
            return self.enclosure(*map(Interval.around, values))
        others = [(value.mid(), value.rad()) for value in point.values()]
        if others != self._known_for:
            # In this order, in case time runs out between the two.
            self._known, self._known_for = [], others
        for symbol, node in self._fixed.items():
            point[symbol] = _definite(node).value(*map(point.get, ordered_symbols(node)))
        value = self._at(place.mid(), point)
        return value if place.is_exact() else value + self._change_within(place, point)

    def _change_within(self, place: arb, point: dict[Symbol, arb]) -> arb:
        """How far the integral can change as its end moves from the middle of this ball.

        That is at most half the ball's width times the greatest integrand on it.
        """
        low, high = Interval.around(place)
        # The first chart of a stretch covers half of it, which here is the ball.
        chart, _ = _charts_of_a_stretch(self._integrand, self._v)
        sliver = ChartIntegrand(chart, {**point, _FROM: low, _TO: (2 * high - low).upper()})
        return sliver.enclosure(ZERO, ONE) * arb(0, 0.6)

    def _at(self, place: arb, point: dict[Symbol, arb]) -> arb:
        """With the moving end, if there is one, at this exact place."""
        if self._integrand.has(Integral) and (value := self._from_tables(place, point)) is not None:
            return value
        nearest = self._nearest_known(place)
        if nearest and nearest.place == place:
            return nearest.value
        value = self._moved(nearest, place, point) if nearest else NAN
        if not (value.is_finite() and value.rel_accuracy_bits() > ctx.prec - _MOST_LOST_BITS):
            ends = {**point, self._moving: place} if self._moving else point
            value = quadrature.integrate([ChartIntegrand(chart, ends) for chart in self.charts])
        self._known = [*self._known[-_MOST_KNOWN:], _Known(ctx.prec, place, value)]
        return value

    def _nearest_known(self, place: arb) -> _Known | None:
        """Adding to a known integral loses no accuracy, and subtracting a little loses little."""
        outwards = 1 if self._moving == self._high else -1
        usable = [
            known
            for known in self._known
            if known.bits >= ctx.prec
            and known.place > 0
            and outwards * (place - known.place) >= -place / _STEP_BACK
        ]
        return min(usable, key=lambda known: abs(known.place - place).mid(), default=None)

    def _moved(self, known: _Known, place: arb, point: dict[Symbol, arb]) -> arb:
        """A known value, plus or minus the integral over the stretch from its place to this one."""
        if not known.value.is_finite():
            return NAN
        ends = {**point, _FROM: min(known.place, place), _TO: max(known.place, place)}
        parts = [ChartIntegrand(c, ends) for c in _charts_of_a_stretch(self._integrand, self._v)]
        stretch = quadrature.integrate(parts, abs(known.value.mid()).mid() / 16)
        is_wider = (place > known.place) == (self._moving == self._high)
        return known.value + stretch if is_wider else known.value - stretch

    def _from_tables(self, place: arb, point: dict[Symbol, arb]) -> arb | None:
        """A double integral on arrays, where those have the precision and the functions."""
        from symsynth.numerics.cubature.rounded import BITS

        if ctx.prec > min(BITS + _BEYOND_LONG_DOUBLE, TABLE_BITS):
            return None
        values = tuple((symbol, ball.mid(), ball.rad()) for symbol, ball in point.items())
        if self._moving:
            if (value := self._from_endless_tables(place, values)) is not None:
                return value
            values += ((self._moving, place, ZERO),)
        tables = _tables(self._integrand, self._v, self._low, self._high, values)
        return sum((table.integral() for table in tables), ZERO) if tables else None

    def _from_endless_tables(self, place: arb, values: tuple) -> arb | None:
        """From tables that run to infinity, and so serve every place of the moving end."""
        is_upper = self._moving == self._high
        start = self._low if is_upper else S.Zero
        if symbols_of(start) or not (is_upper or self._high is oo):
            return None
        with precision(_TABLE_SETUP_BITS):
            cut = place - Program(start, (), balls)()
        if cut > 0 and (tables := _tables(self._integrand, self._v, start, oo, values)):
            ends = (None, cut) if is_upper else (cut, None)
            with suppress(NotNumeric):
                return sum((table.integral(*ends) for table in tables), ZERO)
        return None


def _require_numeric(*parts: Expr) -> None:
    """Raise `NotNumeric` now, and not at the first evaluation, for what has no numerical value."""
    Program(Add(*parts, evaluate=False), None, balls)


def _moving_end(integrand: Expr, *ends: Expr) -> Symbol | None:
    """The one end that is a symbol which stands neither in the integrand nor in the other end."""
    bare = [end for end in ends if end.is_Symbol and not depends(integrand, end)]
    if len(bare) != 1 or any(depends(end, bare[0]) for end in ends if end != bare[0]):
        return None
    return bare[0]


@lru_cache(maxsize=64)
def _tables(integrand: Expr, v: Symbol, low: Expr, high: Expr, values: tuple) -> Sequence[Any]:
    """A `PanelTable` for each term of each chart, or none at all if one cannot be made.

    `values` holds each symbol with its midpoint and radius, since only exact balls can be keys.
    """
    from symsynth.numerics.cubature.terms import table_of

    with precision(_TABLE_SETUP_BITS), suppress(NotNumeric):
        point = {symbol: arb(middle, radius) for symbol, middle, radius in values}
        charts = charts_between(integrand, v, low, high, _ARITHMETICS)
        return [table_of(chart, term, point, balls) for chart in charts for term in chart.flattened]
    return []


@lru_cache(maxsize=64)
def _charts_of_a_stretch(integrand: Expr, v: Symbol) -> list[Chart]:
    return charts_between(integrand, v, _FROM, _TO, _ARITHMETICS)


# The same integral, such as the mass, turns up in many formulas, and is expensive.
_definite = lru_cache(maxsize=128)(_Definite)
_summation = lru_cache(maxsize=128)(partial(Summation, arithmetic=balls))
