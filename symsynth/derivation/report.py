"""A derivation in short, as text and as LaTeX."""

from typing import TYPE_CHECKING

from sympy import Function, Symbol, oo
from sympy.core.function import AppliedUndef

from symsynth.derivation import narrative
from symsynth.derivation.problem import is_closed
from symsynth.derivation.theorem import Theorem
from symsynth.render import document as typeset
from symsynth.render.text import equation, plain
from symsynth.steps import Step

if TYPE_CHECKING:
    from symsynth.derivation.result import Derivation

_TITLE = "The mean total time with a timeout"


def nonexistence(variables: tuple[Symbol, ...]) -> str:
    return (
        f"ET does not exist: E[{variables[-1]}] is infinite, and the last algorithm has no timeout."
    )


def notes(theorem: Theorem, normalized: bool) -> tuple[str, ...]:
    model, found = theorem.model, []
    positive = [p.name for p in model.parameters if p in model.reader.taken_as_positive]
    if positive:
        found.append(f"Taken as positive: {', '.join(positive)}.")
    functions = sorted({plain(f) for f in model.written.atoms(AppliedUndef)})
    if functions:
        found.append(
            f"Taken as densities, with a finite mean for the last: {', '.join(functions)}."
        )
    elif not is_closed(theorem.expected_time):
        found.append("No closed form found. Values come from quadrature.")
    if model.may_be_negative:
        found.append("The parameters must also keep the density from being negative.")
    if normalized and model.scale != 1:
        found.append("The density was divided by its mass.")
    if theorem.expected_time is oo:
        found.insert(0, nonexistence(model.law.variables))
    elif theorem.last_mean is oo:
        found.append(
            f"E[{model.law.variables[-1]}] is infinite, so only some timeouts give a finite mean."
        )
    return (*found, *model.notes)


def _stated_conditions(d: "Derivation") -> tuple:
    """The conditions, without those that the note on positive parameters already gives."""
    return tuple(d.conditions[len(d.conditions) - len(d._theorem.conditions) :])


def summary(d: "Derivation") -> str:
    names = ", ".join(v.name for v in d.variables)
    lines = [equation(f"f({names})", d.density)]
    if d.exists:
        lines.append(equation("ET(tau)", d.expected_time))
    lines += [equation(f"E[{v}]", mean) for v, mean in zip(d.variables, d.means, strict=True)]
    if conditions := _stated_conditions(d):
        lines.append(f"Holds for {', '.join(map(plain, conditions))}.")
    return "\n".join([*lines, *d.notes])


def outline(d: "Derivation") -> list[Step]:
    """The density, the result and the small print."""
    name = "f_0" if d.density.has(AppliedUndef) else "f"
    steps = [Step("density", "For the density", (), Function(name)(*d.variables), result=d.density)]
    if d.exists:
        label = narrative.ET(*d.taus)
        steps.append(
            Step("expected time", "The mean total time is", (), label, result=d.expected_time)
        )
    return [*steps, *narrative.condition_steps(_stated_conditions(d), d.notes)]


def latex(d: "Derivation", steps: bool, document: bool, title: str | None) -> str:
    if not steps and not document:
        small_print = list(narrative.condition_steps(_stated_conditions(d), ()))
        formula = typeset.display(narrative.ET(*d.taus), d.expected_time)
        return formula + (f"\n{typeset.fragment(small_print)}" if small_print else "")
    told = list(d.steps) if steps else outline(d)
    numeric = d.exists and d._is_numeric
    if numeric:
        told += d.minimize()._steps()
    elif d.exists and d.closed_form and steps:
        told.append(Step("stationary", "The slope is zero where", result=d.stationary_condition))
        told += narrative.case_steps(d.optimal_timeouts, d.taus[0])
    if steps:
        told += narrative.condition_steps(_stated_conditions(d), d.notes)
    if not document:
        return typeset.fragment(told)
    return typeset.document(told, title or _TITLE, d._chart() if numeric else None)
