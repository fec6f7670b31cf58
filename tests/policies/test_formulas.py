"""Formulas with parameters, claims about them, and what they are printed as."""

import json
import pickle
from math import erfc, exp, inf, log, pi, sqrt

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import symsynth as ss
from symsynth import tau, x, y
from tests.support import at

RATES = "a b exp(-a x - b y)"
LOMAX = "2/(1+t)^3"


@pytest.mark.parametrize(
    ("law", "options", "of", "claim"),
    [
        (RATES, {"policy": "hedge"}, "ET", "1/a - b exp(-a tau)/(a (a+b))"),
        (RATES, {"policy": "hedge"}, "work", "1/a + (a-b) exp(-a tau)/(a (a+b))"),
        (RATES, {"policy": "w x + (1-w) y"}, "ET", "1/(w a + (1-w) b)"),
        (RATES, {"policy": "x:tau, 0:c, y"}, "ET", "(1-exp(-a tau))/a + (c + 1/b) exp(-a tau)"),
        ("exp(-x-y)", {"policy": "x+y"}, "ET", "1/2"),
        ("a exp(-a t)", {"restart": "poisson", "overhead": "c"}, "ET", "(tau+c)/(a tau)"),
        ("a exp(-a t)", {"restart": True, "overhead": "c"}, "work", "1/a"),
        ("a exp(-a t)", {"restart": True, "attempts": "K"}, "ET", "1/a"),
        (LOMAX, {"restart": True, "attempts": 2}, "ET", "tau/(1+tau) + 1/(1+tau)^2"),
        (LOMAX, {"restart": True, "overhead": "c"}, "timeout", "c + sqrt(c^2 + 2c)"),
    ],
)
def test_claims_worked_out_by_hand(law, options, of, claim):
    d = ss.derive(law, **options)
    assert ss.check(d, claim, of=of).status == "proved"
    assert ss.check(d, f"{claim} + 1/10^9", of=of).status == "refuted"


def test_a_series_can_only_agree():
    # Without memory, restarts change nothing.
    d = ss.derive("a exp(-a t)", restart="luby")
    assert [ss.check(d, claim).status for claim in ("1/a", "1/a + tau/10^20")] == [
        "agrees",
        "refuted",
    ]


@pytest.mark.parametrize("options", [{"restart": "luby"}, {"restart": "geometric", "growth": 3}])
def test_the_series_that_is_shown_is_the_one_that_is_summed(options):
    d = ss.derive("exp(-t/2)/4 + exp(-2t)", overhead=1, **options)
    (n, *_), term = d.expected_time.limits[0], d.expected_time.function.subs(tau, 2)
    total = sum(
        term.subs(n, k).doit().evalf() for k in range(1, 32 if "growth" not in options else 7)
    )
    assert d.evaluate(2) == pytest.approx(float(total), rel=1e-9) and not d.closed_form


def test_the_papers_phases_give_the_papers_answer():
    law = "12xy exp(-(x+y)^2)"
    plain, spelt = ss.derive(law, overhead=1), ss.derive(law, overhead=1, policy=[(x, tau), y])
    assert spelt.to_dict() == plain.to_dict() and spelt.steps == plain.steps
    assert plain.work(1) == ss.derive(law).evaluate(1)


def test_two_poles_that_meet():
    # At τ = 1 the integrand is 4/(2 + s)⁴, and 1/2 is spent before it.
    d = ss.derive(survival="(1+x)^-2 (1+y/2)^-2", policy="hedge")
    assert d.expected_time.subs(tau, 1) == sp.Rational(2, 3) and d.evaluate(1) == pytest.approx(
        2 / 3
    )


def best_timeouts(d, **values):
    point = {p: values[p.name] for p in d.parameters}
    cases = (case for case in d.optimal_timeouts if all(c.subs(point) for c in case.conditions))
    return [float(case.timeout.subs(point)) for case in cases]


@pytest.mark.parametrize(
    ("law", "overhead", "values", "timeouts"),
    [
        (LOMAX, "c", {"c": 1}, [1 + sqrt(3)]),
        ("a exp(-a t)", "c", {"a": 1, "c": 1}, [inf]),
        ("2 m^2/t^3 (t>m)", 0, {"m": 2}, [4 + 2 * sqrt(3)]),
        ("k t^(k-1) exp(-t^k)", 0, {"k": 0.5}, [0]),
        ("k t^(k-1) exp(-t^k)", 0, {"k": 2}, [inf]),
        ("k t^(k-1) exp(-t^k)", "c", {"k": 0.5, "c": 1}, []),
        ("t^(k-1) exp(-t)/gamma(k)", "c", {"k": 0.5, "c": 0.75}, [inf]),
    ],
)
def test_the_best_restart_time_as_a_formula(law, overhead, values, timeouts):
    d = ss.derive(law, restart=True, overhead=overhead)
    assert best_timeouts(d, **values) == pytest.approx(timeouts)
    assert not d.stationary_condition.has(sp.nan)
    best = d.subs(values).minimize()
    assert list(best.timeouts) == pytest.approx(timeouts) if timeouts else best.gain > 0


def test_a_note_says_when_restarts_help():
    assert "helps where k < 1" in str(ss.derive(survival="exp(-t^k)", restart=True, overhead="c"))


def test_hedging_lognormal_times_with_a_negative_correlation():
    density = "exp(-(log(x)^2 + log(x) log(y) + log(y)^2) 2/3)/(x y)"

    def outlasts(s):
        def given(a):
            return exp(-a * a / 2) * erfc((log(s) + a / 2) / 1.5**0.5) / (8 * pi) ** 0.5

        return quad(given, log(0.7 + s), 12, epsrel=1e-7)[0]

    mean = quad(stats.lognorm(1).sf, 0, 0.7)[0] + quad(outlasts, 0, 60, epsrel=1e-6)[0]
    d = ss.derive(density, normalize=True, policy="hedge")
    assert d.evaluate(0.7) == pytest.approx(mean, rel=1e-5)


def test_restarting_a_lognormal_time_with_a_small_median():
    law = stats.lognorm(0.97, scale=exp(-2.31))
    found = minimize_scalar(lambda t: quad(law.sf, 0, t)[0] / law.cdf(t), bounds=(0.1, 1))
    best = ss.derive(law, restart=True).minimize()
    assert best.certified and best.value == pytest.approx(found.fun, rel=1e-6)


@pytest.mark.parametrize(
    ("law", "options"),
    [
        ([LOMAX, "exp(-y)"], {"policy": "x:tau, 0:1, x+y:1, y"}),
        (["(1<x<3)/2", "y exp(-y)"], {"policy": "x:tau, y:tau, 2x"}),
        ("(1<x<3)/2", {"restart": True, "attempts": 5, "overhead": 0.5}),
        ("x exp(-x)", {"restart": "poisson", "overhead": 0.5}),
    ],
)
def test_formulas_for_the_variance_and_the_tail_match_the_numbers(law, options):
    d = ss.derive(law, **options)
    for t in (0.5, 1.5, 4):
        assert at(d.variance(tau), tau=t) == pytest.approx(float(d.variance(t)))
        if options.get("restart") != "poisson":
            assert at(d.tail("t", tau), t=3.25, tau=t) == pytest.approx(float(d.tail(3.25, t)))


def test_a_symbolic_number_of_attempts_and_a_sweep():
    d = ss.derive(LOMAX, restart=True, attempts="K")
    assert at(d.expected_time, K=2, tau=1) == 0.75
    optima = d.sweep("K", [1, 2], deadline=2).optima
    # P(T > 2) is 1/9 for one attempt, and 1/((1 + τ)(3 - τ))² for two.
    assert [float(best.value) for best in optima] == pytest.approx([1 / 9, 1 / 16])


def test_geometric_restarts_that_may_never_finish():
    # A run of 1 that finishes with the chance p takes the sum of (1-p)ⁿ·(p + (1-p)·2ⁿ).
    def flaky(p):
        return ss.derive(ss.Mixture((p, 1), (1 - p, inf)), restart="geometric")

    assert flaky(0.75).evaluate(1) == 1.5 and flaky(0.75).variance(1) == inf
    assert not flaky(0.5).exists


def test_restarting_a_levy_time_in_any_unit():
    small, large = (
        ss.derive(f"sqrt({c}/(2 pi)) exp(-{c}/(2x))/x^(3/2)", restart=True).minimize()
        for c in (1, 300_000)
    )
    assert large.certified and large.value == pytest.approx(300_000 * small.value)


def test_evans_and_majumdar():
    best = ss.derive(survival="erf(1/(2 sqrt(x)))", restart="poisson").minimize()
    assert round(float(best.timeouts[0]) ** -0.5, 4) == 1.5936


def test_hedging_is_drawn_against_its_work():
    ax = ss.derive(survival="exp(-x-y/2)", policy="hedge").plot(Figure().add_subplot())
    work, time = ax.lines[0].get_data()
    assert ax.get_xlabel() == "mean work" and np.allclose(np.add(work, time), 2)


@pytest.mark.parametrize(
    "options",
    [
        {"policy": [(x, tau), (x + y, None)]},
        {"restart": "geometric", "growth": 3},
        {"restart": True, "attempts": 3},
    ],
)
def test_pickles_keep_the_policy(options):
    d = ss.derive("exp(-x-y)" if "policy" in options else LOMAX, **options)
    best = d.minimize(deadline=1) if "growth" not in options else None
    again, same = pickle.loads(pickle.dumps((d, best)))
    assert again.evaluate(1) == d.evaluate(1) and str(same) == str(best)


def test_the_command(command):
    arguments = "derive", "--survival", "exp(-x-y/2)", "--policy", "hedge", "--json"
    status, output, _ = command(*arguments, "--minimize-quantile", "99%", "--max-work", "1.1")
    content = json.loads(output)
    assert status == 0 and content["expected_work"] == "1 + exp(-tau)/3"
    assert (
        content["optimum"]["value"].startswith("3.4714377")
        and content["optimum"]["quantile"] == "0.99"
    )
    status, output, _ = command("derive", LOMAX, "--restart", "--attempts", "2")
    assert status == 0 and "ET(τ*) = 0.75" in output


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"policy": "x:tau, q"}, "q is not a run time"),
        ({"policy": "x:tau, x+z"}, "z is not a run time"),
        ({"policy": "x:tau, x-y"}, "negative"),
        ({"policy": "w x + (1-w) y", "values": {"w": 2}}, "negative"),
        ({"policy": "x:tau, 0"}, "never finish"),
        ({"policy": "x:tau"}, "never finish"),
        ({"policy": "x, y"}, "duration is missing"),
        ({"policy": "x:1-tau, y"}, "can be negative"),
        ({"policy": "x:tau^2, y"}, "multiples of timeouts"),
        ({"policy": "tau x + y"}, "rate cannot be a timeout"),
        ({"policy": "x y"}, "sum of rates"),
        ({"policy": ""}, "rates:duration"),
        ({"policy": "hedge", "overhead": 1}, "idle"),
        ({"policy": "hedge", "restart": True}, "not both"),
        ({"attempts": 3}, "restart=True"),
        ({"restart": "luby", "attempts": 3}, "restart=True"),
        ({"restart": True, "growth": 3}, "geometric"),
        ({"restart": "geometric", "growth": 1}, "greater than 1"),
        ({"restart": True, "attempts": 2.5}, "whole number"),
        ({"restart": True, "attempts": 0}, "whole number"),
        ({"restart": "often"}, "luby"),
    ],
)
def test_nonsense_is_refused(options, says):
    with pytest.raises(ss.InputError, match=says):
        ss.derive(LOMAX if "restart" in options else "exp(-x-y)", **options)


def test_the_formula_for_limited_attempts_is_not_that_of_one_at_a_tiny_scale():
    d = ss.derive("10^18 x exp(-10^9 x)", restart=True, attempts=3)
    timeout = sp.Rational(1, 10**9)
    assert float(d.expected_time.subs(tau, timeout) / d.evaluate(timeout)) == pytest.approx(1)
