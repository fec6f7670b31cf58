"""Densities on which sample points mislead, with values from quadrature split at every feature."""

from math import inf, pi

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import stats

import symsynth as ss

FGM = "exp(-x-y) (1 + a (2exp(-x)-1)(2exp(-y)-1))"


@pytest.mark.parametrize(
    ("density", "timeout", "mean"),
    [
        ("(2+atan(tan(x))) (x<3) exp(-y)", 1, 1.389908173348),
        ("(2+atan(tan(x))) exp(-x-y)", 2, 0.9049926760636),
        ("(2+acot(x-1)) (x<2) exp(-y)", inf, 1.25),
        ("(2+asin(sin(x))) (x<2 pi) exp(-y)", inf, pi - pi**2 / 16),
        ("sin(x)^200 (x<20) exp(-y)", inf, 9.424777962097),
        ("exp(-30 (x^3-18x^2+107x-210)^2) exp(-y)", inf, 6),
        ("exp(-x-y) (1 + 10 (30 < x exp(x) < 40))", inf, 1.21394244994081),
        ("exp(-y) (sin(x)>0.5) (x<20)", 3, 3.263720732513),
        ("acsc(2/x) (x<1) exp(-y)", 0.5, 1.213351908438),
        ("exp(-x) exp(-y*10^200)", 0, 1e-200),
    ],
)
def test_jumps_peaks_and_unsolvable_edges(density, timeout, mean):
    d = ss.derive(density, normalize=True, time_limit=0)
    assert d.evaluate(timeout) == pytest.approx(mean, rel=1e-11, abs=0)


def test_an_extreme_rate_keeps_its_closed_form():
    assert ss.derive("exp(-x) exp(-y*10^200)*10^200").closed_form


def test_an_infinite_mean_is_found_past_a_corner_that_has_no_formula():
    d = ss.derive("Min(1, Abs(x + atan(x) - 1)) exp(-y)/(1+x)^2", normalize=True, time_limit=0)
    assert d.evaluate(inf) == inf


@pytest.mark.parametrize(
    "law",
    [
        {"survival": "exp(-x-y) (x+y<3)"},
        {"survival": "exp(-x-y) (x^2 + y^5 + y < 9)"},
        {"survival": "exp(-x-y) (1 + (x^5+x>7)/100)"},
        {"survival": "exp(-x-y) (1 + (x exp(x) > 1e30)/1e9)"},
        {"survival": "exp(-y) exp(-x - 1.01 sin(x))"},
        {"density": "betainc(2,2,x,3/4) (x<1) exp(-y)"},
        {"density": "exp(-x/10-y) (1.9 + sin(x) + sin(sqrt(2) x))"},
        {"density": "exp(-x/10-y) (1.999 + sin(x) + sin(sqrt(2) x))"},
        {"density": "exp(-x-y) (1 - 2 exp(-10^12 (x exp(x) - 30)^2))"},
        {"density": "exp(-x-y) (1 - 2 exp(-10^4 (x^3 + y - 30)^2 - 10^4 (y^3 - x)^2))"},
        {"density": "exp(-x-y) acos(1.0001 sin(x))"},
    ],
    ids=str,
)
def test_what_is_no_distribution_is_refused(law):
    with pytest.raises(ss.InputError, match=r"negative|not a real"):
        ss.derive(**law, normalize=True, time_limit=0)


def test_a_sign_that_is_not_proven_is_noted():
    def notes(density):
        return " ".join(ss.derive(density, normalize=True, time_limit=0).notes)

    assert "not proven" in notes("(x - sin(x)) exp(-x-y)")
    assert "not proven" not in notes("(2 + sin(x) + sin(sqrt(2) x)) exp(-x-y)")
    assert "not proven" not in notes(FGM.replace("a ", ""))


@pytest.mark.parametrize(
    "density",
    ["a exp(-a x) (x<100) exp(-y)", "exp(-x-y) (1 + exp(-1e9/a))", "exp(-x-y) (x<1e4 + a)"],
)
def test_a_mass_that_depends_on_a_parameter_is_not_one(density):
    with pytest.raises(ss.InputError, match="not 1"):
        ss.derive(density)


@pytest.mark.parametrize("shape", [1, 2, 3, 7, 0.5, 2.5])
def test_the_conditions_exclude_every_pole(shape):
    d = ss.derive(survival="exp(-y) (1+log(1+x))^(-b)")
    values = {d.parameters[0]: sp.nsimplify(shape), ss.tau: sp.Rational(3, 2)}

    def survival(x):
        return (1 + mpmath.log(1 + x)) ** -shape

    mean = mpmath.quad(survival, [0, 1.5]) + survival(1.5)
    holds = all(condition.subs(values) for condition in d.conditions)
    assert holds == isinstance(shape, float)
    if holds:
        assert float(d.expected_time.subs(values)) == pytest.approx(mean)
        assert sp.lambdify([*values], d.expected_time)(shape, 1.5) == pytest.approx(mean)


def test_a_sweep_over_a_pole():
    d = ss.derive(survival="exp(-y) (1+log(1+x))^(-b)")
    assert d.sweep("b", [2]).optima[0].value == pytest.approx(0.8533187107979)


@pytest.mark.parametrize("stated", ["-1 <= a <= 1", "|a| < 1", "-1 < a < 0"])
def test_a_stated_range_may_hold_negative_values(stated):
    d = ss.derive(f"{FGM}, {stated}")
    assert not d.parameters[0].is_positive
    assert d.subs({"a": -0.5}).evaluate(1) == pytest.approx(1 - (np.exp(-1) - np.exp(-2)) / 4)


def test_an_upper_bound_alone_leaves_a_parameter_positive():
    assert ss.derive(f"{FGM}, a < 1").parameters[0].is_positive


@pytest.mark.parametrize(
    ("marginal", "message"),
    [
        (stats.Exponential("A", stats.Uniform("L", 1, 2)), "itself random"),
        (stats.Die("A", sp.Symbol("n", integer=True, positive=True)), "not a symbol"),
        (stats.Exponential("A", sp.Symbol("x", positive=True)), "name of a run time"),
        (stats.Exponential("A", 1) + sp.Symbol("y", positive=True), "name of a run time"),
    ],
)
def test_random_variables_that_cannot_be_used(marginal, message):
    with pytest.raises(ss.InputError, match=message):
        ss.derive([marginal, "exp(-y)"], normalize=True)


def test_a_sum_of_uniforms():
    assert ss.derive([stats.UniformSum("A", 2), 2]).evaluate(1) == pytest.approx(11 / 6)


@pytest.mark.parametrize("option", ["restart", "normalize"])
@pytest.mark.parametrize("value", [3, "no", [1], 0.5])
def test_an_unknown_value_of_an_option_is_not_true(option, value):
    with pytest.raises(ss.InputError, match=option):
        ss.derive("2/(1+t)^3", **{"restart": 1, option: value})


@pytest.mark.parametrize(
    ("density", "values"),
    [
        ("exp(x+1-exp(x)-y)", {}),
        ("x^(-2) exp(-1/x-y)", {}),
        ("exp(-x-y) (1+x)^(-a)", {"a": 2.5}),
        ("exp(-x-y) (1+x)^(-23/2)", {}),
        ("exp(-y) x^(a-1)/(1+x)^(a+b)", {"a": 1.3, "b": 0.4}),
        ("exp(x-y) x^(1/3) (x<2)", {}),
    ],
)
def test_closed_forms_work_with_lambdify(density, values):
    d = ss.derive(density, normalize=True)
    function = sp.lambdify([*d.parameters, ss.tau], d.expected_time)
    expected = [float(d.subs(values).evaluate(t)) for t in (0.5, 1.5)]
    assert function(*values.values(), np.array([0.5, 1.5])) == pytest.approx(expected)
    assert ss.check(d, d.expected_time).status == "proved"
