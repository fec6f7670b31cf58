"""Checks by a route that shares nothing with the rules: ball arithmetic at sample points."""

from collections.abc import Iterable

from flint import arb
from sympy import Expr, Integral, Symbol

from symsynth.expressions import derivative
from symsynth.integration.cells import Cell
from symsynth.numerics.balls import precision
from symsynth.numerics.formula import Formula, NotNumeric, Point

_CLOSE = arb((1, -60))
_UNDERFLOW = arb((1, -(10**9)))
# Where to sample a cell. Other scales are tried where the first tells nothing.
_FRACTIONS = ((0.31, 0.83, 0.57), (1e-6, 1e-3, 0.9999), (1e-12, 1e-9, 1 - 1e-9))
# How near, in bits, an end is approached. A tail such as v**-0.001 needs the last step.
_APPROACH = (40, 200, 1500, 12_000, 2**20)


def agree(left: Expr, right: Expr, cell: Cell) -> bool:
    """Whether the two are equal, and real, at sample points of the cell."""
    try:
        first, second = Formula(left), Formula(right)
    except NotNumeric:
        return False
    for fractions in _FRACTIONS:
        with precision(128):
            points = list(cell.samples(fractions))
        verdicts = {_equal_at(first, second, point) for point in points}
        if verdicts != {None}:
            return _supported(verdicts)
    return False


def differentiates_back(antiderivative: Expr, integrand: Expr, v: Symbol, cell: Cell) -> bool:
    try:
        formula = Formula(antiderivative)
    except NotNumeric:
        return False
    with precision(256):
        real = any(formula.at(p).is_finite() for group in _FRACTIONS for p in cell.samples(group))
    return real and agree(derivative(antiderivative, v), integrand, cell)


def matches_quadrature(value: Expr, integral: Integral, cell: Cell) -> bool:
    try:
        claimed, computed = Formula(value), Formula(integral)
    except NotNumeric:
        return False
    verdicts = []
    with precision(64):
        for point in cell.samples((0.41, 0.63)):
            number = computed.at(point)
            with precision(512):
                error = abs(claimed.at(point) - number)
            verdicts.append(bool(error <= abs(number) * 1e-8) if number.is_finite() else None)
    return _supported(verdicts)


def is_regular(expr: Expr, v: Symbol, end: Expr, cell: Cell) -> bool:
    """Whether `expr` is finite on both sides of `end`, so that its limit there is its value."""
    formula, place = Formula(expr), Formula(end)
    with precision(128):
        points = [{**p, v: place.at(p) * arb(1, 2.0**-100)} for p in cell.samples()]
        return all(formula.at(point).is_finite() for point in points)


def tends_to(expr: Expr, value: Expr, v: Symbol, end: Expr, side: int, cell: Cell) -> bool:
    """Whether `expr` nears `value` (which may be infinite) at ever closer points to `end`."""
    try:
        formulas = Formula(expr), Formula(value), Formula(end)
    except NotNumeric:
        return False
    with precision(128):
        points = list(cell.samples((0.31, 0.83)))
    return _supported(_nears(*formulas, v, side, point) for point in points)


def _nears(
    formula: Formula, value: Formula, end: Formula, v: Symbol, side: int, point: Point
) -> bool | None:
    gaps: list[arb] = []
    for bits in _APPROACH:
        with precision(256 + (2 * bits if bits < 2**20 else 0)):
            place, target, inside = end.at(point), value.at(point), formula.at(point)
            near = arb((1, bits)) if place > 1e300 else place + side * arb((1, -bits))
            reached = formula.at({**point, v: near})
            if not reached.is_finite():
                continue
            if not target.is_finite():
                gaps.append((reached - inside) * target.sgn())
                if len(gaps) > 1 and gaps[-1] > gaps[-2] * 1.001 and gaps[-1] > 0:
                    return True
                continue
            gaps.append(abs(reached - target))
            # The point inside gives no scale if the integrand has died out long before it.
            vanished = gaps[-1].contains(0) and gaps[-1] < arb((1, -1000))
            if gaps[-1] <= (abs(target) + abs(inside)) * 1e-11 or vanished:
                return True
    return bool(target.is_finite() and gaps[-1] < gaps[-2] / 50) if len(gaps) > 1 else None


def _equal_at(first: Formula, second: Formula, point: Point) -> bool | None:
    for bits in (128, 1024, 8192):
        with precision(bits):
            left, right = first.at(point), second.at(point)
            if not (left.is_finite() and right.is_finite()):
                if bits > 128 and (left.is_finite() or right.is_finite()):
                    return None
                continue
            if not left.overlaps(right):
                return False
            if left.contains(0) and not left.is_exact() and abs(left - right) < _UNDERFLOW:
                return None
            if bits > 128 or (left - right).rad() <= abs(right) * _CLOSE:
                return True
    return None


def _supported(verdicts: Iterable[bool | None]) -> bool:
    """No point speaks against it, and at least one for it."""
    found = set(verdicts)
    return True in found and False not in found
