"""Schedules replayed and optimised in plain Python, sharing nothing with the product."""

from itertools import permutations, product
from math import fsum, inf


def cost(run, stages, cutoff, penalty):
    elapsed = 0.0
    for algorithm, timeout in stages:
        if timeout is None or run[algorithm] <= timeout:
            total = elapsed + run[algorithm]
            return total if cutoff is None or total <= cutoff else penalty * cutoff
        elapsed += timeout
    raise AssertionError("the last stage has a timeout")


def replay(columns, stages, cutoff=None, penalty=10):
    """The mean, where `columns` maps each algorithm to its times."""
    runs = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return fsum(cost(run, stages, cutoff, penalty) for run in runs) / len(runs)


def brute_force(columns, cutoff=None, penalty=10, max_stages=None):
    return min(
        replay(columns, list(zip(order, (*timeouts, None), strict=True)), cutoff, penalty)
        for length in range(1, (max_stages or len(columns)) + 1)
        for order in permutations(columns, length)
        for timeouts in product(*({0.0, *columns[name]} - {inf} for name in order[:-1]))
    )
