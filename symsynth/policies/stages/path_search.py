"""Where to look for the best timeouts of a path."""

import math
from collections.abc import Callable, Sequence

from sympy import Expr, S

from symsynth.core.caching import cached_property
from symsynth.core.expressions import symbols_of
from symsynth.laws.expectations import Expectations
from symsynth.laws.law import Law
from symsynth.laws.time_scales import SHARES, marginal_quantiles
from symsynth.numerics.budget import Budget
from symsynth.numerics.formula import sign_of_number, value_of
from symsynth.optimize.space import Axis, Constraint, Quantity, SearchSpace
from symsynth.policies.arithmetic import Timeouts, at_ends
from symsynth.policies.search_setup import SearchSetup
from symsynth.policies.stages import visits
from symsynth.policies.stages.path import linear_form
from symsynth.policies.stages.path_time import Timetable
from symsynth.policies.total_time import TotalTime


class PathSearch(SearchSetup):
    """For a path whose phases are the run times themselves, as in the paper's policy."""

    def __init__(
        self,
        expect: Expectations,
        timetable: Timetable,
        total_time: Callable[[Timeouts], TotalTime],
    ) -> None:
        self._timetable, self._path = timetable, timetable.path
        durations = self._path.durations
        terms = at_ends(visits.moment_terms(1, durations, self._path.overhead), durations)
        super().__init__(expect, timetable.taus, terms, total_time)
        # For each timeout, the first phase whose duration holds it.
        self._first_phases = [
            next(k for k, duration in enumerate(durations) if t in symbols_of(duration))
            for t in self.taus
        ]

    def space(self, quantity: Quantity, constraint: Constraint | None) -> SearchSpace:
        return SearchSpace(quantity, self._axes, constraint, self._unused)

    def limited(self, n: int) -> int:
        return self._path.limited_by(self.taus[n])[0]

    @cached_property
    def best_for_every_task(self) -> tuple[Expr, ...] | None:
        if self._path.only_delays(self.taus, self.expect.law.assumptions):
            return (S.Zero,) * len(self.taus)
        return None

    @cached_property
    def budget(self) -> Budget:
        return self._timetable.phases.budget(self.terms)

    @cached_property
    def _axes(self) -> list[Axis]:
        """Each timeout spans the times of the algorithm that it limits."""
        axes, shares = [], SHARES if len(self.taus) > 1 else SHARES[1::2]
        for t, breakpoints in zip(self.taus, self.breakpoints, strict=True):
            n, scale = self._path.limited_by(t)
            times = marginal_quantiles(self.expect, n, shares)
            axes.append(Axis([time / float(scale) for time in times], breakpoints))
        return axes

    def _unused(self, timeouts: Sequence[float]) -> list[int]:
        """The positions of the timeouts that first appear in or after a phase without end."""
        endless = [k for k, t in zip(self._first_phases, timeouts, strict=True) if t == math.inf]
        return [n for n, k in enumerate(self._first_phases) if endless and k >= min(endless)]


class PhasesSearch(PathSearch):
    """For any path. `along` is its law, with a role for each phase, in the path's own timeouts."""

    def __init__(
        self,
        expect: Expectations,
        timetable: Timetable,
        total_time: Callable[[Timeouts], TotalTime],
        along: Law,
    ) -> None:
        super().__init__(expect, timetable, total_time)
        self._along = along

    @cached_property
    def breakpoints(self) -> list[list[Expr]]:
        """Also where a phase ends just as a run time's distribution changes its formula."""
        edges = {t: {*Expectations(self._along).breakpoints(self.terms, t)} for t in self.taus}
        for _, _, position in self._path.timeline():
            for n, run_time in enumerate(position):
                if len(symbols_of(run_time)) == 1:
                    (t,) = symbols_of(run_time)
                    start, rate = linear_form(run_time, [t])
                    places = ((edge - start) / rate for edge in self.expect.marginal_breakpoints(n))
                    edges[t] |= {place for place in places if sign_of_number(place) == 1}
        return [sorted(edges[t], key=lambda edge: value_of(edge, 320).mid()) for t in self.taus]
