"""The stage that runs the operating rule down the river."""

from dataclasses import dataclass

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.stages import StageResult
from vazante.tasks.curves.fit import Curves
from vazante.tasks.river.balance import notes_of_water, water_balance
from vazante.tasks.stage import stage


@dataclass(frozen=True)
class Routed(StageResult):
    balance: DataFrame[tables.WaterBalance] | None = None  # None with no storage and no cascade


@stage("route the river")
def route_river(
    case: Case,
    curves: Curves,
    hydraulics: DataFrame[tables.Hydraulics],
    schedule: DataFrame[tables.Schedule],
) -> Routed:
    """Store, turbine and spill each day's water by the rule, and send it on to the next plant."""
    balance = water_balance(case, curves, hydraulics, schedule)
    return Routed(balance, notes=tuple(notes_of_water(case, balance)))
