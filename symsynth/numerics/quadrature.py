"""Adaptive quadrature to any precision. The radius of a result is an estimate, not a proof.

Each stretch between two landmarks is entered from both ends in the logarithm of the distance.
That resolves singular ends, peaks on a landmark, heavy tails and every unit of time alike.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import pairwise

from flint import arb, arb_mat, ctx

from symsynth.numerics.balls import INFINITY, NAN, precision, refine
from symsynth.numerics.peaks import hidden_peaks, is_steep

Integrand = Callable[[arb], arb]
# An end is computed on demand, so that a sample very close to it can ask for more digits.
End = Callable[[], arb]

_GUARD_BITS = 18
# Distances from exp(-64) to exp(64) are always searched.
_SPANS = (0, 2, 4, 8, 16, 32, 64)
_STEPS = (0.7, 1.4, 2, 3, 4, 5.3, 6.7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 38, 44, 50, 57, 64)
_SCAN = (*(-s for s in reversed(_STEPS)), 0, *_STEPS)
_VANISHING = arb((1, -100_000))
_FARTHEST = 2**16
_MOST_PANELS = 600


class Cumulative:
    """Integrals of one function. One that extends an earlier one a little reuses it."""

    def __init__(self, integrand: Integrand, is_dear: bool = False) -> None:
        """A dear integrand, itself an integral, is not followed far into its tails."""
        self._integrand = integrand
        self._is_dear = is_dear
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
            value = _integrate(self._integrand, [low, *inside, high], self._is_dear)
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
            probes = (self._integrand((left + (right - left) * i / 4).mid()) for i in range(5))
            near_a_mark = any(left / 2 < mark < 2 * right for mark in marks)
            if not near_a_mark and not is_steep([probe.abs_lower() for probe in probes]):
                return value + _Panels(abs(value)).integrate(self._integrand, left, right)
        return None


def _integrate(integrand: Integrand, ends: list[End], is_dear: bool, climb: bool = True) -> arb:
    stretches = [
        _Stretch(integrand, low, high, is_dear) for low, high in pairwise(ends) if low() < high()
    ]
    if not all(height.is_finite() for stretch in stretches for height in stretch.heights):
        return NAN
    if climb and (peaks := [peak for stretch in stretches for peak in stretch.peaks()]):
        inside: list[End] = [*ends[1:-1], *(partial(arb, peak) for peak in peaks)]
        inside.sort(key=lambda end: end().mid())
        return _integrate(integrand, [ends[0], *inside, ends[-1]], is_dear, climb=False)
    heights = (height.upper() for stretch in stretches for height in stretch.heights)
    panels = _Panels(max(heights, default=arb(0)) / 16)
    total = sum((stretch.integral(panels) for stretch in stretches), arb(0))
    return total + arb(0, panels.tolerance().upper())


class _Stretch:
    """The integrand between two ends, as a density in a variable s that runs over the whole line.

    A finite end is at the distance exp(-|s|), in units of half the stretch.
    """

    def __init__(self, integrand: Integrand, low: End, high: End, is_dear: bool) -> None:
        self._integrand = integrand
        self._low, self._high = low, high
        self._half = ((high() - low()) / 2).mid() if (high() - low()).is_finite() else None
        self._end_values = {low: low(), high: high()}
        self._wanted = ctx.prec - _GUARD_BITS - 8
        self._unseen = _VANISHING
        found = {0.0: self._height(0)}
        for side in (-1, 1):
            last = 0.0
            for s in (side * step for step in _STEPS):
                faded = is_dear and found[last] < self._unseen and self._unseen > _VANISHING
                found[s], last = arb(0) if faded else self._height(s), s
        self.heights = [found[s] for s in _SCAN]

    def _height(self, s: float) -> arb:
        height = abs(self(arb(s)))
        self._unseen = max(self._unseen, height.lower() * arb((1, -ctx.prec - 40)))
        return height

    def __call__(self, s: arb) -> arb:
        end, distance = self._place(s)
        ball = self._integrand(self._end_values[end] + distance) * abs(distance)
        if self._is_clear(ball):
            return ball
        most = 2 * ctx.prec + min(int(abs(float(s))) * 24, 8000)
        return refine(
            lambda: self._integrand(end() + distance) * abs(distance),
            self._is_clear,
            2 * ctx.prec,
            most,
        )

    def _is_clear(self, ball: arb) -> bool:
        return ball.rel_accuracy_bits() >= self._wanted or bool(abs(ball) < self._unseen)

    def peaks(self) -> Iterator[arb]:
        lower = [height.abs_lower() for height in self.heights]
        for s in hidden_peaks(lambda s: self(s).abs_lower(), list(map(arb, _SCAN)), lower):
            end, distance = self._place(s)
            yield (end() + distance).mid()

    def integral(self, panels: "_Panels") -> arb:
        total = arb(0)
        for side in (-1, 1):
            for a, b in pairwise(_SPANS):
                seen = (h for s, h in zip(_SCAN, self.heights, strict=True) if a <= side * s <= b)
                if not all(panels.negligible(height * (b - a)) for height in seen):
                    total += side * panels.integrate(self, arb(side * a), arb(side * b))
            edge = self.heights[0 if side < 0 else -1]
            while total.is_finite() and not panels.negligible(edge * b):
                if b >= _FARTHEST:
                    return NAN
                total += side * panels.integrate(self, arb(side * b), arb(2 * side * b))
                b *= 2
                edge = abs(self(arb(side * b)))
        return total

    def _place(self, s: arb) -> tuple[End, arb]:
        if self._half is not None:
            distance = (self._half * (-abs(s)).exp()).mid()
            return (self._low, distance) if s < 0 else (self._high, -distance)
        if self._end_values[self._high] == INFINITY:
            return self._low, s.exp().mid()
        return self._high, -s.exp().mid()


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
