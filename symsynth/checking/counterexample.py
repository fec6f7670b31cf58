"""Looking for a point at which a difference is not zero, where the difference itself points."""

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
from symsynth.numerics.budget import Budget
from symsynth.numerics.formula import Formula, NotNumeric, Point
from symsynth.numerics.peak_centres import peak_centres
from symsynth.regions.cells import Cell
from symsynth.regions.sampling import Sampler
from symsynth.regions.signs import evident_sign
from symsynth.regions.singularities import margins
from symsynth.regions.subdivision import sign_changes

# Agreement to fewer digits than these is no evidence.
FEWEST_DIGITS = 8
_FRACTIONS = (0.5, 0.2, 0.8, 0.05, 0.95, 1e-3, 0.99, 1e-6, 0.9999, 1e-10, 1 - 1e-7, 1 - 1e-10)


@dataclass
class Findings:
    """The most telling point of disagreement, and how well the other points agreed."""

    admissible: Callable[[Mapping[Symbol, Expr]], bool] = lambda point: True
    point: dict[Symbol, Expr] | None = None
    weight: arb | None = None
    agreements: int = 0
    digits: int = 10**6

    def search(self, difference: Expr, truth: Expr, cell: Cell) -> None:
        budget = Budget.of(difference, truth)
        least, most = budget.counterexample_precision
        gap, scale = Formula(difference), Formula(truth)
        for point in islice(_points(difference, cell), budget.counterexample_points):
            ball = refine(partial(gap.at, point), has_sign, least, most)
            size = refine(
                partial(scale.at, point), lambda b: b.rel_accuracy_bits() > 9, least, most
            )
            if not ball.is_finite():
                continue
            with precision(64):
                unit = abs(size) if size.is_finite() and not size.contains(0) else arb(1)
                weight = (abs(ball) / unit).upper()
                if sign_of(ball):
                    # The first clear point is a plain one; only a far clearer one replaces it.
                    if self.weight is None or weight > 1000 * self.weight:
                        rounded = _rounded(point, gap, cell, budget)
                        if self.admissible(rounded):
                            self.point, self.weight = rounded, weight
                else:
                    self.agreements += 1
                    lost = float(weight.log_base(10)) if weight > 0 else -most * 0.3
                    self.digits = min(self.digits, int(-max(lost, -most * 0.3)))


def _points(difference: Expr, cell: Cell) -> Iterator[Point]:
    """Plain points first, then the centres of peaks in any symbol, then all scales."""
    generator = random.Random(0)
    examples = list(cell.assumptions.examples(24))
    plain = [_inside(cell, example, [0.5] * len(cell.bounds)) for example in examples[:2]]
    yield from plain
    for symbol in sorted(symbols_of(difference), key=str):
        for place in _around_edges(difference, symbol, plain[0]):
            if is_inside(moved := {**plain[0], symbol: place}, cell):
                yield moved
    for symbol in sorted(symbols_of(difference), key=str):
        for mark in peak_centres(difference, symbol):
            for offset in (0, 2.0**-30, -(2.0**-8)):
                with precision(256):
                    moved = {**plain[0], symbol: (Formula(mark).at(plain[0]) * (1 + offset)).mid()}
                if is_inside(moved, cell):
                    yield moved
    if not symbols_of(difference):
        return
    for i in range(
        5 * len(_FRACTIONS) if len(examples) > 1 or len(cell.bounds) > 1 else len(_FRACTIONS)
    ):
        fractions = [
            _FRACTIONS[i % len(_FRACTIONS)],
            *generator.choices(_FRACTIONS, k=len(cell.bounds)),
        ]
        yield _inside(
            cell, examples[i % len(examples)], [f * (1 - 1e-11) ** 0.37 for f in fractions]
        )
    for _ in range(20):
        yield _inside(cell, generator.choice(examples), [generator.random() for _ in cell.bounds])


def _around_edges(difference: Expr, symbol: Symbol, point: Point) -> list[arb]:
    """Values between and beside the edges that are left in it, which are found numerically."""
    unsolved = [margin for margin in margins(difference, symbol) if not evident_sign(margin)]
    found = (sign_changes(margin, symbol, point, 400) for margin in unsolved if margin != 0)
    places = sorted(edge for each in found for edge in filter(None, islice(each, 12)))
    with precision(256):
        between_edges = [((a + b) / 2).mid() for a, b in pairwise(places)]
        return between_edges + [(p * k).mid() for p in places for k in (1 - 2.0**-20, 1 + 2.0**-20)]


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
    full = refine(partial(gap.at, point), has_sign, least, most)
    for digits in (1, 2, 3, 5, 8, 12) if not budget.is_nested else ():
        short = {s: Rational(str(Decimal(decimal(value, digits)))) for s, value in point.items()}
        with precision(most):
            balls = {s: Formula(value)() for s, value in short.items()}
        if is_inside(balls, cell):
            ball = refine(partial(gap.at, balls), has_sign, least, most)
            if sign_of(ball) and abs(ball) > abs(full) / 100:
                return short
    return {symbol: to_rational(value) for symbol, value in point.items()}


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
    bits, most = (min(bits, 60), 80) if integral_depth(expr) else (bits, 4 * bits + 2000)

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
