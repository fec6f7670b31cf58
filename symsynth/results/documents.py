"""A derivation for the page: its formula alone, all its steps, and an article."""

from collections.abc import Sequence
from dataclasses import replace

from sympy import Float, Indexed, Integral, Product

from symsynth.core.blocks import Block, Step
from symsynth.core.expressions import BINDERS
from symsynth.core.public_forms import internal_form
from symsynth.numerics.balls import to_mpf
from symsynth.numerics.formula import value_of
from symsynth.objectives.mean import MeanTime
from symsynth.policies.policy import mean_label
from symsynth.policies.solution import Solution
from symsynth.render.latex import document as typeset
from symsynth.results import charts, narrative
from symsynth.results.constants import with_names
from symsynth.results.optimum import Optimum


def formula(solution: Solution) -> str:
    """ET in LaTeX, with any named constants and the conditions."""
    public, outline = solution.model.public, list(narrative.outline(solution))
    if (named := with_names(solution, outline)) == outline:
        shown = typeset.display(mean_label(solution.taus), public(solution.short_time))
    else:
        shown = typeset.fragment([public(step) for step in named[1:]]).rstrip()
    footnotes = list(map(public, narrative.conditions(solution)))
    return shown + (f"\n{typeset.fragment(footnotes)}" if footnotes else "")


def derivation(solution: Solution, ending: Sequence[Block]) -> list[Block]:
    """The steps, then `ending`, then the conditions and notes."""
    public = solution.model.public
    first, *steps = map(public, with_names(solution, list(narrative.steps(solution))))
    if solution.is_numeric and not solution.expected_time.has(Integral, Product):
        steps = list(map(_with_digits, steps))
    footnotes = with_names(solution, [*narrative.conditions(solution), *narrative.notes(solution)])
    return [first, *narrative.notation(solution), *steps, *ending, *map(public, footnotes)]


def article(solution: Solution, blocks: Sequence[Block], title: str, best: Optimum | None) -> str:
    """A whole LaTeX document of these blocks, with the curve of ET if its optimum is given."""
    chart = charts.curve_chart(solution, MeanTime(None), best) if best else None
    against = "mean work" if solution.may_use_more_processors else "timeout"
    return typeset.document(blocks, title, chart, f"The mean total time against the {against}.")


def _with_digits(step: Step) -> Step:
    """A mean with its decimal, so that the reader can compare it with the minimum."""
    mean = step.result
    if step.name != "mean" or mean is None or mean.is_Number or mean.has(Indexed, *BINDERS):
        return step
    return replace(step, source=mean, result=Float(to_mpf(value_of(internal_form(mean))), 10))
