"""Adaptive Gauss–Legendre quadrature whose error is a proven bound (Petras's algorithm).

A panel counts in one of two ways. Either an enclosure of the integrand over all of it is
negligible, or the integrand is analytic and bounded on a Bernstein ellipse around it, which bounds
the error of the Gauss rule. Neither rests on samples, so no peak or step can be missed.

FLINT's `acb.integral` is the same algorithm, but only for a bounded integrand on a finite range,
and it knows the integrand only on complex balls. Here ranges are infinite and ends singular, so a
panel at an end is bounded by the growth of the integrand. A step is also cut out at its root, where
FLINT would halve panels down to the last bit, and nested integrals share one limit of work.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from operator import itemgetter
from typing import Any, NamedTuple, Protocol

from flint import acb, arb, ctx

from symsynth.core.errors import UndecidedError
from symsynth.numerics.balls import INFINITY, NAN, ONE, ZERO, precision

# Nodes on [-1, 1] with their weights.
Rule = list[tuple[arb, arb]]

# Each panel may be this many bits less accurate than the precision in force.
_GUARD_BITS = 12
# The ellipses that are tried, each as ρ: the sum of its half axes, for the panel [-1, 1].
_ELLIPSES = (2, 4, 12, 256)
# A rule with fewer nodes than this is not worth a try on a larger ellipse.
_FEW_NODES = 4
# A panel beyond this, or within one over this of 0, may be bounded by the integrand's growth.
_TAIL_START = arb(16)
# A rule is tried on a panel whose ends are within this ratio, or that runs from 0 to beyond this.
_SHORT_RATIO, _NEAR_ZERO = 2.01, 2.0**-9
# A panel whose ends are beyond this ratio is split at a geometric mean.
_LONG_RATIO = 3.9
# Far smaller than any number that can be typed. No digits of such an integral are sought.
_VANISHING = arb((1, -(2**19)))
# A tail that has no bound even from here on is given up.
_FARTHEST = arb((1, 2**19))
# What one integral may spend, with those inside it: splits, and evaluations of the integrand.
MOST_SPLITS, MOST_SAMPLES = 30_000, 3_000_000
# How many evaluations each kind of bound counts as.
_CONTINUATION_COST, _ENCLOSURE_COST, _TAIL_COST = 2, 4, 20
# The splits for a rough enclosure: to make it finite, and then to make it narrower. The second
# stop once no panel has more than this share of the error.
_SPLITS_TO_BOUND, _SPLITS_TO_NARROW, _EVEN_SHARE = 64, 16, 1 / 8
_SAMPLES_LEFT: ContextVar[list[int] | None] = ContextVar("samples left", default=None)


class NoConvergence(UndecidedError):
    """The quadrature reached its limit of work."""


class Integrand(Protocol):
    """A function of u, where u runs from 0 to 1, or on to infinity."""

    has_no_end: bool
    is_nested: bool

    def weighted_sum(self, middle: arb, half: arb, rule: Rule) -> arb:
        """The weighted sum of the values at middle + half·node."""

    def enclosure(self, low: arb, high: arb) -> Any:
        """A ball that holds all values between two points."""

    def continuation(self, u: acb) -> acb:
        """A ball that holds all values on `u`, and is finite only if they are analytic."""

    def branches(self, low: arb, high: arb) -> Sequence[tuple["Integrand", arb, arb]]:
        """The panel cut at a step or corner, with a simpler function on each side; else nothing."""

    def remember(self, u: arb) -> None:
        """Note where most of the integral lay, so that the next one like it can start there."""

    def tail(self, start: arb, to_infinity: bool) -> Any:
        """A ball that holds the integral from `start` to infinity, or from 0 to 1/`start`."""


@dataclass(order=True)
class _Panel:
    """A stretch of one integrand, with an enclosure `value` of its integral."""

    # Minus the error, and minus a serial number.
    priority: tuple[arb, int]
    f: Integrand = field(compare=False)
    low: arb = field(compare=False)
    high: arb = field(compare=False)
    value: Any = field(compare=False)
    # An upper bound on the integral of |f|.
    size: arb = field(compare=False)

    @property
    def error(self) -> arb:
        return -self.priority[0]


def integrate(parts: Sequence[Integrand], scale: arb = ZERO) -> arb:
    """The sum of the integrals, to nearly the precision in force, relative to it or to `scale`.

    It is nan where the integrand has a pole or a tail that cannot be bounded. The panel with the
    widest enclosure is integrated or split, until even that one is negligible beside what has been
    summed. The enclosures that remain are then added, so nothing is left out.
    """
    with allowance():
        panels, total = _Panels(parts), ZERO
        heaviest: tuple[arb, _Panel | None] = -ONE, None
        accuracy = arb((1, _GUARD_BITS - ctx.prec))
        for _ in range(MOST_SPLITS):
            if not panels.heap or panels.heap[0].error <= (scale * accuracy).max(_VANISHING):
                if (peak := heaviest[1]) is not None:
                    peak.f.remember(peak.high)
                return total + panels.total()
            panel = heapq.heappop(panels.heap)
            if panel.size.is_finite() and panel.error <= panel.size * accuracy:
                value = panel.value
            elif panels.split_at_an_edge(panel):
                continue
            else:
                value = _gauss(panel, scale, accuracy)
            if value is not None:
                total += value
                scale += (weight := abs(value.mid()).mid())
                heaviest = max(heaviest, (weight, panel), key=itemgetter(0))
            elif not panels.split(panel):
                total += panel.value
                if not total.is_finite():
                    return NAN
    raise NoConvergence("the quadrature did not converge within its limit of work")


def enclose(parts: Sequence[Integrand]) -> Any:
    """A rough ball that holds the sum of the integrals, whatever the balls in the integrand."""
    panels = _Panels(parts)
    for _ in range(_SPLITS_TO_BOUND):
        worst = panels.heap[0]
        if worst.error.is_finite():
            break
        # With no bound even at a single point, splitting cannot help.
        is_inside = 0 < worst.low < worst.high < INFINITY
        if is_inside and not worst.f.enclosure(worst.high, worst.high).is_finite():
            return NAN
        if not panels.split(heapq.heappop(panels.heap)):
            return NAN
    for _ in range(_SPLITS_TO_NARROW):
        if not panels.heap[0].error > _EVEN_SHARE * panels.total().rad():
            break
        if not panels.split(heapq.heappop(panels.heap)):
            return NAN
    return panels.total()


class _Panels:
    """Panels with enclosures of their integrals, the least accurate first."""

    def __init__(self, parts: Sequence[Integrand]) -> None:
        self.heap: list[_Panel] = []
        self._serials = count()
        for f in parts:
            self._add(f, ZERO, ONE, INFINITY)
            if f.has_no_end:
                self._add(f, ONE, INFINITY, INFINITY)

    def total(self) -> Any:
        return sum((panel.value for panel in self.heap), ZERO)

    def split(self, panel: _Panel) -> bool:
        """Put its two parts on the heap. False if it is too narrow or too far out for that."""
        low, high = panel.low, panel.high
        if (middle := _place_to_split(panel)) is None:
            return False
        self._add(panel.f, low, middle, panel.size)
        self._add(panel.f, middle, high, panel.size)
        return True

    def split_at_an_edge(self, panel: _Panel) -> bool:
        """Put its smooth branches on the heap. False if it has no step or corner to cut at."""
        branches = panel.f.branches(panel.low, panel.high) if _is_short(panel) else []
        for branch in branches:
            self._add(*branch, panel.size)
        return bool(branches)

    def _add(self, f: Integrand, low: arb, high: arb, size: arb) -> None:
        """`size` bounds the integral of |f| on a panel that holds this one."""
        value = _enclosed_integral(f, low, high)
        if isinstance(value, arb) and size.is_finite() and not value.rad() <= size:
            value = arb(0, size)
        error, size = (
            (value.rad(), value.abs_upper()) if value.is_finite() else (INFINITY, INFINITY)
        )
        # Of the panels with no bound, the latest goes first, so that a pole is found soon.
        heapq.heappush(self.heap, _Panel((-error, -next(self._serials)), f, low, high, value, size))


def _enclosed_integral(f: Integrand, low: arb, high: arb) -> Any:
    """The width times all values, or at an end the bound on the tail if that is narrower."""
    _spend(_ENCLOSURE_COST)
    value = NAN if high == INFINITY else f.enclosure(low, high) * (high - low)
    start = _tail_start(low, high)
    if start is None or not start >= _TAIL_START:
        return value
    if value.is_finite() and value.rel_accuracy_bits() > 2:  # its size is already known
        return value
    _spend(_TAIL_COST)
    tail = f.tail(start.mid(), high == INFINITY)
    return tail if tail.is_finite() and not value.rad() < tail.rad() else value


def _tail_start(low: arb, high: arb) -> arb | None:
    """The t at which a panel begins that runs to ∞ as t, or to 0 as 1/t. None for any other."""
    if low == 0:
        return 1 / high
    return low if high == INFINITY else None


def _place_to_split(panel: _Panel) -> arb | None:
    """Towards 0 and ∞ the strides grow, and fastest where the tail has no bound yet."""
    low, high = panel.low, panel.high
    if (start := _tail_start(low, high)) is not None:
        if start > _FARTHEST:
            return None
        octaves = _octaves(start)
        stride = arb((1, max(4, octaves // 4 if panel.error.is_finite() else octaves)))
        return (high / stride if low == 0 else low * stride).mid()
    if high > _LONG_RATIO * low:
        return (low * arb((1, _octaves(high / low) // 2))).mid()
    middle = ((low + high) / 2).mid()
    return middle if low < middle < high else None


def _octaves(ratio: arb) -> int:
    return int(float(ratio.log_base(2)) + 0.5)


def _is_short(panel: _Panel) -> bool:
    low, high = panel.low, panel.high
    return bool(high <= _SHORT_RATIO * low or (low == 0 and high > _NEAR_ZERO))


class _Choice(NamedTuple):
    """A number of nodes, the proven `error` of that rule, and the error that was aimed at."""

    degree: int
    error: arb
    tolerance: arb


def _gauss(panel: _Panel, scale: arb, accuracy: arb) -> arb | None:
    """The integral over the panel, if a rule of moderate degree is sure to be accurate enough."""
    if not (panel.size.is_finite() and _is_short(panel)):
        return None
    middle, half = (panel.low + panel.high) / 2, (panel.high - panel.low) / 2
    choice = _choose_rule(panel.f, middle, half, scale, accuracy)
    most_nodes = 8 + 0.6 * ctx.prec  # beyond which two halves are cheaper
    if choice is None or choice.degree > most_nodes:
        return None
    value = _gauss_sum(panel, middle, half, choice)
    return value + arb(0, choice.error.upper()) if value.is_finite() else None


def _choose_rule(f: Integrand, middle: arb, half: arb, scale: arb, accuracy: arb) -> _Choice | None:
    """The fewest nodes that some ellipse proves to be enough.

    If f is analytic with |f| <= M in the ellipse ρ, the rule with n nodes on [-1, 1] errs by at
    most 64·M/(15·(ρ² - 1)·ρ^(2n-2)). That is theorem 19.3 in Trefethen's Approximation Theory and
    Approximation Practice. A larger ellipse gains by ρ and loses by M.
    """
    best = None
    for rho in _ELLIPSES:
        _spend(_CONTINUATION_COST)
        # The box around the ellipse, a little enlarged against rounding.
        width, height = (arb(0, half * (rho + side / rho) * 0.500001) for side in (1, -1))
        largest = f.continuation(acb(middle + width, height)).abs_upper()
        if not largest.is_finite():
            break
        tolerance: arb = best.tolerance if best else _tolerance(f, middle, half, scale, accuracy)
        if not tolerance > 0:
            break
        with_one_node = half * largest * 64 / (15 * (rho * rho - 1))
        bits = float((with_one_node / tolerance).log_base(2)) if with_one_node > tolerance else 0
        n = _usual_degree(1 + bits / (2 * math.log2(rho)))
        if best and n >= best.degree:
            break
        best = _Choice(n, with_one_node / arb(rho) ** (2 * n - 2), tolerance)
        if n < _FEW_NODES:
            break
    return best


def _tolerance(f: Integrand, middle: arb, half: arb, scale: arb, accuracy: arb) -> arb:
    """The error to aim at: relative to the scale, or to a guess at the panel if that is greater."""
    is_too_dear = f.is_nested and scale > 0
    guess = scale if is_too_dear else f.weighted_sum(middle, half, [(ZERO, half)])
    return accuracy * scale.max(guess.abs_upper()) if guess.is_finite() else ZERO


def _usual_degree(least: float) -> int:
    """Rounded up to four significant bits, so that the nodes of a few rules are reused."""
    n = max(2, math.ceil(min(least, 1e9)))
    step = 1 << max(0, n.bit_length() - 4)
    return -(-n // step) * step


def _gauss_sum(panel: _Panel, middle: arb, half: arb, choice: _Choice) -> arb:
    """The sum of the rule, at the first precision at which rounding is near the tolerance."""
    earlier = NAN
    for bits in _precisions(panel, choice.tolerance):
        _spend(choice.degree * (1 + bits // 256) ** 2)
        with precision(bits):
            value = half * panel.f.weighted_sum(middle, half, gauss_rule(choice.degree, bits))
        # If more precision does not help, the error comes from the balls in the integrand.
        is_stuck = 256 * value.rad() > earlier.rad() < INFINITY
        if value.rad() <= 16 * choice.tolerance or is_stuck:
            break
        earlier = value
    return value


def _precisions(panel: _Panel, tolerance: arb) -> tuple[int, ...]:
    """Those to try in turn. An inner integral pays for each bit, so it gets only what is needed."""
    if not panel.f.is_nested:
        first = whole_words(ctx.prec)
        return first, 2 * first, 8 * first
    needed = float((panel.size / tolerance).log_base(2)) + _GUARD_BITS + 6
    first = int(min(max(needed, 24), ctx.prec + 8)) // 8 * 8 + 8
    return first, first + 32


def whole_words(bits: int) -> int:
    """The next multiple of 64. It costs no more, and constants are kept for each precision."""
    return bits // 64 * 64 + 64


@cache
def gauss_rule(degree: int, bits: int) -> Rule:
    """Balls around the nodes and weights of the Gauss–Legendre rule."""
    with precision(bits):
        return [arb.legendre_p_root(degree, k, weight=True) for k in range(degree)]


@contextmanager
def allowance(samples: int = MOST_SAMPLES) -> Iterator[None]:
    """Integrals inside share this many evaluations, unless they already have a limit."""
    token = _SAMPLES_LEFT.set(_SAMPLES_LEFT.get() or [samples])
    try:
        yield
    finally:
        _SAMPLES_LEFT.reset(token)


def _spend(samples: int) -> None:
    if left := _SAMPLES_LEFT.get():
        left[0] -= samples
        if left[0] < 0:
            raise NoConvergence("the quadrature did not converge within its limit of work")
