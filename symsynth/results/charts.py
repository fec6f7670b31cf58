"""What to plot: the stretch of a curve where things happen, and the part of a density with mass."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from flint import arb
from sympy import Rational, oo

from symsynth.core.errors import InputError, SymsynthError
from symsynth.core.numbers import decimal
from symsynth.laws.expectations import Expectations
from symsynth.laws.time_scales import extent
from symsynth.numerics.balls import precision
from symsynth.numerics.formula import Formula
from symsynth.objectives.objective import Objective
from symsynth.policies.solution import Solution
from symsynth.policies.stages.path_time import alone
from symsynth.policies.statistics import Statistics
from symsynth.render.plots import drawing
from symsynth.render.plots.chart import Chart
from symsynth.results.optimum import Optimum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLOT_BITS, _LABEL_DIGITS = 22, 4
# Points are spaced by this power, and so are denser near zero, where curves are steepest.
_SPACING = 1.3
# A corner or a jump gets a point at this relative distance on either side.
_BESIDE = 1e-7
# The top of a chart that is cut off, as a multiple of the highest level that it marks.
_HEADROOM = 3
# An axis goes at least and at most this many times as far as an optimum.
_LEAST_REACH, _CURVE_REACH, _CONTOUR_REACH = 1.25, 8, 4
# Against work, the curve goes on to τ = ∞ through these multiples of the axis of τ.
_FAR_OUT = (*(1.5**k for k in range(1, 12)), math.inf)


def draw(solution: Solution, objective: Objective, best: Optimum, ax: "Axes | None") -> "Axes":
    """A curve for one timeout, or contours over two of several, with the rest at their optimum."""
    if not solution.taus:
        raise InputError("this policy has no timeout to plot against; use sweep for a parameter")
    if len(solution.taus) == 1:
        return drawing.draw(curve_chart(solution, objective, best), ax)
    return _draw_contours(solution, objective, best, ax)


def curve_chart(solution: Solution, objective: Objective, best: Optimum) -> Chart:
    """The objective against the one timeout or the work, with single algorithms and optimum."""
    optima = [t for (t,) in (best.timeouts, *best.ties)]
    places = _curve_places(solution, objective, list(map(float, optima)))
    points = [(t, _height(objective.of, solution, [t])) for t in places]
    levels = _levels_alone(solution, objective)
    highest = max([float(best.value), *(level for _, level in levels if level < math.inf)])
    if (ceiling := objective.ceiling(_HEADROOM * highest, points[0][1])) is not None:
        points = [(t, height if height < ceiling else math.nan) for t, height in points]
    marks = []
    if not best.flat:
        for t in optima:
            label = _mark_label(decimal(t, _LABEL_DIGITS), objective, best)
            marks.append((label, float(t), float(best.value)))
    if not solution.may_use_more_processors:
        return Chart("τ", objective.axis_label("(τ)"), tuple(points), levels, tuple(marks))

    def work(t: float) -> float:
        return _height(Statistics.work, solution, [t])

    points = [(work(t), height) for t, height in points]
    marks = [(label, work(t), height) for label, t, height in marks]
    return Chart("mean work", objective.axis_label(""), tuple(points), levels, tuple(marks))


def _curve_places(solution: Solution, objective: Objective, optima: list[float]) -> list[float]:
    """The timeouts at which a curve is computed."""
    inner = list(filter(_is_inner, optima))
    reach = _reach(solution.expect, 0, inner, _CURVE_REACH)
    count = objective.quantity(solution.search).budget.curve_points
    corners = [float(edge) for edge in solution.breakpoints[0][:count]]
    places = {*_spaced(reach, count + 1)}
    places |= {t * (1 + side * _BESIDE) for t in corners + inner for side in (-1, 1) if t < reach}
    if solution.may_use_more_processors:
        places |= {reach * multiple for multiple in _FAR_OUT}
    return sorted(places)


def _levels_alone(solution: Solution, objective: Objective) -> tuple[tuple[str, float], ...]:
    """The objective for each algorithm alone, with its label."""
    levels = []
    for n, v in enumerate(solution.law.variables):
        level = _plotted(partial(objective.of, alone(solution.expect, n, _PLOT_BITS)))
        label = objective.label_alone(v)
        if math.isfinite(level):
            label += f" = {decimal(level, _LABEL_DIGITS)}"
        levels.append((label, level))
    return tuple(levels)


def _draw_contours(
    solution: Solution, objective: Objective, best: Optimum, ax: "Axes | None"
) -> "Axes":
    setup, optimum = solution.search, [float(t) for t in best.timeouts]
    # The two timeouts that vary are, if possible, neither 0 nor ∞ at the optimum.
    i, j = sorted(sorted(range(len(optimum)), key=lambda n: not _is_inner(optimum[n]))[:2])
    count = objective.quantity(setup).budget.contour_points

    def axis(n: int) -> list[float]:
        inner = [optimum[n]] if _is_inner(optimum[n]) else []
        return _spaced(_reach(solution.expect, setup.limited(n), inner, _CONTOUR_REACH), count)

    def axis_label(n: int) -> str:
        name = solution.taus[n].name.replace("tau", "τ").replace("_", "")
        return f"{name}, the timeout of {solution.law.variables[setup.limited(n)]}"

    def height(a: float, b: float) -> float:
        timeouts = [{i: a, j: b}.get(n, t) for n, t in enumerate(optimum)]
        return _height(objective.of, solution, timeouts)

    xs, ys = axis(i), axis(j)
    heights = [[height(a, b) for a in xs] for b in ys]
    places = ", ".join(decimal(t, _LABEL_DIGITS) for t in best.timeouts)
    mark = _mark_label(f"({places})", objective, best), optimum[i], optimum[j]
    labels = axis_label(i), axis_label(j), objective.axis_label("")
    return drawing.draw_contours(heights, (xs, ys), labels, [] if best.flat else [mark], ax)


def draw_joint_density(solution: Solution, ax: "Axes | None") -> "Axes":
    if len(solution.law.variables) != 2 or not solution.law.has_density:
        raise InputError("only a density of two run times, with no point masses, can be drawn")
    (first, second), expect = solution.law.variables, solution.expect
    height = partial(_density, Formula(solution.model.written, (first, second)))
    return drawing.draw_density(
        height, extent(expect, 0), extent(expect, 1), (first.name, second.name), ax
    )


def _mark_label(timeouts: str, objective: Objective, best: Optimum) -> str:
    return f"τ* = {timeouts}, {objective.names.symbol} = {decimal(best.value, _LABEL_DIGITS)}"


def _is_inner(timeout: float) -> bool:
    return 0 < timeout < math.inf


def _spaced(reach: float, count: int) -> list[float]:
    """So many points from 0 to `reach`."""
    return [reach * (k / (count - 1)) ** _SPACING for k in range(count)]


def _reach(expect: Expectations, n: int, optima: list[float], most: int) -> float:
    """How far an axis goes: as far as runs do, with no optimum outside it or lost in its corner."""
    reach = extent(expect, n)
    if not optima:
        return reach
    return max(_LEAST_REACH * max(optima), min(reach, most * max(optima)))


def _height(
    of: Callable[[Statistics], arb], solution: Solution, timeouts: Sequence[float]
) -> float:
    exact = [oo if t == math.inf else Rational(t) for t in timeouts]
    return _plotted(lambda: of(solution.total_time(exact, _PLOT_BITS)))


def _plotted(compute: Callable[[], arb]) -> float:
    """A value that cannot be computed leaves a gap."""
    try:
        return float(compute())
    except SymsynthError:
        return math.nan


def _density(formula: Formula, *point: float) -> float:
    with precision(96):
        ball = formula(*map(arb, point))
    return float(ball) if ball.is_finite() else math.nan
