"""What needs attention in a study's record. `status` shows it, and notices tell of it."""

from datetime import date

from vazante.schemas.messages import Message, msg
from vazante.schemas.study import Study
from vazante.tasks.report.words import Words
from vazante.warehouse.record import StudyRecord
from vazante.warehouse.store import Run

HORIZON_WARNING_DAYS = 61  # two months


def horizon_warning(study: Study, today: date) -> Message | None:
    """That the study's horizon ends within two months, or has ended."""
    days_left = (study.end - today).days
    if days_left > HORIZON_WARNING_DAYS:
        return None
    if days_left < 0:
        return msg(
            "The horizon ended on {end}, and nothing is replanned after it. In the study, move "
            "`start` and `end` forward and list the next work.",
            end=study.end,
        )
    return msg(
        "The horizon runs out on {end} (days left: {days}), and nothing is replanned after it. In "
        "the study, move `end` forward and list the next work.",
        end=study.end,
        days=days_left,
    )


def forecast_day(run: Run) -> date | None:
    """The first day of the forecast that a run used; None if it used none."""
    if "forecast" not in run.table("sources", "role")["role"]:
        return None
    first_days = run.table("forecasts", "first_day")["first_day"]
    return min(first_days, default=run.as_of)  # format 1 did not keep the forecast itself


def forecast_warning(record: StudyRecord, study: Study, today: date, w: Words) -> str | None:
    """That no fresh forecast has come for too long. A study that never used one is let be."""
    replans = (
        run
        for run in reversed(record.runs)
        if run.is_plan and run.as_of and not record.is_retracted(run)
    )
    newest = next(filter(None, map(forecast_day, replans)), None)
    if newest is None or (today - newest).days <= study.replan.max_forecast_age_days:
        return None
    return w(
        "There has been no new forecast for too long: the last one used is of {day}, and its age "
        "in days is {days}. Put a newer one in the inbox, or check replan.forecast_url.",
        day=w.day(newest),
        days=(today - newest).days,
    )
