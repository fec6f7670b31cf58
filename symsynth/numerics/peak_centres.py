"""Where a formula may do something sudden, read off the way it is written.

A narrow peak or a jump is nearly always written around a difference such as x - 116. These places
only guide searches, and no proof rests on them.
"""

from sympy import Add, Basic, Expr, S, Symbol, exp, log, preorder_traversal

from symsynth.core.expressions import depends, derivative, substitute, symbols_of

_MOST_CENTRES = 24


def peak_centres(expr: Basic, v: Symbol) -> list[Expr]:
    """The values of `v` at which a sum that is linear or quadratic in v or log v turns or is zero.

    These are the centres of peaks and the places of jumps, which sampling alone would miss.
    """
    allowed = symbols_of(expr) - {v}
    centres: dict[Expr, None] = {}
    for node in preorder_traversal(expr):
        if node.is_Relational:
            node = node.lhs - node.rhs
        if node.is_Add and depends(node, v) and len(centres) < _MOST_CENTRES:
            centre = _centre(node, v)
            if centre is not None and centre != 0 and symbols_of(centre) <= allowed:
                centres[centre] = None
    return list(centres)


def _centre(total: Add, v: Symbol) -> Expr | None:
    """The root of the sum if it is linear, or of its derivative if it is quadratic."""
    logarithmic = total.has(log)
    shape = substitute(total, {v: exp(v)}).expand(log=True) if logarithmic else total
    if not shape.is_polynomial(v):
        return None
    for _ in range(2):
        rate = derivative(shape, v)
        if rate != 0 and not depends(rate, v):
            root = -substitute(shape, {v: S.Zero}) / rate
            return exp(root) if logarithmic else root
        shape = rate
    return None
