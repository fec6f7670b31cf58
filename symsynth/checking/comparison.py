"""Two expressions compared on every cell, for all parameter values, and on the edges between."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp
from sympy import Expr, Integral, S, Symbol, oo
from sympy.core.function import AppliedUndef

from symsynth.checking.algebra import is_zero
from symsynth.checking.witness import Findings
from symsynth.expressions import depends, derivative, size, substitute, symbols_of
from symsynth.integration.assumptions import Assumptions, Undecidable
from symsynth.integration.cells import Cell
from symsynth.integration.general import General
from symsynth.integration.pieces import Piece, branches, on_its_cell
from symsynth.integration.regions import regions
from symsynth.integration.segments import Line, Unordered
from symsynth.integration.tidy import tidy_constant
from symsynth.integration.verification import agree
from symsynth.numerics.formula import NotNumeric

_MOST_REGIONS = 200
NO_VALUES = "the formula has no real value at the points tried"
_UNDEFINED = (S.NaN, S.ComplexInfinity)


@dataclass
class Comparison:
    """Gathers the evidence. With no `gaps` and no point found, the two are proved equal."""

    taus: Sequence[Symbol]
    general: General
    findings: Findings = field(default_factory=Findings)
    # Why there is no proof.
    gaps: list[str] = field(default_factory=list)
    # The claim minus the truth in the region where they differ, and the truth there.
    difference: Expr | None = None
    truth: Expr | None = None

    @property
    def is_refuted(self) -> bool:
        return self.findings.point is not None

    def compare(self, claim: Expr, truth: Expr, assumptions: Assumptions) -> None:
        self._open_cells(claim, truth, self.taus, assumptions, {})
        for symbol, place in _edges(claim, self):
            if self.is_refuted:
                return
            self._on_edge(claim, truth, assumptions, symbol, place)

    def _open_cells(
        self,
        claim: Expr,
        truth: Expr,
        taus: Sequence[Symbol],
        assumptions: Assumptions,
        fixed: Mapping[Symbol, Expr],
    ) -> None:
        for outcome in regions(assumptions, partial(_paired, claim, truth, taus), _MOST_REGIONS):
            if outcome is None:
                self.gaps.append("not every case of the piecewise conditions could be laid out")
                self._search(claim - truth, truth, Cell.orthant(list(taus), assumptions), fixed)
                continue
            pieces = [self._difference(*pair, taus, fixed) for pair in outcome[1]]
            if self.is_refuted:
                self.difference, self.truth = _assembled(pieces, taus, outcome[0]), truth
                return
        if self.is_refuted:
            self.difference, self.truth = claim - truth, truth

    def _difference(
        self,
        claim: Expr,
        truth: Expr,
        cell: Cell,
        taus: Sequence[Symbol],
        fixed: Mapping[Symbol, Expr],
    ) -> Piece:
        if claim == truth:
            return Piece(S.Zero, cell)
        if claim in (oo, -oo, *_UNDEFINED) or truth is oo:
            # A formula such as τ·log(τ) has no value on an edge, and is read as its limit there.
            if not fixed:
                self._search(S.One, S.One, cell, fixed)
            return Piece(S.NaN if claim in _UNDEFINED else claim - truth, cell)
        difference = claim - truth
        # Numbers prove nothing, but they can show that a proof went wrong.
        if is_zero(difference, taus, replace(cell, may_assume=False)) and (
            difference.has(Integral, AppliedUndef) or agree(claim, truth, cell)
        ):
            return Piece(S.Zero, cell)
        line = Line(taus[-1], cell.assumptions) if taus else None
        short = line.tidied(Piece(difference, cell)) if line else tidy_constant(difference, cell)
        if short.has(AppliedUndef):
            self.gaps.append("integrals of undefined functions could not be shown to cancel")
            return Piece(short, cell)
        agreements = self.findings.agreements
        self._search(short, truth, cell, fixed)
        if self.is_refuted:
            return Piece(short, cell)
        if self.findings.agreements == agreements:
            self.gaps.append(NO_VALUES)
        elif short.has(Integral) or size(short) > 2000 or self.general.call("simplify", short) != 0:
            self.gaps.append("the difference did not reduce to zero by algebra")
        return Piece(short, cell)

    def _search(
        self, difference: Expr, truth: Expr, cell: Cell, fixed: Mapping[Symbol, Expr]
    ) -> None:
        before = self.findings.point
        with suppress(NotNumeric):
            self.findings.search(difference, truth, cell)
        if (point := self.findings.point) is not None and point is not before:
            point |= {symbol: substitute(place, point) for symbol, place in fixed.items()}

    def _on_edge(
        self, claim: Expr, truth: Expr, assumptions: Assumptions, symbol: Symbol, place: Expr
    ) -> None:
        """A slip may sit on a single timeout or parameter value, which no open cell holds."""
        taus = [t for t in self.taus if t != symbol]
        there = assumptions.where(symbol, place, closed=symbol in self.taus)
        if there is None:
            return
        try:
            pair = [substitute(expr, {symbol: place}) for expr in (claim, truth)]
        except TypeError:  # SymPy refuses to compare what has become undefined
            return
        if not any(expr.has(*_UNDEFINED) for expr in pair):
            self._open_cells(pair[0], pair[1], taus, there, {symbol: place})
            if self.is_refuted:
                where = sp.Eq(symbol, place, evaluate=False)
                self.difference = sp.Piecewise((self.difference, where), (0, True), evaluate=False)
                self.truth = truth


def _paired(
    claim: Expr, truth: Expr, taus: Sequence[Symbol], assumptions: Assumptions
) -> list[tuple[Expr, Expr, Cell]]:
    return [
        (claimed, true, cell)
        for true, outer in branches(truth, Cell.orthant(list(taus), assumptions))
        for claimed, cell in branches(claim, outer)
    ]


def _assembled(pieces: list[Piece], taus: Sequence[Symbol], assumptions: Assumptions) -> Expr:
    if len(taus) == 1:
        with suppress(Unordered, Undecidable):
            line = Line(taus[0], assumptions)
            return line.piecewise(line.in_order(pieces))
    return sp.Add(*(on_its_cell(piece) for piece in pieces if piece.expr != 0))


def _edges(claim: Expr, comparison: Comparison) -> Iterator[tuple[Symbol, Expr]]:
    """Where a condition of the claim changes, solved for one symbol."""
    margins = {node.lhs - node.rhs: isinstance(node, sp.Eq | sp.Ne) for node in claim.atoms(sp.Rel)}
    margins |= {node.args[0]: False for node in claim.atoms(sp.Heaviside, sp.sign)}
    ordered = sorted(margins, key=lambda margin: (not margins[margin], sp.default_sort_key(margin)))
    for margin in ordered:
        symbols = sorted(symbols_of(margin), key=lambda s: (s not in comparison.taus, s.name))
        rates = {s: derivative(margin, s) for s in symbols}
        symbol = next((s for s in symbols if rates[s] != 0 and not depends(rates[s], s)), None)
        if symbol is not None and not margin.has(oo, -oo):
            yield symbol, -substitute(margin, {symbol: S.Zero}) / rates[symbol]
        elif symbols and margins[margin]:
            comparison.gaps.append("an equation among the conditions could not be solved")
