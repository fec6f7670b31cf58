"""From a file, a folder or an array to `Runtimes`."""

import csv
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from symsynth.data.runtimes import Runtimes


def read_runtimes(source: Any, cutoff: float | None = None, *, algorithms: Any = None) -> Runtimes:
    if isinstance(source, Runtimes):
        runtimes = replace(source, cutoff=cutoff or source.cutoff)
    elif isinstance(source, str | os.PathLike):
        runtimes = _scenario(Path(source), cutoff)
    else:
        named = isinstance(source, Mapping)
        times = np.array(list(source.values()), float).T if named else np.array(source, float)
        names = list(source) if named else [f"A{j + 1}" for j in range(times.shape[1])]
        tasks = [str(i + 1) for i in range(len(times))]
        runtimes = Runtimes(tasks, tuple(names), times, cutoff, np.array(cutoff or np.nan))
    return runtimes.select(algorithms) if algorithms else runtimes


def _rows(path: Path) -> list[list[str]]:
    lines = [line for line in path.read_text().splitlines() if line.strip()[:1] not in "@%"]
    return list(csv.reader(lines, quotechar="'"))


def _scenario(folder: Path, cutoff: float | None) -> Runtimes:
    description = yaml.safe_load((folder / "description.txt").read_text())
    cutoff = cutoff or float(description["algorithm_cutoff_time"])
    rows = _rows(folder / "algorithm_runs.arff")
    runs = {(r[0], r[2]): float(r[3]) if r[-1] == "ok" else np.inf for r in rows}
    tasks, names = (tuple(dict.fromkeys(key[k] for key in runs)) for k in (0, 1))
    folds = {r[0]: int(r[2]) for r in _rows(folder / "cv.arff")}
    times = np.array([[runs[task, name] for name in names] for task in tasks])
    return Runtimes(
        tasks, names, times, cutoff, np.array(cutoff), np.array([folds[t] for t in tasks])
    )
