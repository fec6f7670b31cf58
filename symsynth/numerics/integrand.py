"""A chart with values for its other symbols, as the function that the quadrature integrates.

The quadrature's variable is the distance divided by the chart's reach, so every value here is the
chart's integrand at reach·u, times the reach.
"""

from collections.abc import Mapping
from typing import Any

from flint import acb, arb, ctx
from sympy import Add, Integral, S, Sum, Symbol, oo

from symsynth.numerics.asymptotics import Tail
from symsynth.numerics.balls import ZERO, precision, sign_of
from symsynth.numerics.bisection import bisection
from symsynth.numerics.charts import Chart, Edge
from symsynth.numerics.growth import Growth, Span
from symsynth.numerics.intervals import Interval
from symsynth.numerics.nested import FarOut
from symsynth.numerics.quadrature import Rule, whole_words

# A panel is cut at a root only if its width has more than this many bits left.
_WIDTH_BITS = 16
# The unit is changed if most of an integral lay further than this factor from it.
_UNIT_SLACK = 2.0**6
# Nearer to an end than this, the precision rises with the nearness, by at most so many bits.
_NEAR_AN_END, _MOST_EXTRA_BITS = 2.0**-12, 4096

_Branch = tuple["ChartIntegrand", arb, arb]


class ChartIntegrand:
    """A `quadrature.Integrand`. The values in `point` are real balls, intervals or complex balls.

    With intervals or complex balls, only `enclosure` and `tail` may be used.
    """

    def __init__(self, chart: Chart, point: Mapping[Symbol, Any], unit: arb | None = None) -> None:
        self._unit = chart.unit.length if unit is None else unit
        self.has_no_end, self.is_nested = chart.has_no_end, chart.is_nested
        self._chart, self._point = chart, point
        self._branches: dict[tuple, ChartIntegrand] = {}
        self._others = [point[symbol] for symbol in chart.symbols[1:]]
        self._complex = [symbol for symbol, value in point.items() if isinstance(value, acb)]
        if self._complex:
            self._reach = chart.reach_continued_in(*self._complex).at(point) * self._unit
            if isinstance(self._reach, acb):
                self._complex.append(chart.u)
            return
        ranges = {s: v if isinstance(v, Interval) else Interval.around(v) for s, v in point.items()}
        self._ranges = [ranges[symbol] for symbol in chart.symbols[1:]]
        # The two ends of the integral may nearly cancel, so the reach gets over thrice the bits.
        with precision(ctx.prec if chart.reach.has(Integral) else 3 * whole_words(ctx.prec) + 64):
            low, high = chart.reach_on_intervals.at(ranges)
        self._reach_range = Interval.around(low * self._unit, high * self._unit)
        self._reach = self._reach_range.ball

    def weighted_sum(self, middle: arb, half: arb, rule: Rule) -> arb:
        f, others = self._chart.on_balls, self._others
        middle, half = middle * self._reach, half * self._reach
        total = sum([weight * f(middle + half * node, *others) for node, weight in rule])
        return total * self._reach

    def enclosure(self, low: arb, high: arb) -> Any:
        if self._complex:
            f = self._chart.continued_in(*self._complex)
            return f(low.union(high) * self._reach, *self._others) * self._reach
        with precision(self._bits_at(high)):
            values = self._chart.on_intervals(self._distances(low, high), *self._ranges)
            return values.ball * self._reach

    def continuation(self, u: acb) -> acb:
        f = self._chart.continued_in(self._chart.u)
        with precision(self._bits_at(u.real.mid())):
            return acb(f(u * self._reach, *self._others) * self._reach)

    def branches(self, low: arb, high: arb) -> list[_Branch]:
        """By the first edge whose margin has one sign on the panel, or is monotone there."""
        for edge in self._chart.edges:
            values, slopes = edge.range_and_slope(self._distances(low, high), *self._ranges)
            if values.sign:
                return [(self._branch(edge, values.sign), low, high)]
            # A slope of one sign shows it to be monotone only if it has no pole or step.
            whole = acb(low.union(high) * self._reach)
            is_monotone = slopes.sign and edge.continuation(whole, *self._others).is_finite()
            if is_monotone and high - low > high * arb((1, _WIDTH_BITS - ctx.prec)):
                return self._around_the_root(edge, low, high)
        return []

    def _around_the_root(self, edge: Edge, low: arb, high: arb) -> list[_Branch]:
        """The panel cut at the one root of a monotone margin.

        Each side gets its smooth branch. The sliver between them, in which the sign is not known,
        keeps the switch, and is so narrow that its enclosure is negligible.
        """
        steps = ctx.prec - 4

        def side_at(u: arb) -> int:
            return sign_of(edge.value(u * self._reach, *self._others))

        def last_with_sign(side: int, start: arb, stop: arb) -> arb:
            if side_at(stop) == side:
                return stop
            return bisection(lambda u: side_at(u) != side, start, stop, steps=steps)[0]

        with precision(steps + 32):
            left, right = side_at(low), side_at(high)
            a = last_with_sign(left, low, high) if left else low
            b = last_with_sign(right, high, a) if right and a < high else high
        if (a, b) == (low, high):
            return []
        parts = [(left, low, a), (0, a, b), (right, b, high)]
        return [(self._branch(edge, side) if side else self, p, q) for side, p, q in parts if p < q]

    def _branch(self, edge: Edge, side: int) -> "ChartIntegrand":
        key = edge.switch, side
        if key not in self._branches:
            self._branches[key] = ChartIntegrand(self._chart.branch(*key), self._point, self._unit)
        return self._branches[key]

    def remember(self, u: arb) -> None:
        if self.has_no_end and not 1 / _UNIT_SLACK < u < _UNIT_SLACK:
            self._chart.unit.length = self._unit * arb((1, int(float(u.log_base(2)))))

    def tail(self, start: arb, to_infinity: bool) -> Any:
        """With the distance as reach·t or reach/t, this is an integral over t > `start`."""
        chart, direction = self._chart, 1 if to_infinity else -1
        values = {s: v.ball if isinstance(v, Interval) else v for s, v in self._point.items()}
        constants = {symbol: Growth(value) for symbol, value in values.items()}
        u = Growth(self._reach, Span.of(direction))
        if chart.is_nested:
            terms = (FarOut(term, chart.u, u, start, constants) for term in chart.flattened)
            return sum((term.bound() for term in terms), ZERO)
        known = {**constants, chart.u: u}
        if not self._complex:
            nearest = start * self._reach if to_infinity else ZERO
            known |= self._bounded_sums({**values, chart.u: nearest.lower()})
        tail = Tail(start, known, (chart.u, oo if to_infinity else S.Zero))
        jacobian = Growth(self._reach, Span.of(direction - 1))
        by_terms = (tail.integral(tail.of(t).times(jacobian)) for t in Add.make_args(chart.expr))
        total: Any = sum(by_terms, ZERO)
        # Terms whose own integrals diverge may still cancel.
        return total if total.is_finite() else tail.integral(tail.of(chart.expr).times(jacobian))

    def _bounded_sums(self, nearest: Mapping[Symbol, arb]) -> dict[Sum, Growth]:
        """A series that falls lies between 0 and its value at the least distance in the tail."""
        bounds = {}
        for node in self._chart.falling_sums:
            total, symbols = self._chart.arithmetics.balls(node)
            bounds[node] = Growth(total(*map(nearest.get, symbols)).union(ZERO))
        return bounds

    def _distances(self, low: arb, high: arb) -> Interval:
        """Those that a panel stands for, at every possible reach."""
        corners = [end * reach for end in (low, high) for reach in self._reach_range]
        return Interval(min(c.lower() for c in corners), max(c.upper() for c in corners))

    def _bits_at(self, u: arb) -> int:
        """The precision for an enclosure. It is higher near an end, where 1 - cos(u) cancels."""
        if self.is_nested:
            return ctx.prec
        cancelled = 0 if u > _NEAR_AN_END else min(int(-2 * float(u.log_base(2))), _MOST_EXTRA_BITS)
        return whole_words(ctx.prec + cancelled) + 64
