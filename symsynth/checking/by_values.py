"""A claim held against values alone, for a policy whose series has no formula to compare with."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from sympy import Expr, Rational, Symbol

from symsynth.checking.comparison import UNCLAIMED, without_range
from symsynth.checking.counterexample import (
    FEWEST_DIGITS,
    around_edges,
    around_peaks,
    ball_at,
    digits_in_common,
)
from symsynth.checking.edges import edges, switches
from symsynth.checking.verdict import Verdict
from symsynth.core.errors import SymsynthError
from symsynth.core.expressions import substitute, symbols_of
from symsynth.laws.time_scales import SHARES, marginal_quantiles
from symsynth.numerics.balls import bits_for, to_mpf, to_rational
from symsynth.numerics.switches import innermost_switches
from symsynth.policies.question import Question
from symsynth.policies.solution import Solution

_DIGITS, _INSTANCES = 25, 4
# Timeouts are tried at these multiples of the shortest and of the longest typical run time.
_SHORTER, _LONGER = (0.7, 0.3, 0.04), (1.7, 30, 1e6)


def by_values(
    question: Question, policy: Solution, claim: Expr, of: str, at: list[Expr] | None
) -> Verdict:
    """Refuted by one point, and at best in agreement. `of` is "ET", "work" or "slope"."""
    (t,), shown = policy.taus, without_range(claim)
    if of == "slope" or not symbols_of(claim) <= {t, *policy.model.parameters}:
        return Verdict("undecided", "the series has no formula to compare this with.", shown)
    agreements, digits = 0, _DIGITS
    for values, special in _instances(question, policy):
        for timeout in at or _timeouts(special, substitute(claim, values)):
            point = {t: timeout, **values}
            if substitute(claim, point) == UNCLAIMED:
                continue
            claimed = ball_at(shown, point, 5 * _DIGITS)
            time = special.total_time([timeout], bits_for(_DIGITS))
            truth = time.work() if of == "work" else time.mean()
            common = digits_in_common(claimed, truth, _DIGITS)
            if common is None:
                named = {symbol.name: value for symbol, value in point.items()}
                both = to_mpf(claimed), to_mpf(truth)
                return Verdict("refuted", "the two differ.", shown, None, named, *both, _DIGITS)
            if common < FEWEST_DIGITS:
                reason = f"the formula could not be computed at τ = {timeout}."
                return Verdict("undecided", reason, shown)
            agreements, digits = agreements + 1, min(digits, common)
    if not agreements:
        return Verdict("undecided", "no point was found at which to compare the two.", shown)
    if _has_cases_in(claim, policy.model.parameters):
        reason = "the claim has cases in the parameters, which a few values cannot cover."
        return Verdict("undecided", reason, shown)
    reason = f"equal to {digits} digits at {agreements} points, but the series has no closed form."
    return Verdict("agrees", reason, shown, digits=digits)


def _has_cases_in(claim: Expr, parameters: Sequence[Symbol]) -> bool:
    return any(innermost_switches(without_range(claim), p) for p in parameters)


def _timeouts(policy: Solution, claim: Expr) -> list[Expr]:
    """Typical run times, times beyond them on both sides, and the claim's cases and peaks."""
    (t,), times = policy.taus, marginal_quantiles(policy.expect, 0, SHARES)
    times += [min(times) * k for k in _SHORTER] + [max(times) * k for k in _LONGER]
    timeouts = [Rational(f"{time:.3g}") for time in times]
    timeouts += map(to_rational, [*around_edges(claim, t, {}), *around_peaks(claim, t, {})])
    for edge in filter(None, edges(switches(claim), [t], policy.law.assumptions)):
        if edge[1].is_positive:
            timeouts += [edge[1] / 2, edge[1], 2 * edge[1]]
    return [timeout for timeout in dict.fromkeys(timeouts) if timeout > 0]


def _instances(
    question: Question, policy: Solution
) -> Iterator[tuple[dict[Symbol, Expr], Solution]]:
    if policy.is_numeric:
        yield {}, policy
        return
    for point in islice(policy.law.assumptions.examples(0), _INSTANCES):
        values = {p: Rational(f"{float(point[p]):.3g}") for p in policy.model.parameters}
        with suppress(SymsynthError):
            special = question.with_values({p.name: v for p, v in values.items()}).answer()
            if special.is_numeric and special.exists:
                yield values, special
