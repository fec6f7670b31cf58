"""The corner bound on a box of timeouts.

A relaxation R rises in its first argument and falls in its second, so at every τ of the box the
quantity R(τ, τ) is at least R(low, high). That needs no continuity and holds on the faces at 0 and
∞ too, so no dip is narrow enough to escape it.
"""

from flint import arb

from symsynth.optimize.box import Box, Targets


def corner_bound(targets: Targets, box: Box) -> arb:
    """A lower bound on the objective at every point of the box."""
    return targets.objective.relaxation.least(box.low, box.high)
