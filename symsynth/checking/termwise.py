"""Two formulas with sums, compared by their general terms once the indices are shifted alike.

This proves them equal wherever their sums, as they are written, converge absolutely. A failure
proves nothing.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import product

from sympy import Add, Expr, S, Sum, Tuple
from sympy.core.function import AppliedUndef

from symsynth.checking.comparison import Comparison
from symsynth.checking.edges import switches
from symsynth.checking.rearranging import Aligned, aligned, aligned_index, may_be_parted, parts_of
from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import substitute, symbols_of
from symsynth.core.sums import general_terms, is_infinite_series, outermost, with_symbols
from symsynth.laws.series import Scope
from symsynth.numerics.balls import precision
from symsynth.numerics.formula import Formula
from symsynth.policies.solution import Solution
from symsynth.regions.cells import Cell
from symsynth.regions.sampling import samples


def equal_term_by_term(
    policy: Solution, claim: Expr, truth: Expr, comparison: Callable[[], Comparison]
) -> bool:
    """Under the conditions of the policy, of which a mass of 1 may be used."""
    if not all(_may_converge(policy, node) for node in outermost(claim) - outermost(truth)):
        return False
    for sides in _with_the_mass(policy, claim, truth):
        try:
            groups = _grouped([_aligned_terms(policy, side) for side in sides])
        except UndecidedError:
            continue
        if all(_equal(policy, at, a, b, comparison()) for at, (a, b) in groups.items()):
            return True
    return False


def _may_converge(policy: Solution, node: Sum) -> bool:
    """False for a numerical series with no value at a sample point: ∞ - ∞ must not cancel."""
    if node.has(AppliedUndef) or not is_infinite_series(node):
        return True
    assumptions = policy.law.assumptions.including(symbols_of(node) - {*policy.taus})
    with precision(64):
        point = next(samples(Cell.orthant(list(policy.taus), assumptions)))
        return bool(Formula(node).at(point).is_finite())


def _aligned_terms(policy: Solution, expr: Expr) -> list[Aligned]:
    """In parts with one index each where that is justified, and else as whole terms."""
    masses = [condition.lhs for condition in policy.model.conditions]
    unparted = [node for node in outermost(expr) if not may_be_parted(node, masses)]
    if any(len(list(general_terms(node))) > 1 for node in unparted):
        raise UndecidedError("the parts of a sum may diverge")
    return list(map(aligned, general_terms(expr) if unparted else parts_of(expr)))


def _with_the_mass(policy: Solution, claim: Expr, truth: Expr) -> Iterator[tuple[Expr, Expr]]:
    """The two as they are, and then rewritten by each condition that a mass is 1.

    The condition is solved for a weight outside its sums. Or it multiplies the terms that stand
    outside any sum, as where a claim has 1 for Σ p_n.
    """
    yield claim, truth
    for mass in (condition.lhs for condition in policy.model.conditions):
        plain, summed = mass.as_independent(Sum, as_Add=True)
        for p in sorted(symbols_of(plain) - symbols_of(summed), key=str)[:1]:
            if not (rate := plain.diff(p)).has(p):
                value = {p: (1 - substitute(mass, {p: S.Zero})) / rate}
                yield substitute(claim, value), substitute(truth, value)
        alone = (g.term for g in general_terms(claim - truth) if not g.limits)
        yield claim + Add(*(t for t in alone if not t.has(AppliedUndef))) * (mass - 1), truth


def _grouped(sides: list[list[Aligned]]) -> dict[tuple, list[Expr]]:
    """The terms of both sides by their ranges, with early terms apart where the starts differ."""
    starts: dict[tuple[int, int], int] = {}
    for _, ranges in (term for side in sides for term in side):
        for at, (low, high) in enumerate(ranges):
            for start in (end for end in (low, high + 1) if end.is_Integer):
                starts[len(ranges), at] = max(starts.get((len(ranges), at), start), start)
    groups: dict[tuple, list[Expr]] = defaultdict(lambda: [S.Zero, S.Zero])
    for n, side in enumerate(sides):
        for term, ranges in side:
            cuts = (_cut(*ends, starts.get((len(ranges), at))) for at, ends in enumerate(ranges))
            for parts in product(*cuts):
                limits = [(aligned_index(at), *e) for at, e in enumerate(parts)]
                fixed = {i: low for i, low, high in limits if low == high}
                left = tuple(substitute(Tuple(*k), fixed) for k in limits if k[0] not in fixed)
                groups[left][n] += with_symbols(substitute(term, fixed))
    return groups


def _cut(low: Expr, high: Expr, start: int | None) -> list[tuple[Expr, Expr]]:
    """A range as single indices up to `start`, and the rest from there."""
    if start is None or not low.is_Integer:
        return [(low, high)]
    singles = [(S(i), S(i)) for i in range(low, high + 1 if high.is_Integer else start)]
    if high.is_Integer:
        return singles
    if singles and not (high - start + 1).is_extended_nonnegative:
        raise UndecidedError("a sum may have fewer terms than another starts after")
    return [*singles, (S(start), high)]


def _equal(
    policy: Solution, limits: tuple, claim: Expr, truth: Expr, comparison: Comparison
) -> bool:
    """Whether two general terms are proven equal for every value of their indices."""
    both = Tuple(claim, truth)
    if both.has(Sum):
        return bool(claim == truth)
    scope = Scope(both, limits, policy.law.assumptions, policy.law.engine.for_every_index)
    claim, truth = scope.inward(claim), scope.inward(truth)
    # A case for a timeout of zero would not be visited.
    origin = dict.fromkeys(policy.taus, S.Zero)
    if any(substitute(margin, origin) == 0 for margin in set(switches(claim)) - {*switches(truth)}):
        return False
    assumptions = scope.assumptions.including(symbols_of(Tuple(claim, truth)) - {*policy.taus})
    comparison.compare(claim, truth, policy.taus, assumptions, {})
    return not (comparison.gaps or comparison.is_refuted)
