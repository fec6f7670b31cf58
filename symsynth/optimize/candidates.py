"""The places inside (0, ∞) at which a curve may have its minimum.

ET is continuous from the right, and its jumps are drops. So a local minimum lies where the slope
turns from negative to positive, or at a drop. Only the stretches that branch and bound has left
open are looked at. A place that is missed here cannot make the lower bound wrong.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from flint import arb
from sympy import Expr

from symsynth.core.errors import UndecidedError
from symsynth.numerics.balls import INFINITY, precision, to_rational
from symsynth.optimize.branch_and_bound import LOOP_BITS
from symsynth.optimize.curve import Curve, CurvePoint
from symsynth.optimize.curve_search import CurveSearch, Samples
from symsynth.optimize.roots import rising_root

# Across a breakpoint, B has dropped if it is less than this share of what it was.
_DROPPED = 1 - 1e-15
# Sampling towards 0 or ∞ ends after so many samples in a row whose slope could not break a tie.
_QUIET_SAMPLES = 2
# The most bits that may be spent against cancellation in the slope, near its root.
_MOST_EXTRA_BITS = 4000


@dataclass
class Candidates:
    """Exact timeouts, of which one has the least value unless 0 or ∞ has."""

    places: list[Expr] = field(default_factory=list)
    # Pairs of breakpoints between which ET is level.
    plateaus: list[tuple[Expr, Expr]] = field(default_factory=list)
    # Those of the places that lie just past a drop whose own place has no formula.
    steps: list[Expr] = field(default_factory=list)


class _Valley(NamedTuple):
    """Consecutive samples: one where ET falls, any where it is level, and one where it rises."""

    falling: CurvePoint
    level: Sequence[CurvePoint]
    rising: CurvePoint


def find_candidates(search: CurveSearch, bits: int, tie_bits: int) -> Candidates:
    """A root of the slope gets `bits` bits. Values that agree to `tie_bits` bits are tied."""
    curve, candidates = search.curve, Candidates()
    for stretch in search.candidate_stretches():
        samples = _inner_samples(search.samples, stretch, tie_bits)
        candidates.places += _drops_at_breakpoints(curve, samples)
        for valley in _valleys(samples):
            corners = _corners(curve, valley)
            candidates.places += corners or [_root_of_slope(curve, valley, bits)]
            if len(corners) == 2:
                candidates.plateaus.append((corners[0], corners[1]))
    if curve.may_jump:
        for stretch in search.candidate_stretches():
            candidates.steps += _drops_inside_segments(curve, stretch, bits)
        candidates.places += candidates.steps
    return candidates


def _without_ends(stretch: Sequence[CurvePoint]) -> list[CurvePoint]:
    return [sample for sample in stretch if 0 < sample.t < INFINITY]


def _inner_samples(
    samples: Samples, stretch: Sequence[CurvePoint], tie_bits: int
) -> list[CurvePoint]:
    """Those of a stretch in order, with a sample at 0 or ∞ replaced by some on the way there."""
    first, last, inner = stretch[0], stretch[-1], _without_ends(stretch)
    if first.t == 0:
        inner = _towards_end(samples, inner[0], first, tie_bits)[::-1] + inner
    if last.t == INFINITY:
        inner += _towards_end(samples, inner[-1], last, tie_bits)
    return inner


def _towards_end(
    samples: Samples, start: CurvePoint, end: CurvePoint, tie_bits: int
) -> list[CurvePoint]:
    """Samples towards 0 or ∞, in search of a minimum too shallow for the bounds to single out."""
    taken: list[CurvePoint] = []
    sample, quiet = start, 0
    with precision(LOOP_BITS):
        for _ in range(start.curve.budget.outward_samples):
            if quiet >= _QUIET_SAMPLES or sample.sign == 0:
                break
            try:
                sample = samples.at(samples.halfway(*sorted([sample.t, end.t])))
            except UndecidedError:
                break
            taken.append(sample)
            is_quiet = abs(sample.slope) * sample.t < samples.best * arb((1, -tie_bits))
            quiet = quiet + 1 if is_quiet else 0
    return taken


def _valleys(samples: Sequence[CurvePoint]) -> Iterator[_Valley]:
    falling: CurvePoint | None = None
    level: list[CurvePoint] = []
    for sample in samples:
        if sample.sign < 0:
            falling, level = sample, []
        elif sample.sign == 0:
            level.append(sample)
        elif falling is not None:
            yield _Valley(falling, level, sample)
            falling, level = None, []


def _corners(curve: Curve, valley: _Valley) -> list[Expr]:
    """The breakpoints at which ET stops falling and at which it starts to rise, if it has them."""
    samples = [valley.falling, *valley.level, valley.rising]
    stops = curve.breakpoint_between(samples[0], samples[1])
    starts = curve.breakpoint_between(samples[-2], samples[-1])
    return [place for place in dict.fromkeys((stops, starts)) if place is not None]


def _root_of_slope(curve: Curve, valley: _Valley, bits: int) -> Expr:
    budget, low, high = curve.budget, valley.falling.t, valley.rising.t
    wanted, most_bits = bits + budget.root_bits, budget.most_bits_for_root(bits, _MOST_EXTRA_BITS)
    return to_rational(rising_root(curve.slope, low, high, wanted, most_bits, budget))


def _drops_at_breakpoints(curve: Curve, samples: Sequence[CurvePoint]) -> list[Expr]:
    """The breakpoints at which a point mass makes ET drop.

    One by which every run has ended is left out, because it is the same as no timeout.
    """
    drops = []
    with precision(LOOP_BITS):
        for left, right in pairwise(samples):
            place = curve.breakpoint_between(left, right)
            if place is None or right.after.overlaps(curve.least_after):
                continue
            if right.after < left.after * _DROPPED:
                drops.append(place)
    return drops


def _drops_inside_segments(
    curve: Curve, stretch: Sequence[CurvePoint], bits: int
) -> Iterator[Expr]:
    """A timeout just past each drop whose place is the root of an equation that was not solved."""
    for left, right in pairwise(_without_ends(stretch)):
        if curve.breakpoint_between(left, right) is None and not curve.is_continuous(left, right):
            yield from curve.after.steps_between(left.t, right.t, bits)
