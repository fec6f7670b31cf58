"""Expectations along a path, with a role for each phase as a law has one for each run time.

ANY skips a phase and BEYOND outlasts it. CAPPED is the time spent in it, which is the integral of
the joint survival function along the phase.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from math import comb

from sympy import Expr, Integral, S, Symbol, oo
from sympy.core.function import AppliedUndef

from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import depends, is_defined, substitute, symbols_of
from symsynth.integration.limits import INFINITIES, limit_from_the_right
from symsynth.integration.segments import Line, Unordered
from symsynth.laws.blocks import density_of, multiply
from symsynth.laws.description import Factor
from symsynth.laws.law import Factorization, Law
from symsynth.laws.roles import Role, Side
from symsynth.laws.termwise import integrate_by_terms
from symsynth.numerics.special import SPECIAL
from symsynth.policies.stages.path import Phase, advanced
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece, cut, is_smooth, merged, on_its_cell

Position = tuple[Expr, ...]


@dataclass(frozen=True)
class PathLaw(Law):
    """A law whose roles are those of phases. Each of `timeouts` is the duration of its phase."""

    # The law of the run times.
    base: Law
    phases: tuple[Phase, ...]
    # The symbols in the durations, of which its formulas are functions.
    symbols: tuple[Symbol, ...]
    # The variable of integration along a phase.
    elapsed: Symbol
    _expected: dict[tuple, list[Factorization]] = field(default_factory=dict, init=False)
    _methods: dict[tuple, list[str]] = field(default_factory=dict, init=False)

    def expect(self, roles: Sequence[Role]) -> list[Factorization]:
        if (roles := tuple(roles)) not in self._expected:
            self._methods[roles] = []
            self._expected[roles] = self._slope(roles) if Role.AT in roles else self._expect(roles)
        return self._expected[roles]

    def may_jump_in(self, n: int) -> bool:
        return not self.has_density

    def methods(self, roles: Sequence[Role], v: Symbol) -> list[str]:
        self.expect(roles)
        return list(dict.fromkeys(self._methods[tuple(roles)]))

    def _expect(self, roles: tuple[Role, ...]) -> list[Factorization]:
        """The chance of reaching a phase, or a moment of the time spent in it.

        Independent factors of the law that the phase does not run give their survival function at
        its start. Those that it runs are integrated along it together.
        """
        start = idle = (S.Zero,) * len(self.variables)
        for phase, role in zip(self.phases, roles, strict=False):
            if role.side is Side.BEYOND:
                start = advanced(start, *phase)
        is_timed = bool(roles) and roles[-1].power > 0
        rates = self.phases[len(roles) - 1].rates if is_timed else idle
        running = {v for v, rate in zip(self.variables, rates, strict=True) if rate != 0}
        products, cell = [], Cell.orthant(list(self.symbols), self.assumptions)
        for weight, factors in self.description:
            moving = [f for f in factors if not running.isdisjoint(f[0][1].variables)]
            parts = [self._at(f, start, cell) for f in factors if f not in moving]
            if is_timed:
                parts.append(self._time(moving, start, roles, cell))
            if len(self.symbols) == 1:
                parts = [reduce(_product, parts)]
            products.append(Factorization(weight, tuple(map(tuple, parts))))
        return products

    def _time(
        self, factors: list[Factor], start: Position, roles: tuple[Role, ...], cell: Cell
    ) -> list[Piece]:
        """The mean n-th power of the time in the last phase, for the n of its role."""
        (rates, duration), n = self.phases[len(roles) - 1], roles[-1].power
        duration = duration if roles[-1].side is Side.CAPPED else oo
        running = [i for i, rate in enumerate(rates) if rate != 0]
        if not running:
            return [Piece(duration**n, cell)]
        if len(running) == 1:
            (i,), (factor,) = running, factors
            end = advanced(start, rates, duration)
            # The time is (u - start)/rate, where u is the run time kept between start and end.
            # The binomial theorem gives its power from those of u.
            pieces = []
            for k in range(n, 0, -1):
                if (weight := comb(n, k) * (-start[i]) ** (n - k)) != 0:
                    pieces += multiply(self._between(factor, i, k, start, end, roles), weight)
            return multiply(merged(pieces), rates[i] ** -n)
        methods = self.engine.integrator.methods
        before = len(methods)
        pieces = self._side_by_side(factors, start, Phase(rates, duration), n, cell)
        self._methods[roles] += methods[before:]
        return pieces

    def _side_by_side(
        self, factors: list[Factor], start: Position, phase: Phase, n: int, cell: Cell
    ) -> list[Piece]:
        """The mean n-th power of the time in a phase, from the survival function along it."""

        def survival(elapsed: Expr, within: Cell) -> list[Piece]:
            position = advanced(start, phase.rates, elapsed)
            return reduce(_product, (self._at(f, position, within) for f in factors))

        s, (_, duration), integrator = self.elapsed, phase, self.engine.integrator.for_last()
        end = None if duration is oo else duration
        over = partial(integrate_by_terms, v=s, end=end, engine=self.engine, integrator=integrator)
        pieces = survival(s, replace(cell, bounds=(*cell.bounds, (s, S.Zero, oo))))
        nodes = (node for expr, _ in pieces for node in expr.atoms(Integral, *SPECIAL))
        if not (any(depends(node, s) for node in nodes) and all(map(_is_a_density, factors))):
            return over(multiply(pieces, n * s ** (n - 1)))
        # By parts, since the derivative of the survival function is one integral simpler.
        density = merged(Piece(density_of(expr, s), part) for expr, part in pieces)
        outlasted = [] if duration is oo else multiply(survival(duration, cell), duration**n)
        by_parts = merged([*over(multiply(density, s**n)), *outlasted])
        integrator.methods.append("integration by parts")
        return by_parts

    def _between(
        self,
        factor: Factor,
        i: int,
        power: int,
        start: Position,
        end: Position,
        roles: tuple[Role, ...],
    ) -> list[Piece]:
        """E[min(x_i, end)^power - min(x_i, start)^power], where the others outlast their places."""
        cell, capped = Cell.orthant(list(self.symbols), self.assumptions), Role.capped(power)
        role = Role.whole(power) if end[i] is oo else capped
        to_end = self._at(factor, end, cell, {i: role})
        self._methods[roles] += self.base.methods(_roles(end, {i: role}), self.variables[i])
        if start[i] == 0:
            return to_end
        return merged([*to_end, *multiply(self._at(factor, start, cell, {i: capped}), -S.One)])

    def _at(
        self, factor: Factor, position: Position, cell: Cell, other: dict[int, Role] | None = None
    ) -> list[Piece]:
        """The chance that the factor's run times outlast `position`, but for `other` roles."""
        roles = dict(zip(self.variables, _roles(position, other or {}), strict=True))
        place = dict(zip(self.base.timeouts, position, strict=True))
        pieces = []
        for piece in _disjoint(self.base.of_factor(factor, roles)):
            for share, part in _where(piece.cell, place, cell):
                value = _value(piece, place)
                if value in INFINITIES and share != 1:
                    raise UndecidedError("the path meets an edge that could not be solved for")
                value *= share
                pieces += [Piece(value, part)] if is_smooth(value) else cut(value, part)
        return merged(pieces)

    def _slope(self, roles: tuple[Role, ...]) -> list[Factorization]:
        """Minus the derivative in the duration of the phase whose role is AT."""
        t, products = self.timeouts[roles.index(Role.AT)], []
        outlasted = [Role.BEYOND if role == Role.AT else role for role in roles]
        for weight, factors in self.expect(outlasted):
            for n, pieces in enumerate(factors):
                finite = (piece for piece in pieces if piece.expr not in INFINITIES)
                if slopes := tuple(merged(Piece(density_of(e, t), cell) for e, cell in finite)):
                    changed = (*factors[:n], slopes, *factors[n + 1 :])
                    products.append(Factorization(weight, changed))
        return products


def _is_a_density(factor: Factor) -> bool:
    """Whether it is a defined density, whose survival function is continuous and falls to zero."""
    return not any(part.may_have_steps or part.expr.has(AppliedUndef) for _, part in factor)


def _roles(position: Position, other: dict[int, Role]) -> list[Role]:
    return [other.get(i, Role.ANY if u == 0 else Role.BEYOND) for i, u in enumerate(position)]


def _value(piece: Piece, place: dict[Symbol, Expr]) -> Expr:
    """A piece's formula at `place`. On the edge of its cell, it stands for its limit."""
    expr, cell = piece
    if expr in INFINITIES:
        return expr
    if is_defined(value := substitute(expr, place)):
        return value
    for t, low, _ in reversed(cell.bounds):
        if t in symbols_of(expr) and substitute(low, place) == place[t]:
            line = replace(cell, bounds=tuple(b for b in cell.bounds if b[0] == t))
            return _value(Piece(limit_from_the_right(expr, t, line), cell), place)
    raise UndecidedError("the survival function has no formula along the path")


def _where(region: Cell, place: dict[Symbol, Expr], cell: Cell) -> list[Piece]:
    """The parts of `cell` on which `place` lies in `region`."""
    inside = on_its_cell(Piece(S.One, region))
    return [Piece(S.One, cell)] if inside == 1 else cut(substitute(inside, place), cell)


def _disjoint(pieces: Sequence[Piece]) -> Sequence[Piece]:
    """Pieces on a line, added up and tidied, so that none of them is negative."""
    if pieces and all(len(piece.cell.bounds) == 1 for piece in pieces):
        cell, t = pieces[0].cell, pieces[0].cell.bounds[0][0]
        with suppress(Unordered):
            segments = Line(t, cell.assumptions).segments(list(pieces))
            return [Piece(e, cell.within(t, low, high)) for low, high, e in segments if e != 0]
    return pieces


def _product(left: Sequence[Piece], right: Sequence[Piece]) -> list[Piece]:
    """The product of two sums of pieces. An infinite time counts only where it has a chance."""
    if any(piece.expr in INFINITIES for piece in right):
        left = _disjoint(left)
    return merged(
        Piece(other if other in INFINITIES else share * expr * other, part)
        for expr, cell in left
        for other, region in right
        for share, part in _where(region, {}, cell)
    )
