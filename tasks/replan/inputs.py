"""Read a study for a replan, with its observed flows, forecast and progress."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import msg
from vazante.schemas.notes import warning
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.progress import read_progress
from vazante.tasks.ingest.settings import Overrides
from vazante.tasks.ingest.study import read_case, warn_of_scale
from vazante.tasks.replan.forecast import river_ahead
from vazante.tasks.replan.news import News
from vazante.tasks.replan.outlook import known_before
from vazante.tasks.replan.state import pin_tasks


def read_replan(
    path: Path, overrides: Overrides, news: News, old: Case, old_schedule: pl.DataFrame
) -> Case:
    """The study as it stands on the as-of date: scenarios that follow the news, and tasks pinned
    where the old plan or the progress file has them under way."""
    reading, as_of = Reading(), news.as_of
    observed = pl.DataFrame()

    def scenarios(record: pl.DataFrame, study: Study, place: str) -> pl.DataFrame:
        nonlocal observed
        if as_of > study.end:
            raise InputError(
                msg(
                    "--as-of {as_of} is after the horizon's end, {end}. Plan the next horizon.",
                    as_of=as_of,
                    end=study.end,
                )
            )
        observed = known_before(_observed(news, record, study, reading), as_of)
        return river_ahead(record, study, place, news, observed, reading)

    case = read_case(path, overrides, reading, scenarios)
    if news.observed and observed.height:
        warn_of_scale(observed, case.plant, news.observed.name, reading)
    names = [task.task for task in (*old.tasks, *case.tasks)]
    progress = read_progress(news.progress, names, as_of, reading) if news.progress else None
    if unlisted := old_schedule.filter(~pl.col("listed"))["task"].to_list():
        text = msg(
            "These rows of the parent run are no task, and are left behind: {rows}. List them as "
            "tasks or outages.",
            rows=listing(unlisted),
        )
        reading.notes.append(warning(text))
    tasks = pin_tasks(case, old.tasks, old_schedule, as_of, progress, reading.notes)
    sources = tables.Sources.from_rows(reading.sources)
    notes = tuple(dict.fromkeys(reading.notes))
    return replace(case, tasks=tasks, sources=sources, notes=notes, as_of=as_of)


def _observed(news: News, record: pl.DataFrame, study: Study, reading: Reading) -> pl.DataFrame:
    """The observed river: the file given, or else the study's record, unless that is scenarios."""
    if not news.observed:
        return record.clear() if study.inflows.use == "dates" else record
    choice = {"site": study.replan.site, "column": study.replan.column}
    settings = study.inflows.model_copy(update=choice)
    observed = read_inflows(news.observed, settings, reading, "observed")
    if observed["scenario"].n_unique() > 1:
        raise InputError(
            msg(
                "{file}: observed flows are one series, and it has {names}. Set replan.site to "
                "one.",
                file=news.observed.name,
                names=listing(observed["scenario"].unique(maintain_order=True)),
            )
        )
    return observed
