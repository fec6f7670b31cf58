"""Each policy on a few laws: what to give `derive`, and the true values that go with it."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import inf

import numpy as np
import pytest

from tests.optimize import reference
from tests.optimize.reference import (
    Joint,
    Mixture,
    erlang,
    exponential,
    floats,
    hidden_point_mass,
    lomax,
    never,
    point_mass,
    uniform,
    weibull_of_shape_one_half,
    without_closed_mean,
)

DEADLINE = Fraction(5, 2)
OVERHEAD = Fraction(1, 4)


def _marshall_olkin(x, y):
    x, y = floats(x), floats(y)
    return np.exp(-x - y / 4 - np.maximum(x, y) / 2)


def _triangle(x, y):
    return np.maximum(1 - (floats(x) + floats(y)) / 4, 0) ** 2


def _pareto(x, y):
    return (1 + floats(x) + floats(y) / 4) ** -3


LAWS = {
    # One run time. The mass at 7/10 lies between binary numbers, and that at 2 on one.
    "two speeds": Mixture(("1/2", erlang(0.25)), ("1/2", exponential(4))),
    "one with masses": Mixture(
        ("1/4", point_mass("7/10")), ("1/4", point_mass(2)), ("1/2", exponential(2))
    ),
    "late start": Mixture(("3/4", uniform("1/2", 1)), ("1/4", uniform(3, 5))),
    "heavy tail": Mixture((1, lomax(3))),
    "rising hazard": Mixture((1, uniform(0, 6))),
    "pole at zero": Mixture((1, weibull_of_shape_one_half())),
    "may never end": Mixture(("3/4", erlang(0.5)), ("1/4", never())),
    # Two.
    "independent": Mixture((1, lomax(2), erlang(0.5))),
    "dependent": Mixture(
        ("1/2", erlang(0.25), exponential(4)), ("1/2", exponential(4), exponential(1))
    ),
    "masses": Mixture(
        ("1/4", point_mass("7/10"), exponential(2)),
        ("1/4", point_mass(2), point_mass(1)),
        ("1/2", exponential(4), point_mass("3/2")),
    ),
    "only masses": Mixture(
        ("1/2", point_mass("1/2"), point_mass(4)),
        ("1/4", point_mass(2), point_mass(1)),
        ("1/4", point_mass(6), point_mass(3)),
    ),
    "corners": Mixture(
        ("1/2", uniform("1/2", 1), uniform(1, 4)), ("1/2", uniform(2, 5), uniform(0, 2))
    ),
    "infinite mean": Mixture((1, lomax(1), exponential(2))),
    "by quadrature": Mixture((1, without_closed_mean(), exponential(1))),
    "hidden step": Mixture(
        ("1/2", hidden_point_mass(), exponential(4)), ("1/2", exponential(4), exponential(1))
    ),
    "common shock": Joint("exp(-x-y/4-Max(x,y)/2)", _marshall_olkin, (((1, -1), 0),)),
    "triangle": Joint("Max(0, 1-(x+y)/4)^2", _triangle, (((1, 1), 4),)),
    "pareto": Joint("(1+x+y/4)^(-3)", _pareto),
    # Three.
    "three dependent": Mixture(
        ("1/2", exponential(0.5), exponential(4), exponential(4)),
        ("1/4", exponential(8), exponential(0.5), exponential(4)),
        ("1/4", exponential(8), exponential(8), exponential(1)),
    ),
    "three with masses": Mixture(
        ("1/2", point_mass("7/10"), exponential(2), point_mass(3)),
        ("1/2", exponential(4), point_mass(1), uniform(0, 2)),
    ),
    # A hedge saves time and costs work here, so that a bound on work binds.
    "slow helpers": Mixture((1, exponential(2), exponential(4), exponential(8))),
}

_X, _Y, _BOTH, _IDLE = (1, 0), (0, 1), (1, 1), (0, 0)
# For each: the option `policy`, and the phases at given timeouts.
PHASES = {
    "pair": (None, lambda t: [(_X, t), (_Y, inf)]),
    "triple": (None, lambda s, t: [((1, 0, 0), s), ((0, 1, 0), t), ((0, 0, 1), inf)]),
    "hedge": ("hedge", lambda t: [(_X, t), (_BOTH, inf)]),
    "hedge twice": ("hedge", lambda s, t: [((1, 0, 0), s), ((1, 1, 0), t), ((1, 1, 1), inf)]),
    "resume": ("x:tau_1, y:tau_2, x", lambda s, t: [(_X, s), (_Y, t), (_X, inf)]),
    "tied resume": ("x:tau, y:2tau, x", lambda t: [(_X, t), (_Y, 2 * t), (_X, inf)]),
    "overlap": ("x:tau_1, x+y:tau_2, y", lambda s, t: [(_X, s), (_BOTH, t), (_Y, inf)]),
    "idle": ("x:tau, 0:1/4, y", lambda t: [(_X, t), (_IDLE, Fraction(1, 4)), (_Y, inf)]),
    "shared": (
        "x:tau, x/4+3y/4",
        lambda t: [(_X, t), ((Fraction(1, 4), Fraction(3, 4)), inf)],
    ),
}
RESTARTS = {
    "fixed": ({"restart": True}, reference.Fixed),
    "limited": ({"restart": True, "attempts": 3}, reference.ThreeAttempts),
    "poisson": ({"restart": "poisson"}, reference.Poisson),
    "geometric": ({"restart": "geometric", "growth": 2}, reference.Doubling),
    "luby": ({"restart": "luby"}, reference.Luby),
}
_WITH_TWO_TIMEOUTS = ("triple", "hedge twice", "resume", "overlap")


@dataclass(frozen=True)
class Case:
    policy: str
    law: str
    overhead: Fraction = Fraction(0)

    def __str__(self):
        return f"{self.policy}, {self.law}" + (", overhead" if self.overhead else "")

    @property
    def timeouts(self):
        return 2 if self.policy in _WITH_TWO_TIMEOUTS else 1

    @property
    def arguments(self):
        """Those of `derive`."""
        given = {"survival": LAWS[self.law].text, "overhead": str(self.overhead), "time_limit": 0}
        if self.policy in RESTARTS:
            return given | RESTARTS[self.policy][0]
        return given | {"policy": PHASES[self.policy][0]}

    @property
    def edges(self):
        """The run times at which the law has a point mass or a corner."""
        return sorted({Fraction(offset) for _, offset in LAWS[self.law].planes if offset})

    def truth(self):
        if self.policy in RESTARTS:
            return RESTARTS[self.policy][1](LAWS[self.law], self.overhead)
        return reference.Phases(LAWS[self.law], PHASES[self.policy][1], self.overhead)


QUICK = [
    Case("pair", "dependent"),
    Case("pair", "masses", OVERHEAD),
    Case("triple", "three dependent"),
    Case("hedge", "pareto"),
    Case("hedge twice", "slow helpers"),
    Case("resume", "common shock"),
    Case("fixed", "may never end"),
    Case("fixed", "rising hazard"),
    Case("fixed", "one with masses", OVERHEAD),
    Case("limited", "one with masses", OVERHEAD),
    Case("poisson", "two speeds", OVERHEAD),
    Case("geometric", "heavy tail"),
    Case("luby", "two speeds"),
]
SLOW = [
    Case("pair", "only masses"),
    Case("pair", "corners"),
    Case("pair", "infinite mean"),
    Case("pair", "by quadrature"),
    Case("pair", "triangle", OVERHEAD),
    Case("pair", "hidden step"),
    Case("triple", "three with masses", OVERHEAD),
    Case("hedge", "masses"),
    Case("tied resume", "masses"),
    Case("overlap", "masses"),
    Case("idle", "independent"),
    Case("shared", "dependent"),
    Case("fixed", "late start"),
    Case("fixed", "pole at zero", OVERHEAD),
    Case("limited", "two speeds"),
    Case("poisson", "heavy tail"),
    Case("poisson", "one with masses"),
    Case("geometric", "one with masses", OVERHEAD),
    Case("luby", "one with masses", OVERHEAD),
]


def parameters(*settings, where=lambda case, *setting: True):
    """For a test: each case with each combination of the settings."""
    return [
        pytest.param(case, *setting, marks=marks, id=", ".join(map(str, (case, *setting))))
        for cases, marks in [(QUICK, []), (SLOW, [pytest.mark.slow])]
        for case in cases
        for setting in product(*settings)
        if where(case, *setting)
    ]
