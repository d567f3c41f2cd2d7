"""Each plant's share of a run: all that its dispatch, penalties and money are worked out from."""

from typing import NamedTuple

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.schedules import schedule_at
from vazante.tasks.curves.fit import Curves, PlantCurves
from vazante.tasks.heads.limits import hydraulics_by_plant
from vazante.tasks.river.balance import balance_by_plant, with_outflow_as_inflow
from vazante.tasks.river.worth import stored_mwh_per_hm3


class PlantShare(NamedTuple):
    case: Case  # its inflows are the water that passes the plant
    curves: PlantCurves
    hydraulics: DataFrame[tables.Hydraulics]
    schedule: DataFrame[tables.Schedule]
    balance: pl.DataFrame | None  # its rows of `water_balance`
    stored_mwh_per_hm3: float


def plant_shares(
    case: Case,
    curves: Curves,
    hydraulics: DataFrame[tables.Hydraulics],
    schedule: DataFrame[tables.Schedule],
    balance: pl.DataFrame | None,
) -> list[PlantShare]:
    heads, worth = hydraulics_by_plant(case, hydraulics), stored_mwh_per_hm3(case, curves)
    balances = None if balance is None else balance_by_plant(case, balance)
    return [
        PlantShare(
            case=with_outflow_as_inflow(plant, balances[at]["outflow_m3s"]) if balances else plant,
            curves=curves[at],
            hydraulics=heads[at],
            schedule=schedule_at(case, plant, schedule),
            balance=balances[at] if balances else None,
            stored_mwh_per_hm3=worth[at],
        )
        for at, plant in enumerate(case.plants)
    ]
