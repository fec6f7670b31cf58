"""A SymPy expression as a straight-line program, for any arithmetic.

An arithmetic says, for each node, what computes it and from which other nodes. The expression is
walked once, and each later evaluation only runs a list of calls.
"""

from collections.abc import Callable, Sequence
from typing import Any

from flint import ctx
from sympy import Basic, Symbol, default_sort_key

from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import symbols_of
from symsynth.numerics.functions.catalogue import primitive

# What computes a node, and the nodes whose values it takes.
Operation = tuple[Callable[..., Any], Sequence[Basic]]
Arithmetic = Callable[[Basic], Operation]
# The register for the result, what computes it, and the registers of its inputs.
_Instruction = tuple[int, Callable[..., Any], tuple[int, ...]]


class NotNumeric(UndecidedError):
    """The expression holds something that has no real value that can be computed."""


def ordered_symbols(expr: Basic) -> list[Symbol]:
    return sorted(symbols_of(expr), key=default_sort_key)


class Program:
    """Call it with one value for each variable; it works at the precision in force.

    A shared subexpression is computed once, and a constant one once per precision. Without a list
    of variables, they are the expression's `ordered_symbols`.
    """

    def __init__(
        self, expr: Basic, variables: Sequence[Symbol] | None, arithmetic: Arithmetic
    ) -> None:
        self.expr = expr
        self.variables = tuple(ordered_symbols(expr) if variables is None else variables)
        self._slots: dict[Basic, int] = {v: i for i, v in enumerate(self.variables)}
        self._varying = set(self._slots.values())
        self._setup: list[_Instruction] = []
        self._program: list[_Instruction] = []
        self._registers: dict[int, list[Any]] = {}
        self._result = self._compile(expr, arithmetic)

    def __call__(self, *values: Any) -> Any:
        if ctx.prec not in self._registers:
            self._registers[ctx.prec] = _run(self._setup, [None] * len(self._slots))
        registers = self._registers[ctx.prec].copy()
        registers[: len(values)] = values
        return _run(self._program, registers)[self._result]

    def at(self, point: Any) -> Any:
        """The value where `point` maps each variable to its value."""
        return self(*[point[v] for v in self.variables])

    def _compile(self, expr: Basic, arithmetic: Arithmetic) -> int:
        """Add the instructions that compute `expr`, and give the register of its value."""
        if expr not in self._slots:
            operation, args = arithmetic(primitive(expr))
            inputs = tuple(self._compile(arg, arithmetic) for arg in args)
            slot = self._slots[expr] = len(self._slots)
            if self._varying.isdisjoint(inputs):
                self._setup.append((slot, operation, inputs))
            else:
                self._varying.add(slot)
                self._program.append((slot, operation, inputs))
        return self._slots[expr]


def _run(program: list[_Instruction], registers: list[Any]) -> list[Any]:
    read = registers.__getitem__
    for slot, operation, inputs in program:
        registers[slot] = operation(*map(read, inputs))
    return registers
