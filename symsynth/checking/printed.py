"""A number as a paper prints it, held against the truth to its printed digits."""

import re
from decimal import Decimal

import mpmath
from flint import arb
from sympy import Rational

from symsynth.checking.verdict import Verdict
from symsynth.errors import InputError
from symsynth.numerics.balls import from_mpf, precision, to_mpf
from symsynth.numerics.formula import Formula

_PRINTED = re.compile(
    r"(?:≈|≐|~|\\doteq|\\approx)?\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,4})?)\s*(\\?%)?"
)
_MOST_DIGITS = 2000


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
