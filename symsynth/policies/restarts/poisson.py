"""Poisson restarts, also called stochastic resetting: each timeout is exponential with mean τ.

An attempt succeeds with probability L = E[exp(-x/τ)], and runs for τ·(1 - L) on average. So
ET = (τ + c)·(1 - L)/L.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import comb
from typing import Any

from flint import arb, ctx
from sympy import Expr, oo

from symsynth.core.blocks import Step, prose
from symsynth.core.caching import cached_property
from symsynth.core.errors import InputError
from symsynth.laws.never_finishing import never_finishes
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.numerics.balls import INFINITY
from symsynth.numerics.budget import DOUBLE_INTEGRAL, Budget
from symsynth.numerics.duals import Dual, Number
from symsynth.numerics.formula import NotNumeric
from symsynth.optimize.minimum import Minimum
from symsynth.policies.arithmetic import Time, Timeouts
from symsynth.policies.policy import Derived, Wording, by_which_method
from symsynth.policies.restarts.attempts import SURVIVAL
from symsynth.policies.restarts.fixed import least_with_schedule
from symsynth.policies.restarts.near_zero import NearZero
from symsynth.policies.restarts.poisson_tail import PoissonTail, transform_terms
from symsynth.policies.restarts.renewal import Renewal
from symsynth.policies.restarts.times import RestartedTime
from symsynth.policies.search_setup import NO_SPLITS, SearchSetup
from symsynth.policies.total_time import TotalTime
from symsynth.regions.pieces import Piece
from symsynth.simplify import short_constant

# L, and E[x·exp(-x/τ)].
_CHANCE, _WEIGHTED = transform_terms(0), transform_terms(1)
# The multiples of a timeout up to which the hazard rate is bounded. The best of them is taken.
_SPANS = (4, 16, 64, 256, 1024)


class PoissonRestart(Renewal):
    """Restarts at the constant rate 1/τ."""

    title = "Poisson restarts"

    @property
    def terms(self) -> list[Term]:
        return _CHANCE

    def mean_pieces(self, cost: Expr) -> Iterator[Piece]:
        for (chance,), cell in self.stretches(_CHANCE):
            odds = short_constant(1 / chance - 1, cell) if chance != 0 else oo
            yield Piece(oo if odds is oo else (self.tau + cost) * odds, cell)

    def mean_square_pieces(self) -> Iterator[Piece]:
        for transforms, cell in self.stretches(_CHANCE, _WEIGHTED):
            yield Piece(_moment(self.tau, self.overhead, transforms), cell)

    def tail_formula(self, t: Expr, timeouts: Sequence[Expr]) -> Expr:
        raise InputError("the tail of Poisson restarts has no formula; give numbers")

    def restarted_time(self, at: Timeouts) -> TotalTime:
        return _PoissonTime(at, self.overhead, self.near_zero, self.expected_time is not oo)

    @cached_property
    def search_setup(self) -> SearchSetup:
        expect = self.runs.expect
        return _PoissonSearch(expect, self.taus, self.terms, self.total_time, tail_effort=NO_SPLITS)

    def least_mean(self, bits: int) -> Minimum:
        return replace(least_with_schedule(self, self.search_setup.mean, bits), slope=self.slopes)

    @property
    def wording(self) -> Wording:
        summary = prose("Each timeout is exponential, with the mean {}.", self.tau)
        return super().wording._replace(summary=(summary,))

    def advice(self, timeout: str) -> Step:
        return prose("restart at random, on average every $τ = {}$", timeout)

    def steps(self, derived: Derived) -> Iterator[Step]:
        chance = self.model.function("L")(self.tau)
        yield from self.wording.summary
        says = "An attempt finishes with a probability that is a Laplace transform"
        says += by_which_method(self.law, self.law.variables[0], Role.transform())
        yield Step("transform", f"{says}:", (), chance, result=self.assemble(_CHANCE))
        yield self.mean_step((self.tau + self.overhead) * (1 - chance) / chance, derived)


class _PoissonSearch(SearchSetup):
    @cached_property
    def tail_budget(self) -> Budget:
        """An inversion costs about as much as an integral."""
        return Budget(self.expect.budget(SURVIVAL).depth + 1)


def _moment(t: Any, cost: Any, transforms: Sequence[Any]) -> Any:
    """E[T^n] from L_k = E[x^k·exp(-x/τ)] for k < n, as a formula or as a ball.

    Let R be the timeout of an attempt, F_k = E[R^k; R < x] and G_k = E[(R + c)^k; R < x]. By parts,
    F_k = k·τ·F_(k-1) - L_k. The first attempt either succeeds, or takes R + c and is followed by
    a copy of T. So L_0·E[T^n] = L_n + G_n + the sum of C(n, j)·G_(n-j)·E[T^j] for 0 < j < n.
    """
    chance = transforms[0]
    lost, failed = [1 - chance], [1 - chance]  # F_k and G_k
    moments = [1, (t + cost) * (1 - chance) / chance]

    def of_restart(k: int) -> Any:
        """G_k - F_k."""
        total = lost[0]
        for j in range(1, k):
            total = cost * total + comb(k, j) * lost[j]
        return cost * total

    for n in range(2, len(transforms) + 1):
        lost.append((n - 1) * t * lost[-1] - transforms[n - 1])
        failed.append(lost[-1] + of_restart(n - 1))
        later = sum(comb(n, j) * failed[n - j] * moments[j] for j in range(1, n))
        moments.append((n * t * lost[-1] + of_restart(n) + later) / chance)
    return moments[-1]


class _PoissonTime(RestartedTime):
    why_no_tail = (
        "the tail of Poisson restarts comes from inverting a Laplace transform, which did not "
        "converge; with corners, point masses, waves or a long overhead it gives 3 digits at most"
    )

    def __init__(self, at: Timeouts, overhead: Expr, near_zero: NearZero, exists: bool) -> None:
        super().__init__(at, overhead, near_zero)
        self._exists = exists

    def moment_with(self, cost: Expr, order: int) -> Number:
        at = self.at
        if not self._exists:
            return INFINITY
        if order == 1:
            return self._mean(at.value(cost))
        transforms = [at.expect(transform_terms(k), at.rising) for k in range(order)]
        return _moment(at.number(self.rising), at.value(cost), transforms)

    def _mean(self, cost: arb) -> Number:
        """τ·(1 - L) is the mean of min(x, R), which rises with τ. So does L, so 1/L falls."""
        at, rising, falling = self.at, self.rising, self.falling
        chance = arb(1) if at.is_infinite(falling) else self._chance(falling)
        restarting = cost * (1 - chance) / chance
        if at.is_zero(rising):
            return self._least_work_up_to(falling) + restarting
        failure = 1 - (chance if rising is falling else self._chance(rising))
        return at.number(rising) * failure / chance + restarting

    def _least_work_up_to(self, most: arb) -> arb:
        """A lower bound on τ·(1 - L)/L for all τ up to `most`.

        1 - L is least at `most`. If h bounds the hazard rate, and so the density, up to m, then
        L/τ <= h + exp(-m/τ)/τ, and that rises with τ up to m.
        """
        if most == INFINITY:
            return arb(0)
        spans = ((most * multiple).mid() for multiple in _SPANS)
        hazard = self.near_zero.greatest_hazard
        rate = min((hazard(m) + (-m / most).exp() / most).upper() for m in spans)
        return ((1 - self._chance(most)) / rate).lower() if rate < INFINITY else arb(0)

    def _chance(self, timeout: Time) -> Number:
        """L. It rises with τ, and so does τ²·L' = E[x·exp(-x/τ)], so the ends enclose both."""
        if self.at.is_exact:
            return self.at.expect(_CHANCE, [timeout])
        if not isinstance(timeout, Dual):
            return self._remembered(_CHANCE, timeout)
        ball = timeout.value
        chance, weighted = (
            self._remembered(terms, ball.lower()).union(self._remembered(terms, ball.upper()))
            for terms in (_CHANCE, _WEIGHTED)
        )
        return timeout.then(chance, weighted / ball**2)

    def _remembered(self, terms: Sequence[Term], timeout: arb) -> arb:
        return self.at.expect.remembered(terms[0], (timeout,), ctx.prec)

    def unsolved(self, t: Time) -> arb:
        """It is only estimated, so on an interval of timeouts the bound is 0."""
        at = self.at
        if isinstance(self.rising, Dual):
            raise NotNumeric("the tail of Poisson restarts has no slope in closed form")
        if not at.is_point:
            return arb(0)
        time, timeout = at.number(t).mid(), at.number(self.rising).mid()
        return PoissonTail(at.expect, time, timeout, self.overhead).value()

    @property
    def budget(self) -> Budget:
        return self.at.expect.budget(_CHANCE)

    @property
    def tail_budget(self) -> Budget:
        """An inversion is as dear as a double integral, and gets as few spare bits."""
        return DOUBLE_INTEGRAL

    def stays_above(self, level: Expr) -> bool:
        return never_finishes(self.at.expect.law)
