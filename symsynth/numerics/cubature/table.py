"""A double integral as a table of panels, from which any part of its outer range can be read.

This is Petras's algorithm, as in `quadrature`, in the logarithms of both variables and on all
panels at once. A panel is negligible, or analytic around a Bernstein ellipse in each variable.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from symsynth.core.expressions import symbols_of
from symsynth.numerics.balls import precision
from symsynth.numerics.cubature.rounded import EPS, Long, Rounded, from_long, on_rounded, to_long
from symsynth.numerics.cubature.sectors import Sector, on_sectors
from symsynth.numerics.program import Arithmetic, NotNumeric, Operation, Program
from symsynth.numerics.quadrature import gauss_rule

_LN2 = math.log(2)
_ELLIPSES = np.array([1.5, 2.2, 3, 4.5, 12, 200])
_DEGREES = np.array([3, 6, 10, 14, 18, 21, 24, 28, 32])
# How far the table reaches from 1, in octaves.
_REACHES = (128, 512, 2048)
_SMALLEST = np.sqrt(np.finfo(Long).tiny)
_MOST_PANELS, _MOST_ROUNDS = 60_000, 60
# Of one panel's error, as a logarithm relative to the whole.
_TOLERANCE = -69 * _LN2


class Table:
    """The integral over x > 0 and y > 0, each up to 1 or to infinity.

    It raises `NotNumeric` for a function that arrays lack, and where the work would be too much.
    """

    def __init__(
        self,
        integrand: sp.Expr,
        variables: Sequence[sp.Symbol],
        are_endless: Sequence[bool],
        constant: Callable[[sp.Basic], arb],
        beyond: Callable[[arb], arb],
    ) -> None:
        """`beyond(t)` bounds the integral outside the square from 1/t to t."""
        x, y = variables
        self._sectors, self._values = (
            Program(sp.Mul(integrand, x, y), variables, _arithmetic(own, kind, {x, y}, constant))
            for own, kind in ((on_sectors, Sector.of), (on_rounded, Rounded.of))
        )
        with np.errstate(all="ignore"):
            self._scale = self._pilot(are_endless)
            for reach in _REACHES:
                self._rest = beyond(arb((1, reach))).abs_upper()
                if self._rest < arb(self._scale + _TOLERANCE + 6).exp():
                    break
            else:
                raise NotNumeric("the tails of the double integral fall too slowly")
            ends = [
                np.array([-reach, -16, -4, 0, 4, 16, reach][: 7 if e else 4]) for e in are_endless
            ]
            grids = [np.meshgrid(*(own[s] for own in ends)) for s in (np.s_[:-1], np.s_[1:])]
            low, high = (np.array([axis.ravel() for axis in grid], float) for grid in grids)
            self._divide((low + high) / 2, (high - low) / 2)
            self._sums, self._errors = self._gauss(self._middles, self._halves, self._degrees)

    @np.errstate(all="ignore")
    def integral(self, low: arb | None = None, high: arb | None = None) -> arb:
        """Over x from `low` or up to `high`, of which at most one is given."""
        middles, halves, side = self._middles, self._halves, 1 if high is None else -1
        total, error, (places, widths, bounds) = self._sums.sum(), self._errors.sum(), self._bounds
        if (end := high if low is None else low) is not None:
            with precision(128):
                cut = to_long(end.log_base(2))
            # NumPy 1 would round `cut` to the type of an array of doubles.
            middles, halves, places = (own.astype(Long) for own in (middles, halves, places))
            bounds = bounds[side * (places - cut) > -widths - 1e-9]
            offsets = side * (middles[0] - cut)
            whole, crossed = offsets >= halves[0], abs(offsets) < halves[0]
            middles, halves = middles[:, crossed], halves[:, crossed]
            # A part of a panel has a smaller error than the whole, with the same rule.
            halves[0] = (offsets[crossed] + halves[0]) / 2
            middles[0] = cut + side * halves[0]
            sums, errors = self._gauss(middles, halves, self._degrees[:, crossed])
            shift = 4 * EPS * (abs(cut) + 2) * (abs(sums) / halves[0]).sum()
            total = self._sums[whole].sum() + sums.sum()
            error = self._errors[whole].sum() + errors.sum() + shift
        with precision(128):
            method = 2 * arb(np.logaddexp.reduce(bounds, initial=-1e9)).exp() + self._rest
            return from_long(total) + arb(0, (from_long(error) + method).abs_upper())

    def _pilot(self, are_endless: Sequence[bool]) -> float:
        """The logarithm of a guess at the integral of |f|, which only sets the tolerance."""
        x, y = (np.exp2(np.arange(-48.3, 48 if e else 0, 1.3, dtype=Long)) for e in are_endless)
        values = abs(self._values(Rounded(x[:, None], 0), Rounded(y[None, :], 0)).value)
        if not (total := values[np.isfinite(values)].sum() * (1.3 * _LN2) ** 2) > _SMALLEST:
            raise NotNumeric("the double integral has no mass on the first grid")
        return float(np.log(total))

    def _divide(self, middles: Any, halves: Any) -> None:
        """Halves the panels until each is negligible, or has a rule that is accurate enough."""
        kept, errors, count = [], [], 0
        for _ in range(_MOST_ROUNDS):
            if (count := count + middles.shape[1]) > _MOST_PANELS:
                break
            size = self._sector(middles, halves, None)
            area = np.log(4 * _LN2**2 * halves.prod(axis=0))
            self._scale = np.fmax(self._scale, np.fmax.reduce(size.low + area))
            is_small = size.high + area < self._scale + _TOLERANCE
            errors.append(np.array([middles[0], halves[0], size.high + area])[:, is_small])
            middles, halves, area = middles[:, ~is_small], halves[:, ~is_small], area[~is_small]
            (nx, ex, fails_x), (ny, ey, fails_y) = (
                self._degree(middles, halves, area, axis) for axis in (0, 1)
            )
            degrees = np.array([nx, ny])
            is_done = (degrees > 0).all(axis=0)
            kept.append([own[:, is_done] for own in (middles, halves, degrees)])
            errors.append(np.array([middles[0], halves[0], np.logaddexp(ex, ey)])[:, is_done])
            if is_done.all():
                self._middles, self._halves, self._degrees = map(np.hstack, zip(*kept, strict=True))
                # For every panel, its middle and half its width in x, and its error.
                self._bounds = np.hstack(errors)
                return
            # Where neither axis fails by itself, it is the width of both that blurs the bound.
            split = np.array([fails_x, fails_y]) | ~(fails_x | fails_y) & (
                2 * halves > halves[::-1]
            )
            middles, halves = _halved(middles[:, ~is_done], halves[:, ~is_done], split[:, ~is_done])
        raise NotNumeric("the double integral needs too many panels")

    def _degree(self, middles: Any, halves: Any, area: Any, axis: int) -> tuple[Any, Any, Any]:
        """The nodes along an axis, or 0; the error; and whether its middle line has no rule."""
        rho = np.array([*_ELLIPSES, _ELLIPSES[1]])[:, None]
        real, imaginary = np.zeros((2, 2, len(rho), middles.shape[1]))
        real[1 - axis, :-1] = halves[1 - axis]
        real[axis], imaginary[axis] = (halves[axis] * (rho + s / rho) / 2 for s in (1, -1))
        bound = self._sector(middles[:, None, :], real, imaginary).high
        # Trefethen, Approximation Theory and Approximation Practice, theorem 19.3.
        first = bound + area + np.log(32 / 15 / (rho**2 - 1))
        needed = 1 + (first - self._scale - _TOLERANCE) / (2 * np.log(rho))
        needed = np.where(np.isnan(needed), np.inf, needed)
        best = needed[:-1].argmin(axis=0), np.arange(middles.shape[1])
        degrees = np.append(_DEGREES, 0)[np.searchsorted(_DEGREES, needed[best])]
        errors = first[best] - (2 * degrees - 2) * np.log(rho[best[0], 0])
        return degrees, errors, (degrees == 0) & (needed[-1] > _DEGREES[-1])

    def _sector(self, middles: Any, real: Any, imaginary: Any) -> Sector:
        is_real = imaginary is None
        ranges = zip(
            middles * _LN2, real * _LN2, (0, 0) if is_real else imaginary * _LN2, strict=True
        )
        found = self._sectors(*(Sector(m - r, m + r, -i, i, is_real) for m, r, i in ranges))
        low, high, _ = np.broadcast_arrays(found.low, found.high, real[0])
        return found._replace(low=low, high=high)

    def _gauss(self, middles: Any, halves: Any, degrees: Any) -> tuple[Any, Any]:
        """For each panel, the tensor rule and a bound on its rounding."""
        sums, errors = np.zeros((2, middles.shape[1]), Long)
        for pair in np.unique(degrees, axis=1).T:
            own = (degrees == pair[:, None]).all(axis=0)
            (x, wx), (y, wy) = (
                _nodes(middles[i, own], halves[i, own], int(pair[i])) for i in (0, 1)
            )
            grid = Rounded(*(p[:, :, None] for p in x)), Rounded(*(p[:, None, :] for p in y))
            value, error = self._values(*grid)
            sums[own], errors[own] = (
                ((part * wy[:, None, :]).sum(axis=2) * wx).sum(axis=1)
                for part in (value, (error + 12 * abs(value)) * EPS)
            )
        if not np.isfinite(errors).all():
            raise NotNumeric("the integrand cannot be computed on arrays")
        return sums, errors


def _nodes(middles: Any, halves: Any, degree: int) -> tuple[Rounded, Any]:
    nodes, weights = _rule(degree)
    halves = halves.astype(Long)[:, None]
    x = np.exp2(middles.astype(Long))[:, None] * np.exp2(halves * nodes)
    return Rounded(x, x * (5 + halves)), halves * weights * np.log(Long(2))


@cache
def _rule(degree: int) -> Any:
    return np.array([[to_long(part) for part in node] for node in gauss_rule(degree, 128)]).T


def _halved(middles: Any, halves: Any, split: Any) -> tuple[Any, Any]:
    for axis in (0, 1):
        halves = halves.copy()
        halves[axis, chosen := split[axis]] /= 2
        step = np.zeros_like(halves)
        step[axis] = halves[axis] * chosen
        middles = np.hstack([middles - step, (middles + step)[:, chosen]])
        halves, split = (np.hstack([own, own[:, chosen]]) for own in (halves, split))
    return middles, halves


def _arithmetic(
    own: Arithmetic,
    converted: Callable[[arb], Any],
    variables: set[sp.Symbol],
    constant: Callable[[sp.Basic], arb],
) -> Arithmetic:
    """Constants come from balls, and a varying exponent goes through exp."""

    def operation(node: sp.Basic) -> Operation:
        if symbols_of(node).isdisjoint(variables):
            value = converted(constant(node))
            return (lambda: value), ()
        if node.is_Pow and not node.exp.is_number:
            logarithm = sp.log(node.base, evaluate=False)
            return own(sp.exp(sp.Mul(node.exp, logarithm, evaluate=False), evaluate=False))
        return own(node)

    return operation
