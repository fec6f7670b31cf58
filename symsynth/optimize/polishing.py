"""From timeouts that are nearly best to those that are best to the last bit.

A quantity is level at a smooth minimum, so values fix only half the digits of a timeout. The others
come from an equation: the slope is zero, or the constraint is met exactly. No lower bound rests on
this, and a result is taken only if it is feasible and no worse than the start.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import mpmath
from flint import arb

from symsynth.core.errors import UndecidedError
from symsynth.numerics.balls import INFINITY, from_mpf, precision, sign_of, to_mpf
from symsynth.numerics.bisection import bisection
from symsynth.optimize.relaxation import Corner
from symsynth.optimize.roots import rising_root
from symsynth.optimize.space import SearchSpace, Timeouts, as_corner
from symsynth.optimize.splitting import NEARLY_HALF

# A function of one timeout that changes from negative to positive at the timeout that is wanted.
_Rising = Callable[[arb], arb]

# A result is no worse than the start if, with values of so many bits, it is within this factor.
_CHECK_BITS, _NO_WORSE = 54, 1 + 1e-12
# It must be feasible to so many bits less than were asked for.
_FEASIBILITY_LOSS = 8
# Bits beyond those asked for: in a root, in the work on one timeout, and in that on several.
_ROOT_BITS, _LINE_BITS, _WIDE_BITS = 4, 48, 90
# The most bits that may be spent against cancellation in an equation, near its root.
_MOST_EXTRA_BITS = 400

# How far to look for a bracket, as powers of 2 of the relative distance. A root may lie farther.
_REACHES = range(-22, -1, 3)
_ROOT_REACHES = (*_REACHES, 0, 2, 4)
# A function is continuous at its root if so many halvings cut its rise by more than this factor.
_TRIAL_HALVINGS, _SMOOTH_SHRINKING = 6, 4
_GOLDEN_SHARE = 0.382
# The most digits of a round number on a plateau.
_ROUND_DIGITS = 7

# A constraint is active if the quantity is within this share of its limit, at this precision.
_ACTIVE, _ACTIVE_BITS = 1e-6, 80
# Newton's method runs twice, with so many bits beyond those asked for. Its equations get more.
_NEWTON_BITS, _EQUATION_BITS = (30, 70), 40
_NEWTON_STEPS = 30
# A root that is more than this share away from the start belongs to another minimum.
_NEWTON_REACH = 0.01


def polished(space: SearchSpace, rough: Timeouts, bits: int) -> Timeouts | None:
    """The minimum near `rough` to `bits` bits, or None. Exact timeouts stay as they are."""
    free = [n for n, t in enumerate(rough) if isinstance(t, arb)]
    if not free:
        return rough
    rough_value = space.quantity.near(rough, _CHECK_BITS)
    with precision(bits + _WIDE_BITS):
        ceiling = rough_value.upper() * _NO_WORSE
    method = _Line(space, rough, free[0], bits) if len(free) == 1 else _Newton(space, rough, bits)
    for fine in method.proposals():
        is_no_worse = space.quantity.near(fine, _CHECK_BITS).mid() <= ceiling
        if is_no_worse and space.admits(fine, bits - _FEASIBILITY_LOSS):
            return fine
    return None


class _Line:
    """One free timeout: at a root of the slope, on the constraint, or at a corner or a jump."""

    def __init__(self, space: SearchSpace, rough: Timeouts, n: int, bits: int) -> None:
        self._space, self._rough, self._n, self._bits = space, rough, n, bits
        self._start: arb = rough[n]

    def proposals(self) -> Iterator[Timeouts]:
        """From the nearest and cheapest on."""
        with precision(self._bits + _LINE_BITS):
            downhill = -sign_of(self._slope(self._start))
        if downhill:
            yield from map(self._timeouts, self._roots(downhill))
        if self._space.quantity.budget.needs_quadrature:
            return
        if (best := self._golden_section()) is not None:
            yield self._timeouts(best)

    def _roots(self, downhill: int) -> Iterator[arb]:
        """Where the slope turns and the constraint is reached, in this direction (1 or -1)."""
        bits, constraint = self._bits, self._space.constraint

        def nearest(root: arb) -> arb:
            return from_mpf(to_mpf(root, bits))

        def on_feasible_side(root: arb) -> arb:
            """That is the side from which the search came."""
            with precision(bits):
                return root.lower() if downhill > 0 else root.upper()

        # Each equation that has no bracket yet, with the way to round its root.
        unsolved: dict[_Rising, Callable[[arb], arb]] = {self._slope: nearest}
        if constraint:
            unsolved[lambda t: downhill * constraint.excess(self._point(t))] = on_feasible_side
        for reach in _ROOT_REACHES:
            for equation in list(unsolved):
                if bracket := self._bracket(equation, downhill, reach):
                    rounded = unsolved.pop(equation)
                    if (root := self._root(equation, *bracket)) is not None:
                        yield rounded(root)

    def _bracket(self, f: _Rising, downhill: int, reach: int) -> tuple[arb, arb] | None:
        """The start and a point downhill of it, in order, if f changes its sign between them."""
        with precision(self._bits + _LINE_BITS):
            far = (self._start * (downhill * arb((1, reach))).exp()).mid()
            if sign_of(f(far)) != downhill:
                return None
        return min(self._start, far), max(self._start, far)

    def _root(self, f: _Rising, low: arb, high: arb) -> arb | None:
        """A narrow ball in which f changes its sign, or None if that cannot be located."""
        bits, budget = self._bits, self._space.budget
        with precision(bits + _LINE_BITS):
            rise = f(high) - f(low)
            low, high = _halved(f, low, high, _TRIAL_HALVINGS)
            is_smooth = f(high) - f(low) < rise / _SMOOTH_SHRINKING
        if not is_smooth:
            return self._jump(f, low, high)
        most_bits = budget.most_bits_for_root(bits, _MOST_EXTRA_BITS)
        try:
            return rising_root(f, low, high, bits + _ROOT_BITS, most_bits, budget)
        except UndecidedError:
            return None

    def _jump(self, f: _Rising, low: arb, high: arb) -> arb | None:
        """The same where f jumps across zero, so that only bisection gets there."""
        bits = self._bits
        with precision(bits + _LINE_BITS):
            bits_known = -int(float((high / low - 1).log_base(2)))
            low, high = _halved(f, low, high, bits + _ROOT_BITS - bits_known)
            root = low.union(high)
            # Bisection takes an unclear sign for a positive one, so that is checked just beyond.
            try:
                return root if f((root.upper() * (1 + arb((1, -bits)))).mid()) > 0 else None
            except UndecidedError:
                return None

    def _golden_section(self) -> arb | None:
        """By values alone. Each probe has `bits` bits, so the best one can be written down."""
        best, least = self._start, self._value(self._start)
        bracket = self._bracket_of_minimum(least)
        if bracket is None:
            return None
        low, high = bracket
        while True:
            with precision(self._bits):
                is_upward = high - best > best - low
            end = high if is_upward else low
            probe = self._towards(best, end, _GOLDEN_SHARE)
            if probe in (best, end):
                return self._round_number(least) if best == self._start else best
            if (value := self._value(probe)) < least:
                low, high = (best, high) if is_upward else (low, best)
                best, least = probe, value
            else:
                low, high = (low, probe) if is_upward else (probe, high)

    def _bracket_of_minimum(self, at_start: arb) -> tuple[arb, arb] | None:
        """Timeouts on either side of the start, neither of which has a lower value."""
        for reach in _REACHES:
            low = self._towards(self._start, arb(0), 2.0**reach)
            high = self._towards(self._start, arb(0), -(2.0**reach))
            if not (self._value(low) < at_start or self._value(high) < at_start):
                return low, high
        return None

    def _round_number(self, at_start: arb) -> arb:
        """The start with as few digits as leave its value no higher, as they do on a plateau."""
        for digits in range(1, _ROUND_DIGITS + 1):
            with precision(self._bits):
                short = arb(f"{float(self._start):.{digits}g}").mid()
            value = self._value(short)
            if value.is_finite() and not value > at_start:
                return short
        return self._start

    def _towards(self, start: arb, end: arb, share: float) -> arb:
        with precision(self._bits):
            return (start + (end - start) * share).mid()

    def _value(self, t: arb) -> arb:
        """∞ where it is infeasible. Telling timeouts apart by values takes twice their bits."""
        timeouts = self._timeouts(t)
        if not self._space.admits(timeouts, self._bits):
            return INFINITY
        return self._space.quantity.near(timeouts, 2 * (self._bits + _ROOT_BITS))

    def _slope(self, t: arb) -> arb:
        return self._space.quantity.gradient(self._point(t), [self._n])[0]

    def _point(self, t: arb) -> Corner:
        return as_corner(self._timeouts(t))

    def _timeouts(self, t: arb) -> Timeouts:
        return [*self._rough[: self._n], t, *self._rough[self._n + 1 :]]


def _halved(f: _Rising, low: arb, high: arb, count: int) -> tuple[arb, arb]:
    """A bracket after so many bisections. A point of unclear sign is close, and counts as past."""
    return bisection(
        lambda t: not f(t) < 0,
        low,
        high,
        steps=count,
        between=lambda a, b: (a + (b - a) * NEARLY_HALF).mid(),
    )


class _Newton:
    """Several free timeouts: a root of the gradient, or of Lagrange's conditions on the constraint.

    The unknowns are the ratios of the free timeouts to their rough values.
    """

    def __init__(self, space: SearchSpace, rough: Timeouts, bits: int) -> None:
        self._space, self._rough, self._bits = space, rough, bits
        self._free = [n for n, t in enumerate(rough) if isinstance(t, arb)]
        self._active_constraint = None
        if constraint := space.constraint:
            with precision(_ACTIVE_BITS):
                if constraint.excess(as_corner(rough)) / float(constraint.most) > -_ACTIVE:
                    self._active_constraint = constraint

    def proposals(self) -> Iterator[Timeouts]:
        """The root, if it is near the start and two runs at different precisions agree on it."""
        bits, (fewer, more) = self._bits, _NEWTON_BITS
        try:
            first = self._solve([mpmath.mpf(1)] * len(self._free), bits + fewer)
            second = self._solve(first, bits + more)
        except (ValueError, ZeroDivisionError):
            return
        with precision(bits + _WIDE_BITS):
            is_settled = all(
                abs(a - b) < arb((1, -bits - 2)) and abs(b - 1) < _NEWTON_REACH
                for a, b in zip(map(from_mpf, first), map(from_mpf, second), strict=True)
            )
            fine = self._scaled(second)
        if is_settled:
            yield fine

    def _solve(self, guess: Sequence[mpmath.mpf], bits: int) -> list[mpmath.mpf]:
        # A context of its own leaves mpmath's global precision alone.
        context = mpmath.mp.clone()
        context.prec = bits
        options = {"solver": "mdnewton", "verify": False, "maxsteps": _NEWTON_STEPS}
        return list(context.findroot(partial(self._residuals, context), tuple(guess), **options))

    def _residuals(self, context: mpmath.MPContext, *ratios: mpmath.mpf) -> list[mpmath.mpf]:
        """The equations for mpmath. A ValueError ends its search."""
        if min(ratios) <= 0:
            raise ValueError("a timeout is not positive")
        with precision(self._space.budget.newton_precision_factor * context.prec + _EQUATION_BITS):
            values = self._equations(as_corner(self._scaled(ratios)))
            if not all(value.is_finite() for value in values):
                raise ValueError("a slope is unknown")
            return [context.mpf(to_mpf(value)) for value in values]

    def _equations(self, point: Corner) -> Sequence[arb]:
        """All are zero at the minimum. On the constraint, the two gradients are parallel there."""
        slopes, constraint = (
            self._space.quantity.gradient(point, self._free),
            self._active_constraint,
        )
        if constraint is None:
            return slopes
        work_slopes = constraint.quantity.gradient(point, self._free)
        first, *others = (a / b for a, b in zip(slopes, work_slopes, strict=True))
        return [constraint.excess(point), *(other / first - 1 for other in others)]

    def _scaled(self, ratios: Sequence[mpmath.mpf]) -> Timeouts:
        timeouts = list(self._rough)
        for n, ratio in zip(self._free, ratios, strict=True):
            timeouts[n] = (timeouts[n] * from_mpf(ratio)).mid()
        return timeouts
