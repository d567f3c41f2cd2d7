"""A study with every file that it names read in: all that a run needs."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.notes import Note
from vazante.schemas.plant import Plant
from vazante.schemas.stages import StageResult, table_fields
from vazante.schemas.study import Study, Uncertainty
from vazante.schemas.task import Task

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
SPILL_TOLERANCE_M3S = 1e-6  # less than this is rounding, not a day with spill


@dataclass(frozen=True)
class Case(StageResult):
    """The result of ingestion. All of it is stored, so a run can be repeated with no input file."""

    study: Study
    plant: Plant
    tasks: tuple[Task, ...]
    outages: DataFrame[tables.Outages]
    inflows: DataFrame[tables.Inflows]  # whole scenarios one after another, each in date order
    forebay: DataFrame[tables.Forebay]
    points: DataFrame[tables.Points]
    prices: DataFrame[tables.Prices]
    history: DataFrame[tables.History]
    sources: DataFrame[tables.Sources]
    as_of: date | None = None  # of a replan: the days before it are fact
    news: DataFrame[tables.News] = field(default_factory=tables.News.from_rows)
    forecasts: DataFrame[tables.Forecasts] = field(default_factory=tables.Forecasts.from_rows)
    allowance_history: DataFrame[tables.AllowanceHistory] = field(
        default_factory=tables.AllowanceHistory.from_rows
    )
    service_entries: DataFrame[tables.ServiceEntries] = field(
        default_factory=tables.ServiceEntries.from_rows
    )

    @cached_property
    def scenarios(self) -> pl.DataFrame:
        return self.inflows.gather_every(self.study.days).select("scenario", "weight")

    @property
    def weights(self) -> Floats:
        return self.scenarios["weight"].to_numpy()

    @property
    def inflow_m3s(self) -> Floats:
        """Scenarios × days."""
        return self.inflows["inflow_m3s"].to_numpy().reshape(-1, self.study.days)

    @cached_property
    def units(self) -> DataFrame[tables.Units]:
        return units_table(self.plant)

    def without_sampling(self) -> Self:
        """The case as the solvers see it: no sampled failures or overruns."""
        return replace(self, study=self.study.model_copy(update={"uncertainty": Uncertainty()}))

    def frames(self) -> dict[type[tables.Table], pl.DataFrame]:
        return {tables.Units: self.units, tables.Tasks: tasks_table(self.tasks), **super().frames()}

    @classmethod
    def restore(cls, run: Mapping[str, Any], read: Callable[[str], pl.DataFrame]) -> Self:
        """The case of a stored run, from its row of `runs` and its tables."""
        notes = read("notes").filter(pl.col("kind") != "broken")
        frames: dict[str, Any] = {name: read(name) for name in table_fields(cls)}
        study = Study.model_validate_json(run["study_json"])
        return cls(
            study,
            Plant.model_validate_json(run["plant_json"]),
            tasks_in(read("tasks"), study),
            as_of=run["as_of"],
            notes=tuple(Note(**row) for row in notes.iter_rows(named=True)),
            **frames,
        )


def tasks_table(tasks: Iterable[Task]) -> DataFrame[tables.Tasks]:
    return tables.Tasks.from_rows(task.as_row() for task in tasks)


def tasks_in(table: pl.DataFrame, study: Study) -> tuple[Task, ...]:
    """The tasks of a run, from its table `tasks` and its study."""
    calendars = {calendar.name: calendar for calendar in study.rules.calendars}
    return tuple(Task.from_row(row, calendars) for row in table.iter_rows(named=True))


def units_table(plant: Plant) -> DataFrame[tables.Units]:
    rows = (
        {"unit": unit, "unit_group": group.name, "rated_mw": group.rated_mw}
        for group in plant.groups
        for unit in group.units
    )
    return tables.Units.from_rows(rows)


def midnight(day: date) -> datetime:
    return datetime.combine(day, time())
