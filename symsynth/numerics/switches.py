"""The steps and corners of an expression, and its smooth branches on either side of each.

Each changes from one branch to the other where an expression, its margin, changes sign. Where the
margin keeps one sign, the branch can stand in for it.
"""

from typing import NamedTuple

import sympy as sp
from sympy import Basic, Expr, S, Symbol

from symsynth.core.expressions import depends, substitute, symbols_of


class Switch(NamedTuple):
    """`node` is `below` where `margin` is negative, and `above` where that is positive."""

    node: Basic
    margin: Expr
    below: Basic
    above: Basic

    def settled(self, expr: Expr, side: int) -> Expr:
        """`expr` where the margin has the sign of `side`."""
        return substitute(expr, {self.node: self.above if side > 0 else self.below})


def innermost_switches(expr: Expr, v: Symbol) -> list[Switch]:
    """The switches that vary with `v` and hold no other such, so that their margins are smooth."""
    nodes = expr.atoms(sp.Heaviside, sp.sign, sp.Abs, sp.Min, sp.Max, sp.Rel)
    # One that holds the variable of an inner integral or sum belongs to that.
    varying = {node for node in nodes if depends(node, v) and symbols_of(node) <= symbols_of(expr)}
    innermost = (node for node in varying if not any(arg.has(*varying) for arg in node.args))
    return list(map(_switch, sorted(innermost, key=sp.default_sort_key)))


def _switch(node: Basic) -> Switch:
    z = node.args[0]
    if node.is_Relational:
        return Switch(node, node.lhs - node.rhs, *(node.func(S(side), 0) for side in (-1, 1)))
    if isinstance(node, sp.Min | sp.Max):
        # Only its first two arguments are decided between.
        _, rival, *rest = node.args
        winners = (z, rival) if isinstance(node, sp.Min) else (rival, z)
        return Switch(node, z - rival, *(node.func(w, *rest, evaluate=not rest) for w in winners))
    if isinstance(node, sp.Abs):
        return Switch(node, z, -z, z)
    return Switch(node, z, S.Zero if isinstance(node, sp.Heaviside) else S.NegativeOne, S.One)
