"""One case under test, and what it means for a bound to be wrong."""

import random
from functools import cache, cached_property, partial
from math import inf

from tests.optimize import boxes, internals
from tests.optimize.cases import DEADLINE

# The error of the reference. Its relative part is a tenth of the finest gap that is certified.
RELATIVE_ERROR, ABSOLUTE_ERROR = 1e-10, 1e-14


class Unsound(AssertionError):
    """A bound or an enclosure is contradicted. That a bound is useless is a plain assertion."""


def error_of(value):
    return RELATIVE_ERROR * abs(value) + ABSOLUTE_ERROR


def written(numbers):
    return str([written(n) if isinstance(n, tuple) else str(n) for n in numbers])


def require_below(bound, value_at, box, points):
    """Returns the least of the values."""
    values = {point: value_at(point) for point in points}
    for point, value in values.items():
        if not bound <= value + error_of(value):
            raise Unsound(
                f"the bound on {written(box)} is {bound}, but {written(point)} has {value}"
            )
    return min(values.values(), default=inf)


def require_slopes(slopes, value_at, start, end):
    """By the mean value theorem, the rise between two points is their distance times a slope."""
    first, last = value_at(start), value_at(end)
    if first == last == inf:
        return
    steps = [float(b - a) for a, b in zip(start, end, strict=True)]
    rises = [(low * step, high * step) for (low, high), step in zip(slopes, steps, strict=True)]
    error = error_of(min(first, last))
    if not sum(map(min, rises)) - error <= last - first <= sum(map(max, rises)) + error:
        raise Unsound(
            f"from {written(start)} to {written(end)} the value rises by {last - first}, "
            f"but the slopes are said to lie in {slopes}"
        )


class Trial:
    """The policy of a case beside its true values."""

    def __init__(self, case):
        self.case, self.truth = case, case.truth()
        self.policy = internals.policy_of(case.arguments)

    def random(self, purpose):
        return random.Random(f"{self.case}, {purpose}")

    def bounds(self, objective):
        return internals.BoxBounds(self.policy, objective, DEADLINE)

    @cached_property
    def curve(self):
        return internals.CurveBounds(self.policy)

    def true_value(self, objective):
        """As a function of the timeouts."""
        if objective == "deadline":
            return partial(self.truth.tail, DEADLINE)
        return getattr(self.truth, objective)

    def points_in(self, draw, box):
        return boxes.points_in(draw, self.case, box, self.truth.has_value_at_zero)


# Deriving takes longer than most properties do.
shared_trial = cache(Trial)
