"""Work, tails and optima under any policy, against the reference. Each may raise `Wrong`."""

import math
from itertools import product

import numpy as np

import symsynth as ss
from tests.grammar import floats
from tests.grammar.policies import Restarts
from tests.grammar.trial import TOLERANCE, Wrong, require_close

# No sum of the drawn timeouts, edges and overheads comes to these, so the tail has no step there.
_DEADLINES = ("0.3719", "1.9137", "6.0571")
_LEVELS = ("0.1", "0.5", "0.9", "0.99")
# A minimum over several timeouts, and anything about the tail of Poisson restarts, has six digits.
_LOOSE = 1e-5
# The reference's chances are only good to this, where they come from 1 minus something.
_CHANCE_ERROR = 1e-11
# The reference is not asked about a later time than this.
_LATEST = 1e60
# The tail of Poisson restarts is slow and has no reference, so it is seldom asked for.
_POISSON_TAIL_SHARE = 0.2


def _values(sizes):
    return [floats.value(size) for size in sizes]


def work(trial):
    for sizes in trial.draw.timeouts[:2]:
        times = trial.times(sizes)
        right = trial.unit * trial.reference.means(_values(sizes))[1]
        # Some schedules rightly refuse a timeout of 0, and there the reference has no value.
        if not math.isnan(right):
            require_close(f"work(*{times})", trial.derivation.work(*times), right)


def _is_chance(found, right, tolerance):
    if not 0 <= found <= 1:
        return False
    return math.isnan(right) or math.isclose(found, right, rel_tol=tolerance, abs_tol=_CHANCE_ERROR)


def tail(trial, random):
    for sizes in trial.draw.timeouts[:2]:
        deadline = random.choice(_DEADLINES)
        times = trial.times([deadline, *sizes])
        found = float(trial.derivation.tail(*times))
        right = trial.reference.tail(float(deadline), _values(sizes))
        if not _is_chance(found, right, TOLERANCE):
            raise Wrong(f"tail(*{times}) is {found!r}, not {right!r}")


def _quantile_fault(trial, level, found, timeouts, tolerance):
    """Why `found` is not the quantile, or None."""
    time, rest = found / trial.unit, 1 - float(level)
    before = trial.reference.tail(min(time * (1 - tolerance), _LATEST), timeouts)
    if time > 0 and before < rest - _CHANCE_ERROR:
        return f"the tail is already {before!r} before it"
    if time < _LATEST:
        after = trial.reference.tail(time * (1 + tolerance), timeouts)
        if after > rest + _CHANCE_ERROR:
            return f"the tail is still {after!r} after it"
    return None


def quantile(trial, random):
    level, sizes = random.choice(_LEVELS), trial.draw.timeouts[0]
    times = trial.times(sizes)
    found = float(trial.derivation.quantile(level, *times))
    if fault := _quantile_fault(trial, level, found, _values(sizes), TOLERANCE):
        raise Wrong(f"quantile({level}, *{times}) is {found!r}, but {fault}")


def _sides(trial, best):
    """The best timeouts in the unit of the law. In floats, one may fall either side of a step."""
    where = [float(t) / trial.unit for t in best.timeouts]
    return product(*([t, t * (1 + 1e-12), t * (1 - 1e-12)] for t in where))


def _describe(best, **objective):
    where = [float(t) for t in best.timeouts]
    return f"the {'certified ' * best.certified}minimum {objective or ''} at {where}"


def _require_attained(trial, best, what, objective, agrees):
    values = []
    for timeouts in _sides(trial, best):
        values.append(float(objective(timeouts)))
        if math.isnan(values[-1]) or agrees(values[-1]):
            return
    raise Wrong(f"{what} is {float(best.value)!r}, not {values[0]!r}")


def _require_none_below(trial, what, objective, bound):
    """Search roughly, and have the reference vouch for whatever is found."""
    for timeouts in trial.reference.candidates():
        if objective(timeouts, rough=True) < bound and (value := objective(timeouts)) < bound:
            where = [t * trial.unit for t in timeouts]
            raise Wrong(f"{what}, but {where} gives {float(value)!r}")


def _least_mean(trial, most_work=math.inf):
    def mean(timeouts, rough=False):
        return trial.unit * trial.reference.means(timeouts, rough)[0]

    def allowed_mean(timeouts, rough=False):
        spent = trial.unit * trial.reference.means(timeouts, rough)[1]
        return mean(timeouts, rough) if spent <= most_work * (1 - _LOOSE) else math.nan

    def mean_if_finite(timeouts, rough=False):
        return math.nan if math.inf in timeouts else mean(timeouts, rough)

    objective = {"max_work": most_work} if math.isfinite(most_work) else {}
    try:
        best = trial.derivation.minimize(**objective)
    except ss.SymsynthError as error:
        if "does not exist" not in str(error):
            raise
        _require_none_below(trial, "ET is said not to exist", mean_if_finite, math.inf)
        return None
    what, value = _describe(best, **objective), float(best.value)
    tolerance = max(TOLERANCE, 10.0 ** (1 - best.digits))
    _require_attained(
        trial, best, what, mean, lambda right: math.isclose(value, right, rel_tol=tolerance)
    )
    _require_none_below(trial, f"{what} is {value!r}", allowed_mean, value * (1 - _LOOSE))
    return best


def minimize(trial):
    trial.best = _least_mean(trial)


def minimize_within_work(trial, random):
    """The bound is a little over the work at the first timeouts, so it can be met."""
    spent = trial.unit * trial.reference.means(_values(trial.draw.timeouts[0]))[1]
    if not math.isfinite(spent):
        return
    bound = float(f"{spent * random.choice((1.002, 1.05)):.4g}")
    if best := _least_mean(trial, bound):
        spent = [trial.unit * trial.reference.means(side)[1] for side in _sides(trial, best)]
        if np.min(spent) > bound * (1 + _LOOSE):
            raise Wrong(f"{_describe(best, max_work=bound)} takes the work {float(spent[0])!r}")


def minimize_deadline(trial, random):
    deadline = random.choice(_DEADLINES)
    objective = {"deadline": trial.law.time(deadline)}
    best = trial.derivation.minimize(**objective)
    what, value = _describe(best, **objective), float(best.value)

    def missed(timeouts, rough=False):
        return trial.reference.tail(float(deadline), timeouts, rough)

    _require_attained(trial, best, what, missed, lambda right: _is_chance(value, right, _LOOSE))
    _require_none_below(trial, f"{what} is {value!r}", missed, value * (1 - _LOOSE) - _CHANCE_ERROR)


def minimize_quantile(trial, random):
    level = random.choice(_LEVELS)
    try:
        best = trial.derivation.minimize(quantile=level)
    except ss.SymsynthError as error:
        # The plain error says that no timeout reaches the level.
        if type(error) is not ss.SymsynthError:
            raise
        what, value = f"minimize(quantile={level}) raises {error}", math.inf
    else:
        value = float(best.value)
        what = f"{_describe(best, quantile=level)} is {value!r}"
        faults = [_quantile_fault(trial, level, value, at, _LOOSE) for at in _sides(trial, best)]
        if all(faults):
            raise Wrong(f"{what}, but {faults[0]}")
    sooner = min(value / trial.unit * (1 - _LOOSE), _LATEST)

    def missed(timeouts, rough=False):
        return trial.reference.tail(sooner, timeouts, rough)

    what = f"{what}; the tail before it must be {1 - float(level):g} or more"
    _require_none_below(trial, what, missed, 1 - float(level) - _CHANCE_ERROR)


def choose(trial, random):
    """One question about the tail, and sometimes another objective."""
    if trial.law.policy == Restarts("poisson") and random.random() > _POISSON_TAIL_SHARE:
        return []
    chosen = [random.choice((tail, quantile))]
    if random.random() < 0.25:
        chosen.append(random.choice((minimize_within_work, minimize_deadline, minimize_quantile)))
    return chosen
