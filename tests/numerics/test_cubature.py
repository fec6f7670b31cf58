"""Double integrals from tables, against polar coordinates, SciPy and the quadrature on balls."""

import random

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import arb
from scipy.integrate import dblquad
from scipy.optimize import minimize_scalar

import symsynth as ss
from symsynth import tau, x, y
from symsynth.numerics.balls import bits_for, precision, to_mpf
from symsynth.numerics.cubature.rounded import BITS
from symsynth.numerics.cubature.sectors import Sector, on_sectors
from symsynth.numerics.formula import Formula, value_of
from symsynth.numerics.program import Program
from tests.support import agree_to, by_name, corpus

extended = pytest.mark.skipif(BITS < 64, reason="without long doubles these take minutes")


@extended
@pytest.mark.parametrize("case", corpus("double_integrals"), ids=by_name)
def test_the_reference_densities(case):
    d = ss.derive(case["density"], normalize=True, time_limit=0)
    ((timeout, value),) = case["expected_time"]
    assert d.evaluate(timeout) == pytest.approx(value, rel=1e-10)
    assert d.minimize().value == pytest.approx(case["minimum"], rel=1e-10)


@extended
@pytest.mark.parametrize("unit", [1, sp.Rational(1, 10**6), 86400])
def test_every_digit_at_any_scale(unit):
    # The integral over y is x·K_1(x).
    def exact():
        first = mpmath.quad(lambda u: u**2 * mpmath.besselk(1, u), [0, 1])
        beyond = mpmath.pi / 2 - mpmath.quad(lambda u: u * mpmath.besselk(1, u), [0, 1])
        return (first + beyond + 3 / mpmath.e) * 2 / mpmath.pi * sp.S(unit).p / sp.S(unit).q

    d = ss.derive(sp.exp(-sp.sqrt(x**2 + y**2) / unit), normalize=True, time_limit=0)
    assert agree_to(15, d.evaluate(unit), exact)


@extended
@pytest.mark.parametrize(
    ("integrand", "top", "exact"),
    [
        (sp.exp(-x - y) / sp.sqrt(x * y), sp.oo, sp.pi * sp.erf(sp.sqrt(tau))),
        ((1 + x + y) ** sp.Rational(-7, 2), sp.oo, (1 - (1 + tau) ** sp.Rational(-3, 2)) * 4 / 15),
        (sp.cos(x * y) * x, x, sp.Integral(sp.sin(x**2), (x, 0, tau))),
        (
            sp.exp(-x - y) + sp.exp(-400 * (x - 1) ** 2 - 400 * (y - 30) ** 2),
            sp.oo,
            1 - sp.exp(-tau) + sp.pi / 800 * (sp.erf(20 * (tau - 1)) + sp.erf(20)),
        ),
    ],
)
def test_a_table_encloses_the_integral_up_to_any_end(integrand, top, exact):
    integral = Formula(sp.Integral(integrand, (y, 0, top), (x, 0, tau)))
    for end in (0.3, 1.01, 2.5):
        with precision(74):
            found = integral(arb(end))
        with precision(128):
            assert found.overlaps(Formula(exact)(arb(end))) and found.rel_accuracy_bits() > 44


@pytest.mark.parametrize(
    "expr",
    [
        (1 + x**4 + y**4 + x * y) ** -2,
        sp.exp(-sp.sqrt(x**2 + y**2)) * (x - y),
        sp.log(1 + x * y) / sp.cosh(x - 2 * y),
        sp.sin(x * y) + sp.cos(x) * sp.sinh(y) - 3,
    ],
)
@pytest.mark.parametrize("angle", [0, 0.4])
def test_a_sector_holds_every_value(expr, angle):
    def arithmetic(node):
        return on_sectors(node) if node.free_symbols else ((lambda: Sector.of(Formula(node)())), ())

    program, exact, draw = (
        Program(expr, (x, y), arithmetic),
        sp.lambdify((x, y), expr),
        random.Random(0),
    )
    for _ in range(300):
        ranges = [
            (m - w, m + w)
            for m, w in ((draw.uniform(-2, 1), 0.1 ** draw.uniform(0, 3)) for _ in "xy")
        ]
        spread = angle * draw.random()
        with np.errstate(all="ignore"):
            found = program(*(Sector(*own, -spread, spread, not angle) for own in ranges))
        value = exact(
            *(np.exp(draw.uniform(*own) + 1j * draw.uniform(-spread, spread)) for own in ranges)
        )
        assert (
            not found.low > np.log(abs(value)) + 1e-9 and not found.high < np.log(abs(value)) - 1e-9
        )
        assert (
            not (np.angle(value) - found.first + 1e-9) % (2 * np.pi)
            > found.last - found.first + 2e-9
        )


@extended
@pytest.mark.parametrize("end", ["0.3", "1.01", "2.7", "11.3"])
def test_an_end_that_is_no_double_keeps_its_last_bits(end):
    integral = Formula(
        sp.Integral(sp.exp(-x - y - x * y) * (1 + x), (y, 0, sp.oo), (x, tau, sp.oo))
    )
    with precision(128):
        place = arb(end).mid()
        exact = (-place).exp()
    with precision(74):
        found = integral(place)
    assert found.overlaps(exact) and found.rad() < 1e-16


def test_where_a_long_double_is_a_quad_more_digits_come_from_balls(monkeypatch):
    monkeypatch.setattr("symsynth.numerics.cubature.rounded.BITS", 113)
    integral = sp.Integral(sp.exp(-x * y) * x, (y, 0, 1), (x, 0, 1))
    assert agree_to(20, to_mpf(value_of(integral, bits_for(20))), lambda: 1 / mpmath.e)


def test_few_digits_of_what_cancels_in_a_table_come_from_balls():
    integral = sp.Integral(sp.exp(-x * y) * x, (y, 0, 1), (x, 0, 1))
    tiny = sp.Rational(1, 10**17)
    assert float(value_of(integral - sp.exp(-1) + tiny, bits_for(1))) == pytest.approx(
        1e-17, rel=0.01, abs=0
    )


def test_an_integrand_that_underflows():
    # In polar coordinates the integral is π/2·exp(-c)·(c + 1)/c².
    c = 11380
    integral = sp.Integral(sp.exp(-c * sp.sqrt(1 + x**2 + y**2)), (y, 0, sp.oo), (x, 0, sp.oo))
    with precision(30):
        found = Formula(integral)()
    assert found.overlaps(Formula(sp.pi / 2 * sp.exp(-c) * (c + 1) / c**2)())


@pytest.mark.parametrize(
    "density",
    [
        "exp(-x - y**2 - x*y)",
        "exp(-x**2*y - y**2*x - x - y)",
        "exp(-x/2 - 3*y)/cosh(x - y)",
        "exp(-x - y)*tanh(x*y)",
        "exp(-x - y)/(1 + x + y**2)",
        "(x**2*y**(3/2)/4 + x + 3*y + 1)**(-15/2)",
        "exp(-x**(3/2)*y - sqrt(x)/4 - 2*y**2)",
    ],
)
@pytest.mark.slow
def test_what_cancels_when_half_closed(density):
    f = sp.lambdify(sp.symbols("y x"), sp.sympify(density), "numpy")

    def integral(weight, low, high):
        with np.errstate(over="ignore"):
            return dblquad(lambda b, a: weight(a, b) * f(b, a), low, high, 0, np.inf)[0]

    time = integral(lambda a, b: a, 0, 0.5) + integral(lambda a, b: 0.5 + b, 0.5, np.inf)
    d = ss.derive(density, normalize=True, time_limit=0)
    assert d.evaluate(0.5) == pytest.approx(time / integral(lambda a, b: 1, 0, np.inf), rel=1e-4)


@pytest.mark.slow
def test_a_tail_of_an_arctangent_whose_argument_has_no_one_scale():
    d = ss.derive("exp(-2x - y^2) atan(3 x y^2)", normalize=True, time_limit=0)
    mass, first = (
        dblquad(
            lambda b, a, n=n: a**n * np.exp(-2 * a - b * b) * np.arctan(3 * a * b * b), 0, 30, 0, 9
        )
        for n in (0, 1)
    )
    assert d.evaluate(np.inf, digits=3) == pytest.approx(first[0] / mass[0], rel=2e-3)


@pytest.mark.slow
def test_a_minimum_with_the_timeout_inside_an_integrand_is_certified():
    def unscaled(t):
        def f(b, a):
            return (a if a < t else t + b) * np.exp(-3 * a**2 * b**3 - a**2 / 4 - b / 4)

        return sum(dblquad(f, *ends, 0, np.inf)[0] for ends in ((0, t), (t, np.inf)))

    best = ss.derive("exp(-3 x^2 y^3 - x^2/4 - y/4)", normalize=True, time_limit=0).minimize(
        digits=6
    )
    place = minimize_scalar(unscaled, bounds=(0.1, 1), method="bounded").x
    assert best.certified and best.timeouts[0] == pytest.approx(place, rel=1e-3)
