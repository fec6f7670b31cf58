"""Expectations as numbers, at exact timeouts or along a search."""

from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache, partial
from itertools import chain, pairwise
from typing import TypeAlias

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
_FEW_PIECES = 16


class Expectations:
    """Everything is continuous from the right in the timeouts: a run that takes τ has finished."""

    def __init__(self, law: Law) -> None:
        self.law = law
        self._products = cache(self._compiled)
        self._factor = cache(partial(_Factor, may_jump=not law.has_density))
        self._exact = lru_cache(maxsize=256)(Formula)
        self.number = cache(Formula)
        # Of one term at exact balls. The last argument is the precision in force.
        self.remembered = lru_cache(maxsize=8192)(lambda term, at, bits: self([term], at))

    def __call__(self, terms: Sequence[Term], timeouts: Sequence[Timeout]) -> arb:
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
        """An expectation of capped times and chances, at balls that may be 0, ∞ or dual numbers.

        An inexact ball counts as the end that gives less, and nothing as outlasting ∞.
        """
        is_moving = any(isinstance(t, Dual) for t in timeouts)
        own: list[tuple[Role, Timeout]] = []
        for role, t in zip(roles, map(ball_of, timeouts), strict=True):
            if t.is_zero() or t == INFINITY:
                if (role.side is Side.BEYOND) != t.is_zero():
                    return arb(0)
                own.append((Role.WHOLE if role.side is Side.CAPPED else Role.ANY, S.Zero))
            elif not (is_moving or t.is_exact()):
                own.append((role, t.upper() if role.side is Side.BEYOND else t.lower()))
            else:
                own.append((role, t))
        term, at = Term(S.One, tuple(role for role, _ in own)), tuple(t for _, t in own)
        if not is_moving:
            return self.remembered(term, at, ctx.prec)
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
        products = (product for _, roles in terms for product in self.law.expect(roles))
        return [piece for _, factors in products for factor in factors for piece in factor]

    def breakpoints(self, terms: Sequence[Term], t: Symbol) -> list[Expr]:
        """The values of a timeout at which a formula changes, whatever the other timeouts are."""
        ranges = [ends for p in self.pieces(terms) for v, *ends in p.cell.bounds if v == t]
        ends = {end for both in ranges for end in both}
        breakpoints = (end for end in ends if end.is_number and end not in (0, oo))
        return sorted(breakpoints, key=lambda edge: value_of(edge, 320).mid())

    def marginal_breakpoints(self, n: int) -> list[Expr]:
        """Where the survival function of run time n changes its formula."""
        return self.breakpoints([Term(S.One, (*[Role.ANY] * n, Role.BEYOND))], self.law.timeouts[n])

    def budget(self, terms: Sequence[Term]) -> Budget:
        """That of the deepest quadrature that these terms need."""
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
        """A little to the right in every timeout, by unequal steps, which leaves every edge."""
        steps = (arb((7 + i, -bits - 3)) for i in range(len(self._timeouts)))
        return {t: value() * (1 + next(steps)) for t, value in self._timeouts.items()}


class _Factor:
    def __init__(self, pieces: tuple[Piece, ...], may_jump: bool) -> None:
        # A survival function may have steps that are no edges of its pieces.
        steps = (margins(expr, v) for expr, _ in pieces if may_jump for v in symbols_of(expr))
        self._steps = [Formula(m) for found in steps for m in found if not evident_sign(m)]
        self._hides_steps = any(step.expr == 0 for step in self._steps)
        self._count, self._piece = len(pieces), cache(lambda n: _compiled(pieces[n]))
        self._starts = _starts_in_a_row(pieces) if len(pieces) > _FEW_PIECES else None
        self._t = self._starts and pieces[0].cell.bounds[0][0]

    def _near(self, point: Point) -> Iterator[tuple[Formula, bool, list[Formula]]]:
        """The pieces that may hold the point, or have an edge at it."""
        if not self._starts:
            return map(self._piece, range(self._count))
        low, high = (bisect(self._starts, end) for end in Interval.around(point[self._t]))
        return map(self._piece, range(max(low - 2, 0), min(high + 1, self._count)))

    def is_smooth(self, point: Point) -> bool:
        edges = (margin for _, _, edges in self._near(point) for margin in edges)
        values = (margin.at(point) for margin in chain(edges, self._steps))
        return not self._hides_steps and all(value.is_exact() or sign_of(value) for value in values)

    def exactly(self, place: _Place) -> Expr:
        inside = (
            formula.expr
            for formula, _, edges in self._near(place.point)
            if all(_is_positive(margin, place) for margin in edges)
        )
        return substitute(Add(*inside), place.exact)

    def __call__(self, place: _Place) -> arb:
        total = arb(0)
        for formula, is_closed, edges in self._near(place.point):
            if all(_is_positive(margin, place) for margin in edges):
                value = formula.at(place.point)
                if value == INFINITY:
                    return value
                on_edge = (edge.at(place.point).contains(0) for edge in edges)
                if not value.is_finite() and (is_closed or any(on_edge)):
                    value = _from_the_right(formula, place)
                total += value
        return total


def _compiled(piece: Piece) -> tuple[Formula, bool, list[Formula]]:
    """Its formula, whether that is closed, and what is positive inside its cell."""
    expr, cell = piece
    edges = [v - low for v, low, _ in cell.bounds if low != 0]
    edges += [high - v for v, _, high in cell.bounds if high is not oo]
    return Formula(expr), not integral_depth(expr), list(map(Formula, edges))


def _starts_in_a_row(pieces: Sequence[Piece]) -> list[arb] | None:
    """Where each starts, if they follow one another on a line and are clearly apart."""
    rows = [piece.cell.bounds for piece in pieces]
    if {*map(len, rows)} != {1} or any(a[0][::2] != b[0][:2] for a, b in pairwise(rows)):
        return None
    starts = [value_of(row[0][1], 128) for row in rows if row[0][1].is_Rational]
    is_clear = len(starts) == len(rows) and all(a < b for a, b in pairwise(starts))
    return [start.mid() for start in starts] if is_clear else None


def _is_positive(margin: Formula, place: _Place) -> bool:
    """At the timeouts, or just to the right of them where it is zero there."""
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
    """For a formula such as erfc(log(τ - c)) at τ = c."""
    bits = ctx.prec
    with precision(3 * bits):
        return formula.at(place.nudged(2 * bits)).union(formula.at(place.nudged(bits)))
