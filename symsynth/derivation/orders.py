"""Which algorithms to run, and in what order."""

from dataclasses import dataclass
from typing import NamedTuple

import mpmath

from symsynth.derivation.advice import text
from symsynth.derivation.minimizing import SPARE_BITS, alone, preceded, searched
from symsynth.derivation.theorem import Theorem
from symsynth.numerics.balls import INFINITY, to_mpf
from symsynth.optimize.minimum import CERTIFIED_GAP, Minimum
from symsynth.progress import with_progress
from symsynth.render.text import columns

EXHAUSTIVE_INDEPENDENT, EXHAUSTIVE_DEPENDENT = 6, 4
_BEAM = 4

Order = tuple[int, ...]


class Plan(NamedTuple):
    """Run the algorithms in `order`, each but the last for its timeout."""

    order: tuple[str, ...]
    timeouts: tuple[mpmath.mpf, ...]
    value: mpmath.mpf


@dataclass(frozen=True, repr=False)
class Ranking:
    """The best plans, the best first. None of them skips a stage or stays in one for ever."""

    plans: tuple[Plan, ...]
    exhaustive: bool
    """Whether every order of every subset was covered, and not only a heuristic choice."""

    def __str__(self) -> str:
        rows = [("order", "timeouts", "ET", "above the best")]
        for plan in self.plans:
            timeouts = ", ".join(text(timeout, 6) for timeout in plan.timeouts) or "none"
            excess = f"{float(plan.value / self.plans[0].value - 1):.2%}"
            rows.append((", ".join(plan.order), timeouts, text(plan.value, 8), excess))
        method = "Every order of every subset was covered."
        if not self.exhaustive:
            method = "The search was heuristic: a better order may exist."
        return f"{columns(rows)}\n{method}"

    __repr__ = __str__


def ranking(theorem: Theorem, count: int, bits: int, progress: bool) -> Ranking:
    """Orders grow at the front, one algorithm at a time."""
    law, overhead, total = theorem.law, theorem.model.overhead, len(theorem.law.variables)
    independent = law.is_independent
    exhaustive = total <= (EXHAUSTIVE_INDEPENDENT if independent else EXHAUSTIVE_DEPENDENT)
    found: dict[Order, Minimum] = {(n,): alone(law, n, bits + SPARE_BITS) for n in range(total)}

    def solve(order: Order, thorough: bool = False) -> Minimum:
        if independent:
            return preceded(
                law, order[0], found[order[1:]], overhead, bits + SPARE_BITS, CERTIFIED_GAP, bits
            )
        return searched(law.starting_with(order), overhead, len(order), bits, thorough)

    level = list(found)
    for length in range(2, total + 1):
        longer = [(n, *order) for order in level for n in range(total) if n not in order]
        for order in with_progress(longer, f"orders of {length}", progress):
            found[order] = solve(order)
        level = longer
        if independent or not exhaustive:
            # What follows an independent algorithm matters only through its mean, so the best
            # orders end in the best orders of the rest.
            useful = _ranked(longer, found)
            level = _best_of_each_set(useful, count) if exhaustive else useful[:_BEAM]
    best = _ranked(list(found), found)[: 2 * count]
    if not independent:
        found |= {order: solve(order, thorough=True) for order in best if len(order) > 1}
    plans = (
        Plan(
            tuple(law.variables[n].name for n in order),
            tuple(to_mpf(t, bits) for t in found[order].places[0]),
            to_mpf(found[order].value, bits),
        )
        for order in _ranked(best, found)[:count]
    )
    return Ranking(tuple(plans), exhaustive)


def _ranked(orders: list[Order], found: dict[Order, Minimum]) -> list[Order]:
    """Without those that skip or never leave a stage, which are shorter orders in disguise."""
    useful = [
        order
        for order in orders
        if found[order].value < INFINITY and all(0 < t < INFINITY for t in found[order].places[0])
    ]
    return sorted(useful, key=lambda order: (float(found[order].value), len(order), order))


def _best_of_each_set(orders: list[Order], count: int) -> list[Order]:
    groups: dict[frozenset[int], list[Order]] = {}
    for order in orders:
        groups.setdefault(frozenset(order), []).append(order)
    return [order for group in groups.values() for order in group[:count]]
