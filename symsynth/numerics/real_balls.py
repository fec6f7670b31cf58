"""Powers and monotone functions on real balls.

A result encloses the true value, and is nan where that may not be real. FLINT's own error bounds
are made for narrow balls. On a wide one, a monotone function is better bounded by its ends.
"""

import math
from collections.abc import Callable

from flint import arb

from symsynth.numerics.balls import NAN

OnBalls = Callable[..., arb]

# A ball with more correct bits than this, or a smaller radius than this, is narrow.
NARROW_BITS, NARROW_RADIUS = 40, 1e-9
# FLINT's value on a narrow ball is kept if it has more correct bits than this.
_USEFUL_BITS = 20
# Beyond this, FLINT's error bound for even a narrow ball can swamp the value in a tail, and its
# incomplete gamma function then tries for minutes to do better.
_FAR = arb((1, 24))
# A tail of the gamma integral that starts beyond this is only bounded, by the tail from here.
HUGE = arb((1, 100))
# A whole exponent below this is applied by multiplying.
LARGEST_WHOLE_EXPONENT = 2**30


def by_ends(function: OnBalls) -> OnBalls:
    """The same function, tight on wide balls too. It must be monotone in its last argument."""

    def enclose(*args: arb) -> arb:
        *orders, ball = args
        if ball.is_exact() or not ball.is_finite():
            return function(*args)
        is_narrow = ball.rel_accuracy_bits() > NARROW_BITS and ball < _FAR
        if is_narrow and (value := function(*args)).rel_accuracy_bits() > _USEFUL_BITS:
            return value
        return function(*orders, ball.lower()).union(function(*orders, ball.upper()))

    return enclose


log = by_ends(arb.log)
_wide_exp = by_ends(arb.exp)
_real_power = by_ends(lambda exponent, base: base**exponent if base >= 0 else NAN)


def exp(z: arb) -> arb:
    return z.exp() if z.rad() < NARROW_RADIUS else _wide_exp(z)


def integer_power(base: arb, n: int) -> arb:
    """base^n. Unlike python-flint's power, it has a value on a ball around zero if n >= 0."""
    if base.rel_accuracy_bits() > NARROW_BITS or base.is_zero():
        return base**n
    if not base.is_finite() or (n < 0 and base.contains(0)):
        return NAN
    ends = (base.lower() ** n).union(base.upper() ** n)
    return ends.union(arb(0)) if n % 2 == 0 and base.contains(0) else ends


def square_root(base: arb) -> arb:
    return base.sqrt() if base >= 0 else NAN


def raised(base: arb, exponent: arb) -> arb:
    """base^exponent. The base may be negative only if the exponent is exactly a whole number."""
    if exponent.is_integer() and abs(exponent) < LARGEST_WHOLE_EXPONENT:
        return integer_power(base, int(exponent.unique_fmpz()))
    return _real_power(exponent, base)


def switched_product(*factors: arb) -> arb:
    """A product with a step among its factors. Where that is 0, the others need no value."""
    return arb(0) if any(factor.is_zero() for factor in factors) else math.prod(factors)
