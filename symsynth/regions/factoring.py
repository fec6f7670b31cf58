"""Cancelling and factoring, with everything that is not arithmetic taken as an unknown.

FLINT's polynomials do in microseconds what SymPy's `factor` does in milliseconds.
"""

import math
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx
from sympy import Add, E, Expr, Mul, Pow, Rational, S, default_sort_key, exp
from sympy.core.cache import cacheit
from sympy.core.mul import _keep_coeff

from symsynth.core.exact import power, primes_of
from symsynth.regions.signs import evident_sign

Polynomial = Any
# An unknown is base**unit, and stands in the polynomials as a root of that.
_Unknown = tuple[Expr, Expr]

_MOST_UNKNOWNS = 24
_MOST_TERMS = 400
_HIGHEST_DEGREE = 4000


class _TooLarge(Exception):
    pass


@cacheit
def factored(expr: Expr) -> Expr:
    """`expr` as a product of irreducible factors, or as it is where that would be too large."""
    if expr.is_Atom:
        return expr
    try:
        field = _Field(expr)
        numerator, denominator = field.convert(expr)
        if field.has_surds:
            # The polynomials do not know that sqrt(2)**2 is 2, but SymPy does.
            expr = field.restore(numerator) / field.restore_factored(denominator, field.one)
            field = _Field(expr)
            numerator, denominator = field.convert(expr)
        return field.restore_factored(numerator, denominator)
    except (_TooLarge, ZeroDivisionError):
        return expr


def vanishes(expr: Expr) -> bool:
    """Whether `expr` is zero by the rules of arithmetic and of powers."""
    return factored(expr) == 0


@cacheit
def _unknowns(expr: Expr) -> tuple[tuple[_Unknown, Rational], ...]:
    """A factor that is no sum or product, as powers of unknowns."""
    base, exponent = (E, expr.args[0]) if isinstance(expr, exp) else (expr, S.One)
    if expr.is_Pow:
        base, exponent = expr.args
    if base.is_Mul and all(evident_sign(factor) == 1 for factor in base.args):
        powers = (factor.as_base_exp() for factor in base.args)
        return tuple(u for b, p in powers for u in _unknowns(Pow(b, p * exponent, evaluate=False)))
    bases = primes_of(base) if base.is_Rational and base > 0 else {base: 1}
    parts = Add.make_args(exponent if exponent.is_Atom else exponent.expand(log=False))
    return tuple(
        ((b, unit), weight * n)
        for weight, unit in (part.as_coeff_Mul(rational=True) for part in parts)
        for b, n in bases.items()
        if weight != 0  # as in exp(c·(a + b) - c·a - c·b)
    )


def _is_arithmetic(expr: Expr) -> bool:
    return bool(expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer))


class _Field:
    """Rational functions of the unknowns in one expression."""

    def __init__(self, expr: Expr) -> None:
        self._roots: dict[_Unknown, Rational] = {}
        self._rising: set[_Unknown] = set()
        self._collect(expr, set())
        # Where only exp(-z) occurs, that is the unknown and not exp(z).
        for unknown in self._roots.keys() - self._rising:
            self._roots[unknown] *= -1
        self._order = sorted(self._roots, key=default_sort_key)
        ring = fmpq_mpoly_ctx.get(("g", max(len(self._order), 1)), "lex")
        self._generators = dict(zip(self._order, ring.gens(), strict=False))
        self.one = ring.constant(1)
        self.has_surds = any(
            unit is S.One and (base.is_Rational or base.is_Add) for base, unit in self._order
        )

    def _collect(self, expr: Expr, seen: set[Expr]) -> None:
        if expr.is_Rational or expr in seen:
            return
        seen.add(expr)
        if _is_arithmetic(expr):
            for arg in expr.args:
                self._collect(arg, seen)
            return
        if expr in (S.Infinity, S.NegativeInfinity, S.NaN, S.ComplexInfinity):
            raise _TooLarge
        for (base, unit), weight in _unknowns(expr):
            if unit is S.One and (base.is_Add or base.is_Rational):
                self._collect(base, seen)
                if weight.q == 1:
                    continue
            if weight > 0 or base is not E:
                self._rising.add((base, unit))
            # exp(1000000·z) is one unknown, and not a power of exp(z).
            own = abs(1 / weight) if base is E else Rational(weight.q)
            old = self._roots.get((base, unit), own)
            self._roots[base, unit] = Rational(math.lcm(old.p, own.p), math.gcd(old.q, own.q))
        if len(self._roots) > _MOST_UNKNOWNS:
            raise _TooLarge

    def convert(self, expr: Expr) -> tuple[Polynomial, Polynomial]:
        if expr.is_Rational:
            return self.one * fmpq(expr.p, expr.q), self.one
        if expr.is_Add:
            top, bottom = self.one * 0, self.one
            for a, b in map(self.convert, expr.args):
                shared = bottom.gcd(b)
                top, bottom = _small(
                    top * (b / shared) + a * (bottom / shared), bottom * b / shared
                )
            return top, bottom
        if expr.is_Mul:
            return self._product([self.convert(arg) for arg in expr.args])
        if _is_arithmetic(expr):
            return _raised(self.convert(expr.base), int(expr.exp))
        factors = []
        for (base, unit), weight in _unknowns(expr):
            if unit is S.One and (base.is_Add or base.is_Rational):
                factors.append(_raised(self.convert(base), weight.p // weight.q))
                weight %= 1
            if weight:
                degree = int(weight * self._roots[base, unit])
                factors.append(_raised((self._generators[base, unit], self.one), degree))
        return self._product(factors)

    def _product(self, factors: list[tuple[Polynomial, Polynomial]]) -> tuple[Any, Any]:
        top = bottom = self.one
        for a, b in factors:
            top, bottom = _small(top * a, bottom * b)
        return top, bottom

    def _monomial(self, degrees: tuple[int, ...]) -> Expr:
        exponents: dict[Expr, Expr] = {}
        for (base, unit), degree in zip(self._order, degrees, strict=False):
            if degree:
                share = unit * int(degree) / self._roots[base, unit]
                exponents[base] = exponents.get(base, S.Zero) + share
        return Mul(*(exp(e) if base is E else power(base, e) for base, e in exponents.items()))

    def restore(self, polynomial: Polynomial) -> Expr:
        return Add(*(_rational(c) * self._monomial(degrees) for degrees, c in polynomial.terms()))

    def restore_factored(self, numerator: Polynomial, denominator: Polynomial) -> Expr:
        if denominator.is_zero():
            raise ZeroDivisionError
        if numerator.is_zero():
            return S.Zero
        shared = numerator.gcd(denominator)
        number, degrees, factors = S.One, [0] * len(self._order), []
        for polynomial, side in ((numerator / shared, 1), (denominator / shared, -1)):
            content = polynomial.term_content()
            degrees = [d + side * int(c) for d, c in zip(degrees, content.degrees(), strict=False)]
            constant, parts = self._irreducible(polynomial / content)
            number *= _rational(constant) ** side
            factors += [self.restore(part) ** (side * int(count)) for part, count in parts]
        return _keep_coeff(number, Mul(self._monomial(tuple(degrees)), *factors))

    def _irreducible(self, polynomial: Polynomial) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
        """Its factors, except that a - 1 does not become (sqrt(a) - 1)(sqrt(a) + 1)."""
        if polynomial.is_constant():
            return polynomial.leading_coefficient(), []
        strides = [
            int(stride) if stride > 2 else math.gcd(int(stride), self._roots[unknown].p)
            for stride, unknown in zip(polynomial.deflation()[1], self._order, strict=True)
        ]
        shrunk = polynomial.deflate(strides)
        if max(shrunk.degrees()) > 60:
            return fmpq(1), [(polynomial, 1)]
        constant, parts = shrunk.factor()
        return constant, [(part.inflate(strides), count) for part, count in parts]


def _rational(number: fmpq) -> Rational:
    return Rational(int(number.p), int(number.q))


def _small(top: Polynomial, bottom: Polynomial) -> tuple[Polynomial, Polynomial]:
    if len(top) + len(bottom) > _MOST_TERMS:
        raise _TooLarge
    return top, bottom


def _raised(fraction: tuple[Polynomial, Polynomial], n: int) -> tuple[Polynomial, Polynomial]:
    top, bottom = fraction if n >= 0 else fraction[::-1]
    terms = max(len(top), len(bottom))
    if abs(n) > _HIGHEST_DEGREE or math.comb(abs(n) + terms - 1, abs(n)) > _MOST_TERMS:
        raise _TooLarge
    if bottom.is_zero():
        raise ZeroDivisionError
    return top ** abs(n), bottom ** abs(n)
