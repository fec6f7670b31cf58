"""Limits at the end of a range, by leading terms.

A limit that hangs on a parameter is taken on its finite side, which becomes a condition.
"""

from dataclasses import dataclass, replace
from functools import reduce

import sympy as sp
from sympy import Add, Dummy, Expr, S, Symbol, exp, log, oo

from symsynth.core.caching import cached_property
from symsynth.core.exact import power
from symsynth.core.expressions import (
    depends,
    derivative,
    is_defined,
    rebuild,
    separated,
    size,
    special,
    substitute,
)
from symsynth.numerics.switches import innermost_switches
from symsynth.regions.assumptions import Undecidable
from symsynth.regions.cells import Cell
from symsynth.regions.factoring import factored, vanishes
from symsynth.regions.signs import evident_sign
from symsynth.simplify import NormalForm, constant_exp, constant_power, distribute, sum_terms
from symsynth.simplify.special_functions import complete_gamma

_DEEPEST, _LARGEST, _MOST_TERMS = 5, 300, 8
_LIKE_THE_ARGUMENT = (sp.sin, sp.tan, sp.asin, sp.atan, sp.sinh, sp.tanh, sp.asinh, sp.atanh)
INFINITIES = (oo, -oo)
OPPOSITE_INFINITIES = "terms of opposite sign have infinite integrals; write them as one fraction"


def limit(expr: Expr, v: Symbol, end: Expr, side: int, cell: Cell) -> Expr:
    """The limit of a normal form as `v` nears `end` from above (side 1) or below (side -1)."""
    approach, expr = _Approach.to(expr, v, end, side, cell)
    return approach.value(expr)


def divergence(integrand: Expr, v: Symbol, end: Expr, side: int, cell: Cell) -> int:
    """The sign of the infinite part of an integral near `end`: 0 where it converges."""
    approach, integrand = _Approach.to(integrand, v, end, side, cell)
    growth = approach.lead(integrand)
    # The comparison is with 1/(v·log v), the slowest of these that diverges.
    order = approach.order(growth * _Growth(p=S(approach.direction), q=S.One))
    if order >= 0 and depends(growth.c, approach.v):
        raise Undecidable("an oscillation")
    return approach.cell.sign(growth.c) if order >= 0 else 0


@dataclass(frozen=True)
class _Growth:
    """c·exp(exponent)·t^p·log(t)^q as t goes to infinity."""

    c: Expr = S.One
    exponent: Expr = S.Zero
    p: Expr = S.Zero
    q: Expr = S.Zero

    def __mul__(self, other: "_Growth") -> "_Growth":
        exponent = self.exponent + other.exponent
        return _Growth(self.c * other.c, exponent, self.p + other.p, self.q + other.q)

    def __pow__(self, n: Expr) -> "_Growth":
        orders = (distribute(order, n) for order in (self.exponent, self.p, self.q))
        return _Growth(constant_power(self.c, n), *orders)


@dataclass(frozen=True)
class _Approach:
    """t = v^direction goes to infinity."""

    v: Symbol
    direction: int
    cell: Cell
    depth: int = 0

    @classmethod
    def to(
        cls, expr: Expr, v: Symbol, end: Expr, side: int, cell: Cell
    ) -> tuple["_Approach", Expr]:
        if end in (0, oo):
            return cls(v, 1 if end is oo else -1, cell), expr
        w = Dummy("w", positive=True)
        approach = cls(w, -1, cell.with_alias(w, side * (v - end)))
        return approach, sum_terms(approach.expand(substitute(expr, {v: end + side * w})))

    @cached_property
    def expand(self) -> NormalForm:
        return NormalForm(self.v, self.cell, fully=True, lenient=True)

    def value(self, expr: Expr) -> Expr:
        if not depends(expr, self.v):
            return expr
        if expr.is_Add:
            return self._value_of_sum(expr)
        constant, varying = separated(expr, self.v)
        if isinstance(varying, sp.Function) and not isinstance(varying, exp):
            return self._scaled(constant, self._value_of_function(varying))
        return self._settled(self.lead(expr))

    def order(self, growth: _Growth) -> int:
        """Whether it grows (1), tends to a constant (0) or vanishes (-1)."""
        if growth.exponent != 0:
            inner = self.lead(growth.exponent)
            if self.order(inner * _Growth(q=S.NegativeOne)) <= 0:
                raise Undecidable("an exponent that grows no faster than a logarithm")
            return -self.cell.sign(-inner.c)
        return -(self.cell.sign(-growth.p) or self.cell.sign(-growth.q))

    def lead(self, expr: Expr) -> _Growth:
        if not depends(expr, self.v):
            return _Growth(expr)
        if expr == self.v:
            return _Growth(p=S(self.direction))
        if expr.is_Mul:
            return reduce(_Growth.__mul__, map(self.lead, expr.args))
        if expr.is_Pow and not depends(expr.exp, self.v):
            return self.lead(expr.base) ** expr.exp
        if expr.is_Add:
            return self._lead_of_sum(expr)
        if isinstance(expr, exp):
            return self._lead_of_exponential(expr.args[0])
        if not isinstance(expr, sp.Function):
            raise Undecidable(expr)
        return self._lead_of_function(expr)

    def _lead_of_function(self, expr: sp.Function) -> _Growth:
        if isinstance(expr, log):
            inner = self.lead(expr.args[0])
            if inner.exponent != 0:
                return self.lead(inner.exponent)
            if inner.p != 0:
                return _Growth(inner.p, q=S.One)
        if isinstance(expr, sp.sin | sp.cos) and self.value(expr.args[0]) in INFINITIES:
            return _Growth(expr)  # bounded: no limit, but it does not stop a product from vanishing
        if isinstance(expr, sp.besseli) and not depends(n := expr.args[0], self.v):
            if (end := self.value(z := expr.args[1])) is oo:
                return self.lead(exp(z)) * self.lead(2 * sp.pi * z) ** -S.Half
            if end == 0 and self.cell.sign(n + 1) > 0:
                return self.lead(z / 2) ** n * _Growth(1 / complete_gamma(n + 1))
        if isinstance(expr, _LIKE_THE_ARGUMENT) and self.value(expr.args[0]) == 0:
            return self.lead(expr.args[0])
        value = self._value_of_function(expr)
        return self._by_lhopital(expr) if value in (0, *INFINITIES) else _Growth(value)

    def integrated(self, growth: _Growth) -> _Growth:
        """The leading term of an antiderivative in v that tends to zero or to infinity."""
        if growth.exponent != 0:
            return growth * self.lead(derivative(growth.exponent, self.v)) ** S.NegativeOne
        c, p = growth.c * self.direction, growth.p + self.direction
        if p != 0:
            return replace(growth, c=c / p, p=p)
        if growth.q == -1:
            raise Undecidable("growth like log log")
        return _Growth(c / (growth.q + 1), q=growth.q + 1)

    def _settled(self, growth: _Growth) -> Expr:
        order = self.order(growth)
        if order >= 0 and depends(growth.c, self.v):
            raise Undecidable("an oscillation")
        return growth.c if order == 0 else S.Zero if order < 0 else self._scaled(growth.c, oo)

    def _scaled(self, constant: Expr, value: Expr) -> Expr:
        if value not in INFINITIES:
            return constant * value
        return sign * value if (sign := self.cell.sign(constant)) else S.Zero

    def _value_of_sum(self, expr: Add) -> Expr:
        values = {term: self.value(term) for term in expr.args}
        if not set(INFINITIES) <= set(values.values()):
            infinite = [value for value in values.values() if value in INFINITIES]
            return infinite[0] if infinite else Add(*values.values())
        rest = Add(*(term for term, value in values.items() if value in INFINITIES))
        if angles := [node for node in rest.atoms(sp.atan) if self.value(node.args[0]) is oo]:
            return self._with_series_for(angles[0], expr)
        finite = Add(*(value for value in values.values() if value not in INFINITIES))
        logarithms = {node: self._split_logarithm(node) for node in rest.atoms(log)}
        deeper = self._deeper()
        if (split := _distributed(substitute(rest, logarithms))) != rest:
            value = deeper.value(split)
        else:
            try:
                value = self._settled(deeper.lead(rest))
            except Undecidable:
                if (series := Add(*map(self._binomial_series, rest.args))) == rest:
                    raise
                value = deeper.value(series)
        return value if value in INFINITIES else finite + value

    def _binomial_series(self, term: Expr) -> Expr:
        """With one root of a sum expanded, as far as the terms that do not tend to zero."""
        powers = (f for f in sp.Mul.make_args(term) if f.is_Pow and depends(f.base, self.v))
        root = next(
            (f for f in powers if f.base.is_Add and f.exp.is_Rational and f.exp.q > 1), None
        )
        if root is None or (growth := self.lead(root.base)).exponent != 0 or growth.q != 0:
            return term
        top = power(self.v, growth.p * self.direction)
        small = sum_terms(self.expand(distribute(root.base, 1 / (growth.c * top)) - 1))
        part, total = term / root * constant_power(growth.c, root.exp) * top**root.exp, S.Zero
        for n in range(_MOST_TERMS):
            if self._deeper().value(part) == 0:
                return sum_terms(self.expand(total))
            total, part = total + sp.binomial(root.exp, n) * part, part * small
        raise Undecidable("too much cancels")

    def _with_series_for(self, angle: sp.atan, expr: Expr) -> Expr:
        """What an arctangent lacks of π/2 may be what is left when infinities cancel."""
        z, deeper = angle.args[0], self._deeper()
        series = sp.pi / 2 - Add(*((-1) ** j / ((2 * j + 1) * z ** (2 * j + 1)) for j in range(5)))
        without, cut, beyond = (
            _distributed(substitute(expr, {angle: value})) for value in (0 * z, series, z**-11)
        )
        if (
            depends(derivative(substitute(expr, {angle: (w := Dummy())}), w), w)
            or deeper.value(beyond - without) != 0
        ):
            raise Undecidable(expr)
        return deeper.value(cut)

    def _split_logarithm(self, logarithm: log) -> Expr:
        """log(z) as a multiple of log v plus a logarithm that stays finite."""
        z = logarithm.args[0]
        p = self.lead(z).p * self.direction
        if z == self.v or p == 0:
            return logarithm
        return p * log(self.v) + log(z * power(self.v, -p), evaluate=False)

    def _value_of_function(self, function: sp.Function) -> Expr:
        *orders, argument = function.args
        if any(depends(order, self.v) for order in orders) or function.is_Piecewise:
            raise Undecidable(function)
        z = self.value(argument)
        if isinstance(function, sp.uppergamma) and z == 0:
            return complete_gamma(orders[0]) if self.cell.sign(orders[0]) > 0 else oo
        if isinstance(function, sp.betainc) and vanishes(z - 1):
            return special(sp.beta, *orders[:2]) if self.cell.sign(orders[1]) > 0 else oo
        if isinstance(function, log | sp.Ei) and z == 0:
            return -oo
        value = rebuild(function, [*orders, z])
        if value not in INFINITIES and value.has(oo, -oo, sp.zoo, sp.nan, sp.AccumBounds, sp.I):
            raise Undecidable(function)
        return value

    def _lead_of_exponential(self, exponent: Expr) -> _Growth:
        constant, unbounded = [], []
        for kernel, c in self.expand(exponent).items():
            value = self.value(kernel.expr)
            if value in INFINITIES:
                unbounded.append(distribute(c, kernel.expr))
            else:
                constant.append(c * value)
        return _Growth(constant_exp(Add(*constant)), Add(*unbounded))

    def _lead_of_sum(self, expr: Add) -> _Growth:
        best, *others = map(self.lead, expr.args)
        for growth in others:
            order = self.order(replace(growth, c=S.One) * replace(best, c=S.One) ** S.NegativeOne)
            if order >= 0:
                best = growth if order > 0 else replace(best, c=best.c + growth.c)
        if not vanishes(best.c):
            return best
        if (product := factored(expr)) == 0:
            return _Growth(S.Zero)
        if not separated(product, self.v)[1].is_Add:
            return self._deeper().lead(product)
        growth = self._by_lhopital(expr)
        if self.order(best) > 0 > self.order(growth):
            raise Undecidable("a constant left by cancelling infinities")
        return growth

    def _by_lhopital(self, expr: Expr) -> _Growth:
        if size(expr) > _LARGEST:
            raise Undecidable("too much cancels")
        return self.integrated(self._deeper().lead(derivative(expr, self.v)))

    def _deeper(self) -> "_Approach":
        if self.depth > _DEEPEST:
            raise Undecidable("too much cancels")
        return replace(self, depth=self.depth + 1)


def _distributed(expr: Expr) -> Expr:
    return Add(*(reduce(distribute, sp.Mul.make_args(term)) for term in Add.make_args(expr)))


def limit_from_the_right(expr: Expr, v: Symbol, cell: Cell) -> Expr:
    """The value at the lower end of the range of `v`, where steps and corners may be left."""
    low = cell.range(v)[0]
    if expr in INFINITIES:
        return expr
    expr = substitute(expr, {node: substitute(node, {v: low}) for node in expr.atoms(sp.Integral)})
    expr = branch_near(expr, v, low, 1, cell)
    direct = substitute(expr, {v: low})
    # A power such as 0**(k - 1) is left standing, and a limit has to settle it.
    if is_defined(direct) and not any(node.base == 0 for node in direct.atoms(sp.Pow)):
        return direct
    return limit(sum_terms(NormalForm(v, cell, lenient=True)(expr)), v, low, 1, cell)


def branch_near(expr: Expr, v: Symbol, end: Expr, side: int, cell: Cell) -> Expr:
    """With the steps and corners settled that have one side all the way to `end`."""
    while switches := innermost_switches(expr, v):
        margin = switches[0].margin
        if end is not oo and is_defined(there := substitute(margin, {v: end})) and there != 0:
            sign = evident_sign(there)
        else:
            sign = sign_near(margin, v, end, side, cell)
        if not sign:
            break
        expr = switches[0].settled(expr, sign)
    return expr


def sign_near(expr: Expr, v: Symbol, end: Expr, side: int, cell: Cell) -> int | None:
    """The sign that a smooth expression has all the way to `end`; None if it may oscillate."""
    normal = sum_terms(NormalForm(v, cell, lenient=True)(expr))
    approach, normal = _Approach.to(normal, v, end, side, cell)
    leading = approach.lead(normal).c
    return None if depends(leading, approach.v) else cell.sign(leading)
