"""Schedules whose timeouts grow without end. Their mean time is a series with no closed form.

Longer attempts fail no more often than shorter ones. So if the time taken grows at most
geometrically from step to step, the rest of the series lies below a geometric series.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

from flint import arb, ctx
from sympy import Derivative, Expr, Product, S, Sum, Symbol, oo

from symsynth.core.blocks import Step, prose
from symsynth.core.errors import InputError
from symsynth.core.expressions import substitute, symbols_of
from symsynth.core.sums import held_sum
from symsynth.laws.never_finishing import never_finishes
from symsynth.laws.roles import Role
from symsynth.numerics.balls import INFINITY, NAN
from symsynth.numerics.duals import Number, ball_of
from symsynth.optimize.minimum import Minimum
from symsynth.optimize.space import Quantity
from symsynth.policies.arithmetic import Timeouts
from symsynth.policies.policy import Derived
from symsynth.policies.restarts.attempts import Attempt, Attempts, attempt_terms
from symsynth.policies.restarts.fixed import least_with_schedule
from symsynth.policies.restarts.near_zero import NearZero
from symsynth.policies.restarts.restarted import Restarted
from symsynth.policies.restarts.times import ScheduleTime
from symsynth.policies.run_times import RunTimes

MOST_STEPS = 20_000
# Where the best fixed timeout is 0, ever shorter ones gain a little and no bound can close.
_SPLITS_TOWARDS_ZERO = 30
_INDEX_NAMES = ("n", "j", "m", "i", "n_1", "n_2", "n_3")


class Growing(Restarted):
    """Attempt n has the timeout τ·factor(n)."""

    def __init__(self, runs: RunTimes) -> None:
        super().__init__(runs)
        self.converges = cache(self._converges)

    @abstractmethod
    def factor(self, n: Expr) -> Expr:
        """From n = 1."""

    def _converges(self, order: int) -> bool:
        """Whether the series for this moment does."""
        return not never_finishes(self.law)

    def mean_with(self, cost: Expr) -> Expr:
        if not self.converges(1):
            return oo
        return self._series(self.assemble(attempt_terms(self.tau, cost)), self.of(Role.BEYOND))

    def _series(self, attempt: Expr, survival: Expr) -> Expr:
        """The sum over the attempts of each one's mean length, times the chance that it is made."""
        t, taken = self.tau, {s.name for s in symbols_of(attempt) | {*self.model.parameters}}
        free = (name for name in _INDEX_NAMES if name not in taken)
        n, j = (Symbol(name, integer=True, positive=True) for name in islice(free, 2))
        reached = held_sum(Product, substitute(survival, {t: t * self.factor(j)}), (j, 1, n - 1))
        return held_sum(Sum, substitute(attempt, {t: t * self.factor(n)}) * reached, (n, 1, oo))

    def variance_formula(self, timeouts: Sequence[Expr], derived: Derived) -> Expr:
        raise InputError("this policy has no formula for the variance")

    def tail_formula(self, t: Expr, timeouts: Sequence[Expr]) -> Expr:
        raise InputError("this policy has no formula for the tail")

    def gradient(self, expected_time: Expr) -> tuple[Expr, ...]:
        return (S.NaN if expected_time is oo else Derivative(expected_time, self.tau),)

    def least_mean(self, bits: int) -> Minimum:
        effort = self.effort._replace(splits=_SPLITS_TOWARDS_ZERO)
        return least_with_schedule(self, self._mean_to_minimize(), bits, effort)

    def _mean_to_minimize(self) -> Quantity:
        return self.search_setup.mean

    def notes(self, derived: Derived) -> Iterator[Step]:
        if derived.exists:
            yield prose("No closed form found. Values come from the series, with its rest bounded.")
        yield from super().notes(derived)

    def steps(self, derived: Derived) -> Iterator[Step]:
        yield from self.wording.summary
        yield from self.attempt_steps()
        if derived.exists:
            survival, attempt = self.attempt_labels()
            source = self._series(attempt + self.overhead * survival, survival)
            yield self.mean_step(source, derived)


class PartialSum(NamedTuple):
    """The first attempts of a schedule, with what bounds the steps that follow them."""

    attempts: Attempts
    # After j more steps, all of them together have taken at most `scale`·`growth`^j.
    scale: Number
    growth: arb
    # Each of those steps fails with at most this chance.
    failure: Number


class SeriesTime(ScheduleTime):
    def __init__(
        self, at: Timeouts, overhead: Expr, near_zero: NearZero, converges: Callable[[int], bool]
    ) -> None:
        super().__init__(at, overhead, near_zero)
        self._converges = converges

    @abstractmethod
    def partial_sums(self, attempt: Attempt) -> Iterator[PartialSum]:
        """Ever more of the attempts, without end."""

    def moment_with(self, cost: Expr, order: int) -> Number:
        return super().moment_with(cost, order) if self._converges(order) else INFINITY

    def combined(self, attempt: Attempt) -> Number:
        """The series as far as its rest is below the precision in force, with that as its error."""
        for partial_sum in islice(self.partial_sums(attempt), MOST_STEPS):
            length, failure, moments = partial_sum.attempts
            total = moments[-1]
            # Attempts of no length come from an interval that starts at 0, and add nothing.
            if ball_of(failure).is_zero() or ball_of(length).is_zero():
                return total
            rest = _rest(partial_sum)
            if rest < ball_of(total).abs_upper() * arb((1, -ctx.prec)):
                return total + arb(0, rest)
            if not ball_of(moments[0]).is_finite() or ball_of(failure).rad() > 1:
                break  # The precision is used up.
        return NAN


def _rest(partial_sum: PartialSum) -> arb:
    """An upper bound on what the further steps add to the highest moment, whose order is k.

    Step j is made with a chance of at most P·failure^(j - 1), where P is the chance of making the
    first. If the task ends in it, then T^k <= (scale·growth^j)^k. This is the sum over j >= 1.
    """
    so_far, *bounds = partial_sum
    scale, growth, failure = (ball_of(bound).upper() for bound in bounds)
    k = len(so_far.moments)
    ratio = failure * growth**k
    if not ratio < 1:
        return INFINITY
    return (ball_of(so_far.failure) * (scale * growth) ** k / (1 - ratio)).abs_upper()
