"""Functions as NumPy, SciPy, mpmath, R, Mathematica and Maple spell them, each in its own sense."""

from collections.abc import Callable, Sequence

import sympy
from sympy import Expr, S

from symsynth.notation.building.arithmetic import exponential, multiply, power
from symsynth.notation.building.functions import (
    CIRCULAR,
    FUNCTIONS,
    Signature,
    apply,
    lambert_w,
    quotient,
    with_keywords,
)
from symsynth.notation.size_limits import Refusal


def _check_scale(deviation: Expr) -> None:
    if deviation.is_nonpositive:
        raise Refusal("the scale of a normal distribution must be positive")


def _normal_cdf(value: Expr, mean: Expr = S.Zero, deviation: Expr = S.One) -> Expr:
    _check_scale(deviation)
    return apply("erfc", [quotient(mean - value, deviation * sympy.sqrt(2))]) / 2


def _normal_sf(value: Expr, mean: Expr, deviation: Expr) -> Expr:
    return _normal_cdf(mean, value, deviation)


def _normal_pdf(value: Expr, mean: Expr, deviation: Expr) -> Expr:
    _check_scale(deviation)
    height = exponential(-power(quotient(value - mean, deviation), S(2)) / 2)
    return quotient(height, deviation * sympy.sqrt(2 * S.Pi))


def _pnorm(value: Expr, mean: Expr, deviation: Expr, lower_tail: Expr, as_log: Expr) -> Expr:
    tail = _normal_cdf if lower_tail else _normal_sf
    chance = tail(value, mean, deviation)
    return apply("log", [chance]) if as_log else chance


def _dnorm(value: Expr, mean: Expr, deviation: Expr, as_log: Expr) -> Expr:
    density = _normal_pdf(value, mean, deviation)
    return apply("log", [density]) if as_log else density


def _r_bessel(name: str, growth: int) -> Signature:
    """R's order of arguments. The function grows like exp(growth·z), which R can divide out."""

    def build(z: Expr, order: Expr, is_scaled: Expr) -> Expr:
        value = apply(name, [order, z])
        return multiply([value, exponential(-growth * z)]) if is_scaled else value

    return with_keywords(build, {"x": None, "nu": None, "expon.scaled": False})


def _r_choose(n: Expr, k: Expr) -> Expr:
    if k.is_integer is False:
        raise Refusal("R's choose rounds k to a whole number: write binomial(n, k) for any other k")
    return apply("binomial", [n, k])


def _combinations(n: Expr, k: Expr, is_exact: Expr, with_repetition: Expr) -> Expr:
    if with_repetition:
        n = n + k - 1
    if n.is_negative or k.is_negative or (n - k).is_negative:
        return S.Zero
    return apply("binomial", [n, k])


def _scipy_factorial(n: Expr, is_exact: Expr) -> Expr:
    return S.Zero if n.is_negative else apply("factorial", [n])


def _real_cube_root(value: Expr) -> Expr:
    if value.is_nonnegative:
        return apply("cbrt", [value])
    return multiply([apply("sign", [value]), apply("cbrt", [apply("Abs", [value])])])


def _mpmath_root(value: Expr, index: Expr) -> Expr:
    if index.is_integer is False:
        raise Refusal("mpmath.root cuts n to a whole number: write z^(1/n) for any other n")
    return apply("root", [value, index])


def _gamma_between(s: Expr, start: Expr, end: Expr, is_regularised: Expr) -> Expr:
    """The integral of t^(s-1)·exp(-t) from `start` to `end`."""
    if start is S.Zero:
        value = apply("gamma", [s]) if end is S.Infinity else apply("lowergamma", [s, end])
    elif end is S.Infinity:
        value = apply("uppergamma", [s, start])
    else:
        value = apply("uppergamma", [s, start]) - apply("uppergamma", [s, end])
    return quotient(value, apply("gamma", [s])) if is_regularised else value


def _beta_between(a: Expr, b: Expr, start: Expr, end: Expr, is_regularised: Expr) -> Expr:
    """The integral of t^(a-1)·(1-t)^(b-1) from `start` to `end`."""
    is_complete = start is S.Zero and end is S.One
    value = apply("beta", [a, b]) if is_complete else apply("betainc", [a, b, start, end])
    return quotient(value, apply("beta", [a, b])) if is_regularised else value


def _as(name: str, arities: Sequence[int] = (1,), arrange: Callable = lambda *a: a) -> Signature:
    return Signature(lambda *arguments: apply(name, arrange(*arguments)), arities)


def _regularised(name: str) -> Signature:
    return Signature(lambda s, z: quotient(apply(name, [s, z]), apply("gamma", [s])), (2,))


_LOCATED = {"x": None, "loc": S.Zero, "scale": S.One}
_R_NORMAL = {"mean": S.Zero, "sd": S.One}

_SPELLINGS = {
    # NumPy, SciPy and R
    "pow power Power": Signature(power, (2,)),
    "square": Signature(lambda value: power(value, S(2))),
    "expm1": Signature(lambda value: exponential(value) - 1),
    "log1p": _as("log", (1,), lambda value: [1 + value]),
    "gammaln lgamma loggamma LogGamma": _as("log", (1,), lambda z: [apply("gamma", [z])]),
    "ndtr": Signature(_normal_cdf),
    "norm.cdf": with_keywords(_normal_cdf, _LOCATED),
    "norm.sf": with_keywords(_normal_sf, _LOCATED),
    "norm.pdf": with_keywords(_normal_pdf, _LOCATED),
    "pnorm": with_keywords(_pnorm, {"q": None, **_R_NORMAL, "lower.tail": True, "log.p": False}),
    "dnorm": with_keywords(_dnorm, {"x": None, **_R_NORMAL, "log": False}),
    "gammainc special.gammainc": _regularised("lowergamma"),
    "gammaincc GammaRegularized": _regularised("uppergamma"),
    "binom Binomial": _as("binomial", (2,)),
    "comb": with_keywords(
        _combinations, {"N": None, "k": None, "exact": False, "repetition": False}
    ),
    "choose": with_keywords(_r_choose, {"n": None, "k": None}),
    "maximum pmax fmax": FUNCTIONS["Max"],
    "minimum pmin fmin": FUNCTIONS["Min"],
    "fabs absolute": FUNCTIONS["Abs"],
    "heaviside": _as("Heaviside", (1, 2)),
    "iv BesselI": FUNCTIONS["besseli"],
    "jv BesselJ": FUNCTIONS["besselj"],
    "kv BesselK": FUNCTIONS["besselk"],
    **{f"{k}{n}": _as(f"bessel{k}", (1,), lambda z, n=n: [S(n), z]) for k in "ik" for n in (0, 1)},
    "besselI": _r_bessel("besseli", 1),
    "besselK": _r_bessel("besselk", -1),
    "besselJ": with_keywords(lambda z, n: apply("besselj", [n, z]), {"x": None, "nu": None}),
    "ifelse": with_keywords(None, {"test": None, "yes": None, "no": None}),
    # Where a library departs from what the bare name means
    "numpy.log": _as("log"),
    "numpy.max": FUNCTIONS["Max"],
    "numpy.min": FUNCTIONS["Min"],
    "numpy.maximum numpy.fmax": _as("Max", (2,)),
    "numpy.minimum numpy.fmin": _as("Min", (2,)),
    "numpy.cbrt math.cbrt special.cbrt": Signature(_real_cube_root),
    "special.factorial": with_keywords(_scipy_factorial, {"n": None, "exact": False}),
    "special.betainc": Signature(lambda a, b, z: _beta_between(a, b, S.Zero, z, S.One), (3,)),
    "special.lambertw mpmath.lambertw": with_keywords(lambert_w, {"z": None, "k": S.Zero}),
    "sympy.LambertW": with_keywords(lambert_w, {"x": None, "k": S.Zero}),
    "mpmath.root": with_keywords(_mpmath_root, {"z": None, "n": None}),
    "mpmath.log": with_keywords(FUNCTIONS["log"].build, {"x": None, "b": S.Exp1}),
    "mpmath.gammainc": with_keywords(
        _gamma_between, {"z": None, "a": S.Zero, "b": S.Infinity, "regularized": False}
    ),
    "mpmath.betainc": with_keywords(
        _beta_between, {"a": None, "b": None, "x1": S.Zero, "x2": S.One, "regularized": False}
    ),
    # Mathematica
    "Log": _as("log", (1, 2), lambda *arguments: arguments[::-1]),
    "UnitStep": _as("Heaviside", (1,), lambda value: [value, S.One]),
    "HeavisideTheta": _as("Heaviside"),
    "Boole": Signature(lambda value: value),
    "ExpIntegralE": FUNCTIONS["expint"],
    "ExpIntegralEi": FUNCTIONS["Ei"],
    "PolyLog": FUNCTIONS["polylog"],
    "MarcumQ": FUNCTIONS["marcum_q"],
    "ProductLog": Signature(lambda *arguments: lambert_w(*arguments[::-1]), (1, 2)),
    **{
        n.title(): FUNCTIONS[n] for n in ("exp", "sqrt", "erf", "erfc", "erfi", "sign", "factorial")
    },
    **{f"{arc.title()}{n.title()}": FUNCTIONS[arc + n] for n in CIRCULAR for arc in ("", "arc")},
    "If": Signature(None),
    # Print
    "W_-1": Signature(lambda z: lambert_w(z, S.NegativeOne)),
}
# These names are functions only directly before a bracket.
ALIASES = {name: signature for names, signature in _SPELLINGS.items() for name in names.split()}


def signature_of(name: str) -> Signature | None:
    """None for an undefined density, and for the operators E and P."""
    return FUNCTIONS.get(name) or ALIASES.get(name)
