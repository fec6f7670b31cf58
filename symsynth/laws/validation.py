"""What makes an expression a density: it is real, never negative, and has mass 1."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from flint import arb
from sympy import DiracDelta, Eq, Expr, Function, Heaviside, Mul, Rel, S, Symbol, oo
from sympy.core.function import AppliedUndef

from symsynth.errors import InputError, UndecidedError
from symsynth.expressions import depends, derivative, integral_depth, size, substitute, symbols_of
from symsynth.integration.assumptions import Assumptions, Undecidable
from symsynth.integration.cells import Cell
from symsynth.integration.constants import simplified
from symsynth.integration.signs import NONNEGATIVE
from symsynth.laws.description import Part
from symsynth.laws.law import Law
from symsynth.laws.positivity import bad_point, doubtful
from symsynth.numerics.balls import TOO_DEEP, precision, refine, show
from symsynth.numerics.formula import Formula, NotNumeric, Point
from symsynth.render.text import plain

# A constant rounded to 13 digits or more passes; the density is then used as it stands.
MASS_TOLERANCE = 1e-12
# The least and most precision for a mass in closed form, a single integral and a double one.
_BITS = ((192, 4096), (68, 68), (30, 44))
_TRIALS = 60
# What is wrong, in words that lead up to the point.
Fault = tuple[str, Point]
_HINT = "normalise it (normalize=True, or --normalize)"


def check_functions(expr: Expr, variables: tuple[Symbol, ...]) -> None:
    """Every function can be computed, or is an undefined marginal density such as f(x)."""
    for function in expr.atoms(AppliedUndef):
        if len(function.args) != 1 or function.args[0] not in variables:
            raise InputError(
                f"unknown function {function.func}: an undefined function can only stand for a "
                "marginal density, applied to one run time as in f(x)*g(y)"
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
    """Refuse a density that is negative somewhere. True if parameter values may yet make it so."""
    weights = [weight for weight, _ in law.description]
    parts = {part for _, factors in law.description for ((_, part),) in factors}
    if any(part.expr.has(AppliedUndef) for part in parts) or (
        all(law.assumptions.signs(weight) <= NONNEGATIVE for weight in weights)
        and not any(doubtful(law.block(part).pieces) for part in parts if not part.is_survival)
    ):
        return False
    # Terms with the same point masses live on the same set, and only those can make up for another.
    sheets: dict[frozenset[Part], Expr] = {}
    for weight, factors in law.description:
        atoms = frozenset(part for ((_, part),) in factors if part.is_survival)
        term = Mul(weight, *(part.expr for ((_, part),) in factors if not part.is_survival))
        sheets[atoms] = sheets.get(atoms, S.Zero) + term

    def fault(parameters: Point) -> Fault | None:
        for atoms, density in sheets.items():
            free = [v for v in law.variables if not any(v in atom.variables for atom in atoms)]
            with suppress(Undecidable):
                found = bad_point(density, Cell.orthant(free, law.assumptions.fork()), parameters)
                if found:
                    point, value = found
                    what = "not a real number" if value.is_nan() else f"negative ({show(value)})"
                    return f"the density is {what} at", point
        return None

    return refuse_if_always(fault, law)


def refuse_if_always(fault: Callable[[Point], Fault | None], law: Law) -> bool:
    """Refuse a law that has a fault at all parameter values tried. True if it has parameters."""
    faults = []
    for parameters in law.assumptions.examples(_TRIALS):
        if (found := fault(parameters)) is None:
            return bool(parameters)
        faults.append(found)
    what, point = faults[0]
    names = [name for name in (*law.variables, *law.assumptions.witnesses[0]) if name in point]
    where = ", ".join(f"{name} = {show(point[name], 9)}" for name in names) or "a point mass"
    others = ", and at all other parameter values tried" if len(faults) > 1 else ""
    raise InputError(f"{what} {where}{others}")


def check_mass(
    mass: Expr, whole: Part, subject: str, assumptions: Assumptions, normalize: bool
) -> tuple[list[Rel], list[str]]:
    """Refuse a mass other than 1. Returns the conditions and notes under which it passes."""
    density = whole.expr
    if density == 0 or mass == 0:
        raise InputError(f"{subject} has mass 0: it is zero wherever the run times are positive")
    if mass is oo:
        absent = [str(v) for v in whole.variables if not depends(density, v)]
        cause = f" (it does not depend on {' or '.join(absent)})" if absent else ""
        raise InputError(f"{subject} has infinite mass{cause}, so it cannot be normalised")
    depth = integral_depth(mass)
    if depth > 2 and not mass.has(AppliedUndef):
        raise UndecidedError(f"the mass of {subject} is {TOO_DEEP}")
    if mass.has(AppliedUndef) or (depth > 1 and symbols_of(mass)):
        return ([] if normalize else [Eq(mass, 1, evaluate=False)]), []
    values = [
        _value(mass, point, normalize) for point in assumptions.witnesses[: 1 if depth else None]
    ]
    if not all(value.is_finite() for value in values):
        raise UndecidedError(f"the mass of {subject} could not be computed; it may be infinite")
    with precision(256):
        error = max(abs(value - 1).abs_lower() for value in values)
    if normalize or (error == 0 and depth < 2):
        return [], []
    if error == 0:
        return [], [f"By quadrature, the mass is 1 to within {show(values[0].rad(), 1)}."]
    if error <= MASS_TOLERANCE:
        return [], [f"The mass differs from 1 by {show(error, 2)}; it is used as given."]
    short = simplified(mass)
    if _has_free_height(short, density, assumptions):
        return [Eq(short, 1, evaluate=False)], []
    shown = [plain(short)] if size(short) < 60 and not depth else []
    if not symbols_of(mass) and not (shown and short.is_Integer):
        shown.append(show(values[0], min(15, max(values[0].rel_accuracy_bits() // 4, 2))))
    raise InputError(f"{subject} has mass {' = '.join(shown) or 'that varies'}, not 1; {_HINT}")


def _value(mass: Expr, point: Point, normalize: bool) -> arb:
    """A mass from quadrature is refined only while it may be 1, so that bad input fails fast."""

    def enough(ball: arb) -> bool:
        if depth:
            return normalize or not ball.is_finite() or not ball.contains(1)
        return bool(ball.rel_accuracy_bits() > 130)

    depth = integral_depth(mass)
    return refine(partial(Formula(mass).at, point), enough, *_BITS[depth])


def _has_free_height(mass: Expr, density: Expr, assumptions: Assumptions) -> bool:
    """Whether mass = 1 ties a weight or height to other parameters, as in Theorem 2."""
    if len(symbols_of(mass)) < 2 or 0 not in assumptions.signs(mass - 1):
        return False
    return any(is_weight(p, mass, density) for p in symbols_of(mass))


def is_weight(p: Symbol, mass: Expr, density: Expr) -> bool:
    """Whether `p` only multiplies terms of the density, and is no edge, rate or shape."""
    edges = density.atoms(Rel, Heaviside)
    return depends(mass, p) and not any(
        depends(part, p) for part in (derivative(mass, p), density.diff(p), *edges)
    )
