"""From measured run times to a density that `derive` accepts."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, overload

import numpy as np

from symsynth.core.errors import InputError
from symsynth.core.insulation import insulated, warn
from symsynth.data.fitting.fits import Fit
from symsynth.data.fitting.parametric import ParametricFit, fit_marginals
from symsynth.data.fitting.sample import Sample, sample_of
from symsynth.data.fitting.step import StepFit, fit_boxes

__all__ = ["Fit", "fit"]

# Of more algorithms than this, a user surely means only some.
MOST_UNNAMED = 5

Boxes = Iterable[Sequence[Any]]
Family = str | Sequence[str]
Names = Iterable[str] | None
Unsolved = str | float | None


@overload
def fit(
    data: Any, boxes: Boxes, *, algorithms: Names = ..., unsolved: Unsolved = ...
) -> StepFit: ...
@overload
def fit(
    data: Any, *, family: Family, algorithms: Names = ..., unsolved: Unsolved = ...
) -> ParametricFit: ...
@overload
def fit(
    data: Any,
    boxes: Boxes | None = ...,
    *,
    family: Family | None = ...,
    algorithms: Names = ...,
    unsolved: Unsolved = ...,
) -> Fit: ...
@insulated
def fit(
    data: Any,
    boxes: Iterable[Sequence[Any]] | None = None,
    *,
    family: str | Sequence[str] | None = None,
    algorithms: Iterable[str] | None = None,
    unsolved: str | float | None = None,
) -> Fit:
    """The maximum-likelihood density of measured run times.

    `data` is a list of points (x, y), a `Runtimes`, or a path or frame for `read_runtimes`.
    `algorithms` names the ones to fit, in the order in which they run. The fit of one algorithm,
    which a plain list of times also gives, is a marginal for `derive`; its boxes are (a, b).

    Without `family` the density is constant on each of the disjoint `boxes` (a, b, c, d), which
    stand for a <= x < b and c <= y < d and are chosen automatically if not given. With it the
    times are independent: "exponential", "weibull", "gamma", "lognormal", "lomax" or "auto" (the
    least AIC), for all algorithms or one name for each. With neither `boxes` nor `family`, data
    that no step density can take get "auto".

    Unsolved runs are right-censored in a parametric fit and refused in a step fit, unless
    `unsolved` is "drop" (leave their tasks out), "cutoff" or a time (count them as finished then).

    >>> points = [(0.5, 3), (0.6, 3.5), (8.5, 3), (8.2, 2.5)]
    >>> best = ss.fit(points, [(0, 1, 2, 4), (8, 9, 2, 4)]).minimize()
    >>> best.timeouts, best.value
    ((1,), 9/4)
    """
    if family is not None and boxes is not None:
        raise InputError("give boxes for a step density or a family for a parametric one, not both")
    sample = sample_of(data, algorithms, unsolved)
    if family is not None:
        found: Fit = fit_marginals(sample, family)
    else:
        found = _by_default(sample) if boxes is None else fit_boxes(sample, boxes)
    # A fit that goes straight into `derive` is never printed, so its notes would go unread.
    for message in found._warnings:
        warn(message)
    return found


def _by_default(sample: Sample) -> Fit:
    """Where no fit of several algorithms works, the step density's error names the choices."""
    count = len(sample.algorithms)
    if count <= MOST_UNNAMED and (count > 2 or np.isinf(sample.times).any()):
        obstacle = f"{count} algorithms" if count > 2 else f"the {sample.unsolved()}"
        note = f"A step density cannot take {obstacle}, so the fit is parametric."
        try:
            return fit_marginals(replace(sample, notes=(*sample.notes, note)), "auto")
        except InputError:
            if sample.is_alone:
                raise
    return fit_boxes(sample, None)
