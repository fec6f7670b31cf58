"""Theorem 1: the mean total time is the sum of the mean times spent in the phases.

Phase k is reached when the task outlasts every earlier one, and then takes min(x_k, d_k), where d_k
is its duration and x_k the time that it would need to solve the task. Soileau, Optimal Synthesis of
Multiple Algorithms, (3). The terms here have a role for each phase. Where a duration is 0 or ∞,
`at_ends` turns them into expectations that a law can take.
"""

from collections.abc import Sequence
from math import comb

from sympy import Expr, S, oo

from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.policies.moments import power_gap
from symsynth.policies.stages.path import Path


def reached(k: int) -> tuple[Role, ...]:
    """The event that phase k is reached."""
    return (Role.BEYOND,) * k


def time_in(k: int, order: int = 1) -> tuple[Role, ...]:
    """The time spent in phase k, to this power."""
    return (*reached(k), Role.capped(order))


def moment_terms(order: int, durations: Sequence[Expr], overhead: Expr) -> list[Term]:
    """E[T^order]. For the mean, it matters only which durations are 0.

    A phase that starts at the time s and lasts u adds (s + u)^order - s^order to T^order, which
    the binomial theorem expands in the powers of u. So does the switch before it. A phase of
    duration 0 is skipped, and costs no switch.
    """
    terms, start, has_run = [], S.Zero, False
    for k, duration in enumerate(durations):
        if duration is S.Zero:
            continue
        terms.append(Term(S.One, time_in(k, order)))
        if has_run:
            for power in range(order - 1, 0, -1):
                terms.append(Term(comb(order, power) * start ** (order - power), time_in(k, power)))
            if overhead != 0:
                terms.append(Term(power_gap(start - overhead, overhead, order), reached(k)))
        if duration is oo:
            break
        start, has_run = start + duration + overhead, True
    return terms


def work_terms(path: Path) -> list[Term]:
    """The time in each phase, times its processors. A switch is no work."""
    busy = ((k, phase.processors) for k, phase in enumerate(path.phases))
    return [Term(processors, time_in(k)) for k, processors in busy if processors != 0]
