"""Signs and zeros on a cell, by subdividing it until interval arithmetic decides."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial

from flint import arb
from sympy import Expr, Symbol, oo

from symsynth.core.expressions import BINDERS, symbols_of
from symsynth.numerics.asymptotics import Tail
from symsynth.numerics.balls import INFINITY, precision
from symsynth.numerics.bisection import bisection
from symsynth.numerics.formula import NotNumeric, Point, Range
from symsynth.numerics.growth import Growth, Span
from symsynth.numerics.intervals import HALF_LINE, Interval, add, multiply
from symsynth.regions.cells import Cell
from symsynth.regions.signs import signs

# For each variable: the fraction of the way through its range, or the distance if that has no end.
Box = tuple[Interval, ...]

_BITS = 96
_ZERO, _ONE = arb(0), arb(1)
_MINUS_ONE = Interval(-_ONE, -_ONE)


class Subdivision:
    """The values of an expression on boxes that cover a cell.

    Without `parameters`, each of those ranges over all that its sign allows.
    """

    def __init__(self, expr: Expr, cell: Cell, parameters: Point | None = None) -> None:
        self._expr, self._range = expr, Range(expr)
        needed = set(symbols_of(expr))
        bounds: list[tuple[Symbol, Range, Range | None, bool]] = []
        for v, low, high in reversed(cell.bounds):
            if v in needed:
                needed |= symbols_of(low) | symbols_of(high)
            bounds.insert(0, (v, Range(low), None if high is oo else Range(high), v in needed))
        self._bounds = bounds
        self._given = {s: _allowed(s) for s in needed}
        self._given |= {s: Interval.around(value) for s, value in (parameters or {}).items()}
        self._whole = tuple(
            (Interval(_ZERO, _ONE) if high else HALF_LINE) if varies else Interval(*[_ONE / 2] * 2)
            for _, _, high, varies in bounds
        )

    def undecided(
        self, is_settled: Callable[[Interval], bool], splits: int
    ) -> Iterator[Box | None]:
        """Ever smaller boxes that `is_settled` does not accept, then None if some remain."""
        boxes = deque([(self._whole, 0)])
        axes = [i for i, bound in enumerate(self._bounds) if bound[-1]]
        while boxes:
            box, depth = boxes.popleft()
            with precision(_BITS):
                if is_settled(self._values(box)) or is_settled(self._far_values(box, axes)):
                    continue
            yield box
            if not axes or (splits := splits - 1) < 0:
                yield None
                return
            i = axes[depth % len(axes)]
            with precision(_BITS):
                halves = _halves(box[i], self._bounds[i][2] is not None)
            boxes += [((*box[:i], half, *box[i + 1 :]), depth + 1) for half in halves]

    def centre(self, box: Box) -> Point:
        with precision(_BITS):
            middles = [_halves(side, False)[0].high for side in box]
            ranges = self._ranges(tuple(Interval(middle, middle) for middle in middles))
            return {symbol: side.ball.mid() for symbol, side in ranges.items()}

    def _ranges(self, box: Box) -> dict[Symbol, Interval]:
        ranges = dict(self._given)
        for (v, low, high, _), side in zip(self._bounds, box, strict=True):
            if not all(s in ranges for end in (low, high) if end for s in end.variables):
                continue
            start = low.at(ranges)
            width = high and add(high.at(ranges), multiply(_MINUS_ONE, start))
            ranges[v] = add(start, multiply(width, side) if width else side)
        return ranges

    def _values(self, box: Box) -> Interval:
        return self._range.at(self._ranges(box))

    def _far_values(self, box: Box, axes: list[int]) -> Interval:
        """Only the sign, where one variable runs to infinity and terms compete."""
        far = [i for i in axes if box[i].high == INFINITY]
        ranges = self._ranges(box) if len(far) == 1 else {}
        if not ranges or not ranges[v := self._bounds[far[0]][0]].low >= 16:
            return Interval(-INFINITY, INFINITY)
        values = {symbol: Growth(side.ball) for symbol, side in ranges.items()}
        tail = Tail(ranges[v].low, {**values, v: Growth(_ONE, Span.of(1))})
        return Interval.around(tail.of(self._expr).c)


def _allowed(symbol: Symbol) -> Interval:
    found = signs(symbol)
    return Interval(-INFINITY if -1 in found else _ZERO, INFINITY if 1 in found else _ZERO)


def _halves(side: Interval, is_fraction: bool) -> tuple[Interval, Interval]:
    """Towards zero and infinity the steps grow, so that every scale is reached."""
    low, high = side
    if high == INFINITY:
        middle = _ONE if low == 0 else (2 * low).max(low**1.25)
    elif low == 0 and not is_fraction:
        middle = (high / 2).min(high**1.25)
    else:
        middle = (low * high).sqrt() if 0 < 4 * low < high else (low + high) / 2
    return Interval(low, middle.mid()), Interval(middle.mid(), high)


def holds_throughout(expr: Expr, cell: Cell, test: Callable[[Interval], bool], splits: int) -> bool:
    """Whether `test` accepts the values of `expr` on every part of the cell and its boundary."""
    if cell.aliases or expr.has(*BINDERS):
        return False
    try:
        return None not in Subdivision(expr, cell).undecided(test, splits)
    except NotNumeric:
        return False


def has_no_zero(expr: Expr, cell: Cell) -> bool:
    return holds_throughout(expr, cell, lambda values: bool(values.sign), 40)


def sign_changes(margin: Expr, v: Symbol, point: Point, splits: int = 3000) -> Iterator[arb | None]:
    """Points next to where `margin` changes sign for v > 0, then None if there may be more."""
    values = Range(margin)
    others = {symbol: Interval.around(value) for symbol, value in point.items()}

    def sign(low: arb, high: arb) -> int:
        return values.at({**others, v: Interval(low, high)}).sign

    def has_left(first_sign: int, t: arb) -> bool:
        return not first_sign or sign(t, t) != first_sign

    sides = deque([HALF_LINE])
    for _ in range(splits):
        if not sides:
            return
        with precision(_BITS):
            low, high = side = sides.popleft()
            if sign(low, high) or high < 2.0**-400 or low > 2.0**400:
                continue
            if not high - low < low / 64:
                sides += _halves(side, False)
                continue
            left = sign(low, low)
            if left and left == sign(high, high):
                sides += _halves(side, False) if high - low > low * 2.0**-60 else ()
                continue
            low, high = bisection(
                partial(has_left, left), low, high, is_narrow=lambda a, b: not b - a > a * 2.0**-70
            )
            # Other roots may lie on either side of this one.
            rest = (side.low, low * (1 - 2.0**-12)), (high * (1 + 2.0**-12), side.high)
            sides += [Interval(a.mid(), b.mid()) for a, b in rest if a < b]
        yield low
    yield None
