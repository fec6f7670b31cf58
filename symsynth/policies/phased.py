"""Any phases: hedging, suspending and resuming, parallel copies, shared processors, idle gaps."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count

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
from symsynth.laws.model import Model
from symsynth.numerics.balls import INFINITY, refine
from symsynth.numerics.budget import Budget
from symsynth.numerics.formula import sign_of_number, value_of
from symsynth.optimize.minimum import Minimum, global_minimum
from symsynth.optimize.symbolic import Case
from symsynth.policies.policy import Wording, mean_label, slopes_of
from symsynth.policies.stages import curves, visits
from symsynth.policies.stages.along import PathLaw
from symsynth.policies.stages.path import Path, Phase, advanced
from symsynth.policies.stages.reading import linear_form, path_of
from symsynth.policies.stages.staged import Staged
from symsynth.policies.stages.wording import instruction
from symsynth.policies.total_time import TotalTime
from symsynth.regions.cells import Cell
from symsynth.regions.signs import NONNEGATIVE


class Phased(Staged):
    """ET is the integral of the joint survival function along the path."""

    wording = Wording(
        "phases",
        "No timeout makes a",
        "the best single algorithm",
        "That is no better than the best single algorithm.",
    )

    def __init__(self, model: Model) -> None:
        self.path, self.taus = path_of(model.settings, model.law.assumptions)
        taken = {symbol.name for symbol in symbols_of(model.written) | {*model.parameters}}
        names = (name for n in count() for name in (["s", "u"] if not n else [f"s_{n}"]))
        self._elapsed = Symbol(next(name for name in names if name not in taken), positive=True)
        self._own = self.along(model.law, self.path)
        self.assemble = Assembler(self._own, self.taus)
        super().__init__(model)

    def along(self, law: Law, path: Path, symbols: Sequence[Symbol] | None = None) -> Law:
        symbols = self.taus if symbols is None else symbols
        timeouts = tuple(d if d in symbols else Dummy() for d in path.durations)
        shared = law.description, law.variables, timeouts, law.engine
        return PathLaw(*shared, law, path.phases, tuple(symbols), self._elapsed)

    @cached_property
    def stage_times(self) -> Expectations:
        """Phases that share a timeout get a symbol each, so that a bound can move them apart."""
        self.require_numbers()
        if self._is_untied:
            return Expectations(self._own)
        lengths = [Dummy("d", positive=True) if symbols_of(d) else d for d in self.path.durations]
        phases = map(Phase, (phase.rates for phase in self.path.phases), [*lengths, oo])
        symbols = [length for length in lengths if length.is_Symbol]
        return Expectations(self.along(self.law, Path(tuple(phases)), symbols))

    def total_time(self, timeouts: Sequence[Expr], bits: int) -> TotalTime:
        path, stages = self.path.at(self.taus, timeouts), self.stage_times
        terms = visits.total_time(path.durations, S.Zero)
        mean = partial(stages, terms, path.durations)
        # Partial fractions have no value at a timeout for which two poles meet.
        if not (
            stages.budget(terms).needs_quadrature or _is_sharp(refine(mean, _is_sharp, 128, 512))
        ):
            stages = Expectations(self.along(self.law, path, ()))
        return visits.StagedTime(stages, self.expect, path, bits)

    def least_mean(self, bits: int) -> Minimum:
        if not self._is_curve or self.budget.needs_quadrature:
            return super().least_mean(bits)
        n = self.path.durations.index(self.taus[0])
        curve = curves.along(self._own, n, self.terms, self._ends(self.law), {}, n + 1)
        return replace(global_minimum(curve, bits), single=INFINITY, exact=None)

    def optimal_cases(self) -> list[Case]:
        if len(self.taus) == 1 and self.dominant:
            return [Case(S.Zero, ())]
        if len(self.taus) != 1 or self.expected_time.has(*BINDERS):
            return []
        (t,), (slope,), given = self.taus, self.gradient, self.law.assumptions
        ends = self._ends(law := self.law.under(given.fork()))
        known = ends if law.assumptions.known == given.known else (None, None)
        return curves.cases_of(t, self.expected_time, slope, known, self.law.has_density, given)

    @cached_property
    def dominant(self) -> tuple[Expr, ...] | None:
        """A phase that runs nothing faster than every later phase does can only delay them."""
        phases, signs = self.path.phases, self.law.assumptions.signs
        timed = (k for k, phase in enumerate(phases) if symbols_of(phase.duration) & {*self.taus})
        gains = (
            b - a
            for k in timed
            for later in phases[k + 1 :]
            for a, b in zip(phases[k].rates, later.rates, strict=True)
        )
        only_delays = all(signs(gain) <= NONNEGATIVE for gain in gains)
        return (S.Zero,) * len(self.taus) if only_delays else None

    @property
    def is_parallel(self) -> bool:
        signs = self.law.assumptions.signs
        return any(1 in signs(phase.processors - 1) for phase in self.path.phases)

    @cached_property
    def gradient(self) -> tuple[Expr, ...]:
        return tuple(slopes_of(self.expected_time, t, self.law.assumptions) for t in self.taus)

    @cached_property
    def budget(self) -> Budget:
        return self.stage_times.budget(self.terms)

    @cached_property
    def breakpoints(self) -> list[list[Expr]]:
        """Also where a phase ends just as a run time's distribution changes its formula."""
        if not self.is_numeric:
            return [[] for _ in self.taus]
        found = [{*Expectations(self._own).breakpoints(self.terms, t)} for t in self.taus]
        for _, _, position in self.path.timeline():
            for i, u in enumerate(position):
                if len(own := symbols_of(u)) == 1:
                    start, rate = linear_form(u, list(own))
                    places = ((edge - start) / rate for edge in self.expect.marginal_breakpoints(i))
                    found[self.taus.index(*own)] |= {t for t in places if sign_of_number(t) == 1}
        return [sorted(own, key=lambda edge: value_of(edge, 320).mid()) for own in found]

    def _short_time(self) -> Expr:
        return self._completed(super()._short_time(), self.formula_at)

    @cached_property
    def expected_work(self) -> Expr:
        if not self.has_own_work:
            return self.short_time
        return self._completed(self.shortened(self.assemble(visits.work(self.path))), self.work_at)

    def _completed(self, formula: Expr, at: Callable[[list[Expr]], Expr]) -> Expr:
        """With a case of its own for each timeout at which it is 0/0, as where two poles meet."""
        if len(self.taus) != 1 or formula is oo:
            return formula
        (t,), given = self.taus, self.law.assumptions.fork()
        rows = formula.args if formula.is_Piecewise else [(formula, S.true)]
        edges = [test.gts for _, test in rows if isinstance(test, Le) and test.lts == t]
        own = []
        for place in (S.Zero, *edges):
            if (there := substitute(formula, {t: place})) is not oo and not is_defined(there):
                with suppress(UndecidedError):
                    value = at([place])
                    if value.has(Integral) and not formula.has(Integral):
                        cell = Cell(((t, place, oo),), self.law.assumptions)
                        value = limit_from_the_right(formula, t, cell)
                    is_general = self.law.assumptions.known == given.known
                    own += [(value, Eq(t, place, evaluate=False))] * is_general
                self.law.assumptions.restore(given.fork())
        return Piecewise(*own, *rows, evaluate=False) if own else formula

    def other_forms(self, law: Law) -> Iterable[Expr]:
        return ()

    def instruction(self, timeouts: Sequence[str]) -> Step:
        return instruction(
            self.path, self.law.variables, dict(zip(self.taus, timeouts, strict=True))
        )

    def why_infinite(self) -> Step:
        hint = ", which only $τ = ∞$ can avoid" * bool(self.taus)
        return prose("the last phase has an infinite mean time" + hint)

    def summary(self) -> Iterator[Step]:
        yield prose("The policy is to {}.", instruction(self.path, self.law.variables, {}))

    def steps(self) -> Iterator[Step]:
        variables, name, s = self.law.variables, self.model.function, self._elapsed
        joint = self.model.label.func if self.model.is_survival else name("S")
        yield from self.summary()
        if not self.model.is_survival:
            places = [Symbol(f"u_{v}".replace("u_x_", "u_"), positive=True) for v in variables]
            says = "The chance that the algorithms all outlast the run times {} is"
            mentions, result = (series(places, last=" and "),), survival_at(self.law, places)
            yield Step("survival", says, mentions, joint(*places), result=result)
        labels = []
        stages = zip(self.path.timeline(), visits.visits(self.path.durations), strict=True)
        for n, ((phase, _, start), visit) in enumerate(stages, 1):
            source = Integral(joint(*advanced(start, phase.rates, s)), (s, 0, phase.duration))
            labels.append(
                mean_label(
                    [t for t in self.taus if t in symbols_of(source)], name(f"T_{n}").__name__
                )
            )
            says = f"The mean time spent in phase {n}, over all tasks, is"
            says += self.by_which_method(s, *visit.time, law=self._own)
            yield Step("stage time", says, (), labels[-1], source, self.of(visit.time))
        says = (
            "The task is unsolved for as long as every run time is outlasted, so the mean time is"
        )
        yield Step("expected time", says, (), mean_label(self.taus), Add(*labels), self.short_time)
        if self.exists and self.has_own_work:
            shares = (
                p.processors * label for p, label in zip(self.path.phases, labels, strict=True)
            )
            says = "With each phase weighted by its processors, the mean work is"
            yield Step(
                "expected work",
                says,
                (),
                mean_label(self.taus, "EW"),
                Add(*shares),
                self.expected_work,
            )

    @property
    def has_own_work(self) -> bool:
        return any(phase.processors != 1 for phase in self.path.phases)

    @property
    def _is_untied(self) -> bool:
        timed = [d for d in self.path.durations if symbols_of(d) & {*self.taus}]
        return len(timed) == len(self.taus) and {*timed} == {*self.taus}

    @property
    def _is_curve(self) -> bool:
        return len(self.taus) == 1 and self._is_untied

    def _ends(self, law: Law) -> tuple[Expr, Expr]:
        return self.mean_formula(law, [S.Zero]), self.mean_formula(law, [oo])


def _is_sharp(ball: arb) -> bool:
    return bool(ball == INFINITY or ball.rel_accuracy_bits() > 20)
