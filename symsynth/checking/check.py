"""The function `check`, which chooses how a claim is compared.

A formula is compared by algebra (`formulas.py`), one number by its digits (`numbers.py`), and the
series of a restart schedule, which has no formula, by its values (`by_values.py`).
"""

from typing import Any

from sympy import Expr
from sympy.core.function import AppliedUndef

from symsynth.checking.by_values import by_values
from symsynth.checking.claims import at_timeouts, not_understood, other_left_side, read_claim
from symsynth.checking.formulas import against_best_timeout, against_formula
from symsynth.checking.numbers import against_number, mean_names
from symsynth.checking.printed import Printed
from symsynth.checking.verdict import Verdict, about
from symsynth.core.errors import InputError, UndecidedError
from symsynth.core.expressions import symbols_of
from symsynth.deriving import derive
from symsynth.numerics.guard import guarded
from symsynth.objectives.timeouts import read_timeouts
from symsynth.policies.solution import Solution
from symsynth.results.derivation import Derivation, record_of

# What `of` may name beside the means: properties of the optimum, and functions of the timeouts.
_OF_THE_OPTIMUM = ("timeout", "minimum", "gain")
_OF_THE_TIMEOUTS = ("ET", "work", "slope")


def check(
    density: Any = None, formula: Any = None, *, of: str = "ET", at: Any = None, **options: Any
) -> Verdict:
    """Whether `formula` is ET for all timeouts and parameter values.

    `density` is a derivation, or whatever `derive` takes along with `options`. `of` may name
    something else to compare with: "slope", "work", a mean such as "E[x]", or the optimum's
    "timeout", "minimum" or "gain". `at` fixes the timeouts. A bare number such as 2.492 or 33%,
    given for something that is one number, is checked to its printed digits.

    >>> ss.check("exp(-x-y/2)/2", "1 + exp(-tau)").status
    'proved'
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
    """The standard name of what the claim is about."""
    has_one_timeout = len(d.taus) == 1
    known = ["ET", "work", "slope"] if has_one_timeout else ["ET", "work"]
    known += [*mean_names(record_of(d)[1]), *_OF_THE_OPTIMUM]
    name = "timeout" if of in ("minimiser", "minimizer") else of
    if name not in known or (name == "timeout" and not has_one_timeout):
        raise InputError(f"cannot check {of!r} here; choose from {', '.join(known)}")
    return name


@guarded
def _check(d: Derivation, formula: Any, of: str, at: Any) -> Verdict:
    policy = record_of(d)[1]
    is_printed = Printed.of(formula) is not None
    doubt = other_left_side(formula, of)
    if not (doubt or is_printed):
        doubt = not_understood(policy, formula, of)
    timeouts = _fixed_timeouts(policy, of, at)
    if timeouts is not None and not is_printed:
        claim = read_claim(policy, formula)
        if claim.has(*policy.taus):
            formula = at_timeouts(policy, claim, timeouts)
    verdict = _verdict(d, formula, of, timeouts)
    if doubt and verdict.status in ("refuted", "undecided"):
        verdict = Verdict("undecided", f"{doubt}.", verdict.claim)
    return about(verdict, policy.model.public(policy.model.shown))


def _fixed_timeouts(policy: Solution, of: str, at: Any) -> list[Expr] | None:
    """The timeouts that the claim is about; None if it is about all of them."""
    if at is None and not policy.taus and of in _OF_THE_TIMEOUTS:
        at = []
    if at is None:
        return None
    if of not in ("ET", "work"):
        raise InputError("timeouts can be fixed only for ET and the work")
    return read_timeouts(at if isinstance(at, list | tuple) else [at], policy)


def _verdict(d: Derivation, formula: Any, of: str, at: list[Expr] | None) -> Verdict:
    """A decimal that is not bare is taken as exact first, since only then can it be proved."""
    policy, bare = record_of(d)[1], Printed.of(formula)
    is_one_number = _is_one_number(policy, of, at)
    if bare and is_one_number and policy.is_numeric:
        return against_number(d, bare, of, at)
    verdict = _as_exact(d, formula, of, at)
    if verdict.status == "refuted" and is_one_number and (rounded := Printed.within(formula)):
        return against_number(d, rounded, of, at)
    return verdict


def _is_one_number(policy: Solution, of: str, at: list[Expr] | None) -> bool:
    """Whether the truth depends on no timeout and no parameter."""
    if of in (names := mean_names(policy)):
        mean = policy.means[names.index(of)]
        return not symbols_of(mean) and not mean.has(AppliedUndef)
    return policy.is_numeric and (of in _OF_THE_OPTIMUM or at is not None)


def _as_exact(d: Derivation, formula: Any, of: str, at: list[Expr] | None) -> Verdict:
    question, policy = record_of(d)
    if of == "timeout" and policy.model.parameters:
        return against_best_timeout(policy, read_claim(policy, formula))
    # A mean, or ET of a policy with no timeout, has a formula, so algebra can prove a claim of it.
    if of in _OF_THE_OPTIMUM or (at and policy.is_numeric):
        return against_number(d, Printed.of(formula) or read_claim(policy, formula), of, at)
    if of in _OF_THE_TIMEOUTS and policy.is_series:
        return by_values(question, policy, read_claim(policy, formula), of, at)
    return against_formula(question, policy, formula, of, at)
