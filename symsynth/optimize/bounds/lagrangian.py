"""The Lagrangian bound, for boxes that the constraint cuts through.

Where a limit W on the work w binds, the objective f goes on falling beyond it. Every box on that
border holds infeasible points below the minimum, so a bound on f alone closes only with the width.

For any λ >= 0, the Lagrangian f + λ·(w - W) is at most f wherever w <= W. So a lower bound on it
over the whole box is a lower bound on f at the feasible points. With the right λ its slopes vanish
at the constrained minimum, and its mean-value form closes with the square of the width.
"""

from flint import arb

from symsynth.optimize.bounds.mean_value import mean_value_form, narrow_slopes
from symsynth.optimize.box import Box, Slopes, Targets
from symsynth.optimize.relaxation import Corner, Target


def lagrangian_bound(targets: Targets, limit: Target, box: Box) -> arb:
    """A lower bound on the objective at the feasible points of the box, which keeps its losses."""
    objective, work = targets.objective.relaxation, limit.relaxation
    slopes = narrow_slopes(objective, box)
    if not slopes:
        return arb(0)
    work_slopes = narrow_slopes(work, box)
    if not work_slopes:
        # The objective's losses alone would never split the side on which the work may jump.
        box.losses = {}
        return arb(0)
    multiplier = _flattest_multiplier(slopes, work_slopes, box)
    if not multiplier > 0:
        return arb(0)

    # Since λ > 0, the sum of the two relaxations is a relaxation of the Lagrangian.
    def least(rising: Corner, falling: Corner) -> arb:
        excess = work.least(rising, falling) - limit.threshold
        return objective.least(rising, falling) + multiplier * excess

    joint_slopes = {n: slopes[n] + multiplier * work_slopes[n] for n in slopes}
    bound, box.losses = mean_value_form(least, joint_slopes, box)
    return bound


def _flattest_multiplier(slopes: Slopes, work_slopes: Slopes, box: Box) -> arb:
    """The λ that makes the Lagrangian change least across the box, by least squares.

    It is only an estimate, which does no harm: the bound holds for every λ >= 0.
    """
    weights = {n: (box.high[n] - box.low[n]) ** 2 for n in slopes}
    product: arb = sum(slopes[n].mid() * work_slopes[n].mid() * weights[n] for n in slopes)
    square: arb = sum(work_slopes[n].mid() ** 2 * weights[n] for n in slopes)
    return (-product / square).mid()
