"""The forecast of a replan: fetched or read, checked, anchored, and joined to the river."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.errors import InputError, TransientError
from vazante.schemas.messages import joined, msg
from vazante.schemas.notes import Note, assumption, warning
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.replan.files import ReplanFiles
from vazante.tasks.replan.river import doubts
from vazante.tasks.replan.river.anchor import RECENT_DAYS, corrected
from vazante.tasks.replan.river.download import download, past_days
from vazante.tasks.replan.river.inlets import ONLY, Inlet, Inlets, series_in
from vazante.tasks.replan.river.outlook import Years, learn_years, outlook


class FlowTables(NamedTuple):
    """The tables of a replan that come from its flows."""

    inflows: pl.DataFrame
    forecasts: DataFrame[tables.Forecasts]


class Forecast(NamedTuple):
    """One plant's part of a forecast."""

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
) -> FlowTables:
    """One plant's scenarios and forecast. `observed` is one series, all before the as-of date."""
    forecast = obtain(news, [ONLY], {ONLY: observed}, study, reading).get(ONLY)
    years = learn_years(record, study, news.as_of, place, reading.notes)
    return river_ahead(ONLY, record, study, years, news.as_of, observed, forecast, reading.notes)


def river_ahead(
    inlet: Inlet,
    record: pl.DataFrame,
    study: Study,
    years: Years,
    as_of: date,
    observed: pl.DataFrame,
    forecast: Forecast | None,
    notes: list[Note],
    beside: Iterable[pl.DataFrame] = (),
) -> FlowTables:
    """A plant's years, joined to its observed flows and forecast. `outlook` tells of `beside`."""
    if forecast is None:
        inflows = outlook(study, years, as_of, observed, None, notes, beside=beside)
        return FlowTables(inflows, tables.Forecasts.from_rows())
    used = forecast.flows
    if study.replan.anchor:
        used = _anchored(forecast, forecast.observed, as_of, years, notes)
    elif doubt := doubts.far_start(
        forecast.file, used, gauge_of(inlet, forecast.observed), record, as_of
    ):
        notes.append(warning(doubt, "forecast"))
    if forecast.observed.height == observed.height:
        inflows = outlook(study, years, as_of, observed, used, notes, beside=beside)
    else:
        inflows = _outlook_past_stray_reading(study, years, as_of, observed, used, notes, beside)
    return FlowTables(inflows, _forecasts_table(forecast, used, as_of))


def gauge_of(inlet: Inlet, observed: pl.DataFrame) -> pl.DataFrame:
    """The flows by which a forecast's start is judged.

    None below another plant: that water is a small difference of large flows, and swings daily.
    """
    return observed.clear() if inlet.is_below else observed


def _outlook_past_stray_reading(
    study: Study,
    years: Years,
    as_of: date,
    observed: pl.DataFrame,
    forecast: pl.DataFrame,
    notes: list[Note],
    beside: Iterable[pl.DataFrame],
) -> pl.DataFrame:
    """The last reading stands for its own day, as a fact, and the future follows the one before."""
    stray = observed.row(-1, named=True)
    on_its_day, flow = pl.when(pl.col("date") == stray["date"]), pl.col("inflow_m3s")
    level = observed.with_columns(inflow_m3s=on_its_day.then(flow.shift()).otherwise(flow))
    inflows = outlook(study, years, as_of, level, forecast, notes, beside=beside)
    return inflows.with_columns(inflow_m3s=on_its_day.then(stray["inflow_m3s"]).otherwise(flow))


def read_forecast(path: Path, study: Study, reading: Reading) -> pl.DataFrame:
    """Any forecast file of one plant as daily rows, by member and then date.

    Every member has every day. Columns: scenario, date, inflow_m3s, weight, interpolated.
    """
    return read_forecasts(path, study, [ONLY], reading)[ONLY]


def read_forecasts(
    path: Path, study: Study, inlets: Inlets, reading: Reading
) -> dict[Inlet, pl.DataFrame]:
    """The same for each plant that the file has, with the same members in the same order."""
    forecasts = {}
    for inlet, flows in _read_each(path, "forecast", study, inlets, reading).items():
        forecasts[inlet] = _before_a_late_hole(flows, study)
        doubts.refuse_holes(path.name, forecasts[inlet])
    first, *others = forecasts
    members = forecasts[first].select("scenario", "weight").unique(maintain_order=True)
    for inlet in others:
        own = forecasts[inlet].select("scenario", "weight").unique()
        shared = members.join(own, on="scenario")
        is_alike = len(shared) == len(own) == len(members)
        if not (is_alike and np.allclose(shared["weight"], shared["weight_right"])):
            raise InputError(
                msg(
                    "{file}: {plant} and {other} have different members, or weights. Give every "
                    "plant the same.",
                    file=path.name,
                    plant=first.plant,
                    other=inlet.plant,
                )
            )
        place = pl.col("scenario").cast(pl.Enum(members["scenario"]))
        forecasts[inlet] = forecasts[inlet].sort(place, "date")
    return forecasts


def _read_each(
    path: Path, role: str, study: Study, inlets: Inlets, reading: Reading
) -> dict[Inlet, pl.DataFrame]:
    found = {}
    for inlet, choice in series_in(path, role, study, inlets, reading).items():
        settings = study.inflows.model_copy(update={"site": choice.site, "column": choice.column})
        own = replace(reading, notes=[])
        try:
            found[inlet] = read_inflows(path, settings, own, role, is_incremental=inlet.is_below)
        except InputError as error:
            if not inlet.plant:
                raise
            raise InputError(*(joined([inlet.plant, x], ": ") for x in error.faults)) from None
        reading.notes += inlet.notes(own.notes)
    return found


def _before_a_late_hole(forecast: pl.DataFrame, study: Study) -> pl.DataFrame:
    """End a forecast where a member first lacks a day, if the study needs no day from then on."""
    counts = forecast["date"].value_counts()
    whole = set(counts.filter(pl.col("count") == forecast["scenario"].n_unique())["date"])
    hole = first = counts.select(pl.col("date").min()).item()
    while hole in whole:
        hole += timedelta(1)
    return forecast.filter(pl.col("date") < hole) if first <= study.last_day < hole else forecast


def read_observed(
    path: Path, study: Study, inlets: Inlets, reading: Reading
) -> dict[Inlet, pl.DataFrame]:
    """Each plant's flows in a file of observed ones, with the columns of `read_forecast`."""
    return _read_each(path, "observed", study, inlets, reading)


def obtain(
    news: ReplanFiles,
    inlets: Inlets,
    observed: Mapping[Inlet, pl.DataFrame],
    study: Study,
    reading: Reading,
) -> dict[Inlet, Forecast]:
    """The file that a person gave; else what the study's URL gives; else the inbox's."""

    def checked(path: Path, days_of_past: int = 0) -> dict[Inlet, Forecast]:
        own, found = reading.afresh(), {}  # one that is refused leaves no note and no source
        for inlet, flows in read_forecasts(path, study, inlets, own).items():
            first, notes = min(flows["date"]) + timedelta(days_of_past), list[Note]()
            forecast = Forecast(path.name, flows, observed[inlet], first)
            found[inlet] = _checked(forecast, inlet, news, study, notes)
            own.notes += inlet.notes(notes)
        reading.notes += own.notes
        reading.sources += own.sources
        return found

    reading.notes += news.notes
    url = study.replan.forecast_url
    if not url or (news.forecast and not news.unattended):
        return checked(news.forecast) if news.forecast else {}
    assert news.downloads
    try:
        return checked(download(url, news.downloads), past_days(url))
    except (InputError, TransientError) as failure:
        if news.forecast is None:
            raise
        try:
            forecasts = checked(news.forecast)
        except InputError:
            raise failure from None
        text = msg(
            "{reason} {file}, from the inbox, is used instead.",
            reason=failure.message,
            file=news.forecast.name,
        )
        reading.notes.append(warning(text, "forecast"))
        return forecasts


def _checked(
    forecast: Forecast, inlet: Inlet, news: ReplanFiles, study: Study, notes: list[Note]
) -> Forecast:
    """The forecast, if it is one of the coming days and of this river."""
    file, flows, observed, first = forecast
    doubts.refuse_misdated(file, first, max(flows["date"]), news.as_of)
    if stray := doubts.stray_reading(flows, gauge_of(inlet, observed), news.as_of):
        notes.append(warning(stray, "forecast"))
        observed = observed.head(-1)
    reasons_to_refuse = list(
        doubts.reasons_to_refuse(file, flows, first, gauge_of(inlet, observed), news.as_of, study)
    )
    if reasons_to_refuse and news.unattended:
        raise InputError(*map(inlet.about, reasons_to_refuse))
    notes += [warning(doubt, "forecast") for doubt in reasons_to_refuse]
    if first > news.as_of:
        text = msg(
            "{file}: the forecast begins on {first}. From {as_of} until then, the scenarios stand "
            "in.",
            file=file,
            first=first,
            as_of=news.as_of,
        )
        notes.append(warning(text))
    return forecast._replace(observed=observed)


def _anchored(
    forecast: Forecast, observed: pl.DataFrame, as_of: date, years: Years, notes: list[Note]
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


def _forecasts_table(raw: Forecast, used: pl.DataFrame, as_of: date) -> DataFrame[tables.Forecasts]:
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
