"""True means, work and tails, from the survival function alone. Nothing here comes from symsynth.

Values are floats, good to about 13 digits. Timeouts are fractions, and are compared exactly with
the point masses, because the searches put the ends of their boxes within 2^-70 of those. The
floats of `tests/policies/reference.py` cannot tell the two sides of a point mass apart there.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import count, islice
from math import inf, prod

import mpmath
import numpy as np

from tests.policies.reference import luby

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# Panels that double in length follow both a singularity at the start and a slow tail.
_DOUBLING = 2.0 ** np.arange(-28, 41)
# An integral to infinity diverges if its last panel still holds this share of it.
_DIVERGENT_SHARE = 1e-6
# The attempts that are reached with less than this chance are left out of a series.
_NEGLIGIBLE_CHANCE = 1e-24


def integral(function, end, corners):
    """From 0 to `end` by Gauss–Legendre, of a function that is smooth between the corners."""
    last = float(min(end, _DOUBLING[-1]))
    marks = np.array([0, last, *_DOUBLING, *map(float, corners)])
    marks = np.unique(marks[(marks >= 0) & (marks <= last)])
    halves = np.diff(marks)[:, None] / 2
    places = marks[:-1, None] + halves * (1 + _NODES)
    panels = (function(places) * halves * _WEIGHTS).sum(axis=1)
    if end == inf and panels[-1] > _DIVERGENT_SHARE * panels.sum():
        return inf
    return float(panels.sum())


def floats(time):
    return np.asarray(time, float)


@dataclass(frozen=True)
class Marginal:
    """One run time. `text` is its survival function in @, and `hazard` is minus the log of that."""

    text: str
    hazard: Callable
    edges: tuple = ()


def exponential(mean):
    return Marginal(f"exp(-@/({mean}))", lambda u: floats(u) / mean)


def erlang(scale):
    def hazard(u):
        return floats(u) / scale - np.log1p(floats(u) / scale)

    return Marginal(f"(1+@/({scale}))*exp(-@/({scale}))", hazard)


def lomax(shape):
    return Marginal(f"(1+@)^(-{shape})", lambda u: shape * np.log1p(floats(u)))


def weibull_of_shape_one_half():
    return Marginal("exp(-sqrt(@))", lambda u: np.sqrt(floats(u)))


def without_closed_mean():
    return Marginal("exp(-@^2/4)/(1+@)^2", lambda u: floats(u) ** 2 / 4 + 2 * np.log1p(floats(u)))


def uniform(low, high):
    low, high = Fraction(low), Fraction(high)

    def hazard(u):
        share = floats(u - low if isinstance(u, Fraction) else u - float(low)) / float(high - low)
        with np.errstate(divide="ignore"):
            return -np.log1p(-np.clip(share, 0, 1))

    return Marginal(f"Min(1, Max(0, ({high}-@)/({high - low})))", hazard, (low, high))


def point_mass(time):
    time = Fraction(time)

    def hazard(u):
        is_running = u < (float(time) if isinstance(u, np.ndarray) else time)
        return np.where(is_running, 0, inf)

    return Marginal(f"(@<{time})", hazard, (time,))


def hidden_point_mass():
    """At a time that algebra cannot solve for, so that it is no breakpoint."""
    with mpmath.workprec(300):
        mantissa, exponent = mpmath.findroot(lambda u: u**3 + mpmath.exp(u) - 4, 1).man_exp
    return replace(point_mass(int(mantissa) * Fraction(2) ** exponent), text="(@^3+exp(@)<4)")


def never():
    return Marginal("1", lambda u: np.zeros(np.shape(u)))


@dataclass(frozen=True)
class Joint:
    """A joint survival function. It is smooth but on `planes`, each (normal, offset)."""

    text: str
    survival: Callable
    planes: tuple = ()


class Mixture:
    """Of products of marginals, each given as (weight, first marginal, second marginal, ...)."""

    def __init__(self, *parts):
        self._parts = [(Fraction(weight), marginals) for weight, *marginals in parts]
        products, planes = [], []
        for weight, marginals in self._parts:
            factors = (m.text.replace("@", v) for m, v in zip(marginals, "xyz", strict=False))
            products.append("*".join([f"({weight})", *factors]))
            for n, marginal in enumerate(marginals):
                normal = tuple(int(i == n) for i in range(len(marginals)))
                planes += [(normal, edge) for edge in marginal.edges]
        self.text, self.planes = " + ".join(products), tuple(planes)

    def survival(self, *times):
        return sum(weight * np.exp(-hazard) for weight, hazard in self._hazards(times))

    def finished(self, *times):
        """One minus the survival function, with all its digits where it is small."""
        return sum(weight * -np.expm1(-hazard) for weight, hazard in self._hazards(times))

    def _hazards(self, times):
        for weight, marginals in self._parts:
            yield float(weight), sum(m.hazard(u) for m, u in zip(marginals, times, strict=True))


def _dot(left, right):
    return sum(a * b for a, b in zip(left, right, strict=True))


def _advanced(position, rates, time):
    return [u + rate * time if rate else u for u, rate in zip(position, rates, strict=True)]


class Phases:
    """`phases` takes the timeouts and gives each phase as (rates, duration)."""

    has_value_at_zero = True

    def __init__(self, law, phases, overhead):
        self._law, self._phases, self._overhead = law, phases, overhead
        self._times = cache(self._times_in_phases)

    def mean(self, timeouts):
        return sum(time for _, time in self._times(timeouts))

    def work(self, timeouts):
        return sum(processors * time for processors, time in self._times(timeouts) if processors)

    def tail(self, t, timeouts):
        for rates, duration, start in self._timeline(timeouts):
            if t < duration:
                return float(self._law.survival(*_advanced(start, rates, t)))
            t -= duration
        raise AssertionError("the last phase has no end")

    def _timeline(self, timeouts):
        """Each phase that is run, and each switch, with the run times at its start."""
        phases = self._phases(*timeouts)
        position = idle = [Fraction(0)] * len(phases[0][0])
        for rates, duration in phases:
            if duration == 0:
                continue
            yield rates, duration, position
            if duration == inf:
                return
            position = _advanced(position, rates, duration)
            if self._overhead:
                yield idle, self._overhead, position

    def _times_in_phases(self, timeouts):
        return [(float(sum(phase[0])), self._time_in(*phase)) for phase in self._timeline(timeouts)]

    def _time_in(self, rates, duration, start):
        def unsolved(elapsed):
            sides = zip(start, rates, strict=True)
            position = (float(u) + float(rate) * elapsed if rate else u for u, rate in sides)
            return self._law.survival(*position)

        corners = [
            (offset - _dot(normal, start)) / _dot(normal, rates)
            for normal, offset in self._law.planes
            if _dot(normal, rates)
        ]
        return integral(unsolved, duration, corners)


class Restarts:
    """Attempt by attempt. In a subclass, `factors` gives the multiples of the timeout, in order."""

    # The value at τ = 0 is a limit, so a bound that holds for all τ > 0 holds there too.
    has_value_at_zero = False

    def __init__(self, law, overhead):
        self._law, self._overhead = law, overhead
        self._edges = [offset for _, offset in law.planes]
        self._length = cache(lambda limit: integral(law.survival, limit, self._edges))
        self._failure = cache(lambda limit: 0.0 if limit == inf else float(law.survival(limit)))
        self._time = cache(self._time_with)

    def factors(self):
        raise NotImplementedError

    def mean(self, timeouts):
        return self._time(*timeouts, float(self._overhead))

    def work(self, timeouts):
        return self._time(*timeouts, 0.0)

    def tail(self, t, timeouts):
        limits = cache(lambda factor: inf if factor == inf else factor * timeouts[0])
        failures = []
        for factor in self.factors():
            if t < limits(factor) + self._overhead:
                return prod(failures) * self._failure(min(t, limits(factor)))
            failures.append(self._failure(limits(factor)))
            t -= limits(factor) + self._overhead
        raise AssertionError("the last attempt has no end")

    def _time_with(self, timeout, cost):
        return self._length(inf) if timeout == inf else self._restarted(timeout, cost)

    def _restarted(self, timeout, cost):
        @cache
        def attempt(factor):
            limit = inf if factor == inf else factor * timeout
            return self._length(limit) + cost * self._failure(limit), self._failure(limit)

        total, reached = 0.0, 1.0
        for factor in self.factors():
            time, failure = attempt(factor)
            total, reached = total + reached * time, reached * failure
            if reached < _NEGLIGIBLE_CHANCE:
                break
        return total


class Fixed(Restarts):
    def factors(self):
        return (1 for _ in count())

    def _restarted(self, timeout, cost):
        success = float(self._law.finished(timeout))
        attempt = self._length(timeout) + cost * self._failure(timeout)
        return attempt / success if success else inf


class ThreeAttempts(Restarts):
    has_value_at_zero = True

    def factors(self):
        return iter([1, 1, inf])


class Doubling(Restarts):
    def factors(self):
        return (2**n for n in count())


class Luby(Restarts):
    def factors(self):
        return luby()

    def _restarted(self, timeout, cost):
        """The same sum on arrays, since a short timeout takes many thousands of attempts."""
        for octaves in range(8, 21, 2):
            levels = _luby_levels(octaves)
            limits = [2**level * timeout for level in range(octaves)]
            failures = np.array([self._failure(limit) for limit in limits])
            reached = np.cumprod(np.append(1.0, failures[levels]))
            if reached[-1] < _NEGLIGIBLE_CHANCE:
                times = np.array([self._length(limit) for limit in limits]) + cost * failures
                return float(reached[:-1] @ times[levels])
        raise AssertionError("a million attempts are not enough")


@cache
def _luby_levels(octaves):
    return np.log2(list(islice(luby(), 2**octaves - 1))).astype(int)


class Poisson(Restarts):
    """An attempt is still running at u with the chance S(u)·exp(-u/τ). It has no tail here."""

    def _restarted(self, timeout, cost):
        mean = float(timeout)

        def discounted(function):
            # Panels that are long beside τ would miss the decay that starts at an edge.
            corners = [float(edge) + mean * 2**k for edge in self._edges for k in range(7)]
            return integral(lambda u: function(u) * np.exp(-u / mean), inf, corners + self._edges)

        length, success = discounted(self._law.survival), discounted(self._law.finished) / mean
        return (length + cost * length / mean) / success if success else inf
