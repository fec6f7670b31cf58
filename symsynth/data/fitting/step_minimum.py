"""The minimum of ET for a step density, by one sweep over the edges.

This is Theorem 2 of Kerry M. Soileau, "Optimal Synthesis of Multiple Algorithms". ET is concave
between edges, so equation (35) takes the least of its values there. τ = 0 is a candidate too.

The sweep regroups equation (26). For a box of mass p, let h = p/(b − a) and m = (c + d)/2. Then

    ET(τ) = E[y] + τ + Σ s·(τ − e)(τ − e + 2m)/2

over the edges e below τ, with s = −h at a and s = h at b: a quadratic with running coefficients.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import add, mul
from typing import Any

import numpy as np
from flint import arb, fmpq
from sympy import Rational, oo

from symsynth.core.blocks import Block, prose
from symsynth.core.numbers import DIGITS
from symsynth.core.storage import stored
from symsynth.data.fitting.boxes import Box
from symsynth.data.fitting.numbers import brief, ranked, to_sympy
from symsynth.data.runtimes import listed
from symsynth.numerics.balls import precision
from symsynth.results.optimum import Optimum

_BITS = 192
_Timeouts = tuple[Rational]


@stored
class StepOptimum(Optimum):
    """The optimum of a step density. Its numbers are SymPy rationals, and are shown exactly."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Released pickles hold only the four fields from which the others follow."""
        whole = _optimum(state["timeouts"], state["value"], state["ties"], state["gain"])
        vars(self).update(vars(whole))

    def _blocks(self) -> Iterator[Block]:
        yield prose(self.advice)
        best, least = brief(self.timeouts[0]), brief(self.value)
        yield prose("$τ*$ = {}", best)
        yield prose("$ET(τ*)$ = {}", least)
        if self.ties:
            yield prose("It is a tie with $τ$ = {}.", listed([brief(tie) for (tie,) in self.ties]))


def _optimum(
    timeouts: _Timeouts, value: Rational, ties: tuple[_Timeouts, ...], gain: Rational
) -> StepOptimum:
    alone = {0: "Run only the second algorithm.", oo: "Run only the first algorithm."}
    saving = f"Switching saves {100 * float(gain):.3g}% over the better single algorithm."
    return StepOptimum(
        timeouts=timeouts,
        value=value,
        flat=False,  # between edges ET is never constant
        ties=ties,
        gain=gain,
        lower_bound=value,
        reason=None,
        advice=alone.get(timeouts[0], saving),
        digits=DIGITS,
    )


class EdgeSweep:
    """ET at `edges`, which are 0 and every a and b in rising order."""

    def __init__(self, boxes: Sequence[Box], masses: Sequence[fmpq]) -> None:
        self.edges, ranks = ranked([*(edge for box in boxes for edge in box[:2]), fmpq(0)])
        self._twice_m = [c + d for _, _, c, d in boxes]
        self._h = [mass / (b - a) for (a, b, _, _), mass in zip(boxes, masses, strict=True)]
        self._twice_mean = _total(list(map(mul, masses, self._twice_m)))
        # Event 2n is the start of box n, and event 2n + 1 its end.
        events = np.argsort(ranks[:-1], kind="stable")
        self._events, self._places = events.tolist(), ranks[events].tolist()
        self._before = np.searchsorted(ranks[events], np.arange(len(self.edges))).tolist()

    def values(self, places: Iterable[int], number: Callable[[Any], Any] = fmpq) -> Iterator[Any]:
        """ET at the edges with these rising indices, in fractions or in balls."""
        # The coefficients of 2·ET.
        square, linear, constant, done = number(0), number(2), number(self._twice_mean), 0
        for place in places:
            if done < self._before[place]:
                more, done = self._change(done, self._before[place], number), self._before[place]
                square, linear, constant = square + more[0], linear + more[1], constant + more[2]
            tau = number(self.edges[place])
            yield ((square * tau + linear) * tau + constant) / 2

    def _change(self, start: int, stop: int, number: Callable[[Any], Any]) -> tuple[Any, ...]:
        """What these events add to the coefficients, summed in pairs as in `_total`."""
        if stop - start > 1:
            middle = (start + stop) // 2
            halves = self._change(start, middle, number), self._change(middle, stop, number)
            return tuple(map(add, *halves))
        box, ends = divmod(self._events[start], 2)
        s = number(self._h[box]) if ends else -number(self._h[box])
        edge = number(self.edges[self._places[start]])
        root = edge - number(self._twice_m[box])
        return s, -s * (edge + root), s * edge * root


def step_minimum(boxes: Sequence[Box], masses: Sequence[fmpq]) -> StepOptimum:
    sweep = EdgeSweep(boxes, masses)
    last = len(sweep.edges) - 1
    # Exact running sums grow by a denominator for each width, which would make the sweep
    # quadratic again. Balls rule out nearly every edge first, and never a true minimum.
    with precision(_BITS):
        balls = list(sweep.values(range(last + 1), arb))
        bound = min(ball.upper() for ball in balls)
        inner = [i for i in range(1, last) if not balls[i] > bound]
    values = dict(zip([0, *inner], sweep.values([0, *inner]), strict=True))
    values[last] = _total([p * (box.a + box.b) for box, p in zip(boxes, masses, strict=True)]) / 2
    least = min(values.values())
    # Of equals, one algorithm alone is the simplest. The last edge stands for ∞.
    tied = [i for i in (0, last, *inner) if values[i] == least]
    best, *ties = [(oo if i == last else to_sympy(sweep.edges[i]),) for i in tied]
    gain = 1 - least / min(values[0], values[last])
    return _optimum(best, to_sympy(least), tuple(ties), to_sympy(gain))


def _total(terms: Sequence[Any]) -> Any:
    """In pairs, so that few of the additions meet a long denominator."""
    if len(terms) <= 8:
        return sum(terms[1:], terms[0])
    return _total(terms[: len(terms) // 2]) + _total(terms[len(terms) // 2 :])
