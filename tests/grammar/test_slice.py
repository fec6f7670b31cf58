"""A quick slice of the generator, and tests that its reference and its judge can be believed."""

import math
from dataclasses import replace
from random import Random

import numpy as np
import pytest

import symsynth as ss
from tests.grammar import floats, policy_comparisons, shapes
from tests.grammar.draws import BASIC_KINDS, KINDS, POLICY_KINDS, Draw, generate
from tests.grammar.judge import FAILURES, judge
from tests.grammar.laws import Law, Part
from tests.grammar.policies import HEDGE
from tests.grammar.reference import Reference
from tests.grammar.shapes import Shape

# Chosen for speed. Any change to the generator changes what they stand for.
SEEDS = (0, 1, 2, 3, 6, 9, 10, 11, 17, 19, 21, 22, 26, 28, 29, 30)
SEEDS += (31, 36, 37, 39, 40, 41, 42, 43, 45, 46, 52, 68, 74, 126)
POLICY_SEEDS = (28, 200, 206, 209, 210, 219, 222, 228, 240, 248)


def marginal(text, *places):
    return (("1", Part("1", Shape(text, places))),)


def independent(*marginals, form="density", **options):
    return Law(form, (("1", marginals),), **options)


EXPONENTIAL = marginal("exp(-U)")
POINTS = (("0.1", Part("0.1")), ("0.9", Part("100")))
LOMAX = independent(marginal("(1+U)^(-5/2)"), marginal("exp(-U/2)"))


def require_no_fault(draw):
    verdict = judge(draw)
    assert verdict.outcome not in (*FAILURES, "refused"), f"{draw.law}\n{verdict.findings}"


@pytest.mark.parametrize("seed", SEEDS)
def test_slice(seed):
    require_no_fault(generate(seed, BASIC_KINDS))


@pytest.mark.parametrize("seed", POLICY_SEEDS)
def test_slice_with_policies(seed):
    require_no_fault(generate(seed, POLICY_KINDS))


def test_slice_has_every_kind_with_a_policy():
    assert {generate(seed, POLICY_KINDS).kind for seed in POLICY_SEEDS} == set(POLICY_KINDS)


def test_every_kind_is_drawn_by_default():
    assert {generate(seed).kind for seed in range(120)} == set(KINDS)


def test_slice_has_every_quick_kind():
    assert {generate(seed, BASIC_KINDS).kind for seed in SEEDS} == set(BASIC_KINDS) - {"bivariate"}


@pytest.mark.parametrize(
    ("law", "timeouts", "right"),
    [
        (LOMAX, [2], 2 - 4 / 3**1.5),
        (replace(LOMAX, overhead="1"), [2], 2 - 3 / 3**1.5),
        (replace(LOMAX, overhead="1"), [0], 2),
        (independent(marginal("(2+atan(tan(U)))*(U < 3)"), EXPONENTIAL), [1], 1.389908173348),
        (independent(marginal("sin(U)^200*(U < 20)"), EXPONENTIAL), [math.inf], 9.424777962097),
        (
            independent(marginal("exp(-U)*(1+10*(30 < U*exp(U) < 40))"), EXPONENTIAL),
            [math.inf],
            1.21394244994081,
        ),
        (independent(marginal("exp(-1e8*(U-2.3)^2)", "2.3"), EXPONENTIAL), [3], 2.3),
        (independent(marginal("Abs(1-U)^(-1/3)*(U < 1)", "1"), EXPONENTIAL), [1], 0.6),
        (independent(marginal("(1+U)^(-1.1)"), form="survival"), [math.inf], 10),
        (independent(POINTS), [0.1], 1),
        (independent(POINTS, EXPONENTIAL, POINTS), [0.1, 0], 0.1 + 0.9 * 90.01),
        (Law("density", joint="(U+2*V)*exp(-U-V)"), [1], (4 + 1 / math.e) / 3),
    ],
)
def test_reference_reproduces_known_values(law, timeouts, right):
    assert Reference(law)(*timeouts) == pytest.approx(right, rel=1e-9)


def test_reference_knows_when_it_cannot_be_trusted():
    assert np.isnan(Reference(independent(marginal("exp(-U)*sin(1e5*U^2)^2"), EXPONENTIAL))(1))


@pytest.mark.parametrize("template", shapes.OUTER)
def test_each_function_is_finite_and_not_negative(template):
    values = floats.value(shapes.pick(Random(0), [template]).text, V=np.linspace(0, 1, 101))
    assert np.all(np.isfinite(values) & (values >= 0))


def outcomes(law, kind="pair"):
    return {(f.outcome, f.call) for f in judge(Draw(0, kind, law, (("2",), ("oo",)))).findings}


def test_judge_catches_a_wrong_value(monkeypatch):
    assert not outcomes(LOMAX)
    evaluate = ss.Derivation.evaluate
    monkeypatch.setattr(ss.Derivation, "evaluate", lambda *a, **k: evaluate(*a, **k) * (1 + 1e-6))
    assert ("wrong", "evaluate") in outcomes(LOMAX)


def test_judge_catches_a_missed_minimum(monkeypatch):
    best = ss.derive(**LOMAX.arguments()).minimize()
    missed = replace(best, timeouts=(math.inf,), value=2)
    monkeypatch.setattr(ss.Derivation, "minimize", lambda *_, **__: missed)
    assert ("wrong", "minimize") in outcomes(LOMAX)


HEDGED = replace(independent(EXPONENTIAL, marginal("exp(-U/2)")), policy=HEDGE)


@pytest.mark.parametrize("method", ["work", "tail", "quantile"])
def test_judge_catches_a_wrong_value_under_a_policy(monkeypatch, method):
    if method != "work":
        question = getattr(policy_comparisons, method)
        monkeypatch.setattr(policy_comparisons, "choose", lambda *_: [question])
    assert not outcomes(HEDGED, "phases")
    right = getattr(ss.Derivation, method)
    monkeypatch.setattr(ss.Derivation, method, lambda *a, **k: right(*a, **k) * (1 + 1e-5))
    assert ("wrong", method) in outcomes(HEDGED, "phases")


@pytest.mark.parametrize("name", ["minimize_within_work", "minimize_deadline", "minimize_quantile"])
def test_judge_catches_a_missed_minimum_under_a_policy(monkeypatch, name):
    monkeypatch.setattr(
        policy_comparisons, "choose", lambda *_: [getattr(policy_comparisons, name)]
    )
    assert not outcomes(HEDGED, "phases")
    minimize = ss.Derivation.minimize

    def never_hedge(d, **objective):
        value = d.evaluate(math.inf)
        if "deadline" in objective:
            value = d.tail(objective["deadline"], math.inf)
        if "quantile" in objective:
            value = d.quantile(objective["quantile"], math.inf)
        return replace(minimize(d), timeouts=(math.inf,), value=value)

    monkeypatch.setattr(ss.Derivation, "minimize", never_hedge)
    assert {("wrong", name), ("wrong", "minimize")} <= outcomes(HEDGED, "phases")


def test_judge_catches_an_invalid_law_that_is_accepted():
    assert outcomes(LOMAX, "invalid") == {("wrong", "derive")}


@pytest.mark.parametrize(
    ("error", "outcome"),
    [(ss.UndecidedError, "undecided"), (ss.InputError, "refused"), (KeyError, "traceback")],
)
def test_judge_tells_errors_apart(monkeypatch, error, outcome):
    def fail(**_):
        raise error

    monkeypatch.setattr(ss, "derive", fail)
    assert outcomes(LOMAX) == {(outcome, "derive")}
