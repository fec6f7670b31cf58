"""A constant in the shortest of a few forms: as it is, factored, or term by term.

Factoring takes all that is not arithmetic as an unknown. So Γ(s + 1) cancels against Γ(s), and erf
against erfc, only once each is written through one standard function.
"""

from collections.abc import Iterator

from sympy import Add, Expr, Mul, beta, gamma, rf
from sympy.core.cache import cacheit

from symsynth.core.expressions import size
from symsynth.regions.factoring import factored
from symsynth.simplify.measures import shortest
from symsynth.simplify.rewrites.products import LARGEST_TO_FACTOR, combine_powers
from symsynth.simplify.rewrites.signs import without_leading_minus
from symsynth.simplify.special_functions import MAX_RECURRENCE, standard_constants

_MOST_TERMS_TAKEN_APART = 6


@cacheit
def simplify_constant(constant: Expr) -> Expr:
    """The shortest form found by algebra alone, with no use of assumptions."""
    if constant.is_Atom:
        return constant
    unfactored = Add(*map(combine_powers, Add.make_args(constant)))
    if size(constant) > LARGEST_TO_FACTOR or not constant.has(Add, gamma, beta):
        return unfactored
    forms = [unfactored, combine_powers(factored(constant))]
    if constant.is_Add and len(constant.args) <= _MOST_TERMS_TAKEN_APART:
        forms.append(Add(*map(simplify_constant, constant.args)))
    if (standard := standard_constants(constant)) != constant:
        forms.append(combine_powers(factored(standard)))
    best = without_leading_minus(shortest(*forms))
    return shortest(best, *_with_higher_gamma(best))


def _with_higher_gamma(product: Expr) -> Iterator[Expr]:
    """The product with a Γ(s) as Γ(s + n)/(s·…·(s + n - 1)), for a fraction s and each small n.

    A fitted shape has many digits, which then cancel from the coefficient.
    """
    for factor in Mul.make_args(product):
        if isinstance(factor, gamma) and (s := factor.args[0]).is_Rational and s.q > 2:
            for n in range(1, MAX_RECURRENCE + 2):
                yield product / factor / rf(s, n) * gamma(s + n)
