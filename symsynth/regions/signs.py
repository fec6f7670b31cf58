"""The signs that an expression can have, as far as its form shows.

The signs of a sum, product or function follow from those of its arguments, by the rule of signs or
by the function's record. Where no rule applies, every sign is possible.
"""

from itertools import product

import sympy as sp
from sympy import Expr
from sympy.core.cache import cacheit
from sympy.core.function import AppliedUndef

from symsynth.core.expressions import symbols_of
from symsynth.numerics.formula import sign_of_number
from symsynth.numerics.functions.catalogue import record_of
from symsynth.numerics.functions.record import ANY as ANY
from symsynth.numerics.functions.record import NONNEGATIVE as NONNEGATIVE
from symsynth.numerics.functions.record import POSITIVE as POSITIVE
from symsynth.numerics.functions.record import Signs as Signs

# Roots are not counted for a polynomial with a higher power than this.
_HIGHEST_POWER = 12


@cacheit
def signs(expr: Expr) -> Signs:
    """A set that holds the sign of `expr` wherever `expr` is real."""
    if expr.is_Rational:
        return frozenset({(expr.p > 0) - (expr.p < 0)})
    if expr.is_Symbol:
        has_sign = {1: expr.is_positive, 0: expr.is_zero, -1: expr.is_negative}
        return frozenset(sign for sign in ANY if has_sign[sign] is not False)
    possible = _of_compound(expr)
    if len(possible) > 1 and not symbols_of(expr) and (sign := sign_of_number(expr)) is not None:
        return frozenset({sign})
    return possible


def evident_sign(expr: Expr) -> int | None:
    """The sign, if the form of `expr` leaves only one."""
    possible = signs(expr)
    return next(iter(possible)) if len(possible) == 1 else None


@cacheit
def signs_of_polynomial(expr: Expr) -> Signs:
    """A polynomial with no positive root has the sign of its leading coefficient.

    This is for one positive symbol, or for two if the polynomial is homogeneous.
    """
    symbols = sorted(symbols_of(expr), key=str)
    if len(symbols) not in (1, 2) or not all(s.is_positive for s in symbols):
        return ANY
    if not expr.is_polynomial():
        return ANY
    if any(p.exp > _HIGHEST_POWER for p in expr.atoms(sp.Pow) if p.exp.is_Integer):
        return ANY
    polynomial = sp.Poly(expr, *symbols)
    if polynomial.total_degree() < 2 or polynomial.domain not in (sp.ZZ, sp.QQ):
        return ANY
    if len(symbols) == 2:
        if not polynomial.is_homogeneous:
            return ANY
        polynomial = polynomial.eval(symbols[1], 1)
    _, polynomial = polynomial.terms_gcd()  # without its root at 0
    return ANY if polynomial.count_roots(0) else signs(polynomial.LC())


def _of_compound(expr: Expr) -> Signs:
    if expr.is_Add:
        return _of_sum(expr)
    if expr.is_Mul:
        return _of_product(expr)
    if expr.is_Pow:
        return _of_power(expr)
    if rule := record_of(expr).signs:
        return rule(signs, *expr.args)
    if expr is sp.pi or (isinstance(expr, AppliedUndef) and expr.is_positive):
        return POSITIVE
    if isinstance(expr, sp.Sum) and (terms := signs(expr.function)) <= NONNEGATIVE:
        _, low, high = expr.limits[0]
        return terms if (high - low).is_extended_nonnegative else NONNEGATIVE
    if isinstance(expr, sp.Integral) and signs(expr.function) == POSITIVE:
        return POSITIVE if all(limit[1:] == (0, sp.oo) for limit in expr.limits) else ANY
    return ANY


def _of_product(expr: sp.Mul) -> Signs:
    possible = POSITIVE
    for factor in expr.args:
        possible = frozenset(a * b for a, b in product(possible, signs(factor)))
    return possible


def _of_power(expr: sp.Pow) -> Signs:
    base = signs(expr.base)
    if expr.exp.is_Integer:  # a negative power of 0 is not real
        return frozenset(s ** abs(expr.exp.p) for s in base if s or expr.exp.p > 0)
    if base == POSITIVE:
        return POSITIVE
    return NONNEGATIVE if base <= NONNEGATIVE else ANY


def _of_sum(total: sp.Add) -> Signs:
    """That of terms that agree. Also, |erf| < 1, |tanh| < 1, and exp(z) - 1 has the sign of z."""
    constant, rest = total.as_coeff_Add()
    if len(total.args) == 2 and constant != 0:
        weight, function = rest.as_coeff_Mul()
        if isinstance(function, sp.erf | sp.tanh) and abs(weight) <= abs(constant):
            return signs(constant)
        if isinstance(function, sp.exp) and weight == -constant:
            return signs(weight * function.args[0])
    parts = [signs(term) for term in total.args]
    for side in (1, -1):
        if all(part <= {0, side} for part in parts):
            return frozenset({0, side} if all(0 in part for part in parts) else {side})
    return ANY
