"""The paper's policy: each algorithm but the last is abandoned at its timeout.

It is the case of phases in which phase n runs algorithm n alone. The time that the phase needs is
then that run time itself, so the law's own expectations serve with no integral along the path.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence

from sympy import Expr, Integral, S, Symbol, oo

from symsynth.core.blocks import Step, in_turn, prose
from symsynth.core.caching import cached_property
from symsynth.core.expressions import BINDERS, substitute
from symsynth.laws.law import Law
from symsynth.laws.roles import Role
from symsynth.laws.short_forms import arrangements
from symsynth.laws.terms import slope
from symsynth.optimize.minimum import Minimum, global_minimum
from symsynth.optimize.symbolic import Case
from symsynth.policies.arithmetic import Timeouts
from symsynth.policies.optional import FormulaAt, Ranked
from symsynth.policies.phased import Phased
from symsynth.policies.policy import ET, Derived, Wording, Written, by_which_method
from symsynth.policies.search_setup import SearchSetup
from symsynth.policies.stages import curves, minimizing, orders
from symsynth.policies.stages.path import Path
from symsynth.policies.stages.path_search import PathSearch
from symsynth.policies.stages.path_time import Timetable
from symsynth.policies.total_time import TotalTime

_PAPER = "Soileau’s “Optimal Synthesis of Multiple Algorithms”"


class Sequential(Phased):
    """Theorem 1 of Soileau, Optimal Synthesis of Multiple Algorithms."""

    def _path_and_taus(self) -> tuple[Path, tuple[Symbol, ...]]:
        taus = self.law.timeouts[:-1]
        return Path.in_turn(taus, self.model.overhead), taus

    def _along(self, path: Path, symbols: Sequence[Symbol]) -> Law:
        return self.law

    @property
    def _is_pair(self) -> bool:
        return len(self.taus) == 1

    @property
    def _has_overhead(self) -> bool:
        return bool(self.model.overhead != 0)

    # Formulas.

    @cached_property
    def _expected_time(self) -> Expr:
        expected_time = self._assemble(self.terms)
        # Timeouts of 0 skip to the last algorithm. So its mean is derived along with ET, which
        # makes whatever that has to assume a condition of the result.
        self.law.constant([*[Role.ANY] * len(self.taus), Role.WHOLE])
        return expected_time

    def moment_formula(self, order: int, timeouts: Sequence[Expr]) -> Expr:
        if order == 1 and all(t in (0, oo) for t in timeouts):
            return self.runs.means[[*timeouts, oo].index(oo)]
        return super().moment_formula(order, timeouts)

    def gradient(self, expected_time: Expr) -> tuple[Expr, ...]:
        """From the densities at the timeouts, which gives shorter forms than differentiating."""
        slopes = tuple(self._assemble(slope(self.terms, n)) for n in range(len(self.taus)))
        if expected_time is oo:
            return (S.NaN,) * len(slopes)
        if expected_time.is_Piecewise and expected_time.args[0].expr is oo:
            undefined = S.NaN, expected_time.args[0].cond
            return tuple(expected_time.func(undefined, (each, True)) for each in slopes)
        return slopes

    def other_forms(self) -> Iterator[Expr]:
        return arrangements(self.law, self.taus, self.terms)

    def completed(self, formula: Expr, formula_at: FormulaAt) -> Expr:
        """No two algorithms run side by side, so no two poles meet."""
        return formula

    def optimal_cases(self, derived: Derived) -> list[Case]:
        # The sign of the slope says nothing of an overhead that a timeout of zero skips.
        if not self._is_pair or derived.expected_time.has(*BINDERS) or self._has_overhead:
            return []
        law, (first, second) = self.law, derived.means
        (t,), (derivative,), is_continuous = self.taus, derived.gradient, not law.may_jump_in(0)
        return curves.cases_of(
            t, derived.expected_time, derivative, (second, first), is_continuous, law.assumptions
        )

    # Numbers.

    def total_time(self, at: Timeouts) -> TotalTime:
        return self._timetable.total_time(at)

    @cached_property
    def _timetable(self) -> Timetable:
        return Timetable(self.path, self.taus, self.runs.expect)

    @cached_property
    def search_setup(self) -> SearchSetup:
        return PathSearch(self.runs.expect, self._timetable, self.total_time)

    def least_mean(self, bits: int) -> Minimum:
        if self._is_pair:
            return self._least_of_pair({}, bits)
        if not self.law.is_independent:
            return super().least_mean(bits)
        budget = self.search_setup.budget
        return minimizing.by_recursion(self.law, self.model.overhead, bits, budget)

    def least_mean_where(
        self, values: Mapping[Symbol, Expr], bits: int, derived: Derived
    ) -> Minimum | None:
        # The conditions say nothing of where an integral converges.
        is_closed = derived.exists and not derived.expected_time.has(*BINDERS)
        is_usable = self._is_pair and self.law.has_density and is_closed
        if is_usable and self.model.holds_at(values, derived.conditions):
            return self._least_of_pair(values, bits)
        return None

    def _least_of_pair(self, values: Mapping[Symbol, Expr], bits: int) -> Minimum:
        return global_minimum(curves.pair(self.law, self.terms, self.runs.means, values), bits)

    def best_orders(self, count: int, bits: int, progress: bool) -> tuple[list[Ranked], bool]:
        return orders.best_orders(self.law, self.model.overhead, count, bits, progress)

    def equation_13(self) -> Callable[[float, float], float] | None:
        if not (self._is_pair and self.law.has_density):
            return None
        return lambda mean, survival: mean + float(self.model.overhead) * survival

    # Words.

    @property
    def wording(self) -> Wording:
        title, best = ("a timeout", "better") if self._is_pair else ("timeouts", "best")
        last = self.law.variables[-1].name
        return Wording(
            title,
            baseline=f"the {best} single algorithm",
            no_gain="Switching gains nothing.",
            why_infinite=prose("$E[{}]$ is infinite, and the last algorithm has no timeout", last),
        )

    def instruction(self, timeouts: Sequence[Written]) -> Step:
        if self._is_pair:
            ((value, text),) = timeouts
            if value not in (0, oo):
                return prose("switch to the second algorithm at $τ = {}$", text)
            which = "first" if value is oo else "second"
            return prose(f"run only the {which} algorithm ($τ = {{}}$)", text)
        steps, last = [], self.law.variables[-1]
        for v, (value, text) in zip(self.law.variables, timeouts, strict=False):
            if value is oo:
                last = v
                break
            if value != 0:
                steps.append((v, text))
        if not steps:
            return prose("run only {}", last)
        return prose("run {}", in_turn(steps, last))

    def notes(self, derived: Derived) -> Iterator[Step]:
        if derived.exists and derived.means[-1] is oo:
            last = self.law.variables[-1].name
            yield prose("$E[{}]$ is infinite, so only some timeouts give a finite mean.", last)
        if self._has_overhead:
            yield prose(
                "Each switch costs {}. The formula is for positive timeouts: "
                "a stage with timeout 0 is skipped at no cost.",
                self.model.overhead,
            )

    def steps(self, derived: Derived) -> Iterator[Step]:
        if self._is_pair and self.law.has_density and not self._has_overhead:
            return self._by_equation_13(derived)
        return self._by_theorem_1(derived)

    def _by_equation_13(self, derived: Derived) -> Iterator[Step]:
        (x, y), (t,), name, of = self.law.variables, self.taus, self.model.function, self._of

        def by(v: Symbol, *roles: Role) -> str:
            return by_which_method(self.law, v, *roles)

        f, g, m = self.model.label, name("g")(x), name("m")(x)
        survival, finished, abandoned = (name(letter)(t) for letter in "SUV")
        first, second = (substitute(of([Role.AT, *more]), {t: x}) for more in ([], [Role.WHOLE]))
        says = "The marginal density of the first is" + by(y, Role.ANY, Role.ANY)
        yield Step("marginal", says, (), g, Integral(f, (y, 0, oo)), first)
        says = "The partial mean of the second, as a function of the first, is"
        says += by(y, Role.ANY, Role.WHOLE)
        yield Step("partial mean", says, (), m, Integral(y * f, (y, 0, oo)), second)
        says = "The first algorithm outlasts the timeout {} with probability" + by(x, Role.BEYOND)
        yield Step("survival", says, (t,), survival, Integral(g, (x, t, oo)), of([Role.BEYOND]))
        source, result = Integral(x * g, (x, 0, t)), of([Role.finished(1)])
        says = "The tasks that it finishes contribute" + by(x, Role.finished(1))
        yield Step("first integral", says, (), finished, source, result)
        says = "On the other tasks it runs for {}, after which the second algorithm contributes"
        source, result = Integral(m, (x, t, oo)), of([Role.BEYOND, Role.WHOLE])
        says += by(x, Role.BEYOND, Role.WHOLE)
        yield Step("second integral", says, (t,), abandoned, source, result)
        says = f"By equation (13) of {_PAPER}, the mean time is"
        source = finished + t * survival + abandoned
        yield Step("expected time", says, (), ET(t), source, derived.short_time)

    def _by_theorem_1(self, derived: Derived) -> Iterator[Step]:
        total, taus, name = S.Zero, self.taus, self.model.function
        for k, (v, reach, time) in enumerate(self.stages()):
            if k > 0:
                label = name(f"R_{k + 1}")(*taus[:k])
                total += self.model.overhead * label
                says = f"Stage {k + 1} is reached with probability"
                yield Step("reach", says, (), label, None, reach)
            label = name(f"T_{k + 1}")(*taus[: k + 1])
            total += label
            says = f"The mean time spent in stage {k + 1}, over all tasks, is"
            says += by_which_method(self.law, v, *self._time_in(k))
            yield Step("stage time", says, (), label, None, time)
        says = f"By Theorem 1 of {_PAPER}, the mean time is"
        yield Step("expected time", says, (), ET(*taus), total, derived.short_time)
