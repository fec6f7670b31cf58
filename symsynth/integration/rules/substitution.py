"""Changes of variable."""

from collections.abc import Iterator
from functools import reduce

from sympy import Basic, Expr, S, exp, gcd, log

from symsynth.exact import power
from symsynth.expressions import depends
from symsynth.integration.kernels import Kernel, is_natural
from symsynth.integration.rules.search import Search


def shift(kernel: Kernel, search: Search) -> Expr | None:
    """u = v + c, where c comes from a linear base or the vertex of a quadratic one."""
    own = kernel.power_of(search.v)
    if not is_natural(own):
        return None
    hard = [base for base, p in kernel.powers.items() if not (is_natural(p) and p <= max(own, 3))]
    nested = list(_nested(kernel, search))
    for node in [*hard, *nested]:
        if search.expand.is_linear(node) and (found := search.expand.polynomial(node)):
            if offset := found.get(S.Zero, S.Zero) / found[S.One]:
                return search.change(kernel, search.v + offset, lambda u, c=offset: u - c)
    for node in hard:
        if node.is_Add and {1, 2} <= set(found := search.expand.polynomial(node) or {}) <= {
            0,
            1,
            2,
        }:
            offset = found[S.One] / (2 * found[S(2)])
            return search.change(kernel, search.v + offset, lambda u, c=offset: u - c)
    return None


def logarithmic(kernel: Kernel, search: Search) -> Expr | None:
    """u = log v, where the logarithm stands inside something else."""
    logarithm = log(search.v)
    if is_natural(kernel.power_of(logarithm)) and logarithm not in _nested(kernel, search):
        return None
    return search.change(kernel, logarithm, exp)


def exponential(kernel: Kernel, search: Search) -> Expr | None:
    """u = exp(c·v), where that stands inside something else."""
    rates = [
        rate
        for node in _nested(kernel, search)
        if isinstance(node, exp) and not depends(rate := node.args[0] / search.v, search.v)
    ]
    if not rates:
        return None
    rate = rates[0] * _common_measure([other / rates[0] for other in rates])
    return search.change(kernel, exp(rate * search.v), lambda u: log(u) / rate)


def monomial(kernel: Kernel, search: Search) -> Expr | None:
    """u = v^k, where v is nested only in powers of that."""
    v = search.v
    powers = [
        node.as_base_exp()[1] for node in _nested(kernel, search) if node.as_base_exp()[0] == v
    ]
    if not powers:
        return None
    k = powers[0] * _common_measure([other / powers[0] for other in powers])
    if k == 1 or (k == -1 and len(set(powers)) > 1):
        return None
    search.need_positive_variable()
    return search.change(kernel, power(v, k), lambda u: power(u, 1 / k))


def _common_measure(ratios: list[Expr]) -> Expr:
    return reduce(gcd, ratios) if all(ratio.is_Rational for ratio in ratios) else S.One


def _nested(kernel: Kernel, search: Search) -> Iterator[Expr]:
    """All that varies inside the exponent and the bases. A power of v is not taken apart."""

    def walk(node: Basic) -> Iterator[Expr]:
        if isinstance(node, Expr) and depends(node, search.v):
            yield node
            if not (node.is_Pow and node.base == search.v):
                for arg in node.args:
                    yield from walk(arg)

    yield from walk(kernel.exponent)
    for base, p in kernel.powers.items():
        if not (is_natural(p) and search.expand.is_linear(base)):
            for arg in base.args:
                yield from walk(arg)
