"""The distribution of the total time under restarts, at one exact timeout."""

from collections.abc import Callable
from functools import partial

from flint import arb
from sympy import Expr, S, exp, log, oo

from symsynth.laws.expectations import Expectations
from symsynth.laws.never_finishing import never_finishes, stays_above
from symsynth.laws.roles import Role, Side
from symsynth.laws.terms import Term
from symsynth.numerics.balls import INFINITY
from symsynth.numerics.budget import Budget
from symsynth.numerics.duals import power
from symsynth.numerics.formula import Formula, sign_of_number, value_of
from symsynth.policies.restarts.attempts import Attempt, Attempts, Cycle, Progress
from symsynth.policies.stages.visits import alone
from symsynth.policies.total_time import TotalTime
from symsynth.regions.factoring import vanishes

# More attempts than limited restarts may have.
_MORE_THAN_ANY_LIMIT = 2**14


class RestartedTime(TotalTime):
    """From a schedule of attempts."""

    def __init__(
        self,
        expect: Expectations,
        combined: Callable[[Attempt], Attempts],
        progress: Callable[[Expr, Cycle], Progress],
        timeout: Expr,
        overhead: Expr,
        bits: int,
    ) -> None:
        super().__init__(bits, expect.budget([Term(S.One, (Role.CAPPED,))]))
        self._expect, self._combined, self._progress = expect, combined, progress
        self._timeout, self._overhead = timeout, overhead

    def _mean(self) -> arb:
        return self._combined(partial(self._attempt, self._overhead, False)).time

    def _work(self) -> arb:
        return self._combined(partial(self._attempt, S.Zero, False)).time

    def _mean_square(self) -> arb:
        return self._combined(partial(self._attempt, self._overhead, True)).square

    def _tail(self, t: Expr) -> arb:
        failed, current, elapsed = self._progress(t, lambda k: self._limit(k) + self._overhead)
        limit = self._limit(current)
        is_cut = limit is not oo and sign_of_number(limit - elapsed) != 1
        tail = self._of(Role.BEYOND, limit if is_cut else elapsed)
        for factor, count in failed.items():
            tail *= power(self._of(Role.BEYOND, self._limit(factor)), int(count))
        return tail

    def exact_variance(self) -> Expr | None:
        """The total time is constant only if the run time is."""
        spread = alone(self._expect, 0, self._bits).exact_variance()
        return S.Zero if spread is not None and vanishes(spread) else None

    def _stays_above(self, level: Expr) -> bool:
        late = _MORE_THAN_ANY_LIMIT * (self._timeout + self._overhead)
        failed, current, _ = self._progress(late, lambda k: self._limit(k) + self._overhead)
        if self._limit(current) is not oo:
            # Attempts go on for ever, so the chance tends to 0 unless none of them can finish.
            is_fixed = list(failed) == [current]
            return self._mean() == INFINITY if is_fixed else never_finishes(self._expect.law)
        reached = S.One
        for factor, count in failed.items():
            beyond = [Term(S.One, (Role.BEYOND,))]
            reached *= self._expect.exactly(beyond, [self._limit(factor)]) ** count
        return stays_above(self._expect.law, [S.Zero], [S.One], level / reached)

    def _attempt(self, cost: Expr, with_square: bool, factor: Expr) -> Attempts:
        if (limit := self._limit(factor)) is oo:
            square = self._of(Role.whole(2), oo) if with_square else None
            return Attempts(INFINITY, arb(0), self._of(Role.WHOLE, oo), square)
        length, c = (self._expect.number(time)() for time in (limit, cost))
        failure = self._of(Role.BEYOND, limit)
        square = None
        if with_square:
            square = self._of(Role.capped(2), limit) + c * (2 * length + c) * failure
        return Attempts(length + c, failure, self._of(Role.CAPPED, limit) + c * failure, square)

    def _limit(self, factor: Expr) -> Expr:
        return oo if factor is oo else factor * self._timeout

    def _of(self, role: Role, timeout: Expr) -> arb:
        if timeout == 0:
            return arb(int(role.side is Side.BEYOND))
        return self._expect([Term(S.One, (role,))], [timeout])


class ExponentialTime(TotalTime):
    """The limit as restarts come ever sooner. `mean` takes the cost of a restart."""

    def __init__(self, mean: Callable[[Expr], Expr], cost: Expr, bits: int, budget: Budget) -> None:
        super().__init__(bits, budget)
        self._mean_with, self._scale = mean, mean(cost)

    def _mean(self) -> arb:
        return Formula(self._scale)()

    def _work(self) -> arb:
        return Formula(self._mean_with(S.Zero))()

    def _mean_square(self) -> arb:
        return Formula(2 * self._scale**2)()

    def _tail(self, t: Expr) -> arb:
        return arb(0) if self._scale == 0 else Formula(exp(-t / self._scale))()

    def quantile(self, p: Expr) -> arb:
        return INFINITY if self._scale is oo else value_of(-self._scale * log(1 - p), self._bits)
