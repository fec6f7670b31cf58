"""How one of several equal forms is chosen. Of forms that tie, the first is taken.

A formula that is still to be worked on is chosen by `size`, which counts nodes and digits. A
division costs it much, so it favours one common denominator, in which later terms cancel. A
finished formula is chosen by `operations`, which is nearer to what a reader sees. Either measure
in the place of the other gives longer results: the paper's example 2.13 grows by a fifth.
"""

from sympy import Expr, Mul, S
from sympy.core.cache import cacheit

from symsynth.core.expressions import size


def shortest(*forms: Expr) -> Expr:
    """The form to go on working with."""
    return min(forms, key=size)


def fewest_operations(*forms: Expr) -> Expr:
    """The form to show."""
    return min(forms, key=operations)


@cacheit
def operations(expr: Expr) -> int:
    """The operators and functions in the printed formula: about `count_ops`, but far quicker."""
    if expr.is_Rational:
        return int(expr.q != 1) + int(expr.p < 0)
    if not expr.args:
        return 0
    inside = sum(map(operations, expr.args))
    if expr.is_Add:
        # A term's own minus, counted inside, takes the place of the plus before it.
        minuses = sum(term.could_extract_minus_sign() and not term.is_Add for term in expr.args)
        return inside + max(len(expr.args) - 1 - minuses, 0)
    if expr.is_Mul:
        # A divisor's own slash, counted inside, takes the place of the star before it.
        number, rest = expr.as_coeff_Mul(rational=True)
        factors = Mul.make_args(rest)
        divisors = sum(f.is_Pow and f.exp.could_extract_minus_sign() for f in factors)
        shows_numerator = abs(number.p) != 1 or divisors == len(factors)
        return inside + len(factors) - 1 + int(shows_numerator) - divisors
    if expr.is_Pow and expr.exp is S.NegativeOne:
        return operations(expr.base) + 1
    return inside + 1
