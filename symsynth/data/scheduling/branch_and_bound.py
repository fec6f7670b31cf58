"""Branch and bound over every order of the algorithms and over boxes of their timeouts."""

from itertools import accumulate, islice, permutations
from math import inf, perm

import numpy as np

from symsynth.data.replay import Plan
from symsynth.data.runtimes import Floats
from symsynth.data.scheduling.objective import IMPROVES, Objective

# Boxes are bounded in batches of this many runs, which fit in the processor's cache.
_BATCH = 50_000
# Work is counted in runs looked at. A box costs this many besides, for each stage.
_OVERHEAD = 30
# With fewer boxes than this for each order, a proof is out of reach and is not begun.
_BOXES_PER_ORDER = 100


def branch_and_bound(
    objective: Objective, plan: Plan, most_stages: int, work: float
) -> tuple[Plan, bool]:
    """The best of `plan` and the plans of three stages or more, and whether the search ended."""
    lengths = range(3, most_stages + 1)
    cost = objective.tasks + _OVERHEAD
    stages = accumulate(perm(objective.algorithms, length) * length for length in lengths)
    if any(count * cost * _BOXES_PER_ORDER > work for count in stages):
        return plan, False
    boxes = _Boxes(objective)
    best = objective.total(plan)
    size = max(1, _BATCH // cost)
    for length in lengths:
        orders = permutations(boxes.useful, length)
        while roots := list(islice(orders, size)):
            stack = boxes.whole(np.array(roots))
            while len(stack):
                stack, batch = stack[:-size], stack[-size:]
                work -= len(batch) * length * cost
                if work < 0:
                    return plan, False
                batch = boxes.feasible(batch)
                bounds = boxes.bounds(batch)
                # On a single point the bound is the total itself.
                points = (batch[:, 1] == batch[:, 2]).all(axis=1)
                if (totals := np.where(points, bounds, inf)).min(initial=inf) < best * IMPROVES:
                    best, plan = totals.min(), boxes.plan_at(batch[totals.argmin()])
                halves = boxes.halves(batch[~points & (bounds < best * IMPROVES)])
                stack = np.concatenate((stack, halves))
    return plan, True


class _Boxes:
    """A box is three rows with a column for each stage: algorithms, least and greatest timeouts.

    Only observed times need be tried as timeouts, so these are indices into `_timeouts`. The last
    stage has the index of inf.
    """

    def __init__(self, objective: Objective) -> None:
        self._objective, self._runs = objective, objective.times.T
        observed = [np.unique(run[run < inf]) for run in self._runs]
        self.useful = [algorithm for algorithm, times in enumerate(observed) if len(times)]
        self._timeouts = np.concatenate([*observed, [inf]])
        self._first = np.cumsum([0, *map(len, observed)])
        # Complex numbers sort by algorithm and then by time, so one search serves every box.
        self._keys = np.concatenate([a + 1j * times for a, times in enumerate(observed)])

    def whole(self, orders: np.ndarray) -> np.ndarray:
        boxes = np.stack((orders, self._first[orders], self._first[orders + 1] - 1), axis=1)
        boxes[:, 1:, -1] = self._first[-1]
        return boxes

    def feasible(self, boxes: np.ndarray) -> np.ndarray:
        """A plan whose last stage never starts is a shorter plan, and was met before."""
        starts = self._timeouts[boxes[:, 1, :-1]].cumsum(axis=1)
        return boxes[starts[:, -1] <= self._objective.horizon]

    def bounds(self, boxes: np.ndarray) -> Floats:
        """Let each stage solve what its greatest timeout would, and delay others by its least."""
        finish = np.full((len(boxes), self._objective.tasks), inf)
        start = np.zeros((len(boxes), 1))
        for algorithms, least, greatest in boxes.T:
            runs = self._runs[algorithms]
            runs[runs > self._timeouts[greatest, None]] = inf
            runs += start
            np.minimum(finish, runs, out=finish)
            start += self._timeouts[least, None]
        return self._objective.costs(finish).sum(axis=1)

    def halves(self, boxes: np.ndarray) -> np.ndarray:
        """Split the longest side in the middle of its time."""
        ends = self._timeouts[boxes[:, 1:, :-1]]
        rows, side = np.arange(len(boxes)), (ends[:, 1] - ends[:, 0]).argmax(axis=1)
        algorithms, least, greatest = boxes[rows, :, side].T
        middle = self._keys.searchsorted(algorithms + 1j * ends[rows, :, side].mean(axis=1)) - 1
        middle = middle.clip(least, greatest - 1)
        lower, upper = boxes.copy(), boxes.copy()
        lower[rows, 2, side], upper[rows, 1, side] = middle, middle + 1
        return np.concatenate((upper, lower))

    def plan_at(self, box: np.ndarray) -> Plan:
        return tuple(zip(box[0].tolist(), self._timeouts[box[1]].tolist(), strict=True))
