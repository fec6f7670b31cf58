"""The values that users pass, made exact. Each function raises `InputError` for a bad one."""

from collections.abc import Collection, Sequence

from sympy import Expr, S, Symbol, oo

from symsynth.core.errors import InputError
from symsynth.laws.reading import Name, name_of, number
from symsynth.numerics.formula import sign_of_number


def parameter(key: Name, parameters: Sequence[Symbol], families: Collection[str] = ()) -> Symbol:
    """The parameter of this name. If k is among the indexed `families`, k_1 is a parameter too."""
    by_name = {p.name: p for p in parameters}
    name = key if isinstance(key, str) and key in by_name else name_of(key)
    if name not in by_name and name.rpartition("_")[0] in families:
        return Symbol(name)
    if name not in by_name:
        known = f"its parameters are {', '.join(sorted(by_name))}" if by_name else "it has none"
        raise InputError(f"{name} is not a parameter of the law; {known}")
    return by_name[name]


def value(name: Name, given: object) -> Expr:
    """A value for a parameter: a finite real number, or an expression."""
    exact = number(given, f"the value of {name}")
    if exact.has(oo, -oo) or (exact.is_number and sign_of_number(exact) is None):
        raise InputError(f"the value of {name} must be a finite real number, not {given}")
    return exact


def time(given: object, what: str = "a timeout") -> Expr:
    """A number from 0 to ∞, both included."""
    exact = number(given, what)
    if exact is oo:
        return exact
    sign = sign_of_number(exact) if exact.is_number else None
    if sign not in (0, 1):
        raise InputError(f"{what} must be a number from 0 to inf, not {given}")
    return exact if sign else S.Zero


def probability(given: object) -> Expr:
    """A number strictly between 0 and 1, which may be written as "99%"."""
    if isinstance(given, str) and given.rstrip().endswith("%"):
        exact = number(given.rstrip().removesuffix("%"), "") / 100
    else:
        exact = number(given, "a probability")
    is_finite = exact.is_number and exact.is_finite
    if not (is_finite and sign_of_number(exact) == sign_of_number(1 - exact) == 1):
        raise InputError(f"a probability must lie strictly between 0 and 1, not {given}")
    return exact
