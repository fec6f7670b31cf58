"""Integrals on which plain quadrature goes wrong, with values known in closed form."""

import pytest
import sympy as sp

from symsynth.errors import UndecidedError
from symsynth.notation import parse
from symsynth.numerics.formula import value_of


@pytest.mark.parametrize(
    ("integral", "exact"),
    [
        ("exp(-(1000 (x-116))^2), (x, 0, oo)", "sqrt(pi)/1000"),
        ("exp(-(100 (log(x)-9))^2)/x, (x, 0, oo)", "sqrt(pi)/100"),
        ("(x/700)^299 exp(-(x/700)^300), (x, 0, oo)", "7/3"),
        ("exp(x - 10^6 (exp(x) - 20)^2), (x, 0, 9)", "sqrt(pi)/1000"),
        ("x^4999 exp(-x), (x, 1, oo)", "uppergamma(5000, 1)"),
        ("1.1 x/(1+x)^2.1, (x, 0, oo)", "10"),
        ("(1-x)^(-0.9), (x, 0, 1)", "10"),
        ("exp(-10^12 x), (x, 0, oo)", "1e-12"),
        ("Heaviside(2 - x^3), (x, 0, 7)", "2^(1/3)"),
    ],
)
def test_peaks_tails_singularities_and_jumps(integral, exact):
    ball = value_of(parse(f"Integral({integral})"), 100)
    assert ball.rel_accuracy_bits() >= 100
    assert ball.overlaps(value_of(parse(exact), 200))


def test_a_divergent_integral_has_no_value():
    with pytest.raises(UndecidedError):
        value_of(parse("Integral(x/(1+x)^2, (x, 0, oo))"))


def test_cancellation_is_met_with_precision():
    tail = sp.Add(1, -sp.erf(30), evaluate=False)
    assert float(value_of(tail * sp.exp(900))) == pytest.approx(0.018795888861416751)
