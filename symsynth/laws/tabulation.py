"""When a double integral is better left whole than half closed.

Closing one integral can leave special functions whose huge values cancel in the other. A table of
the elementary integrand is then far quicker, though its minimum has no certificate.
"""

from collections.abc import Iterator
from contextlib import suppress

from flint import arb
from sympy import Function, Integral, cos, cosh, exp, log, oo, sin, sinh, tanh

from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import depends, integral_depth, outermost, size, symbols_of
from symsynth.integration.rules import MOST_OCCURRENCES
from symsynth.numerics.balls import precision
from symsynth.numerics.formula import Formula
from symsynth.numerics.quadrature import allowance
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece
from symsynth.regions.sampling import samples

_ELEMENTARY = (exp, log, sin, cos, sinh, cosh, tanh)
# A quick quadrature reaches this many bits with this many evaluations.
_BITS, _EVALUATIONS = 56, 4000
# The size of an integral beyond which it is taken to be slow without a trial.
_LARGEST = 600
# A timeout times this is a narrow range, such as a search would ask about.
_AROUND = arb(1, 2.0**-12)


def is_elementary(pieces: list[Piece]) -> bool:
    """Whether a table can hold them."""
    return all(isinstance(f, _ELEMENTARY) for piece in pieces for f in piece.expr.atoms(Function))


def has_special_integrand(pieces: list[Piece]) -> bool:
    """Whether an integral that is left holds a special function of its variable."""
    return any(_special_functions(node) for node, _ in _integrals(pieces))


def is_quick(pieces: list[Piece]) -> bool:
    """Whether each integral that is left soon gives a value."""
    return all(_is_quick(node, cell) for node, cell in _integrals(pieces))


def _integrals(pieces: list[Piece]) -> Iterator[tuple[Integral, Cell]]:
    """The outermost integrals; none if a piece is infinite, because no table would help then."""
    if all(expr is not oo for expr, _ in pieces):
        yield from ((node, cell) for expr, cell in pieces for node in outermost(expr))


def _is_quick(integral: Integral, cell: Cell) -> bool:
    """Whether a trial at one point gives a value within the allowance.

    With a timeout in the integrand, the enclosure on a narrow range of it must also be narrower
    than the value, or no search could use it.
    """
    v = integral.variables[0]
    is_tangled = any(f.count(v) > MOST_OCCURRENCES for f in _special_functions(integral))
    if is_tangled or size(integral) > _LARGEST:
        return False
    with suppress(UndecidedError), precision(_BITS), allowance(_EVALUATIONS):
        at, point = Formula(integral).at, next(samples(cell))
        timeouts = symbols_of(integral.function).intersection(t for t, _, _ in cell.bounds)
        value = at(point)
        if timeouts and integral_depth(integral) == 1:
            enclosure = at({**point, **{t: point[t] * _AROUND for t in timeouts}})
            return bool(enclosure.rad() < abs(value))
        return bool(value.is_finite())
    return False


def _special_functions(integral: Integral) -> list[Function]:
    functions = (f for f in integral.function.atoms(Function) if not isinstance(f, _ELEMENTARY))
    return [f for f in functions if depends(f, integral.variables[0])]
