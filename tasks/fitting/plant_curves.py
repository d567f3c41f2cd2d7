"""A plant's curves, old or proposed, evaluated by the very code that a plan uses."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Floats
from vazante.schemas.plant import Forebay, Plant
from vazante.tasks.curves.levels import LevelCurve, level_curve
from vazante.tasks.curves.turbines import Turbine, turbine
from vazante.tasks.heads.limits import FullLoad, full_load

POINT_DIGITS = 4  # decimals; with three, 257.125 could be read as thousands


@dataclass(frozen=True)
class PlantCurves:
    """A plant file, with the points of the files that it names."""

    plant: Plant
    points: DataFrame[tables.Points]
    forebay_values: Floats  # the levels or volumes that it gives to a study

    def changed(self, new_points: pl.DataFrame | None = None, **tables_of_plant: Any) -> Self:
        """These curves with other tables of the plant file, and other points for some curves."""
        points: pl.DataFrame = self.points
        if new_points is not None:
            # Rounded as they will be written, so that the curve judged is the curve in the file.
            rounded = new_points.with_columns(pl.col(pl.Float64).round(POINT_DIGITS))
            replaced = set(rounded["curve"])
            replaced |= {"hill_chart"} if "flow_table" in replaced else set()
            kept = points.filter(~pl.col("curve").is_in(replaced))
            points = pl.concat([kept, tables.Points.shaped(rounded.with_row_index("point", 1))])
        plant = self.plant.model_copy(update=tables_of_plant)
        return type(self)(plant, tables.Points.shaped(points), self.forebay_values)

    @property
    def forebay(self) -> Forebay:
        assert self.plant.forebay  # checked on reading
        return self.plant.forebay

    @cached_property
    def volume_curve(self) -> LevelCurve | None:
        """The level against the volume. A file that gives the level outright may have none."""
        if not (self.forebay.coefficients or self.forebay.points):
            return None
        return level_curve("forebay", self.forebay, self.points.filter(curve="forebay"), [])

    @property
    def study_volumes(self) -> Floats:
        """The volumes that a study takes; none if it takes a level."""
        return self.forebay_values if self.forebay.level_m is None else np.empty(0)

    @property
    def study_levels(self) -> Floats:
        """The forebay levels that a study takes."""
        if self.volume_curve and self.forebay.level_m is None:
            return self.volume_curve(self.forebay_values)
        return self.forebay_values

    def tailrace_m(self, outflow: Floats) -> Floats:
        assert self.plant.tailrace  # checked on reading
        points = self.points.filter(curve="tailrace")
        return level_curve("tailrace", self.plant.tailrace, points, []).held_at_peaks(outflow)

    @cached_property
    def turbines(self) -> dict[str, Turbine]:
        return {
            group.name: turbine(group, self.points.filter(unit_group=group.name))
            for group in self.plant.groups
        }

    def full_loads(self, gross_head: Floats) -> list[FullLoad]:
        """One unit of each group, at its limit."""
        return [full_load(each, self.turbines[each.name], gross_head) for each in self.plant.groups]

    def total(self, of_a_unit: list[Floats]) -> Floats:
        """The sum over all units of a figure that is given for one unit of each group."""
        total: Floats = np.dot([len(group.units) for group in self.plant.groups], of_a_unit)
        return total

    def capacity_m3s(self, gross_head: Floats) -> Floats:
        """The most that the plant turbines, with every unit in that the head lets run."""
        return self.total([load.flow_m3s * load.can_run for load in self.full_loads(gross_head)])

    def open_flow_m3s(self, gross_head: Floats) -> Floats:
        """The same, whatever the units' head limits."""
        return self.total([load.flow_m3s for load in self.full_loads(gross_head)])

    def mw_per_m3s(self, gross_head: Floats) -> Floats:
        """The productivity at full load, with no unit above its rating."""
        loads = self.full_loads(gross_head)
        powers = [
            np.minimum(load.power_mw, group.rated_mw)
            for load, group in zip(loads, self.plant.groups, strict=True)
        ]
        return self.total(powers) / np.maximum(self.total([load.flow_m3s for load in loads]), 1e-9)

    @cached_property
    def usual_head_m(self) -> float:
        """The gross head with no flow, which gives the plant's scale."""
        return float(np.mean(self.study_levels) - self.tailrace_m(np.zeros(1)).item())

    @property
    def level_tolerance_m(self) -> float:
        """The difference of level that is too small to question: 1 % of the head, or 0.25 m."""
        return max(0.25, 0.01 * self.usual_head_m)

    @cached_property
    def full_flow_m3s(self) -> float:
        """The most that all units turbine at any head."""
        return float(self.open_flow_m3s(np.geomspace(1, 2_000, 400)).max())
