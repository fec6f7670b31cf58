"""What every objective provides, and the optimum that follows from it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from flint import arb
from sympy import Expr

from symsynth.core.blocks import Step, prose
from symsynth.core.errors import InputError, UndecidedError
from symsynth.core.numbers import UP, decimal
from symsynth.numerics.balls import INFINITY, precision
from symsynth.numerics.formula import value_of
from symsynth.objectives.timeouts import read_timeouts, written_timeout
from symsynth.optimize.minimum import Minimum, certificate
from symsynth.optimize.search import Effort, Infeasible, search
from symsynth.optimize.space import Constraint, Quantity
from symsynth.policies.policy import Policy
from symsynth.policies.stages.visits import alone
from symsynth.policies.total_time import TotalTime


@dataclass(frozen=True)
class Objective(ABC):
    """A quantity of the total time that is to be least, with the mean work at most `max_work`."""

    max_work: Expr | None

    @property
    @abstractmethod
    def names(self) -> tuple[str, str]:
        """Its symbol in formulas, and its name in advice."""

    @abstractmethod
    def of(self, time: TotalTime) -> arb: ...

    @abstractmethod
    def quantity(self, policy: Policy) -> Quantity: ...

    def is_defined_for(self, policy: Policy) -> bool:
        """False where it is infinite at all timeouts, and so has no minimum to look for."""
        return True

    def effort(self, policy: Policy) -> Effort:
        return policy.effort

    def unconstrained(self, policy: Policy, bits: int) -> Minimum:
        return search(policy.space(self.quantity(policy), None), bits, self.effort(policy))

    def to_dict(self) -> dict[str, Any]:
        """The arguments of `minimize` that choose it."""
        return {} if self.max_work is None else {"max_work": self.max_work}

    def value(self, policy: Policy, timeouts: Sequence[Expr], bits: int) -> arb:
        return self.of(policy.total_time(timeouts, bits))

    def optimum(self, policy: Policy, bits: int) -> tuple[Minimum, int]:
        """The minimum, and how many bits its timeouts need to give that value when read back."""
        for more in (bits, 2 * bits + 60, 8 * bits):
            found = self.minimum(policy, more)
            read_back = read_timeouts([written_timeout(t, more) for t in found.places[0]], policy)
            if read_back == list(found.places[0]):
                return found, more
            value = self.value(policy, read_back, bits)
            with precision(bits + 40):
                if value.overlaps(found.value * arb(1, arb((1, 8 - bits)))):
                    return found, more
        raise UndecidedError("the minimum is too steep for its timeouts to be written down")

    def minimum(self, policy: Policy, bits: int) -> Minimum:
        if (place := policy.dominant) is None:
            found = self.unconstrained(policy, bits)
        else:
            value = self.value(policy, place, bits)
            found = Minimum((place,), value, INFINITY, False, *certificate(value, 0, value, 1e-9))
        if self.max_work is not None:
            found = self._constrained(policy, Constraint(policy.work, self.max_work), found, bits)
        if found.single == INFINITY:
            found = replace(found, single=min(self._singles(policy, bits), key=arb.mid))
        return found

    def remarks(self, policy: Policy, found: Minimum) -> Iterator[Step]:
        """What the advice adds about work."""
        if self.max_work is not None or policy.is_parallel:
            with suppress(UndecidedError):
                work = policy.total_time(found.places[0], 30).work()
                yield prose("The mean work is {}.", decimal(work))
        if self.max_work is None and policy.taus and policy.dominant and policy.is_parallel:
            yield prose(
                "With no bound on work, $τ = 0$ is always best: set max_work (--max-work) to trade "
                "time against work."
            )

    def _constrained(
        self, policy: Policy, constraint: Constraint, free: Minimum, bits: int
    ) -> Minimum:
        admitted = tuple(place for place in free.places if constraint.admits(place, bits))
        if admitted:
            flat = free.flat and admitted == free.places and not policy.has_own_work
            return replace(free, places=admitted, flat=flat, single=INFINITY, plateaus=())
        space, effort = policy.space(self.quantity(policy), constraint), self.effort(policy)
        with suppress(Infeasible):
            if policy.taus:
                return replace(search(space, bits, effort), flat=False)
        known = _least_work(policy, constraint, bits)
        return replace(search(space, bits, effort, [tuple(map(float, known))]), flat=False)

    def _singles(self, policy: Policy, bits: int) -> Iterator[arb]:
        """Its value for each algorithm alone that keeps within the bound, and ∞."""
        yield INFINITY
        for n in range(len(policy.law.variables)):
            time = alone(policy.expect, n, bits)
            if self.max_work is None or not time.mean() > value_of(self.max_work, bits):
                yield self.of(time)


def _least_work(policy: Policy, constraint: Constraint, bits: int) -> Sequence[Expr]:
    """Timeouts with the least work, if that meets the bound."""
    if policy.taus:
        space = policy.space(policy.work, None)
        # With quadrature a fine proof takes minutes, and a coarse one refutes most bounds.
        effort = (
            policy.effort._replace(gap=1e-3) if space.budget.needs_quadrature else policy.effort
        )
        least = search(space, bits, effort)
    else:
        work = policy.work.value((), bits)
        least = Minimum(((),), work, INFINITY, False, work.lower(), None)
    if constraint.admits(place := least.places[0], bits):
        return place
    most = value_of(constraint.most, bits + 80)
    at = f", at τ = {', '.join(decimal(written_timeout(t, 40)) for t in place)}" * bool(place)
    amount = decimal(least.value, 10, UP)
    if least.lower_bound is not None and least.lower_bound > most:
        how = "was found" if least.reason else "can be had"
        raise InputError(
            f"the mean work cannot be kept within {decimal(most, 25)}: the least that {how} "
            f"is {amount}{at}"
        )
    raise UndecidedError(
        f"no timeouts were found that keep the mean work within {decimal(most, 25)}: the least "
        f"that was found is {amount}{at}"
    )
