"""The run times on their own: what every policy starts from, and none of them changes."""

from collections.abc import Sequence
from dataclasses import replace

from sympy import Basic, Expr, Symbol
from sympy.core.function import AppliedUndef

from symsynth.core.caching import cached_property
from symsynth.core.errors import InputError
from symsynth.laws.expectations import Expectations
from symsynth.laws.means import single_mean
from symsynth.laws.model import Model


class RunTimes:
    """A model, with the means of its run times and its expectations as numbers."""

    def __init__(self, model: Model) -> None:
        self.model, self.law = model, model.law

    def fork(self) -> "RunTimes":
        """A copy whose further assumptions about the parameters stay its own."""
        law = self.law.under(self.law.assumptions.fork())
        return self if law is self.law else RunTimes(replace(self.model, law=law))

    @property
    def means(self) -> tuple[Expr, ...]:
        """The mean of each algorithm alone."""
        return tuple(mean for mean, _ in self._means_and_poles)

    @property
    def poles_of_means(self) -> list[Basic]:
        """The conditions that keep the parameters off the poles of those formulas."""
        return [condition for _, conditions in self._means_and_poles for condition in conditions]

    @property
    def is_numeric(self) -> bool:
        """Whether there is no parameter and no undefined function."""
        return not self.model.parameters and not self.model.written.has(AppliedUndef)

    @cached_property
    def expect(self) -> Expectations:
        """Expectations as numbers."""
        self.require_numbers()
        return Expectations(self.law)

    def require_numbers(self, apart_from: Symbol | None = None) -> None:
        if self.model.written.has(AppliedUndef):
            raise InputError(
                "a density with undefined functions or indexed parameters has no numerical values"
            )
        if free := [p.name for p in self.model.parameters if p != apart_from]:
            raise InputError(
                f"this needs values for {', '.join(free)}: give them with subs (or --set), "
                "or see optimal_timeouts for formulas"
            )

    @cached_property
    def _means_and_poles(self) -> Sequence[tuple[Expr, list[Basic]]]:
        return [single_mean(self.model, index) for index in range(len(self.law.variables))]
