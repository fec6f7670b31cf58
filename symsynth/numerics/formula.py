"""A SymPy expression, compiled for evaluation with error bounds.

`Formula`, `Range` and `Continuation` are one program in three arithmetics. Each works at the
precision in force, and raises `NotNumeric` when it is made if the expression cannot be computed.
"""

from collections.abc import Mapping, Sequence
from functools import partial

from flint import arb
from sympy import Basic, S, Symbol

from symsynth.core.expressions import BINDERS
from symsynth.numerics import integrals
from symsynth.numerics.balls import INFINITY, accurate, has_sign, precision, refine, sign_of
from symsynth.numerics.budget import Budget
from symsynth.numerics.program import NotNumeric as NotNumeric
from symsynth.numerics.program import Program
from symsynth.numerics.quadrature import NoConvergence

Point = Mapping[Symbol, arb]

# The least and the most precision for the sign of a number. An integral or sum gets only the least.
_SIGN_BITS, _MOST_SIGN_BITS = 64, 4096
_SPARE_BITS = 40


class Formula(Program):
    """On real balls. The result encloses the true value, integrals included, or is nan."""

    def __init__(self, expr: Basic, variables: Sequence[Symbol] | None = None) -> None:
        super().__init__(expr, variables, integrals.balls)


class Range(Program):
    """On intervals, which may be infinite. The result holds every real value taken on them."""

    def __init__(self, expr: Basic, variables: Sequence[Symbol] | None = None) -> None:
        super().__init__(expr, variables, integrals.intervals)


class Continuation(Program):
    """With `v` on a complex ball. The result is finite only if the expression is analytic there."""

    def __init__(self, expr: Basic, v: Symbol) -> None:
        super().__init__(expr, None, partial(integrals.complex_balls, frozenset({v})))


def ball_of_number(number: Basic) -> arb:
    """A ball around an expression without symbols, at the precision in force."""
    return arb(number.p) / number.q if number.is_Rational else Formula(number, ())()


def value_of(number: Basic, bits: int = 53) -> arb:
    """A ball with `bits` correct bits of an expression that has no symbols."""
    if number is S.Infinity:
        return INFINITY
    if number.is_Rational:
        with precision(bits + _SPARE_BITS):
            return ball_of_number(number)
    return accurate(Formula(number, ()), bits, Budget.of(number))


def sign_of_number(number: Basic) -> int | None:
    """The sign of an expression without symbols; None where it cannot be told from zero."""
    if number.is_Rational:
        return (number.p > 0) - (number.p < 0)
    most = _SIGN_BITS if number.has(*BINDERS) else _MOST_SIGN_BITS
    try:
        ball = refine(Formula(number, ()), has_sign, _SIGN_BITS, most)
    except (NotNumeric, NoConvergence):
        return None
    return sign_of(ball) if has_sign(ball) else None
