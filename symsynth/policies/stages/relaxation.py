"""Time and tail along a path with each timeout twice, which bounds them on a box of timeouts.

`own` ends a stage, and `passed` decides which tasks go on to the next.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from flint import arb
from sympy import Expr, S, Symbol

from symsynth.core.caching import cached_property
from symsynth.laws.expectations import Expectations
from symsynth.laws.roles import Role
from symsynth.numerics.balls import INFINITY
from symsynth.numerics.duals import Number, ball_of, lesser, plus, positive_part, times
from symsynth.policies.stages.path import Path
from symsynth.policies.stages.reading import linear_form

Numbers = Sequence[Number]
_ZERO = arb(0)


@dataclass(frozen=True)
class PathRelaxation:
    """`stages` has a role for each phase, and `runs` one for each run time."""

    path: Path
    taus: Sequence[Symbol]
    stages: Expectations
    runs: Expectations

    def mean(self, own: Numbers, passed: Numbers) -> Number:
        return self._total([S.One] * len(self.path.phases), self.path.overhead, own, passed)

    def work(self, own: Numbers, passed: Numbers) -> Number:
        return self._total([phase.processors for phase in self.path.phases], S.Zero, own, passed)

    def tail(self, t: arb, own: Numbers, passed: Numbers) -> Number:
        """The survival function as far as each algorithm can have run by the time t."""
        short, long = self._with_switches(own), self._with_switches(passed)
        early, late = ([_ZERO, *accumulate(lengths, plus)] for lengths in (short, long))
        position = []
        for spans, changes in self._courses:
            left = (lesser(long[k], positive_part(t - early[k])) for k in spans)
            reach = sum(map(times, map(self._number, spans.values()), left), _ZERO)
            # Summed by parts, it does not count twice what one phase gains and the next loses.
            if len(spans) > 1:
                falls = {k: self._number(change) for k, change in changes.items()}
                ends = (f * lesser(t, (late if f > 0 else early)[k + 1]) for k, f in falls.items())
                reach = lesser(reach, positive_part(sum(ends, _ZERO)))
            position.append(reach)
        return self.runs.at_least([Role.BEYOND] * len(position), position)

    def _total(
        self, weights: Sequence[Expr], overhead: Expr, own: Numbers, passed: Numbers
    ) -> Number:
        total, has_run, onward = _ZERO, False, self._durations(passed)
        for k, (weight, length) in enumerate(zip(weights, self._durations(own), strict=True)):
            reached = [Role.BEYOND] * k
            if not ball_of(length).is_zero():
                if weight != 0:
                    time = self.stages.at_least([*reached, Role.CAPPED], [*onward[:k], length])
                    total = plus(total, times(self._number(weight), time))
                # A stage that may be skipped costs no switch.
                if has_run and overhead != 0:
                    total += self._number(overhead) * self.stages.at_least(reached, onward[:k])
                has_run = True
            if ball_of(onward[k]) == INFINITY:
                break
        return total

    def _durations(self, timeouts: Numbers) -> list[Number]:
        found = []
        for terms in self._linear_forms:
            total = _ZERO
            for n, factor in terms.items():
                term = timeouts[n] if n >= 0 else arb(1)
                term = term if factor is S.One else times(self._number(factor), term)
                total = term if total is _ZERO else plus(total, term)
            found.append(total)
        return [*found, INFINITY]

    def _with_switches(self, timeouts: Numbers) -> list[Number]:
        """The length of each phase, and of the switch after it."""
        cost = self._number(self.path.overhead)
        pairs = ((d, _ZERO if ball_of(d).is_zero() else cost) for d in self._durations(timeouts))
        return [length for pair in pairs for length in pair]

    @cached_property
    def _linear_forms(self) -> list[dict[int, Expr]]:
        """For each duration the factor of each timeout, and at -1 its constant."""
        forms = (linear_form(duration, self.taus) for duration in self.path.durations)
        return [{n: factor for n, factor in enumerate(form, -1) if factor != 0} for form in forms]

    @cached_property
    def _courses(self) -> list[tuple[dict[int, Expr], dict[int, Expr]]]:
        """For each algorithm, its rate in each phase or switch, and how far that falls after it."""
        found = []
        for own in zip(*(phase.rates for phase in self.path.phases), strict=True):
            spans = {2 * k: rate for k, rate in enumerate(own) if rate != 0}
            # Only a path with no overhead runs an algorithm twice.
            changes = {2 * k: a - b for k, (a, b) in enumerate(pairwise([*own, 0])) if a != b}
            found.append((spans, changes))
        return found

    def _number(self, number: Expr) -> arb:
        return self.runs.number(number)()
