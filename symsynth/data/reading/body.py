"""Tells the rows that hold runs from comments, rules, repeated headers and totals."""

import math
import re
import statistics
from collections.abc import Callable, Sequence

from symsynth.data.reading import vocabulary as words
from symsynth.data.reading.cells import Kind, kind_of, number_in
from symsynth.data.reading.options import Notes, quote
from symsynth.data.reading.table import Row, Table
from symsynth.data.runtimes import listed
from symsynth.errors import InputError

_RULE = re.compile(r"[-=_*+:~`─═ ]{3,}")
_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    "sum": math.fsum,
    "mean": statistics.fmean,
    "median": statistics.median,
    "min": min,
    "max": max,
    "count": len,
    "solved": len,
}
_ROUNDING = 0.02


def is_rule(row: Sequence[str]) -> bool:
    return bool(_RULE.fullmatch(row[0].strip() or "---") and _RULE.fullmatch("".join(row)))


def without_asides(table: Table, header: Row | None, notes: Notes) -> Table:
    asides: dict[str, list[int]] = {}
    for i, row in enumerate(table.rows):
        if row == header:
            asides.setdefault("the header again", []).append(i)
        elif row[0].startswith("#") and _is_comment(row, len(table.header)):
            asides.setdefault("comments", []).append(i)
        elif not row[0][:1].isalnum() and is_rule(row):
            asides.setdefault("ruled lines", []).append(i)
    if asides:
        for what, rows in asides.items():
            notes.append(f"Left out {what}: row {listed([str(table.numbers[i]) for i in rows])}.")
        gone = {i for rows in asides.values() for i in rows}
        table = table.keep([i for i in range(len(table.rows)) if i not in gone])
    if not table.rows:
        raise InputError("the table has a header but no rows")
    return _without_totals(table, notes)


def _is_comment(row: Sequence[str], width: int) -> bool:
    """`#12` may be a task's name."""
    has_runs = any(kind_of(cell) not in (Kind.TEXT, Kind.MISSING) for cell in row)
    return not has_runs and (len(row) != width or not row[0][1:2].isalnum())


def _label(row: Sequence[str]) -> str:
    return next((cell.strip() for cell in row if kind_of(cell) is Kind.TEXT), "")


def _without_totals(table: Table, notes: Notes) -> Table:
    """`sum` may be a task's name too, so the arithmetic decides."""
    end = len(table.rows)
    while end > 1 and _is_summary_word(_label(table.rows[end - 1])):
        end -= 1
    if end == len(table.rows):
        return table
    above, kept = table.rows[:end], list(range(end))
    labels = {cell.strip() for row in above for cell in row[:2]}
    tail = [i for i in range(end, len(table.rows)) if _label(table.rows[i]) not in labels]
    totals = any(_summarises(table.rows[i], above) for i in tail)
    for i in range(end, len(table.rows)):
        row = f"row {table.numbers[i]} ({quote(_label(table.rows[i]))})"
        if i in tail and totals:
            notes.append(f"Left out {row}, which sums up the rows above.")
            continue
        kept.append(i)
        if i in tail:
            notes.warn(f"{row} was read as a task. If it sums up the others, delete it.")
    return table.keep(kept)


def _is_summary_word(label: str) -> bool:
    return words.key(label) in words.SUMMARY | words.STATISTIC or label.lower().startswith("total ")


def _summarises(row: Sequence[str], above: list[Row]) -> bool:
    name = words.key(_label(row))
    if name not in words.STATISTIC:
        return True
    statistic = next((f for start, f in _STATISTICS.items() if name.startswith(start)), None)
    matches = []
    for j, cell in enumerate(row):
        cells = (other[j] for other in above if j < len(other))
        if statistic and (stated := number_in(cell)) is not None:
            numbers = [n for c in cells if kind_of(c) is Kind.NUMBER and (n := number_in(c))]
            matches.append(math.isclose(statistic(numbers or [0.0]), stated, rel_tol=_ROUNDING))
    return sum(matches) > len(matches) / 2 or statistic is None
