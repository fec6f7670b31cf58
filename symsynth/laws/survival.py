"""What makes an expression a survival function: it gives no box a negative probability."""

import random
from contextlib import suppress
from functools import partial, reduce
from itertools import product

from flint import arb
from sympy import Expr, Symbol, oo

from symsynth.expressions import derivative
from symsynth.integration.assumptions import Undecidable
from symsynth.integration.cells import Cell
from symsynth.integration.pieces import Piece, branches, is_smooth
from symsynth.laws.description import Part
from symsynth.laws.law import Law
from symsynth.laws.positivity import bad_point, doubtful
from symsynth.laws.validation import Fault, refuse_if_always
from symsynth.numerics.balls import has_sign, precision, refine, show
from symsynth.numerics.formula import Formula, Point

_BOXES = 150


def check_survival(whole: Part, law: Law) -> bool:
    """Refuse what is no survival function. True if parameter values may yet spoil it."""
    parts = {part for _, factors in law.description for ((_, part),) in factors}
    if all(law.assumptions.signs(weight) == {1} for weight, _ in law.description):
        suspects = [part for part in parts if not _is_proven(part, law)]
        if not suspects:
            return False
        # A mixture of products of survival functions is one, and its parts are smaller to search.
        if not law.assumptions.witnesses[0] and not any(_fault(p, law, {}) for p in suspects):
            return False
    return refuse_if_always(partial(_fault, whole, law), law)


def _is_proven(part: Part, law: Law) -> bool:
    """A smooth function of one run time that is positive and falls."""
    if len(part.variables) > 1 or not is_smooth(part.expr):
        return False
    cell = Cell.orthant(list(part.variables), law.assumptions)
    return not doubtful([Piece(e, cell) for e in (part.expr, _density(part.expr, part.variables))])


def _density(survival: Expr, variables: tuple[Symbol, ...]) -> Expr:
    return reduce(lambda expr, v: -derivative(expr, v), variables, survival)


def _fault(part: Part, law: Law, parameters: Point) -> Fault | None:
    region = Cell.orthant(list(part.variables), law.assumptions.fork())
    pieces = [Piece(part.expr, region)]
    with suppress(Undecidable):
        if found := bad_point(part.expr, region, parameters):
            what = "not a real number" if found[1].is_nan() else f"negative ({show(found[1])})"
            return f"the survival function is {what} at", found[0]
        pieces = branches(part.expr, region)
        for expr, cell in pieces if len(part.variables) <= 3 else ():
            if found := bad_point(_density(expr, part.variables), cell, parameters):
                return f"the survival function has a negative density ({show(found[1])}) at", found[
                    0
                ]
    return _negative_box(part, [cell for _, cell in pieces], parameters)


def _negative_box(part: Part, cells: list[Cell], parameters: Point) -> Fault | None:
    """Boxes of all sizes, many across the edges of cells, where mass with no density lies."""
    formula, generator = Formula(part.expr), random.Random(0)
    for _ in range(_BOXES):
        centre = dict(parameters)
        with precision(96):
            for v, low, high in generator.choice(cells).bounds:
                start, odds = Formula(low).at(centre), 2 ** generator.gauss(0, 4)
                width = (
                    odds if high is oo else (Formula(high).at(centre) - start) * odds / (1 + odds)
                )
                centre[v] = (
                    start if start > 0 and generator.random() < 0.6 else start + width
                ).mid()
            reach = 10 ** generator.uniform(-6, -0.1)
            # A side that runs to infinity has no far corner.
            sides = [
                [(1, centre[v] * (1 - reach)), (-1, centre[v] * (1 + reach))][
                    : generator.choice((1, 2, 2))
                ]
                for v in part.variables
            ]
        mass = refine(partial(_mass, formula, part.variables, sides, parameters), has_sign, 96, 192)
        if mass < 0:
            return f"the survival function gives a negative probability ({show(mass)}) near", centre
    return None


def _mass(formula: Formula, variables: tuple[Symbol, ...], sides: list, parameters: Point) -> arb:
    total = arb(0)
    for corner in product(*sides):
        point = {v: place.mid() for v, (_, place) in zip(variables, corner, strict=True)}
        total += reduce(lambda sign, side: sign * side[0], corner, 1) * formula.at(
            {**parameters, **point}
        )
    return total
