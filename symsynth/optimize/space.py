"""What a search over timeouts needs to know of the quantity that it minimises."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from flint import arb, ctx
from sympy import Expr, S, oo

from symsynth.core.errors import UndecidedError
from symsynth.numerics import duals
from symsynth.numerics.balls import INFINITY, NAN, has_sign, precision, refine
from symsynth.numerics.balls import to_rational as rational
from symsynth.numerics.budget import CLOSED_FORM, Budget
from symsynth.numerics.duals import Number
from symsynth.numerics.formula import Formula, NotNumeric
from symsynth.optimize.roots import first_crossing

Corner = tuple[arb, ...]
# Timeouts, of which those on a breakpoint or at an end are exact expressions.
Timeouts = Sequence[Expr | arb]
# A quantity with each timeout twice. It rises in the first and falls in the second, and is the
# quantity itself where the two are equal. So the corners of a box give a lower bound on the box.
Relaxed = Callable[..., Number]


@dataclass(frozen=True)
class Relaxation:
    """A relaxed quantity as numbers."""

    function: Relaxed
    budget: Budget

    def least(self, own: Corner, passed: Corner) -> arb:
        bits, most = self.budget.bound_precision

        def is_sharp(ball: arb) -> bool:
            return bool(ball == INFINITY or ball.rel_accuracy_bits() > bits * 0.6)

        value = refine(lambda: self.function(own, passed), is_sharp, bits, most)
        return value.lower() if value.is_finite() or value == INFINITY else arb(0)

    def slopes(self, low: Corner, high: Corner, axes: Sequence[int]) -> tuple[arb, ...]:
        """As both move together across these axes of a box. Nan where that holds an edge."""
        own = duals.variables(
            [a.union(high[n]) if n in axes else a for n, a in enumerate(low)], axes
        )
        passed = [own[n] if n in axes else b for n, b in enumerate(high)]
        try:
            value = self.function(own, passed)
        except NotNumeric:
            value = NAN
        is_known = isinstance(value, duals.Dual) or value.is_finite()
        return duals.slopes_of(value, len(axes)) if is_known else (NAN,) * len(axes)


class Target(NamedTuple):
    """A box on which the relaxation is at least the threshold is of no further interest."""

    relaxation: Relaxation
    threshold: arb


@dataclass(frozen=True)
class Axis:
    """For one timeout: times that span the runs, and where formulas change."""

    times: Sequence[float]
    breakpoints: Sequence[Expr]
    # Which of the two ends is taken in a tie.
    ends: tuple[Expr, Expr] = (S.Zero, oo)


@dataclass(frozen=True)
class Quantity:
    """`value` takes exact timeouts and a number of bits."""

    value: Callable[[Sequence[Expr], int], arb]
    relaxed: Relaxed
    budget: Budget
    # Whether it can drop at a breakpoint, which a binary number may fall short of.
    may_jump: bool

    def near(self, timeouts: Timeouts, bits: int) -> arb:
        """To `bits` bits if that can be had, and else as a wider ball."""
        if self.may_jump and any(not isinstance(t, arb) and t not in (0, oo) for t in timeouts):
            try:
                return self.value(as_exact(timeouts), bits)
            except UndecidedError:
                return NAN

        def is_sharp(ball: arb) -> bool:
            return bool(ball == INFINITY or ball.rel_accuracy_bits() >= bits)

        most = min(self.budget.most_bits(bits), 16 * bits)
        return refine(lambda: self.at(as_corner(timeouts)), is_sharp, bits + 24, most)

    def at(self, point: Corner) -> arb:
        """At the precision in force."""
        return self.relaxed(point, point)

    def gradient(self, point: Corner, axes: Sequence[int]) -> tuple[arb, ...]:
        """Or a positive multiple of it."""
        return Relaxation(self.relaxed, self.budget).slopes(point, point, axes)

    def target(self, goal: arb) -> Target:
        """The test that a box holds no value below `goal`."""
        return Target(Relaxation(self.relaxed, self.budget), goal)

    def lower_bound(self, bound: arb, goal: arb) -> arb | None:
        """What it proves that the relaxation of `target(goal)` is nowhere below `bound`."""
        return bound


@dataclass(frozen=True)
class Quantile(Quantity):
    """The least t with P(T > t) <= `level`. Here `relaxed` is P(T > t), and takes t first."""

    level: Expr
    _latest: list[arb] = field(default_factory=lambda: [arb(1)])

    def at(self, point: Corner) -> arb:
        level = Formula(self.level)()
        found = first_crossing(
            lambda t: self.relaxed(t, point, point) / level,
            self._latest[0],
            ctx.prec - 20,
            self.budget.needs_quadrature,
        )
        if 0 < found < INFINITY:
            self._latest[0] = found.mid()
        return found

    def gradient(self, point: Corner, axes: Sequence[int]) -> tuple[arb, ...]:
        return self.target(self.at(point).mid()).relaxation.slopes(point, point, axes)

    def target(self, goal: arb) -> Target:
        with precision(160):
            just_above = (Formula(self.level)() * (1 + arb((1, -100)))).upper()
        return Target(Relaxation(partial(self.relaxed, goal), self.budget), just_above)

    def lower_bound(self, bound: arb, goal: arb) -> arb | None:
        return goal if bound >= self.target(goal).threshold else None


@dataclass(frozen=True)
class Constraint:
    """A quantity that must not exceed `most`."""

    quantity: Quantity
    most: Expr

    def excess(self, point: Corner) -> arb:
        """At the precision in force."""
        return self.quantity.at(point) - Formula(self.most)()

    def admits(self, timeouts: Timeouts, bits: int) -> bool:
        """True also where the two cannot be told apart with `bits` bits."""
        value = self.quantity.near(timeouts, bits)
        excess = refine(lambda: value - Formula(self.most)(), has_sign, bits + 24, bits + 24)
        return bool(excess <= 0 or (excess.contains(0) and value.rel_accuracy_bits() >= bits))


@dataclass(frozen=True)
class SearchSpace:
    quantity: Quantity
    axes: Sequence[Axis]
    constraint: Constraint | None = None
    # Given timeouts, which of them mean nothing because they come after a stage without end.
    unused: Callable[[Sequence[float]], Sequence[int]] = lambda _: ()

    @property
    def budget(self) -> Budget:
        own = self.constraint.quantity.budget if self.constraint else CLOSED_FORM
        return max(self.quantity.budget, own)

    def admits(self, timeouts: Timeouts, bits: int) -> bool:
        return not self.constraint or self.constraint.admits(timeouts, bits)


def as_exact(timeouts: Timeouts) -> tuple[Expr, ...]:
    return tuple(rational(t) if isinstance(t, arb) else t for t in timeouts)


def as_corner(timeouts: Timeouts) -> Corner:
    """Binary numbers. A breakpoint is passed by a little, to be on its own piece."""
    past = 1 + arb((1, 12 - ctx.prec))
    return tuple(
        t if isinstance(t, arb) else INFINITY if t is oo else (Formula(t)() * past).mid()
        for t in timeouts
    )
