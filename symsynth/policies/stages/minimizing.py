"""The optimum over all timeouts: by recursion for independent times, else by search."""

import math
from collections.abc import Callable, Sequence

from flint import arb
from sympy import Expr, S, Symbol, oo

from symsynth.core.expressions import symbols_of
from symsynth.laws.expectations import Expectations
from symsynth.laws.law import Law
from symsynth.laws.roles import Role
from symsynth.laws.time_scales import SHARES, marginal_quantiles
from symsynth.numerics.balls import INFINITY, precision, to_rational
from symsynth.numerics.budget import Budget
from symsynth.numerics.formula import value_of
from symsynth.optimize.minimum import CERTIFIED_GAP, Minimum, global_minimum
from symsynth.optimize.search import Effort, search
from symsynth.optimize.space import Axis, Quantity, SearchSpace
from symsynth.policies.stages import visits
from symsynth.policies.stages.curves import pair, stage_then
from symsynth.policies.stages.path import Path
from symsynth.policies.stages.relaxation import PathRelaxation

# The mean of the later stages is known to this many more bits, so that it breaks no tie.
SPARE_BITS = 48


def minimized(law: Law, overhead: Expr, bits: int, budget: Budget) -> Minimum:
    """For three or more algorithms."""
    count = len(law.variables)
    if not law.is_independent:
        return searched(law, overhead, count, bits, Effort())
    # Each stage's error in the mean of the rest passes on to the stages before it.
    spare = bits + 4 * count + (0 if budget.needs_quadrature else SPARE_BITS)
    found = alone(law, count - 1, spare)
    for n in reversed(range(count - 1)):
        found = preceded(law, n, found, overhead, spare, CERTIFIED_GAP / count, bits)
    return found


def alone(law: Law, n: int, bits: int) -> Minimum:
    """Algorithm n with nothing after it."""
    exact = law.constant((*[Role.ANY] * n, Role.WHOLE))
    mean = value_of(exact, bits)
    with precision(bits):
        return Minimum(((),), mean, mean, True, mean.lower(), None, exact=exact)


def preceded(
    law: Law, n: int, rest: Minimum, overhead: Expr, bits: int, gap: float, tie_bits: int
) -> Minimum:
    """One step of the backward recursion V_n = min of E[min(x_n, τ)] + S_n(τ)·V_{n+1}."""
    value = to_rational(rest.value) if rest.exact is None else rest.exact
    found = global_minimum(stage_then(law, n, value, overhead), bits, gap, tie_bits)
    unused = (oo,) * len(rest.places[0])
    places = [
        (t, *tail)
        for i, (t,) in enumerate(found.places)
        for tail in ([unused] if t is oo else rest.places[: 1 if i else None])
    ]
    lower_bound = found.lower_bound if found.value == INFINITY else None
    if found.value != INFINITY and found.lower_bound is not None and rest.lower_bound is not None:
        # Shrinking V_{n+1} by a factor shrinks no value of the curve by more than that factor.
        with precision(128):
            shrink = rest.lower_bound / value_of(value, 128) if value is not oo else arb(1)
            lower_bound = (found.lower_bound * shrink.min(arb(1))).lower()
    skipped = found.places[0] == (0,)
    return Minimum(
        tuple(places),
        found.value,
        min(rest.single, value_of(law.constant((*[Role.ANY] * n, Role.WHOLE)), bits), key=arb.mid),
        found.flat and rest.flat,
        lower_bound,
        found.reason or rest.reason,
        exact=rest.exact if skipped else found.exact,
        steps=(*found.steps, *rest.steps),
    )


def searched(law: Law, overhead: Expr, count: int, bits: int, effort: Effort) -> Minimum:
    """The first `count` algorithms of the law, whose times depend on each other."""
    expect, inside = Expectations(law), visits.total_time([S.One] * (count - 1), overhead)
    if count == 2:
        means = law.constant((Role.WHOLE,)), law.constant((Role.ANY, Role.WHOLE))
        return global_minimum(pair(law, inside, means, {}), bits)
    taus, budget = law.timeouts[: count - 1], expect.budget(inside)
    path = Path.in_turn(taus, overhead)

    def value(timeouts: Sequence[Expr], bits: int) -> arb:
        return visits.StagedTime(expect, expect, path.at(taus, timeouts), bits).mean()

    relaxed = PathRelaxation(path, taus, expect, expect).mean
    own = axes(expect, path, taus, [expect.breakpoints(inside, t) for t in taus])
    mean = Quantity(value, relaxed, budget, not law.has_density)
    return search(SearchSpace(mean, own, None, unused_timeouts(path, taus)), bits, effort)


def axes(
    expect: Expectations, path: Path, taus: Sequence[Symbol], breakpoints: Sequence[Sequence[Expr]]
) -> list[Axis]:
    """Each timeout spans the times of the algorithm that it limits."""
    found = []
    for t, edges in zip(taus, breakpoints, strict=True):
        n, scale = path.limited_by(t)
        times = marginal_quantiles(expect, n, SHARES if taus[1:] else SHARES[1::2])
        found.append(Axis([time / float(scale) for time in times], edges))
    return found


def unused_timeouts(path: Path, taus: Sequence[Symbol]) -> Callable[[Sequence[float]], list[int]]:
    """Given timeouts, those that first appear after a phase without end."""
    first = [next(k for k, d in enumerate(path.durations) if t in symbols_of(d)) for t in taus]

    def unused(timeouts: Sequence[float]) -> list[int]:
        endless = [k for k, t in zip(first, timeouts, strict=True) if t == math.inf]
        return [n for n, k in enumerate(first) if endless and k >= min(endless)]

    return unused
