"""The total time T of a task, as numbers. It is a policy's only numerical description.

At exact timeouts its methods give balls around the true values. On a box they give relaxations, as
`arithmetic.py` explains, and so the lower bounds on which every certificate of a search rests.
"""

from abc import ABC, abstractmethod

from sympy import Expr

from symsynth.numerics.budget import Budget
from symsynth.numerics.duals import Number
from symsynth.policies.arithmetic import Time, Timeouts


class TotalTime(ABC):
    """T at some timeouts, at the precision in force. On a box, 0 is a bound that claims nothing."""

    # What to tell the user if the tail does not converge, where there is more to say than that.
    why_no_tail: str | None = None

    def __init__(self, at: Timeouts) -> None:
        self.at = at

    @abstractmethod
    def moment(self, order: int) -> Number:
        """E[T^order]. On a box only the first is asked for."""

    def work(self) -> Number:
        """The mean processor time. By default one processor is busy throughout."""
        return self.moment(1)

    @abstractmethod
    def tail(self, t: Time) -> Number:
        """P(T > t)."""

    # The members below are used only at exact timeouts.

    @property
    @abstractmethod
    def budget(self) -> Budget:
        """That of the deepest quadrature that the mean needs."""

    @property
    def tail_budget(self) -> Budget:
        """Likewise for the tail."""
        return self.budget

    def exact_variance(self) -> Expr | None:
        """The variance as an expression, if there is one. Only that can show it to be 0."""
        return None

    def exact_tail(self, t: Expr) -> Expr | None:
        """P(T > t) as an expression, if there is one. Only that can show it to equal a level."""
        return None

    def exact_quantile(self, p: Expr) -> Expr | None:
        """The quantile as an expression, if there is one."""
        return None

    def stays_above(self, level: Expr) -> bool:
        """True only with a proof that P(T > t) > `level` for all t."""
        return False
