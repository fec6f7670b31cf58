"""What a policy gives.

A policy is a rule for running the algorithms, with timeouts left to choose. Two things describe
it: the expectations that make up its mean total time ET, and the chance that a task is unsolved at
a given time. Every other member has a default that follows from those, and is replaced only to
give a shorter formula, a quicker value or a sharper bound. `optional.py` has what only some give.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import ClassVar, NamedTuple, Protocol, TypeVar

from sympy import Basic, Expr, Function, Piecewise, S, Symbol, oo

from symsynth.core.blocks import Step, prose, series
from symsynth.core.caching import cached_property
from symsynth.core.expressions import BINDERS, symbols_of
from symsynth.core.storage import stored
from symsynth.laws.blocks import density_of
from symsynth.laws.law import Law
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.optimize.minimum import Minimum
from symsynth.policies.arithmetic import Timeouts
from symsynth.policies.defaults import ELAPSED, FormulaTime, mean_from_terms, moment_from_tail
from symsynth.policies.run_times import RunTimes
from symsynth.policies.search_setup import NO_SPLITS, SearchSetup
from symsynth.policies.total_time import TotalTime
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.cells import Cell
from symsynth.render.result import sentence
from symsynth.simplify import short_constant

ET = Function("ET")


@stored
class Stage(NamedTuple):
    """The probability of reaching an algorithm, and the mean time spent in it over all tasks."""

    variable: Symbol
    reach: Expr
    time: Expr


class Wording(NamedTuple):
    """A policy's phrases for titles, advice and notes."""

    title: str = "timeouts"
    # The start of "... difference", where ET is flat.
    flat: str = "No timeout makes a"
    # What the gain is measured against, and the sentence for no gain.
    baseline: str = "the best single algorithm"
    no_gain: str = "That is no better than the best single algorithm."
    # The end of "ET does not exist: ...".
    why_infinite: Step = prose("it is infinite for every timeout")
    # What the policy is, where a reader could not tell from the distribution.
    summary: tuple[Step, ...] = ()


class Written(NamedTuple):
    """A timeout, and the decimal or fraction that a reader is shown for it."""

    value: Expr
    text: str


class Derived(Protocol):
    """What a `Solution` has derived from a policy, for the members that build on it."""

    expected_time: Expr

    @property
    def exists(self) -> bool: ...

    @property
    def short_time(self) -> Expr: ...

    @property
    def expected_work(self) -> Expr: ...

    @property
    def gradient(self) -> tuple[Expr, ...]: ...

    @property
    def means(self) -> tuple[Expr, ...]: ...

    @property
    def conditions(self) -> tuple[Basic, ...]: ...


class Policy(ABC):
    """One way to run the algorithms. In its formulas a timeout is a symbol, a number, 0 or oo."""

    # How many algorithms it can run.
    algorithms: ClassVar[range]

    def __init__(self, runs: RunTimes) -> None:
        self.runs = runs
        # The last of several algorithms has no timeout.
        self.taus: tuple[Symbol, ...] = runs.law.timeouts[:-1] or runs.law.timeouts

    # Formulas.

    @property
    @abstractmethod
    def terms(self) -> Sequence[Term]:
        """The expectations that ET is made of. By default it is their sum."""

    @abstractmethod
    def tail_formula(self, t: Expr, timeouts: Sequence[Expr]) -> Expr:
        """P(T > t)."""

    def moment_formula(self, order: int, timeouts: Sequence[Expr]) -> Expr:
        """E[T^order]."""
        if order == 1:
            return mean_from_terms(self, timeouts)
        tail = self.tail_formula(ELAPSED, timeouts)
        return moment_from_tail(self.runs.law, tail, order, self.taus)

    def work_formula(self, timeouts: Sequence[Expr]) -> Expr:
        """The mean processor time. By default one processor is busy throughout."""
        return self.moment_formula(1, timeouts)

    def gradient(self, expected_time: Expr) -> tuple[Expr, ...]:
        """The derivative of ET in each timeout. It is undefined (nan) where ET is infinite."""
        return tuple(_slope(expected_time, t, self.runs.law.assumptions) for t in self.taus)

    # Numbers, for a law with no parameters.

    def total_time(self, at: Timeouts) -> TotalTime:
        """The total time at exact timeouts, or its relaxation on a box."""
        return FormulaTime(at, self)

    @cached_property
    def search_setup(self) -> SearchSetup:
        expect = self.runs.expect
        return SearchSetup(expect, self.taus, self.terms, self.total_time, tail_effort=NO_SPLITS)

    def least_mean(self, bits: int) -> Minimum:
        setup = self.search_setup
        return setup.least(setup.mean, bits, setup.effort)

    # Words.

    @property
    def wording(self) -> Wording:
        return Wording()

    def steps(self, derived: Derived) -> Iterable[Step]:
        """The derivation, from the distribution to ET."""
        label, result = mean_label(self.taus), derived.short_time
        return [Step("expected time", "The mean total time is", label=label, result=result)]

    def instruction(self, timeouts: Sequence[Written]) -> Step:
        """What to do with these timeouts, in lower case."""
        if not timeouts:
            return prose("follow the policy")
        return prose("use $τ = {}$", ", ".join(timeout.text for timeout in timeouts))

    def notes(self, derived: Derived) -> Iterable[Step]:
        """What a reader of the formula must know."""
        return ()


SomePolicy = TypeVar("SomePolicy", bound=Policy)


def forked(policy: SomePolicy) -> SomePolicy:
    """The same policy, for work whose further assumptions must stay its own."""
    runs = policy.runs.fork()
    return policy if runs is policy.runs else type(policy)(runs)


def mean_label(taus: Sequence[Expr], name: str = "ET") -> Expr:
    """ET(τ), or plain ET for a policy with no timeout."""
    return Function(name)(*taus) if taus else Symbol(name)


def by_which_method(law: Law, v: Symbol, *roles: Role) -> str:
    """A clause on how the integral over `v` in this expectation was closed, if it was."""
    methods = law.methods(roles, v)
    return f" (by {sentence(series(methods, last=' and '))})" if methods else ""


def _slope(formula: Expr, t: Symbol, assumptions: Assumptions) -> Expr:
    """The derivative, case by case."""
    if formula.is_Piecewise:
        rows = ((_slope(value, t, assumptions), test) for value, test in formula.args)
        return Piecewise(*rows, evaluate=False)
    if formula is oo:
        return S.NaN
    slope = -density_of(formula, t)
    if slope.has(Piecewise, *BINDERS):
        return slope
    taus = [s for s in symbols_of(formula) if s not in assumptions.witnesses[0]]
    cell = Cell.orthant(sorted(taus, key=str), assumptions)
    return short_constant(slope, replace(cell, may_assume=False))
