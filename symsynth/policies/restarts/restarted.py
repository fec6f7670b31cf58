"""What all ways of restarting share.

With A = E[min(x, τ)], S = P(x > τ) and a cost c for each restart, an attempt takes A + c·S on
average, and is followed by another with probability S.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import ClassVar

from sympy import Expr, S, oo

from symsynth.core.blocks import Step, prose
from symsynth.core.caching import cached_property
from symsynth.core.errors import InputError, UndecidedError
from symsynth.core.expressions import substitute
from symsynth.laws.assembly import Assembler
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.optimize.space import Effort
from symsynth.optimize.symbolic import Case
from symsynth.policies.arithmetic import Timeouts
from symsynth.policies.policy import ET, Derived, Policy, Wording, Written, by_which_method
from symsynth.policies.restarts.ageing import Ageing, ageing, by_ageing
from symsynth.policies.restarts.attempts import attempt_terms
from symsynth.policies.restarts.near_zero import NearZero, segments_of
from symsynth.policies.restarts.times import ExponentialTime
from symsynth.policies.run_times import RunTimes
from symsynth.policies.search_setup import USUAL_EFFORT, SearchSetup
from symsynth.policies.stages.path_time import Timetable, only
from symsynth.policies.total_time import TotalTime


def require_positive(timeout: Expr) -> None:
    if timeout == 0:
        raise InputError("a formula for restarts needs a positive timeout")


class Restarted(Policy):
    """Attempts that are independent of each other, until one finishes. τ = ∞ never restarts."""

    algorithms = range(1, 2)
    title: ClassVar[str]
    effort: ClassVar[Effort] = USUAL_EFFORT
    # Whether attempts all become short as τ falls to 0, so that the total time becomes exponential.
    has_limit_at_zero = True

    def __init__(self, runs: RunTimes) -> None:
        super().__init__(runs)
        self.model, self.law, self.overhead = runs.model, runs.law, runs.model.overhead
        (self.tau,) = self.taus
        self.assemble = Assembler(self.law, self.taus)
        self.near_zero = NearZero(runs)

    @abstractmethod
    def mean_with(self, cost: Expr) -> Expr:
        """The mean time as a formula in τ, if each restart takes `cost`."""

    @abstractmethod
    def restarted_time(self, at: Timeouts) -> TotalTime:
        """The total time, away from the points τ = 0 and τ = ∞."""

    @abstractmethod
    def advice(self, timeout: str) -> Step:
        """What to do with a timeout that is neither 0 nor ∞."""

    # Formulas.

    @property
    def terms(self) -> list[Term]:
        """The mean length of one attempt, with its restart."""
        return attempt_terms(self.tau, self.overhead)

    def moment_formula(self, order: int, timeouts: Sequence[Expr]) -> Expr:
        if order > 1:
            return super().moment_formula(order, timeouts)
        return self._mean_at(timeouts[0], self.overhead)

    def work_formula(self, timeouts: Sequence[Expr]) -> Expr:
        """A restart is no work, so this is the mean time with free restarts."""
        return self._mean_at(timeouts[0], S.Zero)

    def at_zero(self, cost: Expr) -> Expr:
        """The limit of the mean time as τ falls to 0, if each restart takes `cost`."""
        return self.near_zero.limit_of_mean if cost == 0 else oo

    def optimal_cases(self, derived: Derived) -> list[Case]:
        return by_ageing(self.ageing, self.has_limit_at_zero and self.overhead == 0)

    @cached_property
    def ageing(self) -> list[Ageing | None]:
        with suppress(UndecidedError):
            return ageing(self.law, segments_of(self.law, Role.BEYOND, True), self.overhead)
        return []

    @cached_property
    def expected_time(self) -> Expr:
        return self.mean_with(self.overhead)

    def of(self, role: Role) -> Expr:
        """One expectation, as a formula in τ."""
        return self.assemble([Term(S.One, (role,))])

    def _mean_at(self, timeout: Expr, cost: Expr) -> Expr:
        if timeout is oo:
            return self.runs.means[0]
        if timeout == 0:
            return self.at_zero(cost)
        formula = self.expected_time if cost == self.overhead else self.mean_with(cost)
        return formula if timeout == self.tau else substitute(formula, {self.tau: timeout})

    # Numbers.

    def total_time(self, at: Timeouts) -> TotalTime:
        if at.is_infinite(at.rising[0]):
            return self._never_restarting.total_time(at)
        return self.time_at_zero(at) if at.is_zero(at.falling[0]) else self.restarted_time(at)

    def time_at_zero(self, at: Timeouts) -> TotalTime:
        return ExponentialTime(at, self.at_zero, self.overhead, self.search_setup.budget)

    @cached_property
    def search_setup(self) -> SearchSetup:
        return SearchSetup(self.runs.expect, self.taus, self.terms, self.total_time, self.effort)

    @cached_property
    def _never_restarting(self) -> Timetable:
        return only(self.runs.expect, 0)

    # Words.

    @property
    def wording(self) -> Wording:
        return Wording(
            self.title,
            flat="Restarting makes no",
            baseline="never restarting",
            no_gain="Restarting does not help.",
            why_infinite=prose("no attempt ever finishes"),
        )

    def instruction(self, timeouts: Sequence[Written]) -> Step:
        ((value, text),) = timeouts
        if value is oo:
            return prose("never restart ($τ = {}$)", text)
        return self.advice_at_zero() if value == 0 else self.advice(text)

    def advice_at_zero(self) -> Step:
        hint = "; model the overhead" if self.overhead == 0 else ""
        return prose(f"restart as early as you can (the mean is a limit at $τ = 0${hint})")

    def notes(self, derived: Derived) -> Iterator[Step]:
        if self.overhead != 0:
            yield prose("Each restart costs {}.", self.overhead)

    def attempt_steps(self) -> Iterator[Step]:
        """The steps that give S and A."""
        (v,), (survival, attempt) = self.law.variables, self.attempt_labels()
        says = "An attempt outlasts the timeout {} with probability"
        says += by_which_method(self.law, v, Role.BEYOND)
        yield Step("survival", says, (self.tau,), survival, result=self.of(Role.BEYOND))
        says = "Its mean length is" + by_which_method(self.law, v, Role.CAPPED)
        yield Step("stage time", says, (), attempt, result=self.of(Role.CAPPED))

    def attempt_labels(self) -> tuple[Expr, Expr]:
        """S(τ) and A(τ)."""
        return self.model.function("S")(self.tau), self.model.function("A")(self.tau)

    def mean_step(self, source: Expr, derived: Derived) -> Step:
        """The last step, in which ET is `source`."""
        says, mentions = "Attempts are independent", []
        if self.overhead != 0:
            says, mentions = says + " and each restart costs {}", [self.overhead]
        says += ", so the mean total time is"
        label = ET(self.tau)
        return Step("expected time", says, tuple(mentions), label, source, derived.short_time)
