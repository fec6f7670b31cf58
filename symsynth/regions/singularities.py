"""Where an expression can fail to be analytic: poles, branch points, steps and corners.

A composition of analytic functions is analytic, so the singular points of an expression are among
those of its parts. Each is given as the zeros of an expression, called a margin. This is what shows
that an antiderivative is continuous, which differentiating back does not.
"""

from collections.abc import Iterator

import sympy as sp
from sympy import Basic, Expr, S, Symbol
from sympy.core.cache import cacheit

from symsynth.core.expressions import depends, is_natural
from symsynth.numerics.functions.catalogue import primitive, record_of
from symsynth.regions.assumptions import Undecidable
from symsynth.regions.cells import Cell
from symsynth.regions.signs import POSITIVE, signs
from symsynth.regions.subdivision import has_no_zero


@cacheit
def margins(expr: Basic, v: Symbol) -> tuple[Expr, ...]:
    """`expr` is analytic in `v` wherever none of these is zero. An integral is not looked into.

    The margin 0 says that it is nowhere known to be analytic.
    """
    return tuple(dict.fromkeys(m for m in _margins(expr, v) if m == 0 or depends(m, v)))


def _margins(node: Basic, v: Symbol) -> Iterator[Expr]:
    if not depends(node, v) or isinstance(node, sp.Integral):
        return
    if isinstance(node, sp.Sum):
        yield S.Zero
        return
    node = primitive(node)
    for arg in node.args:
        yield from margins(arg, v)
    if node.is_Relational:
        yield node.lhs - node.rhs
    elif node.is_Pow and not is_natural(node.exp):
        yield node.base
    elif isinstance(node, sp.Function | sp.Min | sp.Max):
        yield from _margins_of_function(node)


def _margins_of_function(node: Expr) -> list[Expr]:
    singular = record_of(node).singular
    if singular is None:
        return [S.Zero]
    zeros, gamma_arguments = singular(*node.args)
    return [*zeros, *(sp.sin(sp.pi * z) for z in gamma_arguments if signs(z) != POSITIVE)]


def is_analytic(expr: Expr, v: Symbol, cell: Cell) -> bool:
    """Whether `expr` is proven analytic in `v` on the cell, with no new assumption."""
    return all(_is_never_zero(margin, cell) for margin in margins(expr, v))


def require_analytic(expr: Expr, v: Symbol, cell: Cell) -> None:
    """Establish that `expr` is analytic on the cell, or raise `SignChange` or `Undecidable`."""
    for margin in margins(expr, v):
        if not (_is_never_zero(margin, cell) or cell.sign(margin)):
            raise Undecidable(margin)


def _is_never_zero(margin: Expr, cell: Cell) -> bool:
    return 0 not in signs(margin) or bool(cell.proven_sign(margin)) or has_no_zero(margin, cell)
