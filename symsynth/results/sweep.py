"""The optimum as one parameter varies."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sympy import Expr, Symbol

from symsynth.core.blocks import Block, Table
from symsynth.core.errors import InputError
from symsynth.core.numbers import decimal
from symsynth.core.storage import stored
from symsynth.laws import arguments
from symsynth.render.plots.chart import Chart
from symsynth.render.plots.drawing import draw_stack
from symsynth.render.result import Result
from symsynth.results.optimum import Optimum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Values that span more than this factor are drawn on a logarithmic axis.
_WIDE_RANGE = 50


@stored
@dataclass(frozen=True, repr=False)
class Sweep(Result):
    """One optimum for each value; None where ET does not exist."""

    parameter: str
    values: tuple[float, ...]
    optima: tuple[Optimum | None, ...]

    def plot(self, ax: "Axes | None" = None) -> "list[Axes]":
        """The best timeout and the gain against the parameter, one above the other."""
        known = sorted(
            ((v, best) for v, best in zip(self.values, self.optima, strict=True) if best),
            key=lambda pair: pair[0],
        )
        log_x = bool(known) and 0 < _WIDE_RANGE * known[0][0] < known[-1][0]
        count = len(known[0][1].timeouts) if known else 1
        rows = {
            f"best τ{i + 1 if count > 1 else ''}": [
                (v, float("nan" if best.flat else best.timeouts[i])) for v, best in known
            ]
            for i in range(count)
        }
        if not count:
            rows[known[0][1]._objective[0]] = [(v, float(best.value)) for v, best in known]
        rows["gain (%)"] = [(v, 100 * float(best.gain)) for v, best in known]
        charts = [
            Chart(self.parameter, name, tuple(row), log_x=log_x) for name, row in rows.items()
        ]
        return draw_stack(charts, ax)

    def to_dict(self) -> dict[str, Any]:
        pairs = zip(self.values, self.optima, strict=True)
        return {"sweep": [{"value": v, "optimum": best and best.to_dict()} for v, best in pairs]}

    def _blocks(self) -> list[Block]:
        rows = []
        for value, best in zip(self.values, self.optima, strict=True):
            if best is None:
                rows.append((f"{value:.6g}", "", "∞", ""))
                continue
            place = "any" if best.flat else ", ".join(map(decimal, best.timeouts)) or "none"
            rows.append((f"{value:.6g}", place, decimal(best.value), f"{float(best.gain):.2%}"))
        symbol = next((best._objective[0] for best in self.optima if best), "ET")
        return [Table((self.parameter, "τ*", f"{symbol}(τ*)", "gain"), rows)]


def swept_values(symbol: Symbol, values: Iterable[object]) -> list[Expr]:
    """The values that a user gives for a sweep, as exact numbers."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"a sweep takes a list of values, not {values!r}")
    exact = [arguments.value(symbol.name, value) for value in values]
    if not all(value.is_number for value in exact):
        raise InputError(f"the values of {symbol} must be numbers")
    return exact
