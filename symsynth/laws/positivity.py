"""Whether an expression is real and never negative: a proof, a counterexample, or neither.

It is real where the argument of each function lies in that function's domain, so both questions
ask whether something is never negative. A proof comes from its form, or from intervals that cover
the cell. A counterexample is a point at which a ball is below zero, or has no real value.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import sympy as sp
from flint import arb
from sympy import Abs, Add, Basic, Dummy, Expr, Mul, Piecewise, Pow, Symbol, gamma, log
from sympy import default_sort_key as order
from sympy.core.function import AppliedUndef

from symsynth.core.expressions import BINDERS, substitute, symbols_of
from symsynth.laws.point_search import PointSearch
from symsynth.numerics.balls import NAN, has_sign, precision, refine
from symsynth.numerics.formula import Formula, Point
from symsynth.numerics.functions.catalogue import primitive, record_of
from symsynth.numerics.intervals import Interval
from symsynth.regions.assumptions import Assumptions, Undecidable
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece, cut, is_smooth
from symsynth.regions.signs import NONNEGATIVE, POSITIVE, signs
from symsynth.regions.subdivision import Subdivision, holds_throughout

_MOST_SPLITS = 3000
# The precision of the search, and the least and the most for a closer look at one point.
_BITS, _CLOSER_BITS, _MOST_BITS = 96, 128, 1024
# A neighbour of a point differs from it by a few times this share.
_NEARBY = 2.0**-40
# Beyond these, a value such as atan(x) cannot be told from its limit.
_SMALLEST, _LARGEST = 1e-300, 1e300


class Sign(NamedTuple):
    """What was found out: a `point` with a `value` that is negative or nan, a proof, or neither."""

    is_proven: bool = False
    point: Point | None = None
    value: arb = NAN


def require_meaningful(expr: Expr, variables: set[Symbol], assumptions: Assumptions) -> None:
    """Assume what `expr` takes for granted: real roots, positive shapes, weights such as 1 - p."""
    if symbols_of(expr) <= variables:
        return

    def is_constant(node: Basic) -> bool:
        return bool(symbols_of(node)) and symbols_of(node).isdisjoint(variables)

    for node in sorted(expr.atoms(log, gamma, Pow), key=order):
        if is_constant(node.args[0]) and not (node.is_Pow and node.exp.is_integer):
            assumptions.require(node.args[0])
    # If positive weights would make the whole non-negative, and can all be so, they are assumed.
    weights = sorted(set(_weights(expr, variables)), key=order)
    open_weights = [weight for weight in weights if not assumptions.signs(weight) <= NONNEGATIVE]
    stand_ins = {weight: Dummy(positive=True) for weight in weights}
    if open_weights and signs(substitute(expr, stand_ins)) <= NONNEGATIVE:
        trial = assumptions.fork()
        if all(trial.require(weight) for weight in open_weights):
            for weight in open_weights:
                assumptions.require(weight)


def _weights(expr: Expr, variables: set[Symbol]) -> Iterator[Expr]:
    """The constant factors of the terms of mixtures, where their sign is not evident."""
    if isinstance(expr, Piecewise):
        for value, _ in expr.args:
            yield from _weights(value, variables)
    elif symbols_of(expr).isdisjoint(variables) and not expr.is_Mul:
        if symbols_of(expr) and signs(expr) != POSITIVE:
            yield expr
    elif expr.is_Add or expr.is_Mul:
        for arg in expr.args:
            yield from _weights(arg, variables)


def unproven_pieces(pieces: list[Piece]) -> list[Piece]:
    """The pieces that are not proven to be real and non-negative."""
    return [piece for piece in pieces if not _proven(*piece)]


def _proven(expr: Expr, cell: Cell) -> bool:
    parts = _must_not_be_negative(expr)
    return parts is not None and all(_open_question(part, cell) is None for part in parts)


def _must_not_be_negative(expr: Expr) -> list[Expr] | None:
    """`expr`, and what keeps its functions real. None if the domain of one is not known."""
    parts = [expr]
    for node in sorted(expr.atoms(sp.Function, Pow), key=order):
        if (domain := _domain(primitive(node))) is None:
            return None
        parts += domain
    return parts


def _domain(node: Expr) -> Sequence[Expr] | None:
    if node.is_Pow:
        return [] if node.exp.is_integer else [node.base]
    # An undefined function stands for a distribution, and a product is the definition of cot.
    if isinstance(node, AppliedUndef | Mul):
        return []
    domain = record_of(node).domain
    return domain(*node.args) if domain else None


def _open_question(expr: Expr, cell: Cell) -> Expr | None:
    """`expr` without its factors that are plainly not negative; None if that is all of them."""
    rest = Mul(*(factor for factor in Mul.make_args(expr) if not signs(factor) <= NONNEGATIVE))
    if rest == 1 or signs(rest) <= NONNEGATIVE or holds_throughout(rest, cell, _not_negative, 0):
        return None
    if is_smooth(rest) and cell.proven_sign(rest, almost=True) in (0, 1):
        return None
    factors = Mul.make_args(rest)
    if len(factors) > 1 and all(_open_question(factor, cell) is None for factor in factors):
        return None
    return rest


def _not_negative(values: Interval) -> bool:
    return bool(values.low >= 0)


def sign_on(expr: Expr, region: Cell, parameters: Point) -> Sign:
    """Whether `expr` is real and not negative on the region, at these parameter values."""
    probe, is_proven = _Probe(expr, region), True
    for piece in unproven_pieces(cut(expr, region)):
        for point in _suspects(piece, parameters, probe):
            if point is None:
                is_proven = False
            elif probe.relative_value(point) == -math.inf:
                return Sign(False, point, probe.value(point, _BITS))
    return Sign(is_proven)


class _Probe:
    """An expression at single points of a region."""

    def __init__(self, expr: Expr, region: Cell) -> None:
        self._formula, self._scale = Formula(expr), Formula(_without_cancellation(expr))
        self._variables = [v for v, *_ in region.bounds]

    def value(self, point: Point, bits: int) -> arb:
        """At a precision from `bits` up that shows its sign, if any does."""
        return refine(partial(self._formula.at, point), has_sign, bits, _MOST_BITS)

    def relative_value(self, point: Point) -> float:
        """The value over the sizes of its terms, or -∞ at a counterexample.

        It is small where the terms nearly cancel, and not merely far out in a tail. So a search
        that lowers it is led towards a change of sign.
        """
        with precision(_BITS):
            value = self._formula.at(point)
            if not value.is_finite() or not value > 0:
                value = self.value(point, _CLOSER_BITS)
            if value < 0 or (value.is_nan() and self._is_nan_nearby(point)):
                return -math.inf
            share = value / self._scale.at(point)
        return float(share) if share.is_finite() and not value.is_zero() else math.inf

    def _is_nan_nearby(self, point: Point) -> bool:
        """A single point with no value, as of sin(x - 1)/(x - 1), is no fault."""
        # A sum or an integral also has none where it is too hard to compute.
        if self._formula.expr.has(*BINDERS):
            return False
        if not all(_SMALLEST < point[v] < _LARGEST for v in self._variables):
            return False
        moved = {v: point[v] * (1 + i * _NEARBY) for i, v in enumerate(self._variables, 1)}
        nearby = partial(self._formula.at, {**point, **moved})
        return bool(refine(nearby, arb.is_finite, _CLOSER_BITS, _MOST_BITS).is_nan())


def _suspects(piece: Piece, parameters: Point, probe: _Probe) -> Iterator[Point | None]:
    """Points at which the piece may be negative. None says that there may be others."""
    cells = [piece.cell]
    with suppress(Undecidable):
        # Where the cell can be cut by sign, the negative parts come first.
        signed = replace(piece.cell, may_assume=False).partition(piece.expr)
        cells = [cell for cell, _ in sorted(signed, key=lambda part: part[1])]
    for cell in cells:
        with precision(_BITS):
            lowest = PointSearch(cell, piece.expr, parameters).lowest(probe.relative_value)
        yield lowest
    parts = _must_not_be_negative(piece.expr)
    if parts is None or parameters or piece.expr.has(*BINDERS):
        yield None
        return
    for part in parts:
        yield from _suspects_by_subdivision(part, piece.cell)


def _suspects_by_subdivision(expr: Expr, cell: Cell) -> Iterator[Point | None]:
    """The centres of boxes that intervals do not settle. It ends with None unless all were."""
    if (rest := _open_question(expr, cell)) is None:
        return
    boxes, formula = Subdivision(rest, cell), Formula(rest)
    for box in boxes.undecided(_not_negative, _MOST_SPLITS):
        point = None if box is None else boxes.centre(box)
        with precision(_BITS):
            is_suspect = point is None or not formula.at(point) >= 0
        if is_suspect:
            yield point


def _without_cancellation(expr: Expr) -> Expr:
    """With each term and factor replaced by its size."""
    if isinstance(expr, Piecewise):
        return Piecewise(*((_without_cancellation(e), c) for e, c in expr.args), evaluate=False)
    if expr.is_Add or expr.is_Mul:
        return (Add if expr.is_Add else Mul)(*map(_without_cancellation, expr.args), evaluate=False)
    return Abs(expr, evaluate=False)
