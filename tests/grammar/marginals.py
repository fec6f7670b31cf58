"""One run time of a law, as the reference for policies needs it. No symsynth code."""

from functools import cached_property

import numpy as np

from tests.families.quadrature import Integral
from tests.grammar import floats
from tests.grammar.reference import NUDGE, landmarks, unit_time, with_values

_MOST_EDGES = 60
# A chance below this may be about to underflow, and so is no sign that a support ends.
_TINY = 1e-200


class Marginal:
    """A mixture of scaled shapes and point masses, in the unit of the law."""

    def __init__(self, law, marginal, resolution):
        self._parts, marks, sizes = [], [], []
        for weight, part in marginal:
            weight, size, unit, own = floats.value(weight), floats.value(part.size), None, [1.0]
            if part.shape:
                shape = with_values(law, part.shape)
                unit = unit_time(shape, law.form == "survival", resolution)
                weight *= unit.mass if law.form == "density" else 1
                places, edges = landmarks(shape)
                own = [1.0, *places, *edges[:_MOST_EDGES]]
            self._parts.append((weight, size, unit))
            if np.isfinite(size):
                marks.extend(size * np.array(own))
                sizes.append(size)
        self.mass = sum(weight for weight, _, _ in self._parts)
        # Where it may step, bend or fall steeply.
        self.marks = np.unique(marks)
        self.grid = np.geomspace(min(sizes) / 1e3, max(sizes) * 1e3, 3 * resolution)

    def beyond(self, t):
        """P(x > t), for finite t."""
        t, total = np.asarray(t, float) * NUDGE, 0
        for weight, size, unit in self._parts:
            total = total + weight * (unit.beyond(t / size) if unit else size > t)
        return np.where(t == 0, 1, total / self.mass)

    def capped(self, t):
        """E[min(x, t)]."""
        t, total = np.asarray(t, float), 0
        for weight, size, unit in self._parts:
            total = total + weight * (size * unit.at(t / size)[1] if unit else np.minimum(size, t))
        return np.where(t == 0, 0, total / self.mass)

    @cached_property
    def mean(self):
        return float(self.capped(np.inf))

    @cached_property
    def end(self):
        """Where the support is known to end. Elsewhere a chance of 0 may be an underflow."""
        ends = (self.beyond(self.marks) == 0) & (self.beyond(self.marks * 0.999) > _TINY)
        return self.marks[ends].min(initial=np.inf)

    def early_rate(self):
        """The limit of P(x ≤ t)/t at 0. It is known for a lone series, and otherwise NaN."""
        (_, size, unit), *others = self._parts
        if others or not hasattr(unit, "early_rate"):
            return np.nan
        return unit.early_rate() / size

    def discounted(self, mean_timeout):
        """E[min(x, timeout)] for an exponential timeout."""

        def alive(t):
            return self.beyond(t) * np.exp(-t / mean_timeout)

        longest = 60 * mean_timeout
        knots = np.concatenate([self.marks, self.grid, mean_timeout * np.array([0.1, 1, 8])])
        return integral(alive, knots, longest)


def integral(function, knots, length):
    """From 0 to `length`, of a function between 0 and 1 that is smooth between the knots."""
    knots = knots[(knots > 0) & (knots < length)]
    if np.isinf(length):
        return Integral(function, knots).total
    return float(Integral(function, np.append(knots, length)).below(length))
