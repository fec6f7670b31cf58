"""The paper's policy: each algorithm but the last is abandoned at its timeout."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from sympy import Expr, Integral, S, Symbol, oo

from symsynth.core.blocks import Step, prose, series
from symsynth.core.caching import cached_property
from symsynth.core.expressions import BINDERS, substitute
from symsynth.laws.expectations import Expectations
from symsynth.laws.law import Law
from symsynth.laws.roles import Role
from symsynth.optimize.minimum import Minimum, global_minimum
from symsynth.optimize.symbolic import Case
from symsynth.policies.policy import ET, Ranked, Wording
from symsynth.policies.stages import curves, minimizing, orders, visits
from symsynth.policies.stages.path import Path
from symsynth.policies.stages.staged import Staged

_PAPER = "Soileau’s “Optimal Synthesis of Multiple Algorithms”"


class Sequential(Staged):
    """Theorem 1 of Soileau, Optimal Synthesis of Multiple Algorithms."""

    @cached_property
    def path(self) -> Path:  # type: ignore[override]
        return Path.in_turn(self.taus, self.model.overhead)

    def along(self, law: Law, path: Path) -> Law:
        return law

    @property
    def stage_times(self) -> Expectations:
        return self.expect

    @property
    def wording(self) -> Wording:
        timeouts, best = ("a timeout", "better") if self._is_pair else ("timeouts", "best")
        baseline = f"the {best} single algorithm"
        return Wording(timeouts, "No timeout makes a", baseline, "Switching gains nothing.")

    def _expected_time(self) -> Expr:
        self.jumps_at_zero = self.model.overhead != 0
        expected_time = self.assemble(self.terms)
        # Skipping to the last stage belongs to the result, so what it needs assumed is a condition.
        self.law.constant([*[Role.ANY] * len(self.taus), Role.WHOLE])
        return expected_time

    def formula_at(self, timeouts: Sequence[Expr]) -> Expr:
        if all(t in (0, oo) for t in timeouts):
            return self.means[[*timeouts, oo].index(oo)]
        return super().formula_at(timeouts)

    @cached_property
    def expected_work(self) -> Expr:
        if not self.jumps_at_zero:
            return self.short_time
        return self.shortened(self.assemble(visits.work(self.path)))

    def least_mean(self, bits: int) -> Minimum:
        if self._is_pair:
            return global_minimum(curves.pair(self.law, self.terms, self.means, {}), bits)
        return minimizing.minimized(self.law, self.model.overhead, bits, self.budget)

    def least_mean_where(self, values: Mapping[Symbol, Expr], bits: int) -> Minimum | None:
        # The conditions say nothing of where an integral converges.
        usable = self._is_pair and self.law.has_density and not self.expected_time.has(*BINDERS)
        if not (usable and self.exists and self.model.holds_at(values, self.conditions)):
            return None
        return global_minimum(curves.pair(self.law, self.terms, self.means, values), bits)

    def optimal_cases(self) -> list[Case]:
        # The sign of the slope says nothing of an overhead that a timeout of zero skips.
        if not self._is_pair or self.expected_time.has(*BINDERS) or self.jumps_at_zero:
            return []
        (t,), (slope,), law = self.taus, self.gradient, self.law
        ends, is_continuous = (self.means[1], self.means[0]), not law.may_jump_in(0)
        return curves.cases_of(t, self.expected_time, slope, ends, is_continuous, law.assumptions)

    def best_orders(self, count: int, bits: int, progress: bool) -> tuple[list[Ranked], bool]:
        return orders.best_orders(self.law, self.model.overhead, count, bits, progress)

    def equation_13(self) -> Callable[[float, float], float]:
        if not (self._is_pair and self.law.has_density):
            return super().equation_13()
        return lambda mean, survival: mean + float(self.model.overhead) * survival

    def instruction(self, timeouts: Sequence[str]) -> Step:
        if self._is_pair:
            which = {"0": "second", "∞": "first"}.get(timeouts[0])
            if which is None:
                return prose("switch to the second algorithm at $τ = {}$", *timeouts)
            return prose(f"run only the {which} algorithm ($τ = {{}}$)", *timeouts)
        steps = []
        for v, timeout in zip(self.law.variables, [*timeouts, "∞"], strict=True):
            if timeout == "∞":
                break
            steps += [] if timeout == "0" else [prose("{} for up to {}", v, timeout)]
        if not steps:
            return prose("run only {}", v)
        return prose("run {}", series([*steps, prose("{} to the end", v)], ", then "))

    def why_infinite(self) -> Step:
        last = self.law.variables[-1].name
        return prose("$E[{}]$ is infinite, and the last algorithm has no timeout", last)

    def notes(self) -> Iterator[Step]:
        if self.exists and self.means[-1] is oo:
            last = self.law.variables[-1].name
            yield prose("$E[{}]$ is infinite, so only some timeouts give a finite mean.", last)
        if self.jumps_at_zero:
            yield prose(
                "Each switch costs {}. The formula is for positive timeouts: "
                "a stage with timeout 0 is skipped at no cost.",
                self.model.overhead,
            )

    def steps(self) -> Iterator[Step]:
        is_the_papers = self._is_pair and self.law.has_density and not self.jumps_at_zero
        return self._by_equation_13() if is_the_papers else self._by_theorem_1()

    @property
    def _is_pair(self) -> bool:
        return len(self.taus) == 1

    def _by_equation_13(self) -> Iterator[Step]:
        (x, y), (t,), name, of = self.law.variables, self.taus, self.model.function, self.of
        by = self.by_which_method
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
        yield Step("expected time", says, (), ET(t), source, self.short_time)

    def _by_theorem_1(self) -> Iterator[Step]:
        total, taus, name = S.Zero, self.taus, self.model.function
        for n, (_, reach, time) in enumerate(self.stages, 1):
            if n > 1:
                label = name(f"R_{n}")(*taus[: n - 1])
                total += self.model.overhead * label
                yield Step(
                    "reach", f"Stage {n} is reached with probability", (), label, None, reach
                )
            label = name(f"T_{n}")(*taus[:n])
            total += label
            roles = *[Role.BEYOND] * (n - 1), Role.CAPPED if n <= len(taus) else Role.WHOLE
            says = f"The mean time spent in stage {n}, over all tasks, is"
            says += self.by_which_method(self.law.variables[n - 1], *roles)
            yield Step("stage time", says, (), label, None, time)
        says = f"By Theorem 1 of {_PAPER}, the mean time is"
        yield Step("expected time", says, (), ET(*taus), total, self.short_time)
