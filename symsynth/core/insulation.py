"""Keeps the caller's settings of NumPy, mpmath, `decimal` and `warnings` out of our results."""

import decimal
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_DOUBLE_BITS = 53
# For each thread inside a public call, the warnings that its caller gets when the call ends.
_PENDING: dict[int, list[str]] = {}
# The precision that mpmath had, while ours stands in for it.
_SET_ASIDE: list[int] = []


def insulated(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Run a public function under settings of our own, and give the caller's back afterwards."""

    @wraps(function)
    def run(*args: Arguments.args, **options: Arguments.kwargs) -> Value:
        thread = threading.get_ident()
        if thread in _PENDING:
            return function(*args, **options)
        messages: list[str] = []
        try:
            _PENDING[thread] = messages
            _raise_mpmath_precision()
            with _quiet_floats(), _no_errors_from_warnings(), _plain_decimals():
                return function(*args, **options)
        finally:
            del _PENDING[thread]
            _restore_mpmath_precision()
            for message in messages:
                warnings.warn(message, stacklevel=2)

    return run


def warn(message: str) -> None:
    """Warn the user from inside an insulated call, at their own line and under their filters."""
    _PENDING[threading.get_ident()].append(message)


def _quiet_floats() -> AbstractContextManager[object]:
    """Overflow and nan are ordinary values here. A NumPy that is not loaded has no settings."""
    errstate = getattr(sys.modules.get("numpy"), "errstate", None)
    return errstate(all="ignore") if errstate else nullcontext()


def _plain_decimals() -> AbstractContextManager[object]:
    return decimal.localcontext(decimal.DefaultContext)


class _InsideACall:
    """Stands for the pattern of a warning filter, and matches only in our own threads."""

    def match(self, message: str) -> bool:
        return threading.get_ident() in _PENDING


@contextmanager
def _no_errors_from_warnings() -> Iterator[None]:
    """A library's warning must not end our work. `catch_warnings` would affect other threads."""
    filters = warnings.filters
    if not isinstance(filters, list) or all(action != "error" for action, *_ in filters):
        yield
        return
    ignore = ("ignore", _InsideACall(), Warning, None, 0)
    filters.insert(0, ignore)
    try:
        yield
    finally:
        with suppress(ValueError):  # another thread has reset the filters
            filters.remove(ignore)


def _raise_mpmath_precision() -> None:
    """It is one setting for all threads, so it is never lowered: that would cost them digits."""
    context = getattr(sys.modules.get("mpmath"), "mp", None)
    if context is not None and context.prec < _DOUBLE_BITS:
        _SET_ASIDE.append(context.prec)
        context.prec = _DOUBLE_BITS


def _restore_mpmath_precision() -> None:
    if _SET_ASIDE and not _PENDING:
        sys.modules["mpmath"].mp.prec = _SET_ASIDE[0]
        _SET_ASIDE.clear()


def _forget_other_threads() -> None:
    for thread in set(_PENDING) - {threading.get_ident()}:
        del _PENDING[thread]
    _restore_mpmath_precision()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)
