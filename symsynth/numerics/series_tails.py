"""Upper bounds on the sum of the sizes of the late terms of a series, with one counter or several.

Of k counters, let t be the greatest. The others then have at most t^(k-1) values, each of which is
t^p with p in [0, 1]. So if the term times t^(k + 1/8) is below B for all t beyond some count, the
tail is below B times the sum of t^(-9/8), and that is below 8·B.
"""

from flint import arb, fmpq
from sympy import Add, Expr, S, Symbol, expand
from sympy.core.cache import cacheit

from symsynth.core.expressions import BINDERS, depends, derivative, is_defined, size, substitute
from symsynth.numerics.asymptotics import Tail
from symsynth.numerics.balls import INFINITY, ONE
from symsynth.numerics.functions.steps import STEPS
from symsynth.numerics.growth import FIRST_POWER, Growth, Span

Growths = dict[Symbol, Growth]

_AT_MOST_FIRST_POWER = Span(fmpq(0), fmpq(1))
# A term of a greater size is not multiplied out.
_LARGEST_EXPANDED = 400


def tail_bound(term: Expr, counters: list[Symbol], count: int, known: Growths) -> arb:
    """A bound on the terms in which some counter is beyond `count`. It may be ∞ or nan."""
    weight, total = Growth(ONE, Span.of(len(counters) + fmpq(1, 8))), arb(0)
    for greatest in counters:
        growths = {
            counter: Growth(ONE, FIRST_POWER if counter is greatest else _AT_MOST_FIRST_POWER)
            for counter in counters
        }
        tail = Tail(arb(count), known | growths)
        total += 8 * tail.bound(tail.of(term).times(weight))
    return total


def tail_bound_by_slope(term: Expr, counters: list[Symbol], count: int, known: Growths) -> arb:
    """The same, for a term whose parts have divergent sums, as in E[min(x, τ)] if E[x] is infinite.

    By the mean value theorem, their total g has |g(τ)| <= |g(0)| + τ·max|g'| on (0, τ).
    """
    parts = _multiplied_out(term)
    bounds = {part: tail_bound(part, counters, count, known) for part in parts}
    divergent = [part for part in parts if not bounds[part].is_finite()]
    # A part that converges may be needed for the cancelling, or may have no slope at 0.
    for cancelling in (divergent, parts):
        others: arb = sum((bounds[part] for part in parts if part not in cancelling), arb(0))
        if not cancelling:
            return others
        for symbol, value in known.items():
            if value.c > 0 and (split := _start_and_slope(Add(*cancelling), symbol)):
                start, slope = split
                between = known | {symbol: Growth(arb(0).union(value.c))}
                bound = tail_bound(start, counters, count, known)
                bound += value.c * tail_bound(slope, counters, count, between)
                if bound.is_finite():
                    return others + bound
    return INFINITY


@cacheit
def _start_and_slope(expr: Expr, symbol: Symbol) -> tuple[Expr, Expr] | None:
    """The value at 0 and the derivative, if the expression has no steps and a value there."""
    if not depends(expr, symbol) or expr.has(*STEPS, *BINDERS):
        return None
    start = substitute(expr, {symbol: S.Zero})
    if not is_defined(start):
        return None
    return Add(*_multiplied_out(start)), Add(*_multiplied_out(derivative(expr, symbol)))


@cacheit
def _multiplied_out(expr: Expr) -> tuple[Expr, ...]:
    """The terms, with like ones collected."""
    if size(expr) > _LARGEST_EXPANDED:
        return (expr,)
    return Add.make_args(expand(expr, log=False, multinomial=False))
