"""Answers that do not depend on what was asked before.

A `Solution` remembers what it assumes, and its caches rest on that. So every request is put to a
solution that has assumed nothing beyond what ET needs. Most requests assume nothing more, and the
solution then serves again with its caches. One that has assumed more is replaced by a new one.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

from sympy import Basic

from symsynth.core.caching import cached_property
from symsynth.policies.solution import Solution

Answer = TypeVar("Answer")


class Solver:
    """Holds the solution of one question. `derive` gives an equal one each time it is called."""

    def __init__(self, derive: Callable[[], Solution], solution: Solution) -> None:
        self._derive = derive
        self._keep(solution)

    @property
    def solution(self) -> Solution:
        """One that has assumed no more than ET needs. Use `ask` for whatever may assume more."""
        if self._solution.has_assumed_more:
            self._keep(self._derive())
        return self._solution

    def lend(self) -> Solution:
        """The same, for a caller that keeps track of what it assumes."""
        solution, self._is_unused = self.solution, False
        # Whether SymPy closes an integral must not depend on how long it spent on other requests.
        solution.law.engine.integrator.fallback.seconds_left = self._seconds_left
        return solution

    def ask(self, request: Callable[[Solution], Answer]) -> Answer:
        """The answer that a new solution would give."""
        return self.ask_with_conditions(request)[0]

    def ask_with_conditions(
        self, request: Callable[[Solution], Answer]
    ) -> tuple[Answer, list[Basic]]:
        """That answer, and what it assumed beyond what ET needs."""
        is_new = self._is_unused or self._solution.has_assumed_more
        answer = request(solution := self.lend())
        if solution.has_assumed_more and not is_new:
            # What it took from the caches may have come out otherwise under its own assumptions.
            answer = request(solution := self.lend())
        return answer, solution.further_conditions

    @cached_property
    def conditions(self) -> tuple[Basic, ...]:
        """The conditions of the derivation: those of ET, its slope and the means."""
        return self.ask(lambda solution: solution.conditions)

    def unlisted(self, needed: Iterable[Basic]) -> list[Basic]:
        """Those of these conditions that are not among the derivation's."""
        return [condition for condition in needed if condition not in self.conditions]

    def _keep(self, solution: Solution) -> None:
        self._solution, self._is_unused = solution, True
        self._seconds_left = solution.law.engine.integrator.fallback.seconds_left
