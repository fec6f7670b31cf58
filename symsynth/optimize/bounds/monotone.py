"""The monotone bound on a subinterval of a curve.

ET is made of a part A that rises with τ and a part B that falls, and it rises with each of them. So
on [a, b] it is at least what A(a) and B(b) give together. That needs no continuity, so no dip is
narrow enough to escape it.

On [0, b] it holds for τ > 0 only. B includes the overhead of a switch, which τ = 0 does not pay
because it skips the first algorithm. `global_minimum` evaluates ET(0) separately.
"""

from flint import arb

from symsynth.numerics.balls import precision
from symsynth.optimize.curve import Subinterval


def monotone_bound(subinterval: Subinterval) -> arb:
    """A lower bound on ET at every positive timeout of the subinterval."""
    left, right = subinterval.left, subinterval.right
    with precision(subinterval.bits):
        return subinterval.curve.total(left.before, right.after).lower()
