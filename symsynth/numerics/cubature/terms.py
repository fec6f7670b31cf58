"""From a term of a nested integral to its table.

Dividing each distance by its reach turns the region into a product of two ranges, each from 0 to 1
or to ∞, even where the inner reach depends on the outer variable.
"""

from collections.abc import Mapping

from flint import arb, ctx
from sympy import Basic, Dummy, Integral, S, Symbol

from symsynth.core.expressions import substitute
from symsynth.numerics.balls import precision
from symsynth.numerics.cubature.table import PanelTable
from symsynth.numerics.growth import Growth, Span
from symsynth.numerics.nested import Extent, FarOut, Flattened, Unit, directions
from symsynth.numerics.program import Arithmetic, NotNumeric, Program

# The precision of a constant that is itself an integral.
_INTEGRAL_BITS = 72


class _UpToOne:
    """Stands in for the inner integral of a term that has none."""

    def __init__(self) -> None:
        self.u, self.has_no_end, self.reach, self.unit = Dummy(), False, S.One, Unit()


def table_of(
    outer: Extent, term: Flattened, point: Mapping[Symbol, arb], balls: Arithmetic
) -> PanelTable:
    """The table of one term over one chart. `balls` is the arithmetic for its constants."""
    (inner, *more) = term.inner or (_UpToOne(),)
    if more or term.expr.has(Integral):
        raise NotNumeric("a table has two variables")
    # The bound on what lies beyond the table must measure in the same unit as the table.
    inner.unit = Unit()
    x, y = Dummy("x", positive=True), Dummy("y", positive=True)
    integrand = substitute(term.expr, {inner.u: inner.reach * y}) * inner.reach
    integrand = substitute(integrand, {outer.u: outer.reach * x}) * outer.reach

    def constant(node: Basic) -> arb:
        with precision(_INTEGRAL_BITS if node.has(Integral) else ctx.prec):
            return Program(node, None, balls).at(point)

    def beyond(start: arb) -> arb:
        known = {symbol: Growth(value) for symbol, value in point.items()}
        sides = (Growth(constant(outer.reach), Span.of(p)) for p in directions(outer))
        whole = Flattened(term.expr, (inner,))
        return sum((FarOut(whole, outer.u, u, start, known).bound() for u in sides), arb(0))

    return PanelTable(integrand, (x, y), (outer.has_no_end, inner.has_no_end), constant, beyond)
