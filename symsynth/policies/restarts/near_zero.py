"""The start of a run, which is all that very short attempts ever see.

An attempt that has run for u finishes at the hazard rate h(u) = f(u)/S(u). So while attempts stay
short, tasks are solved no faster than at the greatest early hazard rate. As τ falls to 0 they are
solved at the constant rate f(0).
"""

from flint import arb
from sympy import Expr, oo

from symsynth.core.caching import cached_property
from symsynth.core.errors import UndecidedError
from symsynth.integration.interchange import has_steps_near_zero, is_continuous_at_zero
from symsynth.integration.limits import limit_from_the_right
from symsynth.integration.segments import Line, Segment
from symsynth.integration.summation import closed_sums
from symsynth.laws.law import Law
from symsynth.laws.roles import Role
from symsynth.numerics.balls import INFINITY
from symsynth.optimize.branches import Branches
from symsynth.policies.run_times import RunTimes
from symsynth.regions.assumptions import Undecidable
from symsynth.regions.cells import Cell
from symsynth.regions.singularities import is_analytic


def segments_of(law: Law, role: Role, tidied: bool = False) -> list[Segment]:
    """An expectation of the one run time, as formulas on the line of its timeout."""
    (t,) = law.timeouts
    return Line(t, law.assumptions).segments(law.pieces([role], t), tidied)


class NearZero:
    def __init__(self, runs: RunTimes) -> None:
        self._runs, self._law = runs, runs.law
        (self._t,) = runs.law.timeouts

    @cached_property
    def density(self) -> list[Segment]:
        return segments_of(self._law, Role.AT)

    @cached_property
    def limit_of_mean(self) -> Expr:
        """The limit of the mean time as free restarts come ever sooner: 1/f(0)."""
        (low, high, density), given = self.density[0], self._law.assumptions
        if not self._has_termwise_limit():
            raise UndecidedError(
                "the limit at τ = 0 could not be established, because it cannot be taken term by "
                "term here; give a positive timeout, or an overhead"
            )
        cell = Cell(((self._t, low, high),), given.fork())
        height = closed_sums(limit_from_the_right(density, self._t, cell), cell.assumptions)
        if cell.assumptions.known != given.known:
            raise Undecidable(density)
        return 1 / height if height != 0 else oo

    def greatest_hazard(self, time: arb) -> arb:
        """An upper bound on the hazard rate up to `time`: the greatest f over the least S.

        It is ∞ unless f and S each keep their first formula that far, and S has no step there.
        """
        density, survival = self._branches
        if time == INFINITY or not all(time < edge for edge in survival.breakpoints[:1]):
            return INFINITY
        if not self._law.has_density and not self._starts_smoothly:
            return INFINITY
        top = density.greatest_up_to(time) if density.index(time) == 0 else INFINITY
        bound = top / self._runs.expect.at_least([Role.BEYOND], [time])
        return bound.upper() if bound >= 0 else INFINITY

    def _has_termwise_limit(self) -> bool:
        """Whether the density's terms tell its limit at 0, and no point masses pile up there."""
        if not self._law.has_density and has_steps_near_zero(self._survival[0].expr, self._t):
            return False
        return is_continuous_at_zero(self.density[0].expr, self._t, self._law.assumptions)

    @cached_property
    def _survival(self) -> list[Segment]:
        return segments_of(self._law, Role.BEYOND)

    @cached_property
    def _branches(self) -> tuple[Branches, Branches]:
        return Branches(self.density, self._t), Branches(self._survival, self._t)

    @cached_property
    def _starts_smoothly(self) -> bool:
        low, high, survival = self._branches[1].segments[0]
        return is_analytic(survival, self._t, Cell(((self._t, low, high),), self._law.assumptions))
