"""What makes an expression a density: it is real, never negative, and has mass 1."""

from flint import arb
from sympy import Eq, Expr, Function, Rel, S, Symbol, oo
from sympy.core.function import AppliedUndef

from symsynth.errors import InputError, UndecidedError
from symsynth.expressions import depends, derivative, integral_depth, size, substitute, symbols_of
from symsynth.integration.assumptions import Assumptions, Undecidable
from symsynth.integration.cells import Cell
from symsynth.integration.constants import simplified
from symsynth.integration.signs import NONNEGATIVE
from symsynth.laws.law import Law
from symsynth.laws.positivity import bad_point, doubtful
from symsynth.numerics.balls import precision, refine, show
from symsynth.numerics.formula import Formula, NotNumeric, Point
from symsynth.render.text import plain

# A constant rounded to 13 digits or more passes; the density is then used as it stands.
MASS_TOLERANCE = 1e-12
# The least and most precision for a mass in closed form, a single integral and a double one.
_BITS = ((192, 4096), (68, 68), (42, 42))
_TRIALS = 60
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
        Formula(substitute(expr, dict.fromkeys(expr.atoms(AppliedUndef), S.Pi)))
    except NotNumeric as error:
        kind = (
            "unknown function"
            if expr.has(Function) and not expr.has(S.ImaginaryUnit)
            else "not real"
        )
        raise InputError(f"{kind}: {error}") from None


def check_sign(density: Expr, law: Law) -> bool:
    """Refuse a density that is negative somewhere. True if parameter values may yet make it so."""
    blocks = {block for _, blocks in law.components for block in blocks}
    if all(
        law.assumptions.signs(weight) <= NONNEGATIVE for weight, _ in law.components
    ) and not any(doubtful(block.pieces) for block in blocks):
        return False
    if density.has(AppliedUndef):
        return False
    failures = []
    for parameters in law.assumptions.examples(_TRIALS):
        region = Cell.orthant(list(law.variables), law.assumptions.fork())
        try:
            failure = bad_point(density, region, parameters)
        except Undecidable:
            failure = None
        if failure is None:
            return bool(parameters)
        failures.append(failure)
    point, value = failures[0]
    names = [*law.variables, *law.assumptions.witnesses[0]]
    where = ", ".join(f"{name} = {show(point[name], 9)}" for name in names)
    fault = "not a real number" if value.is_nan() else f"negative ({show(value)})"
    others = ", and at all other parameter values tried" if len(failures) > 1 else ""
    raise InputError(f"the density is {fault} at {where}{others}")


def check_mass(mass: Expr, density: Expr, law: Law, normalize: bool) -> tuple[list[Rel], list[str]]:
    """Refuse a mass other than 1. Returns the conditions and notes under which it passes."""
    if density == 0 or mass == 0:
        raise InputError("the density has mass 0: it is zero wherever the run times are positive")
    if mass is oo:
        absent = [str(v) for v in law.variables if not depends(density, v)]
        cause = f" (it does not depend on {' or '.join(absent)})" if absent else ""
        raise InputError(f"the density has infinite mass{cause}, so it cannot be normalised")
    depth = integral_depth(mass)
    if mass.has(AppliedUndef) or (depth > 1 and symbols_of(mass)):
        return ([] if normalize else [Eq(mass, 1, evaluate=False)]), []
    values = [_value(mass, point) for point in law.assumptions.witnesses[: 1 if depth else None]]
    if not all(value.is_finite() for value in values):
        raise UndecidedError("the mass of the density could not be computed; it may be infinite")
    with precision(256):
        error = max(abs(value - 1).abs_lower() for value in values)
    if normalize or (error == 0 and depth < 2):
        return [], []
    if error == 0:
        return [], [f"By quadrature, the mass is 1 to within {show(values[0].rad(), 1)}."]
    if error <= MASS_TOLERANCE:
        return [], [f"The mass differs from 1 by {show(error, 2)}; the density is used as given."]
    short = simplified(mass)
    if _has_free_height(short, density, law.assumptions):
        return [Eq(short, 1, evaluate=False)], []
    shown = [plain(short)] if size(short) < 60 and not depth else []
    if not symbols_of(mass) and not (shown and short.is_Integer):
        shown.append(show(values[0], min(15, max(values[0].rel_accuracy_bits() // 4, 2))))
    raise InputError(f"the density has mass {' = '.join(shown) or 'that varies'}, not 1; {_HINT}")


def _value(mass: Expr, point: Point) -> arb:
    formula = Formula(mass)
    bits = _BITS[min(integral_depth(mass), 2)]
    return refine(lambda: formula.at(point), lambda ball: ball.rel_accuracy_bits() > 130, *bits)


def _has_free_height(mass: Expr, density: Expr, assumptions: Assumptions) -> bool:
    """Whether mass = 1 ties a weight or height to other parameters, as in Theorem 2."""
    if len(symbols_of(mass)) < 2 or 0 not in assumptions.signs(mass - 1):
        return False
    return any(
        not depends(derivative(mass, p), p) and not density.diff(p).has(p) for p in symbols_of(mass)
    )
