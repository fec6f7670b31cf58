import pytest
import sympy as sp

import symsynth as ss
from symsynth import x, y


@pytest.mark.parametrize(
    ("density", "cause"),
    [
        ("exp(-x-y", "column"),
        ("2 exp(-x-y)", "mass 2, not 1; normalise"),
        ("exp(-x^2-y)", r"mass sqrt\(pi\)/2 = 0.8862"),
        ("exp(-a x - b y)", r"mass 1/\(a\*b\)"),
        ("0.0221791197 x y (e^(-(x-1)^2-(y-7)^2) + e^(-(x-7)^2-(y-1)^2))", "mass .* 1.0000000002"),
        ("(x<a)(y<b)", r"mass a\*b"),
        ("x^x exp(-x^2-y)", "mass 0.8041"),
        ("(2x-1) exp(-x-y)", "negative .* at x = "),
        ("((x-5)^2 - 1e-8) exp(-x-y)", r"negative .* at x = (4\.9999|5\.0000)"),
        ("(1 + 1.01 sin(x y)) exp(-x-y)", "negative"),
        ("exp(-x-y) - 2 exp(-1000 (x-3)^2 - y)/30", r"negative .* at x = (2\.9|3)"),
        ("-a exp(-a x - y)", "negative"),
        ("sqrt(1-x) exp(-x-y)", "not a real number"),
        ("exp(-y)/(1+x)", "infinite mass"),
        ("exp(-x-y)/x", "infinite mass"),
        ("exp(-y)/log(2+x)", "infinite mass"),
        ("exp(-x)", "does not depend on y"),
        ("(x<-1) exp(-y)", "mass 0"),
        ("foo(x) exp(-y)", "unknown function"),
        (sp.Function("f")(x + y), "unknown function f"),
        (sp.airyai(x) * sp.exp(-y), "unknown function.*airyai"),
        (sp.I * sp.exp(-x - y), "not real"),
        ("9**9**9", "limit"),
        ("(" * 5000 + "x" + ")" * 5000, "limit"),
        (x ** (10**9) * sp.exp(-x - y), "limit"),
        ("exp(-x/τ - y)/τ", "names the timeout"),
        ("__import__('os').getcwd()", "column"),
        (None, "give a"),
        (sp.Matrix([x]), "expected text or a SymPy expression"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_density_is_refused_with_its_cause(density, cause):
    with pytest.raises(ss.InputError, match=cause):
        ss.derive(density)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda d: d.evaluate(1), "values for a"),
        (lambda d: d.minimize(), "values for a"),
        (lambda d: d.subs({"b": 1}), "not a parameter"),
        (lambda d: d.subs({"a": float("nan")}), "must be a number"),
        (lambda d: d.subs({"a": float("inf")}), "finite real"),
        (lambda d: d.subs({"a": 1}).evaluate(-1), "from 0 to inf"),
        (lambda d: d.subs({"a": 1}).evaluate(1, 2), "expected 1 timeout"),
        (lambda d: d.subs({"a": 1}).minimize(digits=0), "digits"),
        (lambda d: d.subs({"a": 1}).minimize(digits=10**9), "digits"),
        (lambda d: ss.derive(d.density, variables=["x", "x"]), "different names"),
        (lambda d: ss.derive(d.density, real="q"), "no parameter"),
        (lambda d: ss.derive(d.density, time_limit=-1), "time limit"),
    ],
)
def test_a_bad_call_is_refused_with_its_cause(call, cause):
    with pytest.raises(ss.InputError, match=cause):
        call(ss.derive("a exp(-a x - y)"))
