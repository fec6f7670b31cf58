"""Sums, products and powers, each sized up before SymPy starts to compute it."""

from collections.abc import Sequence
from decimal import Decimal
from math import lcm, log10

from sympy import Add, Expr, Mul, Pow, Rational, S, exp, log

from symsynth import exact
from symsynth.notation.limits import (
    MAX_ARGUMENT_DIGITS,
    MAX_DIGITS,
    MAX_EXPONENT,
    MAX_ROOT_DIGITS,
    Refusal,
)


def number(text: str) -> Rational:
    mantissa, _, exponent = text.lower().partition("e")
    _check_digits(len(mantissa) + abs(float(exponent or 0)))
    # Decimal, because int() refuses more than 4,300 digits.
    return Rational(*Decimal(text).as_integer_ratio())


def add(terms: Sequence[Expr]) -> Expr:
    denominators: dict[Expr, int] = {}
    for term in terms:
        for part in Add.make_args(term):
            coefficient, rest = part.as_coeff_Mul(rational=True)
            denominators[rest] = lcm(denominators.get(rest, 1), coefficient.q)
            _check_digits(log10(denominators[rest]))
    return defined(Add(*terms))


def multiply(factors: Sequence[Expr]) -> Expr:
    if len(factors) == 1:
        return factors[0]
    parts = [part for factor in factors for part in Mul.make_args(factor)]
    rationals = [part for part in parts if part.is_Rational]
    _check_digits(sum(log10(abs(part.p) or 1) for part in rationals))
    _check_digits(sum(log10(part.q) for part in rationals))
    # SymPy gathers roots of numbers under one sign, and spreads a number over a sum.
    _check_root(sum(_digits(p.base) for p in parts if p.is_Pow and p.base.is_Rational))
    if len(parts) == len(rationals) + 1:
        _check_digits(sum(map(_digits, parts)) / 2)
    return defined(Mul(*factors))


def power(base: Expr, exponent: Expr) -> Expr:
    if base is S.Exp1:
        return exponential(exponent)
    if base is S.Zero and exponent.is_negative:
        raise Refusal("division by zero")
    if exponent is S.NegativeOne:
        return defined(base**exponent)
    check_constant(exponent)
    reach = _reach(exponent)
    if reach * _degree(base) > MAX_EXPONENT:
        raise Refusal(f"the exponent is too large: the limit is {MAX_EXPONENT:,}")
    if not base.is_Add or base.is_number:
        _check_digits(reach * _digits(base))
    if not exponent.is_Integer and not base.is_Add:
        _check_root(_digits(base))
    if not exponent.is_Rational or exponent.is_Integer:
        return defined(base**exponent)
    if base.is_number and base.is_negative:
        raise Refusal("a fractional power of a negative number is not real")
    # Take 18**(1/3) apart, or SymPy would merge the exponents and bypass exact.power.
    roots = [p for p in Mul.make_args(base) if p.is_Pow and p.base.is_Rational and p.base > 0]
    rest = Mul(*(p for p in Mul.make_args(base) if p not in roots)) if roots else base
    raised = [exact.power(root.base, root.exp * exponent) for root in roots]
    return defined(Mul(exact.power(rest, exponent), *raised))


def exponential(argument: Expr) -> Expr:
    """exp(argument). SymPy turns exp(c*log(b)) into b**c, so that part goes through `power`."""
    check_constant(argument)
    if not argument.has(log):
        return defined(exp(argument))
    powers, others = [], []
    for term in Add.make_args(argument):
        logarithms = [factor for factor in Mul.make_args(term) if isinstance(factor, log)]
        if len(logarithms) == 1 and (coefficient := term / logarithms[0]).is_number:
            powers.append(power(logarithms[0].args[0], coefficient))
        else:
            others.append(term)
    rest = Add(*others)
    # Held, because SymPy would try logcombine, which raises numbers to any coefficient.
    held = exp(rest, evaluate=False) if rest.has(log) else exp(rest)
    return multiply([*powers, held])


def check_constant(argument: Expr) -> None:
    """Refuse a constant so large that SymPy could not find the sign of a function of it."""
    for term in Add.make_args(argument):
        if not term.is_number or term.is_infinite:
            continue
        size = abs(term if term.is_Rational else term.evalf(3))
        if size.is_Number and size > 10**MAX_ARGUMENT_DIGITS:
            raise Refusal(
                f"the number is too large here: the limit for an exponent or the argument of "
                f"this function is 1e{MAX_ARGUMENT_DIGITS}"
            )


def defined(value: Expr) -> Expr:
    for term in Add.make_args(value):
        for factor in Mul.make_args(term):
            if factor is S.NaN or factor is S.ComplexInfinity:
                raise Refusal("the value is undefined (nan, or a division by zero)")
            if factor is S.ImaginaryUnit:
                raise Refusal("the value is not a real number")
    return value


def _digits(value: Expr) -> float:
    """The digits that SymPy might multiply out for each unit of a power of `value`."""
    if value.is_Rational:
        return log10(max(abs(value.p), value.q))
    if value.is_Pow:
        return _digits(value.base) * _reach(value.exp)
    if value.is_Mul:
        return sum(map(_digits, value.args))
    return max(map(_digits, value.args)) if value.is_Add else 0


def _reach(exponent: Expr) -> float:
    """The largest rational term of an exponent: the part that can be multiplied out."""
    constant = exponent.as_coeff_Add(rational=True)[0]
    return min(abs(constant.p), constant.q * 10**MAX_ARGUMENT_DIGITS) / constant.q


def _degree(base: Expr) -> float:
    return max(1, *(_reach(p.exp) if isinstance(p, Pow) else 1 for p in Mul.make_args(base)))


def _check_digits(digits: float) -> None:
    if digits > MAX_DIGITS:
        raise Refusal(f"the number is too large: the limit is {MAX_DIGITS:,} digits")


def _check_root(digits: float) -> None:
    if digits > MAX_ROOT_DIGITS:
        raise Refusal(
            f"the number under a root is too large: the limit is {MAX_ROOT_DIGITS:,} digits"
        )
