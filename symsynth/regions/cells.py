"""Cells: regions in which each variable lies between two functions of the variables before it."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import permutations

from sympy import Abs, Add, Expr, Max, Min, Mul, S, Symbol, exp, expand, log, oo

from symsynth.core.errors import UndecidedError
from symsynth.core.exact import power
from symsynth.core.expressions import depends, derivative, separated, size, substitute
from symsynth.regions.assumptions import Assumptions, Undecidable
from symsynth.regions.factoring import factored
from symsynth.regions.signs import evident_sign

Bounds = tuple[tuple[Symbol, Expr, Expr], ...]
Parts = list[tuple["Cell", int]]


class SignChange(UndecidedError):
    """The sign that was asked for changes inside the cell: do the work on each part."""

    def __init__(self, parts: list["Cell"], signs: set[int] | None = None) -> None:
        super().__init__("a sign changes where it was needed to be constant")
        self.parts = parts
        self.signs = signs or set()


@dataclass(frozen=True)
class Cell:
    """An open region that is not empty. Its boundary has no mass, so < and <= are one."""

    bounds: Bounds
    assumptions: Assumptions = field(compare=False)
    # What the new variables of substitutions stand for, the latest last.
    aliases: tuple[Mapping[Symbol, Expr], ...] = ()
    may_assume: bool = True
    # Whether a curve may bound a variable although it is not known where it crosses the others.
    may_clamp: bool = False

    @classmethod
    def orthant(cls, variables: list[Symbol], assumptions: Assumptions) -> "Cell":
        return cls(tuple((v, S.Zero, oo) for v in variables), assumptions)

    def range(self, v: Symbol) -> tuple[Expr, Expr]:
        return next((low, high) for w, low, high in self.bounds if w == v)

    def without(self, v: Symbol) -> "Cell":
        return replace(self, bounds=tuple(bound for bound in self.bounds if bound[0] != v))

    def with_alias(self, u: Symbol, meaning: Expr) -> "Cell":
        return replace(self, aliases=(*self.aliases, {u: meaning}))

    def sign(self, expr: Expr) -> int:
        """The sign throughout the cell. An open question about parameters is taken as positive."""
        if (sign := evident_sign(expr)) is not None:
            return sign
        for alias in reversed(self.aliases):
            expr = substitute(expr, alias)
        parts = replace(self, aliases=()).partition(expr)
        # Even where the sign is the same on both sides of a cut, `expr` may be zero on it.
        if len(parts) > 1:
            raise SignChange([cell for cell, _ in parts], {sign for _, sign in parts})
        return parts[0][1]

    def proven_sign(self, expr: Expr, almost: bool = False) -> int | None:
        """The sign throughout the cell, or `almost` throughout, if that needs no assumption."""
        try:
            return replace(self, may_assume=False).sign(expr)
        except SignChange as split:
            return min(split.signs) if almost and len(split.signs) == 1 else None
        except Undecidable:
            return None

    def partition(self, expr: Expr) -> Parts:
        """Cut the cell into cells on each of which `expr` has one sign."""
        if (sign := evident_sign(expr)) is not None:
            return [(self, sign)]
        v = next((v for v, _, _ in reversed(self.bounds) if depends(expr, v)), None)
        if v is None:
            return [(self, self._sign_of_constant(expr))]
        if expr == v:
            return self._cut(v, S.Zero)
        if expr.is_Mul:
            parts = [(self, 1)]
            for factor in expr.args:
                parts = _times(parts, factor)
            return parts
        if expr.is_Pow:
            return [(cell, _sign_of_power(s, expr.exp)) for cell, s in self.partition(expr.base)]
        if isinstance(expr, Abs):
            return [(cell, abs(sign)) for cell, sign in self.partition(expr.args[0])]
        if isinstance(expr, log):
            return self.partition(expr.args[0] - 1)
        if expr.is_Add:
            return self._partition_by_sum(expr, v)
        raise Undecidable(expr)

    def _sign_of_constant(self, expr: Expr) -> int:
        if self.may_assume:
            return self.assumptions.assume_sign(expr)
        if len(found := self.assumptions.signs(expr)) > 1:
            raise Undecidable(expr)
        return next(iter(found))

    def _partition_by_sum(self, total: Add, v: Symbol) -> Parts:
        weights: dict[Expr, Expr] = {}
        for term in total.args:
            weight, shape = separated(term, v)
            weights[shape] = weights.get(shape, S.Zero) + weight
        constant = weights.pop(S.One, S.Zero)
        if len(weights) == 1 and not next(iter(weights)).is_Mul:
            ((shape, weight),) = weights.items()
            return [
                (part, sign * side if sign else side)
                for cell, sign in self.partition(weight)
                for part, side in (
                    cell._compare(shape, -constant / weight, v)
                    if sign
                    else cell.partition(constant)
                )
            ]
        for rewritten in _rewritings(total, weights, constant, v):
            if rewritten != total:
                with suppress(Undecidable):
                    return self.partition(rewritten)
                break
        numerator, denominator = total.as_numer_denom()
        if depends(denominator, v) and size(numerator) < size(total):
            return _times(self.partition(numerator), denominator)
        # Terms such as √(v - 1) have a sign on the cell, though none by their form.
        own = replace(self, may_assume=False)
        sides = [own.partition(term) for term in total.args]
        if all(len(parts) == 1 and parts[0][1] == sides[0][0][1] for parts in sides):
            return [(self, sides[0][0][1])]
        raise Undecidable(total)

    def _compare(self, shape: Expr, level: Expr, v: Symbol) -> Parts:
        """Partition by the sign of shape - level, undoing the outermost function of `shape`."""
        if shape == v:
            return self._cut(v, level)
        if shape.is_Add:
            return self.partition(shape - level)
        if isinstance(shape, log):
            return self.partition(shape.args[0] - exp(level))
        if not (isinstance(shape, exp) or shape.is_Pow):
            raise Undecidable(shape - level)
        base, exponent = (S.Exp1, shape.args[0]) if isinstance(shape, exp) else shape.args
        if depends(base, v) and depends(exponent, v):
            raise Undecidable(shape - level)
        return self._compare_power(base, exponent, level, v)

    def _compare_power(self, base: Expr, exponent: Expr, level: Expr, v: Symbol) -> Parts:
        """Partition by the sign of base^exponent - level, where only one of the two holds `v`."""
        parts = []
        for cell, side in self.partition(base):
            if side < 0 and not exponent.is_Integer:
                parts.append((cell, -1))  # not real here, so no inequality asks for this part
                continue
            flip = -1 if side < 0 and exponent.is_odd else 1
            for part, sign in cell.partition(flip * level):
                if sign <= 0:
                    found = [(part, 1)]
                elif depends(exponent, v):
                    found = part.partition(exponent * log(base) - log(level))
                else:
                    root = power(flip * level, 1 / exponent)
                    found = _times(part.partition(exponent), side * base - root)
                parts += [(piece, flip * s) for piece, s in found]
        return parts

    def _cut(self, v: Symbol, root: Expr) -> Parts:
        low, high = self.range(v)
        try:
            return self._cut_at_crossings(v, root, low, high)
        except Undecidable:
            if not self.may_clamp or v != self.bounds[-1][0]:
                raise
        edge = Max(low, root if high is oo else Min(root, high, evaluate=False), evaluate=False)
        return [(self.within(v, low, edge), -1), (self.within(v, edge, high), 1)]

    def _cut_at_crossings(self, v: Symbol, root: Expr, low: Expr, high: Expr) -> Parts:
        parts = []
        for cell, above_low in self.partition(root - low):
            if above_low <= 0:
                parts.append((cell, 1))
                continue
            for part, below_high in [(cell, 1)] if high is oo else cell.partition(high - root):
                if below_high <= 0:
                    parts.append((part, -1))
                else:
                    parts += [(part.within(v, low, root), -1), (part.within(v, root, high), 1)]
        return parts

    def within(self, v: Symbol, low: Expr, high: Expr) -> "Cell":
        bounds = tuple((v, low, high) if bound[0] == v else bound for bound in self.bounds)
        return replace(self, bounds=bounds)


def _sign_of_power(base_sign: int, exponent: Expr) -> int:
    """A fractional power of a negative number is not real, and counts as zero."""
    return int(base_sign ** abs(exponent.p)) if exponent.is_Integer else max(base_sign, 0)


def _times(parts: Parts, factor: Expr) -> Parts:
    return [(part, sign * s) for cell, sign in parts for part, s in cell.partition(factor)]


def _rewritings(total: Add, weights: dict[Expr, Expr], constant: Expr, v: Symbol) -> Iterator[Expr]:
    """Expressions of the same sign in which `v` may occur only once in each factor."""
    if size(total) > 200:
        return
    if len(weights) == 2 and constant == 0:
        (first, a), (second, b) = weights.items()
        ratio = (second / first).powsimp()
        if evident_sign(first) == 1 and not separated(ratio, v)[1].is_Mul:
            yield a + b * ratio
    for (shape, b), (square, a) in permutations(weights.items(), 2) if len(weights) == 2 else ():
        if shape**2 == square and constant != 0:
            yield a * (shape + b / (2 * a)) ** 2 + factored(constant - b**2 / (4 * a))
    product = factored(total)
    sums = [f for f in Mul.make_args(product) if depends(f, v) and evident_sign(f) is None]
    # Anything else only moves powers of v from one term to another.
    if len(sums) != 1 or not sums[0].is_Add or size(sums[0]) < size(total) or product == 0:
        yield product
    if total.is_polynomial(v):
        rate = derivative(total, v)
        curvature = expand(derivative(rate, v)) / 2
        if not depends(curvature, v):
            slope, start = (expand(substitute(e, {v: S.Zero})) for e in (rate, total))
            if curvature == 0:
                yield slope * v + start
            else:
                offset = slope / (2 * curvature)
                yield curvature * (v + offset) ** 2 + factored(start - curvature * offset**2)
