"""The best timeouts, and what they mean in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import mpmath
from flint import arb
from sympy import Expr, Float, S, Symbol

from symsynth.core.blocks import Block, Step, capitalised, prose, series, verbatim
from symsynth.core.numbers import DOWN, UP, decimal, json_number
from symsynth.core.public_forms import public_form
from symsynth.core.storage import stored
from symsynth.numerics.balls import INFINITY, precision, to_mpf
from symsynth.numerics.formula import value_of
from symsynth.objectives.objective import Objective
from symsynth.objectives.timeouts import written_timeout
from symsynth.optimize.minimum import Minimum
from symsynth.optimize.symbolic import root_as_formula
from symsynth.policies.policy import Policy, mean_label
from symsynth.render.result import Result, sentence
from symsynth.render.text import plain
from symsynth.results.rounding import as_fraction, roundings

_SHOWN_IN_PROSE = 10


@stored
@dataclass(frozen=True, repr=False)
class Optimum(Result):
    """The least mean total time, or other objective, and where it is reached.

    >>> best = ss.derive("3/2 (1+x)^(-5/2) exp(-y/2)/2").minimize()
    >>> float(best.timeouts[0]), round(float(best.value), 4), best.certified
    (2.0, 1.2302, True)
    """

    timeouts: tuple[mpmath.mpf, ...]
    """0 skips a stage, and inf never leaves it."""
    value: mpmath.mpf
    flat: bool
    """Every timeout gives the same mean."""
    ties: tuple[tuple[mpmath.mpf, ...], ...]
    """The other timeouts that give the same value."""
    gain: mpmath.mpf
    """The fraction of the best single algorithm's value that is saved."""
    lower_bound: mpmath.mpf | None
    """No timeouts give a value below this. None where nothing is proven."""
    reason: str | None
    """Why the minimum is not certified; None if it is."""
    advice: str
    digits: int
    # The positions of the timeouts that lie on a point mass, which are shown rounded up.
    _on_point_masses: tuple[int, ...] = ()
    _advice: Step | None = field(default=None, compare=False)
    _objective: tuple[str, str] = ("ET", "mean")
    # The one timeout in closed form, where that says more than its decimal.
    _formula: Expr | None = field(default=None, compare=False)
    # The arguments of `minimize` that chose the objective, as decimals.
    _arguments: tuple[tuple[str, str], ...] = ()
    # The positions of the timeouts that are shown rounded down.
    _before_jumps: tuple[int, ...] = ()

    @property
    def certified(self) -> bool:
        """`lower_bound` is proven and within 1e-9 of `value`, or 1e-6 for several timeouts."""
        return self.reason is None

    def to_dict(self) -> dict[str, Any]:
        bound = self.lower_bound
        return {
            "timeouts": self._timeouts(self.digits, json=True),
            "value": json_number(self.value, self.digits),
            "flat": self.flat,
            "ties": [[json_number(t, self.digits) for t in tie] for tie in self.ties],
            "gain": json_number(self.gain, min(self.digits, 6)),
            "certified": self.certified,
            "lower_bound": None if bound is None else decimal(bound, 15, DOWN, json=True),
            "reason": self.reason,
            "advice": self.advice,
            **dict(self._arguments),
        }

    def _timeouts(self, digits: int, json: bool = False) -> list[str]:
        ways = dict.fromkeys(self._on_point_masses, UP) | dict.fromkeys(self._before_jumps, DOWN)
        return [decimal(t, digits, ways.get(n), json) for n, t in enumerate(self.timeouts)]

    def _blocks(self) -> Iterator[Block]:
        (symbol, noun), digits = self._objective, min(self.digits, _SHOWN_IN_PROSE)
        yield self._advice or verbatim(self.advice)
        places = ", ".join(self._timeouts(self.digits))
        where = f"({'τ' if self.flat else 'τ*'})" if self.timeouts else ""
        terse = f"{symbol}{where} = {decimal(self.value, self.digits)}"
        if self.timeouts and not self.flat:
            terse = f"τ* = {f'({places})' if self.timeouts[1:] else places}\n{terse}"
        at = [Symbol("tau")] if self.flat else [_number(t, digits) for t in self._timeouts(digits)]
        least = _number(decimal(self.value, digits), digits)
        says = f"The {'least ' * bool(at)}{'mean total time' if noun == 'mean' else noun} is"
        yield Step("optimum", says, label=mean_label(at, symbol), result=least, terse=terse)
        if self._formula is not None:
            terse = f"Exactly, τ* = {plain(self._formula)}"
            yield Step(
                "timeout", "Exactly,", (), Symbol("tau_opt"), None, self._formula, terse=terse
            )
        if self.certified and self.timeouts:
            bound = decimal(self.lower_bound, 11, DOWN)
            within = " within the bound on work" * ("max_work" in dict(self._arguments))
            yield prose(f"Proven: no timeout{within} gives a {{}} below {{}}.", noun, bound)
        elif self.timeouts:
            yield prose("Not proven to be the global minimum: {}.", self.reason)


def _number(shown: str, digits: int) -> Expr:
    return (
        S.Infinity if shown == "∞" else S(int(shown)) if shown.isdigit() else Float(shown, digits)
    )


def optimum_of(
    found: Minimum, policy: Policy, objective: Objective, bits: int, digits: int
) -> Optimum:
    """The result for a minimum whose timeouts have `bits` bits."""
    first, *others = (tuple(written_timeout(t, bits) for t in place) for place in found.places)
    with precision(2 * bits + 200):
        gain = arb(1) if found.single == INFINITY else 1 - found.value / found.single
        # A quantile's ball does not show its error.
        is_gain = gain > arb((1, -bits - 2)) if objective.to_dict() else gain > 0
        gain = gain if is_gain and not found.flat and found.value != INFINITY else arb(0)
    reason = found.reason
    if found.bits is not None:
        digits = min(digits, int(found.bits * 0.3))
        reason = reason and f"{reason}, and the timeouts have only about {digits} digits"

    few = min(digits, _SHOWN_IN_PROSE)
    ways = cache(partial(roundings, found=found, policy=policy, objective=objective, digits=few))

    def shown(place: tuple[Expr, ...]) -> list[str]:
        if (own := ways(place)) is None:
            return ["∞" if t is S.Infinity else plain(as_fraction(t)) for t in place]
        return [decimal(written_timeout(t, bits), few, w) for t, w in zip(place, own, strict=True)]

    said = [*_advice(found, gain, policy, objective, shown)]
    if (own := ways(found.places[0])) is None:
        said.append(prose("The timeouts must be exact: once rounded, they miss a point mass."))
    advice = series([*said, *objective.remarks(policy, found)], " ")
    asked = {
        name: decimal(value_of(v, 200), json=True, digits=40)
        for name, v in objective.to_dict().items()
    }
    return Optimum(
        timeouts=first,
        value=to_mpf(found.value, bits),
        flat=found.flat,
        ties=() if found.flat else tuple(others),
        gain=to_mpf(gain, max(min(bits, gain.rel_accuracy_bits()), 10)),
        lower_bound=None if found.lower_bound is None else to_mpf(found.lower_bound),
        reason=reason,
        advice=sentence(advice),
        digits=digits,
        _on_point_masses=tuple(n for n, way in enumerate(own or ()) if way == UP),
        _before_jumps=tuple(n for n, way in enumerate(own or ()) if way == DOWN),
        _advice=advice,
        _objective=objective.names,
        _arguments=tuple(asked.items()),
        _formula=_as_formula(found, policy, min(bits, found.bits or bits), digits),
    )


def _as_formula(found: Minimum, policy: Policy, bits: int, digits: int) -> Expr | None:
    place, *others = found.places[0] or (S.Zero,)
    if others or found.flat or place in (0, S.Infinity) or bits < 30:
        return None
    is_exact = place in policy.breakpoints[0]
    formula = place if is_exact else root_as_formula(found.slope, policy.taus[0], place, bits)
    is_decimal = formula is not None and formula.is_Rational and 10**digits % formula.q == 0
    return None if formula is None or is_decimal else public_form(formula)


def _advice(
    found: Minimum, gain: arb, policy: Policy, objective: Objective, shown: Any
) -> Iterator[Step]:
    words, noun = policy.wording, objective.names[1]
    # Without a certificate, what holds for all timeouts is known only for those that were tried.
    is_proven = found.reason is None
    if found.flat:
        tried = "" if is_proven else " that was tried"
        yield prose(f"{words.flat} difference: every $τ${tried} gives the same {noun}.")
        return
    best, *others = (policy.instruction(shown(place)) for place in found.places)
    yield prose("{}.", capitalised(best))
    if others:
        yield prose("It is a tie: you may as well {}.", series(others, ", or "))
    for ends in found.plateaus:
        yield prose("Every $τ$ from {} to {} is as good.", *(shown((t,))[0] for t in ends))
    if found.value == INFINITY:
        where = "all the same" if is_proven else "there, and no finite one was found"
        yield prose(f"The {noun} is infinite {where}.")
    elif found.single == INFINITY and objective.max_work is not None:
        yield prose("No algorithm alone keeps within the bound on work.")
    elif found.single == INFINITY:
        yield prose(f"{'Without timeouts' if policy.taus else 'Alone,'} the {noun} is infinite.")
    elif gain > 0:
        is_bounded = objective.max_work is not None and policy.law.variables[1:]
        baseline = words.baseline + " within the bound on work" * bool(is_bounded)
        if noun == "mean":
            yield prose("That saves {}% over {}.", decimal(100 * gain, 3), baseline)
        else:
            says = "Compared with {}, that cuts the {} by {}%."
            yield prose(says, baseline, noun, decimal(100 * gain, 3))
    else:
        yield prose(words.no_gain if is_proven else "No gain was found.")
