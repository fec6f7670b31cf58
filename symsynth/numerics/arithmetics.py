"""What each node of an expression means on real balls, on intervals and on complex balls.

If every operation encloses its result for all inputs in its enclosures, so does the whole
expression. Sums, products, powers and conditions are defined here, and each function by its record.
`integrals` extends these arithmetics to `Integral` and `Sum`.
"""

import math
import operator
from collections.abc import Callable, Collection
from functools import cache, partial, reduce
from typing import Any

import sympy as sp
from flint import arb

from symsynth.core.expressions import symbols_of
from symsynth.numerics import analytic, intervals, real_balls
from symsynth.numerics.analytic import SINGULAR, OnComplexBalls
from symsynth.numerics.balls import INFINITY, NAN
from symsynth.numerics.functions.catalogue import record_of
from symsynth.numerics.functions.record import Record
from symsynth.numerics.intervals import Interval, OnIntervals
from symsynth.numerics.logic import CONNECTIVES, RELATIONS
from symsynth.numerics.program import NotNumeric, Operation, Program

_ON_BALLS: dict[type, Callable[..., Any]] = {
    sp.Add: lambda first, *rest: sum(rest, first),
    sp.Mul: lambda first, *rest: math.prod(rest, start=first),
    sp.Pow: real_balls.raised,
    **RELATIONS,
    **CONNECTIVES,
}

_ON_INTERVALS: dict[type, OnIntervals] = {
    sp.Add: lambda *args: reduce(intervals.add, args),
    sp.Mul: lambda *args: reduce(intervals.multiply, args),
    sp.Pow: intervals.raised,
}

_CONSTANTS: dict[sp.Basic, Callable[[], Any]] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
    sp.oo: lambda: INFINITY,
    -sp.oo: lambda: -INFINITY,
    sp.nan: lambda: NAN,
    sp.zoo: lambda: NAN,
    sp.true: lambda: True,
    sp.false: lambda: False,
}


def on_balls(node: sp.Basic) -> Operation:
    """The arithmetic of real balls. A result encloses the value, or is nan."""
    if node.is_Rational or node.is_Float:
        number = sp.Rational(node)
        return (lambda: arb(number.p) / number.q), ()
    if type(node) in _ON_BALLS:
        return _special_case(node) or (_ON_BALLS[type(node)], node.args)
    if (record := record_of(node)).ball:
        return record.ball, record.ball_inputs(*node.args) if record.ball_inputs else node.args
    if isinstance(node, sp.Tuple):
        return (lambda *args: args), node.args
    if node in _CONSTANTS:
        return _CONSTANTS[node], ()
    raise NotNumeric(f"{node if node.is_Atom else type(node).__name__} has no real numerical value")


def _special_case(node: sp.Basic) -> Operation | None:
    """A quicker or tighter operation than the general sum, product or power."""
    if node.is_Pow and node.exp.is_Integer:
        return partial(real_balls.integer_power, n=int(node.exp)), (node.base,)
    if node.is_Pow and node.exp is sp.S.Half:
        return real_balls.square_root, (node.base,)
    if node.is_Mul and any(isinstance(arg, sp.Heaviside | sp.Piecewise) for arg in node.args):
        return real_balls.switched_product, node.args
    if len(node.args) == 2 and (node.is_Add or node.is_Mul):
        return operator.add if node.is_Add else operator.mul, node.args
    return None


def on_intervals(node: sp.Basic) -> Operation:
    """The arithmetic of intervals. A result holds every real value."""
    if node.is_Pow and node.exp.is_Integer:
        return partial(intervals.integer_power, n=int(node.exp)), (node.base,)
    if operation := _ON_INTERVALS.get(type(node)) or record_of(node).interval:
        return operation, node.args
    if node.is_Relational:
        return partial(intervals.compare, type(node)), node.args
    on_ball, args = on_balls(node)
    if not isinstance(node, sp.Expr):  # a connective or a tuple
        return on_ball, args
    if args:
        return intervals.through_balls(on_ball), args
    return (lambda: Interval.around(on_ball())), ()


def on_complex_balls(complex_symbols: Collection[sp.Symbol], node: sp.Basic) -> Operation:
    """The arithmetic in which these symbols are complex balls, and the others real ones.

    A result is finite only where the expression is analytic in the complex symbols.
    """
    if node.is_Add or node.is_Mul or symbols_of(node).isdisjoint(complex_symbols):
        return on_balls(node)
    if node.is_Pow:
        return _complex_power(node)
    if node.is_Relational:
        return partial(analytic.compare, type(node)), node.args
    on_ball, args = on_balls(node)
    if not isinstance(node, sp.Expr):  # a connective or a tuple
        return on_ball, args
    return continuation_of(record_of(node), len(node.args)), node.args


def _complex_power(node: sp.Pow) -> Operation:
    whole = int(node.exp) if node.exp.is_Integer else None
    if not node.exp.is_positive and (forms := analytic.factored_forms(node.base)):
        return partial(analytic.power_of_factored, whole), (node.exp, *forms)
    if whole is not None:
        return partial(analytic.integer_power, n=whole), (node.base,)
    return analytic.raised, node.args


def continuation_of(record: Record, arity: int) -> OnComplexBalls:
    """A function on complex balls. Without a record of that, it is nowhere known to be analytic."""
    if record.complex_ball:
        return record.complex_ball
    if record.ball and record.analytic_beyond is not None:
        slope = _last_slope(record.function, arity)
        return analytic.from_real_line(record.ball, slope, record.analytic_beyond)
    return lambda *_: SINGULAR


@cache
def _last_slope(function: Any, arity: int) -> Program:
    """The derivative of a `SpecialFunction` in its last argument, which is a complex ball."""
    symbols = sp.symbols(f"a:{arity}", cls=sp.Dummy)
    slope = function(*symbols).slopes()[-1]
    return Program(slope, symbols, partial(on_complex_balls, symbols[-1:]))
