"""The stage of the spill adjustment."""

from dataclasses import dataclass

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.stages import StageResult
from vazante.tasks.curves.fit import PlantCurves
from vazante.tasks.spill.adjustment import operation_table, part_load, with_storage
from vazante.tasks.stage import stage


@dataclass(frozen=True)
class Adjusted(StageResult):
    operation: DataFrame[tables.Operation]
    part_loads: DataFrame[tables.PartLoads]


@stage("spill adjustment")
def adjust_spill(
    case: Case,
    curves: PlantCurves,
    hydraulics: DataFrame[tables.Hydraulics],
    dispatch: DataFrame[tables.GroupDispatch],
    balance: pl.DataFrame | None = None,
) -> Adjusted:
    """Start one more unit at part load, so that water spills only when every unit is taken."""
    part = part_load(case, curves, hydraulics, dispatch)
    loads = case.inflows.with_columns(flow_m3s=part.flow_m3s, energy_mwh=part.energy_mwh)
    operation = operation_table(case, hydraulics, dispatch, part)
    if balance is not None:
        operation = with_storage(operation, balance)
    return Adjusted(operation, tables.PartLoads.shaped(loads))
