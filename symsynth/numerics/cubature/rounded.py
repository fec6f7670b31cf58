"""Arrays of long doubles with a running bound on their rounding error, to first order.

The C library's elementary functions are taken to be right to two units in the last place.
"""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import arb

from symsynth.numerics.balls import NAN, precision
from symsynth.numerics.functions.catalogue import record_of
from symsynth.numerics.program import NotNumeric, Operation

Long = np.longdouble
# Half a unit in the last place, which is 2^-64 on x86 and 2^-53 where a long double is a double.
# A quad counts as no better than x86's: `to_long` and the table's tolerance do not fill it.
BITS = min(int(np.finfo(Long).nmant) + 1, 64)
EPS = Long(2) ** -BITS
# What a result may lose by underflow, in units of that.
_UNDERFLOW = np.finfo(Long).tiny / EPS


class Rounded(NamedTuple):
    """`error` is absolute, in units of `EPS`."""

    value: Any
    error: Any

    @classmethod
    def of(cls, ball: arb) -> "Rounded":
        value = to_long(ball)
        with precision(192):
            return cls(
                value, to_long((ball - from_long(value)).abs_upper()) / EPS + _UNDERFLOW * 2.0**65
            )


def to_long(ball: arb) -> Any:
    mantissa, exponent = map(int, ball.mid().man_exp()) if ball.is_finite() else (0, 0)
    size = mantissa.bit_length()
    if not ball.is_finite() or abs(exponent + size) > np.finfo(Long).maxexp - 64:
        return Long(0 if ball.is_finite() and exponent + size < 0 else "nan")
    top = (mantissa << 120) >> size
    parts = Long(float(top >> 70 << 70)) + Long(float(top % (1 << 70)))
    return np.ldexp(parts, exponent + size - 120)


def from_long(number: Any) -> arb:
    if not np.isfinite(number):
        return NAN
    top, bottom = Long(number).as_integer_ratio()
    with precision(192):
        return arb(top) / bottom


def _add(a: Rounded, b: Rounded) -> Rounded:
    total = a.value + b.value
    return Rounded(total, a.error + b.error + abs(total))


def _multiply(a: Rounded, b: Rounded) -> Rounded:
    size = abs(a.value)
    return Rounded(a.value * b.value, (a.error + size) * abs(b.value) + b.error * size + _UNDERFLOW)


def _folded(operation: Callable[[Rounded, Rounded], Rounded], *args: Rounded) -> Rounded:
    """The small arrays first, so that few operations are on the whole grid."""
    return reduce(operation, sorted(args, key=lambda arg: np.size(arg.value)))


def _exp(z: Rounded) -> Rounded:
    value = np.exp(z.value)
    return Rounded(value, value * (z.error + 4) + _UNDERFLOW)


def _function(function: Callable, slope: Callable, z: Rounded) -> Rounded:
    value = function(z.value)
    return Rounded(value, slope(z.value) * z.error + 4 * abs(value))


def _power(z: Rounded, p: sp.Expr) -> Rounded:
    size = abs(z.value)
    if p.is_Rational and p.q in (1, 2) and abs(p.p) < 64:
        base = z.value if p.q == 1 else np.sqrt(z.value)
        value = reduce(np.multiply, [base] * abs(p.p))
        value, own = value if p > 0 else 1 / value, p.q * abs(p.p)
    else:
        exponent = Long(str(p.evalf(40)))
        value = np.power(z.value, exponent)
        own = 4 + abs(exponent * np.log(size))
    relative = abs(float(p)) * z.error / size
    # Beyond this, the error is no longer of the first order.
    return Rounded(
        value, np.where(relative * EPS < 0.01, abs(value) * (relative + own) + _UNDERFLOW, np.nan)
    )


_BUILT_IN: dict[type, Callable[..., Rounded]] = {
    sp.Add: partial(_folded, _add),
    sp.Mul: partial(_folded, _multiply),
    sp.exp: _exp,
    sp.log: partial(_function, np.log, np.reciprocal),
}


def on_rounded(node: sp.Basic) -> Operation:
    """The arithmetic of rounded arrays. An exponent must be a number."""
    if node.is_Pow:
        return partial(_power, p=node.exp), (node.base,)
    if type(node) in _BUILT_IN:
        return _BUILT_IN[type(node)], node.args
    if (arrays := record_of(node).arrays) is None:
        raise NotNumeric(f"{type(node).__name__} is not computed on arrays")
    return partial(_function, getattr(np, arrays.name), partial(arrays.slope, np)), node.args
