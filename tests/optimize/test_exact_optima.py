"""Optima on point masses, on steps and in deep narrow dips, with values worked by hand."""

from math import e, inf, nextafter, sqrt

import mpmath
import pytest
import sympy as sp

import symsynth as ss
from symsynth import Mixture


def bump(centre):
    return f"exp(-100 (x-{centre})^2)"


@pytest.mark.parametrize(
    ("share", "time", "overhead", "mean"),
    [
        (0.1, 0.1, 0, 1),
        (0.5, 0.1, 0, 0.2),
        (0.5, "1/3", 1, 5 / 3),
        (0.25, "sqrt(2)", 0, 4 * sqrt(2)),
        ("1e-30", "1e-40", 0, 1e-10),
    ],
)
def test_a_restart_on_a_point_mass(share, time, overhead, mean):
    law = Mixture((share, time), (f"1 - {share}", 100))
    d = ss.derive(law, restart=True, overhead=overhead)
    best = d.minimize()
    assert best.certified
    assert best.value == pytest.approx(mean, rel=1e-14) == d.evaluate(*best.timeouts)
    assert d.evaluate(float(best.timeouts[0])) == pytest.approx(mean)
    printed = str(best).splitlines()[1].removeprefix("τ* = ")
    assert d.evaluate(printed) == pytest.approx(mean)


def test_the_true_minimum_of_a_restart_is_not_refuted():
    law = Mixture((0.5, 0.1), (0.5, 100))
    assert ss.check(law, "1/5", of="minimum", restart=True).status == "agrees"


@pytest.mark.parametrize(
    ("law", "overhead", "timeout", "mean"),
    [
        ("2/(1+t)^3", 0, 0, 0.5),
        ("2/(1+t)^3", 1, 1 + sqrt(3), sqrt(3) / 2),
        ("t exp(-t)", 0, inf, 2),
        ("exp(-t)", 1, inf, 1),
    ],
)
def test_restart_optima_are_certified_also_at_the_ends(law, overhead, timeout, mean):
    best = ss.derive(law, restart=True, overhead=overhead).minimize()
    assert (*best.timeouts, best.value) == pytest.approx((timeout, mean))
    assert best.certified and mean * (1 - 1e-9) <= best.lower_bound <= mean


@pytest.mark.parametrize("digits", [3, 15, 40])
def test_the_returned_timeout_stands_for_its_point_mass(digits):
    d = ss.derive([Mixture((0.9, 0.7), (0.1, 100)), 5])
    timeouts = d.minimize(digits).timeouts
    assert d.evaluate(*timeouts) == pytest.approx(1.2)
    assert (d.tail(1, *timeouts), d.tail(5.7, *timeouts)) == (pytest.approx(0.1), 0)
    assert d.evaluate(nextafter(0.7, 0)) == pytest.approx(5.7)


def test_the_command_describes_the_optimum_that_it_found(command):
    law = "0.9 DiracDelta(x-0.7) + 0.1 DiracDelta(x-100)"
    output = command("derive", law, "--then", "5", "--tail", "1")[1]
    row = next(line for line in output.splitlines() if line.startswith("optimum")).split()
    assert (float(row[1]), float(row[-1])) == (1.2, 0.1)


def test_an_optimum_on_a_step_that_has_no_formula():
    """The step is at W(3), before which nothing finishes."""
    d = ss.derive(survival="(1 - 0.9 (x exp(x) >= 3)) (x < 100) exp(-y/5)")
    best, edge = d.minimize(), float(sp.LambertW(3))
    assert (*best.timeouts, best.value) == pytest.approx((edge, edge + 0.5), rel=1e-14)
    assert d.evaluate(*best.timeouts) == pytest.approx(edge + 0.5, rel=1e-14)


def test_a_timeout_has_the_bits_that_a_steep_curve_needs():
    d = ss.derive([Mixture((0.9, "1e18 (1 < x < 1 + 1e-18)"), (0.1, 100)), 5])
    assert d.evaluate(*d.minimize().timeouts) == pytest.approx(1.5)


def test_three_dependent_clusters():
    """The timeouts (0, 5.5) give 0.11 + 0.4 + 0.81 * 15.5 = 13.065."""
    law = Mixture(
        (0.11, [900, bump(1), 1]), (0.08, [900, bump(5), 400]), (0.81, [900, bump(500), 10])
    )
    best = ss.derive(law, normalize=True).minimize()
    assert best.certified and 12.8 < best.lower_bound <= best.value < 13.065


@pytest.mark.slow
def test_a_shallow_minimum_far_out_beside_a_point_mass():
    """With x stopped at 5, the slope in the second timeout is zero at 1799."""
    first, second = "(1+x) exp(-x) (x<5) (1+y/2)^(-2) (1+z)^(-2)", "(1+x)^(-2) (1+y)^(-2) (z<900)"
    best = ss.derive(survival=f"({first} + {second})/2").minimize()
    assert best.certified and best.timeouts == pytest.approx((5, 1799))


def test_the_best_order_includes_the_certified_optimum():
    """x for 5.3 and then y gives 0.125 + 1.25 + 0.625 * 23.3 = 15.9375, and y alone 16.125."""
    law = Mixture((0.125, [bump(1), 7]), (0.25, [bump(5), 16]), (0.625, [50, 18]))
    d = ss.derive(law, normalize=True)
    assert d.best_orders(1).plans[0].value == d.minimize().value < 15.9375


def test_a_narrow_beta_is_minimised():
    best = ss.derive("x^150 (1-x)^200 (x<1) exp(-y)", normalize=True).minimize()
    assert best.value == pytest.approx(151 / 352)


def test_a_minimum_after_quadrature_is_certified():
    d = ss.derive("exp(-x^(1/3) - x/50) exp(-y/e)/(1 + x^2)^(1/5)", normalize=True, time_limit=0)
    best = d.minimize()

    def moment(power, *ends):
        return mpmath.quad(
            lambda x: x**power * mpmath.exp(-mpmath.cbrt(x) - x / 50) / (1 + x * x) ** 0.2, ends
        )

    (t,) = best.timeouts
    mean = (moment(1, 0, t) + (t + e) * moment(0, t, 100, inf)) / moment(0, 0, 1, 100, inf)
    assert not d.closed_form and best.certified and 0 < t < inf
    assert best.value == pytest.approx(mean, rel=1e-9)
