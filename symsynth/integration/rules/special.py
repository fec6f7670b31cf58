"""Kernels whose antiderivatives need the dilogarithm, or a function that SymPy lacks."""

from sympy import Expr, S, atan, besseli, erfc, exp, log, pi, polylog, sqrt

from symsynth.core.exact import power
from symsynth.core.expressions import derivative, is_natural, special, symbols_of
from symsynth.integration.rules.complete import only
from symsynth.integration.rules.exponential import shape_of
from symsynth.integration.rules.search import RuleSearch
from symsynth.numerics.formula import ball_of_number
from symsynth.numerics.special import Ti2, binormal, extended_gamma, marcum_q, nuttall_q
from symsynth.regions.factoring import factored
from symsynth.simplify import Kernel, constant_exp, constant_power, distribute
from symsynth.simplify.special_functions import MAX_RECURRENCE


def normal_times_error_function(kernel: Kernel, search: RuleSearch) -> Expr | None:
    """v^n·exp(-a·(v + o)²)·erfc(b·v + c), by parts down to the bivariate normal distribution."""
    function, v = only(kernel, erfc), search.v
    if function is None or kernel.without(function, v).factors:
        return None
    rates, line = (search.expand.polynomial(e) or {} for e in (kernel.exponent, function.args[0]))
    n = kernel.power_of(v)
    if not (is_natural(n) and {2} <= set(rates) <= {0, 1, 2} and {1} <= set(line) <= {0, 1}):
        return None
    a, b = -rates[S(2)], line[S.One]
    offset = factored(rates.get(S.One, S.Zero) / (-2 * a))
    if search.cell.sign(a) <= 0:
        return None
    bell = exp(kernel.exponent)
    if n > 0:
        rest = v ** (n - 1) * function
        lower = derivative(rest, v) * bell / (2 * a) - offset * rest * bell
        return search.integrate(lower.expand(deep=False)) - rest * bell / (2 * a)
    root, spread = constant_power(a, S.Half), constant_power(factored(a + b**2), S.Half)
    level = sqrt(2) * root * factored(line.get(S.Zero, S.Zero) - b * offset) / spread
    if _is_beyond(12, level, sqrt(2) * root * offset):
        return None
    height = constant_exp(rates.get(S.Zero, S.Zero) + a * offset**2) * 2 * sqrt(pi) / root
    return -height * binormal(-b / spread, level, distribute(sqrt(2) * root, v + offset))


def incomplete_bessel(kernel: Kernel, search: RuleSearch) -> Expr | None:
    """v^p·exp(-a·v^k - b/v^k) = d/dv of -Γ(s, a·v^k; a·b)/(k·a^s), with s = (p + 1)/k."""
    if not (found := shape_of(kernel, search)) or len(found[1]) != 2 or sum(found[1]) != 0:
        return None
    p, rates = found
    k = next(k for k in rates if search.cell.sign(k) > 0)
    a, b, s = -rates[k], -rates[-k], distribute(p + 1, 1 / k)
    search.need_positive_variable()
    if search.cell.sign(a) <= 0 or search.cell.sign(b) <= 0:
        return None
    if _is_beyond(5000, a * b, s**3):
        return None
    return -extended_gamma(s, a * b, a * power(search.v, k)) * constant_power(a, -s) / k


def marcum(kernel: Kernel, search: RuleSearch) -> Expr | None:
    """v^p·exp(-a·v^k)·I_n(b·v^(k/2)), in the variable t = √(2a·v^k)."""
    function = only(kernel, besseli)
    if function is None or not (found := shape_of(kernel.without(function), search)):
        return None
    inside = search.expand.polynomial(function.args[1])
    if len(found[1]) != 1 or not inside or len(inside) != 1:
        return None
    p, ((k, rate),), ((half, b),), n = found[0], found[1].items(), inside.items(), function.args[0]
    m = distribute(p + 1, 2 / k) - 1
    search.need_positive_variable()
    if k != 2 * half or any(search.cell.sign(e) <= 0 for e in (-rate, b, n + 1, m + n + 1)):
        return None
    unit = constant_power(-2 * rate, S.Half)
    if _is_beyond(60, b / unit):
        return None
    weight = constant_exp((b / unit) ** 2 / 2) * constant_power(unit, -m - 1) / half
    return -weight * _nuttall(m, n, b / unit, unit * power(search.v, half))


def _is_beyond(most: int, *arguments: Expr) -> bool:
    """With such large numbers the function's series is slower than quadrature, or fails."""
    return any(not symbols_of(a) and abs(ball_of_number(a)) > most for a in arguments)


def _nuttall(m: Expr, n: Expr, a: Expr, t: Expr) -> Expr:
    """Marcum's Q and Bessel functions, where m - n is odd."""
    steps = (m - n - 1).expand() / 2
    if steps == 0:
        return constant_power(a, n) * marcum_q(n + 1, a, t)
    if not (is_natural(steps) and steps < MAX_RECURRENCE):
        return nuttall_q(m, n, a, t)
    edge = power(t, m - 1) * exp(-(a**2) / 2) * exp(-(t**2) / 2) * besseli(n, a * t)
    return edge + a * _nuttall(m - 1, n + 1, a, t) + (m + n - 1) * _nuttall(m - 2, n, a, t)


def dilogarithm(kernel: Kernel, search: RuleSearch) -> Expr | None:
    """log(a + b·v^k)/v, and likewise an arctangent or a polylogarithm of b·v^k."""
    v, rest = search.v, kernel.without(search.v)
    function = only(rest, log | atan | polylog)
    if function is None or kernel.power_of(v) != -1 or rest != Kernel.of({function: S.One}):
        return None
    inside = search.expand.polynomial(function.args[-1]) or {}
    a = inside.pop(S.Zero, S.Zero)
    if len(inside) != 1 or (a != 0) != isinstance(function, log):
        return None
    search.need_positive_variable()
    ((k, b),) = inside.items()
    z = b * power(v, k)
    if isinstance(function, polylog):
        return special(polylog, function.args[0] + 1, z) / k
    if isinstance(function, atan):
        return Ti2(z) / k if search.cell.sign(b) > 0 else None
    if search.cell.sign(a) > 0:
        return log(a) * log(v) - special(polylog, S(2), -z / a) / k
    return log(b) * log(v) + k * log(v) ** 2 / 2 + special(polylog, S(2), -a / z) / k
