"""The block of a distribution that is a sum: its general term is integrated once.

A finite sum and an integral can always change places, and by Tonelli's theorem so can an infinite
one whose terms are not negative. The general term is a law of its own, with the indices as
parameters. Where its integral needs a condition on an index, such as n > 1, the first term is
set apart and the rest is tried again.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sympy import Add, Basic, Expr, Mul, Pow, Rel, S, Symbol, Tuple, exp, expand_mul, oo

from symsynth.core.errors import InputError, UndecidedError
from symsynth.core.expressions import size, substitute, symbols_of
from symsynth.core.sums import GeneralTerm, Limit, general_terms, indexed_in, series, varies
from symsynth.integration.summation import closed_sums
from symsynth.laws.assembly import Assembler
from symsynth.laws.blocks import Timeouts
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
from symsynth.simplify.measures import fewest_operations

# How many first terms may be set apart.
_MOST_EXCEPTIONS = 8
# The size up to which a polynomial in the indices is multiplied out.
_LONGEST_POLYNOMIAL = 40
_NO_COMMON_INTEGRAL = "the terms of the sum have no integral in common"


class Scope:
    """Inside a sum, where its indices and indexed parameters are parameters like any other.

    An index n from a whole number `low` becomes low + counter, so that all that is known of it
    is that the counter is a whole number and not negative.
    """

    def __init__(
        self, term: Basic, limits: Sequence[Limit], outer: Assumptions, known: Iterable[Basic] = ()
    ) -> None:
        """`known` are conditions that hold for every index."""
        self.counters: dict[Symbol, Limit] = {}
        self._forward: dict[Basic, Expr] = {}
        self._backward: dict[Basic, Expr] = {}
        for n, low, high in limits:
            if low.is_Integer:
                counter, shift = Symbol(f"#{n}", integer=True, nonnegative=True), low
            else:
                counter, shift = n, S.Zero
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
        """With counters for the indices, and symbols for the indexed parameters."""
        return substitute(expr, self._forward)

    def outward(self, expr: Basic) -> Basic:
        """The inverse of `inward`, with shifts multiplied out in exponents and polynomials."""
        expr = substitute(expr, self._backward)
        indices = {n for n, _, _ in self.counters.values()}
        plain = (s for s in expr.atoms(Add) if symbols_of(s) <= indices and not indexed_in(s))
        polynomials = (s for s in plain if s.is_polynomial() and size(s) < _LONGEST_POLYNOMIAL)
        expr = substitute(expr, {s: fewest_operations(s, s.expand()) for s in polynomials})
        powers = (node for node in expr.atoms(exp, Pow) if node.exp.is_Add)
        return substitute(expr, {p: _unshifted(p.base, p.exp) for p in powers})

    def _instances(self, condition: Basic, present: list[Expr]) -> Iterable[Basic]:
        """A condition such as k_n > 0 at each index, as in k_m, that is `present` in the term."""
        if not (_is_inequality(condition) and (indexed := indexed_in(condition))):
            return
        pattern = indexed[0]
        for node in present:
            if node.func == pattern.func and all(index.is_Symbol for index in pattern.args):
                instance = substitute(condition, dict(zip(pattern.args, node.args, strict=True)))
                inside = self.inward(instance)
                if isinstance(inside, Rel) and not indexed_in(inside):
                    yield inside


def _unshifted(base: Expr, exponent: Expr) -> Expr:
    """The power, with 3^(n - 1) as 3^n/3, whose 3 then meets the other numbers of its product."""
    exponent = fewest_operations(exponent, expand_mul(exponent))
    shift, rest = exponent.as_coeff_Add()
    return base**shift * base**rest if base.is_Rational and shift.is_Integer else base**exponent


def _is_inequality(condition: Basic) -> bool:
    return hasattr(condition, "gts")


def _allowed(condition: Rel) -> frozenset[int]:
    """The signs that an inequality allows for its greater side minus its lesser side."""
    return NONNEGATIVE if "=" in condition.rel_op else POSITIVE


@dataclass
class _Summand:
    """A general term, as a weight that holds no run time times a law inside the scope."""

    general: GeneralTerm
    scope: Scope
    weight: Expr
    law: Law


class SeriesBlock:
    """A `Block` for a part that holds a sum over its run times."""

    def __init__(self, part: Part, timeouts: Timeouts, engine: Engine) -> None:
        self._part, self._timeouts, self._engine = part, timeouts, engine
        # What each summand's assumptions start from.
        self._outer = engine.assumptions.fork()
        value, tests = support_of(part.expr)
        inside = on_support(S.One, tests)
        self._summands = list(map(self._summand, general_terms(value * inside)))
        self._exceptions = 0
        self.is_nonnegative = all(map(_is_nonnegative, self._summands))
        is_infinite = any(high is oo for s in self._summands for _, _, high in s.general.limits)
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
        # A summand that is split in two is replaced where it stands, and tried again.
        while len(values) < len(self._summands):
            if (value := self._summed(len(values), roles)) is not None:
                values.append(value)
        assumptions = self._engine.assumptions
        total = oo if oo in values else Add(*values)
        if total is not oo:
            total = closed_sums(total, assumptions)
        if total == 0:
            return []
        everywhere = Cell.orthant(list(self._timeouts.values()), assumptions)
        return [Piece(oo if oo in Add.make_args(total) else total, everywhere)]

    def methods(self, roles: tuple[Role, ...], v: Symbol) -> list[str]:
        of_terms = (method for law in self.terms for method in law.methods(roles, v))
        return ["integrating term by term", *of_terms]

    def _summand(self, general: GeneralTerm) -> _Summand:
        variables = tuple(self._timeouts)
        weight, term = general.term.as_independent(*variables, as_Add=False)
        if Tuple(*general.limits).has(*variables) or varies(term, variables):
            raise InputError("a run time cannot stand in a limit of a sum, or in a function of one")
        scope = Scope(general.term, general.limits, self._outer)
        inside = scope.inward(term)
        scope.assumptions = scope.assumptions.including(symbols_of(inside) - {*variables})
        engine = Engine(scope.assumptions, self._engine.integrator.fork(), self._engine.blocks_of)
        description = decompose(Part(variables, inside, self._part.is_survival))
        law = Law(description, variables, tuple(self._timeouts.values()), engine)
        return _Summand(general, scope, weight, law)

    def _summed(self, position: int, roles: tuple[Role, ...]) -> Expr | None:
        """The expectation under one summand; None if its first term had to be set apart."""
        summand = self._summands[position]
        law, scope = summand.law, summand.scope
        timed = [t for t, role in zip(law.timeouts, roles, strict=True) if role.has_timeout]
        # Factors such as n or n + 1 go inside the integral, where they can cancel.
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
        """Splits a summand into its first term over this limit, and the rest."""
        self._exceptions += 1
        (term, limits), (n, low, high) = self._summands[position].general, limit
        if self._exceptions > _MOST_EXCEPTIONS or not low.is_Integer:
            raise UndecidedError(_NO_COMMON_INTEGRAL)
        first_limits = tuple(
            tuple(substitute(e, {n: low}) for e in other) for other in limits if other != limit
        )
        rest_limits = tuple((n, low + 1, high) if other == limit else other for other in limits)
        # There must be a first term.
        if high is not oo and not (high - low).is_nonnegative:
            if not symbols_of(high) <= self._engine.assumptions.parameters:
                raise UndecidedError(_NO_COMMON_INTEGRAL)
            self._require(high >= low)
        first = self._summand(GeneralTerm(substitute(term, {n: low}), first_limits))
        rest = self._summand(GeneralTerm(term, rest_limits))
        self._summands[position : position + 1] = [first, rest]

    def _require(self, condition: Basic) -> None:
        """Assumes it of the parameters, or else records it as a condition on every term."""
        assumptions = self._engine.assumptions
        is_of_parameters = symbols_of(condition) <= assumptions.parameters
        if not (is_of_parameters and _is_inequality(condition)) or indexed_in(condition):
            self._engine.for_every_index[condition] = None
        elif not assumptions.require(condition.gts - condition.lts, _allowed(condition)):
            raise UndecidedError("the terms of the sum need conditions that cannot all hold")


def _is_plain(factor: Expr, general: GeneralTerm) -> bool:
    """Whether it is a positive polynomial in the indices."""
    is_of_indices = symbols_of(factor) <= {*general.indices} and not indexed_in(factor)
    return is_of_indices and bool(factor.is_polynomial() and factor.is_positive)


def _is_nonnegative(summand: _Summand) -> bool:
    law = summand.law
    weights = [summand.scope.inward(summand.weight), *(weight for weight, _ in law.description)]
    if not all(law.assumptions.signs(weight) <= NONNEGATIVE for weight in weights):
        return False
    return all(law.block(part).is_nonnegative for part in law.parts)
