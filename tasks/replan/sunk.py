"""The sunk cost of a replan whose figures include sampled failures and overruns."""

from collections.abc import Collection

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.tasks.availability.task import rate_availability
from vazante.tasks.curves.fit import Curves
from vazante.tasks.dispatch.task import dispatch_units
from vazante.tasks.modes import directly
from vazante.tasks.money.task import count_money
from vazante.tasks.penalties.task import penalize_hours
from vazante.tasks.spill.task import adjust_spill


def sampled_sunk_cost(
    case: Case,
    curves: Curves,
    hydraulics: DataFrame[tables.Hydraulics],
    schedule: DataFrame[tables.Schedule],
    free: Collection[str],
) -> float:
    """The scorer's objective with none of the `free` tasks out, on the run's own samples.

    The solvers' figure will not do, for they see no samples.
    """
    # The rows stay, taking nothing, because overruns are drawn in the order of the rows.
    derate = pl.when(pl.col("task").is_in(list(free))).then(0.0).otherwise("derate")
    facts = tables.Schedule.shaped(schedule.with_columns(derate=derate))
    with directly():
        dispatch = dispatch_units(case, hydraulics, facts)
        water = adjust_spill(case, curves, hydraulics, dispatch.groups)
        hours = penalize_hours(case, hydraulics, dispatch.outages, water.operation)
        afa = rate_availability(case, hours.monthly)
        return count_money(case, facts, water.operation, hours.monthly, afa).totals.objective
