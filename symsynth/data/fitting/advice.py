"""What to do, by a fit and by the measured times themselves, in the algorithms' own names."""

import shlex
from collections.abc import Iterator
from decimal import ROUND_CEILING, Context, Decimal
from math import inf

import numpy as np
from sympy import oo

from symsynth.core.blocks import in_turn
from symsynth.core.numbers import grouped
from symsynth.data.fitting.restarts import FEW_RUNS, MeasuredRestarts
from symsynth.data.fitting.sample import Sample, censored
from symsynth.data.replay import Plan, finish_times
from symsynth.render.result import sentence
from symsynth.results.derivation import Derivation

# A tick is worth a word if it is this share of the timeout.
_COARSE = 0.02
_ALTERED = "The fit leaves out or shortens the unsolved runs, so its means are too low."
_INDEPENDENCE = (
    "Both assume independent attempts: each restart draws a fresh time, and costs nothing. "
    "If the slow runs are slow tasks, and would be slow again, do not restart."
)


def advice(sample: Sample, d: Derivation) -> list[str]:
    """Sentences, for the derivation that belongs to the sample's fit."""
    is_altered = sample.original is not None
    if sample.is_alone:
        measured = MeasuredRestarts(sample.as_measured())
        fitted = _restart_by_fit(sample, measured, d)
        said = [*_restart_as_measured(sample, measured), *_zeros(sample, measured), *fitted]
        if is_altered:
            said.append(f"  {_ALTERED}")
        return [*said, _INDEPENDENCE]
    if not d.exists:
        return [f"The fit gives no timeout: {why_none(sample, d)}."]
    said = [*_plan_in_words(sample, _best_plan(d)), replay(sample, d)]
    return [*said, _ALTERED] if is_altered else said


def why_none(sample: Sample, d: Derivation) -> str:
    """Why ET does not exist, and what to run in its place."""
    names = sample.algorithms
    cause = f"the fitted mean of {names[-1]} is infinite, and the last algorithm has no timeout"
    remedy = "`schedule`, which needs no finite mean"
    if finite := [name for name, mean in zip(names, d.means, strict=True) if mean is not oo]:
        order = [*(name for name in names if name != finite[-1]), finite[-1]]
        cells = ('"' + n.replace('"', '""') + '"' if {*n} & {*',"'} else n for n in order)
        argument = shlex.quote(",".join(cells))
        return f"{cause}. Fit them in the order {argument} (--algorithms), or run {remedy}"
    return f"{cause}. In its place, run {remedy}"


def replay(sample: Sample, d: Derivation) -> str:
    """How the best timeouts fare on the measured times: a check that owes nothing to the fit."""
    times = sample.times
    plans = [("this plan", finish_times(times, _best_plan(d), None))]
    plans += [(f"{name} alone", t) for name, t in zip(sample.algorithms, times.T, strict=True)]
    outcomes = [
        f"{plan} leaves {np.isinf(t).sum():,} unsolved"
        if np.isinf(t).any()
        else f"{plan} has mean {t.mean():.4g}"
        for plan, t in plans
    ]
    return f"On the fitted tasks themselves, {'; '.join(outcomes)}."


def _best_plan(d: Derivation) -> Plan:
    """The stages that the best timeouts run: none with a timeout of 0, and none after an inf."""
    timeouts = [*map(float, d.minimize().timeouts), inf]
    reached = timeouts[: timeouts.index(inf) + 1]
    return tuple((column, timeout) for column, timeout in enumerate(reached) if timeout > 0)


def _plan_in_words(sample: Sample, plan: Plan) -> Iterator[str]:
    *limited, (last, _) = plan
    names = sample.algorithms
    if limited:
        stages = [(names[column], _timeout(sample, timeout)) for column, timeout in limited]
        yield f"By the fitted density, run {sentence(in_turn(stages, names[last]))}."
    else:
        yield f"By the fitted density, run {names[last]} alone."
    unseen = []
    for column, timeout in limited:
        name, lasted = names[column], censored(sample.runtimes, column).lasted.max()
        if name not in sample.runtimes.finite and timeout > lasted:
            unseen.append(f"no run of {name} was followed beyond {_time(sample, lasted)}")
    if unseen:
        yield f"  That is an extrapolation: {'; '.join(unseen)}."


def _restart_as_measured(sample: Sample, measured: MeasuredRestarts) -> Iterator[str]:
    best, count = measured.best, len(measured.runs.lasted)
    before, after = _time(sample, measured.unrestarted), _time(sample, best.mean)
    start = "On the measured times,"
    if best.timeout == inf:
        yield f"{start} it is best never to restart: the mean is {before}."
        if not measured.runs.solved.all():
            yield (
                "  That takes the unsolved runs to be like those that outlasted them. If they are "
                "slower, the mean is higher and restarts may pay."
            )
        return
    best_time = f"the best restart time is {_timeout(sample, best.timeout)}:"
    if best.mean >= measured.unrestarted:
        yield f"{start} {best_time} the mean is {after}, and at least {before} without restarts."
        yield (
            f"  Too few runs were followed beyond {_time(sample, measured.horizon)}, so a longer "
            "timeout or none may be better. A higher cutoff would tell."
        )
        return
    if measured.horizon < inf:
        before = f"at least {before}"
    sound = measured.best_significant
    if sound is None:
        clock = " on so coarse a clock" if measured.tick > _COARSE * best.timeout else ""
        yield f"Restarting may not help: every saving is within the noise of {count:,} runs{clock}."
    yield f"{start} {best_time} the mean falls from {before} to {after}."
    if sound and not best.is_significant:
        yield (
            "  That saving is within the noise. A safer choice is "
            f"{_timeout(sample, sound.timeout)}, with a mean of {_time(sample, sound.mean)}."
        )
    if sound and measured.tick > _COARSE * best.timeout:
        yield (
            f"  The times go in steps of {_timeout(sample, measured.tick)}. If the clock rounds or "
            "truncates, allow one step more."
        )
    if best.finished < min(FEW_RUNS, count / 2):
        yield f"  Only {best.finished} of {count:,} runs finished so soon: expect a higher mean."


def _zeros(sample: Sample, measured: MeasuredRestarts) -> Iterator[str]:
    if measured.runs.solved.sum() > len(measured.runs.positive):
        yield (
            f"  A time of 0 is taken as under {_timeout(sample, measured.tick)}, the step of the "
            "times. If the clock's tick is another, so is the answer: measure with a finer clock."
        )


def _restart_by_fit(sample: Sample, measured: MeasuredRestarts, d: Derivation) -> Iterator[str]:
    best, start = d.minimize(), "On the fitted distribution,"
    timeout, shortest = float(best.timeouts[0]), float(measured.timeouts[0])
    before, after = _time(sample, float(d.evaluate(oo))), _time(sample, float(best.value))
    if best.flat:
        yield f"{start} restarts make no difference: the mean is {after}."
    elif timeout == inf:
        yield f"{start} it is best never to restart: the mean is {after}."
    else:
        when = f"is {_timeout(sample, timeout)}" if timeout else "tends to 0"
        yield f"{start} the best restart time {when}: the mean falls from {before} to {after}."
        if timeout < shortest:
            yield (
                f"  No run is known to finish in under {_timeout(sample, shortest)}, so that "
                "comes from the fit's shape alone. Go by the measured times."
            )
        elif timeout > measured.horizon:
            yield f"  That is an extrapolation beyond {_time(sample, measured.horizon)}."
        else:
            yield f"  On the measured times that gives {_time(sample, measured.mean(timeout))}."


def _time(sample: Sample, time: float, digits: int = 4) -> str:
    unit = sample.runtimes.unit
    return grouped(time, digits) + (f" {unit}" if unit and time < inf else "")


def _timeout(sample: Sample, time: float) -> str:
    """Rounded up, since a timeout that lost a digit could lose a run."""
    return _time(sample, float(Context(6, ROUND_CEILING).plus(Decimal(repr(time)))), 6)
