"""Sums of expectations as SymPy expressions in the timeouts.

With one timeout, all pieces lie on a line and are added up between their edges. With several,
multiplying out would give a case for each combination of pieces, so products stay products.
"""

from collections.abc import Sequence
from dataclasses import replace

from sympy import Add, And, Basic, Expr, Mul, Or, Piecewise, S, Symbol, oo, true

from symsynth.core.expressions import BINDERS, size, substitute, symbols_of
from symsynth.integration.segments import Line
from symsynth.laws.blocks import multiply
from symsynth.laws.law import Law
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece, merged, on_its_cell
from symsynth.simplify import short_constant

# The size up to which a formula in several timeouts is searched for terms that cancel.
_WORTH_CANCELLING = 150


def line_pieces(law: Law, terms: Sequence[Term], t: Symbol) -> list[Piece]:
    """Terms in which only the timeout `t` has a part. A slope leaves out what is infinite."""
    summands = []
    for factor, roles in terms:
        pieces = law.pieces(roles, t)
        if Role.AT in roles and factor.could_extract_minus_sign():
            pieces = [piece for piece in pieces if piece.expr is not oo]
        summands += multiply(pieces, factor)
    return summands


class Assembler:
    """Writes sums of terms under a law as formulas in these timeouts."""

    def __init__(self, law: Law, timeouts: Sequence[Symbol]) -> None:
        self._law = law
        self._timeouts = timeouts
        self._everywhere = Cell.orthant(list(timeouts), law.assumptions)
        self._factors: dict[tuple[Piece, ...], Expr] = {}
        self._timeouts_in: dict[tuple[Piece, ...], list[Symbol]] = {}

    def __call__(self, terms: Sequence[Term]) -> Expr:
        if not self._timeouts:
            values = [factor * self._law.constant(roles) for factor, roles in terms]
            return oo if oo in values else self._constant(Add(*values))
        if len(self._timeouts) == 1:
            (t,) = self._timeouts
            return Line(t, self._law.assumptions).expression(line_pieces(self._law, terms, t))
        return self._in_several_timeouts(terms)

    def _in_several_timeouts(self, terms: Sequence[Term]) -> Expr:
        """Products of factors are nested. A lone factor in several timeouts is added by cells."""
        products = [
            (factor * weight, factors)
            for factor, roles in terms
            for weight, factors in self._law.expect(roles)
        ]
        chains, joint = [], []
        for weight, factors in products:
            varying = [pieces for pieces in factors if self._timeouts_of(pieces)]
            constants = [self._factor(pieces) for pieces in factors if pieces not in varying]
            on_lines = [self._factor(p) for p in varying if len(self._timeouts_of(p)) == 1]
            if 0 in (*constants, *on_lines):
                continue
            constant = oo if oo in constants else self._constant(Mul(weight, *constants))
            if len(varying) == 1 and not on_lines:
                joint += multiply(list(varying[0]), constant)
            else:
                chains.append(_chain(constant, list(map(self._factor, varying))))
        parts = [self._on_cells(joint), _nested(chains)]
        total = oo if oo in parts else Add(*parts)
        is_small = size(total) < _WORTH_CANCELLING and not total.has(Piecewise, oo)
        return short_constant(total, self._everywhere) if is_small else total

    def _constant(self, constant: Expr) -> Expr:
        return short_constant(constant, self._everywhere)

    def _timeouts_of(self, pieces: tuple[Piece, ...]) -> list[Symbol]:
        """The timeouts on which the sum of these pieces depends."""
        if pieces not in self._timeouts_in:
            present = [t for t in self._timeouts if any(_involves(piece, t) for piece in pieces)]
            self._timeouts_in[pieces] = present
        return self._timeouts_in[pieces]

    def _factor(self, pieces: tuple[Piece, ...]) -> Expr:
        """The sum of the pieces as one expression."""
        if pieces not in self._factors:
            present, values = self._timeouts_of(pieces), [piece.expr for piece in pieces]
            if not present:
                self._factors[pieces] = oo if oo in values else Add(*values)
            elif len(present) == 1:
                self._factors[pieces] = self._on_line(pieces, present[0])
            else:
                self._factors[pieces] = self._on_cells(pieces)
        return self._factors[pieces]

    def _on_cells(self, pieces: Sequence[Piece]) -> Expr:
        """A sum of pieces in several timeouts, one term for each cell."""
        parts = []
        for piece in merged(pieces):
            t = (self._timeouts_of((piece,)) or self._timeouts)[-1]
            if piece.expr.has(oo) and not piece.expr.has(*BINDERS):
                expr = oo
            else:
                expr = Line(t, self._law.assumptions).tidied(piece)
            parts.append(on_its_cell(Piece(expr, piece.cell)))
        return oo if oo in parts else Add(*parts)

    def _on_line(self, pieces: Sequence[Piece], t: Symbol) -> Expr:
        lines = [Piece(e, replace(cell, bounds=((t, *cell.range(t)),))) for e, cell in pieces]
        return Line(t, self._law.assumptions).expression(lines)


def _chain(constant: Expr, factors: list[Expr]) -> list[Expr]:
    """A product as its factors, the constant last."""
    if constant is not oo and oo not in factors:
        return [*factors, constant]
    # An infinite time counts only where it has a chance of being reached.
    reached = And(*map(_support, factors))
    return [oo if reached is true else Piecewise((oo, reached), (0, True))]


def _support(chance: Expr) -> Basic:
    """Where a probability of outlasting timeouts is not zero. It falls, so zeros come last."""
    if chance.is_Add and all(term.is_Piecewise for term in chance.args):
        return Or(*map(_support, chance.args))
    return chance.args[-2].cond if chance.is_Piecewise and chance.args[-1].expr == 0 else true


def _nested(chains: list[list[Expr]]) -> Expr:
    """The sum of the products, with shared first factors outside: A_1 + S_1·(A_2 + S_2·…)."""
    if [oo] in chains:
        return oo
    by_first: dict[Expr, list[list[Expr]]] = {}
    for first, *rest in chains:
        if rest:
            by_first.setdefault(first, []).append(rest)
    constants = [chain[0] for chain in chains if len(chain) == 1]
    return Add(*constants, *(first * _nested(rests) for first, rests in by_first.items()))


def _involves(piece: Piece, t: Symbol) -> bool:
    """Whether the timeout stands in the formula of the piece, or in an edge of its cell."""
    ends = [end for _, *both in piece.cell.bounds for end in both]
    is_bounded = any(v == t and (low, high) != (0, oo) for v, low, high in piece.cell.bounds)
    return is_bounded or any(t in symbols_of(expr) for expr in (piece.expr, *ends))


def survival_at(law: Law, position: Sequence[Expr]) -> Expr:
    """P(x_1 > u_1, x_2 > u_2, ...), where each u is 0 or else positive."""
    place = {t: u for t, u in zip(law.timeouts, position, strict=True) if u != 0}
    roles = tuple(Role.BEYOND if t in place else Role.ANY for t in law.timeouts)
    return substitute(Assembler(law, list(place))([Term(S.One, roles)]), place)
