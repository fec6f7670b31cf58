"""The tests that a box holds no feasible timeouts.

Timeouts are feasible if the constrained quantity, the work, is at most its limit. The work has a
relaxation too, and so has lower bounds on a box. If one is above the limit, no point of the box is
feasible. A box's bound speaks only of its feasible points, so it is then ∞.
"""

from flint import arb

from symsynth.numerics.balls import INFINITY
from symsynth.optimize.bounds.mean_value import mean_value_form, narrow_slopes
from symsynth.optimize.box import Box, Targets
from symsynth.optimize.relaxation import Target


def infeasible_by_corners(limit: Target, box: Box) -> arb:
    """∞ if the corner bound on the work is above the limit, and else 0."""
    least_work = limit.relaxation.least(box.low, box.high)
    return INFINITY if least_work > limit.threshold else arb(0)


def infeasible_by_slopes(targets: Targets, limit: Target, box: Box) -> arb:
    """∞ if the mean-value form of the work is above the limit, and else 0."""
    # The slopes of the work are dear, so compute them only where the Lagrangian needs them too.
    if not narrow_slopes(targets.objective.relaxation, box):
        return arb(0)
    work_slopes = narrow_slopes(limit.relaxation, box)
    if not work_slopes:
        return arb(0)
    least_work = mean_value_form(limit.relaxation.least, work_slopes, box).bound
    return INFINITY if least_work > limit.threshold else arb(0)
