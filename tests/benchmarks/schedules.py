"""Schedules on ASlib scenarios against published schedulers, and the cost of a million tasks.

python -m tests.benchmarks.schedules FOLDER

FOLDER holds scenarios from github.com/coseal/aslib_data. Exit status 1: a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter, process_time
from typing import NamedTuple

import numpy as np

from symsynth.data.reading import read_runtimes
from symsynth.data.scheduling import schedule
from tests.benchmarks.tables import duration, print_table
from tests.data.scheduling.reference import replay

PEERS = ("3S", "Streeter-Golovin", "aspeed")
# PAR10 with the schedulers of asf 0.1.8: the best peer in sample, each peer cross-validated, and
# the best of two stages in sample by enumeration.
SCORES = {
    "MIP-2016": (1919, (2623, 3753, 3742), 1761.73),
    "CPMP-2015": (1503, (1921, 3191, 2032), 3176.97),
    "CSP-2010": (6883, (6881, 7379, 7061), 6791.60),
    "QBF-2011": (9240, (9711, 9739, 9421), 11434.02),
    "MAXSAT12-PMS": (3277, (3325, 3457, 3368), 3537.24),
    "SAT11-HAND": (15720, (16743, 18129, 16693), 20334.98),
}
OTHERS = ("SAT20-MAIN", "GRAPHS-2015", "CSP-Minizinc-Time-2016")
SECONDS = dict.fromkeys(SCORES, 10) | {"SAT20-MAIN": 60}
SIZES = (100_000, 1_000_000)


class Run(NamedTuple):
    content: dict
    wall: float
    cpu: float
    megabytes: float

    def __str__(self):
        return f"{self.cpu:.1f} ({self.wall:.1f})"


def command(path, *options):
    line = [sys.executable, "-m", "symsynth", "schedule", str(path), "--json", *options]
    start = perf_counter()
    with subprocess.Popen(line, stdout=subprocess.PIPE) as child:
        content = json.load(child.stdout)
        usage = os.wait4(child.pid, 0)[2]
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Run(content, perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes)


def in_sample(folder):
    rows = []
    for name in (*SCORES, *OTHERS):
        table = read_runtimes(folder / name)
        columns = dict(zip(table.algorithms, table.times.T.tolist(), strict=True))
        exact, default = command(folder / name, "--exact"), command(folder / name)
        for run in (exact, default):
            stages = [(stage["algorithm"], stage["timeout"]) for stage in run.content["stages"]]
            yield f"{name}: replay", replay(columns, stages, table.cutoff) == run.content["mean"]
            yield f"{name}: time", run.wall < SECONDS.get(name, np.inf)
        mean, pair = exact.content["mean"], schedule(table, True, max_stages=2).mean
        peer = "-"
        if name in SCORES:
            peer, _, best_pair = SCORES[name]
            yield f"{name}: in sample", mean <= peer
            yield f"{name}: two stages", round(pair, 2) == best_pair
        single, proven = exact.content["single_best_mean"], exact.content["optimal"]
        scores = f"{single:.0f}", peer, f"{mean:.0f}", "yes" if proven else "no", f"{pair:.2f}"
        rows.append((name, "{} × {}".format(*table.times.shape), *scores, exact, default))
    header = "Scenario", "Size", "Single best", "Best peer", "Exact", "Proven", "Two stages"
    print_table((*header, "Exact: CPU (wall) s", "Default: CPU (wall) s"), rows)


def cross_validated(folder):
    def ours(name):
        options = {"cross_validate": True, "progress": False}
        return [schedule(folder / name, e, **options).cross_validated for e in (True, False)]

    scores = {name: [*peers, *ours(name)] for name, (_, peers, _) in SCORES.items()}
    means = [geometric_mean(column) for column in zip(*scores.values(), strict=True)]
    scores["Geometric mean"] = means
    rows = [(name, *map(round, row)) for name, row in scores.items()]
    rows += [(name, *"---", *map(round, ours(name))) for name in OTHERS]
    print_table(("Scenario", *PEERS, "Exact", "Default"), rows)
    yield "cross-validated", means[-1] < min(means[: len(PEERS)])


def scaling(_):
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        tables = {
            Path(folder, f"{size}.csv"): np.random.default_rng(0).lognormal(0, (2, 1), (size, 2))
            for size in SIZES
        }
        for path, times in tables.items():
            np.savetxt(path, times, "%.9g", ",", header="A,B", comments="")
        for label, options in (("default", []), ("exact", ["--exact"])):
            runs = [command(path, *options) for path in tables]
            calls = [
                min(_call(times, bool(options)) for _ in range(3)) for times in tables.values()
            ]
            peak = runs[1].megabytes
            for what, (small, large), memory in (
                ("command", [run.cpu for run in runs], f"{peak:.0f} MB"),
                ("call", calls, "-"),
            ):
                cells = duration(small), duration(large), f"{large / small:.1f}", memory
                rows.append((f"{label}, {what}", *cells))
                yield f"scaling of the {label} {what}", large <= 15 * small and peak < 1000
    print_table(("CPU time", *(f"{size:,} tasks" for size in SIZES), "Ratio", "Peak memory"), rows)


def _call(times, exact):
    start = process_time()
    schedule(times, exact, progress=False)
    return process_time() - start


def main():
    parts = {part.__name__: part for part in (in_sample, cross_validated, scaling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=parts)
    options = parser.parse_args()
    chosen = [parts[options.only]] if options.only else parts.values()
    missed = [target for part in chosen for target, met in part(options.folder) if not met]
    print(f"Missed: {'; '.join(missed)}." if missed else "Every target is met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
