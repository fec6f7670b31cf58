"""The block of point masses at rational times.

With the times sorted, the runs that finish within τ are a prefix of them. So an expectation has
one formula between neighbouring times, and prefix sums in plain fractions give them all at once.
"""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import TypeAlias

from flint import fmpq
from sympy import Add, Expr, Rational, S, Symbol, oo

from symsynth.core.exact import from_fmpq
from symsynth.integration.segments import straight_line
from symsynth.laws.roles import Role, Side
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece

# A weight and a time.
Mass: TypeAlias = tuple[Rational, Rational]


class PointMasses:
    """A `Block` of one run time, whose timeout is `t`. Its pieces do not overlap."""

    def __init__(self, masses: Iterable[Mass], t: Symbol, assumptions: Assumptions) -> None:
        weights: dict[Rational, fmpq] = {}
        for weight, time in masses:
            weights[time] = weights.get(time, 0) + _fraction(weight)
        self._times = sorted(weights, key=_fraction)
        self._weights = [weights[time] for time in self._times]
        edges = [S.Zero, *self._times, oo]
        self._cells = [Cell(((t, *ends),), assumptions) for ends in pairwise(edges)]
        self._t, self._everywhere = t, Cell(((t, S.Zero, oo),), assumptions)

    def expect(self, roles: tuple[Role, ...]) -> list[Piece]:
        (role,) = roles
        if role.side is Side.AT:
            return []  # between the masses the density is zero
        if role.rate:
            masses = zip(self._weights, self._times, strict=True)
            terms = (from_fmpq(weight) * role.kernel(time, self._t) for weight, time in masses)
            return [Piece(Add(*terms), self._everywhere)]
        if role.side is Side.ALL:
            return [Piece(from_fmpq(self._finished(role.power)[-1]), self._everywhere)]
        pairs = zip(self._on_each_cell(role), self._cells, strict=True)
        return [Piece(value, cell) for value, cell in pairs if value is not S.Zero]

    def methods(self, roles: tuple[Role, ...], v: Symbol) -> list[str]:
        return []

    @property
    def is_nonnegative(self) -> bool:
        return all(weight >= 0 for weight in self._weights)

    def _on_each_cell(self, role: Role) -> Iterable[Expr]:
        if role.side is Side.BEYOND:
            return map(from_fmpq, self._running())
        finished = map(from_fmpq, self._finished(role.power))
        if role.side is Side.WITHIN:
            return finished
        # A run that is still going at τ counts τ^power.
        pairs = zip(finished, map(from_fmpq, self._running()), strict=True)
        if role.power == 1:
            return [straight_line(done, running, self._t) for done, running in pairs]
        return [done + running * self._t**role.power for done, running in pairs]

    def _finished(self, power: int) -> list[fmpq]:
        """E[x^power; x <= τ] on each cell."""
        masses = zip(self._weights, map(_fraction, self._times), strict=True)
        return [*accumulate((weight * time**power for weight, time in masses), initial=fmpq())]

    def _running(self) -> list[fmpq]:
        """P(x > τ) on each cell."""
        return [*accumulate(reversed(self._weights), initial=fmpq())][::-1]


def _fraction(number: Rational) -> fmpq:
    return fmpq(number.p, number.q)
