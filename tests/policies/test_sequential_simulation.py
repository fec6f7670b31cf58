"""The law of the total time against seeded simulations of the paper's equation 1."""

from math import inf

import numpy as np
import pytest

import symsynth as ss

RUNS = 400_000


def total_times(columns, timeouts, overhead):
    total, running = np.zeros(RUNS), np.ones(RUNS, bool)
    for times, timeout in zip(columns, timeouts, strict=True):
        if timeout:
            total += running * np.minimum(times, timeout)
            running &= times > timeout
            total += running * overhead
    return total


def independent(rng):
    flaky = np.where(rng.random(RUNS) < 0.2, inf, rng.weibull(0.5, RUNS))
    first = ss.Mixture((0.2, inf), (0.8, "exp(-sqrt(x))/(2 sqrt(x))"))
    law = {"density": [first, "y exp(-y)", "(1<z<4)/3"]}
    return law, [flaky, rng.gamma(2, size=RUNS), rng.uniform(1, 4, RUNS)], (0.8, 1.5)


def ordered(rng):
    times = np.sort(rng.exponential(size=(3, RUNS)), axis=0)[::-1]
    return {"density": "6 exp(-x-y-z)(x>y>z)"}, times, (0.6, 1.1)


def marshall_olkin(rng):
    own, shock = rng.exponential([[4], [1]], (2, RUNS)), rng.exponential(2, RUNS)
    return {"survival": "exp(-x/4-y-Max(x, y)/2)"}, np.minimum(own, shock), (0.85,)


def skipping(rng):
    law, times, _ = ordered(rng)
    return law, times, (0, 0.4)


def agrees(d, timeouts, sample):
    error = 5 / RUNS**0.5
    assert d.evaluate(*timeouts) == pytest.approx(sample.mean(), abs=error * sample.std())
    spread = ((sample - sample.mean()) ** 2).std()
    assert d.variance(*timeouts) == pytest.approx(sample.var(), abs=error * spread)
    for p in (0.1, 0.5, 0.9, 0.99):
        t = float(d.quantile(p, *timeouts, digits=8))
        assert np.mean(sample <= t) == pytest.approx(p, abs=error * (p * (1 - p)) ** 0.5)
    for t in (0.05, 0.9, 1.0, 2.7):
        assert d.tail(t, *timeouts) == pytest.approx(np.mean(sample > t), abs=error / 2)


@pytest.mark.parametrize("overhead", [0, 0.25])
@pytest.mark.parametrize("case", [independent, ordered, marshall_olkin, skipping])
def test_algorithms_in_sequence(case, overhead):
    law, times, timeouts = case(np.random.default_rng(1))
    sample = total_times(times, [*timeouts, inf], overhead)
    agrees(ss.derive(**law, overhead=overhead), timeouts, sample)


def test_restarts():
    attempts = np.random.default_rng(2).lognormal(0, 2, (24, RUNS))
    d = ss.derive("exp(-log(x)^2/8)/(x sqrt(8 pi))", restart=True, overhead=0.2)
    agrees(d, [1.5], total_times(attempts, [1.5] * 24, 0.2))


def test_quantiles_and_variance_of_point_masses():
    d = ss.derive([ss.Mixture((0.5, 1), (0.5, inf)), 2])
    assert [d.quantile(p, 1) for p in (0.3, 0.5, 0.51)] == [1, 1, 3]
    assert (d.variance(1), d.variance(0), d.variance(inf)) == (1, 0, inf)
    assert (d.tail(0, 1), d.tail(1, 1), d.tail(3, 1)) == (1, 0.5, 0)
    assert d.quantile(0.6, inf) == inf


def test_extreme_quantiles_are_right_or_undecided():
    assert ss.derive("exp(-x-y)").quantile("1e-200", 1) == pytest.approx(1e-200, rel=1e-14, abs=0)
    assert ss.derive("exp(-x-y)").quantile("50%", 1) == pytest.approx(np.log(2))
    only_in_the_limit = ss.derive([ss.Mixture((0.5, "exp(-x)"), (0.5, inf)), 1])
    assert only_in_the_limit.quantile(0.5, inf) == inf
    assert only_in_the_limit.quantile(0.5, 1000) == 1001
