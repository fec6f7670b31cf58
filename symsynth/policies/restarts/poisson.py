"""Poisson restarts, also called stochastic resetting: each timeout is exponential with mean τ.

An attempt succeeds with probability L = E[exp(-x/τ)], and ET = (τ + c)·(1 - L)/L.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from flint import arb, ctx
from sympy import Ci, Expr, S, Si, Symbol, besselj, cos, oo, sin, tan

from symsynth.core.blocks import Step, prose
from symsynth.core.caching import cached_property
from symsynth.core.errors import InputError, UndecidedError
from symsynth.laws.expectations import Expectations
from symsynth.laws.law import Law
from symsynth.laws.never_finishing import never_finishes
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.numerics.balls import INFINITY, NAN, refine
from symsynth.numerics.budget import DOUBLE_INTEGRAL, Budget
from symsynth.numerics.duals import Dual, Number, ball_of
from symsynth.numerics.formula import NotNumeric
from symsynth.numerics.laplace import inverse_laplace, laplace_by_sampling
from symsynth.optimize.minimum import Minimum
from symsynth.policies.restarts.fixed import least_with_schedule
from symsynth.policies.restarts.renewal import Renewal
from symsynth.policies.restarts.restarted import SURVIVAL, Numbers
from symsynth.policies.total_time import TotalTime
from symsynth.regions.pieces import Piece
from symsynth.regions.singularities import is_analytic
from symsynth.simplify import short_constant

_CHANCE, _WEIGHTED = ([Term(S.One, (Role.transform(power),))] for power in (0, 1))
# Of the inversion, where the transform is in closed form and where it needs quadrature.
_MOST_TERMS = (220, 100)
_ROUGH_BITS = 16
_RIPPLING = (sin, cos, tan, besselj, Si, Ci)


class PoissonRestart(Renewal):
    """Restarts at the constant rate 1/τ."""

    title = "Poisson restarts"
    has_tail_bounds = False

    @property
    def terms(self) -> list[Term]:
        return _CHANCE

    def pieces(self, cost: Expr) -> Iterator[Piece]:
        for (chance,), cell in self.cases(self.law, _CHANCE):
            odds = short_constant(1 / chance - 1, cell) if chance != 0 else oo
            yield Piece(oo if odds is oo else (self.taus[0] + cost) * odds, cell)

    def mean_square_pieces(self, law: Law) -> Iterator[Piece]:
        for values, cell in self.cases(law, _CHANCE, _WEIGHTED):
            yield Piece(_mean_square(self.taus[0], self.model.overhead, *values), cell)

    def tail_formula(self, law: Law, t: Symbol, timeouts: Sequence[Expr]) -> Expr:
        raise InputError("the tail of Poisson restarts has no formula; give numbers")

    def restarted_time(self, timeout: Expr, bits: int) -> TotalTime:
        return _PoissonTime(self.expect, timeout, self.model.overhead, bits)

    def time_between(self, own: Number, passed: Number, cost: arb) -> Number:
        if not self.exists:
            return INFINITY
        time = own * (1 - self._chance(own)) if not ball_of(own).is_zero() else self._early(passed)
        if ball_of(passed) == INFINITY:
            return time
        chance = self._chance(passed)
        charged = cost * (1 - chance) / chance
        return time + charged if ball_of(own).is_zero() else time / chance + charged

    def _early(self, most: arb) -> arb:
        """A lower bound on the work for τ up to `most`, as L/τ <= max h + exp(-m/τ)/τ up to m."""
        if most == INFINITY:
            return arb(0)
        spans = ((most * 4**k).mid() for k in range(1, 6))
        rate = min((self.greatest_hazard(m) + (-m / most).exp() / most).upper() for m in spans)
        return ((1 - self._chance(most)) / rate).lower() if rate < INFINITY else arb(0)

    def _chance(self, timeout: Number) -> Number:
        """L rises with τ, and so does τ²·L' = E[x·exp(-x/τ)]."""
        if not isinstance(timeout, Dual):
            return self.expect.remembered(_CHANCE[0], (timeout,), ctx.prec)
        ball = timeout.value
        chance, weighted = (
            arb.union(*(self.expect.remembered(term, (t,), ctx.prec) for t in ends))
            for (term,) in (_CHANCE, _WEIGHTED)
            for ends in [(ball.lower(), ball.upper())]
        )
        return timeout.then(chance, weighted / ball**2)

    def relaxed_tail(self, t: arb, own: Numbers, passed: Numbers) -> Number:
        (timeout,) = own
        if isinstance(timeout, Dual):
            raise NotNumeric("the tail of Poisson restarts has no slope in closed form")
        if timeout != passed[0] or t == INFINITY:
            return arb(0)
        if timeout == INFINITY:
            return self.expect.at_least([Role.BEYOND], [t])
        if timeout.is_zero():
            return super().relaxed_tail(t, own, passed)
        return _tail(self.expect, t, timeout, self.model.overhead)

    @cached_property
    def tail_budget(self) -> Budget:
        """An inversion costs about as much as an integral."""
        return Budget(self.expect.budget(SURVIVAL).depth + 1)

    def least_mean(self, bits: int) -> Minimum:
        found = least_with_schedule(self, self.mean, bits)
        return replace(found, slope=self.slopes)

    def advice(self, timeout: str) -> Step:
        return prose("restart at random, on average every $τ = {}$", timeout)

    def summary(self) -> Iterator[Step]:
        yield prose("Each timeout is exponential, with the mean {}.", *self.taus)

    def steps(self) -> Iterator[Step]:
        (t,), chance = self.taus, self.model.function("L")(*self.taus)
        yield from self.summary()
        says = "An attempt finishes with a probability that is a Laplace transform"
        says += self.by_which_method(self.law.variables[0], Role.transform())
        yield Step("transform", f"{says}:", (), chance, result=self.assemble(_CHANCE))
        yield self.mean_step((t + self.model.overhead) * (1 - chance) / chance)


def _mean_square(t: Any, cost: Any, chance: Any, weighted: Any) -> Any:
    """For formulas and for balls. `lost` is the mean time of an attempt, where it fails."""
    lost, mean = t * (1 - chance) - weighted, (t + cost) * (1 - chance) / chance
    failed = lost + cost * (1 - chance)
    return (2 * t * lost + cost * (lost + failed) + 2 * failed * mean) / chance


def _tail(expect: Expectations, t: arb, timeout: arb, overhead: Expr) -> arb:
    """The first attempt exactly, and the later ones by the transform of the renewal equation."""
    if t.is_zero():
        return arb(1)
    is_closed = not expect.budget(_CHANCE).needs_quadrature

    def survival(x: arb) -> arb:
        return expect(SURVIVAL, [x])

    def alive(z: arb) -> arb:
        """The transform of the survival function."""
        bits, mean = ctx.prec, (1 / z).mid()

        def is_sharp(ball: arb) -> bool:
            return bool(ball.rel_accuracy_bits() > bits - 8)

        return refine(lambda: mean * (1 - expect(_CHANCE, [mean])), is_sharp, bits + 32, 8 * bits)

    def transform(step: arb, count: int) -> list[arb]:
        points, cost = [k * step for k in range(1, count + 1)], expect.number(overhead)()
        if is_closed:
            attempts = [alive(s + 1 / timeout) for s in points]
        else:
            edges = [expect.number(edge)().mid() for edge in expect.marginal_breakpoints(0)]
            attempts = laplace_by_sampling(survival, edges, 1 / timeout, step, count)
        # Until the first restart is over, it might as well take for ever.
        waits = [arb(-1) if t <= cost else (-s * cost).expm1() for s in points]
        return [
            a * (a * (1 + wait) - wait / s) / (timeout - a * (1 + wait))
            for s, a, wait in zip(points, attempts, waits, strict=True)
        ]

    first, most = (-t / timeout).exp() * survival(t), _MOST_TERMS[not is_closed]
    # The method cannot see ripples that are finer than its order, and so cannot warn of them.
    bits, least, error = ctx.prec - 20, 0, arb(0)
    if not _is_plain(expect.law):
        bits, least, error = _ROUGH_BITS + 2, 64, arb((1, -_ROUGH_BITS))
    if 0 < (cost := expect.number(overhead)()) < t:
        # An overhead makes steps in the tail, which attempts of random length wear down.
        attempt = timeout * (1 - expect(_CHANCE, [timeout]))
        ripple, order = (cost / attempt).min(arb(1)) ** (t / cost), 8 * float(t / cost)
        if not ripple < arb((1, -bits)):
            least, error = (
                (max(least, int(order)), error) if order < most else (least, error + ripple)
            )
    if error > 2.0**-8:
        return NAN
    tail = first + inverse_laplace(transform, t, bits, least, most)
    return (tail * arb(1, error.upper())).min(arb(1))


def _is_plain(law: Law) -> bool:
    """Whether the survival function is analytic, and has no waves."""
    (t,) = law.timeouts
    return all(
        cell.range(t) == (0, oo) and not expr.has(*_RIPPLING) and is_analytic(expr, t, cell)
        for expr, cell in law.pieces([Role.BEYOND], t)
    )


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except UndecidedError:
        raise UndecidedError(
            "the tail of Poisson restarts comes from inverting a Laplace transform, which did "
            "not converge; with corners, point masses, waves or a long overhead it gives "
            "3 digits at most"
        ) from None


class _PoissonTime(TotalTime):
    def __init__(self, expect: Expectations, timeout: Expr, overhead: Expr, bits: int) -> None:
        # An inversion is as dear as a double integral, and gets as few spare bits.
        super().__init__(bits, expect.budget(_CHANCE), DOUBLE_INTEGRAL)
        self._expect, self._timeout, self._overhead = expect, timeout, overhead

    def tail(self, t: Expr) -> arb:
        with _explained():
            return super().tail(t)

    def quantile(self, p: Expr) -> arb:
        with _explained():
            return super().quantile(p)

    def _mean(self) -> arb:
        return self._per_restart(self._timeout + self._overhead)

    def _work(self) -> arb:
        return self._per_restart(self._timeout)

    def _stays_above(self, level: Expr) -> bool:
        return never_finishes(self._expect.law)

    def _per_restart(self, time: Expr) -> arb:
        chance = self._expect(_CHANCE, [self._timeout])
        return INFINITY if chance.is_zero() else self._expect.number(time)() * (1 / chance - 1)

    def _mean_square(self) -> arb:
        if self._mean() == INFINITY:
            return INFINITY
        times = (self._expect.number(t)() for t in (self._timeout, self._overhead))
        return _mean_square(
            *times, *(self._expect(e, [self._timeout]) for e in (_CHANCE, _WEIGHTED))
        )

    def _tail(self, t: Expr) -> arb:
        time, timeout = (self._expect.number(each)().mid() for each in (t, self._timeout))
        return _tail(self._expect, time, timeout, self._overhead)
