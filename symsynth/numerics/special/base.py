"""What makes a function on balls a SymPy function that evaluates and lambdifies."""

import math
from typing import Any, ClassVar

import mpmath
from flint import arb
from sympy import Expr, Float, Function
from sympy.core.function import ArgumentIndexError

from symsynth.core.insulation import insulated
from symsynth.core.storage import reduced
from symsynth.numerics.balls import NAN, from_mpf, refine, to_mpf

_MOST_BITS = 10_000
_DOUBLE_BITS = 53
# Beyond the doubles at both ends.
_FAR, _UNDERFLOW = arb((1, 1329)), arb((1, -1080))


class SpecialFunction(Function):
    """A subclass gives `ball`, `slopes`, and in `eval` its values at the ends of its range."""

    is_extended_real = True
    # For a reader of a formula, as the rest of the sentence "f(...) is ...".
    meaning: ClassVar[str]
    rises: ClassVar[bool] = False
    # Whether the last argument may be negative.
    is_on_the_line: ClassVar[bool] = False

    @staticmethod
    def ball(*args: Any) -> arb:
        """An enclosure of the value, or nan."""
        raise NotImplementedError

    def slopes(self) -> list[Expr | None]:
        """The derivative in each argument, where there is a formula for it."""
        raise NotImplementedError

    def fdiff(self, argindex: int = 1) -> Expr:
        if (slope := self.slopes()[argindex - 1]) is None:
            raise ArgumentIndexError(self, argindex)
        return slope

    def _eval_evalf(self, prec: int) -> Expr | None:
        if not all(arg.is_number and arg.is_real for arg in self.args):
            return None
        ball = self._value([from_mpf(arg._to_mpmath(prec + 40, False)) for arg in self.args], prec)
        return (
            Float(to_mpf(ball, prec), precision=prec) if ball.rel_accuracy_bits() > prec else None
        )

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return reduced("SpecialFunction", type(self).__name__, *self.args)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        """For `sympy.latex`, which would take the end of the name for a subscript."""
        name = type(self).__name__.replace("_", r"\_")
        power = "" if exp is None else f"^{{{exp}}}"
        args = ", ".join(map(printer._print, self.args))
        return rf"\operatorname{{{name}}}{power}{{\left({args} \right)}}"

    def _mpmathcode(self, printer: Any) -> str:
        """An mpf even for floats, or the value underflows where its neighbours do not."""
        convert = printer._module_format("mpmath.mpmathify")
        args = ", ".join(f"{convert}({printer._print(arg)})" for arg in self.args)
        return f"{type(self).__name__}({args})"

    @classmethod
    def _imp_(cls, *args: Any) -> Any:
        """What `lambdify` calls, with floats, arrays or mpmath's numbers."""
        if any(isinstance(arg, mpmath.mpf) for arg in args):
            bits = max(mpmath.mp.prec, _DOUBLE_BITS)
            ball = cls._at(args, bits)
            return to_mpf(ball, bits) if ball.rel_accuracy_bits() > bits else mpmath.nan
        import numpy as np

        return insulated(np.vectorize(cls._as_float, otypes="d"))(*args)[()]

    @classmethod
    def _as_float(cls, *numbers: Any) -> float:
        ball = cls._at(tuple(map(float, numbers)), _DOUBLE_BITS)
        if ball.rel_accuracy_bits() > _DOUBLE_BITS:
            return float(to_mpf(ball, _DOUBLE_BITS))
        return 0.0 if abs(ball) < _UNDERFLOW else math.nan

    @classmethod
    def _at(cls, numbers: tuple[Any, ...], bits: int) -> arb:
        balls = []
        for number in map(mpmath.mpmathify, numbers):
            if mpmath.isnan(number):
                return NAN
            if mpmath.isinf(number):
                balls.append(_FAR if number > 0 else -_FAR)
            else:
                balls.append(from_mpf(number))
        return cls._value(balls, bits)

    @classmethod
    def _value(cls, balls: list[arb], bits: int) -> arb:
        def is_sharp(ball: arb) -> bool:
            return bool(ball.rel_accuracy_bits() > bits)

        return refine(lambda: cls.ball(*balls), is_sharp, bits + 32, max(_MOST_BITS, 4 * bits))
