"""Theorem 1: the mean total time is the sum of the mean times spent in the stages.

Stage n is reached when every earlier algorithm outlasts its timeout, and then takes
min(x_n, τ_n); the last takes x_N. Soileau, Optimal Synthesis of Multiple Algorithms, (3).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import arb
from sympy import Expr, S, oo

from symsynth.laws.expectations import Expectations
from symsynth.laws.never_finishing import stays_above
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.policies.stages.path import Path
from symsynth.policies.total_time import TotalTime


class Visit(NamedTuple):
    """A stage that is run: the event of reaching it, and whether it has a timeout."""

    position: int
    reached: tuple[Role, ...]
    is_capped: bool

    @property
    def follows_a_switch(self) -> bool:
        return Role.BEYOND in self.reached

    @property
    def time(self) -> tuple[Role, ...]:
        return (*self.reached, Role.CAPPED if self.is_capped else Role.WHOLE)


def visits(timeouts: Sequence[object]) -> Iterator[Visit]:
    """A timeout of 0 skips its stage and one of ∞ ends the list; only that much is looked at."""
    reached: tuple[Role, ...] = ()
    for position, timeout in enumerate([*timeouts, oo]):
        if timeout is not S.Zero:
            yield Visit(position, reached, timeout is not oo)
        if timeout is oo:
            return
        reached += (Role.ANY if timeout is S.Zero else Role.BEYOND,)


def total_time(timeouts: Sequence[object], overhead: Expr) -> list[Term]:
    terms = []
    for visit in visits(timeouts):
        terms.append(Term(S.One, visit.time))
        if visit.follows_a_switch and overhead != 0:
            terms.append(Term(overhead, visit.reached))
    return terms


def work(path: Path) -> list[Term]:
    """The time in each stage, times its processors. A switch is no work."""
    shares = ((path.phases[v.position].processors, v.time) for v in visits(path.durations))
    return [Term(processors, time) for processors, time in shares if processors != 0]


def starts(timeouts: Sequence[Expr], overhead: Expr) -> Iterator[tuple[Visit, Expr]]:
    """Each stage that is run, with the time on the clock when it starts."""
    clock = S.Zero
    for visit in visits(timeouts):
        yield visit, clock
        clock += timeouts[visit.position] + overhead if visit.is_capped else 0


def mean_square(timeouts: Sequence[Expr], overhead: Expr) -> list[Term]:
    """E[T²] is the integral of 2t·P(T > t), taken stage by stage and switch by switch."""
    terms = []
    for visit, start in starts(timeouts, overhead):
        squared = Role.capped(2) if visit.is_capped else Role.whole(2)
        terms.append(Term(S.One, (*visit.reached, squared)))
        if visit.follows_a_switch:
            terms.append(Term(2 * start, visit.time))
            terms.append(Term(overhead * (2 * start - overhead), visit.reached))
    return terms


class StagedTime(TotalTime):
    """The total time along a path. `stages` has a role for each phase, `runs` for each run time."""

    def __init__(self, stages: Expectations, runs: Expectations, path: Path, bits: int) -> None:
        self._stages, self._runs, self._path = stages, runs, path
        self._terms = total_time(path.durations, path.overhead)
        tail = [Term(S.One, (Role.BEYOND,) * len(runs.law.variables))]
        budget = stages.budget(self._terms)
        super().__init__(bits, budget, budget if stages is runs else runs.budget(tail))

    def _mean(self) -> arb:
        return self._stages(self._terms, self._path.durations)

    def _work(self) -> arb:
        return self._stages(work(self._path), self._path.durations)

    def _mean_square(self) -> arb:
        durations = self._path.durations
        return self._stages(mean_square(durations, self._path.overhead), durations)

    def exact_variance(self) -> Expr | None:
        durations = self._path.durations
        square = self._stages.exactly(mean_square(durations, self._path.overhead), durations)
        return square - self._stages.exactly(self._terms, durations) ** 2

    def _stays_above(self, level: Expr) -> bool:
        *_, (last, _, start) = self._path.timeline()
        return stays_above(self._runs.law, start, last.rates, level)

    def _tail(self, t: Expr) -> arb:
        position = self._path.position(t)
        roles = tuple(Role.ANY if u == 0 else Role.BEYOND for u in position)
        return self._runs([Term(S.One, roles)], position)


def alone(expect: Expectations, n: int, bits: int) -> TotalTime:
    """The time of algorithm n with no timeout."""
    timeouts = [*[S.Zero] * n, *[oo] * (len(expect.law.variables) - n - 1)]
    return StagedTime(expect, expect, Path.in_turn(timeouts), bits)
