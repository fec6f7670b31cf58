"""Proofs that an expression is zero on a cell. Numbers have no part in them."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache

import sympy as sp
from sympy import Add, Expr, Integral, S, Symbol, oo
from sympy.core.function import AppliedUndef

from symsynth.core.expressions import (
    BINDERS,
    InertIntegral,
    depends,
    derivative,
    separated,
    substitute,
)
from symsynth.integration.limits import limit
from symsynth.regions.assumptions import Undecidable
from symsynth.regions.cells import Cell, SignChange
from symsynth.regions.factoring import vanishes
from symsynth.regions.singularities import is_analytic
from symsynth.simplify import Kernel, NormalForm, Terms, sum_terms
from symsynth.simplify.powers import split_roots
from symsynth.simplify.special_functions import standard_constants

_MOST_DERIVATIVES = 3


def is_zero(expr: Expr, variables: Sequence[Symbol], cell: Cell) -> bool:
    """True only with a proof. `variables` are those of the cell, the innermost last."""
    with suppress(Undecidable, SignChange):
        return _is_zero(split_roots(standard_integrals(expr), cell.assumptions), variables, cell, 0)
    return False


def _is_zero(expr: Expr, variables: Sequence[Symbol], cell: Cell, derivatives: int) -> bool:
    if not variables:
        return _constant_is_zero(expr)
    *outer, v = variables
    families: dict[Kernel, Terms] = {}
    for kernel, c in NormalForm(v, cell, fully=True, lenient=True)(expr).items():
        if not _is_zero(c, outer, cell.without(v), 0):
            families.setdefault(kernel.family(v), {})[kernel] = c
    rest = Add(
        *(part for terms in families.values() if not _constant_is_zero(part := sum_terms(terms)))
    )
    if rest == 0 or (len(families) > 1 and _constant_is_zero(rest)):
        return True
    if derivatives >= _MOST_DERIVATIVES or not _is_continuous(rest, v, cell):
        return False
    if not _is_zero(derivative(rest, v), variables, cell, derivatives + 1):
        return False
    low, high = cell.range(v)
    for end, side in ((low, 1), (high, -1)):
        with suppress(Undecidable):
            if _is_zero(limit(rest, v, end, side, cell), outer, cell.without(v), 0):
                return True
    return False


def _constant_is_zero(expr: Expr) -> bool:
    if expr == 0 or vanishes(expr):
        return True
    if expr.has(oo, -oo) and not expr.has(*BINDERS):
        return False
    standard = standard_constants(expr)
    if vanishes(standard):
        return True
    return bool(expr.has(sp.log)) and vanishes(sp.expand_log(standard, factor=True))


def _is_continuous(expr: Expr, v: Symbol, cell: Cell) -> bool:
    """So that a zero derivative makes it constant."""
    opaque = any(depends(node, v) for node in expr.atoms(*BINDERS))
    return not opaque and is_analytic(expr, v, cell)


def is_whole_mass(integral: Integral) -> bool:
    """Whether it is that of an undefined density over all of its run times."""
    density, ranges = integral.function, {tuple(limit) for limit in integral.limits}
    return isinstance(density, AppliedUndef) and ranges == {(v, 0, oo) for v in density.args}


def standard_integrals(expr: Expr) -> Expr:
    """Integrals of undefined densities, as constants times integrals from 0 with standard names."""
    integrals = [node for node in expr.atoms(Integral) if node.has(AppliedUndef)]
    return substitute(expr, {node: _standard_integral(node) for node in integrals})


def _standard_integral(integral: Integral) -> Expr:
    integrand = standard_integrals(integral.function)
    for v, low, high in integral.limits:
        terms = (separated(term, v) for term in Add.make_args(sp.expand_mul(integrand)))
        integrand = Add(*(c * (_from_zero(f, v, high) - _from_zero(f, v, low)) for c, f in terms))
    return integrand


@cache
def _dummy(name: str) -> Symbol:
    return sp.Dummy(name, positive=True)


def _from_zero(integrand: Expr, v: Symbol, end: Expr) -> Expr:
    if end == 0:
        return S.Zero
    if end is not oo and integrand.is_polynomial(v):
        return substitute(sp.Poly(integrand, v).integrate().as_expr(), {v: end})
    inner, factor = integrand.as_independent(Integral, as_Add=False)[::-1]
    limits = [(v, S.Zero, end)]
    if isinstance(inner, Integral) and not any(depends(limit, v) for limit in inner.limits):
        integrand, limits = factor * inner.function, [*map(tuple, inner.limits), *limits]
    elif isinstance(inner, Integral) and end is not oo and factor.is_polynomial(v):
        (u, _, top), *more = inner.limits
        if top == v and not more and not depends(inner.function, v):  # by parts
            rest = _from_zero(factor, v, end) - _from_zero(factor, v, u)
            return _standard_integral(InertIntegral(rest * inner.function, (u, 0, end)))
    # A variable is named for its place in the density, and the order of integration follows that.
    places = {
        a: f"{f.name}{n}" for f in integrand.atoms(AppliedUndef) for n, a in enumerate(f.args)
    }
    names = {u: _dummy(places.get(u, "u")) for u, _, _ in limits}
    if len({*names.values()}) < len(limits) or {*names.values()} & (
        integrand.atoms(Symbol) - {*names}
    ):
        return InertIntegral(integrand, *limits)
    ordered = sorted(((names[u], *ends) for u, *ends in limits), key=str)
    found = InertIntegral(substitute(integrand, names), *ordered)
    return S.One if is_whole_mass(found) else found
