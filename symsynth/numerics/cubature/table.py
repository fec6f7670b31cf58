"""A double integral as a table of panels, from which any part of its outer range can be read.

This is Petras's algorithm, as in `quadrature`, in the logarithms of both variables and on all
panels at once. A panel is negligible, or analytic around a Bernstein ellipse in each variable.

A panel is its middle and half its width, in octaves. Arrays of those have a row for x and one for
y, and a column for each panel. Sizes and errors of the method are held as natural logarithms.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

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
# How far the table reaches from 1, in octaves. It takes the first that leaves out little enough.
_REACHES = (128, 512, 2048)
# The grid for a first guess at the integral, in octaves: where it starts and ends, and its step.
_PILOT_START, _PILOT_END, _PILOT_STEP = -48.3, 48, 1.3
_SMALLEST = np.sqrt(np.finfo(Long).tiny)
_MOST_PANELS, _MOST_ROUNDS = 60_000, 60
# The error allowed in one panel and beyond the table, as logarithms relative to the whole.
_TOLERANCE = -69 * _LN2
_TAIL_TOLERANCE = _TOLERANCE + 6
# The relative rounding error of the weights and the sums of a rule, in units of `EPS`.
_SUM_ERROR = 12
# A panel that ends within this many octaves of a cut counts as touching it.
_TOUCHING = 1e-9
# The precision of the balls that go into the table and come out of it.
_BITS = 128


class _Rules(NamedTuple):
    """For each panel, the Gauss rule along one axis."""

    # The number of nodes, or 0 if no rule is accurate enough.
    degrees: Any
    errors: Any
    # Whether there is no rule even for the panel's middle line, so that this axis must be split.
    is_too_wide: Any


class PanelTable:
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
        in_logarithms = sp.Mul(integrand, x, y)
        self._sectors = Program(
            in_logarithms, variables, _with_constants(on_sectors, Sector.of, {x, y}, constant)
        )
        self._values = Program(
            in_logarithms, variables, _with_constants(on_rounded, Rounded.of, {x, y}, constant)
        )
        with np.errstate(all="ignore"):
            self._scale = self._pilot(are_endless)
            reach, self._rest = self._reach(beyond)
            self._divide(*_first_panels(reach, are_endless))
            self._sums, self._rounding = self._gauss(self._middles, self._halves, self._degrees)

    @np.errstate(all="ignore")
    def integral(self, low: arb | None = None, high: arb | None = None) -> arb:
        """A ball around the integral over x from `low` or up to `high`. At most one is given."""
        if low is not None:
            total, rounding, errors = self._one_side(low, 1)
        elif high is not None:
            total, rounding, errors = self._one_side(high, -1)
        else:
            total, rounding, errors = self._sums.sum(), self._rounding.sum(), self._errors[-1]
        with precision(_BITS):
            # Doubled, to cover the rounding of the doubles in which the errors were bounded.
            method = 2 * arb(np.logaddexp.reduce(errors, initial=-1e9)).exp() + self._rest
            return from_long(total) + arb(0, (from_long(rounding) + method).abs_upper())

    def _one_side(self, end: arb, side: int) -> tuple[Any, Any, Any]:
        """The sum above `end` for the side 1, or below it for -1; its rounding; its panels' errors.

        Panels wholly on that side are read from the table, and those across the cut are summed
        again. A part of a panel has a smaller error than the whole, with the same rule.
        """
        with precision(_BITS):
            cut = to_long(end.log_base(2))
        places, widths, errors = self._errors
        # NumPy 1 would round `cut` to the type of an array of doubles.
        middles, halves, places = (a.astype(Long) for a in (self._middles, self._halves, places))
        offsets = side * (middles[0] - cut)
        whole, crossed = offsets >= halves[0], abs(offsets) < halves[0]
        middles, halves = middles[:, crossed], halves[:, crossed]
        halves[0] = (offsets[crossed] + halves[0]) / 2
        middles[0] = cut + side * halves[0]
        sums, rounding = self._gauss(middles, halves, self._degrees[:, crossed])
        # The cut is rounded too, which moves the sum by that much times its density there.
        shift = 4 * EPS * (abs(cut) + 2) * (abs(sums) / halves[0]).sum()
        return (
            self._sums[whole].sum() + sums.sum(),
            self._rounding[whole].sum() + rounding.sum() + shift,
            errors[side * (places - cut) > -widths - _TOUCHING],
        )

    def _pilot(self, are_endless: Sequence[bool]) -> float:
        """The logarithm of a guess at the integral of |f|, which only sets the tolerance."""
        x, y = (
            np.exp2(np.arange(_PILOT_START, _PILOT_END if endless else 0, _PILOT_STEP, dtype=Long))
            for endless in are_endless
        )
        values = abs(self._values(Rounded(x[:, None], 0), Rounded(y[None, :], 0)).value)
        if not (total := values[np.isfinite(values)].sum() * (_PILOT_STEP * _LN2) ** 2) > _SMALLEST:
            raise NotNumeric("the double integral has no mass on the first grid")
        return float(np.log(total))

    def _reach(self, beyond: Callable[[arb], arb]) -> tuple[int, arb]:
        """How many octaves the table must cover, and a bound on what lies beyond them."""
        for reach in _REACHES:
            rest = beyond(arb((1, reach))).abs_upper()
            if rest < arb(self._scale + _TAIL_TOLERANCE).exp():
                return reach, rest
        raise NotNumeric("the tails of the double integral fall too slowly")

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

            in_x, in_y = (self._rules(middles, halves, area, axis) for axis in (0, 1))
            degrees = np.array([in_x.degrees, in_y.degrees])
            is_done = (degrees > 0).all(axis=0)
            kept.append([part[:, is_done] for part in (middles, halves, degrees)])
            # The error of a product of two rules is at most the sum of theirs.
            error = np.logaddexp(in_x.errors, in_y.errors)
            errors.append(np.array([middles[0], halves[0], error])[:, is_done])
            if is_done.all():
                self._middles, self._halves, self._degrees = map(np.hstack, zip(*kept, strict=True))
                # For each panel, negligible or not: its middle and half width in x, and its error.
                self._errors = np.hstack(errors)
                return

            # Where neither axis fails by itself, it is the width of both that blurs the bound.
            # Then each is split, unless it is at most half as wide as the other.
            is_too_wide = np.array([in_x.is_too_wide, in_y.is_too_wide])
            split = is_too_wide | (~is_too_wide.any(axis=0) & (2 * halves > halves[::-1]))
            middles, halves = _halved(middles[:, ~is_done], halves[:, ~is_done], split[:, ~is_done])
        raise NotNumeric("the double integral needs too many panels")

    def _rules(self, middles: Any, halves: Any, area: Any, axis: int) -> _Rules:
        """The fewest nodes along an axis that some ellipse proves enough, as in `quadrature`.

        Each ellipse is taken with the other variable anywhere in the panel. One more row has that
        variable at its middle, and only shows which axis is to blame.
        """
        rho = np.array([*_ELLIPSES, _ELLIPSES[1]])[:, None]
        real, imaginary = np.zeros((2, 2, len(rho), middles.shape[1]))
        real[1 - axis, :-1] = halves[1 - axis]
        real[axis], imaginary[axis] = (halves[axis] * (rho + s / rho) / 2 for s in (1, -1))
        largest = self._sector(middles[:, None, :], real, imaginary).high
        with_one_node = largest + area + np.log(32 / 15 / (rho**2 - 1))
        needed = 1 + (with_one_node - self._scale - _TOLERANCE) / (2 * np.log(rho))
        needed = np.where(np.isnan(needed), np.inf, needed)
        best = needed[:-1].argmin(axis=0), np.arange(middles.shape[1])
        degrees = np.append(_DEGREES, 0)[np.searchsorted(_DEGREES, needed[best])]
        errors = with_one_node[best] - (2 * degrees - 2) * np.log(rho[best[0], 0])
        return _Rules(degrees, errors, (degrees == 0) & (needed[-1] > _DEGREES[-1]))

    def _sector(self, middles: Any, real: Any, imaginary: Any) -> Sector:
        """All values on the boxes with these half widths. Without `imaginary`, on real panels."""
        is_real = imaginary is None
        ranges = zip(
            middles * _LN2, real * _LN2, (0, 0) if is_real else imaginary * _LN2, strict=True
        )
        values = self._sectors(*(Sector(m - r, m + r, -i, i, is_real) for m, r, i in ranges))
        low, high, _ = np.broadcast_arrays(values.low, values.high, real[0])
        return values._replace(low=low, high=high)

    def _gauss(self, middles: Any, halves: Any, degrees: Any) -> tuple[Any, Any]:
        """For each panel, the sum of the product rule and a bound on its rounding."""
        sums, rounding = np.zeros((2, middles.shape[1]), Long)
        for pair in np.unique(degrees, axis=1).T:
            alike = (degrees == pair[:, None]).all(axis=0)
            (x, x_weights), (y, y_weights) = (
                _nodes(middles[i, alike], halves[i, alike], int(pair[i])) for i in (0, 1)
            )
            grid = Rounded(*(p[:, :, None] for p in x)), Rounded(*(p[:, None, :] for p in y))
            value, error = self._values(*grid)
            sums[alike], rounding[alike] = (
                ((part * y_weights[:, None, :]).sum(axis=2) * x_weights).sum(axis=1)
                for part in (value, (error + _SUM_ERROR * abs(value)) * EPS)
            )
        if not np.isfinite(rounding).all():
            raise NotNumeric("the integrand cannot be computed on arrays")
        return sums, rounding


def _first_panels(reach: int, are_endless: Sequence[bool]) -> tuple[Any, Any]:
    """The middles and half widths of a coarse grid, which is finest around 1."""
    up_to_one, beyond_one = [-reach, -16, -4, 0], [4, 16, reach]
    x, y = (np.array(up_to_one + beyond_one if endless else up_to_one) for endless in are_endless)
    corners = np.meshgrid(x[:-1], y[:-1]), np.meshgrid(x[1:], y[1:])
    low, high = (np.array([axis.ravel() for axis in grid], float) for grid in corners)
    return (low + high) / 2, (high - low) / 2


def _nodes(middles: Any, halves: Any, degree: int) -> tuple[Rounded, Any]:
    """The nodes of each panel as values of the variable, and their weights in its logarithm."""
    nodes, weights = _rule(degree)
    halves = halves.astype(Long)[:, None]
    x = np.exp2(middles.astype(Long))[:, None] * np.exp2(halves * nodes)
    return Rounded(x, x * (5 + halves)), halves * weights * np.log(Long(2))


@cache
def _rule(degree: int) -> Any:
    return np.array([[to_long(part) for part in node] for node in gauss_rule(degree, _BITS)]).T


def _halved(middles: Any, halves: Any, split: Any) -> tuple[Any, Any]:
    """The panels, each cut in two along every axis for which `split` is true."""
    for axis in (0, 1):
        halves = halves.copy()
        halves[axis, chosen := split[axis]] /= 2
        step = np.zeros_like(halves)
        step[axis] = halves[axis] * chosen
        middles = np.hstack([middles - step, (middles + step)[:, chosen]])
        halves, split = (np.hstack([part, part[:, chosen]]) for part in (halves, split))
    return middles, halves


def _with_constants(
    arithmetic: Arithmetic,
    converted: Callable[[arb], Any],
    variables: set[sp.Symbol],
    constant: Callable[[sp.Basic], arb],
) -> Arithmetic:
    """The arithmetic, with constants converted from balls, and b^y written as exp(y·log b)."""

    def operation(node: sp.Basic) -> Operation:
        if symbols_of(node).isdisjoint(variables):
            value = converted(constant(node))
            return (lambda: value), ()
        if node.is_Pow and not node.exp.is_number:
            logarithm = sp.log(node.base, evaluate=False)
            return arithmetic(sp.exp(sp.Mul(node.exp, logarithm, evaluate=False), evaluate=False))
        return arithmetic(node)

    return operation
