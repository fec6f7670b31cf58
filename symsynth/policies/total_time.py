"""The distribution of the total time T at given timeouts: mean, variance, tail and quantiles."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache, partial

from flint import arb
from sympy import Expr, Rational, S

from symsynth.core.errors import InputError, UndecidedError
from symsynth.core.expressions import is_defined
from symsynth.core.numbers import decimal
from symsynth.numerics.balls import (
    INFINITY,
    accurate,
    has_sign,
    precision,
    refine,
    to_rational,
)
from symsynth.numerics.bisection import bisection
from symsynth.numerics.budget import Budget
from symsynth.numerics.formula import Formula, value_of
from symsynth.optimize.roots import first_crossing
from symsynth.regions.factoring import factored

# A quantile is sought between 2 to the minus and plus this power.
_MOST_OCTAVES = 2**17
# At 2 to this power, it is worth asking whether the quantile is infinite.
_LATE_OCTAVES = 2**8


class TotalTime(ABC):
    """A policy gives the mean, the mean square and the tail. Results have `bits` correct bits."""

    def __init__(self, bits: int, budget: Budget, tail_budget: Budget | None = None) -> None:
        """`budget` is for the mean, and by default for the tail too."""
        self._bits, self._budget = bits, budget
        self._tail_budget = tail_budget or budget

    @abstractmethod
    def _mean(self) -> arb: ...

    def _work(self) -> arb:
        """By default one processor is busy throughout."""
        return self._mean()

    def _mean_square(self) -> arb:
        raise InputError("this policy gives only the mean")

    def _tail(self, t: Expr) -> arb:
        raise InputError("this policy gives only the mean")

    def exact_variance(self) -> Expr | None:
        """The variance as an expression, if the policy can give one."""
        return None

    def _stays_above(self, level: Expr) -> bool:
        """True only with a proof that P(T > t) > `level` for all t."""
        return False

    def mean(self) -> arb:
        return self._accurate(self._mean, "ET")

    def work(self) -> arb:
        return self._accurate(self._work, "the mean work")

    def variance(self) -> arb:
        def by_moments() -> arb:
            square = self._mean_square()
            return square if square == INFINITY else square - self._mean() ** 2

        most = self._budget.most_bits(self._bits)
        ball = refine(by_moments, has_sign, self._bits + 40, most)
        # No precision can tell a variance of zero from a tiny one, but algebra may.
        if ball.is_finite() and ball.contains(0) and not self._budget.needs_quadrature:
            exact = self.exact_variance()
            if exact is not None and is_defined(exact):
                return self._accurate(Formula(factored(exact)), "the variance")
        return self._accurate(by_moments, "the variance")

    def tail(self, t: Expr) -> arb:
        return self._accurate(partial(self._tail, t), f"P(T > {t})", self._tail_budget)

    def quantile(self, p: Expr) -> arb:
        """The least t with P(T <= t) >= p."""
        level = Formula(1 - p)
        smallness = int(-float(value_of(p * (1 - p)).log_base(2)))
        most = min(self._tail_budget.most_bits(self._bits), 4 * (self._bits + smallness) + 400)

        @cache
        def excess(t: Rational) -> arb:
            ball = refine(lambda: self._tail(t) - level(), has_sign, min(64, most), most)
            if not ball.is_finite():
                raise UndecidedError(f"P(T > {decimal(value_of(t))}) could not be computed")
            return ball

        def is_past(t: Rational) -> bool:
            return not excess(t) > 0

        if ends := self._by_secant(level):
            return value_of(ends[1], self._bits + 16)
        if self._tail_budget.needs_quadrature and self._stays_above(1 - p):
            return INFINITY
        below, above = _octaves_around(is_past, _LATE_OCTAVES)
        if above is None and self._stays_above(1 - p):
            return INFINITY
        if None in (below, above):
            below, above = _octaves_around(is_past, _MOST_OCTAVES)
        if below is None or above is None:
            raise UndecidedError(
                f"the quantile lies outside the range from 2^-{_MOST_OCTAVES} to "
                f"2^{_MOST_OCTAVES} that is searched"
            )
        low, high = bisection(is_past, S(2) ** below, S(2) ** above, steps=self._bits + 8)
        # On a plateau at the level, the tail cannot be told from it. Then it must have been
        # clearly above it just before, or it may only have come too close to see.
        if excess(high).contains(0) and excess(low) < excess(high).rad() * 2**40:
            if self._stays_above(1 - p):
                return INFINITY
            raise UndecidedError(f"P(T <= t) stays too close to {p} to tell where it gets there")
        with precision(self._bits + 16):
            return Formula(high)()

    def _by_secant(self, level: Formula) -> tuple[Expr, Expr] | None:
        """Where each value is dear. The ends lie clearly on either side of the level."""
        if not self._tail_budget.needs_quadrature:
            return None
        bits = self._bits + self._tail_budget.quantile_bits
        with precision(self._bits + self._tail_budget.quantile_working_bits):
            near = first_crossing(
                lambda t: self._tail(to_rational(t)) / level(), arb(1), bits + 3, True
            )
            if 0 < near < INFINITY:
                low, high = (to_rational(near * (1 + k * arb((1, -bits)))) for k in (-1, 1))
                if self._tail(low) > level() > self._tail(high):
                    return low, high
        if self._tail_budget.is_nested and near != INFINITY and not self._stays_above(level.expr):
            raise UndecidedError("the quantile could not be computed to these digits")
        return None

    def _accurate(self, compute: Callable[[], arb], what: str, budget: Budget | None = None) -> arb:
        budget = budget or self._budget
        try:
            return accurate(compute, self._bits, budget)
        except UndecidedError:
            method = "quadrature did not converge, so " if budget.needs_quadrature else ""
            raise UndecidedError(f"{method}{what} could not be computed to these digits") from None


def _octaves_around(
    is_past: Callable[[Rational], bool], most: int
) -> tuple[int | None, int | None]:
    """Neighbouring powers of 2, before and past the quantile. One beyond ±`most` is None."""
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
