"""What every public computation runs under: a precision of its own, and a limit on its time.

One call into SymPy can take hours, so looking at a clock is not enough. A second thread raises an
exception in the working one, which can land on any line. Nothing is left half done by that:

- An object that computations change in place is `Discardable`, and drops all its work.
- A cache of the whole process stores a result in one step, once it is complete.
- The settings of the process are put back here, whichever `finally` was cut short.
- The exception is held back from other people's code as far as possible: see `_may_interrupt`.

Ctrl-C, and running out of stack or memory, can also land anywhere, and are cleaned up alike.
"""

import contextvars
import ctypes
import gc
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial, wraps
from traceback import walk_stack
from types import FrameType
from typing import Any, ParamSpec, TypeVar

import mpmath
from flint import ctx
from sympy.core.parameters import global_parameters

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
# Seconds: the shortest and the longest sleep of the watchdog, how long past the limit a library
# gets to return, and the wait before a second exception in case the first was swallowed.
_SHORTEST_SLEEP, _LONGEST_SLEEP, _GRACE, _REPEAT = 0.005, 1.0, 0.5, 2.0
# Here SymPy adds deductions, one at a time, to what it knows of symbols that everyone shares.
_SYMPY_DEDUCTIONS = "sympy.core.facts"


class Discardable:
    """An object whose work is dropped if a guarded call that has it as an argument is cut short."""

    def _discard_work(self) -> None:
        """Forget all that was computed, so that it is computed afresh when it is next needed."""
        raise NotImplementedError


class _Expired(BaseException):
    """Not an Exception, so that no library on the way out swallows it."""


class _Watchdog:
    """Interrupts the thread that made it, once its time is up."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self.deadline = seconds, time.monotonic() + seconds
        self.has_interrupted = False
        # The arguments of the call, and of the guarded calls inside it, that hold work.
        self.in_use: set[Discardable] = set()
        self._worker = threading.get_ident()
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def start(self) -> None:
        with suppress(RuntimeError):  # a platform without threads has no limit
            self._thread.start()

    def stop(self) -> None:
        self._done.set()
        if self._thread.is_alive():
            self._thread.join()

    def interrupt(self) -> None:
        self.has_interrupted = True
        worker, expired = ctypes.c_ulong(self._worker), ctypes.py_object(_Expired)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, expired)

    def _watch(self) -> None:
        with Clock() as clock:
            while not self._done.wait(self._sleep()):
                clock.tick()
                if (overdue := time.monotonic() - self.deadline) < 0:
                    continue
                if _may_interrupt(sys._current_frames()[self._worker], overdue):
                    self.interrupt()
                    self.deadline = time.monotonic() + _REPEAT

    def _sleep(self) -> float:
        return min(max(self.deadline - time.monotonic(), _SHORTEST_SLEEP), _LONGEST_SLEEP)


def _may_interrupt(innermost: FrameType, overdue: float) -> bool:
    """Whether a worker that stands at this frame, so many seconds late, is to be stopped there.

    Our own code is stopped at once, and a library only if it does not return in time. An import is
    not stopped, because a module that is half loaded may not load again.
    """
    module = str(innermost.f_globals.get("__name__"))
    if not module.startswith("symsynth.") and (overdue < _GRACE or module == _SYMPY_DEDUCTIONS):
        return False
    for frame, _ in walk_stack(innermost):
        if frame.f_code is _until_expired.__code__:
            return True
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return False
    return False  # the work has not begun, or is over


def guarded(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Run `function` alone among threads, whatever the caller's settings, and in time."""

    @wraps(function)
    def run(*args: Arguments.args, **options: Arguments.kwargs) -> Result:
        in_use = [given for given in (*args, *options.values()) if isinstance(given, Discardable)]
        if watchdog := getattr(TURN, "watchdog", None):
            watchdog.in_use.update(in_use)
            return function(*args, **options)
        seconds = _allowed_seconds()
        with LOCK:
            watchdog = _Watchdog(seconds)
            watchdog.in_use.update(in_use)
            return _in_time(partial(function, *args, **options), watchdog)

    return insulated(run)


@contextmanager
def discarding_on_failure(holder: Discardable) -> Iterator[None]:
    """For work on `holder` in several guarded calls, which do not have it as an argument."""
    try:
        yield
    except (UndecidedError, KeyboardInterrupt):
        holder._discard_work()
        raise


def _in_time(work: Callable[[], Result], watchdog: _Watchdog) -> Result:
    """The result of `work`. After an interruption neither its result nor its error is trusted."""
    recover, is_cut_short = _recovery(watchdog), False
    try:
        result = _watched(work, watchdog)
        if not watchdog.has_interrupted:
            return result
    except KeyboardInterrupt:
        is_cut_short = True
        raise
    except (RecursionError, MemoryError, OverflowError):
        is_cut_short = True
        raise UndecidedError("the formulas grew too large to work with") from None
    except (Exception, _Expired):
        if not watchdog.has_interrupted:
            raise
    finally:
        if is_cut_short or watchdog.has_interrupted:
            recover()
    raise UndecidedError(
        f"no answer within the limit of {watchdog.seconds:g} seconds; ask for fewer digits, "
        f"or set the environment variable {VARIABLE} to allow more"
    )


def _watched(work: Callable[[], Result], watchdog: _Watchdog) -> Result:
    """Runs `work` under our settings and the watchdog, and puts the caller's settings back."""
    bits, thresholds = ctx.prec, gc.get_threshold()
    try:
        try:
            ctx.prec, TURN.watchdog = _BITS, watchdog
            if thresholds[0]:  # 0 turns collections off
                gc.set_threshold(max(thresholds[0], _ALLOCATIONS))
            watchdog.start()
            # In a copy, so that no context variable, such as the quadrature's allowance, stays set.
            return contextvars.copy_context().run(_until_expired, work)
        finally:
            watchdog.stop()
    finally:
        watchdog.stop()  # again, in case an exception that was on its way cut the first short
        ctx.prec, TURN.watchdog = bits, None
        gc.set_threshold(*thresholds)


def _until_expired(work: Callable[[], Any]) -> Any:
    """Drops the exception here, so that generators which it kept alive end before the clean-up."""
    try:
        return work()
    except _Expired:
        return None


def _recovery(watchdog: _Watchdog) -> Callable[[], None]:
    """What cleans up after the call that is about to start, should it be cut short."""
    mpmath_bits, sympy_settings = mpmath.mp.prec, dict(vars(global_parameters))

    def recover() -> None:
        for holder in watchdog.in_use:
            holder._discard_work()
        # These libraries change their settings for a moment, and may not have changed them back.
        mpmath.mp.prec = mpmath_bits
        for name, setting in sympy_settings.items():
            setattr(global_parameters, name, setting)

    return recover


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
