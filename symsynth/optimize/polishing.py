"""From timeouts that are nearly best to those that are best to the last bit."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import mpmath
from flint import arb

from symsynth.core.errors import UndecidedError
from symsynth.numerics.balls import INFINITY, from_mpf, precision, sign_of, to_mpf
from symsynth.numerics.bisection import bisection
from symsynth.optimize.roots import rising_root
from symsynth.optimize.space import Corner, SearchSpace, Timeouts, as_corner

# How far, in octaves of the relative distance, to look on either side for a bracket.
_REACHES = range(-22, -1, 3)
_ACTIVE = 1e-6


def polished(space: SearchSpace, rough: Timeouts, bits: int) -> Timeouts | None:
    """None where the minimum near `rough` cannot be located to `bits` bits."""
    free = [n for n, t in enumerate(rough) if isinstance(t, arb)]
    if not free:
        return rough
    known = space.quantity.near(rough, 54)
    with precision(bits + 90):
        ceiling = known.upper() * (1 + 1e-12)
    found = _Line(space, rough, free[0], bits) if len(free) == 1 else _newton(space, rough, bits)
    for fine in found:
        if space.quantity.near(fine, 54).mid() <= ceiling and space.admits(fine, bits - 8):
            return fine
    return None


class _Line:
    """One timeout: on the constraint, at a root of the slope, or else at a corner or a jump."""

    def __init__(self, space: SearchSpace, rough: Timeouts, n: int, bits: int) -> None:
        self._space, self._rough, self._n, self._bits = space, rough, n, bits
        self._start: arb = rough[n]

    def __iter__(self) -> Iterator[Timeouts]:
        with precision(self._bits + 48):
            downhill = -sign_of(self._slope(self._start))
        constraint = self._space.constraint
        roots = [self._slope] if downhill else []
        if constraint and downhill:
            roots.append(lambda t: downhill * constraint.excess(self._point(t)))
        for reach in (*_REACHES, 0, 2, 4):
            for f in roots:
                with precision(self._bits + 48):
                    far = (self._start * (downhill * arb((1, reach))).exp()).mid()
                    is_bracket = sign_of(f(far)) == downhill
                if is_bracket:
                    yield from self._root(f, min(self._start, far), max(self._start, far), downhill)
                    roots = [other for other in roots if other is not f]
        if not self._space.quantity.budget.needs_quadrature:
            yield from self._golden_section()

    def _root(
        self, f: Callable[[arb], arb], low: arb, high: arb, downhill: int
    ) -> Iterator[Timeouts]:
        bits, budget = self._bits, self._space.budget
        with precision(bits + 48):
            rise = f(high) - f(low)
            low, high = _halved(f, low, high, 6)
            # At a corner or a jump the rise stays, and only bisection gets there.
            if is_rough := not f(high) - f(low) < rise / 4:
                low, high = _halved(
                    f, low, high, bits + 4 + int(float((high / low - 1).log_base(2)))
                )
            root = low.union(high)
        most = min(budget.most_bits(bits + 8), 4 * bits + 400)
        with suppress(UndecidedError):
            root = root if is_rough else rising_root(f, low, high, bits + 4, most, budget)
            with precision(bits + 48):
                is_sure = not is_rough or f((root.upper() * (1 + arb((1, -bits)))).mid()) > 0
            if is_sure:
                # Of a root on the constraint, the side that the search came from meets it.
                with precision(bits):
                    side = root.lower() if downhill > 0 else root.upper()
                yield self._timeouts(from_mpf(to_mpf(root, bits)) if f == self._slope else side)

    def _golden_section(self) -> Iterator[Timeouts]:
        """By values alone. Each probe has `bits` bits, so the best one can be written down."""
        bits, best = self._bits, self._start

        def height(t: arb) -> arb:
            timeouts = self._timeouts(t)
            if not self._space.admits(timeouts, bits):
                return INFINITY
            return self._space.quantity.near(timeouts, 2 * bits + 8)

        def moved(towards: arb, share: float) -> arb:
            with precision(bits):
                return (best + (towards - best) * share).mid()

        least = height(best)
        for reach in _REACHES:
            ends = [moved(arb(0), side * 2.0**reach) for side in (1, -1)]
            if not any(height(end) < least for end in ends):
                break
        else:
            return
        while True:
            with precision(bits):
                side = int(ends[1] - best > best - ends[0])
            if (probe := moved(ends[side], 0.382)) in (best, ends[side]):
                break
            if (value := height(probe)) < least:
                ends[1 - side], best, least = best, probe, value
            else:
                ends[side] = probe
        # On a plateau, a round number is as good.
        for digits in range(1, 8) if best == self._start else ():
            with precision(bits):
                short = arb(f"{float(best):.{digits}g}").mid()
            if not height(short) > least and height(short).is_finite():
                best = short
                break
        yield self._timeouts(best)

    def _slope(self, t: arb) -> arb:
        return self._space.quantity.gradient(self._point(t), [self._n])[0]

    def _point(self, t: arb) -> Corner:
        return as_corner(self._timeouts(t))

    def _timeouts(self, t: arb) -> Timeouts:
        return [*self._rough[: self._n], t, *self._rough[self._n + 1 :]]


def _halved(f: Callable[[arb], arb], low: arb, high: arb, count: int) -> tuple[arb, arb]:
    """Around a change from negative to positive. Where the sign is unclear, it is close."""
    # A little off the middle, to keep away from round numbers, where corners lie.
    return bisection(
        lambda t: not f(t) < 0,
        low,
        high,
        steps=count,
        between=lambda a, b: (a + (b - a) * 0.499).mid(),
    )


def _newton(space: SearchSpace, rough: Timeouts, bits: int) -> Iterator[Timeouts]:
    """Several timeouts: a root of the gradient, or of the Lagrange conditions on the constraint."""
    free = [n for n, t in enumerate(rough) if isinstance(t, arb)]
    constraint = space.constraint
    with precision(80):
        excess = constraint.excess(as_corner(rough)) / float(constraint.most) if constraint else -1

    def scaled(ratios: Sequence) -> Timeouts:
        moved = {n: (rough[n] * from_mpf(r)).mid() for n, r in zip(free, ratios, strict=True)}
        return [moved.get(n, t) for n, t in enumerate(rough)]

    def equations(context: mpmath.MPContext, *ratios: mpmath.mpf) -> list:
        with precision(
            context.prec + 40 if space.budget.needs_quadrature else 2 * context.prec + 40
        ):
            if min(ratios) <= 0:
                raise ValueError
            point = as_corner(scaled(ratios))
            found = list(space.quantity.gradient(point, free))
            if constraint and excess > -_ACTIVE:
                rates = constraint.quantity.gradient(point, free)
                ratio = [slope / rate for slope, rate in zip(found, rates, strict=True)]
                found = [constraint.excess(point), *(r / ratio[0] - 1 for r in ratio[1:])]
            if not all(value.is_finite() for value in found):
                raise ValueError
            return [context.mpf(to_mpf(value)) for value in found]

    roots = [[mpmath.mpf(1)] * len(free)]
    for extra in (30, 70):
        context = mpmath.mp.clone()
        context.prec = bits + extra
        try:
            options = {"solver": "mdnewton", "verify": False, "maxsteps": 30}
            roots.append(context.findroot(partial(equations, context), tuple(roots[-1]), **options))
        except (ValueError, ZeroDivisionError):
            return
    with precision(bits + 90):
        pairs = [(from_mpf(a), from_mpf(b)) for a, b in zip(*roots[1:], strict=True)]
        is_settled = all(abs(a - b) < arb((1, -bits - 2)) and abs(b - 1) < 0.01 for a, b in pairs)
        fine = scaled(list(roots[-1]))
    if is_settled:
        yield fine
