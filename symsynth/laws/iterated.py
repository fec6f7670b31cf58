"""An expectation as an iterated integral, taken one run time at a time from the innermost.

By Fubini's theorem the order is free. What is left after the inner run times does not depend on
the roles of the outer ones, so all expectations that end in the same roles share it.
"""

from abc import ABC, abstractmethod

from sympy import Expr, Integral, S, Symbol, oo

from symsynth.core.expressions import derivative, substitute
from symsynth.integration.identities import is_whole_mass
from symsynth.integration.integrator import Integrator
from symsynth.laws.blocks import Timeouts, density_of, multiply
from symsynth.laws.roles import Role, Side
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece, cut, merged
from symsynth.regions.singularities import is_analytic

_BELOW, _ABOVE = -1, 1


class Iterated(ABC):
    """Expectations under one formula, with the run times in `order` from the outermost."""

    def __init__(
        self,
        expr: Expr,
        timeouts: Timeouts,
        assumptions: Assumptions,
        integrator: Integrator,
        order: list[Symbol],
    ) -> None:
        self._order = order
        self._timeouts = timeouts
        self._for_inner, self._for_outermost = integrator, integrator.for_last()
        pieces = cut(expr, Cell.orthant([*timeouts.values(), *order], assumptions))
        self._expected: dict[tuple[Role, ...], list[Piece]] = {(): pieces}
        # For the same roles, the methods that closed the outermost of their integrals.
        self.methods: dict[tuple[Role, ...], list[str]] = {}

    def expect(self, roles: tuple[Role, ...]) -> list[Piece]:
        """What is left when the innermost run times have taken these roles."""
        if roles not in self._expected:
            v, role, inner = self._order[-len(roles)], roles[0], roles[1:]
            self.expect(inner)  # first, so that its methods are not counted as this step's
            cited = self._for_inner.methods
            start = len(cited)
            pieces = self._apply(role, inner, v, self._timeouts[v])
            self.methods[roles] = cited[start:]
            self._expected[roles] = pieces
        return self._expected[roles]

    def _integrator(self, inner: tuple[Role, ...]) -> Integrator:
        """That for the run time just outside those with the roles `inner`."""
        return self._for_outermost if len(inner) + 1 == len(self._order) else self._for_inner

    @abstractmethod
    def _apply(self, role: Role, inner: tuple[Role, ...], v: Symbol, t: Symbol) -> list[Piece]:
        """One step: `v`, whose timeout is `t`, takes `role` in what the roles `inner` left."""


class OfDensity(Iterated):
    """Each role is the integral of its kernel times the density, over its side of the timeout."""

    def _apply(self, role: Role, inner: tuple[Role, ...], v: Symbol, t: Symbol) -> list[Piece]:
        pieces, over = self.expect(inner), self._integrator(inner).over
        if role == Role.ANY:
            return [Piece(_with_mass_1(e), cell) for e, cell in over(pieces, v)]
        if role.side is Side.AT:
            return _at_timeout(pieces, v, t)
        weighted = multiply(pieces, role.kernel(v, t))
        if role.side is Side.ALL:
            return over(weighted, v)
        if role.side is Side.BEYOND:
            return over(weighted, v, t, _ABOVE)
        finished = over(weighted, v, t, _BELOW)
        if role.side is Side.WITHIN:
            return finished
        return merged([*finished, *multiply(self.expect((Role.BEYOND, *inner)), t**role.power)])


class OfSurvival(Iterated):
    """E[min(x, τ)^n] is the integral of n·v^(n-1)·P(x > v) up to τ, with or without a density."""

    def _apply(self, role: Role, inner: tuple[Role, ...], v: Symbol, t: Symbol) -> list[Piece]:
        pieces = self.expect(inner)
        if role == Role.ANY:
            return self._integrator(inner).at_zero(pieces, v)
        if role.side is Side.BEYOND:
            return _at_timeout(pieces, v, t)
        if role.side is Side.WITHIN:
            # A run that outlasts τ counts τ^power in the capped time, and nothing here.
            capped = self.expect((Role.capped(role.power), *inner))
            outlasting = multiply(_at_timeout(pieces, v, t), t**role.power)
            return merged([*capped, *multiply(outlasting, S.NegativeOne)])
        if role.side is Side.AT:
            density = [Piece(density_of(e, v), cell) for e, cell in pieces if e is not oo]
            return _at_timeout(density, v, t)
        if role.rate:
            return self._transform(role.kernel(v, t), inner, v)
        weighted = multiply(pieces, role.power * v ** (role.power - 1))
        if role.side is Side.ALL:
            return self._integrator(inner).over(weighted, v)
        return self._integrator(inner).over(weighted, v, t, _BELOW)

    def _transform(self, kernel: Expr, inner: tuple[Role, ...], v: Symbol) -> list[Piece]:
        """E[k(x)] for the kernel k: by the density if there is one, else as k(0)·S(0) + ∫k′·S."""
        pieces, over = self.expect(inner), self._integrator(inner).over
        if all(cell.range(v) == (0, oo) and is_analytic(e, v, cell) for e, cell in pieces):
            density = merged(Piece(density_of(e, v), cell) for e, cell in pieces)
            return over(multiply(density, kernel), v)
        at_zero = multiply(self.expect((Role.ANY, *inner)), substitute(kernel, {v: S.Zero}))
        return merged([*at_zero, *over(multiply(pieces, derivative(kernel, v)), v)])


def _at_timeout(pieces: list[Piece], v: Symbol, t: Symbol) -> list[Piece]:
    """The pieces at v = t, each where the timeout `t` lies in its range of `v`."""
    values = []
    for expr, cell in pieces:
        low, high = cell.range(v)
        parts = [part for part, side in cell.without(v).partition(t - low) if side > 0]
        if high is not oo:
            parts = [c for part in parts for c, side in part.partition(high - t) if side > 0]
        values += [Piece(substitute(expr, {v: t}), part) for part in parts]
    return merged(values)


def _with_mass_1(expr: Expr) -> Expr:
    """With 1 for the whole integral of an undefined function, which is taken to be a density."""
    masses = (node for node in expr.atoms(Integral) if is_whole_mass(node))
    return substitute(expr, dict.fromkeys(masses, S.One))
