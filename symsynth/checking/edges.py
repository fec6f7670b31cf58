"""The edges between the cases of a formula, on which no open cell says anything."""

from collections.abc import Collection, Iterator, Sequence
from functools import partial

import sympy as sp
from sympy import Expr, S, Symbol

from symsynth.core.expressions import depends, derivative, is_defined, substitute, symbols_of
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.cells import Cell
from symsynth.regions.factoring import factored
from symsynth.regions.parameter_regions import parameter_regions
from symsynth.regions.pieces import branches
from symsynth.regions.signs import signs

# A symbol, and its value on the edge.
Edge = tuple[Symbol, Expr]

MOST_REGIONS = 200


def switches(expr: Expr) -> list[Expr]:
    """What is zero where the expression may jump. An integral hides those of its own variable."""
    margins = {node.lhs - node.rhs for node in expr.atoms(sp.Rel)}
    margins |= {node.args[0] for node in expr.atoms(sp.Heaviside, sp.sign)}
    margins |= {sp.sin(sp.pi * node.args[0]) for node in expr.atoms(sp.floor, sp.ceiling)}
    free = (m for m in margins if symbols_of(m) and symbols_of(m) <= symbols_of(expr))
    return sorted(filter(is_defined, free), key=sp.default_sort_key)


def edges(
    margins: Sequence[Expr], first: Collection[Symbol], assumptions: Assumptions
) -> Iterator[Edge | None]:
    """Where each is zero, solved for a symbol of `first` if it has one; None if it cannot be."""
    for margin in margins:
        for factor in sp.Mul.make_args(factored(margin)):
            base, exponent = factor.as_base_exp()
            if symbols_of(base) and not exponent.is_negative and 0 in signs(factor):
                yield from _zeros(base if exponent.is_Number else factor, first, assumptions)


def _zeros(
    margin: Expr, first: Collection[Symbol], assumptions: Assumptions
) -> Iterator[Edge | None]:
    """For a symbol in which the margin is linear, or else by cutting that symbol's line."""
    symbols = sorted(symbols_of(margin) & set(first) or symbols_of(margin), key=str)
    for symbol in symbols:
        if (rate := derivative(margin, symbol)) != 0 and not depends(rate, symbol):
            yield symbol, -substitute(margin, {symbol: S.Zero}) / rate
            yield from edges([rate], first, assumptions)
            return
    symbol, free = symbols[0], assumptions.including(symbols_of(margin))
    positive = sp.Dummy(positive=True)
    for side in sorted(signs(symbol)):
        if side == 0:
            yield symbol, S.Zero
            continue
        mirrored = substitute(margin, {symbol: side * positive})
        for outcome in parameter_regions(free, partial(_roots, mirrored, positive), MOST_REGIONS):
            if outcome is None:
                yield None
            else:
                yield from ((symbol, side * root) for root in outcome[1] if root)


def _roots(margin: Expr, symbol: Symbol, assumptions: Assumptions) -> list[Expr]:
    pieces = branches(margin, Cell.orthant([symbol], assumptions))
    return [part.range(symbol)[0] for expr, cell in pieces for part, _ in cell.partition(expr)]
