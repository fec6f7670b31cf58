"""P(T > t) under Poisson restarts, by inverting its Laplace transform. Its error is only estimated.

The first attempt is still running at t with probability exp(-t/τ)·S(t). Let a(s) be the transform
of that, and w = exp(-s·c) - 1. An attempt fails and restarts with the transform a·(1 + w)/τ, so by
the renewal equation the rest of the tail has the transform a·(a·(1 + w) - w/s)/(τ - a·(1 + w)).
"""

from flint import arb, ctx
from sympy import Ci, Expr, S, Si, besselj, cos, oo, sin, tan

from symsynth.laws.expectations import Expectations
from symsynth.laws.law import Law
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.numerics.balls import NAN, refine
from symsynth.numerics.laplace import inverse_laplace, laplace_by_sampling
from symsynth.policies.restarts.attempts import SURVIVAL
from symsynth.regions.singularities import is_analytic

# Terms of the inversion: the most where the transform is in closed form, and where it is not.
_MOST_TERMS_IF_CLOSED, _MOST_TERMS_BY_QUADRATURE = 220, 100
# The bits of the working precision that an inversion is not expected to deliver.
_LOST_BITS = 20
# For a survival function with corners or waves: the bits that are trusted, and the fewest terms.
_ROUGH_BITS, _ROUGH_TERMS = 16, 64
# The terms that it takes to see each step that an overhead makes in the tail.
_TERMS_PER_STEP = 8
_MOST_ERROR = 2.0**-8
_RIPPLING = (sin, cos, tan, besselj, Si, Ci)


def transform_terms(power: int) -> list[Term]:
    """E[x^power·exp(-x/τ)]."""
    return [Term(S.One, (Role.transform(power),))]


_CHANCE = transform_terms(0)


class PoissonTail:
    """At one time t and one mean timeout."""

    def __init__(self, expect: Expectations, t: arb, timeout: arb, overhead: Expr) -> None:
        self._expect, self._t, self._timeout = expect, t, timeout
        self._overhead = expect.number(overhead)
        self._is_closed = not expect.budget(_CHANCE).needs_quadrature

    def value(self) -> arb:
        """At the precision in force. It is nan where the method cannot be trusted."""
        t = self._t
        if t.is_zero():
            return arb(1)
        most = _MOST_TERMS_IF_CLOSED if self._is_closed else _MOST_TERMS_BY_QUADRATURE
        bits, fewest, error = self._allowing_for_ripples(most)
        if error > _MOST_ERROR:
            return NAN
        first = (-t / self._timeout).exp() * self._survival(t)
        tail = first + inverse_laplace(self._transform, t, bits, fewest, most)
        return (tail * arb(1, error.upper())).min(arb(1))

    def _allowing_for_ripples(self, most: int) -> tuple[int, int, arb]:
        """The bits to aim at, the fewest terms, and a relative error to add to the method's own.

        The method cannot see ripples that are finer than its order, and so cannot warn of them.
        """
        bits, fewest, error = ctx.prec - _LOST_BITS, 0, arb(0)
        if not _is_plain(self._expect.law):
            bits, fewest, error = _ROUGH_BITS + 2, _ROUGH_TERMS, arb((1, -_ROUGH_BITS))
        t, cost = self._t, self._overhead()
        if not 0 < cost < t:
            return bits, fewest, error
        # An overhead makes steps in the tail, which attempts of random length wear down.
        attempt = self._timeout * (1 - self._expect(_CHANCE, [self._timeout]))
        ripple = (cost / attempt).min(arb(1)) ** (t / cost)
        if ripple < arb((1, -bits)):
            return bits, fewest, error
        needed = _TERMS_PER_STEP * float(t / cost)
        if needed < most:
            return bits, max(fewest, int(needed)), error
        return bits, fewest, error + ripple

    def _transform(self, step: arb, count: int) -> list[arb]:
        """Of the tail after the first attempt, at the first `count` multiples of `step`."""
        expect, timeout, cost = self._expect, self._timeout, self._overhead()
        points = [k * step for k in range(1, count + 1)]
        if self._is_closed:
            attempts = [self._transform_of_survival(s + 1 / timeout) for s in points]
        else:
            edges = [expect.number(edge)().mid() for edge in expect.marginal_breakpoints(0)]
            attempts = laplace_by_sampling(self._survival, edges, 1 / timeout, step, count)
        # Until the first restart is over, it might as well take for ever.
        waits = [arb(-1) if self._t <= cost else (-s * cost).expm1() for s in points]
        return [
            a * (a * (1 + w) - w / s) / (timeout - a * (1 + w))
            for s, a, w in zip(points, attempts, waits, strict=True)
        ]

    def _survival(self, x: arb) -> arb:
        return self._expect(SURVIVAL, [x])

    def _transform_of_survival(self, z: arb) -> arb:
        """(1 - E[exp(-z·x)])/z, at whatever precision its cancellation takes."""
        bits, mean = ctx.prec, (1 / z).mid()

        def value() -> arb:
            return mean * (1 - self._expect(_CHANCE, [mean]))

        return refine(value, lambda ball: ball.rel_accuracy_bits() > bits - 8, bits + 32, 8 * bits)


def _is_plain(law: Law) -> bool:
    """Whether the survival function is analytic, and has no waves."""
    (t,) = law.timeouts
    return all(
        cell.range(t) == (0, oo) and not expr.has(*_RIPPLING) and is_analytic(expr, t, cell)
        for expr, cell in law.pieces([Role.BEYOND], t)
    )
