"""`schedule`: choose a plan for a table, and hold it against the alternatives."""

from dataclasses import replace
from math import fsum, inf
from numbers import Integral, Real
from sys import float_info
from typing import Any

import numpy as np

from symsynth.core.errors import InputError
from symsynth.core.insulation import insulated
from symsynth.core.options import flag
from symsynth.data.reading import read_runtimes
from symsynth.data.replay import finish_times
from symsynth.data.runtimes import Floats, Runtimes, counted
from symsynth.data.scheduling import validation
from symsynth.data.scheduling.schedules import ONE_ALGORITHM, Evidence, Schedule, Stage
from symsynth.data.scheduling.solver import Method

_ASK_FOR_CUTOFF = "give a cutoff (--cutoff, or cutoff=), after which a task counts as unsolved"


@insulated
def schedule(
    runtimes: Any,
    exact: bool = False,
    *,
    cutoff: float | None = None,
    penalty: float = 10,
    max_stages: int | None = None,
    cross_validate: bool = False,
    seed: int = 0,
    progress: bool = True,
) -> Schedule:
    """Choose algorithms, their order and their timeouts for the least mean time.

    runtimes: anything that `read_runtimes` takes.
    exact: the optimum of the table as it stands. By default the times are smoothed first, which
        does better on unseen tasks.
    cutoff: a task counts as unsolved beyond this total time. By default, the table's own.
    penalty: an unsolved task costs this many times the cutoff.
    max_stages: by default no limit, save that an algorithm is used at most once.
    cross_validate: repeat the whole method for each of the table's folds, or of ten seeded ones.
    seed: of the folds and the bootstrap. The stages do not depend on it.
    progress: show a bar on standard error when the work is long.

    >>> ss.schedule({"quick": [1, 1, 90], "steady": [4, 6, 9]}, exact=True).mean
    4.0
    """
    _check(penalty, max_stages, seed)
    exact, cross_validate = flag("exact", exact), flag("cross_validate", cross_validate)
    progress = flag("progress", progress)
    table = read_runtimes(runtimes, cutoff)
    times, names = table.times, table.algorithms
    oracle = times.min(axis=1)
    if table.cutoff is None and (hopeless := np.flatnonzero(oracle == inf)).size:
        raise InputError(
            f"no algorithm solves {counted(len(hopeless), 'task')} (the first is "
            f"{table.tasks[hopeless[0]]!r}), so every mean is infinite: {_ASK_FOR_CUTOFF}"
            + f". {ONE_ALGORITHM}"
            * (len(names) == 1)
        )
    most_stages = min(int(max_stages or len(names)), len(names))
    method = Method(exact, table.cutoff, float(penalty), most_stages, progress)
    plan, optimal = method.choose(times)
    best = method.single_best(times)[0][0]
    finish = finish_times(times, plan, table.cutoff), times[:, best], oracle
    mean, single_best_mean, oracle_mean = (_mean(method.charged(each)) for each in finish)
    if mean == inf:
        raise InputError(
            f"found no schedule of {counted(most_stages, 'stage')} that solves every task, so the "
            f"mean is infinite: allow more stages, or {_ASK_FOR_CUTOFF}"
        )
    cross_validated, interval = _on_unseen_tasks(table, method, cross_validate, int(seed))
    limit = most_stages if most_stages < len(names) else None
    return Schedule(
        stages=tuple(Stage(names[a], None if timeout == inf else timeout) for a, timeout in plan),
        mean=mean,
        cutoff=table.cutoff,
        penalty=method.penalty,
        unit=table.unit,
        optimal=optimal,
        single_best=names[best],
        single_best_mean=single_best_mean,
        oracle_mean=oracle_mean,
        gain_interval=interval,
        cross_validated=cross_validated,
        _evidence=Evidence(method.exact, limit, finish, table.notes, len(names) == 1),
    )


def _check(penalty: Any, max_stages: Any, seed: Any) -> None:
    def is_from(least: int, value: Any, kind: type) -> bool:
        fits = isinstance(value, kind) and not isinstance(value, bool)
        return fits and least <= value <= float_info.max

    if not is_from(1, penalty, Real):
        raise InputError(f"the penalty must be a finite number of at least 1, not {penalty!r}")
    if max_stages is not None and not is_from(1, max_stages, Integral):
        raise InputError(f"the most stages must be a whole number from 1, not {max_stages!r}")
    if not is_from(0, seed, Integral):
        raise InputError(f"the seed must be a whole number from 0, not {seed!r}")


def _on_unseen_tasks(
    table: Runtimes, method: Method, in_full: bool, seed: int
) -> tuple[float | None, tuple[float, float] | None]:
    """The cross-validated mean if it is asked for, and the interval of the gain if there is one."""
    random = np.random.default_rng(seed)
    tasks = validation.shuffled_tasks(table, random)
    enough = tasks.max() + 1 >= validation.FEWEST_TASKS
    if not (enough or in_full):
        return None, None
    if not tasks.any():
        raise InputError("cross-validation needs at least two tasks")
    planned, single = validation.held_out_costs(table, tasks, replace(method, brief=not in_full))
    if in_full and (missed := int(np.count_nonzero(planned == inf))):
        raise InputError(
            f"the cross-validated mean is infinite, with {counted(missed, 'held-out task')} "
            f"unsolved: {_ASK_FOR_CUTOFF}"
        )
    interval = None
    if enough and np.isfinite(planned + single).all():
        interval = validation.bootstrap_interval(single - planned, tasks, random)
    return _mean(planned) if in_full else None, interval


def _mean(costs: Floats) -> float:
    """The sum is rounded once, so that it does not depend on the order of the tasks."""
    return fsum(costs.data) / len(costs)
