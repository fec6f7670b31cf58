"""Geometric restarts: the timeouts τ, g·τ, g²·τ, ...

Far out, an attempt fails only if its run never finishes. With q as the chance of that, the terms of
E[T^n] go as (q·g^n)^j, so that moment is finite exactly if q·g^n < 1.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from sympy import Expr, S, oo

from symsynth.core.blocks import Step, prose
from symsynth.core.caching import cached_property
from symsynth.core.errors import InputError, UndecidedError
from symsynth.core.expressions import is_defined, symbols_of
from symsynth.integration.limits import limit
from symsynth.laws.roles import Role
from symsynth.numerics.balls import INFINITY
from symsynth.numerics.duals import Number, ball_of
from symsynth.optimize.space import Effort, Quantity
from symsynth.policies.arithmetic import Time, Timeouts, Times
from symsynth.policies.policy import Wording
from symsynth.policies.restarts.attempts import Attempt, Progress
from symsynth.policies.restarts.growing import MOST_STEPS, Growing, PartialSum, SeriesTime
from symsynth.policies.restarts.near_zero import NearZero, segments_of
from symsynth.policies.run_times import RunTimes
from symsynth.policies.total_time import TotalTime
from symsynth.regions.cells import Cell
from symsynth.render.text import plain
from symsynth.simplify import NormalForm, sum_terms

_NO_LIMIT = "geometric restarts with no overhead have no limit at τ = 0; give a positive timeout"
_NO_LIMIT_OF_WORK = "the work of geometric restarts has no limit at τ = 0; give a positive timeout"


class GeometricRestart(Growing):
    """Each timeout is `growth` times the one before."""

    title = "geometric restarts"
    effort = Effort(splits=400, octaves=24)

    def __init__(self, runs: RunTimes) -> None:
        super().__init__(runs)
        (self._growth,) = self.model.settings
        if not (is_defined(self._growth) and self.law.assumptions.require(self._growth - 1)):
            raise InputError(
                f"growth must be greater than 1, not {plain(self._growth)}; for equal timeouts "
                "use restart=True (--restart)"
            )
        # With no overhead, ET only repeats itself as τ is divided by the growth again and again.
        self.has_limit_at_zero = self.overhead != 0

    def factor(self, n: Expr) -> Expr:
        return self._growth ** (n - 1)

    def _converges(self, order: int) -> bool:
        return self.law.assumptions.assume_sign(1 - self._never * self._growth**order) > 0

    @cached_property
    def _never(self) -> Expr:
        """The chance that a run never finishes."""
        if self.law.has_density:
            return S.Zero
        t, (low, high, survival) = self.tau, segments_of(self.law, Role.BEYOND)[-1]
        if t not in symbols_of(survival):
            return survival
        if self.runs.means[0].is_finite:
            return S.Zero
        cell = Cell(((t, low, high),), self.law.assumptions)
        return limit(sum_terms(NormalForm(t, cell, lenient=True)(survival)), t, oo, -1, cell)

    def at_zero(self, cost: Expr) -> Expr:
        if cost == 0:
            raise InputError(_NO_LIMIT if self.overhead == 0 else _NO_LIMIT_OF_WORK)
        return oo

    def restarted_time(self, at: Timeouts) -> TotalTime:
        return _GeometricTime(at, self.overhead, self.near_zero, self.converges, self._growth)

    def _mean_to_minimize(self) -> Quantity:
        return replace(self.search_setup.mean, relaxed=self._relaxed_for_minimum)

    def _relaxed_for_minimum(self, rising: Times, falling: Times) -> Number:
        """On [0, b], a bound only on those values of ET that are below all its values beyond b.

        That is enough for the least mean over all timeouts, but not under a constraint. ET(τ) is
        a weighted mean of ET(g·τ) and of the mean of restarts every τ. So a timeout in [0, b] beats
        all longer ones only if some fixed timeout in [0, b] is as good, and those take at least 1
        over the greatest hazard rate.
        """
        mean = self.search_setup.relaxed_mean(rising, falling)
        if not (ball_of(rising[0]).is_zero() and 0 < falling[0] < INFINITY):
            return mean
        rate = self.near_zero.greatest_hazard(falling[0])
        return INFINITY if rate.is_zero() else max(mean, (1 / rate).lower())

    @property
    def wording(self) -> Wording:
        reason = "runs that never finish are too likely for timeouts that grow so fast"
        says = "The first timeout is {}, and each is {} times the one before."
        summary = prose(says, self.tau, self._growth)
        return super().wording._replace(why_infinite=prose(reason), summary=(summary,))

    def advice(self, timeout: str) -> Step:
        says = "restart after $τ = {}$, and multiply the timeout by {} each time"
        return prose(says, timeout, self._growth)


class _GeometricTime(SeriesTime):
    def __init__(
        self,
        at: Timeouts,
        overhead: Expr,
        near_zero: NearZero,
        converges: Callable[[int], bool],
        growth: Expr,
    ) -> None:
        super().__init__(at, overhead, near_zero, converges)
        self._growth = growth

    def partial_sums(self, attempt: Attempt) -> Iterator[PartialSum]:
        """A step is one attempt. If the next takes l, the next j take under l·g^j/(g - 1)."""
        factor, growth, so_far = S.One, self.at.value(self._growth), attempt(S.One)
        while True:
            following = attempt(factor := factor * self._growth)
            scale = ball_of(so_far.length) + ball_of(following.length) / (growth - 1)
            yield PartialSum(so_far, scale, growth, following.failure)
            so_far = so_far.then(following)

    def progress(self, t: Time) -> Progress:
        failed: dict[Expr, int | float] = {}
        factor = S.One
        while count := self.at.fitting(t, cycle := self.cycle(factor)):
            if count == math.inf:
                return Progress({factor: count}, factor, t)
            if len(failed) > MOST_STEPS:
                raise UndecidedError("that time takes too many attempts to follow")
            failed[factor], t, factor = 1, t - cycle, factor * self._growth
        return Progress(failed, factor, t)
