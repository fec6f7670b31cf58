"""Arrays of sectors of the complex plane: ranges of log|z| and of arg z.

A box in the logarithm of a variable is a sector, and products and powers of sectors lose nothing.
A result is finite only where the expression is analytic. Rounding is covered by `_SLACK`.
"""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import arb

from symsynth.numerics.functions.catalogue import record_of
from symsynth.numerics.functions.record import HalfSum
from symsynth.numerics.program import NotNumeric, Operation

_SLACK = 1e-13
_TURN = 2 * np.pi
# From minus this to this is more than a whole turn, and says that the angle is unknown.
_ANY_ANGLE = 9
# An angle counts as less than a half turn only by this much.
_CLEARANCE = 1e-6
# What a double can hold.
_LARGEST, _LARGEST_EXPONENT = 1e300, 700


class Sector(NamedTuple):
    """The z with log|z| from `low` to `high`, and an angle from `first` to `last`."""

    low: Any
    high: Any
    first: Any
    last: Any
    # Whether all its points are known to be real, which no range of angles could show.
    is_real: bool = False

    @classmethod
    def of(cls, ball: arb) -> "Sector":
        if not (ball > 0 or ball < 0):
            return cls(-np.inf, float(ball.abs_upper().log()) + 1, -np.pi, np.pi, True)
        angle, size = 0.0 if ball > 0 else np.pi, abs(ball).log()
        return cls(float(size.lower()), float(size.upper()), angle, angle, True)


class _Box(NamedTuple):
    """A rectangle in the complex plane. Sums are easy in boxes, as products are in sectors."""

    left: Any
    right: Any
    bottom: Any
    top: Any


def _product(*factors: Sector) -> Sector:
    *ranges, are_real = zip(*factors, strict=True)
    low, high, first, last = (reduce(np.add, parts) for parts in ranges)
    return Sector(low, high, first, last, all(are_real))


def _turned(z: Sector, angle: Any) -> Sector:
    """Turned back by this angle, and by whole turns to lie around 0."""
    angle = angle + _TURN * np.round(((z.first + z.last) / 2 - angle) / _TURN)
    return z._replace(first=z.first - angle, last=z.last - angle)


def _cosines(first: Any, last: Any) -> tuple[Any, Any]:
    """The least and the greatest cosine of the angles in this range."""
    ends = np.cos(first), np.cos(last)
    has_crest = np.floor(last / _TURN) * _TURN >= first
    has_trough = np.floor(last / _TURN - 0.5) * _TURN + np.pi >= first
    is_wide = np.logical_not(last - first < _TURN)
    least = np.where(has_trough | is_wide, -1, np.minimum(*ends))
    return least, np.where(has_crest | is_wide, 1, np.maximum(*ends))


def _box(z: Sector, scale: Any = 0.0) -> _Box:
    """A box around z·exp(-scale)."""
    small, large = (np.exp(np.minimum(end - scale, _LARGEST_EXPONENT)) for end in (z.low, z.high))
    large = np.where(z.high - scale < _LARGEST_EXPONENT, large, np.inf)

    def along(direction: float) -> tuple[Any, Any]:
        least, most = _cosines(z.first - direction, z.last - direction)
        least, most = least - _SLACK, most + _SLACK
        return least * np.where(least < 0, large, small), most * np.where(most > 0, large, small)

    bottom, top = (0 * small, 0 * small) if z.is_real else along(np.pi / 2)
    return _Box(*along(0), bottom, top)


def _sector(box: _Box) -> Sector:
    """A sector around the box. Its angles are those of the corners, unless the box holds 0."""
    left, right, bottom, top = box
    near = np.hypot(
        np.maximum(np.maximum(left, -right), 0), np.maximum(np.maximum(bottom, -top), 0)
    )
    far = np.hypot(np.maximum(-left, right), np.maximum(-bottom, top))
    middle = np.arctan2(bottom + top, left + right)
    turns = [np.arctan2(y, x) - middle for x in (left, right) for y in (bottom, top)]
    turns = [turn - _TURN * np.round(turn / _TURN) for turn in turns]
    first = np.where(near > 0, middle + reduce(np.minimum, turns), -_ANY_ANGLE)
    last = np.where(near > 0, middle + reduce(np.maximum, turns), _ANY_ANGLE)
    return Sector(np.log(near), np.log(far), first, last)


def _sum(*terms: Sector) -> Sector:
    """The better of two enclosures: by boxes, which suit terms of unlike size, and by a cone.

    Both are taken with the largest term turned to the positive axis.
    """
    is_real = all(z.is_real for z in terms)
    scale, angle = _largest_term(terms)
    angle = np.where(np.isfinite(angle), np.pi * np.round(angle / np.pi) if is_real else angle, 0)
    turned = [_turned(z, angle)._replace(is_real=is_real) for z in terms]
    boxed = _sector(_Box(*map(sum, zip(*(_box(z, scale) for z in turned), strict=True))))
    cone, is_convex = _cone(turned)
    is_boxed = ~is_convex | (boxed.last - boxed.first < cone.last - cone.first)
    return Sector(
        np.fmax(cone.low, boxed.low + scale),
        np.where(np.isnan(cone.high), cone.high, np.fmin(cone.high, boxed.high + scale)),
        np.where(is_boxed, boxed.first, cone.first) + angle,
        np.where(is_boxed, boxed.last, cone.last) + angle,
        is_real,
    )


def _largest_term(terms: tuple[Sector, ...]) -> tuple[Any, Any]:
    """The logarithm of its greatest size, and its middle angle."""
    scale, angle = terms[0].high, (terms[0].first + terms[0].last) / 2
    for z in terms[1:]:
        angle = np.where(z.high > scale, (z.first + z.last) / 2, angle)
        scale = np.maximum(z.high, scale)
    return scale, angle


def _cone(terms: list[Sector]) -> tuple[Sector, Any]:
    """The sum by the cone that holds all terms, and whether that is less than a half plane.

    If so, the sum stays in it, and is at least as long as the terms' parts along its axis.
    """
    first = reduce(np.minimum, (z.first for z in terms))
    last = reduce(np.maximum, (z.last for z in terms))
    is_convex, axis = last - first < np.pi - _CLEARANCE, (first + last) / 2
    along = (z.low + np.log(np.cos(np.maximum(axis - z.first, z.last - axis))) for z in terms)
    low = np.where(is_convex, reduce(np.logaddexp, along), -np.inf)
    return Sector(low, reduce(np.logaddexp, (z.high for z in terms)), first, last), is_convex


def _off_the_cut(z: Sector) -> Sector:
    """With its principal argument. Nan where it may touch the negative axis."""
    z = _turned(z, 0)
    is_clear = (z.first > _CLEARANCE - np.pi) & (z.last < np.pi - _CLEARANCE) & (z.low > -np.inf)
    low, high, first, last = (np.where(is_clear, part, np.nan) for part in z[:4])
    return Sector(low, high, first, last, z.is_real)


def _power(z: Sector, p: float, is_whole: bool) -> Sector:
    low, high, first, last, is_real = z if is_whole else _off_the_cut(z)
    if p < 0:
        low, high, first, last = high, low, last, first
    return Sector(p * low, p * high, p * first, p * last, is_real)


def _exp(*terms: Sector) -> Sector:
    """The exponential of the sum of the terms. That of a box is exactly a sector."""
    left, right, bottom, top = map(sum, zip(*map(_box, terms), strict=True))
    # An exponent that is itself singular may seem to be far below zero.
    is_bounded = reduce(np.logical_and, (z.high < np.inf for z in terms))
    is_known = top - bottom < _TURN
    first, last = np.where(is_known, bottom, -_ANY_ANGLE), np.where(is_known, top, _ANY_ANGLE)
    high = np.where(is_bounded, np.maximum(right, -_LARGEST), np.nan)
    return Sector(np.minimum(left, _LARGEST), high, first, last, all(z.is_real for z in terms))


def _log(z: Sector) -> Sector:
    low, high, first, last, is_real = _off_the_cut(z)
    box = _Box(low - _SLACK, high + _SLACK, first - _SLACK, last + _SLACK)
    return _sector(box)._replace(is_real=is_real)


def _rotation(angle: float, is_real: bool) -> Sector:
    """The number exp(i·angle)."""
    return Sector(0, 0, angle, angle, is_real)


def _half_sum(form: HalfSum, z: Sector) -> Sector:
    """A circular or hyperbolic sine or cosine, from its two exponentials."""
    turn, stays_real = (np.pi / 2, False) if form.is_circular else (0, True)
    plus, minus = (_exp(_product(z, _rotation(a, stays_real))) for a in (turn, turn + np.pi))
    total = _sum(plus, _product(minus, _rotation(np.pi if form.is_odd else 0, True)))
    back = -turn if form.is_odd else 0
    total = _product(total, Sector(-np.log(2), -np.log(2), back, back, stays_real))
    if not (form.is_circular and z.is_real):
        return total
    # The sine or cosine of a real number is at most 1 in size, however wide its range is.
    is_wide = ~(total.high < 0)
    low, high, first, last = (
        np.where(is_wide, bound, part)
        for bound, part in zip((-np.inf, 0, -_ANY_ANGLE, _ANY_ANGLE), total, strict=False)
    )
    return Sector(low, np.where(z.high < np.inf, high, np.nan), first, last, True)


_BUILT_IN: dict[type, Callable[..., Sector]] = {sp.Add: _sum, sp.Mul: _product, sp.log: _log}


def on_sectors(node: sp.Basic) -> Operation:
    """The arithmetic of sectors. An exponent must be a number."""
    if isinstance(node, sp.exp):
        return _exp, sp.Add.make_args(node.args[0])
    if node.is_Pow:
        return partial(_power, p=float(node.exp), is_whole=bool(node.exp.is_Integer)), (node.base,)
    if type(node) in _BUILT_IN:
        return _BUILT_IN[type(node)], node.args
    if (arrays := record_of(node).arrays) is None:
        raise NotNumeric(f"{type(node).__name__} is not computed on arrays")
    if isinstance(arrays.exponentials, HalfSum):
        return partial(_half_sum, arrays.exponentials), node.args
    return on_sectors(arrays.exponentials(*node.args))
