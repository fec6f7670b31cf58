"""The maximum-likelihood step density, k_j = S_j / (P · area_j), of Soileau's section 2.5."""

from collections.abc import Iterable, Iterator, Sequence
from math import prod
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from flint import fmpq
from sympy import Add, And, Expr, Piecewise, Rational

from symsynth.core.blocks import Table
from symsynth.core.caching import cached_property
from symsynth.core.errors import InputError
from symsynth.core.progress import with_progress
from symsynth.core.storage import stored
from symsynth.data.fitting import plots
from symsynth.data.fitting.boxes import AnyBox, Box, count_points, read_boxes, sides
from symsynth.data.fitting.fits import Fit
from symsynth.data.fitting.numbers import brief, to_float, to_sympy, written
from symsynth.data.fitting.partition import choose_boxes
from symsynth.data.fitting.sample import CHOICES, Sample, mean_times
from symsynth.data.fitting.step_minimum import step_minimum
from symsynth.data.runtimes import Floats, counted, listed
from symsynth.results.optimum import Optimum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_IN_TABLE, _MOST_IN_FORMULA = 20, 200
_TOLERATED_BIAS = 0.1
_OPTIMISM = (
    "The boxes follow these tasks closely, so a saving may be smaller on new ones; "
    "`schedule` estimates it."
)


def fit_boxes(sample: Sample, given: Iterable[Sequence[Any]] | None) -> "StepFit":
    if len(sample.algorithms) > 2:
        raise InputError(
            "a step density is for one or two algorithms: name them with algorithms= "
            f"(--algorithms), from {listed(sample.algorithms, 70)}"
        )
    if np.isinf(sample.times).any():
        raise InputError(
            f"no box can hold the {sample.unsolved()}. Fit a family, which takes them as censored "
            f'(family="auto", --family auto); or {CHOICES}'
        )
    boxes = choose_boxes(sample) if given is None else read_boxes(given, len(sample.algorithms))
    notes = [_OPTIMISM] if given is None and not sample.is_alone else []
    return StepFit(sample, boxes, count_points(boxes, sample), notes)


@stored
class StepFit(Fit):
    """A density that is constant on each of some disjoint boxes."""

    def __init__(
        self, sample: Sample, boxes: list[AnyBox], counts: list[int], notes: list[str]
    ) -> None:
        self._boxes = [box for box, count in zip(boxes, counts, strict=True) if count]
        self._counts = [count for count in counts if count]
        self._masses = [fmpq(count, len(sample.times)) for count in self._counts]
        self._is_short = len(self._boxes) <= _MOST_IN_FORMULA
        empty = len(boxes) - len(self._boxes)
        dropped = [f"Dropped {_boxes(empty)} with no point."] if empty else []
        super().__init__(sample, [*notes, *dropped], [])

    @cached_property
    def boxes(self) -> tuple[tuple[Rational, ...], ...]:
        """(a, b, c, d), or (a, b) for one algorithm, for each box that holds a point."""
        return tuple(tuple(map(to_sympy, box)) for box in self._boxes)

    @cached_property
    def heights(self) -> tuple[Rational, ...]:
        """The density on each of `boxes`."""
        pairs = zip(self._masses, self._boxes, strict=True)
        return tuple(to_sympy(mass / prod(b - a for a, b in sides(box))) for mass, box in pairs)

    @cached_property
    def density(self) -> Expr:
        def inside(box: Sequence[Rational]) -> And:
            ranges = zip(self.variables, sides(box), strict=True)
            return And(*(bound for v, (low, high) in ranges for bound in (v >= low, v < high)))

        pairs = list(zip(self.heights, self.boxes, strict=True))
        return Add(
            *(
                height * Piecewise((1, inside(box)), (0, True))
                for height, box in with_progress(pairs, "writing the density")
            )
        )

    def minimize(self) -> Optimum:
        """The global minimum of ET. For two algorithms it is exact, in O(N log N) for N boxes."""
        return super().minimize() if self._sample.is_alone else self._optimum

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The boxes, shaded by their share of the tasks, under the measured points.

        For one algorithm, the share of unfinished runs over time, measured and fitted.
        """
        if self._sample.is_alone:
            curve = self._sample.as_measured(), "step density", self._survival
            return plots.draw_survival(self._sample, [curve], ax)
        return plots.draw_boxes(self._sample, self._corners, self._shares, ax)

    def _method(self) -> str:
        tasks = counted(len(self._sample.times), "task")
        return f"A step density on {_boxes(len(self._boxes))}, fitted to {tasks}."

    def _table(self) -> Table | None:
        if len(self._boxes) > _MOST_IN_TABLE:
            return None
        rows = zip(self._boxes, self._counts, self.heights, strict=True)
        cells = [(str(box), str(count), brief(height)) for box, count, height in rows]
        return Table(("box", "tasks", "height"), cells)

    def _estimates(self) -> dict[str, Any]:
        return {
            "boxes": [list(map(written, box)) for box in self.boxes],
            "counts": self._counts,
            "heights": list(map(written, self.heights)),
        }

    @cached_property
    def _corners(self) -> Floats:
        return np.array([list(map(to_float, box)) for box in self._boxes])

    def _survival(self, times: Floats) -> Floats:
        """Of the first algorithm."""
        a, b = self._corners.T[:2]
        return np.clip((b - times[:, None]) / (b - a), 0, 1) @ self._shares

    @property
    def _shares(self) -> Floats:
        return np.array(self._counts) / sum(self._counts)

    @cached_property
    def _optimum(self) -> Optimum:
        return step_minimum(cast(list[Box], self._boxes), self._masses)

    def _checks(self) -> Iterator[str]:
        """Spreading points evenly over wide boxes moves the means, and ET with them."""
        times = self._sample.times
        means = self._shares @ (self._corners[:, ::2] / 2 + self._corners[:, 1::2] / 2)
        names = [f"the mean of {name}" for name in self.algorithms]
        figures = list(zip(names, means, (t.mean() for t in times.T), strict=True))
        if not self._sample.is_alone:
            first, second = times.T
            least = min(second.mean(), mean_times(first, second, np.unique(first)).min())
            figures.append(("the least ET", float(self._optimum.value), least))
        moved = [
            f"{name} is {value:.4g} in the fit and {measured:.4g} as measured"
            for name, value, measured in figures
            if abs(value - measured) > _TOLERATED_BIAS * measured
        ]
        if moved:
            yield f"The boxes are coarse: {'; '.join(moved)}."


def _boxes(count: int) -> str:
    return f"{count:,} {'box' if count == 1 else 'boxes'}"
