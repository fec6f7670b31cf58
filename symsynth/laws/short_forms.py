"""Of several equal formulas, the one that a person would write."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from math import prod

from sympy import Add, Expr, Mul, Piecewise, Pow, S, Sum, Symbol, Tuple, oo
from sympy.core.function import AppliedUndef

from symsynth.core.errors import UndecidedError
from symsynth.core.exact import power
from symsynth.core.expressions import BINDERS, size, substitute, symbols_of
from symsynth.core.sums import general_terms, series
from symsynth.integration.segments import Line
from symsynth.laws.assembly import Assembler
from symsynth.laws.description import Component
from symsynth.laws.law import Law
from symsynth.laws.model import Model
from symsynth.laws.roles import Role
from symsynth.laws.series import Scope
from symsynth.laws.terms import Term
from symsynth.numerics.formula import Formula, NotNumeric
from symsynth.regions.cells import Cell
from symsynth.regions.factoring import factored
from symsynth.regions.pieces import Piece, branches, cut, on_its_cell
from symsynth.regions.sampling import agree, samples
from symsynth.regions.signs import evident_sign
from symsynth.simplify import constant_power, fewest, operations, regrouped, with_coefficient

LARGEST = 500
_MOST_COMPONENTS, _MOST_CASES = 4, 8
_FAILURES = (UndecidedError, NotNumeric)


def arrangements(law: Law, taus: Sequence[Symbol], terms: Sequence[Term]) -> Iterator[Expr]:
    """The sum of the terms: collected, by the components of a mixture, and by outcome."""
    assemble = Assembler(law, taus)
    yield assemble(terms)
    if 1 < sum(prod(map(len, factors)) for _, factors in law.description) <= _MOST_COMPONENTS:
        parts = []
        for weight, factors in law.description:
            for chosen in product(*factors):
                alone = Component(S.One, tuple(((S.One, part),) for _, part in chosen))
                share = Assembler(replace(law, description=(alone,)), taus)(terms)
                parts.append(Mul(weight, *(w for w, _ in chosen), share))
        yield Add(*parts)
    if law.has_density_in(law.variables[0]) and terms[0] == Term(S.One, (Role.CAPPED,)):
        finished, beyond = (assemble([Term(S.One, (r,))]) for r in (Role.finished(1), Role.BEYOND))
        yield finished + taus[0] * beyond + (assemble(terms[1:]) if terms[1:] else 0)


def short_formula(
    model: Model, taus: Sequence[Symbol], formula: Expr, others: Iterable[Expr] = ()
) -> Expr:
    """Case by case. A form is taken only if it is shorter, and equal at sample points."""
    if formula.has(Sum):
        return _one_sum_for_each_range(model, taus, formula)
    if formula.has(*BINDERS, AppliedUndef) or size(formula) > LARGEST:
        return formula
    assumptions = model.law.assumptions.fork()
    everywhere = replace(Cell.orthant(list(taus), assumptions), may_assume=False)
    with suppress(*_FAILURES):
        forms, changes = [formula, *others], {}
        pieces = branches(formula, everywhere)
        for expr, cell in pieces if len(pieces) <= _MOST_CASES else ():
            changes[expr] = _on_cell(model, taus, expr, forms, cell) if expr is not oo else oo
        if not formula.has(Piecewise):
            return changes[formula]
        if formula.is_Piecewise:
            rows = ((changes.get(expr, expr), test) for expr, test in formula.args)
            return Piecewise(*rows, evaluate=False)
        # With a density ET is continuous, so an edge may go with either side.
        if changes and model.law.has_density and not formula.has(oo):
            *cases, (last, _) = [(changes[e], on_its_cell(Piece(S.One, c))) for e, c in pieces]
            merged = Piecewise(
                *((e, on.args[0].cond) for e, on in cases), (last, True), evaluate=False
            )
            return merged if operations(merged) < 1.2 * operations(formula) else formula
    return formula


def _on_cell(
    model: Model, taus: Sequence[Symbol], expr: Expr, forms: list[Expr], cell: Cell
) -> Expr:
    variables = model.law.variables
    untimed = variables[len(taus) :]
    kept = {total for total in model.written.atoms(Add) if symbols_of(total).isdisjoint(variables)}
    bases = [
        substitute(node.base, dict(zip(variables, taus, strict=False)))
        for node in sorted(model.written.atoms(Pow), key=str)
        if node.base.is_Add and not node.exp.is_Integer and not node.base.has(*untimed)
    ]
    found = []
    for form in forms:
        with suppress(*_FAILURES):
            (own, _), *more = branches(form, cell)
            if not more and not own.has(oo, S.NaN, S.ComplexInfinity):
                found.append(regrouped(_with_bases(own, bases, taus), kept))
    best = _with_positive_divisors(fewest(expr, *found), cell)
    return best if best == expr or agree(best, expr, cell) else expr


def _with_bases(expr: Expr, bases: list[Expr], taus: Sequence[Symbol]) -> Expr:
    """With the user's own groupings, such as 1 + k(τ - m)/s, under the powers."""
    changes = {}
    for node, base in product(expr.atoms(Pow), bases):
        if node.base.is_Add and node.base != base and not node.exp.is_Integer:
            ratio = factored(node.base / base)
            if symbols_of(ratio).isdisjoint(taus) and evident_sign(ratio) == 1:
                changes[node] = power(base, node.exp) * constant_power(ratio, node.exp)
    return substitute(expr, changes)


def _with_positive_divisors(expr: Expr, cell: Cell) -> Expr:
    if expr.is_Add:
        return Add(*(_with_positive_divisors(term, cell) for term in expr.args))
    number, rest = expr.as_coeff_Mul()
    factors = list(Mul.make_args(rest))
    for at, (base, p) in enumerate(factor.as_base_exp() for factor in Mul.make_args(rest)):
        if base.is_Add and p == -1 and all(Formula(base).at(point) < 0 for point in samples(cell)):
            factors[at] = 1 / -base
            top = next((n for n, factor in enumerate(factors) if factor.is_Add), None)
            if top is None:
                number = -number
            else:
                factors[top] = -factors[top]
    return with_coefficient(number, Mul(*factors))


def _one_sum_for_each_range(model: Model, taus: Sequence[Symbol], formula: Expr) -> Expr:
    by_range = defaultdict(list)
    for term, limits in general_terms(formula):
        by_range[limits].append(term)
    parts = []
    for limits, terms in by_range.items():
        total, law = Add(*terms), model.law
        if total.has(Sum) or taus[1:] or size(total) > LARGEST:
            return formula
        scope = Scope(Tuple(total), limits, law.assumptions, law.engine.for_every_index)
        cell = replace(Cell.orthant(list(taus), scope.assumptions), may_assume=False)
        try:
            line = Line(taus[0], scope.assumptions)
            segments = line.segments(cut(scope.inward(total), cell))
        except _FAILURES:
            return formula
        short = line.piecewise([s._replace(expr=regrouped(s.expr)) for s in segments])
        parts.append(series(scope.outward(short), limits))
    return Add(*parts)
