"""The least tail and the bound on work, against a fine grid in floats."""

import re
from contextlib import nullcontext, suppress
from itertools import product
from math import inf, log

import mpmath
import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import gammainc

import symsynth as ss
from tests.policies import reference
from tests.policies.reference import PHASES, RESTARTS, Law
from tests.support import agree_to

GRID = np.array([*np.geomspace(0.01, 30, 400), *np.arange(1, 65) / 8])


def is_least(best, chance, grid):
    least = min(map(chance, grid))
    assert best.value <= least * (1 + 1e-6) + 1e-12
    assert (best.lower_bound or 0) <= least * (1 + 1e-9) + 1e-12


def phases_are_best(policy, seed):
    law = Law(f"{policy}{seed}", 2)
    d, deadline = ss.derive(**law.given, policy=policy), (1.5, 2.25, 4)[seed % 3]
    grid = list(product(*[[0, inf, *GRID[:: 1 if len(d.taus) == 1 else 14]]] * len(d.taus)))

    def chance(timeouts, t=deadline):
        return reference.tail_of_phases(law, PHASES[policy](list(map(float, timeouts))), t)

    best = d.minimize(deadline=deadline)
    is_least(best, chance, grid)
    assert d.tail(deadline, best.timeouts) == pytest.approx(best.value, rel=1e-5)
    best = d.minimize(quantile=0.9)
    assert all(chance(t, float(best.value) * (1 - 1e-5)) > 0.1 - 1e-12 for t in grid)
    assert d.quantile(0.9, best.timeouts) == pytest.approx(best.value, rel=1e-5)
    works = {t: reference.work_of_phases(law, PHASES[policy](t)) for t in grid[:: len(grid) // 12]}
    most = round(float(np.median(list(works.values()))) + 0.001, 3)
    best = d.minimize(deadline=deadline, max_work=most)
    assert d.work(best.timeouts) <= most * (1 + 1e-6)
    is_least(best, chance, [t for t, work in works.items() if work <= most])
    return best


def restarts_are_best(name, seed):
    law, overhead = Law(f"{name}{seed}", 1), 0.125 * (seed % 2)
    d = ss.derive(**law.given, **RESTARTS[name], overhead=overhead)
    best = d.minimize(deadline=3)
    is_least(best, float, reference.tail_of_restarts(law, name, GRID, overhead, 3))
    best = d.minimize(quantile=0.9)
    t = float(best.value) * (1 - 1e-5)
    assert not t or min(reference.tail_of_restarts(law, name, GRID, overhead, t)) > 0.1 - 1e-12
    best = d.minimize()
    is_least(best, lambda t: d.evaluate(t, digits=8), GRID[::12])
    return best


@pytest.mark.parametrize("policy", ["hedge", "x:tau, y", "x:tau, y:2tau, x", "x:tau_1, y:tau_2, x"])
@pytest.mark.slow
def test_phases(policy):
    phases_are_best(policy, 1)


@pytest.mark.parametrize("name", ["fixed", "limited", "geometric", "luby"])
def test_restarts(name):
    restarts_are_best(name, 1)


def test_one_timeout_alone_meets_the_deadline():
    d = ss.derive([ss.Mixture((0.5, "0.7"), (0.5, 50)), "0.3"])
    best = d.minimize(deadline="0.3")
    assert (best.timeouts, best.value) == ((0,), 0)
    d = ss.derive([ss.Mixture((0.5, "0.7"), (0.5, 50)), ss.Mixture((0.5, "0.3"), (0.5, 50))])
    best = d.minimize(deadline=1)
    assert (float(best.timeouts[0]), best.value, best.certified) == (0.7, 0.25, True)


def test_digits_of_a_timeout_on_the_bound():
    # The work is 1 + exp(-τ)/3.
    best = ss.derive(survival="exp(-x-y/2)", policy="hedge").minimize(40, max_work=1.1)
    assert agree_to(40, best.timeouts[0], lambda: mpmath.log(mpmath.mpf(10) / 3))
    assert best.certified and "within the bound on work" in str(best)


def test_two_timeouts_on_the_bound():
    weights = np.array([0.5, 0.3, 0.2])
    rates = np.cumsum(0.1 + 0.9 * np.eye(3), axis=1)

    def stages(timeouts):
        passed = np.exp(-rates * [*timeouts, inf])
        reached = np.cumprod(np.c_[np.ones(3), passed[:, :2]], axis=1)
        return weights @ (reached * (1 - passed) / rates)

    text = "exp(-x-y/10-z/10)/2 + 0.3exp(-x/10-y-z/10) + exp(-x/10-y/10-z)/5"
    d = ss.derive(survival=text, policy="hedge")
    bound = {"type": "ineq", "fun": lambda t: 2.42 - stages(t) @ [1, 2, 3]}
    found = minimize(
        lambda t: stages(t).sum(), [0.2, 1], bounds=[(0, 9)] * 2, constraints=bound, tol=1e-13
    )
    best = d.minimize(max_work=2.42)
    assert best.value == pytest.approx(found.fun, rel=1e-9) and best.certified


def test_hedging_with_no_bound_says_so():
    best = ss.derive("exp(-x-y)", policy="hedge").minimize(quantile=0.99)
    assert best.timeouts == (0,) and best.certified and "max_work" in best.advice
    assert best.value == pytest.approx(log(100) / 2)


def test_an_impossible_bound_names_the_least_work():
    d = ss.derive(survival="exp(-x-y/2)", policy="hedge")
    with pytest.raises(ss.InputError, match="least that can be had is 1, at τ = ∞"):
        d.minimize(max_work=0.9)
    assert d.minimize(max_work=1).timeouts == (inf,)
    with pytest.raises(ss.InputError, match=r"least that can be had is 1\.3333"):
        ss.derive(survival="exp(-x-y/2)", policy="x+y").minimize(max_work=1)


def test_a_search_that_runs_out_of_time_gives_its_best_without_a_certificate(monkeypatch):
    monkeypatch.setattr("symsynth.optimize.box_search.is_late", lambda: True)
    best = ss.derive(survival="exp(-x-y/2)", policy="hedge").minimize(max_work=1.1)
    # The work is 1 + exp(-τ)/3.
    assert not best.certified and best.timeouts[0] == pytest.approx(log(10 / 3))


def test_a_quantile_needs_no_finite_mean():
    # P(T > t) = 1/((1 + τ)(1 + t - τ)) is least at τ = t/2.
    d = ss.derive(survival="1/((1+x)(1+y))")
    best = d.minimize(quantile=0.99)
    assert not d.exists and (best.timeouts, best.value) == ((9,), 18)


def test_a_chance_too_small_for_a_float():
    best = ss.derive(survival="(1+x)^-2 exp(-y)").minimize(deadline=2000)
    assert best.timeouts == (1,) and best.certified
    assert mpmath.log(best.value) == pytest.approx(-1999 - log(4))


@pytest.mark.parametrize(
    "options",
    [
        {"quantile": 0.9, "deadline": 1},
        {"quantile": 1},
        {"deadline": 0},
        {"deadline": inf},
        {"max_work": -1},
    ],
)
def test_nonsense_is_refused(options):
    with pytest.raises(ss.InputError):
        ss.derive("exp(-x-y)").minimize(**options)


@pytest.mark.parametrize(
    ("law", "options", "goal"),
    [
        (["exp(-x)", ss.Mixture((0.9, 1), (0.1, 10))], {"policy": "x:tau, 3y"}, {"deadline": 1}),
        (["exp(-x)", ss.Mixture((0.9, "1/3"), (0.1, 10))], {}, {"deadline": 1}),
        (ss.Mixture((0.4, 0.3), (0.5, 1), (0.1, 100)), {"restart": "geometric", "growth": 3}, {}),
    ],
)
def test_printed_timeouts_are_on_the_right_side_of_a_jump(law, options, goal):
    d = ss.derive(law, **options)
    best = d.minimize(**goal)
    for timeout in (best.to_dict()["timeouts"][0], re.search(r"0\.\d{8,}", best.advice)[0]):
        value = d.tail(1, timeout) if goal else d.evaluate(timeout)
        assert value == pytest.approx(best.value)


def test_a_timeout_that_no_decimal_can_stand_for():
    best = ss.derive(ss.Mixture((0.5, "1/3"), (0.5, inf)), restart=True).minimize(deadline=1)
    assert best.value == 1 / 8 and "every τ = 1/3." in best.advice and "exact" in best.advice


def test_a_bound_that_is_nearly_slack():
    best = ss.derive(survival="exp(-x-y/2)", policy="hedge").minimize(max_work="1.3333333333")
    assert best.timeouts[0] == pytest.approx(1e-10, rel=1e-9, abs=0)


def test_the_tail_of_poisson_restarts_at_a_point_mass_and_with_ripples():
    # Only a first attempt with no restart finishes by the time 1.
    d = ss.derive(1, restart="poisson")
    with suppress(ss.UndecidedError):
        assert d.tail(1, 2, digits=2) == pytest.approx(1 - np.exp(-0.5), abs=0.005)
    with pytest.raises(ss.UndecidedError, match="3 digits"):
        ss.derive("exp(-t)(1+sin(1000t))", normalize=True, restart="poisson").tail(1, 3)


@pytest.mark.parametrize(
    ("t", "timeout", "overhead"), [(100.2, 0.01, 1), (301, 0.1, 10), (2.5, 1, 0.1), (0.5, 1, 1)]
)
def test_the_tail_of_poisson_restarts_with_an_overhead(t, timeout, overhead):
    # Success after exactly k restarts takes k overheads and a gamma time.
    rate, k = 1 / timeout, np.arange(int(t / overhead) + 1)
    done = (rate / (1 + rate)) ** k / (1 + rate) * gammainc(k + 1, (1 + rate) * (t - k * overhead))
    d = ss.derive("exp(-x)", restart="poisson", overhead=overhead)
    with suppress(ss.UndecidedError) if t > 100 else nullcontext():
        assert d.tail(t, timeout, digits=8) == pytest.approx(1 - done.sum(), rel=1e-8)
