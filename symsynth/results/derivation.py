"""The derivation that `derive` returns.

Formulas come from the rules and, where those leave an integral, from SymPy's general integrator.
Numbers come from the rules alone, so that they never wait for SymPy, unless their quadrature
fails. Both go through a `Solver`, so no answer depends on what was asked before it.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import mpmath
from flint import arb
from sympy import Basic, Eq, Expr, Gt, Integral, Piecewise, Symbol, Tuple, oo

from symsynth.core.blocks import Block, Step, prose, series
from symsynth.core.caching import cached_property
from symsynth.core.errors import InputError, UndecidedError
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
from symsynth.objectives.objective import Objective
from symsynth.objectives.timeouts import read_timeouts
from symsynth.optimize.symbolic import Case, vanishing_part
from symsynth.policies.policy import Stage
from symsynth.policies.question import Question
from symsynth.policies.solution import Solution
from symsynth.policies.solver import Solver
from symsynth.policies.statistics import Statistics
from symsynth.render.latex import document as typeset
from symsynth.render.result import Result, blocks_of, sentence
from symsynth.render.text import plain
from symsynth.results import charts, documents, formulas, narrative
from symsynth.results.cases import Cases
from symsynth.results.constants import with_names
from symsynth.results.optimum import Optimum, optimum_of
from symsynth.results.ranking import Ranking, ranking_of
from symsynth.results.sweep import Sweep, swept_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes


Value = TypeVar("Value")
_MOST_PLANS = 100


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
    def _by_rules(self) -> Solver:
        return Solver(self._question.by_rules, self._question.by_rules())

    @cached_property
    def _model(self) -> Model:
        return self._numbers.model

    def _public(self, item: Any) -> Any:
        return self._model.public(item)

    @cached_property
    @guarded
    def _solver(self) -> Solver:
        """For formulas. SymPy's slow general integrator is tried only when one is asked for."""
        question, by_rules = self._question, self._numbers
        solution = question.closed_further(by_rules)
        if solution is by_rules:
            return self._by_rules
        return Solver(partial(question.by_rules, seconds=question.time_limit), solution)

    @property
    @guarded
    def _numbers(self) -> Solution:
        """For numbers, which do not wait for it."""
        return self._by_rules.solution

    def _computed(self, compute: Callable[[Solution], Value]) -> Value:
        """Where quadrature fails, a closed form may yet help."""
        try:
            return compute(self._numbers)
        except UndecidedError:
            if self._solver is self._by_rules:
                raise
        return self._solver.ask(compute)

    def _number(
        self, of: Callable[[Statistics], arb], timeouts: Sequence[object], digits: int
    ) -> mpmath.mpf:
        bits = bits_for(digits)
        ball = self._computed(lambda s: of(s.total_time(read_timeouts(timeouts, s), bits)))
        return to_mpf(ball, bits)

    def _derived(self, request: Callable[[Solution], Value]) -> tuple[Value, list[Basic]]:
        """Something in the engine's symbols, and what it needs beyond `conditions`."""
        answer, assumed = self._solver.ask_with_conditions(request)
        return answer, self._solver.unlisted(assumed)

    def _formulas(self, request: Callable[[Solution], Iterable[Expr]]) -> list[Expr]:
        """Formulas in the user's symbols, each with whatever it needs beyond `conditions`."""
        answers, needed = self._derived(lambda solution: list(request(solution)))
        return [self._public(formulas.where(answer, needed)) for answer in answers]

    @property
    @guarded
    def _shown(self) -> Expr:
        return self._public(self._solver.solution.model.shown)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the question and not the answer, so that later versions can open it."""
        return reduced("Derivation", {**vars(self._question)})

    @property
    def density(self) -> Expr | None:
        """The density as it was understood; None if a survival function was given."""
        return None if self._model.is_survival else self._shown

    @property
    def survival(self) -> Expr | None:
        """The survival function as it was understood, if one was given."""
        return self._shown if self._model.is_survival else None

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """The run times, in the order of the algorithms."""
        return self._model.law.variables

    @cached_property
    def taus(self) -> tuple[Symbol, ...]:
        """The symbols of the timeouts."""
        return self._numbers.taus

    @property
    def parameters(self) -> tuple[Symbol, ...]:
        """The other symbols of the distribution and the overhead, also any that cancel."""
        return tuple(map(self._public, self._model.named_parameters))

    @cached_property
    @guarded
    def expected_time(self) -> Expr:
        """ET, as a formula in `taus` and `parameters`."""
        return self._formulas(lambda solution: [solution.short_time])[0]

    @cached_property
    @guarded
    def expected_work(self) -> Expr:
        """The mean processor time, as such a formula. Idle time and overhead are no work."""
        return self._formulas(lambda solution: [solution.expected_work])[0]

    @cached_property
    @guarded
    def closed_form(self) -> bool:
        """False when `expected_time` holds an Integral, or the series of a restart schedule."""
        solution = self._solver.solution
        return not (solution.is_series or solution.expected_time.has(Integral))

    @cached_property
    def exists(self) -> bool:
        """False when ET is infinite for all finite timeouts, as in the paper's section 2.16."""
        return self._numbers.exists

    @cached_property
    @guarded
    def gradient(self) -> Tuple:
        """The derivative of ET in each timeout."""
        return Tuple(*self._formulas(lambda solution: solution.gradient))

    @property
    def slope(self) -> Basic:
        """dET/dτ; with several timeouts, the gradient."""
        return self.gradient[0] if len(self.taus) == 1 else self.gradient

    @cached_property
    @guarded
    def means(self) -> tuple[Expr, ...]:
        """The mean of each algorithm alone."""
        return tuple(self._formulas(lambda solution: solution.means))

    @cached_property
    @guarded
    def stages(self) -> tuple[Stage, ...]:
        """One for each algorithm or phase. For restarts, the first attempt."""
        stages, needed = self._derived(lambda solution: solution.stages)
        return tuple(
            Stage(self._public(v), *(self._public(formulas.where(e, needed)) for e in values))
            for v, *values in stages
        )

    @cached_property
    @guarded
    def conditions(self) -> Tuple:
        """The relations between the parameters under which the formulas hold."""
        stated = [Gt(self._public(p), 0, evaluate=False) for p in self._model.taken_as_positive]
        return Tuple(*stated, *map(self._public, self._solver.conditions))

    @cached_property
    @guarded
    def notes(self) -> tuple[str, ...]:
        """What else a reader must know, in sentences."""
        return self._solver.ask(lambda solution: tuple(map(sentence, narrative.notes(solution))))

    @cached_property
    @guarded
    def steps(self) -> tuple[Step, ...]:
        """The derivation, from the distribution to ET, its slopes and the means."""
        steps, needed = self._derived(lambda solution: list(narrative.steps(solution)))
        if needed:
            steps.append(prose("These steps also need {}.", series(needed)))
        return tuple(map(self._public, steps))

    @cached_property
    @guarded
    def stationary_condition(self) -> Basic:
        """The equation for a zero slope; with several timeouts, a Tuple of them."""
        self._solver.solution.require_existence()
        sides = self._formulas(lambda s: map(vanishing_part, s.gradient, s.taus))
        equations = [Eq(side, 0, evaluate=False) for side in sides]
        return equations[0] if len(equations) == 1 else Tuple(*equations)

    @cached_property
    @guarded
    def optimal_timeouts(self) -> Cases:
        """The best timeout as a formula, case by case where one was found."""
        self._solver.solution.require_existence()
        cases, needed = self._derived(Solution.optimal_cases)
        return Cases(
            Case(self._public(case.timeout), tuple(map(self._public, (*case.conditions, *needed))))
            for case in cases
        )

    @guarded
    def subs(self, values: Mapping[Any, object] | Name, value: object = None) -> "Derivation":
        """A new derivation with values, numbers or expressions, for some of the parameters.

        It is derived and validated afresh, so the values need not meet `conditions`.
        """
        if not isinstance(values, Mapping):
            values = dict(values) if isinstance(values, list | tuple) else {values: value}
        given = {self._parameter(key).name: arguments.value(key, v) for key, v in values.items()}
        return Derivation(self._question.with_values(given)) if given else self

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
            return formulas.variance(self._solver, timeouts)
        return self._number(lambda time: time.variance(), timeouts, digits)

    @guarded
    def tail(self, t: object, *timeouts: object, digits: int = DIGITS) -> Any:
        """The probability that the total time exceeds `t`: an mpf, or with symbols a formula."""
        if formulas.asks_for_a_formula(self._numbers, (t, *timeouts)):
            return formulas.tail(self._solver, t, timeouts)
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
        def optimum(solution: Solution) -> Optimum:
            if not objective.is_defined_for(solution):
                solution.require_existence()
            best, bits = objective.optimum(solution, _bits_for_minimum(solution, digits))
            return optimum_of(best, solution, objective, bits, digits)

        bits_for(digits)  # refuses what is no number of digits, before it is used as a key
        if (digits, objective) not in self._optima:
            self._optima[digits, objective] = self._computed(optimum)
        return self._optima[digits, objective]

    def best_orders(self, count: int = 5, *, progress: bool = True) -> Ranking:
        """The best few choices of algorithms, order and timeouts."""
        if not isinstance(count, int) or not 1 <= count <= _MOST_PLANS:
            raise InputError(f"count must be a whole number from 1 to {_MOST_PLANS}, not {count!r}")
        with discarding_on_failure(self):
            bits = _bits_for_minimum(self._numbers, DIGITS)
            return ranking_of(self._numbers, count, bits, flag("progress", progress))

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
        solution = guarded(self._by_rules.lend)()
        solution.runs.require_numbers(apart_from=symbol)
        exact = swept_values(symbol, values)
        steps = with_progress(exact, f"sweeping {symbol}", flag("progress", progress))
        optima = tuple(self._optimum_where(solution, symbol, value, objective) for value in steps)
        return Sweep(symbol.name, tuple(map(float, exact)), optima)

    @guarded
    def latex(
        self, *, steps: bool = False, document: bool = False, title: str | None = None
    ) -> str:
        """The result, or with `steps` the whole derivation; with `document`, ready for pdflatex."""
        steps, document = flag("steps", steps), flag("document", document)
        if not steps and not document:
            return self._solver.ask(documents.formula)
        optimum = blocks_of(self.minimize()) if has_optimum(self) else ()
        told = in_full(self) if steps else [*self._blocks(), *optimum]
        if not document:
            return typeset.fragment(told)
        title = title or f"The mean total time with {self._numbers.policy.wording.title}"
        return as_document(self, told, title)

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
        def told(solution: Solution) -> list[Step]:
            parts = (narrative.outline, narrative.conditions, narrative.notes)
            return with_names(solution, [step for part in parts for step in part(solution)])

        return list(map(self._public, self._solver.ask(told)))

    @guarded
    def _optimum_where(
        self, solution: Solution, symbol: Symbol, value: Expr, objective: Objective
    ) -> Optimum | None:
        """From the formulas of `solution` if they serve, and else from a new derivation."""
        bits = bits_for(DIGITS)
        with suppress(UndecidedError):
            if best := objective.minimum_where(solution, {symbol: value}, bits):
                return optimum_of(best, solution, objective, bits, DIGITS)
        try:
            special = self.subs({symbol: value})
            is_defined = objective.is_defined_for(special._numbers)
            return special._minimize(DIGITS, objective) if is_defined else None
        except InputError as error:
            raise InputError(f"at {symbol} = {value}: {error}") from None

    def _parameter(self, key: Name) -> Symbol:
        return arguments.parameter(key, self._model.named_parameters, self._model.reader.families)


@guarded
def _bits_for_minimum(solution: Solution, digits: int) -> int:
    """Enough for the value to stand beside its bound, unless quadrature makes that slow."""
    bits = bits_for(digits)
    return bits if solution.search.budget.needs_quadrature else max(bits, bits_for(DIGITS))


def from_fields(fields: dict[str, Any]) -> Derivation:
    """A derivation from its pickle."""
    return Derivation(Question(**fields))


@guarded
def record_of(d: Derivation) -> tuple[Question, Solution]:
    """What was asked and the engine's own record of the answer, for the parts above this one.

    The caller may assume more in it, which `d` will never see.
    """
    solution = d._solver.lend()
    # The slope and the means are derived first, so that no such assumption changes their form.
    _ = solution.conditions
    return d._question, solution


def has_optimum(d: Derivation) -> bool:
    """Whether `minimize` has numbers to work with."""
    return d.exists and d._numbers.is_numeric


def in_full(d: Derivation) -> list[Block]:
    """Every step from the distribution to the optimum, then the conditions and notes."""
    ending = list(blocks_of(d.minimize())) if has_optimum(d) else []
    if not d._numbers.is_numeric and d.exists and d.closed_form and len(d.taus) == 1:
        # Setting a list of cases to zero would only repeat the slope.
        if not d.stationary_condition.has(Piecewise):
            ending.append(
                Step("stationary", "The slope is zero where", result=d.stationary_condition)
            )
        ending += blocks_of(d.optimal_timeouts)
    return d._solver.ask(partial(documents.derivation, ending=ending))


def as_document(d: Derivation, blocks: Sequence[Block], title: str) -> str:
    """An article of these blocks, with the curve of ET where there is one."""
    best = d.minimize() if has_optimum(d) and len(d.taus) == 1 else None
    return d._solver.ask(lambda solution: documents.article(solution, blocks, title, best))
