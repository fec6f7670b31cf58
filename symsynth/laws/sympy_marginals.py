"""Random variables of `sympy.stats` as densities.

If X has the density f, then a·X + b has the density f((v - b)/a)/a, for a > 0.
"""

from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy import DiracDelta, Expr, Symbol

from symsynth.core.errors import InputError
from symsynth.core.exact import exactly
from symsynth.core.expressions import special
from symsynth.laws.sources import random_symbols

# SymPy 1.14 gives both of these the whole half-line.
_MISSTATED_SUPPORTS = {
    "FrechetDistribution": lambda law: sp.Interval(law.m, sp.oo),
    "KumaraswamyDistribution": lambda law: sp.Interval(0, 1),
}
# A sum in a density is written out only if its index stays below this.
_INDEX_LIMIT = 200


def density_of(expr: Expr, v: Symbol, run_times: Iterable[str]) -> Expr:
    """The density in `v` of a·X + b. No parameter may have the name of one of the `run_times`."""
    random, *others = random_symbols(expr)
    u = sp.Dummy()
    line = expr.xreplace({random: u})
    line = line.xreplace(exactly(line))
    scale, shift = line.diff(u), line.subs(u, 0)
    distribution = getattr(random.pspace, "distribution", None)
    if others or scale.has(u) or not scale.is_positive or distribution is None:
        raise InputError(f"{expr} must be one random variable, scaled and shifted at most")
    if random_symbols(distribution):
        raise InputError(f"a parameter of {expr} is itself random; give the density of the mixture")
    if taken := {s.name for s in (line.free_symbols | distribution.free_symbols)} & {*run_times}:
        raise InputError(
            f"the parameter {min(taken)} of {expr} has the name of a run time; rename it, "
            "or name the run times with `variables`"
        )
    distribution = distribution.xreplace(exactly(distribution))
    if random.pspace.is_Finite:
        if not hasattr(distribution.dict, "items"):
            raise InputError(f"the number of values of {expr} must be a number, not a symbol")
        masses = distribution.dict.items()
        return sp.Add(*(p * special(DiracDelta, v - scale * k - shift) for k, p in masses))
    if not (random.pspace.is_Continuous and isinstance(distribution.set, sp.Interval)):
        raise InputError(f"{expr} must be continuous, or take finitely many values")
    support = _support(distribution)
    low, high = scale * support.start + shift, scale * support.end + shift
    if low.is_extended_negative:
        raise InputError(f"{expr} can be negative, which a run time cannot")
    density = distribution.pdf((v - shift) / scale) / scale
    density = density.replace(sp.Sum, lambda *args: _written_out(sp.Sum(*args), v, high))
    inside = sp.And(v > low, v < high)
    return density if inside is sp.true else sp.Piecewise((density, inside), (0, True))


def _support(distribution: Any) -> sp.Interval:
    corrected = _MISSTATED_SUPPORTS.get(type(distribution).__name__)
    return corrected(distribution) if corrected else distribution.set


def _written_out(total: sp.Sum, v: Symbol, greatest: Expr) -> Expr:
    """A sum up to floor(g(v)), for `v` up to `greatest`, with a condition on each term."""
    k, first, last = total.limits[-1]
    most = last.subs(v, greatest)
    has_whole_ends = isinstance(last, sp.floor) and first.is_Integer and most.is_Integer
    if not (has_whole_ends and most < _INDEX_LIMIT):
        raise InputError("a distribution whose density is a series is not supported")
    terms = ((total.function.subs(k, n), last.args[0] >= n) for n in range(first, most + 1))
    return sp.Add(*(sp.Piecewise(term, (0, True)) for term in terms))
