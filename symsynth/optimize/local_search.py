"""Local search in floats, which finds the places that branch and bound then has to beat.

Nothing here is proven, and no proof rests on it. It works on the logarithms of the timeouts and of
the quantity, so that the unit of time does not matter.
"""

import math
import random
from collections.abc import Sequence
from functools import cache, partial
from itertools import product

from flint import arb
from sympy import S, oo

from symsynth.numerics.balls import precision
from symsynth.optimize.space import Constraint, Quantity, SearchSpace, Timeouts

# Timeouts as floats. The float nearest to a breakpoint stands for that breakpoint.
Place = tuple[float, ...]

# Heights are logarithms, so each of these is a relative difference: that below which two are the
# same, that for which a descent takes another round, and that for which it leaves a place.
SAME_HEIGHT = 1e-12
_GAIN_FOR_ROUND = 1e-9
_GAIN_FOR_MOVE = 1e-15
_MOST_ROUNDS = 4
# About so many of a timeout's breakpoints are tried, and each typical time with these factors.
_MOST_BREAKPOINTS = 60
_NEARBY_FACTORS = (0.7, 1.4)
# A timeout within this share of a breakpoint may be moved onto it.
_NEAR_BREAKPOINT = 1e-4
# A value with no more correct bits than this counts as infinite.
_LEAST_BITS = 30
_LOGARITHM_BITS = 80

# SciPy's methods move by shifts in the logarithms of the timeouts, and need finite heights.
_MOST_SHIFT, _MOST_RISE = 40, 1e6
_LINE_REACH, _SIMPLEX_SIZE = 0.7, 0.2
_SHIFT_TOLERANCE = 1e-7
_EVALUATIONS_PER_TIMEOUT = 150
# They aim this far inside the constraint, so that rounding does not put them outside it.
_CONSTRAINT_CLEARANCE = 1e-11


class LocalSearch:
    """Heights of places, and ways down from them."""

    def __init__(self, space: SearchSpace) -> None:
        self.space = space
        self._bits = space.budget.search_bits
        # A float cannot hit a breakpoint, and at a point mass that decides on which side it falls.
        self._exact = [
            {0.0: S.Zero, math.inf: oo, **{float(edge): edge for edge in axis.breakpoints}}
            for axis in space.axes
        ]
        # The height, whether or not the place is feasible.
        self.free_height = cache(partial(self.logarithm, space.quantity))
        self._is_feasible = cache(lambda place: space.admits(self.timeouts(place), self._bits))

    def height(self, place: Place) -> float:
        """The logarithm of the quantity, and ∞ where the constraint fails."""
        return self.free_height(place) if self._is_feasible(place) else math.inf

    def logarithm(self, quantity: Quantity, place: Place) -> float:
        """That of any quantity, and ∞ where it cannot be computed."""
        ball = quantity.near(self.timeouts(place), self._bits)
        if ball.is_zero():
            return -math.inf
        if not ball.rel_accuracy_bits() > _LEAST_BITS:
            return math.inf
        with precision(_LOGARITHM_BITS):
            return float(ball.log())

    def lowest(self, places: Sequence[Place]) -> Place:
        """The lowest feasible place. The first is taken in a tie, or if none is feasible."""
        # The constraint may cost far more than the quantity, so it is tested only as far as needed.
        return next(filter(self._is_feasible, sorted(places, key=self.free_height)), places[0])

    def grid(self, most: int) -> list[Place]:
        """All combinations of each timeout's landmarks, or about `most` of them at random."""
        axes = [sorted(self._landmarks(n)) for n in range(len(self._exact))]
        if math.prod(map(len, axes)) <= most:
            return sorted(set(map(self.canonical, product(*axes))))
        # With the first n timeouts at 0 and the others at ∞, stage n runs alone.
        singles = [(0.0,) * n + (math.inf,) * (len(axes) - n) for n in range(len(axes) + 1)]
        generator = random.Random(0)
        # 0 is drawn twice as often as any other landmark.
        drawn = ([generator.choice([0.0, *axis]) for axis in axes] for _ in range(most))
        return sorted({*singles, *map(self.canonical, drawn)})

    def descend(self, place: Place) -> Place:
        """A place that is no higher, and usually a local minimum."""
        for _ in range(_MOST_ROUNDS):
            start = place
            place = self._slide(self._best_along_each_axis(place))
            if len(place) <= 1 or self.height(place) >= self.height(start) - _GAIN_FOR_ROUND:
                break
        return place

    def simplest(self, place: Place, tolerance: float = SAME_HEIGHT) -> Place:
        """Each timeout moved to 0, to ∞ or onto a breakpoint, if that costs at most `tolerance`."""
        for n, axis in enumerate(self.space.axes):
            for t in (*map(float, axis.ends), *self._breakpoints_near(n, place[n])):
                moved = self._moved(place, n, t)
                is_as_low = self.free_height(moved) <= self.height(place) + tolerance
                if is_as_low and self._is_feasible(moved):
                    place = moved
                    break
        return place

    def canonical(self, place: Sequence[float]) -> Place:
        """The place with ∞ for each timeout that has no effect there."""
        unused = self.space.unused(place)
        return tuple(math.inf if n in unused else t for n, t in enumerate(place))

    def timeouts(self, place: Place) -> Timeouts:
        return [exact.get(t, arb(t)) for exact, t in zip(self._exact, place, strict=True)]

    def _landmarks(self, n: int) -> set[float]:
        """The values of timeout n that are always tried: 0, ∞, breakpoints and typical times."""
        exact = sorted(self._exact[n])
        stride = 1 + len(exact) // _MOST_BREAKPOINTS
        return {*exact[::stride], math.inf, *self.space.axes[n].times}

    def _breakpoints_near(self, n: int, timeout: float) -> list[float]:
        inner = (t for t in self._exact[n] if 0 < t < math.inf)
        return [t for t in inner if math.isclose(t, timeout, rel_tol=_NEAR_BREAKPOINT)]

    def _moved(self, place: Place, n: int, t: float) -> Place:
        return self.canonical([*place[:n], t, *place[n + 1 :]])

    def _best_along_each_axis(self, place: Place) -> Place:
        """Each timeout in turn jumps to the best of its landmarks and of times near them."""
        for n, axis in enumerate(self.space.axes):
            nearby = (t * factor for t in axis.times for factor in _NEARBY_FACTORS)
            moves = (self._moved(place, n, t) for t in (*self._landmarks(n), *nearby))
            place = self.lowest([place, *moves])
        return place

    def _slide(self, place: Place) -> Place:
        """Move continuously: first with timeouts on breakpoints held there, and then with those."""
        unpinned = [n for n, t in enumerate(place) if t not in self._exact[n]]
        inner = [n for n, t in enumerate(place) if 0 < t < math.inf]
        place = _Slide(self, place, unpinned).lowest()
        if inner != unpinned:
            place = _Slide(self, place, inner).lowest()
        return place


class _Slide:
    """SciPy's local methods, on shifts in the logarithms of some timeouts of a place."""

    def __init__(self, local: LocalSearch, start: Place, axes: Sequence[int]) -> None:
        self._local, self._start, self._axes = local, start, axes

    def lowest(self) -> Place:
        """The lowest place that they reach, or the start if they gain nothing."""
        local, start, constraint = self._local, self._start, self._local.space.constraint
        if not self._axes or not math.isfinite(local.height(start)):
            return start
        is_free_line = len(start) == 1 and not constraint
        outcomes = [self._by_line_search() if is_free_line else self._by_simplex()]
        # A simplex stalls against a constraint, along which the next method can move.
        if constraint and len(self._axes) > 1:
            shifts = self._along_constraint(constraint, outcomes[0])
            if all(map(math.isfinite, shifts)):
                outcomes.append(shifts)
        best = local.lowest([start, *map(self._shifted, outcomes)])
        return best if local.height(best) < local.height(start) - _GAIN_FOR_MOVE else start

    def _by_line_search(self) -> Sequence[float]:
        from scipy.optimize import minimize_scalar

        result = minimize_scalar(
            lambda shift: self._feasible_rise([shift]),
            bounds=(-_LINE_REACH, _LINE_REACH),
            options={"xatol": _SHIFT_TOLERANCE},
        )
        return [result.x]

    def _by_simplex(self) -> Sequence[float]:
        from scipy.optimize import minimize

        count = len(self._axes)
        origin = [0.0] * count
        vertices = [[*origin[:n], _SIMPLEX_SIZE, *origin[n + 1 :]] for n in range(count)]
        options = {
            "initial_simplex": [origin, *vertices],
            "xatol": _SHIFT_TOLERANCE,
            "fatol": 1e-14,
            "maxfev": _EVALUATIONS_PER_TIMEOUT * count,
        }
        return minimize(self._feasible_rise, origin, method="Nelder-Mead", options=options).x

    def _along_constraint(self, constraint: Constraint, first: Sequence[float]) -> Sequence[float]:
        """Sequential quadratic programming, from the shifts `first`."""
        from scipy.optimize import minimize

        local, most = self._local, math.log(constraint.most) - _CONSTRAINT_CLEARANCE

        def slack(shifts: Sequence[float]) -> float:
            used = local.logarithm(constraint.quantity, self._shifted(shifts))
            return max(most - used, -_MOST_RISE)

        return minimize(
            lambda shifts: self._rise(local.free_height(self._shifted(shifts))),
            first,
            method="SLSQP",
            jac="3-point",
            constraints={"type": "ineq", "fun": slack},
            options={"ftol": 1e-13, "maxiter": 40},
        ).x

    def _shifted(self, shifts: Sequence[float]) -> Place:
        place = list(self._start)
        for n, shift in zip(self._axes, shifts, strict=True):
            place[n] *= math.exp(_clipped(shift, _MOST_SHIFT))
        return tuple(place)

    def _feasible_rise(self, shifts: Sequence[float]) -> float:
        return self._rise(self._local.height(self._shifted(shifts)))

    def _rise(self, height: float) -> float:
        """How far a height is above that of the start, as a finite number."""
        return _clipped(height - self._local.height(self._start), _MOST_RISE)


def _clipped(number: float, most: float) -> float:
    return min(max(number, -most), most)
