"""The caller's side of the supervisors: start one, run an algorithm in it, read the outcome."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.util import find_spec
from multiprocessing.connection import Pipe
from typing import IO, Any, cast

from symsynth.core.errors import InputError, SymsynthError
from symsynth.core.run_table import FAILED, SOLVED, TIMEOUT
from symsynth.execution import supervisor
from symsynth.execution.algorithm import ONLY_ZERO, Algorithm

_SECONDS_TO_LEAVE = 5
_SAT_ANSWERS = [10, 20]


@dataclass(frozen=True)
class Outcome:
    status: str
    seconds: float
    value: Any = None
    error: BaseException | None = None
    stdout: bytes = b""
    stderr: bytes = b""
    exit_status: int | None = None  # of a command that ended; negative for a signal


class Pool:
    """Warm supervisors: one for each callable and one for all commands, per concurrent call."""

    def __init__(self, share_stdin: bool = False) -> None:
        _require_processes()
        self._share_stdin = share_stdin
        self._lock = threading.Lock()
        self._idle: list[_Supervisor] = []
        self._all: set[_Supervisor] = set()
        weakref.finalize(self, _close, self._all, self._idle)

    def close(self) -> None:
        with self._lock:
            _close(self._all, self._idle)

    def warm(self, runs: Iterable[tuple[Algorithm, bytes]]) -> None:
        """Start what is missing now, so that no start-up competes with a timed run."""
        for algorithm, payload in runs:
            if not any(k.code == algorithm.code and k.usable for k in list(self._all)):
                self._idle.append(self._take(algorithm, payload))

    def run(self, algorithm: Algorithm, payload: bytes, timeout: float) -> Outcome:
        taken = self._take(algorithm, payload)
        try:
            outcome = taken.run(algorithm, payload, timeout)
        except BaseException:
            self._discard(taken)
            raise
        self._idle.append(taken)
        return outcome

    def _take(self, algorithm: Algorithm, sample: bytes) -> "_Supervisor":
        with self._lock:
            for found in [k for k in self._idle if k.code == algorithm.code]:
                self._idle.remove(found)
                if found.usable:
                    return found
                self._discard(found)
        started = _Supervisor(algorithm.code, self._share_stdin)
        self._all.add(started)
        try:
            if problem := started.ask((sys.path, algorithm.code, sample)):
                what = f"{algorithm.name!r} or its task"
                raise InputError(f"{what} cannot be loaded in a new process: {problem}")
        except BaseException:
            self._discard(started)
            raise
        return started

    def _discard(self, unwanted: "_Supervisor") -> None:
        unwanted.stop()
        unwanted.release()
        self._all.discard(unwanted)


def _require_processes() -> None:
    if sys.platform in ("emscripten", "wasi"):
        raise SymsynthError("running and measuring start processes, which WebAssembly cannot do")
    if not hasattr(os, "fork"):
        raise SymsynthError("running and measuring need Linux or macOS; on Windows, use WSL")
    if find_spec("psutil") is None:
        raise SymsynthError(
            "running and measuring need psutil to stop what runs too long: pip install psutil"
        )


class _Supervisor:
    def __init__(self, code: bytes, share_stdin: bool) -> None:
        self.code, self._owner = code, os.getpid()
        self._channel, theirs = Pipe()
        self._files = [tempfile.TemporaryFile(buffering=0) for _ in range(2)]  # noqa: SIM115
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", supervisor.__file__, str(theirs.fileno()), str(self._owner)],
                stdin=None if share_stdin else subprocess.DEVNULL,
                stdout=self._files[0],
                stderr=self._files[1],
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # to outlive a signal to the caller's group, and clean up
            )

    @property
    def usable(self) -> bool:
        """A fork of the caller must start supervisors of its own."""
        return self._owner == os.getpid() and self._process.poll() is None

    def ask(self, request: object) -> Any:
        for file in self._files:
            file.seek(0)
            file.truncate()
        try:
            self._channel.send(request)
            return self._channel.recv()
        except (EOFError, OSError):
            last_error_line = (
                _read(self._files[1]).decode(errors="replace").strip().splitlines()[-1:]
            )
            raise SymsynthError(
                ": ".join(["a worker process was stopped", *last_error_line])
            ) from None

    def run(self, algorithm: Algorithm, payload: bytes, timeout: float) -> Outcome:
        ending, seconds, content = self.ask((timeout, os.getcwd(), payload))
        if ending == supervisor.LATE:
            late = SymsynthError(f"{algorithm.name!r} did not finish in {timeout:g} s")
            return Outcome(TIMEOUT, seconds, error=late)
        stdout, stderr = map(_read, self._files)
        error: BaseException | None
        if ending == supervisor.DIED:
            value, error = None, _exit_error(algorithm, content)
        else:
            value, error = _unpacked(algorithm, ending, *content)
        status = None
        if algorithm.words and error is None:
            status = cast(int, value)
            if status not in algorithm.success_codes:
                error = _refused_status(algorithm, status)
            value, stdout = stdout.decode(errors="surrogateescape"), b""
        if error is not None:
            return Outcome(FAILED, seconds, error=error, stderr=stderr, exit_status=status)
        return Outcome(SOLVED, seconds, value, stdout=stdout, stderr=stderr, exit_status=status)

    def stop(self) -> None:
        if self.usable:
            self._process.terminate()
            try:
                self._process.wait(_SECONDS_TO_LEAVE)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()

    def release(self) -> None:
        self._channel.close()
        for file in self._files:
            file.close()


def _close(supervisors: set[_Supervisor], idle: list[_Supervisor]) -> None:
    while supervisors:
        supervisors.pop().stop()
    # A supervisor in use is released by the thread that is waiting for it.
    while idle:
        idle.pop().release()


def _read(file: IO[bytes]) -> bytes:
    file.seek(0)
    return file.read()


def _unpacked(
    algorithm: Algorithm, ending: str, packed: bytes, trace: str
) -> tuple[Any, BaseException | None]:
    try:
        content = pickle.loads(packed)
    except Exception as problem:
        reason = trace.strip() or f"its result cannot be unpickled: {problem}"
        return None, SymsynthError(f"{algorithm.name!r} failed: {reason}")
    if ending == supervisor.RETURNED:
        return content, None
    if algorithm.words:
        return None, SymsynthError(f"{algorithm.name!r} could not be started: {content}")
    content.__cause__ = SymsynthError(f"in the worker process:\n{trace}")
    return None, content


def _refused_status(algorithm: Algorithm, status: int) -> BaseException:
    error = _exit_error(algorithm, status)
    if status < 0:
        return error
    # A SAT solver that has given one of its answers will give the other, and its 0 is "unknown".
    is_sat = status in _SAT_ANSWERS and algorithm.success_codes == ONLY_ZERO
    codes = _SAT_ANSWERS if is_sat else sorted({*algorithm.success_codes, status})
    return SymsynthError(
        f"{error}; if that means success, give --success-codes {','.join(map(str, codes))} "
        f"(success_codes={codes})"
    )


def _exit_error(algorithm: Algorithm, status: int) -> BaseException:
    if status < 0:
        cause = f"signal {-status} ({signal.strsignal(-status)})"
        return SymsynthError(f"{algorithm.name!r} was killed by {cause}")
    return SymsynthError(f"{algorithm.name!r} exited with status {status}")
