"""Enclosures that hold for every t beyond some point, for tails and singular ends of integrals.

Interval arithmetic makes ∞·0 of t⁵·exp(-t). Here a value is a bounded factor times a scale of
growth, so that the scales can cancel first.
"""

from collections.abc import Callable, Mapping
from functools import reduce
from operator import add
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq
from sympy import Add, Basic, Expr, Mul, Pow, S, Symbol, exp, log
from sympy.core.cache import cacheit

from symsynth.core.exact import with_plain_logarithms
from symsynth.core.expressions import symbols_of
from symsynth.numerics.analytic import ANALYTIC_FUNCTIONS, disc
from symsynth.numerics.balls import INFINITY, NAN, sign_of
from symsynth.numerics.functions import FUNCTIONS, integer_power, on_balls
from symsynth.numerics.growth import GRID, NO_POWER, Growth, Span
from symsynth.numerics.intervals import INTERVAL_FUNCTIONS, LINE, Interval, on_intervals
from symsynth.numerics.program import primitive
from symsynth.numerics.special import erfcx
from symsynth.numerics.vanishing import common_factor, rate_of_vanishing

_ZERO, _ONE = arb(0), arb(1)
_FRACTION = arb(0.5, 0.5)
# For l'Hôpital's rule: the highest order, and how many derivatives one tail may take in all.
_DEEPEST, _MOST_DERIVATIVES = 6, 30
_FIRST = Span.of(1)


_UNKNOWN = Growth(NAN)


class Tail:
    """Values for all t >= `start` >= 16, given those of the symbols.

    A value that depends on a complex ball is finite only where it is analytic in that ball.
    `limit` is the one symbol that varies with t and where it tends, if there is only one.
    """

    def __init__(
        self, start: arb, symbols: Mapping[Symbol, Growth], limit: tuple[Symbol, Expr] | None = None
    ) -> None:
        self._log = start.log()
        self._known: dict[Basic, Any] = dict(symbols)
        self._complex = {s for s, value in symbols.items() if isinstance(value.c, acb)}
        self._limit = limit
        self._depth = self._derivatives = 0

    def integral(self, g: Growth) -> Any:
        """The integral over t from the start to infinity."""
        if g.c.is_zero() or not g.c.is_finite():
            return g.c
        if g.e is S.Zero and g.q == NO_POWER and g.p.high < -1:
            low, high = ((arb(p + 1) * self._log).exp() / arb(-p - 1) for p in g.p)
            return g.c * low.union(high)
        # The integral of 1/(t·log²t) is 1/log t.
        weighted = g.times(Growth(_ONE, _FIRST, Span.of(2)))
        return g.c * self._up_to(self._largest(weighted) / self._log, g)

    def bound(self, g: Growth) -> arb:
        """An upper bound on the size."""
        return g.c.abs_upper() * self._largest(g) if not g.c.is_zero() else _ZERO

    def of(self, node: Basic) -> Any:
        """The growth of an expression, or the truth of a condition."""
        if node not in self._known:
            found = self._compute(primitive(node))
            if isinstance(found, Growth) and found.c.contains(0) and not found.c.is_zero():
                found = self._by_lhopital(node) or found
            self._known[node] = found
        return self._known[node]

    def _compute(self, node: Basic) -> Any:
        if node.is_Relational:
            gap = self.of(node.lhs - node.rhs)
            return FUNCTIONS[type(node)](arb(side), _ZERO) if (side := self._sign(gap)) else None
        if not node.args:
            value = on_balls(node)[0]()
            return Growth(value) if isinstance(value, arb) else value
        if not isinstance(node, Expr):
            return on_balls(node)[0](*map(self.of, node.args))
        if node.is_Add:
            return reduce(self._combined, map(self.of, node.args))
        if node.is_Mul:
            factors = list(map(self.of, node.args))
            return Growth(_ZERO) if any(f.c.is_zero() for f in factors) else _product(factors)
        if node.is_Pow:
            found = self._power(*node.args)
            if found.c.is_finite() or not symbols_of(node).isdisjoint(self._complex):
                return found
            return Growth(self._by_intervals(node).ball)
        if isinstance(node, exp):
            return _product([self._exponential(term) for term in Add.make_args(node.args[0])])
        if isinstance(node, log):
            return self._logarithm(self.of(node.args[0]))
        if isinstance(node, sp.Abs | sp.sign | sp.Heaviside | sp.Min | sp.Max | sp.Piecewise):
            return self._switch(node)
        return self._function(node) if isinstance(node, sp.Function) else _UNKNOWN

    def _by_intervals(self, node: Expr) -> Interval:
        """For what is bounded though its parts have no one scale, such as 1/cosh(x - y)."""
        if type(node) not in (Add, Mul, Pow, exp, sp.cosh):
            return self.interval(g) if (g := self.of(node)).c.is_finite() else LINE
        operation, args = on_intervals(node)
        return operation(*map(self._by_intervals, args))

    def _is_complex(self, g: Growth) -> bool:
        return isinstance(g.c, acb) or not symbols_of(g.e).isdisjoint(self._complex)

    def _sign(self, g: Growth) -> int:
        """That of the real part; 0 where it is not known."""
        turns = not symbols_of(g.e).isdisjoint(self._complex)
        return 0 if turns or not g.c.is_finite() else sign_of(g.c.real)

    def _up_to(self, bound: arb, g: Growth, least: arb = _ZERO) -> Any:
        """The values of the scale of `g`, from bounds on its size."""
        if not symbols_of(g.e).isdisjoint(self._complex):
            return disc(bound)
        return least.union(bound) if bound.is_finite() else NAN

    def _largest(self, g: Growth) -> arb:
        """An upper bound on the size of the scale of `g`, without its factor c."""
        p, q = arb(g.p.high), arb(g.q.high)
        if p > 0 or (p == 0 and q > 0):
            plain = INFINITY
        else:
            peak = self._log.max(-q / p) if p < 0 else self._log
            plain = (p * peak + q * peak.log()).exp().upper()
        if g.e is S.Zero:
            return plain
        terms = [self._real_part(self.of(term)) for term in Add.make_args(g.e)]
        # A term that is never positive can only hide a smaller one that always is negative.
        terms = [term for term in terms if not (term.c.contains(0) and _is_signed(-term.c))]
        exponent = reduce(self._combined, terms, Growth(_ZERO))
        logarithms = p + q.max(_ZERO) * self._log.log() / self._log
        together = self._combined(exponent, Growth(logarithms.upper(), q=_FIRST))
        bounds = plain * self._upper(exponent).exp(), self._upper(together).exp()
        return min((bound.upper() for bound in bounds if bound.is_finite()), default=INFINITY)

    def _real_part(self, g: Growth) -> Growth:
        turns = not symbols_of(g.e).isdisjoint(self._complex)
        return _UNKNOWN if turns else g._replace(c=g.c.real)

    def _upper(self, g: Growth) -> arb:
        if not g.c.is_finite():
            return INFINITY
        if (top := g.c.upper()) > 0:
            return (top * self._largest(g)).upper()
        return (top / self._largest(g.inverse_scale)).upper()

    def interval(self, g: Growth) -> Interval:
        """All values of something real."""
        if g.is_bounded:
            return Interval.around(g.c)
        scale = Interval.around(1 / self._largest(g.inverse_scale), self._largest(g))
        return INTERVAL_FUNCTIONS[Mul](Interval.around(g.c), scale)

    def _ball(self, g: Growth) -> Any:
        if g.is_bounded:
            return g.c
        return (
            g.c * self._up_to(self._largest(g), g) if self._is_complex(g) else self.interval(g).ball
        )

    def _combined(self, a: Growth, b: Growth, combine: Callable[[Any, Any], Any] = add) -> Growth:
        """The sum, or with `combine` the union, on the scale of the larger of the two."""
        if not (a.c.is_finite() and b.c.is_finite()):
            return _UNKNOWN
        if a.c.is_zero() or b.c.is_zero():
            return (b if a.c.is_zero() else a)._replace(c=combine(a.c, b.c))
        ratio = b.times(a.inverse_scale)
        if ratio.is_bounded:
            return a._replace(c=combine(a.c, b.c))
        up, down = self._largest(ratio), self._largest(ratio.inverse_scale)
        if down < up:
            a, b, up, down = b, a, down, up
        real = not (self._is_complex(a) or self._is_complex(b))
        cannot_cancel = combine is add and real and sign_of(a.c) * sign_of(b.c) == 1
        if not up.is_finite():
            return self._incomparable(a, b, real, cannot_cancel)
        c = combine(a.c, b.c * self._up_to(up, ratio, (1 / down).lower()))
        return self._signed(a, a.c, c) if cannot_cancel else a._replace(c=c)

    def _signed(self, g: Growth, least: arb, c: arb) -> Growth:
        """With the factor `c`, which is at least `least` in size even if its ball holds zero."""
        if not c.contains(0):
            return g._replace(c=c)
        excess = Span.of((c.abs_upper() / least.abs_lower()).log() / self._log).high
        return Growth(least, Span(g.p.low, g.p.high + excess), g.q, g.e)

    def _incomparable(self, a: Growth, b: Growth, real: bool, cannot_cancel: bool) -> Growth:
        p = Span(max(a.p.low, b.p.low), max(a.p.high, b.p.high))
        q = Span(min(a.q.low, b.q.low), max(a.q.high, b.q.high))
        if cannot_cancel and a.e == b.e:
            least = min(a.c, b.c, key=arb.abs_lower)
            return self._signed(Growth(_ONE, p, q, a.e), least, least.union(a.c + b.c))
        # Exponents that fall alike, as -log²t and -log²(t + 1) do, both lie below half of either.
        for e in (a.e, b.e, a.e / 2, S.Zero):
            weight: arb = sum(
                g.c.abs_upper() * self._largest(Growth(_ONE, e=g.e - e)) for g in (a, b)
            )
            if weight.is_finite():
                side = next((s for s in (1, -1) if real and _is_signed(s * a.c, s * b.c)), 0)
                c = side * weight * _FRACTION if side else arb(0, weight) if real else disc(weight)
                return Growth(c, p, q, e)
        return _UNKNOWN

    def _power(self, base: Expr, exponent: Expr) -> Growth:
        g, n = self.of(base), self._ball(self.of(exponent))
        if isinstance(n, acb) or not abs(n) < GRID:
            return self._exponential(Mul(exponent, log(base, evaluate=False)))
        if exponent.is_Integer:
            whole = int(exponent)
            c = g.c**whole if isinstance(g.c, acb) else integer_power(g.c, whole)
        elif self._is_complex(g):
            c = ANALYTIC_FUNCTIONS[Pow](g.c, n) if self._sign(g) > 0 else NAN
        else:
            low, high = Interval.around(g.c)
            # A ball that starts at 0 reaches a little below, where a positive symbol cannot be.
            if base.is_Symbol and base.is_positive and _is_signed(g.c):
                low = max(low, _ZERO)
            c = INTERVAL_FUNCTIONS[Pow](Interval(low, high), Interval.around(n)).ball
        span = Span.of(fmpq(exponent.p, exponent.q) if exponent.is_Rational else n)
        e = Add(*(term * exponent for term in Add.make_args(g.e)))
        return Growth(c, g.p.times(span), g.q.times(span), e)

    def _exponential(self, term: Expr) -> Growth:
        g = self.of(term)
        if (ball := self._ball(g)).is_finite() and ball.rad() < 1:
            return Growth(ball.exp())
        return Growth(_ONE, e=term) if g.c.is_finite() else _UNKNOWN

    def _logarithm(self, g: Growth) -> Growth:
        if self._sign(g) <= 0:
            return _UNKNOWN
        terms = [Growth(g.c.log()), Growth(g.p.ball, q=_FIRST), self.of(g.e)]
        if g.q != NO_POWER:  # log u lies below √u
            terms.append(Growth(g.q.ball * _FRACTION, q=Span.of(fmpq(1, 2))))
        return reduce(self._combined, terms)

    def _switch(self, node: Expr) -> Growth:
        z = node.args[0]
        if isinstance(node, sp.Min | sp.Max):
            beats = sp.Le if isinstance(node, sp.Min) else sp.Ge
            branches = [
                (a, FUNCTIONS[sp.And](*(self.of(beats(a, b, evaluate=False)) for b in others)))
                for a, others in ((a, set(node.args) - {a}) for a in node.args)
            ]
        elif isinstance(node, sp.Piecewise):
            branches = [(value, self.of(test)) for value, test in (*node.args, (S.Zero, S.true))]
        else:
            side = self._sign(self.of(z))
            right = z if isinstance(node, sp.Abs) else S.One
            left = S.Zero if isinstance(node, sp.Heaviside) else -right
            branches = [(right, side > 0 if side else None), (left, True)]
        possible = []
        for value, truth in branches:
            possible += [] if truth is False else [self.of(value)]
            if truth:
                break
        if len(possible) > 1 and not symbols_of(node).isdisjoint(self._complex):
            return _UNKNOWN
        return reduce(lambda a, b: self._combined(a, b, arb.union), possible)

    def _function(self, node: sp.Function) -> Growth:
        if not all(isinstance(arg, Expr) for arg in node.args):
            return _UNKNOWN
        args = list(map(self.of, node.args))
        balls = list(map(self._ball, args))
        if all(isinstance(order, arb) and order.is_finite() for order in balls[:-1]):
            found = self._at_an_end(node, balls[0], args[-1], balls[-1])
            if found is not None and found.c.is_finite():
                return found
        if not any(map(self._is_complex, args)):
            return Growth(on_intervals(node)[0](*map(self.interval, args)).ball)
        z = args[-1]
        if isinstance(node, sp.sin | sp.cos) and z.e is S.Zero and not balls[-1].is_finite():
            height = _imaginary_part(node)
            self._known[height] = z._replace(c=z.c.imag.abs_upper())
            return Growth(disc(_ONE), e=height) if z.c.is_finite() else _UNKNOWN
        analytic = ANALYTIC_FUNCTIONS.get(type(node))
        finite = analytic and all(ball.is_finite() for ball in balls)
        return Growth(analytic(*balls[:-1], acb(balls[-1]))) if analytic and finite else _UNKNOWN

    def _at_an_end(self, node: sp.Function, order: arb, g: Growth, ball: Any) -> Growth | None:
        """Bounds on a special function whose argument may come near zero or infinity."""
        if (ball.is_finite() and not ball.contains(0)) or not (side := self._sign(g)):
            return None
        kind, s, z = type(node), node.args[0], node.args[-1]
        if ball.is_finite() and kind not in _SINGULAR_AT_ZERO:
            return None
        if kind is sp.atan and not self._ball(self.of(1 / z)).is_finite():
            return None
        if (same := _EQUAL_FORMS.get((kind, side)) or _EQUAL_FORMS.get((kind, 0))) is not None:
            return self.of(same(*node.args))
        if side < 0:
            return None
        least = (g.c.real / self._largest(g.inverse_scale)).lower()
        within = disc(_ONE) if self._is_complex(g) else _FRACTION
        if kind is sp.uppergamma and least > 2 * abs(order - 1) + 1:
            factor = 1 / (1 - (order - 1) / least)
            factor = within * factor.max(_ONE) if self._is_complex(g) else factor.union(_ONE)
            return self.of(_held_power(z, s - 1) * exp(-z)).scaled(factor)
        if kind in (sp.besseli, sp.besselj) and order >= -0.5:
            rate = z if kind is sp.besseli else S.Zero
            series = ball * ball * (1 if kind is sp.besseli else -1) / 4
            if ball.is_finite():
                factor = series.hypgeom_0f1(order + 1, regularized=True)
                return self.of(_held_power(z / 2, s)).scaled(factor)
            if rate != 0:
                return self.of(_held_power(z / 2, s) * exp(z)).scaled(within * (order + 1).rgamma())
        if kind is erfcx and least > 0:  # its size is at most 1/(√π·Re z)
            slant = g.c.abs_upper() / g.c.real.lower() if self._is_complex(g) else _ONE
            return self.of(1 / z).scaled(within * slant / arb.pi().sqrt())
        if kind is sp.besselk and least > 1:
            return self.of(exp(-z)).scaled(within * least.bessel_k(order) * least.exp())
        if self._is_complex(g):
            return None
        if kind is sp.uppergamma and not order > 0:
            return self.of(_held_power(z, s - _NEARLY_ZERO)).scaled(within * 64)
        if kind is sp.besselk:
            higher = sp.Abs(s) + _NEARLY_ZERO
            bound = 2 ** abs(order) * (abs(order) + 1 / 64).gamma()
            return self.of(_held_power(z, -higher)).scaled(within * bound)
        if kind is sp.gamma and ball.is_finite():
            return self.of(1 / z).scaled((ball + 1).gamma())
        if kind is sp.gamma and least > 0:
            stirling = self.of(exp(z * log(z, evaluate=False) - z) * _held_power(z, -S.Half))
            return stirling.scaled((2 * arb.pi()).sqrt() * (within / (12 * least)).exp())
        if kind is sp.LambertW and len(node.args) == 1:
            return self.of(log(1 + z, evaluate=False)).scaled((1 + within) / 2)
        if kind in (sp.erfi, sp.Ei) and least > 1:
            return self.of(exp(z**2 if kind is sp.erfi else z)).scaled(within)
        return None

    def _by_lhopital(self, node: Basic) -> Growth | None:
        """What tends to zero is the integral of its derivative, which shows how fast."""
        if self._limit is None or self._depth >= _DEEPEST or self._derivatives >= _MOST_DERIVATIVES:
            return None
        # Far out, what still cancels is worth some algebra.
        is_far = bool(self._log > 11) and self._limit[1] != 0
        if is_far and node.is_Add and (product := common_factor(node, self._limit[0])).is_Mul:
            return found if (found := self.of(product)).c.is_finite() else None
        if (rate := rate_of_vanishing(node, *self._limit, is_far)) is None:
            return None
        self._derivatives += 1
        self._depth += 1
        g = self.of(rate)
        self._depth -= 1
        if g.e is S.Zero and g.q == NO_POWER and g.p.low == g.p.high < 0:
            found = g.scaled(1 / -g.p.ball)
        else:
            p = g.p.high * fmpq(15, 16) if g.e is S.Zero else fmpq(-16)
            rest = g.times(Growth(_ONE, Span.of(-p - 1)))
            found = Growth(self.integral(rest) * _FRACTION if p < 0 else NAN, Span.of(p))
        return found if found.c.is_finite() else None


def _product(factors: list[Growth]) -> Growth:
    return reduce(Growth.times, factors)


def _is_signed(*balls: arb) -> bool:
    """Whether none reaches below zero by more than the rounding of its radius."""
    return all(ball.lower() >= -ball.rad() * 2.0**-20 for ball in balls)


def _held_power(base: Expr, exponent: Expr) -> Expr:
    return S.One if exponent == 0 else Pow(base, exponent, evaluate=False)


def _held(function: type, *args: Expr) -> Expr:
    return function(*args, evaluate=False)


_NEARLY_ZERO = sp.Rational(1, 64)
_SINGULAR_AT_ZERO = (sp.uppergamma, sp.expint, sp.Ei, sp.besseli, sp.besselj, sp.besselk, sp.gamma)
# By function and by the sign of the argument, with 0 for either.
_EQUAL_FORMS: dict[tuple[type, int], Callable[..., Expr]] = {
    (sp.sinh, 0): lambda z: (exp(z) - exp(-z)) / 2,
    (sp.cosh, 0): lambda z: (exp(z) + exp(-z)) / 2,
    (sp.tanh, 0): lambda z: (exp(z) - exp(-z)) / (exp(z) + exp(-z)),
    (sp.atan, 1): lambda z: sp.pi / 2 - _held(sp.atan, 1 / z),
    (sp.atan, -1): lambda z: -_held(sp.atan, -z),
    (sp.asinh, 1): lambda z: _held(log, z + sp.sqrt(z**2 + 1)),
    (sp.asinh, -1): lambda z: -_held(sp.asinh, -z),
    (sp.acosh, 1): lambda z: _held(log, z + sp.sqrt(z**2 - 1)),
    (sp.erf, 0): lambda z: 1 - _held(sp.erfc, z),
    (sp.erfc, -1): lambda z: 2 - _held(sp.erfc, -z),
    (sp.erfc, 1): lambda z: (
        z * _held(sp.expint, S.Half, with_plain_logarithms(z**2)) / sp.sqrt(sp.pi)
    ),
    (sp.expint, 1): lambda s, z: _held_power(z, s - 1) * _held(sp.uppergamma, 1 - s, z),
    (sp.Ei, -1): lambda z: -_held(sp.uppergamma, S.Zero, -z),
    (sp.lowergamma, 1): lambda s, z: _held(sp.gamma, s) - _held(sp.uppergamma, s, z),
}


@cacheit
def _imaginary_part(wave: Expr) -> Symbol:
    """Stands for a bound on that of the argument, which bounds the logarithm of the wave."""
    return sp.Dummy(positive=True)
