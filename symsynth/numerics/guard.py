"""What every public computation runs under: a precision of its own, and a limit on its time."""

import ctypes
import gc
import math
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import ParamSpec, TypeVar

from flint import ctx

from symsynth.core.errors import InputError, UndecidedError
from symsynth.core.insulation import insulated
from symsynth.core.progress import Clock
from symsynth.numerics.balls import LOCK, TURN

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

SECONDS = 120.0
VARIABLE = "SYMSYNTH_MAX_SECONDS"
_BITS = 64
# Between garbage collections. Expressions have no cycles, so frequent ones only cost time.
_ALLOCATIONS = 100_000


class _Expired(BaseException):
    """Not an Exception, so that no library on the way out swallows it."""


class _Watchdog:
    """Interrupts the thread that made it, also in the middle of a call into SymPy."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self.deadline = seconds, time.monotonic() + seconds
        self._worker = ctypes.c_ulong(threading.get_ident())
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def start(self) -> None:
        with suppress(RuntimeError):  # a platform without threads has no limit
            self._thread.start()

    def stop(self) -> None:
        self._done.set()
        if self._thread.is_alive():
            self._thread.join()

    def _watch(self) -> None:
        with Clock() as clock:
            while not self._done.wait(min(max(self.deadline - time.monotonic(), 0.05), 1)):
                clock.tick()
                if time.monotonic() >= self.deadline:
                    self.deadline = time.monotonic() + 2
                    expired = ctypes.py_object(_Expired)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(self._worker, expired)


def guarded(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Run `function` alone among threads, whatever the caller's settings, and in time."""

    @wraps(function)
    def run(*args: Arguments.args, **options: Arguments.kwargs) -> Result:
        if getattr(TURN, "watchdog", None):
            return function(*args, **options)
        seconds = _allowed_seconds()
        with LOCK:
            before, watchdog, thresholds = ctx.prec, _Watchdog(seconds), gc.get_threshold()
            try:
                try:
                    ctx.prec, TURN.watchdog = _BITS, watchdog
                    gc.set_threshold(thresholds[0] and max(thresholds[0], _ALLOCATIONS))
                    watchdog.start()
                    return function(*args, **options)
                finally:
                    watchdog.stop()
            except _Expired:
                raise UndecidedError(
                    f"no answer within the limit of {seconds:g} seconds; ask for fewer digits, "
                    f"or set the environment variable {VARIABLE} to allow more"
                ) from None
            except (RecursionError, MemoryError, OverflowError):
                raise UndecidedError("the formulas grew too large to work with") from None
            finally:
                watchdog.stop()
                ctx.prec, TURN.watchdog = before, None
                gc.set_threshold(*thresholds)

    return insulated(run)


def allow_more(seconds: float) -> None:
    """Leave a wait that has its own limit out of the running computation's time."""
    if watchdog := getattr(TURN, "watchdog", None):
        watchdog.deadline += seconds


def is_late() -> bool:
    """Whether three quarters of the running computation's time are gone."""
    watchdog = getattr(TURN, "watchdog", None)
    return bool(watchdog and watchdog.deadline - time.monotonic() < watchdog.seconds / 4)


def _allowed_seconds() -> float:
    given = os.environ.get(VARIABLE) or SECONDS
    with suppress(ValueError):
        if 0 < float(given) <= math.inf:
            return float(given)
    raise InputError(f"{VARIABLE} must be a positive number of seconds or inf, not {given!r}")
