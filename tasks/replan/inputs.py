"""Read a study for a replan, with its observed flows, forecast and progress."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError, listing
from vazante.schemas.notes import warning
from vazante.schemas.study import Inflows, Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.progress import read_progress
from vazante.tasks.ingest.study import Overrides, read_case, warn_of_scale
from vazante.tasks.replan.outlook import known_before, learn_years, outlook
from vazante.tasks.replan.state import pin_tasks

_LARGEST_STEP = 10  # a forecast that begins so many times above or below the river is suspect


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
    reading, as_of = Reading(), news.as_of
    given: list[tuple[pl.DataFrame, str]] = []

    def build(record: pl.DataFrame, study: Study, place: str) -> pl.DataFrame:
        if as_of > study.end:
            raise InputError(
                f"--as-of {as_of} is after the horizon's end, {study.end}. Plan the next horizon."
            )
        observed = record if study.inflows.use != "dates" else record.clear()
        if news.observed:
            observed = _read_observed(news.observed, study, reading)
        observed, forecast = known_before(observed, as_of), None
        if news.observed and observed.height:
            given.append((observed, news.observed.name))
        if news.forecast:
            forecast = _read_forecast(news.forecast, news, observed, study, reading)
        years = learn_years(record, study, as_of, place, reading.notes)
        return outlook(study, years, as_of, observed, forecast, reading.notes)

    case = read_case(path, overrides, reading, build)
    for flows, name in given:
        warn_of_scale(flows, case.plant, name, reading)
    names = [task.task for task in (*old.tasks, *case.tasks)]
    progress = read_progress(news.progress, names, as_of, reading) if news.progress else None
    if extra := old_schedule.filter(~pl.col("listed"))["task"].to_list():
        reading.notes.append(
            warning(
                f"These rows of the parent run are no task, and are left behind: {listing(extra)}. "
                "List them as tasks or outages.",
                "Estas linhas da execução anterior não são tarefas e ficam de fora: "
                f"{listing(extra)}.",
            )
        )
    tasks = pin_tasks(case, old.tasks, old_schedule, as_of, progress, reading.notes)
    sources = tables.Sources.from_rows(reading.sources)
    return replace(case, tasks=tasks, sources=sources, notes=tuple(dict.fromkeys(reading.notes)))


def _read_observed(path: Path, study: Study, reading: Reading) -> pl.DataFrame:
    choice = {"site": study.replan.site, "column": study.replan.column}
    observed = read_inflows(path, study.inflows.model_copy(update=choice), reading, "observed")
    if observed["scenario"].n_unique() > 1:
        names = listing(observed["scenario"].unique(maintain_order=True))
        raise InputError(
            f"{path.name}: observed flows are one series, and it has {names}. Set "
            "replan.site to one."
        )
    return observed


def _read_forecast(
    path: Path, news: News, observed: pl.DataFrame, study: Study, reading: Reading
) -> pl.DataFrame:
    settings = Inflows(file=path.name, max_gap_days=study.inflows.max_gap_days)
    forecast = read_inflows(path, settings, reading, "forecast")
    first, last = forecast.select(a=pl.col("date").min(), b=pl.col("date").max()).row(0)
    if last < news.as_of:
        raise InputError(
            f"{path.name}: the forecast is stale. It ends on {last}, before {news.as_of}. Give a "
            "newer one."
        )
    if forecast.height != forecast["scenario"].n_unique() * forecast["date"].n_unique():
        raise InputError(f"{path.name}: its members cover different days. Copy it again, whole.")
    doubts = []
    if (age := (news.as_of - first).days) > study.replan.max_forecast_age_days:
        doubts.append(
            warning(
                f"{path.name}: the forecast looks stale. It begins {age} days before {news.as_of}. "
                "Give a newer one, or raise replan.max_forecast_age_days.",
                f"{path.name}: a previsão parece antiga; começa {age} dias antes de {news.as_of}.",
            )
        )
    if observed.height and (news.as_of - observed["date"][-1]).days <= 7:
        now = observed["inflow_m3s"][-1] + 1
        soon = (
            forecast.filter(pl.col("date") == max(first, news.as_of))["inflow_m3s"].to_numpy() + 1
        )
        if len(soon) and not 1 / _LARGEST_STEP < soon.mean() / now < _LARGEST_STEP:
            doubts.append(
                warning(
                    f"{path.name}: the forecast begins at {soon.mean() - 1:g} m³/s, with the river "
                    f"at {now - 1:g}. Check its units and site.",
                    f"{path.name}: a previsão começa em {soon.mean() - 1:g} m³/s, com o rio em "
                    f"{now - 1:g}. Verifique as unidades e o posto.",
                )
            )
    if doubts and news.unattended:
        raise InputError(*(doubt.text for doubt in doubts))
    reading.notes += doubts
    return forecast
