"""Timeouts, and the arithmetic that goes with them: exact at a point, or on balls for a box.

A longer timeout acts in two opposite ways. The run that it limits lasts longer, because min(x, τ)
rises with τ. And fewer tasks go on, because the chance that x > τ falls. So a total time takes each
timeout twice: as `rising` wherever a greater value can only raise the result, and as `falling`
wherever it can only lower it. Such a function is a relaxation.

- Where the two are equal, it is the true quantity.
- With `rising` at the low corner of a box and `falling` at the high corner, it is no greater than
  the true quantity anywhere in the box, since it only grows as they move together to that point.

A policy writes its total time once, in the operations of `Timeouts`. `ExactTimeouts` carries them
out on SymPy's numbers, so that a time on a point mass is known to be on it, and one that is
10^-100 short of it is known to be short. `BoxTimeouts` carries them out on balls, and on dual
numbers for the slopes.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, TypeAlias

from flint import arb
from sympy import Expr, S, floor, oo

from symsynth.laws.expectations import Expectations
from symsynth.laws.roles import Role, Side
from symsynth.laws.terms import Term
from symsynth.numerics import duals
from symsynth.numerics.balls import INFINITY
from symsynth.numerics.duals import Dual, Number, ball_of
from symsynth.numerics.formula import NotNumeric, sign_of_number

# A length of time: a SymPy number for exact timeouts, and a ball or a dual number for a box.
Time: TypeAlias = Any
Times: TypeAlias = Sequence[Time]
# What a role that has no timeout is given in place of one.
_UNUSED = arb(1)


class Timeouts(ABC):
    """Each timeout twice. Times may be 0 or ∞, and can be subtracted and multiplied by integers."""

    is_exact: ClassVar[bool]
    zero: ClassVar[Time]
    infinity: ClassVar[Time]

    def __init__(self, expect: Expectations, rising: Times, falling: Times) -> None:
        self.expect, self.rising, self.falling = expect, rising, falling

    @property
    def is_point(self) -> bool:
        """Whether `rising` and `falling` are equal."""
        return all(a == b for a, b in zip(self.rising, self.falling, strict=True))

    def value(self, number: Expr) -> arb:
        """A ball around an exact number, at the precision in force."""
        return INFINITY if number is oo else self.expect.number(number)()

    @abstractmethod
    def constant(self, number: Expr) -> Time:
        """An exact number as a time."""

    @abstractmethod
    def number(self, time: Time) -> Number:
        """A time as a ball or a dual number."""

    @abstractmethod
    def is_zero(self, time: Time) -> bool: ...

    @abstractmethod
    def is_infinite(self, time: Time) -> bool: ...

    @abstractmethod
    def plus(self, a: Time, b: Time) -> Time: ...

    @abstractmethod
    def scaled(self, factor: Expr, time: Time) -> Time:
        """The time multiplied by a positive factor. An infinite factor gives ∞ even for 0."""

    @abstractmethod
    def lesser(self, a: Time, b: Time) -> Time: ...

    @abstractmethod
    def positive_part(self, time: Time) -> Time: ...

    @abstractmethod
    def fitting(self, time: Time, length: Time) -> Any:
        """How many whole lengths fit in a time: an int, or inf. In doubt, the greater number."""

    @abstractmethod
    def mean_of(self, role: Role, timeout: Time) -> Number:
        """The expectation of the first run time in this role."""

    @abstractmethod
    def expected(
        self, expect: Expectations, terms: Sequence[Term], rising: Times, falling: Times
    ) -> Number:
        """A sum of expectations, with min(x, τ) at `rising` and x > τ at `falling`.

        If no factor is negative, every term is the mean of a product of things that are not
        negative, of which the first kind rises and the second falls. So the sum is a relaxation.
        """


class ExactTimeouts(Timeouts):
    """One point. A run that takes exactly its timeout has finished."""

    is_exact, zero, infinity = True, S.Zero, oo

    def __init__(self, expect: Expectations, timeouts: Sequence[Expr]) -> None:
        super().__init__(expect, timeouts, timeouts)

    def constant(self, number: Expr) -> Expr:
        return number

    def number(self, time: Expr) -> arb:
        return self.value(time)

    def is_zero(self, time: Expr) -> bool:
        return time is S.Zero

    def is_infinite(self, time: Expr) -> bool:
        return time is oo

    def plus(self, a: Expr, b: Expr) -> Expr:
        return oo if a is oo or b is oo else a + b

    def scaled(self, factor: Expr, time: Expr) -> Expr:
        return oo if factor is oo or time is oo else factor * time

    def lesser(self, a: Expr, b: Expr) -> Expr:
        if a is oo or b is oo:
            return b if a is oo else a
        return b if sign_of_number(a - b) == 1 else a

    def positive_part(self, time: Expr) -> Expr:
        return time if time is not S.NegativeInfinity and sign_of_number(time) == 1 else S.Zero

    def fitting(self, time: Expr, length: Expr) -> Any:
        if length == 0:
            return math.inf
        return 0 if length is oo else int(floor(time / length))

    def mean_of(self, role: Role, timeout: Expr) -> arb:
        return self.expected(self.expect, [Term(S.One, (role,))], [timeout], [timeout])

    def expected(
        self, expect: Expectations, terms: Sequence[Term], rising: Times, falling: Times
    ) -> arb:
        return expect(at_ends(terms, rising), rising)


class BoxTimeouts(Timeouts):
    """Two corners of a box, which are exact balls, or dual numbers that range over its sides."""

    is_exact, zero, infinity = False, arb(0), INFINITY

    def constant(self, number: Expr) -> arb:
        return self.value(number)

    def number(self, time: Number) -> Number:
        return time

    def is_zero(self, time: Number) -> bool:
        return bool(ball_of(time).is_zero())

    def is_infinite(self, time: Number) -> bool:
        return bool(ball_of(time) == INFINITY)

    def plus(self, a: Number, b: Number) -> Number:
        return duals.plus(a, b)

    def scaled(self, factor: Expr, time: Number) -> Number:
        if factor is oo:
            return INFINITY
        # Even a product with 1 would be rounded, and a corner must stay exact.
        return time if factor is S.One else duals.times(self.value(factor), time)

    def lesser(self, a: Number, b: Number) -> Number:
        return duals.lesser(a, b)

    def positive_part(self, time: Number) -> Number:
        return duals.positive_part(time)

    def fitting(self, time: Number, length: Number) -> Any:
        if self.is_infinite(length):
            return 0
        if not ball_of(length) > 0:
            return math.inf
        ratio = ball_of(time) / ball_of(length)
        most = ratio.upper().floor()
        if Dual in (type(time), type(length)) and not ratio >= most:
            raise NotNumeric("the tail has a corner here")
        return max(int(most.mid().unique_fmpz()), 0)

    def mean_of(self, role: Role, timeout: Number) -> Number:
        return self.expect.at_least([role], [timeout])

    def expected(
        self, expect: Expectations, terms: Sequence[Term], rising: Times, falling: Times
    ) -> Number:
        total, for_side = self.zero, {Side.CAPPED: rising, Side.BEYOND: falling}
        for factor, roles in terms:
            timeouts = [
                for_side[role.side][n] if role.has_timeout else _UNUSED
                for n, role in enumerate(roles)
            ]
            mean = expect.at_least(roles, timeouts)
            total = duals.plus(total, duals.times(self.value(factor), mean))
        return total


def at_ends(terms: Iterable[Term], timeouts: Sequence[Expr]) -> list[Term]:
    """The same terms, with the role that each run time has where its timeout is 0 or ∞."""
    ends = [(n, t) for n, t in enumerate(timeouts) if t is S.Zero or t is oo]
    kept = []
    for factor, roles in terms:
        limits: list[Any] = list(roles)
        for n, t in ends:
            if n < len(roles) and roles[n].has_timeout:
                limits[n] = _role_at_end(roles[n], t)
        if all(role is not None for role in limits):
            kept.append(Term(factor, tuple(limits)))
    return kept


def _role_at_end(role: Role, end: Expr) -> Role | None:
    """None where it contributes nothing. Every run outlasts 0, and none outlasts ∞."""
    if role.side is Side.BEYOND:
        return Role.ANY if end is S.Zero else None
    return None if end is S.Zero or role.side is Side.AT else Role.whole(role.power)
