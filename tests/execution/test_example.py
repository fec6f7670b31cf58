import re
import runpy
import subprocess
import sys
from math import prod
from pathlib import Path

from symsynth.data.reading import read_runtimes
from symsynth.data.scheduling import schedule

FOLDER = Path(__file__).parents[2] / "notebooks" / "factoring"


def test_the_three_algorithms_are_equivalent():
    primes = (3, 5, 7, 11, 101, 257, 65537)
    for algorithm in runpy.run_path(str(FOLDER / "algorithms.py"))["ALGORITHMS"].values():
        for pair in ((p, q) for p in primes for q in primes if p < q):
            assert algorithm(prod(pair)) == pair


def test_on_the_shipped_table_a_schedule_beats_each_algorithm():
    runtimes = read_runtimes(FOLDER / "runtimes.csv")
    tasks = runpy.run_path(str(FOLDER / "algorithms.py"))["tasks"](200, seed=1)
    assert list(runtimes.tasks) == list(map(str, tasks))
    plan = schedule(runtimes)
    assert plan.mean < plan.single_best_mean / 2


def test_the_example_closes_the_loop():
    words = [sys.executable, FOLDER / "close_the_loop.py", "--size", "4"]
    printed = subprocess.check_output(words, encoding="utf-8", timeout=300)
    assert "No two algorithms that finished a task disagreed" in printed
    for row in ("schedule", r"\w+ alone"):
        assert re.search(rf"^{row} +[\d.]+ +[\d.]+ ± [\d.]+ +[\d.]+$", printed, re.MULTILINE)
