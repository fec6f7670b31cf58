"""Roughly where the times of one algorithm lie, for laying out searches and plots.

These are guesses in floats. They decide where a search starts, and no proof rests on them.
"""

from collections.abc import Sequence
from functools import cache, partial

from flint import arb
from sympy import S

from symsynth.laws.expectations import Expectations
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.numerics.balls import refine
from symsynth.numerics.bisection import bisection

# Of the runs that outlast each point of a search's grid.
SHARES = (0.999, 0.98, 0.9, 0.75, 0.6, 0.45, 0.3, 0.2, 0.1, 0.04, 0.01, 0.001, 1e-5)
# Times are sought between 2^-this and 2^this. The ends are uneven, so that no time that is tried
# is a round number, where a formula may have an edge.
_OCTAVES = 200.3
_LOWEST_OCTAVE = -_OCTAVES + 0.1
_BISECTIONS = 16
# The error that a chance may have, and the least and the most precision spent on it.
_TOLERANCE, _PRECISION = 1e-8, (56, 1024)
# A plot reaches a little beyond nearly all runs, but only so many times as far as most of them.
_BEYOND_NEARLY_ALL, _BEYOND_MOST = 1.15, 6


def marginal_quantiles(expect: Expectations, n: int, shares: Sequence[float]) -> list[float]:
    """For each share, a time that no more than that share of the runs which finish outlast."""
    terms = [Term(S.One, (*[Role.ANY] * n, Role.BEYOND))]

    @cache
    def survival(octave: float) -> float:
        compute = partial(expect, terms, [*[S.Zero] * n, arb(2**octave)])
        ball = refine(compute, lambda b: b.rad() < _TOLERANCE, *_PRECISION)
        if ball.is_finite():
            return float(ball)
        # Formulas fail at extreme times, where the chance is about 1 or 0.
        return 1.0 if octave < 0 else 0.0

    never = 0.0
    if not expect.budget(terms).needs_quadrature:
        never = min(max(survival(_OCTAVES), 0.0), 1.0)

    def time_outlasted_by(share: float) -> float:
        level = never + share * (1 - never)
        _, octave = bisection(
            lambda octave: not survival(octave) > level, _LOWEST_OCTAVE, _OCTAVES, steps=_BISECTIONS
        )
        return 2**octave

    return list(map(time_outlasted_by, shares))


def extent(expect: Expectations, n: int) -> float:
    """A time that most runs stay below: about all of them, unless the tail is heavy."""
    nearly_all, most = marginal_quantiles(expect, n, (0.001, 0.2))
    return min(_BEYOND_NEARLY_ALL * nearly_all, _BEYOND_MOST * most)
