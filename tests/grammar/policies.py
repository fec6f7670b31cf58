"""The policies that are drawn, as `derive` takes them and as the reference runs them."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

# A constant duration, in the unit of the law. It is written {c}.
PAUSE = "0.6"
_PAUSE = float(PAUSE)


class Phases(NamedTuple):
    # None for the paper's, which is the default.
    text: str | None
    # From the timeouts to pairs of rates and a duration.
    at: Callable
    timeouts: int = 1
    algorithms: int = 2

    def arguments(self, pause):
        return {"policy": self.text.format(c=pause)} if self.text else {}


class Restarts(NamedTuple):
    name: str
    # A number of attempts, or the factor by which the timeouts grow.
    number: str | None = None
    timeouts: int = 1
    algorithms: int = 1

    def arguments(self, pause):
        if self.name == "fixed":
            return {"restart": True}
        if self.name == "limited":
            attempts = int(self.number) if self.number.isdigit() else self.number
            return {"restart": True, "attempts": attempts}
        if self.name == "geometric":
            return {"restart": "geometric", "growth": self.number}
        return {"restart": self.name}


_X, _Y, _BOTH, _IDLE = (1, 0), (0, 1), (1, 1), (0, 0)
PAPER = Phases(None, lambda t: [(_X, t), (_Y, inf)])
HEDGE = Phases("hedge", lambda t: [(_X, t), (_BOTH, inf)])
RESUME = Phases("x:tau_1, y:tau_2, x", lambda t, u: [(_X, t), (_Y, u), (_X, inf)], timeouts=2)
OTHER_PHASES = (
    Phases("y:tau, x", lambda t: [(_Y, t), (_X, inf)]),
    Phases("x:tau, 0:{c}, y", lambda t: [(_X, t), (_IDLE, _PAUSE), (_Y, inf)]),
    Phases("x:tau, x+y:{c}, y", lambda t: [(_X, t), (_BOTH, _PAUSE), (_Y, inf)]),
    Phases("x:tau, y:{c}, x", lambda t: [(_X, t), (_Y, _PAUSE), (_X, inf)]),
    Phases("x:tau, y:2tau, x", lambda t: [(_X, t), (_Y, 2 * t), (_X, inf)]),
    Phases("x:tau+{c}, y", lambda t: [(_X, t + _PAUSE), (_Y, inf)]),
    Phases("x+y:tau, 2y", lambda t: [(_BOTH, t), ((0, 2), inf)]),
    Phases("x:tau, x/4+3y/4", lambda t: [(_X, t), ((0.25, 0.75), inf)]),
    Phases("x/2+y/2", lambda: [((0.5, 0.5), inf)], timeouts=0),
    Phases(
        "x:tau, y:tau, z",
        lambda t: [((1, 0, 0), t), ((0, 1, 0), t), ((0, 0, 1), inf)],
        algorithms=3,
    ),
)
FIXED = Restarts("fixed")


def phases(random):
    (policy,) = random.choices((HEDGE, RESUME, random.choice(OTHER_PHASES)), (4, 1, 5))
    return policy


def restarts(random):
    name = random.choice(("fixed", "limited", "poisson", "geometric", "luby"))
    if name == "limited":
        return Restarts(name, random.choice(("2", "3", "10", "K")))
    if name == "geometric":
        return Restarts(name, random.choice(("2", "2", "3/2", "3")))
    return Restarts(name)
