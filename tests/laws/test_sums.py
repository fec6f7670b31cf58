"""Sums, indexed parameters and undefined densities. Numbers come from mpmath or from the hand."""

import math
import pickle

import mpmath
import pytest
import sympy as sp

import symsynth as ss
from symsynth import tau, x, y
from symsynth.notation import parse
from symsynth.numerics.formula import value_of

MIXTURE = r"\sum_{n=1}^{N} p_n a_n e^{-a_n x} e^{-y}"
SHARE = r"(e^{-a_n \tau} + (1 - e^{-a_n \tau})/a_n)"


def test_a_mixture_of_n_components_in_the_callers_own_symbols():
    n, count = sp.symbols("n N", integer=True, positive=True)
    p, a, b = (sp.IndexedBase(name, positive=True) for name in "pab")
    d = ss.derive(sp.Sum(p[n] * a[n] * sp.exp(-a[n] * x - y / b[n]) / b[n], (n, 1, count)))
    values = {p[1]: 0.25, p[2]: 0.75, a[1]: 1, a[2]: 2, b[1]: 2, b[2]: 3}
    expected = pytest.approx((1 + 1 / math.e) / 4 + 3 * (0.5 + 2.5 / math.e**2) / 4)
    assert d.closed_form and sp.Eq(sp.Sum(p[n], (n, 1, count)), 1) in d.conditions
    assert float(d.expected_time.subs(count, 2).doit().subs({**values, tau: 1})) == expected
    assert float(d.subs({count: 2, **values}).evaluate(1)) == expected
    assert pickle.loads(pickle.dumps(d)).expected_time == d.expected_time


def test_whole_indices_come_back_as_they_were_given():
    rate = sp.IndexedBase("lambda", positive=True)
    d = ss.derive(rate[1] * rate[2] * sp.exp(-rate[1] * x - rate[2] * y))
    assert d.means == (1 / rate[1], 1 / rate[2])


def test_a_formula_with_sums_reads_back():
    d = ss.derive(MIXTURE)
    for written in (d.to_dict()["expected_time"], d.latex().split("Holds")[0], d.expected_time):
        assert ss.check(d, written).status == "proved"


def test_a_first_term_that_needs_its_own_formula():
    # The term for n = 0 integrates to a logarithm, where the general one divides by n.
    d = ss.derive([r"\sum_{n=0}^{N} p_n (n+1) (1+x)^{-n-2}", 1])
    found = d.expected_time.subs(d.parameters[0], 1).doit()
    weights = dict.fromkeys(found.atoms(sp.Indexed), 0.5)
    expected = (math.log(2) + 1 / 2) / 2 + (1 / 2 + 1 / 4) / 2
    assert float(found.xreplace(weights).subs(tau, 1)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("law", "survival"),
    [
        (r"\sum_{n=1}^\infty 2^{-n} n^2 e^{-n^2 x}", lambda n, t: 2**-n * mpmath.exp(-n * n * t)),
        (r"\sum_{n \ge 1} 2^{-n} n e^{-n x}", lambda n, t: 2**-n * mpmath.exp(-n * t)),
    ],
)
def test_a_series_of_densities(law, survival):
    def beyond(t):
        return mpmath.fsum(survival(mpmath.mpf(n), t) for n in range(1, 60))

    expected = mpmath.quad(beyond, [0, 0.01, 0.1, 1]) + 2 * beyond(1)
    assert float(ss.derive([law, 2]).evaluate(1)) == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            r"\sum_{n=1}^\infty \frac{1}{n^2+1}",
            lambda: (mpmath.pi * mpmath.coth(mpmath.pi) - 1) / 2,
        ),
        (r"\sum_{n=1}^\infty n^{-3/2}", lambda: mpmath.zeta(1.5)),
        (r"\sum_{m,n=0}^\infty 2^{-m-n}/(m+n+1)", lambda: 2),
    ],
)
def test_tails_are_bounded(text, expected):
    with mpmath.workdps(30):
        ball = value_of(parse(text), 50)
        assert abs(float(ball) / expected() - 1) < 1e-14 and ball.rad() < 1e-14


@pytest.mark.parametrize(
    ("law", "error", "cause"),
    [
        (r"\sum_{n=1}^\infty 2^n e^{-x-y}", ss.InputError, "diverges"),
        (r"\sum_{n=1}^\infty e^{-n x-y}", ss.InputError, "infinite mass"),
        (r"\sum_{n=1}^\infty (-1)^{n-1} n^2 e^{-n^2 x-y}", ss.UndecidedError, "negative"),
        (r"\sum_{n=1}^{10^9} e^{-x-y}", ss.InputError, "2,000 terms"),
        (r"\sum_{n=1}^{5/2} e^{-x-y}", ss.InputError, "whole numbers"),
        (r"\sum_n p_n e^{-x-y}", ss.InputError, "both of its limits"),
        (r"\exp(-\sum_{n=1}^N a_n x^n - y)", ss.InputError, "function of one"),
    ],
)
def test_what_cannot_be_summed(law, error, cause):
    with pytest.raises(error, match=cause):
        ss.derive(law)


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        (rf"\sum_{{n=1}}^N p_n {SHARE}", "proved"),
        (rf"1 + \sum_{{n=1}}^N p_n ({SHARE} - 1)", "proved"),
        (rf"p_1 {SHARE.replace('a_n', 'a_1')} + \sum_{{n=2}}^N p_n {SHARE}", "proved"),
        (rf"\sum_{{n=2}}^N p_n {SHARE}", "refuted"),
        (rf"\sum_{{n=1}}^N n p_n {SHARE}", "refuted"),
        (rf"\sum_{{n=1}}^N p_n {SHARE} (n < 9)", "undecided"),
        (rf"\sum_{{n=1}}^N p_n ({SHARE} + (\tau == 2))", "refuted"),
    ],
)
def test_claims_about_a_sum(claim, status):
    assert ss.check(MIXTURE, claim).status == status


@pytest.mark.parametrize(
    ("law", "claim", "status"),
    [
        ("f(x,y)", r"E[\min(X, \tau)] + E[Y; X > \tau]", "proved"),
        ("f(x,y)", r"E[\min(X, \tau)] + E[Y] P(X > \tau)", "refuted"),
        ("f(x) g(y)", r"E[\min(X, \tau)] + \langle y \rangle \Pr(x > \tau)", "proved"),
        ("f(x) g(y)", r"\int_0^\tau \int_s^\infty f(x)\,dx\,ds + E[y] P(x > \tau)", "proved"),
        ("(x<a)(y<b)/(a b)", r"E[x; x \le \tau] + (\tau + E[y]) P(x > \tau)", "proved"),
        ("exp(-x-y)", r"P(x > 2 \tau \mid x > \tau) e^{\tau}", "proved"),
    ],
)
def test_probabilities_in_a_claim(law, claim, status):
    assert ss.check(law, claim).status == status


def test_a_strict_bound_on_a_point_mass_is_refused():
    with pytest.raises(ss.InputError, match="point masses"):
        ss.check([1, 2], r"P(x < \tau)")


def test_a_series_in_a_claim_is_not_closed_where_it_diverges():
    claim = r"\sum_{n=0}^\infty (1-a)^n"
    assert ss.check("a e^{-a x-y}", claim, of="E[x]").status != "proved"


def test_the_last_term_may_stand_apart():
    claim = rf"p_N {SHARE.replace('a_n', 'a_N')} + \sum_{{n=1}}^{{N-1}} p_n {SHARE}"
    assert ss.check(MIXTURE, claim).status != "refuted"
    with pytest.raises(ss.InputError, match="outside any sum"):
        ss.derive(MIXTURE + ", a_n > 1")


def test_no_instance_has_a_negative_weight():
    claim = rf"\sum_{{n=1}}^N p_n {SHARE} + \sum_{{n=1}}^N (|p_n-1| - 1 + p_n)"
    assert ss.check(MIXTURE, claim).status != "refuted"


def test_a_sum_that_may_end_before_it_starts_gets_a_condition():
    d = ss.derive(r"e^{-x-y} + \sum_{n=4}^{N} n e^{-x-y/2}", normalize=True)
    assert "N >= 3" in map(str, d.conditions)


def test_a_support_after_a_sum():
    d = ss.derive(r"\sum_{n=1}^{N} \frac{n}{N} x^{n-1} e^{-y}, 0<x<1")
    assert d.means[0].subs(d.parameters[0], 2).doit() == (sp.S(1) / 2 + sp.S(2) / 3) / 2
