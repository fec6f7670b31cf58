"""A mean time as a sum of expectations, in each of which every run time has a role."""

from collections.abc import Sequence
from typing import NamedTuple

from sympy import Expr

from symsynth.laws.roles import Role, Side


class Term(NamedTuple):
    """A factor times the expectation with the run times in these roles."""

    factor: Expr
    roles: tuple[Role, ...]


def slope(terms: Sequence[Term], n: int) -> list[Term]:
    """The derivative in timeout n, by d/dτ min(x, τ) = [x > τ] and d/dτ P(x <= τ) = the density.

    It is for the terms of a mean, in which a capped time has the power 1 and is the last role.
    """
    slopes = []
    for factor, roles in terms:
        role = roles[n] if n < len(roles) else Role.ANY
        if role == Role.CAPPED:
            slopes.append(Term(factor, (*roles[:n], Role.BEYOND)))
        elif role in (Role.BEYOND, Role.WITHIN):
            sign = 1 if role.side is Side.WITHIN else -1
            slopes.append(Term(sign * factor, (*roles[:n], Role.AT, *roles[n + 1 :])))
    return slopes
