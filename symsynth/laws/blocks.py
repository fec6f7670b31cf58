"""A block is the law of some of the run times, independent of the rest."""

from abc import ABC, abstractmethod
from contextlib import suppress
from functools import cache, partial

from sympy import DiracDelta, Expr, Integral, S, Symbol, oo
from sympy.core.function import AppliedUndef

from symsynth.core.caching import cached_property
from symsynth.core.expressions import derivative, integral_depth, substitute, symbols_of
from symsynth.integration.identities import is_whole_mass
from symsynth.integration.integrator import Integrator
from symsynth.laws.description import Part
from symsynth.laws.positivity import unproven_pieces
from symsynth.laws.roles import Role, Side
from symsynth.laws.tabulation import has_special_integrand, is_elementary, is_quick
from symsynth.numerics.special import SPECIAL
from symsynth.regions.assumptions import Assumptions, Undecidable
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece, cut, merged
from symsynth.regions.singularities import is_analytic
from symsynth.simplify import distribute

_MASS = (Role.ANY, Role.ANY)
# With it, the terms of equation (13) and the means.
_USUAL = (
    _MASS,
    (Role.CAPPED, Role.ANY),
    (Role.BEYOND, Role.WHOLE),
    (Role.WHOLE, Role.ANY),
    (Role.ANY, Role.WHOLE),
)


class Block:
    """One part of a law. Expectations come back as pieces in the timeouts of its variables."""

    def __init__(
        self,
        part: Part,
        timeouts: dict[Symbol, Symbol],
        assumptions: Assumptions,
        integrator: Integrator,
    ) -> None:
        self.variables = list(timeouts)
        kind = _OfSurvival if part.is_survival else _OfDensity
        self._iterated = partial(kind, part.expr, timeouts, assumptions, integrator)
        self._forwards = self._iterated(self.variables)
        self._may_swap = len(timeouts) > 1 and not (part.is_survival or part.expr.has(AppliedUndef))
        self.pieces = self._forwards.expect(())
        self._inert = cache(
            partial(
                kind, part.expr, timeouts, assumptions, Integrator(is_inert=True), self.variables
            )
        )
        self._may_tabulate = self._may_swap and len(timeouts) == 2 and is_elementary(self.pieces)
        self._has_parameters = not symbols_of(part.expr) <= set(timeouts)
        self._chosen: dict[tuple[Role, ...], list[Piece]] = {}

    def expect(self, roles: tuple[Role, ...]) -> list[Piece]:
        """As closed as it can be, unless it is better tabulated."""
        if roles not in self._chosen:
            self._chosen[roles] = self._best(roles)
        return self._chosen[roles]

    def _best(self, roles: tuple[Role, ...]) -> list[Piece]:
        if not self._may_tabulate:
            return self._in_either_order(roles)
        # If even the mass was not worth closing, nothing harder is.
        is_hopeless = roles != _MASS and self.expect(_MASS) is not self._in_either_order(_MASS)
        if (is_hopeless or self._prefers_a_table(self._in_either_order(roles))) and is_quick(
            whole := self._inert().expect(roles)
        ):
            return whole
        return self._in_either_order(roles)

    def _in_either_order(self, roles: tuple[Role, ...]) -> list[Piece]:
        """Integrates the last variable first, or the first if that leaves fewer integrals."""
        found = self._forwards.expect(roles)
        if self._may_swap and any(_depth(found)):
            with suppress(Undecidable):
                found = min(found, self._backwards.expect(roles[::-1]), key=_depth)
        return found

    def _prefers_a_table(self, found: list[Piece]) -> bool:
        # The means of a law with parameters could add conditions that this one does not need.
        if has_special_integrand(found) and not self._has_parameters and self._needs_a_table:
            return True
        return _depth(found)[0] == 1 and not is_quick(found)

    @cached_property
    def _needs_a_table(self) -> bool:
        """For any usual expectation. One table costs the certificate, so more cost nothing."""
        with suppress(Undecidable):
            usual = map(self._in_either_order, _USUAL)
            return any(_depth(found)[0] > 1 or not is_quick(found) for found in usual)
        return False

    def methods(self, roles: tuple[Role, ...], v: Symbol) -> list[str]:
        """What closed the integral over `v` in this expectation."""
        if self.expect(roles) is not self._forwards.expect(roles):
            if self._may_tabulate and self.expect(roles) is self._inert().expect(roles):
                return []
            found = self._backwards.methods[roles[: self.variables.index(v) + 1][::-1]]
            return ["changing the order of integration", *found]
        return self._forwards.methods[roles[self.variables.index(v) :]]

    @property
    def is_nonnegative(self) -> bool:
        """True only with a proof."""
        return not unproven_pieces(self.pieces)

    @cached_property
    def _backwards(self) -> "_Iterated":
        return self._iterated(self.variables[::-1])


def _depth(pieces: list[Piece]) -> tuple[int, bool]:
    """How far from a closed form in the usual functions they are."""
    depth = max((integral_depth(piece.expr) for piece in pieces), default=0)
    return depth, any(piece.expr.has(*SPECIAL) for piece in pieces)


class _Iterated(ABC):
    """An expectation taken one variable at a time, in one order."""

    def __init__(
        self,
        expr: Expr,
        timeouts: dict[Symbol, Symbol],
        assumptions: Assumptions,
        integrator: Integrator,
        order: list[Symbol],
    ) -> None:
        self._order = order
        self._timeouts = timeouts
        self._plain, self._last = integrator, integrator.for_last()
        pieces = cut(expr, Cell.orthant([*timeouts.values(), *order], assumptions))
        self._found: dict[tuple[Role, ...], list[Piece]] = {(): pieces}
        self.methods: dict[tuple[Role, ...], list[str]] = {}

    def expect(self, roles: tuple[Role, ...]) -> list[Piece]:
        """What is left when the innermost variables have taken these roles."""
        if roles not in self._found:
            v = self._order[-len(roles)]
            self.expect(roles[1:])
            before = len(self._plain.methods)
            self._found[roles] = self._apply(roles[0], roles[1:], v, self._timeouts[v])
            self.methods[roles] = self._plain.methods[before:]
        return self._found[roles]

    def _integrator(self, inner: tuple[Role, ...]) -> Integrator:
        return self._last if len(inner) + 1 == len(self._order) else self._plain

    @abstractmethod
    def _apply(self, role: Role, inner: tuple[Role, ...], v: Symbol, t: Symbol) -> list[Piece]: ...


class _OfDensity(_Iterated):
    def _apply(self, role: Role, inner: tuple[Role, ...], v: Symbol, t: Symbol) -> list[Piece]:
        pieces, over = self.expect(inner), self._integrator(inner).over
        if role == Role.ANY:
            return [Piece(_with_mass_1(e), cell) for e, cell in over(pieces, v)]
        if role.side is Side.AT:
            return _at(pieces, v, t)
        weighted = multiply(pieces, role.kernel(v, t))
        if role.side is Side.ALL:
            return over(weighted, v)
        if role.side is Side.BEYOND:
            return over(weighted, v, t, 1)
        finished = over(weighted, v, t, -1)
        if role.side is Side.WITHIN:
            return finished
        return merged([*finished, *multiply(self.expect((Role.BEYOND, *inner)), t**role.power)])


class _OfSurvival(_Iterated):
    """E[min(x, τ)^n] is the integral of n·v^(n-1)·P(x > v) up to τ, with or without a density."""

    def _apply(self, role: Role, inner: tuple[Role, ...], v: Symbol, t: Symbol) -> list[Piece]:
        pieces = self.expect(inner)
        if role == Role.ANY:
            return self._integrator(inner).at_zero(pieces, v)
        if role.side is Side.BEYOND:
            return _at(pieces, v, t)
        if role.side is Side.WITHIN:
            # A run that outlasts τ counts τ^power in the capped time, and nothing here.
            capped = self.expect((Role.capped(role.power), *inner))
            return _complement(capped, multiply(_at(pieces, v, t), t**role.power))
        if role.side is Side.AT:
            return _at([Piece(density_of(e, v), cell) for e, cell in pieces if e is not oo], v, t)
        if role.rate:
            return self._transform(role.kernel(v, t), inner, v)
        weighted = multiply(pieces, role.power * v ** (role.power - 1))
        if role.side is Side.ALL:
            return self._integrator(inner).over(weighted, v)
        return self._integrator(inner).over(weighted, v, t, -1)

    def _transform(self, kernel: Expr, inner: tuple[Role, ...], v: Symbol) -> list[Piece]:
        """E[kernel]: by the density where there is one, and else by parts."""
        pieces, over = self.expect(inner), self._integrator(inner).over
        if all(cell.range(v) == (0, oo) and is_analytic(e, v, cell) for e, cell in pieces):
            density = merged(Piece(density_of(e, v), cell) for e, cell in pieces)
            return over(multiply(density, kernel), v)
        at_zero = multiply(self.expect((Role.ANY, *inner)), substitute(kernel, {v: S.Zero}))
        return merged([*at_zero, *over(multiply(pieces, derivative(kernel, v)), v)])


def density_of(survival: Expr, v: Symbol) -> Expr:
    """Minus the derivative, away from any steps."""
    slope = derivative(survival, v)
    return -substitute(slope, dict.fromkeys(slope.atoms(DiracDelta), S.Zero))


def _complement(whole: list[Piece], part: list[Piece]) -> list[Piece]:
    return merged([*whole, *multiply(part, S.NegativeOne)])


def multiply(pieces: list[Piece], factor: Expr) -> list[Piece]:
    """The pieces times a factor. What is infinite stays as it is."""
    if factor is oo:
        return [Piece(oo, cell) for _, cell in pieces]
    if factor == 1:
        return pieces
    return [Piece(e if e is oo or e is -oo else distribute(e, factor), cell) for e, cell in pieces]


def _at(pieces: list[Piece], v: Symbol, t: Symbol) -> list[Piece]:
    """The pieces with the earlier variable `t` put for their last variable `v`."""
    found = []
    for expr, cell in pieces:
        low, high = cell.range(v)
        parts = [part for part, side in cell.without(v).partition(t - low) if side > 0]
        if high is not oo:
            parts = [c for part in parts for c, side in part.partition(high - t) if side > 0]
        found += [Piece(substitute(expr, {v: t}), part) for part in parts]
    return merged(found)


def _with_mass_1(expr: Expr) -> Expr:
    """An undefined function of run times is taken to be a density (sections 2.1 and 2.2)."""
    masses = (node for node in expr.atoms(Integral) if is_whole_mass(node))
    return substitute(expr, dict.fromkeys(masses, S.One))
