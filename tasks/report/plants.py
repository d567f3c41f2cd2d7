"""Each plant's own part of a run: its rows of the tables, its figures, and its units' names."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.tasks.report.stored import Row, Stored, has_several_plants
from vazante.tasks.report.words import Words


@dataclass(frozen=True)
class _PlantRun:
    """One of several plants, which reads like a run of its own. Its `row` is that of `plants`."""

    row: Row
    case: Case
    in_force: bool
    read: Callable[..., pl.DataFrame]

    def table(self, name: str, *columns: str) -> pl.DataFrame:
        rows = self.read(name, *(columns or tables.STORED[name].dtypes()), "plant")
        return rows.filter(plant=self.case.plant.name).drop("plant")


def plant_runs(run: Stored) -> list[Stored]:
    """The run as each of its plants sees it. They share one reading of each table."""
    if not has_several_plants(run):
        return [run]
    read, in_force = cache(run.table), run.in_force
    pairs = zip(plant_rows(run), run.case.plants, strict=True)
    return [_PlantRun(row, case, in_force, read) for row, case in pairs]


def plant_rows(run: Stored) -> list[Row]:
    """Each plant's figures, in the study's order. A run of format 1 has none."""
    rows = run.table("plants", "plant", *tables.Plants.dtypes())
    return rows.drop("place", "plant_json").to_dicts()


class UnitColumns:
    """The unit's column in a table. With several plants, that of the plant stands before it."""

    def __init__(self, run: Stored) -> None:
        self._fleet = run.case.fleet if has_several_plants(run) else None

    def header(self, w: Words) -> list[str]:
        return [w("Plant"), w("Unit")] if self._fleet else [w("Unit")]

    def cells(self, units: str | None) -> list[str | None]:
        """Work at several plants names none, and its units keep their study names."""
        return list(self._fleet.split(units)) if self._fleet else [units]

    def texts(self, units: str | None, empty: str) -> list[str]:
        return [cell or empty for cell in self.cells(units)]
