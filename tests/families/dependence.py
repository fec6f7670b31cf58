"""Dependent run times: mixtures, copulas, the named bivariate laws and shared scales."""

from dataclasses import replace
from math import inf

import numpy as np
from scipy import special, stats

from tests.families import marginals
from tests.families.draw import FINITE_TAILS
from tests.families.laws import Joint, average, from_regression, independent, mixture
from tests.families.modifiers import any_marginal, substitute, with_finite_mean
from tests.families.quadrature import Integral, octaves


def mixture_of_products(draw):
    laws = [
        independent(draw, any_marginal(draw), with_finite_mean(draw, any_marginal(draw)))
        for _ in range(draw.pick(2, 2, 3))
    ]
    text, shares, _ = mixture(draw, laws, [law.text for law in laws])
    return Joint(
        text,
        average(shares, [law.survival for law in laws]),
        average(shares, [law.expected_time for law in laws]),
        float(shares @ [law.mean_x for law in laws]),
        sum((law.knots for law in laws), ()),
        sum((law.y_knots for law in laws), ()),
    )


def fgm(draw):
    """With exponential marginals this is Gumbel's second bivariate exponential."""
    first, second = _with_survival_text(draw, least_tail=0), _with_survival_text(draw, least_tail=1)
    theta, sign = draw.number("theta", "1 1 1/2 1/3 3/4 3/10 9/10"), draw.pick(1, -1)
    factor = draw.pick("(2*({}) - 1)", "(1 - 2*(1 - ({})))")
    u = factor.format(first.survival_text.replace("@", "x"))
    v = factor.format(second.survival_text.replace("@", "y"))
    spread = Integral(lambda t: second.survival(t) * (1 - second.survival(t)), second.knots).total
    product = independent(draw, first, second)

    def expected_time(t):
        survival = first.survival(t)
        return product.expected_time(t) + sign * theta * spread * survival * (1 - survival)

    text = f"{product.text}*(1 {'+' if sign > 0 else '-'} {theta}*{u}*{v})"
    return replace(product, text=text, expected_time=expected_time)


def _with_survival_text(draw, least_tail):
    while True:
        parameters, normalize = dict(draw.parameters), draw.normalize
        law = any_marginal(draw)
        if law.survival_text and law.tail > least_tail:
            return law
        draw.parameters, draw.normalize = parameters, normalize


def gumbel(draw):
    a, b, theta = draw.rate("a"), draw.rate("b"), draw.number("theta", "1 1/2 1/3 1/4 7/10")
    text = (
        f"{a}*{b}*((1 + {theta}*{a}*x)*(1 + {theta}*{b}*y) - {theta})"
        f"*exp(-{a}*x - {b}*y - {theta}*{a}*{b}*x*y)"
    )

    def mean_y(x):
        hazard = 1 + theta * a * x
        return (hazard + theta) / (b * hazard**2)

    return from_regression(text, lambda x: np.exp(-a * x), mean_y, octaves(1 / a))


def mckay(draw):
    p, q, r = draw.number("p"), draw.number("q"), draw.rate()
    small, large = draw.pick("xy", "xy", "yx")
    formula = (
        f"{r}**({p} + {q})/(gamma({p})*gamma({q}))"
        f"*{small}**({p} - 1)*({large} - {small})**({q} - 1)*exp(-{r}*{large})"
    )
    text, knots = draw.restrict(formula, [(small, large)]), octaves(1 / r)
    if small == "x":
        return from_regression(text, stats.gamma(p, scale=1 / r).pdf, lambda x: x + q / r, knots)
    total = stats.gamma(p + q, scale=1 / r)
    return from_regression(text, total.pdf, lambda x: x * p / (p + q), knots)


def bivariate_lomax(draw):
    a, s, t = draw.number("alpha", FINITE_TAILS), draw.time("s"), draw.time("t")
    text = f"{a}*({a} + 1)/({s}*{t})*(1 + x/{s} + y/{t})**(-{a} - 2)"
    first = stats.lomax(a, scale=s)
    return from_regression(text, first.pdf, lambda x: t * (1 + x / s) / a, octaves(s))


def bivariate_pareto(draw):
    """Mardia's first kind."""
    a, s, t = draw.number("alpha", FINITE_TAILS), draw.time("s"), draw.time("t")
    formula = draw.pick(
        f"{a}*({a} + 1)/({s}*{t})*(x/{s} + y/{t} - 1)**(-{a} - 2)",
        f"{a}*({a} + 1)*({s}*{t})**({a} + 1)/({t}*x + {s}*y - {s}*{t})**({a} + 2)",
    )
    text = draw.restrict(formula, [(f"{s}", "x"), (f"{t}", "y")])
    first = stats.pareto(a, scale=s)
    return from_regression(text, first.pdf, lambda x: t * (1 + x / (s * a)), octaves(s))


def bivariate_lognormal(draw):
    m, n = (draw.number(name, "0 0 1 2 1/2 -1 3/10") for name in ("mu", "nu"))
    s, t = (draw.number(name, "1 1 2 1/2 3/2 4/5") for name in "st")
    rho = draw.number("rho", "1/2 -1/2 3/5 -3/5 4/5 1/3 -9/10 1/4")
    u, v = f"((log(x) - {m})/{s})", f"((log(y) - {n})/{t})"
    text = (
        f"exp(-({u}**2 - 2*{rho}*{u}*{v} + {v}**2)/(2*(1 - {rho}**2)))"
        f"/(2*pi*x*y*{s}*{t}*sqrt(1 - {rho}**2))"
    )
    return from_regression(
        text,
        stats.lognorm(s, scale=np.exp(m)).pdf,
        lambda x: np.exp(n + rho * t / s * (np.log(x) - m) + t**2 * (1 - rho**2) / 2),
        np.exp(m + s * np.arange(-8, 11, 2)),
    )


def function_of_sum(draw):
    """x**(p-1)·y**(q-1)·h(u), in which u = a·x + b·y and a·x/u ~ Beta(p, q) are independent."""
    p, q = (draw.number(name, "1 1 1 1 2 2 3 3/2") for name in "pq")
    a, b = draw.rate("a"), draw.rate("b")
    u = f"({a}*x + {b}*y)"
    profile, h, moment = _profile(draw, u, p + q, f"({p} + {q})")
    text = f"x**({p} - 1)*y**({q} - 1)*{profile}"
    if not draw.omits_constant(0.5):
        text = f"{a}**{p}*{b}**{q}*gamma({p} + {q})/(gamma({p})*gamma({q})*{moment})*{text}"

    def integral(function, t):
        """Of function(u, w) against the law of u, where x > t means a share above w."""

        def integrand(u):
            return function(u, np.minimum(a * t / u, 1)) * h(u) * u ** (p + q - 1)

        return Integral(integrand, octaves(1), kinks=[a * t]).total

    def time(u, w, t):
        first = t * special.betainc(q, p, 1 - w) + u / a * p / (p + q) * special.betainc(
            p + 1, q, w
        )
        return first + u / b * q / (p + q) * special.betainc(q + 1, p, 1 - w)

    mass = integral(lambda u, w: 1, 0)
    return Joint(
        text,
        lambda t: integral(lambda u, w: special.betainc(q, p, 1 - w), t) / mass,
        lambda t: integral(lambda u, w: time(u, w, t), t) / mass,
        integral(lambda u, w: u, 0) / mass * p / ((p + q) * a),
        octaves(1 / a),
    )


def _profile(draw, u, order, n):
    """h as text and as a function, and the text of ∫u**(n-1)·h(u) du, where n is `order`."""
    kind = draw.pick("bell", "stretched", "power", "student", "simplex")
    if kind == "bell":
        return f"exp(-{u}**2)", lambda u: np.exp(-(u**2)), f"(gamma({n}/2)/2)"
    if kind == "stretched":
        k = draw.number("k", "1 3 1/2 3/2 7/10")
        return f"exp(-{u}**{k})", lambda u: np.exp(-(u**k)), f"(gamma({n}/{k})/{k})"
    if kind == "power":
        c = draw.exact("c", order + draw.pick(2, 3, 4, 1.5, 2.5))
        moment = f"(gamma({n})*gamma({c} - {n})/gamma({c}))"
        return f"(1 + {u})**(-{c})", lambda u: (1 + u) ** -c, moment
    if kind == "student":
        c = draw.exact("c", (np.ceil(order) + draw.pick(2, 3, 4)) / 2)
        moment = f"(gamma({n}/2)*gamma({c} - {n}/2)/(2*gamma({c})))"
        return f"(1 + {u}**2)**(-{c})", lambda u: (1 + u**2) ** -c, moment
    c = draw.number("c", "0 0 1 2 1/2")
    moment = f"(gamma({n})*gamma({c} + 1)/gamma({n} + {c} + 1))"
    text = draw.restrict(f"(1 - {u})**{c}", [(u, "1")])
    return text, lambda u: np.where(u < 1, (1 - u) ** c, 0), moment


def _linked(draw, driver_name, follower_name, followers):
    """A follower whose scale is link(driver): the text, both laws, the link and E[link]."""
    c = draw.time("c")
    ratio = f"({driver_name}/{c})"
    scale, link = draw.pick(
        (ratio, lambda v: v / c),
        (ratio, lambda v: v / c),
        (f"(1 + {ratio})", lambda v: 1 + v / c),
        (f"sqrt({ratio})", lambda v: np.sqrt(v / c)),
        (f"(1/(1 + {ratio}))", lambda v: 1 / (1 + v / c)),
        (f"(1/{ratio})", lambda v: c / v),
    )
    random_rate = scale == f"(1/{ratio})"
    # The reciprocal of a gamma rate has a mean only for shapes above 1, and y must have one.
    diverges = random_rate and follower_name == "x" and draw.chance(0.3)
    if random_rate:
        driver = marginals.gamma(draw, "1 1/2" if diverges else "2 3 4 3/2 5/2")
    elif draw.chance(0.15):
        driver = marginals.lomax(draw, "2 3 4 5/2")
    else:
        driver = draw.pick(*marginals.EVERYDAY, marginals.uniform)(draw)
    follower = draw.pick(*followers)(draw)
    formula, conditions = substitute(follower, f"({follower_name}/{scale})")
    text = f"({driver.text(draw, driver_name)})*{draw.restrict(f'({formula})/{scale}', conditions)}"
    mean_link = Integral(lambda v: link(v) * driver.density(v), driver.knots).total
    return text, driver, follower, link, inf if diverges else mean_link


def y_scaled_by_x(draw):
    followers = (*marginals.EVERYDAY, marginals.exponential, marginals.uniform)
    text, first, second, link, _ = _linked(draw, "x", "y", followers)
    return from_regression(text, first.density, lambda x: link(x) * second.mean, first.knots)


def x_scaled_by_y(draw):
    text, second, first, link, mean_link = _linked(draw, "y", "x", marginals.EVERYDAY)

    def mean(function, t):
        """Of function(y, t/link(y)) over y."""

        def integrand(y):
            weight, values = second.density(y), np.zeros_like(y)
            live = weight * y > 1e-20  # the inner quadrature is the cost, so skip dead nodes
            values[live] = weight[live] * function(y[live], t / link(y[live]))
            return values

        return Integral(integrand, (*second.knots, *octaves(second.mean))).total

    def time(y, limit):
        return link(y) * first.limited_mean(limit) + y * first.survival(limit)

    return Joint(
        text,
        lambda t: mean(lambda _, limit: first.survival(limit), t),
        lambda t: mean(time, t),
        mean_link * first.mean,
        octaves(first.mean * link(second.mean)),
        second.knots,
    )


DEPENDENCE = (
    *(mixture_of_products, fgm, gumbel, mckay, bivariate_lomax, bivariate_pareto),
    *(bivariate_lognormal, function_of_sum, y_scaled_by_x, x_scaled_by_y),
)
