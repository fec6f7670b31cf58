"""A claim held against a derived formula, and the verdict that the evidence allows.

"Proved" needs a zero difference by algebra on every region and edge. "Refuted" needs one point at
which a ball around the difference excludes zero. Anything between is "agrees" or "undecided".
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S, Symbol, oo
from sympy.core.function import AppliedUndef

from symsynth.checking.claims import read_claim
from symsynth.checking.comparison import UNCLAIMED, Comparison, stated_range, without_range
from symsynth.checking.counterexample import FEWEST_DIGITS, value_at
from symsynth.checking.coverage import Coverage, Side
from symsynth.checking.instances import instances
from symsynth.checking.numbers import mean_names
from symsynth.checking.termwise import equal_term_by_term
from symsynth.checking.verdict import Verdict
from symsynth.core.errors import InputError, UndecidedError
from symsynth.core.expressions import substitute, symbols_of
from symsynth.core.sums import indexed_in, is_infinite_series
from symsynth.integration.sympy_fallback import SympyFallback
from symsynth.laws.validation import weight_for_mass_1
from symsynth.numerics.balls import precision
from symsynth.policies.question import Question
from symsynth.policies.solution import Solution

# For SymPy's `simplify`, the last resort of a proof.
_SIMPLIFY_SECONDS = 5.0
# A refutation shows the digits that it takes to see the difference, and this many more.
_DIGITS_BEYOND, _MOST_DIGITS = 4, 3000


def against_formula(
    question: Question, policy: Solution, formula: Any, of: str, at: list[Expr] | None
) -> Verdict:
    """For ET, the work, the slope or a mean. `at` may fix the timeouts."""
    truth = partial(_truth, of=of, at=at)
    return _compare(question, policy, formula, truth, of == "ET" and at is None)


def against_best_timeout(policy: Solution, claim: Expr) -> Verdict:
    """A formula for the best timeout is about the cases in which that is neither 0 nor ∞."""
    cases = [c for c in policy.optimal_cases() if c.timeout not in (0, oo, None)]
    if not cases:
        reason = "no formula was found for a best timeout."
        return Verdict("undecided", reason, without_range(claim))
    comparison = _new_comparison()
    for case in cases:
        assumptions = policy.law.assumptions.including(symbols_of(claim))
        if not all(assumptions.require(c.gts - c.lts) for c in case.conditions):
            comparison.leave_out("a case of the best timeout could not be sampled")
            continue
        comparison.compare(claim, case.timeout, (), assumptions, {})
        if comparison.is_refuted:
            return _refutation(comparison, claim, policy.taus)
    covered = cases[0].conditions
    if len(cases) > 1:
        covered = (sp.Or(*(sp.And(*case.conditions) for case in cases)),)
    return _unrefuted(comparison, claim, (*policy.law.assumptions.conditions(), *covered))


def _truth(policy: Solution, zeros: Sequence[Symbol], of: str, at: list[Expr] | None) -> Expr:
    """The derived formula, with 0 for the timeouts in `zeros`."""
    if of == "slope":
        return substitute(policy.gradient[0], dict.fromkeys(zeros, S.Zero))
    if of in (names := mean_names(policy)):
        return policy.means[names.index(of)]
    if not (at or zeros):
        return policy.expected_work if of == "work" else policy.expected_time
    timeouts = at or [S.Zero if t in zeros else t for t in policy.taus]
    return policy.work_at(timeouts) if of == "work" else policy.formula_at(timeouts)


def _compare(
    question: Question, policy: Solution, formula: Any, truth: Side, is_mean: bool
) -> Verdict:
    """`is_mean` says that the truth is ET as a function of the timeouts."""
    claim, conditions = read_claim(policy, formula), tuple(policy.conditions)
    may_jump_at_zero = is_mean and policy.switch_cost != 0
    both = sp.Tuple(claim, derived := truth(policy, ()))
    if both.has(sp.Sum):
        if equal_term_by_term(policy, without_range(claim), derived, _new_comparison):
            positive = _positive(policy.taus) if may_jump_at_zero else ()
            return _proved_by_terms(claim, derived, (*conditions, *stated_range(claim), *positive))
        if indexed_in(both):
            gap = "the general terms could not be shown to be equal"
            return _by_instances(question, policy, claim, truth, is_mean, gap)

    def claimed(region: Solution, zeros: Sequence[Symbol]) -> Expr:
        return read_claim(region, formula, zeros)

    comparison = _new_comparison()
    question, with_mass_1 = _without_mass_conditions(question, policy)
    coverage = Coverage(claimed, truth, comparison, may_jump_at_zero)
    coverage.visit(question, with_mass_1)
    if comparison.is_refuted:
        return _refutation(comparison, claim, policy.taus)
    if comparison.gaps and sp.Tuple(claim, with_mass_1.model.written).has(AppliedUndef):
        gap = comparison.gaps[0]
        return _by_instances(question, with_mass_1, claimed(with_mass_1, ()), truth, is_mean, gap)
    if coverage.regions > 1:  # the other orders of the parameters were covered too
        inequality = sp.Lt | sp.Le | sp.Gt | sp.Ge
        conditions = tuple(c for c in conditions if not isinstance(c, inequality))
    positive_timeouts = [t for t in policy.taus if t in coverage.positive_only]
    positive = _positive([*policy.model.narrowed, *positive_timeouts])
    return _unrefuted(comparison, claim, (*conditions, *positive, *stated_range(claim)))


def _new_comparison() -> Comparison:
    return Comparison(SympyFallback(_SIMPLIFY_SECONDS))


def _positive(symbols: Sequence[Symbol]) -> tuple[Basic, ...]:
    return tuple(sp.Gt(symbol, 0, evaluate=False) for symbol in symbols)


def _without_mass_conditions(question: Question, policy: Solution) -> tuple[Question, Solution]:
    """A claim may use that the mass is 1, so each such condition is solved for its weight."""
    for condition in policy.model.conditions:
        if condition.has(sp.Integral, sp.Sum):
            continue
        for p in policy.model.parameters:
            if (weight := weight_for_mass_1(p, condition.lhs, policy.model.written)) is not None:
                with suppress(InputError):
                    solved = question.with_values({p.name: weight})
                    return _without_mass_conditions(solved, solved.answer())
    return question, policy


def _by_instances(
    question: Question, policy: Solution, claim: Expr, truth: Side, is_mean: bool, gap: str
) -> Verdict:
    """A claim about undefined densities or indexed parameters falls if it fails for some.

    `gap` says why there is no proof.
    """
    model, tried = policy.model, []
    for description, specialise, weight in instances(model, claim):
        particular = replace(
            question,
            law=specialise(model.written),
            is_survival=model.is_survival,
            variables=tuple(v.name for v in policy.law.variables),
            values={},
            kind=None,
            real=(),
            overhead=model.overhead,
        )
        with suppress(InputError, UndecidedError):
            special = specialise(claim)
            if not weight.is_positive:
                special = sp.Piecewise((special, weight > 0), (UNCLAIMED, True), evaluate=False)
            verdict = _compare(particular, particular.answer(), special, truth, is_mean)
            if verdict.status == "refuted":
                reason = f"it fails for {description}."
                return replace(verdict, claim=without_range(claim), reason=reason)
            tried.append(description)
    evidence = tried[0] if len(tried) == 1 else f"{len(tried)} small instances"
    reason = f"{gap}; the claim is not refuted by {evidence}." if tried else f"{gap}."
    return Verdict("undecided", reason, without_range(claim))


def _proved_by_terms(claim: Expr, truth: Expr, conditions: tuple[Basic, ...]) -> Verdict:
    reason = "the difference is zero by exact algebra, term by term"
    if any(map(is_infinite_series, sp.Tuple(claim, truth).atoms(sp.Sum))):
        reason += ", wherever the series converge absolutely"
    return Verdict("proved", f"{reason}.", without_range(claim), S.Zero, conditions=conditions)


def _unrefuted(comparison: Comparison, claim: Expr, conditions: tuple[Basic, ...]) -> Verdict:
    """Proved if there is no gap; in agreement if numbers cover every gap; else undecided."""
    if claim.has(UNCLAIMED) and not (comparison.has_compared or comparison.gaps):
        raise InputError("the range that the claim states is empty")
    shown = without_range(claim)
    if not comparison.gaps:
        reason = "the difference is zero by exact algebra."
        return Verdict("proved", reason, shown, S.Zero, conditions=conditions)
    findings = comparison.findings
    if comparison.left_out or not findings.agreements or findings.digits < FEWEST_DIGITS:
        reason = (comparison.left_out or comparison.gaps)[0]
        return Verdict("undecided", f"{reason}.", shown, conditions=conditions)
    reason = f"equal to {findings.digits} digits at {findings.agreements} points"
    reason += f", but {comparison.gaps[0]}."
    return Verdict("agrees", reason, shown, digits=findings.digits, conditions=conditions)


def _refutation(comparison: Comparison, claim: Expr, taus: Sequence[Symbol]) -> Verdict:
    point, relative_gap = comparison.findings.point or {}, comparison.findings.relative_gap
    digits = 10
    if relative_gap:
        with precision(64):
            equal_digits = min(-float(relative_gap.log_base(10)), _MOST_DIGITS)
        digits = _DIGITS_BEYOND + max(0, int(equal_digits))
    claimed, expected = (
        value_at(substitute(side, {UNCLAIMED: S.Zero}), point, 4 * digits + 40)
        for side in (comparison.claim, comparison.truth)
    )
    timeouts_first = sorted(point, key=lambda symbol: (symbol not in taus, symbol.name))
    named = {symbol.name: point[symbol] for symbol in timeouts_first}
    reason = "the two differ." if claimed is not None else "the formula has no value somewhere."
    shown, difference = without_range(claim), comparison.difference
    return Verdict("refuted", reason, shown, difference, named, claimed, expected, digits)
