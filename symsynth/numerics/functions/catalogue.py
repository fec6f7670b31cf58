"""The records of all functions. Nothing is known of a function that has none."""

from sympy import Basic

from symsynth.numerics.functions import (
    bessel,
    error,
    exponential,
    gamma,
    hypergeometric,
    steps,
    trigonometric,
)
from symsynth.numerics.functions.record import Record
from symsynth.numerics.special import COMPUTED

_FAMILIES = (bessel, error, exponential, gamma, hypergeometric, steps, trigonometric)

RECORDS: dict[type, Record] = {
    **{record.function: record for family in _FAMILIES for record in family.RECORDS},
    **{function: function.record() for function in COMPUTED},
}
_UNKNOWN = Record(Basic)


def record_of(node: Basic) -> Record:
    """That of the outermost function of the node, or an empty one."""
    return RECORDS.get(type(node), _UNKNOWN)


def primitive(node: Basic) -> Basic:
    """The node with its outermost function replaced by its definition, if it has one."""
    definition = record_of(node).definition
    return definition(*node.args) if definition else node
