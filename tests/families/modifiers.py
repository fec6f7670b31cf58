"""Shifted, scaled, truncated and mixed marginals."""

from itertools import count
from math import inf

import numpy as np

from tests.families.laws import Marginal, average, mixture, quantile
from tests.families.marginals import EVERYDAY, MARGINALS


def any_marginal(draw):
    """Any law can turn up, the everyday ones most often."""
    return draw.pick(*draw.pick(EVERYDAY, MARGINALS))(draw)


def substitute(law, inner):
    """The law's formula and conditions with `inner` for the variable."""
    conditions = tuple(tuple(side.replace("@", inner) for side in pair) for pair in law.conditions)
    return law.formula.replace("@", inner), conditions


def shifted(draw):
    law = draw.pick(*MARGINALS)(draw)
    # A delay of the law's own size: far beyond it, floats could not resolve the law.
    c = _round_quantile(draw, "c", law, draw.pick(0.2, 0.5, 0.8))
    formula, conditions = substitute(law, f"(@ - {c})")
    return Marginal(
        formula,
        lambda t: law.survival(np.maximum(t - c, 0)),
        (c, *(c + knot for knot in law.knots)),
        conditions=((f"{c}", "@"), *conditions),
        tail=law.tail,
        mass=law.mass,
    )


def scaled(draw):
    law, c = draw.pick(*MARGINALS)(draw), draw.number("c", "2 3 10 60 1000 1/2 1/1000 5/2 3/7")
    formula, conditions = substitute(law, f"(@/{c})")
    return Marginal(
        f"({formula})/{c}",
        lambda t: law.survival(t / c),
        tuple(c * knot for knot in law.knots),
        conditions=conditions,
        tail=law.tail,
        mass=law.mass,
    )


def truncated(draw):
    below, above = draw.pick((False, True), (False, True), (True, False), (True, True))
    return _truncate(draw, draw.pick(*MARGINALS)(draw), below, above)


def with_finite_mean(draw, law):
    """The law, capped if need be, since the last algorithm must have a finite mean."""
    return law if law.tail > 1 else _truncate(draw, law, below=False, above=True)


def _truncate(draw, law, below, above):
    lower = _round_quantile(draw, "lo", law, draw.pick(0.1, 0.3)) if below else 0.0
    upper = _round_quantile(draw, "hi", law, draw.pick(0.7, 0.9)) if above else inf
    beyond = law.survival(upper) if above else 0.0
    share = float(law.survival(lower) - beyond)
    conditions = ((f"{lower}", "@"),) * below + (("@", f"{upper}"),) * above
    if draw.omits_constant(0.4 if law.survival_text else 1):
        formula, mass = law.formula, law.mass * share
    else:
        start = law.survival_text.replace("@", f"{lower}") if below else "1"
        end = law.survival_text.replace("@", f"{upper}") if above else "0"
        formula, mass = f"({law.formula})/({start} - ({end}))", law.mass
    return Marginal(
        formula,
        lambda t: np.where(t < upper, law.survival(np.maximum(t, lower)) - beyond, 0) / share,
        tuple(knot for knot in (lower, upper, *law.knots) if lower <= knot <= upper),
        conditions=law.conditions + conditions,
        tail=inf if above else law.tail,
        mass=mass,
    )


def _round_quantile(draw, name, law, level):
    """The roundest number near a quantile."""
    exact = quantile(law, level)
    roundings = (f"{exact:.{digits}g}" for digits in count(1))
    near = (text for text in roundings if abs(1 - law.survival(float(text)) - level) < 0.08)
    return draw.exact(name, next(near))


def mixed(draw):
    size = draw.pick(2, 2, 2, 3, 4)
    if draw.chance(0.5):
        family = draw.pick(*MARGINALS)
        laws = [family(draw) for _ in range(size)]
    else:
        laws = [any_marginal(draw) for _ in range(size)]
    text, shares, mass = mixture(draw, laws, [law.text(draw, "@") for law in laws])
    return Marginal(
        text,
        average(shares, [law.survival for law in laws]),
        sum((law.knots for law in laws), ()),
        tail=min(law.tail for law in laws),
        mass=mass,
    )


MODIFIERS = (shifted, scaled, truncated, mixed)
