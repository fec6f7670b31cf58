"""A search for a box to which a survival function gives a negative probability.

By inclusion and exclusion, the probability of a box is the sum of the function's values at its
corners, with a minus sign for each upper end. That needs no density, so it also finds negative mass
on a step or a kink. Finding none proves nothing.
"""

import random
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice, product
from math import prod
from typing import NamedTuple

from flint import arb
from sympy import Symbol

from symsynth.core.numbers import decimal
from symsynth.laws.description import Part
from symsynth.laws.validation import Fault
from symsynth.numerics.balls import has_sign, precision, refine
from symsynth.numerics.formula import Formula, Point
from symsynth.regions.cells import Cell
from symsynth.regions.sampling import Sampler
from symsynth.regions.singularities import margins
from symsynth.regions.subdivision import sign_changes

_RANDOM_BOXES = 100
# For each edge: the lines on which it is looked for, and the crossings taken on each line.
_LINES, _CROSSINGS = 6, 200
# The sizes of boxes relative to their centres: powers of ten at random, and those across an edge.
_RANDOM_DECADES, _SIZES_ON_AN_EDGE = (-6, -0.1), (1e-14, 1e-5)
# The least share of that size by which an end lies off the centre.
_SHORTEST_ARM = 0.05
# How often a centre is put on an edge of its cell, and how often at a corner of its box.
_SHARE_ON_AN_EDGE = _SHARE_AT_A_CORNER = 0.6
# The standard deviation, in octaves, of where a centre lies in its cell.
_SPREAD = 4
_BITS, _MOST_BITS = 160, 320


class _End(NamedTuple):
    """An end of a side: 1 if the lower and -1 if the upper, and its ratio to the centre."""

    sign: int
    ratio: float


def negative_box(part: Part, cells: list[Cell], parameters: Point) -> Fault | None:
    """A box that surely has a negative probability, if one is found near the part's `cells`."""
    formula, generator = Formula(part.expr), random.Random(0)
    for centre, size in _places(part, cells, parameters, generator):
        sides = _sides(len(part.variables), size, generator)
        compute = partial(_mass, formula, part.variables, sides, centre)
        if (mass := refine(compute, has_sign, _BITS, _MOST_BITS)) < 0:
            words = f"the survival function gives a negative probability ({decimal(mass)}) near"
            return Fault(words, centre)
    return None


def _places(
    part: Part, cells: list[Cell], parameters: Point, generator: random.Random
) -> Iterator[tuple[Point, float]]:
    """Centres and relative sizes of boxes: at random, and across every edge that is found."""
    centres = []
    for _ in range(_RANDOM_BOXES):
        centres.append(_random_centre(generator.choice(cells), parameters, generator))
        yield centres[-1], 10 ** generator.uniform(*_RANDOM_DECADES)
    count = len(part.variables)
    lines = centres[: _LINES if count > 1 else 1]
    for v in part.variables:
        for margin, line in product(margins(part.expr, v), lines):
            for edge in filter(None, islice(sign_changes(margin, v, line), _CROSSINGS)):
                # Each box gets its own random shape, and more run times allow more shapes.
                for _, size in product(range(count**2), _SIZES_ON_AN_EDGE):
                    yield {**line, v: edge}, size


def _random_centre(cell: Cell, parameters: Point, generator: random.Random) -> Point:
    odds = []
    for _, low, _ in cell.bounds:
        is_on_edge = low != 0 and generator.random() < _SHARE_ON_AN_EDGE
        odds.append(0 if is_on_edge else 2 ** generator.gauss(0, _SPREAD))
    with precision(_BITS):
        return Sampler(cell).at(odds, parameters)


def _sides(count: int, size: float, generator: random.Random) -> list[list[_End]]:
    """The ends of a random box in `count` run times. One side in four runs to infinity."""
    sides = [
        [_End(sign, 1 - sign * size * generator.uniform(_SHORTEST_ARM, 1)) for sign in signs]
        for signs in generator.choices(([1], [1, -1], [1, -1], [1, -1]), k=count)
    ]
    # A kink in three run times shows only where it passes near a corner.
    if count > 2 and generator.random() < _SHARE_AT_A_CORNER:
        for side in sides:
            if len(side) == 2:
                n = generator.randrange(2)
                side[n] = side[n]._replace(ratio=1)
    return sides


def _mass(
    survival: Formula, variables: Sequence[Symbol], sides: list[list[_End]], centre: Point
) -> arb:
    total = arb(0)
    for corner in product(*sides):
        ends = zip(variables, corner, strict=True)
        point = {v: (centre[v] * end.ratio).mid() for v, end in ends}
        total += prod(end.sign for end in corner) * survival.at({**centre, **point})
    return total
