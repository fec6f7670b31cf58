"""Sums turned round, by a - b = -(b - a). The rewrites differ in which sums they turn."""

from collections.abc import Callable, Sequence

from sympy import Add, Expr, Mul

from symsynth.core.expressions import symbols_of
from symsynth.numerics.formula import Formula
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.cells import Cell
from symsynth.regions.sampling import samples
from symsynth.simplify.powers import with_coefficient


def negated(product: Expr) -> Expr:
    """-product, with the minus inside its first bracket if it has one."""
    factors = _with_one_sum_turned(Mul.make_args(product))
    return -product if factors is None else Mul(*factors)


def without_leading_minus(product: Expr) -> Expr:
    """-c·(a - b) as c·(b - a)."""
    number, rest = product.as_coeff_Mul(rational=True)
    if number < 0 and (factors := _with_one_sum_turned(Mul.make_args(rest), _has_a_minus)):
        return with_coefficient(-number, Mul(*factors))
    return product


def with_positive_constants(expr: Expr, assumptions: Assumptions) -> Expr:
    """(b - a)·(d - c) and not (a - b)·(c - d), where a < b and c < d are assumed."""
    if not assumptions.known:
        return expr
    if expr.is_Add:
        return Add(*(with_positive_constants(term, assumptions) for term in expr.args))
    if not expr.is_Mul:
        return expr
    number, rest = expr.as_coeff_Mul(rational=True)
    factors = []
    for base, p in (factor.as_base_exp() for factor in Mul.make_args(rest)):
        if base.is_Add and p.is_Integer:
            is_constant = symbols_of(base) <= assumptions.witnesses[0].keys()
            if is_constant and assumptions.signs(base) == {-1}:
                base, number = -base, number * (-1) ** p
            base = with_positive_constants(base, assumptions)
        factors.append(base**p)
    return with_coefficient(number, Mul(*factors))


def with_positive_divisors(expr: Expr, cell: Cell) -> Expr:
    """Each divisor that is negative at the cell's sample points, turned round with its numerator.

    Samples are enough, since the value is the same whatever the divisor's sign.
    """
    if expr.is_Add:
        return Add(*(with_positive_divisors(term, cell) for term in expr.args))
    number, rest = expr.as_coeff_Mul()
    factors = list(Mul.make_args(rest))
    for at, (base, p) in enumerate(factor.as_base_exp() for factor in Mul.make_args(rest)):
        if base.is_Add and p == -1 and all(Formula(base).at(point) < 0 for point in samples(cell)):
            factors[at] = 1 / -base
            if turned := _with_one_sum_turned(factors):
                factors = turned
            else:
                number = -number
    return with_coefficient(number, Mul(*factors))


def _with_one_sum_turned(
    factors: Sequence[Expr], is_eligible: Callable[[Expr], bool] = lambda _: True
) -> list[Expr] | None:
    """The factors with the first eligible sum negated, or None if there is none."""
    for at, factor in enumerate(factors):
        if factor.is_Add and is_eligible(factor):
            return [*factors[:at], -factor, *factors[at + 1 :]]
    return None


def _has_a_minus(total: Expr) -> bool:
    return any(term.could_extract_minus_sign() for term in total.args)
