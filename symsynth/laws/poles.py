"""The parameter values at which a formula has no value.

A formula has a value where each of its parts has one. A power has none where it divides by zero,
and the poles of a function are in its record.
"""

from collections.abc import Iterable, Iterator, Set

import sympy as sp
from sympy import Basic, Expr, Gt, Lt, Mul, Ne, Or, Symbol
from sympy.core.function import AppliedUndef

from symsynth.core.expressions import BINDERS, size, symbols_of
from symsynth.numerics.functions.catalogue import primitive, record_of
from symsynth.numerics.functions.record import Points
from symsynth.regions.assumptions import Assumptions, relation
from symsynth.regions.factoring import factored
from symsynth.regions.signs import NONNEGATIVE, POSITIVE

# A divisor of a greater size is not factored.
_LARGEST_FACTORED = 200


def pole_conditions(formulas: Iterable[Expr], assumptions: Assumptions) -> list[Basic]:
    """Conditions that exclude those values, apart from what the assumptions already exclude."""
    parameters = assumptions.witnesses[0].keys()
    atoms = {n for e in formulas for n in e.atoms(sp.Pow, sp.Function) if not n.is_Piecewise}
    # cot(z) is defined as a product.
    nodes = {factor for atom in atoms for factor in Mul.make_args(primitive(atom))}
    # Sorting an integral would have SymPy evaluate it.
    relevant = (n for n in nodes if not (symbols_of(n).isdisjoint(parameters) or n.has(*BINDERS)))
    return [
        condition
        for node in sorted(relevant, key=sp.default_sort_key)
        for condition in _conditions(node, parameters, assumptions)
    ]


def _conditions(node: Expr, parameters: Set[Symbol], assumptions: Assumptions) -> Iterator[Basic]:
    poles = _poles(node, parameters, assumptions)
    if poles is None:
        yield Lt(sp.Abs(node, evaluate=False), sp.oo, evaluate=False)
        return
    for divisor in poles.zeros:
        # One that also holds a timeout is zero for all timeouts only if a factor without any is.
        is_left_whole = symbols_of(divisor) <= parameters or size(divisor) > _LARGEST_FACTORED
        for factor in [divisor] if is_left_whole else Mul.make_args(factored(divisor)):
            if symbols_of(factor) <= parameters:
                yield from assumptions.nonzero(factor)
    for z in poles.gamma_arguments:
        if symbols_of(z) and symbols_of(z) <= parameters and assumptions.signs(z) != POSITIVE:
            yield from _not_a_pole_of_gamma(z, assumptions)


def _poles(node: Expr, parameters: Set[Symbol], assumptions: Assumptions) -> Points | None:
    """Those of a power or a function, or None if they are not known."""
    if node.is_Pow:
        exponent = node.exp
        never_divides = exponent.is_nonnegative or (
            symbols_of(exponent) <= parameters and assumptions.signs(exponent) <= NONNEGATIVE
        )
        return Points() if never_divides else Points([node.base])
    if isinstance(node, AppliedUndef):  # stands for a distribution, which has its values
        return Points()
    poles = record_of(node).poles
    return poles(*node.args) if poles else None


def _not_a_pole_of_gamma(z: Expr, assumptions: Assumptions) -> list[Basic]:
    """That z is none of 0, -1, -2, ...: it is positive, or sin(πz) is not zero."""
    if assumptions.signs(z + 1) == POSITIVE:
        return assumptions.nonzero(z)
    sine = sp.sin(sp.pi * z.expand())
    off_the_integers = Ne(-sine if sine.could_extract_minus_sign() else sine, 0, evaluate=False)
    return [Or(relation(Gt, z), off_the_integers, evaluate=False)]
