"""symsynth's answers against the reference. Each function raises `Wrong` if they differ."""

import math

import numpy as np
import sympy as sp

import symsynth as ss
from symsynth.numerics.special.base import SpecialFunction
from tests.grammar.trial import TOLERANCE, Wrong, exact, require_close


def evaluate(trial):
    for sizes in trial.draw.timeouts:
        times = trial.times(sizes)
        found = trial.derivation.evaluate(*times, digits=trial.digits)
        require_close(f"evaluate(*{times})", found, trial.right(sizes))


def minimize(trial):
    best = trial.best = trial.derivation.minimize(digits=trial.digits)
    tolerance = max(TOLERANCE, 10.0 ** (1 - best.digits))
    value, where = float(best.value), [float(t) for t in best.timeouts]
    what = f"the {'certified ' * best.certified}minimum at {where}"
    least, place = trial.reference.least()
    if not value <= least * trial.unit * (1 + tolerance):
        place = [t * trial.unit for t in place]
        raise Wrong(f"{what} is {value!r}, but {place} gives {least * trial.unit!r}")
    # In floats, a timeout on a point mass may fall on either side of it.
    sides = [t / trial.unit * np.array([1 - 1e-12, 1, 1 + 1e-12]) for t in where]
    near = trial.unit * trial.reference(*np.ix_(*sides)).ravel()
    if not np.isnan(near).any():
        require_close(what, value, near[np.abs(near - value).argmin()], tolerance)
    again = trial.derivation.evaluate(*best.timeouts, digits=trial.digits)
    require_close(f"evaluate at {what}", again, value, 10.0 ** (3 - best.digits))


def _is_plain(derivation):
    """Whether ET is a closed form with no `Sum`, whose value in SymPy is slow and may be wrong."""
    if derivation.closed_form and derivation.expected_time.has(sp.Integral):
        raise Wrong("closed_form is True, but expected_time holds an Integral")
    return derivation.closed_form and not derivation.expected_time.has(sp.Sum)


def formula(trial):
    """The closed form, with its parameters where its conditions hold."""
    d, sizes = trial.general, trial.draw.timeouts[0]
    if not _is_plain(d) or not trial.conditions_hold():
        return
    point = dict(zip(d.taus, map(exact, trial.times(sizes)), strict=True))
    found = d.expected_time.subs(trial.values(d)).subs(point).evalf(30, maxn=1000)
    what = f"expected_time at {point}"
    if found.has(SpecialFunction):  # evalf leaves one whose value is far below its precision
        raise ss.UndecidedError(f"SymPy gives no number for {what}")
    if not found.is_number or found.has(sp.nan, sp.zoo) or abs(sp.im(found)) > abs(found) / 1e20:
        raise Wrong(f"{what} is {found}, although the conditions hold")
    require_close(what, sp.re(found), trial.right(sizes))


def lambdify(trial):
    """The closed form in SciPy, where 53 bits and the range of floats suffice."""
    d, sizes = trial.derivation, trial.draw.timeouts[0]
    right = trial.right(sizes)
    if not _is_plain(d) or not 1e-6 <= trial.unit <= 1e6 or not math.isfinite(right):
        return
    times = [np.float64(exact(time)) for time in trial.times(sizes)]
    try:
        with np.errstate(all="ignore", over="raise", under="raise"):
            found = complex(sp.lambdify(d.taus, d.expected_time, ["scipy", "numpy"])(*times))
    except ArithmeticError:
        return
    except Exception as error:
        raise Wrong(f"expected_time fails under lambdify: {error!r:.200}") from None
    if not abs(found - right) <= 1e-4 * right:
        rounded = sp.lambdify(d.taus, d.expected_time, "mpmath")(*map(float, times))
        if abs(rounded - right) <= 1e-10 * right:
            raise Wrong(f"expected_time under lambdify is {found} at {times}, not {right!r}")
