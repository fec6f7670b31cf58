"""Kernels: the part of a term that depends on the variable of integration.

A kernel is a set of powers and one exponent, so equal products are equal keys. Adding like terms
is then adding the values of a dictionary, and multiplying kernels is adding exponents.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Add, Expr, Mul, S, Symbol

from symsynth.core.caching import cached_property
from symsynth.core.exact import exponential, power


@dataclass(frozen=True)
class Kernel:
    """A product of powers, times exp(exponent)."""

    factors: frozenset[tuple[Expr, Expr]] = frozenset()
    exponent: Expr = S.Zero

    @classmethod
    def of(cls, powers: Mapping[Expr, Expr], exponent: Expr = S.Zero) -> "Kernel":
        return cls(frozenset((b, p) for b, p in powers.items() if p is not S.Zero), exponent)

    @cached_property
    def powers(self) -> dict[Expr, Expr]:
        """Each base with its power, in an order that is the same in every run."""
        if len(self.factors) < 2:
            return dict(self.factors)
        return dict(sorted(self.factors, key=lambda factor: factor[0].sort_key()))

    @cached_property
    def expr(self) -> Expr:
        factors = [b if p is S.One else power(b, p) for b, p in self.factors]
        if self.exponent is not S.Zero:
            factors.append(exponential(self.exponent))
        return Mul(*factors)

    def power_of(self, base: Expr) -> Expr:
        return self.powers.get(base, S.Zero)

    def without(self, *bases: Expr) -> "Kernel":
        return Kernel(frozenset(f for f in self.factors if f[0] not in bases), self.exponent)

    def family(self, v: Symbol) -> "Kernel":
        """The kernel up to whole powers of v and of sums. Only terms of one family can combine."""
        powers = {}
        for base, p in self.factors:
            number, rest = p.as_coeff_Add()
            powers[base] = rest + number % 1 if base == v or base.is_Add else p
        return Kernel.of(powers, self.exponent)

    def __mul__(self, other: "Kernel") -> "Kernel":
        if self == ONE or other == ONE:
            return other if self == ONE else self
        powers = dict(self.factors)
        for base, p in other.factors:
            powers[base] = powers[base] + p if base in powers else p
        return Kernel.of(powers, self.exponent + other.exponent)

    def __pow__(self, p: Expr) -> "Kernel":
        """Each factor raised to p. Unless p is whole, the bases must be positive."""
        powers = {base: distribute(q, p) for base, q in self.factors}
        return Kernel.of(powers, distribute(self.exponent, p))


ONE = Kernel()

# A sum of kernels, each with its constant coefficient.
Terms = dict[Kernel, Expr]


def distribute(left: Expr, right: Expr) -> Expr:
    """The product with both sums multiplied out, so that equal exponents look equal."""
    if left is S.One or right is S.One:
        return right if left is S.One else left
    return Add(*(a * b for a in Add.make_args(left) for b in Add.make_args(right)))


def sum_terms(terms: Terms) -> Expr:
    """The terms as one expression."""
    return Add(*(kernel.expr if c is S.One else c * kernel.expr for kernel, c in terms.items()))


def collect_terms(pairs: list[tuple[Kernel, Expr]]) -> Terms:
    """The sum of the pairs, with like terms added and those that cancel left out."""
    by_kernel: dict[Kernel, list[Expr]] = {}
    for kernel, coefficient in pairs:
        by_kernel.setdefault(kernel, []).append(coefficient)
    sums = {kernel: Add(*coefficients) for kernel, coefficients in by_kernel.items()}
    return {kernel: c for kernel, c in sums.items() if c is not S.Zero}
