"""The forecast of a replan: read, checked, and joined to the observed river."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.errors import InputError
from vazante.schemas.messages import Message, msg
from vazante.schemas.notes import warning
from vazante.schemas.study import Inflows, Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.replan.news import News
from vazante.tasks.replan.outlook import learn_years, outlook

_LARGEST_STEP = 10  # a forecast that begins so many times above or below the river is suspect
_RECENT_DAYS = 7  # an older observation says too little of where a forecast should begin


def river_ahead(
    record: pl.DataFrame,
    study: Study,
    place: str,
    news: News,
    observed: pl.DataFrame,
    reading: Reading,
) -> pl.DataFrame:
    """The `inflows` of a replan."""
    return river_and_forecast(record, study, place, news, observed, reading).inflows


class River(NamedTuple):
    """The tables of a replan that come from its flows."""

    inflows: pl.DataFrame
    forecasts: DataFrame[tables.Forecasts]


def river_and_forecast(
    record: pl.DataFrame,
    study: Study,
    place: str,
    news: News,
    observed: pl.DataFrame,
    reading: Reading,
) -> River:
    """A replan's scenarios and forecast. `observed` is one series, all before the as-of date."""
    forecast, stored = None, tables.Forecasts.from_rows()
    if news.forecast:
        forecast = _checked_forecast(news.forecast, news, observed, study, reading)
        stored = _forecasts_table(forecast, forecast, news.as_of)
    years = learn_years(record, study, news.as_of, place, reading.notes)
    return River(outlook(study, years, news.as_of, observed, forecast, reading.notes), stored)


def read_forecast(path: Path, study: Study, reading: Reading) -> pl.DataFrame:
    """Any forecast file as daily rows, by member and then date.

    Columns: scenario, date, inflow_m3s, weight, interpolated.
    """
    settings = Inflows(
        file=path.name,
        site=study.replan.forecast_site,
        column=study.replan.forecast_column,
        max_gap_days=study.inflows.max_gap_days,
    )
    return read_inflows(path, settings, reading, "forecast")


def _forecasts_table(
    raw: pl.DataFrame, used: pl.DataFrame, as_of: date
) -> DataFrame[tables.Forecasts]:
    ahead = used.filter(pl.col("date") >= as_of).select("scenario", "date", used_m3s="inflow_m3s")
    rows = raw.join(ahead, ["scenario", "date"], how="left", maintain_order="left").with_columns(
        member="scenario",
        first_day=pl.col("date").min(),
        weight=pl.col("weight") / pl.col("weight").sum().over("date"),
        raw_m3s="inflow_m3s",
    )
    return tables.Forecasts.shaped(rows)


def _checked_forecast(
    path: Path, news: News, observed: pl.DataFrame, study: Study, reading: Reading
) -> pl.DataFrame:
    """A forecast that is whole and reaches the as-of date."""
    forecast = read_forecast(path, study, reading)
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
