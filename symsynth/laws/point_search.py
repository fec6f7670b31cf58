"""A search of a cell for the point at which a function is lowest. It proves nothing.

A place along an axis is the logit of the fraction of the way through the cell, so that equal steps
reach every scale, at both ends.
"""

import math
import random
from collections.abc import Callable, Iterator
from itertools import product

from sympy import Expr

from symsynth.core.expressions import symbols_of
from symsynth.numerics.formula import Formula, Point
from symsynth.numerics.peak_centres import peak_centres
from symsynth.regions.cells import Cell
from symsynth.regions.sampling import Sampler

_Place = list[float]

# The places along each axis that are tried first. They are uneven, to miss special values.
_GRID = (0.1, -1.4, 1.6, -3.1, 2.9, -6.2, 5.8, -12.3, 11.7, -24.1, 23.9)
_MOST_POINTS = 400
_MOST_STEPS, _SHORTEST_STEP = 40, 1e-6
# The centre of a peak is tried this far to one side, since it may be a singular point.
_BESIDE = 1e-9
# What a float can hold.
_LARGEST_ODDS, _LARGEST_LOGIT = 1e300, 700


class PointSearch:
    """A grid that takes in the centres of the peaks of `expr`, then a pattern search."""

    def __init__(self, cell: Cell, expr: Expr, parameters: Point) -> None:
        self._parameters, self._sampler = parameters, Sampler(cell)
        self._axes = range(len(cell.bounds))
        earlier = set(parameters)
        self._centres = []
        for v, _, _ in cell.bounds:
            centres = [centre for centre in peak_centres(expr, v) if symbols_of(centre) <= earlier]
            self._centres.append([Formula(centre) for centre in centres])
            earlier.add(v)

    def lowest(self, objective: Callable[[Point], float]) -> Point:
        """The best point found. The search stops at the first whose value is -∞."""

        def scored(place: _Place) -> tuple[float, _Place]:
            return objective(self._point(place)), place

        value, place = math.inf, [0.0 for _ in self._axes]
        for candidate in self._grid():
            value, place = min((value, place), scored(candidate))
            if value == -math.inf:
                break
        step = 1.0
        for _ in range(_MOST_STEPS):
            if value == -math.inf or step < _SHORTEST_STEP or not self._axes:
                break
            best_value, best_place = min(map(scored, self._neighbours(place, step)))
            if best_value < value:
                value, place = best_value, best_place
            else:
                step /= 3
        return self._point(place)

    def _neighbours(self, place: _Place, step: float) -> Iterator[_Place]:
        for axis, side in product(self._axes, (-1, 1)):
            yield [*place[:axis], place[axis] + side * step, *place[axis + 1 :]]

    def _grid(self) -> list[_Place]:
        """All of its points, or a fixed random choice if they are too many."""
        axes = [[*_GRID, *self._logits_of_centres(axis)] for axis in self._axes]
        if math.prod(map(len, axes)) <= _MOST_POINTS:
            return list(map(list, product(*axes)))
        choose = random.Random(0).choice
        return [[choose(axis) for axis in axes] for _ in range(_MOST_POINTS)]

    def _logits_of_centres(self, axis: int) -> Iterator[float]:
        point = self._point([_GRID[0] for _ in self._axes])
        for centre in self._centres[axis]:
            if 0 < (odds := self._sampler.odds_of(axis, centre.at(point), point)) < _LARGEST_ODDS:
                yield float(odds.log()) + _BESIDE

    def _point(self, place: _Place) -> Point:
        odds = [math.exp(min(logit, _LARGEST_LOGIT)) for logit in place]
        return self._sampler.at(odds, self._parameters)
