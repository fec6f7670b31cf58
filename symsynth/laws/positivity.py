"""Whether an expression is real and never negative: a proof, a counterexample, or neither."""

import math
import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import sympy as sp
from flint import arb
from sympy import Abs, Add, Basic, Dummy, Expr, Mul, Piecewise, Pow, Symbol, gamma, log
from sympy import default_sort_key as order

from symsynth.core.expressions import BINDERS, substitute, symbols_of
from symsynth.numerics.balls import NAN, has_sign, precision, refine
from symsynth.numerics.formula import Formula, Point
from symsynth.numerics.intervals import Interval
from symsynth.numerics.peak_centres import peak_centres
from symsynth.numerics.program import primitive
from symsynth.regions.assumptions import Assumptions, Undecidable
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece, cut, is_smooth
from symsynth.regions.sampling import Sampler
from symsynth.regions.signs import NONNEGATIVE, POSITIVE, signs
from symsynth.regions.subdivision import Subdivision, holds_throughout

# Places along each axis, as the logit of the fraction of the way through a cell.
_GRID = (0.1, -1.4, 1.6, -3.1, 2.9, -6.2, 5.8, -12.3, 11.7, -24.1, 23.9)
_MOST_POINTS = 400
_MOST_SPLITS = 3000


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
    return all(_open_question(part, cell) is None for part in _must_not_be_negative(expr))


# What must not be negative for a function to be real.
_DOMAINS: dict[type, Callable[..., list[Expr]]] = {
    **dict.fromkeys((log, sp.besselk, sp.uppergamma, sp.lowergamma, sp.expint), lambda *z: [z[-1]]),
    **dict.fromkeys((sp.asin, sp.acos, sp.atanh), lambda z: [1 - z, 1 + z]),
    **dict.fromkeys((sp.besseli, sp.besselj), lambda n, z: [] if n.is_integer else [z]),
    Pow: lambda base, exponent: [] if exponent.is_integer else [base],
    sp.acosh: lambda z: [z - 1],
    sp.betainc: lambda a, b, start, z: [z, 1 - z],
    sp.LambertW: lambda z, *_: [z + 1 / sp.E],
}


def _must_not_be_negative(expr: Expr) -> list[Expr]:
    nodes = map(primitive, sorted(expr.atoms(sp.Function, Pow), key=order))
    return [expr, *(e for n in nodes if type(n) in _DOMAINS for e in _DOMAINS[type(n)](*n.args))]


def _open_question(expr: Expr, cell: Cell) -> Expr | None:
    """`expr` without its factors that are plainly not negative; None if that is all of them."""
    rest = Mul(*(factor for factor in Mul.make_args(expr) if not signs(factor) <= NONNEGATIVE))
    if rest == 1 or signs(rest) <= NONNEGATIVE or holds_throughout(rest, cell, _not_negative, 0):
        return None
    if is_smooth(rest) and cell.proven_sign(rest, almost=True) in (0, 1):
        return None
    factors = Mul.make_args(rest)
    return None if factors[1:] and all(_open_question(f, cell) is None for f in factors) else rest


def _not_negative(values: Interval) -> bool:
    return bool(values.low >= 0)


def sign_on(expr: Expr, region: Cell, parameters: Point) -> Sign:
    """Whether `expr` is real and not negative on the region, at these parameter values."""
    formula, scale = Formula(expr), Formula(_without_cancellation(expr))

    def relative(point: Point) -> float:
        with precision(96):
            value = formula.at(point)
            if not value.is_finite() or not value > 0:
                value = refine(lambda: formula.at(point), has_sign, 128, 1024)
            if value < 0 or (value.is_nan() and is_nan_nearby(point)):
                return -math.inf
            share = value / scale.at(point)
        return float(share) if share.is_finite() and not value.is_zero() else math.inf

    def is_nan_nearby(point: Point) -> bool:
        """A single point with no value, as of sin(x - 1)/(x - 1), is no fault."""
        # A sum or an integral also has none where it is too hard to compute.
        if expr.has(*BINDERS):
            return False
        # So far out, a value such as atan(x) cannot be told from its limit.
        if not all(1e-300 < point[v] < 1e300 for v, *_ in region.bounds):
            return False
        moved = {v: point[v] * (1 + (i + 1) * 2.0**-40) for i, (v, *_) in enumerate(region.bounds)}
        return refine(lambda: formula.at({**point, **moved}), arb.is_finite, 128, 1024).is_nan()

    is_proven = True
    for piece in unproven_pieces(cut(expr, region)):
        for point in _suspects(piece, parameters, relative):
            if point is None:
                is_proven = False
            elif relative(point) == -math.inf:
                return Sign(False, point, refine(partial(formula.at, point), has_sign, 96, 1024))
    return Sign(is_proven)


def _suspects(
    piece: Piece, parameters: Point, relative: Callable[[Point], float]
) -> Iterator[Point | None]:
    """Points at which the piece may be negative. None says that there may be others."""
    cells = [piece.cell]
    with suppress(Undecidable):
        parts = replace(piece.cell, may_assume=False).partition(piece.expr)
        cells = [cell for cell, _ in sorted(parts, key=lambda part: part[1])]
    for cell in cells:
        with precision(96):
            lowest = _Search(cell, piece.expr, parameters).lowest(relative)
        yield lowest
    if parameters or piece.expr.has(*BINDERS):
        yield None
        return
    for part in _must_not_be_negative(piece.expr):
        if (rest := _open_question(part, piece.cell)) is not None:
            boxes, own = Subdivision(rest, piece.cell), Formula(rest)
            for box in boxes.undecided(_not_negative, _MOST_SPLITS):
                point = None if box is None else boxes.centre(box)
                with precision(96):
                    is_suspect = point is None or not own.at(point) >= 0
                if is_suspect:
                    yield point


def _without_cancellation(expr: Expr) -> Expr:
    if isinstance(expr, Piecewise):
        return Piecewise(*((_without_cancellation(e), c) for e, c in expr.args), evaluate=False)
    if expr.is_Add or expr.is_Mul:
        return (Add if expr.is_Add else Mul)(*map(_without_cancellation, expr.args), evaluate=False)
    return Abs(expr, evaluate=False)


class _Search:
    """A grid over one cell, then a pattern search from its best point."""

    def __init__(self, cell: Cell, expr: Expr, parameters: Point) -> None:
        self._parameters, self._sampler, self._axes = parameters, Sampler(cell), cell.bounds
        earlier = set(parameters)
        self._marks = []
        for v, _, _ in cell.bounds:
            marks = [mark for mark in peak_centres(expr, v) if symbols_of(mark) <= earlier]
            self._marks.append([Formula(mark) for mark in marks])
            earlier.add(v)

    def lowest(self, objective: Callable[[Point], float]) -> Point:
        best: tuple[float, list[float]] = (math.inf, [0.0] * len(self._axes))
        for place in self._grid():
            best = min(best, (objective(self._point(place)), place))
            if best[0] == -math.inf:
                return self._point(place)
        step = 1.0
        for _ in range(40 if self._axes else 0):
            moves = [
                [s + side * step * (i == axis) for i, s in enumerate(best[1])]
                for axis in range(len(self._axes))
                for side in (-1, 1)
            ]
            found = min((objective(self._point(move)), move) for move in moves)
            best, step = (found, step) if found[0] < best[0] else (best, step / 3)
            if best[0] == -math.inf or step < 1e-6:
                break
        return self._point(best[1])

    def _grid(self) -> list[list[float]]:
        axes = [[*_GRID, *self._logits_of_marks(i)] for i in range(len(self._axes))]
        if math.prod(map(len, axes)) <= _MOST_POINTS:
            return list(map(list, product(*axes)))
        choose = random.Random(0).choice
        return [[choose(axis) for axis in axes] for _ in range(_MOST_POINTS)]

    def _logits_of_marks(self, axis: int) -> Iterator[float]:
        point = self._point([0.1] * len(self._axes))
        for mark in self._marks[axis]:
            if 0 < (odds := self._sampler.odds_of(axis, mark.at(point), point)) < 1e300:
                yield float(odds.log()) + 1e-9

    def _point(self, place: list[float]) -> Point:
        return self._sampler.at([math.exp(min(logit, 700)) for logit in place], self._parameters)
