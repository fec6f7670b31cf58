"""What only some policies give. A policy takes part just by having the members.

`Solution` is the one place that asks for them, and it says what happens without each.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Protocol, runtime_checkable

from sympy import Expr, Symbol

from symsynth.optimize.minimum import Minimum
from symsynth.optimize.symbolic import Case
from symsynth.policies.policy import Derived, Policy, Stage
from symsynth.policies.stages.path import Path

# The best order of some algorithms, by their positions, with its minimum.
Ranked = tuple[tuple[int, ...], Minimum]
# One of a policy's formulas, at given timeouts.
FormulaAt = Callable[[Policy, Sequence[Expr]], Expr]


@runtime_checkable
class HasPhases(Protocol):
    """It runs the algorithms by a fixed timetable."""

    path: Path

    def stages(self) -> Iterable[Stage]:
        """One for each phase."""


@runtime_checkable
class HasOtherForms(Protocol):
    """Its ET is shown in the shortest form that is found, and not as it was derived."""

    def other_forms(self) -> Iterable[Expr]:
        """Formulas that are equal to ET, to be tried beside its own rearrangements."""


@runtime_checkable
class HasRemovablePoles(Protocol):
    def completed(self, formula: Expr, formula_at: FormulaAt) -> Expr:
        """The formula, with a case of its own for each timeout at which it is 0/0."""


@runtime_checkable
class HasVariance(Protocol):
    def variance_formula(self, timeouts: Sequence[Expr], derived: Derived) -> Expr:
        """A better form than E[T²] - ET². Each timeout is its symbol, 0 or oo."""


@runtime_checkable
class HasOptimalCases(Protocol):
    def optimal_cases(self, derived: Derived) -> list[Case]:
        """The best timeout as formulas in the parameters, where algebra finds them."""


@runtime_checkable
class RunsInTurn(Protocol):
    """It tries the algorithms one after another, as in the paper."""

    def best_orders(self, count: int, bits: int, progress: bool) -> tuple[list[Ranked], bool]:
        """The best few orders, and whether it is proven that no other is better."""

    def least_mean_where(
        self, values: Mapping[Symbol, Expr], bits: int, derived: Derived
    ) -> Minimum | None:
        """The minimum for these parameter values, if the formulas can be reused for it."""

    def equation_13(self) -> Callable[[float, float], float] | None:
        """ET from the value of equation (13) and the chance of outlasting τ, if that applies."""
