"""Scenarios a batch at a time, with their outages, so that arrays by unit stay small."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, Floats
from vazante.tasks.allowances.booking import Booking
from vazante.tasks.allowances.statement import tally
from vazante.tasks.dispatch import sampling
from vazante.tasks.dispatch.nesting import hosts_first
from vazante.tasks.dispatch.outage_days import by_unit, in_role, known_outages, outage_days
from vazante.tasks.dispatch.past_the_end import unit_days_not_costed

_BATCH_CELLS = 1_000_000  # scenarios × days × units held at once
_NAMES = ("unit", "task", "kind")


@dataclass(frozen=True)
class OutageDays:
    """Each day of each outage, as `outage_days` gives them: known, scheduled and sampled."""

    certain: pl.DataFrame | None  # where nothing is sampled, these serve every scenario
    sampled: list[pl.DataFrame]  # otherwise, those of each batch
    overrun_days_not_costed: float  # mean unit-days that overruns add after the last day
    allowance_use: pl.DataFrame | None  # as `tally` gives it; None where nothing draws on one


@dataclass(frozen=True)
class Batch:
    """Some scenarios of a case. `outages` has a draw for each, numbered from 0."""

    scenarios: range
    case: Case
    outages: pl.DataFrame

    def days_of(self, table: pl.DataFrame) -> pl.DataFrame:
        """The batch's rows of a table that has one for each scenario and day."""
        return _rows(table, self.scenarios, self.case.study.days)

    def groups_of(self, table: pl.DataFrame) -> pl.DataFrame:
        """The batch's rows of a table that has one for each scenario, day and group."""
        return _rows(table, self.scenarios, self.case.study.days * len(self.case.plant.groups))


def lay_out_outages(
    case: Case, schedule: DataFrame[tables.Schedule], booking: Booking | None
) -> OutageDays:
    """Where outages overlap, known ones count first, then tasks, then sampled failures.

    The `booking` says which hours an allowance excuses.
    """
    study, tasks, known = case.study, schedule.filter("listed"), known_outages(case, schedule)
    tallies = []

    def days_of(outages: pl.DataFrame, weights: Floats) -> pl.DataFrame:
        days = outage_days(outages, study)
        if booking:
            tallies.append(tally(booking, days, weights))
            days = booking.settled(days)
        return days.drop("role")

    certain, sampled, not_costed = None, [], 0.0
    if study.uncertainty.sampled:
        reliability = sampling.reliability(case)
        not_costed = -float(unit_days_not_costed(by_unit(tasks), study).sum())  # as planned
        for draws in _scenario_ranges(case):
            work = sampling.draw_schedule(case, tasks, draws)
            weights = case.weights[draws.start : draws.stop]
            days_past_end = unit_days_not_costed(work, study).to_numpy()
            not_costed += float(weights[work["draw"].to_numpy()] @ days_past_end)
            parts = [sampling.for_each_draw(known, len(draws)), work]
            if reliability:
                parts.append(in_role(sampling.draw_failures(case, reliability, draws), "known"))
            days = days_of(pl.concat(parts), weights)
            # All batches are held until the run is published; as categories, names take a quarter.
            sampled.append(_with_spells(days.cast(dict.fromkeys(_NAMES, pl.Categorical))))
    else:
        work = in_role(by_unit(hosts_first(case, tasks)), "task")
        certain = _with_spells(days_of(pl.concat([known, work]), np.ones(1))).drop("draw")
    return OutageDays(certain, sampled, not_costed, pl.concat(tallies) if tallies else None)


def batches(case: Case, outages: OutageDays) -> Iterator[Batch]:
    for number, scenarios in enumerate(_scenario_ranges(case)):
        if outages.certain is None:
            days = outages.sampled[number].cast(dict.fromkeys(_NAMES, pl.String))
        else:
            days = sampling.for_each_draw(outages.certain, len(scenarios))
        inflows = tables.Inflows.shaped(_rows(case.inflows, scenarios, case.study.days))
        yield Batch(scenarios, replace(case, inflows=inflows), days)


def _scenario_ranges(case: Case) -> list[range]:
    count = len(case.scenarios)
    size = max(1, _BATCH_CELLS // (case.study.days * len(case.plant.units)))
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def _rows(table: pl.DataFrame, scenarios: range, rows_a_scenario: int) -> pl.DataFrame:
    return table.slice(scenarios.start * rows_a_scenario, len(scenarios) * rows_a_scenario)


def _with_spells(days: pl.DataFrame) -> pl.DataFrame:
    """Number the outages of one name that a unit has on one day, such as two sampled failures."""
    return days.with_columns(spell=pl.col("day").cum_count().over("draw", "day", *_NAMES))
