"""The mean of one algorithm alone, which may be infinite where ET is not."""

from contextlib import suppress

from sympy import And, Basic, Expr, Piecewise, S, oo

from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import inert_integral, substitute
from symsynth.laws.law import Law
from symsynth.laws.model import Model
from symsynth.laws.poles import pole_conditions
from symsynth.laws.roles import Role
from symsynth.regions.cells import Cell
from symsynth.simplify import short_constant


def single_mean(model: Model, index: int) -> tuple[Expr, list[Basic]]:
    """The mean as a formula, and the conditions that exclude its poles.

    What the mean needs beyond the model's assumptions, such as a > 1 for a Pareto tail, must not
    narrow ET. So it becomes the condition of a case. The other case is ∞ where that is shown, and
    else the integral.
    """
    law, given, roles = model.law, model.law.assumptions, [*[Role.ANY] * index, Role.WHOLE]
    assumptions = given.fork()
    value = law.under(assumptions).constant(roles)
    value = value if value is oo else short_constant(value, Cell((), assumptions))
    needed, poles = assumptions.conditions(since=given), pole_conditions([value], assumptions)
    otherwise = oo
    for condition in needed:
        contrary = given.fork()
        is_possible = contrary.require(condition.lts - condition.gts)
        if is_possible and not _is_infinite(law.under(contrary), roles):
            otherwise = _as_integral(model, index)
    return Piecewise((value, And(*needed)), (otherwise, True)) if needed else value, poles


def _is_infinite(law: Law, roles: list[Role]) -> bool:
    with suppress(UndecidedError):
        return law.constant(roles) is oo
    return False


def _as_integral(model: Model, index: int) -> Expr:
    variables, v = model.law.variables, model.law.variables[index]
    if model.is_survival:
        marginal = substitute(model.written, {w: S.Zero for w in variables if w != v})
        return inert_integral(marginal, (v, 0, oo))
    return inert_integral(v * model.written, *((w, 0, oo) for w in reversed(variables)))
