"""Expectations as numbers, at exact timeouts or along a search.

A run that takes exactly τ has finished, so every expectation is continuous from the right in each
timeout. On the edge between two pieces, the value is therefore that of the piece on the right.
"""

from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache, partial
from itertools import chain, pairwise
from typing import NamedTuple, TypeAlias

from flint import arb, ctx
from sympy import Add, Expr, Mul, S, Symbol, oo

from symsynth.core.expressions import integral_depth, substitute, symbols_of
from symsynth.laws.law import Law
from symsynth.laws.roles import Role, Side
from symsynth.laws.terms import Term, slope
from symsynth.numerics.balls import INFINITY, precision, sign_of
from symsynth.numerics.budget import Budget
from symsynth.numerics.duals import Dual, Number, ball_of
from symsynth.numerics.formula import Formula, Point, sign_of_number, value_of
from symsynth.numerics.intervals import Interval
from symsynth.regions.factoring import vanishes
from symsynth.regions.pieces import Piece
from symsynth.regions.signs import evident_sign
from symsynth.regions.singularities import margins

# An exact number, or a ball that is exact. Only SymPy's 0 and oo stand for those two.
Timeout: TypeAlias = Expr | arb
# With more pieces than this in a row, the one that holds a timeout is found by bisection.
_FEW_PIECES = 16
# The bits with which edges are put in order, and with which a row of pieces is indexed.
_SORTING_BITS, _INDEX_BITS = 320, 128


class Expectations:
    """Sums of terms under a law with no parameters, as balls at the precision in force."""

    def __init__(self, law: Law) -> None:
        self.law = law
        self._products = cache(self._compiled)
        self._factor = cache(partial(_Factor, may_jump=not law.has_density))
        self._exact = lru_cache(maxsize=256)(Formula)
        self.number = cache(Formula)
        # One term at exact balls. `bits` is the precision in force, and only part of the key.
        self.remembered = lru_cache(maxsize=8192)(lambda term, at, bits: self([term], at))

    def __call__(self, terms: Sequence[Term], timeouts: Sequence[Timeout]) -> arb:
        """A ball that holds the sum of the terms at these timeouts."""
        return self._total(terms, self._place(timeouts))

    def exactly(self, terms: Sequence[Term], timeouts: Sequence[Expr]) -> Expr:
        """The same as an expression. It is nan where a formula has no value on its edge."""
        place, parts = self._place(timeouts), []
        for factor, roles in terms:
            for weight, factors in self._products(roles):
                parts.append(Mul(factor, weight.expr, *(each.exactly(place) for each in factors)))
        return Add(*parts)

    def _total(self, terms: Sequence[Term], place: "_Place") -> arb:
        total = arb(0)
        for factor, roles in terms:
            for weight, factors in self._products(roles):
                values = list(map(place.__getitem__, factors))
                # An infinite time that has no chance of being reached counts nothing.
                if any(map(arb.is_zero, values)):
                    continue
                if INFINITY in values:
                    return INFINITY
                product = self.number(factor)() * weight()
                for value in values:
                    product *= value
                total += product
        return total

    def at_least(self, roles: Sequence[Role], timeouts: Sequence[Number]) -> Number:
        """A lower bound on an expectation of capped times and chances of outlasting a timeout.

        The timeouts are balls, which may be 0 or ∞, or dual numbers. A capped time rises with its
        timeout and a chance falls, so an inexact ball counts as the end that gives less. Nothing
        counts as outlasting ∞. With dual numbers, the value and the slopes are enclosed instead.
        """
        is_moving = any(isinstance(t, Dual) for t in timeouts)
        settled: list[tuple[Role, Timeout]] = []
        for role, t in zip(roles, map(ball_of, timeouts), strict=True):
            is_chance = role.side is Side.BEYOND
            if t.is_zero() or t == INFINITY:
                vanishes_there = t == INFINITY if is_chance else t.is_zero()
                if vanishes_there:
                    return arb(0)
                # The timeout has no part in what is left.
                settled.append((Role.WHOLE if role.side is Side.CAPPED else Role.ANY, S.Zero))
            elif is_moving or t.is_exact():
                settled.append((role, t))
            else:
                settled.append((role, t.upper() if is_chance else t.lower()))
        term, at = Term(S.One, tuple(role for role, _ in settled)), tuple(t for _, t in settled)
        if is_moving:
            return self._with_slopes(term, at, timeouts)
        return self.remembered(term, at, ctx.prec)

    def _with_slopes(self, term: Term, at: Sequence[Timeout], timeouts: Sequence[Number]) -> Number:
        """The term as a dual number, by the chain rule. It is unknown where `at` holds an edge."""
        moving = [(t, slope([term], n)) for n, t in enumerate(timeouts) if isinstance(t, Dual)]
        terms = [term, *(each for _, slopes in moving for each in slopes)]
        if not (all(t.value > 0 for t, _ in moving) and self.is_smooth(terms, at)):
            return moving[0][0].unknown()
        place = self._place(at)
        if (value := self._total([term], place)) == INFINITY:
            return value
        return sum((t.then(arb(0), self._total(slopes, place)) for t, slopes in moving), value)

    def is_smooth(self, terms: Sequence[Term], timeouts: Sequence[Timeout]) -> bool:
        """Whether these timeouts, which may be wide balls, surely hold no edge."""
        point = self._place(timeouts).point
        products = (factors for _, roles in terms for _, factors in self._products(roles))
        return all(factor.is_smooth(point) for factor in dict.fromkeys(chain(*products)))

    def _place(self, timeouts: Sequence[Timeout]) -> "_Place":
        return _Place(
            {
                t: partial(arb, value) if isinstance(value, arb) else self._exact(value)
                for t, value in zip(self.law.timeouts, timeouts, strict=False)
                if value is not oo and value is not S.Zero
            }
        )

    def pieces(self, terms: Sequence[Term]) -> list[Piece]:
        """The pieces of all factors of the terms."""
        products = (product for _, roles in terms for product in self.law.expect(roles))
        return [piece for _, factors in products for factor in factors for piece in factor]

    def breakpoints(self, terms: Sequence[Term], t: Symbol) -> list[Expr]:
        """The values of a timeout at which a formula changes, whatever the other timeouts are."""
        ranges = [ends for p in self.pieces(terms) for v, *ends in p.cell.bounds if v == t]
        ends = {end for both in ranges for end in both}
        breakpoints = (end for end in ends if end.is_number and end not in (0, oo))
        return sorted(breakpoints, key=lambda edge: value_of(edge, _SORTING_BITS).mid())

    def marginal_breakpoints(self, n: int) -> list[Expr]:
        """Where the survival function of run time n changes its formula."""
        return self.breakpoints([Term(S.One, (*[Role.ANY] * n, Role.BEYOND))], self.law.timeouts[n])

    def budget(self, terms: Sequence[Term]) -> Budget:
        """The effort that suits the deepest quadrature that these terms need."""
        exprs = [*(p.expr for p in self.pieces(terms)), *(w for w, _ in self.law.description)]
        return Budget.of(*exprs)

    def _compiled(self, roles: tuple[Role, ...]) -> list[tuple[Formula, list["_Factor"]]]:
        return [
            (self.number(weight), [self._factor(factor) for factor in factors])
            for weight, factors in self.law.expect(roles)
        ]


class _Place(dict["_Factor", arb]):
    """Some timeouts, and the value there of each factor, computed once."""

    def __init__(self, timeouts: dict[Symbol, Callable[[], arb]]) -> None:
        self._timeouts = timeouts
        self.point = {t: value() for t, value in timeouts.items()}

    def __missing__(self, factor: "_Factor") -> arb:
        return self.setdefault(factor, factor(self))

    @property
    def exact(self) -> dict[Symbol, Expr]:
        """Those of the timeouts that were given as expressions."""
        return {t: value.expr for t, value in self._timeouts.items() if isinstance(value, Formula)}

    def nudged(self, bits: int) -> Point:
        """Each timeout raised by about 2^-bits of itself.

        The shares differ (7/8, 8/8, ... of that), so that an edge such as τ₁ = τ₂ is left too.
        """
        steps = (arb((7 + i, -bits - 3)) for i in range(len(self._timeouts)))
        return {t: value() * (1 + next(steps)) for t, value in self._timeouts.items()}


class _CompiledPiece(NamedTuple):
    formula: Formula
    # Whether the formula holds no integral.
    is_closed: bool
    # What is positive inside the cell, and zero on one of its edges.
    edges: list[Formula]

    @classmethod
    def of(cls, piece: Piece) -> "_CompiledPiece":
        expr, cell = piece
        edges = [v - low for v, low, _ in cell.bounds if low != 0]
        edges += [high - v for v, _, high in cell.bounds if high is not oo]
        return cls(Formula(expr), not integral_depth(expr), list(map(Formula, edges)))


class _Factor:
    """A sum of pieces as a function of the timeouts. Each is compiled when first needed."""

    def __init__(self, pieces: tuple[Piece, ...], may_jump: bool) -> None:
        self._pieces = pieces
        self._compiled = cache(lambda n: _CompiledPiece.of(pieces[n]))
        # A survival function may have steps that are no edges of its pieces.
        self._steps = _possible_steps(pieces) if may_jump else []
        # `margins` gives 0 where it cannot tell where the steps lie.
        self._hides_steps = any(step.expr == 0 for step in self._steps)
        self._starts = _starts_in_a_row(pieces) if len(pieces) > _FEW_PIECES else None

    def _near(self, point: Point) -> Iterator[_CompiledPiece]:
        """The pieces that may hold the point, or have an edge at it."""
        count = len(self._pieces)
        if not self._starts:
            return map(self._compiled, range(count))
        ((t, _, _),) = self._pieces[0].cell.bounds
        low, high = (bisect(self._starts, end) for end in Interval.around(point[t]))
        # The starts are rounded, so one more piece is taken on each side.
        return map(self._compiled, range(max(low - 2, 0), min(high + 1, count)))

    def is_smooth(self, point: Point) -> bool:
        edges = (edge for piece in self._near(point) for edge in piece.edges)
        values = (margin.at(point) for margin in chain(edges, self._steps))
        return not self._hides_steps and all(value.is_exact() or sign_of(value) for value in values)

    def exactly(self, place: _Place) -> Expr:
        inside = (
            piece.formula.expr
            for piece in self._near(place.point)
            if all(_is_positive(edge, place) for edge in piece.edges)
        )
        return substitute(Add(*inside), place.exact)

    def __call__(self, place: _Place) -> arb:
        total = arb(0)
        for formula, is_closed, edges in self._near(place.point):
            if all(_is_positive(edge, place) for edge in edges):
                value = formula.at(place.point)
                if value == INFINITY:
                    return value
                on_edge = (edge.at(place.point).contains(0) for edge in edges)
                if not value.is_finite() and (is_closed or any(on_edge)):
                    value = _from_the_right(formula, place)
                total += value
        return total


def _possible_steps(pieces: Sequence[Piece]) -> list[Formula]:
    """Expressions that are zero wherever the formula of a piece may fail to be analytic."""
    return [
        Formula(margin)
        for expr, _ in pieces
        for v in symbols_of(expr)
        for margin in margins(expr, v)
        if not evident_sign(margin)
    ]


def _starts_in_a_row(pieces: Sequence[Piece]) -> list[arb] | None:
    """Where each starts, if they follow one another on a line and are clearly apart."""
    if any(len(piece.cell.bounds) != 1 for piece in pieces):
        return None
    ranges = [piece.cell.bounds[0] for piece in pieces]
    if any((t, high) != (u, low) for (t, _, high), (u, low, _) in pairwise(ranges)):
        return None
    if not all(low.is_Rational for _, low, _ in ranges):
        return None
    starts = [value_of(low, _INDEX_BITS) for _, low, _ in ranges]
    return [start.mid() for start in starts] if all(a < b for a, b in pairwise(starts)) else None


def _is_positive(margin: Formula, place: _Place) -> bool:
    """Whether it is positive at the timeouts, or is zero there and positive just to the right."""
    if not (value := margin.at(place.point)).contains(0):
        return bool(value > 0)
    # A timeout may lie nearer to the edge than the precision shows, and still on its left.
    if not value.is_zero() and {*margin.variables} <= (exact := place.exact).keys():
        gap = substitute(margin.expr, exact)
        if not vanishes(gap) and (side := sign_of_number(gap)):
            return side > 0
    bits = ctx.prec
    with precision(3 * bits):
        return bool(margin.at(place.nudged(2 * bits)) > 0)


def _from_the_right(formula: Formula, place: _Place) -> arb:
    """The limit from the right of a formula with no value here, such as erfc(log(τ - c)) at τ = c.

    It is estimated by the ball that holds the values at two points, 2^-bits and 2^-2·bits away.
    """
    bits = ctx.prec
    with precision(3 * bits):
        return formula.at(place.nudged(2 * bits)).union(formula.at(place.nudged(bits)))
