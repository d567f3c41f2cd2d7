"""Each unit's rows, derived from the dispatch by group. Only the warehouse needs them."""

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.tables.water import UNIT_STATES
from vazante.tasks.dispatch.batches import Batch
from vazante.tasks.dispatch.outage_days import WHOLE_DAY
from vazante.tasks.dispatch.units import UnitsAtHand, groups_by_days, load_units
from vazante.tasks.spill.adjustment import full_load_energy


def unit_rows(
    batch: Batch,
    hydraulics: DataFrame[tables.Hydraulics],
    dispatch: DataFrame[tables.GroupDispatch],
    part_loads: DataFrame[tables.PartLoads],
) -> DataFrame[tables.Dispatch]:
    """A batch's flow, energy and state, for each scenario, day and unit."""
    case, fleet, part = batch.case, UnitsAtHand.of(batch, hydraulics), batch.days_of(part_loads)
    limit = fleet.limit
    before = load_units(fleet, groups_by_days(case, batch.groups_of(dispatch), "units_packed"))
    power = groups_by_days(case, batch.groups_of(hydraulics), "power_limit_mw")
    energy = full_load_energy(before, limit, power[fleet.group_of])

    largest_idle = np.where(before == 0, fleet.available, 0).argmax(0)
    day, after = np.arange(part.height), before.copy()
    after[largest_idle, day] += part["flow_m3s"].to_numpy()
    energy[largest_idle, day] += part["energy_mwh"].to_numpy()

    states = {  # the first that holds
        "full": (after > 0) & (after == limit),
        "part": after > 0,
        "out": fleet.lost >= WHOLE_DAY,
        "stopped": limit == 0,
    }
    codes = [UNIT_STATES.index(name) for name in states]
    state = np.select(list(states.values()), codes, UNIT_STATES.index("idle"))
    rows = (
        case.inflows.select("scenario", "date")
        .join(case.units.select("unit"), how="cross", maintain_order="left_right")
        .with_columns(
            state=pl.Series(UNIT_STATES).gather(state.T.ravel()),
            flow_before_m3s=before.T.ravel(),
            flow_m3s=after.T.ravel(),
            energy_mwh=energy.T.ravel(),
        )
    )
    return tables.Dispatch.shaped(rows)
