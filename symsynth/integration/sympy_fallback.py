"""SymPy's general algorithms, for what no rule takes, under a time limit that really stops them."""

import pickle
import subprocess
import sys
import time
from pathlib import Path

from sympy import Basic, Expr, Integral, Ne, Piecewise

from symsynth.integration.sympy_worker import MARK
from symsynth.numerics.guard import allow_more

_WORKER = Path(__file__).with_name("sympy_worker.py")
# For each call that gave nothing, the seconds that it was allowed and that it took.
_FAILED: dict[tuple, tuple[float, float]] = {}


class SympyFallback:
    """Calls into SymPy that share one allowance of time. Their answers are not yet checked."""

    def __init__(self, seconds: float) -> None:
        self.seconds_left = seconds

    def call(self, function: str, *arguments: Basic | tuple | str) -> Expr | None:
        """`sympy.function(*arguments)`, or None if it fails or takes too long."""
        if self.seconds_left <= 0 or not sys.executable:
            return None
        # What failed before is not tried again, but costs the same, so that the rest goes alike.
        if (spent := _FAILED.get((function, arguments))) and spent[0] >= self.seconds_left - 0.5:
            self.seconds_left -= spent[1]
            return None
        allowed, found = self.seconds_left, self._call(function, arguments)
        if found is None or found.has(Integral):
            _FAILED[function, arguments] = allowed, allowed - self.seconds_left
        return found

    def _call(self, function: str, arguments: tuple) -> Expr | None:
        started = time.monotonic()
        allow_more(self.seconds_left)
        try:
            request = pickle.dumps((self.seconds_left, sys.path)) + pickle.dumps(
                (function, arguments)
            )
            done = subprocess.run(
                [sys.executable, "-I", str(_WORKER)],
                input=request,
                capture_output=True,
                timeout=self.seconds_left,
                check=True,
            )
            # An interpreter's wrapper or start-up files may print before the answer.
            _, answer = done.stdout.split(MARK, 1)
            found = pickle.loads(answer)
            return found.replace(Piecewise, _generic_branch) if isinstance(found, Expr) else None
        except Exception:  # whatever went wrong, it only means that there is no answer
            return None
        finally:
            spent = time.monotonic() - started
            allow_more(spent - self.seconds_left)
            self.seconds_left -= spent


def _generic_branch(*branches: tuple[Expr, Basic]) -> Expr:
    """SymPy sets special parameter values apart; here they are found from the denominators."""
    value, condition = branches[0]
    return value if isinstance(condition, Ne) else Piecewise(*branches)
