"""A refutation rests on the claim that was meant, and on numbers that were computed."""

import pytest
import sympy as sp

import symsynth as ss

LEVY = "L/sqrt(4 pi D t^3) exp(-L^2/(4 D t))"
RATES = "a b exp(-a x-b y)"
MIXTURE = r"\sum_{n=1}^{N} p_n a_n e^{-a_n x} e^{-y}"


@pytest.mark.parametrize(
    ("law", "claim", "options", "name"),
    [
        (LEVY, r"\frac{e^{L\sqrt{r/D}}-1}{r}", {"restart": "poisson"}, "r"),
        (RATES, r"\frac{1-e^{-aT}}{a}+\frac{e^{-aT}}{b}", {}, "T"),
        (RATES, r"\mu_1", {"of": "E[x]"}, "mu_1"),
        ("a exp(-a t)", "1/rate", {"restart": "luby"}, "rate"),
        ("a b (1+x)^(-a-1) exp(-b y)", r"a \mu - 1", {"of": "timeout"}, "mu"),
        (MIXTURE, r"\sum_{n=1}^N p_n m_n", {"of": "E[x]"}, "m"),
    ],
)
def test_a_name_that_nothing_defines_is_named(law, claim, options, name):
    verdict = ss.check(law, claim, **options)
    assert verdict.status == "undecided"
    assert f"holds {name}, which nothing defines" in verdict.reason


def test_the_remedy_for_a_rate_works():
    claim = r"\tau (e^{L/\sqrt{D \tau}} - 1)"
    assert ss.check(LEVY, claim, restart="poisson").status == "proved"


def test_a_stray_name_that_does_not_matter_is_no_obstacle():
    assert ss.check(RATES, "(q+1)/(a q+a)", of="E[x]").status == "proved"


def test_a_slip_in_known_names_is_still_refuted():
    assert ss.check(RATES, r"\frac{1-e^{-b\tau}}{a}+\frac{e^{-a\tau}}{b}").status == "refuted"


def test_a_left_side_that_names_something_else():
    assert ss.check("exp(-x-y/2)/2", r"S(\tau) = e^{-\tau}").status == "undecided"
    assert ss.check("exp(-x-y/2)/2", r"f(\tau) = 1 + e^{-\tau}").status == "proved"
    assert ss.check("exp(-x-y/2)/2", r"ET(\tau) = e^{-\tau}").status == "refuted"


def test_a_sympy_relation_is_no_number():
    with pytest.raises(ss.InputError):
        ss.check("exp(-x-y/2)/2", sp.exp(-ss.tau) + 1 <= 2)


def test_a_claim_that_is_an_integral_is_held_to_the_digits_that_it_has():
    verdict = ss.check("exp(-x-y/2)/2", r"1 + \int_1^\infty e^{-u} du", at=1)
    assert verdict.status == "agrees" and 15 <= verdict.digits < 35
    assert ss.check("exp(-x-y/2)/2", r"1 + \int_2^\infty e^{-u} du", at=1).status == "refuted"


def test_a_series_policy_against_an_integral():
    claim = r"\int_0^\infty e^{-3u} du"
    assert ss.check("3 exp(-3t)", claim, restart="luby").status == "agrees"


def test_a_tiny_gain_keeps_its_digits():
    # One run in 10^12 takes 3 instead of 1, and switching at 1 makes that 2.25.
    law = [ss.Mixture(("1-10^-12", 1), ("10^-12", 3)), ss.Mixture((0.5, 0.5), (0.5, 2))]
    assert ss.check(law, "(3/4)/(10^12+2)", of="gain").status == "agrees"


def test_an_exponent_that_multiplies_out_to_zero():
    claim = "Piecewise((tau+2, tau<a+b), (a+b+1/c+(2-1/c) exp(c a+c b-c tau), True))"
    assert ss.check(["c exp(c (a+b)-c t) (t>a+b)", 2], claim).status == "proved"
