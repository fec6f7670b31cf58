"""The formulas of one law, in the engine's own symbols: ET at once, the rest on demand."""

from collections.abc import Sequence
from functools import cached_property

from sympy import And, Expr, Integral, Piecewise, Pow, Rel, S, Symbol, oo

from symsynth.derivation import stages
from symsynth.derivation.assembly import Assembler
from symsynth.derivation.problem import Model
from symsynth.expressions import substitute, symbols_of
from symsynth.integration.assumptions import Assumptions
from symsynth.integration.cells import Cell
from symsynth.integration.tidy import tidy_constant
from symsynth.laws.blocks import Role


class Theorem:
    """Algorithms that run one after another."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.law = model.law
        self.taus: tuple[Symbol, ...] = self.law.timeouts[:-1] or self.law.timeouts
        self.assemble = Assembler(self.law, self.taus)
        self.terms = stages.total_time(self.taus, model.overhead)
        self.expected_time = self._expected_time()

    def _expected_time(self) -> Expr:
        expected_time = self.assemble(self.terms)
        # Skipping to the last stage belongs to the result, so what it needs assumed is a condition.
        self.law.constant(self._alone(len(self.taus)))
        return expected_time

    def of(self, roles: Sequence[Role]) -> Expr:
        return self.assemble([stages.Term(S.One, tuple(roles))])

    @cached_property
    def gradient(self) -> tuple[Expr, ...]:
        """Undefined (nan) where ET is infinite."""
        slopes = tuple(self.assemble(stages.slope(self.terms, n)) for n in range(len(self.taus)))
        et = self.expected_time
        if et is oo:
            return (S.NaN,) * len(slopes)
        if isinstance(et, Piecewise) and et.args[0].expr is oo:
            return tuple(Piecewise((S.NaN, et.args[0].cond), (slope, True)) for slope in slopes)
        return slopes

    @cached_property
    def means(self) -> tuple[Expr, ...]:
        return tuple(map(self._mean, range(len(self.law.variables))))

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

    def _alone(self, index: int) -> list[Role]:
        return [*[Role.ANY] * index, Role.WHOLE]

    def _mean(self, index: int) -> Expr:
        """The mean of one algorithm alone, which may be infinite where ET is not."""
        given, roles = self.law.assumptions, self._alone(index)
        assumptions = given.fork()
        value = _tidied(self.law.under(assumptions).constant(roles), assumptions)
        needed = assumptions.conditions(since=given)
        if not needed:
            return value
        otherwise = oo
        for condition in needed:
            contrary = given.fork()
            possible = contrary.require(condition.lts - condition.gts)
            if possible and self.law.under(contrary).constant(roles) is not oo:
                otherwise = self._mean_as_integral(self.law.variables[index])
        return Piecewise((value, And(*needed)), (otherwise, True))

    def _mean_as_integral(self, v: Symbol) -> Expr:
        variables, written = self.law.variables, self.model.written
        if self.model.is_survival:
            return Integral(
                substitute(written, {w: S.Zero for w in variables if w != v}), (v, 0, oo)
            )
        return Integral(v * written, *((w, 0, oo) for w in reversed(variables)))


def _tidied(constant: Expr, assumptions: Assumptions) -> Expr:
    return constant if constant is oo else tidy_constant(constant, Cell((), assumptions))
