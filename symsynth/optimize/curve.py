"""A mean total time as a function of one timeout, ready for numbers."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from math import factorial

from flint import arb
from sympy import Expr, Integral, S, Symbol, oo

from symsynth.core.caching import cached_property
from symsynth.core.errors import UndecidedError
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
from symsynth.numerics.balls import (
    INFINITY,
    NAN,
    accurate,
    has_sign,
    precision,
    refine,
    sign_of,
    to_rational,
)
from symsynth.numerics.bisection import bisection
from symsynth.numerics.budget import Budget
from symsynth.numerics.formula import Formula, NotNumeric, Range, ball_of_number, sign_of_number
from symsynth.numerics.functions import integer_power
from symsynth.numerics.growth import Growth, Span
from symsynth.numerics.intervals import Interval
from symsynth.regions.assumptions import Assumptions, Undecidable
from symsynth.regions.cells import Cell
from symsynth.regions.factoring import vanishes
from symsynth.regions.signs import evident_sign
from symsynth.regions.singularities import margins
from symsynth.simplify import NormalForm, sum_terms

Evaluation = Callable[[], arb]

_BREAKPOINT_BITS = 320


class Branches:
    """A function on t > 0, given by segments and continuous from the right."""

    def __init__(self, segments: Sequence[Segment], t: Symbol) -> None:
        self.segments = segments
        self._t = t
        self._derivatives: dict[int, list[tuple[Expr, Formula]]] = {}
        self._range = cache(lambda expr: Range(expr, [t]))
        with precision(_BREAKPOINT_BITS):
            self.breakpoints = [ball_of_number(segment.high) for segment in segments[:-1]]
        self._middles = [edge.mid() for edge in self.breakpoints]

    def index(self, point: arb) -> int:
        return bisect_left(self._middles, point.mid())

    def __call__(self, ball: arb, index: int | None = None) -> arb:
        """The value on a ball that holds no breakpoint."""
        return self._derivative(self.index(ball) if index is None else index, 0)(ball)

    def enclosure(self, low: arb, high: arb, order: int) -> arb:
        """All values between two points of one segment, by Taylor's theorem to this order."""
        index, ball, middle = self.index(low), low.union(high), (low + high) / 2
        plain = self(ball, index)
        if not plain.is_finite():
            return self._range(self.segments[index].expr)(Interval(low, high)).ball
        if self._has_t_inside(self.segments[index].expr):
            # The enclosure of such an integral does not shrink with the interval.
            order = 1
        if not order or plain >= 0 or plain <= 0 or not self.is_analytic(low, high, True):
            return plain
        try:
            terms = [self._derivative(index, n)(middle) for n in range(order)]
            terms.append(self._derivative(index, order)(ball))
        except (NotNumeric, Undecidable):
            return plain
        taylor: arb = sum(
            c * integer_power(ball - middle, n) / factorial(n) for n, c in enumerate(terms)
        )
        return plain if not taylor.is_finite() or plain.rad() < taylor.rad() else taylor

    def is_analytic(self, low: arb, high: arb, by_integrand: bool = False) -> bool:
        """Whether no step, corner or pole hides between two points of one segment.

        With `by_integrand`, an integral counts if its integrand does at every point of its range.
        """
        expr = self.segments[self.index(low)].expr
        moving = [node for node in expr.atoms(Integral) if depends(node, self._t)]
        if any(integral_depth(node) > 1 for node in moving):
            return False
        for node in (node for node in moving if depends(node.function, self._t)):
            is_fixed = by_integrand and not any(depends(e, self._t) for e in node.limits[0][1:])
            if not (is_fixed and all(map(evident_sign, margins(node.function, self._t)))):
                return False
        ends = [(n, end) for n in moving for end in n.limits[0][1:] if depends(end, self._t)]
        parts = [
            expr,
            *(e for n, end in ends for e in (end, substitute(n.function, {n.variables[0]: end}))),
        ]
        doubts = (m for part in parts for m in margins(part, self._t) if not evident_sign(m))
        return all(self._range(margin)(Interval(low, high)).sign for margin in doubts)

    def _has_t_inside(self, expr: Expr) -> bool:
        return any(depends(node.function, self._t) for node in expr.atoms(Integral))

    def steps_between(self, low: arb, high: arb, bits: int) -> Iterator[Expr]:
        """A binary number just past each step that is no breakpoint, where the ends show one."""
        for margin in margins(self.segments[self.index(low)].expr, self._t):
            side = Formula(margin, [self._t])
            with precision(2 * bits + 64):
                last = sign_of(side(high))
                if sign_of(side(low)) * last >= 0:
                    continue
                _, b = bisection(
                    partial(_has_sign_at, side, last),
                    low,
                    high,
                    is_narrow=lambda a, b: not b - a > a * arb((1, -bits - 8)),
                )
            with precision(bits):
                past = b.upper()
            yield to_rational(past)

    def greatest_up_to(self, high: arb) -> arb:
        """An upper bound between 0 and a point of the first segment."""
        expr = self.segments[0].expr
        known = {
            node: Growth(Formula(node)()) for node in expr.atoms(*BINDERS) if not symbols_of(node)
        }
        bound = self._range(expr)(Interval(arb(0), high)).high
        # From the second start, log t has no constant term that blurs its powers.
        for start in {arb(16), max(arb(16), (1 / high).mid())}:
            known[self._t] = Growth(start * high, Span.of(-1))
            tail = Tail(start, known, (self._t, S.Zero))
            bound = min(bound, tail.interval(tail.of(expr)).high)
        return bound

    def _derivative(self, index: int, order: int) -> Formula:
        low, high, expr = self.segments[index]
        known = self._derivatives.setdefault(index, [])
        while len(known) <= order:
            if known:
                cell = Cell(((self._t, low, high),), Assumptions(()))
                expand = NormalForm(self._t, cell, fully=True, lenient=True)
                expr = sum_terms(expand(derivative(known[-1][0], self._t)))
            known.append((expr, Formula(expr, [self._t])))
        return known[order][1]

    def at(self, place: Expr) -> Evaluation:
        """The value at an exact positive number, which may be a breakpoint."""
        where = Formula(place)
        with precision(_BREAKPOINT_BITS):
            ball = where()
        index = max(self.index(ball) - 1, 0)
        while index < len(self.breakpoints) and not ball < self.breakpoints[index]:
            gap = place - self.segments[index].high
            side = (
                1 if ball > self.breakpoints[index] else 0 if vanishes(gap) else sign_of_number(gap)
            )
            if not side:
                return self.at_start(index + 1)
            if side < 0:
                break
            index += 1
        return lambda: self(where(), index)

    def at_start(self, index: int) -> Evaluation:
        return Formula(value_at_start(self.segments[index], self._t))


def _has_sign_at(function: Formula, sign: int, t: arb) -> bool:
    return sign_of(function(t)) == sign


@dataclass(eq=False)
class CurvePoint:
    """A, B and ET at one exact point, which is never a breakpoint."""

    curve: "Curve"
    t: arb
    before: arb
    after: arb
    value: arb
    bits: int

    @cached_property
    def slope(self) -> arb:
        if self.after == INFINITY:
            return -INFINITY
        most = 8 * self.bits if self.curve.slope_is_closed else self.bits
        return refine(lambda: self.curve.slope(self.t), has_sign, self.bits, most)

    @property
    def sign(self) -> int:
        return sign_of(self.slope)


def least_between(left: arb, right: arb, slope: arb, width: arb) -> arb:
    """A lower bound on a function, from its values at two ends and its slopes between them."""
    if not slope.is_finite():
        return NAN
    if slope >= 0 or slope <= 0:
        return (left if slope >= 0 else right).lower()
    # It lies above the line that leaves each end at the steepest slope. These two cross here.
    down, up = slope.lower(), slope.upper()
    return ((up * left - down * right + up * down * width) / (up - down)).lower()


class Curve:
    """ET = A + B, where A rises and is concave, and B falls.

    A is the time spent before the switch and B the time spent after it. `ends` are ET at 0 and ∞.
    With `may_jump`, B may drop at places that are not among its breakpoints.
    """

    least_after = arb(0)
    # The timeouts that mean running one algorithm alone, by preference.
    single_timeouts: tuple[Expr, ...] = (S.Zero, oo)

    def __init__(
        self,
        t: Symbol,
        before: Sequence[Segment],
        after: Sequence[Segment],
        slope: Sequence[Segment],
        ends: tuple[Expr, Expr],
        may_jump: bool,
    ) -> None:
        self.parts = tuple(Branches(segments, t) for segments in (before, after, slope))
        self.before, self.after, self.slope = self.parts
        self.ends, self.may_jump = ends, may_jump
        formulas = [segment.expr for part in (before, after, slope) for segment in part]
        self.budget = Budget.of(*formulas, *ends)
        self.slope_is_closed = not any(
            depends(node, t) for segment in slope for node in segment.expr.atoms(*BINDERS)
        )

    def total(self, before: arb, after: arb) -> arb:
        """ET from its two parts. It rises with each."""
        return INFINITY if after == INFINITY else before + after

    def after_at_least(self, t: arb) -> arb:
        """A lower bound on B where that cannot be computed."""
        return self.least_after

    def is_continuous(self, left: CurvePoint, right: CurvePoint) -> bool:
        """Between two samples with no breakpoint between them."""
        return not self.may_jump or self.after.is_analytic(left.t, right.t)

    def bound_by_slope(self, left: CurvePoint, right: CurvePoint, order: int) -> arb:
        """A lower bound where ET is continuous, with Taylor terms of the slope to this order."""
        if not (0 < left.t < right.t < INFINITY and left.value.is_finite()):
            return arb(0)
        slope = self.slope.enclosure(left.t, right.t, order)
        least = least_between(left.value, right.value, slope, right.t - left.t)
        return least if least.is_finite() else arb(0)

    @cached_property
    def breakpoints(self) -> list[tuple[Expr, arb]]:
        """Every place where a formula changes, in order."""
        found = [
            (segment.high, edge)
            for part in self.parts
            for segment, edge in zip(part.segments, part.breakpoints, strict=False)
        ]
        found.sort(key=lambda edge: edge[1].mid())
        return [k for i, k in enumerate(found) if not i or not k[1].overlaps(found[i - 1][1])]

    def most_bits(self, bits: int) -> int:
        return self.budget.most_bits(bits)

    def at(self, timeout: Expr) -> Evaluation:
        """ET at an exact timeout, at the precision in force when it is called."""
        if timeout in (0, oo):
            return Formula(self.ends[timeout is oo])
        before, after = self.before.at(timeout), self.after.at(timeout)
        return lambda: INFINITY if (rest := after()) == INFINITY else self.total(before(), rest)

    def value(self, timeout: Expr, bits: int) -> arb:
        try:
            return accurate(self.at(timeout), bits, self.budget)
        except UndecidedError:
            method = "quadrature did not converge, so " if self.budget.needs_quadrature else ""
            raise UndecidedError(f"{method}ET({timeout}) could not be computed") from None
