"""The global minimum of a curve over [0, ∞], with every place where it is reached."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby, pairwise

from flint import arb
from sympy import Expr, S, oo

from symsynth.core.errors import UndecidedError
from symsynth.integration.segments import Segment
from symsynth.numerics.balls import INFINITY, precision, to_rational
from symsynth.optimize.branch_and_bound import BranchAndBound
from symsynth.optimize.curve import Curve, CurvePoint
from symsynth.optimize.roots import rising_root

CERTIFIED_GAP = 1e-9
# Means that agree to this many bits (25 digits), and to all the digits asked for, are tied.
_TIE_BITS = 84
_MOST_SPLITS = 20_000


@dataclass(frozen=True)
class Minimum:
    """`places` are the tied choices of timeouts, the simplest first."""

    places: tuple[tuple[Expr, ...], ...]
    value: arb
    # The least mean with no switch.
    single: arb
    flat: bool
    lower_bound: arb | None
    reason: str | None
    # Stretches on which every timeout ties too.
    plateaus: tuple[tuple[Expr, Expr], ...] = ()
    # The value as an expression, where it is that of one algorithm alone.
    exact: Expr | None = None
    # How many bits of the timeouts are right, where that is fewer than were asked for.
    bits: int | None = None
    # Timeouts that lie just past a drop of ET whose place has no formula.
    steps: tuple[Expr, ...] = ()
    # Where there is one timeout, the slope whose root it may be.
    slope: Sequence[Segment] = ()


def global_minimum(
    curve: Curve, bits: int, gap: float | None = None, tie_bits: int | None = None
) -> Minimum:
    """The lower bound is within `gap` of the value. `tie_bits` replaces `bits` in telling ties."""
    intervals, gap = BranchAndBound(curve), gap or CERTIFIED_GAP
    tolerance, effort = gap / 2, _MOST_SPLITS + 20 * len(curve.breakpoints)
    if not curve.slope_is_closed:
        tolerance = max(tolerance, curve.budget.least_gap_with_open_slope)
        effort = curve.budget.splits_with_open_slope
    tie_bits = tie_bits or bits
    tie_bits = tie_bits if curve.budget.needs_quadrature else max(tie_bits + 10, _TIE_BITS)
    ends = dict.fromkeys([*curve.single_timeouts, S.Zero])
    working = max(bits, tie_bits) + 4
    if curve.budget.is_nested:  # every spare bit is dear
        working, tie_bits = bits, tie_bits - 10
    intervals.tighten(tolerance, 30)
    if intervals.best == INFINITY and all(s.expr is oo for s in curve.after.segments):
        return Minimum(((oo,),), INFINITY, INFINITY, True, INFINITY, None, exact=oo)
    if intervals.best.is_zero():
        single = curve.value(oo, bits)
        return Minimum(((S.Zero,),), arb(0), single, False, arb(0), None, exact=S.Zero)
    if _is_flat(intervals):
        intervals.tighten(tolerance, curve.budget.splits_if_flat)
    flat = _is_flat(intervals)
    for attempt in range(3):
        intervals.tighten(tolerance / 1000**attempt, 0 if flat else effort * (attempt + 1))
        places, plateaus = ([], []) if flat else _local_minima(curve, intervals, bits, tie_bits)
        steps = [] if flat else list(_unsolved_steps(curve, intervals, bits))
        places += steps
        values = {place: curve.value(place, working) for place in [*ends, *places]}
        with precision(working + 30):
            least = min(values.values(), key=arb.mid)
            if least.lower() <= intervals.best * (1 + arb((1, -56))):
                tied = [p for p, v in values.items() if v <= least * (1 + arb((1, -tie_bits)))]
                break
    else:
        raise UndecidedError("the minimum could not be located")
    lower_bound, reason = certificate(intervals.lower_bound, intervals.splits, least, gap)
    return Minimum(
        tuple((place,) for place in tied),
        values[tied[0]],
        min(map(values.__getitem__, curve.single_timeouts), key=arb.mid),
        flat,
        lower_bound,
        reason,
        tuple((a, b) for a, b in plateaus if a in tied),
        curve.ends[tied[0] is oo] if tied[0] in (0, oo) else None,
        steps=tuple(steps),
        slope=curve.slope.segments,
    )


def certificate(
    bound: arb | None, splits: int, least: arb, gap: float
) -> tuple[arb | None, str | None]:
    """The lower bound to report, and what keeps it from being a certificate, if anything."""
    if bound == INFINITY == least or least.is_zero():
        return least, None
    if bound is None or least == INFINITY or (bound.is_zero() and least > 0):
        return None, "a search found no better timeouts, but no lower bound could be proven"
    with precision(128):
        bound = min(bound, (least * (1 - arb((1, -48)))).lower())
        if bound >= least * (1 - arb(gap)):
            return bound, None
        left = float(1 - bound / least)
    return bound, f"after {splits} splits the proven bound is still {left:.1e} below the value"


def _is_flat(intervals: BranchAndBound) -> bool:
    """The slope is zero by algebra, or cannot be told from zero anywhere."""
    runs = intervals.candidate_stretches()
    if len(runs) != 1 or (runs[0][0].t, runs[0][-1].t) != (0, INFINITY):
        return False
    first, *inner, last = runs[0]
    return all(s.sign == 0 for s in inner) and all(
        s.value.overlaps(first.value) for s in (*inner, last)
    )


def _local_minima(
    curve: Curve, intervals: BranchAndBound, bits: int, tie_bits: int
) -> tuple[list[Expr], list[tuple[Expr, Expr]]]:
    """The places in the open stretches where the slope turns from negative to positive."""
    places: list[Expr] = []
    plateaus: list[tuple[Expr, Expr]] = []
    for run in intervals.candidate_stretches():
        samples = [sample for sample in run if 0 < sample.t < INFINITY]
        if run[0].t == 0:
            samples = [
                *reversed(list(_outwards(intervals, samples[0], run[0], tie_bits))),
                *samples,
            ]
        if run[-1].t == INFINITY:
            samples += _outwards(intervals, samples[-1], run[-1], tie_bits)
        places += _jumps(curve, intervals, samples)
        stretches = [list(alike) for _, alike in groupby(samples, key=lambda sample: sample.sign)]
        for i, stretch in enumerate(stretches[:-1]):
            following = stretches[i + 1 : i + 3]
            if stretch[0].sign >= 0:
                continue
            if following[0][0].sign == 0 and (len(following) < 2 or following[1][0].sign < 0):
                continue
            left, right = stretch[-1], following[following[0][0].sign == 0][0]
            first = intervals.breakpoint_between(left, following[0][0])
            last = (
                intervals.breakpoint_between(following[0][-1], right)
                if following[0][0].sign == 0
                else first
            )
            corners = [
                curve.breakpoints[k][0] for k in dict.fromkeys((first, last)) if k is not None
            ]
            if len(corners) == 2:
                plateaus.append((corners[0], corners[1]))
            most = curve.most_bits(bits + 8) if curve.budget.needs_quadrature else 4 * bits + 4000
            wanted = bits + curve.budget.root_bits
            root = partial(rising_root, curve.slope, left.t, right.t, wanted, most)
            places += corners or [to_rational(root(curve.budget))]
    return places, plateaus


def _jumps(curve: Curve, intervals: BranchAndBound, samples: list[CurvePoint]) -> Iterator[Expr]:
    """The breakpoints at which a point mass makes ET drop, before the first algorithm ends."""
    with precision(128):
        for left, right in pairwise(samples):
            edge = intervals.breakpoint_between(left, right)
            if (
                edge is not None
                and not right.after.overlaps(curve.least_after)
                and right.after < left.after * (1 - 1e-15)
            ):
                yield curve.breakpoints[edge][0]


def _unsolved_steps(curve: Curve, intervals: BranchAndBound, bits: int) -> Iterator[Expr]:
    for run in intervals.candidate_stretches() if curve.may_jump else ():
        for left, right in pairwise(sample for sample in run if 0 < sample.t < INFINITY):
            if intervals.breakpoint_between(left, right) is None and not curve.is_continuous(
                left, right
            ):
                yield from curve.after.steps_between(left.t, right.t, bits)


def _outwards(
    intervals: BranchAndBound, start: CurvePoint, end: CurvePoint, tie_bits: int
) -> Iterator[CurvePoint]:
    """Samples towards 0 or ∞, for a minimum too shallow for the bounds to single out."""
    sample, quiet = start, 0
    for _ in range(start.curve.budget.outward_samples):
        with precision(128):
            if quiet > 1 or sample.sign == 0:
                return
            try:
                sample = intervals.sample(intervals.middle(*sorted([sample.t, end.t])))
            except UndecidedError:
                return
            small = abs(sample.slope) * sample.t < intervals.best * arb((1, -tie_bits))
            quiet = quiet + 1 if small else 0
        yield sample
