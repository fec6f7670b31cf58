"""`check`."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import mpmath
import sympy as sp
from sympy import Expr, S, Symbol, oo
from sympy.core.function import AppliedUndef

from symsynth.checking.comparison import NO_VALUES, Comparison
from symsynth.checking.printed import Printed
from symsynth.checking.verdict import Verdict
from symsynth.derivation import arguments
from symsynth.derivation.entry import derive
from symsynth.derivation.result import Derivation
from symsynth.errors import InputError, UndecidedError
from symsynth.expressions import depends, derivative, integral_depth, substitute, symbols_of
from symsynth.integration.general import General
from symsynth.integration.regions import alternatives
from symsynth.laws.validation import check_functions
from symsynth.numerics.balls import INFINITY, precision, refine, to_mpf
from symsynth.numerics.formula import Formula, NotNumeric

OPTIMA = ("timeout", "minimum", "gain")
_MOST_DERIVATIONS = 16
_SIMPLIFY_SECONDS = 5.0
# Densities to try in place of undefined ones.
_STAND_INS = (lambda v: v * sp.exp(-v), lambda v: 3 * sp.exp(-3 * v), lambda v: 4 / (1 + v) ** 5)


def check(
    density: Any = None, formula: Any = None, *, of: str = "ET", at: Any = None, **options: Any
) -> Verdict:
    """Whether `formula` is ET for all timeouts and parameter values.

    `density` is a derivation, or whatever `derive` takes along with `options`. `of` may name
    something else to compare with: "slope", a mean such as "E[x]", or the optimum's "timeout",
    "minimum" or "gain". `at` fixes the timeouts. A bare number such as 2.492 or 33%, given for
    something that is one number, is checked to its printed digits.
    """
    if formula is None:
        raise InputError("give the formula to check")
    if isinstance(density, Derivation) and options:
        raise InputError("options for derive cannot be given along with a derivation")
    try:
        d = density if isinstance(density, Derivation) else derive(density, **options)
        return _check(d, formula, _quantity(of, d), at)
    except UndecidedError as error:
        return Verdict("undecided", f"{error}.")


def _quantity(of: str, d: Derivation) -> str:
    known = [
        "ET",
        *(["slope"] if len(d.taus) == 1 else []),
        *(f"E[{v}]" for v in d.variables),
        *OPTIMA,
    ]
    name = {"minimiser": "timeout", "minimizer": "timeout"}.get(of, of)
    if name not in known or (name == "timeout" and len(d.taus) > 1):
        raise InputError(f"cannot check {of!r} here; choose from {', '.join(known)}")
    return name


def _check(d: Derivation, formula: Any, of: str, at: Any) -> Verdict:
    if at is not None and of != "ET":
        raise InputError("timeouts can be fixed only for ET")
    at = (
        None
        if at is None
        else arguments.timeouts(at if isinstance(at, list | tuple) else [at], len(d.taus))
    )
    if of.startswith("E["):
        index = [f"E[{v}]" for v in d.variables].index(of)
        place = [*[S.Zero] * index, *[oo] * (len(d.taus) - index)]
    printed = Printed.of(formula)
    if of in OPTIMA or at is not None:
        digits = 12 + (printed.digits if printed else 30)
        truths = [d.evaluate(at, digits=digits)] if at is not None else _of_optimum(d, of, digits)
        if truths is None:
            return Verdict("agrees", "every timeout is a minimiser.")
        return (
            printed.verdict(truths)
            if printed
            else _against_numbers(_read(d, formula), truths, digits - 5)
        )
    if printed and of.startswith("E[") and d._is_numeric:
        return printed.verdict([d.evaluate(place, digits=printed.digits + 12)])
    return _compare(d, formula, of)


def _of_optimum(d: Derivation, of: str, digits: int) -> list[mpmath.mpf] | None:
    best = d.minimize(digits)
    if of == "timeout":
        return None if best.flat else [t for (t,) in (best.timeouts, *best.ties)]
    return [best.value if of == "minimum" else best.gain]


def _against_numbers(claim: Expr, truths: list[mpmath.mpf], digits: int) -> Verdict:
    if not claim.is_number:
        raise InputError("this is a number, so the claim must be one; give the parameters values")
    value = _value(claim, {}, 4 * digits)
    context = mpmath.mp.clone()
    context.dps = digits + 10
    for truth in truths:
        if value == truth or (
            value is not None
            and truth != mpmath.inf
            and context.almosteq(value, truth, 10.0**-digits, 0)
        ):
            return Verdict("agrees", f"equal to {digits} digits.", claim, digits=digits)
    return Verdict("refuted", "the numbers differ.", claim, None, {}, value, truths[0], digits)


def _read(d: Derivation, formula: Any) -> Expr:
    """In the derivation's own symbols. The paper writes τ_1 where there is only one timeout."""
    reader = d._model.reader
    names = {t.name: t for t in d.taus} | {t.name.replace("tau", "τ"): t for t in d.taus}
    if len(d.taus) == 1:
        names |= {"tau_1": d.taus[0], "tau1": d.taus[0], "τ_1": d.taus[0]}
    own = replace(reader, known={**reader.known, **names}, originals={}, taken_as_positive=set())
    claim = own.read(formula)
    check_functions(substitute(claim, dict.fromkeys(claim.atoms(AppliedUndef), S.Pi)), ())
    for symbol in symbols_of(claim) - {*d.taus, *d._model.parameters}:
        known = ", ".join(s.name for s in (*d.taus, *d._model.parameters))
        if symbol in d.variables or not d._model.parameters or symbol.name.startswith("tau"):
            raise InputError(f"the formula holds {symbol}, but it can only depend on {known}")
    return claim


def _truth(d: Derivation, of: str) -> Expr:
    theorem = d._theorem
    if of.startswith("E["):
        return theorem.means[[f"E[{v}]" for v in d.variables].index(of)]
    return theorem.expected_time if of == "ET" else theorem.gradient[0]


def _compare(d: Derivation, formula: Any, of: str) -> Verdict:
    shown, conditions = _read(d, formula), tuple(d._theorem.conditions)
    tied = _without_mass_conditions(d)
    claim = _read(tied, formula)
    comparison = Comparison(tied.taus, General(_SIMPLIFY_SECONDS))
    covered = 0
    for region in _derivations(tied):
        if region is None:
            comparison.gaps.append("the law could not be derived for all parameter values")
            continue
        covered += 1
        extra = symbols_of(claim) - {*region.taus, *region._model.parameters}
        truth, assumptions = _truth(region, of), region._model.law.assumptions.including(extra)
        comparison.compare(claim, truth, assumptions)
        if comparison.is_refuted:
            return _refutation(comparison, claim, shown)
    if comparison.gaps and claim.has(AppliedUndef) | tied._model.written.has(AppliedUndef):
        return _by_example(tied, claim, of, comparison.gaps[0])
    conditions = tuple(c for c in conditions if covered == 1 or isinstance(c, sp.Eq | sp.Ne))
    if not comparison.gaps:
        reason = "the difference is zero by exact algebra."
        return Verdict("proved", reason, shown, S.Zero, conditions=conditions)
    findings = comparison.findings
    if NO_VALUES in comparison.gaps or not findings.agreements or findings.digits < 8:
        return Verdict("undecided", f"{comparison.gaps[0]}.", shown, conditions=conditions)
    reason = f"equal to {findings.digits} digits at {findings.agreements} points"
    reason += f", but {comparison.gaps[0]}."
    return Verdict("agrees", reason, shown, digits=findings.digits, conditions=conditions)


def _without_mass_conditions(d: Derivation) -> Derivation:
    """A claim may use that the mass is 1, so each such condition is solved for its weight."""
    for condition in d._model.conditions:
        for p in d._model.parameters:
            rate = derivative(condition.lhs, p)
            if rate != 0 and not depends(rate, p) and not condition.has(sp.Integral):
                weight = sp.cancel((1 - substitute(condition.lhs, {p: S.Zero})) / rate)
                with suppress(InputError):
                    return _without_mass_conditions(d.subs({p: weight}))
    return d


def _derivations(d: Derivation) -> Iterator[Derivation | None]:
    """`d`, and the law derived again wherever the parameters break its conditions."""
    yield d
    pending = alternatives((), list(d._model.law.assumptions.known))
    for _ in range(_MOST_DERIVATIONS):
        if not pending:
            return
        given = pending.pop(0)
        try:
            other = Derivation(d._problem, given)
        except InputError:
            continue  # there the expression is no law
        except UndecidedError:
            yield None
            continue
        assumptions = other._model.law.assumptions
        pending += alternatives(given, list(assumptions.known)[len(given) :])
        # A formula for ET makes no claim about where ET does not exist.
        if other.exists:
            yield other
    if pending:
        yield None


def _by_example(d: Derivation, claim: Expr, of: str, gap: str) -> Verdict:
    """A claim about undefined densities falls if it fails for particular ones."""
    written = d._model.written
    functions = sorted({f.func for f in written.atoms(AppliedUndef)}, key=str)
    if {f.func for f in claim.atoms(AppliedUndef)} - set(functions):
        raise InputError("the formula holds an undefined function that the density does not")
    chosen = {f: _STAND_INS[i % len(_STAND_INS)] for i, f in enumerate(functions)}

    def particular(expr: Expr) -> Expr:
        return substitute(expr, {f: chosen[f.func](*f.args) for f in expr.atoms(AppliedUndef)})

    verdict = _compare(derive(particular(written), variables=d.variables), particular(claim), of)
    where = ", ".join(f"{f}(t) = {law(Symbol('t'))}" for f, law in chosen.items())
    if verdict.status == "refuted":
        return replace(verdict, claim=claim, reason=f"it fails for {where}.")
    return Verdict("undecided", f"{gap}; the claim is not refuted by {where}.", claim)


def _refutation(comparison: Comparison, claim: Expr, shown: Expr) -> Verdict:
    point, weight = comparison.findings.point or {}, comparison.findings.weight
    with precision(64):
        digits = 4 + max(0, int(min(-float(weight.log_base(10)), 3000))) if weight else 10
    claimed, expected = (_value(e, point, 4 * digits + 40) for e in (claim, comparison.truth))
    named = {
        symbol.name: value
        for symbol, value in sorted(
            point.items(), key=lambda i: (i[0] not in comparison.taus, i[0].name)
        )
    }
    reason = "the two differ." if claimed is not None else "the formula has no value somewhere."
    return Verdict(
        "refuted", reason, shown, comparison.difference, named, claimed, expected, digits
    )


def _value(expr: Expr, point: Mapping[Symbol, Expr], bits: int) -> mpmath.mpf | None:
    try:
        formula, places = Formula(expr), {symbol: Formula(value) for symbol, value in point.items()}
    except NotNumeric:
        return None
    bits, most = (min(bits, 60), 80) if integral_depth(expr) else (bits, 4 * bits + 2000)

    def compute() -> Any:
        return formula.at({symbol: place() for symbol, place in places.items()})

    ball = refine(compute, lambda b: b.rel_accuracy_bits() > bits, min(bits + 40, most), most)
    if not ball.is_finite() or ball.rel_accuracy_bits() < 20:
        # On an edge a ball cannot tell which case applies, but exact numbers can.
        ball = refine(
            Formula(substitute(expr, point)), lambda b: b.rel_accuracy_bits() > bits, most, most
        )
    return to_mpf(ball, bits) if ball.is_finite() or ball == INFINITY else None
