"""All that the tests of this folder know of symsynth's insides.

When the bounds move or are rewritten, only this file should have to follow. Boxes and timeouts
come in as fractions, and bounds go out as floats. The last part lists the deliberate faults.
"""

import importlib
import inspect
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import inf
from operator import attrgetter
from types import CodeType
from unittest import mock

from flint import arb
from sympy import Rational

import symsynth as ss
from symsynth.numerics import duals
from symsynth.numerics.balls import INFINITY, precision, to_rational
from symsynth.objectives.choice import objective_of
from symsynth.optimize import box_search, branch_and_bound
from symsynth.policies.restarts import geometric
from symsynth.policies.stages import minimizing

_BITS = 128
# A goal above every value of the tests, so that a search never stops early.
_UNREACHED = arb(1000)
# The operations on dual numbers that are not operators.
DUAL_FUNCTIONS = {
    name: getattr(duals, name) for name in ("plus", "times", "power", "lesser", "positive_part")
}


def _ball(number):
    """Exact for a binary number."""
    if number == inf:
        return INFINITY
    number = Fraction(number)
    with precision(4 * _BITS):
        return arb(number.numerator) / number.denominator


def _fraction(ball):
    return inf if ball == INFINITY else Fraction(*to_rational(ball).as_numer_denom())


def _corners(box):
    return tuple(tuple(map(_ball, ends)) for ends in zip(*box, strict=True))


def _sides(low, high):
    return tuple(zip(map(_fraction, low), map(_fraction, high), strict=True))


def _ends(ball):
    """None if the ball says nothing."""
    return (float(ball.lower()), float(ball.upper())) if ball.is_finite() else None


def policy_of(arguments):
    return ss.derive(**arguments)._numbers


def dual_enclosures(function, box):
    """Of the value of a function on a box, and of each of its slopes."""
    with precision(_BITS):
        balls = [low.union(high) for low, high in zip(*_corners(box), strict=True)]
        result = function(*duals.variables(balls, range(len(box))))
        return _ends(duals.ball_of(result)), list(map(_ends, duals.slopes_of(result, len(box))))


class BoxBounds:
    """What the search over boxes uses for "mean", "work", "deadline" or "quantile".

    `setting` is the deadline, or the probability of the quantile.
    """

    def __init__(self, policy, objective, setting=None):
        self._policy = policy
        if objective in ("mean", "work"):
            self._quantity = getattr(policy, objective)
        else:
            options = {"quantile": None, "deadline": None, objective: Rational(setting)}
            self._quantity = objective_of(**options, max_work=None).quantity(policy)

    def by_corners(self, box):
        return float(self._relaxation.least(*_corners(box)))

    def slopes(self, box, axes):
        """For each of these timeouts the ends of an enclosure, or None."""
        return list(map(_ends, box_search._slopes(self._relaxation, *_corners(box), axes).values()))

    def best(self, box, max_work=None):
        """All the bounds together. With no value to beat, none of them is skipped."""
        return float(self._best(box, INFINITY, max_work))

    def proves(self, box, goal, max_work=None):
        """Whether the search would conclude that the box holds no value below `goal`."""
        bound = self._best(box, _ball(goal), max_work)
        proven = self._quantity.lower_bound(bound, _ball(goal))
        return proven is not None and bool(proven >= _ball(goal))

    def after_splitting(self, splits, max_work):
        """The boxes that the search then holds, each with its bound."""
        search, target = self._search(max_work), self._quantity.target(_UNREACHED)
        with mock.patch.object(search, "_widest", wraps=search._widest) as widest:
            search.tighten(target, lambda _: target, splits)
        # Of the boxes that it cannot split, the search keeps only the least bound.
        with precision(_BITS):
            taken = [call.args[0] for call in widest.call_args_list]
            unsplit = [box for box in taken if search._widest(box) is None]
        found = [(box, box.bound) for box in search._boxes]
        found += [(box, search.lower_bound) for box in unsplit]
        return [(_sides(box.low, box.high), float(bound)) for box, bound in found]

    @property
    def _relaxation(self):
        return self._quantity.target(INFINITY).relaxation

    def _search(self, max_work):
        limit = None if max_work is None else self._policy.work.target(_ball(max_work))
        edges = [[_ball(Fraction(str(t))) for t in axis] for axis in self._policy.breakpoints]
        return box_search.BoxSearch(edges, arb(1), 1000, limit)

    def _best(self, box, goal, max_work):
        search = self._search(max_work)
        search._target = self._quantity.target(goal)
        with precision(_BITS):
            return search._box(search._boxes[0], *_corners(box)).bound


class _Intercepted(Exception):
    pass


def _arguments_of(owner, name, policy):
    """What the policy passes to this function when it minimises its mean."""
    with mock.patch.object(owner, name, side_effect=_Intercepted) as spy, suppress(_Intercepted):
        policy.least_mean(53)
    assert spy.called, f"the least mean of this policy does not come from {owner.__name__}.{name}"
    return spy.call_args.args


def geometric_bound_up_to(policy, high):
    """The bound on [0, high] that geometric restarts use for their least mean alone."""
    bounds = BoxBounds(policy, "mean")
    bounds._quantity = _arguments_of(geometric, "least_with_schedule", policy)[1]
    return bounds.by_corners([(0, high)])


def recursion_bound(policy, overhead, excess):
    """The recursion's bound for a pair, from a second mean found `excess` times too high."""
    rest = minimizing.alone(policy.law, 1, 60)
    rest = replace(rest, value=rest.value * excess, exact=None)
    found = minimizing.preceded(policy.law, 0, rest, Rational(overhead), 60, 1e-9, 53)
    return float(found.lower_bound)


class CurveBounds:
    """What the search along one timeout uses for the mean. No end may be a breakpoint."""

    ORDERS = range(branch_and_bound._HIGHEST_ORDER + 1)

    def __init__(self, policy):
        (self._curve,) = _arguments_of(branch_and_bound.BranchAndBound, "__init__", policy)
        self._search = branch_and_bound.BranchAndBound(self._curve)
        self.breakpoints = [Fraction(str(place)) for place, _ in self._curve.breakpoints]

    def by_monotony(self, low, high):
        with precision(_BITS):
            left, right = self._sample(low), self._sample(high)
            return float(self._curve.total(left.before, right.after).lower())

    def best(self, low, high, order):
        """With Taylor terms of the slope to this order."""
        left, right = self._sample(low), self._sample(high)
        self._search.best = INFINITY
        self._search.splits = order * branch_and_bound._SPLITS_PER_ORDER
        return float(self._search._leaf(left, right).bound)

    def slope(self, low, high, order):
        """The ends of an enclosure or None, between two breakpoints."""
        with precision(_BITS):
            return _ends(self._curve.slope.enclosure(_ball(low), _ball(high), order))

    def after_splitting(self, splits):
        """The intervals that the search then holds, each as a box with its bound."""
        search = branch_and_bound.BranchAndBound(self._curve)
        search.tighten(0, splits)
        return [(_sides([a.left.t], [a.right.t]), float(a.bound)) for a in search._leaves]

    def _sample(self, t):
        with precision(_BITS):
            return self._search._end(_ball(t)) if t in (0, inf) else self._search.sample(_ball(t))


# For each function, its faults by name: a piece of its source, and what takes the place of that.
_FAULTS = {
    "numerics.duals:Dual.__mul__": {
        "product rule loses a term": (" + other.then(arb(0), self.value)", ""),
    },
    "numerics.duals:Dual.__pow__": {"power rule loses its factor": ("n * lower", "lower")},
    "numerics.duals:Dual.__rtruediv__": {"reciprocal rises": ("-inverse *", "inverse *")},
    "numerics.duals:Dual.then": {"chain rule takes a midpoint": ("rate *", "arb(rate).mid() *")},
    "numerics.duals:lesser": {"minimum keeps one slope": ("arb.union", "lambda p, q: p")},
    "laws.expectations:_is_positive": {"wrong side at a point mass": ("bits)) > 0", "bits)) < 0")},
    "laws.expectations:_Factor.is_smooth": {
        "slope across a point mass": ("return not self", "return True or not self"),
    },
    "optimize.space:Relaxation.least": {
        "timeouts swapped": ("(own, passed)", "(passed, own)"),
        "low corner alone": ("(own, passed)", "(own, own)"),
        "high corner alone": ("(own, passed)", "(passed, passed)"),
        "a billionth too high": ("value.lower()", "value.lower() * (1 + 1e-9)"),
    },
    "optimize.space:Relaxation.slopes": {
        "slopes of half the box": ("a.union(high[n])", "a.union((a + high[n]) / 2)"),
        "wide side taken at one end": ("else b for", "else low[n] for"),
    },
    "optimize.space:Quantile.target": {"level reached counts as missed": ("(1 + arb", "(1 - arb")},
    "optimize.box_search:_mean_value": {
        "mean-value remainder dropped": (" - total", ""),
        "mean-value remainder shrunk": (" - total", " - total * 0.9"),
    },
    "optimize.box_search:BoxSearch._box": {
        "dropped by the most work": ("limit.relaxation.least(low,", "limit.relaxation.least(high,"),
    },
    "optimize.box_search:BoxSearch._by_slope": {
        "shrunk to the wrong face": (
            "(relaxation.least, slopes,",
            "(relaxation.least, {n: -slope for n, slope in slopes.items()},",
        ),
        "dropped by the wrong slopes": ("least, rates,", "least, slopes,"),
        "negative multiplier allowed": ("multiplier > 0", "multiplier.is_finite()"),
        "penalty of the wrong sign": ("+ multiplier * excess", "- multiplier * excess"),
        "Lagrangian loses its remainder": ("slopes[n] + multiplier * rates[n]", "arb(0)"),
    },
    "optimize.box_search:BoxSearch.tighten": {
        "half a box is lost": ("_with(box.low, n, middle), box.high", "box.low, corner"),
    },
    "policies.stages.relaxation:PathRelaxation._total": {
        "stages reached too often": ("self._durations(passed)", "self._durations(own)"),
        "skipped stage pays a switch": ("if has_run and", "if k and"),
    },
    "policies.stages.relaxation:PathRelaxation.work": {
        "switches count as work": ("S.Zero", "self.path.overhead"),
    },
    "policies.stages.relaxation:PathRelaxation.tail": {
        "phases start late": ("t - early[k]", "t - late[k]"),
        "sum by parts takes the wrong ends": ("late if f > 0", "late if f < 0"),
    },
    "policies.stages.minimizing:preceded": {
        "later stages taken as exact": ("shrink.min(arb(1))", "1"),
    },
    "policies.restarts.fixed:Restart.time_between": {
        "attempts succeed too rarely": ("WITHIN], [passed]", "WITHIN], [own]"),
    },
    "policies.restarts.restarted:Restarted.time_between": {
        "attempts last too long": ("CAPPED], [short]", "CAPPED], [long]"),
    },
    "policies.restarts.restarted:Restarted.relaxed_tail": {
        "too few attempts by the deadline": ("_scaled(low, k)", "_scaled(high, k)"),
        "Luby attempts stay short for ever": (" if end >= t", ""),
    },
    "policies.restarts.restarted:Restarted.greatest_hazard": {
        "density taken for the hazard": ("top / self.expect", "top + 0 * self.expect"),
        "hazard ignores a point mass": ("breakpoints[:1]", "breakpoints[:0]"),
    },
    "policies.restarts.growing:Growing.combined": {
        "rest of the series added": (
            "arb(0, rest.abs_upper())",
            "rest.abs_upper() * 2 ** (ctx.prec - 20)",
        ),
    },
    "policies.restarts.geometric:GeometricRestart.least_mean": {
        "short geometric timeouts overrated": ("(1 / rate)", "(2 / rate)"),
    },
    "policies.restarts.poisson:PoissonRestart._chance": {
        "transform has the wrong slope": ("ball**2", "ball"),
    },
    "policies.restarts.poisson:PoissonRestart._early": {
        "early Poisson rate too low": (" + (-m / most).exp() / most", " / 2"),
    },
    "optimize.branch_and_bound:BranchAndBound._leaf": {
        "monotone parts swapped": ("left.before, right.after", "right.before, left.after"),
        "slope across a breakpoint": ("self.breakpoint_between(left, right) is None", "True"),
        "slope across a hidden step": ("curve.is_continuous(left, right)", "True"),
    },
    "optimize.curve:Branches.enclosure": {
        "Taylor remainder dropped": ("terms.append(self._derivative(index, order)(ball))", "pass"),
        "Taylor remainder at the middle": ("order)(ball)", "order)(middle)"),
    },
    "optimize.curve:least_between": {
        "monotone curve takes the wrong end": ("left if slope >= 0", "left if slope <= 0"),
        "dip between the ends ignored": (" + up * down * width", ""),
    },
    "optimize.restart_curve:RestartCurve.bound_by_slope": {
        "attempts near zero last in full": ("(survival / top)", "(1 / top)"),
        "restart dip ignored": ("least.min(arb(0))", "0"),
        "restart bound to infinity": (
            "INFINITY:\n            return arb(0)",
            "INFINITY:\n            return left.value.min(right.value)",
        ),
    },
}
FAULTS = {name: (where, *edit) for where, edits in _FAULTS.items() for name, edit in edits.items()}


def introduce(fault, monkeypatch):
    """Give a function the code of its edited source, so that all its callers get the fault."""
    where, right, wrong = FAULTS[fault]
    module_name, name = where.split(":")
    module = importlib.import_module(f"symsynth.{module_name}")
    function = attrgetter(name)(module)
    source = inspect.getsource(function)
    if source.count(right) != 1:
        raise LookupError(f"{where} has changed: rewrite the fault {fault!r} for its new source")
    edited = inspect.getsource(module).replace(source, source.replace(right, wrong))
    code = compile(edited, module.__file__, "exec")
    for part in name.split("."):
        code = next(c for c in code.co_consts if isinstance(c, CodeType) and c.co_name == part)
    monkeypatch.setattr(function, "__code__", code)
