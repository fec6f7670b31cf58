"""What every policy provides, and all that follows from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, NamedTuple

from flint import arb
from sympy import Basic, Expr, Function, Piecewise, S, Sum, Symbol, oo
from sympy.core.function import AppliedUndef

from symsynth.core.blocks import Step, prose, series
from symsynth.core.caching import cached_property
from symsynth.core.errors import InputError, SymsynthError
from symsynth.core.expressions import BINDERS, symbols_of
from symsynth.core.storage import stored
from symsynth.laws.assembly import Assembler
from symsynth.laws.blocks import density_of
from symsynth.laws.expectations import Expectations
from symsynth.laws.law import Law
from symsynth.laws.means import single_mean
from symsynth.laws.model import Model
from symsynth.laws.poles import pole_conditions
from symsynth.laws.roles import Role
from symsynth.laws.short_forms import arrangements, short_formula
from symsynth.laws.terms import Term, slope
from symsynth.laws.time_scales import SHARES, marginal_quantiles
from symsynth.numerics.budget import Budget
from symsynth.numerics.duals import Number
from symsynth.optimize.minimum import Minimum
from symsynth.optimize.search import Effort, search
from symsynth.optimize.space import Axis, Constraint, Quantity, Relaxed, SearchSpace
from symsynth.optimize.symbolic import Case
from symsynth.policies.total_time import TotalTime
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.cells import Cell
from symsynth.render.result import sentence
from symsynth.simplify import short_constant

ET = Function("ET")
# The best order of some algorithms, by their positions, with its minimum.
Ranked = tuple[tuple[int, ...], Minimum]


def mean_label(taus: Sequence[Expr], name: str = "ET") -> Expr:
    """ET(τ), or plain ET for a policy with no timeout."""
    return Function(name)(*taus) if taus else Symbol(name)


@stored
class Stage(NamedTuple):
    """The probability of reaching an algorithm, and the mean time spent in it over all tasks."""

    variable: Symbol
    reach: Expr
    time: Expr


class Wording(NamedTuple):
    """A policy's phrases for titles and advice."""

    title: str
    # The subject of "... difference", where ET is flat.
    flat: str
    # What the gain is measured against, and the sentence for no gain.
    baseline: str
    no_gain: str


class Policy(ABC):
    """One way to run the algorithms of a model, with its formulas in the engine's own symbols.

    This is the record behind a `Derivation`. ET is derived at once, and the rest on demand.
    """

    # How many algorithms it can run.
    algorithms: ClassVar[range]
    # Whether a timeout of zero does not give the limit of ET.
    jumps_at_zero = False
    # Whether the formulas can be evaluated and differentiated, or only shown.
    has_formula = True
    # Whether `relaxed_tail` is more than 0 on a box.
    has_tail_bounds = True
    effort = Effort()

    def __init__(self, model: Model) -> None:
        self.model, self.law = model, model.law
        self.expected_time = self._expected_time()

    @cached_property
    def taus(self) -> tuple[Symbol, ...]:
        return self.law.timeouts[:-1] or self.law.timeouts

    @cached_property
    def assemble(self) -> Assembler:
        return Assembler(self.law, self.taus)

    @property
    @abstractmethod
    def terms(self) -> Sequence[Term]:
        """The expectations that ET is made of. By default it is their sum."""

    @property
    @abstractmethod
    def wording(self) -> Wording: ...

    @abstractmethod
    def formula_at(self, timeouts: Sequence[Expr]) -> Expr:
        """ET where each timeout is its symbol, a number, 0 or oo."""

    @abstractmethod
    def total_time(self, timeouts: Sequence[Expr], bits: int) -> TotalTime:
        """The distribution of the total time at these timeouts."""

    @abstractmethod
    def steps(self) -> Iterable[Step]:
        """From the distribution to ET."""

    @abstractmethod
    def instruction(self, timeouts: Sequence[str]) -> Step:
        """What to do with these timeouts, in lower case. Each is a decimal or "∞"."""

    def least_mean(self, bits: int) -> Minimum:
        """By default through the general search."""
        return search(self.space(self.mean, None), bits, self.effort)

    def relaxed_mean(self, own: Sequence[Number], passed: Sequence[Number]) -> Number:
        """ET with each timeout twice, as `optimize.space.Relaxed` describes."""
        raise InputError("this policy has no bounds for a search")

    def relaxed_work(self, own: Sequence[Number], passed: Sequence[Number]) -> Number:
        raise InputError("this policy has no bounds on its work")

    def relaxed_tail(self, t: arb, own: Sequence[Number], passed: Sequence[Number]) -> Number:
        raise InputError("this policy has no bounds on its tail")

    def space(self, quantity: Quantity, constraint: Constraint | None) -> SearchSpace:
        """Where to search. By default the one timeout limits the first algorithm."""
        times = marginal_quantiles(self.expect, 0, SHARES[1::2])
        return SearchSpace(quantity, [Axis(times, self.breakpoints[0], (oo, S.Zero))], constraint)

    def limited(self, n: int) -> int:
        """The position of the algorithm that timeout n mainly limits."""
        return n

    @property
    def dominant(self) -> tuple[Expr, ...] | None:
        """Timeouts that are known to give no task a longer time than any others do."""
        return None

    @property
    def is_parallel(self) -> bool:
        """Whether it may use more than one processor."""
        return False

    @property
    def has_own_work(self) -> bool:
        """Whether the work is worth showing beside ET."""
        return False

    @cached_property
    def expected_work(self) -> Expr:
        """The mean processor time. By default one processor is busy throughout."""
        return self.short_time

    def work_at(self, timeouts: Sequence[Expr]) -> Expr:
        """With arguments as for `formula_at`."""
        return self.formula_at(timeouts)

    def summary(self) -> Iterable[Step]:
        """What the policy is, where a reader could not tell from the distribution."""
        return ()

    def notes(self) -> Iterable[Step]:
        """What a reader of the formula must know."""
        return ()

    def why_infinite(self) -> Step:
        return prose("it is infinite for every timeout")

    def optimal_cases(self) -> list[Case]:
        """The best timeout as formulas in the parameters, where algebra finds them."""
        return []

    def least_mean_where(self, values: Mapping[Symbol, Expr], bits: int) -> Minimum | None:
        """The minimum for these parameter values, if the formulas can be reused for it."""
        return None

    def best_orders(self, count: int, bits: int, progress: bool) -> tuple[list[Ranked], bool]:
        """The best few orders, and whether every order was covered."""
        raise InputError("this policy has no order to choose")

    def equation_13(self) -> Callable[[float, float], float]:
        """ET from the value of the paper's equation (13) and the chance of outlasting τ."""
        raise InputError("equation 13 is for the joint density of two run times")

    def variance_formula(self, law: Law, timeouts: Sequence[Expr]) -> Expr:
        """Each timeout is its symbol, 0 or oo. `law` is this one, free to assume more."""
        raise InputError("this policy has no formula for the variance")

    def tail_formula(self, law: Law, t: Symbol, timeouts: Sequence[Expr]) -> Expr:
        """P(T > t), with arguments as for the variance."""
        raise InputError("this policy has no formula for the tail")

    def other_forms(self, law: Law) -> Iterable[Expr]:
        """Formulas for ET that may be shorter."""
        return arrangements(law, self.taus, self.terms)

    @cached_property
    def short_time(self) -> Expr:
        """ET as it is shown."""
        return self._short_time()

    def _short_time(self) -> Expr:
        """The collected form of numbers is hard to beat."""
        formula = self.expected_time
        is_collected = self.is_numeric and not self.taus[1:] and self.law.variables[1:]
        if not self.exists or (is_collected and not formula.has(Sum)):
            return formula
        return self.shortened(
            formula, self.other_forms(self.law.under(self.law.assumptions.fork()))
        )

    def shortened(self, formula: Expr, others: Iterable[Expr] = ()) -> Expr:
        return oo if formula is oo else short_formula(self.model, self.taus, formula, others)

    def _expected_time(self) -> Expr:
        return self.assemble(self.terms)

    @cached_property
    def gradient(self) -> tuple[Expr, ...]:
        """Undefined (nan) where ET is infinite."""
        slopes = tuple(self.assemble(slope(self.terms, n)) for n in range(len(self.taus)))
        et = self.expected_time
        if et is oo:
            return (S.NaN,) * len(slopes)
        if et.is_Piecewise and et.args[0].expr is oo:
            return tuple(et.func((S.NaN, et.args[0].cond), (each, True)) for each in slopes)
        return slopes

    @property
    def stages(self) -> Iterable[Stage]:
        """By default only the first attempt."""
        return [Stage(self.law.variables[0], self.of([]), self.of([Role.CAPPED]))]

    def by_which_method(self, v: Symbol, *roles: Role, law: Law | None = None) -> str:
        """A clause on how the integral over `v` in this expectation was closed, if it was."""
        methods = (law or self.law).methods(roles, v)
        return f" (by {sentence(series(methods, last=' and '))})" if methods else ""

    def of(self, roles: Sequence[Role]) -> Expr:
        """One expectation, as a formula in the timeouts."""
        return self.assemble([Term(S.One, tuple(roles))])

    @property
    def means(self) -> tuple[Expr, ...]:
        """The mean of each algorithm alone."""
        return tuple(mean for mean, _ in self._means)

    @cached_property
    def conditions(self) -> tuple[Basic, ...]:
        """Where the formulas hold, beyond the signs of the parameters."""
        assumptions, poles = self.law.assumptions, []
        if self.model.parameters:
            slopes = self.gradient if len(self.taus) == 1 else ()
            poles = pole_conditions([self.expected_time, self.model.written, *slopes], assumptions)
            poles += [condition for _, own in self._means for condition in own]
        # The means may add to what is assumed of the terms.
        terms = (
            self.law.engine.for_every_index if self.model.written.has(Sum) and self.means else ()
        )
        found = [*assumptions.conditions(), *terms, *poles, *self.model.conditions]
        return tuple(dict.fromkeys(found))

    @property
    def exists(self) -> bool:
        return self.expected_time is not oo

    @property
    def is_numeric(self) -> bool:
        return not self.model.parameters and not self.model.written.has(AppliedUndef)

    @cached_property
    def expect(self) -> Expectations:
        """Expectations as numbers."""
        self.require_numbers()
        return Expectations(self.law)

    @cached_property
    def budget(self) -> Budget:
        """That of the deepest quadrature that a value of ET needs."""
        return self.expect.budget(self.terms)

    @cached_property
    def breakpoints(self) -> list[list[Expr]]:
        """For each timeout, where ET changes its formula."""
        return [
            self.expect.breakpoints(self.terms, t) if self.is_numeric else [] for t in self.taus
        ]

    @cached_property
    def tail_budget(self) -> Budget:
        """That of the deepest quadrature that a value of P(T > t) needs."""
        return self.expect.budget([Term(S.One, (Role.BEYOND,) * len(self.law.variables))])

    @property
    def mean(self) -> Quantity:
        return self.quantity(TotalTime.mean, self.relaxed_mean, self.budget)

    @property
    def work(self) -> Quantity:
        return self.quantity(TotalTime.work, self.relaxed_work, self.budget)

    def quantity(
        self, of: Callable[[TotalTime], arb], relaxed: Relaxed, budget: Budget
    ) -> Quantity:
        """Something of the total time, as a search needs it."""

        def value(timeouts: Sequence[Expr], bits: int) -> arb:
            return of(self.total_time(timeouts, bits))

        return Quantity(value, relaxed, budget, not self.law.has_density)

    def require_numbers(self, apart_from: Symbol | None = None) -> None:
        if self.model.written.has(AppliedUndef):
            raise InputError(
                "a density with undefined functions or indexed parameters has no numerical values"
            )
        if free := [p.name for p in self.model.parameters if p != apart_from]:
            raise InputError(
                f"this needs values for {', '.join(free)}: give them with subs (or --set), "
                "or see optimal_timeouts for formulas"
            )

    def require_existence(self) -> None:
        if not self.exists:
            raise SymsynthError(f"ET does not exist: {sentence(self.why_infinite())}.")

    @cached_property
    def _means(self) -> list[tuple[Expr, list[Basic]]]:
        return [single_mean(self.model, index) for index in range(len(self.law.variables))]


def slopes_of(formula: Expr, t: Symbol, assumptions: Assumptions) -> Expr:
    """The derivative, case by case. Undefined (nan) where the formula is infinite."""
    if formula.is_Piecewise:
        rows = ((slopes_of(value, t, assumptions), test) for value, test in formula.args)
        return Piecewise(*rows, evaluate=False)
    if formula is oo:
        return S.NaN
    slope = -density_of(formula, t)
    if slope.has(Piecewise, *BINDERS):
        return slope
    taus = [s for s in symbols_of(formula) if s not in assumptions.witnesses[0]]
    cell = Cell.orthant(sorted(taus, key=str), assumptions)
    return short_constant(slope, replace(cell, may_assume=False))
