"""Read a study for a replan, with its observed flows, forecast, progress and outages."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note
from vazante.schemas.schedules import Starts
from vazante.schemas.study import Study
from vazante.tasks.allowances.earlier import with_carried_allowances
from vazante.tasks.availability.carried import with_earlier_hours
from vazante.tasks.ingest.files import Reading, table_path
from vazante.tasks.ingest.history.codes import codes_of_study
from vazante.tasks.ingest.inflows.scale import intake_m3s, warn_of_scale
from vazante.tasks.ingest.outages import read_outages
from vazante.tasks.ingest.settings import Overrides
from vazante.tasks.ingest.study import read_case
from vazante.tasks.record.flows import known_flows, log_flows
from vazante.tasks.record.logbook import Logbook, Source
from vazante.tasks.record.outages import with_logged_outages
from vazante.tasks.record.past import Past
from vazante.tasks.record.pins import withdraw_orphaned_pins
from vazante.tasks.record.work import work_to_replan
from vazante.tasks.replan.files import ReplanFiles
from vazante.tasks.replan.reports import log_observed, log_progress, recent, source_of
from vazante.tasks.replan.river.forecast import obtain, river_ahead, river_and_forecast
from vazante.tasks.replan.river.inlets import ONLY, inlets_of
from vazante.tasks.replan.river.together import (
    doubts_of_flows_given,
    in_one_table,
    learn_together,
    lists_plants,
    read_records,
    with_own_inflows,
)
from vazante.tasks.replan.volumes import with_doubts_of_start, with_observed_volumes
from vazante.tasks.report.stored import Stored


@dataclass(frozen=True)
class Known:
    """What the warehouse gives a replan."""

    past: Past
    book: Logbook  # the replan adds its news to it
    horizon_before: Stored | None = None  # its last plan, whose penalized hours still count
    # By their hashes, the dates of files that a run of format 1 read, and so never logged.
    read_before: Mapping[str, date] = field(default_factory=dict)


class ToReplan(NamedTuple):
    case: Case
    old_starts: Starts


def read_replan(path: Path, overrides: Overrides, news: ReplanFiles, known: Known) -> ToReplan:
    """The study as it stands on the as-of date, with all that is known by then."""
    reading, book = Reading(), known.book
    read = _read_with_rivers if lists_plants(path, overrides) else _read_with_river
    case = with_observed_volumes(read(path, overrides, news, book, reading), news, book, reading)
    study = case.study
    if news.progress:
        # Rows name tasks, so the tasks are identified before the rows are read, and again after.
        work = work_to_replan(case, known.past, book)
        files = news.earlier_progress, news.progress
        log_progress(*files, work, study.start, book, reading, known.read_before, case.fleet)
    work = work_to_replan(case, known.past, book)
    reading.notes += withdraw_orphaned_pins(book, (*work.tasks, *work.earlier), study)
    cancelled = tables.Outages.from_rows()
    if study.outages:
        file = table_path(path, study.outages)
        codes = codes_of_study(path.parent, study.regulation)
        cancelled = read_outages(file, case.plant, reading.afresh(), codes, cancelled=True)
    source = source_of(reading, "outages")
    outages = with_logged_outages(book, case, cancelled, source, reading.notes)
    case = replace(
        case,
        as_of=news.as_of,
        tasks=work.tasks,
        outages=outages,
        news=book.news,
        sources=tables.Sources.from_rows(reading.sources),
        notes=tuple(dict.fromkeys([*reading.notes, *work.notes])),
    )
    if known.horizon_before:
        case = with_earlier_hours(case, known.horizon_before)
        case = with_carried_allowances(case, known.horizon_before)
        case = with_doubts_of_start(case, known.horizon_before)
    return ToReplan(case, work.old_starts)


def _read_with_river(
    path: Path, overrides: Overrides, news: ReplanFiles, book: Logbook, reading: Reading
) -> Case:
    """The study, with scenarios that follow the observed river and the forecast."""
    tonight: pl.DataFrame | None = None
    forecasts = tables.Forecasts.from_rows()

    def scenarios(record: pl.DataFrame, study: Study, place: str) -> pl.DataFrame:
        nonlocal tonight, forecasts
        require_within_horizon(news.as_of, study)
        tonight = log_observed(news, study, [ONLY], book, reading).get(ONLY)
        if not news.observed and study.inflows.use != "dates":  # the record is the river itself
            flows = recent(record, study, news.as_of)
            log_flows(book, flows, source_of(reading, "inflows"), corrects=True)
        river = river_and_forecast(record, study, place, news, known_flows(book), reading)
        forecasts = river.forecasts
        return river.inflows

    case = read_case(path, overrides, reading, scenarios)
    if news.observed and tonight is not None and tonight.height:
        warn_of_scale(tonight, intake_m3s(case.plant, case.points), news.observed.name, reading)
    return replace(case, forecasts=forecasts)


def _read_with_rivers(
    path: Path, overrides: Overrides, news: ReplanFiles, book: Logbook, reading: Reading
) -> Case:
    """The same for a study that lists its plants, whose scenarios pair."""
    case, as_of = read_case(path, overrides, reading), news.as_of
    study, inlets, records = case.study, inlets_of(case), read_records(case, path.parent, reading)
    require_within_horizon(as_of, study)
    tonight = log_observed(news, study, inlets, book, reading)
    for inlet, record in records.items():
        if inlet not in tonight and study.inflows.use != "dates":
            source = Source("inflows", record.sha256)
            log_flows(book, recent(record.flows, study, as_of), source, True, inlet.plant)
    if news.observed:
        reading.notes += doubts_of_flows_given(case, news.observed.name, tonight, records)
        for inlet, plant in zip(inlets, case.plants, strict=True):
            if inlet in tonight and not inlet.is_below:
                own, intake = reading.afresh(), intake_m3s(plant.plant, plant.points)
                warn_of_scale(tonight[inlet], intake, news.observed.name, own)
                reading.notes += inlet.notes(own.notes)

    observed = {inlet: known_flows(book, inlet.plant) for inlet in records}
    forecasts = obtain(news, inlets, observed, study, reading)
    ahead = {inlet: forecast.flows for inlet, forecast in forecasts.items()}
    for file in {forecast.file for forecast in forecasts.values()}:
        reading.notes += doubts_of_flows_given(case, file, ahead, records)
    inflows, used = {}, {}
    for inlet, years in learn_together(records, study, as_of, reading.notes).items():
        notes: list[Note] = []
        inflows[inlet], used[inlet] = river_ahead(
            inlet,
            records[inlet].flows,
            study,
            years,
            as_of,
            observed[inlet],
            forecasts.get(inlet),
            notes,
            beside=ahead.values(),
        )
        reading.notes += inlet.notes(notes)
    case = with_own_inflows(case, inflows)
    return replace(case, forecasts=tables.Forecasts.shaped(in_one_table(used)))


def require_within_horizon(as_of: date, study: Study) -> None:
    if as_of > study.end:
        raise InputError(
            msg(
                "--as-of {as_of} is after the horizon's end, {end}. Move the study's start and end "
                "forward, and list the next horizon's tasks; running work carries over.",
                as_of=as_of,
                end=study.end,
            )
        )
