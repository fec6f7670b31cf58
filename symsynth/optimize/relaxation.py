"""Relaxations: a quantity with each timeout twice, which bounds it on a box of timeouts.

A longer timeout acts in two opposite ways. Its own stage lasts longer, and fewer tasks go on to the
later ones. A relaxation of a quantity f is a function R(rising, falling) with one tuple of timeouts
for each effect, such that

- R never falls as a timeout in `rising` grows,
- R never rises as a timeout in `falling` grows, and
- R(τ, τ) = f(τ).

So for low <= τ <= high, f(τ) = R(τ, τ) >= R(low, high). For example, the paper's mean has the
relaxation E[min(x, rising)] + E[y; x > falling].

Each policy writes its own relaxations. They take balls, where a timeout may be 0 or ∞, and dual
numbers, which give their slopes. No quantity is ever negative.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import arb

from symsynth.numerics import duals
from symsynth.numerics.balls import INFINITY, NAN, refine
from symsynth.numerics.budget import Budget
from symsynth.numerics.duals import Number
from symsynth.numerics.formula import NotNumeric

# One exact binary number, or ∞, for each timeout.
Corner = tuple[arb, ...]
# R(rising, falling). That of a tail P(T > t) takes t before them.
Relaxed = Callable[..., Number]

# The precision rises until this share of the budget's least precision is right in the result.
_SHARP_SHARE = 0.6


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Bounds on the values and the slopes of a function R(rising, falling)."""

    function: Relaxed
    budget: Budget

    def least(self, rising: Corner, falling: Corner) -> arb:
        """An exact number that R is not below at these arguments; 0 if R cannot be computed."""
        bits, most_bits = self.budget.bound_precision

        def is_sharp(ball: arb) -> bool:
            return bool(ball == INFINITY or ball.rel_accuracy_bits() > bits * _SHARP_SHARE)

        value = refine(lambda: self.function(rising, falling), is_sharp, bits, most_bits)
        return value.lower() if value.is_finite() or value == INFINITY else arb(0)

    def slopes(self, low: Corner, high: Corner, axes: Sequence[int]) -> tuple[arb, ...]:
        """Enclosures of the slopes of R on a box, one for each of `axes`.

        Along those axes both arguments move together, all the way from `low` to `high`. Along the
        others, `rising` stays at `low` and `falling` at `high`. A slope is nan where it is unknown,
        as it is wherever R may jump within the box.
        """
        sides = [a.union(high[n]) if n in axes else a for n, a in enumerate(low)]
        rising = duals.variables(sides, axes)
        falling = [rising[n] if n in axes else b for n, b in enumerate(high)]
        try:
            value = self.function(rising, falling)
        except NotNumeric:
            value = NAN
        is_known = isinstance(value, duals.Dual) or value.is_finite()
        return duals.slopes_of(value, len(axes)) if is_known else (NAN,) * len(axes)


class Target(NamedTuple):
    """A relaxation, and the threshold beyond which a box is of no further interest."""

    relaxation: Relaxation
    threshold: arb
