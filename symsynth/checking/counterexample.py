"""The search for a point at which a claim and the truth differ.

One point at which a ball around their difference excludes zero refutes the claim. A slip may show
only on a narrow peak or beside an edge, so the difference's own form says where to look.
"""

import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import islice, pairwise
from typing import Any

import mpmath
from flint import arb
from sympy import Expr, Rational, Symbol, oo

from symsynth.core.expressions import integral_depth, substitute, symbols_of
from symsynth.core.numbers import decimal
from symsynth.numerics.balls import (
    INFINITY,
    NAN,
    has_sign,
    precision,
    refine,
    sign_of,
    to_mpf,
    to_rational,
)
from symsynth.numerics.budget import TABLE_BITS, Budget
from symsynth.numerics.formula import Formula, NotNumeric, Point
from symsynth.numerics.peak_centres import peak_centres
from symsynth.regions.cells import Cell
from symsynth.regions.sampling import Sampler
from symsynth.regions.signs import evident_sign
from symsynth.regions.singularities import margins
from symsynth.regions.subdivision import sign_changes

# Agreement to fewer digits than these is no evidence.
FEWEST_DIGITS = 8
# Places to sample, as the fraction of the way through a range.
_FRACTIONS = (0.5, 0.2, 0.8, 0.05, 0.95, 1e-3, 0.99, 1e-6, 0.9999, 1e-10, 1 - 1e-7, 1 - 1e-10)
# Each is moved by this factor, so that it is no round number, at which a slip might vanish.
_UNROUND = (1 - 1e-11) ** 0.37
_PARAMETER_EXAMPLES, _ROUNDS_OF_FRACTIONS, _RANDOM_POINTS = 24, 5, 20
# Relative distances from the centre of a peak, and from an edge.
_NEAR_A_PEAK, _NEAR_AN_EDGE = (0, 2.0**-30, -(2.0**-8)), 2.0**-20
_EDGE_SPLITS, _MOST_EDGES = 400, 12
# The first point that shows a difference is a plain one. Only one this much clearer replaces it.
_FAR_CLEARER = 1000
# A point is rounded to the fewest of these digits that keep a hundredth of the difference.
_SHORT_DIGITS = (1, 2, 3, 5, 8, 12)
_DIGITS_PER_BIT = 0.3
# A claim that needs quadrature is computed to this many bits at most.
_QUADRATURE_BITS = 60


@dataclass
class Findings:
    """The most telling point of disagreement, and how well the other points agreed."""

    # Whether the claim is about a point at all.
    admissible: Callable[[Mapping[Symbol, Expr]], bool] = lambda point: True
    point: dict[Symbol, Expr] | None = None
    # The size of the difference there, relative to the truth.
    relative_gap: arb | None = None
    agreements: int = 0
    # The fewest digits to which any of those points agreed.
    digits: int = 10**6

    def search(self, difference: Expr, truth: Expr, cell: Cell) -> None:
        """Evaluate the difference at points of the cell, and record what each shows."""
        budget = Budget.of(difference, truth)
        least, most = budget.counterexample_precision
        gap, scale = Formula(difference), Formula(truth)
        for point in islice(_points(difference, cell), budget.counterexample_points):
            ball = refine(partial(gap.at, point), has_sign, least, most)
            size = refine(partial(scale.at, point), _has_three_digits, least, most)
            if not ball.is_finite():
                continue
            with precision(64):
                unit = abs(size) if size.is_finite() and not size.contains(0) else arb(1)
                relative_gap = (abs(ball) / unit).upper()
                if not sign_of(ball):
                    self._note_agreement(relative_gap, most)
                elif self.relative_gap is None or relative_gap > _FAR_CLEARER * self.relative_gap:
                    rounded = _rounded(point, gap, cell, budget)
                    if self.admissible(rounded):
                        self.point, self.relative_gap = rounded, relative_gap

    def _note_agreement(self, relative_gap: arb, bits: int) -> None:
        digits = bits * _DIGITS_PER_BIT
        if relative_gap > 0:
            digits = min(digits, -float(relative_gap.log_base(10)))
        self.agreements += 1
        self.digits = min(self.digits, int(digits))


def _has_three_digits(ball: arb) -> bool:
    return bool(ball.rel_accuracy_bits() > 9)


def _points(difference: Expr, cell: Cell) -> Iterator[Point]:
    """Plain points first, then those beside edges and on peaks in any symbol, then all scales."""
    examples = list(cell.assumptions.examples(_PARAMETER_EXAMPLES))
    plain = [_inside(cell, example, [0.5] * len(cell.bounds)) for example in examples[:2]]
    yield from plain
    symbols = sorted(symbols_of(difference), key=str)
    for places_of in (around_edges, around_peaks):
        for symbol in symbols:
            moved = ({**plain[0], symbol: at} for at in places_of(difference, symbol, plain[0]))
            yield from (point for point in moved if is_inside(point, cell))
    if symbols:
        yield from _at_all_scales(cell, examples)


def _at_all_scales(cell: Cell, examples: list[Point]) -> Iterator[Point]:
    generator = random.Random(0)
    has_combinations = len(examples) > 1 or len(cell.bounds) > 1
    rounds = _ROUNDS_OF_FRACTIONS if has_combinations else 1
    for i, first in enumerate(_FRACTIONS * rounds):
        fractions = [first, *generator.choices(_FRACTIONS, k=len(cell.bounds))]
        yield _inside(cell, examples[i % len(examples)], [f * _UNROUND for f in fractions])
    for _ in range(_RANDOM_POINTS):
        yield _inside(cell, generator.choice(examples), [generator.random() for _ in cell.bounds])


def around_peaks(difference: Expr, symbol: Symbol, point: Point) -> list[arb]:
    with precision(256):
        centres = [Formula(centre).at(point) for centre in peak_centres(difference, symbol)]
        return [(centre * (1 + offset)).mid() for centre in centres for offset in _NEAR_A_PEAK]


def around_edges(difference: Expr, symbol: Symbol, point: Point) -> list[arb]:
    """Values between and beside the edges that are left in it, which are found numerically."""
    edges: list[arb] = []
    for margin in margins(difference, symbol):
        if margin != 0 and not evident_sign(margin):
            changes = sign_changes(margin, symbol, point, _EDGE_SPLITS)
            edges += filter(None, islice(changes, _MOST_EDGES))
    edges.sort()
    with precision(256):
        between = [((a + b) / 2).mid() for a, b in pairwise(edges)]
        beside = [(edge * (1 + side * _NEAR_AN_EDGE)).mid() for edge in edges for side in (-1, 1)]
    return between + beside


def _inside(cell: Cell, parameters: Point, fractions: list[float]) -> Point:
    with precision(256):
        return Sampler(cell).at([f / (1 - f) for f in fractions], parameters)


def is_inside(point: Point, cell: Cell) -> bool:
    with precision(256):
        return cell.assumptions.admits(point) and all(
            Formula(low).at(point) < point[v] and (high is oo or point[v] < Formula(high).at(point))
            for v, low, high in cell.bounds
        )


def _rounded(point: Point, gap: Formula, cell: Cell, budget: Budget) -> dict[Symbol, Expr]:
    """The same point in as few digits as still show about as large a difference."""
    least, most = budget.counterexample_precision
    exact = {symbol: to_rational(value) for symbol, value in point.items()}
    if budget.is_nested:
        return exact
    full = refine(partial(gap.at, point), has_sign, least, most)
    for digits in _SHORT_DIGITS:
        short = {s: Rational(str(Decimal(decimal(value, digits)))) for s, value in point.items()}
        with precision(most):
            balls = {s: Formula(value)() for s, value in short.items()}
        if is_inside(balls, cell):
            ball = refine(partial(gap.at, balls), has_sign, least, most)
            if sign_of(ball) and abs(ball) > abs(full) / 100:
                return short
    return exact


def value_at(expr: Expr, point: Mapping[Symbol, Expr], bits: int) -> mpmath.mpf | None:
    """A value to show. It may have fewer than `bits` correct bits, so no verdict rests on it."""
    ball = ball_at(expr, point, bits)
    return to_mpf(ball, bits) if ball.is_finite() or ball == INFINITY else None


def ball_at(expr: Expr, point: Mapping[Symbol, Expr], bits: int) -> arb:
    """A ball around the value, with `bits` correct bits if they can be had. Nan if it has none."""
    try:
        formula, places = Formula(expr), {symbol: Formula(value) for symbol, value in point.items()}
    except NotNumeric:
        return NAN
    most = 4 * bits + 2000
    if integral_depth(expr):
        bits, most = min(bits, _QUADRATURE_BITS), TABLE_BITS

    def compute() -> Any:
        return formula.at({symbol: place() for symbol, place in places.items()})

    ball = refine(compute, lambda b: b.rel_accuracy_bits() > bits, min(bits + 40, most), most)
    if not ball.is_finite() or ball.rel_accuracy_bits() < 20:
        # On an edge a ball cannot tell which case applies, but exact numbers can.
        ball = refine(
            Formula(substitute(expr, point)), lambda b: b.rel_accuracy_bits() > bits, most, most
        )
    return ball


def digits_in_common(claimed: arb, truth: arb, most: int) -> int | None:
    """To how many digits two balls are known to agree, up to `most`; None if they surely differ.

    `truth` may be off by a little, since it can be a rounded number with more than `most` digits.
    """
    if claimed == truth:
        return most
    if INFINITY in (claimed, truth):
        return None if claimed.is_finite() or truth.is_finite() else 0
    with precision(4 * most + 40):
        gap = abs(claimed - truth)
        if gap > abs(truth) * arb(10) ** -most:
            return None
        error = (gap / abs(truth)).upper()
        if not error.is_finite():
            return 0
        return most if error < arb(10) ** -most else max(int(-float(error.log_base(10))), 0)
