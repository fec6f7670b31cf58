"""Run the derived algorithm, and measure the algorithms that it is made of."""

from symsynth.execution.combining import combine
from symsynth.execution.measuring import measure

__all__ = ["combine", "measure"]
