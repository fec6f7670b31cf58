"""What makes an expression a survival function: it gives no box a negative probability.

Inside each smooth piece, that means a density that is not negative. On the edges between pieces, it
means no step upwards and no kink with a negative mass. Boxes are tried as well.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial, reduce
from itertools import combinations, product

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
from symsynth.laws.box_masses import negative_box
from symsynth.laws.description import Part
from symsynth.laws.law import Law
from symsynth.laws.positivity import Sign, sign_on, unproven_pieces
from symsynth.laws.series import SeriesBlock
from symsynth.laws.validation import Fault, Finding, described, refuse_if_always
from symsynth.numerics.formula import Formula, Point
from symsynth.regions.assumptions import Undecidable
from symsynth.regions.cells import Cell, SignChange
from symsynth.regions.factoring import factored, vanishes
from symsynth.regions.pieces import Piece, branches, cut, with_steps
from symsynth.regions.signs import NONNEGATIVE, signs
from symsynth.regions.singularities import is_analytic
from symsynth.simplify import NormalForm, sum_terms

# With more run times than this, the density is not formed, and only boxes are tried.
_MOST_DERIVATIVES = 3


def check_survival(whole: Part, law: Law) -> bool:
    """Refuse what is no survival function. True if its density is proven not to be negative."""
    if indexed_in(whole.expr):
        return False
    parts = law.parts
    for part in parts:
        if part.expr.has(*BINDERS) and not _is_proven(part, law):
            _require_limit_at_zero(part, law)
    if all(law.assumptions.signs(weight) == {1} for weight, _ in law.description):
        suspects = [part for part in parts if not _is_proven(part, law)]
        # A mixture of products of survival functions is one, and its parts are smaller to search.
        if not (suspects and law.assumptions.parameters):
            findings = [_examine(part, law, {}) for part in suspects]
            if all(isinstance(finding, bool) for finding in findings):
                return all(findings)
            # One product fails if just one of its factors does.
            failed = [
                p for p, finding in zip(suspects, findings, strict=True) if finding is not True
            ]
            if len(failed) == 1 and len(parts) == len(law.description[0].factors):
                return refuse_if_always(partial(_examine, failed[0], law), law)
    return refuse_if_always(partial(_examine, whole, law), law)


def require_chance_of_never_finishing(whole: Part, law: Law) -> None:
    """Assume that a limit at infinity such as the 1 - p of 1 - p + p·S(t) is positive."""
    if not law.assumptions.parameters or signs(whole.expr) <= NONNEGATIVE:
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
    """Whether it is analytic, positive and falling in one run time, or a series of such."""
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
    assert isinstance(block, SeriesBlock)
    return block.is_nonnegative and all(
        _is_proven(part, term) or _falls_to_an_end(part, term)
        for term in block.terms
        for part in term.parts
    )


def _falls_to_an_end(part: Part, law: Law) -> bool:
    """Whether it has one formula that never rises, and is zero after that, as for a point mass."""
    if len(part.variables) > 1:
        return False
    (v,) = part.variables
    (expr, cell), *others = cut(part.expr, Cell.orthant([v], law.assumptions))
    if others or cell.range(v)[0] != 0 or not is_analytic(expr, v, cell):
        return False
    return not unproven_pieces([Piece(density_of(expr, v), cell)])


def _require_limit_at_zero(whole: Part, law: Law) -> None:
    """Refuses to go on unless the mass, which is the limit at 0, can be taken term by term."""
    if not all(is_continuous_at_zero(whole.expr, v, law.assumptions) for v in whole.variables):
        raise UndecidedError(
            "the mass of the survival function could not be established, because its limit at 0 "
            "cannot be taken term by term"
        )


def _density(survival: Expr, variables: Sequence[Symbol]) -> Expr:
    return reduce(density_of, variables, survival)


def _examine(part: Part, law: Law, parameters: Point) -> Finding:
    """At these parameter values: its own sign, its densities, its edges, and then boxes."""
    region = Cell.orthant(list(part.variables), law.assumptions.fork())
    sign = sign_on(part.expr, region, parameters)
    if sign.point is not None:
        return Fault(f"the survival function is {described(sign)} at", sign.point)
    try:
        pieces = branches(part.expr, region)
    except Undecidable:
        pieces = [Piece(with_steps(part.expr), region)]
    is_proven = sign.is_proven
    for examine in (_examine_densities, _examine_edges):
        if isinstance(finding := examine(part, pieces, parameters), Fault):
            return finding
        is_proven &= finding
    return negative_box(part, [cell for _, cell in pieces], parameters) or is_proven


def _examine_densities(part: Part, pieces: list[Piece], parameters: Point) -> Finding:
    """Inside the pieces. Where a run may never finish, the lower derivatives are densities too."""
    variables, is_proven = part.variables, True
    if len(variables) > _MOST_DERIVATIVES:
        return False
    for count in range(len(variables), 0, -1):
        for some, (expr, cell) in product(combinations(variables, count), pieces):
            sign = sign_on(_density(expr, some), cell, parameters)
            if sign.point is not None:
                words = f"the survival function has a negative density ({decimal(sign.value)}) at"
                return Fault(words, sign.point)
            is_proven &= sign.is_proven or count < len(variables)
    return is_proven and all(is_analytic(expr, v, cell) for expr, cell in pieces for v in variables)


def _examine_edges(part: Part, pieces: list[Piece], parameters: Point) -> Finding:
    is_proven = True
    for edge, along, mass in _masses_on_edges(part, pieces):
        sign = Sign(False) if mass is None else sign_on(mass, along, parameters)
        if sign.point is not None:
            height = Formula(edge).at({**parameters, **sign.point})
            words = "the survival function gives a negative probability to its edge at"
            return Fault(words, {**sign.point, part.variables[-1]: height})
        is_proven &= sign.is_proven
    return is_proven


def _masses_on_edges(part: Part, pieces: list[Piece]) -> Iterator[tuple[Expr, Cell, Expr | None]]:
    """The top of each piece, the cell of the other run times below it, and what must be >= 0 there.

    That is the mass of a step in one run time, or the density along a kink in two. For other edges
    it is None, and nothing can be proven.
    """
    *outer, v = part.variables
    may_jump = part.expr.has(Rel, Heaviside, sign_function, floor, ceiling)
    is_simple = not outer or len(pieces) <= 1 or (len(outer) == 1 and not may_jump)
    for below, cell in pieces:
        edge, along = cell.range(v)[1], Cell(cell.bounds[:-1], cell.assumptions)
        if edge is oo:
            if not is_simple:
                yield edge, along, None
            continue
        is_slanting = not (is_simple or symbols_of(edge).isdisjoint(outer))
        drop = _drop(below, cell, pieces, () if is_slanting else outer)
        if is_slanting and drop is not None and drop != 0:
            # No distribution has a step along a slanting edge, whether up or down.
            yield edge, along, -(drop**2)
        else:
            yield edge, along, drop if is_simple else None


def _drop(below: Expr, cell: Cell, pieces: list[Piece], outer: Sequence[Symbol]) -> Expr | None:
    """How far the density in `outer` falls across the top of the cell; None if that is unknown."""
    v, _, edge = cell.bounds[-1]
    for above, other in pieces:
        if other.range(v)[0] == edge and other.bounds[:-1] == cell.bounds[:-1]:
            with suppress(Undecidable, SignChange):
                left, right = (_density(e, outer) for e in (below, above))
                drop = substitute(left, {v: edge}) - limit_from_the_right(right, v, other)
                if is_defined(drop):
                    return S.Zero if vanishes(drop) else factored(drop)
    return None
