"""Closed forms in the less usual functions, against SciPy's quadrature of equation (13)."""

from math import inf

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import dblquad, quad
from scipy.special import erfcx

import symsynth as ss

# The density, the end of its range in y, and the function that ET needs.
CASES = [
    ("exp(-x^2/2-y^2/2)", "2x", "binormal"),
    ("exp(-(x^2-x y+y^2))", None, "binormal"),
    ("x^(1/3) exp(-x-2/x-y)", None, "extended_gamma"),
    ("exp(-y-x/(1+y))/(1+y)", None, "extended_gamma"),
    ("x exp(-x^2/2-y) besseli(0,2x)", None, "nuttall_q"),
    ("sqrt(x) exp(-x/2-y) besseli(1,sqrt(3x))", None, "marcum_q"),
    ("x exp(-x-y)/(1+exp(-x))^2", None, "polylog"),
    ("x exp(-y)/(exp(x)-1)", None, "polylog"),
    ("exp(-y) sech(x)", None, "Ti2"),
    ("(1+(x+2y)^2)^(-2)", None, "atan"),
    ("x (1+(2x+y)^2)^(-7/2)", None, "sqrt"),
    ("exp(-x) y (1+x) exp(-y^2 (1+x)^2/2)(1+x)", None, "Ei"),
    ("2^(-x^2) 10^(-y)", None, "erf"),
]


@pytest.mark.parametrize(("density", "top", "function"), CASES)
def test_closed_right_and_usable(density, top, function):
    d = ss.derive(f"({density})*(y<{top})" if top else density, normalize=True, time_limit=0)
    assert d.closed_form and function in str(d.expected_time)
    f = sp.lambdify((ss.x, ss.y), d.density, ["scipy", "numpy"])
    far = {"atan": inf, "sqrt": inf, "extended_gamma": 300}.get(function, 60)

    def part(weight, low, high):
        end = (lambda x: 2 * x) if top else far
        return dblquad(lambda y, x: weight(x, y) * f(x, y), low, high, 0, end, epsabs=1e-10)[0]

    value = part(lambda x, y: x, 0, 1.25) + part(lambda x, y: 1.25 + y, 1.25, far)
    formula, close = d.expected_time, pytest.approx(value, rel=1e-7)
    assert d.evaluate(1.25) == close and float(formula.subs(ss.tau, sp.Rational(5, 4))) == close
    assert sp.lambdify(ss.tau, formula, ["scipy", "numpy"])(np.array([1.25, 2]))[0] == close
    assert sp.lambdify(ss.tau, formula, "mpmath")(mpmath.mpf(1.25)) == close
    assert float(formula.diff(ss.tau).subs(ss.tau, 2)) == pytest.approx(
        float(d.slope.subs(ss.tau, 2))
    )
    assert ss.check(d, d.to_dict()["expected_time"]).status == "proved"
    assert d.minimize().certified


def test_latex_reads_back_and_says_what_the_function_is():
    d = ss.derive("x exp(-(x^2+4)/2) besseli(0,2x) exp(-y)")
    assert ss.check(d, d.latex()).status == "proved"
    assert any("Marcum" in note for note in d.notes)


def test_a_huge_exponential_times_a_tiny_error_function():
    mass, first = (quad(lambda t, n=n: t**n * erfcx(t) / (1 + t) ** 3, 0, inf)[0] for n in (0, 1))
    d = ss.derive("exp(x^2) erfc(x) exp(-y)/(1+x)^3", normalize=True, time_limit=0)
    assert d.evaluate(inf) == pytest.approx(first / mass)


@pytest.mark.parametrize(
    ("density", "timeout", "value"),
    [
        ("x^(1/3) exp(-250(x+1/x)) exp(-y/2)", 1, 2.03143859591196),
        ("exp(-x^2/2-100x) erfc(x) exp(-y/2)", 0.02, 0.272968631817918),
        ("x exp(-(x^2+500^2)/2) besseli(0,500x) exp(-y)", 500, 500.101956862051),
    ],
)
def test_extreme_arguments_are_left_to_quadrature(density, timeout, value):
    d = ss.derive(density, normalize=True, time_limit=0)
    assert d.evaluate(timeout) == pytest.approx(value, rel=1e-13)


@pytest.mark.slow
def test_a_tiny_value_is_not_taken_for_zero():
    d = ss.derive("(exp(-x^2/2-a x) erfc(x)+exp(-x)/100) exp(-y/2)", normalize=True, time_limit=0)
    formula = d.expected_time.subs({d.parameters[0]: 100, ss.tau: sp.Rational(1, 50)})
    assert float(formula) == pytest.approx(float(d.subs("a", 100).evaluate(0.02)))


def test_a_half_closed_form_keeps_its_certificate():
    assert ss.derive("exp(-x-y^2-x y)(x<3)", normalize=True, time_limit=0).minimize().certified
