"""A sum changes places with a limit, a shift or a split only where that is justified."""

import mpmath
import pytest
from mpmath import exp, mpf

import symsynth as ss
from tests.support import slow

TELESCOPING = r"\sum_{n=1}^{\infty} (w_n - w_{n+1}) a_n e^{-a_n x} e^{-y}"
SQUARES = r"\sum_{n=1}^{\infty} 2^{-n} n^2 e^{-n^2 x}"


def squares(t):
    return mpmath.fsum(mpf(2) ** -n * exp(-n * n * t) for n in range(1, 60))


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        ("w_1", "undecided"),  # with w_n = 1 + 2^(1-n) the mean is 1, and w_1 is 2
        (r"w_1 - w_2 + w_2", "undecided"),
        ("1", "proved"),
        (r"\sum_{n=2}^\infty (w_{n-1} - w_n)", "proved"),
    ],
)
def test_a_telescoping_sum_keeps_its_limit(claim, status):
    assert ss.check(TELESCOPING, claim, of="E[y]").status == status


def test_parts_that_the_mass_dominates_may_be_shifted():
    law = r"\sum_{n=1}^{\infty} p_n e^{-x-y}"
    bounded = r"\sum_{n=1}^\infty (2 p_n - p_{n+1}) - p_1"
    assert ss.check(law, bounded, of="E[y]").status == "proved"
    growing = r"\sum_{n=1}^\infty (p_n + n^2 p_n - (n+1)^2 p_{n+1}) - p_1"
    assert ss.check(law, growing, of="E[y]").status != "proved"


def test_divergent_series_do_not_cancel():
    claim = r"1 + \sum_{n=1}^\infty e^{-\tau/n} - \sum_{m=1}^\infty e^{-\tau/m}"
    assert ss.check("exp(-x-y)", claim).status != "proved"


def test_a_convergent_sum_of_divergent_parts_is_not_refuted():
    claim = r"\sum_{m=1}^\infty (1 - \sum_{n=1}^m 2^{-n})"
    assert ss.check("exp(-x-y)", claim).status != "refuted"


@pytest.mark.parametrize(
    "law",
    [
        r"\sum_{n=1}^{\infty} 2^{-n} 9^n x e^{-3^n x}",  # ET tends to 0, and each term's to ∞
        r"\sum_{n=1}^{\infty} 2^{-n} DiracDelta(x - 2^{-n})",  # ET stays between 1 and 2
    ],
)
def test_a_limit_at_zero_is_not_taken_term_by_term(law):
    with pytest.raises(ss.UndecidedError, match="term by term"):
        ss.derive(law, restart=True, time_limit=0).evaluate(0)


@pytest.mark.parametrize(
    ("law", "limit"),
    [
        (SQUARES, 1 / 6),  # monotone
        (r"\sum_{n=1}^{\infty} 2^{-n} 3^n e^{-3^n x}", 0),  # monotone, and unbounded
        (r"\sum_{n=1}^{\infty} 2^{-n} n^4 x e^{-n^2 x}", mpmath.inf),  # dominated
        (r"\sum_{n=1}^{\infty} 2^{-n} DiracDelta(x - n)", mpmath.inf),
    ],
)
def test_a_limit_at_zero_that_may_be(law, limit):
    assert float(ss.derive(law, restart=True).evaluate(0)) == pytest.approx(float(limit))


@pytest.mark.parametrize(
    ("term", "survival"),
    [
        (r"e^{-x/3^n}", lambda u: exp(-u)),
        (r"(1 + x/3^n) e^{-x/3^n}", lambda u: (1 + u) * exp(-u)),
        (r"e^{-\sqrt{x/3^n}}", lambda u: exp(-mpmath.sqrt(u))),
        (r"/(1 + x/3^n)", lambda u: 1 / (1 + u)),
    ],
)
def test_a_series_with_an_infinite_mean(term, survival):
    def total(t):
        return mpmath.fsum(mpf(2) ** -n * survival(t / mpf(3) ** n) for n in range(1, 55))

    d = ss.derive(survival=rf"\sum_{{n=1}}^\infty 2^{{-n}} {term} e^{{-y}}")
    assert float(d.evaluate(1)) == pytest.approx(mpmath.quad(total, [0, 1]) + total(1), rel=1e-11)
    assert d.evaluate("oo") == mpmath.inf


@pytest.mark.slow
def test_an_infinite_mean_with_weights_that_fall_slowly():
    def summed(term):
        return mpmath.nsum(lambda n: term(n) / (n * (n + 1)), [1, mpmath.inf])

    attempt, survival = summed(lambda n: -n * mpmath.expm1(-1 / n)), summed(lambda n: exp(-1 / n))
    d = ss.derive(survival=r"\sum_{n=1}^{\infty} \frac{e^{-x/n}}{n(n+1)}", restart=True)
    assert float(d.evaluate(1)) == pytest.approx(attempt / (1 - survival), rel=1e-11)


@pytest.mark.parametrize(
    ("other", "survival"),
    [
        ("exp(-y)", lambda s: exp(-s)),
        ("(y<2)/2", lambda s: max(1 - s / 2, 0)),
        slow(SQUARES, squares),
        slow("2 y exp(-y^2)", lambda s: exp(-s * s)),
        slow("exp(-log(y)^2/2)/(y sqrt(2 pi))", lambda s: mpmath.ncdf(-mpmath.log(s))),
    ],
)
def test_a_series_can_be_hedged(other, survival):
    alone = mpmath.quad(squares, [0, 0.01, 0.1, 1])
    together = mpmath.quad(lambda s: squares(1 + s) * survival(s), [0, 0.01, 0.1, 2, 10, 60])
    d = ss.derive([SQUARES, other], policy="hedge", time_limit=0)
    assert float(d.evaluate(1)) == pytest.approx(alone + together, rel=1e-11)


def test_point_masses_on_a_lattice_can_be_hedged():
    d = ss.derive([r"\sum_{n=1}^{\infty} 2^{-n} DiracDelta(x-n)", "exp(-y)"], policy="hedge")
    later = mpmath.fsum(mpf(2) ** -n * (2.5 - exp(1.5 - n)) for n in range(2, 60))
    assert float(d.evaluate(1.5)) == pytest.approx(0.5 + later)


def test_a_mixture_of_any_length_can_be_hedged():
    law = [r"\sum_{n=1}^{N} p_n a_n e^{-a_n x}", "exp(-y)"]
    claim = r"\sum_{n=1}^N p_n ((1 - e^{-a_n \tau})/a_n + e^{-a_n \tau}/(a_n + 1))"
    assert ss.check(law, claim, policy="hedge").status == "proved"


def test_a_finite_lattice_with_binomial_weights():
    law = "Sum(binomial(N-1,n-1)/2^(N-1)*DiracDelta(x-2^n),(n,1,N))"
    assert ss.derive(law, restart=True).subs({"N": 2}).evaluate(4) == 3


def test_an_index_never_escapes_from_its_sum_into_an_integral():
    masses = "Sum((1/n^2 - 1/(n + 1)^2) * DiracDelta(x - 2^n), (n, 1, oo))"
    with pytest.raises(ss.UndecidedError, match="steps at different times"):
        ss.derive([masses, 16], policy="hedge").evaluate(1)


def test_a_series_has_a_formula_under_a_policy_with_no_timeout():
    found = ss.derive(["Sum(2^(-n) * sqrt(n) * exp(-sqrt(n)*x), (n, 1, oo))", 3], policy="x/2+y/2")
    # At half speed each, the total time is 2·min(x, 3).
    rates = {n: mpmath.sqrt(n) for n in range(1, 60)}
    capped = mpmath.fsum(mpf(2) ** -n * (1 - exp(-3 * rate)) / rate for n, rate in rates.items())
    assert float(found.expected_time) == pytest.approx(2 * float(capped), rel=1e-9)
