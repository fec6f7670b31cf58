"""The reference densities, and the grading of answers against them."""

import json
from math import inf, isclose
from pathlib import Path

import sympy as sp

from tests.families.expressions import as_real, at_values, build

RIGHT, WRONG, NO_ANSWER = "right", "wrong or nan", "no answer"
CASES = json.loads((Path(__file__).parents[1] / "corpus" / "densities.json").read_text())


def density(case):
    return build(case["density"], case["parameters"])


def values(case):
    return {name: sp.Rational(value) for name, value in case["parameters"].items()}


def is_smooth(case):
    return not density(case).has(sp.Piecewise, sp.Heaviside, sp.Abs, sp.Min, sp.Max)


def grade_curve(curve, case):
    """The grade of a function from τ to ET."""
    pairs = case["expected_time"]
    return RIGHT if all(isclose(curve(t), et, rel_tol=1e-7) for t, et in pairs) else WRONG


def grade_formula(formula, case):
    """The grade of an expression in `tau`. Only the branch that the case takes must be closed."""
    formula = at_values(formula, case["parameters"])
    points = {t: at_values(formula, {"tau": t}) for t, _ in case["expected_time"]}
    if any(point.has(sp.Integral) for point in points.values()):
        return NO_ANSWER
    return grade_curve(lambda t: as_real(points[t]), case)


def grade_minimum(best, case):
    places = case["minimisers"]
    found = places == "all" or any(
        isclose(best.timeouts[0], inf if place == "oo" else place, rel_tol=1e-5) for place in places
    )
    return RIGHT if found and isclose(best.value, case["minimum"], rel_tol=1e-7) else WRONG
