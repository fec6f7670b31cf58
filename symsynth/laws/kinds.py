"""What a formula says that it is: its run times, and a density or some other function of them.

A distribution function F and a cumulative hazard H give the survival function, as 1 - F and
exp(-H). So only densities, survival functions and hazard rates go further than this module.
"""

import re
from collections.abc import Collection
from itertools import takewhile

from sympy import And, Basic, Expr, Max, Mul, Piecewise, S, Symbol, exp

from symsynth.core.errors import InputError
from symsynth.core.expressions import substitute, symbols_of
from symsynth.laws.description import Hazard, Part
from symsynth.notation import Kind, LeftSide

_NUMBERED = re.compile(r"(.*?)_?[0-9]+")
# After x, y, z or t in a left side, these letters are run times, and others are parameters.
_TIME_LETTERS = frozenset("stuvwxyz")


def readings(left: LeftSide, is_survival: bool, normalize: bool) -> list[Kind]:
    """The kinds to try in turn. What is valid only as a density is one, whatever its name."""
    usual = Kind.SURVIVAL if is_survival else Kind.DENSITY
    named = [usual if kind in (Kind.DENSITY, Kind.MEAN) else kind for kind in left.kinds]
    # Normalising could make a density of nearly anything, and a hazard's name leaves no doubt.
    if named and (normalize or named[0] in (Kind.HAZARD, Kind.CUMULATIVE_HAZARD)):
        return named
    return list(dict.fromkeys([*named, usual]))


def named_times(left: LeftSide, count: int | None) -> tuple[str, ...]:
    """The run times among the arguments; none if they are the usual x, y and z.

    `count` is the number of algorithms, where that is known.
    """
    first, *rest = left.arguments or ("x",)
    if first.startswith("tau"):
        return ()
    if left.is_chance and rest and left.arguments not in (("x", "y"), ("x", "y", "z")):
        return left.arguments
    if count == 1:
        return () if first in ("x", "y", "z") else (first,)
    if first in ("x", "y", "z") or (first == "t" and not left.parameters):
        more = tuple(takewhile(_TIME_LETTERS.__contains__, rest))
        is_usual = first != "t" and (not more or (first, more[0]) == ("x", "y"))
        return () if is_usual else (first, *more)
    alike = _numbered_like(first, rest)
    return (first, *(alike if alike and not left.parameters else rest))


def _numbered_like(first: str, names: list[str]) -> list[str]:
    """Those that differ from `first` only in their number, as u_2 does from u_1."""
    if not (stem := _NUMBERED.fullmatch(first)):
        return []
    return [name for name in names if (match := _NUMBERED.fullmatch(name)) and match[1] == stem[1]]


def described(expr: Expr, kind: Kind, variables: tuple[Symbol, ...]) -> Part | Hazard:
    """The distribution that a formula of this kind describes."""
    if kind in (Kind.DENSITY, Kind.SURVIVAL):
        is_survival = kind is Kind.SURVIVAL
        return Part(variables, _extended(expr, variables) if is_survival else expr, is_survival)
    if len(variables) > 1:
        raise InputError(
            f"the left side names a {kind.value}, which is read for one restarted algorithm only; "
            "give the joint density as f(x, y) = ..., or the survival function as S(x, y) = ..."
        )
    if kind is Kind.HAZARD:
        return Hazard(variables[0], expr)
    if expr == 0:
        raise InputError(f"the {kind.value} is 0 everywhere, as it is outside a stated range")
    inside, tests = support_of(expr)
    value = 1 - inside if kind is Kind.DISTRIBUTION else exp(-inside)
    return Part(variables, _extended(on_support(value, tests), variables), True)


def support_of(expr: Expr) -> tuple[Expr, list[Basic]]:
    """The formula, and the conditions outside which it says that it is zero."""
    factors: list[Expr] = []
    tests: list[Basic] = []
    for factor in Mul.make_args(expr):
        if factor.is_Piecewise and len(factor.args) == 2 and factor.args[1].expr == 0:
            factors.append(factor.args[0].expr)
            tests += And.make_args(factor.args[0].cond)
        else:
            factors.append(factor)
    return Mul(*factors), tests


def on_support(value: Expr, tests: list[Basic]) -> Expr:
    """The inverse of `support_of`: `value` where all tests hold, and zero elsewhere."""
    return Piecewise((value, And(*tests)), (0, True), evaluate=False) if tests else value


def without_ranges(expr: Expr, ranges: Collection[Basic]) -> Expr:
    """The formula without these conditions on parameters, outside which it says nothing."""
    if expr.is_Add or expr.is_Mul:
        parts = [without_ranges(part, ranges) for part in expr.args]
        return expr if parts == list(expr.args) else expr.func(*parts)
    value, tests = support_of(expr)
    if not any(test in ranges for test in tests):
        return expr
    return on_support(without_ranges(value, ranges), [t for t in tests if t not in ranges])


def _extended(survival: Expr, variables: tuple[Symbol, ...]) -> Expr:
    """A survival function stated for x > c, extended to the times below c.

    No run finishes there, so it keeps its value at c and is not 0. For one run time that is 1.
    """
    value, tests = support_of(survival)
    starts = {
        test: (test.gts, test.lts)
        for test in tests
        if getattr(test, "gts", None) in variables
        and test.lts is not S.Zero
        and symbols_of(test.lts).isdisjoint(variables)
    }
    ranges = [test for test in tests if symbols_of(test).isdisjoint(variables)]
    value = on_support(value, [test for test in tests if test not in (*starts, *ranges)])
    for v, start in starts.values():
        if len(variables) > 1:
            value = substitute(value, {v: Max(v, start, evaluate=False)})
        else:
            value = Piecewise((1, v < start), (value, True), evaluate=False)
    return on_support(value, ranges) if starts else survival
