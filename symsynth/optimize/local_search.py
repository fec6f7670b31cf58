"""Local search in floats, which finds the places that branch and bound then has to beat."""

import math
import random
from collections.abc import Sequence
from functools import cache, partial
from itertools import product

from flint import arb
from sympy import S, oo

from symsynth.numerics.balls import precision
from symsynth.optimize.space import Quantity, SearchSpace, Timeouts

Place = tuple[float, ...]

# Heights are logarithms, so this is a relative difference.
SAME = 1e-12
_MOST_BREAKPOINTS = 60


class LocalSearch:
    """`height` is the logarithm of the quantity, and infinite where the constraint fails."""

    def __init__(self, space: SearchSpace) -> None:
        self._space = space
        self._bits = space.budget.search_bits
        # A float cannot hit a breakpoint, and at a point mass that decides on which side it falls.
        self._exact = [
            {0.0: S.Zero, math.inf: oo, **{float(edge): edge for edge in axis.breakpoints}}
            for axis in space.axes
        ]
        self._own = cache(partial(self._logarithm, space.quantity))
        self._admits = cache(lambda place: space.admits(self.timeouts(place), self._bits))

    def height(self, place: Place) -> float:
        return self._own(place) if self._admits(place) else math.inf

    def lowest(self, places: Sequence[Place]) -> Place:
        """The constraint, which may cost far more, is tested only as far as needed."""
        return next(filter(self._admits, sorted(places, key=self._own)), places[0])

    def grid(self, most: int) -> list[Place]:
        axes = [sorted(self._marks(n)) for n in range(len(self._exact))]
        if math.prod(map(len, axes)) <= most:
            return sorted(set(map(self.canonical, product(*axes))))
        generator = random.Random(0)
        corners = [(*[0.0] * n, *[math.inf] * (len(axes) - n)) for n in range(len(axes) + 1)]
        drawn = ([generator.choice([0.0, *axis]) for axis in axes] for _ in range(most))
        return sorted({*corners, *map(self.canonical, drawn)})

    def descend(self, place: Place) -> Place:
        for _ in range(4):
            start = place
            for n, axis in enumerate(self._space.axes):
                times = [*self._marks(n), *(t * k for t in axis.times for k in (0.7, 1.4))]
                place = self.lowest([place, *(self._moved(place, n, t) for t in times)])
            free = [n for n, t in enumerate(place) if t not in self._exact[n]]
            inner = [n for n, t in enumerate(place) if 0 < t < math.inf]
            for axes in [free] if free == inner else [free, inner]:
                place = self._slide(place, axes)
            if not place[1:] or self.height(place) >= self.height(start) - 1e-9:
                break
        return place

    def simplest(self, place: Place, tolerance: float = SAME) -> Place:
        """Each timeout moved to 0, to ∞ or onto a breakpoint, where that is no worse."""
        for n, exact in enumerate(self._exact):
            near = [
                t for t in exact if 0 < t < math.inf and math.isclose(t, place[n], rel_tol=1e-4)
            ]
            for t in (*map(float, self._space.axes[n].ends), *near):
                moved = self._moved(place, n, t)
                if self._own(moved) <= self.height(place) + tolerance and self._admits(moved):
                    place = moved
                    break
        return place

    def canonical(self, place: Sequence[float]) -> Place:
        unused = self._space.unused(place)
        return tuple(math.inf if n in unused else t for n, t in enumerate(place))

    def timeouts(self, place: Place) -> Timeouts:
        return [exact.get(t, arb(t)) for exact, t in zip(self._exact, place, strict=True)]

    def _marks(self, n: int) -> set[float]:
        exact = sorted(self._exact[n])
        return {
            *exact[:: 1 + len(exact) // _MOST_BREAKPOINTS],
            math.inf,
            *self._space.axes[n].times,
        }

    def _moved(self, place: Place, n: int, t: float) -> Place:
        return self.canonical([*place[:n], t, *place[n + 1 :]])

    def _slide(self, place: Place, free: list[int]) -> Place:
        from scipy.optimize import minimize, minimize_scalar

        def moved(logs: Sequence[float]) -> Place:
            factors = {n: math.exp(min(max(s, -40), 40)) for n, s in zip(free, logs, strict=True)}
            return tuple(t * factors.get(n, 1) for n, t in enumerate(place))

        def bounded(height: float) -> float:
            return min(max(height - level, -1e6), 1e6)

        def rise(logs: Sequence[float]) -> float:
            return bounded(self.height(moved(logs)))

        if not free or not math.isfinite(level := self.height(place)):
            return place
        simplex = [[0.2 * (i == j) for j in range(len(free))] for i in range(-1, len(free))]
        options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-14}
        options["maxfev"] = 150 * len(free)
        if len(place) == 1 and not self._space.constraint:
            line = {"bounds": (-0.7, 0.7), "options": {"xatol": 1e-7}}
            ends = [[minimize_scalar(lambda s: rise([s]), **line).x]]
        else:
            ends = [minimize(rise, simplex[0], method="Nelder-Mead", options=options).x]
        # A simplex stalls against a constraint, along which this method can move.
        if (constraint := self._space.constraint) and len(free) > 1:
            most = math.log(constraint.most) - 1e-11

            def slack(logs: Sequence[float]) -> float:
                return max(most - self._logarithm(constraint.quantity, moved(logs)), -1e6)

            found = minimize(
                lambda s: bounded(self._own(moved(s))),
                ends[0],
                method="SLSQP",
                jac="3-point",
                constraints={"type": "ineq", "fun": slack},
                options={"ftol": 1e-13, "maxiter": 40},
            )
            ends += [found.x] * all(map(math.isfinite, found.x))
        best = self.lowest([place, *map(moved, ends)])
        return best if self.height(best) < level - 1e-15 else place

    def _logarithm(self, quantity: Quantity, place: Place) -> float:
        ball = quantity.near(self.timeouts(place), self._bits)
        if ball.is_zero() or not ball.rel_accuracy_bits() > 30:
            return -math.inf if ball.is_zero() else math.inf
        with precision(80):
            return float(ball.log())
