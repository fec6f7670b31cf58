"""Finding a narrow peak from far away.

Balls do not underflow, so samples as small as exp(-10^9) still show which way a peak lies.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from flint import arb

_SHARP = 10**6
_MOST_STEPS = 120
_GOLDEN = 0.381966


def is_steep(heights: Sequence[arb]) -> bool:
    """Whether a peak could hide between two of these samples."""
    return any(a > _SHARP**2 * b or b > _SHARP**2 * a for a, b in pairwise(heights))


def hidden_peaks(
    height: Callable[[arb], arb], places: Sequence[arb], heights: Sequence[arb]
) -> Iterator[arb]:
    """The tops of the peaks that the samples `heights`, at the rising `places`, do not resolve."""
    for i in range(1, len(places) - 1):
        left, top, right = heights[i - 1 : i + 2]
        if top > 0 and left <= top >= right and _SHARP * left.min(right) < top:
            a, c = places[i - 1], places[i + 1]
            summit, width = _climb(height, (a, left), (places[i], top), (c, right))
            if 30 * width < c - a:
                yield summit


def _climb(height: Callable[[arb], arb], *bracket: tuple[arb, arb]) -> tuple[arb, arb]:
    """Golden-section search until the top is resolved: its place, and the width that took."""
    left, top, right = bracket
    for _ in range(_MOST_STEPS):
        if top[1] < 100 * left[1].min(right[1]):
            break
        far = left if top[0] - left[0] > right[0] - top[0] else right
        place = (top[0] + (far[0] - top[0]) * _GOLDEN).mid()
        if place == top[0]:
            break
        probe = place, height(place)
        if probe[1] > top[1]:
            left, top, right = (left, probe, top) if far is left else (top, probe, right)
        else:
            left, right = (probe, right) if far is left else (left, probe)
    return top[0], right[0] - left[0]
