"""The inverse tangent integral, which is the dilogarithm on the imaginary axis."""

from typing import Any

from flint import acb, arb
from sympy import Expr, atan, oo

from symsynth.numerics.balls import ZERO
from symsynth.numerics.functions.record import Record, like_argument, smooth
from symsynth.numerics.intervals import HALF_LINE, rising, where
from symsynth.numerics.real_balls import by_ends
from symsynth.numerics.special.base import SpecialFunction


class Ti2(SpecialFunction):
    """Ti2(z) is the integral of atan(t)/t from 0 to z."""

    nargs = 1
    meaning = "Ti2(z) is the integral of atan(t)/t from 0 to z"

    @classmethod
    def eval(cls, z: Expr) -> Expr | None:
        return z if z in (0, oo, -oo) else None

    def slopes(self) -> list[Expr | None]:
        return [atan(self.args[0]) / self.args[0]]

    @staticmethod
    def ball(*args: Any) -> arb:
        return acb(0, args[0]).polylog(2).imag

    @classmethod
    def record(cls) -> Record:
        value = by_ends(cls.ball)
        return smooth(
            cls,
            ball=value,
            interval=where(lambda z: z.low >= 0, rising(value, values=HALF_LINE), value),
            analytic_beyond=ZERO,
            signs=like_argument,
        )
