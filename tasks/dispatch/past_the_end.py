"""What a reader must know of the days after the horizon: which are costed, and which are not."""

from collections.abc import Iterator

import polars as pl

from vazante.schemas.case import Case, midnight
from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, assumption, warning
from vazante.schemas.study import Study

_LEAST_UNIT_DAYS = 0.05  # less would be shown as 0.0


def unit_days_not_costed(outages: pl.DataFrame, study: Study) -> pl.Series:
    """For each outage of a unit, how much of it lies after the last costed day."""
    since = pl.max_horizontal("start_time", midnight(study.date_of(study.days)))
    days = (pl.col("end_time") - since).dt.total_seconds().clip(0) / 86_400
    return outages.select(days * pl.col("derate")).to_series()


def notes_of_the_end(case: Case, schedule: pl.DataFrame, overrun_days: float) -> Iterator[Note]:
    """`overrun_days` is the mean of the unit-days that sampled overruns add after the last day."""
    study = case.study
    if study.tail_days:
        text = msg(
            "Spill, energy, penalized MWh and cost include the {days} days after {end} "
            "(tail_days). AFA is that of {end:%Y-%m}.",
            days=study.tail_days,
            end=study.end,
        )
        yield assumption(text)
    cut = schedule.filter(pl.col("start") <= study.last_day, pl.col("end") > study.last_day)
    if cut.height:
        text = msg(
            "The days of {tasks} after {last_day} are not costed. To cost them, set tail_days to "
            "{days} or more.",
            tasks=listing(cut["task"].unique(maintain_order=True)),
            last_day=study.last_day,
            days=(max(cut["end"]) - study.end).days,
        )
        yield warning(text)
    if overrun_days >= _LEAST_UNIT_DAYS:
        text = msg(
            "Sampled overruns reach past {last_day} by {days:,.1f} unit-days in the mean, and "
            "those are not costed. Raise tail_days to cost them.",
            last_day=study.last_day,
            days=overrun_days,
        )
        yield warning(text)
