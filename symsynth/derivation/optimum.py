"""The best timeouts, and what they mean in plain words."""

from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context, Decimal

import mpmath
from flint import arb
from sympy import Float, Function, S, Symbol

from symsynth.numerics.balls import INFINITY, precision, to_mpf
from symsynth.optimize.minimum import Minimum
from symsynth.render.document import fragment, notebook
from symsynth.steps import Step

_SHOWN_IN_PROSE = 10


@dataclass(frozen=True, repr=False)
class Optimum:
    """The least mean total time and where it is reached."""

    timeouts: tuple[mpmath.mpf, ...]
    """0 skips a stage, and inf never leaves it."""
    value: mpmath.mpf
    flat: bool
    """Every timeout gives the same mean."""
    ties: tuple[tuple[mpmath.mpf, ...], ...]
    """The other timeouts that give the same mean."""
    gain: mpmath.mpf
    """The share of the best single algorithm's mean that is saved."""
    lower_bound: mpmath.mpf | None
    """No timeouts give a mean below this. None where nothing is proven."""
    reason: str | None
    """Why the minimum is not certified; None if it is."""
    advice: str
    digits: int

    @property
    def certified(self) -> bool:
        """`lower_bound` is proven and within 1e-9, relatively, of `value`."""
        return self.reason is None

    def __str__(self) -> str:
        places = ", ".join(text(timeout, self.digits) for timeout in self.timeouts)
        lines = [self.advice]
        lines += [] if self.flat else [f"τ* = {places}"]
        lines.append(f"ET({'τ' if self.flat else 'τ*'}) = {text(self.value, self.digits)}")
        if self.certified:
            lines.append(f"Proven: no timeout gives a mean below {rounded_down(self.lower_bound)}.")
        else:
            lines.append(f"Not proven to be the global minimum: {self.reason}.")
        return "\n".join(lines)

    __repr__ = __str__

    def latex(self) -> str:
        return fragment(self._steps())

    def _repr_latex_(self) -> str:
        return notebook(self._steps())

    def _steps(self) -> list[Step]:
        digits = min(self.digits, _SHOWN_IN_PROSE)
        places = [S.Infinity if t == mpmath.inf else _number(t, digits) for t in self.timeouts]
        label = Function("ET")(*([Symbol("tau")] if self.flat else places))
        proof = (
            "Ball arithmetic proves this to be the global minimum, to nine digits."
            if self.certified
            else f"This is not proven to be the global minimum: {self.reason}."
        )
        prose = f"{self.advice} The least mean total time is"
        return [
            Step("optimum", prose, label=label, result=_number(self.value, digits)),
            Step("certificate", proof),
        ]


def _number(number: mpmath.mpf, digits: int) -> Float:
    shown = text(number, digits)
    return S(int(shown)) if shown.isdigit() else Float(shown, digits)


def text(number: mpmath.mpf, digits: int) -> str:
    return "∞" if number == mpmath.inf else mpmath.nstr(number, digits).removesuffix(".0")


def rounded_down(bound: mpmath.mpf, digits: int = 11) -> str:
    """Digits that are still a lower bound."""
    exact = Decimal(mpmath.nstr(bound, 40))
    return f"{Context(prec=digits, rounding=ROUND_FLOOR).plus(exact):g}"


def optimum_of(found: Minimum, bits: int, digits: int) -> Optimum:
    (first, *others), single = found.places, found.single
    with precision(2 * bits + 200):
        alone = first == 0 or first == INFINITY
        gain = arb(0) if alone else arb(1) if single == INFINITY else 1 - found.value / single
    ties = () if found.flat else tuple((to_mpf(place, bits),) for place in others)
    return Optimum(
        timeouts=(to_mpf(first, bits),),
        value=to_mpf(found.value, bits),
        flat=found.flat,
        ties=ties,
        gain=to_mpf(gain, max(min(bits, gain.rel_accuracy_bits()), 10)),
        lower_bound=None if found.lower_bound is None else to_mpf(found.lower_bound),
        reason=found.doubt,
        advice=_advice(found, to_mpf(gain), single, min(digits, _SHOWN_IN_PROSE)),
        digits=digits,
    )


def _advice(found: Minimum, gain: mpmath.mpf, single: arb, digits: int) -> str:
    if found.flat:
        return "No timeout makes a difference: every τ gives the same mean."

    def plan(place: arb) -> str:
        if place == 0 or place == INFINITY:
            which, timeout = ("second", 0) if place == 0 else ("first", "∞")
            return f"run only the {which} algorithm (τ = {timeout})"
        return f"switch to the second algorithm at τ = {text(to_mpf(place), digits)}"

    best, *others = map(plan, found.places)
    sentences = [best[0].upper() + best[1:] + "."]
    if others:
        sentences.append(f"It is a tie: you may as well {', or '.join(others)}.")
    for low, high in found.plateaus:
        ends = (text(to_mpf(end), digits) for end in (low, high))
        sentences.append("Every τ from {} to {} is as good.".format(*ends))
    if single == INFINITY:
        sentences.append("Either algorithm alone has an infinite mean.")
    elif gain > 0:
        sentences.append(f"That saves {text(100 * gain, 3)}% over the better single algorithm.")
    else:
        sentences.append("Switching gains nothing.")
    return " ".join(sentences)
