import random
from math import exp, inf

import mpmath
import pytest
import sympy as sp
from scipy import stats

import symsynth as ss
from symsynth.optimize import minimum
from tests.support import EXAMPLE_2_13, SECTION_2_3, agree_to


def test_a_thousand_digits():
    d = ss.derive("exp(-x-y)(1-(2exp(-x)-1)(2exp(-y)-1))")
    best = d.minimize(digits=1000)
    assert agree_to(1000, best.timeouts[0], lambda: mpmath.log(2))
    assert best.value == 0.875


def test_evaluate_keeps_every_digit_under_cancellation():
    def equation_15():
        with mpmath.workdps(200):
            t, root = mpmath.mpf(7), mpmath.sqrt(mpmath.pi)
            rest = (t**3 + t) * mpmath.exp(-t * t) + 3 * root / 8
            return root * (mpmath.erf(t) - 1) * (t**4 + 1.5 * t**2) + rest

    assert agree_to(60, ss.derive("12xy exp(-(x+y)^2)").evaluate(7, digits=60), equation_15)


def test_quadrature_reaches_many_digits():
    d = ss.derive("x^x exp(-x^2-y)", normalize=True, time_limit=0)
    assert not d.closed_form
    assert "No closed form found" in str(d)

    def reference():
        def integral(weight, ends):
            return mpmath.quad(lambda x: weight(x) * x**x * mpmath.exp(-x * x), ends)

        total = integral(lambda x: x, [0, 1]) + integral(lambda x: 2, [1, 3, 6, 12, 20])
        return total / integral(lambda x: 1, [0, 1, 3, 6, 12, 20])

    assert agree_to(30, d.evaluate(1, digits=30), reference)


def test_a_minimum_far_too_shallow_for_the_bound_is_still_found():
    d = ss.derive(SECTION_2_3, values={"a": 1, "b": 102, "c": "1/2", "d": 0})
    assert d.minimize(digits=60).timeouts == (100,)
    coarse = d.minimize()
    assert coarse.timeouts == (inf,)
    assert coarse.certified


def test_a_plateau_is_named():
    # Between 1 and 3 both S and m are exp(-τ), so the slope is zero there.
    density = "(x<1)(9<y<10) + (1<x<3) exp(-x-y) + (3<x<13)(y<1) exp(-3)/10"
    best = ss.derive(density, normalize=True).minimize()
    assert best.timeouts == (1,)
    assert "Every τ from 1 to 3 is as good" in best.advice


def test_an_infinite_second_mean_leaves_positive_timeouts():
    d = ss.derive("x exp(-x - x y)")
    assert (d.evaluate(0), d.exists) == (inf, True)
    assert d.minimize().timeouts == (1,)
    bounded = ss.derive("(x<1)/(1+y)^2")
    assert (bounded.evaluate(0.5), bounded.evaluate(1)) == (inf, 0.5)


def test_a_singular_formula_has_its_value_at_the_knot():
    d = ss.derive("exp(-log(x-2)^2/2 - y) (x>2)/((x-2) sqrt(2 pi))")
    assert d.evaluate(2, digits=40) == 3
    assert d.expected_time.subs(ss.tau, 2) == 3


@pytest.mark.parametrize("unit", ["1e-9", "1", "86400e3"])
def test_the_unit_of_time_does_not_matter(unit):
    d = ss.derive("3/2 (1+x/u)^(-5/2) exp(-y/(2u))/(2u^2)", values={"u": unit})
    best = d.minimize()
    assert best.certified
    assert best.timeouts[0] == pytest.approx(2 * float(unit), rel=1e-14)


@pytest.mark.parametrize("seed", range(8))
def test_no_point_of_a_random_curve_lies_below_the_bound(seed):
    generator = random.Random(seed)
    parts = []
    for _ in range(3):
        centre, width = generator.randint(1, 400) / 20, generator.choice([0.001, 0.1, 2])
        scale = generator.randint(1, 60)
        parts.append(f"exp(-((x-{centre})/{width})^2 - y/{scale})/({width}*{scale})")
    d = ss.derive(" + ".join([*parts, "exp(-y/9)/(9 (1+x)^2.5)"]), normalize=True)
    best = d.minimize()
    assert best.certified
    curve = sp.lambdify(ss.tau, d.expected_time, "mpmath")
    near = [float(t) * (1 + k * 1e-5) for t in best.timeouts for k in range(-9, 10) if 0 < t < inf]
    points = [*near, *(generator.uniform(0, 25) for _ in range(150))]
    with mpmath.workdps(30):
        assert min(curve(mpmath.mpf(t)) for t in points) >= best.lower_bound


def test_a_proof_that_does_not_close_says_so(monkeypatch):
    monkeypatch.setattr(minimum, "CERTIFIED_GAP", 1e-60)
    monkeypatch.setattr(minimum, "_MOST_SPLITS", 40)
    best = ss.derive(EXAMPLE_2_13, normalize=True).minimize()
    assert not best.certified
    assert "splits" in best.reason
    assert best.lower_bound <= best.value


@pytest.mark.slow
def test_quadrature_of_an_integrand_that_cancels():
    d = ss.derive("sqrt(x)/(1 + (x+y)^2)^3", normalize=True, time_limit=0)
    beyond = d.evaluate(0.3) - d.evaluate(0.3 - 1e-7)
    survival = d.tail(0.3, inf)
    total = mpmath.quad(lambda s: s**1.5 / (1 + s * s) ** 3, [0, 1, inf]) * 2 / 3
    leaving = mpmath.quad(lambda y: y * 0.3**0.5 / (1 + (0.3 + y) ** 2) ** 3, [0, 1, inf]) / total
    assert beyond / 1e-7 == pytest.approx(survival - leaving, abs=1e-5)


def test_quadrature_keeps_every_component_of_a_mixture():
    rice, weibull = "x exp(-(x^2+1)/2) besseli(0, x)", "(x/700)^99 exp(-(x/700)^100)/7"
    d = ss.derive(f"exp(-y) ({rice} + {weibull})/2", time_limit=0)
    rice_mean = mpmath.sqrt(mpmath.pi / 2) * mpmath.hyp1f1(-0.5, 1, -0.5)
    assert d.evaluate(inf) == pytest.approx((rice_mean + 700 * mpmath.gamma(1.01)) / 2)


def test_a_lognormal_whose_logarithm_has_a_long_coefficient():
    long = ss.derive(["exp(-(100000000 log(x) + 3239)^2/(2*10^16))/x", 3], normalize=True)
    times = stats.lognorm(1, scale=exp(-3239e-8))
    wanted = times.expect(ub=2) + (2 + 3) * times.sf(2)
    assert float(long.evaluate(2)) == pytest.approx(wanted, rel=1e-8)


def test_a_narrow_lognormal_on_a_huge_scale():
    d = ss.derive(["exp(-1e6*log(3x/1e24)^2)", "1e24"], normalize=True)
    assert d.minimize().value == pytest.approx(1e24 / 3 * exp(0.75e-6), rel=1e-12)
