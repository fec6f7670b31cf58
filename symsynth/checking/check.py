"""The function `check`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp
from sympy import Expr, S, Symbol, oo
from sympy.core.function import AppliedUndef

from symsynth.checking.by_values import by_values
from symsynth.checking.claims import not_understood, read_claim
from symsynth.checking.comparison import UNCLAIMED, Comparison
from symsynth.checking.counterexample import FEWEST_DIGITS, value_at
from symsynth.checking.coverage import Coverage, Side
from symsynth.checking.instances import instances
from symsynth.checking.numbers import Printed, against_number, mean_names
from symsynth.checking.termwise import equal_term_by_term
from symsynth.checking.verdict import Verdict, about
from symsynth.core.errors import InputError, UndecidedError
from symsynth.core.expressions import substitute, symbols_of
from symsynth.core.sums import indexed_in, is_infinite_series
from symsynth.deriving import derive
from symsynth.integration.sympy_fallback import SympyFallback
from symsynth.laws.validation import weight_for_mass_1
from symsynth.numerics.balls import precision
from symsynth.numerics.guard import guarded
from symsynth.objectives.timeouts import read_timeouts
from symsynth.policies.policy import Policy
from symsynth.policies.question import Question
from symsynth.results.derivation import Derivation, record_of

OPTIMA = ("timeout", "minimum", "gain")
_OF_TIMEOUTS = ("ET", "work", "slope")
_SIMPLIFY_SECONDS = 5.0


def check(
    density: Any = None, formula: Any = None, *, of: str = "ET", at: Any = None, **options: Any
) -> Verdict:
    """Whether `formula` is ET for all timeouts and parameter values.

    `density` is a derivation, or whatever `derive` takes along with `options`. `of` may name
    something else to compare with: "slope", "work", a mean such as "E[x]", or the optimum's
    "timeout", "minimum" or "gain". `at` fixes the timeouts. A bare number such as 2.492 or 33%,
    given for something that is one number, is checked to its printed digits.

    >>> ss.check("exp(-x-y/2)/2", "1 + exp(-tau)").status
    'proved'
    """
    if formula is None:
        raise InputError("give the formula to check")
    if isinstance(density, Derivation) and options:
        raise InputError("options for derive cannot be given along with a derivation")
    try:
        d = density if isinstance(density, Derivation) else derive(density, **options)
        return _check(d, formula, _quantity(of, d), at)
    except UndecidedError as error:
        return Verdict("undecided", f"{error}.")


def _quantity(of: str, d: Derivation) -> str:
    known = [
        "ET",
        "work",
        *(["slope"] if len(d.taus) == 1 else []),
        *mean_names(record_of(d)[1]),
        *OPTIMA,
    ]
    name = {"minimiser": "timeout", "minimizer": "timeout"}.get(of, of)
    if name not in known or (name == "timeout" and len(d.taus) != 1):
        raise InputError(f"cannot check {of!r} here; choose from {', '.join(known)}")
    return name


@guarded
def _check(d: Derivation, formula: Any, of: str, at: Any) -> Verdict:
    question, policy = record_of(d)
    doubt = None if Printed.of(formula) else not_understood(policy, formula, of)
    at = [] if at is None and not policy.taus and of in _OF_TIMEOUTS else at
    if at is not None:
        if of not in ("ET", "work"):
            raise InputError("timeouts can be fixed only for ET and the work")
        at = read_timeouts(at if isinstance(at, list | tuple) else [at], policy)
        if Printed.of(formula) is None and (claim := read_claim(policy, formula)).has(*policy.taus):
            formula = substitute(claim, dict(zip(policy.taus, at, strict=True)))
    printed, is_one_number = Printed.of(formula), of not in _OF_TIMEOUTS or at is not None
    if policy.model.parameters and of == "timeout":
        verdict = _against_cases(policy, read_claim(policy, formula))
    elif of in OPTIMA or (
        is_one_number and policy.is_numeric and (printed or _has_only_numbers(policy, of))
    ):
        verdict = against_number(
            d, printed or substitute(read_claim(policy, formula), {UNCLAIMED: S.Zero}), of, at
        )
    elif of in _OF_TIMEOUTS and not policy.has_formula:
        verdict = by_values(question, policy, read_claim(policy, formula), of, at)
    else:
        truth = partial(_truth, of=of, at=at)
        verdict = _compare(question, policy, formula, truth, of == "ET" and at is None)
    if doubt and verdict.status in ("refuted", "undecided"):
        verdict = Verdict("undecided", f"{doubt}.", verdict.claim)
    return about(verdict, policy.model.public(policy.model.shown))


def _has_only_numbers(policy: Policy, of: str) -> bool:
    """Whether an exact claim is compared by its digits. With no timeout, algebra can prove it."""
    return of in _OF_TIMEOUTS and bool(policy.taus)


def _against_cases(policy: Policy, claim: Expr) -> Verdict:
    """A formula for the best timeout is about the cases in which that is neither 0 nor ∞."""
    cases = [c for c in policy.optimal_cases() if c.timeout not in (0, oo, None)]
    if not cases:
        return Verdict("undecided", "no formula was found for a best timeout.", _shown(claim))
    comparison = _comparison()
    for case in cases:
        assumptions = policy.law.assumptions.including(symbols_of(claim))
        if not all(assumptions.require(c.gts - c.lts) for c in case.conditions):
            comparison.leave_out("a case of the best timeout could not be sampled")
            continue
        comparison.compare(claim, case.timeout, (), assumptions, {})
        if comparison.is_refuted:
            return _refutation(comparison, claim, policy.taus)
    where = sp.Or(*(sp.And(*case.conditions) for case in cases))
    own = cases[0].conditions if len(cases) == 1 else (where,)
    return _unrefuted(comparison, claim, (*policy.law.assumptions.conditions(), *own))


def _truth(policy: Policy, zeros: Sequence[Symbol], of: str, at: list[Expr] | None) -> Expr:
    if of == "slope":
        return substitute(policy.gradient[0], dict.fromkeys(zeros, S.Zero))
    if of not in _OF_TIMEOUTS:
        return policy.means[mean_names(policy).index(of)]
    timeouts = at or [S.Zero if t in zeros else t for t in policy.taus]
    if of == "work":
        return policy.work_at(timeouts) if at or zeros else policy.expected_work
    return policy.formula_at(timeouts) if at or zeros else policy.expected_time


def _compare(
    question: Question, policy: Policy, formula: Any, truth: Side, is_mean: bool
) -> Verdict:
    """`is_mean` says that the truth is ET as a function of the timeouts."""
    shown, conditions = read_claim(policy, formula), tuple(policy.conditions)
    stated = sp.And.make_args(shown.args[0].cond) if _shown(shown) != shown else ()
    comparison, jumps = _comparison(), is_mean and policy.jumps_at_zero
    if (true := truth(policy, ())).has(sp.Sum) or shown.has(sp.Sum):
        if equal_term_by_term(policy, _shown(shown), true, _comparison):
            positive = [sp.Gt(t, 0, evaluate=False) for t in policy.taus if jumps]
            reason = "the difference is zero by exact algebra, term by term"
            if any(map(is_infinite_series, sp.Tuple(shown, true).atoms(sp.Sum))):
                reason += ", wherever the series converge absolutely"
            conditions = (*conditions, *stated, *positive)
            return Verdict("proved", f"{reason}.", _shown(shown), S.Zero, conditions=conditions)
        if indexed_in(sp.Tuple(shown, true)):
            gap = "the general terms could not be shown to be equal"
            return _by_instances(question, policy, shown, truth, is_mean, gap)
    question, tied = _without_mass_conditions(question, policy)
    coverage = Coverage(lambda at, zeros: read_claim(at, formula, zeros), truth, comparison, jumps)
    coverage.visit(question, tied)
    if comparison.is_refuted:
        return _refutation(comparison, shown, policy.taus)
    if comparison.gaps and shown.has(AppliedUndef) | tied.model.written.has(AppliedUndef):
        return _by_instances(
            question, tied, read_claim(tied, formula), truth, is_mean, comparison.gaps[0]
        )
    if coverage.regions > 1:  # the other orders of the parameters were covered too
        conditions = tuple(
            c for c in conditions if not isinstance(c, sp.Lt | sp.Le | sp.Gt | sp.Ge)
        )
    symbols = [*policy.model.narrowed, *(t for t in policy.taus if t in coverage.positive_only)]
    positive = [sp.Gt(symbol, 0, evaluate=False) for symbol in symbols]
    return _unrefuted(comparison, shown, (*conditions, *positive, *stated))


def _comparison() -> Comparison:
    return Comparison(SympyFallback(_SIMPLIFY_SECONDS))


def _unrefuted(comparison: Comparison, shown: Expr, conditions: tuple) -> Verdict:
    if shown.has(UNCLAIMED) and not (comparison.has_compared or comparison.gaps):
        raise InputError("the range that the claim states is empty")
    shown = _shown(shown)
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


def _without_mass_conditions(question: Question, policy: Policy) -> tuple[Question, Policy]:
    """A claim may use that the mass is 1, so each such condition is solved for its weight."""
    for condition in policy.model.conditions:
        for p in () if condition.has(sp.Integral, sp.Sum) else policy.model.parameters:
            if (weight := weight_for_mass_1(p, condition.lhs, policy.model.written)) is not None:
                with suppress(InputError):
                    tied = question.with_values({p.name: weight})
                    return _without_mass_conditions(tied, tied.answer())
    return question, policy


def _by_instances(
    question: Question, policy: Policy, claim: Expr, truth: Side, is_mean: bool, gap: str
) -> Verdict:
    """A claim about undefined densities or indexed parameters falls if it fails for some."""
    model, tried = policy.model, []
    for description, of, weight in instances(model, claim):
        particular = replace(
            question,
            law=of(model.written),
            is_survival=model.is_survival,
            variables=tuple(v.name for v in policy.law.variables),
            values={},
            kind=None,
            real=(),
            overhead=model.overhead,
        )
        with suppress(InputError, UndecidedError):
            own = sp.Piecewise((of(claim), weight > 0), (UNCLAIMED, True), evaluate=False)
            own = of(claim) if weight.is_positive else own
            verdict = _compare(particular, particular.answer(), own, truth, is_mean)
            if verdict.status == "refuted":
                return replace(verdict, claim=_shown(claim), reason=f"it fails for {description}.")
            tried.append(description)
    evidence = tried[0] if len(tried) == 1 else f"{len(tried)} small instances"
    reason = f"{gap}; the claim is not refuted by {evidence}." if tried else f"{gap}."
    return Verdict("undecided", reason, _shown(claim))


def _shown(claim: Expr) -> Expr:
    """Without the range that it states."""
    return claim.args[0].expr if claim.has(UNCLAIMED) and claim.is_Piecewise else claim


def _refutation(comparison: Comparison, shown: Expr, taus: Sequence[Symbol]) -> Verdict:
    point, weight = comparison.findings.point or {}, comparison.findings.weight
    with precision(64):
        digits = 4 + max(0, int(min(-float(weight.log_base(10)), 3000))) if weight else 10
    claimed, expected = (
        value_at(substitute(e, {UNCLAIMED: S.Zero}), point, 4 * digits + 40)
        for e in (comparison.claim, comparison.truth)
    )
    named = {
        symbol.name: value
        for symbol, value in sorted(point.items(), key=lambda i: (i[0] not in taus, i[0].name))
    }
    reason = "the two differ." if claimed is not None else "the formula has no value somewhere."
    return Verdict(
        "refuted", reason, _shown(shown), comparison.difference, named, claimed, expected, digits
    )
