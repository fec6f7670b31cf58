"""Expectations under a joint law."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from sympy import Add, Basic, Expr, S, Symbol, oo

from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import symbols_of
from symsynth.integration.integrator import Integrator
from symsynth.integration.limits import INFINITIES, OPPOSITE_INFINITIES
from symsynth.laws.blocks import Block, multiply
from symsynth.laws.description import Description, Factor, Part
from symsynth.laws.point_masses import PointMasses
from symsynth.laws.roles import Role
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece, merged


class Factorization(NamedTuple):
    """A weight times factors, each a sum of pieces in the timeouts of one block."""

    weight: Expr
    factors: tuple[tuple[Piece, ...], ...]


@dataclass(frozen=True)
class Engine:
    """What laws under the same assumptions share, so that no block is integrated twice."""

    assumptions: Assumptions
    integrator: Integrator
    # Makes the block of a part that holds a sum, whose terms are laws in their turn.
    series: Callable[[Part, dict[Symbol, Symbol], "Engine"], Any]
    # What was assumed about the terms of sums.
    for_every_index: dict[Basic, None] = field(default_factory=dict)
    blocks: dict[tuple, Block] = field(default_factory=dict)

    def block(self, part: Part, timeouts: dict[Symbol, Symbol]) -> Block:
        key = part, *timeouts.items()
        if key not in self.blocks and part.is_series:
            self.blocks[key] = self.series(part, timeouts, self)
        elif key not in self.blocks:
            self.blocks[key] = Block(part, timeouts, self.assumptions, self.integrator)
        return self.blocks[key]


@dataclass(frozen=True)
class Law:
    """Run times in the order in which they are tried, each with the symbol of a timeout."""

    description: Description
    variables: tuple[Symbol, ...]
    timeouts: tuple[Symbol, ...]
    engine: Engine
    _found: dict[tuple, tuple[Piece, ...]] = field(default_factory=dict, init=False)
    _masses: dict[int, list[tuple[Expr, PointMasses]]] = field(default_factory=dict, init=False)

    @property
    def assumptions(self) -> Assumptions:
        return self.engine.assumptions

    @property
    def is_independent(self) -> bool:
        """Whether it is written as one product of marginals."""
        return len(self.description) == 1 and len(self.description[0].factors) == len(
            self.variables
        )

    @property
    def has_density(self) -> bool:
        return all(map(self.has_density_in, self.variables))

    def has_density_in(self, v: Symbol) -> bool:
        factors = (factor for _, factors in self.description for factor in factors)
        return not any(
            p.may_have_steps and v in p.variables for factor in factors for _, p in factor
        )

    def may_jump_in(self, n: int) -> bool:
        """Whether an expectation can have a step in timeout n."""
        return not self.has_density_in(self.variables[n])

    def under(self, assumptions: Assumptions) -> "Law":
        """The same law, for work whose further assumptions must stay its own."""
        if not assumptions.witnesses[0]:
            return self
        integrator = self.engine.integrator.fork()
        return replace(
            self,
            engine=replace(self.engine, assumptions=assumptions, integrator=integrator, blocks={}),
        )

    def starting_with(self, order: Sequence[int]) -> "Law":
        """The same law with these run times first."""
        order = [*order, *(i for i in range(len(self.variables)) if i not in order)]
        return replace(self, variables=tuple(self.variables[i] for i in order))

    def block(self, part: Part) -> Any:
        pairs = zip(self.variables, self.timeouts, strict=True)
        return self.engine.block(part, {v: t for v, t in pairs if v in part.variables})

    def expect(self, roles: Sequence[Role]) -> list[Factorization]:
        """The expectation with the first variables in these roles, and the rest left free."""
        role_of = dict(zip(self.variables, roles, strict=False))
        return [
            Factorization(weight, tuple(self.of_factor(factor, role_of) for factor in factors))
            for weight, factors in self.description
        ]

    def methods(self, roles: Sequence[Role], v: Symbol) -> list[str]:
        """What closed the integral over `v` in that expectation."""
        role_of = dict(zip(self.variables, roles, strict=False))
        parts = (
            part for _, factors in self.description for factor in factors for _, part in factor
        )
        found: list[str] = []
        for part in (part for part in parts if v in part.variables and part.time is None):
            own = tuple(role_of.get(w, Role.ANY) for w in self.variables if w in part.variables)
            found += self.block(part).methods(own, v)
        return list(dict.fromkeys(found))

    def of_factor(self, factor: Factor, role_of: dict[Symbol, Role]) -> tuple[Piece, ...]:
        """The expectation under one factor of the law."""
        own = factor[0][1].variables
        roles = tuple(role_of.get(v, Role.ANY) for v in self.variables if v in own)
        # A factor may be long, and slow to hash. The description keeps it alive.
        if (key := (id(factor), roles)) not in self._found:
            plain = ((weight, part) for weight, part in factor if part.time is None)
            parts = [multiply(self.block(part).expect(roles), weight) for weight, part in plain]
            if len(parts) < len(factor):
                parts += [multiply(m.expect(*roles), w) for w, m in self._point_masses(factor)]
            self._found[key] = tuple(piece for part in parts for piece in part)
        return self._found[key]

    def _point_masses(self, factor: Factor) -> list[tuple[Expr, PointMasses]]:
        """Those of a factor, together as far as their weights are rational multiples of one."""
        if id(factor) not in self._masses:
            t = self.timeouts[self.variables.index(factor[0][1].variables[0])]
            groups: dict[Expr, list[tuple[Expr, Expr]]] = {}
            for weight, part in (pair for pair in factor if pair[1].time is not None):
                number, rest = weight.as_coeff_Mul(rational=True)
                groups.setdefault(rest, []).append((number, part.time))
            self._masses[id(factor)] = [
                (rest, PointMasses(masses, t, self.assumptions)) for rest, masses in groups.items()
            ]
        return self._masses[id(factor)]

    def constant(self, roles: Sequence[Role]) -> Expr:
        """An expectation in which no timeout has a part."""
        values = [piece.expr for piece in self.pieces(roles, None)]
        infinite = [value for value in values if value in INFINITIES]
        if -oo in infinite:
            raise UndecidedError(OPPOSITE_INFINITIES)
        return Add(*(infinite or values))

    def pieces(self, roles: Sequence[Role], t: Symbol | None) -> list[Piece]:
        """An expectation in which only the timeout `t` has a part, as pieces on its line."""
        found = []
        everywhere = Cell.orthant([] if t is None else [t], self.assumptions)
        for weight, factors in self.expect(roles):
            pieces = [Piece(weight, everywhere)]
            for factor in factors:
                pieces = [
                    Piece(self._product(so_far, expr, cell, t), _line_of(cell, t) or outer)
                    for so_far, outer in pieces
                    for expr, cell in factor
                ]
            found += pieces
        finite = merged(piece for piece in found if piece.expr not in INFINITIES)
        return finite + [piece for piece in found if piece.expr in INFINITIES]

    def _product(self, left: Expr, right: Expr, cell: Cell, t: Symbol | None) -> Expr:
        if left is S.One or right is S.One:
            return right if left is S.One else left
        if left.is_Rational and right.is_Rational:
            return left * right
        if left in INFINITIES or right in INFINITIES:
            negative = [self.assumptions.signs(factor) == {-1} for factor in (left, right)]
            return -oo if sum(negative) % 2 else oo
        # The sum that varies stays a flat sum, so that its terms can meet their like.
        if t in symbols_of(left) or not (t in symbols_of(right) or _line_of(cell, t)):
            left, right = right, left
        return Add(*(left * term for term in Add.make_args(right)))


def _line_of(cell: Cell, t: Symbol | None) -> Cell | None:
    if len(cell.bounds) == 1 and cell.bounds[0][0] is t:
        return cell
    bounds = tuple(bound for bound in cell.bounds if bound[0] == t)
    return replace(cell, bounds=bounds) if bounds else None
