"""Distributions written as sums, and their values by direct summation with no symsynth code.

The term with index n is a weight times a component whose run time is V/rate.
"""

import math
import re
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tests.grammar import floats
from tests.grammar.shapes import Shape

# Rates and times are clipped to this and its inverse, so that their products stay finite.
_HUGE = 1e150
_TERMS_PER_RESOLUTION = 30
# The integral that stands for the remainder ends at e^54 times the last index. The slowest terms
# that converge fall as n^(-3/2), so what is left out is below 1e-12.
_LOG_REACH = 54
_NODES_PER_PANEL = 10


class Sequence(NamedTuple):
    """A formula in n that grows as n^power · ratio^n."""

    text: str
    power: float = 0
    ratio: Fraction = Fraction(1)
    # The same, for a text that cancels in floats.
    stable: str | None = None

    def at(self, n, count):
        return floats.value(self.stable or self.text, n=n, N=count) * np.ones_like(n)


class Component(NamedTuple):
    """Formulas in V. `capped` is the integral of `survival` from 0."""

    density: str
    survival: str
    capped: str
    density_at_zero: float
    # It steps or bends at V = 1.
    has_edge: bool = False


# Each of these adds up to 1, from n = 1.
WEIGHTS = (
    Sequence("2^(-n)", ratio=Fraction(1, 2)),
    Sequence("(1/2)^n", ratio=Fraction(1, 2)),
    Sequence("2*3^(-n)", ratio=Fraction(1, 3)),
    Sequence("(3/4)^n/3", ratio=Fraction(3, 4)),
    Sequence("n*2^(-n-1)", power=1, ratio=Fraction(1, 2)),
    Sequence("exp(-2)*2^(n-1)/factorial(n-1)", ratio=Fraction(0)),
    Sequence("1/((exp(1)-1)*factorial(n))", ratio=Fraction(0)),
    Sequence("6/(pi^2*n^2)", power=-2),
    Sequence("90/(pi^4*n^4)", power=-4),
    Sequence("1/(n*(n+1))", power=-2),
    Sequence("4/(n*(n+1)*(n+2))", power=-3),
    Sequence("(1/n-1/(n+1))", power=-2, stable="1/(n*(n+1))"),
    Sequence("(1/n^2-1/(n+1)^2)", power=-3, stable="(2*n+1)/(n*(n+1))^2"),
)
# And these from 1 to N.
FINITE_WEIGHTS = (
    Sequence("1/N"),
    Sequence("2*n/(N*(N+1))"),
    Sequence("(N+1)/(N*n*(n+1))"),
    Sequence("2^(-n)/(1-2^(-N))"),
    Sequence("binomial(N-1, n-1)/2^(N-1)"),
)
RATES = (
    Sequence("n", power=1),
    Sequence("n^2", power=2),
    Sequence("sqrt(n)", power=0.5),
    Sequence("(2*n-1)", power=1),
    Sequence("2^n", ratio=Fraction(2)),
    Sequence("3^n", ratio=Fraction(3)),
    Sequence("(1+1/n)"),
    Sequence("(1/n)", power=-1),
    Sequence("n^(-2)", power=-2),
    Sequence("(2/3)^n", ratio=Fraction(2, 3)),
    Sequence("2^(-n)", ratio=Fraction(1, 2)),
)
EXPONENTIAL = Component("exp(-V)", "exp(-V)", "lowergamma(1, V)", 1)
ERLANG = Component("V*exp(-V)", "(1+V)*exp(-V)", "lowergamma(1, V)+lowergamma(2, V)", 0)
LOMAX = Component("2*(1+V)^(-3)", "(1+V)^(-2)", "V/(1+V)", 2)
RAYLEIGH = Component("2*V*exp(-V^2)", "exp(-V^2)", "sqrt(pi)*erf(V)/2", 0)
WEIBULL = Component(
    "exp(-sqrt(V))/(2*sqrt(V))", "exp(-sqrt(V))", "2*lowergamma(2, sqrt(V))", math.inf
)
UNIFORM = Component("(V < 1)", "Max(0, 1-V)", "Min(V, 1)-Min(V, 1)^2/2", 1, has_edge=True)
POINT = Component("DiracDelta(V-1)", "(V < 1)", "Min(V, 1)", 0, has_edge=True)
COMPONENTS = {EXPONENTIAL: 9, ERLANG: 3, LOMAX: 2, RAYLEIGH: 1, WEIBULL: 1, UNIFORM: 1, POINT: 2}


class Series(NamedTuple):
    weight: Sequence
    rate: Sequence
    component: Component
    count: float = math.inf

    def converges(self, exponent):
        """Whether the sum of weight · rate^exponent does."""
        if math.isfinite(self.count):
            return True
        ratio = self.weight.ratio * self.rate.ratio**exponent
        if ratio != 1:
            return ratio < 1
        return self.weight.power + exponent * self.rate.power < -1

    def shape(self, is_survival, last=None, from_zero=False):
        """As a formula in U. `last` is a name to write in place of a finite count."""
        rate = self.rate.text
        if is_survival:
            component = self.component.survival.replace("V", f"({rate}*U)")
        elif self.component is POINT:
            component = f"DiracDelta(U-1/({rate}))"
        else:
            component = f"{rate}*{self.component.density.replace('V', f'({rate}*U)')}"
        term, limits = f"{self.weight.text}*{component}", "1, N"
        if from_zero:
            term, limits = re.sub(r"\bn\b", "(n+1)", term), "0, N-1"
        if math.isinf(self.count):
            limits = re.sub("N.*", "oo", limits)
        text = f"Sum({term}, (n, {limits}))".replace("N", last or str(self.count))
        places = (re.sub(r"\bn\b", index, f"1/({rate})") for index in "12")
        return Shape(text, tuple(places), self.converges(-1), self)


def pick(random, is_finite):
    (component,) = random.choices(list(COMPONENTS), list(COMPONENTS.values()))
    rate = random.choice(RATES)
    if is_finite:
        return Series(random.choice(FINITE_WEIGHTS), rate, component, random.choice((1, 2, 3, 7)))
    return Series(random.choice(WEIGHTS), rate, component)


def _indices(count, resolution):
    """Values of n, and how much each term counts.

    The remainder of an infinite series is its integral, with the first correction of the
    Euler–Maclaurin formula. Where that is poor, as at a step, two resolutions disagree.
    """
    if math.isfinite(count):
        return np.arange(1.0, count + 1), np.ones(count)
    last = _TERMS_PER_RESOLUTION * resolution
    whole, counts = np.arange(1.0, last + 2), np.ones(last + 1)
    counts[-2:] = 1 - 1 / 24, 1 / 24
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_PER_PANEL)
    # The panels widen, since the terms matter less and less.
    ends = _LOG_REACH * np.linspace(0, 1, 4 * resolution + 1) ** 2
    half = np.diff(ends)[:, None] / 2
    rest = (last + 0.5) * np.exp(ends[:-1, None] + half * (nodes + 1))
    return np.append(whole, rest), np.append(counts, rest * half * weights)


class Summed:
    """The run time of a series: P(U > t) and E[min(U, t)]."""

    mass = 1.0

    def __init__(self, series, resolution):
        n, counts = _indices(series.count, resolution)
        weights = counts * np.nan_to_num(series.weight.at(n, series.count))
        rates = np.clip(series.rate.at(n, series.count), 1 / _HUGE, _HUGE)
        self._series, self._weights, self._rates = series, weights[weights > 0], rates[weights > 0]

    def _terms(self, text, t):
        with np.errstate(over="ignore"):
            return floats.value(text, V=np.minimum(np.multiply.outer(t, self._rates), _HUGE))

    def beyond(self, t):
        return self._terms(self._series.component.survival, t) @ self._weights

    def at(self, t):
        capped = self._terms(self._series.component.capped, t) @ (self._weights / self._rates)
        endless = np.isinf(t) & (not self._series.converges(-1))
        return np.where(np.isinf(t), 0, self.beyond(t)), np.where(endless, np.inf, capped)

    def early_rate(self):
        """The limit of P(U ≤ t)/t at 0, or NaN where there may be none."""
        at_zero = self._series.component.density_at_zero
        if self._series.converges(1):
            return at_zero * (self._weights @ self._rates)
        # Where the sum only just diverges, P(U ≤ t)/t may oscillate for ever.
        if at_zero > 0 or not self._series.converges(0.9):
            return math.inf
        return math.nan


def edges(series, most=60):
    """Where the first terms step or bend."""
    if not series.component.has_edge:
        return np.array([])
    return 1 / series.rate.at(np.arange(1.0, min(series.count, most) + 1), series.count)
