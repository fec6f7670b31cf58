"""What must hold between symsynth's own answers. Each function raises `Wrong` if it does not."""

import math
from dataclasses import replace
from random import Random

import sympy as sp

import symsynth as ss
from tests.grammar.laws import Part, product
from tests.grammar.trial import Wrong, exact, require_close

_TOLERANCE = 1e-11


def change_of_unit(trial, random):
    factor = random.choice(("1e-20", "1e-3", "1/7", "60", "1e9", "1e25"))
    law = replace(trial.law, unit=product(trial.law.unit, factor))
    d, ratio = trial.derive(law), float(exact(factor))
    for sizes in trial.draw.timeouts[:3]:
        times = [law.time(size) for size in sizes]
        scaled = ratio * trial.derivation.evaluate(*trial.times(sizes))
        require_close(f"{law}.evaluate(*{times})", d.evaluate(*times), scaled, _TOLERANCE)
    if trial.best and d.closed_form:
        require_close(f"the minimum of {law}", d.minimize().value, ratio * trial.best.value, 1e-5)


def mixture(trial, random):
    """Mixing in constant run times mixes in their ET."""
    law = trial.law
    if law.form == "density":
        law = replace(law, form="list", normalize=True)
    points = tuple((("1", Part(random.choice(("0.3", "1.1", "40")))),) for _ in range(3))
    other = replace(law, components=(("1", points[: law.algorithms]),))
    own = tuple((product("0.3", weight), marginals) for weight, marginals in law.components)
    mixed = replace(law, components=(*own, ("0.7", points[: law.algorithms])))
    first = trial.derivation if law is trial.law else trial.derive(law)
    second, both = trial.derive(other), trial.derive(mixed)
    for times in map(trial.times, trial.draw.timeouts[:3]):
        right = 0.3 * first.evaluate(*times) + 0.7 * second.evaluate(*times)
        require_close(f"{mixed}.evaluate(*{times})", both.evaluate(*times), right, _TOLERANCE)


def lower_bound(trial, random):
    best = trial.best
    near = [
        [t * (1 + random.choice((-1, 1)) * 10.0**-power) for t in best.timeouts]
        for power in (1, 2, 3, 5, 8, 12)
    ]
    for times in (*near, *map(trial.times, trial.draw.timeouts)):
        if (found := trial.derivation.evaluate(*times)) < best.lower_bound * (1 - 1e-13):
            raise Wrong(f"evaluate(*{times}) is {found}, below the bound {best.lower_bound}")


def _check(d, claim, forbidden, what):
    verdict = ss.check(d, claim)
    if verdict.status == forbidden:
        raise Wrong(f"check has {forbidden} {what}: {str(verdict)[:300]}")
    if verdict.status == "undecided":
        raise ss.UndecidedError(f"{what}: {verdict.reason}")


def own_formula(trial, random):
    _check(trial.general, trial.general.expected_time, "refuted", "expected_time")


def _altered(trial, random, d, where):
    slip = exact(trial.law.time(random.choice(("1", "1e-12", "1e-40"))))
    slip = sp.Piecewise((slip, where), (0, True))
    _check(d, d.expected_time + slip, "proved", f"expected_time + {slip}")


def _point(trial):
    times = map(exact, trial.times(trial.draw.timeouts[0]))
    return zip(trial.derivation.taus, times, strict=True)


def altered_on_an_interval(trial, random):
    (tau, time), *_ = _point(trial)
    u, width = tau / time, exact(random.choice(("0.1", "1e-9")))
    rising = random.choice((u, u * sp.exp(u - 1), (u**5 + u) / 2))
    _altered(trial, random, trial.derivation, (rising > 1) & (rising < 1 + width))


def altered_at_a_point(trial, random):
    _altered(trial, random, trial.derivation, sp.And(*(sp.Eq(*pair) for pair in _point(trial))))


def altered_at_a_parameter_value(trial, random):
    pair = random.choice(list(trial.values(trial.general).items()))
    _altered(trial, random, trial.general, sp.Eq(*pair))


def choose(trial):
    """One of the relations that apply, by the seed, and the random source to call it with."""
    law, general = trial.law, trial.general
    choices = [change_of_unit] if law.restart else [change_of_unit, mixture]
    if trial.best and trial.best.lower_bound is not None:
        choices.append(lower_bound)
    # With overhead, the formula is not meant for a timeout of 0.
    if general.closed_form and law.overhead == "0":
        choices.append(own_formula)
    # Adding to an infinite ET alters nothing.
    if general.taus and math.isfinite(trial.right(trial.draw.timeouts[0])):
        if trial.derivation.closed_form:
            choices += [altered_on_an_interval, altered_at_a_point]
        if general.parameters and general.closed_form and trial.conditions_hold():
            choices += [altered_at_a_parameter_value] * 2
    random = Random(f"relation {trial.draw.seed}")
    return random.choice(choices), random
