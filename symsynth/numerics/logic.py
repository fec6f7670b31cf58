"""Relations between balls, in a logic with three values.

A relation is True or False only if it is so for all numbers in the balls. Otherwise it is None.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

import sympy as sp
from flint import arb

Truth = bool | None
Value = TypeVar("Value")


def _less(left: arb, right: arb) -> Truth:
    if left < right:
        return True
    return False if left >= right else None


def _equal(left: arb, right: arb) -> Truth:
    if left == right:
        return True
    return False if left != right else None


def _not(truth: Truth) -> Truth:
    return None if truth is None else not truth


def all_hold(*truths: Truth) -> Truth:
    if False in truths:
        return False
    return None if None in truths else True


def _any_holds(*truths: Truth) -> Truth:
    return _not(all_hold(*map(_not, truths)))


RELATIONS: dict[type, Callable[[arb, arb], Truth]] = {
    sp.StrictLessThan: _less,
    sp.StrictGreaterThan: lambda left, right: _less(right, left),
    sp.GreaterThan: lambda left, right: _not(_less(left, right)),
    sp.LessThan: lambda left, right: _not(_less(right, left)),
    sp.Equality: _equal,
    sp.Unequality: lambda left, right: _not(_equal(left, right)),
}

CONNECTIVES: dict[type, Callable[..., Truth]] = {
    sp.And: all_hold,
    sp.Or: _any_holds,
    sp.Not: _not,
    sp.ITE: lambda test, yes, no: _any_holds(all_hold(test, yes), all_hold(_not(test), no)),
}


def possible_branches(branches: Iterable[tuple[Value, Truth]]) -> tuple[list[Value], bool]:
    """The values that a `Piecewise` may take, and whether it is sure to take one of them."""
    possible = []
    for value, truth in branches:
        if truth is not False:
            possible.append(value)
        if truth:
            return possible, True
    return possible, False
