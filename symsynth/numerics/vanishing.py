"""The algebra that shows how fast a sum tends to zero, where its terms cancel.

A continuous function that tends to zero is minus the integral of its derivative from there on. In
the derivative the constants that cancelled are gone: that of 1 - cos u is sin u.
"""

from contextlib import suppress

import sympy as sp
from sympy import Add, Basic, Expr, Mul, S, Symbol, exp
from sympy.core.cache import cacheit

from symsynth.core.expressions import depends, derivative, size, substitute
from symsynth.numerics.functions.steps import STEPS
from symsynth.numerics.special.base import SpecialFunction

# On these, SymPy's `limit` may never return.
_STALL_LIMITS = (sp.uppergamma, sp.lowergamma, SpecialFunction)
# The sizes up to which an expression gets algebra, and SymPy's `limit`.
_LARGEST, _LARGEST_FOR_LIMIT = 400, 150


@cacheit
def common_factor(total: Add, u: Symbol) -> Expr:
    """The sum as a product, if its terms share a factor that varies."""
    product = sp.factor_terms(total) if size(total) < _LARGEST else total
    return product if sum(depends(factor, u) for factor in Mul.make_args(product)) > 1 else total


@cacheit
def rate_of_vanishing(node: Basic, u: Symbol, end: Expr, may_use_limit: bool) -> Expr | None:
    """-d node/d log t, if the node is continuous and tends to zero as `u` tends to `end`.

    Here u is a multiple of t if the end is ∞, and of 1/t if it is 0.
    """
    if not (node.is_Add or node.is_Function) or not depends(node, u) or node.has(*STEPS):
        return None
    if isinstance(node, exp) or size(node) > _LARGEST:
        return None
    if not _tends_to_zero(node, u, end, may_use_limit):
        return None
    # The derivatives of these would cancel in their turn.
    node = node.replace(sp.tanh, lambda z: 1 - 2 / (1 + exp(2 * z)))
    node = sp.cancel(node) if node.is_rational_function(u) else node
    rate = (u if end == 0 else -u) * derivative(node, u)
    return None if rate.has(sp.Derivative, sp.Subs, sp.meijerg) else rate


def _tends_to_zero(node: Expr, u: Symbol, end: Expr, may_use_limit: bool) -> bool:
    value = _value_at(node, u, end)
    is_safe = size(node) < _LARGEST_FOR_LIMIT and not node.has(*_STALL_LIMITS)
    if value is S.NaN and may_use_limit and is_safe and node.is_Add:
        positive = sp.Dummy(positive=True)
        with suppress(Exception):  # SymPy fails in many ways, and each only means "unknown"
            value = sp.limit(node.xreplace({u: positive}), positive, end)
    return bool(value.expand() == 0)


def _value_at(node: Expr, u: Symbol, end: Expr) -> Expr:
    """The limit, by putting in the limits of the arguments. It is nan for ∞ - ∞ and its like."""
    if not depends(node, u):
        return node
    if node == u:
        return end
    if end != 0 and node.is_rational_function(u):
        return sp.limit(sp.cancel(node), u, end)
    try:
        return substitute(node, {arg: _value_at(arg, u, end) for arg in node.args})
    except (TypeError, ValueError):
        return S.NaN
