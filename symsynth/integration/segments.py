"""Overlapping pieces in one variable, put in order as segments and as one Piecewise."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, starmap
from typing import NamedTuple

from flint import fmpq
from sympy import Add, Expr, Le, Lt, Mul, Piecewise, Rational, S, Symbol, oo

from symsynth.core.errors import UndecidedError
from symsynth.core.exact import from_fmpq
from symsynth.core.expressions import is_defined, substitute, symbols_of
from symsynth.integration.limits import INFINITIES, OPPOSITE_INFINITIES, limit_from_the_right
from symsynth.numerics.balls import precision
from symsynth.numerics.formula import Formula
from symsynth.regions.assumptions import Assumptions, Undecidable
from symsynth.regions.cells import Cell, SignChange
from symsynth.regions.factoring import vanishes
from symsynth.regions.pieces import Piece
from symsynth.simplify import Kernel, NormalForm, Terms, collect_terms, short_form, sum_terms
from symsynth.simplify.powers import split_roots


class Segment(NamedTuple):
    """`expr` for low < t < high."""

    low: Expr
    high: Expr
    expr: Expr


class Unordered(UndecidedError):
    """The order of the ends depends on the parameters."""

    def __str__(self) -> str:
        return "the order of two edges could not be established"


@dataclass(frozen=True)
class Line:
    """The half-line t > 0, on which pieces are added up."""

    t: Symbol
    assumptions: Assumptions

    def segments(self, pieces: list[Piece], tidied: bool = True) -> list[Segment]:
        """Segments that cover the line, in order, with no two neighbours the same."""
        breakpoints, rank = self._breakpoints(pieces)
        changes: list[list[tuple[int, Piece]]] = [[] for _ in breakpoints]
        for piece in pieces:
            low, high = piece.cell.range(self.t)
            changes[rank[low]].append((1, piece))
            changes[rank[high]].append((-1, piece))
        if (lines := self._sum_of_lines(breakpoints, changes)) is not None:
            return lines
        expanded = {piece: self._terms(piece) for piece in pieces if piece.expr not in INFINITIES}
        found: list[Segment] = []
        running: Terms = {}
        infinite: Counter[Expr] = Counter()
        for (low, high), change in zip(pairwise(breakpoints), changes, strict=False):
            pairs = list(running.items())
            for sign, piece in change:
                if piece.expr in INFINITIES:
                    infinite[piece.expr] += sign
                else:
                    pairs += [(kernel, sign * c) for kernel, c in expanded[piece].items()]
            running = collect_terms(pairs)
            if infinite[-oo]:
                raise UndecidedError(OPPOSITE_INFINITIES)
            cell = self._cell(low, high)
            expr = (
                oo
                if infinite[oo]
                else short_form(running, self.t, cell)
                if tidied
                else sum_terms(running)
            )
            if found and found[-1].expr == expr:
                low = found.pop().low
            found.append(Segment(low, high, expr))
        return found

    def _sum_of_lines(
        self, breakpoints: list[Expr], changes: list[list[tuple[int, Piece]]]
    ) -> list[Segment] | None:
        """The same in plain fractions, if all pieces are straight, as those of point masses are."""
        found: list[Segment] = []
        totals, before = [fmpq(), fmpq()], None
        for (low, high), change in zip(pairwise(breakpoints), changes, strict=False):
            for sign, piece in change:
                for term in Add.make_args(piece.expr):
                    c, rest = term.as_coeff_Mul()
                    if not c.is_Rational or not (rest is S.One or rest == self.t):
                        return None
                    totals[rest is not S.One] += fmpq(sign * c.p, c.q)
            if totals == before:
                found[-1] = found[-1]._replace(high=high)
                continue
            before = totals.copy()
            start, slope = map(from_fmpq, totals)
            found.append(Segment(low, high, straight_line(start, slope, self.t)))
        return found

    def together(self, *functions: list[Segment]) -> list[tuple[list[Expr], Cell]]:
        """The stretches on which each function has one formula, with those formulas."""
        ends = [Piece(S.One, self._cell(low, high)) for own in functions for low, high, _ in own]
        breakpoints, rank = self._breakpoints(ends)
        columns = (
            [expr for low, high, expr in own for _ in range(rank[low], rank[high])]
            for own in functions
        )
        cells = starmap(self._cell, pairwise(breakpoints))
        return [(list(row), cell) for *row, cell in zip(*columns, cells, strict=True)]

    def _cell(self, low: Expr, high: Expr) -> Cell:
        return Cell(((self.t, low, high),), self.assumptions)

    def expression(self, pieces: list[Piece]) -> Expr:
        """The sum as one ordered Piecewise or, where parameters decide the order, as several."""
        try:
            return self.piecewise(self.segments(pieces))
        except Unordered:
            groups: list[list[Piece]] = []
            for piece in pieces:
                home = next((group for group in groups if self._ordered([*group, piece])), None)
                groups.append([piece]) if home is None else home.append(piece)
            return Add(*(self.piecewise(self.segments(group)) for group in groups))

    def in_order(self, pieces: list[Piece]) -> list[Segment]:
        """Pieces that cover the line without overlap, as they are."""
        _, rank = self._breakpoints(pieces)
        found: list[Segment] = []
        for expr, cell in sorted(pieces, key=lambda piece: rank[piece.cell.range(self.t)[0]]):
            low, high = cell.range(self.t)
            found.append(
                Segment(found.pop().low if found and found[-1].expr == expr else low, high, expr)
            )
        return found

    def tidied(self, piece: Piece) -> Expr:
        return oo if piece.expr is oo else short_form(self._terms(piece), self.t, piece.cell)

    def piecewise(self, segments: list[Segment]) -> Expr:
        """A breakpoint belongs to its right segment, unless only the left formula holds there."""
        if len(segments) == 1:
            return segments[0].expr
        branches = []
        for left, right in pairwise(segments):
            closed = not holds_at(right.expr, self.t, left.high)
            closed = closed and (left.expr is not oo or self._starts_infinite(right))
            branches.append((left.expr, (Le if closed else Lt)(self.t, left.high, evaluate=False)))
        return Piecewise(*branches, (segments[-1].expr, True), evaluate=False)

    def _starts_infinite(self, segment: Segment) -> bool:
        cell = Cell(((self.t, segment.low, segment.high),), self.assumptions.fork())
        with suppress(Undecidable, SignChange):
            return limit_from_the_right(segment.expr, self.t, cell) is oo
        return False

    def _terms(self, piece: Piece) -> Terms:
        try:
            expr = split_roots(piece.expr, self.assumptions)
            return NormalForm(self.t, piece.cell, fully=True, lenient=True)(expr)
        except Undecidable:
            return {Kernel.of({piece.expr: S.One}): S.One}

    def _ordered(self, pieces: list[Piece]) -> bool:
        try:
            self._breakpoints(pieces)
        except Unordered:
            return False
        return True

    def _breakpoints(self, pieces: list[Piece]) -> tuple[list[Expr], dict[Expr, int]]:
        """The distinct ends in order, and where each end stands among them."""
        ends = dict.fromkeys(end for piece in pieces for end in piece.cell.range(self.t))
        if all(end.is_Rational or end is oo for end in ends):
            finite = sorted({S.Zero, *ends} - {oo}, key=lambda end: fmpq(end.p, end.q))
            return [*finite, oo], {end: n for n, end in enumerate([*finite, oo])}
        witness = self.assumptions.witnesses[0]
        with precision(512):
            inner = sorted(
                (end for end in ends if end not in (0, oo)),
                key=lambda end: Formula(end).at(witness).mid(),
            )
        breakpoints, rank = [S.Zero], {S.Zero: 0}
        for end in inner:
            if self.assumptions.signs(end - breakpoints[-1]) != {1}:
                if not vanishes(end - breakpoints[-1]):
                    raise Unordered
            else:
                breakpoints.append(end)
            rank[end] = len(breakpoints) - 1
        return [*breakpoints, oo], {**rank, oo: len(breakpoints)}


def straight_line(start: Rational, slope: Rational, t: Symbol) -> Expr:
    """start + slope·t, without the cost of SymPy's evaluation."""
    rise = t if slope == 1 else Mul._from_args([slope, t], True)
    return start if not slope.p else Add._from_args([start, rise], True) if start.p else rise


def holds_at(expr: Expr, t: Symbol, place: Expr) -> bool:
    """Whether putting `place` for `t` gives a value."""
    return expr.is_polynomial(t) or is_defined(substitute(expr, {t: place}))


def value_at_start(segment: Segment, t: Symbol) -> Expr:
    """The limit from the right."""
    cell = Cell(((t, segment.low, segment.high),), Assumptions(symbols_of(segment.expr) - {t}))
    return limit_from_the_right(segment.expr, t, cell)
