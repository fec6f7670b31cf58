"""Soileau, Optimal Synthesis of Multiple Algorithms, section 2, as printed."""

import mpmath
import pytest
import sympy as sp
from sympy import Rational as R
from sympy import erf, exp, pi, sqrt

import symsynth as ss
from symsynth import tau, x, y
from tests.support import EXAMPLE_2_13, EXAMPLE_2_14, SECTION_2_3, agree_to, at

a, b, c, d, k = sp.symbols("a b c d k", positive=True)
BEST_2_13 = "2.4921033538931743787595736793986160059335318800702872"
EQUATIONS = {
    "12xy exp(-(x+y)^2)": sqrt(pi) * (erf(tau) - 1) * (tau**4 + R(3, 2) * tau**2)
    + (tau**3 + tau) * exp(-(tau**2))
    + R(3, 8) * sqrt(pi),
    "48xy exp(-4x^2-3y^2)": sqrt(pi) * erf(2 * tau) / 4 + sqrt(3 * pi) * exp(-4 * tau**2) / 6,
    SECTION_2_3: (1 + 2 * a + b + 6 * c + 2 * d - (2 * c * tau + a - b + 4 * c - 4 * d) * exp(-tau))
    / (1 + a + b + 2 * c + 2 * d),
}


@pytest.mark.parametrize("density", EQUATIONS)
def test_equations_15_17_and_23_come_out_as_short_as_printed(density):
    found, printed = ss.derive(density).expected_time, EQUATIONS[density]
    assert sp.simplify(found.rewrite(erf) - printed) == 0
    assert sp.count_ops(found) <= 1.5 * sp.count_ops(printed)
    assert sp.simplify(found.subs(tau, 0) - printed.subs(tau, 0)) == 0


def test_example_2_11_ties_both_ends():
    best = ss.derive("12xy exp(-(x+y)^2)").minimize()
    assert (best.timeouts, best.ties, best.gain) == ((0,), ((mpmath.inf,),), 0)
    assert "tie" in best.advice


def test_example_2_12_runs_only_the_first():
    best = ss.derive("48xy exp(-4x^2-3y^2)").minimize()
    assert best.timeouts == (mpmath.inf,)
    assert "only the first" in best.advice


@pytest.mark.parametrize("constant", ["", ".022179119694367830844"])
def test_example_2_13(constant):
    best = ss.derive(f"{constant} {EXAMPLE_2_13}", normalize=not constant).minimize(digits=55)
    assert agree_to(52, best.timeouts[0], BEST_2_13)
    assert (round(float(best.value), 3), round(100 * best.gain)) == (2.854, 33)


def test_example_2_14_is_one_ordered_piecewise_of_quadratics():
    derivation = ss.derive(EXAMPLE_2_14)
    branches = derivation.expected_time.args
    assert [branch.cond for branch in branches] == [tau < 1, tau < 3, tau < 5, tau < 8, True]
    assert branches[1].expr == -(tau**2) / 8 - tau / 8 + R(11, 2)
    best = derivation.minimize(digits=60)
    assert (best.timeouts, best.value) == ((3,), 4)
    assert best.gain == pytest.approx(1 / 17)


def test_example_2_15_is_flat():
    derivation = ss.derive(exp(-x - y))
    assert (derivation.expected_time, derivation.slope) == (1, 0)
    assert derivation.minimize().flat


@pytest.mark.parametrize("density", ["1/((x+1)^2 (y+1)^2)", "exp(-x)/((1+y)^2 log(2+y))"])
def test_section_2_16_does_not_exist(density):
    derivation = ss.derive(density, normalize=True, time_limit=0)
    assert not derivation.exists
    assert derivation.expected_time == sp.oo
    assert "ET does not exist: E[y] is infinite" in str(derivation)
    with pytest.raises(ss.SymsynthError, match="does not exist"):
        derivation.minimize()


def test_section_2_2_gives_equation_22():
    f, g = sp.Function("f"), sp.Function("g")
    waiting = sp.Integral(f(x), (x, tau, sp.oo)) * (tau + sp.Integral(y * g(y), (y, 0, sp.oo)))
    assert ss.derive(f(x) * g(y)).expected_time == sp.Integral(x * f(x), (x, 0, tau)) + waiting


@pytest.mark.parametrize("facts", [{"positive": True}, {"integer": True, "nonnegative": True}])
def test_section_2_4_term_with_symbolic_indices(facts):
    m, n = sp.symbols("m n", **facts)
    found = ss.derive((m + 2) * (n + 2) / ((1 + x) ** (m + 3) * (1 + y) ** (n + 3))).expected_time
    printed = (1 - (1 + tau) ** (-m - 1)) / (m + 1) + (1 + tau) ** (-m - 2) / (n + 1)
    assert sp.simplify(found - printed) == 0


def test_section_2_5_symbolic_boxes_in_any_order():
    derivation = ss.derive("h*(a<=x<b)(c<=y<d) + k(p<=x<q)(r<=y<s)")
    assert sum(isinstance(condition, sp.Eq) for condition in derivation.conditions) == 1
    first, second = (1, 3, 4, 7), (5, 8, 2, 4)
    for boxes in (first + second, second + first):
        values = dict(zip("abcdpqrs", boxes, strict=True), h="1/12", k="1/12")
        assert at(derivation.expected_time, tau=3, **values) == pytest.approx(4)
        assert at(derivation.expected_time, tau=6, **values) == pytest.approx(59 / 12)
