"""Closed forms and optimal timeouts for algorithms that run one after another."""

from symsynth.derivation.optimum import Optimum
from symsynth.derivation.result import Derivation, derive
from symsynth.errors import InputError, SymsynthError, UndecidedError
from symsynth.symbols import tau, x, y, z

__version__ = "0.1.0"

__all__ = [
    "Derivation",
    "InputError",
    "Optimum",
    "SymsynthError",
    "UndecidedError",
    "derive",
    "tau",
    "x",
    "y",
    "z",
]
