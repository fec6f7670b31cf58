"""Formulas are about as short as a person's, and say what they rest on."""

import json

import numpy as np
import pytest
import sympy as sp

import symsynth as ss
from symsynth.notation import parse
from tests.support import ROOT

CASES = json.loads((ROOT / "tests" / "corpus" / "short_forms.json").read_text(encoding="utf-8"))
PEAKS = "x y (e^(-(x-1)^2-(y-7)^2) + e^(-(x-7)^2-(y-1)^2))"


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_it_equals_the_persons_form_and_is_hardly_longer(case):
    d = ss.derive(case["law"], **case["options"])
    symbols = {symbol.name: symbol for symbol in d.expected_time.free_symbols}
    values = {symbols[name]: sp.Rational(n + 2, 11) for n, name in enumerate(sorted(symbols))}
    theirs = parse(case["short_form"], symbols)
    assert float(d.expected_time.subs(values)) == pytest.approx(float(theirs.subs(values)))
    assert sp.count_ops(d.expected_time) <= 1.2 * case["operations"]


def test_example_2_13_names_its_mass_and_reads_back(command):
    _, output, _ = command("derive", PEAKS, "--normalize", "--digits", "50")
    assert len(output) <= 1000 and output.startswith("Switch")
    lines = output.replace("\n  ", " ").replace("E[x]", "M").splitlines()
    formula = {line.split(" = ")[0]: line.split(" = ")[1] for line in lines if " = " in line}
    mass = parse(formula["mass Z"])
    mean = parse(formula["M"], {"Z": mass})
    found = parse(formula["ET(tau)"], {"Z": mass, "M": mean, "tau": sp.Rational("2.492")})
    assert (float(mean), float(found)) == pytest.approx((4.260, 2.854), abs=5e-4)
    assert "C_{" not in ss.derive(PEAKS, normalize=True).latex()


def test_an_exact_optimum_is_shown():
    best = ss.derive("(4/5 exp(-x) + 1/100 exp(-x/20)) * y exp(-y/2)/4").minimize()
    assert "τ* = 20*log(15)/19" in str(best)


def test_no_condition_that_always_holds():
    (case,) = ss.derive(["a m^a/t^(a+1) (t>m)"] * 2).optimal_timeouts
    assert case.conditions == ()


def test_the_steps_name_their_methods():
    steps = ss.derive("12xy exp(-(x+y)^2)").latex(steps=True)
    assert "a linear substitution" in steps and "integration by parts" in steps


def test_a_fitted_density_shows_its_rates():
    fitted = ss.fit(np.random.default_rng(0).gamma(0.7, 3, (200, 2)), family="gamma")
    for best, *_ in fitted.rankings:
        assert f"{float(best.parameters['rate']):g}**" in str(fitted)


@pytest.mark.parametrize(
    ("law", "options", "timeouts"),
    [
        ("a exp(-a x) y exp(-y)", {"overhead": "1/3"}, ["3/2"]),
        ("a (1+x)^(-a-1)", {"overhead": "1/3", "restart": True}, ["3/2"]),
        (["a exp(-a x)", 1, "exp(-z)"], {}, ["1/2", "3/4"]),
    ],
)
def test_the_variance_and_the_tail_as_formulas(law, options, timeouts):
    d = ss.derive(law, **options)
    numeric, t = d.subs({"a": 3}), sp.Symbol("t", positive=True)
    values = {d.parameters[0]: 3, **dict(zip(d.taus, map(sp.Rational, timeouts), strict=True))}
    assert float(d.variance(*d.taus).subs(values)) == pytest.approx(numeric.variance(*timeouts))
    for time in map(sp.Rational, ("1/4", "1", "8/5", "4")):
        found = d.tail(t, *d.taus).subs({**values, t: time})
        assert float(found) == pytest.approx(numeric.tail(time, *timeouts))


def test_a_short_form_holds_no_run_time():
    """The last algorithm's own groupings, such as 1 + (y/s)^c, have no timeout to stand for y."""
    second = "c k (y/s)^(c-1) (1 + (y/s)^c)^(-k-1) Heaviside(h - y)/(s (1 - (1 + (h/s)^c)^(-k)))"
    d = ss.derive(f"Piecewise((1/(x (log(b) - log(a))), a < x < b), (0, True)) {second}")
    values = {"a": 1, "b": 4, "c": 2, "k": 1, "s": 1, "h": 1, "tau": 2}
    found = d.expected_time.subs({s: values[s.name] for s in d.expected_time.free_symbols})
    assert float(found) == pytest.approx(1 / np.log(4) + (2 + np.pi / 2 - 1) / 2)
