"""The plant's AFA before any free task is placed, from which the `cost` objective starts."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case, Floats
from vazante.schemas.months import counted_months
from vazante.schemas.schedules import pinned_schedule
from vazante.tasks.allowances.booking import book_before_dating
from vazante.tasks.availability.ledger import modelled_beyond_records, monthly_hours
from vazante.tasks.availability.rates import availability, forced_base_rate, window_sum
from vazante.tasks.curves.fit import PlantCurves
from vazante.tasks.dispatch.batches import lay_out_outages
from vazante.tasks.dispatch.units import dispatch_by_group
from vazante.tasks.penalties.hours import monthly_penalties
from vazante.tasks.spill.adjustment import operation_table, part_load


@dataclass(frozen=True)
class Baseline:
    afa: Floats  # scenarios × counted months
    window_mwh: Floats  # for each counted month: Σ P·HP over its 60 months


def baseline(case: Case, curves: PlantCurves, hydraulics: pl.DataFrame) -> Baseline:
    """AFA with no penalized scheduled hours in the horizon, and the size of each month's window.

    The solvers charge for every modelled hour. Those that a record does not bear out cost nothing,
    so they are given back here as headroom: that much AFA above 1.
    """
    heads = tables.Hydraulics.shaped(hydraulics)
    # Known forced outages count as they would with only the pinned tasks out.
    outages = lay_out_outages(case, pinned_schedule(case.tasks), book_before_dating(case))
    dispatch = dispatch_by_group(case, heads, outages)
    operation = operation_table(case, heads, dispatch, part_load(case, curves, heads, dispatch))
    rule = case.study.regulation.penalty_rule
    penalties = monthly_penalties(case, heads, outages, operation, [rule])[rule]
    hours = monthly_hours(case, penalties)
    months = len(counted_months(case.study))
    windows = modelled_beyond_records(hours, penalties).select(
        period=window_sum("period_mwh"), beyond=window_sum("beyond_mwh")
    )
    period, beyond = (column.to_numpy().reshape(-1, months) for column in windows.drop_nulls())
    afa = availability(case, hours)["baseline_afa"].to_numpy().reshape(-1, months)
    afa_per_mwh = (1 - forced_base_rate(case)) / (period * case.plant.reference_availability)
    return Baseline(np.where(beyond > 0, afa.clip(1) + beyond * afa_per_mwh, afa), period[0])
