"""Read a study for a replan, with its observed flows, forecast and progress."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import Message, msg
from vazante.schemas.notes import warning
from vazante.schemas.study import Inflows, Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.progress import read_progress
from vazante.tasks.ingest.settings import Overrides
from vazante.tasks.ingest.study import read_case, warn_of_scale
from vazante.tasks.replan.outlook import known_before, learn_years, outlook
from vazante.tasks.replan.state import pin_tasks

_LARGEST_STEP = 10  # a forecast that begins so many times above or below the river is suspect
_RECENT_DAYS = 7  # an older observation says too little of where a forecast should begin


@dataclass(frozen=True)
class News:
    """What has become known. With `unattended`, a doubtful forecast is refused, not warned of."""

    as_of: date
    observed: Path | None = None
    forecast: Path | None = None
    progress: Path | None = None
    unattended: bool = False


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
        forecast = None
        if news.forecast:
            forecast = _read_forecast(news.forecast, news, observed, study, reading)
        years = learn_years(record, study, as_of, place, reading.notes)
        return outlook(study, years, as_of, observed, forecast, reading.notes)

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
    return replace(case, tasks=tasks, sources=sources, notes=tuple(dict.fromkeys(reading.notes)))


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


def _read_forecast(
    path: Path, news: News, observed: pl.DataFrame, study: Study, reading: Reading
) -> pl.DataFrame:
    """A forecast that is whole and reaches the as-of date."""
    settings = Inflows(file=path.name, max_gap_days=study.inflows.max_gap_days)
    forecast = read_inflows(path, settings, reading, "forecast")
    last: date = forecast.select(pl.col("date").max()).item()
    if last < news.as_of:
        raise InputError(
            msg(
                "{file}: the forecast is stale. It ends on {last}, before {as_of}. Give a newer "
                "one.",
                file=path.name,
                last=last,
                as_of=news.as_of,
            )
        )
    if forecast.height != forecast["scenario"].n_unique() * forecast["date"].n_unique():
        raise InputError(
            msg("{file}: its members cover different days. Copy it again, whole.", file=path.name)
        )
    doubts = list(_doubts(path.name, forecast, observed, news.as_of, study))
    if doubts and news.unattended:
        raise InputError(*doubts)
    reading.notes += [warning(doubt) for doubt in doubts]
    return forecast


def _doubts(
    file: str, forecast: pl.DataFrame, observed: pl.DataFrame, as_of: date, study: Study
) -> Iterator[Message]:
    """Signs that a forecast is an old one, or is of another river or in other units."""
    first: date = forecast.select(pl.col("date").min()).item()
    if (age := (as_of - first).days) > study.replan.max_forecast_age_days:
        yield msg(
            "{file}: the forecast looks stale. It begins {days} days before {as_of}. Give a newer "
            "one, or raise replan.max_forecast_age_days.",
            file=file,
            days=age,
            as_of=as_of,
        )
    if observed.is_empty():
        return
    newest = observed.row(-1, named=True)
    opening = forecast.filter(pl.col("date") == max(first, as_of))["inflow_m3s"].to_numpy()
    if (as_of - newest["date"]).days <= _RECENT_DAYS and len(opening):
        step = (opening.mean() + 1) / (newest["inflow_m3s"] + 1)  # the 1 allows for a dry river
        if not 1 / _LARGEST_STEP < step < _LARGEST_STEP:
            yield msg(
                "{file}: the forecast begins at {forecast:g} m³/s, with the river at {river:g}. "
                "Check its units and site.",
                file=file,
                forecast=float(opening.mean()),
                river=newest["inflow_m3s"],
            )
