"""Arrays, lists, mappings and pandas frames."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from symsynth.core.errors import InputError
from symsynth.data.reading.cells import vocabulary as words
from symsynth.data.reading.cells.values import Times
from symsynth.data.reading.layouts.header import table_of
from symsynth.data.reading.options import Notes, Options, quote
from symsynth.data.reading.runs import Names, Runs
from symsynth.data.reading.table import Grid, Table, cell_of, stripped

_SHAPES = "a path, a data frame, a mapping from names to times, or a row of times for each task"


def read_object(source: Any, options: Options, notes: Notes) -> Table | Runs:
    """Plain numbers need no guessing and become runs at once."""
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return _frame(source)
    if getattr(getattr(source, "dtype", None), "names", None):
        source = {name: source[name] for name in source.dtype.names}
    if isinstance(source, Mapping):
        return _mapping(source, options)
    if not _is_series(source):
        raise InputError(f"expected {_SHAPES}, not {type(source).__name__}")
    return _rows(source if isinstance(source, np.ndarray) else list(source), options, notes)


def _rows(rows: np.ndarray | list[Any], options: Options, notes: Notes) -> Table | Runs:
    """A row for each task: mappings, plain numbers, or cells as a file would have them."""
    if not len(rows):
        raise InputError("there are no tasks")
    if isinstance(rows[0], Mapping) and all(isinstance(row, Mapping) for row in rows):
        names = dict.fromkeys(name for row in rows for name in row)
        return _mapping({name: [row.get(name) for row in rows] for name in names}, options)
    numbers = _numbers(rows)
    if numbers is not None and numbers.ndim == 2 and numbers.size:
        return _runs([f"A{j + 1}" for j in range(numbers.shape[1])], numbers.T, options)
    if numbers is not None or not all(map(_is_series, rows)):
        raise InputError(f"expected {_SHAPES}; for one algorithm, pass {{'name': times}}")
    cells = [tuple(map(cell_of, row)) for row in rows]
    for i, row in enumerate(cells):
        if len(row) != len(cells[0]) or not row:
            raise InputError(f"row {i + 1} has {len(row)} values but row 1 has {len(cells[0])}")
    return table_of(Grid(cells, range(1, len(cells) + 1)), notes)


def _is_series(value: Any) -> bool:
    unordered = isinstance(value, str | bytes | set | frozenset) or hasattr(value, "read")
    return isinstance(value, Iterable) and not unordered and getattr(value, "ndim", 1) > 0


def _numbers(values: Any) -> np.ndarray | None:
    try:
        array = np.asanyarray(values)
    except ValueError:  # ragged
        return None
    if array.dtype.kind not in "iuf":
        return None
    return np.asarray(np.ma.filled(array.astype(float), np.nan))


def _runs(names: list[str], columns: np.ndarray, options: Options) -> Runs:
    keywords = ("task_column", "algorithm_column", "time_column", "status_column")
    options.refuse("an array of times", *keywords, "solved", "where")
    height, values = columns.shape[1], columns.flatten()
    times = Times(values, np.full(len(values), np.nan), None, bool(np.isinf(values).any()))
    frame = Table(names, [], range(1, height + 1))
    return Runs.by_column(Names.numbered(height), names, times, frame.placer(range(len(names))))


def _mapping(source: Mapping[Any, Any], options: Options) -> Table | Runs:
    names, columns = [str(name) for name in source], list(source.values())
    if not columns or not all(map(_is_series, columns)):
        raise InputError("a mapping needs a sequence of times for each algorithm's name")
    if all(hasattr(column, "keys") for column in columns):  # dicts or Series: match by task
        by_task = [dict(column.items()) for column in columns]
        if any(len(d) < len(column) for d, column in zip(by_task, columns, strict=True)):
            raise InputError("a task appears twice in the index of a series")
        tasks = list(dict.fromkeys(task for column in by_task for task in column))
        columns = [tasks, *([column.get(task) for task in tasks] for column in by_task)]
        return _table(["", *names], columns, (0,))
    columns = [column if isinstance(column, np.ndarray) else list(column) for column in columns]
    for name, column in zip(names, columns, strict=True):
        if len(column) != len(columns[0]):
            raise InputError(
                f"{quote(name)} has {len(column)} times but {quote(names[0])} has {len(columns[0])}"
            )
    arrays = [array for c in columns if (array := _numbers(c)) is not None and array.ndim == 1]
    keyed = bool(options.task_column or options.time_column or options.where)
    keyed = keyed or any(words.is_named(name, words.TASK[0]) for name in names)
    if len(arrays) == len(columns) and len(columns[0]) and not keyed:
        return _runs(names, np.array(arrays), options)
    return _table(names, columns, ())


def _frame(frame: Any) -> Table:
    names, columns = [], []
    index = frame.index
    # Unnamed whole numbers that repeat are what `concat` leaves behind.
    if any(index.names) or index.dtype.kind not in "iu" or index.is_unique:
        names = [str(name or "") for name in index.names]
        columns = [_values(index.get_level_values(k)) for k in range(index.nlevels)]
    labels = tuple(range(len(names)))
    for name, series in frame.items():
        names.append(" ".join(map(str, name)) if isinstance(name, tuple) else str(name))
        columns.append(_values(series))
    return _table(["" if n.startswith("Unnamed: ") else n for n in names], columns, labels)


def _values(series: Any) -> list[Any]:
    absent = series.isna().tolist()
    return [None if gap else value for value, gap in zip(series.tolist(), absent, strict=True)]


def _table(names: list[str], columns: Sequence[Iterable[Any]], labels: tuple[int, ...]) -> Table:
    rows = [tuple(map(cell_of, row)) for row in zip(*columns, strict=True)]
    if not rows:
        raise InputError("there are no tasks")
    return Table([stripped(name) for name in names], rows, range(1, len(rows) + 1), labels=labels)
