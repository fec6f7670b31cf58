"""The derivation that `derive` returns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

import mpmath
from flint import arb
from sympy import (
    Basic,
    Eq,
    Expr,
    Gt,
    Integral,
    Piecewise,
    Product,
    Symbol,
    Tuple,
    oo,
)

from symsynth.core.blocks import Block, Step
from symsynth.core.caching import cached_property
from symsynth.core.errors import InputError, SymsynthError, UndecidedError
from symsynth.core.numbers import DIGITS
from symsynth.core.options import flag
from symsynth.core.progress import with_progress
from symsynth.core.storage import reduced
from symsynth.laws import arguments
from symsynth.laws.model import Model
from symsynth.laws.reading import Name
from symsynth.numerics.balls import bits_for, to_mpf
from symsynth.numerics.guard import Discardable, discarding_on_failure, guarded
from symsynth.objectives.choice import objective_of
from symsynth.objectives.mean import MeanTime
from symsynth.objectives.objective import Objective
from symsynth.objectives.timeouts import read_timeouts, written_timeout
from symsynth.optimize.symbolic import Case, vanishing_part
from symsynth.policies.policy import Policy, Stage
from symsynth.policies.question import Question
from symsynth.policies.total_time import TotalTime
from symsynth.render.latex import document as typeset
from symsynth.render.result import Result, blocks_of, sentence
from symsynth.render.text import plain
from symsynth.results import charts, documents, formulas, narrative
from symsynth.results.cases import Cases
from symsynth.results.constants import with_names
from symsynth.results.optimum import Optimum, optimum_of
from symsynth.results.ranking import Plan, Ranking
from symsynth.results.sweep import Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes


Value = TypeVar("Value")


class Derivation(Result, Discardable):
    """ET in closed form where one was found, and everything that follows from it.

    >>> d = ss.derive("exp(-x-y/2)/2")
    >>> d.expected_time, d.means, float(d.evaluate(0))
    (1 + exp(-tau), (1, 2), 2.0)
    """

    @guarded
    def __init__(self, question: Question) -> None:
        self._question = question
        self._optima: dict[tuple[int, Objective], Optimum] = {}
        # This derives it, so that bad input is refused here.
        self._question = replace(question, kind=self._model.kind.value)

    def _discard_work(self) -> None:
        """Keeps only the question, as a pickle does."""
        self.__dict__ = {"_question": vars(self).get("_question"), "_optima": {}}

    @cached_property
    @guarded
    def _by_rules(self) -> Policy:
        return self._question.by_rules()

    @property
    def _model(self) -> Model:
        return self._by_rules.model

    def _public(self, item: Any) -> Any:
        return self._model.public(item)

    @cached_property
    @guarded
    def _policy(self) -> Policy:
        """For formulas. SymPy's slow general integrator is tried only when one is asked for."""
        return self._question.closed_further(self._by_rules)

    @property
    def _numbers(self) -> Policy:
        """For numbers, which do not wait for it."""
        return vars(self).get("_policy", self._by_rules)

    def _computed(self, compute: Callable[[Policy], Value]) -> Value:
        """Where quadrature fails, a closed form may yet help."""
        try:
            return compute(policy := self._numbers)
        except UndecidedError:
            if self._policy is policy:
                raise
        return compute(self._policy)

    def _number(
        self, of: Callable[[TotalTime], arb], timeouts: Sequence[object], digits: int
    ) -> mpmath.mpf:
        bits = bits_for(digits)
        return to_mpf(
            self._computed(lambda p: of(p.total_time(read_timeouts(timeouts, p), bits))), bits
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the question and not the answer, so that later versions can open it."""
        return reduced("Derivation", {**vars(self._question)})

    @property
    def density(self) -> Expr | None:
        """The density as it was understood; None if a survival function was given."""
        return None if self._model.is_survival else self._public(self._policy.model.shown)

    @property
    def survival(self) -> Expr | None:
        """The survival function as it was understood, if one was given."""
        return self._public(self._policy.model.shown) if self._model.is_survival else None

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """The run times, in the order of the algorithms."""
        return self._model.law.variables

    @property
    def taus(self) -> tuple[Symbol, ...]:
        """The symbols of the timeouts."""
        return self._by_rules.taus

    @property
    def parameters(self) -> tuple[Symbol, ...]:
        """The other symbols of the distribution and the overhead, also any that cancel."""
        return tuple(map(self._public, self._model.named_parameters))

    @cached_property
    @guarded
    def expected_time(self) -> Expr:
        """ET, as a formula in `taus` and `parameters`."""
        return self._public(self._policy.short_time)

    @cached_property
    @guarded
    def expected_work(self) -> Expr:
        """The mean processor time, as such a formula. Idle time and overhead are no work."""
        return self._public(self._policy.expected_work)

    @property
    def closed_form(self) -> bool:
        """False when `expected_time` holds an Integral, or the series of a restart schedule."""
        return not self._policy.expected_time.has(Integral, Product)

    @property
    def exists(self) -> bool:
        """False when ET is infinite for all finite timeouts, as in the paper's section 2.16."""
        return self._numbers.exists

    @cached_property
    @guarded
    def gradient(self) -> Tuple:
        """The derivative of ET in each timeout."""
        return Tuple(*map(self._public, self._policy.gradient))

    @property
    def slope(self) -> Basic:
        """dET/dτ; with several timeouts, the gradient."""
        return self.gradient[0] if len(self.taus) == 1 else self.gradient

    @cached_property
    @guarded
    def means(self) -> tuple[Expr, ...]:
        """The mean of each algorithm alone."""
        return tuple(map(self._public, self._policy.means))

    @cached_property
    @guarded
    def stages(self) -> tuple[Stage, ...]:
        """One for each algorithm or phase. For restarts, the first attempt."""
        return tuple(Stage(*map(self._public, stage)) for stage in self._policy.stages)

    @cached_property
    @guarded
    def conditions(self) -> Tuple:
        """The relations between the parameters under which the formulas hold."""
        stated = [Gt(self._public(p), 0, evaluate=False) for p in self._model.taken_as_positive]
        return Tuple(*stated, *map(self._public, self._policy.conditions))

    @cached_property
    @guarded
    def notes(self) -> tuple[str, ...]:
        """What else a reader must know, in sentences."""
        return tuple(map(sentence, narrative.notes(self._policy)))

    @cached_property
    @guarded
    def steps(self) -> tuple[Step, ...]:
        """The derivation, from the distribution to ET, its slopes and the means."""
        return tuple(map(self._public, narrative.steps(self._policy)))

    @cached_property
    @guarded
    def stationary_condition(self) -> Basic:
        """The equation for a zero slope; with several timeouts, a Tuple of them."""
        self._policy.require_existence()
        equations = [
            Eq(self._public(vanishing_part(s, t)), 0, evaluate=False)
            for s, t in zip(self._policy.gradient, self.taus, strict=True)
        ]
        return equations[0] if len(equations) == 1 else Tuple(*equations)

    @cached_property
    @guarded
    def optimal_timeouts(self) -> Cases:
        """The best timeout as a formula, case by case where one was found."""
        self._policy.require_existence()
        return Cases(
            Case(
                case.timeout and self._public(case.timeout),
                tuple(map(self._public, case.conditions)),
            )
            for case in self._policy.optimal_cases()
        )

    @guarded
    def subs(self, values: Mapping[Any, object] | Name, value: object = None) -> "Derivation":
        """A new derivation with values, numbers or expressions, for some of the parameters.

        It is derived and validated afresh, so the values need not meet `conditions`.
        """
        if not isinstance(values, Mapping):
            values = dict(values) if isinstance(values, list | tuple) else {values: value}
        given = {self._parameter(key).name: arguments.value(key, v) for key, v in values.items()}
        question = self._question.with_values(given)
        if "_policy" in vars(self) and self._policy is self._by_rules and not self.closed_form:
            question = replace(question, time_limit=0)  # SymPy has failed on it already
        return Derivation(question) if given else self

    @guarded
    def evaluate(self, *timeouts: object, digits: int = DIGITS) -> mpmath.mpf:
        """ET at these timeouts, with `digits` correct digits. 0 and inf are allowed."""
        return self._number(lambda time: time.mean(), timeouts, digits)

    @guarded
    def work(self, *timeouts: object, digits: int = DIGITS) -> mpmath.mpf:
        """The mean processor time at these timeouts."""
        return self._number(lambda time: time.work(), timeouts, digits)

    @guarded
    def variance(self, *timeouts: object, digits: int = DIGITS) -> Any:
        """The variance of the total time at these timeouts: an mpf, or with symbols a formula."""
        if formulas.asks_for_a_formula(self._numbers, timeouts):
            return formulas.variance(self._policy, timeouts)
        return self._number(lambda time: time.variance(), timeouts, digits)

    @guarded
    def tail(self, t: object, *timeouts: object, digits: int = DIGITS) -> Any:
        """The probability that the total time exceeds `t`: an mpf, or with symbols a formula."""
        if formulas.asks_for_a_formula(self._numbers, (t, *timeouts)):
            return formulas.tail(self._policy, t, timeouts)
        if (time := arguments.time(t, "t")) is oo:
            raise InputError("t must be finite")
        return self._number(lambda total: total.tail(time), timeouts, digits)

    @guarded
    def quantile(self, p: object, *timeouts: object, digits: int = DIGITS) -> mpmath.mpf:
        """The least total time that is not exceeded with probability `p`, at these timeouts."""
        level = arguments.probability(p)
        return self._number(lambda time: time.quantile(level), timeouts, digits)

    @guarded
    def minimize(
        self,
        digits: int = DIGITS,
        *,
        quantile: object = None,
        deadline: object = None,
        max_work: object = None,
    ) -> Optimum:
        """The global minimum of ET over all timeouts, 0 and inf included.

        Args:
            digits: of the timeouts and the value.
            quantile: minimise this quantile of the total time instead, such as 0.99.
            deadline: minimise the chance that the total time exceeds this instead.
            max_work: admit only timeouts at which `expected_work` is at most this.
        """
        return self._minimize(digits, objective_of(quantile, deadline, max_work))

    @guarded
    def _minimize(self, digits: int, objective: Objective) -> Optimum:
        def optimum(policy: Policy) -> Optimum:
            if not objective.is_defined_for(policy):
                policy.require_existence()
            found, bits = objective.optimum(policy, _bits_for_minimum(policy, digits))
            return optimum_of(found, policy, objective, bits, digits)

        bits_for(digits)
        if (digits, objective) not in self._optima:
            self._optima[digits, objective] = self._computed(optimum)
        return self._optima[digits, objective]

    def best_orders(self, count: int = 5, *, progress: bool = True) -> Ranking:
        """The best few choices of algorithms, order and timeouts."""
        if not isinstance(count, int) or not 1 <= count <= 100:
            raise InputError(f"count must be a whole number from 1 to 100, not {count!r}")
        with discarding_on_failure(self):
            bits = _bits_for_minimum(self._numbers, DIGITS)
            found, exhaustive = self._numbers.best_orders(count, bits, flag("progress", progress))
        if not found:
            raise SymsynthError(
                "ET does not exist in any order: every algorithm has an infinite mean"
            )
        plans = (
            Plan(
                tuple(self.variables[n].name for n in order),
                tuple(written_timeout(t, bits) for t in best.places[0]),
                to_mpf(best.value, bits),
            )
            for order, best in found
        )
        return Ranking(tuple(plans), exhaustive)

    def sweep(
        self,
        parameter: Name,
        values: Iterable[object],
        *,
        progress: bool = True,
        quantile: object = None,
        deadline: object = None,
        max_work: object = None,
    ) -> Sweep:
        """The optimum, as from `minimize`, for each value of the one parameter that is left."""
        symbol, objective = self._parameter(parameter), objective_of(quantile, deadline, max_work)
        self._numbers.require_numbers(apart_from=symbol)
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"a sweep takes a list of values, not {values!r}")
        exact = [arguments.value(parameter, value) for value in values]
        if not all(value.is_number for value in exact):
            raise InputError(f"the values of {symbol} must be numbers")
        steps = with_progress(exact, f"sweeping {symbol}", flag("progress", progress))
        optima = tuple(self._optimum_where(symbol, value, objective) for value in steps)
        return Sweep(symbol.name, tuple(map(float, exact)), optima)

    @guarded
    def latex(
        self, *, steps: bool = False, document: bool = False, title: str | None = None
    ) -> str:
        """The result, or with `steps` the whole derivation; with `document`, ready for pdflatex."""
        steps, document = flag("steps", steps), flag("document", document)
        if not steps and not document:
            return documents.formula(self._policy)
        optimum = blocks_of(self.minimize()) if has_optimum(self) else ()
        told = in_full(self) if steps else [*self._blocks(), *optimum]
        if not document:
            return typeset.fragment(told)
        return as_document(
            self, told, title or f"The mean total time with {self._policy.wording.title}"
        )

    @guarded
    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        quantile: object = None,
        deadline: object = None,
        max_work: object = None,
    ) -> "Axes":
        """What `minimize` minimises, with the optimum marked: a curve, or contours.

        A policy with one timeout that runs algorithms side by side is drawn against its work.
        """
        objective = objective_of(quantile, deadline, max_work)
        best = self._minimize(DIGITS, objective)
        return charts.draw(self._numbers, objective, best, ax)

    @guarded
    def plot_density(self, ax: "Axes | None" = None) -> "Axes":
        """The joint density of two run times, as a surface if `ax` is three-dimensional."""
        return charts.draw_joint_density(self._numbers, ax)

    @guarded
    def to_dict(self, digits: int = DIGITS) -> dict[str, Any]:
        """The formulas as text that reads back, with the optimum if there are no parameters."""
        exists, has_one_timeout = self.exists, len(self.taus) == 1
        content = {
            "density": None if self.density is None else plain(self.density),
            "survival": None if self.survival is None else plain(self.survival),
            "taus": [t.name for t in self.taus],
            "variables": [v.name for v in self.variables],
            "parameters": [p.name for p in self.parameters],
            "exists": exists,
            "closed_form": self.closed_form,
            "expected_time": plain(self.expected_time),
            "expected_work": plain(self.expected_work),
            "latex": self.latex(),
            "slope": plain(self.slope) if exists and has_one_timeout else None,
            "gradient": list(map(plain, self.gradient)) if exists else None,
            "stages": [
                {"variable": plain(v), "reach": plain(reach), "time": plain(time)}
                for v, reach, time in self.stages
            ],
            "means": list(map(plain, self.means)),
            "conditions": list(map(plain, self.conditions)),
            "notes": list(self.notes),
            "values": {},
            "optimum": self.minimize(digits).to_dict() if has_optimum(self) else None,
        }
        if self.parameters and exists and self.closed_form and has_one_timeout:
            content["stationary_condition"] = plain(self.stationary_condition)
            content |= self.optimal_timeouts.to_dict()
        return content

    @guarded
    def _blocks(self) -> list[Block]:
        parts = (narrative.outline, narrative.conditions, narrative.notes)
        steps = [step for part in parts for step in part(self._policy)]
        return list(map(self._public, with_names(self._policy, steps)))

    @guarded
    def _optimum_where(self, symbol: Symbol, value: Expr, objective: Objective) -> Optimum | None:
        bits = bits_for(DIGITS)
        with suppress(UndecidedError):
            is_plain = objective == MeanTime(None)
            if is_plain and (found := self._numbers.least_mean_where({symbol: value}, bits)):
                return optimum_of(found, self._numbers, objective, bits, DIGITS)
        try:
            special = self.subs({symbol: value})
            is_defined = objective.is_defined_for(special._numbers)
            return special._minimize(DIGITS, objective) if is_defined else None
        except InputError as error:
            raise InputError(f"at {symbol} = {value}: {error}") from None

    def _parameter(self, key: Name) -> Symbol:
        return arguments.parameter(key, self._model.named_parameters, self._model.reader.families)


@guarded
def _bits_for_minimum(policy: Policy, digits: int) -> int:
    """Enough for the value to stand beside its bound, unless quadrature makes that slow."""
    bits = bits_for(digits)
    return bits if policy.budget.needs_quadrature else max(bits, bits_for(DIGITS))


def from_fields(fields: dict[str, Any]) -> Derivation:
    """A derivation from its pickle."""
    return Derivation(Question(**fields))


def record_of(d: Derivation) -> tuple[Question, Policy]:
    """What was asked and the engine's own record of the answer, for the parts above this one."""
    return d._question, d._policy


def has_optimum(d: Derivation) -> bool:
    """Whether `minimize` has numbers to work with."""
    return d.exists and d._numbers.is_numeric


def in_full(d: Derivation) -> list[Block]:
    """Every step from the distribution to the optimum, then the conditions and notes."""
    ending = list(blocks_of(d.minimize())) if has_optimum(d) else []
    if not d._policy.is_numeric and d.exists and d.closed_form and len(d.taus) == 1:
        # Setting a list of cases to zero would only repeat the slope.
        if not d.stationary_condition.has(Piecewise):
            ending.append(
                Step("stationary", "The slope is zero where", result=d.stationary_condition)
            )
        ending += blocks_of(d.optimal_timeouts)
    return documents.derivation(d._policy, ending)


def as_document(d: Derivation, blocks: Sequence[Block], title: str) -> str:
    """An article of these blocks, with the curve of ET where there is one."""
    has_curve = has_optimum(d) and len(d.taus) == 1
    return documents.article(d._policy, blocks, title, d.minimize() if has_curve else None)
