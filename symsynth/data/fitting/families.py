"""The families of laws: SciPy's for fitting, and exact densities for `derive`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mpmath
from scipy import stats
from sympy import Expr, Rational, Symbol, exp, gamma, log, pi, sqrt

from symsynth.core.exact import power

Rounding = Callable[[Any], Rational]

# The digits of a double with no limit on the range, whatever mpmath's global precision is.
_WIDE = mpmath.MPContext()


@dataclass(frozen=True)
class Family:
    """SciPy knows a law by its shape (if it has one) and scale, and the formula by `parameters`."""

    title: str
    law: Any
    density: Callable[..., Expr]
    parameters: Callable[..., dict[str, Rational]]
    """From a rounding, and SciPy's shape and scale."""
    shape_and_scale: Callable[..., tuple[Any, ...]]
    """The way back."""


def _exponential(t: Symbol, rate: Rational) -> Expr:
    return rate * exp(-rate * t)


def _weibull(t: Symbol, shape: Rational, rate: Rational) -> Expr:
    return shape * rate * t ** (shape - 1) * exp(-rate * t**shape)


def _weibull_parameters(rounded: Rounding, shape: float, scale: float) -> dict[str, Rational]:
    # Rounding the rate, and not the scale, keeps roots of numbers out of the formula.
    short = rounded(shape)
    return {"shape": short, "rate": rounded(_WIDE.mpf(scale) ** -float(short))}


def _gamma(t: Symbol, shape: Rational, rate: Rational) -> Expr:
    return power(rate, shape) * t ** (shape - 1) * exp(-rate * t) / gamma(shape)


def _lognormal(t: Symbol, mu: Rational, sigma: Rational) -> Expr:
    return exp(-((log(t) - mu) ** 2) / (2 * sigma**2)) / (sigma * t * sqrt(2 * pi))


def _lomax(t: Symbol, shape: Rational, scale: Rational) -> Expr:
    return shape / scale * power(1 + t / scale, -shape - 1)


FAMILIES = {
    "exponential": Family(
        "exponential",
        stats.expon,
        _exponential,
        lambda rounded, scale: {"rate": rounded(1 / scale)},
        lambda rate: (1 / rate,),
    ),
    "weibull": Family(
        "Weibull",
        stats.weibull_min,
        _weibull,
        _weibull_parameters,
        lambda shape, rate: (shape, (_WIDE.mpf(rate.q) / rate.p) ** float(1 / shape)),
    ),
    "gamma": Family(
        "gamma",
        stats.gamma,
        _gamma,
        lambda rounded, shape, scale: {"shape": rounded(shape), "rate": rounded(1 / scale)},
        lambda shape, rate: (shape, 1 / rate),
    ),
    "lognormal": Family(
        "lognormal",
        stats.lognorm,
        _lognormal,
        lambda rounded, sigma, scale: {"mu": rounded(_WIDE.log(scale)), "sigma": rounded(sigma)},
        lambda mu, sigma: (sigma, exp(mu)),
    ),
    "lomax": Family(
        "Lomax",
        stats.lomax,
        _lomax,
        lambda rounded, shape, scale: {"shape": rounded(shape), "scale": rounded(scale)},
        lambda shape, scale: (shape, scale),
    ),
}
