"""The block of a density or a survival function that is given by a formula.

An expectation has up to three equal forms: integrated from the last run time, integrated from the
first, or left whole for a table (see `tabulation.py`). The choice changes only the cost.
"""

from contextlib import suppress
from functools import partial
from typing import NamedTuple

from sympy import Symbol
from sympy.core.function import AppliedUndef

from symsynth.core.caching import cached_property
from symsynth.core.expressions import integral_depth, symbols_of
from symsynth.integration.integrator import Integrator
from symsynth.laws.blocks import Timeouts
from symsynth.laws.description import Part
from symsynth.laws.iterated import Iterated, OfDensity, OfSurvival
from symsynth.laws.positivity import unproven_pieces
from symsynth.laws.roles import Role
from symsynth.laws.tabulation import has_special_integrand, is_elementary, is_quick
from symsynth.numerics.special import SPECIAL
from symsynth.regions.assumptions import Assumptions, Undecidable
from symsynth.regions.pieces import Piece

_MASS = (Role.ANY, Role.ANY)
# What nearly every derivation asks of two run times: the mass, the terms of ET, and the means.
_USUAL = (
    _MASS,
    (Role.CAPPED, Role.ANY),
    (Role.BEYOND, Role.WHOLE),
    (Role.WHOLE, Role.ANY),
    (Role.ANY, Role.WHOLE),
)


class FormulaBlock:
    """A `Block` whose expectations are integrals of its formula."""

    def __init__(
        self, part: Part, timeouts: Timeouts, assumptions: Assumptions, integrator: Integrator
    ) -> None:
        self._variables, self._integrator = list(timeouts), integrator
        kind = OfSurvival if part.is_survival else OfDensity
        self._iterated = partial(kind, part.expr, timeouts, assumptions)
        self._forwards = self._iterated(integrator, self._variables)
        self._pieces = self._forwards.expect(())
        self._may_swap = len(timeouts) > 1 and not (part.is_survival or part.expr.has(AppliedUndef))
        self._may_tabulate = self._may_swap and len(timeouts) == 2 and is_elementary(self._pieces)
        self._has_parameters = not symbols_of(part.expr) <= set(timeouts)
        self._chosen: dict[tuple[Role, ...], list[Piece]] = {}

    def expect(self, roles: tuple[Role, ...]) -> list[Piece]:
        if roles not in self._chosen:
            is_whole = self._is_better_whole(roles)
            self._chosen[roles] = self._whole.expect(roles) if is_whole else self._closed(roles)
        return self._chosen[roles]

    def methods(self, roles: tuple[Role, ...], v: Symbol) -> list[str]:
        chosen, position = self.expect(roles), self._variables.index(v)
        if chosen is self._forwards.expect(roles):
            return self._forwards.methods[roles[position:]]
        if self._may_tabulate and chosen is self._whole.expect(roles):
            return []
        backwards = self._backwards.methods[roles[: position + 1][::-1]]
        return ["changing the order of integration", *backwards]

    @property
    def is_nonnegative(self) -> bool:
        return not unproven_pieces(self._pieces)

    @cached_property
    def _backwards(self) -> Iterated:
        return self._iterated(self._integrator, self._variables[::-1])

    @cached_property
    def _whole(self) -> Iterated:
        """Expectations in which no integral is closed."""
        return self._iterated(Integrator(is_inert=True), self._variables)

    def _closed(self, roles: tuple[Role, ...]) -> list[Piece]:
        """Integrates the last run time first, or the first if that leaves fewer integrals."""
        pieces = self._forwards.expect(roles)
        if self._may_swap and _remainder(pieces) != _NOTHING_LEFT:
            with suppress(Undecidable):
                pieces = min(pieces, self._backwards.expect(roles[::-1]), key=_remainder)
        return pieces

    def _is_better_whole(self, roles: tuple[Role, ...]) -> bool:
        """Whether a table of the whole double integral is quicker than what the rules leave."""
        if not self._may_tabulate:
            return False
        # If even the mass was not worth closing, nothing harder is.
        is_hopeless = roles != _MASS and self.expect(_MASS) is not self._closed(_MASS)
        if not (is_hopeless or self._is_slow(self._closed(roles))):
            return False
        return is_quick(self._whole.expect(roles))

    def _is_slow(self, pieces: list[Piece]) -> bool:
        """Whether the integrals left in a half-closed expectation are worth trading for a table.

        Special functions under an integral are slower than a table, but allow a certified minimum.
        So they are given up only if another expectation needs a table, which rules that out anyway.
        With parameters the others are not tried, because they could add conditions.
        """
        if has_special_integrand(pieces) and not self._has_parameters and self._needs_a_table:
            return True
        return _remainder(pieces).depth == 1 and not is_quick(pieces)

    @cached_property
    def _needs_a_table(self) -> bool:
        """Whether any of the usual expectations stays a double integral, or is slow."""
        with suppress(Undecidable):
            usual = map(self._closed, _USUAL)
            return any(_remainder(pieces).depth > 1 or not is_quick(pieces) for pieces in usual)
        return False


class _Remainder(NamedTuple):
    """How far an expectation is from a closed form in the usual functions. The less is better."""

    depth: int
    has_special_functions: bool


_NOTHING_LEFT = _Remainder(0, False)


def _remainder(pieces: list[Piece]) -> _Remainder:
    depth = max((integral_depth(piece.expr) for piece in pieces), default=0)
    return _Remainder(depth, any(piece.expr.has(*SPECIAL) for piece in pieces))
