"""The sweep for Theorem 2's minimum against equation (35) as written, and how both grow.

python -m tests.benchmarks.boxes
"""

import argparse
import random
from fractions import Fraction
from itertools import pairwise
from math import isqrt

from flint import fmpq

from symsynth.data.fitting import fit
from symsynth.data.fitting.boxes import read_boxes
from symsynth.data.fitting.theorem import Sweep, minimum
from tests.benchmarks.cold import timed
from tests.benchmarks.tables import duration, print_table

SIZES = (10_000, 100_000)
_SAMPLED = 20


def bricks(count, draw):
    """√N rows, each cut at its own whole numbers."""
    length = isqrt(count)
    for row in range(-(-count // length)):
        cuts = sorted(draw.sample(range(1000 * length), min(length, count - row * length) + 1))
        yield from ((a, b, row, row + 1) for a, b in pairwise(cuts))


def planks(count, draw):
    """Long boxes with unlike widths, the worst case for exact sums and for finding overlaps."""
    for row in range(count):
        a, b = sorted(draw.sample(range(100 * count), 2))
        yield a, b, row, row + 1


def directly(boxes, heights, tau):
    """ET(τ) by equation (26). Equation (35) asks for it at every a and b."""
    square = linear = constant = fmpq(0)
    for (a, b, c, d), k in zip(boxes, heights, strict=True):
        if tau <= a:
            linear += k * (b - a) * (d - c)
            constant += k * (b - a) * (d * d - c * c) / 2
        elif tau < b:
            square -= k * (d - c) / 2
            linear += k * (b - (d + c) / 2) * (d - c)
            constant += k * (b * (d + c) - a * a) * (d - c) / 2
        else:
            constant += k * (b * b - a * a) * (d - c) / 2
    return (square * tau + linear) * tau + constant


def _fastest(repeats, function, *arguments):
    return min(timed(function, *arguments)[1] for _ in range(repeats))


def _against_the_paper(name, given, repeats):
    """Both sides work in FLINT's fractions, and must agree on every sampled edge."""
    boxes, masses = read_boxes(given), [fmpq(1, len(given))] * len(given)
    heights = [p / ((b - a) * (d - c)) for p, (a, b, c, d) in zip(masses, boxes, strict=True)]

    def exact_sweep():
        sweep = Sweep(boxes, masses)
        return sweep.edges, list(sweep.values(range(len(sweep.edges))))

    (edges, values), swept = timed(exact_sweep)
    places = [len(edges) * (2 * i + 1) // (2 * _SAMPLED) for i in range(_SAMPLED)]
    found, sampled = timed(lambda: [directly(boxes, heights, edges[i]) for i in places])
    assert found == [values[i] for i in places]
    direct, filtered = sampled * len(edges) / _SAMPLED, _fastest(repeats, minimum, boxes, masses)
    return name, f"{direct:,.0f} s", duration(swept), f"{direct / swept:,.0f}", duration(filtered)


def _growth(name, layouts, repeats):
    fits, minima = [], []
    for given in layouts:
        points = [(Fraction(a + b, 2), Fraction(c + d, 2)) for a, b, c, d in given]
        runs = [timed(fit, points, given) for _ in range(repeats)]
        fits.append(min(seconds for _, seconds in runs))
        minima.append(min(timed(fitted.minimize)[1] for fitted, _ in runs))
    for call, (small, large) in (("`fit`", fits), ("`minimize`", minima)):
        yield name, call, duration(small), duration(large), f"{large / small:.1f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=3, help="the fastest counts")
    repeats = parser.parse_args().repeats
    layouts = {
        layout.__name__: [list(layout(size, random.Random(size))) for size in SIZES]
        for layout in (bricks, planks)
    }
    print(f"{SIZES[0]:,} boxes. Equation (35) is extrapolated from {_SAMPLED} of its points.\n")
    print_table(
        ("Layout", "Equation (35)", "Sweep in fractions", "Ratio", "`minimize`"),
        [_against_the_paper(name, small, repeats) for name, (small, _) in layouts.items()],
    )
    print_table(
        ("Layout", "Call", *(f"{size:,} boxes" for size in SIZES), "Ratio"),
        [row for name in layouts for row in _growth(name, layouts[name], repeats)],
    )


if __name__ == "__main__":
    main()
