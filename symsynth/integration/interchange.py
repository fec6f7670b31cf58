"""When the limit of a sum or an integral at zero may be taken term by term.

Each term of Σ x·exp(-n·x) tends to 0 with x, but the sum tends to 1. The two limits may change
places if the terms are of one sign and monotone (monotone convergence), or if they lie below
something summable (dominated convergence).
"""

from collections.abc import Iterator
from contextlib import suppress

from flint import arb
from sympy import Add, Basic, Expr, Integral, S, Sum, Symbol

from symsynth.core.expressions import (
    depends,
    derivative,
    is_defined,
    separated,
    substitute,
    symbols_of,
)
from symsynth.core.sums import general_terms, indexed_in, is_infinite_series
from symsynth.numerics import integrals
from symsynth.numerics.balls import precision
from symsynth.numerics.formula import NotNumeric, Point, Range
from symsynth.numerics.intervals import Interval
from symsynth.numerics.series import Summation
from symsynth.numerics.switches import innermost_switches
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.factoring import factored
from symsynth.regions.pieces import is_smooth
from symsynth.regions.signs import NONNEGATIVE, signs

# The stretch next to zero on which terms are bounded.
_NEAR = arb((1, -20))


def is_continuous_at_zero(expr: Expr, v: Symbol, assumptions: Assumptions) -> bool:
    """Whether putting 0 for `v` inside the sums and integrals of `expr` gives its limit.

    With parameters, domination is tested at sample values.
    """
    nodes = list(_limits_of_their_own(expr, v))
    if nodes and not is_defined(substitute(expr, {v: S.Zero})):
        return False
    # These may tend to ∞. Any other must stay finite, or it could make up for a factor such as v.
    terms = {separated(term, v)[1] for term in Add.make_args(expr)}
    alone = terms if signs(expr) <= NONNEGATIVE else set()
    return all(
        (node in alone and _is_monotone(node, v)) or _is_dominated(node, v, assumptions)
        for node in nodes
    )


def has_steps_near_zero(expr: Expr, v: Symbol) -> bool:
    """Whether a series' steps may pile up at 0. They do not if each lies beyond the one before."""
    for node in _limits_of_their_own(expr, v):
        for term, limits in general_terms(node):
            for switch in innermost_switches(term, v):
                rate = derivative(switch.margin, v)
                place = -substitute(switch.margin, {v: S.Zero}) / rate
                moves = (signs(derivative(place, n)) for n, _, _ in limits)
                if depends(rate, v) or not all(move <= NONNEGATIVE for move in moves):
                    return True
    return False


def _limits_of_their_own(expr: Basic, v: Symbol) -> Iterator[Sum | Integral]:
    """The outermost infinite series and integrals whose terms depend on `v`."""
    if isinstance(expr, Integral) or (isinstance(expr, Sum) and is_infinite_series(expr)):
        if depends(expr.function, v):
            yield expr
    else:
        for arg in expr.args:
            yield from _limits_of_their_own(arg, v)


def _is_monotone(node: Sum | Integral, v: Symbol) -> bool:
    terms = [g.term for g in general_terms(node)] if isinstance(node, Sum) else [node.function]
    if not all(map(is_smooth, terms)):
        return False
    signs_of_terms = frozenset().union(*map(signs, terms))
    slopes = (signs(factored(derivative(term, v))) for term in terms)
    has_one_sign = signs_of_terms <= NONNEGATIVE or signs_of_terms <= {-1, 0}
    return has_one_sign and not any({-1, 1} <= slope for slope in slopes)


def _is_dominated(node: Sum | Integral, v: Symbol, assumptions: Assumptions) -> bool:
    if indexed_in(node):
        return False
    samples = assumptions.including(symbols_of(node) - {v}).examples(0)
    with suppress(NotNumeric), precision(64):
        return all(_is_bounded_near_zero(node, v, point) for point in samples)
    return False


def _is_bounded_near_zero(node: Sum | Integral, v: Symbol, point: Point) -> bool:
    if isinstance(node, Sum):
        total, near = Summation(node, integrals.balls), {**point, v: arb(_NEAR / 2, _NEAR / 2)}
        return total.converges_uniformly(*(near[symbol] for symbol in total.symbols))
    ranges = {symbol: Interval.around(value) for symbol, value in point.items()}
    return bool(Range(node).at({**ranges, v: Interval(arb(0), _NEAR)}).ball.is_finite())
