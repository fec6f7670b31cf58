"""When the terms of an infinite sum may be taken apart and shifted.

Σ(w_n - w_(n+1)) is w_1 - lim w_n, and not w_1: its two parts may diverge though the sum converges.
Parts of one sign can always be summed apart (Tonelli's theorem). Parts of both signs can if those
of one sign converge, which is shown by comparison with a series that is known to: the mass.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from sympy import Expr, Mul, Piecewise, S, Sum, Symbol, Tuple, oo

from symsynth.core.expressions import substitute, symbols_of
from symsynth.core.sums import GeneralTerm, general_terms, index_from, indexed_in
from symsynth.integration.limits import INFINITIES, limit
from symsynth.regions.assumptions import Assumptions, Undecidable
from symsynth.regions.cells import Cell, SignChange
from symsynth.regions.factoring import factored
from symsynth.regions.signs import NONNEGATIVE, signs

# A term in the indices i0, i1, ..., with the first and last value of each.
Aligned = tuple[Expr, tuple[tuple[Expr, Expr], ...]]


def aligned_index(position: int) -> Symbol:
    return index_from(f"i{position}", S.NegativeOne)


def aligned(general: GeneralTerm) -> Aligned:
    """The term with its indices shifted, so that its first indexed parameter has bare ones."""
    nodes = sorted(indexed_in(general.term), key=_name_and_shifts)
    anchor = nodes[0].args if nodes else ()
    left = {n: (low, high) for n, low, high in general.limits}
    changes: dict[Symbol, Expr] = {}
    ranges: list[tuple[Expr, ...]] = []
    for place in (*anchor, *left):
        shift, n = place.as_coeff_Add()
        if place.is_Integer:
            ranges.append((place, place))
        elif n in left:
            changes[n] = aligned_index(len(ranges)) - shift
            ranges.append(tuple(end + shift for end in left.pop(n)))
    return substitute(general.term, changes), tuple(map(tuple, substitute(Tuple(*ranges), changes)))


def _name_and_shifts(node: Expr) -> tuple[str, list[Expr]]:
    return node.name, [index.as_coeff_Add()[0] for index in node.args]


def parts_of(expr: Expr) -> Iterator[GeneralTerm]:
    """The general terms, multiplied out as far as it takes to part a_n from a_(n+1)."""
    for term, limits in general_terms(expr):
        for part in _by_indices(term):
            yield GeneralTerm(part, limits)


def _by_indices(term: Expr) -> Iterator[Expr]:
    factors = Mul.make_args(term)
    mixed = (f for f in factors if f.is_Add and len({node.args for node in indexed_in(f)}) > 1)
    if (total := next(mixed, None)) is None:
        yield term
        return
    rest = Mul(*(factor for factor in factors if factor is not total))
    for part in total.args:
        yield from _by_indices(rest * part)


def may_be_parted(node: Sum, masses: Sequence[Expr]) -> bool:
    """Whether the sum equals that of its `parts_of`. Each of `masses` is known to be finite."""
    endless = [part for part in parts_of(node) if any(high is oo for _, _, high in part.limits)]
    if len(endless) < 2:
        return True
    convergent = [aligned(term)[0] for mass in masses for term in _terms_of_one_sign(mass)]
    for side in (1, -1):
        against = (part for part in endless if not signs(side * part.term) <= NONNEGATIVE)
        if all(_is_dominated(part, convergent) for part in against):
            return True
    return False


def _terms_of_one_sign(mass: Expr) -> list[GeneralTerm]:
    """Those of the mass's terms that run to infinity, if no term at all is negative."""
    terms = list(general_terms(mass))
    if not all(signs(term) <= NONNEGATIVE for term, _ in terms):
        return []
    return [g for g in terms if g.limits and all(high is oo for _, _, high in g.limits)]


def _is_dominated(part: GeneralTerm, convergent: Sequence[Expr]) -> bool:
    """The comparison test: whether the part is a bounded multiple of one of these terms."""
    term, ranges = aligned(part)
    if len(ranges) != len(part.limits) or not all(low.is_Integer for low, _ in ranges):
        return False
    # Each index as its first value plus a count, whose sign SymPy then knows.
    counts = [Symbol(f"#{at}", integer=True, nonnegative=True) for at in range(len(ranges))]
    counted = {aligned_index(at): low + counts[at] for at, (low, _) in enumerate(ranges)}
    indices = {*counted}
    return any(
        indices <= symbols_of(other) and _is_bounded(substitute(term / other, counted), {*counts})
        for other in convergent
    )


def _is_bounded(expr: Expr, counts: set[Symbol]) -> bool:
    """Over all values of the counts, and whatever the indexed parameters are."""
    varying = symbols_of(expr) & counts
    if not varying:
        return True
    if (expr.is_Add or expr.is_Mul) and all(_is_bounded(arg, counts) for arg in expr.args):
        return True
    if isinstance(expr, Piecewise):
        return all(_is_bounded(value, counts) for value, _ in expr.args)
    base, exponent = expr.as_base_exp()
    if signs(-exponent) <= NONNEGATIVE and signs(base - 1) <= NONNEGATIVE:
        return True
    if len(varying) > 1 or indexed_in(expr):
        return False
    (count,) = varying
    return _has_finite_limit(expr, count)


def _has_finite_limit(expr: Expr, count: Symbol) -> bool:
    n = Symbol("#", positive=True)
    assumptions = Assumptions(symbols_of(expr) - {count})
    cell = replace(Cell.orthant([n], assumptions), may_assume=False)
    with suppress(Undecidable, SignChange):
        return limit(factored(substitute(expr, {count: n})), n, oo, -1, cell) not in INFINITIES
    return False
