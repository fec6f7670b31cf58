"""Expectations under point masses at rational times, by one sorted pass in plain fractions."""

from collections.abc import Iterable
from itertools import accumulate, pairwise

from flint import fmpq
from sympy import Add, Expr, Rational, S, Symbol, oo

from symsynth.core.exact import from_fmpq
from symsynth.integration.segments import straight_line
from symsynth.laws.roles import Role, Side
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece


class PointMasses:
    """Like a `Block`, for pairs of a weight and a time. Its pieces do not overlap."""

    def __init__(
        self, masses: Iterable[tuple[Rational, Rational]], t: Symbol, assumptions: Assumptions
    ) -> None:
        weights: dict[Rational, fmpq] = {}
        for weight, time in masses:
            weights[time] = weights.get(time, 0) + _fraction(weight)
        self._masses = sorted((_fraction(time), w, time) for time, w in weights.items())
        edges = [S.Zero, *(time for *_, time in self._masses), oo]
        self._cells = [Cell(((t, *ends),), assumptions) for ends in pairwise(edges)]
        self._t, self._everywhere = t, Cell(((t, S.Zero, oo),), assumptions)

    def expect(self, role: Role) -> list[Piece]:
        t, n = self._t, role.power
        if role.side is Side.AT:
            return []
        if role.rate:
            terms = (from_fmpq(w) * role.kernel(time, t) for _, w, time in self._masses)
            return [Piece(Add(*terms), self._everywhere)]
        finished = [*accumulate((w * time**n for time, w, _ in self._masses), initial=fmpq())]
        if role.side is Side.ALL:
            return [Piece(from_fmpq(finished[-1]), self._everywhere)]
        running = [*accumulate((w for _, w, _ in reversed(self._masses)), initial=fmpq())][::-1]
        values: Iterable[Expr] = map(from_fmpq, running if role.side is Side.BEYOND else finished)
        if role.side is Side.CAPPED:
            pairs = zip(values, map(from_fmpq, running), strict=True)
            values = [straight_line(a, b, t) if n == 1 else a + b * t**n for a, b in pairs]
        return [
            Piece(*pair) for pair in zip(values, self._cells, strict=True) if pair[0] is not S.Zero
        ]


def _fraction(number: Rational) -> fmpq:
    return fmpq(number.p, number.q)
