"""What follows from a path, for the paper's policy and for any other phases."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence

from flint import arb
from sympy import Add, Expr, Piecewise, S, Symbol, oo

from symsynth.core.caching import cached_property
from symsynth.core.expressions import substitute
from symsynth.laws.assembly import Assembler, survival_at
from symsynth.laws.expectations import Expectations
from symsynth.laws.law import Law
from symsynth.laws.problem import MAX_ALGORITHMS
from symsynth.laws.terms import Term
from symsynth.numerics.duals import Number
from symsynth.optimize.space import Axis, Constraint, Quantity, SearchSpace
from symsynth.policies.policy import Policy, Stage
from symsynth.policies.stages import minimizing, visits
from symsynth.policies.stages.path import Path, advanced
from symsynth.policies.stages.relaxation import Numbers, PathRelaxation
from symsynth.policies.total_time import TotalTime


class Staged(Policy):
    """A stage is reached when the task outlasts the earlier ones. ET is the sum of their times."""

    algorithms = range(2, MAX_ALGORITHMS + 1)
    path: Path

    @abstractmethod
    def along(self, law: Law, path: Path) -> Law:
        """The law with a role for each stage of the path."""

    @property
    @abstractmethod
    def stage_times(self) -> Expectations:
        """As numbers, at the durations of the stages."""

    @cached_property
    def terms(self) -> list[Term]:
        return visits.total_time(self.path.durations, self.path.overhead)

    @property
    def stages(self) -> Iterator[Stage]:
        for phase, visit in zip(self.path.phases, visits.visits(self.path.durations), strict=True):
            running = Add(*(r * v for r, v in zip(phase.rates, self.law.variables, strict=True)))
            yield Stage(running, self.of(visit.reached), self.of(visit.time))

    def formula_at(self, timeouts: Sequence[Expr]) -> Expr:
        return self.mean_formula(self.law, timeouts)

    def mean_formula(self, law: Law, timeouts: Sequence[Expr]) -> Expr:
        path = self.path.at(self.taus, timeouts)
        return self._formula(law, timeouts, visits.total_time(path.durations, path.overhead))

    def work_at(self, timeouts: Sequence[Expr]) -> Expr:
        return self._formula(self.law, timeouts, visits.work(self.path.at(self.taus, timeouts)))

    def total_time(self, timeouts: Sequence[Expr], bits: int) -> TotalTime:
        path = self.path.at(self.taus, timeouts)
        return visits.StagedTime(self.stage_times, self.expect, path, bits)

    def variance_formula(self, law: Law, timeouts: Sequence[Expr]) -> Expr:
        path = self.path.at(self.taus, timeouts)
        assemble = Assembler(self.along(law, path), self.taus)
        square = assemble(visits.mean_square(path.durations, path.overhead))
        if square is oo:
            return oo
        return square - assemble(visits.total_time(path.durations, path.overhead)) ** 2

    def tail_formula(self, law: Law, t: Symbol, timeouts: Sequence[Expr]) -> Expr:
        rows = []
        for (rates, duration), clock, start in self.path.at(self.taus, timeouts).timeline():
            within = S.true if duration is oo else t < clock + duration
            rows.append((survival_at(law, advanced(start, rates, t - clock)), within))
        return Piecewise(*rows)

    def relaxed_mean(self, own: Numbers, passed: Numbers) -> Number:
        return self._relaxation.mean(own, passed)

    def relaxed_work(self, own: Numbers, passed: Numbers) -> Number:
        return self._relaxation.work(own, passed)

    def relaxed_tail(self, t: arb, own: Numbers, passed: Numbers) -> Number:
        return self._relaxation.tail(t, own, passed)

    def limited(self, n: int) -> int:
        return self.path.limited_by(self.taus[n])[0]

    def space(self, quantity: Quantity, constraint: Constraint | None) -> SearchSpace:
        unused = minimizing.unused_timeouts(self.path, self.taus)
        return SearchSpace(quantity, self._axes, constraint, unused)

    @cached_property
    def _axes(self) -> list[Axis]:
        return minimizing.axes(self.expect, self.path, self.taus, self.breakpoints)

    @cached_property
    def _relaxation(self) -> PathRelaxation:
        return PathRelaxation(self.path, self.taus, self.stage_times, self.expect)

    def _formula(self, law: Law, timeouts: Sequence[Expr], terms: Sequence[Term]) -> Expr:
        formula = Assembler(self.along(law, self.path.at(self.taus, timeouts)), self.taus)(terms)
        return substitute(formula, dict(zip(self.taus, timeouts, strict=True)))
