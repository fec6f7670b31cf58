"""The user's own groupings, such as 1 + k(τ - m)/s, put back where the normal form undid them.

The normal form makes each base monic, so a base comes out as r·b for a constant r, where the user
wrote b. For r > 0, (r·b)^p = r^p·b^p.
"""

from collections.abc import Collection, Sequence
from itertools import product
from typing import NamedTuple

from sympy import Expr, Pow, Symbol

from symsynth.core.exact import power
from symsynth.core.expressions import substitute, symbols_of
from symsynth.regions.factoring import factored
from symsynth.regions.signs import evident_sign
from symsynth.simplify.powers import constant_power


class Groupings(NamedTuple):
    """The brackets of a distribution as it was written, which a reader expects to see again."""

    sums: Collection[Expr]
    """Sums of parameters, such as 1 - p, which are not to be multiplied out."""
    bases: Sequence[Expr]
    """Sums under a power that is not whole, written in `variables`."""
    variables: Sequence[Symbol]


def with_written_bases(expr: Expr, groupings: Groupings) -> Expr:
    """With a written base under each power whose base is a positive constant times it."""
    changes = {}
    for node, base in product(expr.atoms(Pow), groupings.bases):
        if node.base.is_Add and node.base != base and not node.exp.is_Integer:
            ratio = factored(node.base / base)
            if symbols_of(ratio).isdisjoint(groupings.variables) and evident_sign(ratio) == 1:
                changes[node] = power(base, node.exp) * constant_power(ratio, node.exp)
    return substitute(expr, changes)
