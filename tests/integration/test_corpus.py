"""The reference densities, whose values come from quadrature, and generated relatives."""

from math import inf

import pytest
import sympy as sp

import symsynth as ss
from tests.families import generate
from tests.families.judge import judge
from tests.support import at, by_name, corpus, slow


@pytest.mark.parametrize("case", corpus("densities"), ids=by_name)
def test_values_and_minimum(case):
    general = ss.derive(case["density"], time_limit=0)
    assert general.closed_form == case["closed_form_known"]
    assert not general.expected_time.has(sp.meijerg, sp.exp_polar, sp.I)
    d = general.subs(case["parameters"])
    for tau, value in case["expected_time"]:
        assert d.evaluate(tau) == pytest.approx(value, rel=1e-8)
        if general.closed_form:
            formula = at(general.expected_time, tau=tau, **case["parameters"])
            assert formula == pytest.approx(value, rel=1e-8)
    means = [inf if mean == "oo" else mean for mean in (case["mean_x"], case["mean_y"])]
    assert [d.evaluate(inf), d.evaluate(0)] == pytest.approx(means, rel=1e-8)

    best = d.minimize()
    assert best.value == pytest.approx(case["minimum"], rel=1e-8)
    assert best.flat == (case["minimisers"] == "all")
    if not best.flat:
        places = [inf if place == "oo" else place for place in case["minimisers"]]
        assert [t for (t,) in (best.timeouts, *best.ties)] == pytest.approx(places, rel=1e-6)
    assert best.certified
    assert best.value * (1 - 1e-9) <= best.lower_bound <= best.value


# The first 68 seeds hold every family. Left out are those with no closed form, which are slow.
SEEDS = [*sorted({*range(68)} - {11, 47, 53, 61, 63, 67}), 242, 286, 362, 2062, 2334]


@pytest.mark.parametrize("seed", [*SEEDS[::2], *map(slow, SEEDS[1::2])])
def test_generated_densities(seed):
    verdict = judge(generate(seed))
    assert not verdict.failures
    assert verdict.closed_form
    assert verdict.certified


@pytest.mark.slow
def test_an_incomplete_gamma_function_far_out_in_a_lognormal_tail():
    assert not judge(generate(9111)).failures
