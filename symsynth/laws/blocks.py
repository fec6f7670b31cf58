"""A block is the law of some of the run times, independent of the rest."""

from contextlib import suppress
from enum import Enum, auto
from functools import cached_property, partial

from sympy import Expr, Integral, S, Symbol, oo
from sympy.core.function import AppliedUndef

from symsynth.expressions import integral_depth, substitute
from symsynth.integration.assumptions import Assumptions, Undecidable
from symsynth.integration.cells import Cell
from symsynth.integration.integrator import Integrator
from symsynth.integration.kernels import spread
from symsynth.integration.pieces import Piece, cut, merged


class Role(Enum):
    """What one run time x, with its timeout τ, contributes to an expectation."""

    ANY = auto()  # 1
    WHOLE = auto()  # x
    FINISHED = auto()  # x where x <= τ
    CAPPED = auto()  # min(x, τ)
    BEYOND = auto()  # 1 where x > τ
    AT = auto()  # the density at x = τ


class DensityBlock:
    """The joint density of `variables`. Expectations come back as pieces in their `timeouts`."""

    def __init__(
        self,
        density: Expr,
        timeouts: dict[Symbol, Symbol | None],
        assumptions: Assumptions,
        integrator: Integrator,
    ) -> None:
        self.variables = list(timeouts)
        self._iterated = partial(_Iterated, density, timeouts, assumptions, integrator)
        self._forwards = self._iterated(self.variables)
        self._may_swap = len(timeouts) > 1 and not density.has(AppliedUndef)
        self.pieces = self._forwards.expect(())

    def expect(self, roles: tuple[Role, ...]) -> list[Piece]:
        """Integrates the last variable first, or the first if that leaves fewer integrals."""
        found = self._forwards.expect(roles)
        if self._may_swap and _depth(found):
            with suppress(Undecidable):
                return min(found, self._backwards.expect(roles[::-1]), key=_depth)
        return found

    @cached_property
    def _backwards(self) -> "_Iterated":
        return self._iterated(self.variables[::-1])


def _depth(pieces: list[Piece]) -> int:
    return max((integral_depth(piece.expr) for piece in pieces), default=0)


class _Iterated:
    """Iterated integrals of a density in one order of its variables."""

    def __init__(
        self,
        density: Expr,
        timeouts: dict[Symbol, Symbol | None],
        assumptions: Assumptions,
        integrator: Integrator,
        order: list[Symbol],
    ) -> None:
        self._order = order
        self._timeouts = timeouts
        self._integrator = integrator
        outer = [t for t in timeouts.values() if t is not None]
        pieces = cut(density, Cell.orthant([*outer, *order], assumptions))
        self._found: dict[tuple[Role, ...], list[Piece]] = {(): pieces}

    def expect(self, roles: tuple[Role, ...]) -> list[Piece]:
        """What is left when the innermost variables have taken these roles."""
        if roles not in self._found:
            v = self._order[-len(roles)]
            self._found[roles] = self._apply(roles, v, self._timeouts[v])
        return self._found[roles]

    def _apply(self, roles: tuple[Role, ...], v: Symbol, t: Symbol | None) -> list[Piece]:
        role, inner = roles[0], roles[1:]
        pieces, over = self.expect(inner), self._integrator.over
        if role is Role.ANY:
            return [Piece(_marginals_are_densities(e, v), cell) for e, cell in over(pieces, v)]
        if role is Role.WHOLE:
            return over(times(pieces, v), v)
        if role is Role.FINISHED:
            return over(times(pieces, v), v, t, -1)
        if role is Role.BEYOND:
            return over(pieces, v, t, 1)
        if role is Role.CAPPED:
            waiting = times(self.expect((Role.BEYOND, *inner)), t)
            return merged([*self.expect((Role.FINISHED, *inner)), *waiting])
        return at(pieces, v, t)


def times(pieces: list[Piece], factor: Expr) -> list[Piece]:
    """The pieces times a positive factor."""
    return [Piece(e if e in (oo, -oo) else spread(e, factor), cell) for e, cell in pieces]


def at(pieces: list[Piece], v: Symbol, t: Symbol) -> list[Piece]:
    """The pieces with the earlier variable `t` put for their last variable `v`."""
    found = []
    for expr, cell in pieces:
        low, high = cell.range(v)
        parts = [part for part, side in cell.without(v).partition(t - low) if side > 0]
        if high is not oo:
            parts = [c for part in parts for c, side in part.partition(high - t) if side > 0]
        found += [Piece(substitute(expr, {v: t}), part) for part in parts]
    return merged(found)


def _marginals_are_densities(expr: Expr, v: Symbol) -> Expr:
    """An undefined function of one run time is taken to be a density (section 2.2)."""
    functions = [f for f in expr.atoms(AppliedUndef) if f.args == (v,)]
    return substitute(expr, {Integral(f, (v, 0, oo)): S.One for f in functions})
