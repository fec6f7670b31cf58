"""Laplace transforms as numbers, and their inversion by the Gaver-Stehfest method.

That method gives f(t) as a weighted sum of the transform at multiples of log(2)/t, which are all
real. Unlike mpmath's routines, these share one set of samples between all those points.

Errors are estimated from the convergence of the methods, and are not proven.
"""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from itertools import pairwise
from math import comb, factorial

from flint import arb, ctx, fmpq

from symsynth.numerics.balls import NAN, precision

# The levels of the tanh-sinh rule. The step at each is 2^-level.
_FIRST_LEVEL, _LAST_LEVEL = 3, 10


def inverse_laplace(
    transform: Callable[[arb, int], list[arb]], t: arb, bits: int, least: int, most: int
) -> arb:
    """The function at t > 0, with `bits` bits if an order from `least` to `most` reaches them.

    `transform(step, count)` gives the transform at the first `count` multiples of `step`. The
    radius of the result is its greatest distance from the results of three lower orders.
    """
    order, estimate = min(max(bits // 2 + 2, least), most), NAN
    while order <= most:
        # The weights alternate, and cancel to about this many bits.
        with precision(ctx.prec + 9 * order // 2):
            step = (arb.const_log2() / t).mid()
            values = transform(step, 2 * order)
            last, *earlier = (
                step * sum(w * value for w, value in zip(_weights(n), values, strict=False))
                for n in (order, order - 1, order * 7 // 8, order * 3 // 4)
            )
            estimate = last + arb(0, max((last - other).abs_upper() for other in earlier))
        if not estimate.is_finite() or estimate.rel_accuracy_bits() >= bits:
            break
        order = order * 3 // 2
    return estimate


@cache
def _weights(n: int) -> list[fmpq]:
    """Stehfest's 2n weights for the order n."""
    parts = [j ** (n + 1) * comb(n, j) * comb(2 * j, j) for j in range(n + 1)]
    sums = (
        sum(parts[j] * comb(j, k - j) for j in range((k + 1) // 2, min(k, n) + 1))
        for k in range(1, 2 * n + 1)
    )
    return [fmpq((-1) ** (n + k) * total, factorial(n)) for k, total in enumerate(sums, 1)]


def laplace_by_sampling(
    f: Callable[[arb], arb], edges: Sequence[arb], first: arb, step: arb, count: int
) -> list[arb]:
    """The transform of a bounded function at first + k·step, for k from 1 to `count`.

    One set of samples serves for all, by the tanh-sinh rule between the edges of its pieces.
    """
    # Beyond this, the exponential is below the precision.
    reach = (arb(ctx.prec) / (first + step)).mid()
    ends = [arb(0), *(edge for edge in edges if edge < reach), reach]
    sums, transforms = [arb(0)] * count, [NAN] * count
    for level in range(_FIRST_LEVEL, _LAST_LEVEL + 1):
        for low, high in pairwise(ends):
            for share, weight in _tanh_sinh(level, ctx.prec):
                x = (low + (high - low) * share).mid()
                term, ratio = f(x) * weight * (high - low) * (-first * x).exp(), (-step * x).exp()
                for k in range(count):
                    term *= ratio
                    sums[k] += term
        earlier, transforms = transforms, [total / 2**level for total in sums]
        # Each level doubles the number of correct bits, nearly.
        gaps = [abs(a / b - 1) for a, b in zip(earlier, transforms, strict=True)]
        if all(gap < arb((1, -ctx.prec * 2 // 3)) for gap in gaps):
            return transforms
    return [NAN] * count


@lru_cache(maxsize=64)
def _tanh_sinh(level: int, bits: int) -> list[tuple[arb, arb]]:
    """The nodes in (0, 1) that this level adds, with their weights."""
    nodes, last = [], int(float((arb(bits) / 4).asinh()) * 2**level)
    for j in range(-last, last + 1):
        if j % 2 == 0 and level > _FIRST_LEVEL:  # a node of an earlier level
            continue
        u = arb((j, -level))
        rest = 1 / (1 + (arb.pi() * u.sinh()).exp())
        share = 1 / (1 + (-arb.pi() * u.sinh()).exp())
        nodes.append((share, arb.pi() * u.cosh() * share * rest))
    return nodes
