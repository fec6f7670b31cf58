"""Laws given as a list of independent marginals, and mixtures of laws.

They are read into a tree of `Node`s, whose leaves are formulas and constant times.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy as sp
from sympy import Expr, Symbol

from symsynth.core.errors import InputError
from symsynth.core.expressions import substitute, symbols_of
from symsynth.core.storage import stored
from symsynth.core.symbols import x
from symsynth.laws import scipy_marginals, sympy_marginals
from symsynth.laws.description import Hazard, Part
from symsynth.laws.reading import STAND_INS, Reader
from symsynth.laws.sources import random_symbols
from symsynth.notation import Kind, left_side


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
    """A run that always takes the same time, which may be infinite."""

    variable: Symbol
    time: Expr


class Weighted(NamedTuple):
    """A mixture of nodes."""

    weights: tuple[Expr, ...]
    laws: tuple[Any, ...]


class Independent(NamedTuple):
    """A product of nodes, one for each run time."""

    laws: tuple[Any, ...]


Node = Part | Hazard | Constant | Weighted | Independent


def is_list(source: object) -> bool:
    return isinstance(source, list | tuple)


def frozen(source: Any) -> Any:
    """A copy that later changes to the caller's objects cannot reach."""
    if is_list(source):
        return tuple(map(frozen, source))
    if scipy_marginals.is_from_scipy(source):
        # Inside a Lambda, its x cannot be taken for a parameter of that name.
        return sp.Lambda(x, scipy_marginals.density_of(source))
    return source._sympy_() if _is_fitted(source) else source


def frozen_survival(source: Any) -> Any:
    """Such a copy for `survival=`. A distribution is refused: it would be read by its density."""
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
    """Whether it is a result of `fit`, whose classes lie in a layer above this one."""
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
    """A list of marginals, or a mixture of such lists."""
    if isinstance(source, Mixture):
        laws = tuple(read_joint(law, variables, reader) for _, law in source.components)
        return Weighted(tuple(reader.read(p) for p, _ in source.components), laws)
    random = [r for law in source if isinstance(law, sp.Basic) for r in random_symbols(law)]
    if len(set(random)) < len(random):
        raise InputError("one random variable stands for two algorithms, which are not independent")
    pairs = zip(source, variables, strict=True)
    return Independent(tuple(read_marginal(law, v, reader) for law, v in pairs))


def read_marginal(source: Any, v: Symbol, reader: Reader) -> Node:
    """The distribution of the run time `v`, in any of the forms that a marginal can have."""
    if isinstance(source, Mixture):
        laws = tuple(read_marginal(law, v, reader) for _, law in source.components)
        return Weighted(tuple(reader.read(p) for p, _ in source.components), laws)
    if isinstance(source, int | float | sp.Rational):
        return Constant(v, reader.read(source))
    if isinstance(source, sp.Basic) and random_symbols(source):
        return Part((v,), reader.read(sympy_marginals.density_of(source, v, reader.variables)))
    if isinstance(source, sp.Lambda) and source.variables == (x,):
        return Part((v,), reader.read(substitute(source.expr, {x: v})))
    return _read_formula(source, v, reader)


def _read_formula(source: Any, v: Symbol, reader: Reader) -> Part | Constant:
    """A density in whichever letter it is written, or a constant time if it has no run time."""
    left = left_side(source)
    is_density = not left.kinds or Kind.DENSITY in left.kinds or Kind.MEAN in left.kinds
    if len(reader.variables) > 1 and not is_density:
        raise InputError(
            f"the left side names a {left.kinds[0].value}, but a marginal in a list is a density; "
            "give the product of the survival functions as survival= (--survival)"
        )
    named = left.arguments[:1]
    others = [name for name in reader.variables if name not in named]
    with_named = replace(reader, variables=(*named, *others)) if named else reader
    expr = with_named.read(source, states_ranges=True)
    if named and {s.name for s in symbols_of(expr)}.isdisjoint(others):
        return Part((v,), substitute(expr, {s: v for s in symbols_of(expr) if s.name in named}))
    if (time := _run_time_in(expr, v, reader)) is not None:
        return Part((v,), substitute(expr, {time: v}))
    if any(symbols_of(node) for node in _non_constant_parts(expr)):
        raise InputError(
            f"the marginal of {v} holds none of x, y, z, t, but is no plain constant time; "
            "write it in one of those, or name the run times with `variables`"
        )
    return Constant(v, expr)


def _run_time_in(expr: Expr, v: Symbol, reader: Reader) -> Symbol | None:
    """The symbol that stands for `v`. Beside a run time, a mere stand-in is a parameter."""
    times = [s for s in symbols_of(expr) if s.name in (*STAND_INS, *reader.variables)]
    if len(times) > 1:
        spare = STAND_INS if reader.is_named else ("t",)
        times = [s for s in times if s.name in reader.variables or s.name not in spare] or times
    if len(times) > 1:
        names = " and ".join(sorted(s.name for s in times))
        raise InputError(f"a marginal is a density in one run time, but that of {v} holds {names}")
    return times[0] if times else None


def _non_constant_parts(expr: Expr) -> list[Expr]:
    """What a density has and a constant run time, such as c or 2/rate, has not."""
    return [*expr.atoms(sp.Function), *(p for p in expr.atoms(sp.Pow) if p.base.is_Add)]


def expressions_in(node: Node) -> Iterable[Expr]:
    """All formulas, times and weights of the tree."""
    if isinstance(node, Part | Hazard):
        return [node.expr]
    if isinstance(node, Constant):
        return [node.time]
    weights = node.weights if isinstance(node, Weighted) else ()
    return [*weights, *(expr for law in node.laws for expr in expressions_in(law))]
