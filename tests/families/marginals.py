"""The run-time laws of the textbooks, in their usual spellings, each beside its SciPy twin."""

from dataclasses import replace

import numpy as np
from scipy import special, stats

from tests.families.draw import SHAPES, TAILS
from tests.families.laws import Marginal
from tests.families.quadrature import Integral, octaves

_LEVELS = np.array([1, 1 - 1e-9, 0.999, 0.9, 0.5, 0.1, 1e-3, 1e-9, 0])


def _law(formula, twin, survival_text=None, **rest):
    """The twin is cut off at 0, which is how the half and truncated laws arise."""
    share = twin.sf(0)
    knots = tuple(knot for knot in twin.isf(_LEVELS * share) if 1e-100 < knot < np.inf)
    median = twin.isf(share / 2)

    def survival(t):
        # Far out in either tail some twins give nan.
        value = twin.sf(t) / share
        return np.where(np.isnan(value), t < median, value)

    return Marginal(formula, survival, knots, lambda t: twin.pdf(t) / share, survival_text, **rest)


def exponential(draw):
    if draw.chance(0.5):
        r = draw.rate()
        return _law(f"{r}*exp(-{r}*@)", stats.expon(scale=1 / r), f"exp(-{r}*@)")
    s = draw.time()
    return _law(f"exp(-@/{s})/{s}", stats.expon(scale=s), f"exp(-@/{s})")


def gamma(draw, shapes=SHAPES + " 2 3 8 30"):
    k = draw.number("k", shapes)
    if draw.chance(0.5):
        r = draw.rate()
        formula = f"{r}**{k}*@**({k} - 1)*exp(-{r}*@)/gamma({k})"
        return _law(formula, stats.gamma(k, scale=1 / r), f"uppergamma({k}, {r}*@)/gamma({k})")
    s = draw.time("theta")
    formula = f"@**({k} - 1)*exp(-@/{s})/(gamma({k})*{s}**{k})"
    return _law(formula, stats.gamma(k, scale=s), f"uppergamma({k}, @/{s})/gamma({k})")


def generalised_gamma(draw):
    d, p, a = draw.number("d"), draw.number("p"), draw.time("a")
    formula = f"{p}/{a}**{d}*@**({d} - 1)*exp(-(@/{a})**{p})/gamma({d}/{p})"
    return _law(formula, stats.gengamma(d / p, p, scale=a))


def weibull(draw):
    k = draw.number("k")
    if draw.chance(0.3):
        r = draw.rate()
        formula = f"{k}*{r}*({r}*@)**({k} - 1)*exp(-({r}*@)**{k})"
        return _law(formula, stats.weibull_min(k, scale=1 / r), f"exp(-({r}*@)**{k})")
    s = draw.time()
    survival = f"exp(-(@/{s})**{k})"
    hazard = draw.pick(f"{k}/{s}*(@/{s})**({k} - 1)", f"{k}*@**({k} - 1)/{s}**{k}")
    return _law(f"{hazard}*{survival}", stats.weibull_min(k, scale=s), survival)


def rayleigh(draw):
    s = draw.time("sigma")
    survival = f"exp(-@**2/(2*{s}**2))"
    return _law(f"@/{s}**2*{survival}", stats.rayleigh(scale=s), survival)


def maxwell(draw):
    a = draw.time("a")
    return _law(f"sqrt(2/pi)*@**2*exp(-@**2/(2*{a}**2))/{a}**3", stats.maxwell(scale=a))


def half_normal(draw):
    s = draw.time("sigma")
    bell = draw.pick(f"exp(-@**2/(2*{s}**2))", f"exp(-(@/{s})**2/2)")
    return _law(f"sqrt(2/pi)/{s}*{bell}", stats.halfnorm(scale=s), f"erfc(@/({s}*sqrt(2)))")


def truncated_normal(draw):
    m, s = draw.time("mu"), draw.time("sigma", "1 1 2 3 1/2 3/2 3/10 1/10 1/100")
    bell, twin = f"exp(-(@ - {m})**2/(2*{s}**2))/({s}*sqrt(2*pi))", stats.norm(m, s)
    if draw.omits_constant(0.4):
        return _law(bell, twin, mass=twin.sf(0))
    share = f"(1 + erf({m}/({s}*sqrt(2))))"
    return _law(f"2*{bell}/{share}", twin, f"erfc((@ - {m})/({s}*sqrt(2)))/{share}")


def lognormal(draw):
    s = draw.number("sigma", "1 1 2 1/2 3/2 1/4 4/5 6/5 2/3")
    if draw.chance(0.5):
        m = draw.number("mu", "0 0 1 2 1/2 -1 -1/2 3/10")
        centred, median = f"(log(@) - {m})", np.exp(m)
    else:
        median = draw.time("m")
        centred = f"log(@/{median})"
    formula = f"exp(-{centred}**2/(2*{s}**2))/(@*{s}*sqrt(2*pi))"
    return _law(formula, stats.lognorm(s, scale=median), f"erfc({centred}/({s}*sqrt(2)))/2")


def inverse_gaussian(draw):
    m, lam = draw.time("mu"), draw.time("lam")
    formula = f"sqrt({lam}/(2*pi*@**3))*exp(-{lam}*(@ - {m})**2/(2*{m}**2*@))"
    return _law(formula, stats.invgauss(m / lam, scale=lam))


def reciprocal_inverse_gaussian(draw):
    m, lam = draw.rate("mu"), draw.rate("lam")
    formula = f"sqrt({lam}/(2*pi*@))*exp(-{lam}*(1 - {m}*@)**2/(2*{m}**2*@))"
    return _from_density(formula, stats.recipinvgauss(m / lam, scale=1 / lam).pdf, 1 / m, 1 / lam)


def generalised_inverse_gaussian(draw):
    p = draw.number("p", "1/2 3/2 3/2 5/2 -1/2 -3/2 1 2")
    a, b = draw.rate("a"), draw.time("b")
    mass = 2 * special.kv(p, np.sqrt(a * b)) * (b / a) ** (p / 2)

    def density(t):
        return t ** (p - 1) * np.exp(-(a * t + b / t) / 2) / mass

    kernel = f"@**({p} - 1)*exp(-({a}*@ + {b}/@)/2)"
    if draw.omits_constant(0.6):
        return replace(_from_density(kernel, density, 1 / a, b), mass=mass)
    formula = f"({a}/{b})**({p}/2)/(2*besselk({p}, sqrt({a}*{b})))*{kernel}"
    return _from_density(formula, density, 1 / a, b)


def _from_density(formula, density, *scales):
    """For laws whose survival function in SciPy is slow or loses digits."""
    knots = octaves(*scales)
    return Marginal(formula, Integral(density, knots).above, knots, density)


def birnbaum_saunders(draw):
    a, b = draw.number("alpha", "1 2 1/2 1/4 3/2 4/5"), draw.time("b")
    bell = f"exp(-(@/{b} + {b}/@ - 2)/(2*{a}**2))"
    formula = f"(sqrt(@/{b}) + sqrt({b}/@))/(2*{a}*@*sqrt(2*pi))*{bell}"
    return _law(formula, stats.fatiguelife(a, scale=b))


def levy(draw):
    c = draw.time("c")
    formula = f"sqrt({c}/(2*pi))*exp(-{c}/(2*@))/@**(3/2)"
    return _law(formula, stats.levy(scale=c), f"erf(sqrt({c}/(2*@)))", tail=0.5)


def inverse_gamma(draw):
    a, b = draw.number("alpha", TAILS), draw.time("b")
    formula = f"{b}**{a}/gamma({a})*@**(-{a} - 1)*exp(-{b}/@)"
    return _law(formula, stats.invgamma(a, scale=b), tail=a)


def frechet(draw):
    a, s = draw.number("alpha", TAILS), draw.time()
    below = draw.pick(f"exp(-(@/{s})**(-{a}))", f"exp(-({s}/@)**{a})")
    formula = f"{a}/{s}*(@/{s})**(-1 - {a})*{below}"
    return _law(formula, stats.invweibull(a, scale=s), f"1 - {below}", tail=a)


def pareto(draw):
    a, m = draw.number("alpha", TAILS), draw.time("m")
    formula = draw.pick(f"{a}*{m}**{a}/@**({a} + 1)", f"{a}/{m}*({m}/@)**({a} + 1)")
    twin = stats.pareto(a, scale=m)
    return _law(formula, twin, f"({m}/@)**{a}", conditions=((f"{m}", "@"),), tail=a)


def lomax(draw, shapes=TAILS):
    a, s = draw.number("alpha", shapes), draw.time()
    formula = draw.pick(f"{a}/{s}*(1 + @/{s})**(-{a} - 1)", f"{a}*{s}**{a}/(@ + {s})**({a} + 1)")
    return _law(formula, stats.lomax(a, scale=s), f"(1 + @/{s})**(-{a})", tail=a)


def log_logistic(draw):
    b, s = draw.number("b", TAILS), draw.time()
    formula = draw.pick(
        f"{b}/{s}*(@/{s})**({b} - 1)/(1 + (@/{s})**{b})**2",
        f"{b}*{s}**{b}*@**({b} - 1)/({s}**{b} + @**{b})**2",
    )
    # Burr's survival function keeps its digits in the tail; that of stats.fisk does not.
    return _law(formula, stats.burr12(b, 1, scale=s), f"1/(1 + (@/{s})**{b})", tail=b)


def burr(draw):
    c, k, s = draw.number("c"), draw.number("k", "1 2 2 3 1/2 3/2"), draw.time()
    formula = f"{c}*{k}/{s}*(@/{s})**({c} - 1)*(1 + (@/{s})**{c})**(-{k} - 1)"
    survival = f"(1 + (@/{s})**{c})**(-{k})"
    return _law(formula, stats.burr12(c, k, scale=s), survival, tail=round(c * k, 12))


def half_cauchy(draw):
    s = draw.time()
    formula = draw.pick(f"2/(pi*{s}*(1 + (@/{s})**2))", f"2*{s}/(pi*(@**2 + {s}**2))")
    return _law(formula, stats.halfcauchy(scale=s), f"1 - 2*atan(@/{s})/pi", tail=1)


def half_student(draw):
    n, s = draw.number("nu", "1 2 3 3 4 5 7 5/2"), draw.time()
    constant = f"2*gamma(({n} + 1)/2)/(gamma({n}/2)*sqrt({n}*pi)*{s})"
    formula = f"{constant}*(1 + (@/{s})**2/{n})**(-({n} + 1)/2)"
    return _law(formula, stats.t(n, scale=s), tail=n)


def half_logistic(draw):
    s = draw.time()
    formula = draw.pick(
        f"2*exp(-@/{s})/({s}*(1 + exp(-@/{s}))**2)",
        f"2*exp(@/{s})/({s}*(1 + exp(@/{s}))**2)",
        f"sech(@/(2*{s}))**2/(2*{s})",
        f"1/(2*{s}*cosh(@/(2*{s}))**2)",
    )
    return _law(formula, stats.halflogistic(scale=s), f"2/(1 + exp(@/{s}))")


def gompertz(draw):
    eta, b = draw.number("eta", "1 2 1/2 1/10 1/100 3/2 2/7"), draw.rate("b")
    survival = f"exp(-{eta}*(exp({b}*@) - 1))"
    formula = draw.pick(
        f"{b}*{eta}*exp({eta} + {b}*@ - {eta}*exp({b}*@))", f"{b}*{eta}*exp({b}*@)*{survival}"
    )
    return _law(formula, stats.gompertz(eta, scale=1 / b), survival)


def beta(draw):
    a, b, s = draw.number("a"), draw.number("b"), draw.time()
    kernel = draw.pick(
        f"(@/{s})**({a} - 1)*(1 - @/{s})**({b} - 1)/{s}",
        f"@**({a} - 1)*({s} - @)**({b} - 1)/{s}**({a} + {b} - 1)",
    )
    formula = f"gamma({a} + {b})/(gamma({a})*gamma({b}))*{kernel}"
    return _law(formula, stats.beta(a, b, scale=s), conditions=(("@", f"{s}"),))


def uniform(draw):
    if draw.chance(0.3):
        b = draw.time("b")
        return _law(f"1/{b}", stats.uniform(0, b), f"1 - @/{b}", conditions=(("@", f"{b}"),))
    a, b = draw.times("ab")
    twin, survival = stats.uniform(a, b - a), f"({b} - @)/({b} - {a})"
    return _law(f"1/({b} - {a})", twin, survival, conditions=_between(a, b))


def triangular(draw):
    if draw.chance(0.3):
        w, c = draw.times("wc")
        a, b, formula, conditions = c - w, c + w, f"Max(0, {w} - Abs(@ - {c}))/{w}**2", ()
    else:
        a, c, b = draw.times("acb", "0 1 2 3 4 5 10 1/2 3/2 7/3 6/5")
        up, down = f"(@ - {a})/({c} - {a})", f"({b} - @)/({b} - {c})"
        tent = draw.pick(f"Piecewise(({up}, @ < {c}), ({down}, True))", f"Min({up}, {down})")
        formula, conditions = f"2/({b} - {a})*{tent}", _between(a, b)
    law = _law(formula, stats.triang((c - a) / (b - a), a, b - a), conditions=conditions)
    return replace(law, knots=(*law.knots, c))


def log_uniform(draw):
    a, b = draw.times("ab", "1 2 5 10 100 1000 1/2 1/10 1/100 7/3")
    width = draw.pick(f"log({b}/{a})", f"(log({b}) - log({a}))")
    twin, survival = stats.loguniform(a, b), f"log({b}/@)/{width}"
    return _law(f"1/(@*{width})", twin, survival, conditions=_between(a, b))


def _between(lower, upper):
    return (f"{lower}", "@"), ("@", f"{upper}")


EVERYDAY = (exponential, exponential, gamma, weibull, rayleigh, half_normal, lognormal)
MARGINALS = (
    *(exponential, gamma, generalised_gamma, weibull, rayleigh, maxwell, half_normal),
    *(truncated_normal, lognormal, inverse_gaussian, reciprocal_inverse_gaussian),
    *(generalised_inverse_gaussian, birnbaum_saunders, levy, inverse_gamma, frechet, pareto),
    *(lomax, log_logistic, burr, half_cauchy, half_student, half_logistic, gompertz, beta),
    *(uniform, triangular, log_uniform),
)
