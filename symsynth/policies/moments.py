"""How a power of a time grows when more time is added, without taking a difference of powers."""

from sympy import Add, Expr


def power_gap(time: Expr, more: Expr, order: int) -> Expr:
    """(time + more)^order - time^order, as a multiple of `more`."""
    if order == 1:
        return more
    return more * Add(*((time + more) ** j * time ** (order - 1 - j) for j in range(order)))
