"""The mean, work and tail under any drawn policy, in floats and with no symsynth code.

All times are in the unit of the law. A value is NaN where two resolutions differ.
"""

import math
from itertools import product
from math import inf, nan

import numpy as np

from tests.grammar import floats
from tests.grammar.marginals import Marginal, integral
from tests.grammar.policies import PAPER, Phases
from tests.grammar.reference import AGREEMENT, NUDGE, RESOLUTIONS

# The error in the chance of one attempt is multiplied by the number of attempts.
_MOST_ATTEMPTS = 1e4
# With these, a schedule's timeouts reach 1e18 times the first, or more.
_GEOMETRIC_TERMS = 300
_LUBY_LEVELS = 60
# The most attempts that are followed one by one, for a tail.
_LONGEST_WALK = 2**12 - 1
# A time by which whatever is going to finish has done so.
_FOR_EVER = 1e150
_MOST_MARKS = 8


class _Phased:
    def __init__(self, law, resolution):
        self._policy, self._overhead = law.policy, floats.value(law.overhead)
        products = [[Marginal(law, m, resolution) for m in own] for _, own in law.components]
        weights = np.array([floats.value(weight) for weight, _ in law.components])
        weights *= [math.prod(marginal.mass for marginal in own) for own in products]
        self._components = list(zip(weights / weights.sum(), products, strict=True))
        self.marks = np.concatenate([marginal.marks for own in products for marginal in own])

    def _phases(self, timeouts):
        """The rates and duration of each phase that is reached, and the run times at its start."""
        phases = self._policy.at(*timeouts)
        if self._policy is PAPER and timeouts[0] > 0:
            phases.insert(1, ((0, 0), self._overhead))
        start = np.zeros(self._policy.algorithms)
        for rates, duration in phases:
            if duration > 0:
                yield np.array(rates), duration, start
            if duration == inf:
                return
            start = start + np.multiply(rates, duration)

    def means(self, timeouts):
        time = work = 0
        for rates, duration, start in self._phases(timeouts):
            for weight, marginals in self._components:
                spent = weight * _time_in_phase(marginals, rates, duration, start)
                time, work = time + spent, work + rates.sum() * spent
        return time, work

    def tail(self, t, timeouts):
        position = 0
        for rates, duration, _ in self._phases(timeouts):
            spent = min(t, duration)
            position, t = position + rates * spent, t - spent
        return sum(
            weight * math.prod(m.beyond(u) for m, u in zip(marginals, position, strict=True))
            for weight, marginals in self._components
        )


def _time_in_phase(marginals, rates, duration, start):
    """For independent run times."""
    every = list(zip(marginals, rates, start, strict=True))
    if any(u * NUDGE >= marginal.end for marginal, _, u in every):
        return 0
    running = [(marginal, rate, u) for marginal, rate, u in every if rate]
    waiting = math.prod(float(marginal.beyond(u)) for marginal, rate, u in every if not rate)
    # Two times without a mean could have a minimum with one, but no such pair is drawn.
    if duration == inf and all(marginal.mean == inf for marginal, _, _ in running):
        return inf if waiting > 0 else nan
    if not running:
        return waiting * duration
    if len(running) == 1:
        ((marginal, rate, u),) = running
        return waiting * float(marginal.capped(u + rate * duration) - marginal.capped(u)) / rate

    def alive(s):
        return math.prod(marginal.beyond(u + rate * s) for marginal, rate, u in running)

    knots = [(marginal.marks - u) / rate for marginal, rate, u in running]
    knots += [marginal.grid for marginal, _, _ in running]
    return waiting * integral(alive, np.concatenate(knots), duration)


def _luby(length):
    factors = [1]
    while len(factors) < length:
        factors = [*factors, *factors, 2 * factors[-1]]
    return np.array(factors[:length], float)


class _Restarted:
    def __init__(self, law, resolution):
        ((_, (marginal,)),) = law.components
        self._time = Marginal(law, marginal, resolution)
        self._name, self._overhead = law.policy.name, floats.value(law.overhead)
        self._number = floats.value(law.with_values(law.policy.number or "1"))
        self.marks = self._time.marks

    def means(self, timeouts):
        (timeout,) = timeouts
        if timeout == inf:
            return self._time.mean, self._time.mean
        if timeout == 0 and self._name != "limited":
            return self._limits_at_zero()
        work, restarts = getattr(self, f"_{self._name}")(timeout)
        if _MOST_ATTEMPTS < restarts < inf or restarts < 0:
            return nan, nan
        if self._overhead == 0:
            return work, work
        return work + self._overhead * restarts, work

    def _limits_at_zero(self):
        if self._name not in ("fixed", "poisson"):
            return nan, nan
        work = 1 / np.float64(self._time.early_rate())
        return inf if self._overhead else work, work

    # Each of the next five gives the mean work and the mean number of restarts.

    def _fixed(self, timeout):
        return _until_success(self._time.capped(timeout), self._time.beyond(timeout))

    def _poisson(self, timeout):
        work = self._time.discounted(timeout)
        return _until_success(work, work / timeout)

    def _limited(self, timeout):
        reach = self._time.beyond(timeout) ** np.arange(self._number)
        work = self._time.capped(timeout) * reach[:-1].sum()
        if timeout * NUDGE < self._time.end:
            work += reach[-1] * self._time.mean
        return work, reach[1:].sum()

    def _geometric(self, timeout):
        # Even in the end the attempts fail too often to make up for their growing length.
        if self._time.beyond(_FOR_EVER) * self._number > 1 - 1e-12:
            return inf, 0
        timeouts = timeout * self._number ** np.arange(_GEOMETRIC_TERMS)
        failed = np.cumprod(self._time.beyond(timeouts))
        terms = np.append(1, failed[:-1]) * self._time.capped(timeouts)
        if terms[-1] > 1e-14 * terms.sum():
            return nan, nan
        return terms.sum(), failed.sum()

    def _luby(self, timeout):
        """Each level is the one before it twice, and then one attempt of twice the length."""
        timeouts = timeout * 2.0 ** np.arange(_LUBY_LEVELS)
        work, restarts, failed = 0, 0, 1
        attempts = zip(self._time.capped(timeouts), self._time.beyond(timeouts), strict=True)
        for length, chance in attempts:
            work = work * (1 + failed) + failed**2 * length
            restarts = restarts * (1 + failed) + failed**2 * chance
            failed = failed**2 * chance
        return (work, restarts) if failed == 0 else (nan, nan)

    def _factors(self):
        if self._name == "limited":
            return np.append(np.ones(int(self._number) - 1), inf)
        if self._name == "geometric":
            return self._number ** np.arange(_GEOMETRIC_TERMS)
        return _luby(_LONGEST_WALK) if self._name == "luby" else np.ones(_LONGEST_WALK)

    def tail(self, t, timeouts):
        (timeout,) = timeouts
        if timeout == inf:
            return self._time.beyond(t)
        if self._name == "poisson":
            return nan
        factors = self._factors()
        lengths = np.where(factors == inf, inf, factors * timeout)
        ends = np.cumsum(lengths + self._overhead)
        if ends[-1] < t:
            return nan
        # The attempts before this one are over, with their overhead.
        current = np.searchsorted(ends, t)
        left = t - (ends[current - 1] if current else 0)
        distinct, repeats = np.unique(lengths[:current], return_counts=True)
        earlier = np.prod(self._time.beyond(distinct) ** repeats)
        return earlier * self._time.beyond(min(left, lengths[current]))


def _until_success(work, failure):
    if not failure < 1 - 1 / _MOST_ATTEMPTS:
        return nan, nan
    return work / (1 - failure), failure / (1 - failure)


class PolicyReference:
    def __init__(self, law):
        model = _Phased if isinstance(law.policy, Phases) else _Restarted
        with np.errstate(all="ignore"):
            self._models = [model(law, resolution) for resolution in RESOLUTIONS]
        self._timeouts = law.policy.timeouts
        self._known = {}

    def __call__(self, *timeouts):
        return self.means(timeouts)[0]

    def means(self, timeouts, rough=False):
        """ET and the mean work. A rough value has one resolution, and nobody vouches for it."""
        return self._agreed("means", (tuple(timeouts),), rough)

    def tail(self, t, timeouts, rough=False):
        return float(self._agreed("tail", (t, tuple(timeouts)), rough))

    def _agreed(self, method, arguments, rough):
        coarse = self._value(self._models[0], method, arguments)
        if rough:
            return coarse
        fine = self._value(self._models[1], method, arguments)
        return np.where(np.isclose(coarse, fine, rtol=AGREEMENT, atol=0), fine, nan)

    def _value(self, model, method, arguments):
        key = model, method, arguments
        if key not in self._known:
            with np.errstate(all="ignore"):
                self._known[key] = np.array(getattr(model, method)(*arguments), float)
        return self._known[key]

    def candidates(self):
        """Timeouts to hold a minimum against: 0, ∞, a grid, and the first edges."""
        marks = np.unique(self._models[0].marks)
        marks = marks[np.argsort(np.abs(np.log(marks)))[:_MOST_MARKS]]
        grid = np.geomspace(marks.min() / 100, marks.max() * 30, 13)
        return list(product([0.0, *map(float, (*marks, *grid)), inf], repeat=self._timeouts))
