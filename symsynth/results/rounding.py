"""Which way to round timeouts for a reader, so that none falls on the wrong side of a jump.

With point masses an objective jumps, and its minimum often lies on a jump. So each way of rounding
is tried, by computing the objective at the decimals that would be shown.
"""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain, islice, product

from sympy import Expr, Rational, Sum, oo

from symsynth.core.errors import SymsynthError
from symsynth.core.numbers import DOWN, UP, decimal
from symsynth.numerics.balls import precision
from symsynth.numerics.formula import value_of
from symsynth.objectives.objective import Objective
from symsynth.optimize.minimum import Minimum
from symsynth.policies.solution import Solution

Roundings = tuple[str | None, ...]
# Enough for every way to round four timeouts.
_MOST_TRIES = 3**4
_BITS = 40
# A fraction with a denominator from this on is a binary number that a search has found.
_BINARY_DENOMINATOR = 2**40
# It stands for a fraction with at most this denominator, if that is relatively this close.
_SIMPLE_DENOMINATOR, _CLOSE = 10**7, 1e-16
# Rounding may cost a continuous objective this many of the digits shown, but at most this share.
_LOST_DIGITS, _MOST_LOSS = 4, 0.05


def roundings(
    place: Sequence[Expr], best: Minimum, solution: Solution, objective: Objective, digits: int
) -> Roundings | None:
    """For each timeout `UP`, `DOWN`, or None for the nearest. None if no decimals will do."""
    if solution.law.has_density:
        return (None,) * len(place)
    # A run that takes exactly its timeout has finished, so a timeout on a drop is rounded up.
    drops = {*best.steps, *chain(*solution.breakpoints)}
    usual = tuple(UP if t in drops else None for t in place)
    edges = map(solution.expect.marginal_breakpoints, range(len(solution.law.variables)))
    if not (drops or solution.model.written.has(Sum) or any(edges)):
        return usual
    choices = [
        dict.fromkeys([first, None, UP, DOWN]) if t not in (0, oo) else [first]
        for t, first in zip(place, usual, strict=True)
    ]
    for ways in islice(product(*choices), _MOST_TRIES):
        shown = [_rounded(t, digits, way) for t, way in zip(place, ways, strict=True)]
        with suppress(SymsynthError), precision(2 * _BITS):
            if shown == list(place) or _is_as_good(shown, best, solution, objective, digits):
                return ways
    return None


def as_fraction(timeout: Expr) -> Expr:
    """The simple fraction that a binary number next to a jump stands for, or else the timeout."""
    if not timeout.is_Rational or timeout.q < _BINARY_DENOMINATOR:
        return timeout
    near = Rational(Fraction(timeout.p, timeout.q).limit_denominator(_SIMPLE_DENOMINATOR))
    return near if abs(near / timeout - 1) < _CLOSE else timeout


def _rounded(timeout: Expr, digits: int, way: str | None) -> Expr:
    return timeout if timeout in (0, oo) else Rational(decimal(value_of(timeout, 200), digits, way))


def _is_as_good(
    timeouts: Sequence[Expr], best: Minimum, solution: Solution, objective: Objective, digits: int
) -> bool:
    """Whether they miss the minimum and the bound on work by no more than rounding explains."""
    time = solution.total_time(timeouts, _BITS)
    slack = 1 + min(10.0 ** (_LOST_DIGITS - digits), _MOST_LOSS)
    if objective.max_work is not None and time.work() > value_of(objective.max_work) * slack:
        return False
    return not objective.of(time) > best.value * slack
