"""What must hold of dual numbers. The true values are the same functions on exact fractions."""

import operator
import random
from itertools import product
from types import SimpleNamespace

from tests.optimize import boxes, internals
from tests.optimize.trial import Unsound, error_of, require_slopes, written

ON_FRACTIONS = SimpleNamespace(
    plus=operator.add,
    times=operator.mul,
    power=operator.pow,
    lesser=min,
    positive_part=lambda number: max(number, 0),
)
# Each takes the functions above, or those for dual numbers, and two positive numbers.
FUNCTIONS = {
    "sum": lambda f, x, y: f.plus(2 + x, y * 3) - x / 4,
    "difference": lambda f, x, y: 1 - (x - y),
    "product": lambda f, x, y: f.times(x, y) * x,
    "quotient": lambda f, x, y: x / (y + 1) + 3 / (x + 1),
    "power": lambda f, x, y: f.power(x, 3) + f.power(y, 1) + f.power(y, 0),
    "power from zero": lambda f, x, y: f.power(f.positive_part(x - y), 2),
    "minimum": lambda f, x, y: f.lesser(x, y),
    "positive part": lambda f, x, y: f.positive_part(x - y),
}


def value_and_slopes_are_enclosed(name):
    """Half of the boxes straddle x = y, where a minimum has its corner."""
    function, draw = FUNCTIONS[name], random.Random(name)
    on_duals = SimpleNamespace(**internals.DUAL_FUNCTIONS)

    def value_at(point):
        return float(function(ON_FRACTIONS, *point))

    for straddles in [False, True] * 8:
        first = boxes.narrow_side(draw)
        box = (first, boxes.side_around(draw, first[0]) if straddles else boxes.narrow_side(draw))
        value, slopes = internals.dual_enclosures(lambda x, y: function(on_duals, x, y), box)
        assert value and all(slopes)
        for start, end in product(product(*box), repeat=2):
            true = value_at(start)
            if not value[0] - error_of(true) <= true <= value[1] + error_of(true):
                raise Unsound(f"the value at {written(start)} is {true}, and not in {value}")
            require_slopes(slopes, value_at, start, end)
