"""Closed forms of sums. SymPy finds them; here they are shown to converge, and checked."""

from contextlib import suppress

import sympy as sp
from sympy import Add, Expr, Mul, S, Symbol, oo
from sympy.concrete.gosper import gosper_sum
from sympy.core.function import AppliedUndef

from symsynth.core.expressions import (
    BINDERS,
    depends,
    derivative,
    is_defined,
    separated,
    size,
    substitute,
    symbols_of,
)
from symsynth.core.sums import (
    GeneralTerm,
    Limit,
    general_terms,
    indexed_in,
    is_infinite_series,
    outermost,
    series,
)
from symsynth.numerics.formula import NotNumeric
from symsynth.numerics.series import divergence
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.cells import Cell
from symsynth.regions.factoring import factored
from symsynth.regions.pieces import is_smooth
from symsynth.regions.sampling import agree
from symsynth.regions.signs import NONNEGATIVE, evident_sign, signs

_LARGEST = 80
# These only give a series a name.
_SERIES = (sp.hyper, sp.lerchphi, sp.polylog, sp.meijerg)
# The ways in which SymPy's summation says that it has failed.
_FAILURES = (NotImplementedError, sp.PolynomialError, TypeError, ValueError, NotNumeric)


def closed_sums(expr: Expr, assumptions: Assumptions) -> Expr:
    """With each sum closed where it can be, and else without the factors that it does not need."""
    return substitute(expr, {node: _closed_sum(node, assumptions) for node in outermost(expr)})


def _closed_sum(node: sp.Sum, assumptions: Assumptions) -> Expr:
    """Parts of opposite sign may diverge where the whole does not, so those must all be closed."""
    parts, before = list(general_terms(node)), assumptions.fork()
    totals = [_closed_part(part, assumptions) for part in parts]
    part_signs = frozenset().union(*(signs(part.term) for part in parts))
    may_cancel = len(parts) > 1 and {-1, 1} <= part_signs and is_infinite_series(node)
    if may_cancel and any(total.has(sp.Sum) or not is_defined(total) for total in totals):
        assumptions.restore(before)
        return series(closed_sums(node.function, assumptions), node.limits)
    return Add(*totals)


def _closed_part(part: GeneralTerm, assumptions: Assumptions) -> Expr:
    term = part.term
    for limit in part.limits:
        constant, varying = separated(_powers_apart(term, limit[0]), limit[0])
        found = _closed(varying, limit, assumptions)
        term = constant * (series(varying, [limit]) if found is None else found)
    return term


def _powers_apart(term: Expr, n: Symbol) -> Expr:
    """2^(m + n) as 2^m·2^n, so that a double sum can fall into two."""
    if term.has(AppliedUndef):
        return term
    factors = []
    for factor in Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        parts = exponent.expand().as_independent(n, as_Add=True)
        is_mixed = symbols_of(parts[0]) and evident_sign(base) == 1 and not depends(base, n)
        factors += [base**part for part in parts] if is_mixed else [factor]
    return _with_one_ratio(factors, n)


def _with_one_ratio(factors: list[Expr], n: Symbol) -> Expr:
    """Their product, with 3^(1 - n)·9^n/2^n as 3·(3/2)^n."""
    ratio, others = S.One, []
    for factor in factors:
        base, exponent = factor.as_base_exp()
        shift, multiple = exponent.as_coeff_Add()
        step, index = multiple.as_coeff_Mul()
        is_positive_number = base.is_Rational and base > 0
        if is_positive_number and index == n and step.is_Integer and shift.is_Integer:
            ratio *= base**step
            others.append(base**shift)
        else:
            others.append(factor)
    return Mul(*others, ratio**n)


def _closed(term: Expr, limit: Limit, assumptions: Assumptions) -> Expr | None:
    n, low, high = limit
    if high is oo and term.has(AppliedUndef) and _has_a_divergent_minorant(term, n):
        return oo
    if term.has(AppliedUndef, sp.DiracDelta, *BINDERS) or size(term) > _LARGEST:
        return None
    if high is oo and symbols_of(term) <= {n} and (side := divergence(term, n)):
        return side * oo
    others = symbols_of(sp.Tuple(term, low, high)) - {n, *assumptions.witnesses[0]}
    if not is_smooth(term) or any(symbol.is_integer for symbol in others):
        return None
    cell, before = Cell.orthant(sorted(others, key=str), assumptions), assumptions.fork()
    with suppress(*_FAILURES):
        found = _infinite(term, n, low, cell) if high is oo else _finite(term, limit, cell)
        if found in (oo, -oo):
            return found
        is_closed = found is not None and not found.has(*BINDERS, *_SERIES) and is_smooth(found)
        if is_closed and agree(short := factored(found), series(term, [limit]), cell):
            return short
    assumptions.restore(before)
    return None


def _has_a_divergent_minorant(term: Expr, n: Symbol) -> bool:
    """Whether it is a sum of positive parts, of which one diverges whatever its indexed parameters.

    A part that rises with them, as exp(p_n) does, is at least what it is where they are 0.
    """
    stand_ins = {node: sp.Dummy(positive=True) for node in indexed_in(term) if node.is_positive}
    parts = Add.make_args(sp.expand_mul(substitute(term, stand_ins)))
    if term.has(*BINDERS) or not all(evident_sign(part) == 1 for part in parts):
        return False
    for part in parts:
        if all(signs(derivative(part, p)) <= NONNEGATIVE for p in stand_ins.values()):
            least = substitute(part, dict.fromkeys(stand_ins.values(), S.Zero))
            constant, varying = separated(least, n)
            is_numerical = symbols_of(varying) <= {n} and not least.has(AppliedUndef)
            if is_numerical and evident_sign(constant) == 1 and divergence(varying, n) == 1:
                return True
    return False


def _finite(term: Expr, limit: Limit, cell: Cell) -> Expr | None:
    """Gosper's algorithm. A pole in the parameters becomes a condition, but one in time cannot."""
    _, low, high = limit
    found = gosper_sum(term, limit) if (high - low + 1).is_nonnegative else None
    divisors = Mul.make_args(sp.denom(factored(found))) if found is not None else ()
    times = [v for v, _, _ in cell.bounds]
    return None if any(d.has(*times) and 0 in signs(d) for d in divisors) else found


def _infinite(term: Expr, n: Symbol, low: Expr, cell: Cell) -> Expr | None:
    """A hypergeometric series that passes the ratio test, or a constant one."""
    if (ratio := sp.hypersimp(term, n)) is None:
        return None
    top, bottom = (sp.Poly(part, n) for part in sp.fraction(sp.together(ratio)))
    limit = top.LC() / bottom.LC() if top.degree() == bottom.degree() else S.Zero
    grows = top.degree() > bottom.degree() or cell.assumptions.signs(limit - 1) == {1}
    if grows:
        return side * oo if (side := evident_sign(term)) else None
    if symbols_of(term) != {n} and not all(_is_positive(1 + s * limit, cell) for s in (1, -1)):
        return None
    found = sp.piecewise_fold(sp.summation(term, (n, low, oo)))
    return found.args[0].expr if found.is_Piecewise else found


def _is_positive(margin: Expr, cell: Cell) -> bool:
    """What it takes of the parameters for that to hold at time 0 is assumed."""
    at_zero = substitute(margin, {v: S.Zero for v, _, _ in cell.bounds})
    if at_zero.is_finite and symbols_of(at_zero):
        cell.assumptions.require(at_zero)
    numerator, denominator = sp.fraction(factored(margin))
    sides = [cell.assumptions.signs(part) for part in (numerator, denominator)]
    return signs(margin) == {1} or sides in ([{1}, {1}], [{-1}, {-1}])
