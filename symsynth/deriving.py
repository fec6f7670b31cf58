"""The function `derive`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from symsynth.core.errors import InputError
from symsynth.core.options import RESTARTS, TIME_LIMIT, flag
from symsynth.laws import arguments
from symsynth.laws.marginals import frozen, frozen_lists, frozen_survival
from symsynth.laws.reading import Name, Source, name_of, names_of
from symsynth.numerics.guard import guarded
from symsynth.policies.question import Question
from symsynth.results.derivation import Derivation


@guarded
def derive(
    density: Any = None,
    *,
    survival: Source | None = None,
    variables: Iterable[Name] | None = None,
    normalize: bool = False,
    real: Name | Iterable[Name] = (),
    values: Mapping[Any, object] | None = None,
    overhead: Source = 0,
    restart: bool | str = False,
    time_limit: float = TIME_LIMIT,
    policy: str | Sequence[Any] | None = None,
    attempts: Source | None = None,
    growth: Source | None = None,
) -> Derivation:
    """The mean total time ET when each algorithm but the last is abandoned at its timeout.

    Args:
        density: the joint density of the run times, as a SymPy expression, plain text or LaTeX;
            or a list of independent marginals; or a `Mixture` of such lists.
        survival: instead of that, P(x_1 > x, x_2 > y, ...).
        variables: the run times in order; by default x, y and perhaps z, or x_1, x_2, ...
        normalize: divide the law by its mass.
        real: the parameters that may have any sign. Others without assumptions are positive.
        values: values for parameters, as `subs` would give them.
        overhead: the time that each switch or restart costs.
        restart: the law is that of one algorithm, which is restarted every τ; or by the
            schedule "poisson", "geometric" or "luby".
        time_limit: seconds for SymPy's general integrator, which gets what no rule takes.
        policy: phases other than the paper's, such as "hedge" or "x:tau_1, y:tau_2, x".
        attempts: with `restart=True`, the number of attempts, of which the last has no timeout.
        growth: the ratio of one timeout to the one before in geometric restarts; by default 2.

    >>> ss.derive("3/2 (1+x)^(-5/2) exp(-y/2)/2").expected_time
    -2*tau/(tau + 1)**(3/2) + 2
    """
    if (density is None) == (survival is None):
        raise InputError("give a density or a survival function, and not both")
    question = Question(
        law=frozen(density) if survival is None else frozen_survival(survival),
        is_survival=survival is not None,
        variables=None if variables is None else names_of(variables),
        normalize=flag("normalize", normalize),
        real=names_of(real),
        overhead=overhead,
        restart=_restart(restart),
        time_limit=time_limit,
        phases=frozen_lists(policy),
        attempts=attempts,
        growth=growth,
    )
    if values is not None and not isinstance(values, Mapping):
        raise InputError(f"values must be a mapping from names to values, not {values!r}")
    return Derivation(_with_values(question, values) if values else question)


def _with_values(question: Question, values: Mapping[Any, object]) -> Question:
    """The question with these values, each of which must be for one of its parameters."""
    given = {name_of(key): arguments.value(key, value) for key, value in values.items()}
    # Reading it without the values tells which parameters there are.
    reading = replace(question, real=()).read(question.policy.algorithms, tuple(given))
    for name in given:
        parameters = [*reading.parameters, *reading.cancelled]
        arguments.parameter(name, parameters, reading.reader.families)
    return replace(question, values=given)


def _restart(given: object) -> bool | str:
    """The option `restart`: the name of a schedule, or else True or False."""
    if isinstance(given, str) and given.lower() in RESTARTS:
        return given.lower()
    try:
        return flag("restart", given)
    except InputError:
        names = ", ".join(f'"{name}"' for name in RESTARTS)
        raise InputError(
            f"restart must be True or False, or one of {names}, not {given!r}"
        ) from None
