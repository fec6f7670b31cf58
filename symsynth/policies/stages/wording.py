"""A path in words."""

from collections.abc import Mapping, Sequence

from sympy import Expr, Symbol, oo

from symsynth.core.blocks import Step, prose, series
from symsynth.core.expressions import substitute, symbols_of
from symsynth.core.numbers import decimal
from symsynth.notation import parse
from symsynth.policies.policy import Written
from symsynth.policies.stages.path import Path
from symsynth.render.text import plain

# For a duration that is computed from timeouts, which are shown with at most 10.
_DIGITS = 12


def instruction(
    path: Path, variables: Sequence[Symbol], timeouts: Mapping[Symbol, Written]
) -> Step:
    """What to do, in lower case. A timeout that is not in `timeouts` stays a symbol."""
    steps: list[Step] = []
    for rates, duration in path.phases:
        length, shown = _length(duration, timeouts)
        running = [(v, rate) for v, rate in zip(variables, rates, strict=True) if rate != 0]
        if length is oo:
            steps.append(_without_end(running, is_first=not steps))
            break
        if length == 0:
            continue
        if running:
            steps.append(prose("run {} for up to {}", _named(running), shown))
        else:
            steps.append(prose("wait {}", shown))
    return series(steps, ", then ")


def _named(running: Sequence[tuple[Symbol, Expr]]) -> Step:
    """The algorithms of a phase, with their rates unless all of those are 1."""
    is_plain = all(rate == 1 for _, rate in running)
    names = (v if is_plain else prose("{} at rate {}", v, rate) for v, rate in running)
    return prose("{} together" if len(running) > 1 else "{}", series(names, last=" and "))


def _without_end(running: Sequence[tuple[Symbol, Expr]], is_first: bool) -> Step:
    if not running:
        return prose("wait for ever")
    if not is_first:
        return prose("run {} to the end", _named(running))
    return prose("run {}" if len(running) > 1 else "run only {}", _named(running))


def _length(duration: Expr, timeouts: Mapping[Symbol, Written]) -> tuple[Expr, Expr | str]:
    """The length of a phase, and how it is shown. A sum adds up the timeouts as they are shown."""
    if duration in timeouts:
        return timeouts[duration]
    used = {t: timeout for t, timeout in timeouts.items() if t in symbols_of(duration)}
    numbers = {t: oo if value is oo else parse(text) for t, (value, text) in used.items()}
    length = substitute(duration, numbers)
    if not used or not length.is_number or length is oo:
        return length, length
    has_a_fraction = any("/" in timeout.text for timeout in used.values())
    return length, plain(length) if has_a_fraction else decimal(length.evalf(20), _DIGITS)
