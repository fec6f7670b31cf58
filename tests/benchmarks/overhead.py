"""What running through `combine` costs: python -m tests.benchmarks.overhead"""

import argparse
import os
import platform
import statistics
import subprocess
import sys
import time
from functools import partial
from time import perf_counter

from symsynth.execution import combine

TARGET = 0.005  # seconds for a warm call
_TIMEOUT = 0.005


def overheads(stages, repeats):
    """For each warm call, the wall time beyond what the model of equation (1) charges."""
    found = []
    with combine(stages) as combined:
        combined(0)
        for _ in range(repeats):
            start = perf_counter()
            report = combined.run(0)
            wall = perf_counter() - start
            abandoned = len(report.attempts) - 1
            found.append(wall - abandoned * _TIMEOUT - report.attempts[-1].seconds)
    return found


def wall_times(action, repeats):
    found = []
    for _ in range(repeats):
        start = perf_counter()
        action()
        found.append(perf_counter() - start)
    return found


def cases():
    """The name of each case, a function that times it, and how often it is repeated."""
    import scipy.stats

    def answer(task):
        return task

    def stuck(task):
        time.sleep(60)

    def heavy(task, library=scipy.stats):
        time.sleep(60)

    def first_call():
        with combine([(stuck, _TIMEOUT), (answer, None)]) as combined:
            combined(0)

    def command_line():
        words = [sys.executable, "-m", "symsynth", "run", "--stage", "inf", "true"]
        subprocess.run(words, stdin=subprocess.DEVNULL, check=True)

    def calls(*algorithms):
        *firsts, last = algorithms
        return partial(overheads, [*((first, _TIMEOUT) for first in firsts), (last, None)])

    yield "callable: a call", calls(answer), 2000
    yield "callable: a call with a switch", calls(stuck, answer), 200
    yield "the same, with SciPy loaded", calls(heavy, answer), 100
    yield "command: a call", calls("true"), 200
    yield "command: a call with a switch", calls("sleep 60", "true"), 200
    yield "start and close two callables", partial(wall_times, first_call), 10
    yield "symsynth run, start to exit", partial(wall_times, command_line), 5


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, help="of every case (default: from 5 to 2,000)")
    options = parser.parse_args()
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"{'overhead in ms':<32}{'mean':>9}{'median':>9}{'worst':>9}")
    means = []
    for name, measure, repeats in cases():
        seconds = measure(options.repeats or repeats)
        figures = statistics.mean(seconds), statistics.median(seconds), max(seconds)
        print(f"{name:<32}" + "".join(f"{1000 * figure:9.2f}" for figure in figures))
        means.append(figures[0])
    met = means[0] < TARGET
    print(f"A warm call in under {1000 * TARGET:g} ms: {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
