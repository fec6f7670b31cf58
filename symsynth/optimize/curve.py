"""A mean total time as a function of one timeout, ready for numbers."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cached_property
from math import factorial

from flint import arb
from sympy import Expr, Integral, Symbol, oo

from symsynth.errors import UndecidedError
from symsynth.expressions import depends, derivative, integral_depth, substitute
from symsynth.integration.assumptions import Assumptions, Undecidable
from symsynth.integration.cells import Cell
from symsynth.integration.kernels import total
from symsynth.integration.limits import limit
from symsynth.integration.rational import vanishes
from symsynth.integration.segments import Segment, holds_at
from symsynth.integration.terms import Expander
from symsynth.numerics.balls import INFINITY, accurate, most_bits, precision
from symsynth.numerics.formula import Formula, NotNumeric, sign_of_number
from symsynth.numerics.functions import integer_power
from symsynth.numerics.landmarks import landmarks

Evaluation = Callable[[], arb]

_KNOT_BITS = 320


class Branches:
    """A function on t > 0, given by segments and continuous from the right."""

    def __init__(self, segments: Sequence[Segment], t: Symbol) -> None:
        self.segments = segments
        self._t = t
        self._derivatives: dict[int, list[tuple[Expr, Formula]]] = {}
        with precision(_KNOT_BITS):
            self.knots = [Formula(segment.high)() for segment in segments[:-1]]
        self._middles = [knot.mid() for knot in self.knots]

    def index(self, point: arb) -> int:
        return bisect_left(self._middles, point.mid())

    def __call__(self, ball: arb, index: int | None = None) -> arb:
        """The value on a ball that holds no knot."""
        return self._derivative(self.index(ball) if index is None else index, 0)(ball)

    def enclosure(self, low: arb, high: arb, order: int) -> arb:
        """All values between two points of one segment, by Taylor's theorem to this order."""
        index, ball, middle = self.index(low), low.union(high), (low + high) / 2
        plain = self(ball, index)
        if not order or plain >= 0 or plain <= 0:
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

    def _derivative(self, index: int, order: int) -> Formula:
        low, high, expr = self.segments[index]
        known = self._derivatives.setdefault(index, [])
        while len(known) <= order:
            if known:
                cell = Cell(((self._t, low, high),), Assumptions(()))
                expand = Expander(self._t, cell, fully=True, lenient=True)
                expr = total(expand(derivative(known[-1][0], self._t)))
            known.append((expr, Formula(expr, [self._t])))
        return known[order][1]

    def at(self, place: Expr) -> Evaluation:
        """The value at an exact positive number, which may be a knot."""
        where = Formula(place)
        with precision(_KNOT_BITS):
            ball = where()
        index = max(self.index(ball) - 1, 0)
        while index < len(self.knots) and not ball < self.knots[index]:
            gap = place - self.segments[index].high
            side = 1 if ball > self.knots[index] else 0 if vanishes(gap) else sign_of_number(gap)
            if not side:
                return Formula(self.right_limit(index + 1))
            if side < 0:
                break
            index += 1
        return lambda: self(where(), index)

    def right_limit(self, index: int) -> Expr:
        low, high, expr = self.segments[index]
        if expr is oo or holds_at(expr, self._t, low):
            return substitute(expr, {self._t: low})
        cell = Cell(((self._t, low, high),), Assumptions(()))
        opaque = {node: substitute(node, {self._t: low}) for node in expr.atoms(Integral)}
        normal = total(Expander(self._t, cell, lenient=True)(substitute(expr, opaque)))
        return limit(normal, self._t, low, 1, cell)


class Curve:
    """ET = A + B, where A rises and is concave, and B falls.

    A is the time spent before the switch and B the time spent after it.
    """

    def __init__(
        self,
        t: Symbol,
        before: Sequence[Segment],
        after: Sequence[Segment],
        slope: Sequence[Segment],
        ends: tuple[Expr, Expr],
    ) -> None:
        self.before, self.after, self.slope = (Branches(s, t) for s in (before, after, slope))
        self.ends = ends
        formulas = [segment.expr for part in (before, after, slope) for segment in part]
        self.dimension = max(map(integral_depth, [*formulas, *ends]))
        self.slope_is_closed = not any(
            depends(node, t) for segment in slope for node in segment.expr.atoms(Integral)
        )

    @cached_property
    def knots(self) -> list[tuple[Expr, arb]]:
        """Every place where a formula changes, in order."""
        found = [
            (segment.high, knot)
            for part in (self.before, self.after, self.slope)
            for segment, knot in zip(part.segments, part.knots, strict=False)
        ]
        found.sort(key=lambda knot: knot[1].mid())
        return [k for i, k in enumerate(found) if not i or not k[1].overlaps(found[i - 1][1])]

    @cached_property
    def landmarks(self) -> list[arb]:
        """Centres of peaks, which a search without rigorous bounds could step over."""
        integrals = {node for s in self.after.segments for node in s.expr.atoms(Integral)}
        marks = [m for node in integrals for m in landmarks(node.function, node.variables[-1])]
        with precision(64):
            balls = [Formula(mark)() for mark in marks if mark.is_number]
        return [ball.mid() for ball in balls if ball > 0]

    def most_bits(self, bits: int) -> int:
        return most_bits(bits, self.dimension)

    def at(self, timeout: Expr) -> Evaluation:
        """ET at an exact timeout, at the precision in force when it is called."""
        if timeout in (0, oo):
            return Formula(self.ends[timeout is oo])
        before, after = self.before.at(timeout), self.after.at(timeout)
        return lambda: INFINITY if (rest := after()) == INFINITY else before() + rest

    def value(self, timeout: Expr, bits: int) -> arb:
        try:
            return accurate(self.at(timeout), bits, self.most_bits(bits))
        except UndecidedError:
            method = "quadrature did not converge, so " if self.dimension else ""
            raise UndecidedError(f"{method}ET({timeout}) could not be computed") from None
