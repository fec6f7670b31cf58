"""A policy as a path: how much run time u_i(t) each algorithm has had by the clock time t.

The task is unsolved at t exactly when every x_i > u_i(t), so P(T > t) = S(u(t)).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from sympy import Add, Expr, S, Symbol, oo

from symsynth.core.expressions import derivative, substitute, symbols_of
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.signs import NONNEGATIVE


class Phase(NamedTuple):
    """For `duration`, each algorithm gains run time at its rate."""

    rates: tuple[Expr, ...]
    duration: Expr

    @property
    def processors(self) -> Expr:
        return Add(*self.rates)


@dataclass(frozen=True)
class Path:
    """Phases, of which the last has no end. Each other one that is run costs `overhead`."""

    phases: tuple[Phase, ...]
    overhead: Expr = S.Zero

    @classmethod
    def in_turn(cls, timeouts: Sequence[Expr], overhead: Expr = S.Zero) -> "Path":
        """The paper's staircase: each algorithm alone, for its timeout."""
        axes = range(len(timeouts) + 1)
        rates = (tuple(S.One if i == n else S.Zero for i in axes) for n in axes)
        return cls(tuple(map(Phase, rates, (*timeouts, oo))), overhead)

    @property
    def durations(self) -> list[Expr]:
        """Of all phases, and so ending with ∞."""
        return [phase.duration for phase in self.phases]

    def lasting(self, durations: Sequence[Expr]) -> "Path":
        """The same phases with other durations."""
        pairs = zip(self.phases, durations, strict=True)
        return replace(self, phases=tuple(Phase(phase.rates, d) for phase, d in pairs))

    def at(self, taus: Sequence[Symbol], timeouts: Sequence[Expr]) -> "Path":
        values = dict(zip(taus, timeouts, strict=True))
        return self.lasting([substitute(duration, values) for duration in self.durations])

    def timeline(self) -> Iterator[tuple[Phase, Expr, tuple[Expr, ...]]]:
        """Each phase that is run, switches too, with the clock and the run times at its start."""
        switch = Phase((S.Zero,) * len(self.phases[0].rates), self.overhead)
        clock, position = S.Zero, switch.rates
        for phase in self.phases:
            if phase.duration == 0:
                continue
            yield phase, clock, position
            if phase.duration is oo:
                return
            clock, position = clock + phase.duration, advanced(position, *phase)
            if self.overhead != 0:
                yield switch, clock, position
                clock += self.overhead

    def limited_by(self, t: Symbol) -> tuple[int, Expr]:
        """An algorithm of the first phase with this timeout, and the run time it gets per t."""
        timed = [phase for phase in self.phases if t in symbols_of(phase.duration)]
        rates = next(p.rates for p in (*timed, self.phases[-1]) if p.processors != 0)
        n = max(n for n, rate in enumerate(rates) if rate != 0)
        return n, rates[n] * derivative(timed[0].duration, t)

    def only_delays(self, taus: Sequence[Symbol], assumptions: Assumptions) -> bool:
        """Whether no phase with a timeout runs any algorithm faster than a later phase does.

        Shortening such a phase then leaves every u_i(t) at least as great, so timeouts of 0 are
        the best for every task.
        """
        for k, phase in enumerate(self.phases):
            if symbols_of(phase.duration).isdisjoint(taus):
                continue
            for later in self.phases[k + 1 :]:
                gains = (b - a for a, b in zip(phase.rates, later.rates, strict=True))
                if not all(assumptions.signs(gain) <= NONNEGATIVE for gain in gains):
                    return False
        return True


def advanced(position: Sequence[Expr], rates: Sequence[Expr], time: Expr) -> tuple[Expr, ...]:
    """The run times after `time` more at these rates."""
    return tuple(u if r == 0 else u + r * time for u, r in zip(position, rates, strict=True))


def linear_form(expr: Expr, symbols: Sequence[Symbol]) -> list[Expr]:
    """The constant term, then the coefficient of each symbol."""
    constant = substitute(expr, dict.fromkeys(symbols, S.Zero))
    return [constant, *(derivative(expr, symbol) for symbol in symbols)]
