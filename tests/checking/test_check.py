import json
import pickle

import pytest
import sympy as sp

import symsynth as ss
from symsynth.integration.sympy_fallback import SympyFallback
from symsynth.notation import parse
from symsynth.render.latex.formulas import latex
from symsynth.render.text import plain
from tests.support import EXAMPLE_2_13, EXAMPLE_2_14, LOMAX, SECTION_2_3, at, by_name, corpus, slow

PAIR = "a b exp(-a x - b y)"
PAIR_ET = "1/a + (1/b - 1/a) exp(-a tau)"
LOMAX_ET = "s (1 - (1+tau/s)^(1-a))/(a-1) + (1+tau/s)^(-a)/b"
EQUATION_22 = "Integral(x f(x), (x, 0, tau)) + (1 - Integral(f(t), (t, 0, tau))) * (tau + {})"


@pytest.mark.parametrize("case", corpus("formulas"), ids=by_name)
def test_the_reference_claims(command, case):
    verdict = ss.check(case["density"], case["formula"])
    assert verdict.status == ("proved" if case["holds"] else "refuted")
    status, out, _ = command("check", case["density"], case["formula"], "--json")
    assert (status, json.loads(out)["status"]) == (int(not case["holds"]), verdict.status)
    if not case["holds"]:
        assert verdict.claimed != verdict.expected
        truth = ss.derive(case["density"]).expected_time
        assert at(truth, **verdict.point) == pytest.approx(verdict.expected)
        assert at(parse(case["formula"]), **verdict.point) == pytest.approx(verdict.claimed)
        assert at(verdict.difference, **verdict.point) != 0


@pytest.mark.parametrize(
    ("density", "formula"),
    [
        (PAIR, PAIR_ET),
        (PAIR, "(1 - exp(-a tau))/a + (cosh(a tau) - sinh(a tau))/b"),
        (PAIR, f"Piecewise((1/a, Eq(a, b)), ({PAIR_ET}, True))"),
        (PAIR, f"{PAIR_ET} + Max(a, b) + Min(a, b) - a - b"),
        (LOMAX, LOMAX_ET),
        ("2x exp(-y)/(1+x^2)^2", "pi/2 - atan(1/tau) + 1/(1+tau^2)"),
        ("exp(-y)/(2+x)^2*2", "log((1+tau/2)^2) + 2/(2+tau)"),
        (
            "x^(k-1) exp(-x-y)/gamma(k)",
            "(lowergamma(k+1, tau) + (tau+1) uppergamma(k, tau))/gamma(k)",
        ),
        ("x^11 exp(-x-y)/11!", "12 + ((tau+1) uppergamma(12, tau) - uppergamma(13, tau))/11!"),
        ("(x<1) exp(-y)", "Min(tau, 1) - Min(tau, 1)^2/2 + Max(1 - tau, 0)"),
        ("k (x<a)(y<b)", "Piecewise((tau - tau^2/(2a) + (1 - tau/a) b/2, tau < a), (a/2, True))"),
        ("f(x) g(y)", EQUATION_22.format("Integral(y g(y), (y, 0, oo))")),
        ("1/((x+1)^2 (y+1)^2)", "oo"),
        ("exp(-x-2y-3z)*6", r"1 - e^{-\tau_1}/2 - e^{-\tau_1 - 2\tau_2}/6"),
        ("exp(-x-y)", "sin(tau)^2 + cos(tau)^2"),
    ],
)
def test_true_claims_in_other_forms_are_proved(density, formula):
    assert ss.check(density, formula).status == "proved"


@pytest.mark.parametrize(
    ("density", "formula", "telling"),
    [
        (PAIR, f"{PAIR_ET} + 10^-300 tau", lambda p: True),
        (PAIR, f"{PAIR_ET} + exp(-10^9 (tau - 77)^2)", lambda p: abs(p["tau"] - 77) < 1e-3),
        (PAIR, f"{PAIR_ET} + exp(-10^9 (a - 300)^2)", lambda p: abs(p["a"] - 300) < 1e-3),
        (PAIR, f"{PAIR_ET} + (5000 < b < 5000.001)", lambda p: 5000 < p["b"] < 5000.001),
        (PAIR, f"{PAIR_ET} + (a > 10^6 b)(tau < 1e-9)", lambda p: p["a"] > 10**6 * p["b"]),
        (PAIR, f"{PAIR_ET} + sqrt((a - 100b)^2) + a - 100b", lambda p: p["a"] > 100 * p["b"]),
        (PAIR, f"Piecewise((1, Eq(a, 7)), ({PAIR_ET}, True))", lambda p: p["a"] == 7),
        ("exp(-x-y)", "1 + (3 <= tau <= 3)", lambda p: p["tau"] == 3),
        ("exp(-x-y)", r"\mathbb{1}(\tau > 0)", lambda p: True),
        ("exp(-x-y)", "1.0000000001", lambda p: True),
        ("exp(-x-y)", "1 + atan(tau - 50) + atan(1/(tau - 50)) + pi/2", lambda p: p["tau"] > 50),
        ("exp(-x-y)", "1 + (sin(tau) + tau > 10^4)", lambda p: p["tau"] > 9000),
        ("1/((x+1)^2 (y+1)^2)", "log(1 + tau)", lambda p: True),
        ("f(x) g(y)", EQUATION_22.format("1"), lambda p: True),
        # The formula that holds for b < a only.
        (
            "(x<a)(x<b) exp(-y)/Min(a, b)",
            "(tau<b)(tau - tau^2/(2b) + 1 - tau/b) + (tau>=b) b/2",
            lambda p: p["a"] < p["b"],
        ),
    ],
)
def test_slips_are_caught_where_they_are(density, formula, telling):
    verdict = ss.check(density, formula)
    assert verdict.status == "refuted"
    assert telling(verdict.point)
    assert verdict.claimed != verdict.expected


def test_the_difference_shows_the_slip():
    verdict = ss.check("exp(-x-y/2)/2", "1 + 2 exp(-tau)")
    assert verdict.difference == sp.exp(-ss.tau)
    assert "At tau = 1 the claim is 1.735758882 and the truth is 1.367879441." in str(verdict)
    assert pickle.loads(pickle.dumps(verdict)) == verdict


def test_numbers_are_no_proof(monkeypatch):
    monkeypatch.setattr(SympyFallback, "call", lambda *_: None)
    machin = ss.check("exp(-x-y)", "1 + 4 atan(1/5) - atan(1/239) - pi/4")
    assert machin.status == "agrees"
    assert machin.digits > 100
    integrals = "Integral(x exp(-x), (x, 0, tau)) + (tau + 2) Integral(exp(-x), (x, tau, oo))"
    assert ss.check("exp(-x-y/2)/2", integrals).status == "agrees"
    assert ss.check("x^x exp(-x^2-y)", "1", normalize=True).status == "refuted"


def test_a_formula_without_values_is_undecided(command):
    status, out, _ = command("check", "exp(-x-y)", "1 + asin(2 + tau)")
    assert (status, out[:9]) == (3, "undecided")


@pytest.mark.parametrize(
    ("claim", "options", "status"),
    [
        ("2.492", {"of": "timeout"}, "agrees"),
        ("2.493", {"of": "timeout"}, "refuted"),
        ("2.49210335389317437875957367939861600594", {"of": "timeout"}, "refuted"),
        ("2.49210335389317437875957367939861600593353", {"of": "timeout"}, "agrees"),
        (2.854, {"of": "minimum"}, "agrees"),
        ("2.854", {"at": 2.492}, "agrees"),
        ("33%", {"of": "gain"}, "agrees"),
        ("33.3%", {"of": "gain"}, "refuted"),
        ("4.260", {"of": "E[y]"}, "agrees"),
        ("4.2600", {"of": "E[x]"}, "refuted"),
    ],
)
def test_printed_numbers_are_held_to_their_digits(claim, options, status):
    assert ss.check(EXAMPLE_2_13, claim, normalize=True, **options).status == status


def test_other_quantities():
    assert ss.check(EXAMPLE_2_14, "17/4", of="E[x]").status == "proved"
    assert ss.check(PAIR, "(1 - a/b) exp(-a tau)", of="slope").status == "proved"
    assert ss.check("12xy exp(-(x+y)^2)", "oo", of="timeout").status == "agrees"
    assert ss.check(EXAMPLE_2_14, "sqrt(10)", of="timeout").status == "refuted"


@pytest.mark.parametrize(
    ("formula", "options", "cause"),
    [("1 + x", {}, "holds x"), ("exp(-t)", {}, "holds t"), ("1", {"of": "median"}, "choose from")],
)
def test_bad_claims_are_refused(formula, options, cause):
    with pytest.raises(ss.InputError, match=cause):
        ss.check("exp(-x-y)", formula, **options)


@pytest.mark.parametrize(
    "density", [slow(EXAMPLE_2_14), "2 exp(-x-y)(y<x)", slow("1.1 exp(-x)/(1+y)^2.1")]
)
def test_the_cross_check_agrees(density):
    assert ss.cross_check(density).status == "agrees"


def test_the_cross_check_catches_a_wrong_derivation(monkeypatch, command):
    right = ss.Derivation.evaluate
    monkeypatch.setattr(ss.Derivation, "evaluate", lambda *a: right(*a) * 1.0001)
    values = [f"--set={name}=1" for name in "abcd"]
    assert command("check", SECTION_2_3, *values, "--quadrature", "--at", 1)[0] == 1


@pytest.mark.parametrize(
    ("density", "formula"),
    [
        ("exp(-x-y)", "1 + sqrt(tau^2 - 20 tau + 100) - (10 - tau)"),
        ("exp(-x-y)", "1 + sqrt(tau^4 - 200 tau^2 + 10000) - (100 - tau^2)"),
        ("exp(-x-y)", "1 + ((tau - 2)^2 <= 0)"),
        ([2, "exp(-x)"], "Piecewise((tau + 1, tau^2 <= 4), (2, True))"),
        (["a", "exp(-x)"], "Piecewise((tau + 1, log(tau/a) <= 0), (a, True))"),
        (PAIR, f"{PAIR_ET} + (a^2 <= 2)(a^2 >= 2)"),
        (LOMAX, f"Piecewise((99, Eq(a, 1)), ({LOMAX_ET}, True))"),
    ],
)
def test_kinks_and_single_points_hide_nothing(density, formula):
    assert ss.check(density, formula).status == "refuted"


def test_a_special_case_of_the_claim_is_derived_for_itself():
    special = "s log(1 + tau/s) + 1/(b (1 + tau/s))"
    claim = f"Piecewise(({special}, Eq(a, 1)), ({LOMAX_ET}, True))"
    assert ss.check(LOMAX, claim).status == "proved"


@pytest.mark.parametrize(
    ("density", "claim", "options", "status"),
    [
        ("(x<1) exp(-y)", "1", {"of": "timeout"}, "agrees"),
        ("(x<1) exp(-y)", "0.9", {"of": "timeout"}, "refuted"),
        ("exp(-x-y)", "7", {"of": "timeout"}, "agrees"),
        ("exp(-x-y)", "-5", {"of": "timeout"}, "refuted"),
        (SECTION_2_3, "(b - a - 2c + 4d)/(2c)", {"of": "timeout"}, "proved"),
        (LOMAX, "a/b + s", {"of": "timeout"}, "refuted"),
        (PAIR, "1/b", {"at": 0}, "proved"),
        (PAIR, "1/a + (1/b - 1/a) exp(-2a)", {"at": 2}, "proved"),
        ("2x exp(-y)/(1+x^2)^2", "pi/2 - acot(tau) + 1/(1+tau^2)", {}, "proved"),
    ],
)
def test_plateaus_and_symbolic_optima(density, claim, options, status):
    assert ss.check(density, claim, **options).status == status


def test_the_mass_of_a_box_is_solved_for_its_height():
    before = "k (b-a)(d-c)(tau + (c+d)/2)"
    inside = "k (d-c)((tau^2 - a^2)/2 + (b - tau)(tau + (c+d)/2))"
    claim = f"Piecewise(({before}, tau < a), ({inside}, tau < b), ((a+b)/2, True))"
    assert ss.check("k (a<=x<b)(c<=y<d)", claim).status == "proved"


def test_no_refutation_where_the_density_is_negative():
    fgm, truth = "exp(-x-y)(1 + t(2exp(-x)-1)(2exp(-y)-1))", "1 + t (exp(-tau) - exp(-2tau))/2"
    assert ss.check(fgm, f"({truth})*(t <= 1)").status != "refuted"
    assert ss.check(fgm, f"{truth} + t/100").point["t"] <= 1


@pytest.mark.parametrize("case", corpus("densities")[:64:5], ids=by_name)
def test_what_is_printed_reads_back_as_the_same_formula(case):
    d = ss.derive(case["density"])
    for printer in (plain, latex):
        assert ss.check(d, printer(d.expected_time)).status == "proved"
