"""Seeded forced outages and overruns, drawn anew for each scenario."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from vazante.schemas.case import Case, Floats, midnight
from vazante.schemas.errors import InputError
from vazante.schemas.kinds import COUNTED_KINDS
from vazante.schemas.messages import msg
from vazante.tasks.availability.recorded_months import records_in_horizon
from vazante.tasks.dispatch.nesting import hosts_first
from vazante.tasks.dispatch.outage_days import by_unit, in_role

SAMPLED_FAILURE = "sampled failure"
_FAILURE_STREAM, _OVERRUN_STREAM = 0, 1  # apart, so that one setting leaves the other's draws alone


@dataclass(frozen=True)
class Reliability:
    """For each unit: the share of time that it is down, and its mean repair time."""

    rate: Floats
    repair_days: Floats


def reliability(case: Case) -> Reliability | None:
    """From the study's rate or the plant's history; None where failures are not sampled."""
    settings, count = case.study.uncertainty, len(case.plant.units)
    if settings.forced_rate is None:
        return None
    repair = settings.mean_repair_days
    if settings.forced_rate != "history":
        return Reliability(np.full(count, settings.forced_rate), np.full(count, repair))
    # Carried hours came from this model, and are no evidence for it.
    before_start = case.history.filter(
        pl.col("month") < case.study.start, pl.col("source").ne_missing("carried")
    )
    past = pl.concat([before_start, records_in_horizon(case)]).unique(maintain_order=True)
    exposed = (pl.col("period_hours") - pl.col("scheduled_hours")).sum()
    rates = past.group_by("unit").agg(rate=pl.col("forced_hours").sum() / exposed).fill_nan(None)
    if rates.is_empty():
        raise InputError(
            msg(
                'uncertainty.forced_rate = "history": the history has no month before the horizon. '
                "Give earlier history, or a rate."
            )
        )
    if repair is None:
        logged = past.drop_nulls("failures")
        if not logged["failures"].sum():
            raise InputError(
                msg(
                    "uncertainty.mean_repair_days is missing, and only an event log with failures "
                    "gives repair times. Set it."
                )
            )
        repair = max(
            float(logged["forced_hours"].sum()) / float(logged["failures"].sum()) / 24, 0.01
        )
    rate = case.units.join(rates, on="unit", how="left", maintain_order="left")["rate"]
    known = rate.fill_null(case.plant.reference_forced_rate).clip(0, 0.999)
    return Reliability(known.to_numpy(), np.full(count, repair))


def draw_schedule(case: Case, schedule: pl.DataFrame, draws: range) -> pl.DataFrame:
    """The schedule as outages, once for each draw.

    A task that overruns does so from its expected end, by an exponential share of its length. Later
    tasks stay put. Work that is finished, or ends before the as-of date, has no overrun.
    """
    settings = case.study.uncertainty
    planned = in_role(by_unit(hosts_first(case, schedule)), "task")
    names = schedule.filter("listed")["task"].to_list()
    late = np.zeros((len(draws), len(names) + 1))  # the last column serves rows that are no task
    for row, draw in enumerate(draws if settings.overrun_chance else ()):
        random = np.random.default_rng([settings.seed, draw, _OVERRUN_STREAM])
        is_late = random.random(len(names)) < settings.overrun_chance
        late[row, :-1] = is_late * random.exponential(settings.mean_overrun_share, len(names))
    finished = {task.task for task in case.tasks if task.state == "finished"}
    if case.as_of:
        finished.update(schedule.filter(pl.col("end") < case.as_of)["task"])
    column = {name: at for at, name in enumerate(names) if name not in finished}
    share = late[:, [column.get(name, -1) for name in planned["task"]]].ravel()
    length = (pl.col("end_time") - pl.col("start_time")).dt.total_seconds()
    rows = for_each_draw(planned, len(draws)).with_columns(
        back=pl.col("end_time") + pl.duration(seconds=(length * share).round().cast(int))
    )
    # An excused task's overrun is a row of its own, after every task, so that it excuses none.
    counts = pl.col("kind").is_in(COUNTED_KINDS)
    overruns = rows.filter(~counts, pl.col("back") > pl.col("end_time"))
    parts = (
        rows.with_columns(end_time=pl.when(counts).then("back").otherwise("end_time")),
        in_role(overruns.with_columns(start_time="end_time", end_time="back"), "overrun"),
    )
    return pl.concat(parts).drop("back")


def for_each_draw(frame: pl.DataFrame, count: int) -> pl.DataFrame:
    """The same rows once for each draw, numbered from 0."""
    draws = pl.DataFrame({"draw": np.arange(count)})
    return draws.join(frame, how="cross", maintain_order="left_right")


def draw_failures(case: Case, units: Reliability, draws: range) -> pl.DataFrame:
    """A two-state Markov process for each unit, over the days that are still to come.

    The draws do not depend on the schedule, so two schedules meet the same failures.
    """
    study, rate = case.study, units.rate[:, None]
    first_day = max(case.as_of or study.start, study.start)
    days = max(study.days - study.day_of(first_day), 0)
    chance_down = _chance_down_at_first(case, units)
    repair = units.repair_days[:, None]
    uptime = repair * (1 - rate) / np.maximum(rate, 1e-12)
    expected = float((days / (uptime + repair)).max())
    shape = len(rate), int(expected + 8 * np.sqrt(expected) + 8)
    found = []
    for row, draw in enumerate(draws):
        random = np.random.default_rng([case.study.uncertainty.seed, draw, _FAILURE_STREAM])
        up, down = random.exponential(uptime, shape), random.exponential(repair, shape)
        up[:, 0] *= random.random(len(rate)) >= chance_down
        end = (up + down).cumsum(1)
        unit, cycle = np.nonzero(end - down < days)
        end, down = end[unit, cycle], down[unit, cycle]
        found.append(
            np.column_stack([np.full(len(unit), row), unit, end - down, end.clip(0, days)])
        )
    draw_of, unit_of, first, last = np.concatenate(found).T
    origin = np.datetime64(midnight(first_day), "us")
    return pl.DataFrame({"draw": draw_of.astype(np.int64)}).with_columns(
        task=pl.lit(SAMPLED_FAILURE),
        unit=case.units["unit"].gather(unit_of.astype(np.int64)),
        start_time=origin + (first * 86_400e6).astype("timedelta64[us]"),
        end_time=origin + (last * 86_400e6).astype("timedelta64[us]"),
        kind=pl.lit("forced"),
        derate=1.0,
    )


def _chance_down_at_first(case: Case, units: Reliability) -> Floats:
    """Each unit's chance of being down when sampling begins.

    A plan starts in the steady state. A replan knows that no unit is down on its as-of morning,
    known outages aside; if that lies before the horizon, the chance grows back until the start.
    """
    if case.as_of is None:
        return units.rate
    days_unseen = max(-case.study.day_of(case.as_of), 0)
    return units.rate * -np.expm1(-days_unseen / (units.repair_days * (1 - units.rate)))
