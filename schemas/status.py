"""What `status` returns: where a study stands on one day."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, Literal

AttentionKind = Literal[
    "no plan",
    "future as-of date",
    "failed nights",
    "proposal",
    "stale forecast",
    "forecast",
    "presumed",
    "work",
    "deferred",
    "broken rule",
    "pin",
    "horizon",
]


@dataclass(frozen=True)
class PlanInForce:
    """The run in force, how it came to be, and its figures as the view `runs` has them."""

    run_id: str
    kind: str
    as_of: date | None
    start: date
    end: date
    adopted_at: datetime  # UTC
    adopted_by: str
    reason: str | None
    minimize: str
    objective: float
    avoidable_spill_m3s_days: float
    penalized_mwh: float | None  # these two are None where no plant has a guarantee
    afa: float | None
    cost_brl: float | None
    skipped: list[str]  # optional work that it leaves out
    lost_mwh: float | None = None  # None in a run of format 1
    lost_revenue_brl: float | None = None
    plants: list[dict[str, Any]] = field(default_factory=list)  # rows of the view of that name


@dataclass(frozen=True)
class Work:
    task: str
    unit: str | None
    start: date
    end: date
    plant: str | None = None  # only where the study has several, and the work is at one of them


@dataclass(frozen=True)
class Attention:
    """Something for a person to see to. The text ends with the cure."""

    kind: AttentionKind
    text: str


@dataclass(frozen=True)
class Status:
    """A study on the day `as_of`."""

    study: str
    study_id: str
    as_of: date
    today_is_outside_horizon: bool  # so `as_of` is the plan's own date, and not today
    in_force: PlanInForce
    proposal: str | None  # the id of a run that waits to be adopted
    forecast_day: date | None  # the first day of the forecast that the plan in force used
    forecast_age_days: int | None
    forecast_skill: list[
        dict[str, Any]
    ]  # of recent forecasts, for each plant and band of lead days
    running: list[Work]
    starting: list[Work]  # in the 14 days from `as_of`
    attention: list[Attention]
