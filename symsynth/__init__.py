"""Closed forms and optimal timeouts for algorithms that run one after another."""

from symsynth.checking.entry import check
from symsynth.checking.quadrature import cross_check
from symsynth.checking.verdict import Verdict
from symsynth.derivation.entry import derive
from symsynth.derivation.optimum import Optimum
from symsynth.derivation.result import Derivation
from symsynth.errors import InputError, SymsynthError, UndecidedError
from symsynth.laws.marginals import Mixture
from symsynth.symbols import tau, x, y, z

__version__ = "0.1.0"

__all__ = [
    "Derivation",
    "InputError",
    "Mixture",
    "Optimum",
    "SymsynthError",
    "UndecidedError",
    "Verdict",
    "check",
    "cross_check",
    "derive",
    "tau",
    "x",
    "y",
    "z",
]
