"""A refutation rests on the claim that was meant, and on numbers that were computed."""

import math

import mpmath
import numpy as np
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


SIMPLE = "exp(-x-y/2)/2"


@pytest.mark.parametrize(
    ("law", "claim"),
    [
        ([1], "1/tau^5"),  # right only at τ = 1
        ("exp(-t)", "Piecewise((1, tau<5000), (7, True))"),
        ("exp(-t)", "1 + (tau == 3)"),
    ],
)
def test_a_schedule_is_compared_beyond_the_run_times_and_in_each_case(law, claim):
    assert ss.check(law, claim, restart="geometric").status == "refuted"


@pytest.mark.parametrize("name", ["gamma", "K_1", r"\Gamma"])
def test_a_parameter_that_is_also_a_function(name):
    law = f"x exp(-x) exp(-y/{name})/{name}"
    claim = f"2-(tau+2) exp(-tau) + {name}(1+tau) exp(-tau)"
    assert "was read as a function" in ss.check(law, claim).reason
    assert ss.check(law, claim.replace(f"{name}(", f"{name}*(")).status == "proved"


def test_timeouts_outside_the_stated_range_are_refused():
    with pytest.raises(ss.InputError, match="outside the range"):
        ss.check(SIMPLE, r"1+e^{-\tau}, \tau>0", at=0)


def test_an_infinite_mean_is_not_refuted_by_what_may_be_infinite():
    law = ["1/(1+t)^2", 2]
    assert ss.check(law, r"\int_0^{\infty} u/(1+u)^2 du", of="E[x]").status == "undecided"
    assert ss.check(law, r"\int_0^{\infty} u/(1+u)^3 du", of="E[x]").status == "refuted"


@pytest.mark.parametrize(
    "claim",
    [
        "ET = 1.368",
        r"\(1.368\)",
        "1.368.",
        r"1.367\,879",
        r"13.68 \times 10^{-1}",
        sp.Float("1.368"),
        1 + math.exp(-1),
        1 + mpmath.exp(-1),
    ],
)
def test_a_rounded_number_however_it_is_set(claim):
    assert ss.check(SIMPLE, claim, at=1).status == "agrees"
    assert ss.check(SIMPLE, claim, at=1.01).status == "refuted"


def test_our_own_numbers_agree():
    d = ss.derive("3/2 (1+x)^(-5/2) exp(-y/3)/3")
    best = d.minimize()
    claims = {"minimum": best.value, "timeout": best.timeouts[0], "gain": best.gain}
    assert {ss.check(d, claim, of=of).status for of, claim in claims.items()} == {"agrees"}
    assert ss.check(d, 0, of="gain").status == "refuted"


def test_a_rounded_mean_beside_a_parameter():
    assert ss.check("3 exp(-3x) b exp(-b y)", "0.333", of="E[x]").status == "agrees"


def test_a_series_in_a_claim_stands_for_its_limit_at_zero():
    claim = r"\sum_{n=0}^{\infty} \log(1+\tau) (1+\tau)^{-n}"
    assert ss.check("1/(1+x)^2", claim, restart=True).status == "proved"
    claim = r"1+(1-e^{-\tau})\sum_{n=1}^{\infty} e^{-n\tau}"
    assert ss.check(SIMPLE, claim, at=0).status != "refuted"


def test_a_left_side_about_another_quantity():
    assert ss.check(SIMPLE, r"ET(\tau) = 1+e^{-\tau}", of="slope").status == "undecided"
    assert ss.check(SIMPLE, "E[T_1] = 1").status == "undecided"


def test_a_long_timeout_is_not_the_best_where_none_is():
    assert ss.check(SIMPLE, "100", of="timeout").status == "refuted"


def test_a_number_in_an_equation_is_exact_first():
    assert ss.check("a exp(-a x-y)", "1", of="E[y]").status == "proved"
    assert ss.check(SIMPLE, sp.Float(2), of="E[y]").status == "proved"
    assert ss.check(SIMPLE, "ET = 1", at=1).status == "refuted"


@pytest.mark.parametrize(
    "claim",
    [
        "1.367...",
        "ET = 1368e-3",
        "(1.368)",
        np.float32(1.368),
        sp.N(1 + 1 / sp.E, 6),
        mpmath.mpf("1.368"),
    ],
)
def test_a_number_of_low_precision(claim):
    assert ss.check(SIMPLE, claim, at=1).status == "agrees"
    assert ss.check(SIMPLE, claim, at=1.5).status == "refuted"


def test_a_subscript_may_name_another_quantity():
    assert ss.check(SIMPLE, "E[T_y] = 2").status == "undecided"
    assert ss.check(SIMPLE, r"E[T_\tau] = 2").status == "refuted"


def test_timeouts_out_of_order_are_refused():
    with pytest.raises(ss.InputError, match="in order"):
        ss.check("exp(-x-y/2-z/3)/6", "ET(tau_2,tau_1) = 1+exp(-tau_1)+exp(-tau_1-tau_2/2)")


def test_a_schedule_does_not_agree_with_cases_that_were_not_visited():
    assert ss.check("a exp(-a x)", "1/Min(a,3)", restart="luby").status != "agrees"
    assert ss.check("exp(-x)", "1+exp(-100 (tau-10)^2)", restart="luby").status == "refuted"
