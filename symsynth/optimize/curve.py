"""The mean total time as a curve in one timeout, with its samples and subintervals.

ET is made of two monotone parts. A, the mean time `before` the switch, rises with the timeout. B,
the mean time `after` it, falls. A is continuous, so ET can jump only where B drops at a point mass.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from flint import arb
from sympy import Expr, S, Symbol, oo

from symsynth.core.caching import cached_property
from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import BINDERS, depends
from symsynth.integration.segments import Segment
from symsynth.numerics.balls import INFINITY, accurate, has_sign, refine, sign_of
from symsynth.numerics.budget import Budget
from symsynth.numerics.formula import Formula
from symsynth.optimize.branches import Branches, Evaluation

# To find the sign of a closed slope, the precision may rise to so many times that of the sample.
_SLOPE_PRECISION_FACTOR = 8


@dataclass(eq=False)
class CurvePoint:
    """A sample: A, B and ET at 0, at ∞, or at a binary number that is no breakpoint.

    Where B cannot be computed, `after` is only a lower bound on it, and `value` is nan.
    """

    curve: "Curve"
    t: arb
    before: arb
    after: arb
    value: arb
    # The precision that the value needed.
    bits: int

    @cached_property
    def slope(self) -> arb:
        """That of ET. From where it is infinite, ET can only fall."""
        if self.after == INFINITY:
            return -INFINITY
        most_bits = _SLOPE_PRECISION_FACTOR * self.bits if self.curve.slope_is_closed else self.bits
        return refine(lambda: self.curve.slope(self.t), has_sign, self.bits, most_bits)

    @property
    def sign(self) -> int:
        """That of the slope, and 0 if it cannot be told."""
        return sign_of(self.slope)


@dataclass(eq=False)
class Subinterval:
    """The timeouts between two samples. ET is at least `bound` at all of them but τ = 0."""

    left: CurvePoint
    right: CurvePoint
    bound: arb = field(default_factory=arb)

    @property
    def curve(self) -> "Curve":
        return self.left.curve

    @property
    def bits(self) -> int:
        """The precision that its ends needed, and so its bounds do."""
        return max(self.left.bits, self.right.bits)


# A lower bound on a subinterval where ET is continuous, with Taylor terms to a given order.
SlopeBound = Callable[[Subinterval, int], arb]


class Curve:
    """ET = A + B on 0 < t < ∞, with its slope, and with `ends` as its values at 0 and ∞.

    With `may_jump`, B may also drop inside a segment, at a place that has no formula.
    """

    # A number that B is never below.
    least_after = arb(0)
    # The timeouts that mean running one algorithm alone, by preference.
    single_timeouts: tuple[Expr, ...] = (S.Zero, oo)
    # Bounds that hold for this kind of curve, besides those that hold for every curve.
    further_bounds: tuple[SlopeBound, ...] = ()

    def __init__(
        self,
        t: Symbol,
        before: Sequence[Segment],
        after: Sequence[Segment],
        slope: Sequence[Segment],
        ends: tuple[Expr, Expr],
        may_jump: bool,
    ) -> None:
        self.before, self.after, self.slope = (Branches(s, t) for s in (before, after, slope))
        # A breakpoint of any of these is one of the curve.
        self._functions = [self.before, self.after, self.slope]
        self.ends: dict[Expr, Expr] = dict(zip((S.Zero, oo), ends, strict=True))
        self.may_jump = may_jump
        self.budget = Budget.of(*(segment.expr for segment in (*before, *after, *slope)), *ends)
        # Whether no integral or sum in the slope has to be computed anew for each timeout.
        self.slope_is_closed = not any(
            depends(node, t) for segment in slope for node in segment.expr.atoms(*BINDERS)
        )

    def total(self, before: arb, after: arb) -> arb:
        """ET from its two parts. It rises with each."""
        return INFINITY if after == INFINITY else before + after

    def after_at_least(self, t: arb) -> arb:
        """A lower bound on B, for a timeout at which it cannot be computed."""
        return self.least_after

    @cached_property
    def breakpoints(self) -> list[tuple[Expr, arb]]:
        """Every place where a formula changes, exactly and as a ball, in order and once each."""
        edges = [
            (segment.high, ball)
            for function in self._functions
            for segment, ball in zip(function.segments[:-1], function.breakpoints, strict=True)
        ]
        edges.sort(key=lambda edge: edge[1].mid())
        return [e for i, e in enumerate(edges) if i == 0 or not e[1].overlaps(edges[i - 1][1])]

    def breakpoint_between(self, left: CurvePoint, right: CurvePoint) -> Expr | None:
        """The first breakpoint between two samples, if there is one."""
        index = bisect_left(self._breakpoint_midpoints, left.t)
        if index < len(self.breakpoints) and self._breakpoint_midpoints[index] < right.t:
            return self.breakpoints[index][0]
        return None

    def is_continuous(self, left: CurvePoint, right: CurvePoint) -> bool:
        """True only if ET has no jump between two samples that have no breakpoint between them."""
        return not self.may_jump or self.after.is_analytic(left.t, right.t)

    def value(self, timeout: Expr, bits: int) -> arb:
        """ET to `bits` bits at an exact timeout, which may be 0, ∞ or a breakpoint."""
        try:
            return accurate(self._evaluation(timeout), bits, self.budget)
        except UndecidedError:
            method = "quadrature did not converge, so " if self.budget.needs_quadrature else ""
            raise UndecidedError(f"{method}ET({timeout}) could not be computed") from None

    @cached_property
    def _breakpoint_midpoints(self) -> list[arb]:
        return [ball.mid() for _, ball in self.breakpoints]

    def _evaluation(self, timeout: Expr) -> Evaluation:
        if timeout in self.ends:
            return Formula(self.ends[timeout])
        before_at, after_at = self.before.at(timeout), self.after.at(timeout)

        def total() -> arb:
            after = after_at()
            return INFINITY if after == INFINITY else self.total(before_at(), after)

        return total
