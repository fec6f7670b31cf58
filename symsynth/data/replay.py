"""A plan replayed on measured times.

A task is solved in the first stage whose algorithm takes no longer than the stage's timeout. Its
time is that run's, plus the timeouts of the stages before.
"""

from math import inf

import numpy as np

from symsynth.data.runtimes import Floats

Plan = tuple[tuple[int, float], ...]
"""A column of the table and a timeout for each stage. The last timeout is inf."""


def finish_times(times: Floats, plan: Plan, cutoff: float | None) -> Floats:
    """When each task is solved, or inf. Timeouts are summed in order, as a replay sums them."""
    finish = np.full(len(times), inf)
    elapsed = 0.0
    for algorithm, timeout in plan:
        run = times[:, algorithm]
        # A task solved earlier keeps its time, which is at most `elapsed`.
        np.minimum(finish, elapsed + run, out=finish, where=run <= timeout)
        elapsed += timeout
    if cutoff is not None:
        finish[finish > cutoff] = inf
    return finish
