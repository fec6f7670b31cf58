"""Products, powers and logarithms of constants, written so that equal factors cancel.

SymPy cancels a factor only against the same base with the opposite exponent. So a power is split
as far as that is an identity: (a·b)^p = a^p·b^p for a > 0, and a^(p + q) = a^p·a^q.
"""

from sympy import Add, Expr, Mul, Pow, S, exp, expand, log
from sympy.core.mul import _keep_coeff

from symsynth.core.exact import power
from symsynth.core.expressions import size, substitute, symbols_of
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.factoring import factored
from symsynth.regions.signs import evident_sign
from symsynth.simplify.kernels import distribute

_LARGEST_TO_MULTIPLY_OUT = 80
_LARGEST_TO_FACTOR = 60


def with_coefficient(number: Expr, expr: Expr) -> Expr:
    """number·expr, without SymPy's multiplying out of a number times a lone sum."""
    more, rest = expr.as_coeff_Mul(rational=True)
    number *= more
    return number * rest if abs(number) == 1 else _keep_coeff(number, rest)


def expanded(constant: Expr) -> Expr:
    """Small products and squares of sums multiplied out, but not inside functions."""
    if constant.is_Add:
        return Add(*map(expanded, constant.args))
    if constant.is_Pow and constant.base.is_Add and constant.exp == 2:
        return distribute(expanded(constant.base), expanded(constant.base))
    if not constant.is_Mul or size(constant) > _LARGEST_TO_MULTIPLY_OUT:
        return constant
    result = S.One
    for factor in constant.args:
        result = distribute(result, expanded(factor))
    return result


def constant_exp(exponent: Expr) -> Expr:
    """exp(exponent), as one factor for each term of the exponent."""
    return Mul(*(_exp_of_term(term) for term in Add.make_args(expanded(exponent))))


def _exp_of_term(term: Expr) -> Expr:
    """exp(term), with exp(p·log a) as a^p."""
    logarithms = [factor for factor in Mul.make_args(term) if isinstance(factor, log)]
    if len(logarithms) == 1 and not (rest := term / logarithms[0]).has(log):
        return constant_power(logarithms[0].args[0], rest)
    return exp(term)


def constant_power(constant: Expr, p: Expr) -> Expr:
    """constant^p, with each positive factor raised apart. Those of unknown sign stay together."""
    if p.is_Integer or constant is S.One:
        return constant**p
    factors, unknown = [], []
    for factor in Mul.make_args(_with_squares(constant)):
        base, q = factor.args if factor.is_Pow else (factor, S.One)
        if isinstance(factor, exp):
            factors.append(constant_exp(factor.args[0] * p))
        elif evident_sign(base) == 1:
            factors += [power(base, term) for term in Add.make_args(distribute(expanded(q), p))]
        else:
            unknown.append(factor)
    return Mul(*factors, power(Mul(*unknown), p))


def _with_squares(constant: Expr) -> Expr:
    """A polynomial with a repeated factor, such as a² + 2ab + b², in its factors."""
    is_small = constant.is_Add and len(constant.args) > 2 and size(constant) < _LARGEST_TO_FACTOR
    if is_small and symbols_of(constant) and constant.is_polynomial():
        product = factored(constant)
        if any(f.is_Pow and f.base.is_Add and f.exp > 1 for f in Mul.make_args(product)):
            return product
    return constant


def constant_log(constant: Expr) -> Expr:
    """log(constant), as one term for each factor if all of them are positive."""
    powers = [factor.as_base_exp() for factor in Mul.make_args(constant)]
    if all(evident_sign(base) == 1 for base, _ in powers):
        return Add(*(p * log(base) for base, p in powers))
    return log(constant)


def split_roots(expr: Expr, assumptions: Assumptions) -> Expr:
    """Roots of rational functions of the parameters, split as far as the assumed signs allow."""
    if not assumptions.known:
        return expr
    parameters = assumptions.witnesses[0].keys()
    roots = {
        node: _split_root(node, assumptions)
        for node in expr.atoms(Pow)
        if not node.exp.is_Integer
        and node.base.has(Add)
        and symbols_of(node.base)
        and symbols_of(node.base) <= parameters
    }
    return substitute(expr, roots) if roots else expr


def _split_root(root: Pow, assumptions: Assumptions) -> Expr:
    """(c·∏ s^n)^p as c^p·∏ |s|^(n·p), or the root as it is if a sign is unknown.

    The sums of one multiplicity n stay together as one s, since a condition such as a² > b² gives
    the sign of their product and not of each.
    """
    sums_by_multiplicity: dict[Expr, list[Expr]] = {}
    rest = S.One
    for factor in Mul.make_args(factored(root.base)):
        base, n = factor.as_base_exp()
        if base.is_Add and n.is_Integer:
            sums_by_multiplicity.setdefault(n, []).append(base)
        else:
            rest *= factor
    powers = []
    for n, sums in sums_by_multiplicity.items():
        signs = assumptions.signs(Mul(*sums))
        if len(signs) > 1:
            return root
        sign = min(signs)
        rest *= sign ** abs(n)
        powers.append(power(expand(sign * Mul(*sums)), n * root.exp))
    return Mul(constant_power(rest, root.exp), *powers) if evident_sign(rest) == 1 else root
