"""Each thing that a user gives is taken for what it is: a law, a range, a time or a claim."""

import math
import pickle

import numpy as np
import pytest
import sympy as sp
import sympy.stats
from scipy import special, stats

import symsynth as ss

RANDOM = sympy.stats.Exponential("X", 1)


@pytest.mark.parametrize("law", [stats.lomax(2, scale=2), stats.expon(), RANDOM, 2 * RANDOM])
def test_a_distribution_is_not_its_own_survival_function(law):
    with pytest.raises(ss.InputError, match="first argument"):
        ss.derive(survival=law, restart=True)
    assert ss.derive(law, restart=True).means[0] in (1, 2)


@pytest.mark.parametrize("given", [stats.expon(), RANDOM])
@pytest.mark.parametrize(
    "use",
    [
        lambda given: ss.derive("exp(-x-y)", overhead=given),
        lambda given: ss.derive("a exp(-a x-y)", values={"a": given}),
        lambda given: ss.derive("exp(-u-v)", variables="u v", policy=[("u", given), "v"]),
        lambda given: ss.derive([ss.Mixture((given, 1), (0.5, 2)), 1]),
        lambda given: ss.check("exp(-x-y)", given),
    ],
)
def test_a_distribution_is_no_number(use, given):
    with pytest.raises(ss.InputError):
        use(given)


def test_a_parameter_named_x_does_not_reach_into_a_scipy_marginal():
    d = ss.derive([stats.gamma(3), "x exp(-x v)"], variables="u v", values={"x": 2})
    assert d.means == pickle.loads(pickle.dumps(d)).means == (3, sp.S.Half)


class ShapeAndRate(stats.rv_continuous):
    def _pdf(self, x, a, b):
        return b**a * x ** (a - 1) * np.exp(-b * x) / special.gamma(a)


class Faster(type(stats.expon)):
    def _pdf(self, x):
        return 2 * np.exp(-2 * x)


@pytest.mark.parametrize(
    "law",
    [
        ShapeAndRate(a=0, name="gamma")(2, 4),
        Faster(a=0, name="expon")(),
        type(stats.halfnorm)(a=0, name="expon")(),
        type(stats.expon)(a=1, name="expon")(),
        type(stats.expon)(a=0, b=1, name="expon")(),
    ],
)
def test_a_scipy_family_is_not_known_by_its_name(law):
    with pytest.raises(ss.InputError, match="give it by its density"):
        ss.derive([law, 1])


@pytest.mark.parametrize(
    ("law", "times"),
    [
        ("f(z,w) = 2 e^{-z-2w}", "zw"),
        ("f(x,w) = 2 e^{-x-2w}", "xw"),
        ("f(y,x) = 2 e^{-y-2x}", "yx"),
        ("f(y,z) = 2 e^{-y-2z}", "yz"),
        ("f(x,z) = 2 e^{-x-2z}", "xz"),
        ("f(t,s) = 2 e^{-t-2s}", "ts"),
        ("f(t,r) = 2 e^{-t-2r}", "tr"),
        ("f(x,q) = 2 e^{-x-2q}", "xq"),
        ("S(z,a) = e^{-z-2a}", "za"),
        ("P(T>t, U>u) = e^{-t-2u}", "tu"),
        ("P(Z>z, A>a) = e^{-z-2a}", "za"),
        (r"P(t<T \land u<U) = e^{-t-2u}", "tu"),
    ],
)
def test_a_left_side_names_both_run_times(law, times):
    d = ss.derive(law)
    assert "".join(v.name for v in d.variables) == times
    assert float(d.evaluate(1)) == pytest.approx(1 - math.exp(-1) / 2)


@pytest.mark.parametrize(
    "law",
    [
        "f(t,u,v) = 6 e^{-t-2u-3v}",
        "f(z,y,x) = 6 e^{-z-2y-3x}",
        "f(x,y,w) = 6 e^{-x-2y-3w}",
        "f(x,y,t) = 6 e^{-x-2y-3t}",
        "f(x,y,w; a) = 6 e^{-x-2y-3w}",
        "S(x,y,w) = e^{-x-2y-3w}",
        "P(X>x, Y>y, W>w) = e^{-x-2y-3w}",
    ],
)
def test_a_left_side_names_three_run_times(law):
    assert ss.derive(law).means == (1, sp.Rational(1, 2), sp.Rational(1, 3))


@pytest.mark.parametrize(
    "law",
    [
        "f(x,y,w) = w e^{-x-w y}",
        "f(z,w,a) = a e^{-z-a w}",
        "f(z,w; s) = s e^{-z-s w}",
        "f(x,y,w) = w e^{-x-w y}, 0 < w < 1",
    ],
)
def test_a_parameter_may_follow_the_run_times(law):
    d = ss.derive(law)
    assert d.means == (1, 1 / d.parameters[0])
    assert d.subs({d.parameters[0]: 0.5}).means == (1, 2)


def test_values_keep_the_run_times_of_a_left_side():
    d = ss.derive("f(x,y,w) = a e^{-x-y-a w}")
    assert d.subs({"a": 2}).means == (1, 1, sp.S.Half)


@pytest.mark.parametrize(
    ("law", "options"),
    [("P(T>t, U>t) = e^{-3t}", {}), ("P(T>t, U>u) = e^{-t-2u}", {"restart": True})],
)
def test_a_probability_has_one_bound_for_each_algorithm(law, options):
    with pytest.raises(ss.InputError, match=r"twice|2 variables"):
        ss.derive(law, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"survival": "exp(-x-b y-theta b x y), 0<theta<=1"},
        {"density": "theta exp(-theta x-y), theta in (0, 1]"},
        {"density": ["theta exp(-theta x), 0<theta<=1", "exp(-y)"]},
        {"density": [ss.Mixture((0.5, "theta exp(-theta x), 0<theta<=1"), (0.5, "exp(-x)")), 1]},
        {"density": "F(t) = 1 - exp(-theta t), 0<theta<=1", "restart": True},
    ],
)
def test_the_range_of_a_parameter_is_a_condition_and_no_support(options):
    d = ss.derive(**options)
    content = d.to_dict()
    assert "otherwise" not in d.latex(steps=True) + str(d)
    assert "Piecewise" not in (content["density"] or content["survival"])
    assert r"0 < \theta \le 1" in d.latex(steps=True)
    assert "The distribution is stated for 0 < theta <= 1." in content["notes"]
    assert "theta < 1" in content["conditions"]
    with pytest.raises(ss.InputError):
        d.subs({"theta": 2})


def test_a_support_stays_beside_a_range():
    d = ss.derive("a x^(a-1) exp(-y), 0<x<1, 0<a<2")
    assert d.density.args[0].cond.free_symbols == {ss.x}


@pytest.mark.parametrize(
    "claim",
    [
        r"1 + e^{-\tau} \le 2",
        r"2 e^{-\tau} \le 2",
        r"\left(1 + e^{-\tau} \le 2\right)",
        r"((1 + e^{-\tau} \le 2))",
        r"1 < 1 + e^{-\tau} \le 2",
        r"ET \le 2",
        r"E[T] \le 2",
        r"ET(\tau) = 1 + e^{-\tau} > 1",
        r"ET(\tau) \approx 1 + e^{-\tau}",
        r"\approx 1.5",
        "1 + exp(-tau) != 3",
        "(1 + exp(-tau) == 2)",
        "Eq(1 + exp(-tau), 2)",
        "(tau > 0) and (tau < 2)",
        "|ET - 1| < 1",
        "1 + exp(-tau) in [1, 2]",
        "1 + exp(-tau) <= 2 for tau > 0",
        "(1 + exp(-tau) <= 2), tau > 0",
        "(1 + exp(-tau) <= 2) for tau > 0",
        "True",
        1 + sp.exp(-ss.tau) < 2,
    ],
)
def test_a_relation_is_no_claim(claim):
    with pytest.raises(ss.InputError, match="inequalities"):
        ss.check("exp(-x-y/2)/2", claim)


@pytest.mark.parametrize(
    ("law", "claim"),
    [
        ("exp(-x-y/2)/2", r"1 + e^{-\tau} (\tau \ge 0)"),
        ("exp(-x-y/2)/2", r"1 + e^{-\tau}, \tau > 1"),
        ("exp(-x-y)", r"\mathbb{1}(\tau \ge 0)"),
        ("exp(-x-y)", r"\mathbb{1}_{\tau > 1} \text{ for } \tau > 2"),
        ("exp(-x/a-y/a)/a^2", r"a, \tau > 1"),
    ],
)
def test_an_indicator_or_a_range_in_a_claim_keeps_its_meaning(law, claim):
    assert ss.check(law, claim).status == "proved"
