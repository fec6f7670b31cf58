"""Enclosures that hold for every t beyond some point, for tails and singular ends of integrals.

Interval arithmetic makes ∞·0 of t⁵·exp(-t). Here a value is a bounded factor times a scale of
growth, so that the scales can cancel first. An end at 0 is the same problem, in the variable 1/t.
"""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq
from sympy import Add, Basic, Expr, Mul, Pow, S, Symbol, exp, log
from sympy.core.cache import cacheit

from symsynth.numerics import analytic, intervals
from symsynth.numerics.analytic import disc
from symsynth.numerics.arithmetics import continuation_of, on_balls, on_intervals
from symsynth.numerics.balls import FRACTION, NAN, ONE, ZERO
from symsynth.numerics.functions.catalogue import primitive, record_of
from symsynth.numerics.functions.record import End
from symsynth.numerics.growth import FIRST_POWER, GRID, NO_POWER, Growth, Span
from symsynth.numerics.growth_bounds import UNKNOWN, GrowthBounds, starts_at_zero_or_above
from symsynth.numerics.intervals import LINE, Interval
from symsynth.numerics.logic import RELATIONS, Truth, all_hold, possible_branches
from symsynth.numerics.real_balls import integer_power
from symsynth.numerics.vanishing import common_factor, rate_of_vanishing

# For l'Hôpital's rule: the highest order, and how many derivatives one tail may take in all.
_DEEPEST, _MOST_DERIVATIVES = 6, 30
# Where log(start) is beyond this, what still cancels is worth some algebra.
_FAR_LOGARITHM = 11
# What vanishes is bounded by a power of t: this share of its slope's, or this one if the slope has
# an exponential.
_SHARE_OF_POWER, _POWER_FOR_EXPONENTIAL = fmpq(15, 16), fmpq(-16)


class Tail(GrowthBounds):
    """The growth of expressions for all t >= `start` >= 16, given that of their symbols.

    A value that depends on a complex ball is finite only where it is analytic in that ball.
    `limit` is the one symbol that varies with t and where it tends, if there is only one.
    """

    def __init__(
        self, start: arb, symbols: Mapping[Symbol, Growth], limit: tuple[Symbol, Expr] | None = None
    ) -> None:
        super().__init__(start, {s for s, value in symbols.items() if isinstance(value.c, acb)})
        self._known: dict[Basic, Any] = dict(symbols)
        self._limit = limit
        self._depth = self._derivatives = 0

    def of(self, node: Basic) -> Any:
        """The growth of an expression, or the truth of a condition."""
        if node not in self._known:
            value = self._compute(primitive(node))
            # A factor that holds zero may be a sign that the leading terms have cancelled.
            if isinstance(value, Growth) and value.c.contains(0) and not value.c.is_zero():
                value = self._by_lhopital(node) or value
            self._known[node] = value
        return self._known[node]

    def _compute(self, node: Basic) -> Any:
        if node.is_Relational:
            side = self._sign(self.of(node.lhs - node.rhs))
            return RELATIONS[type(node)](arb(side), ZERO) if side else None
        if not node.args:
            value = on_balls(node)[0]()
            return Growth(value) if isinstance(value, arb) else value
        if not isinstance(node, Expr):  # a connective or a tuple
            return on_balls(node)[0](*map(self.of, node.args))
        return self._compound(node)

    def _compound(self, node: Expr) -> Growth:
        if node.is_Add:
            return reduce(self._combined, map(self.of, node.args))
        if node.is_Mul:
            factors = list(map(self.of, node.args))
            return Growth(ZERO) if any(f.c.is_zero() for f in factors) else _product(factors)
        if node.is_Pow:
            growth = self._power(*node.args)
            if growth.c.is_finite() or self._has_complex_symbol(node):
                return growth
            return Growth(self._by_intervals(node).ball)
        if isinstance(node, exp):
            return _product([self._exponential(term) for term in Add.make_args(node.args[0])])
        if isinstance(node, log):
            return self._logarithm(self.of(node.args[0]))
        if isinstance(node, sp.Abs | sp.sign | sp.Heaviside | sp.Min | sp.Max | sp.Piecewise):
            return self._switch(node)
        return self._function(node) if isinstance(node, sp.Function) else UNKNOWN

    def _by_intervals(self, node: Expr) -> Interval:
        """For what is bounded though its parts have no one scale, such as 1/cosh(x - y)."""
        if type(node) not in (Add, Mul, Pow, exp, sp.cosh):
            return self.interval(g) if (g := self.of(node)).c.is_finite() else LINE
        operation, args = on_intervals(node)
        return operation(*map(self._by_intervals, args))

    def _power(self, base: Expr, exponent: Expr) -> Growth:
        """A bounded real exponent raises the factor and multiplies the exponents of the scale."""
        g, n = self.of(base), self._ball(self.of(exponent))
        if isinstance(n, acb) or not abs(n) < GRID:
            return self._exponential(Mul(exponent, log(base, evaluate=False)))
        if exponent.is_Integer:
            whole = int(exponent)
            c = g.c**whole if isinstance(g.c, acb) else integer_power(g.c, whole)
        elif self._is_complex(g):
            c = analytic.raised(g.c, n) if self._sign(g) > 0 else NAN
        else:
            low, high = Interval.around(g.c)
            # A ball that starts at 0 reaches a little below, where a positive symbol cannot be.
            if base.is_Symbol and base.is_positive and starts_at_zero_or_above(g.c):
                low = max(low, ZERO)
            c = intervals.raised(Interval(low, high), Interval.around(n)).ball
        span = Span.of(fmpq(exponent.p, exponent.q) if exponent.is_Rational else n)
        e = Add(*(term * exponent for term in Add.make_args(g.e)))
        return Growth(c, g.p.times(span), g.q.times(span), e)

    def _exponential(self, term: Expr) -> Growth:
        """exp(term): a factor if the term hardly varies, and otherwise a scale."""
        g = self.of(term)
        if (ball := self._ball(g)).is_finite() and ball.rad() < 1:
            return Growth(ball.exp())
        return Growth(ONE, e=term) if g.c.is_finite() else UNKNOWN

    def _logarithm(self, g: Growth) -> Growth:
        """log c + p·log t + e + q·log log t, where log log t lies between 0 and √(log t)."""
        if self._sign(g) <= 0:
            return UNKNOWN
        terms = [Growth(g.c.log()), Growth(g.p.ball, q=FIRST_POWER), self.of(g.e)]
        if g.q != NO_POWER:
            terms.append(Growth(g.q.ball * FRACTION, q=Span.of(fmpq(1, 2))))
        return reduce(self._combined, terms)

    def _switch(self, node: Expr) -> Growth:
        """The union of the branches that may hold. It is analytic only if there is just one."""
        values, _ = possible_branches(self._branches(node))
        possible = list(map(self.of, values))
        if len(possible) > 1 and self._has_complex_symbol(node):
            return UNKNOWN
        return reduce(lambda a, b: self._combined(a, b, arb.union), possible)

    def _branches(self, node: Expr) -> list[tuple[Expr, Truth]]:
        """A step or corner as the values and conditions of a `Piecewise` that covers all t."""
        if isinstance(node, sp.Min | sp.Max):
            beats = sp.Le if isinstance(node, sp.Min) else sp.Ge

            def wins(arg: Expr) -> Truth:
                rivals = set(node.args) - {arg}
                return all_hold(*(self.of(beats(arg, rival, evaluate=False)) for rival in rivals))

            return [(arg, wins(arg)) for arg in node.args]
        if isinstance(node, sp.Piecewise):
            return [(value, self.of(test)) for value, test in (*node.args, (S.Zero, S.true))]
        z = node.args[0]
        side = self._sign(self.of(z))
        right = z if isinstance(node, sp.Abs) else S.One
        left = S.Zero if isinstance(node, sp.Heaviside) else -right
        return [(right, side > 0 if side else None), (left, True)]

    def _function(self, node: sp.Function) -> Growth:
        """By what its record says of its ends, or else as a bounded factor."""
        if not all(isinstance(arg, Expr) for arg in node.args):
            return UNKNOWN
        args = list(map(self.of, node.args))
        balls = list(map(self._ball, args))
        if all(isinstance(order, arb) and order.is_finite() for order in balls[:-1]):
            growth = self._at_an_end(node, balls[0], args[-1], balls[-1])
            if growth is not None and growth.c.is_finite():
                return growth
        if not any(map(self._is_complex, args)):
            return Growth(on_intervals(node)[0](*map(self.interval, args)).ball)
        if isinstance(node, sp.sin | sp.cos) and args[-1].e is S.Zero and not balls[-1].is_finite():
            return self._complex_wave(node, args[-1])
        if not all(ball.is_finite() for ball in balls):
            return UNKNOWN
        return Growth(continuation_of(record_of(node), len(args))(*balls[:-1], acb(balls[-1])))

    def _complex_wave(self, node: sp.Function, z: Growth) -> Growth:
        """The sine and the cosine of z are at most exp|Im z| in size."""
        height = _height_of(node)
        self._known[height] = z._replace(c=z.c.imag.abs_upper())
        return Growth(disc(ONE), e=height) if z.c.is_finite() else UNKNOWN

    def _at_an_end(self, node: sp.Function, order: arb, z: Growth, ball: Any) -> Growth | None:
        """The growth by the function's record, if its last argument may come near 0 or ∞.

        That argument has the growth `z`, and all its values in `ball`.
        """
        ends, side = record_of(node).ends, self._sign(z)
        if ends is None or not side:
            return None
        if ball.is_finite() and not (ends.also_near_zero and ball.contains(0)):
            return None
        if ends.only_if_large and not self._ball(self.of(1 / node.args[-1])).is_finite():
            return None
        if equal_form := ends.if_positive if side > 0 else ends.if_negative:
            return self.of(equal_form(*node.args))
        if side < 0 or ends.growth is None:
            return None
        least = (z.c.real / self._largest(z.inverse_scale)).lower()
        is_complex = self._is_complex(z)
        fraction = disc(ONE) if is_complex else FRACTION
        return ends.growth(End(node.args, order, ball, least, z.c, is_complex, fraction, self.of))

    def _by_lhopital(self, node: Basic) -> Growth | None:
        """The growth of something that tends to zero, from its derivative, which cancels less."""
        if self._limit is None or self._depth >= _DEEPEST or self._derivatives >= _MOST_DERIVATIVES:
            return None
        variable, end = self._limit
        is_far = bool(self._log_start > _FAR_LOGARITHM) and end != 0
        if is_far and node.is_Add and (product := common_factor(node, variable)).is_Mul:
            growth = self.of(product)
        elif (rate := rate_of_vanishing(node, variable, end, is_far)) is not None:
            self._derivatives += 1
            self._depth += 1
            rate_growth = self.of(rate)
            self._depth -= 1
            growth = self._remainder(rate_growth)
        else:
            return None
        return growth if growth.c.is_finite() else None

    def _remainder(self, rate: Growth) -> Growth:
        """The integral of rate(s)/s over s > t, as a function of t.

        For c·s^p with p < 0 that is c·t^p/-p. For another rate, take any p < 0: since s^p <= t^p,
        it is a fraction of t^p times the integral of rate(s)·s^(-p-1) over the whole tail.
        """
        if rate.e is S.Zero and rate.q == NO_POWER and rate.p.low == rate.p.high < 0:
            return rate.scaled(1 / -rate.p.ball)
        p = rate.p.high * _SHARE_OF_POWER if rate.e is S.Zero else _POWER_FOR_EXPONENTIAL
        if p >= 0:
            return UNKNOWN
        rest = rate.times(Growth(ONE, Span.of(-p - 1)))
        return Growth(self.integral(rest) * FRACTION, Span.of(p))


def _product(factors: list[Growth]) -> Growth:
    return reduce(Growth.times, factors)


@cacheit
def _height_of(wave: Expr) -> Symbol:
    """A symbol for a bound on the imaginary part of the wave's argument, the same on every call."""
    return sp.Dummy(positive=True)
