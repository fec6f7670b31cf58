"""The objective that the arguments of `minimize` ask for."""

from sympy import Expr, oo

from symsynth.core.errors import InputError
from symsynth.laws import arguments
from symsynth.objectives.mean import MeanTime
from symsynth.objectives.objective import Objective
from symsynth.objectives.tail import Deadline, TimeQuantile


def objective_of(quantile: object, deadline: object, max_work: object) -> Objective:
    """The mean, unless a quantile or a deadline is given. An infinite bound on work is none."""
    if quantile is not None and deadline is not None:
        raise InputError("minimise a quantile or the chance of missing a deadline, and not both")
    most = None if max_work is None else arguments.time(max_work, "max_work")
    most = None if most is oo else most
    if deadline is not None:
        return Deadline(most, _positive(deadline))
    if quantile is not None:
        return TimeQuantile(most, arguments.probability(quantile))
    return MeanTime(most)


def _positive(deadline: object) -> Expr:
    if (time := arguments.time(deadline, "the deadline")) in (0, oo):
        raise InputError(f"the deadline must be positive and finite, not {deadline}")
    return time
