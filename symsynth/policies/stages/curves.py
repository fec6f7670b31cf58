"""The mean total time along one timeout, ready to be minimised.

ET is the time before the switch, which rises with the timeout, plus the time after it, which falls.
A `Curve` keeps the two apart, since their values at opposite ends of an interval bound ET on it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sympy import Expr, S, Symbol, oo

from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import substitute
from symsynth.integration.segments import Line
from symsynth.laws.assembly import line_pieces
from symsynth.laws.law import Law
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term, slope
from symsynth.optimize.curve import Curve
from symsynth.optimize.symbolic import Case, cases
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece, branches, is_smooth


def pair(
    law: Law, terms: Sequence[Term], means: Sequence[Expr], values: Mapping[Symbol, Expr]
) -> Curve:
    """ET for the first two algorithms. `values` must meet the conditions of the formulas."""
    first, second = (substitute(mean, values) for mean in means)
    return along(law, 0, terms, (second, first), values, 1)


def stage_then(law: Law, n: int, rest: Expr, overhead: Expr) -> Curve:
    """Algorithm n, followed by something independent of it whose mean time is `rest`."""
    free = (Role.ANY,) * n
    terms = [Term(S.One, (*free, Role.CAPPED)), Term(rest + overhead, (*free, Role.BEYOND))]
    return along(law, n, terms, (rest, law.constant((*free, Role.WHOLE))), {}, 1)


def along(
    law: Law,
    n: int,
    terms: Sequence[Term],
    ends: tuple[Expr, Expr],
    values: Mapping[Symbol, Expr],
    rising: int,
) -> Curve:
    """The curve in timeout n, with `values` for any parameters.

    The first `rising` terms are the time before the switch. `ends` are ET at 0 and at ∞.
    """
    t = law.timeouts[n]
    line, has_parameters = Line(t, Assumptions(())), bool(law.assumptions.witnesses[0])

    def pieces(chosen: Sequence[Term]) -> list[Piece]:
        if not has_parameters:
            return line_pieces(law, chosen, t)
        with_values = []
        for expr, cell in line_pieces(law, chosen, t):
            bounds = ((t, *(substitute(end, values) for end in cell.range(t))),)
            valued = replace(cell, bounds=bounds, assumptions=line.assumptions)
            with_values.append(Piece(substitute(expr, values), valued))
        return with_values

    finite = [term for term in terms if term.factor is not oo]
    return Curve(
        t,
        line.segments(pieces(terms[:rising]), tidied=False),
        line.segments(pieces(terms[rising:]), tidied=False),
        # What cancels in the tidy slope need not be enclosed twice.
        line.segments(pieces(slope(finite, n))),
        ends,
        law.may_jump_in(n),
    )


def cases_of(
    t: Symbol,
    value: Expr,
    slope: Expr,
    ends: tuple[Expr | None, Expr | None],
    is_continuous: bool,
    assumptions: Assumptions,
) -> list[Case]:
    """The best timeout as formulas in the parameters. `ends` are ET at 0 and ∞, where known."""
    line, cell = Line(t, assumptions), Cell(((t, S.Zero, oo),), assumptions, may_assume=False)
    try:
        values, slopes = (line.in_order(branches(formula, cell)) for formula in (value, slope))
    except UndecidedError:
        return []
    # The sign of the slope says nothing of a drop at a point mass.
    if not is_continuous and (values[1:] or not is_smooth(values[0].expr)):
        return []
    if any(segment.expr is oo for segment in values[1:]):
        return []
    # From where it is infinite, ET can only fall.
    slopes = [s._replace(expr=-S.One) if s.expr is S.NaN else s for s in slopes]
    return cases(t, values, slopes, ends, assumptions)
