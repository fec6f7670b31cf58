"""The best orders of the algorithms."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import mpmath

from symsynth.core.blocks import Block, Table, prose
from symsynth.core.errors import SymsynthError
from symsynth.core.numbers import DIGITS, decimal, json_number
from symsynth.core.storage import stored
from symsynth.numerics.balls import to_mpf
from symsynth.objectives.timeouts import written_timeout
from symsynth.policies.solution import Solution
from symsynth.render.result import Result


@stored
class Plan(NamedTuple):
    """Run the algorithms in `order`, each but the last for its timeout."""

    order: tuple[str, ...]
    timeouts: tuple[mpmath.mpf, ...]
    value: mpmath.mpf


@stored
@dataclass(frozen=True, repr=False)
class Ranking(Result):
    """The best plans, the best first. None of them skips a stage or stays in one for ever."""

    plans: tuple[Plan, ...]
    exhaustive: bool
    """Whether bounds prove that no other order, subset or timeouts would be in the ranking."""

    def to_dict(self) -> dict[str, Any]:
        plans = [
            {
                "order": list(order),
                "timeouts": [json_number(timeout, DIGITS) for timeout in timeouts],
                "value": json_number(value, DIGITS),
            }
            for order, timeouts, value in self.plans
        ]
        return {"exhaustive": self.exhaustive, "plans": plans}

    def _blocks(self) -> Iterator[Block]:
        rows = []
        for order, timeouts, value in self.plans:
            shown = ", ".join(map(decimal, timeouts)) or "none"
            excess = f"{float(value / self.plans[0].value - 1):.2%}"
            rows.append((", ".join(order), shown, decimal(value, 8), excess))
        yield Table(("order", "timeouts", "ET", "above the best"), rows)
        if self.exhaustive:
            yield prose("Every order of every subset was covered.")
        else:
            yield prose("The search was not exhaustive: a better order may exist.")


def ranking_of(solution: Solution, count: int, bits: int, progress: bool) -> Ranking:
    """The best `count` plans, with `bits` bits."""
    orders, exhaustive = solution.best_orders(count, bits, progress)
    if not orders:
        raise SymsynthError("ET does not exist in any order: every algorithm has an infinite mean")
    plans = (
        Plan(
            tuple(solution.law.variables[n].name for n in order),
            tuple(written_timeout(t, bits) for t in best.places[0]),
            to_mpf(best.value, bits),
        )
        for order, best in orders
    )
    return Ranking(tuple(plans), exhaustive)
