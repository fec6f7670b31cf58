"""Each rewrite gives the form that it is for, and one that goes wrong is not believed."""

import pytest
import sympy as sp
from sympy import erf, erfc, exp, uppergamma

from symsynth.regions.assumptions import Assumptions
from symsynth.regions.cells import Cell
from symsynth.simplify import NormalForm, shorten

a, b, c, t = sp.symbols("a b c t", positive=True)
NO_GROUPINGS = shorten.Groupings((), (), [t])


@pytest.fixture
def cell():
    return Cell.orthant([t], Assumptions([a, b, c]))


def short_form(expr, cell):
    return shorten.short_form(NormalForm(t, cell, fully=True, lenient=True)(expr), t, cell)


@pytest.mark.parametrize(
    ("long", "short"),
    [
        (t * exp(-t) + exp(-t), (t + 1) * exp(-t)),
        (c - c * erfc(t), c * erf(t)),
        (a * uppergamma(a, t) + t**a * exp(-t), uppergamma(a + 1, t)),
        (t**a / b**a, (t / b) ** a),
    ],
)
def test_terms(long, short, cell):
    assert short_form(long, cell) == short


def test_a_constant_shows_the_sign_that_is_assumed(cell):
    cell.assumptions.require(b - a)
    assert shorten.short_constant(c / (a - b), cell) == -c / (b - a)


@pytest.mark.parametrize(
    ("long", "groupings", "short"),
    [
        (a * b + a * t + c, NO_GROUPINGS, a * (b + t) + c),
        (-1 / (exp(-t) - 1), NO_GROUPINGS, 1 / (1 - exp(-t))),
        ((b + t) ** a / b**a, shorten.Groupings((), [1 + t / b], [t]), (1 + t / b) ** a),
    ],
)
def test_finished_formulas(long, groupings, short, cell):
    assert shorten.short_display(long, [long], groupings, cell) == short


@pytest.mark.parametrize(
    ("rewrite", "entry"),
    [
        ("collected", short_form),
        ("simplify_constant", shorten.short_constant),
        ("regrouped", shorten.short_brackets),
        ("regrouped", lambda e, cell: shorten.short_display(e, [e], NO_GROUPINGS, cell)),
        ("regrouped", lambda e, cell: shorten.short_normalising_constant(e, cell, sp.count_ops)),
    ],
)
def test_a_wrong_rewrite_changes_nothing(rewrite, entry, cell, monkeypatch):
    monkeypatch.setattr(shorten, rewrite, lambda *_: a)
    formula = a * exp(-t) + a * b
    assert entry(formula, cell) == formula
