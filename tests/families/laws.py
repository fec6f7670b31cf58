"""A law as text beside the same law as numbers, and the ways to build one from another."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np
from scipy.optimize import brentq

from tests.families.quadrature import Integral


@dataclass(frozen=True)
class Marginal:
    """One run time. In its texts `@` stands for the variable."""

    formula: str
    survival: Callable
    knots: tuple  # every kink, and enough quantiles to resolve each peak
    density: Callable | None = None
    survival_text: str | None = None  # valid inside the support
    conditions: tuple = ()  # the support, as for Draw.restrict
    tail: float = inf  # the survival function falls as t**-tail
    mass: float = 1.0  # the integral of the text; the functions are always normalised

    def text(self, draw, variable):
        return draw.restrict(self.formula, self.conditions).replace("@", variable)

    @cached_property
    def _area(self):
        return Integral(self.survival, self.knots)

    def limited_mean(self, limit):
        """E[min(time, limit)]."""
        return self._area.below(limit)

    @property
    def mean(self):
        return self._area.total if self.tail > 1 else inf


@dataclass(frozen=True)
class Joint:
    """Two run times. `survival` is that of x; `mass` is the integral of the text."""

    text: str
    survival: Callable
    expected_time: Callable
    mean_x: float
    knots: tuple
    y_knots: tuple = ()
    mass: float = 1.0


def quantile(law, level):
    """The time by which the given share of the runs has finished."""
    knots = np.log([knot for knot in law.knots if 0 < knot < inf])
    ends = knots.min() - 30, knots.max() + 10
    return float(np.exp(brentq(lambda u: law.survival(np.exp(u)) - 1 + level, *ends, xtol=1e-8)))


def average(shares, functions):
    return lambda t: sum(share * f(t) for share, f in zip(shares, functions, strict=True))


def mixture(draw, laws, texts):
    """The text of a mixture, each law's true share of it, and its mass."""
    if len(laws) == 2:
        p = draw.number("p", "1/2 1/2 1/3 3/4 9/10 3/10 99/100 2/7")
        weights = [(f"{p}", p), (f"(1 - {p})", 1 - p)]
    else:
        counts = [draw.pick(1, 1, 2, 3, 5) for _ in laws]
        weights = [(f"{count}/{sum(counts)}", count / sum(counts)) for count in counts]
    text = " + ".join(f"{w}*({part})" for (w, _), part in zip(weights, texts, strict=True))
    masses = np.array([w * law.mass for (_, w), law in zip(weights, laws, strict=True)])
    return text, masses / masses.sum(), float(masses.sum())


def independent(draw, first, second):
    return Joint(
        f"({first.text(draw, 'x')})*({second.text(draw, 'y')})",
        first.survival,
        lambda t: first.limited_mean(t) + first.survival(t) * second.mean,
        first.mean,
        first.knots,
        second.knots,
        first.mass * second.mass,
    )


def from_sections(text, g, m, knots, y_knots=()):
    """The law with g(x) = ∫f dy and m(x) = ∫y·f dy, up to one factor. E[x] must be finite."""
    mass, first, second = (Integral(f, knots) for f in (g, lambda x: x * g(x), m))
    return Joint(
        text,
        lambda t: mass.above(t) / mass.total,
        lambda t: (first.below(t) + t * mass.above(t) + second.above(t)) / mass.total,
        first.total / mass.total,
        tuple(knots),
        tuple(y_knots),
    )


def from_regression(text, density, mean_y, knots):
    """The law in which x has the given density and E[y | x] = mean_y(x)."""
    return from_sections(text, density, lambda x: density(x) * mean_y(x), knots)
