"""The progress file of a replan: `task,started,finished,remaining_days,reported`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl

from vazante.schemas import limits
from vazante.schemas.errors import listing, suggest
from vazante.schemas.fleet import with_plant
from vazante.schemas.messages import Message, msg
from vazante.schemas.plant import name_key
from vazante.tasks.ingest.durations import read_durations
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.plants.column import PLANT_COLUMN
from vazante.tasks.ingest.plants.names import plant_named
from vazante.tasks.ingest.tables.moments import read_moments
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.work_list.columns import TASK_HEADERS

PROGRESS_COLUMNS = {
    "task": TASK_HEADERS,
    "started": "inicio iniciada iniciado inicio_real data_inicio data_de_inicio start",
    "finished": "fim concluida concluido conclusao termino fim_real data_fim data_de_fim "
    "data_termino data_de_termino data_de_conclusao end",
    "remaining_days": "dias_restantes restante restantes remaining duracao_restante "
    "remaining_duration",
    "reported": "informado informado_em reportado reportado_em data_do_relato "
    "data_do_relatorio atualizado_em reported_on",
}


class ProgressReport(NamedTuple):
    """How far a task has come."""

    started: date | None
    finished: date | None  # the last day out
    remaining_days: int | None  # from `reported`, inclusive
    reported: date | None = None  # the date on which this was so


def read_progress(
    path: Path,
    tasks: Iterable[str],
    as_of: date,
    reading: Reading,
    plants: Sequence[str] = (),
    plants_of_tasks: Mapping[str, Sequence[str]] | None = None,
) -> dict[str, ProgressReport]:
    """Read the progress of each task that the file lists, by the task's own name.

    `plants` are a study's several plants, one of which a row may name. It must be among its
    task's `plants_of_tasks`, if the task has any.
    """
    file = reading.open(path, "progress")
    table = Table.read_unless_empty(file, reading, PROGRESS_COLUMNS, "task", "started")
    if table is None:
        return {}
    table.drop_repeats()
    known = {name_key(name): name for name in tasks}
    progress: dict[str, ProgressReport] = {}
    with table.checking():
        columns = PROGRESS_COLUMNS | (PLANT_COLUMN if plants else {})
        table.report_unknown(columns)
        at = table.locate(columns)
        table.require(at["task"])
        rows = _read_rows(table, at)
        plant_of_row = _plants_of_rows(table, at.get("plant"), plants)
        start_is_read = table.sound_rows(at["started"])
        for index, (cell, done) in enumerate(zip(table.text(at["task"]), rows, strict=True)):
            spellings = [cell or ""]
            if plant := plant_of_row[index]:  # a task may be named after its unit: `Jirau/UG01`
                spellings.insert(0, with_plant(plant, cell or ""))
            name = next(filter(None, (known.get(name_key(each)) for each in spellings)), None)
            own = (plants_of_tasks or {}).get(name or "")
            if plant and own and plant not in own:
                problem = msg(
                    'is not the plant of task "{task}", which is at {plants}. Correct one of the '
                    "two.",
                    task=name,
                    plants=listing(own),
                )
                table.refuse_cell(index, at["plant"], problem)
            elif name in progress:
                table.refuse_cell(index, at["task"], msg("has two rows. Keep one."))
            elif name:
                progress[name] = done
            elif cell is not None:
                problem = msg("is not a task. {cure}", cure=suggest(cell, known.values()))
                table.refuse_cell(index, at["task"], problem)
            if start_is_read[index]:
                for column, problem in _contradictions(done, as_of):
                    table.refuse_cell(index, at[column], problem)
    return progress


def _plants_of_rows(table: Table, column: int | None, plants: Sequence[str]) -> list[str | None]:
    if column is None:
        return [None] * table.height
    cells = table.text(column)
    found = [plant_named(cell, plants) if cell else None for cell in cells]
    for index, (cell, plant) in enumerate(zip(cells, found, strict=True)):
        if cell and not plant:
            problem = msg("is not a plant of the study. {cure}", cure=suggest(cell, plants))
            table.refuse_cell(index, column, problem)
    return found


def _read_rows(table: Table, at: dict[str, int]) -> list[ProgressReport]:
    dated: list[str] = [name for name in ("started", "finished", "reported") if name in at]
    dates = read_moments(table, *(at[name] for name in dated)).dt.date()
    values = dict(zip(dated, table.unstack(dates, len(dated)), strict=True))
    if (column := at.get("remaining_days")) is not None:
        days = read_durations(table, column)
        problem = msg(
            "is not a whole number of days from 0 to {most}. Correct it.", most=limits.DAYS
        )
        table.refuse((days % 1 != 0) | ~days.is_between(0, limits.DAYS), [column], problem)
        values["remaining_days"] = table.without_refused(days, column).cast(pl.Int64)
    return [
        ProgressReport(
            row["started"], row.get("finished"), row.get("remaining_days"), row.get("reported")
        )
        for row in pl.DataFrame(values).iter_rows(named=True)
    ]


def _contradictions(done: ProgressReport, as_of: date) -> Iterator[tuple[str, Message]]:
    """Each column of a row that cannot be true, with its problem."""
    for column in ("started", "finished", "reported"):
        day = getattr(done, column)
        if day and day > as_of:
            yield (
                column,
                msg("is after the as-of date {as_of}. List only what has happened.", as_of=as_of),
            )
    if done.finished and (not done.started or done.finished < done.started):
        yield "finished", msg("has no start on or before it. Correct the row's dates.")
    if done.started and done.reported and done.reported < done.started and not done.finished:
        yield "reported", msg("is before the row's start. Correct one of the two.")
    if done.finished and done.remaining_days:
        yield "remaining_days", msg("is given for a finished task. Clear one of the two.")
