"""Geometric restarts: the timeouts τ, g·τ, g²·τ, ..."""

import math
from collections.abc import Iterator
from dataclasses import replace

from flint import arb
from sympy import Expr, S, oo

from symsynth.core.blocks import Step, prose
from symsynth.core.errors import InputError, UndecidedError
from symsynth.core.expressions import is_defined
from symsynth.laws.model import Model
from symsynth.numerics.balls import INFINITY, NAN
from symsynth.numerics.duals import Number, ball_of
from symsynth.optimize.minimum import Minimum
from symsynth.optimize.search import Effort
from symsynth.policies.restarts.attempts import Attempt, Cycle, Progress, fitting
from symsynth.policies.restarts.fixed import least_with_schedule
from symsynth.policies.restarts.growing import MOST_STEPS, Growing, PartialSum
from symsynth.policies.restarts.restarted import Numbers
from symsynth.policies.total_time import TotalTime
from symsynth.render.text import plain

_NO_LIMIT = "geometric restarts with no overhead have no limit at τ = 0; give a positive timeout"
_NO_LIMIT_OF_WORK = "the work of geometric restarts has no limit at τ = 0; give a positive timeout"


class GeometricRestart(Growing):
    """Each timeout is `growth` times the one before."""

    title = "geometric restarts"
    effort = Effort(splits=400, octaves=24)

    def __init__(self, model: Model) -> None:
        (self._growth,) = model.settings
        if not (is_defined(self._growth) and model.law.assumptions.require(self._growth - 1)):
            raise InputError(
                f"growth must be greater than 1, not {plain(self._growth)}; for equal timeouts "
                "use restart=True (--restart)"
            )
        # With no overhead, ET only repeats itself as τ is divided by the growth again and again.
        self.has_limit_at_zero = model.overhead != 0
        super().__init__(model)

    def factor(self, n: Expr) -> Expr:
        return self._growth ** (n - 1)

    def is_finite(self, moment: int) -> bool:
        return self.law.assumptions.assume_sign(1 - self.never * self._growth**moment) > 0

    def partial_sums(self, attempt: Attempt) -> Iterator[PartialSum]:
        factor, growth, so_far = S.One, self.expect.number(self._growth)(), attempt(S.One)
        while True:
            following = attempt(factor := factor * self._growth)
            scale = ball_of(so_far.length) + ball_of(following.length) / (growth - 1)
            yield PartialSum(so_far, scale, growth, following.failure)
            so_far = so_far.then(following)

    def progress(self, t: Number, cycle: Cycle) -> Progress:
        failed: dict[Expr, int | float] = {}
        factor = S.One
        while count := fitting(t, length := cycle(factor)):
            if count == math.inf:
                return Progress({factor: count}, factor, t)
            if len(failed) > MOST_STEPS:
                raise UndecidedError("that time takes too many attempts to follow")
            failed[factor], t, factor = 1, t - length, factor * self._growth
        return Progress(failed, factor, t)

    def at_zero(self, cost: Expr) -> Expr:
        if cost == 0:
            raise InputError(_NO_LIMIT if self.model.overhead == 0 else _NO_LIMIT_OF_WORK)
        return oo

    def restarted_time(self, timeout: Expr, bits: int) -> TotalTime:
        if timeout == 0:
            raise InputError(_NO_LIMIT)
        return super().restarted_time(timeout, bits)

    def relaxed_tail(self, t: arb, own: Numbers, passed: Numbers) -> Number:
        if ball_of(passed[0]).is_zero() and not self.has_limit_at_zero:
            return NAN
        return super().relaxed_tail(t, own, passed)

    def least_mean(self, bits: int) -> Minimum:
        """ET(τ) lies between ET(g·τ) and the mean of restarts every τ.

        So timeouts near 0 beat all longer ones only if they do so as fixed timeouts.
        """

        def relaxed(own: Numbers, passed: Numbers) -> Number:
            found = self.relaxed_mean(own, passed)
            if not (ball_of(own[0]).is_zero() and 0 < passed[0] < INFINITY):
                return found
            rate = self.greatest_hazard(passed[0])
            return INFINITY if rate.is_zero() else max(found, (1 / rate).lower())

        return least_with_schedule(self, replace(self.mean, relaxed=relaxed), bits)

    def advice(self, timeout: str) -> Step:
        says = "restart after $τ = {}$, and multiply the timeout by {} each time"
        return prose(says, timeout, self._growth)

    def why_infinite(self) -> Step:
        return prose("runs that never finish are too likely for timeouts that grow so fast")

    def summary(self) -> Iterator[Step]:
        says = "The first timeout is {}, and each is {} times the one before."
        yield prose(says, *self.taus, self._growth)
