"""Roughly where the times of one algorithm lie, for laying out searches and plots."""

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
_OCTAVES = 200.3


def marginal_quantiles(expect: Expectations, n: int, shares: Sequence[float]) -> list[float]:
    """For each share, a time that no more than that share of the runs which finish outlast."""
    terms = [Term(S.One, (*[Role.ANY] * n, Role.BEYOND))]

    @cache
    def survival(octave: float) -> float:
        compute = partial(expect, terms, [*[S.Zero] * n, arb(2**octave)])
        ball = refine(compute, lambda b: b.rad() < 1e-8, 56, 1024)
        return float(ball) if ball.is_finite() else float(octave < 0)

    never = 0.0
    if not expect.budget(terms).needs_quadrature:
        never = min(max(survival(_OCTAVES), 0.0), 1.0)

    def time_outlasted_by(share: float) -> float:
        level = never + share * (1 - never)
        ends = -_OCTAVES + 0.1, _OCTAVES
        return 2 ** bisection(lambda octave: not survival(octave) > level, *ends, steps=16)[1]

    return list(map(time_outlasted_by, shares))


def extent(expect: Expectations, n: int) -> float:
    """A time that most runs stay below: about all of them, unless the tail is heavy."""
    far, near = marginal_quantiles(expect, n, (0.001, 0.2))
    return min(1.15 * far, 6 * near)
