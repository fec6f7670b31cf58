"""The record of a derivation: a policy's formulas, their conditions, and caches of both.

ET is derived at once and the rest on demand. A step that needs the sign of something in the
parameters assumes one, so `conditions` covers all that has been derived so far, and can grow.
`solver.py` keeps that from reaching a user.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from sympy import Basic, Expr, Product, S, Sum, Symbol, oo

from symsynth.core.caching import cached_property
from symsynth.core.errors import InputError, SymsynthError
from symsynth.laws.assembly import Assembler
from symsynth.laws.expectations import Expectations
from symsynth.laws.poles import pole_conditions
from symsynth.laws.roles import Role
from symsynth.laws.short_forms import short_formula
from symsynth.laws.terms import Term
from symsynth.optimize.minimum import Minimum
from symsynth.optimize.symbolic import Case
from symsynth.policies.optional import (
    FormulaAt,
    HasOptimalCases,
    HasOtherForms,
    HasPhases,
    HasRemovablePoles,
    HasVariance,
    Ranked,
    RunsInTurn,
)
from symsynth.policies.policy import Policy, Stage, forked
from symsynth.policies.search_setup import SearchSetup
from symsynth.policies.statistics import Statistics
from symsynth.render.result import sentence


class Solution:
    """A policy applied to a model, with formulas in the engine's own symbols."""

    def __init__(self, policy: Policy) -> None:
        self.policy, self.taus, self.runs = policy, policy.taus, policy.runs
        self.model, self.law = policy.runs.model, policy.runs.law
        self.expected_time = policy.moment_formula(1, self.taus)
        self._assumed_for_mean = self.law.assumptions.fork()
        self._state_for_mean = self._state
        self._conditions: dict[tuple, tuple[Basic, ...]] = {}

    # Facts about the formulas.

    @property
    def exists(self) -> bool:
        return self.expected_time is not oo

    def require_existence(self) -> None:
        if not self.exists:
            reason = sentence(self.policy.wording.why_infinite)
            raise SymsynthError(f"ET does not exist: {reason}.")

    @property
    def is_numeric(self) -> bool:
        return self.runs.is_numeric

    @property
    def is_series(self) -> bool:
        """Whether ET is a series over attempts, which can be shown but not worked with."""
        return bool(self.expected_time.has(Product))

    @property
    def switch_cost(self) -> Expr:
        """What a timeout of 0 saves by skipping a phase. ET jumps there unless this is 0."""
        return self.policy.path.overhead if isinstance(self.policy, HasPhases) else S.Zero

    @cached_property
    def processors(self) -> tuple[Expr, ...]:
        """How many are busy in each phase."""
        if isinstance(self.policy, HasPhases):
            return tuple(phase.processors for phase in self.policy.path.phases)
        return (S.One,)

    @property
    def uses_one_processor(self) -> bool:
        """Whether the work is ET, apart from any overhead."""
        return all(count == 1 for count in self.processors)

    @property
    def may_use_more_processors(self) -> bool:
        """Whether some phase may use more than one, so that time can be bought with work."""
        return any(1 in self.law.assumptions.signs(count - 1) for count in self.processors)

    # Formulas.

    @property
    def means(self) -> tuple[Expr, ...]:
        """The mean of each algorithm alone."""
        return self.runs.means

    @cached_property
    def short_time(self) -> Expr:
        """ET as it is shown."""
        formula = self.expected_time
        # With one timeout and no parameters, the terms of several algorithms are already
        # collected into the fewest, and other arrangements are not worth their time.
        is_collected = self.is_numeric and len(self.taus) <= 1 and len(self.law.variables) > 1
        if formula.has(Sum) or (isinstance(self.policy, HasOtherForms) and not is_collected):
            formula = self._shortened(formula, self._other_forms())
        return self._completed(formula, lambda policy, at: policy.moment_formula(1, at))

    @cached_property
    def expected_work(self) -> Expr:
        """The mean processor time, as it is shown."""
        work = self.policy.work_formula(self.taus)
        if work == self.expected_time:
            return self.short_time
        return self._completed(self._shortened(work), lambda policy, at: policy.work_formula(at))

    @cached_property
    def gradient(self) -> tuple[Expr, ...]:
        return self.policy.gradient(self.expected_time)

    @property
    def stages(self) -> list[Stage]:
        """One for each phase. For a policy with no phases, the first run."""
        if isinstance(self.policy, HasPhases):
            return list(self.policy.stages())
        assemble = Assembler(self.law, self.taus)
        reach, time = (assemble([Term(S.One, roles)]) for roles in ((), (Role.CAPPED,)))
        return [Stage(self.law.variables[0], reach, time)]

    def formula_at(self, timeouts: Sequence[Expr]) -> Expr:
        """ET where each timeout is its symbol, a number, 0 or oo."""
        return self.policy.moment_formula(1, timeouts)

    def work_at(self, timeouts: Sequence[Expr]) -> Expr:
        """Likewise the mean work."""
        return self.policy.work_formula(timeouts)

    def variance_under(self, fork: Policy, timeouts: Sequence[Expr]) -> Expr:
        """The variance, derived by a fork of the policy, since it may need more assumed than ET."""
        if isinstance(fork, HasVariance):
            variance = fork.variance_formula(timeouts, self)
        else:
            square = fork.moment_formula(2, timeouts)
            variance = oo if square is oo else square - fork.moment_formula(1, timeouts) ** 2
        if variance is oo:
            return oo
        return short_formula(replace(self.model, law=fork.runs.law), self.taus, variance)

    def optimal_cases(self) -> list[Case]:
        """The best timeout as formulas in the parameters, where algebra finds them."""
        return self.policy.optimal_cases(self) if isinstance(self.policy, HasOptimalCases) else []

    def _other_forms(self) -> Iterable[Expr]:
        if isinstance(self.policy, HasOtherForms):
            yield from forked(self.policy).other_forms()

    def _shortened(self, formula: Expr, others: Iterable[Expr] = ()) -> Expr:
        if formula is oo or self.is_series:
            return formula
        return short_formula(self.model, self.taus, formula, others)

    def _completed(self, formula: Expr, formula_at: FormulaAt) -> Expr:
        if isinstance(self.policy, HasRemovablePoles):
            return self.policy.completed(formula, formula_at)
        return formula

    # Conditions.

    @property
    def conditions(self) -> tuple[Basic, ...]:
        """Where ET, its slope, the means and whatever else has been derived so far all hold."""
        formulas, poles_of_means = [], []
        if self.model.parameters:
            # The means come first, so that what the slope assumes cannot change their form.
            poles_of_means = self.runs.poles_of_means
            slopes = self.gradient if len(self.taus) == 1 else ()
            formulas = [self.expected_time, self.model.written, *slopes]
        of_terms, assumptions = self.conditions_on_terms, self.law.assumptions
        if self._state not in self._conditions:
            poles = [*pole_conditions(formulas, assumptions), *poles_of_means]
            listed = [*assumptions.conditions(), *of_terms, *poles, *self.model.conditions]
            self._conditions[self._state] = tuple(dict.fromkeys(listed))
        return self._conditions[self._state]

    @property
    def conditions_on_terms(self) -> tuple[Basic, ...]:
        """What ET and the means assume of every term of a sum."""
        if self.model.written.has(Sum) and self.means:
            return tuple(self.law.engine.for_every_index)
        return ()

    @property
    def has_assumed_more(self) -> bool:
        """Whether anything has been assumed since ET was derived."""
        return self._state != self._state_for_mean

    @property
    def further_conditions(self) -> list[Basic]:
        """What that was."""
        if not self.has_assumed_more:
            return []
        (_, of_terms), (_, earlier) = self._state, self._state_for_mean
        assumed = self.law.assumptions.conditions(since=self._assumed_for_mean)
        return [*assumed, *(condition for condition in of_terms if condition not in earlier)]

    @property
    def _state(self) -> tuple[tuple, tuple]:
        """All that is assumed: of the parameters, and of every term of a sum."""
        return tuple(self.law.assumptions.known.items()), tuple(self.law.engine.for_every_index)

    # Numbers. These need a law with no parameters, unless they say otherwise.

    @property
    def expect(self) -> Expectations:
        return self.runs.expect

    @property
    def search(self) -> SearchSetup:
        return self.policy.search_setup

    @property
    def breakpoints(self) -> list[list[Expr]]:
        """For each timeout, where ET changes its formula. With parameters, none are known."""
        return self.search.breakpoints if self.is_numeric else [[] for _ in self.taus]

    def total_time(self, timeouts: Sequence[Expr], bits: int) -> Statistics:
        """The distribution of the total time at exact timeouts."""
        return self.search.statistics(timeouts, bits)

    def least_mean_where(self, values: Mapping[Symbol, Expr], bits: int) -> Minimum | None:
        """The minimum for these parameter values, if the formulas can be reused for it."""
        if isinstance(self.policy, RunsInTurn):
            return self.policy.least_mean_where(values, bits, self)
        return None

    def best_orders(self, count: int, bits: int, progress: bool) -> tuple[list[Ranked], bool]:
        """The best few orders, and whether it is proven that no other is better."""
        if not isinstance(self.policy, RunsInTurn):
            raise InputError("this policy has no order to choose")
        return self.policy.best_orders(count, bits, progress)

    def equation_13(self) -> Callable[[float, float], float]:
        """ET from the value of the paper's equation (13) and the chance of outlasting τ."""
        mean = self.policy.equation_13() if isinstance(self.policy, RunsInTurn) else None
        if mean is None:
            raise InputError("equation 13 is for the joint density of two run times")
        return mean
