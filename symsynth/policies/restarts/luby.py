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
from symsynth.optimize.space import Effort
from symsynth.policies.arithmetic import Time, Timeouts
from symsynth.policies.policy import Wording
from symsynth.policies.restarts.attempts import Attempt, Progress
from symsynth.policies.restarts.growing import Growing, PartialSum, SeriesTime
from symsynth.policies.total_time import TotalTime

# The blocks that give a bound near τ = 0. Any would do, and these span the range of a search.
_BOUNDING_BLOCKS = range(0, 100, 2)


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

    def restarted_time(self, at: Timeouts) -> TotalTime:
        return _LubyTime(at, self.overhead, self.near_zero, self.converges)

    @property
    def wording(self) -> Wording:
        says = "The timeouts are {} times the Luby sequence 1, 1, 2, 1, 1, 2, 4, and so on."
        return super().wording._replace(summary=(prose(says, self.tau),))

    def advice(self, timeout: str) -> Step:
        return prose("restart by the Luby sequence, with the unit $τ = {}$", timeout)


class _LubyTime(SeriesTime):
    def partial_sums(self, attempt: Attempt) -> Iterator[PartialSum]:
        """A step completes the next block, which is this one again and up to 4 times as long."""
        block = attempt(S.One)
        for k in count(1):
            yield PartialSum(block, block.length, arb(4), block.failure)
            block = block.then(block).then(attempt(S(2) ** k))

    def progress(self, t: Time) -> Progress:
        """From the first block that outlasts t, down to the attempt that is under way."""
        lengths = [self.cycle(S.One)]
        while fits := self.at.fitting(t, lengths[-1]):
            if fits == math.inf:
                return Progress({S.One: fits}, S.One, t)
            lengths.append(2 * lengths[-1] + self.cycle(S(2) ** len(lengths)))
        failed: Counter[int] = Counter()
        level = len(lengths) - 1
        while level:
            # Of the two copies of block `level` - 1, each with 2^(level - 1 - j) attempts of 2^j.
            done = min(self.at.fitting(t, lengths[level - 1]), 2)
            if done:
                t -= lengths[level - 1] * done
                failed.update({j: done * 2 ** (level - 1 - j) for j in range(level)})
            if done == 2:
                break
            level -= 1
        return Progress({S(2) ** j: n for j, n in failed.items()}, S(2) ** level, t)

    def short_attempts(self) -> Iterator[tuple[arb, arb]]:
        """The longest block whose attempts stay within 2^k·τ lasts over (k + 1)·2^(k - 1)·τ."""
        if self.at.is_infinite(self.falling):
            return
        for k in _BOUNDING_BLOCKS:
            yield self.falling * 2**k, self.falling * 2**k * (k + 1) / 2
