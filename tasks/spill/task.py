"""The stage of the spill adjustment."""

from dataclasses import dataclass

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.stages import StageResult
from vazante.tasks.curves.fit import Curves
from vazante.tasks.spill.adjustment import operation_table, part_load
from vazante.tasks.stage import stage


@dataclass(frozen=True)
class Adjusted(StageResult):
    operation: DataFrame[tables.Operation]
    part_loads: DataFrame[tables.PartLoads]


@stage("spill adjustment")
def adjust_spill(
    case: Case,
    curves: Curves,
    hydraulics: DataFrame[tables.Hydraulics],
    dispatch: DataFrame[tables.GroupDispatch],
) -> Adjusted:
    """Start one more unit at part load, so that water spills only when every unit is taken."""
    part = part_load(case, curves, hydraulics, dispatch)
    loads = case.inflows.with_columns(flow_m3s=part.flow_m3s, energy_mwh=part.energy_mwh)
    return Adjusted(
        operation_table(case, hydraulics, dispatch, part), tables.PartLoads.shaped(loads)
    )
