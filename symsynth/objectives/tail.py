"""The tail of the total time: the chance of missing a deadline, and a quantile."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import arb
from sympy import Expr

from symsynth.core.numbers import decimal
from symsynth.numerics.duals import Number
from symsynth.numerics.formula import Formula, value_of
from symsynth.objectives.objective import Objective
from symsynth.optimize.minimum import Minimum
from symsynth.optimize.search import Effort
from symsynth.optimize.space import Quantile, Quantity
from symsynth.policies.policy import Policy
from symsynth.policies.total_time import TotalTime


class _OfTheTail(Objective):
    def effort(self, policy: Policy) -> Effort:
        return policy.effort if policy.has_tail_bounds else policy.effort._replace(splits=0)

    def unconstrained(self, policy: Policy, bits: int) -> Minimum:
        # A tail may be the same at every point of a grid, and still higher between them.
        return replace(super().unconstrained(policy, bits), flat=False)


@dataclass(frozen=True)
class Deadline(_OfTheTail):
    """P(T > deadline)."""

    deadline: Expr

    @property
    def names(self) -> tuple[str, str]:
        return "P", f"chance of missing the deadline {decimal(value_of(self.deadline), 10)}"

    def of(self, time: TotalTime) -> arb:
        return time.tail(self.deadline)

    def quantity(self, policy: Policy) -> Quantity:
        deadline = Formula(self.deadline)

        def relaxed(own: Sequence[Number], passed: Sequence[Number]) -> Number:
            return policy.relaxed_tail(deadline(), own, passed)

        return policy.quantity(self.of, relaxed, policy.tail_budget)

    def to_dict(self) -> dict[str, Any]:
        return {"deadline": self.deadline, **super().to_dict()}


@dataclass(frozen=True)
class TimeQuantile(_OfTheTail):
    """The least time that is not exceeded with probability `p`."""

    p: Expr

    @property
    def names(self) -> tuple[str, str]:
        return "Q", f"{decimal(value_of(self.p, 200), 40)} quantile"

    def of(self, time: TotalTime) -> arb:
        return time.quantile(self.p)

    def quantity(self, policy: Policy) -> Quantity:
        tail = policy.quantity(self.of, policy.relaxed_tail, policy.tail_budget)
        return Quantile(**vars(tail), level=1 - self.p)

    def to_dict(self) -> dict[str, Any]:
        return {"quantile": self.p, **super().to_dict()}
