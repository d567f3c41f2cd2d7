"""The forecast of a replan: fetched or read, checked, anchored, and joined to the river."""

from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.errors import InputError, TransientError
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, assumption, warning
from vazante.schemas.study import Inflows, Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.replan.files import ReplanFiles
from vazante.tasks.replan.river import doubts
from vazante.tasks.replan.river.anchor import RECENT_DAYS, corrected
from vazante.tasks.replan.river.download import download, past_days
from vazante.tasks.replan.river.outlook import Years, learn_years, outlook


class River(NamedTuple):
    """The tables of a replan that come from its flows."""

    inflows: pl.DataFrame
    forecasts: DataFrame[tables.Forecasts]


class _Forecast(NamedTuple):
    file: str
    flows: pl.DataFrame
    observed: pl.DataFrame  # the river that it was checked against, less any stray reading
    first_day: date  # its rows may begin earlier, where past days were asked for


def river_and_forecast(
    record: pl.DataFrame,
    study: Study,
    place: str,
    news: ReplanFiles,
    observed: pl.DataFrame,
    reading: Reading,
) -> River:
    """A replan's scenarios and forecast. `observed` is one series, all before the as-of date."""
    as_of, notes = news.as_of, reading.notes
    notes += news.notes
    forecast = _obtain(news, observed, study, reading)
    years = learn_years(record, study, as_of, place, notes)
    if forecast is None:
        inflows = outlook(study, years, as_of, observed, None, notes)
        return River(inflows, tables.Forecasts.from_rows())
    if study.replan.anchor:
        used = _anchored(forecast, forecast.observed, as_of, years, notes)
    else:
        used = forecast.flows
        if doubt := doubts.far_start(forecast.file, used, forecast.observed, record, as_of):
            notes.append(warning(doubt, "forecast"))
    if forecast.observed.height == observed.height:
        inflows = outlook(study, years, as_of, observed, used, notes)
    else:
        inflows = _outlook_past_stray_reading(study, years, as_of, observed, used, notes)
    return River(inflows, _forecasts_table(forecast, used, as_of))


def _outlook_past_stray_reading(
    study: Study,
    years: Years,
    as_of: date,
    observed: pl.DataFrame,
    forecast: pl.DataFrame,
    notes: list[Note],
) -> pl.DataFrame:
    """The last reading stands for its own day, as a fact, and the future follows the one before."""
    stray = observed.row(-1, named=True)
    on_its_day, flow = pl.when(pl.col("date") == stray["date"]), pl.col("inflow_m3s")
    level = observed.with_columns(inflow_m3s=on_its_day.then(flow.shift()).otherwise(flow))
    inflows = outlook(study, years, as_of, level, forecast, notes)
    return inflows.with_columns(inflow_m3s=on_its_day.then(stray["inflow_m3s"]).otherwise(flow))


def read_forecast(path: Path, study: Study, reading: Reading) -> pl.DataFrame:
    """Any forecast file as daily rows, by member and then date. Every member has every day.

    Columns: scenario, date, inflow_m3s, weight, interpolated.
    """
    settings = Inflows(
        file=path.name,
        site=study.replan.forecast_site,
        column=study.replan.forecast_column,
        max_gap_days=study.inflows.max_gap_days,
    )
    forecast = read_inflows(path, settings, reading, "forecast")
    forecast = _before_a_late_hole(forecast, study)
    doubts.refuse_holes(path.name, forecast)
    return forecast


def _before_a_late_hole(forecast: pl.DataFrame, study: Study) -> pl.DataFrame:
    """End a forecast where a member first lacks a day, if the study needs no day from then on."""
    counts = forecast["date"].value_counts()
    whole = set(counts.filter(pl.col("count") == forecast["scenario"].n_unique())["date"])
    hole = first = counts.select(pl.col("date").min()).item()
    while hole in whole:
        hole += timedelta(1)
    return forecast.filter(pl.col("date") < hole) if first <= study.last_day < hole else forecast


def read_observed(path: Path, study: Study, reading: Reading) -> pl.DataFrame:
    """A file of observed flows, with the columns of `read_forecast`."""
    choice = {"site": study.replan.site, "column": study.replan.column}
    return read_inflows(path, study.inflows.model_copy(update=choice), reading, "observed")


def _obtain(
    news: ReplanFiles, observed: pl.DataFrame, study: Study, reading: Reading
) -> _Forecast | None:
    """The file that a person gave; else what the study's URL gives; else the inbox's."""
    url = study.replan.forecast_url
    if not url or (news.forecast and not news.unattended):
        return _checked(news.forecast, news, observed, study, reading) if news.forecast else None
    assert news.downloads
    try:
        return _checked(
            download(url, news.downloads), news, observed, study, reading, past_days(url)
        )
    except (InputError, TransientError) as failure:
        if news.forecast is None:
            raise
        try:
            forecast = _checked(news.forecast, news, observed, study, reading)
        except InputError:
            raise failure from None
        text = msg(
            "{reason} {file}, from the inbox, is used instead.",
            reason=failure.message,
            file=forecast.file,
        )
        reading.notes.append(warning(text, "forecast"))
        return forecast


def _checked(
    path: Path,
    news: ReplanFiles,
    observed: pl.DataFrame,
    study: Study,
    reading: Reading,
    days_of_past: int = 0,
) -> _Forecast:
    """A forecast of the coming days. One that is refused leaves no note and no source."""
    own = reading.afresh()
    flows = read_forecast(path, study, own)
    first = min(flows["date"]) + timedelta(days_of_past)
    doubts.refuse_misdated(path.name, first, max(flows["date"]), news.as_of)
    if stray := doubts.stray_reading(flows, observed, news.as_of):
        own.notes.append(warning(stray, "forecast"))
        observed = observed.head(-1)
    reasons_to_refuse = list(
        doubts.reasons_to_refuse(path.name, flows, first, observed, news.as_of, study)
    )
    if reasons_to_refuse and news.unattended:
        raise InputError(*reasons_to_refuse)
    own.notes += [warning(doubt, "forecast") for doubt in reasons_to_refuse]
    if first > news.as_of:
        text = msg(
            "{file}: the forecast begins on {first}. From {as_of} until then, the scenarios stand "
            "in.",
            file=path.name,
            first=first,
            as_of=news.as_of,
        )
        own.notes.append(warning(text))
    reading.notes += own.notes
    reading.sources += own.sources
    return _Forecast(path.name, flows, observed, first)


def _anchored(
    forecast: _Forecast, observed: pl.DataFrame, as_of: date, years: Years, notes: list[Note]
) -> pl.DataFrame:
    """The forecast as corrected against the river; or as it came, with a warning."""
    used = corrected(forecast.flows, observed, as_of, years)
    if used is None:
        text = msg(
            "{file}: the forecast is not anchored, because no flow was observed in the {days} days "
            "before {as_of}. Any bias that it has is in the plan. Give recent observed flows.",
            file=forecast.file,
            days=RECENT_DAYS,
            as_of=as_of,
        )
        notes.append(warning(text, "forecast"))
        return forecast.flows
    day = max(forecast.first_day, as_of)
    text = msg(
        "{file}: the forecast is anchored to the {river:,.1f} m³/s observed on {observed_on}. Its "
        "mean for {day} goes from {raw:,.1f} to {used:,.1f} m³/s.",
        file=forecast.file,
        river=observed["inflow_m3s"].item(-1),
        observed_on=observed["date"].item(-1),
        day=day,
        raw=doubts.mean_on(forecast.flows, day),
        used=doubts.mean_on(used, day),
    )
    notes.append(assumption(text))
    return used


def _forecasts_table(
    raw: _Forecast, used: pl.DataFrame, as_of: date
) -> DataFrame[tables.Forecasts]:
    ahead = used.filter(pl.col("date") >= as_of).select("scenario", "date", used_m3s="inflow_m3s")
    rows = (
        raw.flows.filter(pl.col("date") >= raw.first_day)
        .join(ahead, ["scenario", "date"], how="left", maintain_order="left")
        .with_columns(
            member="scenario",
            first_day=raw.first_day,
            weight=pl.col("weight") / pl.col("weight").sum().over("date"),
            raw_m3s="inflow_m3s",
        )
    )
    return tables.Forecasts.shaped(rows)
