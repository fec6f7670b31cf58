"""What all ways of restarting share.

With A = E[min(x, τ)], S = P(x > τ) and a cost c for each restart, an attempt takes A + c·S on
average, and is followed by another with probability S.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import ClassVar

from flint import arb
from sympy import Expr, S, oo

from symsynth.core.blocks import Step, prose
from symsynth.core.caching import cached_property
from symsynth.core.errors import InputError, SymsynthError, UndecidedError
from symsynth.core.expressions import substitute
from symsynth.integration.interchange import has_steps_near_zero, is_continuous_at_zero
from symsynth.integration.limits import limit_from_the_right
from symsynth.integration.segments import Line, Segment
from symsynth.integration.summation import closed_sums
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.numerics.balls import INFINITY, NAN
from symsynth.numerics.duals import Number, ball_of, lesser, plus, positive_part, power, times
from symsynth.optimize.curve import Branches
from symsynth.optimize.symbolic import Case
from symsynth.policies.policy import ET, Policy, Wording
from symsynth.policies.restarts.ageing import Ageing, ageing, by_ageing, when_it_helps
from symsynth.policies.restarts.attempts import Attempt, Attempts, Cycle, Progress
from symsynth.policies.restarts.times import ExponentialTime, RestartedTime
from symsynth.policies.stages.visits import alone
from symsynth.policies.total_time import TotalTime
from symsynth.regions.assumptions import Undecidable
from symsynth.regions.cells import Cell
from symsynth.regions.singularities import is_analytic

Numbers = Sequence[Number]
SURVIVAL = [Term(S.One, (Role.BEYOND,))]


def attempt_terms(cost: Expr) -> list[Term]:
    """A + c·S."""
    return [Term(S.One, (Role.CAPPED,)), *[Term(cost, (Role.BEYOND,))] * (cost != 0)]


def positive(timeouts: Sequence[Expr]) -> Sequence[Expr]:
    if timeouts[0] == 0:
        raise InputError("a formula for restarts needs a positive timeout")
    return timeouts


class Restarted(Policy):
    """Attempts that are independent of each other, until one finishes. τ = ∞ never restarts."""

    algorithms = range(1, 2)
    title: ClassVar[str]
    # Whether attempts all become short as τ falls to 0, so that the total time becomes exponential.
    has_limit_at_zero = True

    @abstractmethod
    def advice(self, timeout: str) -> Step:
        """What to do with a timeout that is neither 0 nor ∞."""

    @abstractmethod
    def formula(self, cost: Expr) -> Expr:
        """The mean time with this cost for each restart."""

    def combined(self, attempt: Attempt) -> Attempts:
        """All the attempts. A policy whose timeouts are random replaces the callers of this."""
        raise NotImplementedError

    def progress(self, t: Number, cycle: Cycle) -> Progress:
        """Likewise, where the task stands if it is unsolved at t, which is exact or a ball."""
        raise NotImplementedError

    def short_attempts(self, timeout: arb) -> Iterator[tuple[arb, arb]]:
        """Pairs of times: with at most this τ, no attempt outlasts the first before the second."""
        return iter(())

    @property
    def wording(self) -> Wording:
        no_gain = "Restarting does not help."
        return Wording(self.title, "Restarting makes no", "never restarting", no_gain)

    @property
    def terms(self) -> list[Term]:
        """The mean length of one attempt, with its restart."""
        return attempt_terms(self.model.overhead)

    @property
    def square_terms(self) -> list[Term]:
        """The mean of the square of that."""
        (t,), cost = self.taus, self.model.overhead
        waiting = [Term(cost * (2 * t + cost), (Role.BEYOND,))] * (cost != 0)
        return [Term(S.One, (Role.capped(2),)), *waiting]

    def _expected_time(self) -> Expr:
        return self.formula(self.model.overhead)

    @cached_property
    def expected_work(self) -> Expr:
        return self.short_time if self.model.overhead == 0 else self.shortened(self.formula(S.Zero))

    def formula_at(self, timeouts: Sequence[Expr]) -> Expr:
        return self._at(timeouts[0], self.expected_time, self.model.overhead)

    def work_at(self, timeouts: Sequence[Expr]) -> Expr:
        return self._at(timeouts[0], self.expected_work, S.Zero)

    def _at(self, timeout: Expr, formula: Expr, cost: Expr) -> Expr:
        if timeout in (0, oo):
            return self.means[0] if timeout is oo else self.at_zero(cost)
        return substitute(formula, {self.taus[0]: timeout})

    def total_time(self, timeouts: Sequence[Expr], bits: int) -> TotalTime:
        if timeouts[0] is oo:
            return alone(self.expect, 0, bits)
        if timeouts[0] == 0 and self.has_limit_at_zero:
            self.require_numbers()
            return ExponentialTime(self.at_zero, self.model.overhead, bits, self.budget)
        return self.restarted_time(timeouts[0], bits)

    def restarted_time(self, timeout: Expr, bits: int) -> TotalTime:
        overhead = self.model.overhead
        return RestartedTime(self.expect, self.combined, self.progress, timeout, overhead, bits)

    def at_zero(self, cost: Expr) -> Expr:
        """The limit of the mean time as restarts come ever sooner: 1 over the density at 0."""
        if cost != 0:
            return oo
        first, given = self.density[0], self.law.assumptions
        if not self._has_termwise_limit:
            raise UndecidedError(
                "the limit at τ = 0 could not be established, because it cannot be taken term by "
                "term here; give a positive timeout, or an overhead"
            )
        cell = Cell(((self.taus[0], first.low, first.high),), given.fork())
        height = limit_from_the_right(first.expr, self.taus[0], cell)
        height = closed_sums(height, cell.assumptions)
        if cell.assumptions.known != given.known:
            raise Undecidable(first.expr)
        return 1 / height if height != 0 else oo

    @cached_property
    def _has_termwise_limit(self) -> bool:
        """Whether the density's terms tell its limit at 0, and no point masses pile up there."""
        (t,), density = self.taus, self.density[0].expr
        if not self.law.has_density:
            survival = self.segments_of(Role.BEYOND)[0].expr
            if has_steps_near_zero(survival, t):
                return False
        return is_continuous_at_zero(density, t, self.law.assumptions)

    def relaxed_mean(self, own: Numbers, passed: Numbers) -> Number:
        return self._relaxed(own[0], passed[0], self.model.overhead)

    def relaxed_work(self, own: Numbers, passed: Numbers) -> Number:
        return self._relaxed(own[0], passed[0], S.Zero)

    def _relaxed(self, own: Number, passed: Number, cost: Expr) -> Number:
        if ball_of(own) == INFINITY:
            return self.expect.at_least([Role.CAPPED], [own])
        if ball_of(passed).is_zero():
            with suppress(SymsynthError):
                return self.expect.number(self.at_zero(cost))()
            return NAN
        found = self.time_between(own, passed, self.expect.number(cost)())
        if not ball_of(own).is_zero():
            return found
        # While attempts are short, they succeed no faster than at the highest early hazard rate.
        quiet = ((self.greatest_hazard(most), end) for most, end in self.short_attempts(passed))
        bounds = (end if h.is_zero() else (1 - (-times(h, end)).exp()) / h for h, end in quiet)
        return max([found.lower(), *(b.lower() for b in bounds if b.is_finite() or b == INFINITY)])

    def time_between(self, own: Number, passed: Number, cost: arb) -> Number:
        """The relaxed mean time, with this cost for each restart."""

        def attempt(factor: Expr) -> Attempts:
            if factor is oo:
                return Attempts(INFINITY, arb(0), self._relaxed(INFINITY, INFINITY, S.Zero), None)
            short, long = (self._scaled(t, factor) for t in (own, passed))
            failure = self.expect.at_least([Role.BEYOND], [long])
            time = plus(self.expect.at_least([Role.CAPPED], [short]), times(cost, failure))
            return Attempts(short + cost, failure, time, None)

        return self.combined(attempt).time

    def relaxed_tail(self, t: arb, own: Numbers, passed: Numbers) -> Number:
        (low,), (high,), cost = own, passed, self.expect.number(self.model.overhead)()
        if t == INFINITY:
            return arb(0)
        if ball_of(high).is_zero() and self.has_limit_at_zero:
            mean = self._relaxed(low, high, self.model.overhead)
            return arb(0) if mean.is_zero() else (-t / mean).exp()
        failed, current, elapsed = self.progress(t, lambda k: plus(self._scaled(low, k), cost))
        running = lesser(self._scaled(high, current), positive_part(elapsed))
        tail = self.expect.at_least([Role.BEYOND], [running])
        for factor, count in failed.items():
            failure = self.expect.at_least([Role.BEYOND], [self._scaled(high, factor)])
            tail = times(tail, arb(0) if count == math.inf else power(failure, int(count)))
        if not ball_of(low).is_zero():
            return tail
        rates = (self.greatest_hazard(most) for most, end in self.short_attempts(high) if end >= t)
        return max([tail.lower(), *((-h * t).exp().lower() for h in rates if h.is_finite())])

    def greatest_hazard(self, time: arb) -> arb:
        """An upper bound on the hazard rate up to this time."""
        density, survival = self._branches
        if time == INFINITY or not all(time < edge for edge in survival.breakpoints[:1]):
            return INFINITY
        if not self.law.has_density and not self._starts_smoothly:
            return INFINITY
        top = density.greatest_up_to(time) if not density.index(time) else INFINITY
        bound = top / self.expect.at_least([Role.BEYOND], [time])
        return bound.upper() if bound >= 0 else INFINITY

    def instruction(self, timeouts: Sequence[str]) -> Step:
        if timeouts[0] == "0":
            hint = "; model the overhead" * (self.model.overhead == 0)
            return prose(f"restart as early as you can (the mean is a limit at $τ = 0${hint})")
        is_never = timeouts[0] == "∞"
        return prose("never restart ($τ = {}$)", "∞") if is_never else self.advice(timeouts[0])

    def optimal_cases(self) -> list[Case]:
        return by_ageing(self._ageing, self.has_limit_at_zero and self.model.overhead == 0)

    def why_infinite(self) -> Step:
        return prose("no attempt ever finishes")

    def notes(self) -> Iterator[Step]:
        if self.model.overhead != 0:
            yield prose("Each restart costs {}.", self.model.overhead)

    def when_it_helps(self) -> Iterator[Step]:
        """For parameters. With numbers, the optimum says it."""
        return when_it_helps(self._ageing if self.model.parameters else [])

    def attempt_steps(self) -> Iterator[Step]:
        """S and A."""
        (t,), v = self.taus, self.law.variables[0]
        survival, attempt = (self.model.function(name)(t) for name in "SA")
        says = "An attempt outlasts the timeout {} with probability"
        says += self.by_which_method(v, Role.BEYOND)
        yield Step("survival", says, (t,), survival, result=self.of([Role.BEYOND]))
        says = "Its mean length is" + self.by_which_method(v, Role.CAPPED)
        yield Step("stage time", says, (), attempt, result=self.of([Role.CAPPED]))

    def mean_step(self, source: Expr | None, lead: str = "Attempts are independent") -> Step:
        costs = (self.model.overhead,) * (self.model.overhead != 0)
        says = lead + " and each restart costs {}" * len(costs) + ", so the mean total time is"
        return Step("expected time", says, costs, ET(*self.taus), source, self.short_time)

    @cached_property
    def line(self) -> Line:
        return Line(self.taus[0], self.law.assumptions)

    @cached_property
    def density(self) -> list[Segment]:
        return self.segments_of(Role.AT)

    def segments_of(self, role: Role, tidied: bool = False) -> list[Segment]:
        return self.line.segments(self.law.pieces([role], self.taus[0]), tidied)

    @cached_property
    def _ageing(self) -> list[Ageing | None]:
        with suppress(UndecidedError):
            return ageing(self.law, self.segments_of(Role.BEYOND, True), self.model.overhead)
        return []

    @cached_property
    def _branches(self) -> tuple[Branches, Branches]:
        t = self.taus[0]
        return Branches(self.density, t), Branches(self.segments_of(Role.BEYOND), t)

    @cached_property
    def _starts_smoothly(self) -> bool:
        (t,), (low, high, expr) = self.taus, self._branches[1].segments[0]
        return is_analytic(expr, t, Cell(((t, low, high),), self.law.assumptions))

    def _scaled(self, timeout: Number, factor: Expr) -> Number:
        if factor is oo or factor is S.One:
            return INFINITY if factor is oo else timeout
        return times(self.expect.number(factor)(), timeout)
