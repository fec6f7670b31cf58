"""The mean, work, variance, tail and quantiles of a total time, to a given number of bits.

Each value is a ball that holds the true one, so the precision can be raised until the ball is
narrow enough. A limit on precision or range is never taken for an answer: 0 and ∞ need a proof.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial

from flint import arb
from sympy import Expr, Rational, S

from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import is_defined
from symsynth.core.numbers import decimal
from symsynth.numerics.balls import INFINITY, accurate, has_sign, precision, refine, to_rational
from symsynth.numerics.bisection import bisection
from symsynth.numerics.budget import Budget
from symsynth.numerics.formula import Formula, value_of
from symsynth.optimize.roots import first_crossing
from symsynth.policies.total_time import TotalTime
from symsynth.regions.factoring import factored
from symsynth.regions.signs import evident_sign

# A quantile is sought between 2 to the minus and plus this power.
_MOST_OCTAVES = 2**17
# At 2 to this power, it is worth asking whether the quantile is infinite.
_LATE_OCTAVES = 2**8
# Halvings beyond the bits that are asked for.
_SPARE_STEPS = 8


class Statistics:
    """Of a total time at exact timeouts. Results have `bits` correct bits."""

    def __init__(self, time: TotalTime, bits: int) -> None:
        self._time, self._bits = time, bits

    def mean(self) -> arb:
        return self._accurate(partial(self._time.moment, 1), "ET", self._time.budget)

    def work(self) -> arb:
        return self._accurate(self._time.work, "the mean work", self._time.budget)

    def variance(self) -> arb:
        time, budget = self._time, self._time.budget

        def by_moments() -> arb:
            square = time.moment(2)
            return square if square == INFINITY else square - time.moment(1) ** 2

        ball = refine(by_moments, has_sign, self._bits + 40, budget.most_bits(self._bits))
        # No precision can tell a variance of zero from a tiny one, but algebra may.
        if ball.is_finite() and ball.contains(0) and not budget.needs_quadrature:
            exact = time.exact_variance()
            if exact is not None and is_defined(exact):
                return self._accurate(Formula(factored(exact)), "the variance", budget)
        return self._accurate(by_moments, "the variance", budget)

    def tail(self, t: Expr) -> arb:
        """P(T > t)."""
        time = self._time
        with self._explained():
            return self._accurate(partial(time.tail, t), f"P(T > {t})", time.tail_budget)

    def quantile(self, p: Expr) -> arb:
        """The least t with P(T <= t) >= p."""
        if (exact := self._time.exact_quantile(p)) is not None:
            return value_of(exact, self._bits)
        with self._explained():
            return _Quantile(self._time, p, self._bits).value()

    def _accurate(self, compute: Callable[[], arb], what: str, budget: Budget) -> arb:
        try:
            return accurate(compute, self._bits, budget)
        except UndecidedError:
            method = "quadrature did not converge, so " if budget.needs_quadrature else ""
            raise UndecidedError(f"{method}{what} could not be computed to these digits") from None

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except UndecidedError:
            if self._time.why_no_tail is None:
                raise
            raise UndecidedError(self._time.why_no_tail) from None


class _Quantile:
    """The tail only falls, so two times at which it is on either side of 1 - p hold a quantile."""

    def __init__(self, time: TotalTime, p: Expr, bits: int) -> None:
        self._time, self._p, self._bits, self._budget = time, p, bits, time.tail_budget
        self._level = Formula(1 - p)
        # A level near 0 or 1 takes this many more bits to tell from the tail.
        smallness = int(-float(value_of(p * (1 - p)).log_base(2)))
        self._most_bits = min(self._budget.most_bits(bits), 4 * (bits + smallness) + 400)
        self._excess = cache(self._excess_at)
        self._uses_algebra = False

    def value(self) -> arb:
        if self._budget.needs_quadrature:
            if (just_past := self._by_secant()) is not None:
                return value_of(just_past, self._bits + 16)
            if self._is_infinite():
                return INFINITY
        below, above = _octaves_around(self._is_past, _LATE_OCTAVES)
        if above is None and self._is_infinite():
            return INFINITY
        if None in (below, above):
            below, above = _octaves_around(self._is_past, _MOST_OCTAVES)
        if below is None or above is None:
            raise UndecidedError(
                f"the quantile lies outside the range from 2^-{_MOST_OCTAVES} to "
                f"2^{_MOST_OCTAVES} that is searched"
            )
        return self._by_bisection(S(2) ** below, S(2) ** above)

    def _by_secant(self) -> Rational | None:
        """For a tail that is dear to compute. Balls on either side confirm the secants' guess."""
        budget, tail, level = self._budget, self._time.tail, self._level
        bits = self._bits + budget.quantile_bits
        with precision(self._bits + budget.quantile_working_bits):
            near = first_crossing(lambda t: tail(to_rational(t)) / level(), arb(1), bits + 3, True)
            if 0 < near < INFINITY:
                low, high = (to_rational(near * (1 + k * arb((1, -bits)))) for k in (-1, 1))
                if tail(low) > level() > tail(high):
                    return high
        if budget.is_nested and near != INFINITY and not self._is_infinite():
            raise UndecidedError("the quantile could not be computed to these digits")
        return None

    def _by_bisection(self, before: Rational, past: Rational) -> arb:
        """`before` is proven to be so. `past` may only be too close to the level to tell."""
        before, past = bisection(self._is_past, before, past, steps=self._bits + _SPARE_STEPS)
        just_after = past * (1 + S(2) ** -(self._bits + _SPARE_STEPS))
        if self._is_surely_past(past) or self._is_surely_past(just_after):
            with precision(self._bits + 16):
                return Formula(past)()
        if self._is_infinite():
            return INFINITY
        if not self._uses_algebra and self._exact_sign(past) == 1:
            # The tail is above the level by less than rounding, so balls alone were misled.
            self._uses_algebra = True
            return self.value()
        raise UndecidedError(f"P(T <= t) stays too close to {self._p} to tell where it gets there")

    def _is_surely_past(self, t: Rational) -> bool:
        return bool(self._excess(t) <= 0) or self._exact_sign(t) in (0, -1)

    def _exact_sign(self, t: Rational) -> int | None:
        """That of the tail minus the level, once algebra has cancelled what it can."""
        tail = self._time.exact_tail(t)
        if tail is None or not is_defined(tail):
            return None
        return evident_sign(factored(tail - self._level.expr))

    def _excess_at(self, t: Rational) -> arb:
        """The tail minus the level, at a precision that shows its sign if any does."""
        most = self._most_bits
        ball = refine(lambda: self._time.tail(t) - self._level(), has_sign, min(64, most), most)
        if not ball.is_finite():
            raise UndecidedError(f"P(T > {decimal(value_of(t))}) could not be computed")
        return ball

    def _is_past(self, t: Rational) -> bool:
        """True also where the tail cannot be told from the level."""
        excess = self._excess(t)
        if self._uses_algebra and excess.contains(0):
            return self._exact_sign(t) != 1
        return not excess > 0

    def _is_infinite(self) -> bool:
        return self._time.stays_above(1 - self._p)


def _octaves_around(
    is_past: Callable[[Rational], bool], most: int
) -> tuple[int | None, int | None]:
    """Neighbouring exponents of 2, before and past the quantile. One beyond ±`most` is None."""
    is_small = is_past(S.One)
    direction, near, far = -1 if is_small else 1, 0, 4
    while is_past(S(2) ** (direction * far)) == is_small:
        if far >= most:
            return (None, -far) if is_small else (far, None)
        near, far = far, 2 * far
    return bisection(
        lambda power: is_past(S(2) ** power),
        *sorted((direction * near, direction * far)),
        is_narrow=lambda below, above: above - below == 1,
        between=lambda below, above: (below + above) // 2,
    )
