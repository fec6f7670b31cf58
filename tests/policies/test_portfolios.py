"""More than two algorithms."""

from itertools import permutations
from math import inf

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.optimize import minimize

import symsynth as ss
from tests.support import agree_to, at, by_name, corpus, slow

WEIBULL, LOMAX, SLOW = "exp(-sqrt(x))/(2 sqrt(x))", "3/(2 (1+x)^(5/2))", "exp(-x/4)/4"
SPECIALISTS = "(exp(-x-y/10-z/10) + exp(-x/10-y-z/10) + exp(-x/10-y/10-z))/3"


@pytest.mark.parametrize("form", [slow("density"), "survival"])
@pytest.mark.parametrize("case", corpus("portfolios"), ids=by_name)
def test_the_reference_cases(case, form):
    d = ss.derive(**{form: case[form]} if case[form] else {"survival": case["survival"]})
    assert d.closed_form
    for timeouts, value in case["expected_time"]:
        assert d.evaluate(*timeouts) == pytest.approx(value, rel=1e-8)
        named = {t.name: number for t, number in zip(d.taus, timeouts, strict=True)}
        assert at(d.expected_time, **named) == pytest.approx(value, rel=1e-8)
    best = d.minimize()
    assert best.value == pytest.approx(case["minimum"], rel=5e-6)
    assert d.evaluate(*best.timeouts) == pytest.approx(best.value, rel=1e-13)
    assert best.certified


def test_a_stage_never_left_or_skipped_gives_the_two_algorithm_result():
    three = ss.derive([WEIBULL, LOMAX, SLOW])
    assert three.evaluate(0.7, inf) == ss.derive([WEIBULL, LOMAX]).evaluate(0.7)
    assert three.evaluate(0, 0.7) == ss.derive([LOMAX, SLOW]).evaluate(0.7)
    pair = ss.derive(survival=SPECIALISTS.replace("z", "0"))
    assert ss.derive(survival=SPECIALISTS).evaluate(2, inf) == pair.evaluate(2)


def test_stages_add_up_and_the_gradient_is_the_derivative():
    d = ss.derive("6 exp(-x-y-z)(x<y)(y<z)")
    for place in ({"tau_1": 0.3, "tau_2": 0.9}, {"tau_1": 0.9, "tau_2": 0.3}):
        value = at(d.expected_time, **place)
        assert sum(at(stage.time, **place) for stage in d.stages) == pytest.approx(value)
        assert d.evaluate(*place.values()) == pytest.approx(value)
        for t, slope in zip(d.taus, d.gradient, strict=True):
            moved = at(d.expected_time, **{**place, t.name: place[t.name] + 1e-7})
            assert at(slope, **place) == pytest.approx((moved - value) / 1e-7, abs=1e-5)
    assert d.stages[1].reach == sp.exp(-3 * d.taus[0])
    assert d.evaluate(0.5, 0.5) == pytest.approx(d.evaluate(0.5, 0.5 + 1e-12))


def test_the_recursion_is_exact_and_certified():
    # A Lomax algorithm before something of mean V is best left at α·V - s.
    d = ss.derive(["3/(1+x)^4", "2/(1+x)^3", "exp(-x)"])
    best = d.minimize(digits=40)
    assert best.timeouts == (1.25, 1)
    assert agree_to(
        40, best.value, lambda: (1 - mpmath.mpf(9 / 4) ** -2) / 2 + 0.75 / mpmath.mpf(9 / 4) ** 3
    )
    assert best.certified
    assert best.value * (1 - 1e-9) <= best.lower_bound <= best.value


def test_a_dependent_optimum_is_refined_to_many_digits():
    d = ss.derive(survival=SPECIALISTS)
    best = d.minimize(digits=40)
    slopes = sp.lambdify(d.taus, d.gradient, "mpmath")
    with mpmath.workdps(60):
        assert max(map(abs, slopes(*best.timeouts))) < 1e-38
    assert best.certified
    assert "then z to the end" in best.advice


@pytest.mark.slow
def test_equal_exponentials_are_flat():
    assert ss.derive(["exp(-x)"] * 4).minimize().flat
    assert ss.derive(survival="(1+x+y+z)^(-3)").minimize().flat


def test_a_dependent_optimum_on_point_masses_is_exact():
    d = ss.derive(ss.Mixture((0.5, [0.3, 9, 9]), (0.3, [9, 0.7, 9]), (0.2, [9, 9, 2])))
    best = d.minimize(digits=30)
    assert [mpmath.nstr(t, 30) for t in best.timeouts] == ["0.3", "0.7"]
    assert best.value == pytest.approx(0.5 * 0.3 + 0.3 * 1 + 0.2 * 3)


def test_ten_independent_algorithms():
    d = ss.derive([f"{n + 1}/(1+x)^{n + 2}" for n in range(10, 0, -1)])
    assert [v.name for v in d.variables] == [f"x_{n}" for n in range(1, 11)]
    assert ss.derive(d.density).evaluate([0.5] * 9) == d.evaluate([0.5] * 9)
    assert d.minimize().certified


@pytest.mark.parametrize("independent", [True, slow(False)])
def test_the_best_order_is_that_of_brute_force(independent):
    rates = np.array([[3, 0.1, 0.2], [0.05, 1, 0.2], [0.1, 0.2, 0.5]])
    if independent:
        d = ss.derive([ss.Mixture(*(("1/3", f"{r} exp(-{r} x)") for r in c)) for c in rates.T])
        rates = np.array(np.meshgrid(*rates.T)).reshape(3, -1).T
    else:
        d = ss.derive(ss.Mixture(*(("1/3", [f"{r} exp(-{r} x)" for r in row]) for row in rates)))

    def mean(logs, order):
        reach, total = np.ones(len(rates)), 0
        for n, t in zip(order, [*np.exp(np.clip(logs, -40, 40)), inf], strict=True):
            total += np.mean(reach * -np.expm1(-rates[:, n] * t) / rates[:, n])
            reach = reach * np.exp(-rates[:, n] * t)
        return total

    value, order = min(
        (minimize(mean, start, args=(order,), method="Nelder-Mead", tol=1e-10).fun, order)
        for order in permutations(range(3))
        for start in ([0, 0], [1, 2])
    )
    ranking = d.best_orders(3)
    assert ranking.exhaustive
    assert ranking.plans[0].order == tuple("xyz"[n] for n in order)
    assert ranking.plans[0].value == pytest.approx(value, rel=1e-8)
    assert [p.value for p in ranking.plans] == sorted(p.value for p in ranking.plans)


def test_many_algorithms_are_ordered_by_a_heuristic_that_says_so():
    ranking = ss.derive([f"exp(-x/{n})/{n}" for n in range(7, 0, -1)]).best_orders(2)
    assert [plan.order for plan in ranking.plans] == [("x_7",), ("x_6",)]
    assert not ranking.exhaustive
    assert "not exhaustive" in str(ranking)


def test_contours_mark_the_optimum():
    d = ss.derive([WEIBULL, LOMAX, SLOW])
    (mark,) = d.plot().lines
    assert tuple(mark.get_xydata()[0]) == pytest.approx(d.minimize().timeouts)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ss.derive(["exp(-x)"] * 21), "2 to 20"),
        (lambda: ss.derive(["exp(-x)"]), "2 to 20"),
        (lambda: ss.derive(survival=f"(1+{'+'.join(f'x_{n}' for n in range(1, 8))})^-3"), "limit"),
        (lambda: ss.derive(["exp(-x)"] * 3).evaluate(1), "expected 2 timeouts"),
        (lambda: ss.derive(["exp(-x)"] * 3).evaluate(1, -1), "from 0 to inf"),
        (lambda: ss.derive(["exp(-x)"] * 3, variables="u v"), "2 variables"),
    ],
)
def test_wrong_sizes_are_refused(call, cause):
    with pytest.raises(ss.InputError, match=cause):
        call()


def test_a_slight_gain_where_the_first_stage_and_its_overhead_are_skipped():
    law = ss.Mixture(
        (0.9, ["(0.75<x<8.75)/8", "4 exp(-4y)", "exp(-z/2)/2"]),
        (0.05, [2.25, "(1.5<y<9.5)/8", "(3.25<z<4.25)"]),
        (0.05, ["4(3.5<x<3.75)", 1, "(0.25<z<1.25)"]),
    )
    best = ss.derive(law, overhead=0.25).minimize()
    # With y first and 1 < t < 1.5, each kind of task by hand.
    t = np.linspace(1, 1.5, 100_001)
    means = 0.9 * (0.25 + 2 * np.exp(-4 * t)) + 0.05 * (t + 0.25 + 3.75) + 0.05
    assert best.certified
    assert best.timeouts == pytest.approx((0, t[means.argmin()]), abs=1e-5)
    assert best.value == pytest.approx(means.min(), rel=1e-9)
