"""The total time under restarts, at an exact timeout and as a relaxation on an interval of them.

A longer timeout makes each attempt last longer and the later ones start later, which is its
`rising` part. It also makes each attempt fail less often, which is its `falling` part. On an
interval that starts at 0 this alone would give attempts no length, and so a bound of 0. There the
hazard rate gives a second bound, as `near_zero.py` explains.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from math import factorial
from typing import Any

from flint import arb
from sympy import Expr, S, log, oo

from symsynth.core.errors import SymsynthError
from symsynth.laws.never_finishing import never_finishes, stays_above
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.numerics.balls import INFINITY, NAN
from symsynth.numerics.budget import Budget
from symsynth.numerics.duals import Number, plus, power, times
from symsynth.policies.arithmetic import Time, Timeouts, at_ends
from symsynth.policies.restarts.attempts import SURVIVAL, Attempt, Attempts, Progress, attempt_terms
from symsynth.policies.restarts.near_zero import NearZero
from symsynth.policies.stages.path_time import only
from symsynth.policies.total_time import TotalTime
from symsynth.regions.factoring import vanishes

# More attempts than limited restarts may have.
_MORE_THAN_ANY_LIMIT = 2**14


class RestartedTime(TotalTime):
    """Any restarts, with a `rising` timeout that is finite."""

    def __init__(self, at: Timeouts, overhead: Expr, near_zero: NearZero) -> None:
        super().__init__(at)
        self.overhead, self.near_zero = overhead, near_zero
        (self.rising,), (self.falling,) = at.rising, at.falling
        self._starts_at_zero = at.is_zero(self.rising) and not at.is_zero(self.falling)

    @abstractmethod
    def moment_with(self, cost: Expr, order: int) -> Number:
        """E[T^order] if each restart takes `cost`."""

    @abstractmethod
    def unsolved(self, t: Time) -> Number:
        """P(T > t) for a finite t."""

    def short_attempts(self) -> Iterator[tuple[arb, arb]]:
        """Pairs (length, until): for τ up to `falling`, no run outlasts `length` before `until`."""
        return iter(())

    def moment(self, order: int) -> Number:
        return (
            self._mean_with(self.overhead) if order == 1 else self.moment_with(self.overhead, order)
        )

    def work(self) -> Number:
        """A restart is no work, so this is the mean time with free restarts."""
        return self._mean_with(S.Zero)

    def tail(self, t: Time) -> Number:
        """From τ = 0, it is also at least exp(-h·t), where h bounds the hazard rate until t."""
        if self.at.is_infinite(t):
            return arb(0)
        tail = self.unsolved(t)
        if not self._starts_at_zero:
            return tail
        lengths = (length for length, until in self.short_attempts() if until >= t)
        rates = map(self.near_zero.greatest_hazard, lengths)
        return max([tail.lower(), *((-h * t).exp().lower() for h in rates if h.is_finite())])

    def _mean_with(self, cost: Expr) -> Number:
        """From τ = 0, it is also at least the integral of that exp(-h·t), as far as h holds."""
        mean = self.moment_with(cost, 1)
        if not self._starts_at_zero:
            return mean
        bounds = [mean.lower()]
        for length, until in self.short_attempts():
            h = self.near_zero.greatest_hazard(length)
            bound = until if h.is_zero() else (1 - (-times(h, until)).exp()) / h
            if bound.is_finite() or bound == INFINITY:
                bounds.append(bound.lower())
        return max(bounds)


class ScheduleTime(RestartedTime):
    """Restarts whose timeouts are fixed multiples of τ."""

    @abstractmethod
    def combined(self, attempt: Attempt) -> Number:
        """The highest moment of all the attempts together."""

    @abstractmethod
    def progress(self, t: Time) -> Progress:
        """Where a task that is unsolved at t stands, if each failed attempt took its `cycle`."""

    def cycle(self, factor: Expr) -> Time:
        """How long the attempt with this multiple of τ takes, at least, to fail and restart."""
        at = self.at
        return at.plus(at.scaled(factor, self.rising), at.constant(self.overhead))

    def moment_with(self, cost: Expr, order: int) -> Number:
        return self.combined(partial(self._attempt, cost, order))

    def unsolved(self, t: Time) -> Number:
        """The product over the attempts of the chance to outlast the run time that each has had.

        With the shortest cycles, the most attempts have started, each at its earliest. With the
        longest timeouts, each has run for as long as it can. Both make the product least.
        """
        at, (failed, current, elapsed) = self.at, self.progress(t)
        running = at.lesser(at.scaled(current, self.falling), at.positive_part(elapsed))
        tail = at.mean_of(Role.BEYOND, running)
        for factor, count in failed.items():
            failure = at.mean_of(Role.BEYOND, at.scaled(factor, self.falling))
            tail = times(tail, arb(0) if count == math.inf else power(failure, int(count)))
        return tail

    @property
    def budget(self) -> Budget:
        return self.at.expect.budget([Term(S.One, (Role.CAPPED,))])

    def exact_variance(self) -> Expr | None:
        """The total time is constant only if the run time is."""
        spread = only(self.at.expect, 0).total_time(self.at).exact_variance()
        return S.Zero if vanishes(spread) else None

    def stays_above(self, level: Expr) -> bool:
        expect = self.at.expect
        failed, current, _ = self.progress(_MORE_THAN_ANY_LIMIT * self.cycle(S.One))
        if current is not oo:
            # Attempts go on for ever, so the chance tends to 0 unless none of them can finish.
            is_fixed = list(failed) == [current]
            return self.moment(1) == INFINITY if is_fixed else never_finishes(expect.law)
        return stays_above(expect.law, [S.Zero], [S.One], level / self._chance_of(failed))

    def exact_tail(self, t: Expr) -> Expr:
        at, (failed, current, elapsed) = self.at, self.progress(t)
        running = [at.lesser(at.scaled(current, self.rising), at.positive_part(elapsed))]
        return self._chance_of(failed) * at.expect.exactly(at_ends(SURVIVAL, running), running)

    def _chance_of(self, failed: Mapping[Expr, Any]) -> Expr:
        """That all these attempts fail, as an expression."""
        chance = S.One
        for factor, count in failed.items():
            timeout = self.at.scaled(factor, self.rising)
            chance *= self.at.expect.exactly(SURVIVAL, [timeout]) ** count
        return chance

    def _attempt(self, cost: Expr, order: int, factor: Expr) -> Attempts:
        """E[min(x, τ)] rises with τ and P(x > τ) falls, so each is taken where it is least."""
        at, restart = self.at, self.at.value(cost)
        shortest, longest = at.scaled(factor, self.rising), at.scaled(factor, self.falling)
        failure = at.mean_of(Role.BEYOND, longest)
        moments = [plus(at.mean_of(Role.CAPPED, shortest), times(restart, failure))]
        for n in range(2, order + 1):
            terms = attempt_terms(shortest, cost, n)
            moments.append(at.expected(at.expect, terms, [shortest], [longest]))
        return Attempts(plus(at.number(shortest), restart), failure, tuple(moments))


class ExponentialTime(TotalTime):
    """The limit as restarts come ever sooner. `mean_with` takes the cost of a restart."""

    def __init__(
        self, at: Timeouts, mean_with: Callable[[Expr], Expr], overhead: Expr, budget: Budget
    ) -> None:
        super().__init__(at)
        self._mean_with, self._budget = mean_with, budget
        self._mean = self._limit(overhead)

    def moment(self, order: int) -> arb:
        return NAN if self._mean is None else self.at.value(factorial(order) * self._mean**order)

    def work(self) -> arb:
        work = self._limit(S.Zero)
        return NAN if work is None else self.at.value(work)

    def tail(self, t: Time) -> arb:
        if self._mean == 0 or self.at.is_infinite(t):
            return arb(0)
        return arb(1) if self._mean is oo else (-self.at.number(t) / self.moment(1)).exp()

    @property
    def budget(self) -> Budget:
        return self._budget

    def exact_quantile(self, p: Expr) -> Expr:
        return oo if self._mean is oo else self._mean * -log(1 - p)

    def _limit(self, cost: Expr) -> Expr | None:
        """Where there is no limit, a user is told why, and a search gets None and goes on."""
        try:
            return self._mean_with(cost)
        except SymsynthError:
            if self.at.is_exact:
                raise
            return None
