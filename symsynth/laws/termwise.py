"""The integral of a sum as the sum of the integrals: Tonelli's theorem, for positive terms."""

from contextlib import suppress
from dataclasses import replace

from sympy import Add, Expr, Integral, Symbol

from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import is_defined
from symsynth.core.sums import GeneralTerm, general_terms, indexed_in, series, varies
from symsynth.integration.integrator import Integrator
from symsynth.integration.summation import closed_sums
from symsynth.laws.law import Engine
from symsynth.laws.poles import pole_conditions
from symsynth.laws.series import Scope
from symsynth.numerics.balls import precision
from symsynth.numerics.formula import Formula
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece, cut, merged, on_its_cell
from symsynth.regions.sampling import samples

_TRIAL_BITS = 32


def integrate_by_terms(
    pieces: list[Piece], v: Symbol, end: Symbol | None, engine: Engine, integrator: Integrator
) -> list[Piece]:
    """The integral over `v` from 0 to `end`, or to infinity, of pieces that may hold sums.

    The terms must be probabilities. A sum whose term has no closed integral stays in its integral.
    """
    plain, summed = [], []
    for expr, cell in pieces:
        total = None
        if varies(expr, [v]):
            with suppress(UndecidedError):
                integrals = [
                    _sum_of_integrals(general, cell, v, end, engine, integrator.fork())
                    for general in general_terms(expr)
                ]
                total = Add(*integrals)
        if total is None:
            plain.append(Piece(expr, cell))
        else:
            integrator.methods.append("integrating term by term")
            summed.append(Piece(closed_sums(total, engine.assumptions), cell.without(v)))
    return merged([*integrator.over(plain, v, end, -1), *summed])


def _sum_of_integrals(
    general: GeneralTerm,
    cell: Cell,
    v: Symbol,
    end: Symbol | None,
    engine: Engine,
    integrator: Integrator,
) -> Expr:
    """The sum of the integrals of one general term, if they all have one closed form."""
    scope = Scope(general.term, general.limits, cell.assumptions, engine.for_every_index)
    before = scope.assumptions.fork()
    inside = cut(scope.inward(general.term), replace(cell, assumptions=scope.assumptions))
    parts = integrator.over(inside, v, end, -1)
    outer = cell.without(v)
    value = Add(*(part.expr if part.cell == outer else on_its_cell(part) for part in parts))
    needed = scope.assumptions.conditions(since=before)
    needed += pole_conditions([value], scope.assumptions)
    if needed or value.has(Integral) or not is_defined(value):
        raise UndecidedError("the terms of the sum have no integral in common")
    total = series(scope.outward(value), general.limits)
    if not (indexed_in(total) or _has_a_value(total, outer)):
        raise UndecidedError("the tail of the integrated series cannot be bounded")
    return total


def _has_a_value(total: Expr, cell: Cell) -> bool:
    """Whether the series can be computed, tried at one point.

    A term such as exp(n⁴)·erfc(n²) is closed, but the numerics cannot bound the tail of its series.
    """
    with precision(_TRIAL_BITS):
        return bool(Formula(total).at(next(samples(cell))).is_finite())
