import random
from math import inf, log

import pytest
import sympy as sp

import symsynth as ss
from symsynth import tau
from symsynth.core import progress
from tests.support import LOMAX, SECTION_2_3, at

LOGNORMAL = "exp(-(log(x)-mu)^2/2) exp(-y)/(x sqrt(2 pi))"


def test_reserved_looking_names_are_parameters_and_taken_as_positive():
    d = ss.derive("lambda*rate*exp(-lambda*x - rate*y)")
    assert "Taken as positive: lambda, rate." in d.notes
    assert [str(condition) for condition in d.conditions] == ["lambda > 0", "rate > 0"]
    assert d.subs({"λ": 2, "rate": 4}).means == (sp.Rational(1, 2), sp.Rational(1, 4))


def test_the_callers_own_symbols_come_back():
    u, v, a = sp.symbols("u v a")
    d = ss.derive(a * sp.exp(-a * u - v), variables=(u, v))
    assert d.expected_time.free_symbols == {a, tau}
    assert d.subs({a: 1}).expected_time == 1


def test_a_real_parameter_may_be_negative():
    d = ss.derive(LOGNORMAL, real="mu")
    assert not d.conditions
    assert at(d.means[0], mu=-2) == pytest.approx(float(sp.exp(-1.5)))


def test_a_value_outside_an_assumed_sign_is_derived_again():
    d = ss.derive("exp(-|x-m|) exp(-y)", normalize=True)
    assert d.subs({"m": -3}).expected_time == 1
    assert ss.derive(SECTION_2_3).subs(dict.fromkeys("abcd", 0)).expected_time == 1


def test_a_value_against_the_symbols_own_assumption_is_refused():
    a = sp.Symbol("a", positive=True)
    with pytest.raises(ss.InputError, match="contradicts"):
        ss.derive(sp.exp(-abs(ss.x - a) - ss.y), normalize=True).subs({a: -1})


def test_special_values_do_not_divide_by_zero():
    lomax = ss.derive(LOMAX)
    assert "a != 1" in str(lomax)
    special = lomax.subs({"a": 1, "b": 1, "s": 1})
    assert special.evaluate(1) == pytest.approx(log(2) + 1 / 2)
    assert special.means[0] == sp.oo
    freund = ss.derive("Piecewise((a*c*exp(-c*y-(a+b-c)*x), x<y), (b*d*exp(-d*x-(a+b-d)*y), True))")
    equal = freund.subs({"a": 1, "b": 1, "c": 1, "d": 2})
    assert equal.means == (sp.Rational(3, 4), 1)


def test_a_mean_that_may_be_infinite_says_when():
    mean = ss.derive(LOMAX).means[0]
    assert (at(mean, a=3, s=4), at(mean, a="1/2", s=4)) == (2, inf)


def test_existence_is_a_condition():
    d = ss.derive("b exp(-x) (1+y)^(-b-1)")
    assert "b > 1" in map(str, d.conditions)
    assert not d.subs({"b": 1}).exists


def test_values_that_break_the_density_are_refused():
    d = ss.derive("exp(-x-y)(1 + t(2exp(-x)-1)(2exp(-y)-1))")
    assert "negative" in str(d)
    for refuse in (lambda: d.subs({"t": 3}), lambda: d.sweep("t", [0.5, 3])):
        with pytest.raises(ss.InputError, match="negative"):
            refuse()


def test_values_may_be_expressions():
    d = ss.derive(LOMAX).subs({"s": "1/b"}).subs("b", 2)
    assert [p.name for p in d.parameters] == ["a"]
    assert at(d.means[0], a=2) == 0.5


def test_optimal_timeouts_of_section_2_3_and_lomax():
    a, b, c, d, s = sp.symbols("a b c d s", positive=True)
    for density, formula in ((SECTION_2_3, (b - a - 2 * c + 4 * d) / (2 * c)), (LOMAX, a / b - s)):
        derivation = ss.derive(density)
        inner, edge = derivation.optimal_timeouts
        assert sp.simplify(inner.timeout - formula) == 0
        assert sp.simplify(derivation.stationary_condition.lhs.subs(tau, formula)) == 0
        assert edge.timeout == 0


@pytest.mark.parametrize(
    "density",
    [
        SECTION_2_3,
        LOMAX,
        "k b (x/s)^(k-1) exp(-(x/s)^k - b y)/s",
        "a b m^a (x>m) exp(-b y)/x^(a+1)",
        "(p a exp(-a x) + b exp(-b x)) exp(-y)/(1+p)",
        "a b (exp(-a x) - exp(-b x)) exp(-y)/(b-a)",
    ],
)
def test_formulas_for_the_best_timeout_match_the_numerical_minimum(density):
    d, generator, covered = ss.derive(density), random.Random(1), 0
    for _ in range(6):
        values = {p: sp.Rational(generator.randint(1, 40), 13) for p in d.parameters}
        particular = d.subs(values)
        for case in d.optimal_timeouts:
            if all(condition.subs(values) == sp.true for condition in case.conditions):
                value = particular.evaluate(case.timeout.subs(values))
                assert value == pytest.approx(particular.minimize().value, rel=1e-12)
                covered += 1
    assert covered >= 5


def test_a_long_sweep_shows_progress_unless_told_not_to(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    d = ss.derive("a exp(-a x - y)")
    d.sweep("a", [2, 3], progress=False)
    assert capsys.readouterr().err == ""
    d.sweep("a", [2, 3])
    assert "sweeping a" in capsys.readouterr().err


def test_a_sweep_derives_again_only_outside_the_conditions(monkeypatch):
    d = ss.derive(LOMAX, values={"s": 2, "b": "1/5"})
    again, original = [], ss.Derivation.subs
    monkeypatch.setattr(ss.Derivation, "subs", lambda *a: again.append(a[1]) or original(*a))
    sweep = d.sweep("a", [0.2, 0.5, 1, 2, 3])
    assert [best.timeouts[0] for best in sweep.optima] == pytest.approx([0, 0.5, 3, 8, 13])
    assert [list(values.values()) for values in again] == [[1]]
    assert [ax.get_ylabel() for ax in sweep.plot()] == ["best τ", "gain (%)"]


@pytest.mark.parametrize(
    ("density", "normalize", "condition"),
    [
        ("exp(-y) (x>b)/(x-a)^2", True, "a < b"),
        ("exp(-y) (x<1)/(a-x)", True, "a > 1"),
        ("exp(-y) (x<1)(x<a)", False, "a > 1"),
    ],
)
def test_the_parameter_values_for_which_it_is_a_law_are_found(density, normalize, condition):
    assert f"Holds for {condition}." in str(ss.derive(density, normalize=normalize))


def test_a_scale_that_cancels_keeps_the_closed_form():
    assert ss.derive("exp(1 + x - exp(x) - y/(1+x))/(1+x)", time_limit=0).closed_form


def test_beta_functions_whose_shapes_differ_by_one():
    d = ss.derive("x^(a-1) (1-x)^(b-1) (x<1) exp(-y)/beta(a, b)").subs({"a": 1.5, "b": 2.5})
    assert d.means[0] == sp.Rational(3, 8)
    assert ss.derive("x^0.2 exp(-y)/(1+x)^3.4", normalize=True, time_limit=0).means[0] == 1
