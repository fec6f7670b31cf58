"""A derivation with values for its parameters, as a curve that can be evaluated and minimised."""

from collections.abc import Mapping
from dataclasses import replace

from sympy import Expr, Symbol, true

from symsynth.derivation.theorem import Theorem
from symsynth.expressions import substitute
from symsynth.integration.assumptions import Assumptions
from symsynth.integration.cells import Cell
from symsynth.integration.pieces import Piece
from symsynth.integration.segments import Line
from symsynth.laws.positivity import bad_point
from symsynth.optimize.curve import Curve


def meets_conditions(theorem: Theorem, values: Mapping[Symbol, Expr]) -> bool:
    """Whether the theorem's formulas are sure to hold, and its density to be one, at `values`."""
    for symbol, value in values.items():
        facts = ("positive", "nonnegative", "negative", "nonpositive", "integer")
        if any(getattr(symbol, f"is_{f}") and not getattr(value, f"is_{f}") for f in facts):
            return False
    # A condition met with equality may close a cell, so those values are derived again.
    strict = (c.strict if hasattr(c, "strict") else c for c in theorem.conditions)
    if not all(substitute(condition, values) is true for condition in strict):
        return False
    model = theorem.model
    region = Cell.orthant(list(model.law.variables), Assumptions(()))
    return not model.may_be_negative or not bad_point(substitute(model.written, values), region, {})


def curve_of(theorem: Theorem, values: Mapping[Symbol, Expr]) -> Curve:
    """`values` must meet the theorem's conditions. Nothing is integrated again."""
    line = Line(theorem.t, Assumptions(()))

    def valued(pieces: list[Piece]) -> list[Piece]:
        found = []
        for expr, cell in pieces:
            bounds = tuple(
                (t, *(substitute(end, values) for end in ends)) for t, *ends in cell.bounds
            )
            cell = replace(cell, bounds=bounds, assumptions=line.assumptions)
            found.append(Piece(substitute(expr, values), cell))
        return found

    first, second = (substitute(mean, values) for mean in theorem.means)
    return Curve(
        theorem.t,
        line.segments(valued(theorem.before), tidied=False),
        line.segments(valued(theorem.after), tidied=False),
        # What cancels in the tidy slope need not be enclosed twice.
        line.segments(valued(theorem.slope_pieces)),
        (second, first),
    )
