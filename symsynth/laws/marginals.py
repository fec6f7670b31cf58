"""Laws given as a list of independent marginals, and mixtures of laws."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy as sp
from sympy import DiracDelta, Expr, Symbol

from symsynth.core.errors import InputError
from symsynth.core.exact import exactly
from symsynth.core.expressions import special, substitute, symbols_of
from symsynth.core.storage import stored
from symsynth.core.symbols import x
from symsynth.laws import scipy_marginals
from symsynth.laws.description import Hazard, Part
from symsynth.laws.reading import STAND_INS, Reader, random_symbols
from symsynth.notation import Kind, left_side

# SymPy 1.14 gives both of these the whole half-line.
_MISSTATED_SUPPORTS = {
    "FrechetDistribution": lambda law: sp.Interval(law.m, sp.oo),
    "KumaraswamyDistribution": lambda law: sp.Interval(0, 1),
}


@stored
@dataclass(frozen=True, init=False)
class Mixture:
    """Pairs of a probability and a distribution. These are all marginals, or all lists of them.

    >>> may_hang = ss.Mixture((0.9, "exp(-x)"), (0.1, float("inf")))
    >>> ss.derive([may_hang, 4]).means
    (oo, 4)
    """

    components: tuple[tuple[Any, Any], ...]

    def __init__(self, *components: tuple[Any, Any]) -> None:
        if not components or not all(is_list(pair) and len(pair) == 2 for pair in components):
            raise InputError("a Mixture takes pairs of a probability and a law")
        object.__setattr__(self, "components", tuple((p, frozen(law)) for p, law in components))


class Constant(NamedTuple):
    variable: Symbol
    time: Expr


class Weighted(NamedTuple):
    weights: tuple[Expr, ...]
    laws: tuple[Any, ...]


class Independent(NamedTuple):
    laws: tuple[Any, ...]


Node = Part | Hazard | Constant | Weighted | Independent


def is_list(source: object) -> bool:
    return isinstance(source, list | tuple)


def frozen(source: Any) -> Any:
    """A copy that later changes to the caller's objects cannot reach."""
    if is_list(source):
        return tuple(map(frozen, source))
    if scipy_marginals.is_from_scipy(source):
        # Bound, its x cannot be taken for a parameter of that name.
        return sp.Lambda(x, scipy_marginals.density_of(source))
    return source._sympy_() if _is_fitted(source) else source


def frozen_survival(source: Any) -> Any:
    """The same for `survival=`, where the density of a distribution would pass for the function."""
    is_random = isinstance(source, sp.Basic) and bool(random_symbols(source))
    if is_random or scipy_marginals.is_from_scipy(source) or _is_fitted(source):
        raise InputError(
            "survival= takes a formula, not a distribution; give the distribution as the first "
            "argument, alone for restarts or in a list of marginals"
        )
    return frozen_lists(source)


def frozen_lists(source: Any) -> Any:
    """A copy with tuples for lists, for an option that holds no distribution."""
    return tuple(map(frozen_lists, source)) if is_list(source) else source


def _is_fitted(source: object) -> bool:
    return hasattr(source, "_sympy_") and hasattr(source, "density")


def algorithms_in(source: object) -> int | None:
    """How many marginals a list, or a mixture of lists, has. None for anything else."""
    if isinstance(source, Mixture):
        counts = {algorithms_in(law) for _, law in source.components}
        if len(counts) > 1:
            raise InputError("the laws of a Mixture must be for the same number of algorithms")
        return counts.pop()
    return len(source) if isinstance(source, list | tuple) else None


def read_joint(source: Any, variables: tuple[Symbol, ...], reader: Reader) -> Node:
    if isinstance(source, Mixture):
        laws = tuple(read_joint(law, variables, reader) for _, law in source.components)
        return Weighted(tuple(reader.read(p) for p, _ in source.components), laws)
    random = [r for law in source if isinstance(law, sp.Basic) for r in random_symbols(law)]
    if len(set(random)) < len(random):
        raise InputError("one random variable stands for two algorithms, which are not independent")
    pairs = zip(source, variables, strict=True)
    return Independent(tuple(read_marginal(law, v, reader) for law, v in pairs))


def read_marginal(source: Any, v: Symbol, reader: Reader) -> Node:
    if isinstance(source, Mixture):
        laws = tuple(read_marginal(law, v, reader) for _, law in source.components)
        return Weighted(tuple(reader.read(p) for p, _ in source.components), laws)
    if isinstance(source, int | float | sp.Rational):
        return Constant(v, reader.read(source))
    if isinstance(source, sp.Basic) and random_symbols(source):
        return Part((v,), reader.read(_density_of(source, v, reader.variables)))
    if isinstance(source, sp.Lambda) and source.variables == (x,):
        return Part((v,), reader.read(substitute(source.expr, {x: v})))
    left = left_side(source)
    if reader.variables[1:] and {Kind.DENSITY, Kind.MEAN}.isdisjoint(left.kinds or [Kind.MEAN]):
        raise InputError(
            f"the left side names a {left.kinds[0].value}, but a marginal in a list is a density; "
            "give the product of the survival functions as survival= (--survival)"
        )
    named = left.arguments[:1]
    others = [name for name in reader.variables if name not in named]
    own = replace(reader, variables=(*named, *others)) if named else reader
    expr = own.read(source, states_ranges=True)
    if named and {s.name for s in symbols_of(expr)}.isdisjoint(others):
        return Part((v,), substitute(expr, {s: v for s in symbols_of(expr) if s.name in named}))
    times = [s for s in symbols_of(expr) if s.name in (*STAND_INS, *reader.variables)]
    if len(times) > 1:
        spare = STAND_INS if reader.is_named else ("t",)
        times = [s for s in times if s.name in reader.variables or s.name not in spare] or times
    if len(times) > 1:
        names = " and ".join(sorted(s.name for s in times))
        raise InputError(f"a marginal is a density in one run time, but that of {v} holds {names}")
    if not times and any(symbols_of(node) for node in _non_constant_parts(expr)):
        raise InputError(
            f"the marginal of {v} holds none of x, y, z, t, but is no plain constant time; "
            "write it in one of those, or name the run times with `variables`"
        )
    return Part((v,), substitute(expr, {times[0]: v})) if times else Constant(v, expr)


def _non_constant_parts(expr: Expr) -> list[Expr]:
    """What a density has and a constant run time, such as c or 2/rate, has not."""
    return [*expr.atoms(sp.Function), *(p for p in expr.atoms(sp.Pow) if p.base.is_Add)]


def expressions_in(node: Node) -> Iterable[Expr]:
    if isinstance(node, Part | Hazard | Constant):
        return [node[1]]
    own = node.weights if isinstance(node, Weighted) else ()
    return [*own, *(expr for law in node.laws for expr in expressions_in(law))]


def _density_of(expr: Expr, v: Symbol, run_times: Iterable[str]) -> Expr:
    """The density of a·X + b, from the distribution of X itself."""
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
    if not (random.pspace.is_Continuous and isinstance(support := distribution.set, sp.Interval)):
        raise InputError(f"{expr} must be continuous, or take finitely many values")
    if type(distribution).__name__ in _MISSTATED_SUPPORTS:
        support = _MISSTATED_SUPPORTS[type(distribution).__name__](distribution)
    low, high = scale * support.start + shift, scale * support.end + shift
    if low.is_extended_negative:
        raise InputError(f"{expr} can be negative, which a run time cannot")
    density = distribution.pdf((v - shift) / scale) / scale
    density = density.replace(sp.Sum, lambda *args: _written_out(sp.Sum(*args), v, high))
    inside = sp.And(v > low, v < high)
    return density if inside is sp.true else sp.Piecewise((density, inside), (0, True))


def _written_out(total: sp.Sum, v: Symbol, greatest: Expr) -> Expr:
    """A sum up to floor(g(v)), with a condition on each term."""
    k, first, last = total.limits[-1]
    most = last.subs(v, greatest)
    if not (isinstance(last, sp.floor) and first.is_Integer and most.is_Integer and most < 200):
        raise InputError("a distribution whose density is a series is not supported")
    terms = ((total.function.subs(k, n), last.args[0] >= n) for n in range(first, most + 1))
    return sp.Add(*(sp.Piecewise(term, (0, True)) for term in terms))
