"""Proofs that a chance of still running never falls to a level, so that its quantile is infinite.

No value at a large time can show that. But the chance only falls, so it is enough that it stays
above the level from some time on, which its leading term at infinity shows.
"""

from collections.abc import Sequence
from contextlib import suppress

from sympy import Dummy, Expr, Integral, S, oo

from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import depends, substitute
from symsynth.integration.limits import branch_near, limit, sign_near
from symsynth.laws.assembly import survival_at
from symsynth.laws.law import Law
from symsynth.numerics.formula import sign_of_number
from symsynth.regions.cells import Cell
from symsynth.regions.signs import POSITIVE, signs
from symsynth.simplify import NormalForm, sum_terms

_ELAPSED = Dummy("s", positive=True)


def stays_above(law: Law, start: Sequence[Expr], rates: Sequence[Expr], level: Expr) -> bool:
    """True only with a proof that P(x_i > start_i + rate_i·s for all i) > `level` for every s."""
    s = _ELAPSED
    position = [u + rate * s for u, rate in zip(start, rates, strict=True)]
    cell = Cell.orthant([s], law.assumptions)
    with suppress(UndecidedError):
        excess = branch_near(survival_at(law, position), s, oo, -1, cell) - level
        # Without its integrals, the excess may be plainly positive or have a leading term.
        moving = [node for node in excess.atoms(Integral) if depends(node, s)]
        if signs(substitute(excess, _positive_stand_ins(moving))) == POSITIVE:
            return True
        if not moving:
            return sign_near(excess, s, oo, -1, cell) == 1
        # Else a positive limit will do, because the excess falls towards it.
        if not any(depends(node.function, s) for node in moving):
            settled = substitute(excess, {node: _at_infinity(node) for node in moving})
            normal = sum_terms(NormalForm(s, cell, lenient=True)(settled))
            return sign_of_number(limit(normal, s, oo, -1, cell)) == 1
    return False


def never_finishes(law: Law) -> bool:
    """Whether the one run time of this law is surely infinite."""
    return not law.has_density and bool(survival_at(law, [_ELAPSED]) == 1)


def _positive_stand_ins(integrals: Sequence[Integral]) -> dict[Integral, Dummy]:
    """A positive symbol for each integral that is plainly positive, like the tail of a density."""
    return {
        node: Dummy(positive=True)
        for node in integrals
        if signs(node.function) == POSITIVE and all(high is oo for _, _, high in node.limits)
    }


def _at_infinity(integral: Integral) -> Expr:
    """The limit of a probability, of which only the ends of the range move."""
    limits = [substitute(ends, {_ELAPSED: oo}) for ends in integral.limits]
    if any(low is oo for _, low, _ in limits):
        return S.Zero
    return integral.func(integral.function, *limits)
