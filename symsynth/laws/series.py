"""A distribution that is a sum: its general term is integrated once, and the sum is kept."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sympy import (
    Add,
    Basic,
    Expr,
    Mul,
    Pow,
    Rel,
    S,
    Symbol,
    Tuple,
    exp,
    expand_mul,
    oo,
)

from symsynth.core.errors import InputError, UndecidedError
from symsynth.core.expressions import size, substitute, symbols_of
from symsynth.core.sums import (
    GeneralTerm,
    Limit,
    general_terms,
    indexed_in,
    series,
    varies,
)
from symsynth.integration.summation import closed_sums
from symsynth.laws.assembly import Assembler
from symsynth.laws.description import Part, decompose
from symsynth.laws.kinds import on_support, support_of
from symsynth.laws.law import Engine, Law
from symsynth.laws.poles import pole_conditions
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece
from symsynth.regions.signs import NONNEGATIVE, POSITIVE, signs
from symsynth.simplify import fewest

_MOST_EXCEPTIONS = 8
_LONGEST_POLYNOMIAL = 40


class Scope:
    """Inside a sum, where its indices and indexed parameters are parameters like any other."""

    def __init__(
        self, term: Basic, limits: Sequence[Limit], outer: Assumptions, known: Iterable[Basic] = ()
    ) -> None:
        """`known` are conditions that hold for every index."""
        self.counters: dict[Symbol, Limit] = {}
        self._forward: dict[Basic, Expr] = {}
        self._backward: dict[Basic, Expr] = {}
        for n, low, high in limits:
            counter = Symbol(f"#{n}", integer=True, nonnegative=True) if low.is_Integer else n
            shift = low if low.is_Integer else 0
            self.counters[counter] = n, low, high
            self._forward[n], self._backward[counter] = counter + shift, n - shift
        for node in indexed_in(term):
            symbol = Symbol(str(node), real=True, positive=node.is_positive)
            self._forward[node], self._backward[symbol] = symbol, node
        self.assumptions = outer.including(self._backward)
        for condition in known:
            for instance in self._instances(condition, indexed_in(term)):
                self.assumptions.require(instance.gts - instance.lts, _allowed(instance))

    def inward(self, expr: Basic) -> Basic:
        return substitute(expr, self._forward)

    def outward(self, expr: Basic) -> Basic:
        """A shifted index is multiplied out where it stands in an exponent or a polynomial."""
        expr = substitute(expr, self._backward)
        indices = {n for n, _, _ in self.counters.values()}
        plain = (s for s in expr.atoms(Add) if symbols_of(s) <= indices and not indexed_in(s))
        polynomials = (s for s in plain if s.is_polynomial() and size(s) < _LONGEST_POLYNOMIAL)
        expr = substitute(expr, {s: fewest(s, s.expand()) for s in polynomials})
        powers = (node for node in expr.atoms(exp, Pow) if node.exp.is_Add)
        return substitute(expr, {p: _unshifted(p.base, p.exp) for p in powers})

    def _instances(self, condition: Basic, present: list[Expr]) -> Iterable[Basic]:
        """The condition for each of the indices that the term uses."""
        pattern = indexed_in(condition)[:1] if hasattr(condition, "gts") else []
        for first, node in ((first, node) for first in pattern for node in present):
            if node.func == first.func and all(index.is_Symbol for index in first.args):
                instance = substitute(condition, dict(zip(first.args, node.args, strict=True)))
                inside = self.inward(instance)
                if isinstance(inside, Rel) and not indexed_in(inside):
                    yield inside


def _unshifted(base: Expr, exponent: Expr) -> Expr:
    """The power, with 3^(n - 1) as 3^n/3, whose 3 then meets the other numbers of its product."""
    exponent = fewest(exponent, expand_mul(exponent))
    shift, rest = exponent.as_coeff_Add()
    return base**shift * base**rest if base.is_Rational and shift.is_Integer else base**exponent


def _allowed(condition: Rel) -> frozenset[int]:
    return NONNEGATIVE if "=" in condition.rel_op else POSITIVE


@dataclass
class _Summand:
    general: GeneralTerm
    scope: Scope
    weight: Expr
    law: Law


class SeriesBlock:
    """Like a `Block`, for a part that holds a sum over its run times."""

    def __init__(self, part: Part, timeouts: dict[Symbol, Symbol], engine: Engine) -> None:
        self._part, self._timeouts, self._engine = part, timeouts, engine
        self._outer = engine.assumptions.fork()
        value, tests = support_of(part.expr)
        inside = on_support(S.One, tests)
        self._summands = list(map(self._summand, general_terms(value * inside)))
        self._exceptions = 0
        self.is_nonnegative = all(map(_is_nonnegative, self._summands))
        is_infinite = any(high is oo for s in self._summands for _, _, high in s.general.limits)
        # Tonelli's theorem lets the sum and the integral change places.
        if is_infinite and not self.is_nonnegative and not indexed_in(part.expr):
            raise UndecidedError(
                "a series with no closed form is integrated only if no term can be negative"
            )

    @property
    def terms(self) -> list[Law]:
        """The general terms without their weights, each as a law of its own."""
        return [summand.law for summand in self._summands]

    def expect(self, roles: tuple[Role, ...]) -> list[Piece]:
        values: list[Expr] = []
        while len(values) < len(self._summands):
            if (value := self._summed(len(values), roles)) is not None:
                values.append(value)
        total = oo if oo in values else Add(*values)
        total = total if total is oo else closed_sums(total, self._engine.assumptions)
        everywhere = Cell.orthant(list(self._timeouts.values()), self._engine.assumptions)
        return [Piece(oo if oo in Add.make_args(total) else total, everywhere)] * (total != 0)

    def methods(self, roles: tuple[Role, ...], v: Symbol) -> list[str]:
        own = (method for summand in self._summands for method in summand.law.methods(roles, v))
        return ["integrating term by term", *own]

    def _summand(self, general: GeneralTerm) -> _Summand:
        variables = tuple(self._timeouts)
        weight, term = general.term.as_independent(*variables, as_Add=False)
        if Tuple(*general.limits).has(*variables) or varies(term, variables):
            raise InputError("a run time cannot stand in a limit of a sum, or in a function of one")
        scope = Scope(general.term, general.limits, self._outer)
        inside = scope.inward(term)
        scope.assumptions = scope.assumptions.including(symbols_of(inside) - {*variables})
        engine = Engine(scope.assumptions, self._engine.integrator.fork(), SeriesBlock)
        description = decompose(Part(variables, inside, self._part.is_survival))
        law = Law(description, variables, tuple(self._timeouts.values()), engine)
        return _Summand(general, scope, weight, law)

    def _summed(self, position: int, roles: tuple[Role, ...]) -> Expr | None:
        """None if the first term turns out to be an exception, and is now a summand of its own."""
        summand = self._summands[position]
        law, scope = summand.law, summand.scope
        timed = [t for t, role in zip(law.timeouts, roles, strict=True) if role.has_timeout]
        # Plain factors go inside, where they can cancel.
        plain = [f for f in Mul.make_args(summand.weight) if _is_plain(f, summand.general)]
        value = Assembler(law, timed)([Term(scope.inward(Mul(*plain)), roles)])
        needed = scope.assumptions.conditions(since=self._outer)
        needed += pole_conditions([value], scope.assumptions)
        for condition in needed:
            if symbols_of(condition) <= scope.counters.keys():
                self._set_apart(position, scope.counters[min(symbols_of(condition), key=str)])
                return None
        for condition in map(scope.outward, needed):
            self._require(condition)
        if value is oo and signs(summand.weight) != POSITIVE:
            raise UndecidedError("a term that may have no weight has an infinite integral")
        term = summand.weight / Mul(*plain) * scope.outward(value)
        return oo if value is oo else series(term, summand.general.limits)

    def _set_apart(self, position: int, limit: Limit) -> None:
        self._exceptions += 1
        (term, limits), (n, low, high) = self._summands[position].general, limit
        if self._exceptions > _MOST_EXCEPTIONS or not low.is_Integer:
            raise UndecidedError("the terms of the sum have no integral in common")
        first = substitute(term, {n: low})
        others = tuple(
            tuple(substitute(e, {n: low}) for e in own) for own in limits if own != limit
        )
        rest = GeneralTerm(
            term, tuple((n, low + 1, high) if own == limit else own for own in limits)
        )
        if high is not oo and not (high - low).is_nonnegative:
            if not symbols_of(high) <= self._engine.assumptions.witnesses[0].keys():
                raise UndecidedError("the terms of the sum have no integral in common")
            self._require(high >= low)
        self._summands[position : position + 1] = map(
            self._summand, (GeneralTerm(first, others), rest)
        )

    def _require(self, condition: Basic) -> None:
        assumptions = self._engine.assumptions
        is_plain = symbols_of(condition) <= assumptions.witnesses[0].keys()
        if not (is_plain and hasattr(condition, "gts")) or indexed_in(condition):
            self._engine.for_every_index[condition] = None
        elif not assumptions.require(condition.gts - condition.lts, _allowed(condition)):
            raise UndecidedError("the terms of the sum need conditions that cannot all hold")


def _is_plain(factor: Expr, general: GeneralTerm) -> bool:
    is_of_indices = symbols_of(factor) <= {*general.indices} and not indexed_in(factor)
    return is_of_indices and bool(factor.is_polynomial() and factor.is_positive)


def _is_nonnegative(summand: _Summand) -> bool:
    law = summand.law
    weights = [summand.scope.inward(summand.weight), *(weight for weight, _ in law.description)]
    parts = dict.fromkeys(part for _, factors in law.description for ((_, part),) in factors)
    return all(law.assumptions.signs(weight) <= NONNEGATIVE for weight in weights) and all(
        part.time is not None or law.block(part).is_nonnegative for part in parts
    )
