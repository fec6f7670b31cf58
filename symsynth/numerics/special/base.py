"""What makes a function on balls a SymPy function that evaluates and lambdifies.

SymPy, mpmath and NumPy are all given the midpoint of a ball whose precision was raised until the
bits asked for were right. If it never got there, they get no number.
"""

import math
from typing import Any, ClassVar

import mpmath
from flint import arb
from sympy import Expr, Float, Function
from sympy.core.function import ArgumentIndexError

from symsynth.core.insulation import insulated
from symsynth.core.storage import reduced
from symsynth.numerics.balls import NAN, from_mpf, refine, to_mpf
from symsynth.numerics.functions.record import Record

_MOST_BITS = 10_000
_DOUBLE_BITS = 53
# Bits beyond those asked for: in the arguments, and in the first try at the value.
_ARGUMENT_BITS, _FIRST_EXTRA_BITS = 40, 32
# Beyond the doubles at both ends. The first stands in for an infinite argument.
_FAR, _UNDERFLOW = arb((1, 1329)), arb((1, -1080))


class SpecialFunction(Function):
    """A subclass gives `ball`, `slopes`, `record`, and in `eval` its values at its ends."""

    is_extended_real = True
    # A sentence that defines it, for a reader of a formula.
    meaning: ClassVar[str]

    @staticmethod
    def ball(*args: Any) -> arb:
        """An enclosure of the value, or nan."""
        raise NotImplementedError

    @classmethod
    def record(cls) -> Record:
        """All that is known of it. Unless a subclass says more, that is only its value."""
        return Record(cls, ball=cls.ball)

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
        balls = [from_mpf(arg._to_mpmath(prec + _ARGUMENT_BITS, False)) for arg in self.args]
        ball = self._value(balls, prec)
        if ball.rel_accuracy_bits() > prec:
            return Float(to_mpf(ball, prec), precision=prec)
        return None

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return reduced("SpecialFunction", type(self).__name__, *self.args)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        """For `sympy.latex`, which would take the end of the name for a subscript."""
        name = type(self).__name__.replace("_", r"\_")
        power = "" if exp is None else f"^{{{exp}}}"
        args = ", ".join(map(printer._print, self.args))
        return rf"\operatorname{{{name}}}{power}{{\left({args} \right)}}"

    def _mpmathcode(self, printer: Any) -> str:
        """Code that passes mpmath's numbers. From floats, the value would be one and underflow."""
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

        most = max(_MOST_BITS, 4 * bits)
        return refine(lambda: cls.ball(*balls), is_sharp, bits + _FIRST_EXTRA_BITS, most)
