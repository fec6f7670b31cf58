"""A derivation as steps: in short, and in full. All are in the engine's own symbols."""

from collections.abc import Iterator

from sympy import And, Derivative, IndexedBase, Integral, Piecewise

from symsynth.core.blocks import Step, prose, series, verbatim
from symsynth.core.sums import densities_in, indexed_in
from symsynth.numerics.special import SPECIAL
from symsynth.policies.policy import ET, Policy, mean_label
from symsynth.render.term_order import indicated
from symsynth.render.text import plain

BRACKETS = "A condition in brackets is 1 where it holds and 0 elsewhere."


def outline(policy: Policy) -> Iterator[Step]:
    """The distribution, ET and the means."""
    yield _distribution(policy)
    yield from policy.summary()
    if policy.exists:
        says, label = "The mean total time is", mean_label(policy.taus)
        yield Step("expected time", says, (), label, result=policy.short_time)
    if policy.exists and policy.has_own_work:
        says, label = "The mean work is", mean_label(policy.taus, "EW")
        yield Step("expected work", says, (), label, result=policy.expected_work)
    yield from _means(policy)


def steps(policy: Policy) -> Iterator[Step]:
    """From the distribution to ET, its slopes and the means."""
    yield _distribution(policy)
    yield from policy.steps()
    if policy.exists:
        says = "Its slopes are" if policy.taus[1:] else "Its slope is"
        slopes = zip(policy.taus, policy.gradient, strict=True) if policy.has_formula else ()
        for n, (t, slope) in enumerate(slopes):
            label = Derivative(ET(*policy.taus), t)
            yield Step("slope", "and" if n else says, (), label, None, slope, continues=n > 0)
        yield from _means(policy)


def notation(policy: Policy) -> Iterator[Step]:
    """How to read the distribution, where that needs saying."""
    if any(indicated(node) is not None for node in policy.model.shown.atoms(Piecewise)):
        yield Step("notation", BRACKETS)


def conditions(policy: Policy) -> Iterator[Step]:
    if policy.conditions:
        yield Step("conditions", "Holds for {}.", (series(policy.conditions),))


def notes(policy: Policy) -> Iterator[Step]:
    """What else a reader must know."""
    model = policy.model
    if not policy.exists:
        yield prose("$ET$ does not exist: {}.", policy.why_infinite())
    if model.ranges:
        yield prose("The distribution is stated for {}.", And(*model.ranges))
    indexed = [node for node in indexed_in(model.written) if node.is_positive]
    if positive := [*model.taken_as_positive, *indexed]:
        yield prose("Taken as positive: {}.", series(positive))
    if functions := sorted(densities_in(model.written), key=plain):
        yield prose("Taken as densities, with a finite mean for the last: {}.", series(functions))
    elif policy.expected_time.has(Integral):
        yield prose("No closed form found. Values come from quadrature.")
    for function in (f for f in SPECIAL if policy.expected_time.has(f)):
        yield verbatim(f"{function.meaning}.")
    if policy.law.engine.for_every_index:
        yield prose("A condition with an index is for every term of the sum.")
    if model.may_be_negative:
        yield prose("The parameters must also keep every probability from being negative.")
    yield from policy.notes()
    yield from model.notes


def _distribution(policy: Policy) -> Step:
    model, variables = policy.model, policy.law.variables
    kind = "survival function" if model.is_survival else "density"
    says = f"The run times {{}} of the algorithms have the joint {kind}"
    if not variables[1:]:
        says = f"The run time {{}} of the algorithm has the {kind}"
    return Step(kind, says, (series(variables, last=" and "),), model.label, result=model.shown)


def _means(policy: Policy) -> Iterator[Step]:
    variables = policy.law.variables
    says = "With no timeout, the mean time is"
    says = "Alone, the algorithms have the means" if variables[1:] else says
    for n, (v, mean) in enumerate(zip(variables, policy.means, strict=True)):
        yield Step("mean", "and" if n else says, (), IndexedBase("E")[v], None, mean, n > 0)
