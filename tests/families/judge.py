"""symsynth's answers for one generated case, held against the reference."""

from dataclasses import dataclass, field
from math import inf, isclose
from time import perf_counter

import numpy as np
import sympy as sp

import symsynth as ss
from tests.families.expressions import as_real, at_values

TOLERANCE = 1e-8


@dataclass
class Verdict:
    """`wrong` describes each wrong answer; `refused` and `crashed` the error that ended the run."""

    closed_form: bool = False
    certified: bool = False
    wrong: list[str] = field(default_factory=list)
    refused: str = ""
    crashed: str = ""
    seconds: float = 0.0  # in derive and minimize

    @property
    def failures(self):
        errors = {"refused": self.refused, "crashed": self.crashed}
        return self.wrong + [f"{kind}: {error}" for kind, error in errors.items() if error]


def judge(case):
    """Derive, evaluate and minimise the case. Errors are recorded, never raised."""
    verdict = Verdict()

    def timed(function, *arguments, **options):
        start = perf_counter()
        try:
            return function(*arguments, **options)
        finally:
            verdict.seconds += perf_counter() - start

    try:
        general = timed(ss.derive, case.density, normalize=case.normalize)
        verdict.closed_form = bool(general.closed_form)
        particular = general
        if case.parameters:
            verdict.wrong += _formula_faults("symbolic", general, case)
            particular = general.subs({k: sp.Rational(v) for k, v in case.parameters.items()})
        verdict.wrong += _formula_faults("numeric", particular, case)
        for tau in (0, *case.taus, inf):
            value = particular.evaluate(tau)
            verdict.wrong += _mismatch(f"evaluate({tau})", value, case.expected_time(tau))
        best = timed(particular.minimize)
        verdict.certified = bool(best.certified)
        verdict.wrong += _minimum_faults(best, case)
    except ss.SymsynthError as error:
        verdict.refused = repr(error)
    except Exception as error:
        verdict.crashed = repr(error)
    return verdict


def _mismatch(what, value, reference):
    if not isclose(float(value), reference, rel_tol=TOLERANCE):
        yield f"{what} is {float(value):.12g}, not {reference:.12g}"


def _formula_faults(kind, derivation, case):
    """The formulas as a user would take them away: evaluated by SymPy, not by symsynth."""
    formulas = sp.Tuple(derivation.expected_time, *derivation.means)
    for unwanted in (sp.meijerg, sp.exp_polar, sp.I):
        if formulas.has(unwanted):
            yield f"the {kind} result holds {unwanted}"
    if derivation.closed_form and derivation.expected_time.has(sp.Integral):
        yield f"the {kind} result is called closed but holds an Integral"
    if not all(at_values(test, case.parameters) == sp.true for test in derivation.conditions):
        if kind == "numeric":
            yield f"the numeric result has unmet conditions {derivation.conditions}"
        return
    if derivation.closed_form:
        (timeout,) = derivation.taus
        for tau in case.taus:
            formula = at_values(derivation.expected_time, {**case.parameters, timeout.name: tau})
            yield from _mismatch(f"{kind} ET({tau})", as_real(formula), case.expected_time(tau))
    for name, mean, reference in zip("xy", formulas[1:], (case.mean_x, case.mean_y), strict=True):
        # A mean left as an integral is checked as ET(0) or ET(∞).
        if not mean.has(sp.Integral):
            value = as_real(at_values(mean, case.parameters))
            yield from _mismatch(f"{kind} E[{name}]", value, reference)


def _minimum_faults(best, case):
    timeout, value = float(best.timeouts[0]), float(best.value)
    yield from _mismatch(f"the minimum, at {timeout:.12g},", value, case.expected_time(timeout))
    near = timeout * np.array([0.9, 0.99, 0.999, 1.001, 1.01, 1.1])
    wide = np.geomspace(case.taus[0] / 100, case.taus[-1] * 100, 40)
    grid = {0, inf, *case.taus, *near, *wide, *(knot for knot in case.law.knots if knot > 0)}
    least, where = min((case.expected_time(tau), tau) for tau in grid)
    claims = {"minimum": value}
    if best.lower_bound is not None:
        claims["lower bound"] = float(best.lower_bound)
    for name, claim in claims.items():
        if not claim <= least * (1 + TOLERANCE):
            yield f"ET({where:.12g}) = {least:.12g} is below the {name} {claim:.12g}"
    if best.certified and not isclose(claims.get("lower bound", 0), value, rel_tol=1.001e-9):
        yield f"the minimum {value:.12g} is certified by the bound {best.lower_bound}"
