"""Cutting an expression into smooth pieces. Piecewise, Heaviside, Abs, Min and Max end here."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from sympy import (
    ITE,
    Abs,
    Add,
    And,
    Basic,
    Eq,
    Expr,
    Heaviside,
    Le,
    Lt,
    Max,
    Min,
    Mul,
    Ne,
    Not,
    Or,
    Piecewise,
    S,
    sign,
)
from sympy.core.cache import cacheit

from symsynth.core.errors import InputError
from symsynth.core.expressions import BINDERS, rebuild
from symsynth.regions.assumptions import Undecidable
from symsynth.regions.cells import Cell
from symsynth.regions.signs import signs

MAX_PIECES = 20_000
_JUMPS = (Piecewise, Heaviside, Abs, sign, Min, Max)


class Piece(NamedTuple):
    """`expr` on `cell` and zero elsewhere. A list of pieces is their sum: they may overlap."""

    expr: Expr
    cell: Cell


@cacheit
def is_smooth(expr: Basic) -> bool:
    """Whether it has no steps or corners to be cut at. Those in an integral or sum stay there."""
    if isinstance(expr, BINDERS):
        return True
    return not isinstance(expr, _JUMPS) and all(map(is_smooth, expr.args))


def cut(expr: Expr, cell: Cell) -> list[Piece]:
    """Pieces that add up to `expr`. A factor whose edges cannot be solved for is left whole."""
    terms = [expr] if _subtracts(expr) else Add.make_args(expr)
    found = (piece for term in terms for piece in _summands(term, replace(cell, may_clamp=True)))
    return merged(Piece(value, replace(part, may_clamp=False)) for value, part in found)


def with_steps(expr: Expr) -> Expr:
    """Piecewise as Heaviside factors. SymPy lifts a Piecewise out of an inner integral, wrongly."""
    if is_smooth(expr):
        return expr
    if not isinstance(expr, Piecewise):
        return rebuild(expr, [with_steps(arg) for arg in expr.args])
    terms, unclaimed = [], S.One
    for value, condition in expr.args:
        terms.append(unclaimed * _indicator(condition) * with_steps(value))
        unclaimed *= 1 - _indicator(condition)
    return Add(*terms)


def _indicator(condition: Basic) -> Expr:
    if isinstance(condition, And):
        return Mul(*map(_indicator, condition.args))
    if isinstance(condition, Or):
        return 1 - Mul(*(1 - _indicator(clause) for clause in condition.args))
    if isinstance(condition, Not | ITE):
        return _indicator(condition.to_nnf())
    if not condition.is_Relational or isinstance(condition, Eq | Ne):
        return S(int(condition is S.true or isinstance(condition, Ne)))
    return Heaviside(with_steps(condition.gts - condition.lts))


def on_its_cell(piece: Piece) -> Expr:
    """The piece as an expression. An edge belongs to the cell on its right."""
    bounds = piece.cell.bounds
    inside = [Le(low, v, evaluate=False) for v, low, _ in bounds if low != 0]
    inside += [Lt(v, high, evaluate=False) for v, _, high in bounds if high is not S.Infinity]
    return (
        Piecewise((piece.expr, And(*inside)), (0, True), evaluate=False) if inside else piece.expr
    )


def merged(pieces: Iterable[Piece]) -> list[Piece]:
    """One piece for each cell."""
    by_cell: dict[Cell, list[Expr]] = {}
    for expr, cell in pieces:
        by_cell.setdefault(cell, []).append(expr)
    totals = ((_total(terms), cell) for cell, terms in by_cell.items())
    return [Piece(total, cell) for total, cell in totals if total != 0]


def _total(terms: list[Expr]) -> Expr:
    """SymPy leaves ∞ plus an integral as it is, where later steps would not see the ∞."""
    if len(terms) == 1:
        return terms[0]
    total = Add(*terms)
    return S.Infinity if total.is_Add and S.Infinity in total.args else total


def _subtracts(expr: Expr) -> bool:
    """In 1 - Heaviside(x - 1) each term alone has an infinite integral, so they stay together."""
    return bool(expr.is_Add) and any(signs(term) <= {-1, 0} or term.has(sign) for term in expr.args)


def _summands(expr: Expr, cell: Cell) -> list[Piece]:
    """Like `branches`, but the terms of a sum keep their own cells, and zeros are dropped."""
    if is_smooth(expr):
        return [Piece(expr, cell)]
    if expr.is_Add and not _subtracts(expr):
        return merged(piece for term in expr.args for piece in _summands(term, cell))
    if expr.is_Mul:
        pieces = [Piece(S.One, cell)]
        # Plain indicators go first, so that the rest is cut only where it counts.
        for factor in sorted(expr.args, key=lambda f: not isinstance(f, Piecewise | Heaviside)):
            pieces = _bounded(
                Piece(so_far * value, part)
                for so_far, outer in pieces
                for value, part in _summands(factor, outer)
            )
        return pieces
    try:
        if isinstance(expr, Piecewise):
            return [piece for branch in _choices(expr, cell) for piece in _summands(*branch)]
        return [piece for piece in branches(expr, cell) if piece.expr != 0]
    except Undecidable:
        steps = with_steps(expr)
        return _summands(steps, cell) if steps != expr else [Piece(expr, cell)]


def branches(expr: Expr, cell: Cell) -> list[Piece]:
    """Smooth pieces that cover the cell without overlap."""
    if is_smooth(expr):
        return [Piece(expr, cell)]
    if isinstance(expr, Piecewise):
        return [piece for branch in _choices(expr, cell) for piece in branches(*branch)]
    found: list[tuple[list[Expr], Cell]] = [([], cell)]
    for arg in expr.args:
        found = _bounded(
            ([*args, value], part) for args, outer in found for value, part in branches(arg, outer)
        )
    return [piece for args, part in found for piece in _apply(expr, args, part)]


def _apply(expr: Expr, args: list[Expr], cell: Cell) -> list[Piece]:
    if isinstance(expr, Min | Max):
        wanted = 1 if isinstance(expr, Max) else -1
        pieces = [Piece(args[0], cell)]
        for rival in args[1:]:
            pieces = [
                Piece(rival if side == wanted else best, part)
                for best, outer in pieces
                for part, side in outer.partition(rival - best)
            ]
        return pieces
    if not isinstance(expr, _JUMPS):
        return [Piece(rebuild(expr, args), cell)]
    values = {side: S(side) for side in (-1, 0, 1)}
    if isinstance(expr, Abs):
        values = {side: side * args[0] for side in values}
    elif isinstance(expr, Heaviside):
        values = {-1: S.Zero, 0: args[1], 1: S.One}
    return [Piece(values[side], part) for part, side in cell.partition(args[0])]


def _choices(expr: Piecewise, cell: Cell) -> list[Piece]:
    """Each branch where it is the first that applies. Where none does, the value is zero."""
    chosen, remaining = [], [cell]
    for value, condition in expr.args:
        outcomes = [outcome for part in remaining for outcome in _decide(condition, part)]
        chosen += [Piece(value, part) for part, holds in outcomes if holds]
        remaining = [part for part, holds in outcomes if not holds]
    return chosen + [Piece(S.Zero, part) for part in remaining]


def _decide(condition: Basic, cell: Cell) -> list[tuple[Cell, bool]]:
    if condition in (S.true, S.false):
        return [(cell, bool(condition))]
    if isinstance(condition, Not):
        return [(part, not holds) for part, holds in _decide(condition.args[0], cell)]
    if isinstance(condition, ITE):
        return _decide(condition.to_nnf(), cell)
    if isinstance(condition, And | Or):
        undecided = isinstance(condition, And)
        outcomes = [(cell, undecided)]
        for clause in condition.args:
            outcomes = _bounded(
                outcome
                for part, holds in outcomes
                for outcome in (_decide(clause, part) if holds == undecided else [(part, holds)])
            )
        return outcomes
    if not condition.is_Relational:
        raise InputError(f"{condition} is not an inequality")
    holding = {1, 0} if "=" in condition.rel_op else {1}
    if isinstance(condition, Eq | Ne):
        holding, margin = (
            {0} if isinstance(condition, Eq) else {1, -1},
            condition.lhs - condition.rhs,
        )
    else:
        margin = condition.gts - condition.lts
    if margin in (S.Infinity, S.NegativeInfinity) or margin.has(S.Infinity, S.NegativeInfinity):
        return [(cell, (1 if margin.has(S.Infinity) else -1) in holding)]
    return [
        (part, side in holding)
        for value, outer in branches(margin, cell)
        for part, side in outer.partition(value)
    ]


def _bounded(items: Iterable) -> list:
    found = []
    for item in items:
        found.append(item)
        if len(found) > MAX_PIECES:
            raise InputError(f"the expression falls into more than {MAX_PIECES:,} pieces")
    return found
