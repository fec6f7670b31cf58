"""The arguments of `derive`, and the solution that answers them.

This is the only module that knows the classes of the policies.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sympy import Expr, Integral, Symbol, Tuple
from sympy.core.function import AppliedUndef

from symsynth.core.errors import InputError
from symsynth.core.expressions import integral_depth, substitute, symbols_of
from symsynth.core.options import RESTARTS, TIME_LIMIT
from symsynth.laws.model import Model
from symsynth.laws.problem import Problem
from symsynth.laws.reading import Reader, is_timeout, number
from symsynth.policies.phased import Phased
from symsynth.policies.policy import Policy
from symsynth.policies.restarts.fixed import Restart
from symsynth.policies.restarts.geometric import GeometricRestart
from symsynth.policies.restarts.limited import LimitedRestart
from symsynth.policies.restarts.luby import LubyRestart
from symsynth.policies.restarts.poisson import PoissonRestart
from symsynth.policies.run_times import RunTimes
from symsynth.policies.sequential import Sequential
from symsynth.policies.solution import Solution
from symsynth.policies.stages.path import Path
from symsynth.policies.stages.reading import read_phases

_NAMED: dict[object, type[Policy]] = dict(
    zip(RESTARTS, (PoissonRestart, GeometricRestart, LubyRestart), strict=True)
)
_DEFAULT_GROWTH = 2


@dataclass(frozen=True)
class Question(Problem):
    """A problem with the options that choose its policy. A pickled derivation holds only this."""

    restart: bool | str = False
    time_limit: float = TIME_LIMIT
    # The option `policy`.
    phases: Any = None
    attempts: Any = None
    growth: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (isinstance(self.time_limit, int | float) and 0 <= self.time_limit < math.inf):
            raise InputError(f"the time limit must be a number of seconds, not {self.time_limit!r}")
        if self.restart and self.phases is not None:
            raise InputError(
                "give a policy, for several algorithms, or restarts, for one, and not both"
            )
        if self.attempts is not None and self.restart is not True:
            raise InputError("attempts limits restarts every τ: use restart=True (--restart)")
        if self.growth is not None and self.restart != "geometric":
            raise InputError('growth needs restart="geometric" (--restart-with geometric)')

    @property
    def policy(self) -> type[Policy]:
        """The class that the options choose. Phases may yet turn out to be the paper's."""
        if self.restart is True:
            return Restart if self.attempts is None else LimitedRestart
        return _NAMED.get(self.restart, Sequential if self.phases is None else Phased)

    def read_settings(self, reader: Reader, variables: Sequence[Symbol]) -> Tuple:
        """The phases, the number of attempts or the growth, whichever the policy has."""
        if self.phases is not None:
            return read_phases(self.phases, reader, variables)
        if self.attempts is not None:
            for symbol in symbols_of(number(self.attempts, "attempts")):
                whole = Symbol(symbol.name, integer=True, positive=True)
                reader.known.setdefault(symbol.name, whole)
            setting = reader.read(self.attempts)
        elif self.restart == "geometric":
            setting = reader.read(_DEFAULT_GROWTH if self.growth is None else self.growth)
        else:
            return Tuple()
        if any(s in variables or is_timeout(s.name) for s in symbols_of(setting)):
            raise InputError("attempts and growth cannot depend on a run time or a timeout")
        return Tuple(setting)

    def answer(self, given: Sequence[Expr] = ()) -> Solution:
        """The policy applied to the distribution, where each of `given` is positive."""
        return self.closed_further(self.by_rules(given), given)

    def by_rules(self, given: Sequence[Expr] = (), seconds: float = 0) -> Solution:
        """The same, with only so many seconds for SymPy's general integrator."""
        model = Model.of(self, self.policy.algorithms, seconds, given)
        policy = self.policy if self.phases is None else _for_phases(model)
        return Solution(policy(RunTimes(model)))

    def closed_further(self, by_rules: Solution, given: Sequence[Expr] = ()) -> Solution:
        """The solution `by_rules`, unless SymPy's general integrator leaves fewer integrals."""
        left = by_rules.expected_time.atoms(Integral)
        if not self.time_limit or all(node.has(AppliedUndef) for node in left):
            return by_rules
        # A half-closed form can be far harder to evaluate than the integral it came from.
        by_sympy = self.by_rules(given, self.time_limit)
        return min(by_rules, by_sympy, key=lambda each: integral_depth(each.expected_time))

    def with_values(self, given: Mapping[str, Expr]) -> "Question":
        """With values, which may be expressions, for more of the parameters."""
        earlier = {
            name: substitute(old, {s: given[s.name] for s in symbols_of(old) if s.name in given})
            for name, old in self.values.items()
        }
        return replace(self, values={**given, **earlier})


def _for_phases(model: Model) -> type[Policy]:
    """Phases that spell out the paper's policy get what only that one has."""
    papers = Path.in_turn(model.law.timeouts[:-1]).phases
    if [(tuple(rates), duration) for rates, duration in model.settings] == list(papers):
        return Sequential
    if model.overhead != 0:
        raise InputError(
            "overhead is for the paper's policy and for restarts; with other phases write it as "
            'an idle one, as in "x:tau, 0:0.5, y"'
        )
    return Phased
