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
from types import CodeType, SimpleNamespace
from unittest import mock

from flint import arb
from sympy import Rational

import symsynth as ss
from symsynth.numerics import duals
from symsynth.numerics.balls import INFINITY, precision, to_rational
from symsynth.objectives.choice import objective_of
from symsynth.optimize import box_search, curve_search
from symsynth.optimize.bounds.mean_value import slopes_along
from symsynth.optimize.bounds.monotone import monotone_bound
from symsynth.optimize.box import Box, Targets
from symsynth.optimize.curve import Subinterval
from symsynth.optimize.splitting import BoxSplitter
from symsynth.policies.restarts import growing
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


def _box(box):
    return Box(*_corners(box), bound=arb(0))


def _sides(low, high):
    return tuple(zip(map(_fraction, low), map(_fraction, high), strict=True))


def _ends(ball):
    """None if the ball says nothing."""
    return (float(ball.lower()), float(ball.upper())) if ball.is_finite() else None


def policy_of(arguments):
    return ss.derive(**arguments)._numbers.policy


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
        self._setup = policy.search_setup
        if objective in ("mean", "work"):
            self._quantity = getattr(self._setup, objective)
        else:
            options = {"quantile": None, "deadline": None, objective: Rational(setting)}
            self._quantity = objective_of(**options, max_work=None).quantity(self._setup)

    def by_corners(self, box):
        return float(self._relaxation.least(*_corners(box)))

    def slopes(self, box, axes):
        """For each of these timeouts the ends of an enclosure, or None."""
        return list(map(_ends, slopes_along(self._relaxation, _box(box), axes).values()))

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
        cover = self._cover(_UNREACHED, max_work)
        cover.split_until(lambda bound: bound >= _UNREACHED, splits)
        found = [(box, box.bound) for box in cover.queued]
        # The bound of the whole search has to allow for the boxes that it cannot split.
        found += [(box, cover.lower_bound) for box in cover.unsplittable]
        return [(_sides(box.low, box.high), float(bound)) for box, bound in found]

    @property
    def _relaxation(self):
        return self._quantity.target(INFINITY).relaxation

    def _cover(self, goal, max_work):
        """With an incumbent that never improves."""
        limit = None if max_work is None else self._setup.work.target(_ball(max_work))
        edges = [[_ball(Fraction(str(t))) for t in axis] for axis in self._setup.breakpoints]
        targets = Targets(self._quantity.target(goal), limit)
        splitter = BoxSplitter(edges, arb(1), 1000, targets)
        incumbent = SimpleNamespace(excludes=targets.is_met_by, improve=lambda half: None)
        return box_search.cover_of_boxes(len(edges), targets, splitter, incumbent)

    def _best(self, box, goal, max_work):
        cover = self._cover(goal, max_work)
        with precision(_BITS):
            return cover.bounded(_box(box)).bound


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
    bounds._quantity = _arguments_of(growing, "least_with_schedule", policy)[1]
    return bounds.by_corners([(0, high)])


def recursion_bound(policy, overhead, excess):
    """The recursion's bound for a pair, from a second mean found `excess` times too high."""
    rest = minimizing.alone(policy.runs.law, 1, 60)
    rest = replace(rest, value=rest.value * excess, exact=None)
    found = minimizing.preceded(policy.runs.law, 0, rest, Rational(overhead), 60, 1e-9, 53)
    return float(found.lower_bound)


class CurveBounds:
    """What the search along one timeout uses for the mean. No end may be a breakpoint."""

    ORDERS = range(curve_search._HIGHEST_ORDER + 1)

    def __init__(self, policy):
        (self._curve,) = _arguments_of(curve_search.CurveSearch, "__init__", policy)
        self._search = curve_search.CurveSearch(self._curve)
        self.breakpoints = [Fraction(str(place)) for place, _ in self._curve.breakpoints]

    def by_monotony(self, low, high):
        return float(monotone_bound(Subinterval(self._sample(low), self._sample(high))))

    def best(self, low, high, order):
        """With Taylor terms of the slope to this order."""
        left, right = self._sample(low), self._sample(high)
        self._search.samples.best = INFINITY
        self._search.cover.splits = order * curve_search._SPLITS_PER_ORDER
        return float(self._search.cover.bounded(Subinterval(left, right)).bound)

    def slope(self, low, high, order):
        """The ends of an enclosure or None, between two breakpoints."""
        with precision(_BITS):
            return _ends(self._curve.slope.enclosure(_ball(low), _ball(high), order))

    def after_splitting(self, splits):
        """The intervals that the search then holds, each as a box with its bound."""
        search = curve_search.CurveSearch(self._curve)
        search.tighten(0, splits)
        return [(_sides([a.left.t], [a.right.t]), float(a.bound)) for a in search.cover.queued]

    def _sample(self, t):
        samples = self._search.samples
        with precision(_BITS):
            if t == 0:
                return samples.at_zero()
            return samples.at_infinity() if t == inf else samples.at(_ball(t))


# For each function, its faults by name: a piece of its source, and what takes the place of that.
_FAULTS = {
    "numerics.duals:Dual.__mul__": {
        "product rule loses a term": (" + other.then(arb(0), self.value)", ""),
    },
    "numerics.duals:Dual.__pow__": {
        "power rule loses its factor": ("n * previous_power", "previous_power"),
    },
    "numerics.duals:Dual.__rtruediv__": {"reciprocal rises": ("-inverse *", "inverse *")},
    "numerics.duals:Dual.then": {"chain rule takes a midpoint": ("rate *", "arb(rate).mid() *")},
    "numerics.duals:lesser": {"minimum keeps one slope": ("arb.union", "lambda p, q: p")},
    "laws.expectations:_is_positive": {"wrong side at a point mass": ("bits)) > 0", "bits)) < 0")},
    "laws.expectations:_Factor.is_smooth": {
        "slope across a point mass": ("return not self", "return True or not self"),
    },
    "optimize.relaxation:Relaxation.least": {
        "timeouts swapped": ("(rising, falling)", "(falling, rising)"),
        "low corner alone": ("(rising, falling)", "(rising, rising)"),
        "high corner alone": ("(rising, falling)", "(falling, falling)"),
        "a billionth too high": ("value.lower()", "value.lower() * (1 + 1e-9)"),
    },
    "optimize.relaxation:Relaxation.slopes": {
        "slopes of half the box": ("a.union(high[n])", "a.union((a + high[n]) / 2)"),
        "wide side taken at one end": ("else b for", "else low[n] for"),
    },
    "optimize.space:Quantile.target": {
        "level reached counts as missed": ("1 + _ABOVE_LEVEL", "1 - _ABOVE_LEVEL"),
    },
    "optimize.bounds.mean_value:mean_value_form": {
        "mean-value remainder dropped": (" - remainder", ""),
        "mean-value remainder shrunk": (" - remainder", " - remainder * 0.9"),
    },
    "optimize.bounds.mean_value:mean_value_bound": {
        "shrunk to the wrong face": (
            "(relaxation.least, slopes,",
            "(relaxation.least, {n: -slope for n, slope in slopes.items()},",
        ),
    },
    "optimize.bounds.constraint:infeasible_by_corners": {
        "dropped by the most work": ("least(box.low,", "least(box.high,"),
    },
    "optimize.bounds.constraint:infeasible_by_slopes": {
        "dropped by the wrong slopes": (
            "least, work_slopes,",
            "least, narrow_slopes(targets.objective.relaxation, box),",
        ),
    },
    "optimize.bounds.lagrangian:lagrangian_bound": {
        "negative multiplier allowed": ("multiplier > 0", "multiplier.is_finite()"),
        "penalty of the wrong sign": ("+ multiplier * excess", "- multiplier * excess"),
        "Lagrangian loses its remainder": ("slopes[n] + multiplier * work_slopes[n]", "arb(0)"),
    },
    "optimize.splitting:BoxSplitter.halves": {
        "half a box is lost": ("[lower, upper]", "[lower, Box(lower.low, lower.high, box.bound)]"),
    },
    "policies.stages.path_time:PathTime._sum": {
        "stages reached too often": ("self._longest", "self._shortest"),
    },
    "policies.stages.visits:moment_terms": {"skipped stage pays a switch": ("if has_run", "if k")},
    "policies.stages.path_time:PathTime.work": {
        "switches count as work": (
            "work_terms",
            "work_terms + [term for term in self._terms(1) if not term.roles[-1].power]",
        ),
    },
    "policies.stages.path_time:PathTime._most_run_time": {
        "phases start late": ("_earliest_starts", "_latest_starts"),
    },
    "policies.stages.path_time:PathTime._most_run_time_by_parts": {
        "sum by parts takes the wrong ends": ("if fall > 0", "if fall < 0"),
    },
    "policies.stages.minimizing:_lower_bound": {
        "later stages taken as exact": ("shrink.min(arb(1))", "1"),
    },
    "policies.restarts.fixed:_FixedTime.combined": {
        "attempts succeed too rarely": ("WITHIN, self.falling", "WITHIN, self.rising"),
    },
    "policies.restarts.times:ScheduleTime._attempt": {
        "attempts last too long": ("CAPPED, shortest", "CAPPED, longest"),
    },
    "policies.restarts.times:ScheduleTime.cycle": {
        "too few attempts by the deadline": ("self.rising", "self.falling"),
    },
    "policies.restarts.times:RestartedTime.tail": {
        "Luby attempts stay short for ever": (" if until >= t", ""),
    },
    "policies.restarts.near_zero:NearZero.greatest_hazard": {
        "density taken for the hazard": ("top / self._runs", "top + 0 * self._runs"),
        "hazard ignores a point mass": ("breakpoints[:1]", "breakpoints[:0]"),
    },
    "policies.restarts.growing:SeriesTime.combined": {
        "rest of the series added": ("arb(0, rest)", "rest * 2 ** (ctx.prec - 20)"),
    },
    "policies.restarts.geometric:GeometricRestart._relaxed_for_minimum": {
        "short geometric timeouts overrated": ("(1 / rate)", "(2 / rate)"),
    },
    "policies.restarts.poisson:_PoissonTime._chance": {
        "transform has the wrong slope": ("ball**2", "ball"),
    },
    "policies.restarts.poisson:_PoissonTime._least_work_up_to": {
        "early Poisson rate too low": (" + (-m / most).exp() / most", " / 2"),
    },
    "optimize.bounds.monotone:monotone_bound": {
        "monotone parts swapped": ("left.before, right.after", "right.before, left.after"),
    },
    "optimize.bounds.taylor:WhereContinuous.__call__": {
        "slope across a breakpoint": ("curve.breakpoint_between(left, right) is None", "True"),
        "slope across a hidden step": ("curve.is_continuous(left, right)", "True"),
    },
    "optimize.branches:Branches._taylor_form": {
        "Taylor remainder dropped": (
            "derivatives.append(self._derivative(index, order)(ball))",
            "pass",
        ),
        "Taylor remainder at the middle": ("order)(ball)", "order)(middle)"),
    },
    "optimize.bounds.taylor:least_between": {
        "monotone curve takes the wrong end": ("left if slope >= 0", "left if slope <= 0"),
        "dip between the ends ignored": (" + up * down * width", ""),
    },
    "optimize.bounds.restart:hazard_bound": {
        "attempts near zero last in full": ("(_survival(right) / top)", "(1 / top)"),
    },
    "optimize.bounds.restart:level_bound": {
        "restart dip ignored": ("least.min(arb(0))", "0"),
        "restart bound to infinity": (
            "INFINITY:\n        return arb(0)",
            "INFINITY:\n        return left.value.min(right.value)",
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
