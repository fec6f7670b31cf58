"""A SymPy expression, compiled for evaluation on balls."""

from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from functools import lru_cache, partial
from typing import Any

from flint import arb, ctx
from sympy import (
    Basic,
    Heaviside,
    Integral,
    Piecewise,
    Rational,
    S,
    Symbol,
    Tuple,
    default_sort_key,
)

from symsynth.errors import UndecidedError
from symsynth.expressions import symbols_of
from symsynth.numerics.balls import INFINITY, NAN, accurate, has_sign, refine, sign_of
from symsynth.numerics.functions import CONSTANTS, FUNCTIONS, integer_power, switched_product
from symsynth.numerics.landmarks import landmarks
from symsynth.numerics.quadrature import Cumulative

Point = Mapping[Symbol, arb]
_Instruction = tuple[int, Callable[..., Any], tuple[int, ...]]


class NotNumeric(UndecidedError):
    """The expression holds something that has no real value that can be computed."""


class Formula:
    """Call it with one ball for each variable; it works at the precision in force.

    The result encloses the true value, or is nan. Only an `Integral` weakens this: its radius
    is an estimate. A shared subexpression is computed once, a constant one once per precision.
    """

    def __init__(self, expr: Basic, variables: Sequence[Symbol] | None = None) -> None:
        if variables is None:
            variables = sorted(symbols_of(expr), key=default_sort_key)
        self.variables = tuple(variables)
        self._slots: dict[Basic, int] = {v: i for i, v in enumerate(self.variables)}
        self._varying = set(self._slots.values())
        self._setup: list[_Instruction] = []
        self._program: list[_Instruction] = []
        self._registers: dict[int, list[Any]] = {}
        self._result = self._compile(expr)

    def __call__(self, *values: arb) -> Any:
        if ctx.prec not in self._registers:
            self._registers[ctx.prec] = _run(self._setup, [None] * len(self._slots))
        registers = self._registers[ctx.prec].copy()
        registers[: len(values)] = values
        return _run(self._program, registers)[self._result]

    def at(self, point: Point) -> Any:
        return self(*(point[v] for v in self.variables))

    def _compile(self, expr: Basic) -> int:
        if expr not in self._slots:
            operation, args = _operation(expr)
            inputs = tuple(map(self._compile, args))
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


def _operation(expr: Basic) -> tuple[Callable[..., Any], Sequence[Basic]]:
    if expr.is_Rational or expr.is_Float:
        number = Rational(expr)
        return (lambda: arb(number.p) / number.q), ()
    if expr.is_Pow and expr.exp.is_Integer:
        return partial(integer_power, n=int(expr.exp)), (expr.base,)
    if expr.is_Mul and any(isinstance(arg, Heaviside | Piecewise) for arg in expr.args):
        return switched_product, expr.args
    if isinstance(expr, Integral):
        quadrature = _quadrature(expr)
        return quadrature, quadrature.symbols
    if type(expr) in FUNCTIONS:
        return FUNCTIONS[type(expr)], expr.args
    if isinstance(expr, Tuple):
        return FUNCTIONS[Tuple], expr.args
    if expr in CONSTANTS:
        return CONSTANTS[expr], ()
    raise NotNumeric(f"{expr if expr.is_Atom else type(expr).__name__} has no real numerical value")


# What an integral may spend, with those inside it, in samples for each bit of its precision.
_SAMPLES = 12_000
_ALLOWANCE: ContextVar[list[int] | None] = ContextVar("allowance", default=None)


class _Quadrature:
    """An `Integral` as a function of its free symbols."""

    def __init__(self, integral: Integral) -> None:
        *inner, outer = integral.limits
        if len(outer) != 3:
            raise NotNumeric("an integral without limits has no numerical value")
        v, low, high = outer
        integrand = Integral(integral.function, *inner) if inner else integral.function
        self.symbols = sorted(symbols_of(integral), key=default_sort_key)
        self._others = sorted(symbols_of(integrand) - {v}, key=default_sort_key)
        self._integrand = Formula(integrand, [v, *self._others])
        self._is_double = integrand.has(Integral)
        self._ends = Formula(low), Formula(high)
        self._landmarks = [Formula(mark) for mark in landmarks(integrand, v)]
        self._latest: dict[int, tuple[list[arb], Cumulative]] = {}

    def __call__(self, *values: arb) -> arb:
        if not all(value.is_finite() for value in values):
            return NAN
        # More precision inside cannot narrow a ball from outside, so its rounding error is left
        # to the guard bits of the quadrature.
        point = {symbol: value.mid() for symbol, value in zip(self.symbols, values, strict=True)}
        others = [point[symbol] for symbol in self._others]
        if ctx.prec not in self._latest or self._latest[ctx.prec][0] != others:
            self._latest[ctx.prec] = (
                others,
                Cumulative(lambda v: self._sample(v, others), self._is_double),
            )
        low, high = (partial(end.at, point) for end in self._ends)
        marks = [partial(mark.at, point) for mark in self._landmarks]
        if _ALLOWANCE.get() is not None:
            return self._latest[ctx.prec][1].between(low, high, marks)
        outermost = _ALLOWANCE.set([_SAMPLES * ctx.prec**3])
        try:
            return self._latest[ctx.prec][1].between(low, high, marks)
        finally:
            _ALLOWANCE.reset(outermost)

    def _sample(self, v: arb, others: list[arb]) -> arb:
        allowance = _ALLOWANCE.get() or [0]
        allowance[0] -= ctx.prec**2
        if allowance[0] < 0:
            raise UndecidedError("the quadrature did not converge within its limit of work")
        return self._integrand(v, *others)


# The same integral, such as the mass, turns up in many formulas, and is dear to compute.
_quadrature = lru_cache(maxsize=64)(_Quadrature)


def value_of(number: Basic, bits: int = 53) -> arb:
    """A ball with `bits` correct bits of an expression that has no symbols."""
    if number is S.Infinity:
        return INFINITY
    return accurate(Formula(number, ()), bits, 2 * bits + 40 if number.has(Integral) else None)


def sign_of_number(number: Basic) -> int | None:
    """The sign of an expression without symbols; None where it cannot be told from zero."""
    try:
        ball = refine(Formula(number, ()), has_sign, 64, 64 if number.has(Integral) else 4096)
    except NotNumeric:
        return None
    return sign_of(ball) if has_sign(ball) else None
