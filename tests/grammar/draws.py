"""From a seed to a law and the timeouts to try on it."""

import re
from dataclasses import replace
from random import Random
from typing import NamedTuple

from tests.grammar import policies, reference, series, shapes
from tests.grammar.laws import Law, Part, product
from tests.grammar.shapes import PLACES, Shape, pick

# Under the paper's policy or fixed restarts.
BASIC_KINDS = {
    "pair": 36,
    "survival": 11,
    "dependent": 10,
    "three": 9,
    "restart": 12,
    "parameter": 11,
    "bivariate": 3,
    "invalid": 8,
}
# Under any policy, with its work and its tail. They are 30% of all draws.
POLICY_KINDS = {"finite-sum": 4, "series": 10, "phases": 11, "schedule": 11, "may-hang": 7}
KINDS = BASIC_KINDS | POLICY_KINDS
_WEIGHTS = {
    1: [("1",)],
    2: [("0.5", "0.5"), ("0.1", "0.9"), ("0.9", "0.1"), ("1/3", "2/3"), ("0.999", "0.001")],
    3: [("0.11", "0.08", "0.81"), ("0.5", "0.25", "0.25"), ("1/3", "1/3", "1/3")],
}
_SIZES = ("1", "1", "1", "1", "2", "0.3", "10", "100")
_ANY_SIZE = ("1e-6", "1e-3", "0.01", "1/3", "1", "2", "3", "7.5", "100", "1e4", "1e6")
_EXPONENTS = ("0.1", "1/2", "1", "2", "3", "4", "5/2", "12")
_PLAIN = ("exp(-U)", "exp(-U)", "U*exp(-U)", "(U < 2)", "(1+U)^(-3)")
_OVERHEADS = ("0.01", "0.1", "1/3", "2")
_TAME_SHARE = 0.5
_CHANCES = ("0.1", "1/3", "0.5", "0.5", "0.9", "0.999")


class Draw(NamedTuple):
    seed: int
    kind: str
    law: Law
    # Each is one set of timeouts, in the unit of the law. The first lies on no edge.
    timeouts: tuple[tuple[str, ...], ...]


def _weighted(random, items):
    return tuple(zip(random.choice(_WEIGHTS[len(items)]), items, strict=True))


def _point(random):
    return Part(random.choice((*PLACES, "16", "100", "900")))


def _plain(random, form):
    if random.random() < 0.35:
        return _point(random)
    text = random.choice(("exp(-U)", "(1+U)^(-2)") if form == "survival" else _PLAIN)
    return Part(random.choice(_SIZES), Shape(text))


def _wild(random, form, is_first):
    if form == "survival":
        return Part(random.choice(_SIZES), shapes.survival(random))
    while reference.mass(shape := shapes.density(random, is_first)) < 1e-12:
        pass
    return Part(random.choice(_SIZES), shape)


def _marginal(random, form, position, is_wild):
    if not is_wild:
        return (("1", _plain(random, form)),)
    only_points = random.random() < 0.12
    parts = [_point(random) if only_points else _wild(random, form, position == 0)]
    parts += [_plain(random, form) for _ in range(random.choice((0, 0, 0, 0, 1, 1, 2)))]
    if only_points:
        parts = [*parts[:2], _point(random)]
    if form == "list" and position == 0 and len(parts) < 3 and random.random() < 0.08:
        parts.append(Part("oo"))
    return _weighted(random, parts)


def _components(random, form, algorithms, count):
    """One marginal of the whole law is composed freely, so that a draw stays quick."""
    wild = (0, random.choice((0, 0, 0, *range(algorithms))))
    products = [
        tuple(_marginal(random, form, i, (j, i) == wild) for i in range(algorithms))
        for j in range(count)
    ]
    return _weighted(random, products)


def _parametric(random, law):
    if random.random() < 0.3:
        unit = f"1e{random.randint(-30, 30)}"
        return replace(law, unit="s", values=(("s", unit),))
    table = shapes.PARAMETRIC_SURVIVALS if law.form == "survival" else shapes.PARAMETRIC
    shape = pick(random, table)
    values = {"a": random.choice(_ANY_SIZE), "k": random.choice(_EXPONENTS)}
    values["b"] = values["a"] if random.random() < 0.3 else random.choice(_ANY_SIZE)
    marginals = ((("1", Part("1", shape)),), (("1", _plain(random, law.form)),))
    used = sorted(set(re.findall(r"\b[abk]\b", shape.text)))
    return replace(law, components=(("1", marginals),), values=tuple((n, values[n]) for n in used))


def _law(random, kind):
    unit = "1" if random.random() < 0.7 else f"1e{random.randint(-30, 30)}"
    if kind == "invalid":
        table = random.choice((shapes.TROUGHS, shapes.STEPS_UP, shapes.NEGATIVE_BOXES))
        form = "density" if table is shapes.TROUGHS else "survival"
        return Law(form, joint=pick(random, table).text, unit=unit)
    has_overhead = random.random() < (0.5 if kind == "restart" else 0.15)
    options = {
        "unit": unit,
        "overhead": random.choice(_OVERHEADS) if has_overhead else "0",
        "time_limit": int(random.random() < 0.03),
    }
    if kind == "bivariate":
        return Law("density", joint=pick(random, shapes.BIVARIATE).text, **options)
    forms = {"pair": (1, 1, 0), "survival": (0, 0, 1)}.get(kind, (2, 2, 1))
    (form,) = random.choices(("density", "list", "survival"), forms)
    algorithms = {"restart": 1, "three": 3}.get(kind, 2)
    count = random.choice({"dependent": (2, 2, 3), "three": (1, 2, 3)}.get(kind, (1,)))
    law = Law(form, _components(random, form, algorithms, count), **options)
    return _parametric(random, law) if kind == "parameter" else law


def _alone(part):
    return (("1", part),)


def _summed(random, policy, is_finite):
    """The first run time is a sum."""
    (form,) = random.choices(("density", "list", "survival"), (2, 1, 2))
    chosen = series.pick(random, is_finite)
    is_named = is_finite and random.random() < 0.4
    shape = chosen.shape(form == "survival", "N" if is_named else None, random.random() < 0.25)
    marginals = [_alone(Part(random.choice(_SIZES), shape))]
    # Both of these have a mass of 1, so the sum's own mass is put to the test.
    others = (_point(random), *[Part(random.choice(_SIZES), Shape("exp(-U)"))] * 2)
    marginals += [_alone(random.choice(others)) for _ in range(policy.algorithms - 1)]
    return Law(
        form,
        (("1", tuple(marginals)),),
        values=(("N", str(chosen.count)),) if is_named else (),
        normalize=form == "list" or random.random() < 0.3,
    )


def _may_hang(random, policy):
    """The first run time finishes only with probability p, and sometimes the second does too."""
    chance, is_named = random.choice(_CHANCES), random.random() < 0.5
    p = "p" if is_named else f"({chance})"
    marginals = []
    for position in range(policy.algorithms):
        if position > 0 and random.random() < 0.8:
            marginals.append(_alone(_plain(random, "survival")))
            continue
        is_wild = position == 0 and random.random() < 0.3
        inner = shapes.survival(random) if is_wild else pick(random, shapes.SURVIVALS)
        shape = Shape(f"1-{p}+{p}*({inner.text})", inner.places, has_mean=False)
        marginals.append(_alone(Part(random.choice(_SIZES), shape)))
    return Law("survival", (("1", tuple(marginals)),), values=(("p", chance),) if is_named else ())


def _tame(random, form, algorithms):
    """The first run time is an envelope with no factors, which is far quicker to work with."""
    table = shapes.SURVIVALS
    if form != "survival":
        (table,) = random.choices((shapes.LIGHT, shapes.HEAVY, shapes.WITHOUT_MEAN), (7, 2, 1))
    parts = [Part(random.choice(_SIZES), pick(random, table))]
    parts += [_plain(random, form) for _ in range(algorithms - 1)]
    return Law(form, (("1", tuple(map(_alone, parts))),))


def _policy(random, kind):
    if kind == "phases":
        return policies.phases(random)
    if kind == "schedule":
        return policies.restarts(random)
    usual = (policies.PAPER, policies.HEDGE, policies.FIXED)
    others = (policies.phases(random), policies.restarts(random))
    return random.choices((*usual, *others), (6, 4, 4, 2, 4))[0]


def _law_with_policy(random, kind):
    policy = _policy(random, kind)
    is_restarted = isinstance(policy, policies.Restarts)
    if kind in ("finite-sum", "series"):
        law = _summed(random, policy, kind == "finite-sum")
    elif kind == "may-hang":
        law = _may_hang(random, policy)
    else:
        form = random.choice(("density", "list", "survival"))
        count = 1 if is_restarted else random.choice((1, 1, 1, 2))
        if random.random() < _TAME_SHARE:
            law = _tame(random, form, policy.algorithms)
        else:
            law = Law(form, _components(random, form, policy.algorithms, count))
    if is_restarted and policy.number == "K":
        law = replace(law, values=(*law.values, ("K", random.choice(("1", "2", "5")))))
    if (is_restarted or policy is policies.PAPER) and random.random() < 0.5:
        law = replace(law, overhead=random.choice(_OVERHEADS))
    unit = "1" if random.random() < 0.8 else f"1e{random.randint(-30, 30)}"
    return replace(law, policy=policy, unit=unit)


def _has_no_limit_at_zero(law):
    is_geometric = isinstance(law.policy, policies.Restarts) and law.policy.name == "geometric"
    return is_geometric and law.overhead == "0"


def _timeouts(random, law):
    if law.joint:
        return (("0.83",), (random.choice(("0", "oo")),))
    count = law.policy.timeouts if law.policy else max(1, law.algorithms - 1)
    if count == 0:
        return ((),)
    columns = []
    for position in range(count):
        parts = [part for _, marginals in law.components for _, part in marginals[position]]
        parts = [part for part in parts if part.size != "oo"]
        marks = [
            product(part.size, place)
            for part in parts
            for place in (part.shape.places if part.shape else ("1",))
        ]
        inside = [product(parts[0].size, t) for t in random.sample(("0.43", "1.27", "3.19"), 2)]
        rest = ["0", "oo", *random.sample(marks, min(len(marks), 2)), inside[1]]
        if _has_no_limit_at_zero(law):
            rest.remove("0")
        columns.append([inside[0], *random.sample(rest, len(rest))])
    longest = max(map(len, columns))
    return tuple(tuple(column[i % len(column)] for column in columns) for i in range(longest))


def generate(seed, kinds=KINDS):
    """What a seed stands for depends on the kinds that it may be."""
    random = Random(seed)
    (kind,) = random.choices(list(kinds), [KINDS[kind] for kind in kinds])
    law = _law_with_policy(random, kind) if kind in POLICY_KINDS else _law(random, kind)
    return Draw(seed, kind, law, _timeouts(random, law))
