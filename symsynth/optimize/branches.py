"""A function of one timeout that has a formula on each of some segments, as numbers.

Every result is a ball that holds the true value. At a breakpoint the function has the value of the
segment on the right: a run that ends exactly at the timeout has finished.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from math import factorial

from flint import arb
from sympy import Expr, Integral, S, Symbol

from symsynth.core.expressions import (
    BINDERS,
    depends,
    derivative,
    integral_depth,
    substitute,
    symbols_of,
)
from symsynth.integration.segments import Segment, value_at_start
from symsynth.numerics.asymptotics import Tail
from symsynth.numerics.balls import precision, sign_of, to_rational
from symsynth.numerics.bisection import bisection
from symsynth.numerics.formula import Formula, NotNumeric, Range, ball_of_number, sign_of_number
from symsynth.numerics.growth import Growth, Span
from symsynth.numerics.intervals import Interval
from symsynth.numerics.real_balls import integer_power
from symsynth.regions.assumptions import Assumptions, Undecidable
from symsynth.regions.cells import Cell
from symsynth.regions.factoring import vanishes
from symsynth.regions.signs import evident_sign
from symsynth.regions.singularities import margins
from symsynth.simplify import NormalForm, sum_terms

# Gives a value at the precision that is in force when it is called.
Evaluation = Callable[[], arb]

_BREAKPOINT_BITS = 320
# Bits beyond those asked for in the place of a step, and beyond twice those in the work on it.
_STEP_BITS, _STEP_WORKING_BITS = 8, 64
# The least value from which the variable of an asymptotic bound runs to ∞.
_TAIL_START = 16


class Branches:
    """A function on t > 0, given by segments and continuous from the right."""

    def __init__(self, segments: Sequence[Segment], t: Symbol) -> None:
        self.segments = segments
        self._t = t
        # For each segment by its index: its formula and as many derivatives as were needed so far.
        self._derivatives: dict[int, list[tuple[Expr, Formula]]] = {}
        self._range = cache(lambda expr: Range(expr, [t]))
        with precision(_BREAKPOINT_BITS):
            self.breakpoints = [ball_of_number(segment.high) for segment in segments[:-1]]
        self._midpoints = [edge.mid() for edge in self.breakpoints]

    def index(self, point: arb) -> int:
        """That of the segment which holds a point. The point must not be a breakpoint."""
        return bisect_left(self._midpoints, point.mid())

    def __call__(self, ball: arb, index: int | None = None) -> arb:
        """The value on a ball that holds no breakpoint, or by the formula of segment `index`."""
        return self._derivative(self.index(ball) if index is None else index, 0)(ball)

    def at(self, place: Expr) -> Evaluation:
        """The value at an exact positive number, which may be a breakpoint."""
        place_as_ball = Formula(place)
        with precision(_BREAKPOINT_BITS):
            ball = place_as_ball()
        # The ball may overlap a breakpoint, so go right from the segment before its own.
        index = max(self.index(ball) - 1, 0)
        while index < len(self.breakpoints):
            side = self._side_of_breakpoint(index, place, ball)
            if side == 0:
                return self.at_start(index + 1)
            if side < 0:
                break
            index += 1
        return lambda: self(place_as_ball(), index)

    def at_start(self, index: int) -> Evaluation:
        """The value at the left end of a segment, as a limit if its formula has none there."""
        return Formula(value_at_start(self.segments[index], self._t))

    def enclosure(self, low: arb, high: arb, order: int) -> arb:
        """A ball around all values between two points of one segment.

        Where terms cancel, plain ball arithmetic gives far too wide a ball. If that leaves the sign
        open, Taylor's theorem is tried to this order, and the narrower ball is taken.
        """
        index = self.index(low)
        expr, plain = self.segments[index].expr, self(low.union(high), index)
        if not plain.is_finite():
            return self._range(expr)(Interval(low, high)).ball
        if any(depends(node.function, self._t) for node in expr.atoms(Integral)):
            # The plain enclosure of such an integral does not shrink with the interval.
            order = 1
        if order == 0 or plain >= 0 or plain <= 0:
            return plain
        if not self.is_analytic(low, high, by_integrand=True):
            return plain
        try:
            taylor = self._taylor_form(index, low, high, order)
        except (NotNumeric, Undecidable):
            return plain
        return plain if not taylor.is_finite() or plain.rad() < taylor.rad() else taylor

    def is_analytic(self, low: arb, high: arb, by_integrand: bool = False) -> bool:
        """True only if no step, corner or pole lies between two points of one segment.

        A formula is analytic wherever none of its `margins` is zero. An integral with t in its
        integrand counts only with `by_integrand`, and only if that is analytic all over its range.
        """
        expr = self.segments[self.index(low)].expr
        integrals = [node for node in expr.atoms(Integral) if depends(node, self._t)]
        if any(integral_depth(node) > 1 for node in integrals):
            return False
        for node in integrals:
            if depends(node.function, self._t) and not (by_integrand and self._is_regular(node)):
                return False
        formulas = [expr, *(part for node in integrals for part in self._at_moving_ends(node))]
        doubtful = (m for part in formulas for m in margins(part, self._t) if not evident_sign(m))
        return all(self._range(margin)(Interval(low, high)).sign for margin in doubtful)

    def steps_between(self, low: arb, high: arb, bits: int) -> Iterator[Expr]:
        """A number of `bits` bits just past each step that lies inside a segment.

        A step is seen only if its margin has opposite signs at `low` and `high`.
        """

        def is_narrow(before: arb, past: arb) -> bool:
            return not past - before > before * arb((1, -bits - _STEP_BITS))

        for margin in margins(self.segments[self.index(low)].expr, self._t):
            margin_at = Formula(margin, [self._t])
            with precision(2 * bits + _STEP_WORKING_BITS):
                last_sign = sign_of(margin_at(high))
                if sign_of(margin_at(low)) * last_sign >= 0:
                    continue
                is_past = partial(_has_sign_at, margin_at, last_sign)
                _, past = bisection(is_past, low, high, is_narrow=is_narrow)
            with precision(bits):
                rounded_up = past.upper()
            yield to_rational(rounded_up)

    def greatest_up_to(self, high: arb) -> arb:
        """An upper bound on the function for 0 < t <= high, within the first segment.

        Interval arithmetic fails on a form such as 0·∞ at t = 0. So the formula is also bounded by
        the growth of its terms in u, where t = start·high/u and u runs from `start` to ∞.
        """
        expr = self.segments[0].expr
        growths = {
            node: Growth(Formula(node)()) for node in expr.atoms(*BINDERS) if not symbols_of(node)
        }
        bound = self._range(expr)(Interval(arb(0), high)).high
        # With start = 1/high, log t is -log u, with no constant term that blurs its powers.
        for start in {arb(_TAIL_START), max(arb(_TAIL_START), (1 / high).mid())}:
            growths[self._t] = Growth(start * high, Span.of(-1))
            tail = Tail(start, growths, (self._t, S.Zero))
            bound = min(bound, tail.interval(tail.of(expr)).high)
        return bound

    def _side_of_breakpoint(self, index: int, place: Expr, ball: arb) -> int:
        """-1 if the place is below this breakpoint, 1 if above, and 0 if neither can be shown."""
        if ball < self.breakpoints[index]:
            return -1
        if ball > self.breakpoints[index]:
            return 1
        distance = place - self.segments[index].high
        return 0 if vanishes(distance) else sign_of_number(distance) or 0

    def _taylor_form(self, index: int, low: arb, high: arb, order: int) -> arb:
        """The Taylor polynomial about the middle, with Lagrange's remainder on the whole ball."""
        ball, middle = low.union(high), (low + high) / 2
        derivatives = [self._derivative(index, n)(middle) for n in range(order)]
        derivatives.append(self._derivative(index, order)(ball))
        return sum(
            value * integer_power(ball - middle, n) / factorial(n)
            for n, value in enumerate(derivatives)
        )

    def _is_regular(self, integral: Integral) -> bool:
        """Whether its range is fixed, and its integrand is evidently analytic in t all over it."""
        _, *ends = integral.limits[0]
        if any(depends(end, self._t) for end in ends):
            return False
        return all(map(evident_sign, margins(integral.function, self._t)))

    def _at_moving_ends(self, integral: Integral) -> Iterator[Expr]:
        """Each end that moves with t, and the integrand there: the factors of the derivative."""
        variable, *ends = integral.limits[0]
        for end in ends:
            if depends(end, self._t):
                yield end
                yield substitute(integral.function, {variable: end})

    def _derivative(self, index: int, order: int) -> Formula:
        """That of a segment's formula. Order 0 is the formula itself."""
        low, high, expr = self.segments[index]
        known = self._derivatives.setdefault(index, [])
        while len(known) <= order:
            if known:
                cell = Cell(((self._t, low, high),), Assumptions(()))
                expand = NormalForm(self._t, cell, fully=True, lenient=True)
                expr = sum_terms(expand(derivative(known[-1][0], self._t)))
            known.append((expr, Formula(expr, [self._t])))
        return known[order][1]


def _has_sign_at(function: Formula, sign: int, t: arb) -> bool:
    return sign_of(function(t)) == sign
