"""Whether restarting helps, from the trend of the hazard rate h.

The slope of ET has the sign of G = 1 - S - h·(A + c), and G' = -h'·(A + c). So where h rises, no
restart helps. Where it falls, G rises: restarts help exactly if G ends above 0, and with no
overhead the sooner the better. No schedule beats the best fixed timeout (Luby, Sinclair and
Zuckerman, Optimal Speedup of Las Vegas Algorithms).
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from sympy import Expr, Rel, S, Symbol, oo

from symsynth.core.blocks import Step, prose, series
from symsynth.core.expressions import BINDERS, derivative, size
from symsynth.integration.limits import limit
from symsynth.integration.segments import Segment
from symsynth.laws.blocks import density_of
from symsynth.laws.law import Law
from symsynth.laws.roles import Role
from symsynth.optimize.symbolic import Case
from symsynth.regions.assumptions import Assumptions, Undecidable
from symsynth.regions.cells import Cell, SignChange
from symsynth.regions.factoring import factored
from symsynth.regions.parameter_regions import parameter_regions
from symsynth.regions.singularities import is_analytic
from symsynth.simplify import NormalForm, combine_powers, sum_terms

# How many regions of the parameters are tried, and the size of the largest survival function.
_MOST_REGIONS, _LARGEST = 8, 200
HELPS, NO_DIFFERENCE, COSTS_TIME = 1, 0, -1


class Ageing(NamedTuple):
    """The effect of restarts where `conditions` hold: HELPS, NO_DIFFERENCE or COSTS_TIME."""

    effect: int
    conditions: tuple[Rel, ...]


def ageing(law: Law, survival: Sequence[Segment], overhead: Expr) -> list[Ageing | None]:
    """The regions of the parameters. None is one where the hazard rate was not shown monotone."""
    (t,), (_, high, expr), given = law.timeouts, survival[0], law.assumptions
    if high is not oo or expr.has(*BINDERS) or size(expr) > _LARGEST:
        return [None]
    if not is_analytic(expr, t, Cell.orthant([t], given)):
        return [None]
    regions = parameter_regions(given, partial(_effect, law, expr, overhead), _MOST_REGIONS)
    return [
        None if region is None else Ageing(region[1], tuple(region[0].conditions(since=given)))
        for region in regions
    ]


def by_ageing(regions: Sequence[Ageing | None], is_best_at_zero: bool) -> list[Case]:
    """The best timeout in each region where the effect of restarts settles it.

    `is_best_at_zero` says that where restarts help at all, they do so most at τ = 0.
    """
    timeouts = {COSTS_TIME: oo, NO_DIFFERENCE: None}
    if is_best_at_zero:
        timeouts[HELPS] = S.Zero
    known = filter(None, regions)
    return [Case(timeouts[effect], where) for effect, where in known if effect in timeouts]


def when_it_helps(regions: Sequence[Ageing | None]) -> Iterator[Step]:
    """Notes on where restarts help. A condition is called sufficient unless it is necessary."""
    helping = [region.conditions for region in regions if region and region.effect == HELPS]
    is_criterion = None not in regions and len(helping) == 1
    for conditions in helping:
        if not conditions:
            yield prose("Restarting helps: the hazard rate falls far enough.")
            continue
        tests = series(conditions, last=" and ")
        if is_criterion:
            yield prose("Restarting helps where {}: the hazard rate falls far enough.", tests)
        else:
            yield prose(
                "Restarting helps if {}: the hazard rate falls far enough. That condition is "
                "sufficient, and restarting may help elsewhere too.",
                tests,
            )


def _effect(law: Law, survival: Expr, overhead: Expr, assumptions: Assumptions) -> int:
    """The effect of restarts, if the hazard rate is shown to be monotone."""
    (t,) = law.timeouts
    cell, density = Cell.orthant([t], assumptions), density_of(survival, t)
    # Without mass at infinity, a log-concave density has a rising hazard rate, and a log-convex
    # one a falling rate with the same limit as -f'/f.
    for function in [survival, density] if law.has_density else [survival]:
        rate = _simplified(-derivative(function, t) / function)
        with suppress(SignChange, Undecidable):
            trend = cell.sign(_simplified(derivative(rate, t)))
            if overhead == 0:
                return {-1: HELPS, 0: NO_DIFFERENCE, 1: COSTS_TIME}[trend]
            if trend >= 0:
                return COSTS_TIME
            return _with_overhead(law.under(assumptions), rate, overhead, t, cell)
    raise Undecidable(survival)


def _with_overhead(law: Law, rate: Expr, overhead: Expr, t: Symbol, cell: Cell) -> int:
    """For a falling rate, the effect by the sign of G at infinity."""
    last = limit(sum_terms(NormalForm(t, cell, lenient=True)(rate)), t, oo, -1, cell)
    if last == 0:
        return HELPS
    at_infinity = factored(1 - last * (law.constant([Role.WHOLE]) + overhead))
    return HELPS if cell.sign(at_infinity) > 0 else COSTS_TIME


def _simplified(expr: Expr) -> Expr:
    return combine_powers(factored(combine_powers(factored(expr))))
