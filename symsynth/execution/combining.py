"""The derived algorithm of equation (2) as one callable."""

import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any, Protocol, Self, TextIO

from symsynth.core.blocks import Block, verbatim
from symsynth.core.errors import InputError, SymsynthError
from symsynth.core.options import flag
from symsynth.core.run_table import SOLVED, TIMEOUT
from symsynth.core.storage import reduced, stored
from symsynth.execution.algorithm import (
    Algorithm,
    Runnable,
    SuccessCodes,
    exit_statuses,
    seconds_of,
)
from symsynth.execution.pool import Pool
from symsynth.render.result import Result

_SECONDS_IN = {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600}


class _Schedule(Protocol):
    @property
    def stages(self) -> Iterable[tuple[str, Any]]: ...


@stored
@dataclass(frozen=True)
class Attempt:
    stage: int  # counted from 1, skipped stages included
    algorithm: str
    status: str  # "ok", "timeout" or "failed"
    seconds: float
    exit_status: int | None = None  # of a command that ended; negative for a signal


@stored
@dataclass(frozen=True)
class Report(Result):
    """One call: its value or the last stage's error, and each stage that was tried."""

    value: Any
    error: BaseException | None
    attempts: tuple[Attempt, ...]

    @property
    def answered_by(self) -> str | None:
        return self.attempts[-1].algorithm if self.error is None else None

    def to_dict(self) -> dict[str, Any]:
        return {"answered_by": self.answered_by, "attempts": list(map(asdict, self.attempts))}

    def _blocks(self) -> Iterable[Block]:
        for a in self.attempts:
            line = f"stage {a.stage}: {a.algorithm}: {a.status} after {a.seconds:.4f} s"
            yield verbatim(f"{line}, exit status {a.exit_status}" if a.exit_status else line)


class Combined:
    """What `combine` returns."""

    def __init__(
        self,
        stages: list[tuple[int, Algorithm, float]],
        share_stdin: bool = False,
        cutoff: float = math.inf,
    ) -> None:
        self._stages, self._cutoff = stages, cutoff
        self._pool = Pool(share_stdin)

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        report = self.run(*arguments, **keywords)
        if report.error is not None:
            raise report.error
        return report.value

    def run(self, /, *arguments: Any, **keywords: Any) -> Report:
        """Like a call, but tell what happened, and return the last stage's error unraised."""
        runs = [(a, a.payload(arguments, keywords)) for _, a, _ in self._stages]
        self._pool.warm(runs)
        attempts, left = [], self._cutoff
        for (number, algorithm, timeout), (_, payload) in zip(self._stages, runs, strict=True):
            outcome = self._pool.run(algorithm, payload, min(timeout, left))
            status, seconds = outcome.status, outcome.seconds
            attempts.append(Attempt(number, algorithm.name, status, seconds, outcome.exit_status))
            left -= seconds
            if status == SOLVED or left <= 0:
                break
        error = outcome.error
        if status == TIMEOUT and left <= 0:
            error = SymsynthError(f"no stage answered within the cutoff of {self._cutoff:g} s")
        _replay(outcome.stdout, sys.stdout)
        _replay(outcome.stderr, sys.stderr)
        return Report(outcome.value, error, tuple(attempts))

    def close(self) -> None:
        """Stop the worker processes. Another call would start them again."""
        self._pool.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple:
        return reduced("Combined", self._stages, False, self._cutoff)


def combine(
    stages: Iterable[tuple[Runnable, Any]] | _Schedule,
    algorithms: Mapping[str, Runnable] | None = None,
    *,
    success_codes: SuccessCodes = (0,),
    enforce_cutoff: bool = False,
) -> Combined:
    """One callable that tries each stage until its timeout, and returns the first result.

    `stages` is (callable or command, seconds) pairs, or a schedule whose names `algorithms` maps
    to callables or commands. A timeout of 0 skips a stage; inf or None sets no limit.

    `success_codes` are the exit statuses with which a command has answered: (10, 20) for SAT
    solvers. With `enforce_cutoff`, a call fails once its stages have taken the schedule's cutoff.

    >>> with ss.combine([("sleep 60", 0.05), ("echo {}", None)]) as both:
    ...     both.run("done").value
    'done\\n'
    """
    return combined(stages, algorithms, success_codes, enforce_cutoff, share_stdin=False)


def combined(
    stages: Any,
    algorithms: Mapping[str, Runnable] | None,
    success_codes: SuccessCodes,
    enforce_cutoff: bool,
    share_stdin: bool,
) -> Combined:
    """`combine`, where the stages may read this process's standard input."""
    unit = getattr(stages, "unit", None) or "s"
    if unit not in _SECONDS_IN:
        raise InputError(f"the schedule is in {unit!r}, not in one of {', '.join(_SECONDS_IN)}")
    cutoff = _cutoff_of(stages) if flag("enforce_cutoff", enforce_cutoff) else math.inf
    checked = _checked(stages, algorithms, exit_statuses(success_codes), _SECONDS_IN[unit])
    return Combined(checked, share_stdin, cutoff * _SECONDS_IN[unit])


def _cutoff_of(stages: Any) -> float:
    if not hasattr(stages, "stages"):
        raise InputError(
            "only a schedule has a cutoff to enforce: give the last stage a finite timeout instead"
        )
    if getattr(stages, "cutoff", None) is None:
        raise InputError("the schedule has no cutoff to enforce: make it with --cutoff (cutoff=)")
    return seconds_of(stages.cutoff, "the cutoff")


def _checked(
    stages: Any, algorithms: Mapping[str, Runnable] | None, codes: frozenset[int], unit: float
) -> list[tuple[int, Algorithm, float]]:
    if hasattr(stages, "stages"):
        stages, algorithms = stages.stages, algorithms or {}
    try:
        pairs = [(runnable, limit) for runnable, limit in stages]
    except (TypeError, ValueError):
        raise InputError("stages are (algorithm, timeout) pairs, or a schedule") from None
    checked = []
    for number, (runnable, limit) in enumerate(pairs, 1):
        timeout = seconds_of(limit, f"the timeout of stage {number}") * unit
        if not timeout:
            continue
        if algorithms is None:
            algorithm = Algorithm.of(runnable, None, codes)
        elif isinstance(runnable, str) and runnable in algorithms:
            algorithm = Algorithm.of(algorithms[runnable], runnable, codes)
        else:
            given = ", ".join(map(repr, algorithms)) or "none"
            raise InputError(f"the schedule needs the algorithm {runnable!r} (given: {given})")
        algorithm.check_program()
        checked.append((number, algorithm, timeout))
    if not checked:
        raise InputError("there is no stage with a timeout above 0")
    return checked


def _replay(data: bytes, stream: TextIO | None) -> None:
    if not data or stream is None:
        return
    if hasattr(stream, "buffer"):
        stream.flush()
        stream.buffer.write(data)
    else:  # as in a notebook
        stream.write(data.decode(errors="replace"))
    stream.flush()
