"""Times that may never finish, and constants that normalising cancels."""

from math import exp

import pytest
import sympy as sp

import symsynth as ss
from tests.support import at


@pytest.mark.parametrize(
    "survival", ["1-p+p exp(-a x)", "1-p (1-exp(-a x))", "(1-p)+p exp(-a x)", "1+p (exp(-a x)-1)"]
)
def test_a_time_that_finishes_with_probability_p(survival):
    d = ss.derive(survival=f"({survival}) exp(-y)")
    assert d.means == (sp.oo, 1) and "p < 1" in map(str, d.conditions)
    expected = 0.25 + 0.75 * (1 - exp(-2)) / 2 + 0.25 + 0.75 * exp(-2)
    assert at(d.expected_time, a=2, p=0.75, tau=1) == pytest.approx(expected)
    assert "ET" in str(ss.derive(survival=survival, restart=True))


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ("c x exp(-x-y)", 2 - exp(-1)),
        ("k x y, 0<x<1, 0<y<2", 2 / 3),
        ("c exp(-x-y) + 2 c exp(-x-2y)", 1 - exp(-1) / 4),
        (["exp(c-x)/Z", "k (y<4)"], 1 + exp(-1)),
        ([ss.Mixture(("c", 0.5), ("3c", 3)), 2], 0.125 + 0.75 * 3),
    ],
)
def test_a_constant_that_normalising_cancels_needs_no_value(law, expected):
    d = ss.derive(law, normalize=True)
    assert float(d.evaluate(1)) == pytest.approx(expected)
    assert d.minimize().certified


def test_a_cancelled_constant_may_still_get_a_value():
    d = ss.derive("c a x exp(-a x-y)", normalize=True)
    assert [p.name for p in d.parameters] == ["a", "c"]
    assert d.subs({"a": 1}).evaluate(1) == d.subs({"a": 1, "c": 7}).evaluate(1)


def test_a_constant_that_is_also_the_overhead_is_kept():
    with pytest.raises(ss.InputError, match="values for c"):
        ss.derive("c exp(-x-y)", normalize=True, overhead="c").evaluate(1)


def test_a_condition_is_the_criterion_only_if_it_is_necessary():
    # With k = 2, restarting a log-logistic time every 2.33 saves 12%.
    sufficient = ss.derive(survival="1/(1+t^k)", restart=True).notes[-1]
    assert sufficient.startswith("Restarting helps if k < 1") and "sufficient" in sufficient
    criterion = ss.derive(survival="exp(-t^k)", restart=True).notes[-1]
    assert criterion.startswith("Restarting helps where k < 1")


def test_an_argument_of_the_left_side_is_not_cancelled():
    assert len(ss.derive("f(x,y,w) = x e^{-x-y-w}", normalize=True).variables) == 3
    assert len(ss.derive("f(x,y,c) = c x e^{-x-y}", normalize=True).variables) == 2
