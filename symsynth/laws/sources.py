"""Python's, NumPy's, mpmath's and SymPy's objects as exact expressions.

A float is read as the short number that it stands for, so that 0.1 is 1/10.
"""

import numbers
from decimal import Decimal
from typing import Any

import mpmath
import sympy as sp
from sympy import Basic, Expr
from sympy.logic.boolalg import Boolean

from symsynth.core.errors import InputError
from symsynth.core.exact import rational

MAX_DEPTH = 100
MAX_EXPONENT = 100_000
_DOUBLE_BITS = 53


def as_expression(source: object) -> Expr:
    """A number, a SymPy expression, or a condition, which stands for 1 where it holds."""
    if isinstance(source, sp.Rational):
        return source
    if hasattr(source, "_sympy_") and not isinstance(source, mpmath.mpf):
        source = source._sympy_()
    if is_condition(source):
        return sp.Piecewise((1, source), (0, True))
    if isinstance(source, sp.Lambda):
        raise InputError(
            "a formula is needed here; a distribution of one run time goes in a list of "
            "marginals, or stands alone with restart=True"
        )
    if isinstance(source, Expr) and not source.is_Matrix:
        _check_size(source)
        if random := random_symbols(source):
            raise InputError(
                f"{random[0]} is a random variable, which can only be a marginal: give a formula "
                "here, or the variable in a list of marginals"
            )
        return source
    if isinstance(source, numbers.Real | Decimal) and not isinstance(source, bool):
        return _exact_number(source)
    raise InputError(f"expected text or a SymPy expression, not {type(source).__name__}")


def is_condition(source: object) -> bool:
    """Whether it is a relation or a truth value. To SymPy a symbol is a Boolean too."""
    return isinstance(source, Boolean) and not isinstance(source, Expr)


def random_symbols(expr: Basic) -> list[Basic]:
    """Its random variables, told by their class's name so that `sympy.stats` need not be loaded."""
    if any(base.__name__ == "RandomSymbol" for base in type(expr).__mro__):
        return [expr]
    return list(dict.fromkeys(r for arg in expr.args for r in random_symbols(arg)))


def _exact_number(number: Any) -> Expr:
    if isinstance(number, numbers.Rational):
        return sp.Rational(int(number.numerator), int(number.denominator))
    if number != number:
        raise InputError("nan is not a number")
    if number in (float("inf"), float("-inf")):
        return sp.oo if float(number) > 0 else -sp.oo
    if isinstance(number, mpmath.mpf) and number.bc > _DOUBLE_BITS:
        return sp.Rational(*map(int, mpmath.libmp.to_rational(number._mpf_)))
    return sp.Rational(str(number)) if isinstance(number, Decimal) else rational(float(number))


def _check_size(expr: Basic) -> None:
    """Level by level, because a recursion could overflow on just what it is to refuse."""
    level = {expr}
    for _ in range(MAX_DEPTH):
        for node in level:
            if node.is_Pow and node.exp.is_Number and abs(node.exp) > MAX_EXPONENT:
                raise InputError(f"an exponent is past the limit of {MAX_EXPONENT:,}")
        if not (level := {arg for node in level for arg in node.args}):
            return
    raise InputError(f"the expression is nested more than {MAX_DEPTH} deep")
