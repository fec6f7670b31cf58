"""What a name means after the prefix of a Python library, as in `mpmath.gammainc`."""

from symsynth.notation.building.other_systems import ALIASES, signature_of
from symsynth.notation.size_limits import Refusal

# The libraries that the last part of a prefix may stand for.
LIBRARIES = {
    "np": ("numpy",),
    "numpy": ("numpy",),
    "math": ("math",),
    "mp": ("mpmath",),
    "mpmath": ("mpmath",),
    "sympy": ("sympy",),
    "sp": ("sympy", "special"),
    "sc": ("special",),
    "scipy": ("special",),
    "special": ("special",),
    "stats": ("stats",),
}
# Where SymPy and SciPy both have the name, `sp.` is SymPy's.
_ALSO_IN_SYMPY = {"betainc", "cbrt", "factorial"}
_CONSTANTS = {
    "pi": "pi",
    "e": "e",
    "E": "e",
    "oo": "oo",
    "inf": "oo",
    "Inf": "oo",
    "infty": "oo",
    "Infinity": "oo",
    "nan": "nan",
    "true": "True",
    "false": "False",
    "EulerGamma": "EulerGamma",
    "euler_gamma": "EulerGamma",
    "euler": "EulerGamma",
}
# Names that mean something else in one library, with what to write.
_FALSE_FRIENDS = {
    "numpy.choose": "picks from a list: write binomial(n, k) for the coefficient",
    "sympy.maximum": "is the greatest value of a function: write Max(a, b) for the greater",
    "sympy.minimum": "is the least value of a function: write Min(a, b) for the smaller",
    "mpmath.iv": "is interval arithmetic: write besseli(n, z) for the Bessel function",
    "math.tau": "is 2 pi: write 2*pi for that, or tau for the timeout",
}


def resolve(prefix: str, name: str) -> tuple[str, str]:
    """The type and the value of the token for a name, after a prefix such as "scipy.special."."""
    libraries = LIBRARIES[prefix.split(".")[-2]]
    if "sympy" in libraries and name in _ALSO_IN_SYMPY:
        libraries = ("sympy",)
    if "stats" in libraries and not name.startswith("norm."):
        raise Refusal(
            f"{prefix}{name} is not read in a formula: write the density out, or in Python give "
            "the frozen distribution itself as a marginal"
        )
    for qualified in (f"{library}.{name}" for library in libraries):
        if qualified in _FALSE_FRIENDS:
            raise Refusal(f"{prefix}{name} {_FALSE_FRIENDS[qualified]}")
        if qualified in ALIASES:
            return "FUNCTION", qualified
    if name == "where":
        return "FUNCTION", "ifelse"
    if signature_of(name):
        return "FUNCTION", name
    if name in _CONSTANTS:
        return "CONSTANT", _CONSTANTS[name]
    raise Refusal(
        f"unknown function or constant '{prefix}{name}': write its formula, or a parameter "
        "without the prefix"
    )
