"""ET by quadrature in floats, with no symsynth code. It is NaN where two resolutions differ."""

from functools import lru_cache

import numpy as np

from tests.families.quadrature import Integral, evaluate
from tests.grammar import floats, series

AGREEMENT = 1e-9
# Panels in one unit of time, at the two resolutions.
RESOLUTIONS = (5, 7)
# A timeout this close below a point mass is taken to be on it.
NUDGE = 1 + 1e-14
_SEARCH = np.union1d(np.geomspace(1e-9, 1e9, 500), np.arange(1, 20_000) / 311.7)


@lru_cache(64)
def landmarks(shape):
    """Its places, and where it steps or bends."""
    places = np.array([floats.value(p) for p in shape.places])
    if shape.series:
        return places, series.edges(shape.series)
    return places, floats.edges(shape.text, _SEARCH)


def with_values(law, shape):
    return shape._replace(text=law.with_values(shape.text))


class _Unit:
    """The run time U of one shape: P(U > t), E[min(U, t)], and the mass before normalising."""

    def __init__(self, shape, is_survival, resolution):
        places, edges = landmarks(shape)
        steps = np.geomspace(1e-7, 0.3, 2 * resolution)
        graded = np.outer(places, 1 + np.concatenate([-steps, [0], steps])).ravel()
        even = np.arange(1, 64 * resolution) / resolution
        knots = np.concatenate([np.geomspace(1e-9, 1e9, 12 * resolution), even, graded, edges])
        self._shape, self._is_survival = shape, is_survival
        self._integral = Integral(self._function, knots)
        self.mass = 1.0 if is_survival else self._integral.total
        if not is_survival:
            self._moment = Integral(lambda u: u * self._function(u), knots)

    def _function(self, u):
        return floats.value(self._shape.text, U=u)

    def beyond(self, t):
        if self._is_survival:
            return evaluate(self._function, t)
        return self._integral.above(t) / self.mass

    def at(self, t):
        finite, beyond = np.where(np.isinf(t), 0, t), self.beyond(t)
        if self._is_survival:
            capped = self._integral.below(t)
        else:
            capped = self._moment.below(t) / self.mass + finite * beyond
        endless = np.isinf(t) & (not self._shape.has_mean)
        return np.where(np.isinf(t), 0, beyond), np.where(endless, np.inf, capped)


@lru_cache(64)
def unit_time(shape, is_survival, resolution):
    if shape.series:
        return series.Summed(shape.series, resolution)
    return _Unit(shape, is_survival, resolution)


def mass(shape):
    return unit_time(shape, False, RESOLUTIONS[0]).mass


class Reference:
    """All times are in the unit of the law."""

    def __init__(self, law):
        self._law = law
        self._overhead = floats.value(law.overhead)

    def __call__(self, *timeouts):
        """ET at timeouts that are broadcast against each other."""
        timeouts = [np.asarray(t, float) * NUDGE for t in timeouts]
        method = self._joint if self._law.joint else self._mixed
        with np.errstate(all="ignore"):
            coarse, fine = (method(timeouts, resolution) for resolution in RESOLUTIONS)
            return np.where(np.isclose(coarse, fine, rtol=AGREEMENT, atol=0), fine, np.nan)

    def least(self):
        """The least ET on a grid that has every edge and point mass, and where it is."""
        count = max(1, self._law.algorithms - 1)
        axes = [self._candidates(position) for position in range(count)]
        values = np.nan_to_num(self(*np.ix_(*axes)), nan=np.inf, posinf=np.inf)
        index = np.unravel_index(values.argmin(), values.shape)
        return float(values.min()), [float(axis[i]) for axis, i in zip(axes, index, strict=True)]

    def _candidates(self, position):
        if self._law.joint:
            return np.array([0, *np.geomspace(0.02, 20, 25), np.inf])
        found = [[0, np.inf], np.geomspace(1e-7, 1e7, 60)]
        for _, marginals in self._law.components:
            for _, part in marginals[position]:
                own = [1.0]
                if part.shape:
                    places, edges = landmarks(with_values(self._law, part.shape))
                    near = np.outer(places, 1 + np.array([0, 1e-3, 1e-2, 0.1])).ravel()
                    own = [*near, *edges[:40], *np.geomspace(0.02, 30, 80)]
                found.append(floats.value(part.size) * np.array(own))
        return np.unique(np.concatenate(found))

    def _marginal(self, marginal, t, resolution):
        """Its mass, P(x > t) and E[min(x, t)]."""
        total = beyond = capped = 0
        for weight, part in marginal:
            weight, size = floats.value(weight), floats.value(part.size)
            if part.shape:
                shape = with_values(self._law, part.shape)
                unit = unit_time(shape, self._law.form == "survival", resolution)
                weight *= unit.mass if self._law.form == "density" else 1
                chance, time = unit.at(t / size)
                time = time * size
            else:
                chance, time = size > t, np.minimum(size, t)
            total, beyond, capped = total + weight, beyond + weight * chance, capped + weight * time
        return total, np.where(t == 0, 1, beyond / total), np.where(t == 0, 0, capped / total)

    def _mixed(self, timeouts, resolution):
        total = time = unfinished = 0
        for weight, marginals in self._law.components:
            weight, reach, spent = floats.value(weight), 1, 0
            for marginal, t in zip(marginals, [*timeouts, np.array(np.inf)], strict=False):
                share, beyond, capped = self._marginal(marginal, t, resolution)
                stage = capped + self._overhead * beyond * (t > 0)
                spent = spent + np.where(reach > 0, reach * stage, 0)
                weight, reach = weight * share, reach * beyond
            total, time = total + weight, time + weight * spent
            unfinished = unfinished + weight * reach
        if not self._law.restart:
            return time / total
        # A small chance of finishing has lost its digits.
        return np.where(unfinished < 0.999 * total, time / (total - unfinished), np.nan)

    def _joint(self, timeouts, resolution):
        (t,) = timeouts
        nodes, weights = np.polynomial.legendre.leggauss(2 * resolution + 2)
        ends = np.array([0, 0.1, 0.3, 0.6, 1, 1.5, 2, 3, 4, 6, 9, 14, 22, 40])
        half = np.diff(ends)[:, None] / 2
        v, dv = (ends[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()

        def moment(i, j):
            def inner(u):
                return u**i * (floats.value(self._law.joint, U=u[..., None], V=v) @ (v**j * dv))

            return Integral(inner, np.geomspace(0.1, 30, resolution))

        whole = moment(0, 0)
        paid = np.where(np.isinf(t) | (t == 0), 0, t + self._overhead)
        return (moment(1, 0).below(t) + paid * whole.above(t) + moment(0, 1).above(t)) / whole.total
