"""The progress file of a replan: `task,started,finished,remaining_days`."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import Faults, suggest
from vazante.schemas.plant import name_key
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.tables.grid import NoRowsError
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.tasks import TASK_HEADERS

_COLUMNS = {
    "task": TASK_HEADERS,
    "started": "inicio iniciada iniciado inicio_real start",
    "finished": "fim concluida concluido termino fim_real end",
    "remaining_days": "dias_restantes restante restantes remaining",
}


class Done(NamedTuple):
    """`finished` is the last day out. `remaining_days` counts from the as-of date, inclusive."""

    started: date | None
    finished: date | None
    remaining_days: int | None


def read_progress(
    path: Path, tasks: Iterable[str], as_of: date, reading: Reading
) -> dict[str, Done]:
    try:
        table = Table.read(reading.open(path, "progress"), reading, _COLUMNS, "task", "started")
    except NoRowsError as empty:
        reading.notes.append(empty.note)
        return {}
    table.report_unknown(_COLUMNS)
    table.drop_repeats()
    at, height = table.locate(_COLUMNS), len(table.rows)
    table.require(at["task"])
    dates = table.moments(*(at[key] for key in ("started", "finished") if key in at)).dt.date()
    dates = dates.extend_constant(None, 2 * height - len(dates))
    left = pl.Series([None] * height, dtype=pl.Float64)
    if (column := at.get("remaining_days")) is not None:
        left = table.numbers(column)
        problem = "is not a whole number of days from 0 to 3660. Correct it."
        table.refuse((left % 1 != 0) | ~left.is_between(0, 3660), [column], problem)
    known, faults, found = {name_key(name): name for name in tasks}, Faults(), {}
    for index, cell in enumerate(table.text(at["task"])):
        done = Done(dates[index], dates[height + index], left.cast(pl.Int64)[index])
        name = known.get(name_key(cell))
        if name is None or name in found:
            problem = (
                "has two rows. Keep one."
                if name
                else f"is not a task. {suggest(cell, known.values())}"
            )
            faults.add(table.fault(index, at["task"], problem))
        elif fault := _contradiction(done, as_of):
            faults.add(table.fault(index, at[fault[0]], fault[1]))
        else:
            found[name] = done
    faults.raise_any()
    return found


def _contradiction(done: Done, as_of: date) -> tuple[str, str] | None:
    for key, day in (("started", done.started), ("finished", done.finished)):
        if day and day > as_of:
            return key, f"is after the as-of date {as_of}. List only what has happened."
    if done.finished and (not done.started or done.finished < done.started):
        return "finished", "has no start on or before it. Correct the row's dates."
    if done.finished and done.remaining_days:
        return "remaining_days", "is given for a finished task. Clear one of the two."
    return None
