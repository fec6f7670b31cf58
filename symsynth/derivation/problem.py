"""What the user asked for, and the validated law that it describes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from sympy import Expr, Integral, Rel, S, Symbol, default_sort_key
from sympy.core.function import AppliedUndef

from symsynth.errors import InputError
from symsynth.expressions import symbols_of
from symsynth.integration.assumptions import Assumptions
from symsynth.integration.cells import Cell
from symsynth.integration.general import General
from symsynth.integration.integrator import Integrator
from symsynth.integration.tidy import tidy_constant
from symsynth.laws import validation
from symsynth.laws.law import Law
from symsynth.laws.positivity import require_meaningful
from symsynth.laws.reading import Reader, Source, is_timeout
from symsynth.symbols import tau

TIME_LIMIT = 5.0


@dataclass(frozen=True)
class Problem:
    """The arguments of `derive`, and the values given to `subs` since."""

    density: Source
    variables: tuple[str, ...] = ("x", "y")
    normalize: bool = False
    real: tuple[str, ...] = ()
    time_limit: float = TIME_LIMIT
    values: Mapping[str, Expr] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if len(self.variables) != 2 or len(set(self.variables)) != 2:
            raise InputError("variables must be two different names, one for each algorithm")
        if not (isinstance(self.time_limit, int | float) and 0 <= self.time_limit < math.inf):
            raise InputError(f"the time limit must be a number of seconds, not {self.time_limit!r}")


@dataclass(frozen=True)
class Model:
    """A law that has passed validation, with what was taken for granted on the way."""

    reader: Reader
    written: Expr
    law: Law
    integrator: Integrator
    scale: Expr = S.One
    conditions: tuple[Rel, ...] = ()
    notes: tuple[str, ...] = ()
    # Whether some parameter values may make the density negative without breaking a condition.
    may_be_negative: bool = False

    @classmethod
    def of(cls, problem: Problem, seconds: float = 0) -> "Model":
        """`seconds` is the time that SymPy's general integrator may take in all."""
        reader = Reader(problem.variables, problem.real, problem.values)
        density = reader.read(problem.density)
        variables = tuple(reader.known[name] for name in problem.variables)
        parameters = symbols_of(density) - set(variables)
        for symbol in [*variables, *parameters]:
            if is_timeout(symbol.name):
                raise InputError(f"{symbol} names the timeout; give the parameter another name")
        present = {symbol.name for symbol in parameters} | set(problem.values)
        if unknown := [name for name in problem.real if name not in present]:
            raise InputError(f"{unknown[0]} is declared real, but is no parameter of the density")
        validation.check_functions(density, variables)
        assumptions = Assumptions(parameters)
        require_meaningful(density, set(variables), assumptions)
        integrator = Integrator(General(seconds))
        law = Law.from_density(density, variables, (tau,), assumptions, integrator)
        may_be_negative = validation.check_sign(density, law)
        mass = law.constant([])
        conditions, notes = validation.check_mass(mass, density, law, problem.normalize)
        scale = 1 / tidy_constant(mass, Cell((), assumptions)) if problem.normalize else S.One
        return cls(
            reader,
            density,
            law.scaled(scale),
            integrator,
            scale,
            tuple(conditions),
            tuple(notes),
            may_be_negative,
        )

    @property
    def parameters(self) -> list[Symbol]:
        return sorted(self.law.assumptions.witnesses[0], key=default_sort_key)

    def forked(self, assumptions: Assumptions) -> Law:
        """The same law, for work whose further assumptions are not conditions of ET."""
        law = self.law
        if not self.parameters:
            return law
        return Law.from_density(
            self.written, law.variables, law.timeouts, assumptions, self.integrator.fork()
        ).scaled(self.scale)

    def law_starting_with(self, index: int) -> Law:
        """The same law with one algorithm moved to the front."""
        law = self.law
        if index == 0:
            return law
        order = (law.variables[index], *law.variables[:index], *law.variables[index + 1 :])
        return Law.from_density(
            self.written, order, law.timeouts, law.assumptions, Integrator()
        ).scaled(self.scale)


def is_closed(expr: Expr) -> bool:
    return not expr.has(Integral)


def sympy_may_help(expr: Expr) -> bool:
    return any(not node.has(AppliedUndef) for node in expr.atoms(Integral))
