"""The best timeouts, and what they mean in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import mpmath
from flint import arb
from sympy import Expr, Float, S, Symbol

from symsynth.core.blocks import Block, Step, prose, series, verbatim
from symsynth.core.numbers import DOWN, UP, decimal, json_number
from symsynth.core.public_forms import public_form
from symsynth.core.storage import stored
from symsynth.numerics.balls import INFINITY, precision, to_mpf
from symsynth.numerics.formula import value_of
from symsynth.objectives.mean import MEAN
from symsynth.objectives.objective import Objective
from symsynth.objectives.timeouts import written_timeout
from symsynth.optimize.minimum import Minimum
from symsynth.optimize.symbolic import root_as_formula
from symsynth.policies.policy import Written, mean_label
from symsynth.policies.solution import Solution
from symsynth.render.result import Result, sentence
from symsynth.render.text import plain
from symsynth.results import advice
from symsynth.results.rounding import Roundings, as_fraction, roundings

_SHOWN_IN_PROSE = 10
# A little less than log10(2).
_DIGITS_PER_BIT = 0.3
# A timeout known to fewer bits than this is not matched against formulas.
_FEWEST_BITS_FOR_A_FORMULA = 30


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
    # The objective's symbol and its noun.
    _objective: tuple[str, str] = MEAN.symbol, MEAN.noun
    # The one timeout in closed form, where that says more than its decimal.
    _formula: Expr | None = field(default=None, compare=False)
    # The arguments of `minimize` that chose the objective, as decimals.
    _arguments: tuple[tuple[str, str], ...] = ()
    # The positions of the timeouts that are shown rounded down.
    _before_jumps: tuple[int, ...] = ()
    # The objective's name in full.
    _in_full: str = MEAN.in_full

    def __setstate__(self, fields: dict[str, Any]) -> None:
        """Older pickles have no name in full. For any objective but the mean, it was the noun."""
        vars(self).update(fields)
        if "_in_full" not in fields and self._objective != Optimum._objective:
            vars(self)["_in_full"] = self._objective[1]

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
        yield self._advice or verbatim(self.advice)
        yield self._value_step()
        if self._formula is not None:
            terse = f"Exactly, τ* = {plain(self._formula)}"
            yield Step(
                "timeout", "Exactly,", (), Symbol("tau_opt"), None, self._formula, terse=terse
            )
        if self.timeouts:
            yield self._proof_step()

    def _value_step(self) -> Step:
        symbol, digits = self._objective[0], min(self.digits, _SHOWN_IN_PROSE)
        value = decimal(self.value, self.digits)
        at = [Symbol("tau")] if self.flat else [_number(t, digits) for t in self._timeouts(digits)]
        if not self.timeouts:
            terse = f"{symbol} = {value}"
        elif self.flat:
            terse = f"{symbol}(τ) = {value}"
        else:
            places = ", ".join(self._timeouts(self.digits))
            places = f"({places})" if len(self.timeouts) > 1 else places
            terse = f"τ* = {places}\n{symbol}(τ*) = {value}"
        says = f"The least {self._in_full} is" if at else f"The {self._in_full} is"
        least = _number(decimal(self.value, digits), digits)
        return Step("optimum", says, label=mean_label(at, symbol), result=least, terse=terse)

    def _proof_step(self) -> Step:
        if not self.certified:
            return prose("Not proven to be the global minimum: {}.", self.reason)
        noun, bound = self._objective[1], decimal(self.lower_bound, 11, DOWN)
        within = " within the bound on work" if "max_work" in dict(self._arguments) else ""
        return prose(f"Proven: no timeout{within} gives a {{}} below {{}}.", noun, bound)


def _number(shown: str, digits: int) -> Expr:
    """The text that `decimal` gives, as a number that prints the same."""
    if shown == "∞":
        return S.Infinity
    return S(int(shown)) if shown.isdigit() else Float(shown, digits)


def optimum_of(
    best: Minimum, solution: Solution, objective: Objective, bits: int, digits: int
) -> Optimum:
    """The result for a minimum whose timeouts have `bits` bits."""
    first, *others = (tuple(written_timeout(t, bits) for t in place) for place in best.places)
    gain, reason = _gain(best, objective, bits), best.reason
    if best.bits is not None:
        digits = min(digits, int(best.bits * _DIGITS_PER_BIT))
        reason = reason and f"{reason}, and the timeouts have only about {digits} digits"
    in_prose = min(digits, _SHOWN_IN_PROSE)
    ways_for = cache(lambda place: roundings(place, best, solution, objective, in_prose))

    def written(place: tuple[Expr, ...]) -> list[Written]:
        return _written(place, ways_for(place), bits, in_prose)

    said = list(advice.sentences(best, gain, solution, objective, written))
    if (ways := ways_for(best.places[0])) is None:
        said.append(prose("The timeouts must be exact: once rounded, they miss a point mass."))
    paragraph = series([*said, *objective.remarks(solution, best)], " ")
    arguments = (
        (name, decimal(value_of(value, 200), json=True, digits=40))
        for name, value in objective.arguments.items()
    )
    names = objective.names
    return Optimum(
        timeouts=first,
        value=to_mpf(best.value, bits),
        flat=best.flat,
        ties=() if best.flat else tuple(others),
        gain=to_mpf(gain, max(min(bits, gain.rel_accuracy_bits()), 10)),
        lower_bound=None if best.lower_bound is None else to_mpf(best.lower_bound),
        reason=reason,
        advice=sentence(paragraph),
        digits=digits,
        _on_point_masses=tuple(n for n, way in enumerate(ways or ()) if way == UP),
        _before_jumps=tuple(n for n, way in enumerate(ways or ()) if way == DOWN),
        _advice=paragraph,
        _objective=(names.symbol, names.noun),
        _in_full=names.in_full,
        _arguments=tuple(arguments),
        _formula=_as_formula(best, solution, min(bits, best.bits or bits), digits),
    )


def _gain(best: Minimum, objective: Objective, bits: int) -> arb:
    """The share of the best single algorithm's value that is saved, or 0 unless that is clear."""
    if best.flat or best.value == INFINITY:
        return arb(0)
    with precision(2 * bits + 200):
        gain = arb(1) if best.single == INFINITY else 1 - best.value / best.single
        return gain if gain > objective.least_gain(bits) else arb(0)


def _written(
    place: tuple[Expr, ...], ways: Roundings | None, bits: int, digits: int
) -> list[Written]:
    """The timeouts as decimals that are rounded these ways, or exactly if no way will do."""
    if ways is None:
        return [Written(t, "∞" if t is S.Infinity else plain(as_fraction(t))) for t in place]
    pairs = zip(place, ways, strict=True)
    return [Written(t, decimal(written_timeout(t, bits), digits, way)) for t, way in pairs]


def _as_formula(best: Minimum, solution: Solution, bits: int, digits: int) -> Expr | None:
    """The one timeout in closed form, where that says more than its decimal."""
    if len(solution.taus) != 1 or best.flat or bits < _FEWEST_BITS_FOR_A_FORMULA:
        return None
    (t,), (place,) = solution.taus, best.places[0]
    if place in (0, S.Infinity):
        return None
    is_exact = place in solution.breakpoints[0]
    formula = place if is_exact else root_as_formula(best.slope, t, place, bits)
    if formula is None or (formula.is_Rational and 10**digits % formula.q == 0):
        return None
    return public_form(formula)
