"""A power times an exponential."""

from sympy import Add, Ei, Expr, S, erfc, erfi, exp, ff, hyper, pi, sqrt, uppergamma

from symsynth.core.exact import power
from symsynth.core.expressions import is_natural, special
from symsynth.integration.rules.search import RuleSearch
from symsynth.simplify import Kernel, constant_power, distribute
from symsynth.simplify.special_functions import MAX_RECURRENCE


def shape_of(kernel: Kernel, search: RuleSearch) -> tuple[Expr, dict[Expr, Expr]] | None:
    """p and the a_k of a kernel v^p·exp(Σ a_k·v^k)."""
    if kernel.exponent == 0 or kernel.without(search.v).factors:
        return None
    rates = search.expand.polynomial(kernel.exponent)
    return (kernel.power_of(search.v), rates) if rates else None


def gaussian(kernel: Kernel, search: RuleSearch) -> Expr | None:
    """v^n·exp(a·v²) for v of either sign, by I(n) = (v^(n-1)·exp(a·v²) - (n-1)·I(n-2)) / 2a."""
    if not (found := shape_of(kernel, search)) or set(found[1]) != {2}:
        return None
    n, a, v = found[0], found[1][S(2)], search.v
    if not is_natural(n) or (n > 2 * MAX_RECURRENCE and v.is_positive):
        return None
    weight, terms = S.One, []
    for m in range(n, 0, -2):
        terms.append(weight * v ** (m - 1) * exp(kernel.exponent) / (2 * a))
        weight *= (1 - m) / (2 * a)
    if weight != 0:
        decays = search.cell.sign(-a) > 0
        root = constant_power(-a if decays else a, S.Half)
        integral = -special(erfc, root * v) if decays else erfi(root * v)
        terms.append(weight * sqrt(pi) * integral / (2 * root))
    return Add(*terms)


def incomplete_gamma(kernel: Kernel, search: RuleSearch) -> Expr | None:
    """v^p·exp(-a·v^k) = d/dv of -Γ(s, a·v^k) / (k·a^s), with s = (p + 1)/k."""
    if not (found := shape_of(kernel, search)) or len(found[1]) != 1:
        return None
    p, ((k, rate),) = found[0], found[1].items()
    s, monomial = distribute(p + 1, 1 / k), power(search.v, k)
    if is_natural(s - 1) and (
        s <= MAX_RECURRENCE or not search.v.is_positive or search.cell.sign(-rate) < 0
    ):
        terms = (ff(s - 1, j) * monomial ** (s - 1 - j) / (-rate) ** (j + 1) for j in range(s))
        return Add(*(-term * exp(kernel.exponent) / k for term in terms))
    search.need_positive_variable()
    if search.cell.sign(-rate) > 0:
        return -special(uppergamma, s, -rate * monomial) * constant_power(-rate, -s) / k
    return _growing(s, rate * monomial) * constant_power(rate, -s) / k


def _growing(s: Expr, z: Expr) -> Expr:
    """The integral of z^(s-1)·exp(z)."""
    if s == 0:
        return Ei(z)
    if s == S.Half:
        return sqrt(pi) * erfi(sqrt(z))
    if (2 * s).is_Integer and abs(s) < 4 * MAX_RECURRENCE:
        if s < 0:
            return (power(z, s) * exp(z) - _growing(s + 1, z)) / s
        return power(z, s - 1) * exp(z) - (s - 1) * _growing(s - 1, z)
    return power(z, s) * hyper([s], [s + 1], z) / s


def inverse_gaussian(kernel: Kernel, search: RuleSearch) -> Expr | None:
    """v^(n/2)·exp(-a·v - b/v) for odd n, from the derivatives of erfc(√(a·v) ± √(b/v))."""
    if not (found := shape_of(kernel, search)) or set(found[1]) != {1, -1}:
        return None
    p, a, b, v = found[0], -found[1][S.One], -found[1][S.NegativeOne], search.v
    if not (p + S.Half).is_Integer or abs(p) > 2 * MAX_RECURRENCE:
        return None
    search.need_positive_variable()
    if search.cell.sign(a) <= 0 or search.cell.sign(b) <= 0:
        return None
    if p not in (-S.Half, -3 * S.Half):
        # d/dv v^m·E = (m·v^(m-1) - a·v^m + b·v^(m-2))·E, solved for the outermost term.
        m = p if p > 0 else p + 2
        weights = {m - 1: m, m: -a, m - 2: b}
        own = weights.pop(p)
        rest = (w * search.kernel(Kernel.of({v: q}, kernel.exponent)) for q, w in weights.items())
        return (v**m * exp(kernel.exponent) - Add(*rest)) / own
    root_a, root_b = constant_power(a, S.Half), constant_power(b, S.Half)
    minus, plus = (
        exp(2 * side * root_a * root_b) * special(erfc, root_a * sqrt(v) + side * root_b / sqrt(v))
        for side in (-1, 1)
    )
    return -sqrt(pi) / 2 * ((minus + plus) / root_a if p == -S.Half else (minus - plus) / root_b)
