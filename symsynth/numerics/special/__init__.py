"""Special functions that SymPy lacks. Released pickles name these modules, so they do not move."""

from sympy import Expr

from symsynth.numerics.special.base import SpecialFunction
from symsynth.numerics.special.bessel import extended_gamma, marcum_q, nuttall_q
from symsynth.numerics.special.normal import binormal, erfcx
from symsynth.numerics.special.tangent import Ti2

# Those that may stand in a formula.
SPECIAL: tuple[type[SpecialFunction], ...] = (binormal, extended_gamma, marcum_q, nuttall_q, Ti2)
# All that have a record: those, and one that only the quadrature uses.
COMPUTED: tuple[type[SpecialFunction], ...] = (*SPECIAL, erfcx)


def by_name(name: str, *args: Expr) -> Expr:
    """A function from its pickle."""
    (function,) = (function for function in COMPUTED if function.__name__ == name)
    return function(*args)


__all__ = [
    "COMPUTED",
    "SPECIAL",
    "SpecialFunction",
    "Ti2",
    "binormal",
    "by_name",
    "erfcx",
    "extended_gamma",
    "marcum_q",
    "nuttall_q",
]
