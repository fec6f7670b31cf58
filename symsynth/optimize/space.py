"""What a search over timeouts is given: a quantity, its axes, a constraint, and an effort.

A search needs two things of a quantity: its value at given timeouts, and a test that a box holds no
value below a goal. The second is a `Target`, which rests on a relaxation.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from flint import arb, ctx
from sympy import Expr, S, oo

from symsynth.core.errors import UndecidedError
from symsynth.numerics.balls import INFINITY, NAN, precision, refine, sign_of, to_rational
from symsynth.numerics.budget import CLOSED_FORM, Budget
from symsynth.numerics.formula import Formula, value_of
from symsynth.optimize.relaxation import Corner, Relaxation, Relaxed, Target
from symsynth.optimize.roots import first_crossing

# A timeout that is 0, ∞ or a breakpoint is an exact expression, and any other is a binary number.
Timeouts = Sequence[Expr | arb]

# A value for a search starts with so many spare bits, and gets at most so many times its bits.
_SPARE_BITS = 24
_MOST_PRECISION_FACTOR = 16
# A quantile is found to so many bits less than the precision in force.
_BITS_LOST_IN_QUANTILE = 20
# The precision of a threshold, and the share by which that of a quantile is above its level.
_THRESHOLD_BITS = 160
_ABOVE_LEVEL = arb((1, -100))
# To be sure to pass a breakpoint, a binary number goes beyond it in its last so many bits.
_BITS_PAST_BREAKPOINT = 12

# A plateau of the tail is looked for at this share of the quantile beyond it, with these bits.
_A_LITTLE_LATER, _PLATEAU_BITS = 2.0**-20, 4096
# A quantity crosses its bound if it changes by this share of a relative change in the timeouts.
# Where it does not, it is compared with the bound at these bits.
_LEAST_SENSITIVITY, _FINE_BITS = 2.0**-24, 400


class Effort(NamedTuple):
    """How hard to search. No proof depends on it."""

    # The most points of the first grid, local descents from it, and splits of boxes.
    grid: int = CLOSED_FORM.grid_points
    descents: int = CLOSED_FORM.descents
    splits: int = 4000
    # The relative gap to aim at, between the best value and the lower bound.
    gap: float = 5e-10
    # Values above this are of no interest.
    ceiling: float = math.inf
    # How far from a typical time the boxes are split.
    octaves: int = 1000


@dataclass(frozen=True)
class Axis:
    """What is known of one timeout before the search."""

    # Typical times of the runs that it limits, from short to long.
    times: Sequence[float]
    # Where the quantity's formula changes.
    breakpoints: Sequence[Expr]
    # 0 and ∞, in the order in which they are preferred in a tie.
    ends: tuple[Expr, Expr] = (S.Zero, oo)


@dataclass(frozen=True)
class Quantity:
    """A function of the timeouts that is never negative, such as the mean time or the mean work."""

    # Its value at exact timeouts, to a number of bits.
    value: Callable[[Sequence[Expr], int], arb]
    # Its relaxation R(rising, falling), which `optimize.relaxation` defines.
    relaxed: Relaxed
    budget: Budget
    # Whether it can drop at a breakpoint, which a binary number may fall short of.
    may_jump: bool

    def near(self, timeouts: Timeouts, bits: int) -> arb:
        """Its value to `bits` bits if that can be had, and else a wider ball or nan."""
        if self.may_jump and has_breakpoint(timeouts):
            try:
                return self.value(as_exact(timeouts), bits)
            except UndecidedError:
                return NAN

        def is_sharp(ball: arb) -> bool:
            return bool(ball == INFINITY or ball.rel_accuracy_bits() >= bits)

        most_bits = min(self.budget.most_bits(bits), _MOST_PRECISION_FACTOR * bits)
        return refine(lambda: self.at(as_corner(timeouts)), is_sharp, bits + _SPARE_BITS, most_bits)

    def at(self, point: Corner) -> arb:
        """Its value at the precision in force."""
        return self.relaxed(point, point)

    def gradient(self, point: Corner, axes: Sequence[int]) -> tuple[arb, ...]:
        """Its slopes along these axes, up to a positive factor that is common to all of them."""
        return Relaxation(self.relaxed, self.budget).slopes(point, point, axes)

    def target(self, goal: arb) -> Target:
        """A box on which this relaxation is at least this threshold holds no value below `goal`."""
        return Target(Relaxation(self.relaxed, self.budget), goal)

    def lower_bound(self, bound: arb, goal: arb) -> arb | None:
        """A lower bound on the quantity, given one on the relaxation of `target(goal)`."""
        return bound


@dataclass(frozen=True)
class Quantile(Quantity):
    """The least t with P(T > t) <= `level`. Here `relaxed` is that of P(T > t), and takes t first.

    P(T > t) never rises with t. So wherever P(T > goal) > level, the quantile is above the goal.
    """

    level: Expr
    # Holds the quantile that was found last, from which the search for the next one starts.
    _guess: list[arb] = field(default_factory=lambda: [arb(1)])

    def at(self, point: Corner) -> arb:
        """An estimate, which guides the search. The value that is reported comes from `value`."""
        level = Formula(self.level)()
        quantile = first_crossing(
            lambda t: self.relaxed(t, point, point) / level,
            self._guess[0],
            ctx.prec - _BITS_LOST_IN_QUANTILE,
            self.budget.needs_quadrature,
        )
        if self._is_false_plateau(quantile, point):
            try:
                return self.value(as_exact([_at_an_end(t) for t in point]), ctx.prec)
            except UndecidedError:
                return NAN
        if 0 < quantile < INFINITY:
            self._guess[0] = quantile.mid()
        return quantile

    def _is_false_plateau(self, quantile: arb, point: Corner) -> bool:
        """Whether the tail goes on above the level, by less than the rounding of the estimate."""
        if self.budget.needs_quadrature or not (self.may_jump and 0 < quantile < INFINITY):
            return False
        later, level = (quantile.upper() * (1 + _A_LITTLE_LATER)).mid(), Formula(self.level)
        if not (self.relaxed(later, point, point) - level()).contains(0):
            return False
        with precision(_PLATEAU_BITS):
            return bool(self.relaxed(later, point, point) > level())

    def gradient(self, point: Corner, axes: Sequence[int]) -> tuple[arb, ...]:
        """That of the tail at the quantile, which is the quantile's own times the density of T."""
        return self.target(self.at(point).mid()).relaxation.slopes(point, point, axes)

    def target(self, goal: arb) -> Target:
        """The tail at the goal, which has to be strictly above the level.

        Reaching the level is not enough: the tail may have been there since long before the goal.
        """
        with precision(_THRESHOLD_BITS):
            threshold = (Formula(self.level)() * (1 + _ABOVE_LEVEL)).upper()
        return Target(Relaxation(partial(self.relaxed, goal), self.budget), threshold)

    def lower_bound(self, bound: arb, goal: arb) -> arb | None:
        """The goal, if the tail there is above the level. A lesser `bound` proves nothing."""
        return goal if bound >= self.target(goal).threshold else None


@dataclass(frozen=True)
class Constraint:
    """A quantity that must not exceed `most`. Timeouts at which it does not are feasible."""

    quantity: Quantity
    most: Expr

    def excess(self, point: Corner) -> arb:
        """How far the quantity is above `most`, at the precision in force."""
        return self.quantity.at(point) - Formula(self.most)()

    def admits(self, timeouts: Timeouts, bits: int) -> bool:
        """Whether they are feasible, up to the last of their `bits` bits.

        A minimum on the bound meets it only to the digits of its timeouts. That is harmless where
        the quantity crosses `most`, since feasible timeouts are then as near as those digits. Where
        it only tends to `most`, as 1 + exp(-τ) does to 1, the nearest may be infinitely far away.
        """
        value = self.quantity.near(timeouts, bits)
        with precision(bits + _SPARE_BITS):
            excess = value - Formula(self.most)()
            if not excess.contains(0) or excess.is_zero():
                return bool(excess <= 0)
            if value.rel_accuracy_bits() < bits:
                return False
            sensitivity = self._sensitivity(timeouts) / value
        if sensitivity > _LEAST_SENSITIVITY:
            return True
        finer = NAN if self.quantity.budget.needs_quadrature else self._fine_excess(timeouts)
        if sign_of(finer):
            return bool(finer < 0)
        # A quantity that does not change with the timeouts may well equal its bound.
        return not sensitivity > 0

    def _sensitivity(self, timeouts: Timeouts) -> arb:
        """Σ|τ·slope| over the timeouts that are neither 0 nor ∞. Nan on an edge."""
        point = as_corner(timeouts)
        axes = [n for n, t in enumerate(point) if 0 < t < INFINITY]
        slopes = self.quantity.gradient(point, axes) if axes else ()
        return sum((abs(point[n] * s) for n, s in zip(axes, slopes, strict=True)), arb(0))

    def _fine_excess(self, timeouts: Timeouts) -> arb:
        value = self.quantity.near(timeouts, _FINE_BITS)
        with precision(_FINE_BITS + _SPARE_BITS):
            return value - Formula(self.most)()

    def target(self) -> Target:
        """The relaxation, with `most` rounded up so that no feasible timeouts are ruled out."""
        return self.quantity.target(value_of(self.most, _THRESHOLD_BITS).upper())


@dataclass(frozen=True)
class SearchSpace:
    """The quantity to minimise, over [0, ∞] on each axis, where the constraint is met."""

    quantity: Quantity
    axes: Sequence[Axis]
    constraint: Constraint | None = None
    # Given timeouts, which of them mean nothing because they come after a stage without end.
    unused: Callable[[Sequence[float]], Sequence[int]] = lambda _: ()

    @property
    def budget(self) -> Budget:
        """That of the quantity or of the constraint, whichever needs the deeper quadrature."""
        if self.constraint is None:
            return self.quantity.budget
        return max(self.quantity.budget, self.constraint.quantity.budget)

    @property
    def typical_time(self) -> float:
        """The median of the times of all axes."""
        times = sorted(t for axis in self.axes for t in axis.times)
        return times[len(times) // 2]

    def admits(self, timeouts: Timeouts, bits: int) -> bool:
        return self.constraint is None or self.constraint.admits(timeouts, bits)


def has_breakpoint(timeouts: Timeouts) -> bool:
    """Whether one of the timeouts lies exactly on a breakpoint."""
    return any(not isinstance(t, arb) and t not in (0, oo) for t in timeouts)


def as_exact(timeouts: Timeouts) -> tuple[Expr, ...]:
    return tuple(to_rational(t) if isinstance(t, arb) else t for t in timeouts)


def as_corner(timeouts: Timeouts) -> Corner:
    """As binary numbers of the precision in force."""
    return tuple(t if isinstance(t, arb) else _just_past(t) for t in timeouts)


def _just_past(timeout: Expr) -> arb:
    """A breakpoint belongs to the piece on its right, so it is rounded up. 0 and ∞ stay."""
    if timeout is oo:
        return INFINITY
    return (Formula(timeout)() * (1 + arb((1, _BITS_PAST_BREAKPOINT - ctx.prec)))).mid()


def _at_an_end(t: arb) -> Expr | arb:
    """SymPy's ∞ for the ball, which has no fraction."""
    return oo if t == INFINITY else t
