"""Restarts every τ, for which ET = (A + c·S)/(1 - S)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from flint import arb
from sympy import Expr, Min, S, Symbol, floor, oo

from symsynth.core.blocks import Step, prose
from symsynth.core.caching import cached_property
from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import substitute
from symsynth.integration.segments import Segment
from symsynth.laws.assembly import Assembler
from symsynth.laws.law import Law
from symsynth.laws.roles import Role
from symsynth.laws.short_forms import arrangements
from symsynth.laws.terms import Term
from symsynth.numerics.balls import INFINITY, has_sign, precision, refine
from symsynth.numerics.duals import Number, ball_of
from symsynth.numerics.formula import sign_of_number
from symsynth.optimize.curve import Branches
from symsynth.optimize.minimum import CERTIFIED_GAP, Minimum, global_minimum
from symsynth.optimize.restart_curve import RestartCurve
from symsynth.optimize.search import search
from symsynth.optimize.space import Quantity
from symsynth.policies.restarts.attempts import Attempt, Attempts, Cycle, Progress, fitting
from symsynth.policies.restarts.renewal import Renewal
from symsynth.policies.restarts.restarted import SURVIVAL, Restarted, attempt_terms, positive
from symsynth.policies.restarts.times import RestartedTime
from symsynth.policies.total_time import TotalTime
from symsynth.regions.pieces import Piece
from symsynth.simplify import short_constant


class Restart(Renewal):
    """Attempts of length τ, as many as it takes."""

    title = "restarts"

    def pieces(self, cost: Expr) -> Iterator[Piece]:
        finishing = [Term(S.One, ()), Term(S.NegativeOne, (Role.BEYOND,))]
        for (chance, time), cell in self.cases(self.law, finishing, attempt_terms(cost)):
            yield Piece(short_constant(time / chance, cell) if chance != 0 else oo, cell)

    def combined(self, attempt: Attempt) -> Attempts:
        return repeated_for_ever(one := attempt(S.One), 1 - one.failure)

    def progress(self, t: Number, cycle: Cycle) -> Progress:
        count = fitting(t, length := cycle(S.One))
        elapsed = t - length * count if 0 < count < math.inf else t
        return Progress({S.One: count} if count else {}, S.One, elapsed)

    def short_attempts(self, timeout: arb) -> Iterator[tuple[arb, arb]]:
        yield timeout, INFINITY

    def restarted_time(self, timeout: Expr, bits: int) -> TotalTime:
        def combined(attempt: Attempt) -> Attempts:
            return repeated_for_ever(attempt(S.One), self._chance(timeout))

        overhead = self.model.overhead
        return RestartedTime(self.expect, combined, self.progress, timeout, overhead, bits)

    def time_between(self, own: Number, passed: Number, cost: arb) -> Number:
        at_least = self.expect.at_least
        time = at_least([Role.CAPPED], [own]) + cost * at_least([Role.BEYOND], [passed])
        if ball_of(passed) == INFINITY:
            return time
        # Taken on its own, a small chance keeps its digits.
        chance = at_least([Role.WITHIN], [passed])
        return INFINITY if ball_of(chance).is_zero() else time / chance

    def other_forms(self, law: Law) -> Iterator[Expr]:
        """Charging the last attempt a restart, or its whole timeout, and taking that off again."""
        (t,), cost, assemble = self.taus, self.model.overhead, Assembler(law, self.taus)
        chances = [assemble([Term(S.One, (Role.WITHIN,))]), 1 - assemble(SURVIVAL)]
        for chance in dict.fromkeys(c for c in chances if c != 0):
            for attempt in arrangements(law, self.taus, self.terms[:1]):
                yield (attempt + cost) / chance - cost
            if law.has_density:
                yield (assemble([Term(S.One, (Role.finished(1),))]) + t + cost) / chance - t - cost

    def mean_square_pieces(self, law: Law) -> Iterator[Piece]:
        cycle = self.taus[0] + self.model.overhead
        for (p, first, second), cell in self.cases(law, SURVIVAL, self.terms, self.square_terms):
            yield Piece(
                oo if p == 1 else (second + 2 * cycle * p * first / (1 - p)) / (1 - p), cell
            )

    def tail_formula(self, law: Law, t: Symbol, timeouts: Sequence[Expr]) -> Expr:
        (timeout,), failure = positive(timeouts), Assembler(law, self.taus)(SURVIVAL)
        if timeout is oo:
            return substitute(failure, {self.taus[0]: t})
        failures = floor(t / (cycle := timeout + self.model.overhead))
        return failure**failures * substitute(
            failure, {timeout: Min(t - failures * cycle, timeout)}
        )

    def least_mean(self, bits: int) -> Minimum:
        (t,), cost, may_jump = self.taus, self.model.overhead, not self.law.has_density
        ends, attempt = (self.at_zero(cost), self.means[0]), self.segments_of(Role.CAPPED)
        curve = RestartCurve(
            t, attempt, self._finishing, self.slopes, ends, may_jump, self.density, cost
        )
        return global_minimum(curve, bits)

    def advice(self, timeout: str) -> Step:
        return prose("restart every $τ = {}$", timeout)

    def notes(self) -> Iterator[Step]:
        yield from super().notes()
        yield from self.when_it_helps()

    def steps(self) -> Iterator[Step]:
        yield from self.attempt_steps()
        survival, attempt = (self.model.function(name)(*self.taus) for name in "SA")
        yield self.mean_step((attempt + self.model.overhead * survival) / (1 - survival))

    @cached_property
    def _finishing(self) -> list[Segment]:
        """The chance that an attempt finishes."""
        return self.segments_of(Role.WITHIN, tidied=True)

    def _chance(self, timeout: Expr) -> arb:
        """The same at a timeout, and exactly 0 wherever ET is infinite."""
        first = self.segments[0]
        side = sign_of_number(timeout - first.high) if first.high is not oo else -1
        if first.expr is oo and (side == -1 or (not side and self._starts_at_zero(timeout))):
            return arb(0)
        return self.expect([Term(S.One, (Role.WITHIN,))], [timeout])

    def _starts_at_zero(self, least: Expr) -> bool:
        """Whether no run takes exactly the least time that any takes."""
        if self.law.has_density:
            return True
        chance = Branches(self._finishing, self.taus[0]).at(least)
        return not refine(chance, has_sign, 128, 4096) > 0


def repeated_for_ever(one: Attempts, chance: Number) -> Attempts:
    """`chance` is that of a success."""
    if ball_of(chance).is_zero():
        return Attempts(INFINITY, arb(1), INFINITY, INFINITY)
    time, square = one.time / chance, one.square
    if square is not None:
        square = (square + 2 * one.length * one.failure * time) / chance
    return Attempts(INFINITY, arb(0), time, square)


def least_with_schedule(policy: Restarted, mean: Quantity, bits: int) -> Minimum:
    """The minimum of the mean, which needs a search only if restarts help.

    No schedule beats the best fixed timeout: Luby, Sinclair and Zuckerman, Optimal Speedup of Las
    Vegas Algorithms.
    """
    try:
        fixed = Restart(policy.model).least_mean(bits)
    except UndecidedError:
        return search(policy.space(mean, None), bits, policy.effort)
    if fixed.flat or fixed.places[0] in [(oo,), *[(S.Zero,)] * policy.has_limit_at_zero]:
        return replace(fixed, places=fixed.places[:1], plateaus=(), slope=())
    # Ever shorter timeouts then gain a little, and no bound can close.
    is_endless = fixed.places[0] == (0,) and not policy.has_formula
    effort = policy.effort._replace(splits=30) if is_endless else policy.effort
    found = search(policy.space(mean, None), bits, effort)
    if found.reason is None or fixed.lower_bound is None:
        return found
    bound = max(fixed.lower_bound, found.lower_bound or arb(0))
    with precision(64):
        left = float(1 - bound / found.value)
    reason = f"the proven bound is {left:.1e} below the value" if left > CERTIFIED_GAP else None
    return replace(found, lower_bound=min(bound, found.value.lower()), reason=reason)
