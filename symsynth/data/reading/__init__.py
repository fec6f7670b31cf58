"""From a file, a folder, an array or a frame to `Runtimes`."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any, Literal

from symsynth.core.errors import InputError
from symsynth.core.insulation import insulated, warn
from symsynth.data.reading.matrix import warn_of_early_stops
from symsynth.data.reading.options import Notes, Options, option, texts
from symsynth.data.reading.sources import read_source
from symsynth.data.runtimes import Runtimes, WarningNote, checked_cutoff

__all__ = ["read_runtimes"]


@insulated
def read_runtimes(
    source: Any,
    cutoff: float | None = None,
    *,
    algorithms: Iterable[str] | None = None,
    task_column: str | Iterable[str] | None = None,
    algorithm_column: str | Iterable[str] | None = None,
    time_column: str | None = None,
    status_column: str | None = None,
    solved: str | Iterable[str] | None = None,
    where: Mapping[str, Any] | None = None,
    repeats: Literal["mean", "median", "tasks"] | None = None,
    missing: Literal["unsolved", "drop"] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
) -> Runtimes:
    """Read measured run times. The result's `notes` say what was read and what was left out.

    source: the path of a CSV, TSV or xlsx table (wide, long, BenchExec, hyperfine or from
        `measure`) or of an ASlib scenario; a row of times for each task; a mapping from names to
        times; a pandas frame; or a `Runtimes`.
    cutoff: in the table's unit. A time above it is unsolved. By default, the source's own.
    algorithms: the ones to keep, in this order.
    task_column, algorithm_column: a heading, or several that together make the name.
    time_column, status_column: headings in a table with a row for each run.
    solved: the statuses that mean solved; any other status or word then means unsolved.
    where: keeps the rows that have one of the given values, as in {"settings": "default"}.
    repeats: averages repeated runs, or with "tasks" makes each repetition a task.
    missing: counts missing runs as "unsolved", or will "drop" their tasks.
    encoding, decimal, sheet: for a file that does not make them clear.

    What is ambiguous raises `InputError` with the place and the option that settles it.

    >>> ss.read_runtimes({"quick": [1, "timeout"], "steady": [4, 5]}, cutoff=60).finite
    ('steady',)
    """
    if not isinstance(where, Mapping | None):
        raise InputError(f"{option('where')} takes a mapping such as {{'settings': 'default'}}")
    options = Options(
        cutoff=checked_cutoff(cutoff),
        algorithms=texts(algorithms),
        task_column=texts(task_column),
        algorithm_column=texts(algorithm_column),
        time_column=None if time_column is None else str(time_column),
        status_column=None if status_column is None else str(status_column),
        solved=texts(solved),
        where={str(name): texts(values) or ("",) for name, values in (where or {}).items()},
        repeats=repeats,
        missing=missing,
        encoding=None if encoding is None else str(encoding),
        decimal=decimal,
        sheet=None if sheet is None else str(sheet),
    )
    if algorithms is not None and not options.algorithms:
        raise InputError(f"{option('algorithms')}: choose at least one")
    notes = Notes()
    try:
        read = _adjusted if isinstance(source, Runtimes) else read_source
        runtimes = read(source, options, notes)
    except InputError as error:
        for note in notes:
            error.add_note(note)
        raise
    for note in notes:
        if isinstance(note, WarningNote):
            warn(note.partition(": ")[2])
    return runtimes


def _adjusted(runtimes: Runtimes, options: Options, notes: Notes) -> Runtimes:
    others = [f.name for f in fields(options) if f.name not in ("cutoff", "algorithms")]
    options.refuse("times that have been read already", *others)
    if options.algorithms:
        runtimes = runtimes.select(options.algorithms)
    if options.cutoff is None or options.cutoff == runtimes.cutoff:
        return runtimes
    warn_of_early_stops(runtimes.censored_at, options.cutoff, notes)
    return replace(runtimes, cutoff=options.cutoff, notes=(*runtimes.notes, *notes))
