"""A SymPy expression, compiled for evaluation with error bounds."""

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
    """At the precision in force."""
    return arb(number.p) / number.q if number.is_Rational else Formula(number, ())()


def value_of(number: Basic, bits: int = 53) -> arb:
    """A ball with `bits` correct bits of an expression that has no symbols."""
    if number is S.Infinity:
        return INFINITY
    if number.is_Rational:
        with precision(bits + 40):
            return ball_of_number(number)
    return accurate(Formula(number, ()), bits, Budget.of(number))


def sign_of_number(number: Basic) -> int | None:
    """The sign of an expression without symbols; None where it cannot be told from zero."""
    if number.is_Rational:
        return (number.p > 0) - (number.p < 0)
    try:
        ball = refine(Formula(number, ()), has_sign, 64, 64 if number.has(*BINDERS) else 4096)
    except (NotNumeric, NoConvergence):
        return None
    return sign_of(ball) if has_sign(ball) else None
