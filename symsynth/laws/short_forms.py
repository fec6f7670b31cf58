"""A finished formula as it is shown: what only the distribution can tell `simplify/shorten.py`.

Collecting terms loses the structure by which a person would write a mean: the components of a
mixture, the outcomes of a run, and the brackets of the density. This module supplies those, and
has a formula shortened case by case.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from math import prod

from sympy import Add, Expr, Mul, Piecewise, Pow, S, Sum, Symbol, Tuple, oo
from sympy.core.function import AppliedUndef

from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import BINDERS, size, substitute, symbols_of
from symsynth.core.sums import general_terms, series
from symsynth.integration.segments import Line, Segment
from symsynth.laws.assembly import Assembler
from symsynth.laws.description import Component
from symsynth.laws.law import Law
from symsynth.laws.model import Model
from symsynth.laws.roles import Role
from symsynth.laws.series import Scope
from symsynth.laws.terms import Term
from symsynth.numerics.formula import NotNumeric
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece, branches, cut, on_its_cell
from symsynth.simplify.measures import operations
from symsynth.simplify.shorten import Groupings, short_brackets, short_display

_LARGEST = 500
_MOST_COMPONENTS, _MOST_CASES = 4, 8
# One list of cases reads better than a sum of several, and so may be this much longer.
_ALLOWANCE_FOR_ONE_LIST = 1.2
_FAILURES = (UndecidedError, NotNumeric)


def arrangements(law: Law, taus: Sequence[Symbol], terms: Sequence[Term]) -> Iterator[Expr]:
    """The sum of the terms: collected, by the components of a mixture, and by outcome."""
    assemble = Assembler(law, taus)
    yield assemble(terms)
    if 1 < sum(prod(map(len, factors)) for _, factors in law.description) <= _MOST_COMPONENTS:
        yield Add(*_by_component(law, taus, terms))
    if law.has_density_in(law.variables[0]) and terms[0] == Term(S.One, (Role.CAPPED,)):
        # E[min(x, τ)] = E[x; x ≤ τ] + τ·P(x > τ)
        finished, beyond = (assemble([Term(S.One, (r,))]) for r in (Role.finished(1), Role.BEYOND))
        yield finished + taus[0] * beyond + (assemble(terms[1:]) if terms[1:] else 0)


def _by_component(law: Law, taus: Sequence[Symbol], terms: Sequence[Term]) -> Iterator[Expr]:
    """For each component of a mixture, its weight times the sum of the terms under it alone."""
    for weight, factors in law.description:
        for chosen in product(*factors):
            alone = Component(S.One, tuple(((S.One, part),) for _, part in chosen))
            share = Assembler(replace(law, description=(alone,)), taus)(terms)
            yield Mul(weight, *(w for w, _ in chosen), share)


def short_formula(
    model: Model, taus: Sequence[Symbol], formula: Expr, others: Iterable[Expr] = ()
) -> Expr:
    """The formula with each case in its shortest form. `others` are formulas equal to it."""
    if formula.has(Sum):
        return _one_sum_for_each_range(model, taus, formula)
    if formula.has(*BINDERS, AppliedUndef) or size(formula) > _LARGEST:
        return formula
    assumptions = model.law.assumptions.fork()
    everywhere = replace(Cell.orthant(list(taus), assumptions), may_assume=False)
    with suppress(*_FAILURES):
        cases = branches(formula, everywhere)
        if len(cases) <= _MOST_CASES:
            forms, groupings = [formula, *others], _groupings(model, taus)
            short = {
                expr: short_display(expr, _on_cell(forms, cell), groupings, cell)
                for expr, cell in cases
                if expr is not oo
            }
            return _with_cases(formula, cases, short, model.law.has_density)
    return formula


def _groupings(model: Model, taus: Sequence[Symbol]) -> Groupings:
    """The brackets of the distribution as written, with each timeout for its run time."""
    variables = model.law.variables
    timeouts, untimed = dict(zip(variables, taus, strict=False)), variables[len(taus) :]
    sums = {total for total in model.written.atoms(Add) if symbols_of(total).isdisjoint(variables)}
    bases = [
        substitute(node.base, timeouts)
        for node in sorted(model.written.atoms(Pow), key=str)
        if node.base.is_Add and not node.exp.is_Integer and not node.base.has(*untimed)
    ]
    return Groupings(sums, bases, taus)


def _on_cell(forms: list[Expr], cell: Cell) -> list[Expr]:
    """What each form is on the cell, for those that are one finite expression there."""
    usable = []
    for form in forms:
        with suppress(*_FAILURES):
            (expr, _), *more = branches(form, cell)
            if not more and not expr.has(oo, S.NaN, S.ComplexInfinity):
                usable.append(expr)
    return usable


def _with_cases(
    formula: Expr, cases: list[Piece], short: dict[Expr, Expr], has_density: bool
) -> Expr:
    """The formula put together again from the `short` form of each of its cases."""
    if not formula.has(Piecewise):
        return short.get(formula, formula)
    if formula.is_Piecewise:
        rows = [(short.get(expr, expr), test) for expr, test in formula.args]
        return Piecewise(*rows, evaluate=False)
    # Cells do not say whose an edge is. With a density ET is continuous, so either side will do.
    if not has_density or formula.has(oo):
        return formula
    *firsts, last = cases
    rows = [(short[expr], on_its_cell(Piece(S.One, cell)).args[0].cond) for expr, cell in firsts]
    one_list = Piecewise(*rows, (short[last.expr], True), evaluate=False)
    is_short = operations(one_list) < _ALLOWANCE_FOR_ONE_LIST * operations(formula)
    return one_list if is_short else formula


def _one_sum_for_each_range(model: Model, taus: Sequence[Symbol], formula: Expr) -> Expr:
    """With the sums over one range joined, and their general term shortened."""
    by_range = defaultdict(list)
    for term, limits in general_terms(formula):
        by_range[limits].append(term)
    law, sums = model.law, []
    for limits, terms in by_range.items():
        total = Add(*terms)
        if total.has(Sum) or len(taus) != 1 or size(total) > _LARGEST:
            return formula
        scope = Scope(Tuple(total), limits, law.assumptions, law.engine.for_every_index)
        everywhere = replace(Cell.orthant(list(taus), scope.assumptions), may_assume=False)
        line = Line(taus[0], scope.assumptions)
        try:
            segments = line.segments(cut(scope.inward(total), everywhere))
        except _FAILURES:
            return formula
        short = line.piecewise([_short_segment(segment, line) for segment in segments])
        sums.append(series(scope.outward(short), limits))
    return Add(*sums)


def _short_segment(segment: Segment, line: Line) -> Segment:
    cell = Cell(((line.t, segment.low, segment.high),), line.assumptions)
    return segment._replace(expr=short_brackets(segment.expr, cell))
