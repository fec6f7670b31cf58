"""What must hold of the bounds on a box of timeouts.

Each property raises `Unsound` where a true value contradicts a bound. It also asserts that the
bounds said something, since a bound of zero is never contradicted.
"""

from fractions import Fraction
from itertools import pairwise, product
from math import inf

import pytest

from tests.optimize import boxes, internals
from tests.optimize.trial import Unsound, error_of, require_below, require_slopes, written

# A bound is of use if it is at least this share of the least value that was seen.
USEFUL_SHARE = 0.5
# Of the quantile. The law "only masses" has stretches on which the tail is exactly 1 - this.
PROBABILITY = Fraction(3, 4)


def corners_bound_the_box(trial, objective):
    """The relaxation at the corners is below every value in the box, and exact on a point."""
    bounds, value_at = trial.bounds(objective), trial.true_value(objective)
    draw, useful = trial.random("corners"), []
    for box in boxes.boxes_of_each_kind(draw, trial.case, rounds=2):
        bound = bounds.by_corners(box)
        least = require_below(bound, value_at, box, trial.points_in(draw, box))
        useful.append(bound >= USEFUL_SHARE * least)
    on_edges = [(boxes.binary(edge),) * trial.case.timeouts for edge in trial.case.edges]
    anywhere = [tuple(low for low, _ in box) for box in boxes.narrow_boxes(draw, trial.case, 3)]
    for point in on_edges + anywhere:
        box = tuple((t, t) for t in point)
        bound = bounds.by_corners(box)
        value = require_below(bound, value_at, box, [point])
        assert bound == pytest.approx(value, abs=error_of(value)), written(point)
    assert sum(useful) >= len(useful) / 4


def slopes_are_enclosed(trial, objective):
    """A box that holds a jump has no enclosure, and any other holds each difference quotient."""
    bounds, value_at = trial.bounds(objective), trial.true_value(objective)
    draw, axes, enclosed = trial.random("slopes"), range(trial.case.timeouts), 0
    for box in _boxes_for_slopes(draw, trial.case):
        if slopes := bounds.slopes(box, axes):
            enclosed += 1
            for start, end in _chords(box):
                require_slopes(slopes, value_at, start, end)
    assert enclosed >= 3


def slopes_along_one_side_are_enclosed(trial, objective):
    """Where the other side is wide, the slope is that of the relaxation over that side.

    No independent route knows that function, so its values here are the relaxation's own.
    """
    bounds, draw, enclosed = trial.bounds(objective), trial.random("one side"), 0
    for axis in range(2):
        for other in boxes.sides_of_each_kind(draw, trial.case)[::2]:

            def box_with(side, axis=axis, other=other):
                return (side, other) if axis == 0 else (other, side)

            side = boxes.narrow_side(draw)
            if slopes := bounds.slopes(box_with(side), [axis]):
                enclosed += 1
                for start, end in _chords([side]):
                    require_slopes(slopes, lambda t: bounds.by_corners(box_with(t * 2)), start, end)
    assert enclosed >= 3


def mean_value_form_bounds_the_box(trial, objective):
    """Also where a slope has one sign, so that the box shrinks to a face.

    Returns on how many boxes the slopes gave more than the corners.
    """
    bounds, value_at = trial.bounds(objective), trial.true_value(objective)
    draw, improved = trial.random("mean value"), 0
    for box in [
        *boxes.boxes_of_each_kind(draw, trial.case, rounds=1),
        *boxes.narrow_boxes(draw, trial.case, 8),
    ]:
        bound = bounds.best(box)
        require_below(bound, value_at, box, trial.points_in(draw, box))
        improved += bound > bounds.by_corners(box)
    return improved


def bound_holds_where_work_is_within_its_limit(trial, objective):
    """A box is dropped only if no point of it is admitted, and else bounded on those that are.

    Returns how many boxes were dropped, and how many had their bound raised by the Lagrangian.
    """
    bounds, value_at = trial.bounds(objective), trial.true_value(objective)
    draw, dropped, raised = trial.random("work"), 0, 0
    for box in boxes.narrow_boxes(draw, trial.case, 6 * trial.case.timeouts):
        # The least admitted value lies where the limit cuts the box, so a limit is the work at
        # one of the points.
        points = sorted(_grid(box), key=trial.truth.work)
        works = [trial.truth.work(point) for point in points]
        free = bounds.best(box)
        for work in (works[0] * 0.99, works[0], draw.choice(works), works[-1]):
            if work == inf:
                continue
            admitted = [point for point in points if trial.truth.work(point) <= work]
            bound = bounds.best(box, max_work=work + error_of(work))
            require_below(bound, value_at, box, admitted)
            dropped += free < bound == inf
            raised += free < bound < inf
    return dropped, raised


def proven_quantile_is_not_too_high(trial):
    """If a goal is proven on a box, every point of it still misses that deadline too often."""
    bounds = internals.BoxBounds(trial.policy, "quantile", PROBABILITY)
    draw, proven = trial.random("quantile"), 0
    for box in boxes.boxes_of_each_kind(draw, trial.case, rounds=1):
        # The longest timeouts, whose tails take the reference the fewest steps.
        points = sorted(trial.points_in(draw, box))[-4:]
        point = draw.choice(points)
        below, above = _bracket_of_quantile(trial.truth, point)
        for goal in (below / 2, below * Fraction(255, 256), above * Fraction(4097, 4096)):
            if goal < inf and bounds.proves(box, goal):
                proven += 1
                for point in points:
                    if not trial.truth.tail(goal, point) > 1 - PROBABILITY:
                        raise Unsound(f"the quantile at {written(point)} is at most {goal}")
    assert proven >= 3


def search_keeps_every_timeout_bounded(trial, objective, is_limited):
    """The boxes that the search itself makes leave no gap, and each has a sound bound."""
    bounds, value_at = trial.bounds(objective), trial.true_value(objective)
    draw, ones = trial.random("search"), (Fraction(1),) * trial.case.timeouts
    max_work = trial.truth.work(ones) if is_limited else None
    found = bounds.after_splitting(12 * trial.case.timeouts, max_work)
    require_cover([box for box, _ in found])
    for box, bound in found:
        if min(high for _, high in box) < boxes.SHORTEST:
            continue
        points = trial.points_in(draw, box)
        if is_limited:
            points = [p for p in points if trial.truth.work(p) < max_work - error_of(max_work)]
        require_below(bound, value_at, box, points)
    assert any(0 < bound < inf for _, bound in found)


def require_cover(found):
    """Each cell of the grid that the boxes' ends span lies in one of the boxes."""
    ends = [sorted({0, inf}.union(*sides)) for sides in zip(*found, strict=True)]
    for cell in product(*map(pairwise, ends)):
        if not any(_holds(box, cell) for box in found):
            raise Unsound(f"no box holds {written(cell)}")


def _holds(box, cell):
    return all(low <= a and b <= high for (low, high), (a, b) in zip(box, cell, strict=True))


def _boxes_for_slopes(draw, case):
    yield from boxes.narrow_boxes(draw, case, 10)
    for mark in boxes.landmarks(case):
        sides = [boxes.narrow_side(draw) for _ in range(case.timeouts)]
        sides[draw.randrange(case.timeouts)] = boxes.side_around(draw, mark)
        yield tuple(sides)


def _chords(box):
    """The diagonal, and short steps along each side at both its ends, where slopes are extreme."""
    low, high = zip(*box, strict=True)
    yield low, high
    for n, (a, b) in enumerate(box):
        step = (b - a) / 16
        yield low, (*low[:n], a + step, *low[n + 1 :])
        yield (*high[:n], b - step, *high[n + 1 :]), high


def _grid(box):
    return product(*([low + (high - low) * k / 3 for k in range(4)] for low, high in box))


def _bracket_of_quantile(truth, point):
    """By bisection of the true tail. Both ends are infinite if the quantile is far out."""
    below, above = Fraction(0), Fraction(1)
    while truth.tail(above, point) > 1 - PROBABILITY:
        below, above = above, 2 * above
        if above > 16:
            return inf, inf
    for _ in range(12):
        middle = (below + above) / 2
        if truth.tail(middle, point) > 1 - PROBABILITY:
            below = middle
        else:
            above = middle
    return below, above
