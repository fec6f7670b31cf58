"""From a table of run times to a plan: the optimum of the table, or of its smoothed form."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from math import inf

import numpy as np

from symsynth.core.progress import with_progress
from symsynth.data.replay import Plan, finish_times
from symsynth.data.runtimes import Floats
from symsynth.data.scheduling.branch_and_bound import branch_and_bound
from symsynth.data.scheduling.local_search import LocalSearch
from symsynth.data.scheduling.objective import IMPROVES, Objective, open_ended
from symsynth.data.scheduling.smoothing import smoothed

# A round of local search: its work and its patience, both for each algorithm in the table.
_ROUND_WORK, _ROUND_PATIENCE = 1.5e6, 10
_MOST_COUNTED = 100
_PROOF_WORK = 3e8
_ROUNDING = Context(prec=3, rounding=ROUND_CEILING)


@dataclass(frozen=True)
class Method:
    exact: bool
    cutoff: float | None
    penalty: float
    most_stages: int
    progress: bool = False
    brief: bool = False
    """Search for a tenth of a round, and attempt no proof."""

    def costs(self, times: Floats, plan: Plan) -> Floats:
        return self.charged(finish_times(times, plan, self.cutoff))

    def charged(self, finish: Floats) -> Floats:
        return np.minimum(finish, self.penalty * (self.cutoff or inf))

    def single_best(self, times: Floats) -> Plan:
        """Where every mean is infinite, the algorithm that solves most."""
        scores = [(self.charged(run).sum(), np.isinf(run).sum()) for run in times.T]
        return ((scores.index(min(scores)), inf),)

    def choose(self, times: Floats) -> tuple[Plan, bool]:
        """The plan, and whether it is proven to be the optimum of `times`."""
        single = self.single_best(times)
        objective = Objective(times, self.cutoff, self.penalty)
        least = objective.costs(objective.times.min(axis=1)).sum()
        if self.most_stages == 1 or objective.total(single) <= least:
            return single, True
        if self.exact:
            plan, proven = self._optimum(objective, single)
        else:
            smooth = Objective(smoothed(times, self.cutoff), self.cutoff, self.penalty)
            plan, proven = _rounded_up(self._optimum(smooth, single)[0], times), False
            if objective.total(plan) >= objective.total(single) * IMPROVES:
                plan = single
        return plan, proven or bool(objective.total(plan) <= least)

    def _optimum(self, objective: Objective, plan: Plan) -> tuple[Plan, bool]:
        proving = self.exact and not self.brief
        if proving or self.most_stages == 2:
            plan = _best_pair(objective, plan, self.progress)
        if self.most_stages == 2:
            return plan, True
        search, proven = LocalSearch(objective, self.most_stages, self.progress), False
        size = min(objective.algorithms, _MOST_COUNTED) / (10 if self.brief else 1)
        effort = _ROUND_WORK * size, _ROUND_PATIENCE * size
        plan = search.improve(plan, *effort)
        if proving:
            plan, proven = branch_and_bound(objective, plan, self.most_stages, _PROOF_WORK)
            if not proven:
                plan = search.improve(plan, *effort)
        return _without_idle_stages(objective, plan), proven


def _best_pair(objective: Objective, plan: Plan, progress: bool) -> Plan:
    """The best of `plan` and all plans of two stages."""
    best, runs = objective.total(plan), objective.times.T
    for a in with_progress(range(len(runs)), "pairs", progress):
        for b in range(len(runs)):
            # No timeout beats picking the faster of the two for each task.
            if a != b and objective.costs(np.minimum(runs[a], runs[b])).sum() < best:
                total, timeout = objective.best_timeout(runs[a], runs[b])
                if total < best * IMPROVES:
                    best, plan = total, ((a, timeout), (b, inf))
    return plan


def _without_idle_stages(objective: Objective, plan: Plan) -> Plan:
    total = objective.total(plan)
    for place in reversed(range(len(plan))):
        shorter = open_ended(plan[:place] + plan[place + 1 :])
        if shorter and objective.total(shorter) * IMPROVES <= total:
            return _without_idle_stages(objective, shorter)
    return plan


def _rounded_up(plan: Plan, times: Floats) -> Plan:
    """More than three digits of a smoothed timeout would be noise.

    A time recorded as 0 was only too short to measure, so 0 becomes the shortest other time.
    """
    shortest = float(times.min(where=times > 0, initial=inf))
    raised = ((a, timeout or (shortest if shortest < inf else 0.0)) for a, timeout in plan)
    return tuple((a, float(_ROUNDING.plus(Decimal(repr(timeout))))) for a, timeout in raised)
