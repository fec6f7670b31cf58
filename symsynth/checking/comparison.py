"""Two expressions compared on every cell, for all parameter values, and on the edges between."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp
from sympy import Expr, Integral, S, Symbol, oo
from sympy.core.function import AppliedUndef

from symsynth.checking.algebra import is_zero
from symsynth.checking.witness import Findings
from symsynth.expressions import depends, derivative, is_defined, size, substitute, symbols_of
from symsynth.integration.assumptions import Assumptions, Undecidable
from symsynth.integration.cells import Cell
from symsynth.integration.general import General
from symsynth.integration.pieces import Piece, branches, on_its_cell
from symsynth.integration.regions import regions
from symsynth.integration.segments import Line, Unordered
from symsynth.integration.tidy import tidy_constant
from symsynth.integration.verification import agree
from symsynth.numerics.formula import NotNumeric

Edge = tuple[Symbol, Expr]

_MOST_REGIONS = 200
NO_VALUES = "the two could not be compared at any point tried for some of the cases"
_UNDEFINED = (S.NaN, S.ComplexInfinity)


@dataclass
class Comparison:
    """Gathers the evidence. With no `gaps` and no point found, the two are proved equal."""

    taus: Sequence[Symbol]
    general: General
    # The truth derived again for one value of a parameter; nan if there is none.
    special_case: Callable[[Symbol, Expr], Expr]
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
        for edge in dict.fromkeys(_edges(claim, self.taus, assumptions)):
            if self.is_refuted:
                return
            if edge is None:
                self.gaps.append(
                    "the edge of one of the claim's conditions could not be solved for"
                )
            else:
                self._on_edge(claim, truth, assumptions, *edge)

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
        if pair[1].has(*_UNDEFINED) and symbol not in self.taus and not pair[0].has(*_UNDEFINED):
            # The claim has a case of its own for a value that the derivation leaves out.
            truth = pair[1] = self.special_case(symbol, place)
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


def _edges(claim: Expr, taus: Sequence[Symbol], assumptions: Assumptions) -> Iterator[Edge | None]:
    """Where a condition of the claim changes, solved for one symbol; None where it cannot be."""
    margins = {node.lhs - node.rhs for node in claim.atoms(sp.Rel)}
    margins |= {node.args[0] for node in claim.atoms(sp.Heaviside, sp.sign)}
    for margin in sorted(margins, key=sp.default_sort_key):
        symbols = sorted(symbols_of(margin), key=lambda s: (s not in taus, s.name))
        if not symbols or not is_defined(margin):
            continue
        rates = {s: derivative(margin, s) for s in symbols}
        if linear := [s for s in symbols if rates[s] != 0 and not depends(rates[s], s)]:
            yield linear[0], -substitute(margin, {linear[0]: S.Zero}) / rates[linear[0]]
        elif not symbols[0].is_positive:
            yield None
        else:
            free = assumptions.including(symbols)
            for outcome in regions(free, partial(_roots, margin, symbols[0]), _MOST_REGIONS):
                yield from [None] if outcome is None else ((symbols[0], r) for r in outcome[1])


def _roots(margin: Expr, symbol: Symbol, assumptions: Assumptions) -> list[Expr]:
    pieces = branches(margin, Cell.orthant([symbol], assumptions))
    return [part.range(symbol)[0] for expr, cell in pieces for part, _ in cell.partition(expr)]
