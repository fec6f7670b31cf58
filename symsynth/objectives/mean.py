"""The mean total time, which is the paper's objective. A policy may have its own way to it."""

import math
from collections.abc import Mapping

from flint import arb
from sympy import Expr, Symbol

from symsynth.core.blocks import Step, prose
from symsynth.objectives.objective import Names, Objective
from symsynth.optimize.minimum import Minimum
from symsynth.optimize.space import Quantity
from symsynth.policies.search_setup import SearchSetup
from symsynth.policies.solution import Solution
from symsynth.policies.statistics import Statistics

MEAN = Names("ET", "mean", "mean total time")


class MeanTime(Objective):
    names = MEAN

    def of(self, time: Statistics) -> arb:
        return time.mean()

    def quantity(self, setup: SearchSetup) -> Quantity:
        return setup.mean

    def is_defined_for(self, solution: Solution) -> bool:
        return solution.exists

    def unconstrained(self, solution: Solution, bits: int) -> Minimum:
        return solution.policy.least_mean(bits)

    def minimum_where(
        self, solution: Solution, values: Mapping[Symbol, Expr], bits: int
    ) -> Minimum | None:
        return solution.least_mean_where(values, bits) if self.max_work is None else None

    def least_gain(self, bits: int) -> arb:
        """A mean's ball shows its error. A bound on work is met only to `bits` bits."""
        return arb(0) if self.max_work is None else super().least_gain(bits)

    def gain_sentence(self, percent: str, baseline: str) -> Step:
        return prose("That saves {}% over {}.", percent, baseline)

    def label_alone(self, variable: Symbol) -> str:
        return f"E[{variable}]"

    def axis_label(self, arguments: str) -> str:
        return self.names.symbol + arguments

    def ceiling(self, usual: float, at_zero: float) -> float | None:
        """The whole curve is drawn, unless a pole at 0 would flatten the rest of it."""
        return usual if at_zero == math.inf else None
