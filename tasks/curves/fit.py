"""Fit the plant's curves, and tabulate how well each fits its points."""

from collections.abc import Callable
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
from vazante.tasks.river.routing import natural_flows

_GRID_POINTS = 41  # along each axis, for the report to draw


@dataclass(frozen=True)
class PlantCurves:
    """A plant's physics, as later stages use it."""

    # The level at these useful volumes. They must be scenarios × days, unless it follows them.
    forebay_levels: Callable[[Floats], Floats]
    tailrace: LevelCurve
    turbines: dict[str, Turbine]  # by the name of the group
    rated_flows: dict[str, float]  # of one unit: its nameplate's, or else the most of its curve
    table: DataFrame[tables.Curves]


Curves = tuple[PlantCurves, ...]  # of each of a case's `plants`


def fit_curves(case: Case, notes: list[Note]) -> Curves:
    """The tailrace, the forebay and each group's turbine. Doubts about them go into `notes`."""
    curves = []
    for plant_case, flows in zip(case.plants, natural_flows(case), strict=True):
        doubts: list[Note] = []
        curves.append(_fit_plant(plant_case, flows.ravel(), doubts))
        notes += case.notes_of(plant_case, doubts)
    return tuple(curves)


def _fit_plant(case: Case, flows: Floats, notes: list[Note]) -> PlantCurves:
    plant, points = case.plant, case.points
    assert plant.forebay and plant.tailrace  # checked on reading

    tailrace = level_curve("tailrace", plant.tailrace, points.filter(curve="tailrace"), notes)
    warn_of_range(tailrace, flows, notes)
    parts = [_level_rows(tailrace, points, flows)]

    if plant.head_follows_volume or plant.forebay.level_m is None:
        volumes = case.forebay["volume_hm3"].to_numpy()
        if plant.storage and plant.head_follows_volume:
            volumes = plant.dead_volume_hm3 + np.array([0, plant.storage.useful_hm3])
        forebay = level_curve("forebay", plant.forebay, points.filter(curve="forebay"), notes)
        warn_of_range(forebay, volumes, notes)
        # A volume is often one constant, so the grid spreads a tenth to either side.
        parts.append(_level_rows(forebay, points, np.append(volumes * 0.9, volumes * 1.1)))
        given_levels = forebay(volumes)
    else:
        given_levels = case.forebay["level_m"].to_numpy()

    def forebay_levels(useful_hm3: Floats) -> Floats:
        if plant.head_follows_volume:
            return forebay(plant.dead_volume_hm3 + useful_hm3)
        return np.broadcast_to(given_levels, useful_hm3.shape)

    turbines, rated_flows = {}, {}
    for group in plant.groups:
        group_points = points.filter(unit_group=group.name)
        turbines[group.name] = turbine(group, group_points)
        rated_flows[group.name] = group.rated_flow_m3s or float(
            turbines[group.name].flow_limit(group_points["x"].to_numpy()).max()
        )
        if group.hill_chart:
            parts.append(_hill_rows(turbines[group.name], group.name, group_points))
            if (group.gate_limit_m3s or 0) > group_points["y"].to_numpy().max():
                beyond = msg(
                    "{file}: the gate limit lies beyond its points.", file=group.hill_chart
                )
                notes.append(warning(beyond))
    return PlantCurves(forebay_levels, tailrace, turbines, rated_flows, _curves_table(parts))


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
