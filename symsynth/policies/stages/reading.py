"""The option `policy`, read as phases.

A rate or a duration is never negative, and a duration is a constant plus positive multiples of
timeouts. The bounds on a box of timeouts rest on both, so they are enforced here.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from sympy import Add, Basic, Expr, S, Symbol, Tuple, expand_mul, oo

from symsynth.core.errors import InputError
from symsynth.core.expressions import is_defined, substitute, symbols_of
from symsynth.laws.model import timeout_symbols
from symsynth.laws.reading import Reader, is_timeout
from symsynth.policies.stages.path import Path, Phase, linear_form
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.signs import NONNEGATIVE
from symsynth.render.text import plain

_EXAMPLE = 'as in "x:tau, x+y"'
_RUN_TIME = re.compile(r"[xyz]|x_\d+")
_TIMEOUT = re.compile(r"(?:tau|τ)_?(\d*)")
_MOST_PHASES = 40


def read_phases(source: Any, reader: Reader, variables: Sequence[Symbol]) -> Tuple:
    """For each phase, its rates and its duration."""
    if isinstance(source, str) and source.strip().lower() == "hedge":
        durations = [*timeout_symbols(len(variables))[:-1], oo]
        source = list(zip(accumulate(variables), durations, strict=True))
    pairs = list(_split(source) if isinstance(source, str) else _listed(source))
    if not 0 < len(pairs) <= _MOST_PHASES:
        raise InputError(f"a policy has 1 to {_MOST_PHASES} phases, {_EXAMPLE}")
    phases = []
    for n, (rates, duration) in enumerate(pairs, 1):
        try:
            length = oo if duration is None else _read(duration, reader)
            phases.append(Tuple(_rates(_read(rates, reader), variables), length))
            _check_duration(length, n == len(pairs), variables)
        except InputError as error:
            raise InputError(f"in phase {n} of the policy, {error}") from None
    return Tuple(*phases)


def path_of(phases: Tuple, assumptions: Assumptions) -> tuple[Path, tuple[Symbol, ...]]:
    """The path and its timeouts. That no rate or duration is negative becomes a condition."""
    taus = [symbol for symbol in symbols_of(phases) if is_timeout(symbol.name)]
    taus.sort(key=lambda t: int(t.name.partition("_")[2] or -1))
    for n, (rates, duration) in enumerate(phases, 1):
        where = f"in phase {n} of the policy,"
        for rate in rates:
            if rate != 0 and not assumptions.require(rate):
                raise InputError(f"{where} the rate {plain(rate)} is negative; use 0 or more")
        constant, *factors = linear_form(duration, taus) if duration is not oo else [S.Zero]
        grows = all(assumptions.require(factor) for factor in factors if factor != 0)
        if not (grows and (constant == 0 or assumptions.require(constant, NONNEGATIVE))):
            raise InputError(
                f"{where} the duration {plain(duration)} can be negative; give the phase a "
                "timeout of its own"
            )
    if not any(phases[-1][0]):
        raise InputError("the policy can never finish: its last phase must run an algorithm")
    kept = (Phase(tuple(rates), duration) for rates, duration in phases if duration != 0)
    return Path(tuple(kept)), tuple(taus)


def _split(text: str) -> Iterator[tuple[str, str | None]]:
    """The rates and the duration of each phase, from a text cut at the commas outside brackets."""
    depth, parts = 0, [""]
    for token in re.findall(r"\\.|.", text, re.DOTALL):
        if token in "([{":
            depth += 1
        elif token in ")]}":
            depth -= 1
        if token == "," and not depth:
            parts.append("")
        else:
            parts[-1] += token
    for part in parts:
        rates, *durations = part.split(":")
        if durations[1:] or not all(each.strip() for each in (rates, *durations)):
            raise InputError(f"a phase is rates:duration, {_EXAMPLE}, and not {part.strip()!r}")
        yield rates, durations[0] if durations else None


def _listed(source: Any) -> Iterator[tuple[Any, Any]]:
    """The same from a list of phases, or from one."""
    for phase in source if isinstance(source, list | tuple) else [source]:
        pair = tuple(phase) if isinstance(phase, list | tuple) else (phase,)
        if len(pair) not in (1, 2):
            raise InputError(f"a phase is a pair of rates and a duration, not {phase!r}")
        yield pair[0], pair[1] if pair[1:] else None


def _read(source: Any, reader: Reader) -> Expr:
    """Rates or a duration, with the engine's own symbol for a timeout however it was spelt."""
    expr = _with_timeouts(source) if isinstance(source, Basic) else source
    return _with_timeouts(reader.read(expr))


def _with_timeouts(expr: Basic) -> Expr:
    matches = {s: _TIMEOUT.fullmatch(s.name) for s in symbols_of(expr)}
    names = {s: f"tau_{match[1]}".rstrip("_") for s, match in matches.items() if match}
    return substitute(expr, {s: Symbol(name, positive=True) for s, name in names.items()})


def _rates(expr: Expr, variables: Sequence[Symbol]) -> Tuple:
    """The coefficient of each run time in an expression such as x/2 + y/2."""
    rest, *rates = linear_form(expr, variables)
    strangers = [s for s in symbols_of(expr) - {*variables} if _RUN_TIME.fullmatch(s.name)]
    is_linear = all(symbols_of(rate).isdisjoint(variables) for rate in rates)
    if strangers or (is_linear and symbols_of(rest := expand_mul(rest))):
        name = plain(Add(*strangers) if strangers else rest)
        known = ", ".join(v.name for v in variables)
        raise InputError(f"{name} is not a run time; those are {known}, {_EXAMPLE}")
    if not is_linear or rest != 0 or not is_defined(expr):
        raise InputError(f"{plain(expr)} must be a sum of rates times run times, as in x/2 + y/2")
    if any(is_timeout(s.name) for s in symbols_of(expr)):
        raise InputError(
            "a rate cannot be a timeout; name it otherwise, and use sweep to choose it"
        )
    return Tuple(*rates)


def _check_duration(duration: Expr, is_last: bool, variables: Sequence[Symbol]) -> None:
    if is_last and duration is not oo:
        raise InputError("the last phase has no duration, or the task might never finish")
    if not is_last and duration is oo:
        raise InputError(f"a duration is missing; only the last phase has none, {_EXAMPLE}")
    taus = [symbol for symbol in symbols_of(duration) if is_timeout(symbol.name)]
    parts = [] if is_last else linear_form(duration, taus)
    if not all(is_defined(p) and symbols_of(p).isdisjoint({*taus, *variables}) for p in parts):
        raise InputError(
            f"the duration {plain(duration)} must be a constant plus multiples of timeouts"
        )
