"""Two expressions compared on every cell, for all parameter values, and on the edges between.

On an open cell each side has one formula, so one identity settles it. The cells leave out their
edges, where a claim may have a case of its own, so each edge is compared as a problem with one
symbol fewer.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp
from sympy import Expr, Integral, S, Symbol
from sympy.core.function import AppliedUndef

from symsynth.checking.counterexample import Findings
from symsynth.checking.edges import MOST_REGIONS, Edge, edges, switches
from symsynth.core.expressions import BINDERS, is_defined, size, substitute, symbols_of
from symsynth.integration.identities import is_zero
from symsynth.integration.segments import Line, Unordered
from symsynth.integration.sympy_fallback import SympyFallback
from symsynth.numerics.formula import NotNumeric
from symsynth.numerics.quadrature import NoConvergence
from symsynth.regions.assumptions import Assumptions, Undecidable
from symsynth.regions.cells import Cell
from symsynth.regions.parameter_regions import parameter_regions
from symsynth.regions.pieces import Piece, branches, is_smooth, on_its_cell
from symsynth.regions.sampling import agree
from symsynth.regions.signs import signs
from symsynth.regions.singularities import is_analytic
from symsynth.simplify import short_constant

_NO_VALUES = "the two could not be compared at any point tried for some of the cases"
_UNDEFINED = (S.NaN, S.ComplexInfinity)
# A difference larger than this is not given to SymPy's `simplify`.
_LARGEST_TO_SIMPLIFY = 2000


class _Unclaimed(sp.NumberSymbol):
    """The value of a claim outside the range that it states."""

    is_commutative, is_number = True, False


UNCLAIMED = _Unclaimed()


def without_range(claim: Expr) -> Expr:
    """The formula of a claim that may state a range after it."""
    return claim.args[0].expr if stated_range(claim) else claim


def stated_range(claim: Expr) -> tuple[sp.Basic, ...]:
    """The conditions that the claim states after its formula."""
    if not (claim.is_Piecewise and claim.has(UNCLAIMED)):
        return ()
    return tuple(sp.And.make_args(claim.args[0].cond))


@dataclass
class Comparison:
    """Gathers the evidence. With no `gaps` and no point found, the two are proved equal."""

    fallback: SympyFallback
    # Edges in these are left in `parameter_edges`, because the truth must be derived again there.
    parameters: Sequence[Symbol] = ()
    parameter_edges: dict[Edge, None] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)
    # Why there is no proof.
    gaps: list[str] = field(default_factory=list)
    # Those of the gaps at which there is no evidence either.
    left_out: list[str] = field(default_factory=list)
    # Whether anything was claimed anywhere.
    has_compared: bool = False
    # Where the two differ: the claim, the truth and their difference.
    claim: Expr | None = None
    truth: Expr | None = None
    difference: Expr | None = None

    @property
    def is_refuted(self) -> bool:
        return self.findings.point is not None

    def leave_out(self, reason: str) -> None:
        self.gaps.append(reason)
        self.left_out.append(reason)

    def restrict(self, fixed: Mapping[Symbol, Expr]) -> None:
        """Say that the refutation was found where these symbols have these values."""
        point = self.findings.point or {}
        for symbol, place in fixed.items():
            point |= dict.fromkeys(symbols_of(place) - point.keys(), S.One)
            point[symbol] = substitute(place, point)
            where = sp.Eq(symbol, place, evaluate=False)
            self.difference = sp.Piecewise((self.difference, where), (0, True), evaluate=False)
        self.findings.point = point

    def compare(
        self,
        claim: Expr,
        truth: Expr,
        taus: Sequence[Symbol],
        assumptions: Assumptions,
        fixed: Mapping[Symbol, Expr],
    ) -> None:
        """For all positive `taus`. The symbols in `fixed` have been given those values."""
        if claim == truth:
            self.has_compared = True
            self._note_edges(claim)
            return
        self._open_cells(claim, truth, taus, assumptions, bool(fixed))
        for edge in self._edges_of(claim, taus, assumptions):
            if edge is None:
                self.leave_out("the edge of one of the claim's conditions could not be solved for")
            elif edge[0] in self.parameters:
                self.parameter_edges[edge] = None
            elif not self.is_refuted:
                self._on_edge(claim, truth, taus, assumptions, *edge)
        if self.is_refuted:
            self.restrict(fixed)

    def _edges_of(
        self, claim: Expr, taus: Sequence[Symbol], assumptions: Assumptions
    ) -> list[Edge | None]:
        """Each solved for a timeout if it has one, and else for a name that is the claim's own."""
        if self.is_refuted:
            return []
        not_parameters = symbols_of(claim) - set(self.parameters)
        timeouts = not_parameters & set(taus)
        margins = switches(claim)
        timed = [margin for margin in margins if symbols_of(margin) & timeouts]
        untimed = [margin for margin in margins if margin not in timed]
        solved = list(edges(timed, timeouts, assumptions))
        solved += edges(untimed, not_parameters, assumptions)
        return list(dict.fromkeys(solved))

    def _note_edges(self, claim: Expr) -> None:
        """Even a claim that is the derived formula must hold on the edges in the parameters."""
        margins = [m for m in switches(claim) if symbols_of(m) <= set(self.parameters)]
        solved = filter(None, edges(margins, (), Assumptions(self.parameters)))
        self.parameter_edges |= dict.fromkeys(solved)

    def _open_cells(
        self,
        claim: Expr,
        truth: Expr,
        taus: Sequence[Symbol],
        assumptions: Assumptions,
        on_edge: bool,
    ) -> None:
        for outcome in parameter_regions(
            assumptions, partial(_paired, claim, truth, taus), MOST_REGIONS
        ):
            difference = claim - truth
            if outcome is None:
                self.leave_out("not every case of the piecewise conditions could be laid out")
                self._search(difference, truth, Cell.orthant(list(taus), assumptions))
            else:
                pieces = [self._difference(*pair, taus, on_edge) for pair in outcome[1]]
                difference = _assembled(pieces, taus, outcome[0]) if self.is_refuted else difference
            if self.is_refuted:
                self.claim, self.truth, self.difference = claim, truth, difference
                return

    def _difference(
        self, claim: Expr, truth: Expr, cell: Cell, taus: Sequence[Symbol], on_edge: bool
    ) -> Piece:
        """The difference on one cell. Where it is not proven zero, that is recorded as a gap."""
        self.has_compared |= claim is not UNCLAIMED
        # A formula such as τ·log(τ) has no value on an edge, and is read as its limit there.
        if claim in (truth, UNCLAIMED) or (on_edge and claim.has(*_UNDEFINED)):
            return Piece(S.Zero, cell)
        if truth.has(*_UNDEFINED):
            self.leave_out("the derivation has no value in some of the cases")
            return Piece(S.NaN, cell)
        if not (is_defined(claim) and is_defined(truth)):
            # They differ only where the other side is shown to be finite, as a sum may not be.
            for side in filter(is_defined, (claim, truth)):
                self._search(1 + side**2 if side.has(*BINDERS) else S.One, S.One, cell)
            self.leave_out(_NO_VALUES)
            return Piece(S.NaN if claim in _UNDEFINED else claim - truth, cell)
        difference = claim - truth
        # Numbers prove nothing, but they can show that a proof went wrong.
        if is_zero(difference, taus, replace(cell, may_assume=False)) and (
            difference.has(*BINDERS, AppliedUndef) or agree(claim, truth, cell)
        ):
            return Piece(S.Zero, cell)
        return self._without_proof(difference, truth, cell, taus)

    def _without_proof(
        self, difference: Expr, truth: Expr, cell: Cell, taus: Sequence[Symbol]
    ) -> Piece:
        """Look for a counterexample and, if numbers find none, let SymPy try for a proof."""
        line = Line(taus[-1], cell.assumptions) if taus else None
        short = line.tidied(Piece(difference, cell)) if line else short_constant(difference, cell)
        if short.has(AppliedUndef):
            self.leave_out("integrals of undefined functions could not be shown to cancel")
            return Piece(short, cell)
        # Tidying is checked at sample points only, so a short form of zero proves nothing.
        kept = difference if short == 0 else short
        agreements = self.findings.agreements
        self._search(kept, truth, cell)
        if self.is_refuted:
            return Piece(short, cell)
        if self.findings.agreements == agreements:
            self.leave_out(_NO_VALUES)
        elif not _has_no_edge(kept, cell):
            self.leave_out("the difference may have steps or corners that could not be visited")
        elif not self._simplifies_to_zero(kept):
            self.gaps.append("the difference did not reduce to zero by algebra")
        return Piece(short, cell)

    def _simplifies_to_zero(self, difference: Expr) -> bool:
        if difference.has(*BINDERS) or size(difference) > _LARGEST_TO_SIMPLIFY:
            return False
        return bool(self.fallback.call("simplify", difference) == 0)

    def _search(self, difference: Expr, truth: Expr, cell: Cell) -> None:
        with suppress(NotNumeric, NoConvergence):
            self.findings.search(difference, truth, cell)

    def _on_edge(
        self,
        claim: Expr,
        truth: Expr,
        taus: Sequence[Symbol],
        assumptions: Assumptions,
        symbol: Symbol,
        place: Expr,
    ) -> None:
        """A slip may sit on a single value, which no open cell holds, or where two edges meet."""
        rest, value = [t for t in taus if t != symbol], {symbol: place}
        if signs(place).isdisjoint(signs(symbol)):
            return
        try:
            there = assumptions.where(symbol, place)
            if there is None:
                return
            pair = [_on(expr, value) for expr in (claim, truth)]
        except Undecidable:
            self.leave_out("an edge of the claim's conditions could not be visited")
            return
        if symbol in taus and symbols_of(place) & set(rest) and signs(place) != {1}:
            # Where the edge lies at a timeout that is not positive, nothing is claimed.
            pair = [
                sp.Piecewise((e, sp.Gt(place, 0, evaluate=False)), (0, True), evaluate=False)
                for e in pair
            ]
        self.compare(pair[0], pair[1], rest, there, value)


def _on(expr: Expr, value: Mapping[Symbol, Expr]) -> Expr:
    try:
        return substitute(expr, value)
    except (TypeError, ValueError):  # SymPy refuses to compare what has become undefined
        raise Undecidable(expr) from None


def _has_no_edge(difference: Expr, cell: Cell) -> bool:
    """Whether it is analytic but for poles, so that agreement in one place speaks for all."""
    numerator, _ = difference.as_numer_denom()
    integrands = (node.function for node in difference.atoms(Integral))
    return all(map(is_smooth, integrands)) and all(
        is_analytic(numerator, symbol, cell) for symbol in symbols_of(numerator)
    )


def _paired(
    claim: Expr, truth: Expr, taus: Sequence[Symbol], assumptions: Assumptions
) -> list[tuple[Expr, Expr, Cell]]:
    """The cells on which both have one formula, with those formulas."""
    return [
        (claimed, true, cell)
        for true, outer in branches(truth, Cell.orthant(list(taus), assumptions))
        for claimed, cell in branches(claim, outer)
    ]


def _assembled(pieces: list[Piece], taus: Sequence[Symbol], assumptions: Assumptions) -> Expr:
    """The pieces of the difference as one expression, to show."""
    if len(taus) == 1:
        with suppress(Unordered, Undecidable):
            line = Line(taus[0], assumptions)
            return line.piecewise(line.in_order(pieces))
    return sp.Add(*(on_its_cell(piece) for piece in pieces if piece.expr != 0))
