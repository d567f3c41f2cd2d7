"""A flow table for each group, from its old curve and factors that depend on the gross head.

Records give the plant's totals only, so every group takes the same factors.
"""

from collections.abc import Callable

import numpy as np
import polars as pl

from vazante.schemas.case import Floats
from vazante.schemas.plant import Group
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.heads.limits import full_load

Factor = Callable[[Floats], Floats]
_STEP = 1.025  # from one row's head to the next
_CLOSEST_ROWS_M = 0.002


def rescaled(
    old: PlantCurves,
    knots: Floats,
    flow_factor: Factor = np.ones_like,
    productivity_factor: Factor = np.ones_like,
) -> PlantCurves:
    """The plant with its units' flow limits or productivity scaled. `knots` are gross heads."""
    low, high = min(knots.min(), 0.3 * old.usual_head_m), max(knots.max(), 1.3 * old.usual_head_m)
    steps = np.arange(*(np.log([low, high]) / np.log(_STEP)).astype(int))
    rows = []
    for group in old.plant.groups:
        gross = np.unique([*_STEP**steps, *knots, *corners(old, group)])
        load = full_load(group, old.turbines[group.name], gross)
        flow = load.flow_m3s * flow_factor(gross)
        power = load.power_mw * flow_factor(gross) * productivity_factor(gross)
        net = gross - group.loss_coefficient * flow**2
        rises = net > np.maximum.accumulate(np.append(0, net))[:-1] + _CLOSEST_ROWS_M
        table = {"curve": "flow_table", "unit_group": group.name, "x": net, "y": flow, "z": power}
        rows.append(pl.DataFrame(table).filter(rises))
    by_table = {"flow_table": "fitted", "hill_chart": None, "gate_limit_m3s": None}
    groups = [group.model_copy(update=by_table) for group in old.plant.groups]
    return old.changed(pl.concat(rows), groups=groups)


def corners(old: PlantCurves, group: Group) -> Floats:
    """The gross heads at which a group's old curve bends, or near which it may."""
    if group.flow_table:
        net = old.points.filter(unit_group=group.name)["x"].to_numpy()
    elif group.hill_chart:
        net = np.linspace(*old.turbines[group.name].known_heads, 40)
    else:
        net = np.array([group.rated_head_m])
    gross: Floats = net + group.loss_coefficient * old.turbines[group.name].flow_limit(net) ** 2
    return gross
