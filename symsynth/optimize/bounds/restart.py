"""Two more bounds on the mean under restarts, for subintervals on which it is continuous.

Let a run time have the density f and the survival function S = 1 - F, and let c be the overhead.
Then ET = (A + c)/F - c, where A = E[min(x, τ)] has the slope S. A sample of the curve holds 1/F as
its part `after`.
"""

from flint import arb

from symsynth.numerics.balls import INFINITY
from symsynth.numerics.formula import Formula
from symsynth.optimize.bounds.taylor import least_between
from symsynth.optimize.branches import Branches
from symsynth.optimize.curve import CurvePoint, Subinterval


def hazard_bound(density: Branches, subinterval: Subinterval, order: int) -> arb:
    """A lower bound on ET for 0 < τ <= b, where A and F both tend to 0 and other bounds fail.

    An attempt takes A >= τ·S(b) on average, and finishes with a chance F <= τ·max f. So
    ET >= A/F >= S(b)/max f. This needs no Taylor terms, and so ignores `order`.
    """
    left, right = subinterval.left, subinterval.right
    if left.t > 0 or right.t == INFINITY:
        return arb(0)
    top = density.greatest_up_to(right.t)
    return (_survival(right) / top).lower() if top > 0 else arb(0)


def level_bound(density: Branches, overhead: Formula, subinterval: Subinterval, order: int) -> arb:
    """A lower bound on ET that stays sharp where the terms of its own slope cancel.

    Take the lesser value at the two ends as a level V. The function G = (ET - V)·F equals
    A + c - (V + c)·F, so its slope is S - (V + c)·f, with no quotient in it. Let m be a lower bound
    on G. If m >= 0 then ET >= V. Otherwise ET >= V + m/F, which is least at the left end.
    """
    left, right = subinterval.left, subinterval.right
    if right.t == INFINITY:
        return arb(0)
    if not (left.t > 0 and left.value.is_finite() and right.value.is_finite()):
        return arb(0)
    level = min(left.value.lower(), right.value.lower())
    survival = _survival(right).union(_survival(left))
    slope = survival - (level + overhead()) * density.enclosure(left.t, right.t, order)
    at_left, at_right = ((end.value - level) / end.after for end in (left, right))
    least = least_between(at_left, at_right, slope, right.t - left.t)
    if not least.is_finite():
        return arb(0)
    return (level + least.min(arb(0)) * left.after).lower()


def _survival(sample: CurvePoint) -> arb:
    return 1 - 1 / sample.after
