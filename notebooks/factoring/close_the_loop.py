"""Measure three ways to factor, build a schedule, and see whether fresh tasks bear it out."""

import argparse
from pathlib import Path
from statistics import mean, stdev
from tempfile import TemporaryDirectory
from time import perf_counter

from algorithms import ALGORITHMS, CUTOFF, tasks

from symsynth import combine, measure, schedule


def ending_in_rho(stages):
    """The stages as one callable, which falls back on rho if the last one passes the cutoff.

    A few tasks, or a busy machine, can make a schedule end in one of the other two algorithms,
    and those take hours on a task of the wrong kind.
    """
    *first, (last, _) = stages
    ending = [] if last == "rho" else [(last, CUTOFF)]
    return combine([*first, *ending, ("rho", None)], ALGORITHMS)


def observe(combined, fresh):
    """The wall time of each call, and the part of it that was spent in the algorithms."""
    walls, inside = [], []
    with combined:
        combined(15)  # starts the worker processes
        for n in fresh:
            start = perf_counter()
            report = combined.run(n)
            walls.append(perf_counter() - start)
            inside.append(sum(attempt.seconds for attempt in report.attempts))
            assert report.value[0] * report.value[1] == n
    return walls, inside


def show(name, predicted, walls, inside):
    error = stdev(walls) / len(walls) ** 0.5
    observed = f"{1000 * mean(walls):.1f} ± {1000 * error:.1f}"
    overhead = mean(walls) - mean(inside)
    print(f"{name:<24}{1000 * predicted:>10.1f}{observed:>16}{1000 * overhead:>10.1f}")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--size", type=int, default=100, help="tasks to measure, and fresh ones to run")
parser.add_argument("--table", help="keep the measurement here, or resume it")
options = parser.parse_args()
if options.size < 2:
    parser.error("the size must be at least 2")

with TemporaryDirectory() as folder:
    table = options.table or Path(folder, "runtimes.csv")
    measured = measure(ALGORITHMS, tasks(options.size, seed=1), table, cutoff=CUTOFF)
    plan = schedule(measured)
print(measured, plan, sep="\n\n", end="\n\n")

fresh = tasks(options.size, seed=2)
print(f"{'mean time in ms':<24}{'predicted':>10}{'observed':>16}{'overhead':>10}")
show("schedule", plan.mean, *observe(ending_in_rho(plan.stages), fresh))
alone = ending_in_rho([(plan.single_best, None)])
show(f"{plan.single_best} alone", plan.single_best_mean, *observe(alone, fresh))
print("Observed: on fresh tasks, ± a standard error. It includes the overhead; predicted does not.")
