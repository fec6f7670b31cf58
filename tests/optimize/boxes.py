"""Seeded boxes of timeouts, and points in them. A box has one (low, high) for each timeout."""

from fractions import Fraction
from itertools import product
from math import inf

from tests.optimize.cases import DEADLINE

ZERO = Fraction(0)
# How far from a point mass, as a share of it, the searches put the ends of their boxes.
BESIDE = Fraction(1, 2**70)
# The reference follows restarts attempt by attempt, which is slow for shorter timeouts.
SHORTEST = Fraction(1, 2**7)
# Widths, as shares of the low end. The searches use slopes on all of these.
NARROW_WIDTHS = (Fraction(3, 2), Fraction(1, 2), Fraction(1, 8), Fraction(1, 64), Fraction(1, 4096))
_BINARY_PLACES = 100


def binary(number):
    """The nearest number that can be the end of a box."""
    return Fraction(round(Fraction(number) * 2**_BINARY_PLACES), 2**_BINARY_PLACES)


def landmarks(case):
    """Timeouts at which a run, or the deadline, meets an edge of the law or the end of a stage."""
    left = [DEADLINE - case.overhead - edge for edge in (0, *case.edges)]
    marks = {DEADLINE, *case.edges, *left}
    return sorted(mark / parts for mark in marks for parts in (1, 2) if mark > 0)


def typical_time(draw):
    return Fraction(round(2 ** draw.uniform(-3, 2.5) * 1024), 1024)


def narrow_side(draw):
    low = typical_time(draw)
    return low, low * (1 + draw.choice(NARROW_WIDTHS))


def side_around(draw, centre):
    width = centre * draw.choice(NARROW_WIDTHS[1:])
    low = centre - width * Fraction(draw.randrange(1, 16), 16)
    return binary(low), binary(low + width)


def sides_of_each_kind(draw, case):
    time = typical_time(draw)
    mark = draw.choice(draw.choice([case.edges or landmarks(case), landmarks(case)]))
    before, on, after = (binary(mark * (1 + side * BESIDE)) for side in (-1, 0, 1))
    stretch = 1 + draw.choice(NARROW_WIDTHS)
    return [
        (ZERO, inf),
        (ZERO, time),
        (ZERO, 4 * SHORTEST),
        (ZERO, before),
        (time, inf),
        (after, inf),
        (time, 8 * time),
        narrow_side(draw),
        narrow_side(draw),
        side_around(draw, mark),
        (before, after),
        (binary(mark / stretch), before),
        (binary(mark / stretch), on),
        (on, binary(mark * stretch)),
        (after, binary(mark * stretch)),
    ]


def boxes_of_each_kind(draw, case, rounds):
    """In each round, each timeout has each kind of side once."""
    for _ in range(rounds):
        columns = [sides_of_each_kind(draw, case) for _ in range(case.timeouts)]
        for column in columns:
            draw.shuffle(column)
        yield from zip(*columns, strict=True)


def narrow_boxes(draw, case, count):
    return [tuple(narrow_side(draw) for _ in range(case.timeouts)) for _ in range(count)]


def points_in(draw, case, box, with_zero):
    """The corners of the box, and points inside it, among them its landmarks."""
    ends = [[t for t in side if t > 0 or with_zero] for side in box]
    inner = [_inner_times(draw, case, *side) for side in box]
    if len(box) == 1:
        return [(t,) for t in dict.fromkeys(ends[0] + inner[0])]
    mixed = [tuple(draw.choice(a + b) for a, b in zip(ends, inner, strict=True)) for _ in range(3)]
    inside = [tuple(map(draw.choice, inner)) for _ in range(3)]
    return list(dict.fromkeys([*product(*ends), *mixed, *inside]))


def _inner_times(draw, case, low, high):
    first = low if low > 0 else min(SHORTEST, high / 2)
    last = high if high < inf else 64 * max(first, 1)
    shares = (Fraction(draw.randrange(1, 16), 64), Fraction(draw.randrange(16, 64), 64))
    times = [first, last, *(first + (last - first) * share for share in shares)]
    return times + [mark for mark in landmarks(case) if low <= mark <= high]
