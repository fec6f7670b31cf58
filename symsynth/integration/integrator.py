"""Integrating pieces over one variable: rules first, then SymPy, else the integral stays.

Nothing leaves here unchecked. Each antiderivative is proven analytic on its cell and
differentiated back, each limit is approached numerically, and each definite result is held against
quadrature.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import Any

from sympy import Add, Expr, Function, Integral, Mul, Pow, S, Symbol, oo
from sympy.core.function import AppliedUndef

from symsynth.core.expressions import (
    BINDERS,
    InertIntegral,
    depends,
    is_defined,
    separated,
    size,
    substitute,
    symbols_of,
)
from symsynth.integration import rules, verification
from symsynth.integration.limits import (
    INFINITIES,
    branch_near,
    divergence,
    limit,
    limit_from_the_right,
)
from symsynth.integration.sympy_fallback import SympyFallback
from symsynth.numerics.formula import NotNumeric
from symsynth.regions.assumptions import Undecidable
from symsynth.regions.cells import Cell, SignChange
from symsynth.regions.factoring import factored
from symsynth.regions.pieces import Piece, is_smooth, merged, with_steps
from symsynth.regions.signs import NONNEGATIVE, signs
from symsynth.regions.singularities import require_analytic
from symsynth.simplify import (
    Kernel,
    NormalForm,
    Terms,
    collect_terms,
    distribute,
    short_constant,
    sum_terms,
)

_MOST_SPLITS = 6
_FAILURES = (Undecidable, NotNumeric)


@dataclass
class Integrator:
    """Integrates out the last variable of each piece's cell."""

    fallback: SympyFallback = field(default_factory=lambda: SympyFallback(0))
    _remembered: dict[tuple, object] = field(default_factory=dict)
    # The methods that closed each integral so far, for a derivation to cite.
    methods: list[str] = field(default_factory=list)
    # Whether results may hold functions that could not be integrated again.
    is_last: bool = False
    # Whether every integral is left as it is.
    is_inert: bool = False

    def for_last(self) -> "Integrator":
        """The same integrator, for an integral whose result is not integrated further."""
        return replace(self, is_last=True)

    def fork(self) -> "Integrator":
        """A copy for work under further assumptions, which must not leak back."""
        return replace(self, _remembered=dict(self._remembered))

    def over(
        self, pieces: list[Piece], v: Symbol, t: Symbol | None = None, side: int = 0
    ) -> list[Piece]:
        """The integral over all `v`, or over v > t (side 1) or v < t (side -1)."""
        return merged(found for piece in pieces for found in self._over(piece, v, t, side, 0))

    def at_zero(self, pieces: list[Piece], v: Symbol) -> list[Piece]:
        """The limit as `v` falls to zero."""
        return merged(
            Piece(self._at_zero(expr, v, cell), cell.without(v))
            for expr, cell in pieces
            if cell.range(v)[0] == 0
        )

    def _at_zero(self, expr: Expr, v: Symbol, cell: Cell) -> Expr:
        if not is_smooth(expr):
            return limit_from_the_right(expr, v, cell)
        direct = substitute(expr, {v: S.Zero})
        # A power such as 0**(k - 1) is left standing, and a limit has to settle it.
        settled = not any(node.base == 0 for node in direct.atoms(Pow))
        if expr in INFINITIES or (settled and is_defined(direct)):
            return direct
        return self._at(sum_terms(NormalForm(v, cell, lenient=True)(expr)), v, S.Zero, 1, cell)

    def _over(
        self, piece: Piece, v: Symbol, t: Symbol | None, side: int, splits: int
    ) -> Iterator[Piece]:
        expr, cell = piece
        parts = [cell] if t is None else [c for c, s in cell.partition(v - t) if s == side]
        try:
            yield from [Piece(self._integral(piece, v, part), part.without(v)) for part in parts]
        except SignChange as split:
            if splits > _MOST_SPLITS:
                yield from (Piece(_unevaluated(expr, v, part), part.without(v)) for part in parts)
                return
            for smaller in split.parts:
                yield from self._over(Piece(expr, smaller), v, t, side, splits + 1)

    def _integral(self, piece: Piece, v: Symbol, part: Cell) -> Expr:
        expr, cell = piece
        if expr in INFINITIES:
            return expr
        low, high = part.range(v)
        if not depends(expr, v) and high is not oo:
            self.methods.append("the power rule")
            return distribute(expr, high - low)
        if self.is_inert:
            return _unevaluated(expr, v, part)
        methods: tuple[Callable[..., Expr], ...] = (
            self._by_rules,
            self._cancelled,
            self._infinite,
            *[partial(self._by_rules, special=True)] * self.is_last,
            self._by_components,
            self._by_sympy,
        )
        if expr.has(AppliedUndef):
            methods = (self._infinite_beside_densities,)
        for method in methods:
            assumed, remembered = cell.assumptions.fork(), len(self._remembered)
            try:
                return method(expr, v, low, high, cell)
            except _FAILURES:
                # What a failed attempt assumed must not narrow the result.
                if cell.assumptions.known != assumed.known:
                    cell.assumptions.restore(assumed)
                    for key in list(islice(self._remembered, remembered, None)):
                        del self._remembered[key]
        return _unevaluated(expr, v, part)

    def _once(self, key: tuple, compute: Callable[[], Any]) -> Any:
        if key not in self._remembered:
            try:
                self._remembered[key] = compute()
            except _FAILURES as failure:
                self._remembered[key] = failure
        if isinstance(found := self._remembered[key], Exception):
            raise found
        return found

    def _by_rules(
        self, expr: Expr, v: Symbol, low: Expr, high: Expr, cell: Cell, special: bool = False
    ) -> Expr:
        pairs, complete, methods = [], [], []
        terms = self._once((expr, v, cell), lambda: _checked_terms(expr, v, cell))
        if any(rules.is_hopeless(kernel, v) for kernel in terms):
            raise rules.NoRule
        for kernel, c in terms.items():
            try:
                found, method = self._antiderivative(kernel, v, cell, special)
                pairs += [(k, distribute(c, d) if d.is_Add else c * d) for k, d in found.items()]
            except rules.NoRule:
                if (low, high) != (0, oo):
                    raise
                value, method = _complete_integral(kernel, v, cell)
                complete.append(c * value)
            methods.append(method)
        total = self._between(sum_terms(collect_terms(pairs)), v, low, high, cell)
        self.methods += methods
        return Add(total, *complete)

    def _antiderivative(
        self, kernel: Kernel, v: Symbol, cell: Cell, special: bool
    ) -> tuple[Terms, str]:
        try:
            plain = partial(_antiderivative, rules.antiderivative, kernel, v, cell)
            return self._once((kernel, v, cell), plain)
        except rules.NoRule:
            if not special:
                raise
        further = partial(_antiderivative, rules.special_antiderivative, kernel, v, cell)
        return self._once(("special", kernel, v, cell), further)

    def _between(self, antiderivative: Expr, v: Symbol, low: Expr, high: Expr, cell: Cell) -> Expr:
        top, bottom = (
            self._once(
                (antiderivative, v, end, cell),
                partial(self._at, antiderivative, v, end, side, cell),
            )
            for end, side in ((high, -1), (low, 1))
        )
        infinite = {value for value in (top, -bottom) if value in INFINITIES}
        if len(infinite) > 1:
            raise Undecidable("infinity minus infinity")
        return infinite.pop() if infinite else top - bottom

    def _at(self, antiderivative: Expr, v: Symbol, end: Expr, side: int, cell: Cell) -> Expr:
        inside = end not in cell.range(v)
        if inside or (
            end is not oo and end != 0 and verification.is_regular(antiderivative, v, end, cell)
        ):
            return substitute(antiderivative, {v: end})
        try:
            value = limit(antiderivative, v, end, side, cell)
        except Undecidable:
            found = self.fallback.call("limit", antiderivative, v, end, "+" if side > 0 else "-")
            value = _usable(found, (symbols_of(antiderivative) | symbols_of(end)) - {v})
        if not verification.tends_to(antiderivative, value, v, end, side, cell):
            raise Undecidable(antiderivative)
        return value

    def _cancelled(self, expr: Expr, v: Symbol, low: Expr, high: Expr, cell: Cell) -> Expr:
        """Terms without a rule may cancel, as in v·h/(v + 1) + h/(v + 1)."""
        short = factored(expr)
        if (
            size(short) >= size(expr)
            or expr.has(*BINDERS)
            or not verification.agree(short, expr, cell)
        ):
            raise rules.NoRule
        return self._by_rules(short, v, low, high, cell)

    def _infinite(self, expr: Expr, v: Symbol, low: Expr, high: Expr, cell: Cell) -> Expr:
        """An integral without closed form that the comparison test shows to diverge."""
        expand, sides = NormalForm(v, cell, lenient=True), set()
        for end, side in ((low, 1), (high, -1)):
            if end in cell.range(v) and (near := branch_near(expr, v, end, side, cell)) != 0:
                sides |= {divergence(sum_terms(expand(near)), v, end, side, cell)} - {0}
        if len(sides) != 1:
            raise Undecidable("not divergent")
        self.methods.append("the comparison test")
        return sides.pop() * oo

    def _infinite_beside_densities(
        self, expr: Expr, v: Symbol, low: Expr, high: Expr, cell: Cell
    ) -> Expr:
        """The same where undefined densities of the other run times are only factors."""
        densities = expr.atoms(AppliedUndef)
        if any(depends(node, v) or node not in Mul.make_args(expr) for node in densities):
            raise rules.NoRule
        return self._infinite(substitute(expr, dict.fromkeys(densities, S.One)), v, low, high, cell)

    def _by_components(self, expr: Expr, v: Symbol, low: Expr, high: Expr, cell: Cell) -> Expr:
        """A mixture term by term: some terms close, and no peak hides under another's slope."""
        constant, varying = separated(expr, v)
        mixture = next((f for f in Mul.make_args(varying) if _is_mixture(f)), None)
        if mixture is None:
            raise rules.NoRule
        rest = Mul(*(factor for factor in Mul.make_args(varying) if factor is not mixture))
        part = cell.within(v, low, high)
        values = [
            self._integral(Piece(constant * rest * term, cell), v, part) for term in mixture.args
        ]
        infinite = {value for value in values if value in INFINITIES}
        if infinite and (len(infinite) > 1 or not signs(rest) <= NONNEGATIVE):
            raise Undecidable("infinity minus infinity")
        return infinite.pop() if infinite else Add(*values)

    def _by_sympy(self, expr: Expr, v: Symbol, low: Expr, high: Expr, cell: Cell) -> Expr:
        if expr.has(*BINDERS) or not is_smooth(expr):
            raise rules.NoRule
        if (low, high) != (0, oo):
            found = self._once(("sympy", expr, v, cell), lambda: self._indefinite(expr, v, cell))
            value = self._between(found, v, low, high, cell)
        else:
            whole = (v, low, high)
            value = _usable(self.fallback.call("integrate", expr, whole), symbols_of(expr) - {v})
            if not verification.matches_quadrature(value, Integral(expr, whole), cell, True):
                raise rules.NoRule
        self.methods.append("SymPy's general integrator")
        return value

    def _indefinite(self, expr: Expr, v: Symbol, cell: Cell) -> Expr:
        found = _usable(self.fallback.call("integrate", expr, v), symbols_of(expr))
        found = sum_terms(NormalForm(v, cell, lenient=True)(found))
        _check_antiderivative(found, expr, v, cell)
        return found


def _is_mixture(expr: Expr) -> bool:
    """A sum of terms that cannot cancel, and that are more than the terms of a polynomial."""
    return bool(expr.is_Add and expr.has(Function)) and all(
        signs(term) <= NONNEGATIVE for term in expr.args
    )


def _usable(answer: Expr | None, symbols: frozenset[Symbol]) -> Expr:
    if (
        answer is None
        or answer.has(*BINDERS)
        or not is_smooth(answer)
        or symbols_of(answer) - symbols
    ):
        raise rules.NoRule
    return answer


def _check_antiderivative(found: Expr, integrand: Expr, v: Symbol, cell: Cell) -> None:
    """Analytic functions that agree on part of a cell agree on all of it. Others need not."""
    for expr in (integrand, found):
        require_analytic(expr, v, cell)
    if not verification.differentiates_back(found, integrand, v, cell):
        raise rules.NoRule


def _checked_terms(expr: Expr, v: Symbol, cell: Cell) -> Terms:
    if expr.has(*BINDERS):
        raise rules.NoRule
    terms = NormalForm(v, cell)(expr)
    if (rewritten := sum_terms(terms)) != expr and not verification.agree(rewritten, expr, cell):
        raise rules.NoRule
    return terms


def _antiderivative(by: Callable, kernel: Kernel, v: Symbol, cell: Cell) -> tuple[Terms, str]:
    found, method = by(kernel, v, cell)
    terms = NormalForm(v, cell, lenient=True)(found)
    _check_antiderivative(sum_terms(terms), kernel.expr, v, cell)
    return terms, method


def _complete_integral(kernel: Kernel, v: Symbol, cell: Cell) -> tuple[Expr, str]:
    value, method = rules.complete_integral(kernel, v, cell)
    if not verification.matches_quadrature(value, Integral(kernel.expr, (v, 0, oo)), cell):
        raise rules.NoRule
    return value, method


def _unevaluated(expr: Expr, v: Symbol, cell: Cell) -> Expr:
    constant, varying = separated(
        short_constant(expr, cell) if is_smooth(expr) else with_steps(expr), v
    )
    return constant * InertIntegral(varying, (v, *cell.range(v)))
