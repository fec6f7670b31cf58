"""Walks over SymPy expressions that leave special functions as they were written.

Left to itself SymPy turns erfc(-z) into 2 - erfc(z), and uppergamma(5000, z) into 5,000 terms.
It also turns beta(3/2, 5/2) into a Catalan number, and DiracDelta(x) into 0.
"""

from collections.abc import Mapping

from sympy import (
    Add,
    Basic,
    Derivative,
    DiracDelta,
    Expr,
    Function,
    Integral,
    Mul,
    Product,
    S,
    Sum,
    Symbol,
    beta,
    betainc,
    erf,
    erfc,
    exp,
    factorial,
    gamma,
    log,
    lowergamma,
    polylog,
    uppergamma,
)
from sympy.core.cache import cacheit

from symsynth.core.errors import UndecidedError
from symsynth.core.exact import exponential, power

# The functions that SymPy would rewrite.
_HELD = (polylog, erfc, uppergamma, lowergamma, betainc, gamma, factorial, beta, DiracDelta)
# Beyond this, a factorial is shorter unevaluated.
_LARGEST_FACTORIAL = 20
# A number adds one to the size of an expression for each so many bits.
_BITS_PER_SIZE = 24
_ONE_OVER_ROOT_PI = S.Pi**-S.Half
# What has a variable of its own. Most of the engine does not look inside these.
BINDERS = (Integral, Sum, Product)


# Asked for the sign of an integral without symbols, SymPy runs a slow quadrature that may be wrong.
# Under the same name, its printers treat this one alike.
InertIntegral = type("Integral", (Integral,), {"is_number": False, "__slots__": ()})


@cacheit
def symbols_of(expr: Basic) -> frozenset[Symbol]:
    """`expr.free_symbols`, remembered for every subexpression."""
    if expr.is_Symbol or isinstance(expr, BINDERS):
        return frozenset(expr.free_symbols)
    return frozenset().union(*map(symbols_of, expr.args))


def inert_integral(integrand: Expr, *limits: tuple[Symbol, Expr, Expr]) -> Expr:
    """The unevaluated integral of something that may hold a sum.

    SymPy moves the cases of an integrand to its top, even out of the sum that binds their index.
    What is then left is not the integral that was asked for.
    """
    integral = InertIntegral(integrand, *limits)
    if not symbols_of(integral.function) <= symbols_of(integrand) | {*integral.variables}:
        raise UndecidedError(
            "no integral was found for a series whose terms have their steps at different times"
        )
    return integral


def depends(expr: Basic, symbol: Symbol) -> bool:
    return symbol in symbols_of(expr)


def is_defined(expr: Basic) -> bool:
    """Whether no nan or infinity stands in it, except as a limit of an integral or sum."""
    if isinstance(expr, BINDERS):
        return is_defined(expr.function)
    undefined = (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity)
    return all(map(is_defined, expr.args)) if expr.args else expr not in undefined


def separated(product: Expr, symbol: Symbol) -> tuple[Expr, Expr]:
    """The factors that are free of `symbol`, and the others."""
    factors = Mul.make_args(product)
    varying = [factor for factor in factors if depends(factor, symbol)]
    return Mul(*(factor for factor in factors if factor not in varying)), Mul(*varying)


@cacheit
def integral_depth(expr: Basic) -> int:
    """How many integrals stand inside one another: the depth of the quadrature."""
    if isinstance(expr, Integral):
        return len(expr.limits) + integral_depth(expr.function)
    if isinstance(expr, Sum):  # a nest of sums costs about as much as one integral
        return integral_depth(expr.function) + (0 if expr.function.has(Sum) else 1)
    return max(map(integral_depth, expr.args), default=0)


def size(expr: Basic) -> int:
    """A quick measure of how long `expr` is to read."""
    if expr.is_Rational:
        bits = abs(expr.p).bit_length() + expr.q.bit_length()
        return (1 if expr.q == 1 else 2) + bits // _BITS_PER_SIZE
    if expr.is_Mul and expr.args[0] is S.NegativeOne:  # a minus sign is free
        return sum(map(size, expr.args[1:])) + (1 if len(expr.args) > 2 else 0)
    return 1 + sum(map(size, expr.args))


def special(function: type[Function], *args: Expr) -> Expr:
    """`function(*args)`, evaluated only at the ends of its range."""
    point = args[-1]
    if function is DiracDelta or (function is beta and not all(a.is_Integer for a in args)):
        return function(*args, evaluate=False)
    if function is beta:
        return special(gamma, args[0]) * special(gamma, args[1]) / special(gamma, sum(args))
    if function in (gamma, factorial):
        large = point.is_Rational and point > _LARGEST_FACTORIAL
        return function(point, evaluate=not large)
    if function is uppergamma and point == 0:
        return special(gamma, args[0]) if not args[0].is_nonpositive else S.Infinity
    if function is erfc and point.is_number and point.could_extract_minus_sign():
        return 1 + erf(-point)
    if function is betainc and point == args[2]:
        return S.Zero
    if function is betainc:
        return Function.__new__(betainc, *args, evaluate=False)
    if function is polylog and point in (1, -1) and args[0].is_even:
        return function(*args)
    if function in _HELD and point != 0 and point not in (S.Infinity, S.NegativeInfinity):
        return function(*args, evaluate=False)
    return function(*args)


def rebuild(expr: Basic, args: list[Basic]) -> Basic:
    """`expr` with new arguments, and without the evaluation that would rewrite it or stall."""
    if expr.is_Pow:
        return power(*args)
    if type(expr) is exp:
        return exponential(args[0])
    if isinstance(expr, _HELD):
        return special(type(expr), *args)
    try:
        return expr.func(*args)
    except (TypeError, ValueError):  # SymPy refuses to compare what has become undefined
        if all(map(is_defined, args)):
            raise
        return S.NaN


def substitute(expr: Basic, values: Mapping[Basic, Basic]) -> Basic:
    """Replace whole subexpressions, all at once."""
    if expr in values:
        return values[expr]
    if isinstance(expr, BINDERS):
        return _substitute_in_binder(expr, values)
    args = [substitute(arg, values) for arg in expr.args]
    if all(new is old for new, old in zip(args, expr.args, strict=True)):
        return expr
    return rebuild(expr, args)


def _substitute_in_binder(expr: Basic, values: Mapping[Basic, Basic]) -> Basic:
    """In an integral, sum or product, whose own variables are left alone."""
    bound = set(expr.variables)
    inner = {old: new for old, new in values.items() if old not in bound}
    entering = (symbols_of(new) for old, new in inner.items() if old in symbols_of(expr.function))
    if isinstance(expr, Integral) and (captured := bound & frozenset().union(*entering)):
        # As in f(x + τ) with x for τ, where the variable of integration needs another name.
        renamed = {v: Symbol(f"{v.name}_0", **v.assumptions0) for v in captured}
        limits = [(renamed.get(v, v), *ends) for v, *ends in expr.limits]
        return substitute(expr.func(substitute(expr.function, renamed), *limits), values)
    limits = [(v, *(substitute(end, values) for end in ends)) for v, *ends in expr.limits]
    return expr.func(substitute(expr.function, inner), *limits)


def derivative(expr: Expr, v: Symbol) -> Expr:
    """`expr.diff(v)` without its costly tests for zero."""
    if not depends(expr, v):
        return S.Zero
    if expr == v:
        return S.One
    args = expr.args
    if expr.is_Add:
        return Add(*(derivative(arg, v) for arg in args))
    if isinstance(expr, Sum):
        return expr.func(derivative(expr.function, v), *expr.limits)
    if isinstance(expr, Integral) and len(expr.limits) == 1 and len(expr.limits[0]) == 3:
        return _by_leibniz(expr, v)
    varying = [i for i, arg in enumerate(args) if depends(arg, v)]
    if expr.is_Mul:
        return Add(*(Mul(*args[:i], derivative(args[i], v), *args[i + 1 :]) for i in varying))
    if expr.is_Pow and varying == [0]:
        return Mul(expr.exp, power(expr.base, expr.exp - 1), derivative(expr.base, v))
    return _by_chain_rule(expr, varying, v)


def _by_chain_rule(expr: Expr, varying: list[int], v: Symbol) -> Expr:
    """The derivative of a function whose arguments with the indices `varying` depend on `v`."""
    args = expr.args
    is_call = isinstance(expr, Function) and not expr.is_Piecewise
    if is_call and varying == [len(args) - 1] and (factors := _slope_factors(expr)):
        return Mul(*factors, derivative(args[-1], v))
    # symsynth's own special functions have a slope in other arguments too.
    if hasattr(expr, "slopes") and None not in (slopes := [expr.slopes()[i] for i in varying]):
        return Add(*(s * derivative(args[i], v) for i, s in zip(varying, slopes, strict=True)))
    return expr.diff(v)


def _slope_factors(call: Function) -> tuple[Expr, ...]:
    """The factors of the slope in the last argument, or none if it has no formula.

    Slopes that SymPy would rewrite are spelt out. The factors stay apart, since SymPy would
    multiply a number into a sum beside it.
    """
    z = call.args[-1]
    if isinstance(call, erf | erfc):
        sign = S.One if isinstance(call, erf) else S.NegativeOne
        return sign, 2 * exponential(-(z**2)) * _ONE_OVER_ROOT_PI
    if isinstance(call, polylog):
        order = call.args[0]
        return -log(1 - z) if order == 2 else special(polylog, order - 1, z), 1 / z
    if isinstance(call, betainc):
        a, b, *_ = call.args
        return power(z, a - 1), power(1 - z, b - 1)
    if isinstance(call, uppergamma | lowergamma):
        integrand = power(z, call.args[0] - 1) * exponential(-z)
        return (integrand if isinstance(call, lowergamma) else -integrand,)
    return () if type(call).fdiff is Function.fdiff else (call.fdiff(len(call.args)),)


def _by_leibniz(integral: Integral, v: Symbol) -> Expr:
    """Leibniz's rule. It stays a `Derivative` if a step moves through the integrand."""
    ((u, low, high),), integrand = integral.limits, integral.function
    inside = derivative(integrand, v) if u != v else S.Zero
    ends = [
        side * substitute(integrand, {u: end}) * derivative(end, v)
        for end, side in ((high, 1), (low, -1))
        if depends(end, v)
    ]
    if inside.has(DiracDelta) or not all(map(is_defined, ends)):
        return Derivative(integral, v)
    constant, varying = separated(inside, u)
    return Add(*ends, constant * integral.func(varying, (u, low, high)) if inside != 0 else 0)


def outermost(expr: Basic) -> set[Integral]:
    """The integrals that lie in no other."""
    if isinstance(expr, Integral):
        return {expr}
    return set().union(*map(outermost, expr.args))


def is_natural(number: Expr) -> bool:
    """Whether `number` is 0, 1, 2, ... as written."""
    return bool(number.is_Integer) and number.p >= 0
