"""Densities that change formula along a line or a curve."""

import numpy as np
from scipy import special

from tests.families.laws import from_sections, independent
from tests.families.marginals import EVERYDAY
from tests.families.quadrature import octaves


def _two_exponentials(text, above, below):
    """c·exp(-a·x - b·y), with one (c, a, b) above the diagonal and another below it."""
    (c1, a1, b1), (c2, a2, b2) = above, below

    def moments(x):
        """The integrals over y < x, scaled so that they hold for b2 of either sign, or 0."""
        z = np.maximum(abs(b2) * x, 1e-100)
        flat, ramp = special.exprel(-z), special.gammainc(2, z) / z**2
        front = c2 * x * np.exp(-(a2 + min(b2, 0)) * x)
        return front * flat, front * x * (ramp if b2 > 0 else flat - ramp)

    def upper(x):
        return c1 / b1 * np.exp(-(a1 + b1) * x)

    return from_sections(
        text,
        lambda x: upper(x) + moments(x)[0],
        lambda x: upper(x) * (x + 1 / b1) + moments(x)[1],
        octaves(1 / (a1 + b1), 1 / a2),
    )


def freund(draw):
    a, b, c, d = (draw.rate(name) for name in "abcd")
    above = f"{a}*{d}*exp(-{d}*y - ({a} + {b} - {d})*x)"
    below = f"{b}*{c}*exp(-{c}*x - ({a} + {b} - {c})*y)"
    text = draw.pick(
        f"Piecewise(({above}, x < y), ({below}, True))",
        f"{draw.restrict(above, [('x', 'y')])} + {draw.restrict(below, [('y', 'x')])}",
    )
    return _two_exponentials(text, (a * d, a + b - d, d), (b * c, c, a + b - c))


def abs_min_max(draw):
    return draw.pick(_kinked_exponential, _kinked_exponential, _kinked_square)(draw)


def _kinked_exponential(draw):
    a, b, c = (draw.rate(name) for name in "abc")
    # The kink's coefficients of the smaller and of the larger time.
    kink, small, large = draw.pick(("Max(x, y)", 0, 1), ("Min(x, y)", 1, 0), ("Abs(x - y)", -1, 1))
    text = f"exp(-{a}*x - {b}*y - {c}*{kink})"
    if not draw.omits_constant(0.6):
        halves = f"1/({a} + {large}*{c}) + 1/({b} + {large}*{c})"
        text = f"({a} + {b} + {small + large}*{c})/({halves})*{text}"
    above, below = (1, a + small * c, b + large * c), (1, a + large * c, b + small * c)
    return _two_exponentials(text, above, below)


def _kinked_square(draw):
    s = draw.time()
    kink, g, m = draw.pick(
        ("3*Abs(x - y)", lambda u: u**2 - u + 1 / 2, lambda u: u**3 / 3 - u / 2 + 1 / 3),
        ("3*Min(x, y)", lambda u: u - u**2 / 2, lambda u: u / 2 - u**3 / 6),
        ("3/2*Max(x, y)", lambda u: (1 + u**2) / 2, lambda u: u**3 / 6 + 1 / 3),
    )
    square = draw.pick([("x", f"{s}"), ("y", f"{s}")], [("Max(x, y)", f"{s}")])
    return _on_interval(draw.restrict(f"{kink}/{s}**3", square), g, m, s)


def _on_interval(text, g, m, s):
    """A law with x < s, from its sections in units of s."""
    return from_sections(
        text,
        lambda x: np.where(x < s, g(x / s), 0),
        lambda x: np.where(x < s, s * m(x / s), 0),
        (s / 2, s),
    )


def polynomial_on_region(draw):
    s = draw.time()
    powers = [(draw.pick(0, 0, 1, 1, 2), draw.pick(0, 0, 1, 1, 2)) for _ in range(draw.pick(1, 2))]
    x_inside, y_inside = ("x", f"{s}"), ("y", f"{s}")
    conditions, lower, upper = draw.pick(
        ([("y", "x"), x_inside], np.zeros_like, lambda u: u),
        ([("x", "y"), y_inside], lambda u: u, np.ones_like),
        ([("x + y", f"{s}")], np.zeros_like, lambda u: 1 - u),
        ([("x + 2*y", f"{s}")], np.zeros_like, lambda u: (1 - u) / 2),
        ([(f"{s}", "x + y"), x_inside, y_inside], lambda u: 1 - u, np.ones_like),
        ([("y", f"x**2/{s}"), x_inside], np.zeros_like, np.square),
        ([(f"x**2/{s}", "y"), ("y", "x")], np.square, lambda u: u),
        ([("y", f"sqrt({s}*x)"), x_inside], np.zeros_like, np.sqrt),
        ([("x**2 + y**2", f"{s}**2")], np.zeros_like, lambda u: np.sqrt(1 - u**2)),
    )

    def section(n):
        return lambda u: sum(
            u**p * (upper(u) ** (q + n) - lower(u) ** (q + n)) / (q + n) for p, q in powers
        )

    formula = " + ".join(f"(x/{s})**{p}*(y/{s})**{q}" for p, q in powers)
    draw.normalize = True
    return _on_interval(draw.restrict(formula, conditions), section(1), section(2), s)


def product_on_region(draw):
    """Independent times, kept only on one side of a line or a curve."""
    first, second = draw.pick(*EVERYDAY)(draw), draw.pick(*EVERYDAY)(draw)
    # The boundary is of the laws' own size, so that neither side is all but empty.
    c = draw.exact("c", f"{first.mean + second.mean:.1g}")
    k = draw.exact("k", f"{second.mean / first.mean:.1g}")
    boundaries = [
        (("y", f"{k}*x"), lambda x: k * x),
        (("x + y", f"{c}"), lambda x: np.maximum(c - x, 0)),
    ]
    if 0.1 < k < 10:
        boundaries += 2 * [(("y", "x"), lambda x: x)] + [(("y", f"x**2/{c}"), lambda x: x**2 / c)]
    condition, boundary = draw.pick(*boundaries)
    under = draw.chance(0.5)

    def g(x):
        beyond = second.survival(boundary(x))
        return first.density(x) * (1 - beyond if under else beyond)

    def m(x):
        edge = boundary(x)
        below = second.limited_mean(edge) - edge * second.survival(edge)
        return first.density(x) * (below if under else second.mean - below)

    product = independent(draw, first, second).text
    text = draw.restrict(product, [condition if under else condition[::-1]])
    draw.normalize = True
    knots = (c, *first.knots, *octaves(first.mean), *(c - knot for knot in second.knots))
    return from_sections(text, g, m, knots, second.knots)


REGIONS = (freund, abs_min_max, polynomial_on_region, product_on_region)
