"""A policy as `optimize/` sees it: quantities of its total time, and where to look for a minimum.

A quantity's value and its relaxation both come from the one `TotalTime`, so a certificate is about
the same function that `evaluate` computes. Axes and effort only guide a search, and prove nothing.
"""

from collections.abc import Callable, Sequence

from flint import arb
from sympy import Expr, S, Symbol, oo

from symsynth.core.caching import cached_property
from symsynth.laws.expectations import Expectations
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.laws.time_scales import SHARES, marginal_quantiles
from symsynth.numerics.budget import Budget
from symsynth.numerics.duals import Number
from symsynth.optimize.minimum import Minimum
from symsynth.optimize.relaxation import Relaxed
from symsynth.optimize.search import search
from symsynth.optimize.space import Axis, Constraint, Effort, Quantity, SearchSpace
from symsynth.policies.arithmetic import BoxTimeouts, ExactTimeouts, Timeouts, Times
from symsynth.policies.statistics import Statistics
from symsynth.policies.total_time import TotalTime

USUAL_EFFORT = Effort()
# For a quantity whose bound on every box is 0, so that splitting boxes would gain nothing.
NO_SPLITS = Effort(splits=0)


class SearchSetup:
    """For a law with no parameters. By default timeout n limits algorithm n."""

    def __init__(
        self,
        expect: Expectations,
        taus: Sequence[Symbol],
        terms: Sequence[Term],
        total_time: Callable[[Timeouts], TotalTime],
        effort: Effort = USUAL_EFFORT,
        tail_effort: Effort | None = None,
    ) -> None:
        self.expect, self.taus, self.terms, self._total_time = expect, taus, terms, total_time
        self.effort, self.tail_effort = effort, tail_effort or effort

    def statistics(self, timeouts: Sequence[Expr], bits: int) -> Statistics:
        """The total time at exact timeouts."""
        return Statistics(self._total_time(ExactTimeouts(self.expect, timeouts)), bits)

    def relaxed_mean(self, rising: Times, falling: Times) -> Number:
        return self._total_time(BoxTimeouts(self.expect, rising, falling)).moment(1)

    def relaxed_work(self, rising: Times, falling: Times) -> Number:
        return self._total_time(BoxTimeouts(self.expect, rising, falling)).work()

    def relaxed_tail(self, t: arb, rising: Times, falling: Times) -> Number:
        return self._total_time(BoxTimeouts(self.expect, rising, falling)).tail(t)

    def quantity(
        self, of: Callable[[Statistics], arb], relaxed: Relaxed, budget: Budget
    ) -> Quantity:
        """A statistic of the total time, with its relaxation."""

        def value(timeouts: Sequence[Expr], bits: int) -> arb:
            return of(self.statistics(timeouts, bits))

        return Quantity(value, relaxed, budget, not self.expect.law.has_density)

    @property
    def mean(self) -> Quantity:
        return self.quantity(Statistics.mean, self.relaxed_mean, self.budget)

    @property
    def work(self) -> Quantity:
        return self.quantity(Statistics.work, self.relaxed_work, self.budget)

    def least(self, quantity: Quantity, bits: int, effort: Effort) -> Minimum:
        """The minimum over all timeouts, by the general search."""
        return search(self.space(quantity, None), bits, effort)

    def space(self, quantity: Quantity, constraint: Constraint | None) -> SearchSpace:
        axes = []
        for n, breakpoints in enumerate(self.breakpoints):
            times = marginal_quantiles(self.expect, self.limited(n), SHARES[1::2])
            # In a tie, it is simpler never to interrupt a run than to interrupt it at once.
            axes.append(Axis(times, breakpoints, (oo, S.Zero)))
        return SearchSpace(quantity, axes, constraint)

    def limited(self, n: int) -> int:
        """The position of the algorithm that timeout n mainly limits."""
        return n

    @property
    def best_for_every_task(self) -> tuple[Expr, ...] | None:
        """Timeouts under which no task takes longer than under any others, if such are known."""
        return None

    @cached_property
    def breakpoints(self) -> list[list[Expr]]:
        """For each timeout, where ET changes its formula."""
        return [self.expect.breakpoints(self.terms, t) for t in self.taus]

    @cached_property
    def budget(self) -> Budget:
        """That of the deepest quadrature that a value of ET needs."""
        return self.expect.budget(self.terms)

    @cached_property
    def tail_budget(self) -> Budget:
        """Likewise for a value of P(T > t)."""
        return self.expect.budget(joint_survival(self.expect))


def joint_survival(expect: Expectations) -> list[Term]:
    """The chance that every run time outlasts its timeout."""
    return [Term(S.One, (Role.BEYOND,) * len(expect.law.variables))]
