"""What makes an expression a survival function: it gives no box a negative probability."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial, reduce
from itertools import combinations, islice, product
from math import prod
from typing import Any

from flint import arb
from sympy import Expr, Heaviside, Rel, S, Symbol, ceiling, floor, oo
from sympy import sign as sign_function
from sympy.core.function import AppliedUndef

from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import BINDERS, is_defined, substitute, symbols_of
from symsynth.core.numbers import decimal
from symsynth.core.sums import indexed_in
from symsynth.integration.interchange import is_continuous_at_zero
from symsynth.integration.limits import branch_near, limit, limit_from_the_right
from symsynth.laws.blocks import density_of
from symsynth.laws.description import Part
from symsynth.laws.law import Law
from symsynth.laws.positivity import Sign, sign_on, unproven_pieces
from symsynth.laws.validation import Finding, described, refuse_if_always
from symsynth.numerics.balls import has_sign, precision, refine
from symsynth.numerics.formula import Formula, Point
from symsynth.regions.assumptions import Undecidable
from symsynth.regions.cells import Cell, SignChange
from symsynth.regions.factoring import factored, vanishes
from symsynth.regions.pieces import Piece, branches, with_steps
from symsynth.regions.sampling import Sampler
from symsynth.regions.signs import NONNEGATIVE, signs
from symsynth.regions.singularities import is_analytic, margins
from symsynth.regions.subdivision import sign_changes
from symsynth.simplify import NormalForm, sum_terms

_BOXES = 100
# For each edge: the lines on which it is looked for, and the crossings taken on each line.
_LINES, _CROSSINGS = 6, 200
_MOST_DERIVATIVES = 3


def check_survival(whole: Part, law: Law) -> bool:
    """Refuse what is no survival function. True if its density is proven not to be negative."""
    if indexed_in(whole.expr):
        return False
    parts = {part for _, factors in law.description for ((_, part),) in factors}
    for part in parts:
        if part.expr.has(*BINDERS) and not _is_proven(part, law):
            _require_limit_at_zero(part, law)
    if all(law.assumptions.signs(weight) == {1} for weight, _ in law.description):
        suspects = [part for part in parts if not _is_proven(part, law)]
        # A mixture of products of survival functions is one, and its parts are smaller to search.
        if not (suspects and law.assumptions.witnesses[0]):
            findings = [_examine(part, law, {}) for part in suspects]
            if all(isinstance(finding, bool) for finding in findings):
                return all(findings)
            # One product fails if just one of its factors does.
            failed = [p for p, found in zip(suspects, findings, strict=True) if found is not True]
            if len(failed) == 1 and len(parts) == len(law.description[0].factors):
                return refuse_if_always(partial(_examine, failed[0], law), law)
    return refuse_if_always(partial(_examine, whole, law), law)


def require_chance_of_never_finishing(whole: Part, law: Law) -> None:
    """Assume that a limit at infinity such as the 1 - p of 1 - p + p·S(t) is positive."""
    if not law.assumptions.witnesses[0] or signs(whole.expr) <= NONNEGATIVE:
        return
    for v in whole.variables:
        cell = Cell.orthant([v], law.assumptions.fork())
        marginal = substitute(whole.expr, {w: S.Zero for w in whole.variables if w != v})
        if marginal.has(*BINDERS, AppliedUndef) or not is_defined(marginal):
            continue
        with suppress(UndecidedError):
            last = NormalForm(v, cell, lenient=True)(branch_near(marginal, v, oo, -1, cell))
            never = limit(sum_terms(last), v, oo, -1, cell)
            if is_defined(never) and {-1, 1} <= law.assumptions.signs(never):
                law.assumptions.require(never)


def _is_proven(part: Part, law: Law) -> bool:
    """An analytic function of one run time that is positive and falls, or a series of such."""
    if part.is_series:
        return _is_a_mixture(part, law)
    cell = Cell.orthant(list(part.variables), law.assumptions)
    if len(part.variables) > 1 or not is_analytic(part.expr, part.variables[0], cell):
        return False
    return not unproven_pieces(
        [Piece(e, cell) for e in (part.expr, _density(part.expr, part.variables))]
    )


def _is_a_mixture(series: Part, law: Law) -> bool:
    """Whether each term of the series is a survival function with a weight that is not negative."""
    block = law.block(series)
    return block.is_nonnegative and all(
        _is_proven(part, term) or _falls_to_an_end(part, term)
        for term in block.terms
        for _, factors in term.description
        for ((_, part),) in factors
    )


def _falls_to_an_end(part: Part, law: Law) -> bool:
    """Whether it has one formula that never rises, and is zero after that, as for a point mass."""
    (expr, cell), *others = law.block(part).pieces
    v, *more = part.variables
    if others or more or cell.range(v)[0] != 0 or not is_analytic(expr, v, cell):
        return False
    return not unproven_pieces([Piece(density_of(expr, v), cell)])


def _require_limit_at_zero(whole: Part, law: Law) -> None:
    """The mass is the limit at 0, which is taken term by term."""
    if not all(is_continuous_at_zero(whole.expr, v, law.assumptions) for v in whole.variables):
        raise UndecidedError(
            "the mass of the survival function could not be established, because its limit at 0 "
            "cannot be taken term by term"
        )


def _density(survival: Expr, variables: Sequence[Symbol]) -> Expr:
    return reduce(density_of, variables, survival)


def _examine(part: Part, law: Law, parameters: Point) -> Finding:
    variables = part.variables
    region = Cell.orthant(list(variables), law.assumptions.fork())
    sign = sign_on(part.expr, region, parameters)
    if sign.point is not None:
        return f"the survival function is {described(sign)} at", sign.point
    is_proven, pieces = sign.is_proven, [Piece(with_steps(part.expr), region)]
    with suppress(Undecidable):
        pieces = branches(part.expr, region)
    # Where a run may never finish, the lower derivatives are densities too.
    for count in range(len(variables), 0, -1) if len(variables) <= _MOST_DERIVATIVES else ():
        for some, (expr, cell) in product(combinations(variables, count), pieces):
            sign = sign_on(_density(expr, some), cell, parameters)
            if sign.point is not None:
                return (
                    f"the survival function has a negative density ({decimal(sign.value)}) at",
                    sign.point,
                )
            is_proven &= sign.is_proven or count < len(variables)
    is_proven &= all(is_analytic(expr, v, cell) for expr, cell in pieces for v in variables)
    for edge, along, mass in _masses_on_edges(part, pieces):
        sign = Sign(False) if mass is None else sign_on(mass, along, parameters)
        if sign.point is not None:
            place = {**sign.point, variables[-1]: Formula(edge).at({**parameters, **sign.point})}
            return "the survival function gives a negative probability to its edge at", place
        is_proven &= sign.is_proven
    formula, generator = Formula(part.expr), random.Random(0)
    for centre, reach in _places(part, [cell for _, cell in pieces], parameters, generator):
        # A side that runs to infinity has no far corner.
        sides = [
            [(end, 1 - end * reach * generator.uniform(0.05, 1)) for end in (1, -1)[:count]]
            for count in generator.choices((1, 2, 2, 2), k=len(variables))
        ]
        # A kink in three run times shows only where it passes near a corner.
        if len(variables) > 2 and generator.random() < 0.6:
            for side in (side for side in sides if len(side) == 2):
                n = generator.randrange(2)
                side[n] = side[n][0], 1
        mass = refine(partial(_mass, formula, variables, sides, centre), has_sign, 160, 320)
        if mass < 0:
            return (
                f"the survival function gives a negative probability ({decimal(mass)}) near",
                centre,
            )
    return is_proven and len(variables) <= _MOST_DERIVATIVES


def _masses_on_edges(part: Part, pieces: list[Piece]) -> Iterator[tuple[Expr, Cell, Any]]:
    """The mass of each step in one run time, or its density along each kink in two; else None."""
    *outer, v = part.variables
    may_jump = part.expr.has(Rel, Heaviside, sign_function, floor, ceiling)
    for below, cell in pieces:
        edge, along = cell.range(v)[1], Cell(cell.bounds[:-1], cell.assumptions)
        is_simple = not (outer and pieces[1:] and (may_jump or outer[1:]))
        if edge is not oo:
            # No distribution has a step along a slanting edge.
            is_slanting = not (is_simple or symbols_of(edge).isdisjoint(outer))
            found = _drop(below, cell, pieces, () if is_slanting else outer)
            if found is not None and (is_simple or (is_slanting and found != 0)):
                yield edge, along, -(found**2) if is_slanting else found
                continue
        if edge is not oo or not is_simple:
            yield edge, along, None


def _drop(below: Expr, cell: Cell, pieces: list[Piece], outer: Sequence[Symbol]) -> Expr | None:
    """How far the density in `outer` falls across the top of the cell."""
    v, _, edge = cell.bounds[-1]
    for above, other in pieces:
        if other.range(v)[0] == edge and other.bounds[:-1] == cell.bounds[:-1]:
            with suppress(Undecidable, SignChange):
                left, right = (_density(e, outer) for e in (below, above))
                found = substitute(left, {v: edge}) - limit_from_the_right(right, v, other)
                if is_defined(found):
                    return S.Zero if vanishes(found) else factored(found)
    return None


def _places(
    part: Part, cells: list[Cell], parameters: Point, generator: random.Random
) -> Iterator[tuple[Point, float]]:
    """Centres and relative sizes of boxes: at random, and across every edge that is found."""
    centres = []
    for _ in range(_BOXES):
        cell = generator.choice(cells)
        on_edge = (low != 0 and generator.random() < 0.6 for _, low, _ in cell.bounds)
        odds = [0 if edge else 2 ** generator.gauss(0, 4) for edge in on_edge]
        with precision(160):
            centre = Sampler(cell).at(odds, parameters)
        centres.append(centre)
        yield centre, 10 ** generator.uniform(-6, -0.1)
    repeats = len(part.variables) ** 2
    for v in part.variables:
        for margin in margins(part.expr, v):
            for line in centres[: _LINES if len(part.variables) > 1 else 1]:
                for edge in filter(None, islice(sign_changes(margin, v, line), _CROSSINGS)):
                    yield from [({**line, v: edge}, 1e-14), ({**line, v: edge}, 1e-5)] * repeats


def _mass(formula: Formula, variables: Sequence[Symbol], sides: list, centre: Point) -> arb:
    total = arb(0)
    for corner in product(*sides):
        point = {v: (centre[v] * k).mid() for v, (_, k) in zip(variables, corner, strict=True)}
        total += prod(end for end, _ in corner) * formula.at({**centre, **point})
    return total
