"""Closed forms and optimal timeouts for algorithms that run one after another.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symsynth.checking.entry import check
from symsynth.checking.quadrature import cross_check
from symsynth.checking.verdict import Verdict
from symsynth.derivation.entry import derive
from symsynth.derivation.optimum import Optimum
from symsynth.derivation.result import Derivation
from symsynth.errors import InputError, SymsynthError, UndecidedError
from symsynth.laws.marginals import Mixture
from symsynth.symbols import tau, x, y, z

if TYPE_CHECKING:
    from symsynth.data.fitting import fit
    from symsynth.data.reading import read_runtimes
    from symsynth.data.runtimes import Runtimes
    from symsynth.data.scheduling import Schedule, schedule
    from symsynth.execution import combine, measure

__version__ = "0.1.0"

__all__ = [
    "Derivation",
    "InputError",
    "Mixture",
    "Optimum",
    "Runtimes",
    "Schedule",
    "SymsynthError",
    "UndecidedError",
    "Verdict",
    "check",
    "combine",
    "cross_check",
    "derive",
    "fit",
    "measure",
    "read_runtimes",
    "schedule",
    "tau",
    "x",
    "y",
    "z",
]

# These load NumPy, SciPy or psutil, so they are imported on first use.
_ON_DEMAND = {
    "Runtimes": "data.runtimes",
    "Schedule": "data.scheduling",
    "combine": "execution",
    "fit": "data.fitting",
    "measure": "execution",
    "read_runtimes": "data.reading",
    "schedule": "data.scheduling",
}


def __getattr__(name: str) -> Any:
    if name not in _ON_DEMAND:
        raise AttributeError(f"module 'symsynth' has no attribute {name!r}")
    return getattr(import_module(f"symsynth.{_ON_DEMAND[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
