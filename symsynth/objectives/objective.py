"""What every objective provides, and why its minimum is certified, also under a bound on work.

A minimum is certified when its value is reached at timeouts that meet the bound, and a proven lower
bound over all timeouts that meet it lies just below. That lower bound has one of three sources.

1. Some timeouts are best for every task. Then they are best for every objective, which is a
   statistic that can only rise when tasks take longer.
2. The minimum with no bound on work meets the bound. Its lower bound holds for all timeouts, and so
   for those that meet the bound too.
3. Otherwise `optimize.search` covers all timeouts, 0 and ∞ included, with boxes. It gets the
   objective and the work as relaxations, which bound each from below on a box, as
   `policies/arithmetic.py` explains. A box whose least work exceeds the bound W holds no candidate.
   On any other box, the candidates are bounded by the objective's relaxation, or by a lower bound
   on objective + λ·(work - W) with λ >= 0, which at a candidate is no more than the objective. The
   least of the bounds of all boxes holds for every candidate.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from flint import arb
from sympy import Expr, Symbol

from symsynth.core.blocks import Step, prose
from symsynth.core.errors import InputError, UndecidedError
from symsynth.core.numbers import UP, decimal
from symsynth.numerics.balls import INFINITY, precision
from symsynth.numerics.formula import value_of
from symsynth.objectives.timeouts import read_timeouts, written_timeout
from symsynth.optimize.certificate import CERTIFIED_GAP, certificate
from symsynth.optimize.minimum import Minimum
from symsynth.optimize.search import Infeasible, search
from symsynth.optimize.space import Constraint, Effort, Quantity
from symsynth.policies.search_setup import SearchSetup
from symsynth.policies.solution import Solution
from symsynth.policies.stages.path_time import alone
from symsynth.policies.statistics import Statistics

# Of a number that is only mentioned in advice.
_REMARK_BITS = 30
# How many of a value's last bits may change when its timeouts are written down and read back.
_ROUNDING_BITS = 8
# With quadrature, a fine proof of the least work takes minutes, and this one refutes most bounds.
_COARSE_GAP = 1e-3


class Names(NamedTuple):
    """What an objective is called: in formulas, in advice, and where it is first mentioned."""

    symbol: str
    noun: str
    in_full: str


@dataclass(frozen=True)
class Objective(ABC):
    """A statistic of the total time that is to be least, with the mean work at most `max_work`.

    It must not fall when a task takes longer. The first three members are all that it needs.
    """

    max_work: Expr | None

    @property
    @abstractmethod
    def names(self) -> Names: ...

    @abstractmethod
    def of(self, time: Statistics) -> arb:
        """Its value for a total time."""

    @abstractmethod
    def quantity(self, setup: SearchSetup) -> Quantity:
        """The same as a function of the timeouts, with its relaxation."""

    @property
    def arguments(self) -> dict[str, Any]:
        """The arguments of `minimize` that choose it."""
        return {} if self.max_work is None else {"max_work": self.max_work}

    # Its minimum.

    def is_defined_for(self, solution: Solution) -> bool:
        """False where it is infinite at all timeouts, and so has no minimum to look for."""
        return True

    def effort(self, setup: SearchSetup) -> Effort:
        return setup.effort

    def unconstrained(self, solution: Solution, bits: int) -> Minimum:
        """The minimum over all timeouts, whatever their work."""
        setup = solution.search
        return setup.least(self.quantity(setup), bits, self.effort(setup))

    def minimum_where(
        self, solution: Solution, values: Mapping[Symbol, Expr], bits: int
    ) -> Minimum | None:
        """The minimum for these parameter values, if it can be had without deriving again."""
        return None

    def optimum(self, solution: Solution, bits: int) -> tuple[Minimum, int]:
        """The minimum, and how many bits its timeouts need to give that value when read back."""
        for more_bits in (bits, 2 * bits + 60, 8 * bits):
            best = self.minimum(solution, more_bits)
            written = [written_timeout(t, more_bits) for t in best.places[0]]
            read_back = read_timeouts(written, solution)
            if read_back == list(best.places[0]):
                return best, more_bits
            value = self.of(solution.total_time(read_back, bits))
            with precision(bits + 40):
                if value.overlaps(best.value * arb(1, arb((1, _ROUNDING_BITS - bits)))):
                    return best, more_bits
        raise UndecidedError("the minimum is too steep for its timeouts to be written down")

    def minimum(self, solution: Solution, bits: int) -> Minimum:
        """The minimum within the bound on work, with the best value of a single algorithm."""
        if (place := solution.search.best_for_every_task) is None:
            best = self.unconstrained(solution, bits)
        else:
            value = self.of(solution.total_time(place, bits))
            proof = certificate(value, 0, value, CERTIFIED_GAP)
            best = Minimum((place,), value, INFINITY, False, *proof)
        if self.max_work is not None:
            best = self._within_the_bound(solution, best, bits)
        if best.single == INFINITY:
            best = replace(best, single=self._best_single(solution, bits))
        return best

    def _within_the_bound(self, solution: Solution, unconstrained: Minimum, bits: int) -> Minimum:
        """Cases 2 and 3 above."""
        setup = solution.search
        constraint = Constraint(setup.work, self.max_work)
        admitted = tuple(place for place in unconstrained.places if constraint.admits(place, bits))
        if admitted:
            # Where the work is not the time, it may break the bound between the places tried.
            all_admitted = admitted == unconstrained.places and solution.uses_one_processor
            flat = unconstrained.flat and all_admitted
            return replace(unconstrained, places=admitted, flat=flat, single=INFINITY, plateaus=())
        space, effort = setup.space(self.quantity(setup), constraint), self.effort(setup)
        with suppress(Infeasible):
            if solution.taus:
                return replace(search(space, bits, effort), flat=False)
        # No point of the search's grid meets the bound, so it starts from the least work.
        start = tuple(map(float, _timeouts_of_least_work(setup, constraint, bits)))
        return replace(search(space, bits, effort, [start]), flat=False)

    def _best_single(self, solution: Solution, bits: int) -> arb:
        """Its least value for an algorithm alone that keeps within the bound, or else ∞."""
        values = [INFINITY]
        for n in range(len(solution.law.variables)):
            time = alone(solution.expect, n, bits)
            if self.max_work is None or not time.mean() > value_of(self.max_work, bits):
                values.append(self.of(time))
        return min(values, key=arb.mid)

    # How it is reported.

    def least_gain(self, bits: int) -> arb:
        """A relative gain up to this may be rounding, since not every ball shows its error."""
        return arb((1, -bits - 2))

    def gain_sentence(self, percent: str, baseline: str) -> Step:
        says = "Compared with {}, that cuts the {} by {}%."
        return prose(says, baseline, self.names.noun, percent)

    def remarks(self, solution: Solution, best: Minimum) -> Iterator[Step]:
        """What the advice adds about work."""
        if self.max_work is None and not solution.may_use_more_processors:
            return
        with suppress(UndecidedError):
            work = solution.total_time(best.places[0], _REMARK_BITS).work()
            yield prose("The mean work is {}.", decimal(work))
        if self.max_work is None and solution.search.best_for_every_task:
            yield prose(
                "With no bound on work, $τ = 0$ is always best: set max_work (--max-work) to trade "
                "time against work."
            )

    def label_alone(self, variable: Symbol) -> str:
        """In a chart, the name of its value for one algorithm alone."""
        return f"{variable} alone: {self.names.symbol}"

    def axis_label(self, arguments: str) -> str:
        """`arguments` are what it is drawn against, such as "(τ)", if a label can use them."""
        return self.names.noun

    def ceiling(self, usual: float, at_zero: float) -> float | None:
        """The height from which a chart leaves its curve out, if any, given its value at τ = 0."""
        return usual if usual > 0 or at_zero == math.inf else None


def _timeouts_of_least_work(
    setup: SearchSetup, constraint: Constraint, bits: int
) -> Sequence[Expr]:
    """If even they break the bound, that is an InputError when proven, and else undecided."""
    least = _least_work(setup, bits)
    if constraint.admits(place := least.places[0], bits):
        return place
    most = value_of(constraint.most, bits + 80)
    amount = decimal(least.value, 10, UP)
    if place:
        amount += f", at τ = {', '.join(decimal(written_timeout(t, 40)) for t in place)}"
    if least.lower_bound is not None and least.lower_bound > most:
        how = "was found" if least.reason else "can be had"
        raise InputError(
            f"the mean work cannot be kept within {decimal(most, 25)}: the least that {how} "
            f"is {amount}"
        )
    raise UndecidedError(
        f"no timeouts were found that keep the mean work within {decimal(most, 25)}: the least "
        f"that was found is {amount}"
    )


def _least_work(setup: SearchSetup, bits: int) -> Minimum:
    if not setup.taus:
        work = setup.work.value((), bits)
        return Minimum(((),), work, INFINITY, False, work.lower(), None)
    effort = setup.effort
    if setup.budget.needs_quadrature:
        effort = effort._replace(gap=_COARSE_GAP)
    return setup.least(setup.work, bits, effort)
