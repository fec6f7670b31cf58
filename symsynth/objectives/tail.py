"""The tail of the total time: the chance of missing a deadline, and a quantile.

Both rest on the relaxation of P(T > t). For a deadline it is the objective's own. A quantile
exceeds t wherever P(T > t) is above its level, so a lower bound on that chance bounds it too.
"""

from dataclasses import dataclass, replace
from typing import Any

from flint import arb
from sympy import Expr

from symsynth.core.numbers import decimal
from symsynth.numerics.duals import Number
from symsynth.numerics.formula import Formula, value_of
from symsynth.objectives.objective import Names, Objective
from symsynth.optimize.minimum import Minimum
from symsynth.optimize.space import Effort, Quantile, Quantity
from symsynth.policies.arithmetic import Times
from symsynth.policies.search_setup import SearchSetup
from symsynth.policies.solution import Solution
from symsynth.policies.statistics import Statistics


class _OfTheTail(Objective):
    def effort(self, setup: SearchSetup) -> Effort:
        return setup.tail_effort

    def unconstrained(self, solution: Solution, bits: int) -> Minimum:
        # A tail may be the same at every point of a grid, and still higher between them.
        return replace(super().unconstrained(solution, bits), flat=False)


@dataclass(frozen=True)
class Deadline(_OfTheTail):
    """P(T > deadline)."""

    deadline: Expr

    @property
    def names(self) -> Names:
        noun = f"chance of missing the deadline {decimal(value_of(self.deadline), 10)}"
        return Names("P", noun, noun)

    def of(self, time: Statistics) -> arb:
        return time.tail(self.deadline)

    def quantity(self, setup: SearchSetup) -> Quantity:
        deadline = Formula(self.deadline)

        def relaxed(rising: Times, falling: Times) -> Number:
            return setup.relaxed_tail(deadline(), rising, falling)

        return setup.quantity(self.of, relaxed, setup.tail_budget)

    @property
    def arguments(self) -> dict[str, Any]:
        return {"deadline": self.deadline, **super().arguments}


@dataclass(frozen=True)
class TimeQuantile(_OfTheTail):
    """The least time that is not exceeded with probability `p`."""

    p: Expr

    @property
    def names(self) -> Names:
        noun = f"{decimal(value_of(self.p, 200), 40)} quantile"
        return Names("Q", noun, noun)

    def of(self, time: Statistics) -> arb:
        return time.quantile(self.p)

    def quantity(self, setup: SearchSetup) -> Quantity:
        tail = setup.quantity(self.of, setup.relaxed_tail, setup.tail_budget)
        return Quantile(**vars(tail), level=1 - self.p)

    @property
    def arguments(self) -> dict[str, Any]:
        return {"quantile": self.p, **super().arguments}
