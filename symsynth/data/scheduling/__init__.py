"""Choose the algorithms, their order and their timeouts from measured run times."""

from symsynth.data.scheduling.result import Schedule, Stage

__all__ = ["Schedule", "Stage"]
