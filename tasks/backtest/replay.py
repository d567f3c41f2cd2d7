"""What a backtest reads: a study, the years to learn from, the record, and past forecasts."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Self

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, Floats
from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import msg
from vazante.schemas.stages import StageResult
from vazante.schemas.study import Study
from vazante.tasks.backtest.archive import Archived, read_archive
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.plants.pairing import FlowRecord
from vazante.tasks.ingest.scenarios.build import in_year, past_years, scenario_table
from vazante.tasks.ingest.settings import Overrides
from vazante.tasks.ingest.study import read_case
from vazante.tasks.replan.river.inlets import ONLY, Inlet, inlets_of
from vazante.tasks.replan.river.outlook import Years
from vazante.tasks.replan.river.together import (
    RecordsByInlet,
    learn_together,
    lists_plants,
    read_records,
    with_own_inflows,
)


@dataclass(frozen=True)
class Replay(StageResult):
    """All that is needed to replay some years."""

    case: Case  # its scenarios are the learning years
    records: RecordsByInlet  # every flow in the study's files
    learnt_at: dict[Inlet, Years]
    years: list[int]  # to be replayed
    forecasts: dict[date, Archived] = field(default_factory=dict)  # by the date of a replan

    def frames(self) -> dict[type[tables.Table], pl.DataFrame]:
        return self.case.frames()

    @property
    def learnt(self) -> Years:
        """The first plant's learning years, whose names, weights and days all plants share."""
        return next(iter(self.learnt_at.values()))

    def as_it_was(self, year: int) -> Case:
        """The study with one scenario: that year, at every plant."""
        study = self.case.study
        flows = {
            inlet: _one_scenario(study, past_years(record.flows, study, [year]).flows[0])
            for inlet, record in self.records.items()
        }
        return with_own_inflows(self.case, flows)

    def calendar(self, year: int) -> pl.DataFrame:
        """Each `study_date` of the horizon and its lead-in, with its `date` in that year."""
        study, days = self.case.study, self.learnt.flows.shape[1]
        dates = [self.learnt.first + timedelta(day) for day in range(days)]
        return pl.DataFrame(
            {"study_date": dates, "date": [_in_replayed_year(study, day, year) for day in dates]}
        )

    def only(self, year: int) -> Self:
        """The replay of one year, which is lighter to send to a worker."""
        first, last = _span_then(self.case.study, year)
        forecasts = {day: each for day, each in self.forecasts.items() if first <= day <= last}
        return replace(self, years=[year], forecasts=forecasts)

    def without(self, year: int) -> Self:
        """The replay, having learnt from a record that lacks every day of that year's horizon.

        So those days are neither a scenario, nor part of another, nor the lead-in of the next.
        """
        study, day = self.case.study, pl.col("date")
        first, last = _span_then(study, year)
        measured = ~pl.col("interpolated")  # a gap at either edge was filled from within
        before = day <= day.filter(measured & (day < first)).max()
        after = day >= day.filter(measured & (day > last)).min()
        others = {
            inlet: record._replace(flows=record.flows.filter(before | after))
            for inlet, record in self.records.items()
        }
        learnt = _learn_from_all(others, study)
        return replace(self, case=_on_years(self.case, learnt), learnt_at=learnt)


def read_replay(
    path: Path,
    overrides: Overrides,
    years: range | None,
    leave_one_out: bool = False,
) -> Replay:
    """Read a study, and refuse one that would learn from the years to be replayed.

    With `leave_one_out` it learns from those too, and `Replay.without` then drops one at a time.
    Only then may `years` be None, for all whole years of `inflows.years` or of the record.
    """
    reading, found = Reading(), dict[str, Any]()

    def learn(records: RecordsByInlet, study: Study) -> dict[Inlet, Years]:
        if study.inflows.use == "dates":
            raise InputError(
                msg('backtest learns from a record of past years. Set inflows.use = "years".')
            )
        if leave_one_out:
            replayed = list(years) if years else _whole_years(records, study)
            study = _learning_from(study, replayed)
            _require_flows(records, study, replayed)
            _require_other_years(records, study)
            learnt = _learn_from_all(records, study)
        else:
            assert years
            replayed = list(years)
            _require_earlier_learning(study, years.start)
            _require_flows(records, study, replayed)
            learnt = learn_together(records, study, in_year(study.start, years.start), notes=[])
        # `read_case` keeps only the scenarios, and a replay needs what they were made from too.
        found.update(learnt_at=learnt, records=records, years=replayed)
        return learnt

    def build(record: pl.DataFrame, study: Study, place: str) -> pl.DataFrame:
        return _table(study, learn({ONLY: FlowRecord(place, record)}, study)[ONLY])

    overrides = {**overrides, "uncertainty": {}}
    if lists_plants(path, overrides):
        case = read_case(path, overrides, reading)
        case = _on_years(case, learn(read_records(case, path.parent, reading), case.study))
    else:
        case = read_case(path, overrides, reading, build)
    if leave_one_out:
        case = replace(case, study=_learning_from(case.study, found["years"]))
    return Replay(case, **found)


def with_forecasts(replay: Replay, folder: Path, every: int) -> Replay:
    """The replay, with the forecast that an archive has for each date of a replan."""
    study = replay.case.study
    dates = {then for year in replay.years for then in replan_dates(study, year, every).values()}
    return replace(
        replay, forecasts=read_archive(folder, study, inlets_of(replay.case), sorted(dates))
    )


def replan_dates(study: Study, year: int, every: int) -> dict[date, date]:
    """The as-of dates of a replay, each with its date in that year. The tail has none."""
    return {
        day: _in_replayed_year(study, day, year) for day in study.dates[::every] if day <= study.end
    }


def on_study_dates(flows: pl.DataFrame, calendar: pl.DataFrame) -> pl.DataFrame:
    """A replayed year's flows under the study's own dates, which `Replay.calendar` gives."""
    moved = flows.join(calendar, on="date", maintain_order="left_right")
    return moved.with_columns(date="study_date").drop("study_date")


def on_mean_year(case: Case) -> Case:
    """The case with one scenario: at each plant, the mean of its own."""
    means = (case.weights @ plant.inflow_m3s for plant in case.plants)
    return case.with_inflows([_one_scenario(case.study, flows) for flows in means])


def _one_scenario(study: Study, flows: Floats) -> DataFrame[tables.Inflows]:
    return scenario_table(study, ["river"], flows[None], np.ones(1), np.zeros(1, bool))


def _on_years(case: Case, learnt: dict[Inlet, Years]) -> Case:
    return with_own_inflows(case, {inlet: _table(case.study, learnt[inlet]) for inlet in learnt})


def _in_replayed_year(study: Study, day: date, year: int) -> date:
    """One of the study's dates, had its horizon begun in that year."""
    return in_year(day, day.year + year - study.start.year)


def _span_then(study: Study, year: int) -> tuple[date, date]:
    return _in_replayed_year(study, study.start, year), _in_replayed_year(
        study, study.last_day, year
    )


def _table(study: Study, learnt: Years) -> DataFrame[tables.Inflows]:
    flows = learnt.flows[:, -study.days :]
    return scenario_table(study, learnt.names, flows, learnt.weights, np.zeros(1, bool))


def _learn_from_all(records: RecordsByInlet, study: Study) -> dict[Inlet, Years]:
    return learn_together(records, study, date.max, notes=[])


def _learning_from(study: Study, replayed: list[int]) -> Study:
    """The study, with `inflows.years` widened to take in the replayed years."""
    if not study.inflows.years:
        return study
    years = [*study.inflows.years, *replayed]
    inflows = study.inflows.model_copy(update={"years": (min(years), max(years))})
    return study.model_copy(update={"inflows": inflows})


def _whole_years(records: RecordsByInlet, study: Study) -> list[int]:
    """The years of `inflows.years`, or of the record, that cover the horizon at every plant."""
    past = study.model_copy(update={"inflows": study.inflows.model_copy(update={"use": "years"})})
    learnt = next(iter(_learn_from_all(records, past).values()))
    return [int(name) for name in learnt.names]


def _require_other_years(records: RecordsByInlet, study: Study) -> None:
    if len(years := _whole_years(records, study)) < 2:
        raise InputError(
            msg(
                "{file}: only {year} covers the whole horizon, so leaving it out leaves nothing to "
                "learn from. Widen inflows.years, or give a longer record.",
                file=listing(dict.fromkeys(record.file for record in records.values())),
                year=years[0],
            )
        )


def _require_earlier_learning(study: Study, first_replayed: int) -> None:
    if study.inflows.years and max(study.inflows.years) >= first_replayed:
        raise InputError(
            msg(
                "inflows.years runs to {last}, so a replay of {year} would know its own "
                "future. Replay later years, or end inflows.years sooner.",
                last=max(study.inflows.years),
                year=first_replayed,
            ),
            msg("Or give --leave-one-out, to learn for each year from all the others."),
        )


def _require_flows(records: RecordsByInlet, study: Study, years: list[int]) -> None:
    for inlet, record in records.items():
        gaps = np.isnan(past_years(record.flows, study, years).flows).any(1)
        if not gaps.any():
            continue
        lacking = {"place": record.file, "years": listing(np.array(years)[gaps], 20)}
        if study.plants:
            fault = msg(
                "{place}: it lacks flows for {years}. Replay other years, or give a longer record.",
                **lacking,
            )
        else:
            fault = msg(
                "{place}: it lacks flows for {years}. Replay other years, or give a longer "
                "record with --set inflows.file=FILE.",
                **lacking,
            )
        raise InputError(inlet.about(fault))
