"""Fit the plant's curves, and tabulate how well each fits its points."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, Floats
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.tasks.curves.levels import LevelCurve, level_curve, warn_of_range
from vazante.tasks.curves.turbines import Turbine, turbine

_GRID_POINTS = 41  # along each axis, for the report to draw


@dataclass(frozen=True)
class Curves:
    """The plant's physics, as later stages use it."""

    forebay_m: Floats  # for each day
    tailrace: LevelCurve
    turbines: dict[str, Turbine]  # by the name of the group
    table: DataFrame[tables.Curves]


def fit_curves(case: Case, notes: list[Note]) -> Curves:
    """The tailrace, the forebay and each group's turbine. Doubts about them go into `notes`."""
    plant, points = case.plant, case.points
    assert plant.forebay and plant.tailrace  # checked on reading

    flows = case.inflow_m3s.ravel()
    tailrace = level_curve("tailrace", plant.tailrace, points.filter(curve="tailrace"), notes)
    warn_of_range(tailrace, flows, notes)
    parts = [_level_rows(tailrace, points, flows)]

    if plant.forebay.level_m is None:
        volumes = case.forebay["volume_hm3"].to_numpy()
        forebay = level_curve("forebay", plant.forebay, points.filter(curve="forebay"), notes)
        warn_of_range(forebay, volumes, notes)
        # A volume is often one constant, so the grid spreads a tenth to either side.
        parts.append(_level_rows(forebay, points, np.append(volumes * 0.9, volumes * 1.1)))
        forebay_m = forebay(volumes)
    else:
        forebay_m = case.forebay["level_m"].to_numpy()

    turbines = {}
    for group in plant.groups:
        group_points = points.filter(unit_group=group.name)
        turbines[group.name] = turbine(group, group_points)
        if group.hill_chart:
            parts.append(_hill_rows(turbines[group.name], group.name, group_points))
            if (group.gate_limit_m3s or 0) > group_points["y"].to_numpy().max():
                beyond = msg(
                    "{file}: the gate limit lies beyond its points.", file=group.hill_chart
                )
                notes.append(warning(beyond))
    return Curves(forebay_m, tailrace, turbines, _curves_table(parts))


def _curves_table(parts: list[pl.DataFrame]) -> DataFrame[tables.Curves]:
    residual = pl.col("measured") - pl.col("fitted")
    numbered = (part.with_columns(residual=residual).with_row_index("point", 1) for part in parts)
    return tables.Curves.shaped(pl.concat(tables.Curves.shaped(part) for part in numbered))


def _level_rows(curve: LevelCurve, points: pl.DataFrame, x_used: Floats) -> pl.DataFrame:
    """The level at each measured point, then along a grid that spans those and `x_used`."""
    measured = points.filter(curve=curve.name)
    x = measured["x"].to_numpy()
    spanned = np.append(x, x_used)
    grid = np.linspace(spanned.min(), spanned.max(), _GRID_POINTS)
    on_grid = curve.held_at_peaks(grid) if curve.name == "tailrace" else curve(grid)
    rows = pl.DataFrame({"x": np.append(x, grid), "fitted": np.append(curve(x), on_grid)})
    return rows.with_columns(
        curve=pl.lit(curve.name),
        unit_group=None,
        flow_m3s=None,
        measured=measured["y"].extend_constant(None, _GRID_POINTS),
    )


def _hill_rows(unit: Turbine, group: str, points: pl.DataFrame) -> pl.DataFrame:
    """The efficiency at each measured point, then over a grid of heads and flows."""
    assert unit.efficiency
    heads, flows = points["x"].to_numpy(), points["y"].to_numpy()
    grid_heads, grid_flows = np.meshgrid(
        np.linspace(heads.min(), heads.max(), _GRID_POINTS),
        np.linspace(flows.min(), flows.max(), _GRID_POINTS),
    )
    heads, flows = np.append(heads, grid_heads), np.append(flows, grid_flows)
    rows = pl.DataFrame({"x": heads, "flow_m3s": flows, "fitted": unit.efficiency(heads, flows)})
    return rows.with_columns(
        curve=pl.lit("hill_chart"),
        unit_group=pl.lit(group),
        measured=points["z"].extend_constant(None, _GRID_POINTS**2),
    )
