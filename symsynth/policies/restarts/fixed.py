"""Restarts every τ, for which ET = (A + c·S)/(1 - S).

No other schedule beats the best such τ: Luby, Sinclair and Zuckerman, Optimal Speedup of Las Vegas
Algorithms. So its minimum is a lower bound for all of them.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from flint import arb
from sympy import Expr, Min, S, floor, oo

from symsynth.core.blocks import Step, prose
from symsynth.core.caching import cached_property
from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import substitute
from symsynth.integration.segments import Segment
from symsynth.laws.roles import Role
from symsynth.laws.short_forms import arrangements
from symsynth.laws.terms import Term
from symsynth.numerics.balls import INFINITY, has_sign, precision, refine
from symsynth.numerics.duals import Number
from symsynth.numerics.formula import sign_of_number
from symsynth.optimize.branches import Branches
from symsynth.optimize.certificate import CERTIFIED_GAP
from symsynth.optimize.minimum import Minimum, global_minimum
from symsynth.optimize.restart_curve import RestartCurve
from symsynth.optimize.space import Effort, Quantity
from symsynth.policies.arithmetic import Time, Timeouts
from symsynth.policies.policy import Derived
from symsynth.policies.restarts.ageing import when_it_helps
from symsynth.policies.restarts.attempts import SURVIVAL, Attempt, Progress, attempt_terms
from symsynth.policies.restarts.near_zero import NearZero, segments_of
from symsynth.policies.restarts.renewal import Renewal
from symsynth.policies.restarts.restarted import Restarted, require_positive
from symsynth.policies.restarts.times import ScheduleTime
from symsynth.policies.total_time import TotalTime
from symsynth.regions.pieces import Piece
from symsynth.simplify import short_constant


class Restart(Renewal):
    """Attempts of length τ, as many as it takes."""

    title = "restarts"

    def mean_pieces(self, cost: Expr) -> Iterator[Piece]:
        finishing = [Term(S.One, ()), Term(S.NegativeOne, (Role.BEYOND,))]
        for (chance, time), cell in self.stretches(finishing, attempt_terms(self.tau, cost)):
            yield Piece(short_constant(time / chance, cell) if chance != 0 else oo, cell)

    def mean_square_pieces(self) -> Iterator[Piece]:
        """`Attempts.for_ever` as a formula."""
        cycle, squares = self.tau + self.overhead, attempt_terms(self.tau, self.overhead, 2)
        for (p, first, second), cell in self.stretches(SURVIVAL, self.terms, squares):
            square = oo if p == 1 else (second + 2 * cycle * p * first / (1 - p)) / (1 - p)
            yield Piece(square, cell)

    def tail_formula(self, t: Expr, timeouts: Sequence[Expr]) -> Expr:
        (timeout,) = timeouts
        require_positive(timeout)
        failure = self.of(Role.BEYOND)
        if timeout is oo:
            return substitute(failure, {self.tau: t})
        cycle = timeout + self.overhead
        failures = floor(t / cycle)
        running = Min(t - failures * cycle, timeout)
        each = substitute(failure, {self.tau: timeout})
        return each**failures * substitute(failure, {self.tau: running})

    def other_forms(self) -> Iterator[Expr]:
        """ET with the last attempt charged a restart, or its whole timeout, less that charge."""
        t, cost = self.tau, self.overhead
        chances = [self.of(Role.WITHIN), 1 - self.of(Role.BEYOND)]
        for chance in dict.fromkeys(c for c in chances if c != 0):
            for attempt in arrangements(self.law, self.taus, self.terms[:1]):
                yield (attempt + cost) / chance - cost
            if self.law.has_density:
                yield (self.of(Role.finished(1)) + t + cost) / chance - t - cost

    def restarted_time(self, at: Timeouts) -> TotalTime:
        return _FixedTime(at, self.overhead, self.near_zero, self._is_too_short)

    def least_mean(self, bits: int) -> Minimum:
        ends = self.at_zero(self.overhead), self.runs.means[0]
        curve = RestartCurve(
            self.tau,
            segments_of(self.law, Role.CAPPED),
            self._finishing,
            self.slopes,
            ends,
            not self.law.has_density,
            self.near_zero.density,
            self.overhead,
        )
        return global_minimum(curve, bits)

    def advice(self, timeout: str) -> Step:
        return prose("restart every $τ = {}$", timeout)

    def notes(self, derived: Derived) -> Iterator[Step]:
        yield from super().notes(derived)
        # With numbers, the optimum says whether restarting helps.
        if self.model.parameters:
            yield from when_it_helps(self.ageing)

    def steps(self, derived: Derived) -> Iterator[Step]:
        yield from self.attempt_steps()
        survival, attempt = self.attempt_labels()
        yield self.mean_step((attempt + self.overhead * survival) / (1 - survival), derived)

    @cached_property
    def _finishing(self) -> list[Segment]:
        """The chance that an attempt finishes."""
        return segments_of(self.law, Role.WITHIN, tidied=True)

    def _is_too_short(self, timeout: Expr) -> bool:
        """Whether no attempt can finish, which a ball around a chance of 0 would not show."""
        _, least_time, mean = self.segments[0]
        if mean is not oo:
            return False
        side = -1 if least_time is oo else sign_of_number(timeout - least_time)
        if side in (-1, 1):
            return side == -1
        # The timeout is the least time that a run takes. Only a point mass there can finish.
        if self.law.has_density:
            return True
        chance = Branches(self._finishing, self.tau).at(timeout)
        return not refine(chance, has_sign, 128, 4096) > 0


class _FixedTime(ScheduleTime):
    def __init__(
        self,
        at: Timeouts,
        overhead: Expr,
        near_zero: NearZero,
        is_too_short: Callable[[Expr], bool],
    ) -> None:
        super().__init__(at, overhead, near_zero)
        self._is_too_short = is_too_short

    def combined(self, attempt: Attempt) -> Number:
        """The mean length of an attempt over its chance of success, which rises with τ."""
        at = self.at
        if at.is_infinite(self.falling):
            success = arb(1)
        elif at.is_exact and self._is_too_short(self.falling):
            success = arb(0)
        else:
            # Taken on its own, and not as 1 - S, a small chance keeps its digits.
            success = at.mean_of(Role.WITHIN, self.falling)
        return attempt(S.One).for_ever(success).moments[-1]

    def progress(self, t: Time) -> Progress:
        cycle = self.cycle(S.One)
        count = self.at.fitting(t, cycle)
        elapsed = t - cycle * count if 0 < count < math.inf else t
        return Progress({S.One: count} if count else {}, S.One, elapsed)

    def short_attempts(self) -> Iterator[tuple[arb, arb]]:
        yield self.falling, INFINITY


def least_with_schedule(
    policy: Restarted, mean: Quantity, bits: int, effort_towards_zero: Effort | None = None
) -> Minimum:
    """The least mean of any schedule. It needs a search only if fixed restarts help.

    If the best fixed timeout is ∞, or is 0 and the schedule has the same limit there, the schedule
    reaches that minimum and cannot beat it. `effort_towards_zero` is for a search where the best
    fixed timeout is 0.
    """
    setup = policy.search_setup
    try:
        fixed = Restart(policy.runs).least_mean(bits)
    except UndecidedError:
        return setup.least(mean, bits, setup.effort)
    (best,) = fixed.places[0]
    if fixed.flat or best is oo or (best == 0 and policy.has_limit_at_zero):
        return replace(fixed, places=fixed.places[:1], plateaus=(), slope=())
    effort = effort_towards_zero if best == 0 and effort_towards_zero else setup.effort
    return _with_bound_of(fixed, setup.least(mean, bits, effort))


def _with_bound_of(fixed: Minimum, searched: Minimum) -> Minimum:
    """A search that proved too little, with the lower bound of fixed restarts if that is higher."""
    if searched.reason is None or fixed.lower_bound is None:
        return searched
    bound = max(fixed.lower_bound, searched.lower_bound or arb(0))
    with precision(64):
        gap = float(1 - bound / searched.value)
    reason = f"the proven bound is {gap:.1e} below the value" if gap > CERTIFIED_GAP else None
    return replace(searched, lower_bound=min(bound, searched.value.lower()), reason=reason)
