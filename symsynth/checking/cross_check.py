"""Equation 13 by SciPy's quadrature: a second opinion that shares no integration code."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

import mpmath
from flint import arb
from sympy import Expr, Rational, Symbol

from symsynth.checking.verdict import Verdict, about
from symsynth.core.errors import InputError
from symsynth.core.expressions import symbols_of
from symsynth.deriving import derive
from symsynth.laws import arguments
from symsynth.laws.time_scales import marginal_quantiles
from symsynth.numerics.balls import precision
from symsynth.numerics.formula import Formula
from symsynth.numerics.guard import guarded
from symsynth.numerics.peak_centres import peak_centres
from symsynth.policies.solution import Solution
from symsynth.results.derivation import Derivation, record_of

_DIGITS = 6
_TOLERANCE = 1e-7
# The natural logarithm of the longest time, and minus that of the shortest.
_FAR = 600.0


@guarded
def cross_check(density: Any, timeouts: Iterable[object] | None = None, **options: Any) -> Verdict:
    """Whether a derivation for two algorithms matches the double integral at these timeouts.

    `density` is a derivation, or whatever `derive` takes along with `options`.

    >>> ss.cross_check("exp(-x-y/2)/2", timeouts=[1]).status
    'agrees'
    """
    d = density if isinstance(density, Derivation) else derive(density, **options)
    policy = record_of(d)[1]
    return about(_cross_check(d, policy, timeouts), policy.model.public(policy.model.shown))


def _cross_check(d: Derivation, policy: Solution, timeouts: Iterable[object] | None) -> Verdict:
    total, expect = policy.equation_13(), policy.expect
    policy.require_existence()
    centres = [marginal_quantiles(expect, n, (0.9, 0.5, 0.1)) for n in (0, 1)]
    if timeouts is None:
        timeouts = dict.fromkeys(f"{t:.2g}" for t in centres[0])
    taus = sorted({arguments.time(t) for t in timeouts}, key=float)
    if not taus or not all(0 < float(t) < math.inf for t in taus):
        raise InputError("the cross-check takes timeouts that are positive and finite")
    with precision(96):
        mass, values = _equation_13(
            policy.model.written, d.variables, list(map(float, taus)), centres
        )
    if not abs(mass - 1) < 10**-_DIGITS / 3:
        return Verdict(
            "undecided", f"the quadrature found a mass of {mass:.9g}, so it cannot be trusted."
        )
    for t, (value, survival) in zip(taus, values, strict=True):
        derived, direct = d.evaluate(t), mpmath.mpf(total(value, survival))
        if not mpmath.isfinite(derived + direct):
            return Verdict("undecided", f"quadrature cannot confirm an infinite value at τ = {t}.")
        if abs(derived - direct) > 10**-_DIGITS * direct:
            reason = "the derivation differs from the quadrature of equation 13."
            return Verdict("refuted", reason, None, None, {"tau": Rational(t)}, derived, direct, 10)
    places = ", ".join(f"{float(t):g}" for t in taus)
    reason = f"equal to the quadrature of equation 13 to {_DIGITS} digits at τ = {places}."
    return Verdict("agrees", reason, digits=_DIGITS)


def _equation_13(
    density: Expr, variables: Sequence[Symbol], taus: list[float], centres: list[list[float]]
) -> tuple[float, list[tuple[float, float]]]:
    """The mass, and for each timeout ET and P(x > τ). Where to look is all that the engine says."""
    import numpy as np

    (x, y), (unit_x, unit_y) = variables, (middle for _, middle, _ in centres)
    f = Formula(density, variables)
    x_marks = [
        float(mark) for mark in peak_centres(density, x) if mark.is_number and mark.is_positive
    ]
    y_marks = [Formula(mark, [x]) for mark in peak_centres(density, y) if symbols_of(mark) <= {x}]

    def over_y(u: arb) -> Any:
        def moments(v: arb) -> Any:
            height = f(u, v) * u * v
            if not height.is_finite():
                return np.zeros(2)
            return np.array([float(height), float(height * v / unit_y)])

        marks = [*centres[1], *(float(mark(u)) for mark in y_marks)]
        g, m = _integral(moments, 0, math.inf, marks)
        return np.array([g, g * float(u / unit_x) if u < taus[-1] else 0, m])

    ends = [0, *taus, math.inf]
    parts = np.array([_integral(over_y, a, b, [*centres[0], *x_marks]) for a, b in pairwise(ends)])
    values = []
    for n, t in enumerate(taus, 1):
        finished, (survival, _, rest) = parts[:n, 1].sum(), parts[n:].sum(axis=0)
        values.append((finished * unit_x + t * survival + rest * unit_y, survival))
    return parts[:, 0].sum(), values


def _integral(f: Callable[[arb], Any], low: float, high: float, marks: list[float]) -> Any:
    """Of f(t)/t, in the logarithm of t. Breaks close to each mark catch a narrow peak on it."""
    from scipy.integrate import quad_vec

    a, b = math.log(low) if low else -_FAR, min(math.log(high), _FAR)
    logs = sorted({math.log(mark) for mark in marks if 0 < mark < math.inf})
    points = {
        *logs,
        *(logs[0] - k for k in (4, 25)),
        *(logs[-1] + k for k in (1.5, 5, 40)),
    }
    inside = sorted(s for s in points if a < s < b)
    return quad_vec(
        lambda s: f(arb(s).exp().mid()),
        a,
        b,
        epsrel=_TOLERANCE,
        epsabs=1e-12,
        points=inside,
        limit=200,
        quadrature="gk15",
    )[0]
