"""What makes an expression a density: it is real, never negative, and has mass 1.

A law is refused only on a counterexample, or on a mass that is shown not to be 1. With parameters,
it is refused only if all values tried fail. What is not proven becomes a note or a condition.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from flint import arb
from sympy import (
    Add,
    DiracDelta,
    Eq,
    Expr,
    Function,
    Heaviside,
    Mul,
    Rel,
    S,
    Symbol,
    Tuple,
    factor,
    oo,
)
from sympy.core.function import AppliedUndef

from symsynth.core.errors import InputError, UndecidedError
from symsynth.core.expressions import (
    BINDERS,
    depends,
    derivative,
    integral_depth,
    size,
    substitute,
    symbols_of,
)
from symsynth.core.numbers import decimal
from symsynth.core.sums import densities_in, indexed_in
from symsynth.integration.identities import is_zero
from symsynth.laws.description import Part
from symsynth.laws.law import Law
from symsynth.laws.positivity import Sign, sign_on
from symsynth.numerics.balls import precision, refine
from symsynth.numerics.budget import TOO_DEEP, Budget
from symsynth.numerics.formula import Formula, NotNumeric, Point
from symsynth.numerics.quadrature import NoConvergence
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.cells import Cell
from symsynth.regions.signs import NONNEGATIVE
from symsynth.render.text import plain
from symsynth.simplify import short_constant
from symsynth.simplify.shorten import simplify_constant

# A constant rounded to 13 digits or more passes; the density is then used as it stands.
MASS_TOLERANCE = 1e-12
# Random parameter values tried for a law without a fault, and for a mass that is not 1.
_TRIALS, _MASS_TRIALS = 60, 12
# The bits to which a mass in closed form is computed, and at which it is compared with 1.
_MASS_BITS, _COMPARISON_BITS = 130, 256
# In a message: the size from which a formula is left out, and the digits of a mass and a place.
_TOO_LONG_TO_SHOW, _MASS_DIGITS, _PLACE_DIGITS = 60, 15, 9
_HINT = "normalise it (normalize=True, or --normalize) if only a constant factor is missing"
_ONE_ALGORITHM = (
    "; for one algorithm, use restart=True (--restart), or give a list of two copies (--then)"
)
_OR_SURVIVAL = "; if it is a survival function, say so (survival=, or --survival)"


class Fault(NamedTuple):
    """What is wrong, in words that lead up to the point at which it is."""

    words: str
    point: Point


# A fault, or else whether it is proven that there is none.
Finding = Fault | bool


def check_functions(expr: Expr, variables: tuple[Symbol, ...]) -> None:
    """Refuse a function that cannot be computed, unless it is an undefined density like f(x)."""
    for function in densities_in(expr):
        if len(set(function.args) & set(variables)) != len(function.args):
            raise InputError(
                f"unknown function {function.func}: an undefined function can only stand for a "
                "density, applied to run times as in f(x)*g(y) or f(x, y)"
            )
    try:
        Formula(substitute(expr, dict.fromkeys(expr.atoms(AppliedUndef, DiracDelta), S.Pi)))
    except NotNumeric as error:
        is_unknown = expr.has(Function) and not expr.has(S.ImaginaryUnit)
        kind = "unknown function" if is_unknown else "not real"
        raise InputError(f"{kind}: {error}") from None


def check_sign(law: Law) -> bool:
    """Refuse a density that is negative somewhere. True if it is proven not to be."""
    weights, parts = [weight for weight, _ in law.description], law.parts
    # A series refuses terms that may be negative when its block is made, and is slow to search.
    for part in parts:
        if part.is_series:
            law.block(part)
    if any(densities_in(part.expr) for part in parts):
        return True  # an undefined function is taken to be a density
    has_no_negative_weight = all(law.assumptions.signs(weight) <= NONNEGATIVE for weight in weights)
    blocks = (law.block(part) for part in parts if not part.is_survival)
    if has_no_negative_weight and all(block.is_nonnegative for block in blocks):
        return True
    has_lattice = any(part.is_series and part.expr.has(DiracDelta) for part in parts)
    if has_lattice or indexed_in(Tuple(*weights, *(part.expr for part in parts))):
        return False  # it has no values to search
    return refuse_if_always(partial(_examine, _densities_by_point_masses(law), law), law)


def _densities_by_point_masses(law: Law) -> dict[frozenset[Part], Expr]:
    """For each set of point masses, the density of the other run times that goes with it.

    Terms with the same point masses live on the same set, and only those can make up for another.
    In a density, the parts that are survival functions are its point masses.
    """
    densities: dict[frozenset[Part], Expr] = {}
    for weight, factors in law.description:
        masses = frozenset(part for ((_, part),) in factors if part.is_survival)
        term = Mul(weight, *(part.expr for ((_, part),) in factors if not part.is_survival))
        densities[masses] = densities.get(masses, S.Zero) + term
    return densities


def _examine(densities: dict[frozenset[Part], Expr], law: Law, parameters: Point) -> Finding:
    is_proven = True
    for masses, density in densities.items():
        free = [v for v in law.variables if not any(v in mass.variables for mass in masses)]
        sign = sign_on(density, Cell.orthant(free, law.assumptions.fork()), parameters)
        if sign.point is not None:
            return Fault(f"the density is {described(sign)} at", sign.point)
        is_proven &= sign.is_proven
    return is_proven


def described(sign: Sign) -> str:
    """What is wrong with the value at a counterexample."""
    return "not a real number" if sign.value.is_nan() else f"negative ({decimal(sign.value)})"


def refuse_if_always(examine: Callable[[Point], Finding], law: Law) -> bool:
    """Refuse a law that has a fault at all parameter values tried. True if it surely has none."""
    faults = []
    for parameters in law.assumptions.examples(_TRIALS):
        if isinstance(finding := examine(parameters), bool):
            # A proof for some parameter values is none for the others.
            return finding and not parameters
        faults.append(finding)
    what, point = faults[0]
    names = [name for name in (*law.variables, *law.assumptions.parameters) if name in point]
    places = (f"{name} = {decimal(point[name], _PLACE_DIGITS)}" for name in names)
    where = ", ".join(places) or "a point mass"
    others = ", and at all other parameter values tried" if len(faults) > 1 else ""
    raise InputError(f"{what} {where}{others}")


def check_mass(
    mass: Expr, whole: Part, subject: str, assumptions: Assumptions, normalize: bool
) -> tuple[list[Rel], list[str]]:
    """Refuse a mass other than 1. Returns the conditions and notes under which it passes."""
    _refuse_zero_or_infinite(mass, whole, subject)
    depth = integral_depth(mass)
    if mass.has(AppliedUndef) or _is_too_dear_to_compare(mass, subject, assumptions):
        return ([] if normalize else [Eq(mass, 1, evaluate=False)]), []
    if symbols_of(mass) and not normalize:
        if is_zero(mass - 1, (), Cell((), assumptions, may_assume=False)):
            return [], []
        mass = short_constant(mass, Cell((), assumptions))
    value = _value(mass, assumptions.witnesses[0], normalize)
    if not value.is_finite():
        raise UndecidedError(f"the mass of {subject} could not be computed; it may be infinite")
    if normalize:
        return [], []
    short = simplify_constant(mass)
    if symbols_of(mass):
        if _has_free_height(short, whole.expr, assumptions) or _may_be_one(mass, assumptions):
            return [Eq(short, 1, evaluate=False)], []
    elif (notes := _notes_if_one(value, depth)) is not None:
        return [], notes
    shown = [plain(short)] if size(short) < _TOO_LONG_TO_SHOW and not depth else []
    if not symbols_of(mass) and not (shown and short.is_Integer):
        # A decimal digit takes less than four bits.
        shown.append(decimal(value, min(_MASS_DIGITS, max(value.rel_accuracy_bits() // 4, 2))))
    hint = _HINT if whole.is_survival or not whole.variables else f"{_HINT}{_OR_SURVIVAL}"
    raise InputError(f"{subject} has mass {' = '.join(shown) or 'that varies'}, not 1; {hint}")


def _refuse_zero_or_infinite(mass: Expr, whole: Part, subject: str) -> None:
    if whole.expr == 0 or mass == 0:
        raise InputError(f"{subject} has mass 0: it is zero wherever the run times are positive")
    if oo in Add.make_args(mass):
        absent = [str(v) for v in whole.variables if not depends(whole.expr, v)]
        cause = f" (it does not depend on {' or '.join(absent)})" if absent else ""
        hint = _ONE_ALGORITHM if absent == ["y"] else ""
        raise InputError(f"{subject} has infinite mass{cause}, so it cannot be normalised{hint}")


def _is_too_dear_to_compare(mass: Expr, subject: str, assumptions: Assumptions) -> bool:
    """Whether it is a double integral with parameters. That must be finite for some of them."""
    depth = integral_depth(mass)
    if depth > 2:
        raise UndecidedError(f"the mass of {subject} is {TOO_DEEP}")
    if depth < 2 or not symbols_of(mass):
        return False
    _require_finite_somewhere(mass, subject, assumptions)
    return True


def _notes_if_one(mass: arb, depth: int) -> list[str] | None:
    """What to say of a mass that passes for 1, from `depth` integrals; None if it does not pass."""
    with precision(_COMPARISON_BITS):
        error = abs(mass - 1).abs_lower()
    if error == 0:
        by_quadrature = f"By quadrature, the mass is 1 to within {decimal(mass.rad(), 1)}."
        return [by_quadrature] if depth > 1 else []
    if error <= MASS_TOLERANCE:
        return [f"The mass differs from 1 by {decimal(error, 2)}; it is used as given."]
    return None


def _require_finite_somewhere(mass: Expr, subject: str, assumptions: Assumptions) -> None:
    """A mass that is infinite for all parameter values must not become a condition or a divisor."""
    for point in assumptions.examples(0):
        with suppress(NoConvergence):
            if _value(mass, point, normalize=True).is_finite():
                return
    raise UndecidedError(
        f"the mass of {subject} could not be computed at any parameter values tried; it may be "
        "infinite. If it is finite for yours, give them with values= (--set)"
    )


def _may_be_one(mass: Expr, assumptions: Assumptions) -> bool:
    """Whether no parameter values tried show that a mass is not 1. That is no proof."""
    if 0 not in assumptions.signs(mass - 1):
        return False
    points = assumptions.examples(0 if mass.has(*BINDERS) else _MASS_TRIALS)
    with suppress(NoConvergence), precision(_COMPARISON_BITS):
        return not any(abs(_value(mass, point, False) - 1) > MASS_TOLERANCE for point in points)
    return True


def _value(mass: Expr, point: Point, normalize: bool) -> arb:
    """The mass as a ball. Quadrature is refined only while it may be 1, so bad input fails fast."""

    def enough(ball: arb) -> bool:
        if budget.needs_quadrature:
            return normalize or not ball.is_finite() or not ball.contains(1)
        return bool(ball.rel_accuracy_bits() > _MASS_BITS)

    budget = Budget.of(mass)
    return refine(partial(Formula(mass).at, point), enough, *budget.mass_precision)


def _has_free_height(mass: Expr, density: Expr, assumptions: Assumptions) -> bool:
    """Whether mass = 1 ties a weight or height to other parameters, as in Theorem 2."""
    if len(symbols_of(mass)) < 2 or 0 not in assumptions.signs(mass - 1):
        return False
    return any(is_weight(p, mass, density) for p in symbols_of(mass))


def weight_for_mass_1(p: Symbol, mass: Expr, density: Expr) -> Expr | None:
    """The value of `p` that makes the mass 1, if `p` is a weight."""
    if not is_weight(p, mass, density):
        return None
    return factor((1 - substitute(mass, {p: S.Zero})) / derivative(mass, p))


def is_weight(p: Symbol, mass: Expr, density: Expr) -> bool:
    """Whether `p` only multiplies terms of the density, and is no edge, rate or shape."""
    edges = density.atoms(Rel, Heaviside)
    return depends(mass, p) and not any(
        depends(part, p) for part in (derivative(mass, p), density.diff(p), *edges)
    )
