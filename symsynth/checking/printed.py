"""A rounded number as a claim. It stands for every number that rounds to it."""

import numbers
import re
from decimal import Decimal

import mpmath
from flint import arb
from sympy import Float, Rational

from symsynth.checking.verdict import Verdict
from symsynth.core.errors import InputError
from symsynth.notation import left_side
from symsynth.numerics.balls import from_mpf, precision, to_mpf
from symsynth.numerics.formula import Formula

# What only sets a number on the page: delimiters of mathematics, and spaces between its digits.
_LAYOUT = re.compile(r"\$|\\[()\[\]]|\\[,;! ]|\{,\}(?=\d{3})|(?<=\d) (?=\d{3})")
_NUMBER = re.compile(
    r"""(?:≈|≐|~|\\doteq|\\approx)? \s*
    (?P<digits> \d+\.?\d* | \.\d+ )
    (?: [eE](?P<exponent> [-+]?\d{1,4} )
      | \s* (?:\\times|\\cdot|[×·*]) \s* 10 \s* (?:\^|\*\*)
        [{(]? (?P<power> [-+−]?\d{1,4} ) [})]? )?
    \s* (?P<percent> \\?% )?""",
    re.VERBOSE,
)
_ELLIPSIS = re.compile(r"\s*(?:\.\.\.|…|\\[lc]?dots)$")
_MOST_DIGITS = 2000
# The last digits of a computed float are rounding errors, so it is trusted to this many at most.
_FLOAT_DIGITS = 14
_DIGITS_PER_BIT, _UNTRUSTED_DIGITS = 0.3, 4
# In units of the last digit: a truth that ends in 5 may be rounded either way.
_HALF_A_UNIT = 0.5 + 1e-8


class Printed:
    """2.492 stands for 2.4915 to 2.4925, and 33% for 0.325 to 0.335."""

    def __init__(self, number: Decimal, percent: bool = False, slack: float = _HALF_A_UNIT) -> None:
        """`slack` is how far the truth may be, in units of the last digit."""
        _, digits, exponent = number.as_tuple()
        if len(digits) > _MOST_DIGITS:
            raise InputError(f"a printed number may have {_MOST_DIGITS:,} digits at most")
        self.digits, self._slack = len(digits), slack
        self._unit = Rational(10) ** int(exponent) / (100 if percent else 1)
        self.value = int("".join(map(str, digits))) * self._unit

    @staticmethod
    def of(claim: object) -> "Printed | None":
        """A bare number. None for anything else, and for 0, which has no digits to round."""
        if isinstance(claim, float):
            return _of_binary(claim)
        if isinstance(claim, bool) or not isinstance(claim, str | int | Decimal):
            return None
        match = _NUMBER.fullmatch(str(claim).strip().strip("$").strip())
        if not match or match["power"] or match[0] == "0":
            return None
        return _of_match(match)

    @staticmethod
    def within(claim: object) -> "Printed | None":
        """A decimal that is set like a formula, as in `ET = 2.492`, or another library's float."""
        if isinstance(claim, float | Float | mpmath.mpf):
            return _of_binary(claim)
        if isinstance(claim, numbers.Real) and not isinstance(claim, numbers.Rational):
            claim = str(claim)  # NumPy's shorter floats print the digits that they have
        if not isinstance(claim, str):
            return None
        text = claim.rpartition("=")[2] if left_side(claim).kinds else claim
        text = _LAYOUT.sub("", text).strip()
        is_cut_off = _ELLIPSIS.search(text) is not None
        text = _ELLIPSIS.sub("", text).rstrip(".,;")
        if text[:1] + text[-1:] in ("()", "{}"):
            text = text[1:-1]
        match = _NUMBER.fullmatch(text.removeprefix("+"))
        if not match or not re.search("[-−.]", match[0]):  # a whole number is exact
            return None
        return _of_match(match, 1 if is_cut_off else _HALF_A_UNIT)

    def verdict(self, truths: list[mpmath.mpf]) -> Verdict:
        """`truths` are all right, as tied timeouts are."""
        with precision(4 * self.digits + 80):
            value, unit = Formula(self.value)(), Formula(self._unit)()
            nearest = min(truths, key=lambda truth: abs(from_mpf(truth) - value).mid())
            is_right = abs(from_mpf(nearest) - value) <= unit * arb(self._slack)
        if is_right:
            reason = "the number is right to its printed digits."
            return Verdict("agrees", reason, None, None, {}, to_mpf(value), nearest, self.digits)
        reason = "the truth does not round to it."
        return Verdict("refuted", reason, None, None, {}, to_mpf(value), nearest, self.digits + 2)


def _of_match(match: re.Match[str], slack: float = _HALF_A_UNIT) -> Printed:
    exponent = (match["exponent"] or match["power"] or "0").replace("−", "-")
    return Printed(Decimal(f"{match['digits']}e{exponent}"), bool(match["percent"]), slack)


def _of_binary(number: float | Float | mpmath.mpf) -> Printed | None:
    """A float with few digits was typed, and one with many was computed."""
    if not 0 < number < mpmath.inf:
        return None
    exact = mpmath.mpmathify(number)
    typed = Decimal(repr(float(number)))
    if exact == float(number) and len(typed.as_tuple().digits) <= _FLOAT_DIGITS:
        return Printed(typed)
    digits = max(int(exact.bc * _DIGITS_PER_BIT) - _UNTRUSTED_DIGITS, 1)
    digits = _FLOAT_DIGITS if isinstance(number, float) else digits
    return Printed(Decimal(mpmath.nstr(exact, digits, strip_zeros=False)), slack=1)
