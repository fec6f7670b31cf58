"""One randomised algorithm, restarted with fresh randomness every τ.

With A = E[min(x, τ)], S = P(x > τ) and a cost c for each restart, ET = (A + c·S)/(1 - S).
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from flint import arb
from sympy import Expr, S, floor, oo

from symsynth.derivation.curves import stage_then
from symsynth.derivation.expectations import Expectations
from symsynth.derivation.marginal import marginal_quantiles
from symsynth.derivation.stages import Term
from symsynth.derivation.theorem import Theorem
from symsynth.derivation.total_time import TotalTime
from symsynth.errors import InputError, UndecidedError
from symsynth.expressions import derivative
from symsynth.integration.cells import Cell
from symsynth.integration.pieces import Piece, branches
from symsynth.integration.segments import Line, Segment
from symsynth.integration.tidy import tidy_constant
from symsynth.laws.blocks import Role
from symsynth.numerics.balls import INFINITY, precision, to_rational
from symsynth.numerics.formula import Formula, sign_of_number, value_of
from symsynth.optimize.curve import Branches
from symsynth.optimize.minimum import Minimum, minimum

_SURVIVAL = [Term(S.One, (Role.BEYOND,))]
_MOST_ROUNDS = 60
_UNPROVEN = "the bounds on a ratio of two means do not reach down to τ = 0"


def _attempt(overhead: Expr) -> list[Term]:
    return [Term(S.One, (Role.CAPPED,)), Term(overhead, (Role.BEYOND,))]


class RestartTheorem(Theorem):
    def _expected_time(self) -> Expr:
        self._line = Line(self.taus[0], self.law.assumptions)
        self.terms = _attempt(self.model.overhead)
        finishing = self.assemble([Term(S.One, ()), Term(S.NegativeOne, (Role.BEYOND,))])
        attempt = self.assemble(self.terms)
        pieces = [
            Piece(tidy_constant(time / chance, cell) if chance != 0 else oo, cell)
            for chance, part in branches(
                finishing, Cell.orthant(list(self.taus), self.law.assumptions)
            )
            for time, cell in branches(attempt, part)
        ]
        self.segments = self._line.in_order(pieces)
        return self._line.piecewise(self.segments)

    @cached_property
    def gradient(self) -> tuple[Expr, ...]:
        (t,), slopes = self.taus, []
        for low, high, expr in self.segments:
            cell = Cell(((t, low, high),), self.law.assumptions)
            slope = S.NaN if expr is oo else tidy_constant(derivative(expr, t), cell)
            slopes.append(Segment(low, high, slope))
        return (self._line.piecewise(slopes),)

    @cached_property
    def at_zero(self) -> Expr:
        """The limit of ET as restarts come ever sooner."""
        if self.model.overhead != 0 or self.segments[0].expr is oo:
            return oo
        density = self._line.segments(self.law.pieces([Role.AT], self.taus[0]), tidied=False)
        return 1 / height if (height := Branches(density, self.taus[0]).right_limit(0)) != 0 else oo


class RestartedTime(TotalTime):
    def __init__(
        self, theorem: RestartTheorem, expect: Expectations, timeout: Expr, bits: int
    ) -> None:
        super().__init__(expect, theorem.model.overhead, [timeout], bits)
        self._theorem = theorem
        self._terms = theorem.terms
        self._cycle = timeout + self._overhead

    def _mean(self) -> arb:
        if self._timeouts[0] == 0:
            return Formula(self._theorem.at_zero)()
        return self._per_success(self._expect(self._terms, self._timeouts))

    def _mean_square(self) -> arb:
        self._require_attempts()
        if (mean := self._mean()) == INFINITY:
            return mean
        waiting = Term(self._cycle**2 - self._timeouts[0] ** 2, (Role.BEYOND,))
        own = self._expect([Term(S.One, (Role.CAPPED_SQUARED,)), waiting], self._timeouts)
        again = self._expect([Term(2 * self._cycle, (Role.BEYOND,))], self._timeouts)
        return self._per_success(own + again * mean)

    def _tail(self, t: Expr) -> arb:
        self._require_attempts()
        failures = floor(t / self._cycle)
        elapsed = t - failures * self._cycle
        failure = self._expect(_SURVIVAL, self._timeouts)
        if sign_of_number(self._timeouts[0] - elapsed) != 1:
            return failure ** int(failures + 1)
        return failure ** int(failures) * (self._expect(_SURVIVAL, [elapsed]) if elapsed else 1)

    def _per_success(self, ball: arb) -> arb:
        segments, where = self._theorem.segments, self._timeouts[0]
        if segments[0].expr is oo and (
            segments[0].high is oo or sign_of_number(where - segments[0].high) == -1
        ):
            return INFINITY
        chance = 1 - self._expect(_SURVIVAL, self._timeouts)
        at_the_edge = segments[0].expr is oo and where == segments[0].high and chance.contains(0)
        return INFINITY if at_the_edge else ball / chance

    def _require_attempts(self) -> None:
        if self._timeouts[0] == 0:
            raise InputError("restarts need a positive timeout for anything beyond the mean")


def restarted(
    theorem: RestartTheorem, expect: Expectations, timeouts: Sequence[Expr], bits: int
) -> TotalTime:
    if timeouts[0] is oo:
        return TotalTime(expect, S.Zero, [], bits)
    return RestartedTime(theorem, expect, timeouts[0], bits)


def best_restart(theorem: RestartTheorem, bits: int) -> Minimum:
    """Dinkelbach's iteration: the best ET is the V for which min of A + S·(c + V) is V itself."""
    expect, overhead = Expectations(theorem.law), theorem.model.overhead
    spare = bits + (16 if expect.dimension(theorem.terms) else 60)

    def mean(timeout: Expr) -> arb:
        return restarted(theorem, expect, [timeout], spare).mean()

    never, at_once = mean(oo), mean(S.Zero)
    (median,) = marginal_quantiles(expect, 0, [0.5])
    starts = [(never, oo), (at_once, S.Zero), (mean(middle := to_rational(arb(median))), middle)]
    with precision(spare):
        least = min(value.mid() for value, _ in starts)
        value, place = next(start for start in starts if start[0] <= least * (1 + arb((1, -bits))))
    for _ in range(_MOST_ROUNDS):
        if value.is_zero():
            return Minimum(((arb(0),),), value, never, False, value, None)
        exact = {oo: theorem.means[0], S.Zero: theorem.at_zero}.get(place, to_rational(value))
        found = minimum(stage_then(theorem.law, 0, exact, overhead), spare - 12)
        inner = [to_rational(t) if t < INFINITY else oo for (t,) in found.places if t > 0]
        better = mean(inner[0]) if inner and not found.flat else value
        with precision(spare):
            settled = not better < value * (1 - arb((1, -bits - 8)))
        if settled:
            place = inner[0] if inner and place not in (0, oo) else place
            places = ((value_of(place, spare),),)
            found = replace(found, places=places, value=value, single=never)
            return found if found.flat else replace(found, lower_bound=None, doubt=_UNPROVEN)
        value, place = better, inner[0]
    raise UndecidedError("the best restart time could not be located")
