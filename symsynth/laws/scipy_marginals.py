"""Frozen `scipy.stats` distributions as densities.

SciPy has no formulas, so each family's is written here, and a distribution is taken only if its
class is SciPy's for that name.
"""

from typing import Any

from sympy import Expr

from symsynth.core.errors import InputError
from symsynth.core.symbols import x
from symsynth.laws.reading import number
from symsynth.notation import parse

# A support may start this share of the scale below zero, by rounding.
_ROUNDING = 1e-12
_GAMMA = "u^(a-1) exp(-u)/gamma(a)"
_LOG_UNIFORM = "1/(u log(b/a)), a < u < b"
# In u = (x - loc)/scale, under SciPy's names for the families and their shapes.
_DENSITIES = {
    "beta": "u^(a-1) (1-u)^(b-1)/beta(a, b), 0 < u < 1",
    "betaprime": "u^(a-1) (1+u)^(-a-b)/beta(a, b)",
    "burr": "c d u^(-c-1) (1+u^(-c))^(-d-1)",
    "burr12": "c d u^(c-1) (1+u^c)^(-d-1)",
    "chi": "2^(1-df/2) u^(df-1) exp(-u^2/2)/gamma(df/2)",
    "chi2": "2^(-df/2) u^(df/2-1) exp(-u/2)/gamma(df/2)",
    "erlang": _GAMMA,
    "expon": "exp(-u)",
    "exponweib": "a c (1-exp(-u^c))^(a-1) exp(-u^c) u^(c-1)",
    "f": "(dfn/dfd)^(dfn/2) u^(dfn/2-1) (1+dfn*u/dfd)^(-(dfn+dfd)/2)/beta(dfn/2, dfd/2)",
    "fatiguelife": "(u+1) exp(-(u-1)^2/(2u c^2))/(2c sqrt(2 pi u^3))",
    "fisk": "c u^(c-1)/(1+u^c)^2",
    "foldnorm": "dnorm(u-c) + dnorm(u+c)",
    "gamma": _GAMMA,
    "gengamma": "abs(c) u^(c a-1) exp(-u^c)/gamma(a)",
    "genpareto": "Piecewise((exp(-u), c == 0), ((1+c u)^(-1-1/c), 1+c u > 0), (0, True))",
    "gibrat": "dnorm(log(u))/u",
    "gompertz": "c exp(u) exp(-c*(exp(u)-1))",
    "halfcauchy": "2/(pi*(1+u^2))",
    "halflogistic": "2 exp(-u)/(1+exp(-u))^2",
    "halfnorm": "2 dnorm(u)",
    "invgamma": "u^(-a-1) exp(-1/u)/gamma(a)",
    "invgauss": "exp(-(u-mu)^2/(2u mu^2))/sqrt(2 pi u^3)",
    "invweibull": "c u^(-c-1) exp(-u^(-c))",
    "levy": "exp(-1/(2u))/sqrt(2 pi u^3)",
    "lognorm": "dnorm(log(u)/s)/(s u)",
    "loguniform": _LOG_UNIFORM,
    "lomax": "c/(1+u)^(c+1)",
    "maxwell": "2 u^2 dnorm(u)",
    "nakagami": "2 nu^nu u^(2 nu-1) exp(-nu u^2)/gamma(nu)",
    "pareto": "b/u^(b+1), u > 1",
    "powerlaw": "a u^(a-1), 0 < u < 1",
    "rayleigh": "u exp(-u^2/2)",
    "recipinvgauss": "exp(-(1-mu u)^2/(2u mu^2))/sqrt(2 pi u)",
    "reciprocal": _LOG_UNIFORM,
    "triang": "Piecewise((2u/c, c > 0, 0 < u < c), (2(1-u)/(1-c), c < 1, c <= u < 1), (0, True))",
    "truncexpon": "exp(-u)/(1-exp(-b)), 0 < u < b",
    "truncnorm": "dnorm(u)/(pnorm(b)-pnorm(a)), a < u < b",
    "truncpareto": "b u^(-b-1)/(1-c^(-b)), 1 < u < c",
    "uniform": "1, 0 < u < 1",
    "wald": "exp(-(u-1)^2/(2u))/sqrt(2 pi u^3)",
    "weibull_min": "c u^(c-1) exp(-u^c)",
}


def is_from_scipy(source: object) -> bool:
    return str(type(source).__module__).startswith("scipy.stats")


def _is_genuine(family: Any) -> bool:
    """Whether it is SciPy's family of its name, which a subclass or another support inherits."""
    import scipy.stats  # slow to load, but whoever has a distribution has loaded it

    genuine = getattr(scipy.stats, family.name, None)
    if genuine is None or type(family) is not type(genuine):
        return False
    return (family.a, family.b, family.shapes) == (genuine.a, genuine.b, genuine.shapes)


def density_of(frozen: Any) -> Expr:
    """The density in x."""
    name = getattr(getattr(frozen, "dist", None), "name", None)
    if name not in _DENSITIES:
        raise InputError(
            "a SciPy marginal must be a frozen distribution, such as gamma(2, scale=3), of one of "
            f"these families: {', '.join(_DENSITIES)}. Give any other by its density"
        )
    if not _is_genuine(frozen.dist):
        raise InputError(
            f"this distribution is named {name}, but its class, shapes or support are not those "
            f"of scipy.stats.{name}; give it by its density"
        )
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(names, frozen.args, strict=False)), **frozen.kwds}
    values = {key: number(value, f"{key} of {name}") for key, value in given.items()}
    start = frozen.support()[0]
    if not start >= -_ROUNDING * abs(float(given["scale"])):
        cause = (
            "can be negative, which a run time cannot" if start < 0 else "has invalid parameters"
        )
        raise InputError(f"SciPy's {name} {cause}")
    support = ", u > 0" if values["loc"] and name != "truncnorm" else ""
    u = (x - values["loc"]) / values["scale"]
    return parse(_DENSITIES[name] + support, {**values, "u": u}, ()) / values["scale"]
