"""A block is the law of some of the run times, independent of the rest.

The mean of a product of independent factors is the product of their means. So a law needs from
each block only the expectation of its own run times' roles, however the block comes by it.
`block_kinds.py` chooses among the kinds that there are.
"""

from typing import Protocol, TypeAlias

from sympy import DiracDelta, Expr, S, Symbol, oo

from symsynth.core.expressions import derivative, substitute
from symsynth.laws.roles import Role
from symsynth.regions.pieces import Piece
from symsynth.simplify import distribute

# The symbol of each run time's timeout, in the order in which the run times are tried.
Timeouts: TypeAlias = dict[Symbol, Symbol]


class Block(Protocol):
    """A measure on some run times. Its mass need not be 1. `roles` has one role for each time."""

    def expect(self, roles: tuple[Role, ...]) -> list[Piece]:
        """The mean of the product of the roles, as pieces in the timeouts that add up to it."""

    def methods(self, roles: tuple[Role, ...], v: Symbol) -> list[str]:
        """The methods that closed the integral over `v` in that mean, for a derivation to cite."""

    @property
    def is_nonnegative(self) -> bool:
        """Whether what defines it, such as a density, is proven never to be negative."""


def density_of(survival: Expr, v: Symbol) -> Expr:
    """Minus the derivative, away from any steps."""
    slope = derivative(survival, v)
    return -substitute(slope, dict.fromkeys(slope.atoms(DiracDelta), S.Zero))


def multiply(pieces: list[Piece], factor: Expr) -> list[Piece]:
    """The pieces times a factor. What is infinite stays as it is."""
    if factor is oo:
        return [Piece(oo, cell) for _, cell in pieces]
    if factor == 1:
        return pieces
    return [Piece(e if e is oo or e is -oo else distribute(e, factor), cell) for e, cell in pieces]
