"""From measured run times to a density that `derive` accepts."""

from collections.abc import Iterable, Sequence
from typing import Any, overload
from warnings import warn

from symsynth.data.fitting.parametric import ParametricFit, fit_marginals
from symsynth.data.fitting.result import Fit
from symsynth.data.fitting.sample import sample_of
from symsynth.data.fitting.step import StepFit, fit_boxes
from symsynth.errors import InputError

__all__ = ["Fit", "fit"]


@overload
def fit(
    data: Any,
    boxes: Iterable[Sequence[Any]] | None = None,
    *,
    family: None = None,
    algorithms: Iterable[str] | None = None,
    unsolved: str | float | None = None,
) -> StepFit: ...
@overload
def fit(
    data: Any,
    boxes: None = None,
    *,
    family: str | Sequence[str],
    algorithms: Iterable[str] | None = None,
    unsolved: str | float | None = None,
) -> ParametricFit: ...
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
    `algorithms` names the ones to fit, in the order in which they run.

    Without `family` the density is constant on each of the disjoint `boxes` (a, b, c, d), which
    stand for a <= x < b and c <= y < d and are chosen automatically if not given. With it the
    times are independent: "exponential", "weibull", "gamma", "lognormal", "lomax" or "auto" (the
    least AIC), for all algorithms or one name for each.

    Unsolved runs are right-censored in a parametric fit and refused in a step fit, unless
    `unsolved` is "drop" (leave their tasks out), "cutoff" or a time (count them as finished then).
    """
    if family is not None and boxes is not None:
        raise InputError("give boxes for a step density or a family for a parametric one, not both")
    sample = sample_of(data, algorithms, unsolved)
    found = fit_boxes(sample, boxes) if family is None else fit_marginals(sample, family)
    # A fit that goes straight into `derive` is never printed, so its notes would go unread.
    for message in found._warnings:
        warn(message, stacklevel=2)
    return found
