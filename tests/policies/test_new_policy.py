"""A policy that the package has never heard of gets everything else for nothing."""

import pytest
from matplotlib.figure import Figure

import symsynth as ss
from symsynth.policies.question import Question
from tests.policies.one_retry import OneRetry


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
