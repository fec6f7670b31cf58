"""Claims that are one number: a value at fixed timeouts, a mean, or a property of the optimum."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import mpmath
from flint import arb
from sympy import Expr

from symsynth.checking.comparison import UNCLAIMED
from symsynth.checking.counterexample import FEWEST_DIGITS, ball_at, digits_in_common
from symsynth.checking.printed import Printed
from symsynth.checking.verdict import Verdict
from symsynth.core.errors import InputError
from symsynth.core.expressions import substitute, symbols_of
from symsynth.numerics.balls import bits_for, from_mpf, precision, to_mpf
from symsynth.numerics.formula import sign_of_number, value_of
from symsynth.policies.solution import Solution
from symsynth.regions.pieces import is_smooth
from symsynth.results.derivation import Derivation, record_of
from symsynth.results.optimum import Optimum

# A claim such as log(2) is compared to this many.
_EXACT_DIGITS = 35
# The truth is computed to this many more digits than the claim has.
_SPARE_DIGITS, _SPARE_DIGITS_IF_PRINTED = 5, 12
_SMALL_GAIN = 0.01


def against_number(d: Derivation, claim: Printed | Expr, of: str, at: list[Expr] | None) -> Verdict:
    """For ET or the work at fixed timeouts, for a mean, and for the optimum."""
    judge: Callable[[list[mpmath.mpf]], Verdict]
    if isinstance(claim, Printed):
        judge, value, digits = claim.verdict, claim.value, claim.digits + _SPARE_DIGITS_IF_PRINTED
    elif claim.has(UNCLAIMED) and not symbols_of(claim):
        raise InputError("the range that the claim states is empty")
    elif symbols_of(claim):
        raise InputError("this is one number, so the claim must be one; give the parameters values")
    else:
        judge, value, digits = partial(_exact, claim), claim, _EXACT_DIGITS + _SPARE_DIGITS
    policy = record_of(d)[1]
    if at is not None:
        return judge([(d.work if of == "work" else d.evaluate)(at, digits=digits)])
    if of in (names := mean_names(policy)):
        return judge([to_mpf(value_of(policy.means[names.index(of)], bits_for(digits)))])
    best = d.minimize(digits)
    if of == "gain" and 0 < best.gain < _SMALL_GAIN:
        # The gain is 1 minus a ratio, so each of its leading zeros costs a digit.
        best = d.minimize(digits - int(mpmath.log10(best.gain)))
    places = [t for t, *_ in (best.timeouts, *best.ties)]
    verdict = judge({"timeout": places, "minimum": [best.value], "gain": [best.gain]}[of])
    if of == "timeout" and verdict.status == "refuted" and value.is_extended_nonnegative:
        verdict = _as_good_as_the_best(d, value, digits) or verdict
    return verdict if best.certified else _without_certificate(verdict, best, of)


def _as_good_as_the_best(d: Derivation, timeout: Expr, digits: int) -> Verdict | None:
    """A timeout on a plateau is a best one too.

    Away from a minimum ET rises with the square of the distance, so it takes twice the digits to
    tell a wrong timeout, where those can be had.
    """
    policy = record_of(d)[1]
    is_inside = timeout.is_positive and timeout.is_finite and timeout not in policy.breakpoints[0]
    if d.closed_form and is_inside:
        slope = substitute(policy.gradient[0], {policy.taus[0]: timeout})
        if is_smooth(policy.gradient[0]) and sign_of_number(slope):
            return None  # ET still falls on one side, however little
    digits = 2 * digits if d.closed_form else digits
    value, least = d.evaluate(timeout, digits=digits + 3), d.minimize(digits + 3).value
    if not _is_at_most(value, least, digits):
        return None
    return Verdict("agrees", f"ET there is the minimum, to {digits} digits.", digits=digits)


def _without_certificate(verdict: Verdict, best: Optimum, of: str) -> Verdict:
    """The true optimum may be another, so only a minimum outside the proven bounds is refuted."""
    if verdict.status == "agrees":
        return replace(verdict, reason=f"{verdict.reason} The minimum is not certified.")
    if of == "minimum" and not (best.lower_bound or 0) <= (verdict.claimed or 0) <= best.value:
        return verdict
    reason = f"the claim differs from the optimum found, but {best.reason}."
    return replace(verdict, status="undecided", reason=reason)


def mean_names(policy: Solution) -> list[str]:
    """How `of` names the mean of each algorithm."""
    return [f"E[{v}]" for v in policy.law.variables]


def _exact(claim: Expr, truths: list[mpmath.mpf]) -> Verdict:
    ball = ball_at(claim, {}, 5 * _EXACT_DIGITS)
    common = [digits_in_common(ball, from_mpf(truth), _EXACT_DIGITS) for truth in truths]
    digits = max((count for count in common if count is not None), default=None)
    if digits is None:
        return Verdict(
            "refuted",
            "the numbers differ.",
            claim,
            None,
            {},
            to_mpf(ball),
            truths[0],
            _EXACT_DIGITS,
        )
    if digits < FEWEST_DIGITS:
        return Verdict("undecided", "the claim could not be computed to enough digits.", claim)
    return Verdict("agrees", f"equal to {digits} digits.", claim, digits=digits)


def _is_at_most(value: mpmath.mpf, least: mpmath.mpf, digits: int) -> bool:
    with precision(4 * digits + 40):
        return bool(value <= least or from_mpf(value) / from_mpf(least) - 1 < arb(10) ** -digits)
