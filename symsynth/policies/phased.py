"""Any phases: hedging, suspending and resuming, parallel copies, shared processors, idle gaps.

The phases trace a path through the run times, and P(T > t) is the joint survival function along it.
So ET is the integral of that function along the path, which is a sum over the phases.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, count

from flint import arb
from sympy import Add, Dummy, Eq, Expr, Integral, Le, Piecewise, S, Symbol, oo

from symsynth.core.blocks import Step, prose, series
from symsynth.core.caching import cached_property
from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import BINDERS, is_defined, substitute, symbols_of
from symsynth.integration.limits import limit_from_the_right
from symsynth.laws.assembly import Assembler, survival_at
from symsynth.laws.expectations import Expectations
from symsynth.laws.law import Law
from symsynth.laws.problem import MAX_ALGORITHMS
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.numerics.balls import INFINITY, refine
from symsynth.optimize.minimum import Minimum, global_minimum
from symsynth.optimize.symbolic import Case
from symsynth.policies.arithmetic import Timeouts, at_ends
from symsynth.policies.optional import FormulaAt
from symsynth.policies.policy import (
    Derived,
    Policy,
    Stage,
    Wording,
    Written,
    by_which_method,
    forked,
    mean_label,
)
from symsynth.policies.run_times import RunTimes
from symsynth.policies.search_setup import SearchSetup
from symsynth.policies.stages import curves, visits
from symsynth.policies.stages.along import PathLaw
from symsynth.policies.stages.path import Path, advanced
from symsynth.policies.stages.path_search import PhasesSearch
from symsynth.policies.stages.path_time import Timetable
from symsynth.policies.stages.reading import path_of
from symsynth.policies.stages.wording import instruction
from symsynth.policies.total_time import TotalTime
from symsynth.regions.cells import Cell

# A mean that has fewer bits than this, at the greater of these precisions, is taken for 0/0.
_SHARP_BITS, _PRECISIONS = 20, (128, 512)


class Phased(Policy):
    """The algorithms run by a fixed timetable, until one of them solves the task."""

    algorithms = range(2, MAX_ALGORITHMS + 1)

    def __init__(self, runs: RunTimes) -> None:
        super().__init__(runs)
        self.model, self.law = runs.model, runs.law
        self.path, self.taus = self._path_and_taus()
        self._law_of_phases = self._along(self.path, self.taus)
        self._assemble = Assembler(self._law_of_phases, self.taus)

    def _path_and_taus(self) -> tuple[Path, tuple[Symbol, ...]]:
        return path_of(self.model.settings, self.law.assumptions)

    def _along(self, path: Path, symbols: Sequence[Symbol]) -> Law:
        """The law with a role for each phase of the path, and with formulas in `symbols`."""
        law = self.law
        timeouts = tuple(d if d in symbols else Dummy() for d in path.durations[:-1])
        shared = law.description, law.variables, timeouts, law.engine
        return PathLaw(*shared, law, path.phases, tuple(symbols), self._elapsed)

    @cached_property
    def _elapsed(self) -> Symbol:
        """The variable of integration along a phase, under a name that the user has not taken."""
        taken = {s.name for s in symbols_of(self.model.written) | {*self.model.parameters}}
        names = chain(["s", "u"], (f"s_{n}" for n in count(1)))
        return Symbol(next(name for name in names if name not in taken), positive=True)

    # Formulas.

    @cached_property
    def terms(self) -> list[Term]:
        return at_ends(_moment_terms(1, self.path), self.path.durations)

    def moment_formula(self, order: int, timeouts: Sequence[Expr]) -> Expr:
        if order == 1 and tuple(timeouts) == self.taus:
            return self._expected_time
        return self._sum(partial(_moment_terms, order), timeouts)

    def work_formula(self, timeouts: Sequence[Expr]) -> Expr:
        is_the_mean = visits.work_terms(self.path) == _moment_terms(1, self.path)
        if is_the_mean and tuple(timeouts) == self.taus:
            return self._expected_time
        return self._sum(visits.work_terms, timeouts)

    def tail_formula(self, t: Expr, timeouts: Sequence[Expr]) -> Expr:
        rows = []
        for (rates, duration), clock, start in self.path.at(self.taus, timeouts).timeline():
            within = S.true if duration is oo else t < clock + duration
            rows.append((survival_at(self.law, advanced(start, rates, t - clock)), within))
        return Piecewise(*rows)

    def stages(self) -> Iterator[Stage]:
        for k, phase in enumerate(self.path.phases):
            running = Add(*(r * v for r, v in zip(phase.rates, self.law.variables, strict=True)))
            yield Stage(running, self._of(visits.reached(k)), self._of(self._time_in(k)))

    def optimal_cases(self, derived: Derived) -> list[Case]:
        if len(self.taus) != 1:
            return []
        given = self.law.assumptions
        if self.path.only_delays(self.taus, given):
            return [Case(S.Zero, ())]
        if derived.expected_time.has(*BINDERS):
            return []
        (t,), (slope,) = self.taus, derived.gradient
        trial = forked(self)
        ends = trial._means_at_the_ends()
        known = ends if trial.law.assumptions.known == given.known else (None, None)
        return curves.cases_of(t, derived.expected_time, slope, known, self.law.has_density, given)

    def other_forms(self) -> Iterator[Expr]:
        """The sum over the phases is only rearranged."""
        return iter(())

    def completed(self, formula: Expr, formula_at: FormulaAt) -> Expr:
        """Partial fractions are 0/0 at a timeout for which two poles meet."""
        if len(self.taus) != 1 or formula is oo:
            return formula
        (t,), rows = self.taus, formula.args if formula.is_Piecewise else [(formula, S.true)]
        edges = [test.gts for _, test in rows if isinstance(test, Le) and test.lts == t]
        special = []
        for place in (S.Zero, *edges):
            there = substitute(formula, {t: place})
            if there is oo or is_defined(there):
                continue
            if (value := self._value_at_a_pole(formula, formula_at, place)) is not None:
                special.append((value, Eq(t, place, evaluate=False)))
        return Piecewise(*special, *rows, evaluate=False) if special else formula

    def _value_at_a_pole(self, formula: Expr, formula_at: FormulaAt, place: Expr) -> Expr | None:
        """None if it cannot be had without assuming more than the formula does."""
        (t,), trial = self.taus, forked(self)
        try:
            value = formula_at(trial, [place])
            if value.has(Integral) and not formula.has(Integral):
                cell = Cell(((t, place, oo),), trial.law.assumptions)
                value = limit_from_the_right(formula, t, cell)
        except UndecidedError:
            return None
        return value if trial.law.assumptions.known == self.law.assumptions.known else None

    @cached_property
    def _expected_time(self) -> Expr:
        return self._assemble(self.terms)

    def _sum(self, terms_of: Callable[[Path], list[Term]], timeouts: Sequence[Expr]) -> Expr:
        """A sum of expectations along the path that these timeouts give."""
        if tuple(timeouts) == self.taus:
            return self._assemble(at_ends(terms_of(self.path), self.path.durations))
        path = self.path.at(self.taus, timeouts)
        assemble = Assembler(self._along(path, self.taus), self.taus)
        formula = assemble(at_ends(terms_of(path), path.durations))
        return substitute(formula, dict(zip(self.taus, timeouts, strict=True)))

    def _of(self, roles: Sequence[Role]) -> Expr:
        """One expectation, as a formula in the timeouts."""
        return self._assemble([Term(S.One, tuple(roles))])

    def _time_in(self, k: int) -> tuple[Role, ...]:
        """The roles for the time spent in phase k."""
        ((_, roles),) = at_ends([Term(S.One, visits.time_in(k))], self.path.durations)
        return roles

    def _means_at_the_ends(self) -> tuple[Expr, Expr]:
        return self.moment_formula(1, [S.Zero]), self.moment_formula(1, [oo])

    # Numbers.

    def total_time(self, at: Timeouts) -> TotalTime:
        time = self._timetable.total_time(at)
        if not at.is_exact or time.budget.needs_quadrature:
            return time
        if _is_sharp(refine(partial(time.moment, 1), _is_sharp, *_PRECISIONS)):
            return time
        # Two poles meet at these timeouts, so the phases are integrated again for just them.
        path = self.path.at(self.taus, at.rising)
        return Timetable(path, (), Expectations(self._along(path, ()))).total_time(at)

    @cached_property
    def search_setup(self) -> SearchSetup:
        expect = self.runs.expect
        return PhasesSearch(expect, self._timetable, self.total_time, self._law_of_phases)

    def least_mean(self, bits: int) -> Minimum:
        is_curve = len(self.taus) == 1 and self._has_a_phase_for_each_timeout
        if not is_curve or self.search_setup.budget.needs_quadrature:
            return super().least_mean(bits)
        n = self.path.durations.index(self.taus[0])
        ends = self._means_at_the_ends()
        curve = curves.along(self._law_of_phases, n, self.terms, ends, {}, n + 1)
        # The ends of this curve need not be single algorithms.
        return replace(global_minimum(curve, bits), single=INFINITY, exact=None)

    @cached_property
    def _timetable(self) -> Timetable:
        """Phases that share a timeout get a symbol each, so that a bound can move them apart."""
        law = self._law_of_phases
        if not self._has_a_phase_for_each_timeout:
            lengths = [
                Dummy("d", positive=True) if symbols_of(d) else d for d in self.path.durations
            ]
            symbols = [length for length in lengths if length.is_Symbol]
            law = self._along(self.path.lasting(lengths), symbols)
        return Timetable(self.path, self.taus, Expectations(law))

    @property
    def _has_a_phase_for_each_timeout(self) -> bool:
        """Whether each timeout is the duration of one phase, and has no part in any other."""
        timed = [d for d in self.path.durations if symbols_of(d) & {*self.taus}]
        return len(timed) == len(self.taus) and {*timed} == {*self.taus}

    # Words.

    @property
    def wording(self) -> Wording:
        hint = ", which only $τ = ∞$ can avoid" if self.taus else ""
        return Wording(
            "phases",
            why_infinite=prose("the last phase has an infinite mean time" + hint),
            summary=(
                prose("The policy is to {}.", instruction(self.path, self.law.variables, {})),
            ),
        )

    def instruction(self, timeouts: Sequence[Written]) -> Step:
        by_symbol = dict(zip(self.taus, timeouts, strict=True))
        return instruction(self.path, self.law.variables, by_symbol)

    def steps(self, derived: Derived) -> Iterator[Step]:
        model = self.model
        joint = model.label.func if model.is_survival else model.function("S")
        yield from self.wording.summary
        if not model.is_survival:
            yield self._survival_step(joint)
        of_phases = list(self._phase_steps(joint))
        yield from of_phases
        times = [step.label for step in of_phases]
        says = (
            "The task is unsolved for as long as every run time is outlasted, so the mean time is"
        )
        label = mean_label(self.taus)
        yield Step("expected time", says, (), label, Add(*times), derived.short_time)
        processors = [phase.processors for phase in self.path.phases]
        if derived.exists and any(busy != 1 for busy in processors):
            work = Add(*(busy * time for busy, time in zip(processors, times, strict=True)))
            says = "With each phase weighted by its processors, the mean work is"
            label = mean_label(self.taus, "EW")
            yield Step("expected work", says, (), label, work, derived.expected_work)

    def _survival_step(self, joint: Callable[..., Expr]) -> Step:
        names = (f"u_{v}".replace("u_x_", "u_") for v in self.law.variables)
        places = [Symbol(name, positive=True) for name in names]
        says = "The chance that the algorithms all outlast the run times {} is"
        mentions, result = (series(places, last=" and "),), survival_at(self.law, places)
        return Step("survival", says, mentions, joint(*places), result=result)

    def _phase_steps(self, joint: Callable[..., Expr]) -> Iterator[Step]:
        s = self._elapsed
        for k, (phase, _, start) in enumerate(self.path.timeline()):
            source = Integral(joint(*advanced(start, phase.rates, s)), (s, 0, phase.duration))
            taus = [t for t in self.taus if t in symbols_of(source)]
            label = mean_label(taus, self.model.function(f"T_{k + 1}").__name__)
            says = f"The mean time spent in phase {k + 1}, over all tasks, is"
            says += by_which_method(self._law_of_phases, s, *self._time_in(k))
            yield Step("stage time", says, (), label, source, self._of(self._time_in(k)))


def _moment_terms(order: int, path: Path) -> list[Term]:
    return visits.moment_terms(order, path.durations, path.overhead)


def _is_sharp(ball: arb) -> bool:
    return bool(ball == INFINITY or ball.rel_accuracy_bits() > _SHARP_BITS)
