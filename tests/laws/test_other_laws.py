"""Survival functions, lists of marginals, point masses, restarts and overhead."""

import pickle
from math import exp, inf, log, sqrt

import pytest
import sympy as sp
from sympy import stats

import symsynth as ss
from tests.support import at


def test_random_variables_are_marginals():
    rate = sp.Symbol("rate", positive=True)
    first, second = 1 + 2 * stats.Weibull("w", 1, sp.S.Half), stats.Exponential("e", rate)
    d = ss.derive([first, second])
    assert d.means == (5, 1 / rate)
    assert d.subs({rate: 0.25}).evaluate(3) == pytest.approx(1 + 4 * (1 - 2 / exp(1)) + 4 / exp(1))
    die = ss.derive([stats.Die("d", 6), stats.Uniform("u", 1, 2)])
    assert die.evaluate(2) == pytest.approx(1 / 6 + 2 * 5 / 6 + 1.5 * 4 / 6)


@pytest.mark.parametrize(
    "law",
    [
        {"density": [ss.Mixture((0.75, 0.1), (0.25, 30)), 2]},
        {"density": "(3/4 DiracDelta(x - 0.1) + DiracDelta(2x - 60)/2) DiracDelta(y - 2)"},
        {"survival": "((x < 0.1) + (0.1 <= x < 30)/4) (y < 2)"},
    ],
)
def test_a_run_that_takes_exactly_the_timeout_has_finished(law):
    d = ss.derive(**law)
    assert d.evaluate(0.1) == pytest.approx(0.1 + 0.5)
    assert d.evaluate(0.0999) == pytest.approx(2.0999)
    assert at(d.expected_time, tau=0.1) == pytest.approx(0.6)
    best = d.minimize()
    assert (best.timeouts[0], best.value) == pytest.approx((0.1, 0.6), rel=1e-15)
    assert (best.certified, best.ties) == (True, ())


def test_never_finishing_is_fine_anywhere_but_last():
    flaky = ss.Mixture((0.9, "exp(-x)"), (0.1, inf))
    d = ss.derive([flaky, 10])
    assert d.means[0] == sp.oo
    assert d.evaluate(inf) == inf
    # The slope is 0.1 + 0.9·exp(-τ) - 9·exp(-τ).
    assert d.minimize().timeouts[0] == pytest.approx(log(81))
    assert ss.derive(survival="(0.1 + 0.9 exp(-x))(y < 10)").expected_time == d.expected_time
    assert ss.derive([10, "exp(-y)", flaky]).evaluate(10, 1) == 10
    assert "E[z] is infinite" in str(ss.derive(["exp(-x)", "exp(-y)", flaky]))
    assert ss.derive([flaky, 10]).best_orders(1).plans[0].order == ("x", "y")


def test_a_list_with_parameters_pickles_and_substitutes():
    d = ss.derive([ss.Mixture(("p", "c"), ("1-p", "a exp(-a x)")), "exp(-t)"], overhead="w")
    assert "p < 1" in str(d)
    again = pickle.loads(pickle.dumps(d)).subs({"p": 0.5, "c": 2, "a": 1, "w": 0})
    assert again.means == (sp.Rational(3, 2), 1)


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        ({"survival": "2 exp(-x-y)"}, "survival function has mass 2"),
        ({"survival": "exp(-x-y-3 x y)"}, "negative density"),
        ({"survival": "(1-x) exp(-y)"}, "negative"),
        ({"survival": "exp(-Min(x, y))"}, "negative probability"),
        ({"survival": "exp(-x-y)(1 + (x>2)/10)"}, "negative probability"),
        ({"survival": "exp(-x-y)", "density": "exp(-x-y)"}, "not both"),
        ({"density": ["2 exp(-x)", "exp(-y)/2"]}, "density of x has mass 2"),
        ({"density": ["exp(-x-y)", 1]}, "one run time"),
        ({"density": [0, 1]}, "must be positive"),
        ({"density": [ss.Mixture((0.5, 1), (0.4, 2)), 1]}, "mixture has mass 9/10"),
        ({"density": [ss.Mixture((1.5, 1), (-0.5, 2)), 1]}, "no probability"),
        ({"density": [stats.Normal("n", 9, 1), 1]}, "can be negative"),
        ({"density": [stats.Exponential("e", 1)] * 2}, "not independent"),
        ({"density": "DiracDelta(x-y) exp(-x)"}, "survival function"),
        ({"density": "(2 exp(-x) - DiracDelta(x-1)) exp(-y)"}, "negative"),
        ({"density": "exp(-x-y)", "overhead": -1}, "overhead"),
        ({"density": "exp(-x-y)", "restart": True}, "one run time"),
    ],
)
def test_what_is_no_law_is_refused(law, cause):
    with pytest.raises(ss.InputError, match=cause):
        ss.derive(**law)


def test_overhead_is_paid_at_each_switch_but_not_for_a_skipped_stage():
    d = ss.derive(["2/(1+x)^3", "exp(-y)"], overhead="c")
    assert at(d.expected_time, tau=1, c=2) == pytest.approx(1 / 2 + 3 / 4)
    cheap = d.subs({"c": 0.25}).minimize()
    assert cheap.timeouts == (1.5,)
    dear = ss.derive(["1/(1+x)^2", "exp(-y)"], overhead=5)
    assert (dear.evaluate(0), dear.minimize().timeouts) == (1, (0,))
    assert dear.evaluate(1e-9) == pytest.approx(6)
    three = ss.derive([1, 1, 1], overhead=0.5)
    assert [three.evaluate(*t) for t in ((0.5, 0.5), (0, 0.5), (0, 0))] == [3, 2, 1]


def test_restarts_in_closed_form():
    d = ss.derive("1/(1+x)^2", restart=True, overhead=1)
    assert at(d.expected_time, tau=3) == pytest.approx((log(4) + 1 / 4) / (3 / 4))
    best = d.minimize(digits=30)
    # The slope vanishes where log(1 + τ) = τ - 1.
    assert best.timeouts[0] == pytest.approx(2.1461932206205825)
    assert abs(sp.N(d.slope.subs(ss.tau, sp.Float(best.timeouts[0], 40)), 40)) < 1e-29
    assert best.advice.startswith("Restart every")


@pytest.mark.parametrize(
    ("law", "timeout", "value", "words"),
    [
        ("exp(-x)", inf, 1, "makes no difference"),
        ("x exp(-x)", inf, 2, "does not help"),
        # (2τ² - τ)/(τ² - 1) is least at τ = 2 + √3.
        ("(x>1) 2/x^3", 2 + sqrt(3), 1 + sqrt(3) / 2, "Restart every"),
        ("2/(1+x)^3", 0, 0.5, "as early as you can"),
        ("exp(-x)/sqrt(pi x)", 0, 0, "as early as you can"),
        (ss.Mixture((0.5, 1), (0.5, inf)), 1, 2, "Restart every τ = 1"),
        (ss.Mixture((0.1, 1), (0.8, 3), (0.1, 1000)), 3, 2.8 / 0.9, "saves"),
    ],
)
def test_whether_restarting_helps(law, timeout, value, words):
    best = ss.derive(law, restart=True).minimize()
    assert (best.timeouts[0], best.value) == pytest.approx((timeout, value))
    assert words in best.advice


@pytest.mark.parametrize(
    ("variable", "mean"),
    [
        (stats.Triangular("t", 0.2, 5, 1), sp.Rational(31, 15)),
        (stats.Gamma("g", 2.5, 0.7), sp.Rational(7, 4)),
        (stats.FDistribution("f", 3, 5), sp.Rational(5, 3)),
        (stats.Frechet("r", 2, 1, 1), 1 + sp.sqrt(sp.pi)),
        (stats.Kumaraswamy("k", 2, 3), sp.Rational(16, 35)),
    ],
    ids=str,
)
def test_random_variables_have_their_exact_means(variable, mean):
    d = ss.derive([variable, 1])
    assert d.closed_form
    assert sp.simplify(d.means[0] - mean) == 0


@pytest.mark.parametrize(
    "law", [[stats.Binomial("b", 3, 0.5), 1], "(DiracDelta(x) + exp(-x)) exp(-y)/2"], ids=str
)
def test_a_point_mass_at_zero_is_not_normalised_away(law):
    with pytest.raises(ss.InputError, match="must be positive"):
        ss.derive(law, normalize=True)


def test_a_density_in_an_unknown_variable_is_not_taken_for_a_constant():
    with pytest.raises(ss.InputError, match="no plain constant"):
        ss.derive(["exp(-u)", "exp(-v)"])
    assert ss.derive(["exp(-u)", "exp(-v)"], variables="u v").expected_time == 1


def test_a_survival_function_without_closed_form():
    d = ss.derive(survival="exp(-sqrt(x^2+y^2))", time_limit=0)
    assert d.evaluate(1) == pytest.approx(float(1 - sp.exp(-1) + sp.besselk(1, 1)))


def test_orders_with_several_infinite_means():
    d = ss.derive(["1/(1+x)^2", "2/(2+x)^2", "exp(-x/9)/9"])
    assert [plan.order[-1] for plan in d.best_orders().plans] == ["z"] * 5
    bounded = ss.derive(["1/(1+x)^2", "(x<3)/3", "1/(1+x)^2"])
    assert at(bounded.expected_time, tau_1=1, tau_2=2) == inf
    assert at(bounded.expected_time, tau_1=1, tau_2=3) == pytest.approx(log(2) + 0.75)
    assert not bounded.expected_time.has(sp.ITE)
