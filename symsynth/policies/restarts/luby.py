"""Luby restarts: the timeouts τ·(1, 1, 2, 1, 1, 2, 4, ...).

Block k is block k - 1 twice and then 2^k, so any sum over the attempts takes O(log) steps. Luby,
Sinclair and Zuckerman, Optimal Speedup of Las Vegas Algorithms.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import count

from flint import arb
from sympy import Expr, Function, Integer, S

from symsynth.core.blocks import Step, prose
from symsynth.core.storage import reduced
from symsynth.numerics.balls import INFINITY
from symsynth.numerics.duals import Number
from symsynth.optimize.search import Effort
from symsynth.policies.restarts.attempts import Attempt, Cycle, Progress, fitting
from symsynth.policies.restarts.growing import Growing, PartialSum


class luby(Function):
    """The Luby sequence 1, 1, 2, 1, 1, 2, 4, ..., from n = 1."""

    is_positive = is_integer = True

    @classmethod
    def eval(cls, n: Expr) -> Expr | None:
        if not (n.is_Integer and n > 0):
            return None
        half = 1 << (int(n).bit_length() - 1)
        return Integer(half) if n == 2 * half - 1 else cls(n - half + 1)

    def __reduce_ex__(self, protocol: object) -> tuple:
        return reduced("Luby", *self.args)


class LubyRestart(Growing):
    """Within a logarithmic factor of the best fixed timeout, whatever the distribution."""

    title = "Luby restarts"
    effort = Effort(splits=800, octaves=100)

    def factor(self, n: Expr) -> Expr:
        return luby(n)

    def partial_sums(self, attempt: Attempt) -> Iterator[PartialSum]:
        block = attempt(S.One)
        for k in count(1):
            yield PartialSum(block, block.length, arb(4), block.failure)
            block = block.then(block).then(attempt(S(2) ** k))

    def progress(self, t: Number, cycle: Cycle) -> Progress:
        blocks = [cycle(S.One)]
        while fits := fitting(t, blocks[-1]):
            if fits == math.inf:
                return Progress({S.One: fits}, S.One, t)
            blocks.append(2 * blocks[-1] + cycle(S(2) ** len(blocks)))
        failed: Counter[int] = Counter()
        level = len(blocks) - 1
        while level:
            done = min(fitting(t, blocks[level - 1]), 2)
            if done:
                t -= blocks[level - 1] * done
                failed.update({j: done << (level - 1 - j) for j in range(level)})
            if done == 2:
                break
            level -= 1
        return Progress({S(2) ** j: n for j, n in failed.items()}, S(2) ** level, t)

    def short_attempts(self, timeout: arb) -> Iterator[tuple[arb, arb]]:
        """The longest block whose attempts stay within 2^k·τ lasts over (k + 1)·2^(k - 1)·τ."""
        for k in range(0, 100, 2) if timeout < INFINITY else ():
            yield timeout * 2**k, timeout * 2**k * (k + 1) / 2

    def advice(self, timeout: str) -> Step:
        return prose("restart by the Luby sequence, with the unit $τ = {}$", timeout)

    def summary(self) -> Iterator[Step]:
        says = "The timeouts are {} times the Luby sequence 1, 1, 2, 1, 1, 2, 4, and so on."
        yield prose(says, *self.taus)
