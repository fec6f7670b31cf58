"""A limited number of attempts: K - 1 of length τ, then one with no limit.

With n = K - 1 restarts at most, ET = (A + c·S)·(1 - S^n)/(1 - S) + S^n·E[x].
"""

from collections.abc import Iterator, Sequence

from sympy import Expr, IndexedBase, Min, Piecewise, S, floor, oo

from symsynth.core.blocks import Step, prose
from symsynth.core.errors import InputError
from symsynth.core.exact import power
from symsynth.core.expressions import substitute, symbols_of
from symsynth.laws.roles import Role
from symsynth.numerics.duals import Number
from symsynth.optimize.minimum import Minimum
from symsynth.optimize.symbolic import Case
from symsynth.policies.arithmetic import Time, Timeouts
from symsynth.policies.policy import Derived, Wording
from symsynth.policies.restarts.attempts import SURVIVAL, Attempt, Progress, attempt_terms
from symsynth.policies.restarts.fixed import least_with_schedule
from symsynth.policies.restarts.near_zero import NearZero
from symsynth.policies.restarts.renewal import Renewal
from symsynth.policies.restarts.times import ScheduleTime
from symsynth.policies.run_times import RunTimes
from symsynth.policies.total_time import TotalTime
from symsynth.regions.pieces import Piece
from symsynth.render.text import plain
from symsynth.simplify import short_constant

MAX_ATTEMPTS = 10_000
# A geometric sum with no more terms than this is shorter written out.
_MOST_WRITTEN_OUT = 2


class LimitedRestart(Renewal):
    """The last attempt runs to the end."""

    title = "a limited number of attempts"
    has_limit_at_zero = False

    def __init__(self, runs: RunTimes) -> None:
        super().__init__(runs)
        (count,) = self.model.settings
        is_whole = count.is_integer and (symbols_of(count) or count <= MAX_ATTEMPTS)
        if not (is_whole and self.law.assumptions.require(count)):
            raise InputError(
                f"attempts must be a whole number from 1 to {MAX_ATTEMPTS:,} or a symbol, "
                f"not {plain(count)}"
            )
        self._restarts = count - 1
        self._last_mean = self.law.constant([Role.WHOLE])

    def mean_pieces(self, cost: Expr) -> Iterator[Piece]:
        for (p, time), cell in self.stretches(SURVIVAL, attempt_terms(self.tau, cost)):
            if self._last_mean is oo or p == 0 or self._restarts == 0:
                yield Piece(self._last_mean, cell)
                continue
            made, _ = self._geometric_sums(p)
            last = self._last_mean * power(p, self._restarts)
            yield Piece(short_constant(time, cell) * made + last, cell)

    def mean_square_pieces(self) -> Iterator[Piece]:
        """Attempt j is made with chance p^j and starts after j cycles, as in `Attempts.then`."""
        n, cycle = self._restarts, self.tau + self.overhead
        whole, squares = self.of(Role.whole(2)), attempt_terms(self.tau, self.overhead, 2)
        for (p, first, second), cell in self.stretches(SURVIVAL, self.terms, squares):
            if whole is oo or p == 0:
                yield Piece(whole, cell)
                continue
            made, earlier = self._geometric_sums(p)
            last = power(p, n) * (whole + 2 * n * cycle * self._last_mean)
            yield Piece(second * made + 2 * cycle * first * earlier + last, cell)

    def _geometric_sums(self, p: Expr) -> tuple[Expr, Expr]:
        """The sums of p^j and of j·p^j over the attempts that have a limit."""
        n = self._restarts
        if n.is_Integer and n <= _MOST_WRITTEN_OUT:
            return sum((p**j for j in range(n)), S.Zero), sum((j * p**j for j in range(n)), S.Zero)
        if p == 1:
            return n, n * (n - 1) / 2
        made = (1 - power(p, n)) / (1 - p)
        return made, (p * made - n * power(p, n)) / (1 - p)

    def tail_formula(self, t: Expr, timeouts: Sequence[Expr]) -> Expr:
        (timeout,), n, failure = timeouts, self._restarts, self.of(Role.BEYOND)

        def survival(time: Expr) -> Expr:
            return substitute(failure, {self.tau: time}) if time != 0 else S.One

        if timeout is oo or (cycle := timeout + self.overhead) == 0:
            return survival(t)
        p, failures = survival(timeout), floor(t / cycle)
        limited = p**failures * survival(Min(t - failures * cycle, timeout))
        return Piecewise((limited, t < n * cycle), (p**n * survival(t - n * cycle), True))

    def at_zero(self, cost: Expr) -> Expr:
        return self._restarts * cost + self._last_mean

    def optimal_cases(self, derived: Derived) -> list[Case]:
        return [Case(None, ())] if self._restarts == 0 else super().optimal_cases(derived)

    def restarted_time(self, at: Timeouts) -> TotalTime:
        return _LimitedTime(at, self.overhead, self.near_zero, int(self._restarts))

    def time_at_zero(self, at: Timeouts) -> TotalTime:
        """τ = 0 is no limit here, but a timeout like any other."""
        return self.restarted_time(at)

    def least_mean(self, bits: int) -> Minimum:
        return least_with_schedule(self, self.search_setup.mean, bits)

    @property
    def wording(self) -> Wording:
        name = self.law.variables[0].name
        return super().wording._replace(
            why_infinite=prose("$E[{}]$ is infinite, and the last attempt has no timeout", name),
            summary=(prose("Attempt {} is the last, and has no timeout.", self._restarts + 1),),
        )

    def advice(self, timeout: str) -> Step:
        says = "restart every $τ = {}$, and let attempt {} run to the end"
        return prose(says, timeout, self._restarts + 1)

    def advice_at_zero(self) -> Step:
        return self.advice("0")

    def steps(self, derived: Derived) -> Iterator[Step]:
        yield from self.wording.summary
        yield from self.attempt_steps()
        p, attempt = self.attempt_labels()
        made, _ = self._geometric_sums(p)
        last = p**self._restarts * IndexedBase("E")[self.law.variables[0]]
        yield self.mean_step((attempt + self.overhead * p) * made + last, derived)


class _LimitedTime(ScheduleTime):
    def __init__(self, at: Timeouts, overhead: Expr, near_zero: NearZero, restarts: int) -> None:
        super().__init__(at, overhead, near_zero)
        self._restarts = restarts

    def combined(self, attempt: Attempt) -> Number:
        return attempt(S.One).repeated(self._restarts).then(attempt(oo)).moments[-1]

    def progress(self, t: Time) -> Progress:
        cycle = self.cycle(S.One)
        count = min(self.at.fitting(t, cycle), self._restarts)
        current = oo if count == self._restarts else S.One
        return Progress({S.One: count}, current, t - cycle * count if count else t)
