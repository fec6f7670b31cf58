"""Timeouts as users give and get them, which is as binary numbers.

No binary number hits a point mass at 1/3. So one that is a breakpoint, correctly rounded, is read
as that breakpoint, and the timeouts of an optimum give its value again.
"""

from collections.abc import Sequence
from typing import Any

import mpmath
from flint import arb
from sympy import Expr, oo

from symsynth.core.errors import InputError
from symsynth.laws import arguments
from symsynth.numerics.balls import to_mpf
from symsynth.numerics.formula import value_of
from symsynth.policies.solution import Solution

_FLOAT_BITS = 53
# Only a breakpoint that is relatively this close is worth rounding to compare.
_NEAR = 1e-9


def read_timeouts(given: Sequence[Any], solution: Solution) -> list[Expr]:
    """Exact timeouts, from one argument for each or from one sequence of them all."""
    return list(map(_read_timeout, one_for_each(given, solution), solution.breakpoints))


def one_for_each(given: Sequence[Any], solution: Solution) -> Sequence[Any]:
    """The arguments, or the one sequence among them, if that has an item for each timeout."""
    if len(given) == 1 and isinstance(given[0], list | tuple):
        given = given[0]
    if len(given) != (count := len(solution.taus)):
        noun = "timeout" if count == 1 else "timeouts"
        raise InputError(f"expected {count} {noun}, not {len(given)}")
    return given


def _read_timeout(given: object, breakpoints: Sequence[Expr]) -> Expr:
    """A float or mpf that is a breakpoint, correctly rounded, stands for that breakpoint."""
    exact = arguments.time(given)
    if not isinstance(given, float | mpmath.mpf) or exact in (0, oo, *breakpoints):
        return exact
    number = to_mpf(arb(given)) if isinstance(given, float) else given
    bits = max(int(number._mpf_[3]), _FLOAT_BITS)
    near = (edge for edge in reversed(breakpoints) if abs(float(edge / exact) - 1) < _NEAR)
    return next((edge for edge in near if written_timeout(edge, bits) == number), exact)


def written_timeout(timeout: Expr, bits: int) -> mpmath.mpf:
    """Correctly rounded to `bits`."""
    return to_mpf(value_of(timeout, bits + 40), bits)
