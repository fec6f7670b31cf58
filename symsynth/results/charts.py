"""What to plot: the stretch of a curve where things happen, and the part of a density with mass."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import mpmath
from flint import arb
from sympy import Rational, oo

from symsynth.core.errors import InputError, SymsynthError
from symsynth.core.numbers import decimal
from symsynth.laws.expectations import Expectations
from symsynth.laws.time_scales import extent
from symsynth.numerics.balls import precision
from symsynth.numerics.formula import Formula
from symsynth.objectives.objective import Objective
from symsynth.policies.policy import Policy
from symsynth.policies.stages.visits import alone
from symsynth.policies.total_time import TotalTime
from symsynth.render.plots import drawing
from symsynth.render.plots.chart import Chart
from symsynth.results.optimum import Optimum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLOT_BITS = 22


def curve_chart(policy: Policy, objective: Objective, best: Optimum) -> Chart:
    """The objective against the one timeout or the work, with single algorithms and optimum."""
    finite = [float(t) for (t,) in (best.timeouts, *best.ties) if 0 < t < mpmath.inf]
    reach = _reach(policy.expect, 0, finite)
    count = objective.quantity(policy).budget.curve_points
    corners = [float(edge) for edge in policy.breakpoints[0][:count]]
    # Denser near zero, where curves are steepest.
    places = {reach * (i / count) ** 1.3 for i in range(count + 1)}
    places |= {t * (1 + side * 1e-7) for t in corners + finite for side in (-1, 1) if t < reach}
    places |= {reach * 1.5**k for k in (*range(1, 12), math.inf) if policy.is_parallel}
    points = [(t, _height(objective.of, policy, [t])) for t in sorted(places)]
    symbol, variables = objective.names[0], policy.law.variables
    singles = (alone(policy.expect, n, _PLOT_BITS) for n in range(len(variables)))
    names = (f"E[{v}]" if symbol == "ET" else f"{v} alone: {symbol}" for v in variables)
    levels = tuple(
        (f"{name} = {decimal(level, 4)}" if math.isfinite(level) else name, level)
        for name, time in zip(names, singles, strict=True)
        for level in [_plotted(partial(objective.of, time))]
    )
    # A pole at zero would flatten everything else.
    ceiling = 3 * max([float(best.value), *(level for _, level in levels if level < math.inf)])
    if points[0][1] == math.inf or (symbol != "ET" and ceiling > 0):
        points = [(t, height if height < ceiling else math.nan) for t, height in points]
    marks = [
        (f"τ* = {decimal(t, 4)}, {symbol} = {decimal(best.value, 4)}", float(t), float(best.value))
        for (t,) in (() if best.flat else (best.timeouts, *best.ties))
    ]
    if not policy.is_parallel:
        return Chart("τ", _axis_label(objective, "(τ)"), tuple(points), levels, tuple(marks))

    def work(t: float) -> float:
        return _height(TotalTime.work, policy, [t])

    points = [(work(t), height) for t, height in points]
    marks = [(label, work(t), height) for label, t, height in marks]
    return Chart("mean work", _axis_label(objective, ""), tuple(points), levels, tuple(marks))


def draw(policy: Policy, objective: Objective, best: Optimum, ax: "Axes | None") -> "Axes":
    """A curve for one timeout, or contours over two of several, with the rest at their optimum."""
    if not policy.taus:
        raise InputError("this policy has no timeout to plot against; use sweep for a parameter")
    if len(policy.taus) == 1:
        return drawing.draw(curve_chart(policy, objective, best), ax)
    optimum = [float(t) for t in best.timeouts]
    i, j = sorted(sorted(range(len(optimum)), key=lambda n: not 0 < optimum[n] < math.inf)[:2])
    count = objective.quantity(policy).budget.contour_points
    reaches = [
        _reach(
            policy.expect, policy.limited(n), [t for t in optimum[n : n + 1] if 0 < t < math.inf], 4
        )
        for n in (i, j)
    ]
    xs, ys = ([reach * (k / (count - 1)) ** 1.3 for k in range(count)] for reach in reaches)
    height = partial(_height, objective.of, policy)
    heights = [
        [height([{i: a, j: b}.get(n, t) for n, t in enumerate(optimum)]) for a in xs] for b in ys
    ]
    places = ", ".join(decimal(t, 4) for t in best.timeouts)
    label = f"τ* = ({places}), {objective.names[0]} = {decimal(best.value, 4)}"
    marks = [] if best.flat else [(label, optimum[i], optimum[j])]
    first, second = (
        f"{policy.taus[n].name.replace('tau', 'τ').replace('_', '')}, the timeout of "
        f"{policy.law.variables[policy.limited(n)]}"
        for n in (i, j)
    )
    labels = first, second, _axis_label(objective, "")
    return drawing.draw_contours(heights, (xs, ys), labels, marks, ax)


def _axis_label(objective: Objective, arguments: str) -> str:
    symbol, noun = objective.names
    return symbol + arguments if symbol == "ET" else noun


def draw_joint_density(policy: Policy, ax: "Axes | None") -> "Axes":
    if len(policy.law.variables) != 2 or not policy.law.has_density:
        raise InputError("only a density of two run times, with no point masses, can be drawn")
    (first, second), expect = policy.law.variables, policy.expect
    height = partial(_density, Formula(policy.model.written, (first, second)))
    return drawing.draw_density(
        height, extent(expect, 0), extent(expect, 1), (first.name, second.name), ax
    )


def _reach(expect: Expectations, n: int, optima: list[float], most: int = 8) -> float:
    """As far as the runs go, but so that an optimum is neither outside nor lost in a corner."""
    reach = extent(expect, n)
    return max(1.25 * max(optima), min(reach, most * max(optima))) if optima else reach


def _height(of: Callable[[TotalTime], arb], policy: Policy, timeouts: Sequence[float]) -> float:
    exact = [oo if t == math.inf else Rational(t) for t in timeouts]
    return _plotted(lambda: of(policy.total_time(exact, _PLOT_BITS)))


def _plotted(compute: Callable[[], arb]) -> float:
    try:
        return float(compute())
    except SymsynthError:
        return math.nan


def _density(formula: Formula, *point: float) -> float:
    with precision(96):
        ball = formula(*map(arb, point))
    return float(ball) if ball.is_finite() else math.nan
