"""Stage 2: the plant's curves, and how well each fits its points."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case, Floats
from vazante.schemas.notes import Note, warning
from vazante.tasks.curves.levels import LevelCurve, level_curve, warn_of_range
from vazante.tasks.curves.turbines import Turbine, turbine

_GRID = 41


@dataclass(frozen=True)
class Curves:
    forebay_m: Floats  # for each day
    tailrace: LevelCurve
    turbines: dict[str, Turbine]
    table: pl.DataFrame


def fit_curves(case: Case, notes: list[Note]) -> Curves:
    plant, points = case.plant, case.points
    assert plant.forebay and plant.tailrace  # checked on reading
    flows = case.inflow_m3s.ravel()
    tailrace = level_curve("tailrace", plant.tailrace, points.filter(curve="tailrace"), notes)
    warn_of_range(tailrace, flows, notes)
    parts = [_level_rows(tailrace, points, flows)]
    forebay_m = case.forebay["level_m"].to_numpy()
    if plant.forebay.level_m is None:
        volumes = case.forebay["volume_hm3"].to_numpy()
        forebay = level_curve("forebay", plant.forebay, points.filter(curve="forebay"), notes)
        warn_of_range(forebay, volumes, notes)
        parts.append(_level_rows(forebay, points, np.append(volumes * 0.9, volumes * 1.1)))
        forebay_m = forebay(volumes)
    turbines = {}
    for group in plant.groups:
        own = points.filter(unit_group=group.name)
        turbines[group.name] = turbine(group, own)
        if group.hill_chart:
            parts.append(_hill_rows(turbines[group.name], group.name, own))
            if (group.gate_limit_m3s or 0) > own["y"].to_numpy().max():
                notes.append(
                    warning(
                        f"{group.hill_chart}: the gate limit lies beyond its points.",
                        f"{group.hill_chart}: o limite de abertura excede os pontos medidos.",
                    )
                )
    residual = pl.col("measured") - pl.col("fitted")
    table = pl.concat(
        tables.Curves.shaped(part.with_columns(residual=residual).with_row_index("point", 1))
        for part in parts
    )
    return Curves(forebay_m, tailrace, turbines, table)


def _level_rows(curve: LevelCurve, points: pl.DataFrame, used: Floats) -> pl.DataFrame:
    own = points.filter(curve=curve.name)
    x = own["x"].to_numpy()
    reach = np.append(x, used)
    grid = np.linspace(reach.min(), reach.max(), _GRID)
    fitted = np.append(curve(x), curve.held(grid) if curve.name == "tailrace" else curve(grid))
    return pl.DataFrame({"x": np.append(x, grid), "fitted": fitted}).with_columns(
        curve=pl.lit(curve.name),
        unit_group=None,
        flow_m3s=None,
        measured=own["y"].extend_constant(None, _GRID),
    )


def _hill_rows(unit: Turbine, group: str, points: pl.DataFrame) -> pl.DataFrame:
    assert unit.efficiency
    x, y = points["x"].to_numpy(), points["y"].to_numpy()
    grid = np.meshgrid(np.linspace(x.min(), x.max(), _GRID), np.linspace(y.min(), y.max(), _GRID))
    heads, flows = np.append(x, grid[0]), np.append(y, grid[1])
    fitted = unit.efficiency(heads, flows)
    return pl.DataFrame({"x": heads, "flow_m3s": flows, "fitted": fitted}).with_columns(
        curve=pl.lit("hill_chart"),
        unit_group=pl.lit(group),
        measured=points["z"].extend_constant(None, _GRID**2),
    )
