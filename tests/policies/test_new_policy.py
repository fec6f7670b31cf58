"""A policy that the package has never heard of gets everything else for nothing."""

from abc import ABC
from math import inf

import pytest
from matplotlib.figure import Figure

import symsynth as ss
from symsynth.policies.policy import Policy
from symsynth.policies.question import Question
from symsynth.results.derivation import record_of
from tests.policies.one_retry import OneRetry

LOMAX = "3 (1+x)^(-4)"


class Retried(Question):
    policy = OneRetry


def test_formulas_checks_sweeps_and_output_follow():
    # With P(x > t) = (1 + t/s)^-2 the mean is s, and ET = s·τ/(s + τ) + s³/(s + τ)².
    d = ss.Derivation(Retried("2 (1+x/s)^(-3)/s"))
    assert ss.check(d, "s tau/(s+tau) + s^3/(s+tau)^2").status == "proved"
    assert ss.check(d, "s tau/(s+tau) + s^2/(s+tau)").status == "refuted"
    sweep = d.sweep("s", [1, 4])
    assert [(*best.timeouts, best.value) for best in sweep.optima] == [(1, 0.75), (4, 3)]
    one = d.subs({"s": 1})
    assert (float(one.evaluate(3)), one.evaluate(0)) == (pytest.approx(3 / 4 + 1 / 16), 1)
    assert one.minimize().advice == "Retry once at τ = 1. That saves 25% over never retrying."
    assert "A second attempt" in one.latex(steps=True, document=True)
    assert one.to_dict()["optimum"]["certified"]
    assert one.plot(Figure().add_subplot()).lines


def test_a_policy_has_at_most_15_members():
    policy = record_of(ss.Derivation(Retried("exp(-x)")))[1].policy
    names = {*dir(Policy), *Policy.__annotations__, *vars(policy)} - {*dir(ABC)}
    assert len([name for name in names if not name.startswith("__")]) <= 15


@pytest.mark.parametrize("law", [LOMAX, ss.Mixture(("1/2", "1/3"), ("1/2", 5))])
@pytest.mark.parametrize("timeout", [0, "1/3", 2, inf])
def test_the_defaults_give_the_numbers_of_two_attempts(law, timeout):
    by_default = ss.Derivation(Retried(law))
    built_in = ss.derive(law, restart=True, attempts=2)
    for name, *arguments in [("evaluate",), ("work",), ("variance",), ("tail", "2/3")]:
        ours, theirs = (getattr(d, name)(*arguments, timeout) for d in (by_default, built_in))
        assert float(ours) == pytest.approx(float(theirs), rel=1e-12)


@pytest.mark.parametrize("objective", [{"deadline": 2}, {"quantile": 0.9}, {"max_work": 1}])
def test_the_defaults_give_every_objective(objective):
    ours = ss.Derivation(Retried(LOMAX)).minimize(**objective)
    theirs = ss.derive(LOMAX, restart=True, attempts=2).minimize(**objective)
    assert float(ours.value) == pytest.approx(float(theirs.value), rel=1e-6)
    # The tail has no bounds, so nothing is claimed for it.
    assert ours.certified == ("max_work" in objective)


def test_the_variance_follows_as_a_formula():
    formula = ss.Derivation(Retried(LOMAX)).variance(ss.tau)
    expected = ss.derive(LOMAX, restart=True, attempts=2).variance(2)
    assert float(formula.subs(ss.tau, 2)) == pytest.approx(float(expected))
