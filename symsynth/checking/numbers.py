"""Claims that are one number. One that is printed, such as 2.492, is held to its digits."""

import re
from dataclasses import replace
from decimal import Decimal
from functools import partial

import mpmath
from flint import arb
from sympy import Expr, Rational

from symsynth.checking.counterexample import FEWEST_DIGITS, ball_at, digits_in_common
from symsynth.checking.verdict import Verdict
from symsynth.core.errors import InputError
from symsynth.core.expressions import symbols_of
from symsynth.numerics.balls import bits_for, from_mpf, precision, to_mpf
from symsynth.numerics.formula import Formula, value_of
from symsynth.policies.policy import Policy
from symsynth.results.derivation import Derivation, record_of

_PRINTED = re.compile(
    r"(?:≈|≐|~|\\doteq|\\approx)?\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,4})?)\s*(\\?%)?"
)
_MOST_DIGITS = 2000
# A claim such as log(2) is compared to this many.
_EXACT_DIGITS = 35


class Printed:
    """2.492 stands for all that rounds to it, and 33% for 0.325 to 0.335."""

    def __init__(self, number: Decimal, percent: bool) -> None:
        _, digits, exponent = number.as_tuple()
        if len(digits) > _MOST_DIGITS:
            raise InputError(f"a printed number may have {_MOST_DIGITS:,} digits at most")
        self.digits = len(digits)
        self._unit = Rational(10) ** (int(exponent) - 2 * percent)
        self.value = int("".join(map(str, digits))) * self._unit

    @classmethod
    def of(cls, claim: object) -> "Printed | None":
        if isinstance(claim, bool) or not isinstance(claim, str | float | int | Decimal):
            return None
        match = _PRINTED.fullmatch(str(claim).strip().strip("$").strip())
        return cls(Decimal(match[1]), bool(match[2])) if match else None

    def verdict(self, truths: list[mpmath.mpf]) -> Verdict:
        """`truths` are all right, as tied timeouts are."""
        with precision(4 * self.digits + 80):
            value, unit = Formula(self.value)(), Formula(self._unit)()
            nearest = min(truths, key=lambda truth: abs(from_mpf(truth) - value).mid())
            error = abs(from_mpf(nearest) - value)
            right = error <= unit * (arb(1) / 2 + 1e-8)
        reason = (
            "the number is right to its printed digits."
            if right
            else "the truth does not round to it."
        )
        return Verdict(
            "agrees" if right else "refuted",
            reason,
            claimed=to_mpf(value),
            expected=nearest,
            digits=self.digits + 2 * (not right),
        )


def against_number(d: Derivation, claim: Printed | Expr, of: str, at: list[Expr] | None) -> Verdict:
    """For ET at fixed timeouts, and for the optimum."""
    if not isinstance(claim, Printed) and symbols_of(claim):
        raise InputError("this is one number, so the claim must be one; give the parameters values")
    digits = claim.digits + 12 if isinstance(claim, Printed) else _EXACT_DIGITS + 5
    value, policy = claim.value if isinstance(claim, Printed) else claim, record_of(d)[1]
    judge = claim.verdict if isinstance(claim, Printed) else partial(_exact, claim)
    if at is not None:
        return judge([(d.work if of == "work" else d.evaluate)(at, digits=digits)])
    if of in (names := mean_names(policy)):
        return judge([to_mpf(value_of(policy.means[names.index(of)], bits_for(digits)))])
    best = d.minimize(digits)
    if of == "gain" and 0 < best.gain < 0.01:
        # The gain is 1 minus a ratio, so each of its leading zeros costs a digit.
        best = d.minimize(digits - int(mpmath.log10(best.gain)))
    places = [t for t, *_ in (best.timeouts, *best.ties)]
    verdict = judge({"timeout": places, "minimum": [best.value], "gain": [best.gain]}[of])
    if of == "timeout" and verdict.status == "refuted" and value.is_extended_nonnegative:
        # Away from a minimum ET rises with the square of the distance, unless on a plateau.
        digits = 2 * digits if d.closed_form else digits
        if _is_at_most(d.evaluate(value, digits=digits + 3), d.minimize(digits + 3).value, digits):
            reason = f"ET there is the minimum, to {digits} digits."
            verdict = Verdict("agrees", reason, digits=digits)
    if best.certified:
        return verdict
    if verdict.status == "agrees":
        return replace(verdict, reason=f"{verdict.reason} The minimum is not certified.")
    # Only a minimum outside the proven bounds is wrong whatever the true optimum is.
    if of == "minimum" and not (best.lower_bound or 0) <= (verdict.claimed or 0) <= best.value:
        return verdict
    reason = f"the claim differs from the optimum found, but {best.reason}."
    return replace(verdict, status="undecided", reason=reason)


def mean_names(policy: Policy) -> list[str]:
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
