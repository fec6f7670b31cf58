"""The brackets that give a formula the fewest operations, by a search over common factors.

This is Horner's scheme for several factors. A sum, multiplied out, is f·A + B for any factor f,
where A comes from the terms that hold f and B is the others. A and B are then treated alike. Only
the few factors that save the most are tried, so the result is short but need not be the shortest.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from functools import cache, partial
from itertools import product
from math import prod
from typing import NamedTuple

from sympy import Add, Expr, Mul, S, sign

from symsynth.regions.factoring import factored
from symsynth.simplify.measures import fewest_operations, operations
from symsynth.simplify.powers import with_coefficient
from symsynth.simplify.rewrites.functions import with_best_error_functions
from symsynth.simplify.rewrites.products import combine_powers

_MOST_TERMS = 24
_MOST_TERMS_BEFORE_CANCELLING = 4 * _MOST_TERMS
_MOST_TERMS_TO_FACTOR = 6
# How many common factors are tried in the outermost brackets, in the next, and in all others.
_BREADTH = (4, 2, 1)
# A whole power up to this counts as repeated factors, so that a² and a have one in common.
_HIGHEST_REPEAT = 3


def regrouped(expr: Expr, kept: Collection[Expr] = ()) -> Expr:
    """An equal formula with no more operations. The sums in `kept` are not multiplied out."""
    if not (expr.is_Add or expr.is_Mul):
        return expr

    def cost(form: Expr) -> int:
        return operations(_multiplied_out(form, kept) or form)

    forms = [expr]
    if expr.is_Mul:
        forms.append(_factor_by_factor(expr, kept))
    for start in dict.fromkeys([expr, with_best_error_functions(expr, cost)]):
        if (total := _multiplied_out(start, kept)) is not None:
            forms.append(_Search(total).result())
    return fewest_operations(*forms)


def _factor_by_factor(expr: Mul, kept: Collection[Expr]) -> Expr:
    """The product with each sum above or below the line regrouped by itself."""
    number, rest = expr.as_coeff_Mul()
    factors = []
    for base, p in (factor.as_base_exp() for factor in Mul.make_args(rest)):
        if base.is_Add and p in (1, -1):
            base = regrouped(base, kept)
        factors.append(base**p)
    return with_coefficient(number, Mul(*factors))


def _multiplied_out(expr: Expr, kept: Collection[Expr]) -> Expr | None:
    """The expression as a sum of products, or None if that has too many terms to search."""

    def terms(node: Expr) -> list[Expr]:
        if node in kept or not (node.is_Add or node.is_Mul):
            return [node]
        parts = list(map(terms, node.args))
        if node.is_Add:
            return [term for part in parts for term in part]
        if prod(map(len, parts)) > _MOST_TERMS_BEFORE_CANCELLING:
            return [node]
        return [combine_powers(Mul(*chosen)) for chosen in product(*parts)]

    total = Add(*terms(expr))
    return total if len(Add.make_args(total)) <= _MOST_TERMS else None


class _Term(NamedTuple):
    is_negative: bool
    factors: tuple[int, ...]
    """Indices into the search's list of factors, with repeats."""


class _Bracketing(NamedTuple):
    cost: int
    """An estimate of its operations."""
    build: Callable[[], Expr]
    """Expressions are slow to make, so only the best bracketing is built."""


class _Search:
    """The search on one sum. It works on indices, and remembers the best for each part."""

    def __init__(self, total: Expr) -> None:
        indices: dict[Expr, int] = {}
        self._terms = tuple(
            _Term(
                term.could_extract_minus_sign(),
                tuple(indices.setdefault(f, len(indices)) for f in _unsigned_factors(term)),
            )
            for term in Add.make_args(total)
        )
        self._factors = list(indices)
        self._is_divisor = list(map(_is_divisor, self._factors))
        # A factor costs its operations and a star. A divisor's slash is among its operations.
        self._costs = [operations(f) + (0 if _is_divisor(f) else 1) for f in self._factors]
        self._best = cache(self._search)

    def result(self) -> Expr:
        return self._best(self._terms, 0).build()

    def _search(self, terms: tuple[_Term, ...], depth: int) -> _Bracketing:
        """The best of the terms as they are, and of each promising factor taken out."""
        best = _Bracketing(sum(map(self._cost, terms)), partial(self._plain, terms))
        for factor in self._common_factors(terms)[: _BREADTH[depth]]:
            candidate = self._taken_out(factor, terms, min(depth + 1, len(_BREADTH) - 1))
            if candidate.cost < best.cost:
                best = candidate
        return best

    def _cost(self, term: _Term) -> int:
        """The operations of the term, with the plus or minus before it."""
        cost = sum(self._costs[f] for f in term.factors)
        if not all(self._is_divisor[f] for f in term.factors):
            cost -= 1  # the first factor has no star
        return 1 + cost

    def _common_factors(self, terms: tuple[_Term, ...]) -> list[int]:
        """The factors of more than one term, from that which would save the most."""
        counts = Counter(factor for term in terms for factor in set(term.factors))
        savings = {f: (count - 1) * self._costs[f] for f, count in counts.items() if count > 1}
        return sorted(savings, key=lambda f: (-savings[f], f))

    def _taken_out(self, factor: int, terms: tuple[_Term, ...], depth: int) -> _Bracketing:
        """The terms as ±factor·inside + outside. The minus comes out if all inside have one."""
        holders = [term for term in terms if factor in term.factors]
        is_negative = all(term.is_negative for term in holders)
        quotients = tuple(
            _Term(term.is_negative != is_negative, _without(term.factors, factor))
            for term in holders
        )
        inside = self._best(quotients, depth)
        outside = self._best(tuple(term for term in terms if factor not in term.factors), depth)

        def build() -> Expr:
            common = -self._factors[factor] if is_negative else self._factors[factor]
            number, rest = common.as_coeff_Mul()
            return with_coefficient(number, rest * inside.build()) + outside.build()

        return _Bracketing(inside.cost + outside.cost + self._costs[factor], build)

    def _plain(self, terms: tuple[_Term, ...]) -> Expr:
        """The sum of the terms, or its factors if it is a small rational function and they gain."""
        total = Add(
            *(
                Mul(-1 if term.is_negative else 1, *(self._factors[f] for f in term.factors))
                for term in terms
            )
        )
        if 1 < len(terms) <= _MOST_TERMS_TO_FACTOR and total.is_rational_function():
            return fewest_operations(total, combine_powers(factored(total)))
        return total


def _without(factors: tuple[int, ...], factor: int) -> tuple[int, ...]:
    """With one occurrence of `factor` removed."""
    at = factors.index(factor)
    return factors[:at] + factors[at + 1 :]


def _is_divisor(factor: Expr) -> bool:
    if factor.is_Rational:
        return factor.q > 1
    return bool(factor.is_Pow and factor.exp.could_extract_minus_sign())


def _unsigned_factors(term: Expr) -> Iterator[Expr]:
    """The factors without the term's minus, with a fraction's numerator and denominator apart."""
    number, rest = (-term if term.could_extract_minus_sign() else term).as_coeff_Mul(rational=True)
    yield from (part for part in (S(number.p), S.One / number.q) if part != 1)
    if rest == 1:
        return
    for factor in Mul.make_args(rest):
        if factor.is_Pow and factor.exp.is_Integer and abs(factor.exp) <= _HIGHEST_REPEAT:
            yield from [factor.base ** sign(factor.exp)] * abs(factor.exp)
        else:
            yield factor
