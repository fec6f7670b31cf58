"""Reaching a limit on range or precision is never an answer."""

from math import inf

import mpmath
import pytest

import symsynth as ss

HALF_HANG = ss.Mixture((0.5, "exp(-t)"), (0.5, inf))


def test_a_huge_quantile_is_finite_or_undecided():
    d = ss.derive(survival="exp(-y)/(1+log(1+x))", time_limit=0)
    assert float(mpmath.log(d.quantile(0.9999, inf))) == pytest.approx(9999)
    with pytest.raises(ss.UndecidedError, match="range"):
        d.quantile(0.9999999, inf)


def test_a_tiny_quantile():
    d = ss.derive(survival="(1-x^(1/2000)) (x<1) exp(-y)")
    assert float(mpmath.log10(d.quantile(0.1, inf))) == pytest.approx(-2000)


@pytest.mark.parametrize(
    ("options", "p", "timeout"),
    [
        ({"density": [HALF_HANG, 3]}, 0.6, inf),
        ({"density": [HALF_HANG, 3]}, 0.5, inf),
        ({"density": [HALF_HANG, HALF_HANG], "policy": "hedge"}, 0.75, 1),
        ({"survival": "1/2+(t<1)/4+exp(-t)/4", "restart": True, "attempts": 2}, 0.9, 2),
        ({"density": "(1<t<2)", "restart": True}, 0.1, 1),
        (
            {"density": [ss.Mixture((1, "exp(-t-t^3)"), (1, inf)), 3], "normalize": True},
            0.5,
            inf,
        ),
    ],
)
def test_a_quantile_that_is_never_reached(options, p, timeout):
    assert ss.derive(**options, time_limit=0).quantile(p, timeout) == inf


def test_a_quantile_at_the_chance_of_ever_finishing_can_be_reached():
    assert ss.derive([ss.Mixture((0.5, "(t<1)"), (0.5, inf)), 3]).quantile(0.5, inf) == 1


def test_the_median_where_half_of_the_runs_hang():
    best = ss.derive([HALF_HANG, 3]).minimize(quantile=0.5)
    assert (best.timeouts, best.value, best.certified) == ((0,), 3, True)


@pytest.mark.slow
def test_a_tail_lost_in_rounding_is_no_quantile():
    assert ss.derive([HALF_HANG, 60]).minimize(quantile=0.5).value == 60


def test_a_tiny_variance_is_not_zero():
    # The total time is 2 + τ, unless x < τ. Then it is less by about 2.
    d = ss.derive(["exp(-1/(2t))/sqrt(2 pi t^3)", 2], time_limit=0)
    with mpmath.workdps(30):
        expected = 4 * mpmath.erfc(mpmath.sqrt(500_000))
    assert float(d.variance(1e-6) / expected) == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize(
    ("options", "timeout"),
    [
        ({"density": [ss.Mixture(("1/3", 5), ("2/3", 7)), "sqrt(2)"]}, "1/3"),
        ({"density": ["exp(-(t-2)) (t>2)", 2]}, 1),
        ({"density": "pi", "restart": "luby"}, "1/3"),
    ],
)
def test_a_constant_time_has_no_variance(options, timeout):
    assert ss.derive(**options).variance(timeout) == 0


def test_a_timeout_just_short_of_a_point_mass():
    d = ss.derive([ss.Mixture((0.5, 1), (0.5, 3)), 10])
    assert (d.evaluate("1 - 10^(-100)"), d.evaluate(1)) == (11, 6)


@pytest.mark.parametrize(
    "law",
    [
        "(x^(-a) + y^(-a) - 1)^(-1/a)",
        "f(x) (x+y)",
        r"\sum_{n=1}^{\infty} (1+p_n) a_n e^{-a_n x-y}",
        r"\sum_{n=1}^{\infty} (p_n + a/n) e^{-x-y}",
        r"\sum_{n=1}^{\infty} e^{p_n} e^{-x-y}",
    ],
)
@pytest.mark.parametrize("normalize", [False, True])
def test_an_infinite_mass_is_no_condition(law, normalize):
    with pytest.raises(ss.InputError, match=r"infinite mass|diverges"):
        ss.derive(law, normalize=normalize, time_limit=0)


def test_a_jump_to_just_above_the_level_is_no_quantile():
    first = ss.Mixture((0.5, "2t exp(-t^2)"), (0.5, inf))
    assert ss.derive([first, ss.Mixture((0.5, 1), (0.5, 1000))]).quantile(0.75, 30) == 1030
    first = ss.Mixture((0.45, "exp(-t)"), (0.45, "1/600, 0<t<600"), (0.1, inf))
    assert ss.derive([first, 3]).quantile(0.9, 1000) == 1003


def test_a_plateau_exactly_at_the_level():
    d = ss.derive([ss.Mixture((0.9, 1), (0.1, 50)), 7])
    assert d.quantile(0.9, 3) == d.minimize(quantile=0.9).value == 1


def test_work_that_only_tends_to_its_bound_does_not_meet_it():
    # The work is 1 + exp(-τ)/3, so only τ = ∞ keeps it within 1.
    d = ss.derive(survival="exp(-x-y/2)", policy="hedge")
    best = d.minimize(deadline=60, max_work=1)
    assert best.timeouts == (inf,) and float(mpmath.log(best.value)) == pytest.approx(-60)
    with pytest.raises(ss.SymsynthError, match="within"):
        d.minimize(max_work="1-10^(-30)")


def test_limited_attempts_are_shortened():
    assert str(ss.derive(survival="exp(-a x)", restart=True, attempts=2).expected_time) == "1/a"
