"""The least mean of the paper's policy with three or more algorithms.

If the times are independent, what follows algorithm n matters only through its mean V_(n+1). So
V_n = min over τ of E[min(x_n, τ)] + P(x_n > τ)·(overhead + V_(n+1)), which is a backward recursion
of searches along one timeout. Dependent times need a search over all timeouts at once.
"""

from flint import arb
from sympy import Expr, oo

from symsynth.laws.expectations import Expectations
from symsynth.laws.law import Law
from symsynth.laws.roles import Role
from symsynth.numerics.balls import INFINITY, precision, to_rational
from symsynth.numerics.budget import Budget
from symsynth.numerics.formula import value_of
from symsynth.optimize.certificate import CERTIFIED_GAP
from symsynth.optimize.minimum import Minimum, global_minimum
from symsynth.optimize.space import Effort
from symsynth.policies.stages.curves import pair, stage_then
from symsynth.policies.stages.path import Path
from symsynth.policies.stages.path_search import PathSearch
from symsynth.policies.stages.path_time import Timetable

# The mean of the later stages is known to this many more bits, so that it breaks no tie.
SPARE_BITS = 48
# Each stage's error in the mean of the rest passes on to the stages before it.
_BITS_PER_STAGE = 4


def by_recursion(law: Law, overhead: Expr, bits: int, budget: Budget) -> Minimum:
    """For independent times. Each stage gets an equal share of the certificate's gap."""
    count = len(law.variables)
    working = bits + _BITS_PER_STAGE * count + (0 if budget.needs_quadrature else SPARE_BITS)
    best = alone(law, count - 1, working)
    for n in reversed(range(count - 1)):
        best = preceded(law, n, best, overhead, working, CERTIFIED_GAP / count, bits)
    return best


def alone(law: Law, n: int, bits: int) -> Minimum:
    """Algorithm n with nothing after it."""
    exact = _mean(law, n)
    mean = value_of(exact, bits)
    with precision(bits):
        return Minimum(((),), mean, mean, True, mean.lower(), None, exact=exact)


def preceded(
    law: Law, n: int, rest: Minimum, overhead: Expr, bits: int, gap: float, tie_bits: int
) -> Minimum:
    """One step of the recursion: the best timeout for algorithm n, with `rest` after it."""
    rest_mean = to_rational(rest.value) if rest.exact is None else rest.exact
    stage = global_minimum(stage_then(law, n, rest_mean, overhead), bits, gap, tie_bits)
    is_skipped = stage.places[0] == (0,)
    return Minimum(
        _places(stage, rest),
        stage.value,
        min(rest.single, value_of(_mean(law, n), bits), key=arb.mid),
        stage.flat and rest.flat,
        _lower_bound(stage, rest, rest_mean),
        stage.reason or rest.reason,
        exact=rest.exact if is_skipped else stage.exact,
        steps=(*stage.steps, *rest.steps),
    )


def _places(stage: Minimum, rest: Minimum) -> tuple[tuple[Expr, ...], ...]:
    """The tied timeouts. Ties of the rest are listed only after the stage's first choice."""
    places = []
    for i, (t,) in enumerate(stage.places):
        if t is oo:
            places.append((oo,) * (1 + len(rest.places[0])))
        else:
            endings = rest.places if i == 0 else rest.places[:1]
            places += [(t, *ending) for ending in endings]
    return tuple(places)


def _lower_bound(stage: Minimum, rest: Minimum, rest_mean: Expr) -> arb | None:
    """A bound for all timeouts, from the stage's bound for a rest whose mean is `rest_mean`.

    The rest may do better than that, but only by the factor that its own bound leaves open. No
    term of the recursion is negative, so the whole then shrinks by no more than that factor.
    """
    if stage.value == INFINITY:
        return stage.lower_bound
    if stage.lower_bound is None or rest.lower_bound is None:
        return None
    with precision(128):
        shrink = arb(1) if rest_mean is oo else rest.lower_bound / value_of(rest_mean, 128)
        return (stage.lower_bound * shrink.min(arb(1))).lower()


def by_search(law: Law, overhead: Expr, count: int, bits: int, effort: Effort) -> Minimum:
    """For the first `count` algorithms of the law, whose times may depend on each other."""
    expect, taus = Expectations(law), law.timeouts[: count - 1]
    timetable = Timetable(Path.in_turn(taus, overhead), taus, expect)
    setup = PathSearch(expect, timetable, timetable.total_time)
    if count == 2:
        return global_minimum(pair(law, setup.terms, (_mean(law, 0), _mean(law, 1)), {}), bits)
    return setup.least(setup.mean, bits, effort)


def _mean(law: Law, n: int) -> Expr:
    return law.constant((*[Role.ANY] * n, Role.WHOLE))
