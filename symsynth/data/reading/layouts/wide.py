"""Tables with a column for each algorithm, or a row for each."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from symsynth.core.errors import InputError
from symsynth.data.reading.cells import vocabulary as words
from symsynth.data.reading.cells.statuses import read_ends
from symsynth.data.reading.cells.units import take_unit_columns, units_of
from symsynth.data.reading.cells.values import number_in
from symsynth.data.reading.layouts import other_columns, status_columns
from symsynth.data.reading.layouts.column_warnings import ENOUGH_ROWS, check_choice, is_annotated
from symsynth.data.reading.layouts.columns import Columns
from symsynth.data.reading.layouts.keys import repetitions_in
from symsynth.data.reading.layouts.summaries import without_margins
from symsynth.data.reading.options import Notes, Options, option, quote
from symsynth.data.reading.runs import Names, Runs, read_columns
from symsynth.data.reading.table import Table, counts_rows

_COUNTERS = words.INDEX | words.SIZE | words.REPETITION
_ADVICE = (
    f". If the column is no algorithm, choose with {option('algorithms')} or name it in "
    f"{option('task_column')}"
)


def read_transposed(table: Table, options: Options, notes: Notes) -> Runs | None:
    """`solver,t1,t2,t3` with each solver once; None for any other table."""
    if options.task_column or options.time_column or options.status_column:
        return None
    columns = Columns(table)
    found = columns.take_named(options.algorithm_column, "algorithm_column")
    found = found or columns.take(columns.algorithm_candidates()[:1])
    if len(found) != 1 or found[0] > 1 or not columns.is_distinct(found[0]):
        return None
    unit_columns = take_unit_columns(columns)
    if (
        (not options.algorithm_column and columns.may_be_tasks(found[0]))
        or columns.task_candidates()
        or any(map(columns.is_text, columns.free))
        or any(words.without(words.split_unit(h)[0], words.TIME) is not None for h in table.header)
        or len(columns.measurements()) < 2
    ):
        return None
    timed = columns.take(without_margins(table, columns.measurements(), notes))
    names, headed = zip(*(words.split_unit(table.header[j]) for j in timed), strict=True)
    units = units_of(table, timed, headed, unit_columns, notes)
    times, place = read_columns(table, timed, units, None, options, notes)
    notes.append(f"Read a row for each algorithm, named in {table.title(found[0])}.")
    columns.note_rest(notes)
    tasks = Names.of([name for name in names for _ in table.rows])
    return Runs(tasks, Names.of(table.names(found) * len(timed)), times, place)


def read_wide(table: Table, options: Options, notes: Notes) -> Runs:
    columns = Columns(table)
    task = columns.take_named(options.task_column, "task_column")
    chosen = _chosen(columns, options)
    unit_columns = take_unit_columns(columns)
    columns.take(columns.expected)
    flags = status_columns.found_in(columns)
    task = task or columns.take(_task_column(columns, list(flags), bool(chosen), notes))
    flags = {j: owner for j, owner in flags.items() if j not in task}
    timed = chosen or columns.take(_timed(columns, list(flags), notes))
    columns.table = table = table if task else table.with_empty_rows(options.missing, notes)
    names, headed = _names(table, timed)
    units = units_of(table, timed, headed, unit_columns, notes)
    tasks = Names.of(table.names(task)) if task else Names.numbered(len(table.rows))
    origin = f"from {table.titles(task)}" if task else "numbered"
    notes.append(f"Read a column for each algorithm, with tasks {origin}.")
    if task and not options.task_column and columns.may_be_tasks(task[0]):
        notes.warn(
            f"column {table.titles(task)} was taken to name the tasks. If it names the "
            f"algorithms, give {option('algorithm_column')}."
        )
    own = status_columns.take(columns, flags, timed, names, bool(chosen), notes)
    ends = read_ends(table, own, options.solved, notes) if any(own) else None
    times, place = read_columns(table, timed, units, ends, options, notes, _ADVICE)
    other_columns.fail_wrong_answers(columns, own, times, notes)
    unread = status_columns.unread(columns, flags, names)
    other_columns.warn_of_unread_failures(table, unread, times, "head it as in 'A status'", notes)
    cutoff = other_columns.cutoff_in(columns, times, options, notes)
    order = repetitions_in(table, tasks, Names.of([""] * len(table.rows)), columns.free)
    columns.note_rest(notes)
    runs = Runs.by_column(tasks, list(options.algorithms) or names, times, place)
    repetitions = None if order is None else np.tile(order, len(timed))
    return replace(runs, cutoff=cutoff, repetitions=repetitions)


def _chosen(columns: Columns, options: Options) -> list[int]:
    """The user's choice overrules every guess about a heading."""
    header, found = columns.table.header, []
    for name in options.algorithms:
        same = [j for j in columns.free if header[j] == name]
        same = same or [j for j in columns.free if words.stem(header[j]) == name]
        found.append(same[0] if len(same) == 1 else columns.table.find(name, "algorithms"))
    return columns.take(found)


def _task_column(columns: Columns, flags: list[int], chosen: bool, notes: Notes) -> list[int]:
    table = columns.table
    if named := columns.task_candidates():
        return named[:1]
    if table.labels and any(table.header[j] for j in table.labels):
        return list(table.labels)
    numeric = [j for j in columns.measurements() if not columns.is_text(j)]
    before = [j for j in columns.free if j < min(numeric, default=len(table.header))]
    texts = [j for j in columns.free if columns.is_text(j) and j not in flags]
    texts = [j for j in texts if not is_annotated(columns, j)]
    for j in texts:
        if not columns.is_named(j, words.MEASURE) and columns.is_distinct(j):
            return [j]
    if len(leading := [j for j in texts if j in before]) > 1:
        raise InputError(
            f"no single column names the tasks. If each row is a run, choose among "
            f"{table.titles(leading)} with {option('task_column')} and "
            f"{option('algorithm_column')}; otherwise give several to {option('task_column')}"
        )
    counters = [j for j in before if columns.is_named(j, _COUNTERS)]
    keys = leading or [j for j in counters if columns.is_whole(j) and columns.is_distinct(j)]
    if keys or table.labels is not None or chosen or numeric[:1] != [0]:
        return keys[:1]
    return [0] if _first_column_numbers_tasks(columns, notes) else []


def _first_column_numbers_tasks(columns: Columns, notes: Notes) -> bool:
    """Whole numbers that rise may be times, or sizes, or the tasks' numbers. A doubt is said."""
    table = columns.table
    cells, others = table.cells(0), columns.measurements()[1:]
    rising = all(a < b for a, b in pairwise(number_in(cell) or 0 for cell in cells))
    if rising and len(cells) >= ENOUGH_ROWS and columns.is_whole(0):
        doubt = (
            f"column {table.title(0)} holds distinct whole numbers that rise. If they name the "
            f"tasks, say so with {option('task_column')}"
        )
        if len(others) > 1 and counts_rows(cells):
            return True
        if len(others) > 1:
            raise InputError(f"{doubt}; if they are times, list it in {option('algorithms')}")
        if any(map(columns.is_whole, others)):
            notes.warn(f"{doubt}. They were read as times.")
    return False


def _timed(columns: Columns, flags: list[int], notes: Notes) -> list[int]:
    header = columns.table.header
    found = [j for j in columns.measurements() if j not in flags]
    stems = {words.stem(header[j]) for j in found}
    found = [j for j in found if words.without(header[j], words.MEASURE) not in stems]
    found = without_margins(columns.table, found, notes)
    marked = [j for j in found if words.stem(header[j]) != header[j]]
    if 1 < len(marked) < len(found):
        others = columns.table.titles(j for j in found if j not in marked)
        notes.doubt(f"left out {others}, since other headings are marked as times")
        found = marked
    check_choice(columns, found, flags, notes)
    return found


def _names(table: Table, timed: list[int]) -> tuple[list[str], list[str | None]]:
    headings = [table.header[j] for j in timed]
    if not all(headings):
        raise InputError(f"column {timed[headings.index('')] + 1} holds times but has no heading")
    suffixes = all(words.split_unit(heading, suffixes=True)[1] for heading in headings)
    stems, units = zip(*(words.split_unit(h, suffixes) for h in headings), strict=True)
    bare = [words.without(stem, words.TIME) or "" for stem in stems]
    for names in (bare, stems, headings):
        if all(names) and len(set(names)) == len(names):
            return list(names), list(units)
    twice = Counter(headings).most_common(1)[0][0]
    numbers = [str(j + 1) for j in timed if table.header[j] == twice]
    raise InputError(f"columns {' and '.join(numbers)} have the same heading, {quote(twice)}")
