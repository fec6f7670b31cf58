"""How a person arranges a formula, whatever the notation: order, signs, fractions and ranges.

Nothing here rebuilds a function call, so whatever was left unevaluated stays so. SymPy's own
ordering is avoided because it evaluates every constant term, integrals included.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from flint import fmpz
from sympy import (
    Add,
    And,
    Basic,
    Expr,
    Function,
    Mul,
    Piecewise,
    Rational,
    S,
    Symbol,
    exp,
    multiplicity,
)
from sympy.core.relational import Relational

from symsynth.core.expressions import BINDERS
from symsynth.render.radicals import Power, with_roots_joined

_VARIABLE = re.compile(r"(x|y|z|t|tau|τ)(_?\d+)?")


def is_variable(symbol: Basic) -> bool:
    """Whether the name is one that stands for a time, rather than for a parameter."""
    return bool(_VARIABLE.fullmatch(getattr(symbol, "name", "")))


def indicated(expr: Basic) -> Basic | None:
    """The condition of a 0/1 factor, or None for anything else."""
    if isinstance(expr, Piecewise) and len(expr.args) == 2:
        (inside, condition), (outside, rest) = expr.args
        if inside == 1 and outside == 0 and rest == S.true:
            return condition
    return None


def has_cases(expr: Basic | None) -> bool:
    """Whether this is a Piecewise that is shown row by row."""
    return isinstance(expr, Piecewise) and indicated(expr) is None


@dataclass(frozen=True)
class Product:
    """A term as ± coefficient · above / below, each side in reading order."""

    negative: bool
    coefficient: Rational
    above: tuple[Power, ...]
    below: tuple[Power, ...]


class Numeral(Symbol):
    """Digits, as they are to be shown."""


def numerals(number: Rational) -> tuple[list[Power], list[Power]]:
    """What a positive number adds above and below the line. A long decimal stays a decimal."""
    # Python refuses to print an int of over 4,300 digits.
    top, bottom = (str(fmpz(n)) for n in (number.p, number.q))
    places = max(multiplicity(2, number.q), multiplicity(5, number.q))
    if number.p >= 100 and number.q >= 50 and 10**places % number.q == 0:
        digits = str(fmpz(number.p * 10**places // number.q)).zfill(places + 1)
        top, bottom = f"{digits[:-places]}.{digits[-places:]}", "1"
    above, below = ([(Numeral(text), S.One)] * (text != "1") for text in (top, bottom))
    return above, below


def product(term: Expr) -> Product:
    negative, coefficient = False, S.One
    powers: list[Power] = []
    for factor in _factors(term):
        if factor.is_Number and _has_minus(factor):
            negative, factor = not negative, -factor
        if factor.is_Rational:
            coefficient *= factor
            continue
        base, exponent = factor.args if factor.is_Pow else (factor, S.One)
        if base.is_Add and exponent.is_Integer and _has_minus(base):
            negative, base = negative != exponent.is_odd, -base
        powers.append((base, exponent))
    coefficient, powers = with_roots_joined(coefficient, powers)
    above = [(base, exponent) for base, exponent in powers if not _has_minus(exponent)]
    below = [(base, -exponent) for base, exponent in powers if _has_minus(exponent)]
    # SymPy's sqrt(2)/(2*sqrt(pi)) is everybody else's 1/sqrt(2*pi).
    for root in [p for p in above if p[0].is_Integer and p[1] == S.Half]:
        if coefficient.q % root[0] == 0 and any(exponent == S.Half for _, exponent in below):
            above.remove(root)
            below.append(root)
            coefficient *= root[0]
    above.sort(key=_factor_key)
    below.sort(key=_factor_key)
    return Product(negative, coefficient, tuple(above), tuple(below))


def terms(total: Expr) -> list[Product]:
    """The terms of a sum: falling powers, then functions, with no leading minus if avoidable."""
    ordered = [product(term) for term in sorted(Add.make_args(total), key=_term_key)]
    if not ordered[0].negative:
        return ordered
    if not ordered[-1].negative and _degree(total) and not total.has(Function):
        return ordered[::-1]
    first = next((i for i, term in enumerate(ordered) if not term.negative), 0)
    return [ordered.pop(first), *ordered]


# Operands with a comparison between each two, such as (1, "<=", x, "<", 3).
Chain = tuple[Basic | str, ...]

_MIRROR = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


def chains(condition: Basic) -> list[Chain]:
    """A conjunction with its bounds joined up; a part that is no comparison stands alone."""
    parts = sorted(condition.args, key=_key) if isinstance(condition, And) else [condition]
    rising: list[Chain] = [
        (part.lts, part.rel_op.replace(">", "<"), part.gts) for part in parts if _is_bound(part)
    ]
    while pair := _joinable(rising):
        left, right = pair
        rising.remove(right)
        rising[rising.index(left)] = left + right[1:]
    others = [
        (part.lhs, part.rel_op, part.rhs) if isinstance(part, Relational) else (part,)
        for part in parts
        if not _is_bound(part)
    ]
    return sorted(map(_subject_first, rising), key=_chain_key) + others


def rows(cases: Piecewise) -> list[tuple[Expr, Basic | Chain | None]]:
    """Each formula with its condition (None for "otherwise"), as a full range where ordered."""
    pairs = [(value, None if test == S.true else test) for value, test in cases.args]
    tests = [test for _, test in pairs if test is not None]
    if not all(map(_is_bound, tests)) or len({test.lts for test in tests}) != 1:
        return pairs
    subject = tests[0].lts
    if not subject.is_Symbol or any(test.gts.has(subject) for test in tests):
        return pairs
    ranges: list[tuple[Expr, Basic | Chain | None]] = []
    start: Chain = (S.Zero, "<=") if subject.is_nonnegative and is_variable(subject) else ()
    for value, test in pairs:
        if test is None:
            ranges.append((value, (subject, _MIRROR[str(start[1])], start[0])))
        else:
            closed = "=" in test.rel_op
            ranges.append((value, (*start, subject, "<=" if closed else "<", test.gts)))
            start = (test.gts, "<" if closed else "<=")
    return ranges


def _is_bound(condition: Basic) -> bool:
    return getattr(condition, "rel_op", None) in ("<", "<=", ">", ">=")


def _joinable(rising: list[Chain]) -> tuple[Chain, Chain] | None:
    for left in rising:
        for right in rising:
            joint: Any = left[-1]
            if left is not right and joint == right[0] and joint.free_symbols:
                return left, right
    return None


def _subject_first(chain: Chain) -> Chain:
    """x > 1 rather than 1 < x."""
    if len(chain) == 3 and _weight(chain[2]) > _weight(chain[0]):
        return (chain[2], _MIRROR[str(chain[1])], chain[0])
    return chain


def _weight(side: Any) -> tuple[bool, bool]:
    return bool(_variables(side)), bool(side.free_symbols)


def _chain_key(chain: Chain) -> list[str]:
    return sorted({name for operand in chain[::2] for name in _variables(operand)})


def _factors(term: Expr) -> Iterator[Expr]:
    for factor in Mul.make_args(term):
        if factor.is_Mul:
            yield from _factors(factor)
        else:
            yield factor


def _has_minus(expr: Expr) -> bool:
    """Whether every term is written with a minus sign."""
    leads = (Mul.make_args(term)[0] for term in Add.make_args(expr))
    return all(lead.is_Number and lead.is_extended_negative for lead in leads)


def _variables(expr: Basic) -> list[str]:
    return sorted(symbol.name for symbol in expr.free_symbols if is_variable(symbol))


def _degree(expr: Basic) -> Rational:
    if expr.is_Add:
        return max(map(_degree, expr.args))
    if expr.is_Mul:
        return sum(map(_degree, expr.args))
    if expr.is_Pow and expr.exp.is_Rational:
        return _degree(expr.base) * expr.exp
    return S.One if expr.is_Symbol and is_variable(expr) else S.Zero


def _key(expr: Basic) -> tuple[Any, ...]:
    """A total order that depends on nothing but the formula, with a_2 before a_10."""
    if expr.is_Rational or expr.is_Float:
        return (0, abs(expr), bool(expr < 0))
    if not expr.args:
        name = getattr(expr, "name", type(expr).__name__)
        return (1, re.sub(r"\d+", lambda digits: digits[0].zfill(9), name))
    # Integrals go by their limits, and products by their symbols before their coefficients.
    args = expr.args[::-1] if isinstance(expr, BINDERS) else expr.args
    keys = [_key(arg) for arg in args]
    if expr.is_Mul or expr.is_Add or isinstance(expr, And):
        keys.sort(key=lambda key: (key[0] == 0, key))
    return (2, type(expr).__name__, keys)


def _rank(base: Expr) -> int:
    """Numbers, constants, symbols, brackets, exponentials, functions, 0/1 factors, integrals."""
    if not base.args:
        return 0 if base.is_Number else 2 if base.is_Symbol else 1
    kinds = {BINDERS: 7, Piecewise: 6, exp: 4, Function: 5}
    usual = 2 if base.is_Atom else 3
    return next((rank for kind, rank in kinds.items() if isinstance(base, kind)), usual)


def _factor_key(power: Power) -> tuple[Any, ...]:
    base, exponent = power
    rank = 4 if base.is_Number and exponent.free_symbols else _rank(base)
    return (rank, base.has(Function), _variables(base), _key(base), _key(exponent))


def _term_key(term: Expr) -> tuple[Any, ...]:
    factors = [factor for factor in _factors(term) if not factor.is_Number]
    calls = sorted((-_rank(f), _key(f)) for f in factors if f.has(Function, *BINDERS))
    functions = [(-rank, key) for rank, key in calls]
    rest = sorted(_key(f.base if f.is_Pow else f) for f in factors)
    constant = (not term.free_symbols, not factors)
    return (functions, -_degree(term), constant, _variables(term), rest, _key(term))
