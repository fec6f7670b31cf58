"""Reading a claim, and finding what in it was not understood.

A refutation must rest on the claim that its author meant. A name that nothing defines may be the
timeout, its rate or a function, so a claim with one can be proved, but never refuted.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from sympy import Expr, S, Sum, Symbol, oo
from sympy.core.function import AppliedUndef

from symsynth.checking.comparison import UNCLAIMED
from symsynth.checking.expectations import expectation, other_names
from symsynth.core.errors import InputError, UndecidedError
from symsynth.core.expressions import is_defined, substitute, symbols_of
from symsynth.core.sums import indexed_in, is_infinite_series, outermost
from symsynth.integration.interchange import is_continuous_at_zero
from symsynth.integration.summation import closed_sums
from symsynth.laws.validation import check_functions
from symsynth.notation import ClaimContext, Kind, canonical_name, left_side
from symsynth.policies.solution import Solution

_NAME_BEFORE_BRACKET = re.compile(r"\\?[^\W\d]\w*(?:\{\w+\})?(?=\s*(?:\\left)?[(\[])")
# A subscript may name one algorithm or the optimum. These name the policy: the paper's π, τ and r.
_OTHER_SUBSCRIPT = re.compile(r"T\}?\s*_(?!\s*\{?\s*(?:\\pi|π|\\tau|tau|τ|[rR]\b))")


def read_claim(policy: Solution, formula: Any, zeros: Sequence[Symbol] = ()) -> Expr:
    """The claim in the derivation's own symbols, with 0 for the timeouts in `zeros`."""
    if zeros and _has_series_in(_as_written(policy, formula, ()), zeros):
        return _series_at_zero(read_claim(policy, formula), zeros)
    claim = _as_written(policy, formula, zeros)
    # A series is closed only if it converges wherever the derivation holds.
    assumptions = policy.law.assumptions.including(symbols_of(claim) - {*policy.taus})
    closed = closed_sums(claim, assumptions)
    return closed if assumptions.known == policy.law.assumptions.known else claim


def at_timeouts(policy: Solution, claim: Expr, timeouts: Sequence[Expr]) -> Expr:
    """The claim at fixed timeouts."""
    values = dict(zip(policy.taus, timeouts, strict=True))
    assumptions = policy.law.assumptions
    for t, value in values.items():
        if value not in (0, oo) or not _has_series_in(claim, [t]):
            continue
        if value is oo or not is_continuous_at_zero(claim, t, assumptions):
            raise UndecidedError(f"the claim's limit at {t} = {value} may not be that of its terms")
    there = substitute(claim, values)
    if there.has(S.NaN, S.ComplexInfinity):
        raise UndecidedError("the claim has no value at these timeouts; check its limit there")
    if there == UNCLAIMED:
        raise InputError("the timeouts lie outside the range that the claim states")
    return there


def _has_series_in(claim: Expr, symbols: Sequence[Symbol]) -> bool:
    return any(is_infinite_series(node) and node.has(*symbols) for node in outermost(claim))


def _series_at_zero(closed: Expr, zeros: Sequence[Symbol]) -> Expr:
    """Terms that are all 0 at τ = 0 may have a sum that does not tend to 0, and that is meant."""
    there = substitute(closed, dict.fromkeys(zeros, S.Zero))
    if not is_defined(there) or (there.has(Sum) and _has_series_in(closed, zeros)):
        raise InputError("the series is read as its limit at a timeout of 0")
    return there


def _as_written(policy: Solution, formula: Any, zeros: Sequence[Symbol]) -> Expr:
    _check_order_of_timeouts(policy, formula)
    reader = policy.model.reader
    timeouts = {name: S.Zero if t in zeros else t for name, t in _timeout_names(policy).items()}
    times = {v.name: v for v in policy.law.variables}
    times |= {name: v for name, v in other_names(policy.law).items() if name not in reader.known}
    known = {**reader.known, **times, **timeouts}
    claim_reader = replace(reader, known=known, originals={}, taken_as_positive=set())
    context = ClaimContext(times, partial(expectation, policy.law), UNCLAIMED)
    claim = claim_reader.read(formula, claim=context)
    opaque = dict.fromkeys([UNCLAIMED, *claim.atoms(AppliedUndef)], S.Pi)
    check_functions(substitute(claim, opaque), ())
    _refuse_impossible_names(policy, claim)
    return claim


def not_understood(policy: Solution, formula: Any, of: str) -> str | None:
    """Why the claim may mean something other than it was read as, with the remedy."""
    return _doubtful_call(policy, formula) or _undefined_names(policy, formula, of)


def other_left_side(formula: Any, of: str) -> str | None:
    """The same, if the left side does not name the quantity that was compared."""
    kinds = left_side(formula).kinds
    if not kinds:
        return None
    if Kind.MEAN not in kinds:
        named = f"a {kinds[0].value}"
    elif _OTHER_SUBSCRIPT.search(formula.partition("=")[0]):
        named = "the time of one algorithm, or the least time"
    elif of not in ("ET", "minimum"):
        named = "the mean total time"
    else:
        return None
    return (
        f"the left side may name {named}, but the formula was compared with {of}; leave the left "
        "side out if that is meant"
    )


def _doubtful_call(policy: Solution, formula: Any) -> str | None:
    """A parameter of the distribution that was read as a function, as gamma is in gamma(1 + τ)."""
    if not isinstance(formula, str):
        return None
    parameters = {p.name for p in policy.model.parameters}
    for call in _NAME_BEFORE_BRACKET.finditer(formula):
        if (name := canonical_name(call[0])) in parameters:
            product = f"{formula[: call.end()]}*{formula[call.end() :]}"
            with suppress(InputError):
                if _as_written(policy, product, ()) != _as_written(policy, formula, ()):
                    return (
                        f"{name}(...) was read as a function, but {name} is a parameter too; "
                        f"write {name}*(...) for the product, or rename the parameter"
                    )
    return None


def _undefined_names(policy: Solution, formula: Any, of: str) -> str | None:
    allowed = [*policy.model.parameters] if of == "timeout" else _symbols(policy)
    stray = _stray_names(policy, read_claim(policy, formula), allowed)
    if not stray:
        return None
    remedy = "use the names of the distribution"
    if len(policy.taus) == 1 and of != "timeout":
        remedy = f"if {stray[0]} is the timeout write tau, and if it is its rate write 1/tau"
    return (
        f"the formula holds {', '.join(stray)}, which nothing defines: it can only depend on "
        f"{_listed(allowed)}; {remedy}"
    )


def _check_order_of_timeouts(policy: Solution, formula: Any) -> None:
    """In ET(τ_2, τ_1) = ..., a timeout could be meant by its name or by its place."""
    names = _timeout_names(policy)
    listed = [names[name] for name in left_side(formula).arguments if name in names]
    if listed != sorted(listed, key=policy.taus.index):
        raise InputError(f"write the timeouts of the left side in order: {_listed(policy.taus)}")


def _timeout_names(policy: Solution) -> dict[str, Symbol]:
    """The paper writes τ_1 also where there is only one timeout."""
    names = {t.name: t for t in policy.taus} | {t.name.replace("tau", "τ"): t for t in policy.taus}
    if len(policy.taus) == 1:
        names |= dict.fromkeys(("tau_1", "tau1", "τ_1"), policy.taus[0])
    return names


def _refuse_impossible_names(policy: Solution, claim: Expr) -> None:
    """A run time, another timeout, or any name at all where there are no parameters."""
    has_parameters = policy.model.parameters or policy.model.reader.families
    for symbol in sorted(symbols_of(claim) - {*_symbols(policy)}, key=str):
        if symbol in policy.law.variables or symbol.name.startswith("tau") or not has_parameters:
            raise InputError(
                f"the formula holds {symbol}, but it can only depend on {_listed(_symbols(policy))}"
            )


def _stray_names(policy: Solution, claim: Expr, allowed: Sequence[Symbol]) -> list[str]:
    """Where the distribution holds a sum over k_n, both k_1 and k_m are its names too."""
    families = {node.name for node in indexed_in(policy.model.written)}
    stray = {node.name for node in indexed_in(claim)} - families
    for symbol in symbols_of(claim) - {*allowed}:
        if symbol.name.rpartition("_")[0] not in families:
            stray.add(symbol.name)
    return sorted(stray)


def _symbols(policy: Solution) -> list[Symbol]:
    return [*policy.taus, *policy.model.parameters]


def _listed(symbols: Sequence[Symbol]) -> str:
    return ", ".join(symbol.name for symbol in symbols) or "numbers"
