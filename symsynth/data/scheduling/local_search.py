"""Iterated local search, each step of which puts one algorithm in its best place and timeout."""

from collections.abc import Iterator
from itertools import count, cycle
from math import inf

import numpy as np

from symsynth.core.progress import with_progress
from symsynth.data.replay import Plan
from symsynth.data.scheduling.objective import IMPROVES, Objective, open_ended

# Work is counted in tasks swept. A sweep costs this many besides, whatever its length.
_OVERHEAD = 1000
# The search moves on to a plan that is worse by about this share, to leave a local minimum.
_TOLERATED = 0.01
# However large the table, a descent may try each algorithm this often.
_LEAST_PASSES = 3


class LocalSearch:
    def __init__(self, objective: Objective, most_stages: int, progress: bool) -> None:
        self._objective, self._most_stages = objective, most_stages
        self._work = 0
        self._steps = iter(with_progress(count(), "searching", progress))
        # A fixed seed, so that a table always gives the same schedule.
        self._random = np.random.default_rng(0)

    def improve(self, plan: Plan, work: float, patience: float) -> Plan:
        """Stop when the work is used up, or after `patience` kicks in a row have found nothing."""
        limit, stale = self._work + work, 0
        best = current = self._descend(plan, plan[-1][0], limit + work)
        while self._work < limit and stale < patience:
            trial = self._descend(*self._kick(current[1]), limit + work)
            stale += 1
            if trial[0] <= current[0] * (1 + self._random.exponential(_TOLERATED)):
                current = trial
            if trial[0] < best[0] * IMPROVES:
                best, stale = trial, 0
        return best[1]

    def _kick(self, plan: Plan) -> tuple[Plan, int]:
        """Force a timeout on one algorithm, and squeeze the others to make room for it."""
        random, times, horizon = self._random, self._objective.times, self._objective.horizon
        last = plan[-1][0]
        left = horizon - sum(timeout for _, timeout in plan[:-1])
        needed = float(times[:, last].max(where=times[:, last] <= left, initial=0))
        among = [a for a, _ in plan] if random.random() < 0.5 else range(times.shape[1])
        forced = among[random.integers(len(among))]
        stages = [stage for stage in (*plan[:-1], (last, needed)) if stage[0] != forced]
        if stages and (len(stages) >= self._most_stages or random.random() < 0.3):
            del stages[random.integers(len(stages))]
        # Long timeouts are favoured, since they are what a descent cannot find room for.
        draws = random.choice(np.append(times[:, forced][times[:, forced] < inf], 0), 3)
        timeout = float(draws.max())
        if (used := sum(t for _, t in stages)) > horizon - timeout:
            stages = [(a, t * ((horizon - timeout) / used)) for a, t in stages]
        stages.insert(random.integers(len(stages) + 1), (forced, timeout))
        if random.random() < 0.5:
            stages.append(stages.pop(random.integers(len(stages))))
        return open_ended(tuple(stages)), forced

    def _descend(self, plan: Plan, kept: int, limit: float) -> tuple[float, Plan]:
        """A local minimum. `kept` moves last, or the first step would just undo a kick."""
        total = self._objective.total(plan)
        order = self._random.permutation(self._objective.algorithms).tolist()
        settled = 0
        for step, algorithm in enumerate(cycle(sorted(order, key=lambda a: a == kept)), 1):
            next(self._steps)
            estimate, trial = min(self._moves(plan, algorithm), default=(inf, plan))
            settled += 1
            if estimate < total * IMPROVES and (value := self._objective.total(trial)) < total:
                plan, total, settled = trial, value, 1
            if settled == len(order) or (self._work > limit and step >= _LEAST_PASSES * len(order)):
                break
        return total, plan

    def _moves(self, plan: Plan, algorithm: int) -> Iterator[tuple[float, Plan]]:
        """Drop the algorithm, put it anywhere, or in a full plan let it replace another."""
        used = [a for a, _ in plan]
        full = algorithm not in used and len(plan) >= self._most_stages
        for dropped in used if full else [algorithm]:
            if others := open_ended(tuple(stage for stage in plan if stage[0] != dropped)):
                if dropped in used:
                    yield self._objective.total(others), others
                yield from self._insertions(others, algorithm)

    def _insertions(self, plan: Plan, new: int) -> Iterator[tuple[float, Plan]]:
        """The stages after a place act as one algorithm, so each place is a two-stage problem."""
        objective, times = self._objective, self._objective.times
        rests = [np.full(len(times), inf)]
        for algorithm, timeout in reversed(plan):
            run = times[:, algorithm]
            rests.append(np.where(run <= timeout, run, timeout + rests[-1]))
        waiting, start, spent = np.arange(len(times)), 0.0, 0.0
        for place, (algorithm, timeout) in enumerate(plan):
            self._work += len(waiting) + _OVERHEAD
            first, rest = times[:, new][waiting], rests.pop()[waiting]
            total, best = objective.best_timeout(first, rest, start)
            yield spent + total, (*plan[:place], (new, best), *plan[place:])
            if timeout == inf:
                total, best = objective.best_timeout(rest, first, start)
                yield spent + total, (*plan[:place], (algorithm, best), (new, inf))
                return
            run = times[:, algorithm][waiting]
            done = run <= timeout
            spent += float(objective.costs(start + run[done]).sum())
            waiting, start = waiting[~done], start + timeout
