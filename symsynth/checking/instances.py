"""Particular cases of a general distribution. A claim that fails for one of them is refuted."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import sympy as sp
from sympy import Expr, S, Sum, Symbol, oo

from symsynth.core.errors import InputError
from symsynth.core.expressions import integral_depth, substitute, symbols_of
from symsynth.core.public_forms import internal_form, public_form
from symsynth.core.sums import (
    densities_in,
    general_terms,
    indexed_in,
    series,
    symbol_for,
    unrolled,
    with_symbols,
)
from symsynth.laws.model import Model
from symsynth.laws.validation import weight_for_mass_1
from symsynth.render.text import plain

_MARGINALS = (lambda v: v * sp.exp(-v), lambda v: 3 * sp.exp(-3 * v), lambda v: 4 / (1 + v) ** 5)
_MOST_TERMS = 3
# How far into an infinite sum the one weight that is not zero may lie, and a claim may shift it.
_REACH = 4


class Instance(NamedTuple):
    description: str
    # What a general formula becomes in this case.
    specialise: Callable[[Expr], Expr]
    # The weight that was chosen to make the mass 1. It must be positive.
    weight: Expr = S.One


def instances(model: Model, claim: Expr) -> Iterator[Instance]:
    if functions := densities_in(model.written):
        if {f.func for f in densities_in(claim)} - {f.func for f in functions}:
            raise InputError("the formula holds an undefined function that the density does not")
        yield _with_densities(sorted(functions, key=str))
    elif indexed_in(model.written):
        for instance in _with_few_terms(model, claim):
            yield _with_mass_1(model, instance)


def _with_densities(calls: list[Expr]) -> Instance:
    """With densities that differ from each other, and a joint one whose times are dependent."""

    def joint(*times: Expr) -> Expr:
        weights = range(1, 2 * len(times), 2)
        mean = sum(w * t for w, t in zip(weights, times, strict=True)) / sum(weights)
        return mean * sp.exp(-sum(times))

    chosen = {
        call.func: joint if call.args[1:] else _MARGINALS[i % len(_MARGINALS)]
        for i, call in enumerate(calls)
    }

    def specialise(expr: Expr) -> Expr:
        expr = substitute(expr, {f: chosen[f.func](*f.args) for f in densities_in(expr)})
        # These are easy for SymPy, and double quadrature is slow.
        return internal_form(public_form(expr).doit()) if integral_depth(expr) > 1 else expr

    shown = (call if call.args[1:] else call.func(Symbol("t")) for call in calls)
    return Instance(", ".join(f"{call} = {specialise(call)}" for call in shown), specialise)


def _with_few_terms(model: Model, claim: Expr) -> Iterator[Instance]:
    """Finite sums with one to three terms, and infinite ones with a single weight."""
    limits = [limit for node in model.written.atoms(Sum) for limit in node.limits]
    counts = sorted(
        {s for _, _, high in limits for s in symbols_of(high)} & {*model.parameters}, key=str
    )
    if not any(high is oo for _, _, high in limits):
        for count in map(S, range(1, _MOST_TERMS + 1)):
            values = dict.fromkeys(counts, count)
            description = ", ".join(f"{symbol} = {count}" for symbol in counts)
            yield Instance(description, partial(_written_out, values))
        return
    if counts:
        return
    for weight in indexed_in(model.written):
        # A rate of zero also makes its term vanish, but not that term's share of the mass.
        masses = [condition.lhs for condition in model.conditions]
        if all(_vanishes_with(weight, expr) for expr in (model.written, claim, *masses)):
            starts = {n: low for n, low, _ in limits}
            first = [substitute(index, starts) for index in weight.args]
            for steps in sorted(product(range(_REACH), repeat=len(first)), key=sum):
                yield _with_one_weight(
                    weight.func(*(a + b for a, b in zip(first, steps, strict=True)))
                )
            return


def _vanishes_with(weight: Expr, expr: Expr) -> bool:
    """Whether far out, each term of each infinite sum is zero if these weights are."""
    for node in (node for node in expr.atoms(Sum) if node.limits[0][2] is oo):
        n = node.limits[0][0]
        alike = [w for w in indexed_in(node) if w.func == weight.func]
        near = [w for w in alike if any((i - n).is_Integer and i - n >= -_REACH for i in w.args)]
        zeros = dict.fromkeys(near, S.Zero)
        if any(substitute(term, zeros) != 0 for term, _ in general_terms(node.function)):
            return False
    return True


def _with_one_weight(weight: Expr) -> Instance:
    """With all other weights zero, so that each infinite sum ends soon after this one."""

    def cut_off(expr: Expr) -> Expr:
        if not expr.has(Sum):
            return expr
        if not isinstance(expr, Sum):
            return expr.func(*map(cut_off, expr.args))
        ((n, low, high),) = expr.limits
        return series(
            cut_off(expr.function), [(n, low, max(weight.args) + _REACH if high is oo else high)]
        )

    def specialise(expr: Expr) -> Expr:
        expr = unrolled(cut_off(expr))
        zeros = {w: S.Zero for w in indexed_in(expr) if w.func == weight.func and w != weight}
        named = {s: S.Zero for s in symbols_of(expr) if s.name.startswith(f"{weight.name}_")}
        named.pop(symbol_for(weight), None)
        return with_symbols(substitute(expr, zeros | named))

    return Instance(f"{weight.name} = 0 except at {', '.join(map(str, weight.args))}", specialise)


def _written_out(counts: dict[Symbol, Expr], expr: Expr) -> Expr:
    return with_symbols(unrolled(substitute(expr, counts)))


def _with_mass_1(model: Model, instance: Instance) -> Instance:
    """With the last indexed weight chosen to meet the condition on the mass."""
    for condition in model.conditions:
        mass, density = instance.specialise(condition.lhs), instance.specialise(model.written)
        for p in sorted(symbols_of(mass) - {*model.parameters}, key=str, reverse=True):
            if (value := weight_for_mass_1(p, mass, density)) is not None:
                description = f"{instance.description}, {p} = {plain(value)}"
                return Instance(description, partial(_with_weight, instance, p, value), value)
    return instance


def _with_weight(instance: Instance, p: Symbol, value: Expr, expr: Expr) -> Expr:
    return substitute(instance.specialise(expr), {p: value})
