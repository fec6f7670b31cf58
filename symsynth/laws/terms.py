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
    """The derivative in timeout n: stage n lasts longer, and the later ones are reached less."""
    found = []
    for factor, roles in terms:
        if roles[n : n + 1] == (Role.CAPPED,):
            found.append(Term(factor, (*roles[:n], Role.BEYOND)))
        elif roles[n : n + 1] in ((Role.BEYOND,), (Role.WITHIN,)):
            sign = 1 if roles[n].side is Side.WITHIN else -1
            found.append(Term(sign * factor, (*roles[:n], Role.AT, *roles[n + 1 :])))
    return found
