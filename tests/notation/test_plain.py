import json
from pathlib import Path

import pytest
import sympy as sp
from sympy import Abs, E, Function, Piecewise, Rational, exp, log, oo, pi, sqrt

from symsynth.notation import canonical_name, parse
from tests.notation.common import a, b, c, d, indicator, k, named, s, tau, x, y

lam, rate, gamma, beta = named("lambda rate gamma beta")
DENSITIES = json.loads((Path(__file__).parents[1] / "corpus" / "densities.json").read_text())

READINGS = {
    "12xy": 12 * x * y,
    "1+ax+by+cx^2+dy^2": 1 + a * x + b * y + c * x**2 + d * y**2,
    "xe^(-x)": x * exp(-x),
    "x exp(-x)": x * exp(-x),
    "xexp(-x)": x * exp(-x),
    "aexp(-ax)": a * exp(-a * x),
    "x(1-x)": x * (1 - x),
    "a(1+x)": a * (1 + x),
    "rate(1+x)/rate": 1 + x,
    "e^-x": exp(-x),
    "xe^-xe^-y": x * exp(-x) * exp(-y),
    "e^-x^2": exp(-(x**2)),
    "e^-x (x<1)": exp(-x) * indicator(x < 1),
    "E**x": exp(x),
    "2*E*tau + E*exp(-x)": 2 * E * tau + E * exp(-x),
    "x^2y^3": x**2 * y**3,
    "x^ky^s": x**k * y**s,
    "-x^2": -(x**2),
    "2^3^2": 512,
    "2**-x*y": 2**-x * y,
    "x/2/y": x / (2 * y),
    "x*-y - -1": 1 - x * y,
    "1/2 x": x / 2,
    "1/sqrt(2pi) e^(-x^2/2)": exp(-(x**2) / 2) / sqrt(2 * pi),
    "[x + 1]{y + 1}": (x + 1) * (y + 1),
    "0.1 + .5 + 2.": Rational(13, 5),
    "1e-6x": x / 10**6,
    "2e^x": 2 * exp(x),
    "Rational(1,2)": Rational(1, 2),
    "3! k!": 6 * sp.factorial(k),
    "oo": oo,
    "-inf": -oo,
    "∞": oo,
    "λe^(−λx)": lam * exp(-lam * x),
    "λ²x·y⁻¹×½": lam**2 * x / (2 * y),
    "√π\u00a0τ": sqrt(pi) * tau,
    "√(2π)x": sqrt(2 * pi) * x,
    "τ₁ + τ_1 + tau_1": 3 * named("tau_1"),
    "2ctau": 2 * c * tau,
    "k_1x + k2y + x0": named("k_1") * x + named("k2") * y + named("x0"),
    "rate^2 x exp(-rate x)": rate**2 * x * exp(-rate * x),
    "lambdax": lam * x,
    "gamma*beta*gamma^2": gamma**3 * beta,
    "gamma(k) beta(a,b)": sp.gamma(k) * sp.beta(a, b),
    "gamma*Gamma(1+x)": gamma * sp.gamma(1 + x),
    "x ln x": x * log(x),
    "log_2(x) + log(8, 2)": log(x) / log(2) + 3,
    "sin^2(x)": sp.sin(x) ** 2,
    "ln(x)^2": log(x) ** 2,
    "2|x-1||y-2|": 2 * Abs(x - 1) * Abs(y - 2),
    "||x-2|-1|": Abs(Abs(x - 2) - 1),
    "min(x,y) + Max(1,2)": sp.Min(x, y) + 2,
    "f(x)g(y)": Function("f")(x) * Function("g")(y),
    "f_1(x) f2(y)": Function("f_1")(x) * Function("f2")(y),
    "h(1-x)/h": 1 - x,
    "f(x, y) = xy": x * y,
    "ET(τ) = τ": tau,
    "1/12(1<=x<3)(4≤y<7)": indicator(x >= 1, x < 3) * indicator(y >= 4, y < 7) / 12,
    "(x<1, y<2)": indicator(x < 1, y < 2),
    "x<1 & y<2": indicator(x < 1, y < 2),
    "And(x<1, Not(y<2))": indicator(x < 1, y >= 2),
    "not x<1 and y>2 or x>5": indicator(((x >= 1) & (y > 2)) | (x > 5)),
    "(x<1)|(y<2)|~(x<5)": indicator((x < 1) | (y < 2) | (x >= 5)),
    "x<1 || y<2": indicator((x < 1) | (y < 2)),
    "(x<1)|x-2|": indicator(x < 1) * Abs(x - 2),
    "(1<2) + (2<1)": 1,
    "Piecewise((x, x<1))": Piecewise((x, x < 1)),
    "Piecewise((1, Eq(a,1)), (2, Ne(b,2)))": Piecewise((1, sp.Eq(a, 1)), (2, sp.Ne(b, 2))),
    "Integral(x*y, (x,0,y), (y,0,1))": sp.Integral(x * y, (x, 0, y), (y, 0, 1)),
}


@pytest.mark.parametrize("text", READINGS)
def test_reading(text):
    assert parse(text) == READINGS[text]


@pytest.mark.parametrize(
    "name", ["lambda", "beta", "S", "N", "I", "shape", "decay", "size", "xmin", "max_time", "ab"]
)
def test_a_word_is_one_parameter(name):
    assert parse(f"{name}^2 * exp(-x/{name})") == named(name) ** 2 * exp(-x / named(name))


@pytest.mark.parametrize(
    ("names", "arguments"),
    [
        ("erf erfc erfi gamma Ei factorial sign LambertW Heaviside Abs cbrt", (x - 1,)),
        ("sin cos tan cot sinh cosh tanh asin acos atan acot asinh acosh atanh", (x,)),
        ("lowergamma uppergamma beta expint besseli besselk binomial Min Max", (a, x)),
        ("betainc", (a, b, 0, x)),
    ],
)
def test_functions_as_sympy_prints_them(names, arguments):
    for name in names.split():
        assert parse(f"{name}({', '.join(map(str, arguments))})") == getattr(sp, name)(*arguments)


def test_the_corpus_has_the_values_that_sympy_reads():
    for case in DENSITIES:
        names = {name: named(name) for name in ("x", "y", *case["parameters"])}
        theirs = sp.sympify(case["density"], locals=names, rational=True)
        ours = parse(case["density"])
        for u, v in [("1/2", "1/4"), ("3/2", "9/2"), ("11/2", "3/2")] * (ours != theirs):
            point = dict.fromkeys(names.values(), 2) | {x: Rational(u), y: Rational(v)}
            assert float(ours.subs(point)) == pytest.approx(float(theirs.subs(point)))


def test_symbols_replace_names_and_do_not_change_how_words_split():
    mu = sp.Symbol("mu", real=True)
    assert parse("ax + μ + τ_1", {"a": sp.S(2), r"\mu": mu, "tau_1": tau}) == 2 * x + mu + tau
    assert parse("ab x", {"a": sp.S(2), "b": sp.S(3)}) == named("ab") * x


def test_a_value_may_rule_out_a_case_that_divides_by_zero():
    assert parse("Piecewise((1/(a-1), Ne(a,1)), (7, True))", {"a": sp.S.One}) == 7


def test_a_value_does_not_reach_a_variable_of_integration():
    assert parse("s*Integral(s, (s, 0, 1))", {"s": sp.S(2)}) == 2 * sp.Integral(s, (s, 0, 1))


def test_variables_decide_what_may_run_together():
    u, v, t1, t2 = named("u v t1 t2")
    assert parse("auv", variables=("u", "v")) == a * u * v
    assert parse("t1t2", variables=("t1", "t2")) == t1 * t2


def test_capital_e_is_a_parameter_when_declared():
    energy = named("E")
    assert parse("E*exp(-E*x)", {"E": energy}) == energy * exp(-energy * x)
    assert parse(r"\mathit{E}*exp(-E*x)") == energy * exp(-energy * x)


@pytest.mark.parametrize(
    ("written", "name"),
    [("λ", "lambda"), (r"\lambda", "lambda"), ("a_{1}", "a_1"), ("τ₁₂", "tau_12")],
)
def test_canonical_name(written, name):
    assert canonical_name(written) == name
