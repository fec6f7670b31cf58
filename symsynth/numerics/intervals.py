"""Interval arithmetic, for ranges that are too wide for a ball or have no end.

A result holds every real value that the expression takes. It says nothing of points at which the
expression has no real value.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from flint import arb

from symsynth.numerics import real_balls
from symsynth.numerics.balls import INFINITY, NAN, ONE, ZERO, sign_of
from symsynth.numerics.logic import RELATIONS, Truth
from symsynth.numerics.real_balls import LARGEST_WHOLE_EXPONENT, OnBalls

# Past this, FLINT's exponential has no lower bound.
_LARGEST_EXPONENT = arb((1, 60))


class Interval(NamedTuple):
    """Exact ends, which may be infinite."""

    low: arb
    high: arb

    @classmethod
    def around(cls, low: arb, high: arb | None = None) -> "Interval":
        """From the bottom of one ball to the top of another, or of the same one.

        An end that is nan becomes infinite.
        """
        if high is None and low.is_exact() and not low.is_nan():
            return cls(low, low)
        high = low if high is None else high
        return cls(
            -INFINITY if low.is_nan() else low.lower(), INFINITY if high.is_nan() else high.upper()
        )

    @property
    def ball(self) -> arb:
        """A ball that holds it, or nan if it has no end."""
        if self.low.is_finite() and self.high.is_finite():
            return self.low if self.low == self.high else self.low.union(self.high)
        return NAN

    @property
    def sign(self) -> int:
        """1 or -1 where all values have that sign, else 0."""
        if self.low > 0:
            return 1
        return -1 if self.high < 0 else 0


OnIntervals = Callable[..., Interval]

LINE = Interval(-INFINITY, INFINITY)
HALF_LINE = Interval(ZERO, INFINITY)
FROM_ONE = Interval(ONE, INFINITY)
WITHIN_ONE = Interval(-ONE, ONE)
_around = Interval.around


def intersection(a: Interval, b: Interval) -> Interval:
    """Their common part, or `b` if they have none, since there is no empty interval."""
    both = Interval(max(a.low, b.low), min(a.high, b.high))
    return both if both.low <= both.high else b


def hull(a: Interval, b: Interval) -> Interval:
    return Interval(min(a.low, b.low), max(a.high, b.high))


def rising(function: OnBalls, domain: Interval = LINE, values: Interval = LINE) -> OnIntervals:
    """The interval form of a function that rises with its last argument.

    It must be real only in `domain`, and have its values in `values`, which stands in for the
    value at an infinite or singular end.
    """
    return lambda *args: intersection(_around(*_at_both_ends(function, domain, args)), values)


def falling(function: OnBalls, domain: Interval = LINE, values: Interval = LINE) -> OnIntervals:
    """As `rising`, for a function that falls."""
    return lambda *args: intersection(_around(*_at_both_ends(function, domain, args)[::-1]), values)


def _at_both_ends(function: OnBalls, domain: Interval, args: tuple[Interval, ...]) -> list[arb]:
    orders = [order.ball for order in args[:-1]]
    ends = intersection(args[-1], domain)
    return [function(*orders, end) if end.is_finite() else NAN for end in ends]


def through_balls(function: OnBalls, values: Interval = LINE) -> OnIntervals:
    """The interval form of any function with its values in `values`, by balls around the inputs."""

    def ball(arg: Any) -> Any:
        return arg.ball if isinstance(arg, Interval) else tuple(map(ball, arg))

    return lambda *args: intersection(_around(function(*map(ball, args))), values)


def where(test: Callable[..., Any], inside: OnIntervals, function: OnBalls) -> OnIntervals:
    """`inside` for arguments that pass the test, and otherwise `function` through balls."""
    outside = through_balls(function)
    return lambda *args: inside(*args) if test(*args) else outside(*args)


def add(a: Interval, b: Interval) -> Interval:
    return _around(a.low + b.low, a.high + b.high)


def negated(a: Interval) -> Interval:
    return _around(-a.high, -a.low)


def _times(a: arb, b: arb) -> arb:
    """The product of two ends. An infinite end is never reached, so 0·∞ is 0."""
    return ZERO if a.is_zero() or b.is_zero() else a * b


def multiply(a: Interval, b: Interval) -> Interval:
    if a.low >= 0 and b.low >= 0:
        return _around(_times(a.low, b.low), _times(a.high, b.high))
    corners = [_times(p, q) for p in a for q in b]
    return Interval(min(c.lower() for c in corners), max(c.upper() for c in corners))


def _reciprocal(a: Interval) -> Interval:
    if a.low < 0:
        return negated(_reciprocal(negated(a))) if a.high <= 0 else LINE
    return _around(1 / a.high, 1 / a.low) if a.high > 0 else LINE


def absolute(a: Interval) -> Interval:
    if a.low >= 0:
        return a
    flipped = negated(a)
    return flipped if a.high <= 0 else Interval(ZERO, max(flipped.high, a.high))


def sign(a: Interval) -> Interval:
    """The values of the sign function."""
    return Interval(arb(sign_of(a.low)), arb(sign_of(a.high)))


def integer_power(a: Interval, n: int) -> Interval:
    if n < 0:
        return _reciprocal(integer_power(a, -n))
    low, high = a if n % 2 else absolute(a)
    return _around(low**n if low.is_finite() else low, high**n if high.is_finite() else high)


def exp(a: Interval) -> Interval:
    low, high = _around(min(a.low, _LARGEST_EXPONENT).exp(), a.high.exp())
    return Interval(max(low, ZERO), high)


log = rising(real_balls.log, HALF_LINE)


def raised(base: Interval, exponent: Interval) -> Interval:
    """base^exponent."""
    n = exponent.low
    if n == exponent.high and n.is_integer() and abs(n) < LARGEST_WHOLE_EXPONENT:
        return integer_power(base, int(n.unique_fmpz()))
    # A negative base has real powers at whole exponents, which the logarithm would miss.
    if base.low < 0 and (n.is_integer() or not n.floor() + 1 > exponent.high):
        return LINE
    return exp(multiply(exponent, log(base)))


def compare(relation: type, left: Interval, right: Interval) -> Truth:
    """The truth of a relation, if it is the same for every sign that left - right may have."""
    least, greatest = sign(add(left, negated(right)))
    nearest_zero = min(max(least, ZERO), greatest)
    truths = {RELATIONS[relation](side, ZERO) for side in (least, nearest_zero, greatest)}
    return truths.pop() if len(truths) == 1 else None
