"""From what the user gave to an exact expression in known symbols."""

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import mpmath
import sympy as sp
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symsynth.core import sums
from symsynth.core.errors import InputError
from symsynth.core.exact import exactly, rational
from symsynth.core.expressions import size, substitute, symbols_of
from symsynth.core.public_forms import internal_form
from symsynth.core.symbols import positive_symbol
from symsynth.laws.kinds import support_of
from symsynth.notation import NOT_A_FORMULA, ClaimContext, canonical_name, parse

Source: TypeAlias = str | Basic | float
Name: TypeAlias = str | Symbol

MAX_DEPTH = 100
MAX_EXPONENT = 100_000
# A marginal density may be written in any of these, whichever algorithm it belongs to.
STAND_INS = ("x", "y", "z", "t")
_INDEXED = re.compile(r"[xt]_?(\d+)")
_TIMEOUT = re.compile(r"tau(_\d+)?")


def name_of(name: Name) -> str:
    if isinstance(name, Symbol):
        return name.name
    if isinstance(name, sp.Indexed):
        return f"{name.base.name}_{','.join(map(str, name.indices))}"
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"expected a name or a SymPy symbol, not {name!r}")
    return canonical_name(name.strip())


def names_of(names: Name | Iterable[Name]) -> tuple[str, ...]:
    if isinstance(names, str):
        names = names.replace(",", " ").split()
    return tuple(map(name_of, names if isinstance(names, Iterable) else [names]))


def is_timeout(name: str) -> bool:
    return bool(_TIMEOUT.fullmatch(name.replace("τ", "tau")))


_POSITIVE = sp.Interval.open(0, sp.oo)


def usual_variables(count: int) -> tuple[str, ...]:
    return ("x", "y", "z")[:count] if count <= 3 else tuple(f"x_{i + 1}" for i in range(count))


def variables_in(expr: Expr, candidates: Sequence[str]) -> tuple[str, ...]:
    """The run times where none were named: x, y and perhaps z, or else x_1, x_2, ..."""
    names = {symbol.name for symbol in symbols_of(expr)}
    indexed = {int(match[1]): name for name in names if (match := _INDEXED.fullmatch(name))}
    if len(indexed) > 1 and not names & {"x", "y"}:
        return tuple(indexed[i] for i in sorted(indexed))
    return tuple(name for name in candidates if name != "z" or name in names)


@dataclass
class Reader:
    """Reads expressions so that each name is one symbol, positive unless something else is said."""

    variables: Sequence[str]
    real: Sequence[str] = ()
    values: Mapping[str, Expr] = field(default_factory=dict)
    # Whether the user named the variables.
    is_named: bool = False
    # The caller's own symbols that had no assumptions, by the positive ones that stand for them.
    originals: dict[Symbol, Symbol] = field(default_factory=dict)
    taken_as_positive: set[Symbol] = field(default_factory=set)
    known: dict[str, Any] = field(default_factory=dict)
    # The parameters whose stated range holds more than the positive values that are taken.
    narrowed: set[str] = field(default_factory=set)
    # The conditions that were stated for a whole distribution, on run times or on parameters.
    stated: list[Basic] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.known |= {name: Symbol(name, real=True) for name in self.real}
        self.known |= {name: positive_symbol(name) for name in self.variables}

    def read(
        self, source: Source, states_ranges: bool = False, claim: ClaimContext | None = None
    ) -> Expr:
        """With `states_ranges`, a range such as -1 <= a <= 1 overrides that `a` is positive."""
        if claim and _is_condition(source):
            raise InputError(NOT_A_FORMULA)
        if isinstance(source, int | float | Fraction | sp.Rational):
            return _as_expression(source)
        if isinstance(source, str):
            expr = parse(source, {**self.known, **self._values()}, self.variables, claim)
            if states_ranges and (signed := self._stated_signs(source, expr)):
                self.known |= signed
                expr = parse(source, {**self.known, **self._values()}, self.variables, claim)
            expr = self._with_sums(expr, is_text=True)
            new = {s for s in symbols_of(expr) if s.name not in self.known}
            self.taken_as_positive |= new
            self.known |= {s.name: s for s in new}
        else:
            expr = self._adopt(
                self._with_sums(internal_form(_as_expression(source)), is_text=False)
            )
        expr = _with_roots_of_squares_taken(internal_form(expr))
        if expr.has(sp.nan, sp.zoo):
            raise InputError("the expression is undefined: it divides by zero")
        if states_ranges:
            self.stated += support_of(expr)[1]
        return expr

    def _with_sums(self, expr: Expr, is_text: bool) -> Expr:
        """With sums written out as far as their limits are numbers, and k_1 a parameter."""
        if not (expr.has(sp.Sum) or sums.indexed_in(expr) or self.families):
            return expr
        values, changes = self._values(), {}
        for node in sums.indexed_in(expr):
            changes[node] = self.known.setdefault(f"{node.name}[]", node.func)(*node.args)
        for node in expr.atoms(sp.Sum):
            for count in symbols_of(node.limits[0]) & symbols_of(expr):
                if count.name not in {*values, *self.known} and not count.is_integer:
                    self.known[count.name] = Symbol(count.name, integer=True, positive=True)
                    self.originals |= {} if is_text else {self.known[count.name]: count}
                changes[count] = values.get(count.name, self.known.get(count.name, count))
        for symbol in symbols_of(expr):
            name, _, subscript = symbol.name.partition("_")
            if name in self.families and not re.fullmatch(r"[-\d,]*", subscript):
                changes[symbol] = self.known[f"{name}[]"](self._last_index(symbol, values))
        expr = sums.unrolled(substitute(expr, changes))
        for node in sums.indexed_in(expr):
            if all(index.is_Integer for index in node.args) and not is_text:
                self.originals[sums.symbol_for(node)] = sums.as_given(node)
        expr = sums.with_symbols(expr)
        return substitute(expr, {s: values[s.name] for s in symbols_of(expr) if s.name in values})

    def _last_index(self, symbol: Symbol, values: Mapping[str, Expr]) -> Expr:
        """That of k_N or k_(N-1), outside the sum over k_n."""
        found = re.fullmatch(r"[^_]*_([A-Za-z]+)([+-]\d+)?", symbol.name)
        count = found and values.get(found[1], self.known.get(found[1]))
        if found is None or not getattr(count, "is_integer", False):
            raise InputError(
                f"{symbol} stands outside any sum over its index; put a condition on it under the "
                r"sum sign, with \substack"
            )
        return sp.Add(count, int(found[2] or 0))

    @property
    def families(self) -> set[str]:
        """The names of the indexed parameters."""
        return {name.removesuffix("[]") for name in self.known if name.endswith("[]")}

    def _stated_signs(self, text: str, expr: Expr) -> dict[str, Symbol]:
        if not expr.has(sp.Piecewise):
            return {}
        names = {s.name for s in symbols_of(expr) if not _INDEXED.fullmatch(s.name)}
        names -= {*self.known, *STAND_INS} - {s.name for s in self.taken_as_positive}
        real = {name: Symbol(name, real=True) for name in names}
        # As positive symbols, |a| <= 1 would be read as a <= 1.
        plain = (
            parse(text, {**self.known, **self._values(), **real}, self.variables) if real else expr
        )
        signed = {}
        for name, symbol in real.items():
            tests = [
                t for t in support_of(plain)[1] if {symbol} <= symbols_of(t) <= {*real.values()}
            ]
            stated = _stated_range([test for test in tests if symbols_of(test) == {symbol}])
            if name not in self.known and _is_signed(stated):
                signed[name] = symbol
            elif tests and not stated.is_subset(_POSITIVE):
                self.narrowed.add(name)
        return signed

    def settle(self, variables: Sequence[str]) -> tuple[Symbol, ...]:
        """Say which names are the run times, where that was found out by reading."""
        self.variables = variables
        found = tuple(self.known.setdefault(n, positive_symbol(n)) for n in variables)
        if signed := [v for v in found if not v.is_positive]:
            raise InputError(
                f"name the run times with `variables`, so that {signed[0]} is positive"
            )
        self.taken_as_positive -= set(found)
        self.originals = {new: old for new, old in self.originals.items() if new not in found}
        return found

    def _values(self) -> dict[str, Expr]:
        """The values of parameters, which may themselves hold new parameters."""
        return {name: self._adopt(value, {}) for name, value in self.values.items()}

    def _adopt(self, expr: Expr, values: Mapping[str, Expr] | None = None) -> Expr:
        values = self._values() if values is None else values
        expr = expr.rewrite(sp.catalan, sp.gamma) if expr.has(sp.catalan) else expr
        changes: dict[Basic, Basic] = {**exactly(expr)}
        for symbol in sorted(symbols_of(expr), key=sp.default_sort_key):
            if symbol.name in values:
                changes[symbol] = _permitted(symbol, values[symbol.name])
                continue
            if symbol.name not in self.known:
                self.known[symbol.name] = self._typed(symbol)
            changes[symbol] = self.known[symbol.name]
            if symbol.name not in self.variables and changes[symbol] != symbol:
                self.originals.setdefault(changes[symbol], symbol)
        return substitute(expr, {old: new for old, new in changes.items() if new is not old})

    def _typed(self, symbol: Symbol) -> Symbol:
        if symbol.is_real:
            return symbol
        if symbol.is_real is False:
            raise InputError(f"the parameter {symbol} must be real")
        positive = Symbol(symbol.name, positive=True)
        self.taken_as_positive.add(positive)
        return positive


def _stated_range(tests: list[Basic]) -> sp.Set:
    with suppress(NotImplementedError, TypeError, ValueError):
        return sp.Intersection(sp.Reals, *(test.as_set() for test in tests))
    return sp.Reals


def _is_signed(stated: sp.Set) -> bool:
    """Whether the range reaches below zero by more than a lone upper bound such as a < 1 does."""
    negative = stated & sp.Interval.open(-sp.oo, 0)
    only_bounded_above = (
        sp.Interval(-sp.oo, 0).is_subset(stated) and not (stated & _POSITIVE).is_empty
    )
    return not (negative.is_empty or only_bounded_above)


def _with_roots_of_squares_taken(expr: Expr) -> Expr:
    """sqrt(x² - 2x + 1) as |x - 1|, so that its corner is seen."""
    changes = {}
    for root in expr.atoms(sp.Pow):
        base, is_root = root.base, root.exp.is_Rational and not root.exp.is_Integer
        is_small = is_root and base.is_Add and size(base) < 60 and symbols_of(base)
        if is_small and base.is_polynomial() and all(p.exp < 9 for p in base.atoms(sp.Pow)):
            with suppress(sp.PolynomialError):
                if any(count > 1 and f.is_Add for f, count in sp.sqf_list(base)[1]):
                    changes[root] = sp.sqf(base) ** root.exp
    return substitute(expr, changes) if changes else expr


def number(value: object, what: str) -> Expr:
    """An exact number or expression from a number of any kind, or from text."""
    if isinstance(value, str):
        return parse(value)
    try:
        expr = _as_expression(value)
    except InputError:
        raise InputError(f"{what} must be a number, not {value!r}") from None
    return substitute(expr, exactly(expr))


def random_symbols(expr: Basic) -> list[Basic]:
    """Found by the name of their class, so that `sympy.stats` is loaded only by its users."""
    if any(base.__name__ == "RandomSymbol" for base in type(expr).__mro__):
        return [expr]
    return list(dict.fromkeys(r for arg in expr.args for r in random_symbols(arg)))


def _is_condition(source: object) -> bool:
    return isinstance(source, Boolean) and not isinstance(source, Expr)


def _as_expression(source: object) -> Expr:
    if isinstance(source, sp.Rational):
        return source
    if hasattr(source, "_sympy_") and not isinstance(source, mpmath.mpf):
        source = source._sympy_()
    if _is_condition(source):
        return sp.Piecewise((1, source), (0, True))
    if isinstance(source, sp.Lambda):
        raise InputError(
            "a formula is needed here; a distribution of one run time goes in a list of "
            "marginals, or stands alone with restart=True"
        )
    if isinstance(source, Expr) and not source.is_Matrix:
        _check_size(source)
        if random := random_symbols(source):
            raise InputError(
                f"{random[0]} is a random variable, which can only be a marginal: give a formula "
                "here, or the variable in a list of marginals"
            )
        return source
    if isinstance(source, numbers.Rational) and not isinstance(source, bool):
        return sp.Rational(int(source.numerator), int(source.denominator))
    if isinstance(source, numbers.Real | Decimal) and not isinstance(source, bool):
        if source != source:
            raise InputError("nan is not a number")
        if source in (float("inf"), float("-inf")):
            return sp.oo if float(source) > 0 else -sp.oo
        if isinstance(source, mpmath.mpf) and source._mpf_[3] > 53:
            return sp.Rational(*map(int, mpmath.libmp.to_rational(source._mpf_)))
        return sp.Rational(str(source)) if isinstance(source, Decimal) else rational(float(source))
    raise InputError(f"expected text or a SymPy expression, not {type(source).__name__}")


def _check_size(expr: Basic) -> None:
    level = {expr}
    for _ in range(MAX_DEPTH):
        for node in level:
            if node.is_Pow and node.exp.is_Number and abs(node.exp) > MAX_EXPONENT:
                raise InputError(f"an exponent is past the limit of {MAX_EXPONENT:,}")
        if not (level := {arg for node in level for arg in node.args}):
            return
    raise InputError(f"the expression is nested more than {MAX_DEPTH} deep")


def _permitted(symbol: Symbol, value: Expr) -> Expr:
    """SymPy has already used the assumptions of the caller's own symbol to simplify."""
    for fact in ("nonnegative", "nonpositive", "integer"):
        if getattr(symbol, f"is_{fact}") and getattr(value, f"is_{fact}") is False:
            raise InputError(
                f"{symbol} = {value} contradicts the symbol's assumption that it is {fact}; "
                f"derive again with Symbol({symbol.name!r}, real=True)"
            )
    return value
