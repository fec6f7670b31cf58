"""Roots inside a sign change, with proof that they are right to the last bit."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import mpmath
from flint import arb, ctx

from symsynth.core.errors import UndecidedError
from symsynth.numerics.balls import (
    INFINITY,
    NAN,
    from_mpf,
    has_sign,
    precision,
    refine,
    sign_of,
    to_mpf,
)
from symsynth.numerics.bisection import bisection
from symsynth.numerics.budget import Budget

# In looking for a bracket, the natural logarithm of the factor from one probe to the next.
_FIRST_STRIDE, _LAST_STRIDE = 2.0**-6, 2.0**10
# After this many probes a bracket must have shrunk as far as three bisections would take it.
_PATIENCE = 4


def rising_root(
    f: Callable[[arb], arb], low: arb, high: arb, bits: int, most_bits: int, budget: Budget
) -> arb:
    """A ball with `bits` correct bits in which f changes from negative to positive."""
    working = bits + budget.root_working_bits

    def value(t: arb) -> arb:
        most = working if budget.needs_quadrature and not halvings else most_bits
        return refine(lambda: f(t), lambda ball: ball.rel_accuracy_bits() > 12, working, most)

    def is_past(t: arb) -> bool | None:
        sign = sign_of(value(t))
        return sign > 0 if sign else None

    def is_narrow(low: arb, high: arb) -> bool:
        return bool(high - low < low * arb((1, -bits - 6)))

    def brackets(guess: arb) -> bool:
        step = guess * arb((1, -bits - 2))
        ends = (guess - step).mid(), (guess + step).mid()
        signs = [sign_of(refine(partial(f, t), has_sign, working, most_bits)) for t in ends]
        return bool(low <= guess <= high) and signs == [-1, 1]

    with precision(working):
        # Anderson's method is quick near a simple root. Bisection gets there, or all the way.
        for halvings in (0, 12, 24, working):
            low, high = bisection(is_past, low, high, steps=halvings, is_narrow=is_narrow)
            for guess in (_anderson(value, low, high, bits + 8), ((low + high) / 2).mid()):
                if guess is not None and brackets(guess):
                    return guess * arb(1, arb((1, -bits - 2)))
    raise UndecidedError("the root of the slope could not be located to the digits asked for")


def first_crossing(f: Callable[[arb], arb], guess: arb, bits: int, is_dear: bool) -> arb:
    """The least t at which a falling function is no longer above 1, to `bits` bits.

    This guides searches and proves nothing. It is 0 or ∞ where the crossing lies more than a factor
    of about 2^2000 from the guess, and nan where the function stays too close to 1 to tell.
    """
    bracket = _Bracket(f, bits, is_dear)
    try:
        stride = _FIRST_STRIDE
        bracket.probe(guess)
        while bracket.before is None or bracket.past is None:
            if stride > _LAST_STRIDE:
                return arb(0) if bracket.before is None else INFINITY
            guess = (guess * arb(-stride if bracket.before is None else stride).exp()).mid()
            stride *= 4
            bracket.probe(guess)
        return bracket.narrowed(bracket.before, bracket.past)
    except _Found as found:
        return found.args[0]


class _Probe(NamedTuple):
    t: arb
    value: arb
    # The logarithm of the value, which the Illinois method scales down at an end that stays.
    height: arb


class _Bracket:
    """The latest probes of a falling function before and past the place where it crosses 1."""

    def __init__(self, f: Callable[[arb], arb], bits: int, is_dear: bool) -> None:
        self._f, self._bits, self._is_dear = f, bits, is_dear
        self.before: _Probe | None = None
        self.past: _Probe | None = None

    def probe(self, t: arb) -> _Probe:
        # Far from the crossing, few digits are needed.
        first = min(40, ctx.prec) if self._is_dear else ctx.prec
        value = refine(
            partial(self._f, t), lambda v: v.rad() * 8 < min(abs(v - 1), v) ** 2, first, ctx.prec
        )
        is_vague = value.contains(1) and value.rad() > arb((1, 8 - self._bits))
        if is_vague or not value.is_finite():
            raise _Found(NAN)
        probe = _Probe(t, value, value.mid().log())
        if value > 1:
            self.before = probe
        else:
            self.past = probe
        return probe

    def narrowed(self, low: _Probe, high: _Probe) -> arb:
        """The Illinois method on the logarithm, with bisection where that is slow, as at a step."""
        widths: list[arb] = []
        was_past = None
        while not (width := high.t - low.t) < (step := low.t * arb((1, -self._bits))) * 2:
            widths.append(width)
            t = low.t + width * low.height / (low.height - high.height)
            is_slow = len(widths) > _PATIENCE and width > widths[-1 - _PATIENCE] / 8
            if is_slow or not t.is_finite() or high.t > 4 * low.t:
                t = (low.t * high.t).sqrt()
            probe = self.probe(min(max(t.mid(), (low.t + step).mid()), (high.t - step).mid()))
            is_past = probe is self.past
            low, high = (low, probe) if is_past else (probe, high)
            if is_past == was_past and is_past:
                low = low._replace(height=low.height / 2)
            elif is_past == was_past:
                high = high._replace(height=high.height / 2)
            was_past = is_past
        # A function that only tends to 1 seems to reach it where the rest is lost in rounding.
        fades = high.value.contains(1) and not low.value - 1 > 16 * high.value.rad()
        if fades and not self.probe((high.t + 16 * step).mid()).value < 1:
            return NAN
        return low.t.union(high.t)


class _Found(Exception):
    """Carries the outcome of a search that ends early."""


def _anderson(value: Callable[[arb], arb], low: arb, high: arb, bits: int) -> arb | None:
    # A context of its own leaves mpmath's global precision alone, also in other threads.
    context = mpmath.mp.clone()
    context.prec = bits + 20
    unit, height = high, abs(value(low)).max(abs(value(high))).mid()
    latest = [high]

    def scaled(s: mpmath.mpf) -> mpmath.mpf:
        t = (from_mpf(s) * unit).mid()
        ball = value(t) / height
        if not sign_of(ball) or 0 < abs(t - latest[0]) < t * arb((1, -bits)):
            raise _Found(t)
        latest[0] = t
        return context.mpf(to_mpf(ball))

    try:
        ends = context.mpf(to_mpf(low / unit)), context.one
        root = context.findroot(scaled, ends, solver="anderson", verify=False, maxsteps=40)
    except _Found as found:
        return found.args[0]
    except ZeroDivisionError:
        return None
    return (from_mpf(root) * unit).mid()
