"""The smoothed bootstrap: copies of each task with times like those of its unseen neighbours."""

from math import ceil

import numpy as np

from symsynth.data.runtimes import Floats

_ROWS, _MOST_COPIES = 4000, 32
# In log time: from a margin of a tenth, for times that are all alike, to a factor of twenty.
_LEAST_WIDTH, _MOST_WIDTH = 0.1, 3.0


def smoothed(times: Floats, cutoff: float | None) -> Floats:
    """The table, then copies in which a triangular kernel has moved each time on a log scale.

    With a cutoff the scale is log(t / (cutoff - t)), so that a solved run stays solved.
    """
    tasks, algorithms = times.shape
    copies = min(ceil(_ROWS / tasks), _MOST_COPIES)
    random = np.random.default_rng(0)
    table = np.empty(((copies + 1) * tasks, algorithms), order="F")
    for run, column in zip(times.T, table.T, strict=True):
        rows = column.reshape(copies + 1, tasks)
        rows[:] = run
        inside = np.flatnonzero((run > 0) & (run < (cutoff or np.inf)))
        # Sorted, so that the order of the tasks hardly matters.
        inside = inside[run[inside].argsort()]
        time = run[inside]
        used = time / (cutoff or np.inf)
        width = _width(np.log(time) - np.log1p(-used))
        factor = np.exp(width * _triangular(random, copies, len(time)))
        rows[1:, inside] = np.minimum(time * factor / (1 + (factor - 1) * used), cutoff or np.inf)
    return table


def _width(ordered: Floats) -> float:
    """The nearest-neighbour rule: a typical kernel covers n^(4/5) of the n values."""
    if len(ordered) < 2:
        return _LEAST_WIDTH
    reach = min(int(len(ordered) ** 0.8), len(ordered) - 1)
    span = float(np.median(ordered[reach:] - ordered[:-reach]))
    return min(max(span / 2, _LEAST_WIDTH), _MOST_WIDTH)


def _triangular(random: np.random.Generator, copies: int, tasks: int) -> Floats:
    """Draws from -1 to 1. Each task has one from each of `copies` equally likely slices."""
    shares = (np.arange(copies)[:, None] + random.random(tasks)) / copies
    signed = 2 * random.permuted(shares, axis=0) - 1
    return np.sign(signed) * (1 - np.sqrt(1 - np.abs(signed)))
