"""Bisection, for any kind of number.

If a test fails at one end of an interval and holds at the other, the same is true of one of its
halves. That needs no continuity, so a step or a plateau does not mislead it.
"""

import math
from collections.abc import Callable
from typing import Any

from flint import arb


def midpoint(a: Any, b: Any) -> Any:
    """Halfway between two numbers. For balls, an exact number."""
    middle = (a + b) / 2
    return middle.mid() if isinstance(middle, arb) else middle


def bisection(
    is_past: Callable[[Any], bool | None],
    before: Any,
    past: Any,
    *,
    steps: float = math.inf,
    is_narrow: Callable[[Any, Any], bool] = lambda before, past: False,
    between: Callable[[Any, Any], Any] = midpoint,
) -> tuple[Any, Any]:
    """Two close points, of which `is_past` fails at the first and holds at the second.

    It is taken to fail at `before` and to hold at `past`, which may be the smaller of the two. The
    search ends after so many `steps`, once the points are `is_narrow`, or where `is_past` gives
    None because it cannot tell.
    """
    taken = 0
    while taken < steps and not is_narrow(before, past):
        middle = between(before, past)
        outcome = is_past(middle)
        if outcome is None:
            break
        before, past = (before, middle) if outcome else (middle, past)
        taken += 1
    return before, past
