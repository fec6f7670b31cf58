"""What to plot: the stretch of a curve where things happen, and the part of a density with mass."""

import math
from collections.abc import Callable
from functools import partial

import mpmath
from flint import arb
from sympy import Expr, Symbol

from symsynth.derivation.optimum import Optimum, text
from symsynth.derivation.theorem import Theorem
from symsynth.errors import UndecidedError
from symsynth.integration.segments import Line
from symsynth.laws.blocks import Role
from symsynth.numerics.balls import precision, refine, to_mpf
from symsynth.numerics.formula import Formula
from symsynth.optimize.curve import Branches, Curve
from symsynth.render.chart import Chart

_POINTS = {0: 240, 1: 120, 2: 24}


def curve_chart(curve: Curve, best: Optimum, names: tuple[str, ...], reach: float) -> Chart:
    """ET from 0 to `reach`, or further if the optimum is further."""
    finite = [float(t) for (t,) in (best.timeouts, *best.ties) if 0 < t < mpmath.inf]
    if finite:
        reach = max(1.25 * max(finite), min(reach, 8 * max(finite)))
    count = _POINTS[min(curve.dimension, 2)]
    corners = [float(knot) for _, knot in curve.knots[:count]]
    # Denser near zero, where curves are steepest.
    places = {reach * (i / count) ** 1.3 for i in range(1, count + 1)}
    places |= {t * (1 + side * 1e-7) for t in corners + finite for side in (-1, 1) if t < reach}
    second, first = (_float(Formula(end), curve) for end in curve.ends)
    points = [(0.0, second)] + [(t, _float(partial(curve, arb(t)), curve)) for t in sorted(places)]
    levels = tuple(
        (f"E[{name}] = {text(mpmath.mpf(mean), 4)}", mean)
        for name, mean in zip(names, (first, second), strict=True)
    )
    marks = tuple(
        (f"τ* = {text(t, 4)}, ET = {text(best.value, 4)}", float(t), float(best.value))
        for (t,) in (() if best.flat else (best.timeouts, *best.ties))
    )
    return Chart("τ", "ET(τ)", tuple(points), levels, marks)


def _float(compute: Callable[[], arb], curve: Curve) -> float:
    bits = 56 if curve.dimension else 80
    ball = refine(compute, lambda b: b.rel_accuracy_bits() > 20, bits, curve.most_bits(bits))
    return float(ball) if ball.rel_accuracy_bits() > 20 or ball > 1e300 else math.nan


def extent(theorem: Theorem, index: int) -> float:
    """A time that most runs of one algorithm stay below: about all, unless the tail is heavy."""
    law = theorem.model.law_starting_with(index)
    t = law.timeouts[0]
    survival = Branches(Line(t, law.assumptions).segments(law.pieces([Role.BEYOND], t), False), t)
    return min(1.15 * _quantile(survival, 0.001), 6 * _quantile(survival, 0.2))


def _quantile(survival: Callable[[arb], arb], share: float) -> float:
    low, high = -200.0, 201.0
    for _ in range(15):
        middle = (low + high) / 2
        ball = refine(partial(survival, arb(2**middle)), lambda b: b.rad() < 1e-6, 56, 1024)
        if not ball.is_finite():
            raise UndecidedError(f"the law could not be computed at {to_mpf(arb(2) ** middle)}")
        low, high = (middle, high) if ball > share else (low, middle)
    return float(2**high)


def density_function(density: Expr, variables: tuple[Symbol, ...]) -> Callable[..., float]:
    formula = Formula(density, variables)

    def height(*point: float) -> float:
        with precision(96):
            ball = formula(*map(arb, point))
        return float(ball) if ball.is_finite() else math.nan

    return height
