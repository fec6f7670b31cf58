"""The constant in front of a distribution, which normalising cancels, so it needs no value."""

from collections.abc import Collection

from sympy import Add, Expr, Mul, Piecewise, S, Symbol, exp

from symsynth.core.expressions import is_defined, symbols_of
from symsynth.laws.description import Part
from symsynth.laws.marginals import Independent, Node, Weighted


def without_overall_factors(node: Node, variables: Collection[Symbol]) -> Node:
    """With each distribution, and the weights of each mixture, divided by what they all share."""
    if isinstance(node, Part):
        return node._replace(expr=_split(node.expr, variables)[1])
    if not isinstance(node, Independent | Weighted):
        return node
    laws = tuple(without_overall_factors(law, variables) for law in node.laws)
    if isinstance(node, Independent):
        return Independent(laws)
    return Weighted(tuple(_shared(node.weights, variables)[1]), laws)


def _split(expr: Expr, variables: Collection[Symbol]) -> tuple[Expr, Expr]:
    """A factor that holds parameters and no run time, and the rest."""
    if symbols_of(expr) <= {*variables}:
        return S.One, expr
    if isinstance(expr, Piecewise):
        factor, values = _shared([value for value, _ in expr.args], variables)
        tests = (test for _, test in expr.args)
        return factor, Piecewise(*zip(values, tests, strict=True), evaluate=False)
    if expr.is_Mul:
        factors, rests = zip(*(_split(arg, variables) for arg in expr.args), strict=True)
        return Mul(*factors), Mul(*rests)
    if symbols_of(expr).isdisjoint(variables):
        is_plain = is_defined(expr) and not expr.has(Piecewise)
        return (expr, S.One) if is_plain else (S.One, expr)
    if expr.is_Add:
        factor, terms = _shared(expr.args, variables)
        return factor, Add(*terms)
    if isinstance(expr, exp):
        constant, varying = expr.args[0].as_independent(*variables, as_Add=True)
        return (exp(constant), exp(varying)) if symbols_of(constant) else (S.One, expr)
    return S.One, expr


def _shared(terms: Collection[Expr], variables: Collection[Symbol]) -> tuple[Expr, list[Expr]]:
    """The factor that all terms but zeros have in common, and the terms without it."""
    splits = [_split(term, variables) for term in terms]
    factors = {factor for (factor, _), term in zip(splits, terms, strict=True) if term != 0}
    parts = [frozenset(Mul.make_args(factor)) for factor in factors or [S.One]]
    shared = Mul(*frozenset.intersection(*parts))
    if shared == 1:
        return S.One, list(terms)
    return shared, [factor / shared * rest for factor, rest in splits]
