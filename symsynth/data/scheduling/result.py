"""A schedule, and what is known of its worth."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import NamedTuple

from symsynth.data.scheduling import saving


class Stage(NamedTuple):
    algorithm: str
    timeout: float | None
    """None in the last stage, which only the cutoff ends."""


@dataclass(frozen=True, repr=False)
class Schedule:
    """Algorithms to run in turn. A figure that a loaded file does not give is None."""

    stages: tuple[Stage, ...]
    mean: float | None = None
    """On the tasks that the schedule was chosen for, penalties included."""
    cutoff: float | None = None
    """All work on a task stops when its total time reaches this."""
    penalty: float = 10.0
    """An unsolved task costs this many times the cutoff."""
    unit: str | None = None
    optimal: bool = False
    """It is proven that no schedule, within the limit on stages, has a lower `mean`."""
    single_best: str | None = None
    single_best_mean: float | None = None
    oracle_mean: float | None = None
    """With the fastest algorithm picked for each task."""
    gain_interval: tuple[float, float] | None = None
    """95% bootstrap interval of the mean time saved against the single best, on held-out tasks."""
    cross_validated: float | None = None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write JSON. The file appears whole or not at all."""
        saving.write(saving.content_of(self), path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Schedule:
        """Read what `save` wrote or `symsynth schedule --json` printed. Only "stages" is needed."""
        stages, figures = saving.read(path)
        return cls(tuple(Stage(*stage) for stage in stages), **figures)
