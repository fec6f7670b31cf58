"""Balls (a midpoint and a radius that is sure to cover the error), and their precision.

A ball holds its true value at any precision, so raising the precision only makes it narrower. A
comparison of balls is True only if it holds for all their points: `not a > 0` does not say a <= 0.
"""

import math
import os
import threading
from collections.abc import Callable

import mpmath
from flint import arb, ctx
from sympy import Rational

from symsynth.core.errors import InputError, UndecidedError
from symsynth.numerics.budget import CLOSED_FORM, Budget

MAX_DIGITS = 10_000
NAN = arb("nan")
INFINITY = arb("inf")
ZERO, ONE = arb(0), arb(1)
# Every number from 0 to 1.
FRACTION = arb(0.5, 0.5)
# Bits beyond those of the digits asked for, so that rounding seldom changes the last digit.
_ROUNDING_BITS = 10


class _Lock:
    """A reentrant lock that a forked child gets free, if it was another thread that held it."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._free_in_child)

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def _free_in_child(self) -> None:
        if self._lock.acquire(blocking=False):
            self._lock.release()
        else:
            self._lock = threading.RLock()


# FLINT's precision is one setting for the whole process, so threads take turns.
LOCK = _Lock()
# Has a `watchdog` while this thread is inside a guarded call, which holds the lock throughout.
TURN = threading.local()


class precision:
    """A context in which balls have this many bits."""

    def __init__(self, bits: int) -> None:
        self._bits = bits
        self._locks = not getattr(TURN, "watchdog", None)

    def __enter__(self) -> None:
        if self._locks:
            LOCK.__enter__()
        self._before, ctx.prec = ctx.prec, self._bits

    def __exit__(self, *_: object) -> None:
        ctx.prec = self._before
        if self._locks:
            LOCK.__exit__()


def bits_for(digits: int) -> int:
    """The bits that carry `digits` decimal digits, with a few to spare for rounding."""
    if isinstance(digits, bool) or not isinstance(digits, int) or not 1 <= digits <= MAX_DIGITS:
        raise InputError(f"digits must be a whole number from 1 to {MAX_DIGITS}, not {digits!r}")
    return math.ceil(digits * math.log2(10)) + _ROUNDING_BITS


def refine(compute: Callable[[], arb], enough: Callable[[arb], bool], bits: int, most: int) -> arb:
    """Double the precision from `bits` until the ball is `enough`; else the ball at `most`."""
    while True:
        with precision(bits):
            ball = compute()
            if bits >= most or enough(ball):
                return ball
        bits = min(2 * bits, most)


def accurate(compute: Callable[[], arb], bits: int, budget: Budget = CLOSED_FORM) -> arb:
    """A ball with `bits` correct bits, however much cancels on the way."""
    wanted = bits + budget.bits_to_spare

    def enough(ball: arb) -> bool:
        return ball == INFINITY or (ball.is_finite() and ball.rel_accuracy_bits() >= wanted)

    ball = refine(compute, enough, bits + budget.first_extra_bits, budget.most_bits(bits))
    if not enough(ball):
        raise UndecidedError("the value could not be computed to the digits asked for")
    return ball


def has_sign(ball: arb) -> bool:
    """Whether it is surely positive, surely negative, or exactly zero."""
    return bool(ball > 0 or ball < 0 or ball.is_zero())


def sign_of(ball: arb) -> int:
    """1 or -1 where the ball shows a sign, else 0."""
    return int(ball > 0) - int(ball < 0)


def to_mpf(ball: arb, bits: int | None = None) -> mpmath.mpf:
    """The midpoint, rounded to `bits`, whatever mpmath's own precision is."""
    if ball == INFINITY:
        return mpmath.inf
    mantissa, exponent = map(int, ball.mid().man_exp())
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(mantissa, exponent, bits or 0, "n"))


def from_mpf(number: mpmath.mpf) -> arb:
    """The same number as an exact ball."""
    if number == mpmath.inf:
        return INFINITY
    negative, mantissa, exponent, bits = number._mpf_
    with precision(max(bits, 2)):
        return arb((-int(mantissa) if negative else int(mantissa), int(exponent)))


def to_rational(ball: arb) -> Rational:
    """The midpoint, exactly."""
    mantissa, exponent = map(int, ball.mid().man_exp())
    return mantissa * Rational(2) ** exponent
