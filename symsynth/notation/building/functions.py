"""The functions that a formula may use."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import sympy
from sympy import Expr, S

from symsynth.core.expressions import special
from symsynth.notation.building.arithmetic import (
    check_constant,
    defined,
    exponential,
    multiply,
    power,
)
from symsynth.notation.building.size import digits, is_bulky, is_constant
from symsynth.notation.size_limits import MAX_ARGUMENT_DIGITS, MAX_ORDER, Refusal
from symsynth.numerics.special import SPECIAL

# An undefined marginal density: f, g or h, with digits or a subscript.
MARGINAL = re.compile(r"[fgh][0-9]*(_.*)?")

# Above this order, SymPy's expansion into elementary terms is slow and longer than the function.
_EXPANDED_ORDER = 20


class Signature(NamedTuple):
    build: Callable[..., Expr] | None  # None where the arguments are not all values
    arities: Sequence[int] = (1,)
    # The parameters in order, if they have names, with their defaults. None is no default, and
    # True or False is that of a switch, which `build` gets as 1 or 0.
    keywords: Mapping[str, Expr | bool | None] = {}


def with_keywords(
    build: Callable[..., Expr] | None, keywords: Mapping[str, Expr | bool | None]
) -> Signature:
    required = sum(default is None for default in keywords.values())
    return Signature(build, range(required, len(keywords) + 1), keywords)


def _root(value: Expr, index: Expr) -> Expr:
    return power(value, power(index, S.NegativeOne))


def quotient(numerator: Expr, denominator: Expr) -> Expr:
    return multiply([numerator, power(denominator, S.NegativeOne)])


def _log(value: Expr, base: Expr = S.Exp1) -> Expr:
    if base is S.Exp1:
        return sympy.log(value, evaluate=not is_bulky(value))
    if value.is_Integer and base.is_Integer and digits(value) < MAX_ARGUMENT_DIGITS:
        return sympy.log(value, base)
    return quotient(defined(_log(value)), defined(_log(base)))


def _special(
    function: Callable[..., Expr], *arities: int, orders: int = 0, expands: bool = False
) -> Signature:
    """A function whose cost grows with its first `orders` arguments."""

    def build(*arguments: Expr) -> Expr:
        for argument in arguments:
            check_constant(argument)
        sizes = [abs(order.evalf(15)) for order in arguments[:orders] if is_constant(order)]
        order = max((size for size in sizes if size.is_Float), default=0)
        if order > MAX_ORDER:
            raise Refusal(f"the argument is too large: the limit here is {MAX_ORDER:,}")
        if any(map(is_bulky, arguments)) or (expands and order > _EXPANDED_ORDER):
            return function(*arguments, evaluate=False)
        return function(*arguments)

    return Signature(build, arities or (1,))


def _extremum(function: Callable[..., Expr]) -> Signature:
    def build(*arguments: Expr) -> Expr:
        # SymPy compares every pair, which pays only for a few numbers.
        if all(argument.is_Rational for argument in arguments):
            return (min if function is sympy.Min else max)(arguments)
        decidable = len(arguments) <= _EXPANDED_ORDER and all(map(is_constant, arguments))
        return function(*arguments, evaluate=decidable)

    return Signature(build, range(1, 1001))


def _complete_or_upper_gamma(*arguments: Expr) -> Expr:
    return apply("gamma" if len(arguments) == 1 else "uppergamma", arguments)


def _binomial(n: Expr, k: Expr, evaluate: bool = True) -> Expr:
    small = not k.is_number or (k.is_Rational and abs(k) <= _EXPANDED_ORDER)
    return sympy.binomial(n, k, evaluate=evaluate and (small or (n.is_Integer and k.is_Integer)))


def _beta(a: Expr, b: Expr, evaluate: bool = False) -> Expr:
    if any(argument.is_Integer and argument <= 0 for argument in (a, b)):
        raise Refusal("the value is undefined: beta has a pole here")
    # Evaluated, beta(3/2, 5/2) becomes a Catalan number.
    return sympy.beta(a, b, evaluate=False)


def _dirac_delta(value: Expr, evaluate: bool = False) -> Expr:
    # Evaluated, the mass at 0 of a positive variable vanishes.
    return sympy.DiracDelta(value, evaluate=False)


def _held(function: type, *arguments: Expr, evaluate: bool = False) -> Expr:
    return special(function, *arguments)


def _abs(value: Expr) -> Expr:
    return sympy.Abs(value, evaluate=not is_bulky(value))


_REAL_BRANCHES = (0, -1)


def lambert_w(value: Expr, branch: Expr = S.Zero) -> Expr:
    if branch not in _REAL_BRANCHES:
        raise Refusal("only the branches 0 and -1 of Lambert's W are real: write LambertW(z, -1)")
    check_constant(value)
    arguments = [value] if branch == 0 else [value, branch]
    return sympy.LambertW(*arguments, evaluate=not is_bulky(value))


def _lambert_w_in_either_order(*arguments: Expr) -> Expr:
    """SymPy has the branch last and Maple has it first. At most one reading is real."""
    if arguments[-1] not in _REAL_BRANCHES:
        arguments = arguments[::-1]
    return lambert_w(*arguments)


CIRCULAR = [name + h for name in ("sin", "cos", "tan", "cot", "sec", "csc") for h in ("", "h")]

FUNCTIONS: dict[str, Signature] = {
    "exp": Signature(exponential),
    "log": with_keywords(_log, {"x": None, "base": S.Exp1}),
    "ln": Signature(_log),
    "log2": Signature(lambda value: _log(value, S(2))),
    "log10": Signature(lambda value: _log(value, S(10))),
    "sqrt": Signature(lambda value: power(value, S.Half)),
    "cbrt": Signature(lambda value: _root(value, S(3))),
    "root": Signature(_root, (2,)),
    "Rational": Signature(lambda p, q=S.One: quotient(p, q), (1, 2)),
    "gamma": _special(sympy.gamma, orders=1, expands=True),
    "Gamma": Signature(_complete_or_upper_gamma, (1, 2)),
    "factorial": _special(sympy.factorial, orders=1, expands=True),
    "binomial": _special(_binomial, 2, orders=2),
    "beta": _special(_beta, 2, orders=2),
    "betainc": _special(sympy.betainc, 4, orders=2),
    "Heaviside": with_keywords(_special(sympy.Heaviside).build, {"arg": None, "H0": S.Half}),
    "LambertW": Signature(_lambert_w_in_either_order, (1, 2)),
    **{
        name: _special(getattr(sympy, name), 2, orders=1, expands=True)
        for name in ("lowergamma", "uppergamma", "expint", "besseli", "besselj", "besselk")
    },
    "polylog": _special(partial(_held, sympy.polylog), 2, orders=1),
    **{function.__name__: _special(function, *map(int, function.nargs)) for function in SPECIAL},
    "DiracDelta": _special(_dirac_delta),
    **{name: _special(getattr(sympy, name)) for name in ("erf", "erfc", "erfi", "Ei", "sign")},
    **{name: _special(getattr(sympy, name)) for name in CIRCULAR},
    **{a + name: _special(getattr(sympy, "a" + name)) for name in CIRCULAR for a in ("a", "arc")},
    **dict.fromkeys(("Abs", "abs"), Signature(_abs)),
    **dict.fromkeys(("Min", "min"), _extremum(sympy.Min)),
    **dict.fromkeys(("Max", "max"), _extremum(sympy.Max)),
    **dict.fromkeys(
        ("Piecewise", "Integral", "Sum", "And", "Or", "Not", "Eq", "Ne"), Signature(None)
    ),
}


# What \operatorname{...} means where it does not spell the function out.
OPERATOR_NAMES = {
    "B": "beta",
    "E": "expint",
    "H": "Heaviside",
    "I": "besseli",
    "K": "besselk",
    "W": "LambertW",
    "Li": "polylog",
    "sgn": "sign",
    **{"ar" + name: "a" + name for name in CIRCULAR if name.endswith("h")},
}


# What to write where another system takes another number of arguments.
_HINTS = {
    "gamma": " (see lowergamma and uppergamma)",
    "betainc": ": write betainc(a, b, 0, z), or special.betainc(a, b, z) for the regularised one",
    "gammainc": ": write lowergamma(s, z) or uppergamma(s, z), or the library's prefix",
    "expint": ": MATLAB's expint(z) is expint(1, z)",
    "Ei": ": Maple's Ei(n, z) is expint(n, z)",
    "numpy.log": ": write log(z, b) for the base b",
    "numpy.maximum": ": write Max(a, b, c)",
    "numpy.minimum": ": write Min(a, b, c)",
}


def apply(name: str, arguments: Sequence[Expr], signature: Signature | None = None) -> Expr:
    """One of FUNCTIONS, unless the signature of another is given."""
    build, arities, _ = signature or FUNCTIONS[name]
    if build is None or len(arguments) not in arities:
        expected = " or ".join(map(str, arities)) if len(arities) < 3 else f"at most {arities[-1]}"
        hint = _HINTS.get(name, "")
        raise Refusal(f"{name} takes {expected} argument(s), not {len(arguments)}{hint}")
    result = defined(build(*arguments))
    if result.is_Function and is_constant(result) and result.is_extended_real is False:
        raise Refusal("the value is not a real number")
    return result


def with_subscript(
    name: str, arguments: Sequence[Expr], subscript: Sequence[Expr]
) -> tuple[str, Sequence[Expr]]:
    """The name and the arguments of the same call, written without a subscript."""
    if name == "beta" and len(arguments) == 2:
        return "betainc", [*arguments, *[S.Zero, *subscript][len(subscript) > 1 :]]
    if name in ("log", "sqrt", "LambertW"):
        return "root" if name == "sqrt" else name, [*arguments, *subscript]
    if name in ("expint", "besseli", "besselj", "besselk", "polylog"):
        return name, [*subscript, *arguments]
    raise Refusal(f"{name} takes no subscript")
