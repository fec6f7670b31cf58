"""Expectations under a joint law, which is a mixture of products of independent factors.

An expectation of one role for each run time is linear in the mixture and splits over the factors.
It is kept in that form, so that its size grows with the number of run times and not with the
number of combinations of their pieces.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from sympy import Add, Basic, Expr, S, Symbol, oo

from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import symbols_of
from symsynth.integration.integrator import Integrator
from symsynth.integration.limits import INFINITIES, OPPOSITE_INFINITIES
from symsynth.laws.blocks import Block, Timeouts, multiply
from symsynth.laws.description import Description, Factor, Part, variables_of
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
    # `block_kinds.blocks_of`. It is handed in because the terms of a series are laws in their turn.
    blocks_of: Callable[[Factor, Timeouts, "Engine"], list[tuple[Expr, Block]]]
    # The conditions that the terms of sums were assumed to meet, as an ordered set.
    for_every_index: dict[Basic, None] = field(default_factory=dict)
    blocks: dict[tuple, Block] = field(default_factory=dict)


@dataclass(frozen=True)
class Law:
    """Run times in the order in which they are tried, each with the symbol of a timeout."""

    description: Description
    variables: tuple[Symbol, ...]
    timeouts: tuple[Symbol, ...]
    engine: Engine
    # Both go by the `id` of a factor, which may be slow to hash. The description keeps it alive.
    _blocks: dict[int, list[tuple[Expr, Block]]] = field(default_factory=dict, init=False)
    _of_factors: dict[tuple, tuple[Piece, ...]] = field(default_factory=dict, init=False)

    @property
    def assumptions(self) -> Assumptions:
        return self.engine.assumptions

    @property
    def is_independent(self) -> bool:
        """Whether it is written as one product of marginals."""
        if len(self.description) != 1:
            return False
        return len(self.description[0].factors) == len(self.variables)

    @property
    def parts(self) -> list[Part]:
        """The different parts of all its factors."""
        return list(dict.fromkeys(part for factor in self._factors() for _, part in factor))

    @property
    def has_density(self) -> bool:
        return all(map(self.has_density_in, self.variables))

    def has_density_in(self, v: Symbol) -> bool:
        """Whether the run time `v` is sure to have no point masses."""
        parts = (part for factor in self._factors() for _, part in factor)
        return not any(part.may_have_steps and v in part.variables for part in parts)

    def may_jump_in(self, n: int) -> bool:
        """Whether an expectation can have a step in timeout n."""
        return not self.has_density_in(self.variables[n])

    def under(self, assumptions: Assumptions) -> "Law":
        """The same law, for work whose further assumptions must not reach this one."""
        if not assumptions.parameters:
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

    def block(self, part: Part) -> Block:
        """The block of one part, without its weight."""
        ((_, block),) = self._make_blocks(((S.One, part),))
        return block

    def expect(self, roles: Sequence[Role]) -> list[Factorization]:
        """The expectation with the first variables in these roles, and the rest left free."""
        role_of = dict(zip(self.variables, roles, strict=False))
        return [
            Factorization(weight, tuple(self.of_factor(factor, role_of) for factor in factors))
            for weight, factors in self.description
        ]

    def methods(self, roles: Sequence[Role], v: Symbol) -> list[str]:
        """The methods that closed the integral over `v` in that expectation."""
        role_of = dict(zip(self.variables, roles, strict=False))
        methods: list[str] = []
        for factor in self._factors():
            if v in variables_of(factor):
                for _, block in self._blocks_of(factor):
                    methods += block.methods(self._roles_in(factor, role_of), v)
        return list(dict.fromkeys(methods))

    def of_factor(self, factor: Factor, role_of: dict[Symbol, Role]) -> tuple[Piece, ...]:
        """The expectation under one factor of the law."""
        roles = self._roles_in(factor, role_of)
        if (key := (id(factor), roles)) not in self._of_factors:
            self._of_factors[key] = tuple(
                piece
                for weight, block in self._blocks_of(factor)
                for piece in multiply(block.expect(roles), weight)
            )
        return self._of_factors[key]

    def constant(self, roles: Sequence[Role]) -> Expr:
        """An expectation in which no timeout has a part."""
        values = [piece.expr for piece in self.pieces(roles, None)]
        infinite = [value for value in values if value in INFINITIES]
        if -oo in infinite:
            raise UndecidedError(OPPOSITE_INFINITIES)
        return Add(*(infinite or values))

    def pieces(self, roles: Sequence[Role], t: Symbol | None) -> list[Piece]:
        """An expectation in which only the timeout `t` has a part, as pieces on its line."""
        summands = []
        everywhere = Cell.orthant([] if t is None else [t], self.assumptions)
        for weight, factors in self.expect(roles):
            pieces = [Piece(weight, everywhere)]
            for factor in factors:
                pieces = [
                    Piece(self._product(so_far, expr, cell, t), _line_of(cell, t) or outer)
                    for so_far, outer in pieces
                    for expr, cell in factor
                ]
            summands += pieces
        finite = merged(piece for piece in summands if piece.expr not in INFINITIES)
        return finite + [piece for piece in summands if piece.expr in INFINITIES]

    def _factors(self) -> Iterator[Factor]:
        return (factor for _, factors in self.description for factor in factors)

    def _roles_in(self, factor: Factor, role_of: dict[Symbol, Role]) -> tuple[Role, ...]:
        variables = variables_of(factor)
        return tuple(role_of.get(v, Role.ANY) for v in self.variables if v in variables)

    def _blocks_of(self, factor: Factor) -> list[tuple[Expr, Block]]:
        if id(factor) not in self._blocks:
            self._blocks[id(factor)] = self._make_blocks(factor)
        return self._blocks[id(factor)]

    def _make_blocks(self, factor: Factor) -> list[tuple[Expr, Block]]:
        variables, pairs = variables_of(factor), zip(self.variables, self.timeouts, strict=True)
        timeouts = {v: t for v, t in pairs if v in variables}
        return self.engine.blocks_of(factor, timeouts, self.engine)

    def _product(self, left: Expr, right: Expr, cell: Cell, t: Symbol | None) -> Expr:
        """Of two factors that are not zero, of which `right` holds on `cell`."""
        if left is S.One or right is S.One:
            return right if left is S.One else left
        if left.is_Rational and right.is_Rational:
            return left * right
        if left in INFINITIES or right in INFINITIES:
            is_left_negative = self.assumptions.signs(left) == {-1}
            is_right_negative = self.assumptions.signs(right) == {-1}
            return oo if is_left_negative == is_right_negative else -oo
        # The sum that varies stays a flat sum, so that its terms can meet their like.
        if t in symbols_of(left) or not (t in symbols_of(right) or _line_of(cell, t)):
            left, right = right, left
        return Add(*(left * term for term in Add.make_args(right)))


def _line_of(cell: Cell, t: Symbol | None) -> Cell | None:
    """The range of the timeout `t` in the cell; None if that is no variable of it."""
    if len(cell.bounds) == 1 and cell.bounds[0][0] is t:
        return cell
    bounds = tuple(bound for bound in cell.bounds if bound[0] == t)
    return replace(cell, bounds=bounds) if bounds else None
