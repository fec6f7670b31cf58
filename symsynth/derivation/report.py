"""A derivation in short, as text and as LaTeX."""

from typing import TYPE_CHECKING

from sympy import Integral, oo
from sympy.core.function import AppliedUndef

from symsynth.derivation import narrative
from symsynth.derivation.theorem import Theorem
from symsynth.render import document as typeset
from symsynth.render.text import equation, plain
from symsynth.steps import Step

if TYPE_CHECKING:
    from symsynth.derivation.result import Derivation

_TITLE = "The mean total time with a timeout"


def nonexistence(theorem: Theorem) -> str:
    *others, last = theorem.law.variables
    if not others:
        return "ET does not exist: no attempt ever finishes."
    return f"ET does not exist: E[{last}] is infinite, and the last algorithm has no timeout."


def notes(theorem: Theorem) -> tuple[str, ...]:
    model, found = theorem.model, []
    if theorem.expected_time is oo:
        found.append(nonexistence(theorem))
    elif len(model.law.variables) > 1 and theorem.means[-1] is oo:
        last = model.law.variables[-1]
        found.append(f"E[{last}] is infinite, so only some timeouts give a finite mean.")
    if positive := [p.name for p in model.parameters if p in model.reader.taken_as_positive]:
        found.append(f"Taken as positive: {', '.join(positive)}.")
    if functions := sorted({plain(f) for f in model.written.atoms(AppliedUndef)}):
        found.append(
            f"Taken as densities, with a finite mean for the last: {', '.join(functions)}."
        )
    elif theorem.expected_time.has(Integral):
        found.append("No closed form found. Values come from quadrature.")
    if model.is_doubtful:
        found.append("The parameters must also keep every probability from being negative.")
    if model.overhead != 0 and len(model.law.variables) > 1:
        found.append(
            f"Each switch costs {plain(model.overhead)}. The formula is for positive timeouts: "
            "a stage with timeout 0 is skipped at no cost."
        )
    elif model.overhead != 0:
        found.append(f"Each restart costs {plain(model.overhead)}.")
    return (*found, *model.notes)


def _law(d: "Derivation") -> tuple:
    return narrative.law_label(d._theorem), d._public(d._theorem.model.written)


def _conditions(d: "Derivation") -> tuple:
    """Without those that the note on positive parameters already gives."""
    return tuple(map(d._public, d._theorem.conditions))


def summary(d: "Derivation") -> str:
    label, law = _law(d)
    lines = [equation(plain(label), law)]
    if d.exists:
        lines.append(equation(plain(narrative.ET(*d.taus)), d.expected_time))
    lines += [equation(f"E[{v}]", mean) for v, mean in zip(d.variables, d.means, strict=True)]
    if conditions := _conditions(d):
        lines.append(f"Holds for {', '.join(map(plain, conditions))}.")
    return "\n".join([*lines, *d.notes])


def outline(d: "Derivation") -> list[Step]:
    """The law, the result and the small print."""
    label, law = _law(d)
    kind = "density" if d.survival is None else "survival function"
    steps = [Step(kind, f"The run times have the {kind}", (), label, result=law)]
    if d.exists:
        label = narrative.ET(*d.taus)
        steps.append(
            Step("expected time", "The mean total time is", (), label, result=d.expected_time)
        )
    return [*steps, *narrative.condition_steps(_conditions(d), d.notes)]


def latex(d: "Derivation", steps: bool, document: bool, title: str | None) -> str:
    if not steps and not document:
        small_print = list(narrative.condition_steps(_conditions(d), ()))
        formula = typeset.display(narrative.ET(*d.taus), d.expected_time)
        return formula + (f"\n{typeset.fragment(small_print)}" if small_print else "")
    told = list(d.steps) if steps else outline(d)
    numeric = d.exists and d._is_numeric
    if numeric:
        told += d.minimize()._steps()
    elif d.exists and d.closed_form and steps and len(d.taus) == 1:
        told.append(Step("stationary", "The slope is zero where", result=d.stationary_condition))
        told += narrative.case_steps(d.optimal_timeouts, d.taus[0])
    if steps:
        told += narrative.condition_steps(_conditions(d), d.notes)
    if not document:
        return typeset.fragment(told)
    return typeset.document(
        told, title or _TITLE, d._chart() if numeric and len(d.taus) == 1 else None
    )
