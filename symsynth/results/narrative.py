"""A derivation as steps: in short, and in full. All are in the engine's own symbols."""

from collections.abc import Iterator

from sympy import And, Derivative, IndexedBase, Integral, Piecewise

from symsynth.core.blocks import Step, prose, series, verbatim
from symsynth.core.sums import densities_in, indexed_in
from symsynth.numerics.special import SPECIAL
from symsynth.policies.policy import ET, mean_label
from symsynth.policies.solution import Solution
from symsynth.render.term_order import indicated
from symsynth.render.text import plain

BRACKETS = "A condition in brackets is 1 where it holds and 0 elsewhere."


def outline(solution: Solution) -> Iterator[Step]:
    """The distribution, ET and the means."""
    yield _distribution(solution)
    yield from solution.policy.wording.summary
    if solution.exists:
        says, label = "The mean total time is", mean_label(solution.taus)
        yield Step("expected time", says, (), label, result=solution.short_time)
    if solution.exists and not solution.uses_one_processor:
        says, label = "The mean work is", mean_label(solution.taus, "EW")
        yield Step("expected work", says, (), label, result=solution.expected_work)
    yield from _means(solution)


def steps(solution: Solution) -> Iterator[Step]:
    """From the distribution to ET, its slopes and the means."""
    yield _distribution(solution)
    yield from solution.policy.steps(solution)
    if solution.exists:
        if not solution.is_series:
            yield from _slopes(solution)
        yield from _means(solution)


def notation(solution: Solution) -> Iterator[Step]:
    """How to read the distribution, where that needs saying."""
    if any(indicated(node) is not None for node in solution.model.shown.atoms(Piecewise)):
        yield Step("notation", BRACKETS)


def conditions(solution: Solution) -> Iterator[Step]:
    if solution.conditions:
        yield Step("conditions", "Holds for {}.", (series(solution.conditions),))


def notes(solution: Solution) -> Iterator[Step]:
    """What else a reader must know."""
    model = solution.model
    if not solution.exists:
        yield prose("$ET$ does not exist: {}.", solution.policy.wording.why_infinite)
    yield from _on_the_input(solution)
    if not densities_in(model.written) and solution.expected_time.has(Integral):
        yield prose("No closed form found. Values come from quadrature.")
    for function in SPECIAL:
        if solution.expected_time.has(function):
            yield verbatim(f"{function.meaning}.")
    if solution.conditions_on_terms:
        yield prose("A condition with an index is for every term of the sum.")
    if model.may_be_negative:
        yield prose("The parameters must also keep every probability from being negative.")
    yield from solution.policy.notes(solution)
    yield from model.notes


def _on_the_input(solution: Solution) -> Iterator[Step]:
    """What was stated with the distribution, and what was taken for granted in reading it."""
    model = solution.model
    if model.ranges:
        yield prose("The distribution is stated for {}.", And(*model.ranges))
    indexed = [node for node in indexed_in(model.written) if node.is_positive]
    if positive := [*model.taken_as_positive, *indexed]:
        yield prose("Taken as positive: {}.", series(positive))
    if functions := sorted(densities_in(model.written), key=plain):
        yield prose("Taken as densities, with a finite mean for the last: {}.", series(functions))


def _distribution(solution: Solution) -> Step:
    model, variables = solution.model, solution.law.variables
    kind = "survival function" if model.is_survival else "density"
    says = f"The run times {{}} of the algorithms have the joint {kind}"
    if len(variables) == 1:
        says = f"The run time {{}} of the algorithm has the {kind}"
    return Step(kind, says, (series(variables, last=" and "),), model.label, result=model.shown)


def _slopes(solution: Solution) -> Iterator[Step]:
    says = "Its slopes are" if len(solution.taus) > 1 else "Its slope is"
    for n, (t, slope) in enumerate(zip(solution.taus, solution.gradient, strict=True)):
        label = Derivative(ET(*solution.taus), t)
        yield Step("slope", "and" if n else says, (), label, None, slope, continues=n > 0)


def _means(solution: Solution) -> Iterator[Step]:
    variables = solution.law.variables
    says = "With no timeout, the mean time is"
    if len(variables) > 1:
        says = "Alone, the algorithms have the means"
    for n, (v, mean) in enumerate(zip(variables, solution.means, strict=True)):
        yield Step("mean", "and" if n else says, (), IndexedBase("E")[v], None, mean, n > 0)
