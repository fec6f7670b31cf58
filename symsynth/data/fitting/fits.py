"""What every fit offers."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from sympy import Expr, Function, Symbol

from symsynth.core.blocks import GAP, Block, Step, Table, verbatim
from symsynth.core.errors import SymsynthError
from symsynth.core.numbers import DIGITS, json_number
from symsynth.data.fitting.advice import advice, replay, why_none
from symsynth.data.fitting.restarts import MeasuredRestarts
from symsynth.data.fitting.sample import Sample
from symsynth.deriving import derive
from symsynth.render.result import Result
from symsynth.results.derivation import Derivation
from symsynth.results.optimum import Optimum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_TASKS = 30


class Fit(Result):
    """A density fitted to run times. `derive` and `check` take it as it is.

    >>> fitted = ss.fit([(1, 4), (3, 4)], family="exponential")
    >>> fitted.density
    exp(-x/2)*exp(-y/4)/8
    """

    _is_short = True

    def __init__(self, sample: Sample, notes: list[str], warnings: list[str]) -> None:
        self._sample = sample
        self._notes = [*sample.notes, *notes]
        self._warnings = warnings
        if len(sample.times) < _FEW_TASKS:
            self._notes.append(f"With fewer than {_FEW_TASKS} tasks, the fit is a rough guide.")

    @property
    @abstractmethod
    def density(self) -> Expr:
        """The joint density in `variables`, with a mass of exactly 1."""

    @abstractmethod
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The fit against the data."""

    @abstractmethod
    def _method(self) -> str:
        """What was fitted, in a sentence."""

    @abstractmethod
    def _table(self) -> Table | None:
        """The estimates, unless they are too many."""

    @abstractmethod
    def _estimates(self) -> dict[str, Any]:
        """The estimates for JSON, with numbers as text where they must be exact."""

    @property
    def algorithms(self) -> tuple[str, ...]:
        return self._sample.algorithms

    @property
    def variables(self) -> tuple[Symbol, ...]:
        """The time of each of `algorithms`."""
        return self._sample.variables

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader must know before trusting the fit, in sentences."""
        return (*self._notes, *self._checks(), *self._cautions())

    def _sympy_(self) -> Expr:
        return self.density

    def minimize(self) -> Optimum:
        """The global minimum of ET for this density; for one algorithm, of ET with restarts."""
        d = derivation_of(self)
        if not d.exists:
            raise SymsynthError(f"ET does not exist: {why_none(self._sample, d)}")
        return d.minimize()

    def to_dict(self) -> dict[str, Any]:
        """The estimates, with the derivation that follows from them."""
        sample, d = self._sample, derivation_of(self)
        tasks, unit = len(sample.times) + sample.left_out, sample.runtimes.unit
        content: dict[str, Any] = {
            "algorithms": list(self.algorithms),
            "tasks": tasks,
            "unit": unit,
        }
        notes = [*self.notes, *d.notes]
        if sample.is_alone:
            content["measured_restart"] = _measured_restart(sample)
        elif d.exists:
            notes.append(replay(sample, d))
        return {
            "advice": advice(sample, d),
            **content,
            **self._estimates(),
            **d.to_dict(),
            "notes": notes,
        }

    def _blocks(self) -> list[Block]:
        first: list[Block] = []
        if self._is_short:
            with suppress(SymsynthError):  # the estimates are worth having without a timeout
                first += map(verbatim, lead(self, derivation_of(self)))
        rest = details(self, first)
        return [*first, GAP, *rest] if first else rest

    def _details(self) -> Iterator[Block]:
        yield verbatim(self._heading())
        if table := self._table():
            yield table
        if self._is_short:
            yield Step("density", "", (), Function("f")(*self.variables), result=self.density)
        yield from map(verbatim, self.notes)

    def _checks(self) -> Iterable[str]:
        """Notes that cost some work, and so wait until they are asked for."""
        return ()

    def _cautions(self) -> list[str]:
        return [f"Warning: {warning}" for warning in self._warnings]

    def _heading(self) -> str:
        pairs = zip(self.variables, self.algorithms, strict=True)
        names = [f"{v} is the time of {name}" for v, name in pairs if name not in (v.name, "time")]
        unit = self._sample.runtimes.unit
        legend = f" Here {', '.join(names)}." if names else ""
        return self._method() + legend + (f" Times are in {unit}." if unit else "")


def derivation_of(fitted: Fit) -> Derivation:
    """Of the algorithms in turn, or of one with restarts."""
    return derive(fitted.density, variables=fitted.variables, restart=fitted._sample.is_alone)


def _measured_restart(sample: Sample) -> dict[str, Any]:
    best = MeasuredRestarts(sample.as_measured()).best
    # The timeout is a measured time, which must not lose a digit.
    numbers = {"timeout": repr(best.timeout), "mean": json_number(best.mean, DIGITS)}
    return numbers | {"finished": best.finished, "significant": best.is_significant}


def details(fitted: Fit, said: list[Block]) -> list[Block]:
    """The estimates, and the notes that have not been said already."""
    return [block for block in fitted._details() if block not in said]


def lead(fitted: Fit, d: Derivation) -> list[str]:
    """What to do, and the warnings that bear on it."""
    said = advice(fitted._sample, d)
    return [*said, *fitted._cautions()] if d.exists else said
