"""When a minimum is certified, and why that is a proof.

A minimum is certified if a value V is reached at the timeouts that are reported, a number L is
proven to be a lower bound for all timeouts, and L >= V·(1 - gap). V is a ball, computed at those
very timeouts, so it does not matter how they were found. This is where L comes from.

A quantity f of several timeouts, under a bound W on the work w:

1. The policy gives f and w as relaxations (`relaxation`). Their values at two opposite corners of a
   box are lower bounds on all of that box (`bounds.corners`).
2. Call timeouts feasible if w <= W. Each box carries a number that f is not below at its feasible
   points. It is the greatest of several such numbers:
   - the corner bound and the mean-value form (`bounds.mean_value`), which hold at all points;
   - ∞, if those same bounds show that w > W all over the box, which then has no feasible point
     (`bounds.constraint`);
   - the mean-value form of f + λ·(w - W) for some λ > 0, a function that is at most f wherever
     w <= W (`bounds.lagrangian`).
3. The first box is [0, ∞] in every timeout, and a box only ever gives way to two halves that cover
   it (`branch_and_bound`). So all feasible timeouts lie in some box, and the least number of any
   box is L (`box_search.prove`).
4. The reported timeouts are feasible themselves, as far as `space.Constraint.admits` can tell. So
   the least feasible value lies between L and V.

With no bound on work, all timeouts are feasible and the same holds.

A quantile Q, the least t with P(T > t) <= level, has no relaxation. So a goal g is set just below
the best quantile so far, and the steps above are taken for f = P(T > g). If that f is above the
level at all feasible timeouts, then Q > g at all of them, and L is g. Otherwise nothing is proven
(`space.Quantile`). As better timeouts turn up, g falls. That can only raise P(T > g), so the
numbers that the boxes already carry stay true.

A curve in one timeout has the same loop, with subintervals for boxes and with bounds of its own
(`curve_search`). Those hold for τ > 0 only, because with an overhead ET(0) is below the limit from
the right. So ET(0) is always evaluated as a candidate, V is at most that, and `certificate` never
reports a bound above V.
"""

from flint import arb

from symsynth.numerics.balls import INFINITY, precision

CERTIFIED_GAP = 1e-9
# The reported bound stays this share below the value, so that it is also below it as a float.
_CLEARANCE = arb((1, -48))
_BITS = 128


def certificate(
    bound: arb | None, splits: int, least: arb, gap: float
) -> tuple[arb | None, str | None]:
    """The lower bound to report, and the reason why it is no certificate, or None if it is one.

    `bound` is what `splits` splits have proven, and `least` is the least value that was reached.
    """
    # No quantity is negative, so a value of 0 needs no proof.
    if bound == INFINITY == least or least.is_zero():
        return least, None
    if bound is None or least == INFINITY or (bound.is_zero() and least > 0):
        return None, "a search found no better timeouts, but no lower bound could be proven"
    with precision(_BITS):
        bound = min(bound, (least * (1 - _CLEARANCE)).lower())
        if bound >= least * (1 - arb(gap)):
            return bound, None
        shortfall = float(1 - bound / least)
    reason = f"after {splits} splits the proven bound is still {shortfall:.1e} below the value"
    return bound, reason
