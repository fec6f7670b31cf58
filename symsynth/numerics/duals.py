"""Dual numbers on balls: forward-mode automatic differentiation with enclosures of the slopes.

Each operation applies its rule of differentiation in ball arithmetic. So if the variables are balls
that cover a box, a result holds every value and every slope of the function on that box, which is
what the mean value theorem needs. At a corner it holds the slopes of both sides. Where a function
may jump, no slope will do, and the result must be `unknown`.

The functions below take plain balls as well, so that one piece of code gives values and slopes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from flint import arb

from symsynth.numerics.balls import INFINITY, NAN


@dataclass(slots=True)
class Dual:
    """A ball and its slope in each of some variables. A plain ball is a constant."""

    value: arb
    slopes: tuple[arb, ...]

    def then(self, value: arb, rate: arb) -> "Dual":
        """The chain rule: g of this number, given enclosures of g and of g' on its ball."""
        return Dual(value, tuple(rate * slope for slope in self.slopes))

    def unknown(self) -> "Dual":
        """A number in the same variables, of whose value and slopes nothing is known."""
        return self.then(NAN, NAN)

    def __add__(self, other: Any) -> "Dual":
        if not isinstance(other, Dual):
            return Dual(self.value + other, self.slopes)
        return Dual(self.value + other.value, tuple(map(arb.__add__, self.slopes, other.slopes)))

    def __mul__(self, other: Any) -> "Dual":
        if not isinstance(other, Dual):
            return self.then(self.value * other, other)
        # The product rule. The first term already holds the value, so the second adds only slopes.
        return self * other.value + other.then(arb(0), self.value)

    def __pow__(self, n: int) -> "Dual":
        """For a number that is not negative, and a whole exponent of at least 1."""
        previous_power = power(self.value, n - 1)
        return self.then(previous_power * self.value, n * previous_power)

    def __rtruediv__(self, other: Any) -> "Dual":
        inverse = 1 / self.value
        return self.then(inverse, -inverse * inverse) * other

    def __truediv__(self, other: Any) -> "Dual":
        return self * (1 / (other if isinstance(other, Dual) else arb(other)))

    def __sub__(self, other: Any) -> "Dual":
        return self + other * -1

    def __rsub__(self, other: Any) -> "Dual":
        return self * -1 + other

    __radd__ = __add__
    __rmul__ = __mul__


Number: TypeAlias = Any  # a ball or a Dual


def variables(balls: Sequence[arb], axes: Sequence[int]) -> list[Number]:
    """The balls, with those at `axes` as variables, each of slope 1 in itself and else 0."""
    numbers = list(balls)
    for n in axes:
        numbers[n] = Dual(balls[n], tuple(arb(1 if m == n else 0) for m in axes))
    return numbers


def ball_of(number: Number) -> arb:
    """Its value, without any slopes."""
    return number.value if isinstance(number, Dual) else number


def slopes_of(number: Number, count: int) -> tuple[arb, ...]:
    """Its slopes in `count` variables, which for a plain ball are 0."""
    return number.slopes if isinstance(number, Dual) else (arb(0),) * count


def plus(a: Number, b: Number) -> Number:
    """The sum of two numbers that are not negative, and may be ∞."""
    return INFINITY if INFINITY in (ball_of(a), ball_of(b)) else a + b


def times(a: Number, b: Number) -> Number:
    """The product of two numbers that are not negative, where 0·∞ = 0."""
    if ball_of(a).is_zero() or ball_of(b).is_zero():
        return arb(0)
    return INFINITY if INFINITY in (ball_of(a), ball_of(b)) else a * b


def power(number: Number, n: int) -> Number:
    """The n-th power of a number that is not negative, for a whole n >= 0."""
    if n == 0:
        return arb(1)
    if isinstance(number, Dual) or number > 0:
        return number**n
    # FLINT has no power of a ball that holds zero.
    return arb(0).union(number.abs_upper() ** n)


def lesser(a: Number, b: Number) -> Number:
    """The minimum of two numbers. If their balls overlap, its slopes enclose those of both."""
    first, second = ball_of(a), ball_of(b)
    if first <= second:
        return a
    if second <= first:
        return b
    count = max((len(n.slopes) for n in (a, b) if isinstance(n, Dual)), default=0)
    if count == 0:
        return first.min(second)
    slopes = tuple(map(arb.union, slopes_of(a, count), slopes_of(b, count)))
    return Dual(first.min(second), slopes)


def positive_part(number: Number) -> Number:
    """The maximum of a number and 0."""
    return lesser(number * -1, arb(0)) * -1
