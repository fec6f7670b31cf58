"""Theorem 1: the mean total time is the sum of the mean times spent in each stage.

Stage n is reached when every earlier algorithm outlasts its timeout, and then takes
min(x_n, τ_n); the last takes x_N. Soileau, Optimal Synthesis of Multiple Algorithms, (3).
"""

from functools import cached_property

from sympy import And, Expr, Integral, Piecewise, Pow, Rel, S, oo

from symsynth.derivation.problem import Model
from symsynth.expressions import symbols_of
from symsynth.integration.assumptions import Assumptions
from symsynth.integration.cells import Cell
from symsynth.integration.pieces import Piece, merged
from symsynth.integration.segments import Line
from symsynth.integration.tidy import tidy_constant
from symsynth.laws.blocks import Role, times


class Theorem:
    """One law's quantities, in the engine's own symbols: ET at once, the rest on demand."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.law = model.law
        (self.t,) = self.law.timeouts
        self.line = Line(self.t, self.law.assumptions)
        self.before = self.pieces(Role.CAPPED)
        self.after = self.pieces(Role.BEYOND, Role.WHOLE)
        self.expected_time = self.line.expression([*self.before, *self.after])
        # ET(0) belongs to the result, so what it needs assumed is a condition too.
        self.last_mean = self.law.constant([Role.ANY, Role.WHOLE])

    def pieces(self, *roles: Role) -> list[Piece]:
        return self.law.pieces(roles, self.t)

    @cached_property
    def slope_pieces(self) -> list[Piece]:
        """S(τ) - m(τ), on the stretches where ET is finite."""
        leaving = [piece for piece in self.pieces(Role.AT, Role.WHOLE) if piece.expr is not oo]
        return merged([*self.pieces(Role.BEYOND), *times(leaving, S.NegativeOne)])

    @cached_property
    def slope(self) -> Expr:
        if self.expected_time is oo:
            return S.NaN
        slope = self.line.expression(self.slope_pieces)
        infinite = [piece for piece in self.after if piece.expr is oo]
        if not infinite:
            return slope
        return Piecewise((S.NaN, self.line.expression(infinite).args[0].cond), (slope, True))

    @cached_property
    def means(self) -> tuple[Expr, ...]:
        return self._mean(0), self._tidied(self.last_mean, self.law.assumptions)

    @cached_property
    def conditions(self) -> tuple[Rel, ...]:
        assumptions = self.law.assumptions
        divisors = {
            node.base
            for expr in (self.expected_time, self.model.written)
            for node in expr.atoms(Pow)
            if node.exp.is_negative
            and symbols_of(node.base) <= set(self.model.parameters)
            and not node.has(Integral)
        }
        nonzero = [c for d in sorted(divisors, key=Expr.sort_key) for c in assumptions.nonzero(d)]
        return tuple(dict.fromkeys([*assumptions.conditions(), *nonzero, *self.model.conditions]))

    def _mean(self, index: int) -> Expr:
        """The mean of one algorithm alone, which may be infinite where ET is not."""
        roles = [*[Role.ANY] * index, Role.WHOLE]
        given = self.law.assumptions
        assumptions = given.fork()
        value = self._tidied(self.model.forked(assumptions).constant(roles), assumptions)
        needed = assumptions.conditions(since=given)
        if not needed:
            return value
        otherwise = oo
        for condition in needed:
            contrary = given.fork()
            possible = contrary.require(condition.lts - condition.gts)
            if possible and self.model.forked(contrary).constant(roles) is not oo:
                v = self.law.variables[index]
                ranges = [(w, 0, oo) for w in reversed(self.law.variables)]
                otherwise = Integral(v * self.model.scale * self.model.written, *ranges)
        return Piecewise((value, And(*needed)), (otherwise, True))

    def _tidied(self, constant: Expr, assumptions: Assumptions) -> Expr:
        return constant if constant is oo else tidy_constant(constant, Cell((), assumptions))
