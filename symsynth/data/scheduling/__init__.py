"""Choose the algorithms, their order and their timeouts from measured run times."""

from symsynth.data.scheduling.result import Schedule, Stage
from symsynth.data.scheduling.study import schedule

__all__ = ["Schedule", "Stage", "schedule"]
