"""The references for sums and policies, against exact values, mpmath and simulation."""

import math
from dataclasses import replace

import mpmath
import numpy as np
import pytest

from tests.grammar import floats, policies, series
from tests.grammar.laws import Law, Part
from tests.grammar.policies import FIXED, HEDGE, PAPER, Restarts
from tests.grammar.policy_reference import PolicyReference
from tests.grammar.series import Series, Summed
from tests.grammar.shapes import Shape
from tests.policies import reference as simulation

SEQUENCES = {sequence.text: sequence for sequence in (*series.WEIGHTS, *series.RATES)}
EXPONENTIAL = Shape("exp(-U)")
HALF_HANG = Shape("1/2+exp(-U)/2", has_mean=False)
SIMULATED_TASKS = 200_000


def summed(weight, rate, component=series.EXPONENTIAL):
    return Series(SEQUENCES[weight], SEQUENCES[rate], component).shape(is_survival=True)


def law(policy, *shapes, **options):
    marginals = tuple((("1", Part("1", shape)),) for shape in shapes)
    return Law("survival", (("1", marginals),), policy=policy, **options)


@pytest.mark.parametrize("weight", (*series.WEIGHTS, *series.FINITE_WEIGHTS), ids=lambda w: w.text)
def test_weights_add_up_to_one(weight):
    count = 7 if weight in series.FINITE_WEIGHTS else math.inf
    time = Summed(Series(weight, SEQUENCES["n"], series.EXPONENTIAL, count), 5)
    assert time.beyond(0.0) == pytest.approx(1, rel=1e-11)
    assert floats.value(weight.text, n=3, N=7) == pytest.approx(weight.at(3.0, 7))


@pytest.mark.parametrize("component", series.COMPONENTS, ids=lambda c: c.density)
def test_the_formulas_of_a_component_agree(component):
    def integral(text):
        return float(mpmath.quad(lambda v: float(floats.value(text, V=float(v))), [0, 1, 2]))

    assert integral(component.survival) == pytest.approx(floats.value(component.capped, V=2.0))
    if component is not series.POINT:
        left = floats.value(component.survival, V=2.0)
        assert integral(component.density) == pytest.approx(1 - left)


@pytest.mark.parametrize(
    ("given", "timeout", "right"),
    [
        # 150 terms, by mpmath.
        (law(HEDGE, summed("2^(-n)", "n^2"), EXPONENTIAL), 1, 0.490041549257678),
        # ζ(3)/ζ(2).
        (law(FIXED, summed("6/(pi^2*n^2)", "n")), math.inf, 0.730762969401438),
        (law(FIXED, summed("6/(pi^2*n^2)", "(1/n)")), math.inf, math.inf),
        (law(FIXED, summed("2^(-n)", "2^(-n)")), math.inf, math.inf),
        # At 0 it is one over the density, which is 2, and then unbounded.
        (law(FIXED, summed("2^(-n)", "n")), 0, 0.5),
        (law(FIXED, summed("2^(-n)", "3^n", series.ERLANG)), 0, 0),
        (law(PAPER, summed("2^(-n)", "(1/n)", series.POINT), EXPONENTIAL), 2, 1.75),
        (law(PAPER, summed("1/(n*(n+1))", "(1/n)", series.POINT), EXPONENTIAL), 2, 1.5 + 1 / 3),
        (law(PAPER, HALF_HANG, EXPONENTIAL), 1, 1.5),
        (law(HEDGE, HALF_HANG, HALF_HANG), 1, math.inf),
        (law(Restarts("limited", "3"), HALF_HANG), 1, math.inf),
        (law(Restarts("geometric", "2"), HALF_HANG), 1, math.inf),
        (law(Restarts("poisson"), HALF_HANG, overhead="1"), 1, 6),
        (law(Restarts("luby"), EXPONENTIAL), 0.01, 1),
    ],
)
def test_known_values(given, timeout, right):
    assert PolicyReference(given)(timeout) == pytest.approx(right, rel=1e-9)


def test_a_density_that_oscillates_towards_zero_has_no_reference():
    assert np.isnan(PolicyReference(law(FIXED, summed("2^(-n)", "2^n", series.ERLANG)))(0))


def require_like_simulation(given, timeouts, clock, work):
    reference = PolicyReference(given)
    found = (*reference.means(timeouts), reference.tail(1.9, timeouts))
    for value, sample in zip(found, (clock, work, clock > 1.9), strict=True):
        error = sample.std() / math.sqrt(SIMULATED_TASKS)
        assert math.isnan(value) or abs(value - sample.mean()) < 4 * error
    assert not np.isnan(found[:2]).any()


class Weibull:
    shape = Shape("exp(-sqrt(U))")

    def sample(self, size, rng):
        return rng.weibull(0.5, (1, size))


@pytest.mark.parametrize("policy", (PAPER, HEDGE, policies.RESUME, *policies.OTHER_PHASES))
def test_phases_agree_with_simulation(policy):
    timeouts = (0.7, 0.4)[: policy.timeouts]
    times = np.random.default_rng(0).weibull(0.5, (policy.algorithms, SIMULATED_TASKS))
    given = law(policy, *[Weibull.shape] * policy.algorithms)
    require_like_simulation(given, timeouts, *simulation.run_phases(times, policy.at(*timeouts)))


@pytest.mark.parametrize("name", simulation.RESTARTS)
def test_restarts_agree_with_simulation(name):
    number = {"limited": "3", "geometric": "3/2"}.get(name)
    given = replace(law(Restarts(name, number), Weibull.shape), overhead="0.1")
    rng = np.random.default_rng(0)
    runs = simulation.run_restarts(Weibull(), name, 0.4, 0.1, SIMULATED_TASKS, rng)
    require_like_simulation(given, (0.4,), *runs)
