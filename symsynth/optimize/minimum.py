"""The global minimum of a curve over [0, ∞], with every place where it is reached.

Branch and bound proves a lower bound for τ > 0, and leaves open the stretches where the minimum may
lie. The local minima in those are then compared with ET(0) and ET(∞), which are always evaluated.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import arb
from sympy import Expr, S, oo

from symsynth.core.errors import UndecidedError
from symsynth.integration.segments import Segment
from symsynth.numerics.balls import INFINITY, precision
from symsynth.optimize.candidates import Candidates, find_candidates
from symsynth.optimize.certificate import CERTIFIED_GAP, certificate
from symsynth.optimize.curve import Curve
from symsynth.optimize.curve_search import CurveSearch

# The splits before the first look at the curve.
_FIRST_SPLITS = 30
# The most splits in one round, where the slope is in closed form.
_MOST_SPLITS, _SPLITS_PER_BREAKPOINT = 20_000, 20
# If a sample beats all candidates, another round follows with a tolerance so many times smaller.
_ROUNDS, _TIGHTENING = 3, 1000
# A sample beats a candidate only if it is lower by more than this share.
_SAMPLE_ERROR = arb((1, -56))
# Bits beyond those of the values, in comparing them.
_COMPARISON_BITS = 30


@dataclass(frozen=True)
class Minimum:
    """The least value of a quantity, where it is reached, and what is proven of it."""

    # The tied choices of timeouts, the simplest first.
    places: tuple[tuple[Expr, ...], ...]
    value: arb
    # The least value with no switch.
    single: arb
    # Whether all timeouts tie.
    flat: bool
    # What no timeouts are below, and why that is no certificate: see `certificate`.
    lower_bound: arb | None
    reason: str | None
    # Intervals on which every timeout ties too.
    plateaus: tuple[tuple[Expr, Expr], ...] = ()
    # The value as an expression, where it is that of one algorithm alone.
    exact: Expr | None = None
    # How many bits of the timeouts are right, where that is fewer than were asked for.
    bits: int | None = None
    # Timeouts that lie just past a drop of ET whose place has no formula.
    steps: tuple[Expr, ...] = ()
    # Where there is one timeout, the slope whose root it may be.
    slope: Sequence[Segment] = ()


class _Accuracy(NamedTuple):
    """How far the search along a curve goes."""

    # The relative gap that branch and bound aims at, and its most splits in one round.
    tolerance: float
    splits: int
    # The bits of a timeout and of a value, and those to which tied values agree.
    timeout_bits: int
    value_bits: int
    tie_bits: int


class _Comparison(NamedTuple):
    candidates: Candidates
    # ET at 0, at ∞ and at each candidate.
    values: dict[Expr, arb]
    least: arb
    # The timeouts that tie for the least value, by preference.
    tied: list[Expr]


def global_minimum(
    curve: Curve, bits: int, gap: float | None = None, tie_bits: int | None = None
) -> Minimum:
    """The minimum to `bits` bits, certified if its lower bound is within the share `gap` of it.

    `tie_bits` takes the place of `bits` in telling ties.
    """
    gap = gap or CERTIFIED_GAP
    search, accuracy = CurveSearch(curve), _accuracy(curve, bits, gap, tie_bits or bits)
    search.tighten(accuracy.tolerance, _FIRST_SPLITS)
    if evident := _evident_minimum(search, bits):
        return evident
    flat = _is_flat(search, accuracy)
    candidates, values, least, tied = _locate(search, accuracy, flat)
    # The cover's bound leaves out τ = 0. But `least` is at most ET(0), and caps what is reported.
    lower_bound, reason = certificate(search.cover.lower_bound, search.cover.splits, least, gap)
    return Minimum(
        places=tuple((place,) for place in tied),
        value=values[tied[0]],
        single=min((values[timeout] for timeout in curve.single_timeouts), key=arb.mid),
        flat=flat,
        lower_bound=lower_bound,
        reason=reason,
        plateaus=tuple((start, end) for start, end in candidates.plateaus if start in tied),
        exact=curve.ends.get(tied[0]),
        steps=tuple(candidates.steps),
        slope=curve.slope.segments,
    )


def _accuracy(curve: Curve, bits: int, gap: float, tie_bits: int) -> _Accuracy:
    budget = curve.budget
    # Half of the gap, so that rounding cannot cost the certificate.
    tolerance, splits = gap / 2, _MOST_SPLITS + _SPLITS_PER_BREAKPOINT * len(curve.breakpoints)
    if not curve.slope_is_closed:
        tolerance = max(tolerance, budget.least_gap_with_open_slope)
        splits = budget.splits_with_open_slope
    tie_bits = max(tie_bits + budget.tie_bits, budget.least_tie_bits)
    value_bits = max(bits, tie_bits) + budget.candidate_bits
    return _Accuracy(tolerance, splits, bits, value_bits, tie_bits)


def _evident_minimum(search: CurveSearch, bits: int) -> Minimum | None:
    """The minimum where ET is infinite at all timeouts, or is 0 at τ = 0."""
    curve, best = search.curve, search.samples.best
    if best == INFINITY and all(segment.expr is oo for segment in curve.after.segments):
        return Minimum(((oo,),), INFINITY, INFINITY, True, INFINITY, None, exact=oo)
    if best.is_zero():
        single = curve.value(oo, bits)
        return Minimum(((S.Zero,),), arb(0), single, False, arb(0), None, exact=S.Zero)
    return None


def _is_flat(search: CurveSearch, accuracy: _Accuracy) -> bool:
    """Whether the curve looks flat, and still does after more splits."""
    if _looks_flat(search):
        search.tighten(accuracy.tolerance, search.curve.budget.splits_if_flat)
    return _looks_flat(search)


def _looks_flat(search: CurveSearch) -> bool:
    """Whether no timeout is excluded, and no sample shows a slope or a value of its own."""
    stretches = search.candidate_stretches()
    if len(stretches) != 1:
        return False
    first, *inner, last = stretches[0]
    return (
        (first.t, last.t) == (0, INFINITY)
        and all(sample.sign == 0 for sample in inner)
        and all(sample.value.overlaps(first.value) for sample in (*inner, last))
    )


def _locate(search: CurveSearch, accuracy: _Accuracy, flat: bool) -> _Comparison:
    """Close the bounds and compare the candidates, until no sample beats the best of them."""
    for n in range(_ROUNDS):
        candidates = Candidates()
        if not flat:
            search.tighten(accuracy.tolerance / _TIGHTENING**n, accuracy.splits * (n + 1))
            candidates = find_candidates(search, accuracy.timeout_bits, accuracy.tie_bits)
        comparison = _compare(search.curve, candidates, accuracy)
        with precision(accuracy.value_bits + _COMPARISON_BITS):
            if comparison.least.lower() <= search.samples.best * (1 + _SAMPLE_ERROR):
                return comparison
    raise UndecidedError("the minimum could not be located")


def _compare(curve: Curve, candidates: Candidates, accuracy: _Accuracy) -> _Comparison:
    """τ = 0 is always among the timeouts, since no bound of the search holds there."""
    timeouts = dict.fromkeys([*curve.single_timeouts, S.Zero, *candidates.places])
    values = {timeout: curve.value(timeout, accuracy.value_bits) for timeout in timeouts}
    with precision(accuracy.value_bits + _COMPARISON_BITS):
        least = min(values.values(), key=arb.mid)
        most = least * (1 + arb((1, -accuracy.tie_bits)))
    tied = [timeout for timeout, value in values.items() if value <= most]
    return _Comparison(candidates, values, least, tied)
