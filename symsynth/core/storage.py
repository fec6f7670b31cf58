"""Pickles that keep opening when classes move, and when mpmath or NumPy changes its own format.

A new pickle names only `symsynth._load` and a kind from the table below. Those of version 0.1 name
private modules, which the same table keeps importable.
"""

import sys
from importlib import import_module
from itertools import chain
from operator import is_not
from types import ModuleType
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)

# For each kind: where it is now, and where version 0.1 had it if that was elsewhere.
_KINDS = {
    "Array": ("core.storage:_array", None),
    "Attempt": ("execution.combining:Attempt", None),
    "Box": ("data.fitting.boxes:Box", None),
    "Case": ("optimize.symbolic:Case", "optimize.cases:Case"),
    "Cases": ("results.cases:Cases", None),
    "CensoredTimes": ("data.fitting.censoring:CensoredTimes", "data.fitting.survival:Runs"),
    "Combined": ("execution.combining:Combined", None),
    "Derivation": ("results.derivation:from_fields", "derivation.result:_restore"),
    "Estimate": ("data.fitting.likelihood:Estimate", None),
    "Evidence": ("data.scheduling.schedules:Evidence", "data.scheduling.result:Evidence"),
    "Function": ("core.public_forms:held_by_name", None),
    "InputError": ("core.errors:InputError", "errors:InputError"),
    "Interval": ("data.fitting.boxes:Interval", None),
    "Luby": ("policies.restarts.luby:luby", None),
    "Marginal": ("data.fitting.parametric:_Marginal", None),
    "Measurement": ("execution.measuring:Measurement", None),
    "Mixture": ("laws.marginals:Mixture", None),
    "Number": ("core.storage:_number", None),
    "Optimum": ("results.optimum:Optimum", "derivation.optimum:Optimum"),
    "ParametricFit": ("data.fitting.parametric:ParametricFit", None),
    "Plan": ("results.ranking:Plan", "derivation.orders:Plan"),
    "Ranking": ("results.ranking:Ranking", "derivation.orders:Ranking"),
    "Report": ("execution.combining:Report", None),
    "Runtimes": ("data.runtimes:Runtimes", None),
    "Sample": ("data.fitting.sample:Sample", None),
    "Schedule": ("data.scheduling.schedules:Schedule", "data.scheduling.result:Schedule"),
    "ScheduleStage": ("data.scheduling.schedules:Stage", "data.scheduling.result:Stage"),
    "SpecialFunction": ("numerics.special:by_name", None),
    "Stage": ("policies.policy:Stage", "derivation.result:Stage"),
    "Step": ("core.blocks:Step", "steps:Step"),
    "StepFit": ("data.fitting.step:StepFit", None),
    "StepOptimum": ("data.fitting.step_minimum:StepOptimum", "data.fitting.theorem:StepOptimum"),
    "Sweep": ("results.sweep:Sweep", "derivation.sweep:Sweep"),
    "SymsynthError": ("core.errors:SymsynthError", "errors:SymsynthError"),
    "UndecidedError": ("core.errors:UndecidedError", "errors:UndecidedError"),
    "Verdict": ("checking.verdict:Verdict", None),
    "Warning": ("data.runtimes:WarningNote", None),
}
# These go by their public names, also in reprs and tracebacks.
_EXPORTED = ("Mixture", "Optimum", "Runtimes", "Schedule", "Verdict")
# How far into lists and mappings numbers are looked for. A user's own value may hold itself.
_DEEPEST = 4


def _find(place: str) -> Any:
    module, name = place.split(":")
    return getattr(import_module(f"symsynth.{module}"), name)


def load(kind: str, *arguments: Any) -> Any:
    """An object of this kind, made from `arguments`, or blank if there are none."""
    target = _find(_KINDS[kind][0])
    return target(*arguments) if arguments else object.__new__(target)


def reduced(kind: str, *arguments: Any) -> tuple[Any, ...]:
    """What `__reduce__` returns for `load(kind, *arguments)`."""
    return sys.modules["symsynth"]._load, (kind, *map(_portable, arguments))


def stored(cls: Class) -> Class:
    """Have an immutable class of the table pickle by its kind, with its items or fields."""
    place = f"{cls.__module__.removeprefix('symsynth.')}:{cls.__name__}"
    (kind,) = (kind for kind, (now, _) in _KINDS.items() if now == place)

    def reduce(self: Any, protocol: int) -> tuple[Any, ...]:
        if isinstance(self, tuple | str):
            plain = str(self) if isinstance(self, str) else tuple(self)
            return reduced(kind, *(self if hasattr(self, "_fields") else [plain]))
        return *reduced(kind), {name: _portable(value) for name, value in vars(self).items()}

    for name, method in (("__reduce_ex__", reduce), ("__copy__", lambda self: self)):
        setattr(cls, name, method)
    if kind in _EXPORTED:
        cls.__module__ = "symsynth"
    return cls


class _Number:
    """Stands for an mpf in a pickle, because mpmath 1.3 and 1.4 cannot open each other's."""

    def __init__(self, number: Any) -> None:
        self._parts = tuple(map(int, number._mpf_))

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced("Number", *self._parts)


class _Array:
    """Stands for an array or a scalar of NumPy, whose own pickles name its private modules."""

    def __init__(self, array: Any, is_scalar: bool) -> None:
        content = array.ravel().tolist() if array.dtype == object else array.tobytes()
        self._parts = array.dtype.str, array.shape, content, is_scalar

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced("Array", *self._parts)


def _portable(value: Any, depth: int = _DEEPEST) -> Any:
    kind = type(value)
    if kind.__name__ == "mpf":
        return _Number(value)
    if kind.__module__ == "numpy":
        return _portable_array(value)
    if kind in (tuple, list) and depth:
        items = [_portable(item, depth - 1) for item in value]
        return kind(items) if any(map(is_not, items, value)) else value
    if kind is dict and depth:
        pairs = [(_portable(k, depth - 1), _portable(v, depth - 1)) for k, v in value.items()]
        return dict(pairs) if any(map(is_not, chain(*pairs), chain(*value.items()))) else value
    return value


def _portable_array(value: Any) -> Any:
    import numpy as np

    if isinstance(value, np.str_):
        return str(value)
    is_scalar = isinstance(value, np.generic)
    if (is_scalar or type(value) is np.ndarray) and value.dtype.kind in "biufcUO":
        return _Array(value, is_scalar)
    return value


def _array(dtype: str, shape: tuple[int, ...], content: bytes | list, is_scalar: bool) -> Any:
    import numpy as np

    flat = (
        np.frombuffer(content, dtype) if isinstance(content, bytes) else np.fromiter(content, dtype)
    )
    array = flat.reshape(shape).copy()
    return array[()] if is_scalar else array


def _number(sign: int, mantissa: int | str, exponent: int, bits: int) -> Any:
    import mpmath

    whole = int(mantissa, 16) if isinstance(mantissa, str) else mantissa
    return mpmath.mp.make_mpf((sign, mpmath.libmp.MPZ(whole), exponent, bits))


def accept_old_numbers(mpf: Any) -> None:
    """Results of version 0.1 hold numbers as mpmath 1.3 pickles them, which 1.4 does not read."""
    vars(sys.modules["mpmath.ctx_mp_python"]).setdefault("mpf", mpf)
    if not hasattr(mpf, "__setstate__"):
        mpf.__setstate__ = lambda number, state: setattr(number, "_mpf_", _number(*state)._mpf_)


class _FormerModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        place = f"{self.__name__.removeprefix('symsynth.')}:{name}"
        for now, before in _KINDS.values():
            if before == place:
                return _find(now)
        raise AttributeError(name)


def keep_former_modules() -> None:
    """Make the modules importable that old pickles name and that have since moved."""
    for name in {f"symsynth.{before.split(':')[0]}" for _, before in _KINDS.values() if before}:
        sys.modules[name] = _FormerModule(name)
    # The import system looks at the parent of a module before the module itself.
    sys.modules["symsynth.derivation"] = _FormerModule("symsynth.derivation")
