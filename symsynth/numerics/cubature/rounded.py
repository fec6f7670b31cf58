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
# The relative error of a function of the C library, in the same units.
_LIBRARY_ERROR = 4
# An error is of the first order only while it is below this share of the value.
_FIRST_ORDER = 0.01
# A power is taken by multiplying if its exponent is a whole or a half with a numerator below this.
_MOST_FACTORS = 64
# A precision at which a long double is exact.
_EXACT_BITS = 192
# `to_long` gives up this many octaves short of both ends of the range.
_EDGE_OCTAVES = 64


class Rounded(NamedTuple):
    """An array, and a bound on the absolute error of each entry in units of `EPS`."""

    value: Any
    error: Any

    @classmethod
    def of(cls, ball: arb) -> "Rounded":
        value = to_long(ball)
        with precision(_EXACT_BITS):
            error = to_long((ball - from_long(value)).abs_upper()) / EPS
        # With what `to_long` may have flushed to zero.
        return cls(value, error + _UNDERFLOW * 2.0 ** (_EDGE_OCTAVES + 1))


def to_long(ball: arb) -> Any:
    """The midpoint as a long double: 0 if it is too small, and nan if it is too large."""
    if not ball.is_finite():
        return Long("nan")
    mantissa, exponent = map(int, ball.mid().man_exp())
    size = mantissa.bit_length()
    if abs(exponent + size) > np.finfo(Long).maxexp - _EDGE_OCTAVES:
        return Long(0 if exponent + size < 0 else "nan")
    # The leading 120 bits, as the sum of two doubles.
    top = (mantissa << 120) >> size
    parts = Long(float(top >> 70 << 70)) + Long(float(top % (1 << 70)))
    return np.ldexp(parts, exponent + size - 120)


def from_long(number: Any) -> arb:
    if not np.isfinite(number):
        return NAN
    top, bottom = Long(number).as_integer_ratio()
    with precision(_EXACT_BITS):
        return arb(top) / bottom


def _add(a: Rounded, b: Rounded) -> Rounded:
    total = a.value + b.value
    return Rounded(total, a.error + b.error + abs(total))


def _multiply(a: Rounded, b: Rounded) -> Rounded:
    size = abs(a.value)
    return Rounded(a.value * b.value, (a.error + size) * abs(b.value) + b.error * size + _UNDERFLOW)


def _folded(operation: Callable[[Rounded, Rounded], Rounded], *args: Rounded) -> Rounded:
    """A sum or product of many, with the small arrays first so that few steps fill the grid."""
    return reduce(operation, sorted(args, key=lambda arg: np.size(arg.value)))


def _exp(z: Rounded) -> Rounded:
    value = np.exp(z.value)
    return Rounded(value, value * (z.error + _LIBRARY_ERROR) + _UNDERFLOW)


def _function(function: Callable, slope: Callable, z: Rounded) -> Rounded:
    value = function(z.value)
    return Rounded(value, slope(z.value) * z.error + _LIBRARY_ERROR * abs(value))


def _power(z: Rounded, p: sp.Expr) -> Rounded:
    """Its relative error is |p| times that of z, plus that of its own rounding."""
    size = abs(z.value)
    if p.is_Rational and p.q in (1, 2) and abs(p.p) < _MOST_FACTORS:
        base = z.value if p.q == 1 else np.sqrt(z.value)
        value = reduce(np.multiply, [base] * abs(p.p))
        value, rounding = value if p > 0 else 1 / value, p.q * abs(p.p)
    else:
        exponent = Long(str(p.evalf(40)))
        value = np.power(z.value, exponent)
        rounding = _LIBRARY_ERROR + abs(exponent * np.log(size))  # the exponent is rounded too
    inherited = abs(float(p)) * z.error / size
    error = abs(value) * (inherited + rounding) + _UNDERFLOW
    return Rounded(value, np.where(inherited * EPS < _FIRST_ORDER, error, np.nan))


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
