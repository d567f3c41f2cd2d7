"""A study with every file that it names read in: all that a run needs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.fleet import Fleet
from vazante.schemas.notes import Note
from vazante.schemas.plant import Plant, name_key
from vazante.schemas.stages import StageResult, table_fields
from vazante.schemas.study import Study, Uncertainty
from vazante.schemas.task import Task

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
SPILL_TOLERANCE_M3S = 1e-6  # less than this is rounding, not a day with spill


@dataclass(frozen=True)
class ListedPlant:
    """One of a study's `[[plants]]`, with the files that are its own."""

    plant: Plant
    inflows: DataFrame[tables.Inflows]  # the water that joins above it
    forebay: DataFrame[tables.Forebay]
    points: DataFrame[tables.Points]
    targets: DataFrame[tables.Targets]


_OWN_TABLES = ("inflows", "forebay", "points", "targets")
_TABLES_BY_UNIT = ("outages", "history", "allowance_history", "service_entries")


@dataclass(frozen=True)
class Case(StageResult):
    """The result of ingestion. All of it is stored, so a run can be repeated with no input file.

    With several plants, `plant` has the units of them all and `inflows` is the sum of their own.
    Water, AFA and money are then worked out on `plants`, which has a case for each.
    """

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
    targets: DataFrame[tables.Targets] = field(default_factory=tables.Targets.from_rows)
    listed: tuple[ListedPlant, ...] = ()  # in the order of `study.plants`; see `fields_of`

    @cached_property
    def fleet(self) -> Fleet:
        return Fleet([each.plant for each in self.listed] or [self.plant])

    @property
    def plants(self) -> tuple["Case", ...]:
        """Each plant as a case of its own, with its units under their own names."""
        return self._listed_cases or (self,)

    @cached_property
    def _listed_cases(self) -> tuple["Case", ...]:
        return tuple(map(self._of_listed, range(len(self.listed))))

    @cached_property
    def downstream(self) -> tuple[int | None, ...]:
        """For each of `plants`: the number of the one that its outflow reaches."""
        numbers = {name_key(each.plant.name): at for at, each in enumerate(self.listed)}
        entries = self.study.plants if self.listed else []
        return tuple(numbers.get(name_key(each.downstream or "")) for each in entries) or (None,)

    @property
    def is_routed(self) -> bool:
        """Whether an outage can change the water of a later day, or of another plant."""
        return any(map(self.is_plant_routed, range(len(self.downstream))))

    def is_plant_routed(self, number: int) -> bool:
        """Whether one of `plants` stores water, or lies above or below another."""
        on_cascade = self.downstream[number] is not None or number in self.downstream
        return on_cascade or self.fleet.plants[number].storage is not None

    @property
    def is_single_run_of_river(self) -> bool:
        return len(self.downstream) == 1 and not self.is_routed

    def notes_of(self, plant_case: "Case", notes: Iterable[Note]) -> list[Note]:
        """Notes on one of `plants`, which begin with its name if there are several."""
        name = plant_case.plant.name
        return [note.about(name) if len(self.listed) > 1 else note for note in notes]

    def with_inflows(self, inflows: Sequence[pl.DataFrame]) -> Self:
        """The case with other scenarios: a table for each of `plants`."""
        shaped = [tables.Inflows.shaped(table) for table in inflows]
        if not self.listed:
            (only,) = shaped
            return replace(self, inflows=only)
        pairs = zip(self.listed, shaped, strict=True)
        return replace(self, **fields_of([replace(each, inflows=own) for each, own in pairs]))

    def _of_listed(self, number: int) -> "Case":
        listed, fleet = self.listed[number], self.fleet
        name = listed.plant.name
        tasks = (
            replace(task, unit=units, cost_brl=None)  # the work's own cost is counted once for all
            for task in self.tasks
            if (units := fleet.at(name, task.unit))
        )
        own: dict[str, Any] = {table: getattr(listed, table) for table in _OWN_TABLES}
        own |= {table: fleet.rows_at(name, getattr(self, table)) for table in _TABLES_BY_UNIT}
        study = self.study.of_plant(number, lambda unit: fleet.at(name, unit))
        return replace(
            self, study=study, plant=listed.plant, tasks=tuple(tasks), listed=(), notes=(), **own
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
        frames: dict[type[tables.Table], pl.DataFrame] = {
            tables.Units: self.units,
            tables.Tasks: tasks_table(self.tasks),
            **super().frames(),
        }
        for name in _OWN_TABLES if self.listed else ():
            own = {each.plant.name: getattr(each, name) for each in self.listed}
            frames[tables.STORED[name]] = tables.by_plant(own)
        return frames

    @classmethod
    def restore(cls, run: Mapping[str, Any], read: Callable[..., pl.DataFrame]) -> Self:
        """The case of a stored run, from its row of `runs` and its tables."""
        notes = read("notes").filter(pl.col("kind") != "broken")
        study = Study.model_validate_json(run["study_json"])
        fields: dict[str, Any] = {name: read(name) for name in table_fields(cls)}
        fields["plant"] = Plant.model_validate_json(run["plant_json"])
        if study.plants:
            fields |= fields_of(_stored_plants(read))
        if len(study.plants) > 1 and fields["forecasts"].height:
            fields["forecasts"] = read("forecasts", *tables.Forecasts.dtypes(), "plant")
        return cls(
            study=study,
            tasks=tasks_in(read("tasks"), study),
            as_of=run["as_of"],
            notes=tuple(Note(**row) for row in notes.iter_rows(named=True)),
            **fields,
        )


def fields_of(listed: Sequence[ListedPlant]) -> dict[str, Any]:
    """The fields of a `Case` that follow from its listed plants, whose scenarios must pair."""
    total = pl.sum_horizontal(each.inflows["inflow_m3s"] for each in listed).clip(0)
    filled = pl.any_horizontal(each.inflows["interpolated"] for each in listed)
    return {
        "listed": tuple(listed),
        "plant": Fleet([each.plant for each in listed]).as_one(),
        "inflows": listed[0].inflows.with_columns(inflow_m3s=total, interpolated=filled),
        "forebay": tables.Forebay.from_rows(),
        "points": tables.Points.from_rows(),
        "targets": tables.Targets.from_rows(),
    }


def _stored_plants(read: Callable[..., pl.DataFrame]) -> list[ListedPlant]:
    stored = {name: read(name, *tables.STORED[name].dtypes(), "plant") for name in _OWN_TABLES}
    plants = map(Plant.model_validate_json, read("plants")["plant_json"])

    def own_rows(plant: Plant) -> dict[str, Any]:
        return {name: rows.filter(plant=plant.name).drop("plant") for name, rows in stored.items()}

    return [ListedPlant(plant, **own_rows(plant)) for plant in plants]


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
