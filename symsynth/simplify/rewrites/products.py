"""A product with each base once, by a^p·a^q = a^(p + q) and, for a, b > 0, a^p·b^p = (a·b)^p."""

from sympy import Add, Ei, Expr, Function, Mul, S, uppergamma
from sympy.core.cache import cacheit

from symsynth.core.exact import exponential, power
from symsynth.core.expressions import rebuild, size
from symsynth.regions.factoring import factored
from symsynth.regions.signs import evident_sign
from symsynth.simplify.measures import shortest
from symsynth.simplify.powers import with_coefficient
from symsynth.simplify.rewrites.signs import without_leading_minus

LARGEST_TO_FACTOR = 600
# 2^(n·k) may become (2^n)^k if n is below this.
_HIGHEST_MULTIPLE = 20


@cacheit
def combine_powers(product: Expr) -> Expr:
    """One power of each base, one exponential, and short exponents and arguments."""
    number, rest = product.as_coeff_Mul(rational=True)
    exponents: dict[Expr, Expr] = {}
    for factor in Mul.make_args(rest):
        base, p = factor.as_base_exp()
        exponents[base] = exponents.get(base, S.Zero) + p
    factors = []
    for base, p in exponents.items():
        p = _short_argument(p)
        if base.is_Add and p.is_Integer and all(t.could_extract_minus_sign() for t in base.args):
            base, number = -base, number * (-1) ** p
        factors.append(exponential(p) if base is S.Exp1 else power(_short_base(base), p))
    return with_coefficient(number, Mul(*_same_powers_together(factors)))


def _short_base(base: Expr) -> Expr:
    if base.is_Add:
        return Add(*map(combine_powers, base.args))
    if isinstance(base, uppergamma) and base.args[0] == 0:
        return -Ei(-_short_argument(base.args[1]), evaluate=False)
    if isinstance(base, Function) and all(isinstance(arg, Expr) for arg in base.args):
        args = [_short_argument(arg) for arg in base.args]
        return base if args == list(base.args) else rebuild(base, args)
    return base


def _short_argument(expr: Expr) -> Expr:
    """An exponent or a function's argument. A sum is factored if that is shorter."""
    if expr.is_Mul:
        return combine_powers(expr)
    if not expr.is_Add or size(expr) > LARGEST_TO_FACTOR:
        return expr
    by_terms = Add(*map(combine_powers, expr.args))
    return shortest(by_terms, without_leading_minus(combine_powers(factored(expr))))


def _same_powers_together(factors: list[Expr]) -> list[Expr]:
    """t^k·s^(-k) as (t/s)^k, for positive bases and an exponent that is no number."""
    # For each exponent p: the factors, each with the base that it has as a p-th power.
    by_exponent: dict[Expr, list[tuple[Expr, Expr]]] = {}
    result = []
    for factor in factors:
        if factor.is_Pow and not factor.exp.is_Number and evident_sign(factor.base) == 1:
            n, p = factor.exp.as_coeff_Mul()
            if not (factor.base.is_Rational and n.is_Integer and abs(n) < _HIGHEST_MULTIPLE):
                n = -1 if factor.exp.could_extract_minus_sign() else 1
                p = n * factor.exp
            by_exponent.setdefault(p, []).append((factor, factor.base**n))
        else:
            result.append(factor)
    for p, alike in by_exponent.items():
        originals, bases = zip(*alike, strict=True)
        result.append(originals[0] if len(alike) == 1 else Mul(*bases) ** p)
    return result
