"""Functions with steps or corners.

Each is made of analytic branches. On a complex ball it is the branch that holds for the real parts,
and is singular if the ball reaches from one branch to another.
"""

import operator
from collections.abc import Callable
from functools import partial, reduce
from itertools import combinations
from typing import Any

import sympy as sp
from flint import acb, arb
from sympy import Expr

from symsynth.numerics import intervals
from symsynth.numerics.analytic import SINGULAR, OnComplexBalls
from symsynth.numerics.balls import NAN, ONE, ZERO, sign_of
from symsynth.numerics.functions.record import (
    NONNEGATIVE,
    Points,
    Record,
    Signs,
    SignsOf,
    at_zero,
    everywhere,
    like_argument,
    nowhere,
)
from symsynth.numerics.intervals import Interval, hull
from symsynth.numerics.logic import Truth, possible_branches

_ONLY_ZERO, _ONLY_ONE = Interval(ZERO, ZERO), Interval(ONE, ONE)


def _step(z: arb, value_at_zero: arb) -> arb:
    if z.is_nan():
        return NAN
    return value_at_zero if z.is_zero() else (z.sgn() + 1) / 2


def _step_on_intervals(z: Interval, value_at_zero: Interval) -> Interval:
    values = []
    if z.low <= 0 <= z.high:
        values.append(value_at_zero)
    if z.low < 0:
        values.append(_ONLY_ZERO)
    if z.high > 0:
        values.append(_ONLY_ONE)
    return reduce(hull, values)


def _sided(left: Callable[[acb], Any], right: Callable[[acb], Any]) -> OnComplexBalls:
    """`left` where the real part is negative, and `right` where it is positive."""

    def choose(z: acb, *_: arb) -> acb:
        side = sign_of(z.real) if z.is_finite() else 0
        if not side:
            return SINGULAR
        return acb(left(z) if side < 0 else right(z))

    return choose


def _complex_floor(z: acb, plus: int = 0) -> acb:
    if not z.is_finite() or z.real.contains_integer():
        return SINGULAR
    return acb(z.real.mid().floor() + plus)


def _at_whole_numbers(z: Expr) -> Points:
    return Points([sp.sin(sp.pi * z)])


def _complex_extreme(side: int, *args: Any) -> acb:
    """The argument whose real part is below all others, for the side -1, or above them, for 1."""
    for i, best in enumerate(args):
        others = (*args[:i], *args[i + 1 :])
        if all(other.is_finite() and sign_of((best - other).real) == side for other in others):
            return acb(best)
    return SINGULAR


def _signs_of_any(signs: SignsOf, *args: Expr) -> Signs:
    return frozenset().union(*map(signs, args))


def _where_two_are_equal(*args: Expr) -> Points:
    return Points([a - b for a, b in combinations(args, 2)])


def _piecewise(*branches: tuple[arb, Truth]) -> arb:
    values, is_covered = possible_branches(branches)
    return reduce(arb.union, values) if is_covered else NAN


def _piecewise_on_intervals(*branches: tuple[Interval, Truth]) -> Interval:
    """Where no condition holds it counts as 0, as a density does outside its pieces."""
    values, is_covered = possible_branches(branches)
    return reduce(hull, values) if is_covered else reduce(hull, values, _ONLY_ZERO)


def _complex_piecewise(*branches: tuple[Any, Truth]) -> acb:
    values, is_covered = possible_branches(branches)
    return acb(values[0]) if is_covered and len(values) == 1 else SINGULAR


def _signs_of_piecewise(signs: SignsOf, *branches: sp.Tuple) -> Signs:
    of_values = _signs_of_any(signs, *(value for value, _ in branches))
    return of_values if branches[-1].cond is sp.true else of_values | {0}


_real_and_finite = partial(Record, domain=everywhere, poles=nowhere)

RECORDS = (
    _real_and_finite(
        sp.Abs,
        ball=operator.abs,
        interval=intervals.absolute,
        complex_ball=_sided(lambda z: -z, lambda z: z),
        signs=lambda signs, z: NONNEGATIVE,
        singular=at_zero,
    ),
    _real_and_finite(
        sp.sign,
        ball=arb.sgn,
        interval=intervals.sign,
        complex_ball=_sided(lambda _: -1, lambda _: 1),
        signs=like_argument,
        singular=at_zero,
    ),
    _real_and_finite(
        sp.Heaviside,
        ball=_step,
        interval=_step_on_intervals,
        complex_ball=_sided(lambda _: 0, lambda _: 1),
        signs=lambda signs, z, value_at_zero: NONNEGATIVE | signs(value_at_zero),
        singular=lambda z, value_at_zero: Points([z]),
    ),
    # A point mass, or the slope of a step. It has no values, but asks nothing of the parameters.
    _real_and_finite(sp.DiracDelta),
    _real_and_finite(
        sp.floor, ball=arb.floor, complex_ball=_complex_floor, singular=_at_whole_numbers
    ),
    _real_and_finite(
        sp.ceiling,
        ball=arb.ceil,
        complex_ball=partial(_complex_floor, plus=1),
        singular=_at_whole_numbers,
    ),
    _real_and_finite(
        sp.Min,
        ball=lambda *args: reduce(arb.min, args),
        interval=lambda *args: Interval(min(a.low for a in args), min(a.high for a in args)),
        complex_ball=partial(_complex_extreme, -1),
        signs=_signs_of_any,
        singular=_where_two_are_equal,
    ),
    _real_and_finite(
        sp.Max,
        ball=lambda *args: reduce(arb.max, args),
        interval=lambda *args: Interval(max(a.low for a in args), max(a.high for a in args)),
        complex_ball=partial(_complex_extreme, 1),
        signs=_signs_of_any,
        singular=_where_two_are_equal,
    ),
    _real_and_finite(
        sp.Piecewise,
        ball=_piecewise,
        interval=_piecewise_on_intervals,
        complex_ball=_complex_piecewise,
        signs=_signs_of_piecewise,
        # Its edges are singular points of the relations among its arguments.
        singular=nowhere,
    ),
)

# Those with a value. The mean value theorem and l'Hôpital's rule do not hold for them.
STEPS = tuple(record.function for record in RECORDS if record.ball)
