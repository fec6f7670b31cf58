"""A digest that is the same for equal outputs in any process, which a pickle is not."""

import dataclasses
import hashlib
import numbers
from collections.abc import Iterable, Iterator, Mapping, Set
from decimal import Decimal
from types import FunctionType
from typing import Any

import cloudpickle


def digest(value: object) -> str:
    try:
        found = _hash(value)
    except Exception:  # it contains itself, or only cloudpickle can take it apart
        found = _leaf("pickle", cloudpickle.dumps(value))
    return found[:8].hex()


def _hash(value: Any) -> bytes:
    if isinstance(value, str):
        return _leaf("text", value.encode(errors="surrogatepass"))
    if isinstance(value, bytes | bytearray):
        return _leaf("bytes", bytes(value))
    if isinstance(value, FunctionType) and "<" in value.__qualname__:  # a lambda has no real name
        return _leaf("pickle", cloudpickle.dumps(value))
    if value is None or hasattr(value, "__qualname__"):
        return _leaf("name", getattr(value, "__qualname__", "None").encode())
    if hasattr(value, "to_numpy") and hasattr(value, "index"):  # pandas
        labels = (list(value.index), list(getattr(value, "columns", ())))
        return _node("frame", (*labels, value.to_numpy()))
    if hasattr(value, "tolist") and type(plain := value.tolist()) is not type(value):  # arrays
        return _hash(plain)
    if isinstance(value, int | float | complex | Decimal | numbers.Rational):
        return _leaf("number", _number(value).encode())
    return _of_parts(value)


def _of_parts(value: Any) -> bytes:
    """The hash of a container, or of any other object by what its pickle would hold."""
    if isinstance(value, list | tuple):
        return _node("list" if isinstance(value, list) else "tuple", value)
    if isinstance(value, Set):
        return _leaf("set", b"".join(sorted(map(_hash, value))))
    if isinstance(value, Mapping):
        return _leaf("mapping", b"".join(sorted(map(_hash, value.items()))))
    if dataclasses.is_dataclass(value):
        fields = (getattr(value, f.name) for f in dataclasses.fields(value) if f.compare)
        return _node(type(value).__qualname__, fields)
    parts = value.__reduce_ex__(4)
    return _node("object", (list(p) if isinstance(p, Iterator) else p for p in parts))


def _number(value: Any) -> str:
    """1, 1.0 and Fraction(1) are equal."""
    if isinstance(value, complex):
        return _number(value.real) + (f" {_number(value.imag)}i" if value.imag else "")
    if isinstance(value, numbers.Rational):
        return f"{int(value.numerator):x}/{int(value.denominator):x}"
    try:
        return "{:x}/{:x}".format(*value.as_integer_ratio())
    except (OverflowError, ValueError):
        return str(float(value))


def _node(kind: str, parts: Iterable[Any]) -> bytes:
    return _leaf(kind, b"".join(map(_hash, parts)))


def _leaf(kind: str, data: bytes) -> bytes:
    return hashlib.sha256(kind.encode() + b":" + data).digest()
