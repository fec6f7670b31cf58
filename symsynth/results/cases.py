"""The best timeout as formulas in the parameters."""

from collections.abc import Iterator
from typing import Any

from sympy import Symbol

from symsynth.core.blocks import Block, Step, prose, series
from symsynth.core.storage import stored
from symsynth.optimize.symbolic import Case
from symsynth.render.result import Result, sentence
from symsynth.render.text import plain


@stored
class Cases(Result, tuple[Case, ...]):
    """A tuple of cases, each with a `timeout` and the `conditions` under which that is the best."""

    def __repr__(self) -> str:
        return str(self) or "()"

    def to_dict(self) -> dict[str, Any]:
        cases = [
            {
                "timeout": None if case.timeout is None else plain(case.timeout),
                "conditions": list(map(plain, case.conditions)),
            }
            for case in self
        ]
        return {"optimal_timeouts": cases}

    def _blocks(self) -> Iterator[Block]:
        for case in self:
            where, tail = prose("The"), ""
            if case.conditions:
                where = prose("Where {}, the", series(case.conditions, last=" and "))
                tail = f" where {sentence(series(case.conditions))}"
            if case.timeout is None:
                terse = f"No timeout makes a difference{tail}."
                yield Step("optimum", "{} timeout makes no difference.", (where,), terse=terse)
            else:
                says, terse = "{} best timeout is", f"τ* = {plain(case.timeout)}{tail}"
                yield Step(
                    "optimum", says, (where,), Symbol("tau_opt"), None, case.timeout, terse=terse
                )
