"""A claim held against a derivation for all parameter values, and at timeouts of zero.

A derivation holds only under the conditions that it assumed, and for positive timeouts. So the
distribution is derived again for each other region of the parameters and each edge between them.
A face is a set of timeouts at zero, where stages are skipped.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, combinations

import sympy as sp
from sympy import Basic, Expr, S, Symbol

from symsynth.checking.comparison import Comparison
from symsynth.checking.edges import Edge, edges, switches
from symsynth.core.errors import InputError, UndecidedError
from symsynth.core.expressions import substitute, symbols_of
from symsynth.policies.question import Question
from symsynth.policies.solution import Solution
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.factoring import vanishes
from symsynth.regions.parameter_regions import alternatives
from symsynth.regions.signs import signs

# The claim or the truth for a derivation, with these timeouts at zero.
Side = Callable[[Solution, Sequence[Symbol]], Expr]

_MOST_DERIVATIONS = 60
_MOST_FACES = 6
_UNDERIVED = "the law could not be derived for all parameter values"


@dataclass
class Coverage:
    """Visits every region of the parameters and every edge between them, or records a gap."""

    claim: Side
    truth: Side
    comparison: Comparison
    # With an overhead, ET jumps at a timeout of zero.
    jumps_at_zero: bool
    regions: int = 0
    # Timeouts for which the claim is read as being about positive values.
    positive_only: set[Symbol] = field(default_factory=set)
    _derived: int = 0
    _seen: set[frozenset] = field(default_factory=set)

    def visit(self, question: Question, policy: Solution, given: tuple[Expr, ...] = ()) -> None:
        """Each of `given` is positive, as the policy has assumed."""
        comparison, claim = self.comparison, self.claim(policy, ())
        comparison.findings.admissible = _test_for_a_law(question, policy)
        comparison.parameters, comparison.parameter_edges = policy.model.parameters, {}
        for region in self._derivations(question, policy, given):
            self.regions += 1
            # Probabilities in the claim have their own formulas in each region.
            faces = self._faces(region, claim if region is policy else self.claim(region, ()))
            for zeros, claimed in faces.items():
                taus = [t for t in policy.taus if t not in zeros]
                extra = symbols_of(claimed) - {*policy.taus, *region.model.parameters}
                assumptions = region.law.assumptions.including(extra)
                fixed = dict.fromkeys(zeros, S.Zero)
                comparison.compare(claimed, self.truth(region, zeros), taus, assumptions, fixed)
                if comparison.is_refuted:
                    return
        parameters = policy.model.parameters
        margins = [m for m in switches(policy.model.written) if symbols_of(m) <= {*parameters}]
        for edge in [*comparison.parameter_edges, *edges(margins, (), Assumptions(parameters))]:
            if edge is None:
                comparison.leave_out("an edge of the law's conditions could not be solved for")
            elif not comparison.is_refuted:
                self._visit_edge(question, given, edge, claim)

    def _visit_edge(
        self, question: Question, given: tuple[Expr, ...], edge: Edge, claim: Expr
    ) -> None:
        """The law is derived again there, because its formulas need not hold on an edge."""
        symbol, place = edge
        if signs(place).isdisjoint(signs(symbol)):
            return
        given = tuple(substitute(e, {symbol: place}) for e in given)
        if -1 not in signs(symbol) and -1 in signs(place):
            given += (place,)  # the edge exists only where it gives the symbol its sign
        question = question.with_values({symbol.name: place})
        if (key := frozenset(question.values.items())) in self._seen:
            return
        self._seen.add(key)
        special = self._derive(question, given)
        if special is None or not special.exists:
            return
        if self._claim_if_defined(special, ()) is None:
            self._read_as_limit(claim, {symbol: place})
        else:
            regions = self.regions
            self.visit(question, special, given)
            self.regions = regions
            if self.comparison.is_refuted:
                self.comparison.restrict({symbol: place})

    def _derive(self, question: Question, given: tuple[Expr, ...]) -> Solution | None:
        """None where there is no distribution, or where a gap has been recorded."""
        self._derived += 1
        try:
            if self._derived <= _MOST_DERIVATIONS:
                return question.answer(given)
        except InputError:
            return None  # there the expression is no law
        except UndecidedError:
            pass
        self.comparison.leave_out(_UNDERIVED)
        return None

    def _derivations(
        self, question: Question, policy: Solution, given: tuple[Expr, ...]
    ) -> Iterator[Solution]:
        """`policy`, and the law derived again wherever the parameters break its conditions."""
        yield policy
        pending = alternatives(given, policy.law.assumptions.assumed_beyond(given))
        while pending:
            given = pending.pop(0)
            if (other := self._derive(question, given)) is not None:
                pending += alternatives(given, other.law.assumptions.assumed_beyond(given))
                # A formula for ET makes no claim about where ET does not exist.
                if other.exists:
                    yield other

    def _faces(self, policy: Solution, claim: Expr) -> dict[tuple[Symbol, ...], Expr]:
        """The claim with each set of timeouts at zero for which it has a case of its own."""
        special = self._timeouts_with_a_case_at_zero(policy, claim)
        if self.jumps_at_zero:
            self.positive_only |= {*policy.taus} - special
        if len(special) > _MOST_FACES:
            self.comparison.leave_out("the claim has too many cases with timeouts of zero")
            special = set()
        ordered = [t for t in policy.taus if t in special]
        faces: dict[tuple[Symbol, ...], Expr] = {(): claim}
        for zeros in chain.from_iterable(combinations(ordered, n + 1) for n in range(len(ordered))):
            if (there := self._claim_if_defined(policy, zeros)) is None:
                self._read_as_limit(claim, dict.fromkeys(zeros, S.Zero))
            else:
                faces[zeros] = there
        return faces

    def _timeouts_with_a_case_at_zero(self, policy: Solution, claim: Expr) -> set[Symbol]:
        origin = dict.fromkeys(policy.taus, S.Zero)
        equations = {e.lhs - e.rhs for e in claim.atoms(sp.Eq, sp.Ne)}
        special: set[Symbol] = set()
        for margin in switches(claim):
            # The edge of τ_1 < τ_2 passes through the origin, but is no case for the jump there.
            if self.jumps_at_zero and margin not in equations and len(symbols_of(margin)) > 1:
                continue
            for t in symbols_of(margin) & origin.keys():
                if any(substitute(margin, zeros) == 0 for zeros in (origin, {t: S.Zero})):
                    special.add(t)
        # For a positive τ, SymPy has already made 1 of Heaviside(τ), so the claim is read again.
        for t in origin.keys() - special:
            with suppress(TypeError, ValueError):
                there = self._claim_if_defined(policy, (t,))
                if there is not None and not _same(there, substitute(claim, {t: S.Zero})):
                    special.add(t)
        return special

    def _read_as_limit(self, claim: Expr, point: Mapping[Symbol, Expr]) -> None:
        """(a² - 1)/(a - 1) stands for its limit at 1. A case for just that point does not."""
        if any(substitute(e.lhs - e.rhs, point) == 0 for e in claim.atoms(sp.Eq, sp.Ne)):
            self.comparison.leave_out("the claim has no value in one of its own cases")

    def _claim_if_defined(self, policy: Solution, zeros: Sequence[Symbol]) -> Expr | None:
        with suppress(InputError, TypeError):
            return self.claim(policy, zeros)
        return None


def _same(left: Expr, right: Basic) -> bool:
    return bool(left == right or vanishes(left - right))


def _test_for_a_law(
    question: Question, policy: Solution
) -> Callable[[Mapping[Symbol, Expr]], bool]:
    """A claim is not about parameter values that make a probability negative, or the mass
    other than 1.
    """
    parameters = policy.model.parameters

    @cache
    def is_law(*values: Expr) -> bool:
        with suppress(InputError):
            return (
                question.with_values(dict(zip(map(str, parameters), values, strict=True)))
                .answer()
                .exists
            )
        return False

    def admissible(point: Mapping[Symbol, Expr]) -> bool:
        may_be_no_law = policy.model.may_be_negative or policy.model.conditions
        if not may_be_no_law or not set(parameters) <= point.keys():
            return True
        return is_law(*(point[p] for p in parameters))

    return admissible
