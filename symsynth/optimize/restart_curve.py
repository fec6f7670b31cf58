"""The mean total time of one restarted algorithm, as a curve.

An attempt takes A = E[min(x, τ)] on average, and the mean number of attempts is B = 1/P(x <= τ).
Every attempt but the last pays the overhead c. So ET = A·B + c·(B - 1), which rises with A and with
B. As for any curve, A rises with τ and B falls.
"""

from collections.abc import Sequence
from functools import partial

from flint import arb
from sympy import Expr, Symbol, oo

from symsynth.integration.segments import Segment
from symsynth.numerics.balls import INFINITY
from symsynth.numerics.formula import Formula
from symsynth.optimize.bounds.restart import hazard_bound, level_bound
from symsynth.optimize.branches import Branches, Evaluation
from symsynth.optimize.curve import Curve


class RestartCurve(Curve):
    """`attempt` is A, `finishing` is P(x <= τ), and `density` is the slope of that."""

    least_after = arb(1)
    single_timeouts = (oo,)

    def __init__(
        self,
        t: Symbol,
        attempt: Sequence[Segment],
        finishing: Sequence[Segment],
        slope: Sequence[Segment],
        ends: tuple[Expr, Expr],
        may_jump: bool,
        density: Sequence[Segment],
        overhead: Expr,
    ) -> None:
        super().__init__(t, attempt, finishing, slope, ends, may_jump)
        self._finishing, self._density = self.after, Branches(density, t)
        self._functions.append(self._density)
        self._overhead = Formula(overhead)
        self.after = _Reciprocal(finishing, t)
        self.further_bounds = (
            partial(hazard_bound, self._density),
            partial(level_bound, self._density, self._overhead),
        )

    def total(self, before: arb, after: arb) -> arb:
        return INFINITY if after == INFINITY else before * after + self._overhead() * (after - 1)

    def after_at_least(self, t: arb) -> arb:
        """A chance such as 1 - erfc(z)/2 may be too small to tell from 0, yet is bounded."""
        return (1 / self._finishing(t).abs_upper()).lower()


class _Reciprocal(Branches):
    """One over what the segments give: the mean number of attempts, from the chance of each."""

    def __call__(self, ball: arb, index: int | None = None) -> arb:
        return _inverse(super().__call__(ball, index))

    def at_start(self, index: int) -> Evaluation:
        chance = super().at_start(index)
        return lambda: _inverse(chance())


def _inverse(chance: arb) -> arb:
    return INFINITY if chance.is_zero() else 1 / chance
