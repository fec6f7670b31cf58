"""Terms written as a person would: like terms collected, and common factors outside.

The kernels of one family differ only by whole powers of v and of sums. So their sum is what they
share times a polynomial, which may factor. Terms of different families share only constants.
"""

import math
from collections.abc import Iterator

from sympy import Add, Expr, Mul, Rational, S, Symbol, gamma, lcm, log

from symsynth.core.expressions import depends, is_natural, separated, size
from symsynth.regions.factoring import factored
from symsynth.regions.signs import evident_sign
from symsynth.simplify.kernels import ONE, Kernel, Terms, distribute, sum_terms
from symsynth.simplify.measures import shortest
from symsynth.simplify.normal_form import NormalForm
from symsynth.simplify.powers import constant_exp, constant_power, with_coefficient
from symsynth.simplify.rewrites.constants import simplify_constant
from symsynth.simplify.rewrites.products import combine_powers
from symsynth.simplify.special_functions import standard_constants

_LARGEST_POLYNOMIAL = 1500
# A common number no longer than this, such as 3/4, is not worth a pair of brackets.
_SHORT_NUMBER = 2


def collected(terms: Terms, expand: NormalForm) -> Expr:
    """The sum of the terms, with each family in its shortest form."""
    families: dict[Kernel, Terms] = {}
    for kernel, c in terms.items():
        families.setdefault(kernel.family(expand.v), {})[kernel] = c
    total = Add(*(_short_family(members, expand) for members in families.values()))
    return _common_factor_outside(total, expand.v)


def _short_family(members: Terms, expand: NormalForm) -> Expr:
    """Term by term, as one product, or as the constant term plus one product."""
    members = {k: short for k, c in members.items() if (short := simplify_constant(c)) != 0}
    apart = Add(*(_short_term(c, kernel, expand) for kernel, c in members.items()))
    v = expand.v
    is_polynomial = all(k.without(v) == ONE and is_natural(k.power_of(v)) for k in members)
    if len(members) < 2 or is_polynomial:
        return apart
    forms = [apart, _as_product(members, expand)]
    if ONE in members and len(members) > 2:
        constant = members.pop(ONE)
        forms.append(constant + _as_product(members, expand))
    return shortest(*forms)


def _as_product(members: Terms, expand: NormalForm) -> Expr:
    """What the kernels of one family share, times a polynomial, factored if that is shorter."""
    kernels = list(members)
    lowest = {
        base: min((k.power_of(base) for k in kernels), key=lambda p: p.as_coeff_Add()[0])
        for base in {base for kernel in kernels for base in kernel.powers}
    }
    shared = Kernel.of(lowest, kernels[0].exponent)
    inverse = shared**S.NegativeOne
    polynomial = sum_terms({kernel * inverse: c for kernel, c in members.items()})
    forms = [_short_term(_common_factor_outside(polynomial, expand.v), shared, expand)]
    if size(polynomial) < _LARGEST_POLYNOMIAL:
        product = factored(standard_constants(polynomial) if polynomial.has(gamma) else polynomial)
        forms.append(_short_term(*_with_like_sums_joined(product, shared, expand.v), expand))
    return shortest(*forms)


def _with_like_sums_joined(product: Expr, kernel: Kernel, v: Symbol) -> tuple[Expr, Kernel]:
    """product·kernel again, with each factor that is a multiple of a base of the kernel in it."""
    for base in [base for base in kernel.powers if base.is_Add]:
        for factor in Mul.make_args(product):
            total, n = factor.as_base_exp()
            if total.is_Add and not depends(ratio := factored(total / base), v):
                product = product / factor * ratio**n
                kernel *= Kernel.of({base: n})
    return product, kernel


def _short_term(c: Expr, kernel: Kernel, expand: NormalForm) -> Expr:
    """c·kernel, in the shortest of the ways to share constants between the two."""
    if kernel == ONE or c == 0:
        return c
    forms = [
        (c, kernel),
        *_with_a_sum_rescaled(c, kernel, expand.v),
        *_with_square_in_logarithm(c, kernel, expand),
    ]
    return shortest(*(combine_powers(_times(d, k.expr)) for d, k in forms))


def _with_a_sum_rescaled(c: Expr, kernel: Kernel, v: Symbol) -> Iterator[tuple[Expr, Kernel]]:
    """c·(v + 2/3)^p through (3v/2 + 1)^p, with a constant of 1, and through (3v + 2)^p."""
    for base, p in kernel.powers.items():
        if not base.is_Add:
            continue
        constant = Add(*(term for term in base.args if not depends(term, v)))
        if not (sign := evident_sign(constant)):
            continue
        denominator = lcm([term.as_coeff_Mul()[0].q for term in base.args])
        for scale in dict.fromkeys([sign * constant, S.One / denominator]):
            if scale != 1:
                rescaled = kernel.without(base) * Kernel.of({distribute(base, 1 / scale): p})
                yield simplify_constant(c * constant_power(scale, p)), rescaled


def _with_square_in_logarithm(
    c: Expr, kernel: Kernel, expand: NormalForm
) -> Iterator[tuple[Expr, Kernel]]:
    """c·v^p·exp(a·log(v)²) with the square completed, as a lognormal density is written.

    With b = (p - n)/(2a), it is c·exp(-a·b²)·v^n·exp(a·(log(v) + b)²). Here n is 0 or -1.
    """
    v = expand.v
    if not kernel.exponent.has(log) or (p := kernel.power_of(v)) == 0:
        return
    coefficients = expand.polynomial(kernel.exponent, log(v))
    if not coefficients or set(coefficients) != {2}:
        return
    a = coefficients[S(2)]
    for n in (0, -1):
        b = factored((p - n) / (2 * a))
        completed = Kernel.of({**kernel.powers, v: S(n)}, a * (log(v) + b) ** 2)
        yield simplify_constant(c * constant_exp(-a * b**2)), completed


def _times(left: Expr, right: Expr) -> Expr:
    """The product, with no number multiplied into a sum."""
    (a, first), (b, second) = left.as_coeff_Mul(rational=True), right.as_coeff_Mul(rational=True)
    return with_coefficient(a * b, first * second)


def _common_factor_outside(total: Expr, v: Symbol) -> Expr:
    """With the constant factors that all terms share before a bracket, if that is shorter."""
    if not total.is_Add:
        return total
    shared = set.intersection(*(set(Mul.make_args(separated(t, v)[0])) for t in total.args))
    shared = {factor for factor in shared if not factor.is_Rational}
    terms = [term.as_coeff_Mul(rational=True) for term in total.args]
    content = Rational(math.gcd(*(n.p for n, _ in terms)), math.gcd(*(n.q for n, _ in terms)))
    if size(content) <= _SHORT_NUMBER:
        content = S.One
    if not shared and content == 1:
        return total
    inside = (
        with_coefficient(
            number / content, Mul(*(f for f in Mul.make_args(rest) if f not in shared))
        )
        for number, rest in terms
    )
    return shortest(total, with_coefficient(content, Mul(*shared, Add(*inside))))
