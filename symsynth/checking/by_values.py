"""A claim held against values alone, for a policy whose series has no formula to compare with."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from sympy import Expr, Rational, Symbol

from symsynth.checking.comparison import UNCLAIMED
from symsynth.checking.counterexample import FEWEST_DIGITS, ball_at, digits_in_common
from symsynth.checking.verdict import Verdict
from symsynth.core.errors import SymsynthError
from symsynth.core.expressions import substitute, symbols_of
from symsynth.laws.time_scales import SHARES, marginal_quantiles
from symsynth.numerics.balls import bits_for, to_mpf
from symsynth.policies.policy import Policy
from symsynth.policies.question import Question

_DIGITS, _INSTANCES = 25, 4


def by_values(
    question: Question, policy: Policy, claim: Expr, of: str, at: list[Expr] | None
) -> Verdict:
    """Refuted by one point, and at best in agreement. `of` is "ET", "work" or "slope"."""
    (t,), agreements, digits = policy.taus, 0, _DIGITS
    if of == "slope" or not symbols_of(claim) <= {t, *policy.model.parameters}:
        return Verdict("undecided", "the series has no formula to compare this with.", claim)
    for values, special in _instances(question, policy):
        times = marginal_quantiles(special.expect, 0, SHARES)
        for timeout in at or dict.fromkeys(Rational(f"{time:.3g}") for time in times):
            point, time = {t: timeout, **values}, special.total_time([timeout], bits_for(_DIGITS))
            if substitute(claim, point) == UNCLAIMED:
                continue
            claimed = ball_at(substitute(claim, {UNCLAIMED: Rational(0)}), point, 5 * _DIGITS)
            truth = time.work() if of == "work" else time.mean()
            common = digits_in_common(claimed, truth, _DIGITS)
            if common is None:
                named = {symbol.name: value for symbol, value in point.items()}
                values_there = to_mpf(claimed), to_mpf(truth)
                return Verdict(
                    "refuted", "the two differ.", claim, None, named, *values_there, _DIGITS
                )
            if common < FEWEST_DIGITS:
                reason = f"the formula could not be computed at τ = {timeout}."
                return Verdict("undecided", reason, claim)
            digits = min(digits, common)
            agreements += 1
    if not agreements:
        return Verdict("undecided", "no point was found at which to compare the two.", claim)
    reason = f"equal to {digits} digits at {agreements} points, but the series has no closed form."
    return Verdict("agrees", reason, claim, digits=digits)


def _instances(question: Question, policy: Policy) -> Iterator[tuple[dict[Symbol, Expr], Policy]]:
    if policy.is_numeric:
        yield {}, policy
        return
    for point in islice(policy.law.assumptions.examples(0), _INSTANCES):
        values = {p: Rational(f"{float(point[p]):.3g}") for p in policy.model.parameters}
        with suppress(SymsynthError):
            special = question.with_values({p.name: v for p, v in values.items()}).answer()
            if special.is_numeric and special.exists:
                yield values, special
