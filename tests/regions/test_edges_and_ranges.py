"""What happens exactly on an edge: of a survival function, a parameter's range or a formula."""

import mpmath
import pytest
from sympy import oo

import symsynth as ss


@pytest.mark.parametrize(
    "survival",
    [
        "Max(0, 1-x-y-z)",  # gives (0, 1/2]^3 the probability 1 - 3/2
        "Max(0, 1-x/2-y/3-z)",
        "exp(-x/1e20 - y/1e20) (x y < 5e40)",
        "Max(exp(-x-y-z), exp(-(x+y+z)/2)/2)",
        "exp(-y) (exp(-x) + 5 (x>1)(x<1+10^-15))",
        "exp(-y) Piecewise((exp(-x), x<1), (2, x<1+10^-40), (exp(-x), True))",
        "exp(-x-y+Max(x, y)/2)",
    ],
)
def test_negative_probability_on_an_edge_is_refused(survival):
    with pytest.raises(ss.InputError, match="negative probability"):
        ss.derive(survival=survival)


def test_steps_in_one_run_time_and_kinks_in_two_are_proven_and_the_rest_is_searched():
    assert not ss.derive(survival="exp(-y) Piecewise((1, x<1), (1/2, x<3), (exp(-x), True))").notes
    assert not ss.derive(survival="Max(0, 1-x-y)").notes
    assert "not proven" in ss.derive(survival="exp(-Max(x, y, z))").notes[0]


def test_a_parameter_in_a_mean_that_is_infinite_at_first():
    d = ss.derive("exp(a-x)(x>a)", restart=True)
    (a,) = d.parameters
    assert list(map(str, d.conditions)) == ["a > 0"]
    assert d.expected_time.subs({a: 1, ss.tau: 1}) is oo
    # An attempt of length 2 lasts 2 - 1/e on average, and finishes with probability 1 - 1/e.
    expected = (2 - 1 / mpmath.e) / (1 - 1 / mpmath.e)
    assert float(d.expected_time.subs({a: 1, ss.tau: 2})) == pytest.approx(float(expected))


@pytest.mark.parametrize(
    ("law", "claim", "excluded"),
    [
        (r"e^{-(x-m)-y}, \quad x>m, m \ge 0", "Piecewise((7, Eq(m, 0)), (1+m, True))", "m > 0"),
        (r"(a+m) e^{-(a+m)x-y}, \quad m > -a", "1/(a + Abs(m))", "m > 0"),
        (["(a+1) exp(-(a+1) x)", "(a+2) exp(-(a+2) y), a>-1"], "1/(Abs(a)+1)", "a > 0"),
    ],
)
def test_a_proof_says_what_it_leaves_out_of_a_stated_range(law, claim, excluded):
    assert excluded in map(str, ss.check(law, claim, of="E[x]").conditions)


@pytest.mark.parametrize(
    ("law", "claim", "of"),
    [
        ("exp(-x-y/2)/2", "Piecewise((1/tau, Eq(tau, 0)), (1 + exp(-tau), True))", "ET"),
        ("a exp(-a x-y)", "Piecewise((1/(a-1), Eq(a, 1)), (1/a, True))", "E[x]"),
    ],
)
def test_a_case_that_divides_by_zero_is_not_proved(law, claim, of):
    assert ss.check(law, claim, of=of).status == "undecided"


def test_a_point_mass_outside_the_support_has_no_mass():
    with pytest.raises(ss.InputError, match="mass 0"):
        ss.derive("DiracDelta(x-1) (x>1) exp(-y)")


def test_the_root_of_an_expanded_square_has_a_corner():
    d = ss.derive(["sqrt(x^2-2x+1) exp(-x)", 1], normalize=True)
    # The mass of |x - 1| exp(-x) is 2/e, and its first moment is 6/e - 1.
    assert float(d.means[0]) == pytest.approx(float(3 - mpmath.e / 2))


def test_a_tail_with_an_exponential_integral():
    def shape(x):
        return 1 / ((x + 3) * mpmath.log(x + 3)) ** 2

    mass = mpmath.quad(shape, [0, 10, 1000, mpmath.inf])
    d = ss.derive(["1/((x+3)^2 log(x+3)^2)", 100], normalize=True, time_limit=0)
    assert float(d.means[0]) == pytest.approx(float(1 / mpmath.log(3) / mass - 3), rel=1e-6)


def test_a_narrow_lognormal_at_a_huge_scale():
    d = ss.derive(["exp(-1e6 log(x/7e30)^2)/x", 1], normalize=True, time_limit=0)
    # The mean of a lognormal time is its median times exp(σ²/2), and σ² = 1/(2·10⁶).
    assert float(d.evaluate(oo)) == pytest.approx(7e30 * float(mpmath.exp(0.25e-6)), rel=1e-12)
