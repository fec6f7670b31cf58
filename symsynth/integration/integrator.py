"""Integrating pieces over one variable: rules first, then SymPy, else the integral stays.

Nothing leaves here unchecked. Each antiderivative is proven analytic on its cell and
differentiated back, each limit is approached numerically, and each definite result is held against
quadrature.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import Any, TypeAlias

from sympy import Add, Expr, Function, Integral, Mul, Pow, S, Symbol, oo
from sympy.core.function import AppliedUndef

from symsynth.core.expressions import (
    BINDERS,
    depends,
    inert_integral,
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
from symsynth.regions.assumptions import Assumptions, Undecidable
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

# How often a cell may be split at a change of sign before the integral is left as it is.
_MOST_SPLITS = 6
_FAILURES = (Undecidable, NotNumeric)
# Integrates an expression over a variable between two ends in a cell, or raises a failure.
_Attempt: TypeAlias = Callable[[Expr, Symbol, Expr, Expr, Cell], Expr]


@dataclass
class Integrator:
    """Integrates out the last variable of each piece's cell."""

    fallback: SympyFallback = field(default_factory=lambda: SympyFallback(0))
    # Results and failures, oldest first. Each may rest on what had been assumed by then.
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
        return merged(value for piece in pieces for value in self._over(piece, v, t, side, 0))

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
        is_settled = not any(node.base == 0 for node in direct.atoms(Pow))
        if expr in INFINITIES or (is_settled and is_defined(direct)):
            return direct
        return self._at(sum_terms(NormalForm(v, cell, lenient=True)(expr)), v, S.Zero, 1, cell)

    def _over(
        self, piece: Piece, v: Symbol, t: Symbol | None, side: int, splits: int
    ) -> Iterator[Piece]:
        """The integral of one piece. Where a sign changes in its cell, each part is done anew."""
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
        """The integral over the range of `v` in `part`, which lies in the cell of the piece."""
        expr, cell = piece
        if expr in INFINITIES:
            return expr
        low, high = part.range(v)
        if not depends(expr, v) and high is not oo:
            self.methods.append("the power rule")
            return distribute(expr, high - low)
        if self.is_inert:
            return _unevaluated(expr, v, part)
        for attempt in self._attempts(expr):
            assumed, remembered = cell.assumptions.fork(), len(self._remembered)
            try:
                return attempt(expr, v, low, high, cell)
            except _FAILURES:
                self._take_back(cell.assumptions, assumed, remembered)
        return _unevaluated(expr, v, part)

    def _attempts(self, expr: Expr) -> list[_Attempt]:
        """The ways to close an integral of `expr`, in the order in which they are tried."""
        if expr.has(AppliedUndef):
            return [self._infinite_beside_densities]
        attempts: list[_Attempt] = [self._by_rules, self._cancelled, self._infinite]
        if self.is_last:
            attempts.append(partial(self._by_rules, special=True))
        return [*attempts, self._by_components, self._by_sympy]

    def _take_back(self, assumptions: Assumptions, earlier: Assumptions, remembered: int) -> None:
        """Undoes what a failed attempt assumed, which must not narrow the result.

        What it added after the first `remembered` results may rest on that, and goes too.
        """
        if assumptions.known != earlier.known:
            assumptions.restore(earlier)
            for key in list(islice(self._remembered, remembered, None)):
                del self._remembered[key]

    def _once(self, key: tuple, compute: Callable[[], Any]) -> Any:
        """The result of `compute`, or its failure, remembered under `key`."""
        if key not in self._remembered:
            try:
                self._remembered[key] = compute()
            except _FAILURES as failure:
                self._remembered[key] = failure
        if isinstance(outcome := self._remembered[key], Exception):
            raise outcome
        return outcome

    def _by_rules(
        self, expr: Expr, v: Symbol, low: Expr, high: Expr, cell: Cell, special: bool = False
    ) -> Expr:
        """Kernel by kernel. One with no antiderivative may still have an integral from 0 to ∞."""
        pairs, complete, methods = [], [], []
        terms = self._once((expr, v, cell), lambda: _checked_terms(expr, v, cell))
        if any(rules.is_hopeless(kernel, v) for kernel in terms):
            raise rules.NoRule
        for kernel, c in terms.items():
            try:
                antiderivative, method = self._antiderivative(kernel, v, cell, special)
                pairs += [
                    (k, distribute(c, d) if d.is_Add else c * d) for k, d in antiderivative.items()
                ]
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
        """An antiderivative and its method. The rules for `special` functions come last."""
        try:
            plain = partial(_checked_antiderivative, rules.antiderivative, kernel, v, cell)
            return self._once((kernel, v, cell), plain)
        except rules.NoRule:
            if not special:
                raise
        further = partial(_checked_antiderivative, rules.special_antiderivative, kernel, v, cell)
        return self._once(("special", kernel, v, cell), further)

    def _between(self, antiderivative: Expr, v: Symbol, low: Expr, high: Expr, cell: Cell) -> Expr:
        """The difference of the antiderivative between the two ends."""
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
        """The antiderivative at `end`, or its limit there from above (side 1) or below (-1)."""
        is_inside = end not in cell.range(v)
        if is_inside or (
            end is not oo and end != 0 and verification.is_regular(antiderivative, v, end, cell)
        ):
            return substitute(antiderivative, {v: end})
        try:
            value = limit(antiderivative, v, end, side, cell)
        except Undecidable:
            answer = self.fallback.call("limit", antiderivative, v, end, "+" if side > 0 else "-")
            value = _usable(answer, (symbols_of(antiderivative) | symbols_of(end)) - {v})
        if not verification.tends_to(antiderivative, value, v, end, side, cell):
            raise Undecidable(antiderivative)
        return value

    def _cancelled(self, expr: Expr, v: Symbol, low: Expr, high: Expr, cell: Cell) -> Expr:
        """The rules again after factoring, by which terms may cancel, as in (v·h + h)/(v + 1)."""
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
        """The comparison test where undefined densities of the other run times are only factors."""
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
        """SymPy's antiderivative, or its integral from 0 to ∞, if that passes our checks."""
        if expr.has(*BINDERS) or not is_smooth(expr):
            raise rules.NoRule
        if (low, high) != (0, oo):
            indefinite = partial(self._indefinite, expr, v, cell)
            antiderivative = self._once(("sympy", expr, v, cell), indefinite)
            value = self._between(antiderivative, v, low, high, cell)
        else:
            whole = (v, low, high)
            value = _usable(self.fallback.call("integrate", expr, whole), symbols_of(expr) - {v})
            if not verification.matches_quadrature(value, Integral(expr, whole), cell, True):
                raise rules.NoRule
        self.methods.append("SymPy's general integrator")
        return value

    def _indefinite(self, expr: Expr, v: Symbol, cell: Cell) -> Expr:
        answer = _usable(self.fallback.call("integrate", expr, v), symbols_of(expr))
        antiderivative = sum_terms(NormalForm(v, cell, lenient=True)(answer))
        _check_antiderivative(antiderivative, expr, v, cell)
        return antiderivative


def _is_mixture(expr: Expr) -> bool:
    """A sum of terms that cannot cancel, and that are more than the terms of a polynomial."""
    return bool(expr.is_Add and expr.has(Function)) and all(
        signs(term) <= NONNEGATIVE for term in expr.args
    )


def _usable(answer: Expr | None, symbols: frozenset[Symbol]) -> Expr:
    """SymPy's answer, if it is one smooth closed form in these symbols."""
    if (
        answer is None
        or answer.has(*BINDERS)
        or not is_smooth(answer)
        or symbols_of(answer) - symbols
    ):
        raise rules.NoRule
    return answer


def _check_antiderivative(candidate: Expr, integrand: Expr, v: Symbol, cell: Cell) -> None:
    """Fails unless both are analytic on the cell, and the derivative agrees at sample points.

    Analytic functions that agree on part of a cell agree on all of it. Others need not.
    """
    for expr in (integrand, candidate):
        require_analytic(expr, v, cell)
    if not verification.differentiates_back(candidate, integrand, v, cell):
        raise rules.NoRule


def _checked_terms(expr: Expr, v: Symbol, cell: Cell) -> Terms:
    """The normal form of `expr`, if it agrees with it at sample points."""
    if expr.has(*BINDERS):
        raise rules.NoRule
    terms = NormalForm(v, cell)(expr)
    if (rewritten := sum_terms(terms)) != expr and not verification.agree(rewritten, expr, cell):
        raise rules.NoRule
    return terms


def _checked_antiderivative(
    by_rules: Callable[[Kernel, Symbol, Cell], tuple[Expr, str]],
    kernel: Kernel,
    v: Symbol,
    cell: Cell,
) -> tuple[Terms, str]:
    antiderivative, method = by_rules(kernel, v, cell)
    terms = NormalForm(v, cell, lenient=True)(antiderivative)
    _check_antiderivative(sum_terms(terms), kernel.expr, v, cell)
    return terms, method


def _complete_integral(kernel: Kernel, v: Symbol, cell: Cell) -> tuple[Expr, str]:
    """The integral from 0 to ∞ from a table, if it agrees with quadrature, and its method."""
    value, method = rules.complete_integral(kernel, v, cell)
    if not verification.matches_quadrature(value, Integral(kernel.expr, (v, 0, oo)), cell):
        raise rules.NoRule
    return value, method


def _unevaluated(expr: Expr, v: Symbol, cell: Cell) -> Expr:
    """The integral as it is, with its constant factors outside."""
    integrand = short_constant(expr, cell) if is_smooth(expr) else with_steps(expr)
    constant, varying = separated(integrand, v)
    return constant * inert_integral(varying, (v, *cell.range(v)))
