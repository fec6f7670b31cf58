"""Schedules whose timeouts grow without end. Their mean time is a series with no closed form."""

from abc import abstractmethod
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from flint import arb, ctx
from sympy import Derivative, Expr, Product, S, Sum, Symbol, oo

from symsynth.core.blocks import Step, prose
from symsynth.core.caching import cached_property
from symsynth.core.expressions import substitute, symbols_of
from symsynth.core.sums import held_sum
from symsynth.integration.limits import limit
from symsynth.laws.never_finishing import never_finishes
from symsynth.laws.roles import Role
from symsynth.numerics.balls import INFINITY, NAN
from symsynth.numerics.duals import Number, ball_of
from symsynth.optimize.minimum import Minimum
from symsynth.policies.restarts.attempts import Attempt, Attempts
from symsynth.policies.restarts.fixed import least_with_schedule
from symsynth.policies.restarts.restarted import Restarted, attempt_terms
from symsynth.regions.cells import Cell
from symsynth.simplify import NormalForm, sum_terms

MOST_STEPS = 20_000


class PartialSum(NamedTuple):
    """With j more steps, their length is at most `scale`·`growth`^j.

    Each of those steps fails with a chance of at most `failure`.
    """

    attempts: Attempts
    scale: Number
    growth: arb
    failure: Number


class Growing(Restarted):
    """Attempt n has the timeout τ·factor(n)."""

    has_formula = False

    @abstractmethod
    def factor(self, n: Expr) -> Expr:
        """From n = 1."""

    @abstractmethod
    def partial_sums(self, attempt: Attempt) -> Iterator[PartialSum]: ...

    def is_finite(self, moment: int) -> bool:
        """Whether the series for this moment converges."""
        return not never_finishes(self.law)

    def combined(self, attempt: Attempt) -> Attempts:
        """The series as far as its rest is below the precision in force, with that as its error."""
        for so_far, *rates in islice(self.partial_sums(attempt), MOST_STEPS * self.exists):
            length, failure, time, square = so_far
            if square is not None and not self.is_finite(2):
                return Attempts(INFINITY, failure, time, INFINITY)
            if ball_of(failure).is_zero() or ball_of(length).is_zero():
                return so_far
            scale, growth, ratio = (ball_of(rate).upper() for rate in rates)
            rests = []
            for k, total in enumerate([time] if square is None else [time, square], 1):
                rest = ball_of(failure) * (scale * growth) ** k / (1 - ratio * growth**k)
                is_small = rest.abs_upper() < ball_of(total).abs_upper() * arb((1, -ctx.prec))
                rests += [total + arb(0, rest.abs_upper())] * (ratio * growth**k < 1 and is_small)
            if len(rests) == 1 + (square is not None):
                return Attempts(INFINITY, arb(0), rests[0], None if square is None else rests[1])
            if not ball_of(time).is_finite() or ball_of(failure).rad() > 1:
                break
        return Attempts(INFINITY, arb(1), *[NAN if self.exists else INFINITY] * 2)

    def formula(self, cost: Expr) -> Expr:
        if not self.is_finite(1):
            return oo
        return self._series(self.assemble(attempt_terms(cost)), self.of([Role.BEYOND]))

    def _series(self, attempt: Expr, survival: Expr) -> Expr:
        (t,), taken = self.taus, {s.name for s in symbols_of(attempt) | {*self.model.parameters}}
        free = (name for name in ("n", "j", "m", "i", "n_1", "n_2", "n_3") if name not in taken)
        n, j = (Symbol(name, integer=True, positive=True) for name in islice(free, 2))
        reached = held_sum(Product, substitute(survival, {t: t * self.factor(j)}), (j, 1, n - 1))
        return held_sum(Sum, substitute(attempt, {t: t * self.factor(n)}) * reached, (n, 1, oo))

    def shortened(self, formula: Expr, others: object = ()) -> Expr:
        return formula

    @cached_property
    def gradient(self) -> tuple[Expr, ...]:
        return (Derivative(self.expected_time, *self.taus) if self.exists else S.NaN,)

    @cached_property
    def never(self) -> Expr:
        """The chance that a run never finishes."""
        if self.law.has_density:
            return S.Zero
        (t,), (low, high, expr) = self.taus, self.segments_of(Role.BEYOND)[-1]
        if t not in symbols_of(expr) or self.means[0].is_finite:
            return S.Zero if t in symbols_of(expr) else expr
        cell = Cell(((t, low, high),), self.law.assumptions)
        return limit(sum_terms(NormalForm(t, cell, lenient=True)(expr)), t, oo, -1, cell)

    def least_mean(self, bits: int) -> Minimum:
        return least_with_schedule(self, self.mean, bits)

    def notes(self) -> Iterator[Step]:
        if self.exists:
            yield prose("No closed form found. Values come from the series, with its rest bounded.")
        yield from super().notes()

    def steps(self) -> Iterator[Step]:
        yield from self.summary()
        yield from self.attempt_steps()
        if self.exists:
            survival, attempt = (self.model.function(name)(*self.taus) for name in "SA")
            yield self.mean_step(self._series(attempt + self.model.overhead * survival, survival))
