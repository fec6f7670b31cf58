"""Adaptive quadrature to any precision. The radius of a result is an estimate, not a proof.

Each stretch between two landmarks is entered from both ends in the logarithm of the distance.
That resolves singular ends, peaks on a landmark, heavy tails and every unit of time alike.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise

from flint import arb, arb_mat, ctx

from symsynth.numerics.balls import INFINITY, NAN, precision, refine

Integrand = Callable[[arb], arb]
# An end is computed on demand, so that a sample very close to it can ask for more digits.
End = Callable[[], arb]

_GUARD_BITS = 18
_ALWAYS_SEARCHED = 64  # distances from exp(-64) to exp(64)
_FARTHEST = 2**16
_MOST_PANELS = 600


class Cumulative:
    """Integrals of one function. One that extends an earlier one a little reuses it."""

    def __init__(self, integrand: Integrand) -> None:
        self._integrand = integrand
        self._known: list[tuple[arb, arb, arb]] = []

    def between(self, low: End, high: End, marks: Sequence[End] = ()) -> arb:
        start, stop = low(), high()
        if start > stop:
            return -self.between(high, low, marks)
        if not start < stop:
            return arb(0) if start.overlaps(stop) and start.is_finite() else NAN
        inside = sorted((mark for mark in marks if start < mark() < stop), key=lambda m: m().mid())
        value = self._extend(start, stop, [mark() for mark in inside])
        if value is None or not value.is_finite():
            value = _integrate(self._integrand, [low, *inside, high])
        self._known.append((start, stop, value))
        return value

    def _extend(self, start: arb, stop: arb, marks: list[arb]) -> arb | None:
        for a, b, value in reversed(self._known):
            same_start, same_stop = a.mid() == start.mid(), b.mid() == stop.mid()
            if same_start and same_stop:
                return value
            if same_start and b < stop < a + 3 * (b - a):
                left, right = b, stop
            elif same_stop and start < a < 3 * start:
                left, right = start, a
            else:
                continue
            if not any(left / 2 < mark < 2 * right for mark in marks):
                return value + _Panels(abs(value)).integrate(self._integrand, left, right)
        return None


def _integrate(integrand: Integrand, ends: list[End]) -> arb:
    sides = []
    for low, high in pairwise(ends):
        if high() == INFINITY:
            sides += [_side(integrand, low, arb(1), -1), _side(integrand, low, arb(1), 1)]
        elif low() == -INFINITY:
            sides += [_side(integrand, high, arb(-1), -1), _side(integrand, high, arb(-1), 1)]
        elif low() < high():
            half = (high() - low()) / 2
            sides += [
                _side(integrand, low, half.mid(), -1),
                _side(integrand, high, -half.mid(), -1),
            ]
    spans = [(0, 2), (2, 4), (4, 8), (8, 16), (16, 32), (32, _ALWAYS_SEARCHED)]
    heights = {(side, span): _height(side, *span) for side in sides for span in spans}
    if not all(height.is_finite() for height in heights.values()):
        return NAN
    panels = _Panels(max(heights.values(), default=arb(0)) / 16)
    total = arb(0)
    for side in sides:
        for a, b in spans:
            if not panels.negligible(heights[side, (a, b)] * (b - a)):
                total += panels.integrate(side, arb(a), arb(b))
        while total.is_finite() and not panels.negligible(abs(side(arb(b))) * b):
            if b >= _FARTHEST:
                return NAN
            total += panels.integrate(side, arb(b), arb(2 * b))
            b *= 2
    return total + arb(0, panels.tolerance().upper())


def _side(integrand: Integrand, end: End, reach: arb, direction: int) -> Integrand:
    """The integrand at the distance reach·exp(direction·s) from an end, as a density in s."""
    wanted = ctx.prec - _GUARD_BITS - 8

    def enough(ball: arb) -> bool:
        return ball.rel_accuracy_bits() >= wanted or bool(abs(ball) < _VANISHING)

    def sample(s: arb) -> arb:
        distance = (reach * (direction * s).exp()).mid()
        ball = integrand(end() + distance)
        if not enough(ball):
            most = 2 * ctx.prec + min(int(float(s)) * 8, 8000)
            ball = refine(lambda: integrand(end() + distance), enough, 2 * ctx.prec, most)
        return ball * abs(distance)

    return sample


_VANISHING = arb((1, -100_000))


def _height(side: Integrand, a: int, b: int) -> arb:
    count = max(3, (b - a) // 3)
    samples = [abs(side(arb(a + (b - a) * (i + 0.5) / count))) for i in range(count)]
    samples += [abs(side(arb(a + 2**-20))), abs(side(arb(b)))]
    return max(s.upper() for s in samples) if all(s.is_finite() for s in samples) else NAN


class _Panels:
    """Clenshaw-Curtis, halving a panel until its last Chebyshev coefficients are negligible.

    The ends of a panel are nodes, so a jump cannot hide just inside one.
    """

    def __init__(self, scale: arb) -> None:
        self._scale = scale
        self._left = _MOST_PANELS

    def tolerance(self) -> arb:
        return (self._scale * arb((1, _GUARD_BITS - ctx.prec))).max(_VANISHING)

    def negligible(self, ball: arb) -> bool:
        return bool(ball <= self.tolerance() / 16)

    def integrate(self, integrand: Integrand, a: arb, b: arb) -> arb:
        self._left -= 1
        nodes, weights = _rule(ctx.prec)
        middle, half = (a + b) / 2, (b - a) / 2
        samples = [integrand((middle + half * node).mid()) for node in nodes]
        if self._left < 0 or not all(sample.is_finite() for sample in samples):
            return NAN
        value, *last = (weights * arb_mat([[sample] for sample in samples]) * half).entries()
        error: arb = sum(abs(coefficient.mid()) for coefficient in last)
        self._scale = self._scale.max(abs(value.mid()))
        if error <= self.tolerance().max(4 * value.rad()):
            return value + arb(0, error.upper())
        first = self.integrate(integrand, a, middle)
        return first + self.integrate(integrand, middle, b) if first.is_finite() else NAN


@cache
def _rule(bits: int) -> tuple[list[arb], arb_mat]:
    """Nodes on [-1, 1], and rows that give the integral and the last two coefficients."""
    n = 2 * (4 + (bits - _GUARD_BITS) // 5)
    with precision(bits + 20):
        cosines = [(arb(j) / n).cos_pi() for j in range(2 * n)]
        ends = [arb(1 if j in (0, n) else 2) / n for j in range(n + 1)]
        rows = [[ends[j] * cosines[k * j % (2 * n)] for j in range(n + 1)] for k in range(n + 1)]
        moments = [0 if k % 2 else ends[k] * n / (1 - k * k) for k in range(n + 1)]
        integral = (arb_mat([moments]) * arb_mat(rows)).entries()
        return cosines[: n + 1], arb_mat([integral, rows[n - 1], rows[n - 2]])
