"""From what the user gave to an exact expression in known symbols.

SymPy takes two symbols of one name as different if their assumptions differ. So one `Reader` reads
all that belongs to a problem, and gives each name one symbol.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

import sympy as sp
from sympy import Basic, Expr, Symbol

from symsynth.core import sums
from symsynth.core.errors import InputError
from symsynth.core.exact import exactly
from symsynth.core.expressions import size, substitute, symbols_of
from symsynth.core.public_forms import internal_form
from symsynth.core.symbols import positive_symbol
from symsynth.laws.kinds import support_of
from symsynth.laws.sources import as_expression, is_condition
from symsynth.notation import NOT_A_FORMULA, ClaimContext, canonical_name, parse

Source: TypeAlias = str | Basic | float
Name: TypeAlias = str | Symbol

# A marginal density may be written in any of these, whichever algorithm it belongs to.
STAND_INS = ("x", "y", "z", "t")
_INDEXED = re.compile(r"[xt]_?(\d+)")
_TIMEOUT = re.compile(r"tau(_\d+)?")
_POSITIVE = sp.Interval.open(0, sp.oo)
# A polynomial under a root is searched for square factors only below this size and exponent.
_RADICAND_SIZE_LIMIT, _RADICAND_EXPONENT_LIMIT = 60, 9


def name_of(name: Name) -> str:
    """The one spelling of a name that is given as text or as a symbol."""
    if isinstance(name, Symbol):
        return name.name
    if isinstance(name, sp.Indexed):
        return f"{name.base.name}_{','.join(map(str, name.indices))}"
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"expected a name or a SymPy symbol, not {name!r}")
    return canonical_name(name.strip())


def names_of(names: Name | Iterable[Name]) -> tuple[str, ...]:
    """From one name, a list of them, or text such as "a, b"."""
    if isinstance(names, str):
        names = names.replace(",", " ").split()
    return tuple(map(name_of, names if isinstance(names, Iterable) else [names]))


def is_timeout(name: str) -> bool:
    return bool(_TIMEOUT.fullmatch(name.replace("τ", "tau")))


def usual_variables(count: int) -> tuple[str, ...]:
    """The names of so many run times, where the user gives none."""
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

    # The names of the run times, and of the parameters that may have any sign.
    variables: Sequence[str]
    real: Sequence[str] = ()
    values: Mapping[str, Expr] = field(default_factory=dict)
    # Whether the user named the variables.
    is_named: bool = False
    # The caller's own symbols that had no assumptions, by the positive ones that stand for them.
    originals: dict[Symbol, Symbol] = field(default_factory=dict)
    taken_as_positive: set[Symbol] = field(default_factory=set)
    # The symbol for each name so far. An indexed parameter k is under "k[]".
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
        """Text, a number or a SymPy expression, with the values of parameters put in.

        With `states_ranges`, a range such as -1 <= a <= 1 overrides that `a` is positive.
        """
        if claim and is_condition(source):
            raise InputError(NOT_A_FORMULA)
        if isinstance(source, int | float | Fraction | sp.Rational):
            return as_expression(source)
        if isinstance(source, str):
            expr = self._read_text(source, states_ranges, claim)
        else:
            given = internal_form(as_expression(source))
            expr = self._adopt(self._with_sums(given, is_text=False))
        expr = _with_roots_of_squares_taken(internal_form(expr))
        if expr.has(sp.nan, sp.zoo):
            raise InputError("the expression is undefined: it divides by zero")
        if states_ranges:
            self.stated += support_of(expr)[1]
        return expr

    def _read_text(self, text: str, states_ranges: bool, claim: ClaimContext | None) -> Expr:
        expr = parse(text, {**self.known, **self._values()}, self.variables, claim)
        if states_ranges and (signed := self._stated_signs(text, expr)):
            self.known |= signed
            expr = parse(text, {**self.known, **self._values()}, self.variables, claim)
        expr = self._with_sums(expr, is_text=True)
        new = {s for s in symbols_of(expr) if s.name not in self.known}
        self.taken_as_positive |= new
        self.known |= {s.name: s for s in new}
        return expr

    def _with_sums(self, expr: Expr, is_text: bool) -> Expr:
        """With sums written out as far as their limits are numbers, and k_1 a parameter."""
        if not (expr.has(sp.Sum) or sums.indexed_in(expr) or self.families):
            return expr
        values, changes = self._values(), {}
        for node in sums.indexed_in(expr):
            changes[node] = self.known.setdefault(f"{node.name}[]", node.func)(*node.args)
        changes |= self._whole_limits(expr, values, is_text)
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

    def _whole_limits(
        self, expr: Expr, values: Mapping[str, Expr], is_text: bool
    ) -> dict[Symbol, Expr]:
        """For each parameter in a limit of a sum, its value, or a symbol that is a whole number."""
        changes = {}
        for node in expr.atoms(sp.Sum):
            for count in symbols_of(node.limits[0]) & symbols_of(expr):
                if count.name not in {*values, *self.known} and not count.is_integer:
                    self.known[count.name] = Symbol(count.name, integer=True, positive=True)
                    if not is_text:
                        self.originals[self.known[count.name]] = count
                changes[count] = values.get(count.name, self.known.get(count.name, count))
        return changes

    def _last_index(self, symbol: Symbol, values: Mapping[str, Expr]) -> Expr:
        """The index of k_N or k_(N-1), where that stands outside the sum over k_n."""
        match = re.fullmatch(r"[^_]*_([A-Za-z]+)([+-]\d+)?", symbol.name)
        count = match and values.get(match[1], self.known.get(match[1]))
        if match is None or not getattr(count, "is_integer", False):
            raise InputError(
                f"{symbol} stands outside any sum over its index; put a condition on it under the "
                r"sum sign, with \substack"
            )
        return sp.Add(count, int(match[2] or 0))

    @property
    def families(self) -> set[str]:
        """The names of the indexed parameters."""
        return {name.removesuffix("[]") for name in self.known if name.endswith("[]")}

    def _stated_signs(self, text: str, expr: Expr) -> dict[str, Symbol]:
        """Real symbols for the new parameters whose stated range reaches below zero.

        Others stay positive. Where their range holds more than that, they count as `narrowed`.
        """
        if not expr.has(sp.Piecewise):
            return {}
        names = {s.name for s in symbols_of(expr) if not _INDEXED.fullmatch(s.name)}
        names -= {*self.known, *STAND_INS} - {s.name for s in self.taken_as_positive}
        real = {name: Symbol(name, real=True) for name in names}
        # As positive symbols, |a| <= 1 would be read as a <= 1.
        if real:
            expr = parse(text, {**self.known, **self._values(), **real}, self.variables)
        signed, (_, support) = {}, support_of(expr)
        for name, symbol in real.items():
            tests = [test for test in support if {symbol} <= symbols_of(test) <= {*real.values()}]
            stated = _stated_range([test for test in tests if symbols_of(test) == {symbol}])
            if name not in self.known and _is_signed(stated):
                signed[name] = symbol
            elif tests and not stated.is_subset(_POSITIVE):
                self.narrowed.add(name)
        return signed

    def settle(self, variables: Sequence[str]) -> tuple[Symbol, ...]:
        """Fixes which names are the run times, once reading has shown it. Gives their symbols."""
        self.variables = variables
        times = tuple(self.known.setdefault(n, positive_symbol(n)) for n in variables)
        if signed := [v for v in times if not v.is_positive]:
            raise InputError(
                f"name the run times with `variables`, so that {signed[0]} is positive"
            )
        self.taken_as_positive -= set(times)
        self.originals = {new: old for new, old in self.originals.items() if new not in times}
        return times

    def _values(self) -> dict[str, Expr]:
        """The values of parameters, which may themselves hold new parameters."""
        return {name: self._adopt(value, {}) for name, value in self.values.items()}

    def _adopt(self, expr: Expr, values: Mapping[str, Expr] | None = None) -> Expr:
        """The caller's expression with exact numbers, and our symbols or `values` for theirs."""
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
        """A real symbol as it is, and a positive one for a symbol with no assumptions."""
        if symbol.is_real:
            return symbol
        if symbol.is_real is False:
            raise InputError(f"the parameter {symbol} must be real")
        positive = Symbol(symbol.name, positive=True)
        self.taken_as_positive.add(positive)
        return positive


def _stated_range(tests: list[Basic]) -> sp.Set:
    """The values of one symbol that pass the tests; all reals if SymPy cannot tell."""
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
        if is_root and _is_small_polynomial(base):
            with suppress(sp.PolynomialError):
                if any(count > 1 and f.is_Add for f, count in sp.sqf_list(base)[1]):
                    changes[root] = sp.sqf(base) ** root.exp
    return substitute(expr, changes) if changes else expr


def _is_small_polynomial(expr: Expr) -> bool:
    if not (expr.is_Add and size(expr) < _RADICAND_SIZE_LIMIT and symbols_of(expr)):
        return False
    powers = expr.atoms(sp.Pow)
    return bool(expr.is_polynomial()) and all(p.exp < _RADICAND_EXPONENT_LIMIT for p in powers)


def number(value: object, what: str) -> Expr:
    """An exact number or expression from a number of any kind, or from text."""
    if isinstance(value, str):
        return parse(value)
    try:
        expr = as_expression(value)
    except InputError:
        raise InputError(f"{what} must be a number, not {value!r}") from None
    return substitute(expr, exactly(expr))


def _permitted(symbol: Symbol, value: Expr) -> Expr:
    """The value, unless it breaks an assumption of the symbol, which SymPy has already used."""
    for fact in ("nonnegative", "nonpositive", "integer"):
        if getattr(symbol, f"is_{fact}") and getattr(value, f"is_{fact}") is False:
            raise InputError(
                f"{symbol} = {value} contradicts the symbol's assumption that it is {fact}; "
                f"derive again with Symbol({symbol.name!r}, real=True)"
            )
    return value
