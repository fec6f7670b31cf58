"""A distribution that has passed validation, with what was assumed on the way.

Validation takes the favourable sign wherever one is open. That choice may itself be what makes the
formula no distribution, so a refusal stands only after the other choices have been tried.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from sympy import Basic, Dummy, Expr, Function, Rel, S, Symbol, Tuple, default_sort_key

from symsynth.core.blocks import Step
from symsynth.core.errors import InputError, SymsynthError, UndecidedError
from symsynth.core.expressions import substitute, symbols_of
from symsynth.core.public_forms import public_form
from symsynth.core.symbols import tau
from symsynth.integration.integrator import Integrator
from symsynth.integration.sympy_fallback import SympyFallback
from symsynth.laws import marginals
from symsynth.laws.block_kinds import blocks_of
from symsynth.laws.building import LawBuilder
from symsynth.laws.kinds import without_ranges
from symsynth.laws.law import Engine, Law
from symsynth.laws.positivity import sign_on
from symsynth.laws.problem import Problem, Reading
from symsynth.laws.reading import Reader
from symsynth.notation import Kind
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.cells import Cell
from symsynth.regions.parameter_regions import alternatives
from symsynth.regions.signs import NONNEGATIVE
from symsynth.render.text import plain

# How many choices of signs are tried.
_MOST_ATTEMPTS = 8
# The letter that stands in where the user's distribution has taken ours.
_OTHER_LETTER = {"f": "p", "g": "q", "m": "w"}

# The last algorithm has no timeout. This stands in for one in P(T > t) and in other orders.
_LAST = Dummy("t", positive=True)


@dataclass(frozen=True)
class Model:
    """A law that has passed validation, with what was taken for granted on the way."""

    reader: Reader
    parameters: list[Symbol]
    # The parameters that normalising has cancelled.
    cancelled: tuple[Symbol, ...]
    law: Law
    # The density or the survival function, as it is shown.
    written: Expr
    kind: Kind
    overhead: Expr
    # The options of the policy, as they were read.
    settings: Tuple
    conditions: tuple[Rel, ...]
    notes: tuple[Step, ...]
    # Whether some parameter values may spoil the law without breaking a condition.
    may_be_negative: bool
    # `written` is `shape` divided by `mass`, which is 1 unless the law was normalised.
    mass: Expr
    shape: Expr

    @property
    def is_survival(self) -> bool:
        """Whether `written` is a survival function, as it is for all kinds but a density."""
        return self.kind is not Kind.DENSITY

    @property
    def named_parameters(self) -> list[Symbol]:
        """All parameters that the user wrote, and may give values to."""
        return sorted([*self.parameters, *self.cancelled], key=default_sort_key)

    @property
    def taken_as_positive(self) -> list[Symbol]:
        """The parameters whose sign the user left open."""
        return [p for p in self.parameters if p in self.reader.taken_as_positive]

    @property
    def narrowed(self) -> list[Symbol]:
        """The parameters that were taken as positive although their stated range holds more."""
        return [p for p in self.taken_as_positive if p.name in self.reader.narrowed]

    @property
    def ranges(self) -> list[Basic]:
        """The conditions on parameters alone that were stated with the distribution."""
        stated = dict.fromkeys(self.reader.stated)
        return [test for test in stated if set() < symbols_of(test) <= {*self.parameters}]

    @property
    def shown(self) -> Expr:
        """`written` without the `ranges`, which are no part of its support."""
        return without_ranges(self.written, self.ranges)

    @property
    def label(self) -> Expr:
        """What the distribution is called, as in f(x, y)."""
        return self.function("P" if self.is_survival else "f")(*self.law.variables)

    def function(self, name: str) -> type[Function]:
        """A function of the engine's, under a name that the user's distribution does not use."""
        taken = {f.func.__name__ for f in self.written.atoms(Function)}
        taken |= {symbol.name for symbol in self.written.free_symbols}
        numbered = (f"{name}_{i}" for i in range(len(taken) + 1))
        names = (name, _OTHER_LETTER.get(name, name), *numbered)
        return Function(next(candidate for candidate in names if candidate not in taken))

    def public(self, item: Any) -> Any:
        """A formula or a step in the caller's own symbols, so that it meets their expressions."""
        if isinstance(item, Step):
            parts = {name: self.public(getattr(item, name)) for name in ("source", "result")}
            return replace(item, mentions=tuple(map(self.public, item.mentions)), **parts)
        if not isinstance(item, Basic):
            return item
        originals = self.reader.originals
        return public_form(substitute(item, originals) if originals else item)

    def holds_at(self, values: Mapping[Symbol, Expr], conditions: Sequence[Basic]) -> bool:
        """Whether these values surely meet the conditions and give a density."""
        facts = ("is_positive", "is_nonnegative", "is_negative", "is_nonpositive", "is_integer")
        if any(getattr(s, f) and not getattr(v, f) for s, v in values.items() for f in facts):
            return False
        # A condition met with equality may close a cell.
        if not all(substitute(getattr(c, "strict", c), values) is S.true for c in conditions):
            return False
        if not self.may_be_negative:
            return True
        if self.is_survival:
            return False
        region = Cell.orthant(list(self.law.variables), Assumptions(()))
        return sign_on(substitute(self.written, values), region, {}).is_proven

    @classmethod
    def of(
        cls, problem: Problem, algorithms: range, seconds: float, given: Sequence[Expr]
    ) -> "Model":
        """The first reading of the problem that is a valid law for so many algorithms.

        SymPy's general integrator may take `seconds` in all. Each of `given` is assumed positive.
        """
        errors = []
        for candidate, kind in product(problem.alternatives(algorithms), problem.kinds):
            try:
                reading = candidate.read(algorithms, (), kind)
                return cls._of_reading(candidate, reading, seconds, given)
            except InputError as error:
                errors.append(error)
        raise errors[0]

    @classmethod
    def _of_reading(
        cls, problem: Problem, reading: Reading, seconds: float, given: Sequence[Expr]
    ) -> "Model":
        """The model under the first choice of signs for which the reading is a law."""
        pending = [tuple(given)]
        refusals: list[tuple[SymsynthError, Assumptions]] = []
        while pending and len(refusals) < _MOST_ATTEMPTS:
            tried, assumptions = pending.pop(0), Assumptions(reading.parameters)
            try:
                return cls._under(problem, reading, seconds, tried, assumptions)
            except (InputError, UndecidedError) as error:
                refusals.append((error, assumptions))
                pending += alternatives(tried, assumptions.assumed_beyond(tried))
        refusal, assumptions = refusals[0]
        # A whole region is called no law only if each part of it was refused.
        if given and (pending or any(isinstance(error, UndecidedError) for error, _ in refusals)):
            raise UndecidedError("the law could not be derived for all parameter values")
        if conditions := assumptions.conditions():
            raise type(refusal)(f"for {', '.join(map(plain, conditions))}, {refusal}")
        raise refusal

    @classmethod
    def _under(
        cls,
        problem: Problem,
        reading: Reading,
        seconds: float,
        given: Sequence[Expr],
        assumptions: Assumptions,
    ) -> "Model":
        """One attempt, which adds `given` and all that validation needs to `assumptions`."""
        variables, overhead = reading.variables, reading.overhead
        for expr in given:
            if symbols_of(expr) <= set(reading.parameters) and not assumptions.require(expr):
                kind = UndecidedError if 1 in assumptions.signs(expr) else InputError
                raise kind("the conditions cannot all hold")
        is_usable = symbols_of(overhead).isdisjoint(variables) and not overhead.has(S.Infinity)
        if not (is_usable and assumptions.require(overhead, NONNEGATIVE)):
            raise InputError(f"the overhead must be a finite time that is not negative: {overhead}")
        timeouts = timeout_symbols(len(variables))
        engine = Engine(assumptions, Integrator(SympyFallback(seconds)), blocks_of)
        builder = LawBuilder(dict(zip(variables, timeouts, strict=True)), engine, problem.normalize)
        description, written = builder.build(reading.node)
        # Each law of a mixture has a mass of its own.
        is_mixture = isinstance(problem.law, marginals.Mixture)
        mass, shape = (S.One, written) if is_mixture else builder.normalised
        return cls(
            reader=reading.reader,
            parameters=reading.parameters,
            cancelled=reading.cancelled,
            law=Law(description, variables, timeouts, engine),
            written=written,
            kind=reading.kind,
            overhead=overhead,
            settings=reading.settings,
            conditions=tuple(builder.conditions),
            notes=tuple(dict.fromkeys([*reading.notes, *builder.notes])),
            may_be_negative=builder.may_be_negative,
            mass=mass,
            shape=shape,
        )


def timeout_symbols(count: int) -> tuple[Symbol, ...]:
    """The symbol of a timeout for each of so many algorithms."""
    if count <= 2:
        return (tau, _LAST)[:count]
    return (*(Symbol(f"tau_{n}", positive=True) for n in range(1, count)), _LAST)
