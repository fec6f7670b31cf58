"""The total time along a path, at exact timeouts and as a relaxation on a box of them.

Every duration is a constant plus positive multiples of timeouts, so it rises with each. The
durations at the `rising` timeouts are called the shortest here, and those at the `falling` ones the
longest, as they are on a box.
"""

from collections.abc import Sequence
from functools import cache, partial, reduce
from itertools import accumulate, pairwise
from typing import NamedTuple

from sympy import Expr, S, Symbol, oo

from symsynth.core.caching import cached_property
from symsynth.laws.expectations import Expectations
from symsynth.laws.never_finishing import stays_above
from symsynth.laws.terms import Term
from symsynth.numerics.budget import Budget
from symsynth.numerics.duals import Number
from symsynth.policies.arithmetic import ExactTimeouts, Time, Timeouts, Times, at_ends
from symsynth.policies.search_setup import joint_survival
from symsynth.policies.stages import visits
from symsynth.policies.stages.path import Path, linear_form
from symsynth.policies.statistics import Statistics
from symsynth.policies.total_time import TotalTime


class _Course(NamedTuple):
    """How one algorithm is run, by the positions of the phases."""

    # Its rate in each phase that runs it.
    rates: dict[int, Expr]
    # How far its rate falls at the end of each phase after which it changes.
    falls: dict[int, Expr]


class Timetable:
    """A path prepared for numbers. `phases` takes a role for each phase."""

    def __init__(self, path: Path, taus: Sequence[Symbol], phases: Expectations) -> None:
        self.path, self.taus, self.phases = path, taus, phases
        self.mean_terms = cache(partial(visits.moment_terms, 1, overhead=path.overhead))
        self.work_terms = visits.work_terms(path)
        self._forms = [linear_form(duration, taus) for duration in path.durations[:-1]]

    def total_time(self, at: Timeouts) -> "PathTime":
        return PathTime(at, self)

    def durations(self, at: Timeouts, timeouts: Times) -> list[Time]:
        """Of every phase, at these timeouts."""
        durations = []
        for constant, *factors in self._forms:
            parts = [] if constant is S.Zero else [at.constant(constant)]
            for n, factor in enumerate(factors):
                if factor is not S.Zero:
                    parts.append(at.scaled(factor, timeouts[n]))
            durations.append(reduce(at.plus, parts) if parts else at.zero)
        return [*durations, at.infinity]

    @cached_property
    def courses(self) -> list[_Course]:
        courses = []
        for rates in zip(*(phase.rates for phase in self.path.phases), strict=True):
            falls = {k: a - b for k, (a, b) in enumerate(pairwise([*rates, 0])) if a != b}
            courses.append(_Course({k: rate for k, rate in enumerate(rates) if rate != 0}, falls))
        return courses


class PathTime(TotalTime):
    def __init__(self, at: Timeouts, timetable: Timetable) -> None:
        super().__init__(at)
        self._timetable, self._overhead = timetable, timetable.path.overhead
        self._shortest = self._longest = timetable.durations(at, at.rising)
        if at.falling is not at.rising:
            self._longest = timetable.durations(at, at.falling)

    def moment(self, order: int) -> Number:
        """The time in a phase rises with its own duration, and falls with the earlier ones.

        A longer phase solves more tasks, and takes no run time from the later phases, so fewer
        tasks are unsolved at each moment of those. A switch is charged only between phases that
        are run for all timeouts of the box.
        """
        return self._sum(self._terms(order))

    def work(self) -> Number:
        """The same times, each weighted by a number of processors, which is not negative."""
        return self._sum(self._timetable.work_terms)

    def tail(self, t: Time) -> Number:
        """The joint survival function at the most run time that each algorithm can have had by t.

        That function falls in every run time, so an upper bound on them gives a lower bound on it.
        """
        position = [self._most_run_time(course, t) for course in self._timetable.courses]
        at = self.at
        return at.expected(at.expect, joint_survival(at.expect), position, position)

    @cached_property
    def budget(self) -> Budget:
        return self._timetable.phases.budget(at_ends(self._terms(1), self._shortest))

    @cached_property
    def tail_budget(self) -> Budget:
        runs = self.at.expect
        return self.budget if self._timetable.phases is runs else runs.budget(joint_survival(runs))

    def exact_variance(self) -> Expr:
        exactly, durations = self._timetable.phases.exactly, self._shortest
        mean, square = (exactly(at_ends(self._terms(n), durations), durations) for n in (1, 2))
        return square - mean**2

    def exact_tail(self, t: Expr) -> Expr:
        position = [self._most_run_time(course, t) for course in self._timetable.courses]
        return self.at.expect.exactly(at_ends(joint_survival(self.at.expect), position), position)

    def stays_above(self, level: Expr) -> bool:
        *_, (last, _, start) = self._timetable.path.lasting(self._shortest).timeline()
        return stays_above(self.at.expect.law, start, last.rates, level)

    def _terms(self, order: int) -> list[Term]:
        if order > 1:
            return visits.moment_terms(order, self._shortest, self._overhead)
        is_zero = self.at.is_zero
        stand_ins = tuple(S.Zero if is_zero(duration) else S.One for duration in self._shortest)
        return self._timetable.mean_terms(stand_ins)

    def _sum(self, terms: Sequence[Term]) -> Number:
        return self.at.expected(self._timetable.phases, terms, self._shortest, self._longest)

    def _most_run_time(self, course: _Course, t: Time) -> Time:
        """By t, a phase has lasted at most its longest duration, and since its earliest start."""
        at, total = self.at, self.at.zero
        for k, rate in course.rates.items():
            spent = at.lesser(self._longest[k], at.positive_part(t - self._earliest_starts[k]))
            if not at.is_zero(spent):
                total = total + at.scaled(rate, spent)
        if len(course.rates) > 1 and not at.is_exact:
            return at.lesser(total, self._most_run_time_by_parts(course, t))
        return total

    def _most_run_time_by_parts(self, course: _Course, t: Number) -> Number:
        """A second bound, which does not count twice what one phase gains and the next loses.

        Summed by parts, the run time is the sum of fall·min(t, end) over the ends of the phases.
        That is greatest with the latest end where the rate falls, and the earliest where it rises.
        It takes a phase to end as the next starts: no path with switches runs an algorithm twice.
        """
        at, total = self.at, self.at.zero
        for k, change in course.falls.items():
            fall = at.value(change)
            starts = self._latest_starts if fall > 0 else self._earliest_starts
            total = total + fall * at.lesser(t, starts[k + 1])
        return at.positive_part(total)

    @cached_property
    def _earliest_starts(self) -> list[Time]:
        return self._starts(self._shortest)

    @cached_property
    def _latest_starts(self) -> list[Time]:
        return self._starts(self._longest)

    def _starts(self, durations: Times) -> list[Time]:
        """When each phase starts, and then ∞. A switch follows each phase that is run."""
        at, switch = self.at, self.at.constant(self._overhead)
        lengths = (d if at.is_zero(d) else at.plus(d, switch) for d in durations)
        return [at.zero, *accumulate(lengths, at.plus)]


def only(expect: Expectations, n: int) -> Timetable:
    """Algorithm n with no timeout."""
    timeouts = [S.Zero if k < n else oo for k in range(len(expect.law.variables) - 1)]
    return Timetable(Path.in_turn(timeouts), (), expect)


def alone(expect: Expectations, n: int, bits: int) -> Statistics:
    """The time that algorithm n takes with no timeout."""
    return Statistics(only(expect, n).total_time(ExactTimeouts(expect, ())), bits)
