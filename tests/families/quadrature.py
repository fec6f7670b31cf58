"""Vectorised quadrature on (0, ∞), in the logarithm so that the unit of time does not matter."""

import numpy as np
from scipy.special import expit

# The tanh-sinh rule on (0, 1), which tolerates singularities at both ends.
_STEPS = np.arange(-51, 52) / 16
_NODES = expit(np.pi * np.sinh(_STEPS))
_WEIGHTS = np.pi / 16 * np.cosh(_STEPS) * _NODES * _NODES[::-1]
# A tail as slow as t**-1.05 needs 220 decades.
_REACH = np.exp(2.0 ** np.arange(10))


def panel_edges(knots):
    """The knots, and ever wider panels from them towards 0 and ∞."""
    knots = np.asarray(knots, float)
    knots = knots[(knots > 0) & np.isfinite(knots)]
    return np.unique(np.concatenate([knots.min() / _REACH, knots, knots.max() * _REACH]))


def rule(lower, upper):
    """Nodes and weights for each interval, along a new last axis."""
    lower, upper = np.asarray(lower)[..., None], np.asarray(upper)[..., None]
    width = np.log(upper / lower)
    nodes = lower * np.exp(width * _NODES)
    return nodes, nodes * width * _WEIGHTS


def evaluate(function, *points):
    """The function's values, where an overflow far out in a tail (∞·0) counts as 0."""
    with np.errstate(all="ignore"):
        return np.nan_to_num(function(*points), nan=0.0, posinf=0.0, neginf=0.0)


def octaves(*scales):
    """Knots for a function whose only features lie near the given scales."""
    return (*np.geomspace(min(scales) / 16, max(scales) * 64, 14), *scales)


class Integral:
    """Integrals of a vectorised function that is smooth and has no peak between the knots."""

    def __init__(self, function, knots, kinks=()):
        self._function = function
        edges = panel_edges(knots)
        # Kinks only split panels, so they may lie any distance from the function's own scale.
        self._edges = np.union1d(edges, np.clip(kinks, edges[0], edges[-1]))
        panels = self._between(self._edges[:-1], self._edges[1:])
        # Summing from each end keeps small tails free of cancellation.
        self._below = np.concatenate([[0], np.cumsum(panels)])
        self._above = np.concatenate([np.cumsum(panels[::-1])[::-1], [0]])
        self.total = float(self._below[-1])

    def below(self, limit):
        limit = np.clip(limit, self._edges[0], self._edges[-1])
        edge = np.searchsorted(self._edges, limit, side="right") - 1
        return self._below[edge] + self._between(self._edges[edge], limit)

    def above(self, limit):
        limit = np.clip(limit, self._edges[0], self._edges[-1])
        edge = np.searchsorted(self._edges, limit)
        return self._above[edge] + self._between(limit, self._edges[edge])

    def _between(self, lower, upper):
        nodes, weights = rule(lower, upper)
        return np.sum(evaluate(self._function, nodes) * weights, axis=-1)
