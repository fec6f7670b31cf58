"""Restarts with equal attempts, whose mean time is a formula in the expectations of one attempt.

Those expectations change their formulas at a few timeouts. So ET is derived stretch by stretch.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress

from sympy import Expr, S, oo

from symsynth.core.caching import cached_property
from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import BINDERS
from symsynth.integration.segments import Line, Segment, Unordered
from symsynth.laws.assembly import line_pieces
from symsynth.laws.blocks import density_of
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.optimize.symbolic import Case
from symsynth.policies.policy import Derived
from symsynth.policies.restarts.restarted import Restarted, require_positive
from symsynth.policies.stages.curves import cases_of
from symsynth.regions.assumptions import Undecidable
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece, branches, is_smooth
from symsynth.simplify import short_constant

# The formulas of several sums of expectations, on a stretch of timeouts where each has only one.
Stretch = tuple[list[Expr], Cell]


class Renewal(Restarted):
    """Its formula is a list of segments on the line of τ."""

    @abstractmethod
    def mean_pieces(self, cost: Expr) -> Iterator[Piece]:
        """The mean time if each restart takes `cost`, on cells that do not overlap."""

    @abstractmethod
    def mean_square_pieces(self) -> Iterator[Piece]:
        """Likewise E[T²], with the overhead."""

    def mean_with(self, cost: Expr) -> Expr:
        segments = self.segments if cost == self.overhead else self._segments_with(cost)
        return self._line.piecewise(segments)

    def variance_formula(self, timeouts: Sequence[Expr], derived: Derived) -> Expr:
        """Stretch by stretch, so that the result is one list of cases."""
        (timeout,) = timeouts
        if timeout is oo or (timeout == 0 and not self.has_limit_at_zero):
            # Only one attempt takes any time.
            square = self.of(Role.whole(2))
            return oo if square is oo else square - derived.means[0] ** 2
        require_positive(timeout)
        pieces = [
            Piece(oo if square is oo else square - mean**2, cell)
            for square, outer in self.mean_square_pieces()
            for mean, cell in _branches_if_solved(derived.short_time, outer)
        ]
        return self._line.piecewise(self._line.in_order(pieces))

    def gradient(self, expected_time: Expr) -> tuple[Expr, ...]:
        return (self._line.piecewise(self.slopes),)

    def other_forms(self) -> Iterator[Expr]:
        """By default the formula is only rearranged."""
        return iter(())

    def optimal_cases(self, derived: Derived) -> list[Case]:
        """From the sign of the slope where algebra can follow it, and else from the hazard rate."""
        law, mean, at_zero = self.law, derived.expected_time, None
        if mean.has(*BINDERS):
            return super().optimal_cases(derived)
        with suppress(UndecidedError):
            at_zero = self.at_zero(self.overhead)
        ends, (slope,) = (at_zero, derived.means[0]), derived.gradient
        by_slope = cases_of(self.tau, mean, slope, ends, law.has_density, law.assumptions)
        return by_slope or super().optimal_cases(derived)

    def stretches(self, *sums: Sequence[Term]) -> list[Stretch]:
        """The stretches on which each sum of expectations has one formula, with those formulas."""
        line = self._line
        with suppress(Unordered):
            each = (line.segments(line_pieces(self.law, terms, self.tau)) for terms in sums)
            stretches = line.together(*each)
            if all(is_smooth(expr) for values, _ in stretches for expr in values):
                return stretches
        # An order of the edges has to be assumed, or an edge is still inside a formula.
        stretches = [([], Cell.orthant([self.tau], self.law.assumptions))]
        for formula in map(self.assemble, sums):
            stretches = [
                ([*values, value], part)
                for values, cell in stretches
                for value, part in _branches_if_solved(formula, cell)
            ]
        return stretches

    @cached_property
    def segments(self) -> list[Segment]:
        """Of ET."""
        return self._segments_with(self.overhead)

    @cached_property
    def slopes(self) -> list[Segment]:
        """Of its derivative."""
        slopes = []
        for low, high, mean in self.segments:
            cell = Cell(((self.tau, low, high),), self.law.assumptions)
            slope = S.NaN if mean is oo else short_constant(-density_of(mean, self.tau), cell)
            slopes.append(Segment(low, high, slope))
        return slopes

    def _segments_with(self, cost: Expr) -> list[Segment]:
        return self._line.in_order(list(self.mean_pieces(cost)))

    @property
    def _line(self) -> Line:
        return Line(self.tau, self.law.assumptions)


def _branches_if_solved(expr: Expr, cell: Cell) -> list[Piece]:
    """Its pieces, or the whole of it where an edge cannot be solved for."""
    try:
        return branches(expr, cell)
    except Undecidable:
        return [Piece(expr, cell)]
