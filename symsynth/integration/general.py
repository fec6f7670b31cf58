"""SymPy's general algorithms, for what no rule takes, under a time limit that really stops them."""

import pickle
import subprocess
import sys
import time
from pathlib import Path

from sympy import Basic, Expr, Ne, Piecewise

_WORKER = Path(__file__).with_name("worker.py")


class General:
    """Calls into SymPy that share one allowance of time. Their answers are not yet checked."""

    def __init__(self, seconds: float) -> None:
        self._left = seconds

    def call(self, function: str, *arguments: Basic | tuple | str) -> Expr | None:
        """`sympy.function(*arguments)`, or None if it fails or takes too long."""
        if self._left <= 0:
            return None
        started = time.monotonic()
        request = pickle.dumps((self._left, sys.path)) + pickle.dumps((function, arguments))
        try:
            done = subprocess.run(
                [sys.executable, "-I", str(_WORKER)],
                input=request,
                capture_output=True,
                timeout=self._left,
                check=True,
            )
        except (subprocess.SubprocessError, OSError):
            return None
        finally:
            self._left -= time.monotonic() - started
        return pickle.loads(done.stdout).replace(Piecewise, _generic_branch)


def _generic_branch(*branches: tuple[Expr, Basic]) -> Expr:
    """SymPy sets special parameter values apart; here they are found from the denominators."""
    value, condition = branches[0]
    return value if isinstance(condition, Ne) else Piecewise(*branches)
