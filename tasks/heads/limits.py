"""Stage 3: heads and flow limits for each scenario, day and group (paper, 18-21)."""

import numpy as np
import polars as pl

from vazante.schemas.case import Case, Floats
from vazante.schemas.errors import InputError
from vazante.schemas.notes import Note, warning
from vazante.schemas.plant import Group
from vazante.tasks.curves.fit import Curves
from vazante.tasks.curves.turbines import Turbine


def heads_and_limits(case: Case, curves: Curves, notes: list[Note]) -> pl.DataFrame:
    """Rows run by scenario, then day, then group."""
    groups = case.plant.groups
    days = case.inflows.with_columns(
        forebay_m=np.tile(curves.forebay_m, len(case.scenarios)),
        tailrace_m=curves.tailrace.held(case.inflow_m3s.ravel()),
    ).with_columns(gross_head_m=pl.col("forebay_m") - pl.col("tailrace_m"))
    gross = days["gross_head_m"].to_numpy()
    net, flow, power = (np.empty((len(gross), len(groups))) for _ in range(3))
    for at, group in enumerate(groups):
        unit = curves.turbines[group.name]
        head = net[:, at] = _net_head(gross, group.loss_coefficient, unit)
        _refuse_negative(days, head)
        runs = (head >= group.min_head_m) & (head <= (group.max_head_m or np.inf))
        flow[:, at] = np.where(runs, unit.flow_limit(head), 0)
        power[:, at] = np.minimum(unit.power(head, flow[:, at]), group.rated_mw)
        _warn_of_heads(group, unit, head[runs], notes)
    names = pl.DataFrame({"unit_group": [group.name for group in groups]})
    return (
        days.drop("inflow_m3s", "weight", "interpolated")
        .join(names, how="cross", maintain_order="left_right")
        .with_columns(
            net_head_m=net.ravel(), flow_limit_m3s=flow.ravel(), power_limit_mw=power.ravel()
        )
    )


def by_group(case: Case, hydraulics: pl.DataFrame, column: str) -> Floats:
    """A column as scenarios × days × groups."""
    return hydraulics[column].to_numpy().reshape(-1, case.study.days, len(case.plant.groups))


def _net_head(gross: Floats, loss: float, unit: Turbine) -> Floats:
    """Solve h = gross − k·curve(h)². Iteration settles at once unless the curve is steep."""
    head = before = gross
    for _ in range(8):
        before, head = head, gross - loss * unit.flow_limit(head) ** 2
    if (open_ := np.abs(head - before) > 1e-11).any():
        high = gross[open_]
        low = np.full_like(high, -1.0)
        for _ in range(50):
            middle = (low + high) / 2
            above = middle + loss * unit.flow_limit(middle) ** 2 > gross[open_]
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        head[open_] = high
    return head


def _refuse_negative(days: pl.DataFrame, head: Floats) -> None:
    for at in np.flatnonzero(~(head >= 0))[:1]:
        day = days.row(at, named=True)
        raise InputError(
            f'The net head is below zero on {day["date"]} in scenario "{day["scenario"]}": an '
            f"inflow of {day['inflow_m3s']:g} m³/s puts the tailrace at {day['tailrace_m']:.2f} m, "
            f"with the forebay at {day['forebay_m']:.2f} m. Check the inflow's units, and "
            "[forebay], [tailrace] and loss_coefficient in the plant file."
        )


def _warn_of_heads(group: Group, unit: Turbine, running: Floats, notes: list[Note]) -> None:
    low, high = unit.heads
    if not len(running):
        notes.append(
            warning(
                f'Group "{group.name}" never has a net head within its limits, so its outages '
                "cost nothing. Check min_head_m, max_head_m and the level curves.",
                f'O grupo "{group.name}" nunca tem queda dentro dos limites, e suas paradas nada '
                "custam. Verifique min_head_m, max_head_m e as curvas de nível.",
            )
        )
    elif running.min() < low or running.max() > high:
        notes.append(
            warning(
                f'Group "{group.name}" runs at heads from {running.min():.1f} to '
                f"{running.max():.1f} "
                f"m, beyond its points ({low:g} to {high:g} m); the nearest point is used.",
                f'O grupo "{group.name}" opera com quedas fora dos pontos medidos ({low:g} a '
                f"{high:g} m); vale o ponto mais próximo.",
            )
        )
