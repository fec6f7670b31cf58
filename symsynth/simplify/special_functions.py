"""One standard form for each family of special functions, so that like terms meet.

By Γ(s + 1, z) = s·Γ(s, z) + z^s·exp(-z), shapes that differ by a whole number all reduce to one,
and Γ(1/2, z) = √π·erfc(√z). The lower gamma function and erf are constants less the upper and erfc.
"""

import sympy as sp
from sympy import Add, Expr, Mul, S, Symbol, erfc, exp, gamma, pi, sqrt, uppergamma
from sympy.core.cache import cacheit

from symsynth.core.exact import power
from symsynth.core.expressions import BINDERS, depends, derivative, rebuild, special
from symsynth.regions.signs import evident_sign

# Further than this from its standard shape, one incomplete gamma function reads better than a sum.
MAX_RECURRENCE = 8

_AS_EXPONENTIALS = (sp.sinh, sp.cosh, sp.tanh, sp.sech, sp.csch, sp.coth)


def standard_form(function: Expr, v: Symbol) -> Expr:
    """`function` through exp, uppergamma and an erfc whose argument is positive or rising."""
    if not function.args or any(depends(order, v) for order in function.args[:-1]):
        return function
    z = function.args[-1]
    if isinstance(function, _AS_EXPONENTIALS):
        return function.rewrite(exp, deep=False)
    if isinstance(function, sp.erf):
        return special(erfc, -z) - 1 if _falls(z, v) else 1 - special(erfc, z)
    if isinstance(function, erfc) and _falls(z, v):
        return 2 - special(erfc, -z)
    if isinstance(function, sp.acot) and evident_sign(z) == 1:
        return pi / 2 - sp.atan(z)
    return _through_upper_gamma(function, z)


def _through_upper_gamma(function: Expr, z: Expr) -> Expr:
    """An incomplete gamma function or an exponential integral of z. Any other stays as it is."""
    if isinstance(function, sp.lowergamma):
        return complete_gamma(function.args[0]) - special(uppergamma, *function.args)
    if isinstance(function, uppergamma):
        return upper_gamma(*function.args)
    if isinstance(function, sp.expint):
        return power(z, function.args[0] - 1) * special(uppergamma, 1 - function.args[0], z)
    if isinstance(function, sp.Ei) and evident_sign(z) == -1:
        return -special(uppergamma, S.Zero, -z)
    return function


@cacheit
def standard_constants(expr: Expr) -> Expr:
    """Gamma functions at their standard shapes and erf for erfc, so that they can cancel."""
    if not expr.args or isinstance(expr, BINDERS):
        return expr
    args = [standard_constants(arg) for arg in expr.args]
    if isinstance(expr, gamma | sp.factorial) and (2 * args[0]).is_Integer:
        return expr.func(args[0])
    if isinstance(expr, gamma):
        return complete_gamma(args[0].expand())
    if isinstance(expr, sp.factorial):
        return complete_gamma(args[0].expand() + 1)
    if isinstance(expr, sp.beta):
        a, b = (arg.expand() for arg in args)
        return complete_gamma(a) * complete_gamma(b) / complete_gamma(a + b)
    if isinstance(expr, sp.lowergamma):
        return complete_gamma(args[0]) - standard_constants(special(uppergamma, *args))
    if isinstance(expr, uppergamma) and (reduced := upper_gamma(*args)) != expr:
        return standard_constants(reduced)
    if isinstance(expr, erfc | sp.erf):
        function = sp.erf(args[0].expand())
        return function if isinstance(expr, sp.erf) else 1 - function
    return expr if args == list(expr.args) else rebuild(expr, args)


def _falls(z: Expr, v: Symbol) -> bool:
    """Whether erfc(z) is to be written through -z: if z is negative, or else if it falls with v.

    Either answer keeps the value. Like terms meet as long as z and -z get opposite answers.
    """
    varying = Add(*(term for term in Add.make_args(z) if depends(term, v)))
    if (sign := evident_sign(z)) is not None:
        return sign < 0
    if (sign := evident_sign(derivative(varying, v))) is not None:
        return sign < 0
    return bool(varying.could_extract_minus_sign())


def _standard_shape(s: Expr) -> tuple[Expr, int]:
    """s as a standard shape plus a whole number of steps."""
    constant, rest = s.as_coeff_Add()
    steps = constant.p // constant.q
    if abs(steps) > MAX_RECURRENCE:
        return s, 0
    # Shapes such as k - 1 and 1 - 1/k may be negative, and come with their own conditions.
    if rest != 0 and evident_sign(s - steps) != 1:
        return s, 0
    return s - steps, steps


def upper_gamma(s: Expr, z: Expr) -> Expr:
    """Γ(s, z) through its standard shape, by the recurrence downwards or upwards."""
    shape, steps = _standard_shape(s)
    weight, terms = S.One, []
    for i in reversed(range(steps)):
        terms.append(weight * power(z, shape + i))
        weight *= shape + i
    for i in range(steps, 0):
        weight /= shape + i
        terms.append(-weight * power(z, shape + i))
    if shape == S.Half:
        standard = sqrt(pi) * special(erfc, sqrt(z))
    else:
        standard = special(uppergamma, shape, z)
    return Add(weight * standard, *(term * exp(-z) for term in terms))


def complete_gamma(s: Expr) -> Expr:
    """Γ(s) at the standard shape that `upper_gamma` uses."""
    shape, steps = _standard_shape(s)
    if shape == 0 or steps == 0:
        return special(gamma, s)
    rising = Mul(*(shape + i for i in range(steps)))
    return gamma(shape) * rising / Mul(*(shape + i for i in range(steps, 0)))
