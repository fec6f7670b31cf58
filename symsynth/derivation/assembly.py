"""Sums of expectations as SymPy expressions in the timeouts."""

from collections.abc import Sequence
from dataclasses import replace

from sympy import Add, Expr, Mul, Piecewise, Symbol, oo

from symsynth.derivation.stages import Term
from symsynth.expressions import size, symbols_of
from symsynth.integration.cells import Cell
from symsynth.integration.pieces import Piece, merged, on_its_cell
from symsynth.integration.segments import Line
from symsynth.integration.tidy import tidy_constant
from symsynth.laws.blocks import times
from symsynth.laws.law import Law, Product

_WORTH_CANCELLING = 150


def line_pieces(law: Law, terms: Sequence[Term], t: Symbol) -> list[Piece]:
    """Terms in which only the timeout `t` has a part. A slope leaves out what is infinite."""
    found = []
    for factor, roles in terms:
        pieces = law.pieces(roles, t)
        if factor.could_extract_minus_sign():
            pieces = [piece for piece in pieces if piece.expr is not oo]
        found += times(pieces, factor)
    return found


class Assembler:
    def __init__(self, law: Law, timeouts: Sequence[Symbol]) -> None:
        self._law = law
        self._timeouts = timeouts
        self._everywhere = Cell.orthant(list(timeouts), law.assumptions)
        self._factors: dict[tuple[Piece, ...], Expr] = {}

    def __call__(self, terms: Sequence[Term]) -> Expr:
        """With one timeout all terms are collected. With more, products stay products."""
        if len(self._timeouts) == 1:
            (t,) = self._timeouts
            return Line(t, self._law.assumptions).expression(line_pieces(self._law, terms, t))
        products = [
            self._product(factor, product)
            for factor, roles in terms
            for product in self._law.expect(roles)
        ]
        if oo in products:
            return oo
        total = Add(*products)
        small = size(total) < _WORTH_CANCELLING and not total.has(Piecewise)
        return tidy_constant(total, self._everywhere) if small else total

    def _product(self, factor: Expr, product: Product) -> Expr:
        factors = [factor, product.weight, *map(self._factor, product.factors)]
        if 0 in factors or not any((f.has(oo) and f.has(Piecewise)) or f is oo for f in factors):
            varying = [f for f in factors if not symbols_of(f).isdisjoint(self._timeouts)]
            constant = Mul(*(f for f in factors if f not in varying))
            return Mul(tidy_constant(constant, self._everywhere), *varying)
        # An infinite time counts only where it has a chance of being reached.
        steps = [f for f in factors if f.has(Piecewise) and not f.has(oo)]
        infinite = Mul(*(f for f in factors if f not in steps)) if oo not in factors else oo
        if not steps:
            return infinite
        return Piecewise(
            (infinite * Mul(*steps) if infinite is not oo else oo, Mul(*steps) > 0), (0, True)
        )

    def _factor(self, pieces: tuple[Piece, ...]) -> Expr:
        if pieces not in self._factors:
            present = [t for t in self._timeouts if any(_involves(piece, t) for piece in pieces)]
            if not present:
                values = [piece.expr for piece in pieces]
                found = oo if oo in values else Add(*values)
            elif len(present) == 1:
                found = self._on_line(pieces, present[0])
            else:
                line = Line(present[-1], self._law.assumptions)
                found = Add(*(on_its_cell(Piece(line.tidied(p), p.cell)) for p in merged(pieces)))
            self._factors[pieces] = found
        return self._factors[pieces]

    def _on_line(self, pieces: Sequence[Piece], t: Symbol) -> Expr:
        lines = [Piece(e, replace(cell, bounds=((t, *cell.range(t)),))) for e, cell in pieces]
        return Line(t, self._law.assumptions).expression(lines)


def _involves(piece: Piece, t: Symbol) -> bool:
    ends = [end for _, *both in piece.cell.bounds for end in both]
    bounded = any(v == t and (low, high) != (0, oo) for v, low, high in piece.cell.bounds)
    return bounded or any(t in symbols_of(expr) for expr in (piece.expr, *ends))
