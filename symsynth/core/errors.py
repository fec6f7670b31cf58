"""The errors raised on purpose."""


class SymsynthError(Exception):
    """Base of every error raised on purpose.

    >>> ss.derive("(1+x)^-2 (1+y)^-2").minimize()
    Traceback (most recent call last):
    symsynth.SymsynthError: ET does not exist: ...
    """


class InputError(SymsynthError):
    """The input is at fault, and the message says how (exit status 2).

    >>> ss.derive("2 exp(-x-y)")
    Traceback (most recent call last):
    symsynth.InputError: ...mass...
    """


class UndecidedError(SymsynthError):
    r"""The input may be fine, but no answer could be established (exit status 3).

    >>> ss.derive(r"\sum_{n=1}^\infty (-1)^{n-1} n^2 e^{-n^2 x - y}")
    Traceback (most recent call last):
    symsynth.UndecidedError: ...
    """


for _error in (SymsynthError, InputError, UndecidedError):
    _error.__module__ = "symsynth"  # as tracebacks and pickles name them
