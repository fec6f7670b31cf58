"""Sums and indexed parameters, as the engine holds them.

An indexed parameter such as k_n is an undefined function of its indices, so that all code which
knows that f(x) has no value knows it of k_n too. With whole indices it is the symbol k_1.
"""

from collections.abc import Iterator, Sequence
from itertools import count, product
from typing import Any, NamedTuple

from sympy import Add, Basic, Expr, Function, IndexedBase, Mul, Sum, Symbol, Tuple, oo
from sympy.core.function import AppliedUndef

from symsynth.core.errors import InputError
from symsynth.core.expressions import depends, substitute, symbols_of

MOST_TERMS = 2000
# An index, with its first and last values.
Limit = tuple[Symbol, Expr, Expr]


def held_sum(kind: type[Sum], term: Expr, *limits: Sequence[Expr]) -> Any:
    """SymPy's constructor would merge all the cases of the term into one Piecewise."""
    held = Expr.__new__(kind, term, *(Tuple(*limit) for limit in limits))
    held.is_commutative = True
    return held


# One index each. SymPy never tries to sum it, and under the same name its printers treat it alike.
Series = type("Sum", (Sum,), {"is_number": False, "__slots__": (), "__new__": held_sum})


def series(term: Expr, limits: Sequence[Limit]) -> Expr:
    """The sum, with its innermost index first."""
    for limit in limits:
        term = Series(term, limit) if term != 0 else term
    return term


def is_infinite_series(node: Sum) -> bool:
    """Whether the sum, or one inside it, has no last term."""
    return any(high is oo for inner in node.atoms(Sum) for _, _, high in inner.limits)


def index_from(name: str, low: Expr) -> Symbol:
    """An index that knows its sign."""
    sign = "positive" if low.is_positive else "nonnegative" if low.is_nonnegative else "real"
    return Symbol(name, integer=True, **{sign: True})


def family(base: Any) -> Any:
    """The indexed parameter that a name, an IndexedBase or an undefined function stands for."""
    base = IndexedBase(base, positive=True) if isinstance(base, str) else base
    facts = base.assumptions0 if isinstance(base, IndexedBase) else base.default_assumptions
    signed = facts.get("real") and not facts.get("nonnegative")
    return Function(base.name, real=True, original=base, **({} if signed else {"positive": True}))


def is_indexed(node: Basic) -> bool:
    return isinstance(node, AppliedUndef) and hasattr(node, "original")


def indexed_in(expr: Basic) -> list[Expr]:
    return sorted(filter(is_indexed, expr.atoms(AppliedUndef)), key=str)


def densities_in(expr: Basic) -> set[Expr]:
    """The undefined functions of run times."""
    return {node for node in expr.atoms(AppliedUndef) if not is_indexed(node)}


def as_given(node: Expr) -> Expr:
    """An indexed parameter in the user's own form."""
    base = node.original
    return base[node.args] if isinstance(base, IndexedBase) else base(*node.args)


def symbol_for(node: Expr) -> Symbol:
    name = f"{node.name}_{','.join(map(str, node.args))}"
    return Symbol(name, positive=True) if node.is_positive else Symbol(name, real=True)


def with_symbols(expr: Expr) -> Expr:
    """With a symbol for each indexed parameter whose indices are all numbers."""
    known = (node for node in indexed_in(expr) if all(i.is_Integer for i in node.args))
    return substitute(expr, {node: symbol_for(node) for node in known})


def unrolled(expr: Expr) -> Expr:
    """With every sum written out whose limits are numbers."""
    changes = {}
    for node in outermost(expr):
        ((n, low, high),) = node.limits
        if any(end.is_number and end.is_finite and not end.is_Integer for end in (low, high)):
            raise InputError(f"the limits of a sum must be whole numbers, not {low} and {high}")
        if not (low.is_Integer and high.is_Integer):
            changes[node] = series(unrolled(node.function), node.limits)
            continue
        terms: list[Expr] = []
        for value in range(low, high + 1):
            terms += Add.make_args(unrolled(substitute(node.function, {n: low + (value - low)})))
            if max(len(terms), high - low) > MOST_TERMS:
                raise InputError(f"a sum with numbers for limits may have {MOST_TERMS:,} terms")
        changes[node] = Add(*terms)
    return substitute(expr, changes)


def outermost(expr: Basic) -> set[Sum]:
    return {expr} if isinstance(expr, Sum) else set().union(*map(outermost, expr.args))


class GeneralTerm(NamedTuple):
    """A term with all the sums over it, the innermost first."""

    term: Expr
    limits: tuple[Limit, ...] = ()

    @property
    def indices(self) -> list[Symbol]:
        return [n for n, _, _ in self.limits]

    def renamed(self, names: dict[Symbol, Symbol]) -> "GeneralTerm":
        limits = tuple(tuple(substitute(e, names) for e in limit) for limit in self.limits)
        return GeneralTerm(substitute(self.term, names), limits)


def general_terms(expr: Expr) -> Iterator[GeneralTerm]:
    """Terms whose sums add up to `expr`. A sum inside a function stays in its term."""
    if isinstance(expr, Sum):
        for term, limits in general_terms(expr.function):
            inner = _apart(GeneralTerm(term, limits), {expr.limits[0][0]})
            yield GeneralTerm(inner.term, (*inner.limits, tuple(expr.limits[0])))
    elif expr.is_Add and expr.has(Sum):
        yield from (found for term in expr.args for found in general_terms(term))
    elif expr.is_Mul and expr.has(Sum):
        for factors in product(*(list(general_terms(factor)) for factor in expr.args)):
            taken, parts = set(symbols_of(expr)), []
            for factor in factors:
                parts.append(_apart(factor, taken))
                taken |= {*parts[-1].indices}
            yield GeneralTerm(Mul(*(p.term for p in parts)), sum((p.limits for p in parts), ()))
    else:
        yield GeneralTerm(expr)


def _apart(general: GeneralTerm, taken: set[Symbol]) -> GeneralTerm:
    """With other names for the indices whose names are taken."""
    names = {symbol.name for symbol in taken}
    for n in [n for n in general.indices if n.name in names]:
        names |= {symbol.name for symbol in (*symbols_of(general.term), *general.indices)}
        fresh = next(name for i in count(1) if (name := f"{n.name}{i}") not in names)
        general = general.renamed({n: Symbol(fresh, **n.assumptions0)})
    return general


def varies(expr: Basic, symbols: Sequence[Symbol]) -> bool:
    """Whether it holds a sum that depends on any of these."""
    return any(depends(node, symbol) for node in outermost(expr) for symbol in symbols)
