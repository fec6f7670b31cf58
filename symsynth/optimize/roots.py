"""Where a function of one positive number changes its sign, or crosses a level.

A fast method makes a guess, and bisection takes over where that fails. For `rising_root`, balls on
either side of the guess then prove that the change lies between them.
"""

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
from symsynth.numerics.bisection import bisection, midpoint
from symsynth.numerics.budget import Budget

_Function = Callable[[arb], arb]

# Bisections before each try of Anderson's method. A last round bisects all the way.
_HALVINGS = (0, 12, 24)
# Bits beyond those asked for: in the ball that is proven, in a bisected bracket, and in a guess.
_PROVEN_BITS, _BISECTED_BITS, _GUESS_BITS = 2, 6, 8
# A value with more correct bits than this is good enough to steer by.
_STEERING_BITS = 12
# Anderson's method works with so many more bits than its guess needs, for at most so many steps.
_ANDERSON_BITS, _ANDERSON_STEPS = 20, 40

# In looking for a bracket, the natural logarithm of the factor from one probe to the next.
_FIRST_STRIDE, _STRIDE_GROWTH, _LAST_STRIDE = 2.0**-6, 4, 2.0**10
# After so many probes, a bracket must have shrunk by this factor, or the next probe bisects it.
_PATIENCE, _LEAST_SHRINKING = 4, 8
# A bracket whose ends differ by more than this factor is bisected too.
_LONG_RATIO = 4
# The precision at which a dear function is tried first.
_ROUGH_BITS = 40
# A value that may be 1 is of no use if its error exceeds the accuracy asked for by so many bits.
_VAGUE_BITS = 8
# A difference stands out if it is so many times the error of a value, or the accuracy of a place.
_CLEARLY = 16


def rising_root(
    f: _Function, low: arb, high: arb, bits: int, most_bits: int, budget: Budget
) -> arb:
    """A ball with `bits` correct bits, in which f is proven to change from negative to positive.

    f must be negative at `low` and positive at `high`. The precision may rise to `most_bits`.
    """
    working = bits + budget.root_working_bits
    radius = arb((1, -bits - _PROVEN_BITS))

    def is_narrow(before: arb, past: arb) -> bool:
        return bool(past - before < before * arb((1, -bits - _BISECTED_BITS)))

    def is_proven(guess: arb) -> bool:
        step = guess * radius
        ends = (guess - step).mid(), (guess + step).mid()
        signs = [sign_of(refine(partial(f, t), has_sign, working, most_bits)) for t in ends]
        return signs == [-1, 1]

    with precision(working):
        for halvings in (*_HALVINGS, working):
            # More precision is dear with quadrature, so the first try does without.
            is_thrifty = budget.needs_quadrature and halvings == 0
            value = partial(_steering_value, f, working, working if is_thrifty else most_bits)
            is_past = partial(_is_positive, value)
            low, high = bisection(is_past, low, high, steps=halvings, is_narrow=is_narrow)
            for guess in (_anderson(value, low, high, bits + _GUESS_BITS), midpoint(low, high)):
                if guess is not None and low <= guess <= high and is_proven(guess):
                    return guess * arb(1, radius)
    raise UndecidedError("the root of the slope could not be located to the digits asked for")


def _steering_value(f: _Function, bits: int, most_bits: int, t: arb) -> arb:
    return refine(partial(f, t), lambda v: v.rel_accuracy_bits() > _STEERING_BITS, bits, most_bits)


def _is_positive(f: _Function, t: arb) -> bool | None:
    """None if the sign cannot be told."""
    sign = sign_of(f(t))
    return sign > 0 if sign else None


class _Converged(Exception):
    """Ends mpmath's search, and carries the point that it has reached."""


def _anderson(f: _Function, low: arb, high: arb, bits: int) -> arb | None:
    """A guess at the root by the Anderson–Björck method, which is quick near a simple root."""
    # A context of its own leaves mpmath's global precision alone, also in other threads.
    context = mpmath.mp.clone()
    context.prec = bits + _ANDERSON_BITS
    # mpmath's tolerances are absolute, so both the argument and the value are scaled to about 1.
    height, previous = abs(f(low)).max(abs(f(high))).mid(), high

    def scaled(share: mpmath.mpf) -> mpmath.mpf:
        nonlocal previous
        t = (from_mpf(share) * high).mid()
        ball = f(t) / height
        if not sign_of(ball) or 0 < abs(t - previous) < t * arb((1, -bits)):
            raise _Converged(t)
        previous = t
        return context.mpf(to_mpf(ball))

    options = {"solver": "anderson", "verify": False, "maxsteps": _ANDERSON_STEPS}
    try:
        root = context.findroot(scaled, (context.mpf(to_mpf(low / high)), context.one), **options)
    except _Converged as converged:
        return converged.args[0]
    except ZeroDivisionError:
        return None
    return (from_mpf(root) * high).mid()


def first_crossing(f: _Function, guess: arb, bits: int, is_dear: bool) -> arb:
    """The least t at which a falling function is no longer above 1, to `bits` bits.

    This guides searches and proves nothing. It is 0 or ∞ where the crossing lies more than a factor
    of about 2^2000 from the guess, and nan where the function stays too close to 1 to tell. A
    function that `is_dear` is tried at a low precision first.
    """
    bracket = _Bracket(f, bits, is_dear)
    try:
        stride = _FIRST_STRIDE
        bracket.probe(guess)
        while bracket.before is None or bracket.past is None:
            if stride > _LAST_STRIDE:
                return arb(0) if bracket.before is None else INFINITY
            guess = (guess * arb(-stride if bracket.before is None else stride).exp()).mid()
            stride *= _STRIDE_GROWTH
            bracket.probe(guess)
        return bracket.narrowed(bracket.before, bracket.past)
    except _TooVague:
        return NAN


class _TooVague(Exception):
    """A probe cannot tell on which side of the crossing it lies."""


class _Probe(NamedTuple):
    t: arb
    value: arb
    # The logarithm of the value, which the Illinois method scales down at an end that stays.
    height: arb


class _Bracket:
    """The latest probes of a falling function before and past the place where it crosses 1."""

    def __init__(self, f: _Function, bits: int, is_dear: bool) -> None:
        self._f, self._bits, self._is_dear = f, bits, is_dear
        self.before: _Probe | None = None
        self.past: _Probe | None = None

    def probe(self, t: arb) -> _Probe:
        """Evaluate the function, and keep the probe as `before` or as `past`."""
        first_bits = min(_ROUGH_BITS, ctx.prec) if self._is_dear else ctx.prec
        value = refine(partial(self._f, t), _suffices_for_secant, first_bits, ctx.prec)
        is_vague = value.contains(1) and value.rad() > arb((1, _VAGUE_BITS - self._bits))
        if is_vague or not value.is_finite():
            raise _TooVague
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
        while not (width := high.t - low.t) < 2 * (step := low.t * arb((1, -self._bits))):
            is_slow = len(widths) >= _PATIENCE and width > widths[-_PATIENCE] / _LEAST_SHRINKING
            widths.append(width)
            t = low.t + width * low.height / (low.height - high.height)
            if is_slow or not t.is_finite() or high.t > _LONG_RATIO * low.t:
                t = (low.t * high.t).sqrt()
            # A probe at least a step from both ends is sure to narrow the bracket.
            probe = self.probe(min(max(t.mid(), (low.t + step).mid()), (high.t - step).mid()))
            is_past = probe is self.past
            low, high = (low, probe) if is_past else (probe, high)
            # An end that stays twice in a row has its height halved, which draws the secant to it.
            if is_past == was_past:
                low, high = (_lowered(low), high) if is_past else (low, _lowered(high))
            was_past = is_past
        return NAN if self._only_tends_to_one(low, high, step) else low.t.union(high.t)

    def _only_tends_to_one(self, low: _Probe, high: _Probe, step: arb) -> bool:
        """Whether the function only seems to reach 1, because the rest is lost in rounding."""
        fades = high.value.contains(1) and not low.value - 1 > _CLEARLY * high.value.rad()
        return fades and not self.probe((high.t + _CLEARLY * step).mid()).value < 1


def _suffices_for_secant(value: arb) -> bool:
    """A secant squares the distance from the crossing, so far from it few digits are needed."""
    return bool(value.rad() * 8 < min(abs(value - 1), value) ** 2)


def _lowered(probe: _Probe) -> _Probe:
    return probe._replace(height=probe.height / 2)
