"""Each kind of block against quadrature and plain sums, for every role."""

import math

import pytest
import sympy as sp
from scipy.integrate import quad

from symsynth import x, y
from symsynth.integration.integrator import Integrator
from symsynth.laws.block_kinds import blocks_of
from symsynth.laws.description import Part, point_mass
from symsynth.laws.formula_block import FormulaBlock
from symsynth.laws.law import Engine
from symsynth.laws.point_masses import PointMasses
from symsynth.laws.roles import Role, Side
from symsynth.laws.series import SeriesBlock
from symsynth.notation import parse
from symsynth.numerics.formula import value_of
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.pieces import on_its_cell

T, U = sp.symbols("t u", positive=True)
SIDES_WITH_POWERS = (Side.ALL, Side.WITHIN, Side.CAPPED)
ROLES = [
    Role.ANY,
    Role.WITHIN,
    Role.BEYOND,
    Role.AT,
    *(Role(side, power) for side in SIDES_WITH_POWERS for power in (1, 2, 3)),
    *map(Role.transform, range(4)),
]
MASSES = [("1/4", "3"), ("1/8", "1/2"), ("1/2", "1"), ("1/8", "1/2")]


def formula(text, is_survival=False, variables=(x,)):
    return ((sp.S.One, Part(variables, parse(text), is_survival)),)


def series_density(v):
    return sum(n * math.exp(-n * v) / (2**n + 1) for n in range(1, 50))


# The kind of block and its factor, and by an independent route its density and its point masses.
CASES = {
    "density": (FormulaBlock, formula("x exp(-x)"), lambda v: v * math.exp(-v), []),
    "density with edges": (
        FormulaBlock,
        formula("Piecewise((x, x < 1), (1/4, x < 3), (0, True))"),
        lambda v: v if v < 1 else 0.25 if v < 3 else 0,
        [],
    ),
    "survival": (FormulaBlock, formula("(1+x) exp(-x)", True), lambda v: v * math.exp(-v), []),
    "survival with a step": (
        FormulaBlock,
        formula("Piecewise((1 - x/4, x < 1), (exp(1-x)/2, True))", True),
        lambda v: 0.25 if v < 1 else math.exp(1 - v) / 2,
        [(0.25, 1)],
    ),
    "series": (SeriesBlock, formula(r"\sum_{n=1}^\infty n e^{-n x}/(2^n+1)"), series_density, []),
    "series of survival functions": (
        SeriesBlock,
        formula(r"\sum_{n=1}^\infty e^{-n x}/(2^n+1)", True),
        series_density,
        [],
    ),
    "point masses": (
        PointMasses,
        tuple((sp.Rational(p), point_mass(x, sp.Rational(time))) for p, time in MASSES),
        lambda v: 0,
        [(0.25, 0.5), (0.5, 1), (0.25, 3)],
    ),
}


def block_of(factor, timeouts):
    engine = Engine(Assumptions(()), Integrator(), blocks_of)
    ((weight, block),) = blocks_of(factor, timeouts, engine)
    assert weight == 1
    return block


def value(pieces, timeouts):
    place = {t: sp.Rational(timeout) for t, timeout in timeouts.items()}
    total = sp.Add(*map(on_its_cell, pieces)).xreplace(place)
    return float(value_of(total, 40)) if total != 0 else 0


def contribution(role, v, timeout):
    """What a run of time `v` counts, by the definition of a role."""
    if role.side is Side.CAPPED:
        return min(v, timeout) ** role.power
    counts = {Side.ALL: True, Side.WITHIN: v <= timeout, Side.BEYOND: v > timeout}[role.side]
    return v**role.power * math.exp(-role.rate * v / timeout) if counts else 0


def mean(role, timeout, density, masses=()):
    if role.side is Side.AT:
        return density(timeout)
    integral, _ = quad(
        lambda v: contribution(role, v, timeout) * density(v), 0, 80, points=[1, 3, timeout]
    )
    return integral + sum(p * contribution(role, time, timeout) for p, time in masses)


@pytest.mark.parametrize("name", CASES)
def test_every_role(name):
    kind, factor, density, masses = CASES[name]
    block = block_of(factor, {x: T})
    assert type(block) is kind and block.is_nonnegative
    for role in ROLES:
        # At 1 there are edges and point masses: a run that takes just that long has finished.
        for timeout in (0.75, 1, 3.5):
            expected = mean(role, timeout, density, masses)
            assert value(block.expect((role,)), {T: timeout}) == pytest.approx(expected), role
        assert all(isinstance(method, str) for method in block.methods((role,), x))


@pytest.mark.parametrize(
    "factor",
    [
        formula("(x+y) exp(-x-y)/2", variables=(x, y)),
        formula("(2+x+y) exp(-x-y)/2", True, (x, y)),
    ],
    ids=["density", "survival"],
)
def test_every_role_of_two_dependent_times(factor):
    """The density is an even mixture of two products, of a gamma and an exponential density."""
    block = block_of(factor, {x: T, y: U})
    densities = [lambda v: v * math.exp(-v), lambda v: math.exp(-v)]
    for first, second in zip(ROLES, ROLES[5:] + ROLES[:5], strict=True):
        products = (
            mean(first, 0.75, f) * mean(second, 2, g) for f, g in (densities, densities[::-1])
        )
        expected = sum(products) / 2
        assert value(block.expect((first, second)), {T: 0.75, U: 2}) == pytest.approx(expected)


@pytest.mark.parametrize(
    "factor",
    [
        formula("(1-x) exp(-x)"),
        formula(r"\sum_{n=1}^{1000} (-1)^n e^{-n x}/(2^n+1)"),
        ((sp.Integer(2), point_mass(x, sp.S.One)), (sp.S.NegativeOne, point_mass(x, sp.S.Half))),
    ],
    ids=["formula", "series", "point masses"],
)
def test_a_negative_part_is_not_called_nonnegative(factor):
    assert not block_of(factor, {x: T}).is_nonnegative
