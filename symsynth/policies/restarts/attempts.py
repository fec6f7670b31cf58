"""Runs of attempts, and how they compose: (a, p) and then (b, q) is (a + p·b, p·q).

Here a and b are mean times, and p and q chances that every attempt fails. The result rises with
all four. So lower bounds on them give a lower bound on it, and relaxations compose.
"""

from collections.abc import Callable, Mapping, Sequence
from math import comb
from typing import NamedTuple

from flint import arb
from sympy import Expr, S

from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.numerics.balls import INFINITY
from symsynth.numerics.duals import Number, ball_of, plus, power, times
from symsynth.policies.arithmetic import Time
from symsynth.policies.moments import power_gap

SURVIVAL = [Term(S.One, (Role.BEYOND,))]


def attempt_terms(timeout: Expr, cost: Expr, order: int = 1) -> list[Term]:
    """A moment of the length of one attempt, with its restart if it fails: A + c·S for the mean."""
    terms = [Term(S.One, (Role.capped(order),))]
    if cost != 0:
        terms.append(Term(power_gap(timeout, cost, order), (Role.BEYOND,)))
    return terms


class Attempts(NamedTuple):
    """Attempts in a row, each made if the ones before it failed."""

    # How long they take if all fail, and the chance of that.
    length: Number
    failure: Number
    # The first few moments of the time that they take, from the mean on.
    moments: tuple[Number, ...]

    def then(self, later: "Attempts") -> "Attempts":
        moments = tuple(
            plus(moment, times(self.failure, _added(self.length, later.moments[:order])))
            for order, moment in enumerate(self.moments, 1)
        )
        length, failure = plus(self.length, later.length), times(self.failure, later.failure)
        return Attempts(length, failure, moments)

    def repeated(self, count: int) -> "Attempts":
        """In a number of steps that grows with the logarithm of `count`."""
        if not count:
            return Attempts(arb(0), arb(1), (arb(0),) * len(self.moments))
        half = self.repeated(count // 2)
        return half.then(half).then(self) if count % 2 else half.then(half)

    def for_ever(self, success: Number) -> "Attempts":
        """Repeated until one succeeds, which they do with the chance `success`.

        The whole is these attempts and then the whole again. That gives an equation for each
        moment in turn, whose unknown has the coefficient 1 - failure.
        """
        if ball_of(success).is_zero():
            return Attempts(INFINITY, arb(1), (INFINITY,) * len(self.moments))
        moments = [self.moments[0] / success]
        for moment in self.moments[1:]:
            of_lower_orders = _added(self.length, [*moments, arb(0)])
            moments.append((moment + self.failure * of_lower_orders) / success)
        return Attempts(INFINITY, arb(0), tuple(moments))


def _added(length: Number, moments: Sequence[Number]) -> Number:
    """E[(length + T)^n] - length^n, by the binomial theorem from the first n moments of T."""
    n, total = len(moments), moments[-1]
    for j in range(1, n):
        total = plus(total, times(comb(n, j) * power(length, n - j), moments[j - 1]))
    return total


# The attempt whose timeout is this multiple of τ.
Attempt = Callable[[Expr], Attempts]


class Progress(NamedTuple):
    """Where a task that is unsolved at some time stands. Timeouts are multiples of τ."""

    # How many attempts have failed with each timeout.
    failed: Mapping[Expr, int | float]
    # The timeout of the attempt under way, and the time since it started.
    current: Expr
    elapsed: Time
