"""Checks of the rules' results, by ball arithmetic at sample points."""

from flint import arb
from sympy import Expr, Integral, Symbol, betainc, expint, lowergamma, polylog, uppergamma

from symsynth.core.expressions import derivative
from symsynth.numerics.analytic import disc
from symsynth.numerics.balls import precision
from symsynth.numerics.formula import Continuation, Formula, NotNumeric, Point
from symsynth.numerics.quadrature import NoConvergence
from symsynth.numerics.special import SPECIAL
from symsynth.regions.cells import Cell
from symsynth.regions.sampling import FRACTIONS, agree, is_supported, samples

# How near, in bits, an end is approached. A tail such as v**-0.001 needs the last step.
_APPROACH = (40, 200, 1500, 12_000, 2**20)


def differentiates_back(antiderivative: Expr, integrand: Expr, v: Symbol, cell: Cell) -> bool:
    try:
        formula = Formula(antiderivative)
    except NotNumeric:
        return False
    with precision(256):
        real = any(formula.at(p).is_finite() for group in FRACTIONS for p in samples(cell, group))
    return real and agree(derivative(antiderivative, v), integrand, cell)


def matches_quadrature(value: Expr, integral: Integral, cell: Cell, probes: bool = False) -> bool:
    """Whether `value` is the integral at sample points, and with `probes` at unusual ones too."""
    try:
        claimed, computed = Formula(value), Formula(integral)
    except NotNumeric:
        return False
    verdicts = []
    with precision(56):
        points = list(samples(cell, (0.41, 0.63) if computed.variables else (0.5,)))
        for point in [*points, *(samples(cell, probes=True) if probes else ())]:
            try:
                number = computed.at(point)
            except NoConvergence:
                continue
            with precision(512):
                claim = claimed.at(point)
                if claim.is_finite() and number.is_finite() and not claim.overlaps(number):
                    return False
                verdicts.append(abs(claim - number) <= abs(number) * 1e-8)
    return any(verdicts)


def is_regular(expr: Expr, v: Symbol, end: Expr, cell: Cell) -> bool:
    """Whether `expr` is analytic at `end`, so that its limit there is its value."""
    formula, place = Continuation(expr, v), Formula(end)
    with precision(128):
        points = [{**p, v: place.at(p) * (1 + disc(arb(2.0**-100)))} for p in samples(cell)]
        return all(formula.at(point).is_finite() for point in points)


def tends_to(expr: Expr, value: Expr, v: Symbol, end: Expr, side: int, cell: Cell) -> bool:
    """Whether `expr` nears `value` (which may be infinite) at ever closer points to `end`."""
    try:
        formulas = Formula(expr), Formula(value), Formula(end)
    except NotNumeric:
        return False
    with precision(128):
        points = list(samples(cell, (0.31, 0.83)))
    return is_supported(_nears(*formulas, v, side, point) for point in points)


def _nears(
    formula: Formula, value: Formula, end: Formula, v: Symbol, side: int, point: Point
) -> bool | None:
    gaps: list[arb] = []
    # At thousands of digits FLINT can take hours over these, and cannot be interrupted.
    is_slow = formula.expr.has(uppergamma, lowergamma, betainc, expint, polylog, *SPECIAL)
    for bits in _APPROACH:
        if is_slow and 2000 < bits < 2**20:
            continue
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
