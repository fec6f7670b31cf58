"""A minimum as advice: what to do, and what it gains.

Without a certificate, what holds for all timeouts is known only for those that were tried, and the
sentences say so.
"""

from collections.abc import Callable, Iterator

from flint import arb
from sympy import Expr

from symsynth.core.blocks import Step, capitalised, prose, series
from symsynth.core.numbers import decimal
from symsynth.numerics.balls import INFINITY
from symsynth.objectives.objective import Objective
from symsynth.optimize.minimum import Minimum
from symsynth.policies.policy import Written
from symsynth.policies.solution import Solution


def sentences(
    best: Minimum,
    gain: arb,
    solution: Solution,
    objective: Objective,
    written: Callable[[tuple[Expr, ...]], list[Written]],
) -> Iterator[Step]:
    """`written` gives the timeouts of a place as a reader is shown them."""
    policy = solution.policy
    if best.flat:
        tried = "" if best.reason is None else " that was tried"
        flat, noun = policy.wording.flat, objective.names.noun
        yield prose(f"{flat} difference: every $τ${tried} gives the same {noun}.")
        return
    first, *others = (policy.instruction(written(place)) for place in best.places)
    yield prose("{}.", capitalised(first))
    if others:
        yield prose("It is a tie: you may as well {}.", series(others, ", or "))
    for ends in best.plateaus:
        yield prose("Every $τ$ from {} to {} is as good.", *(written((t,))[0].text for t in ends))
    yield _comparison(best, gain, solution, objective)


def _comparison(best: Minimum, gain: arb, solution: Solution, objective: Objective) -> Step:
    """The minimum beside the best single algorithm."""
    wording, noun, is_proven = solution.policy.wording, objective.names.noun, best.reason is None
    is_bounded = objective.max_work is not None
    if best.value == INFINITY:
        where = "all the same" if is_proven else "there, and no finite one was found"
        return prose(f"The {noun} is infinite {where}.")
    if best.single == INFINITY and is_bounded:
        return prose("No algorithm alone keeps within the bound on work.")
    if best.single == INFINITY:
        return prose(f"{'Without timeouts' if solution.taus else 'Alone,'} the {noun} is infinite.")
    if not gain > 0:
        return prose(wording.no_gain if is_proven else "No gain was found.")
    baseline = wording.baseline
    if is_bounded and len(solution.law.variables) > 1:
        baseline += " within the bound on work"
    return objective.gain_sentence(decimal(100 * gain, 3), baseline)
