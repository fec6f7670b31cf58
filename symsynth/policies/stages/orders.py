"""Which algorithms to run, and in what order.

Orders grow at the front, one algorithm at a time. What follows an independent algorithm matters
only through its mean, so the best orders of a set end in the best orders of the rest. Dependent
times have no such shortcut: every order is searched, and lower bounds rule most of them out.
"""

import math

from sympy import Expr, oo

from symsynth.core.progress import with_progress
from symsynth.laws.law import Law
from symsynth.numerics.balls import INFINITY
from symsynth.numerics.guard import guarded
from symsynth.optimize.certificate import CERTIFIED_GAP
from symsynth.optimize.minimum import Minimum
from symsynth.optimize.search import BOXES_GAP
from symsynth.optimize.space import Effort
from symsynth.policies.optional import Ranked
from symsynth.policies.stages.minimizing import SPARE_BITS, alone, by_search, preceded

# With more algorithms than these, only the best few orders of each length are grown further.
EXHAUSTIVE_INDEPENDENT, EXHAUSTIVE_DEPENDENT = 6, 4
_BEAM = 4
_QUICK, _THOROUGH = Effort(60, 2, 100, BOXES_GAP / 2), Effort(gap=BOXES_GAP / 2)

Order = tuple[int, ...]


def best_orders(
    law: Law, overhead: Expr, count: int, bits: int, progress: bool
) -> tuple[list[Ranked], bool]:
    """The best few, and whether it is proven that no other is better."""
    orders = _Orders(law, overhead, count, bits)
    orders.grow(progress)
    if orders.is_exhaustive and not law.is_independent:
        orders.settle()
    is_proven = orders.is_exhaustive and not any(map(orders.is_open, orders.minima))
    best = orders.ranked(list(orders.minima))[:count]
    return [(order, orders.minima[order]) for order in best], is_proven


class _Orders:
    """The minimum of each order that has been tried."""

    def __init__(self, law: Law, overhead: Expr, count: int, bits: int) -> None:
        self._law, self._overhead, self._count, self._bits = law, overhead, count, bits
        most = EXHAUSTIVE_INDEPENDENT if law.is_independent else EXHAUSTIVE_DEPENDENT
        self.is_exhaustive = len(law.variables) <= most
        self.minima: dict[Order, Minimum] = {}

    def grow(self, progress: bool) -> None:
        algorithms = range(len(self._law.variables))
        self.minima |= {(n,): self._minimum((n,), _QUICK) for n in algorithms}
        endings = list(self.minima)
        for length in range(2, len(algorithms) + 1):
            longer = [(n, *order) for order in endings for n in algorithms if n not in order]
            for order in with_progress(longer, f"orders of {length}", progress):
                self.minima[order] = self._minimum(order, _QUICK)
            endings = self._worth_growing(longer)

    def settle(self) -> None:
        """Search again, with full effort, the orders that the quick bounds did not rule out."""
        for order in sorted(filter(self.is_open, self.minima), key=self._value):
            if self.is_open(order):
                self.minima[order] = self._minimum(order, _THOROUGH)

    def is_open(self, order: Order) -> bool:
        """Whether it may have better timeouts than those found, which would be in the ranking."""
        best = self.minima[order]
        if best.reason is None:
            return False
        if best.lower_bound is None:
            return True
        return not best.lower_bound >= self._value_to_beat(order) * (1 - BOXES_GAP)

    def ranked(self, orders: list[Order]) -> list[Order]:
        """The best first, without those that skip or never leave a stage and so are shorter."""
        useful = [
            order
            for order in orders
            if self.minima[order].value < INFINITY
            and all(t not in (0, oo) for t in self.minima[order].places[0])
        ]
        return sorted(useful, key=lambda order: (self._value(order), len(order), order))

    @guarded
    def _minimum(self, order: Order, effort: Effort) -> Minimum:
        law, overhead, bits = self._law, self._overhead, self._bits
        if len(order) == 1:
            return alone(law, order[0], bits + SPARE_BITS)
        if law.is_independent:
            rest = self.minima[order[1:]]
            return preceded(law, order[0], rest, overhead, bits + SPARE_BITS, CERTIFIED_GAP, bits)
        effort = effort._replace(ceiling=self._value_to_beat(order))
        return by_search(law.starting_with(order), overhead, len(order), bits, effort)

    def _worth_growing(self, orders: list[Order]) -> list[Order]:
        if not self.is_exhaustive:
            return self.ranked(orders)[:_BEAM]
        if not self._law.is_independent:
            return orders
        by_set: dict[frozenset[int], list[Order]] = {}
        for order in self.ranked(orders):
            by_set.setdefault(frozenset(order), []).append(order)
        return [order for group in by_set.values() for order in group[: self._count]]

    def _value_to_beat(self, order: Order) -> float:
        """That of the last place in the ranking of the other orders."""
        rivals = self.ranked([other for other in self.minima if other != order])
        return self._value(rivals[self._count - 1]) if len(rivals) >= self._count else math.inf

    def _value(self, order: Order) -> float:
        return float(self.minima[order].value)
