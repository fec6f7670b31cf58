"""What must hold of the bounds on the mean along one timeout.

τ = 0 is left out of every interval: a stage that is skipped saves its overhead, so the mean may
jump there, and the search takes that one value by itself.
"""

from fractions import Fraction
from math import inf

from tests.optimize import boxes, internals
from tests.optimize.box_properties import USEFUL_SHARE, require_cover
from tests.optimize.trial import require_below, require_slopes


def intervals_are_bounded(trial):
    """By the monotone parts, by the slope at each order, and from 0 or to infinity.

    Returns on how many intervals the slope gave more than the monotone parts.
    """
    curve, draw = trial.curve, trial.random("intervals")
    turns, useful, improved = _turning_points(trial), [], 0
    sides = [side for (side,) in boxes.boxes_of_each_kind(draw, trial.case, rounds=2)]
    sides += [boxes.side_around(draw, turn) for turn in turns for _ in range(4)]
    for low, high in sides:
        if low in curve.breakpoints or high in curve.breakpoints:
            continue
        box = ((low, high),)
        points = boxes.points_in(draw, trial.case, box, with_zero=False)
        points += [(turn,) for turn in turns if low <= turn <= high]
        monotone = curve.by_monotony(low, high)
        least = require_below(monotone, trial.truth.mean, box, points)
        useful.append(monotone >= USEFUL_SHARE * least)
        bounds = [curve.best(low, high, order) for order in curve.ORDERS]
        for bound in bounds:
            require_below(bound, trial.truth.mean, box, points)
        improved += max(bounds) > monotone
    assert sum(useful) >= len(useful) / 4
    return improved


def slope_is_enclosed_at_each_order(trial):
    """Returns how many enclosures Taylor's theorem narrowed, which it does only near a root."""
    curve, draw = trial.curve, trial.random("taylor")
    sides = [boxes.side_around(draw, turn) for turn in _turning_points(trial) for _ in range(4)]
    sides += [boxes.narrow_side(draw) for _ in range(8)]
    enclosed = narrowed = 0
    for low, high in sides:
        if any(low <= place <= high for place in (*curve.breakpoints, *trial.case.edges)):
            continue
        slopes = [curve.slope(low, high, order) for order in curve.ORDERS]
        step = (high - low) / 64
        for slope in filter(None, slopes):
            enclosed += 1
            narrowed += slope != slopes[0]
            for start in (low, low + 32 * step, high - step):
                require_slopes([slope], trial.truth.mean, (start,), (start + step,))
    assert enclosed >= 3
    return narrowed


def search_keeps_every_timeout_bounded(trial):
    """The intervals that the search itself makes leave no gap, and each has a sound bound."""
    found, draw = trial.curve.after_splitting(20), trial.random("search")
    require_cover([box for box, _ in found])
    for box, bound in found:
        points = boxes.points_in(draw, trial.case, box, with_zero=False)
        require_below(bound, trial.truth.mean, box, points)
    assert any(0 < bound < inf for _, bound in found)


def recursion_allows_for_the_gap_of_later_stages(trial):
    """Though the later stages' value is too high, only their lower bound may be relied on."""
    excess = 1.25
    bound = internals.recursion_bound(trial.policy, trial.case.overhead, excess)
    points = [(t,) for t in (0, inf, *_turning_points(trial))]
    least = require_below(bound, trial.truth.mean, ((0, inf),), points)
    assert bound >= 0.99 * least / excess


def short_geometric_timeouts_are_bounded_or_beaten(trial):
    """Below `high`, a timeout that beats the bound is no better than its doubling past `high`."""
    for high in (Fraction(1, 16), Fraction(1, 2), Fraction(3)):
        bound = internals.geometric_bound_up_to(trial.policy, high)
        assert bound > 0
        for past in (high * Fraction(9, 8), high * Fraction(3, 2), high * 2):
            points = [(past / 2**k,) for k in (1, 2, 6)]
            either = min(bound, trial.truth.mean((past,)))
            require_below(either, trial.truth.mean, ((0, high),), points)


def _turning_points(trial):
    """The true mean's local minima and maxima, where the bounds have to be at their sharpest."""
    grid = [boxes.binary(2 ** (k / 3)) for k in range(-12, 13)]
    turns = []
    for low, middle, high in zip(grid, grid[1:], grid[2:], strict=False):
        for sign in (1, -1):

            def height(t, sign=sign):
                return sign * trial.truth.mean((t,))

            if height(middle) < min(height(low), height(high)) - 1e-9:
                turns.append(_lowest(height, middle, high - middle))
    return turns


def _lowest(height, place, step):
    for _ in range(16):
        step /= 2
        place = min((place - step, place, place + step), key=height)
    return boxes.binary(place)
