"""What makes an expression a density: it is real, never negative, and has mass 1."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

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
from symsynth.simplify import short_constant, simplify_constant

# A constant rounded to 13 digits or more passes; the density is then used as it stands.
MASS_TOLERANCE = 1e-12
_TRIALS = 60
# What is wrong, in words that lead up to the point. Else whether it is proven that nothing is.
Finding = tuple[str, Point] | bool
_HINT = "normalise it (normalize=True, or --normalize) if only a constant factor is missing"
_ONE_ALGORITHM = (
    "; for one algorithm, use restart=True (--restart), or give a list of two copies (--then)"
)
_OR_SURVIVAL = "; if it is a survival function, say so (survival=, or --survival)"


def check_functions(expr: Expr, variables: tuple[Symbol, ...]) -> None:
    """Every function can be computed, or is an undefined density such as f(x)."""
    for function in densities_in(expr):
        if len(set(function.args) & set(variables)) != len(function.args):
            raise InputError(
                f"unknown function {function.func}: an undefined function can only stand for a "
                "density, applied to run times as in f(x)*g(y) or f(x, y)"
            )
    try:
        Formula(substitute(expr, dict.fromkeys(expr.atoms(AppliedUndef, DiracDelta), S.Pi)))
    except NotNumeric as error:
        kind = (
            "unknown function"
            if expr.has(Function) and not expr.has(S.ImaginaryUnit)
            else "not real"
        )
        raise InputError(f"{kind}: {error}") from None


def check_sign(law: Law) -> bool:
    """Refuse a density that is negative somewhere. True if it is proven not to be."""
    weights = [weight for weight, _ in law.description]
    parts = dict.fromkeys(part for _, factors in law.description for ((_, part),) in factors)
    # A series refuses terms that may be negative when its block is made, and is slow to search.
    for part in parts:
        if part.is_series:
            law.block(part)
    if any(densities_in(part.expr) for part in parts) or (
        all(law.assumptions.signs(weight) <= NONNEGATIVE for weight in weights)
        and all(law.block(part).is_nonnegative for part in parts if not part.is_survival)
    ):
        return True
    has_lattice = any(part.is_series and part.expr.has(DiracDelta) for part in parts)
    if has_lattice or indexed_in(Tuple(*weights, *(part.expr for part in parts))):
        return False  # it has no values to search
    # Terms with the same point masses live on the same set, and only those can make up for another.
    sheets: dict[frozenset[Part], Expr] = {}
    for weight, factors in law.description:
        atoms = frozenset(part for ((_, part),) in factors if part.is_survival)
        term = Mul(weight, *(part.expr for ((_, part),) in factors if not part.is_survival))
        sheets[atoms] = sheets.get(atoms, S.Zero) + term

    def examine(parameters: Point) -> Finding:
        is_proven = True
        for atoms, density in sheets.items():
            free = [v for v in law.variables if not any(v in atom.variables for atom in atoms)]
            sign = sign_on(density, Cell.orthant(free, law.assumptions.fork()), parameters)
            if sign.point is not None:
                return f"the density is {described(sign)} at", sign.point
            is_proven &= sign.is_proven
        return is_proven

    return refuse_if_always(examine, law)


def described(sign: Sign) -> str:
    return "not a real number" if sign.value.is_nan() else f"negative ({decimal(sign.value)})"


def refuse_if_always(examine: Callable[[Point], Finding], law: Law) -> bool:
    """Refuse a law that has a fault at all parameter values tried. True if it surely has none."""
    faults = []
    for parameters in law.assumptions.examples(_TRIALS):
        if isinstance(found := examine(parameters), bool):
            return found and not parameters
        faults.append(found)
    what, point = faults[0]
    names = [name for name in (*law.variables, *law.assumptions.witnesses[0]) if name in point]
    where = ", ".join(f"{name} = {decimal(point[name], 9)}" for name in names) or "a point mass"
    others = ", and at all other parameter values tried" if len(faults) > 1 else ""
    raise InputError(f"{what} {where}{others}")


def check_mass(
    mass: Expr, whole: Part, subject: str, assumptions: Assumptions, normalize: bool
) -> tuple[list[Rel], list[str]]:
    """Refuse a mass other than 1. Returns the conditions and notes under which it passes."""
    density = whole.expr
    if density == 0 or mass == 0:
        raise InputError(f"{subject} has mass 0: it is zero wherever the run times are positive")
    if oo in Add.make_args(mass):
        absent = [str(v) for v in whole.variables if not depends(density, v)]
        cause = f" (it does not depend on {' or '.join(absent)})" if absent else ""
        hint = _ONE_ALGORITHM if absent == ["y"] else ""
        raise InputError(f"{subject} has infinite mass{cause}, so it cannot be normalised{hint}")
    depth = integral_depth(mass)
    if depth > 2 and not mass.has(AppliedUndef):
        raise UndecidedError(f"the mass of {subject} is {TOO_DEEP}")
    if depth > 1 and symbols_of(mass) and not mass.has(AppliedUndef):
        _require_finite_somewhere(mass, subject, assumptions)
    if mass.has(AppliedUndef) or (depth > 1 and symbols_of(mass)):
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
    with precision(256):
        error = abs(value - 1).abs_lower()
    if symbols_of(mass):
        if _has_free_height(short, density, assumptions) or _may_be_one(mass, assumptions):
            return [Eq(short, 1, evaluate=False)], []
    elif error == 0:
        by_quadrature = f"By quadrature, the mass is 1 to within {decimal(value.rad(), 1)}."
        return [], [by_quadrature] if depth > 1 else []
    elif error <= MASS_TOLERANCE:
        return [], [f"The mass differs from 1 by {decimal(error, 2)}; it is used as given."]
    shown = [plain(short)] if size(short) < 60 and not depth else []
    if not symbols_of(mass) and not (shown and short.is_Integer):
        shown.append(decimal(value, min(15, max(value.rel_accuracy_bits() // 4, 2))))
    hint = _HINT if whole.is_survival or not whole.variables else f"{_HINT}{_OR_SURVIVAL}"
    raise InputError(f"{subject} has mass {' = '.join(shown) or 'that varies'}, not 1; {hint}")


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
    points = assumptions.examples(0 if mass.has(*BINDERS) else 12)
    with suppress(NoConvergence), precision(256):
        return not any(abs(_value(mass, point, False) - 1) > MASS_TOLERANCE for point in points)
    return True


def _value(mass: Expr, point: Point, normalize: bool) -> arb:
    """A mass from quadrature is refined only while it may be 1, so that bad input fails fast."""

    def enough(ball: arb) -> bool:
        if budget.needs_quadrature:
            return normalize or not ball.is_finite() or not ball.contains(1)
        return bool(ball.rel_accuracy_bits() > 130)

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
