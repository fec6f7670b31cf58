"""What a schedule costs on a table of run times, and the exact best timeout of one stage."""

from math import inf, isfinite, ulp

import numpy as np

from symsynth.core.errors import InputError
from symsynth.data.replay import Plan, finish_times
from symsynth.data.runtimes import Floats

IMPROVES = 1 - 1e-12
"""A total must fall below this share of another to be better, and not just rounded otherwise."""


def open_ended(plan: Plan) -> Plan:
    return (*plan[:-1], (plan[-1][0], inf)) if plan else ()


class Objective:
    """The total cost of the tasks that some algorithm solves; the others cost every plan the same.

    With no cutoff, `horizon` is out of any plan's reach and `charge` outweighs any finite total,
    so that a search can still tell how far a plan is from solving every task.
    """

    def __init__(self, times: Floats, cutoff: float | None, penalty: float) -> None:
        finite = np.isfinite(times)
        solvable = finite.any(axis=1)
        self.times = np.asfortranarray(times if solvable.all() else times[solvable])
        self.tasks, self.algorithms = self.times.shape
        if cutoff is None:
            self.horizon = 2 * self.algorithms * float(times.max(where=finite, initial=0)) or 1.0
            self.charge = self.tasks * self.horizon
        else:
            self.horizon, self.charge = cutoff, penalty * cutoff
        if not isfinite(4 * len(times) * self.charge):
            raise InputError("the times or the penalty are too large to be added up")

    def total(self, plan: Plan) -> float:
        return float(self.costs(finish_times(self.times, plan, None)).sum())

    def costs(self, finish: Floats) -> Floats:
        return np.where(finish <= self.horizon, finish, self.charge)

    def best_timeout(self, first: Floats, rest: Floats, start: float = 0) -> tuple[float, float]:
        """The least total, and its timeout, for a stage that begins at `start` and takes `first`
        on each task, when what follows it takes `rest`. O(n log n).

        With a timeout τ, a task costs start + first if first <= τ. Otherwise it costs
        start + τ + rest, or `charge` if that is beyond the horizon. Between two observed times
        this can only rise, so those are the candidates, and running sums give all their totals.
        """
        room = self.horizon - start
        in_time = first <= room
        order = np.argsort(first[in_time])
        timeouts, after = first[in_time][order], rest[in_time][order]
        if not len(timeouts):
            return inf, 0.0
        # A task is safe if `rest` ends in time after any timeout that interrupts `first`.
        safe = timeouts + after <= room
        done = np.arange(1, len(timeouts) + 1)
        waiting = np.count_nonzero(safe) - safe.cumsum()
        totals = timeouts.cumsum()
        totals[:-1] += np.where(safe, after, 0)[:0:-1].cumsum()[::-1]

        at_risk = np.sort(np.concatenate(([0.0], after[~safe], rest[~in_time])))
        saved = _fitting(at_risk, timeouts, room)
        waiting += saved
        totals += at_risk.cumsum()[saved] + waiting * timeouts
        solved = done + waiting
        totals += solved * start + (len(first) - solved) * self.charge
        # Among equal timeouts the last counts every task done; the others cost no less.
        best = totals.argmin()
        return float(totals[best]), float(timeouts[best])


def _fitting(ordered: Floats, timeouts: Floats, room: float) -> np.ndarray:
    """For each timeout, the last place in `ordered` where timeout + value <= room in floats."""
    places = ordered.searchsorted(room - timeouts + 2 * ulp(room), "right") - 1
    while (over := timeouts + ordered[places] > room).any():
        places[over] = ordered.searchsorted(ordered[places[over]]) - 1
    return places
