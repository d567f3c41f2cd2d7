"""Hours carried from the last horizon, for the months that no record covers yet."""

from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.schemas.months import WINDOW_MONTHS, add_months, months_between
from vazante.schemas.notes import Note, assumption, warning
from vazante.tasks.availability.ledger import hours_without_outages
from vazante.tasks.dispatch.sampling import SAMPLED_FAILURE
from vazante.tasks.ingest.history.read import notes_of_filled_months
from vazante.tasks.report.stored import Stored

_KEY = ["month", "unit"]


def with_earlier_hours(case: Case, earlier: Stored) -> Case:
    """The case with its history completed from the last plan of the horizon before.

    Only days before the case's start are carried, so an overlap or a tail never counts twice.
    """
    columns = ("scenario", "date", "unit", "task", "kind", "penalized_hours")
    penalties, before, run_id = (
        earlier.table("penalties", *columns),
        earlier.case,
        earlier.row["run_id"],
    )
    if len(case.plants) == len(before.plants) == 1:
        return _with_hours(case, before, penalties, run_id)
    plants_before = {plant.plant.name: plant for plant in before.plants}
    histories, notes = [], list(case.notes)
    for plant in case.plants:
        name = plant.plant.name
        outdated = notes_of_filled_months(plant.history, plant.plant)
        if name in plants_before:
            own_penalties = before.fleet.rows_at(name, penalties)
            plant = _with_hours(
                replace(plant, notes=tuple(outdated)), plants_before[name], own_penalties, run_id
            )
            notes = [note for note in notes if note not in case.notes_of(plant, outdated)]
            notes += case.notes_of(plant, plant.notes)
        elif plant.plant.has_guarantee:
            doubt = msg(
                "Run {run} has no plant {plant}, so no hours of it are carried. If it was renamed, "
                "give its hours in its history.",
                run=run_id,
                plant=name,
            )
            notes.append(warning(doubt))
        histories.append(case.fleet.rows_joined(plant.history.with_columns(plant=pl.lit(name))))
    history = tables.History.shaped(pl.concat(histories).drop("plant").sort(_KEY))
    return replace(case, history=history, notes=tuple(dict.fromkeys(notes)))


def _with_hours(case: Case, before: Case, penalties: pl.DataFrame, run_id: str) -> Case:
    """The same for one plant, from its case and its `penalties` in the earlier run."""
    if not (case.plant.has_guarantee and before.plant.has_guarantee):
        return case
    known = _hours_before(before, penalties, case.study.start)
    recorded = case.history.filter(source="recorded")
    in_plant = pl.col("unit").is_in(case.plant.units)
    found = known.filter(in_plant).join(recorded, on=_KEY, how="anti")
    # A month that the history lacks comes whole, or some units would seem not to be in service.
    has_news = pl.col("source") == "carried"
    is_lacking = ~pl.col("month").is_in(case.history["month"].unique().to_list())
    carried = found.filter(has_news | (is_lacking & has_news.any().over("month")))
    rows = pl.concat(
        [tables.History.shaped(carried.with_columns(source=pl.lit("carried"))), case.history]
    )
    history = tables.History.shaped(rows.unique(_KEY, keep="first").sort(_KEY))

    outdated = notes_of_filled_months(case.history, case.plant)
    notes = [note for note in case.notes if note not in outdated]
    notes += notes_of_filled_months(history, case.plant)
    if carried.height:
        notes.append(_note_of_carried(case, carried, run_id))
    if gone := known.filter(~in_plant, source="carried")["unit"].unique().sort().to_list():
        doubt = msg(
            "Run {run} has hours of {units}, which the plant file no longer has. They are not "
            "carried; if the units were renamed, give their hours in regulation.history.",
            run=run_id,
            units=listing(gone),
        )
        notes.append(warning(doubt))
    return replace(case, history=history, notes=tuple(dict.fromkeys(notes)))


def _hours_before(case: Case, outages: pl.DataFrame, start: date) -> pl.DataFrame:
    """Each unit's hours on the days before `start`, as a run's ledger had them in the mean.

    Their `source` is "reference" where the run knew nothing of them, and otherwise "carried".
    """
    study = case.study
    if case.as_of and outages.filter(pl.col("date") < case.as_of, task=SAMPLED_FAILURE).height:
        case = replace(case, as_of=None)  # a replan of format 1 sampled its past too
    mean_hours = pl.col("penalized_hours") * pl.col("weight")
    modelled = (
        outages.filter(pl.col("date") < start)
        .join(case.scenarios, on="scenario", maintain_order="left")
        .group_by("unit", month=pl.col("date").dt.month_start())
        .agg(
            scheduled=mean_hours.filter(pl.col("kind") == "scheduled").sum(),
            forced=mean_hours.filter(pl.col("kind") == "forced").sum(),
        )
    )
    months = months_between(add_months(start, 1 - WINDOW_MONTHS), start - timedelta(1))
    costed_months = months_between(study.start, study.last_day) if study.start < start else []
    had_hours = pl.col("month").is_in(case.history["month"].unique().to_list()) & (
        pl.col("month") < study.start
    )
    is_known = pl.col("month").is_in(costed_months) | (
        had_hours & pl.col("source").ne_missing("reference")
    )
    scheduled, forced = (
        pl.col(kind).fill_null(0) * ~pl.col("on_record") for kind in ("scheduled", "forced")
    )
    forced_hours = pl.col("forced_hours") + forced - pl.col("forced_rate") * scheduled
    return (
        hours_without_outages(case, months, until=start)
        .filter(pl.col("period_hours") > 0)
        .join(modelled, on=_KEY, how="left", maintain_order="left")
        .with_columns(
            scheduled_hours=pl.col("scheduled_hours") + scheduled,
            forced_hours=forced_hours.clip(0),
            failures=None,
            source=pl.when(is_known).then(pl.lit("carried")).otherwise(pl.lit("reference")),
        )
    )


def _note_of_carried(case: Case, carried: pl.DataFrame, run_id: str) -> Note:
    rated = carried.drop("rated_mw").join(case.units, on="unit", maintain_order="left")
    return assumption(
        msg(
            "Hours from {first:%Y-%m} to {last:%Y-%m} that regulation.history does not record are "
            "carried from run {run}, as its ledger had them: {scheduled:,.0f} scheduled and "
            "{forced:,.0f} forced MWh. Add those months to regulation.history to replace them by "
            "records.",
            first=rated["month"].min(),
            last=rated["month"].max(),
            run=run_id,
            scheduled=rated["scheduled_hours"].dot(rated["rated_mw"]),
            forced=rated["forced_hours"].dot(rated["rated_mw"]),
        )
    )
