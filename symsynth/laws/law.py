"""A joint law as a mixture of products of independent blocks, and expectations under it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from sympy import Add, Expr, Mul, S, Symbol, exp, factor_terms, oo

from symsynth.errors import UndecidedError
from symsynth.expressions import symbols_of
from symsynth.integration.assumptions import Assumptions
from symsynth.integration.cells import Cell
from symsynth.integration.integrator import Integrator
from symsynth.integration.limits import INFINITIES, OPPOSITE_INFINITIES
from symsynth.integration.pieces import Piece, merged
from symsynth.laws.blocks import DensityBlock, Role


class Product(NamedTuple):
    """A weight times factors, each a sum of pieces in the timeouts of one block."""

    weight: Expr
    factors: tuple[list[Piece], ...]


@dataclass(frozen=True)
class Law:
    variables: tuple[Symbol, ...]
    timeouts: tuple[Symbol, ...]
    components: tuple[tuple[Expr, tuple[DensityBlock, ...]], ...]
    assumptions: Assumptions

    @classmethod
    def from_density(
        cls,
        density: Expr,
        variables: tuple[Symbol, ...],
        timeouts: tuple[Symbol, ...],
        assumptions: Assumptions,
        integrator: Integrator,
    ) -> "Law":
        timeout_of = dict(zip(variables, [*timeouts, None], strict=True))
        blocks: dict[tuple, DensityBlock] = {}
        components = []
        terms = Add.make_args(density)
        # Terms of opposite sign may each have an infinite integral, so they stay together.
        if any(term.could_extract_minus_sign() for term in terms):
            terms = (factor_terms(density),) if len(terms) > 1 else terms
        for term in terms:
            weight, groups = _independent_factors(term, variables)
            for key in groups.items():
                if key not in blocks:
                    own = {v: timeout_of[v] for v in key[0]}
                    blocks[key] = DensityBlock(key[1], own, assumptions, integrator)
            components.append((weight, tuple(blocks[key] for key in groups.items())))
        return cls(variables, timeouts, tuple(components), assumptions)

    def scaled(self, factor: Expr) -> "Law":
        return replace(self, components=tuple((w * factor, b) for w, b in self.components))

    def expect(self, roles: Sequence[Role]) -> list[Product]:
        """The expectation with the first variables in these roles, and the rest left free."""
        role_of = dict(zip(self.variables, roles, strict=False))
        return [
            Product(
                weight,
                tuple(
                    b.expect(tuple(role_of.get(v, Role.ANY) for v in b.variables)) for b in blocks
                ),
            )
            for weight, blocks in self.components
        ]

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
        if left in INFINITIES or right in INFINITIES:
            negative = [self.assumptions.signs(factor) == {-1} for factor in (left, right)]
            return -oo if sum(negative) % 2 else oo
        # The sum that varies stays a flat sum, so that its terms can meet their like.
        if t in symbols_of(left) or not (t in symbols_of(right) or _line_of(cell, t)):
            left, right = right, left
        return Add(*(left * term for term in Add.make_args(right)))


def _line_of(cell: Cell, t: Symbol | None) -> Cell | None:
    bounds = tuple(bound for bound in cell.bounds if bound[0] == t)
    return replace(cell, bounds=bounds) if bounds else None


def _independent_factors(
    term: Expr, variables: tuple[Symbol, ...]
) -> tuple[Expr, dict[tuple[Symbol, ...], Expr]]:
    """A product as a constant and one factor for each set of variables that occur together."""
    factors: list[Expr] = []
    for factor in Mul.make_args(term):
        factors += map(exp, Add.make_args(factor.args[0])) if isinstance(factor, exp) else [factor]
    weight = S.One
    groups = {frozenset([v]): S.One for v in variables}
    for factor in factors:
        touched = [group for group in groups if not group.isdisjoint(symbols_of(factor))]
        if touched:
            product = Mul(factor, *(groups.pop(group) for group in touched))
            groups[frozenset().union(*touched)] = product
        else:
            weight *= factor
    ordered = {tuple(v for v in variables if v in group): f for group, f in groups.items()}
    return weight, dict(sorted(ordered.items(), key=lambda item: variables.index(item[0][0])))
