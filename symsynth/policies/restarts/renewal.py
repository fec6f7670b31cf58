"""Restarts whose mean time is a formula in the mean length of one attempt and its chance."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress

from sympy import Expr, S, oo

from symsynth.core.caching import cached_property
from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import BINDERS
from symsynth.integration.segments import Line, Segment, Unordered
from symsynth.laws.assembly import Assembler, line_pieces
from symsynth.laws.blocks import density_of
from symsynth.laws.law import Law
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.optimize.symbolic import Case
from symsynth.policies.restarts.restarted import Restarted, positive
from symsynth.policies.stages.curves import cases_of
from symsynth.regions.assumptions import Undecidable
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece, branches, is_smooth
from symsynth.simplify import short_constant


class Renewal(Restarted):
    """Its formula is a list of segments on the line of τ."""

    @abstractmethod
    def pieces(self, cost: Expr) -> Iterator[Piece]:
        """The mean time with this cost for each restart, on cells that do not overlap."""

    @abstractmethod
    def mean_square_pieces(self, law: Law) -> Iterator[Piece]:
        """Likewise the mean of the square of the total time."""

    def variance_formula(self, law: Law, timeouts: Sequence[Expr]) -> Expr:
        assemble = Assembler(law, self.taus)
        if timeouts[0] is oo or (timeouts[0] == 0 and not self.has_limit_at_zero):
            square = assemble([Term(S.One, (Role.whole(2),))])
            return oo if square is oo else square - self.means[0] ** 2
        positive(timeouts)
        pieces = [
            Piece(oo if square is oo else square - mean**2, cell)
            for square, outer in self.mean_square_pieces(law)
            for mean, cell in _solved(self.short_time, outer)
        ]
        return self.line.piecewise(self.line.in_order(pieces))

    def formula(self, cost: Expr) -> Expr:
        is_own = cost == self.model.overhead
        return self.line.piecewise(self.segments if is_own else self._segments(cost))

    def cases(self, law: Law, *sums: Sequence[Term]) -> list[tuple[list[Expr], Cell]]:
        """The stretches on which each sum of expectations has one formula, with those formulas."""
        (t,) = self.taus
        with suppress(Unordered):
            line = Line(t, law.assumptions)
            found = line.together(*(line.segments(line_pieces(law, terms, t)) for terms in sums))
            if all(is_smooth(expr) for values, _ in found for expr in values):
                return found
        # An order of the edges has to be assumed, or an edge is still inside a formula.
        found = [([], Cell.orthant([t], law.assumptions))]
        for formula in map(Assembler(law, self.taus), sums):
            found = [
                ([*values, e], part) for values, cell in found for e, part in _solved(formula, cell)
            ]
        return found

    @cached_property
    def segments(self) -> list[Segment]:
        return self._segments(self.model.overhead)

    def _segments(self, cost: Expr) -> list[Segment]:
        return self.line.in_order(list(self.pieces(cost)))

    @cached_property
    def gradient(self) -> tuple[Expr, ...]:
        return (self.line.piecewise(self.slopes),)

    @cached_property
    def slopes(self) -> list[Segment]:
        (t,), slopes = self.taus, []
        for low, high, expr in self.segments:
            cell = Cell(((t, low, high),), self.law.assumptions)
            slope = S.NaN if expr is oo else short_constant(-density_of(expr, t), cell)
            slopes.append(Segment(low, high, slope))
        return slopes

    def optimal_cases(self) -> list[Case]:
        """From the sign of the slope where algebra can follow it, and else from the hazard rate."""
        (t,), law, first = self.taus, self.law, None
        if self.expected_time.has(*BINDERS):
            return super().optimal_cases()
        with suppress(UndecidedError):
            first = self.at_zero(self.model.overhead)
        ends, (slope,) = (first, self.means[0]), self.gradient
        found = cases_of(t, self.expected_time, slope, ends, law.has_density, law.assumptions)
        return found or super().optimal_cases()


def _solved(expr: Expr, cell: Cell) -> list[Piece]:
    """Its pieces, or the whole of it where an edge cannot be solved for."""
    try:
        return branches(expr, cell)
    except Undecidable:
        return [Piece(expr, cell)]
