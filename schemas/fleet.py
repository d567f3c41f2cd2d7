"""Several plants in one study: the names of their units, and all of them as one `Plant`.

Tasks, rules and the record see one plant that has every unit. There a unit keeps its own name,
unless another plant has that name too: it is then `Jirau/UG01`. Either is its *study name*.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from vazante.schemas.plant import Plant, name_key

_JOINT = " + "  # between the plants' names, which may not hold a +


class PlantUnit(NamedTuple):
    """A unit as its plant file names it; or several of one plant, joined by +."""

    plant: str | None
    unit: str | None


def with_plant(plant: str, name: str) -> str:
    return f"{plant}/{name}"


def plants_in(plant: Plant) -> list[str]:
    """The names of the plants that `Fleet.as_one` joined; none for a plant of its own."""
    names = plant.name.split(_JOINT)
    prefixes = tuple(with_plant(name, "") for name in names)
    is_joined = len(names) > 1 and all(group.name.startswith(prefixes) for group in plant.groups)
    return names if is_joined else []


def name_in_any_order(plant: Plant) -> str:
    """A plant's name; for several, a joint name that stays when their list is reordered."""
    return _JOINT.join(sorted(plants_in(plant))) or plant.name


def _also_under_its_name(plant: Plant) -> Plant:
    """A study's only plant, whose units also answer to `plant/unit`."""
    known = plant.units_by_key()
    aliases: dict[str, list[str]] = {unit: [] for unit in plant.units}
    for spelling, unit in plant.spellings():
        if spelling != unit:
            aliases[unit].append(spelling)
        if name_key(whole := with_plant(plant.name, spelling)) not in known:
            aliases[unit].append(whole)
    return plant.model_copy(update={"aliases": aliases})


class Fleet:
    """The plants of a study, in the order of its list."""

    def __init__(self, plants: Sequence[Plant]) -> None:
        self.plants = tuple(plants)
        self._uses = Counter(name_key(name) for plant in plants for name, _ in plant.spellings())
        self.study_names = {
            PlantUnit(plant.name, unit): (
                with_plant(plant.name, unit) if self.is_shared(unit) else unit
            )
            for plant in plants
            for unit in plant.units
        }
        self.units = {name: unit for unit, name in self.study_names.items()}

    def is_shared(self, name: str) -> bool:
        """Whether units of two plants answer to this name."""
        return self._uses[name_key(name)] > 1

    def as_one(self) -> Plant:
        """A plant with every unit, under `plant/unit` too. Of several, it has no curves."""
        if len(self.plants) == 1:
            return _also_under_its_name(self.plants[0])
        groups, aliases = [], dict[str, str | list[str]]()
        for plant in self.plants:
            names = {unit: self.study_names[PlantUnit(plant.name, unit)] for unit in plant.units}
            for group in plant.groups:
                units = [names[unit] for unit in group.units]
                renamed = {"name": with_plant(plant.name, group.name), "units": units}
                groups.append(group.model_copy(update=renamed))
            spellings: dict[str, list[str]] = {unit: [] for unit in plant.units}
            for spelling, unit in plant.spellings():
                spellings[unit].append(with_plant(plant.name, spelling))
                if not self.is_shared(spelling):
                    spellings[unit].append(spelling)
            for unit, name in names.items():
                aliases[name] = [other for other in spellings[unit] if other != name]
        return Plant(
            name=_JOINT.join(plant.name for plant in self.plants),
            physical_guarantee_mw=sum(plant.guarantee_mw for plant in self.plants) or None,
            reference_scheduled_rate=0,
            reference_forced_rate=0,
            groups=groups,
            aliases=aliases,
        )

    def split(self, units: str | None) -> PlantUnit:
        """The plant and own names of these units. Those of several plants keep study names."""
        found = [self.units.get(name, PlantUnit(None, name)) for name in (units or "").split("+")]
        if units is None or len({each.plant for each in found}) > 1:
            return PlantUnit(None, units)
        return PlantUnit(found[0].plant, "+".join(str(each.unit) for each in found))

    def join(self, plant: str | None, units: str | None) -> str | None:
        """The study names of units that `split` has given."""
        if units is None:
            return None
        return "+".join(self.study_names.get(PlantUnit(plant, u), u) for u in units.split("+"))

    def at(self, plant: str, units: str | None) -> str | None:
        """The own names of those among these units that are the plant's; None if none is."""
        found = (self.units.get(name) for name in (units or "").split("+"))
        return "+".join(str(each.unit) for each in found if each and each.plant == plant) or None

    def rows_at(self, plant: str, table: pl.DataFrame) -> pl.DataFrame:
        """The rows of a table that take a unit of this plant, under their own names."""
        own = {units: self.at(plant, units) for units in table["unit"].drop_nulls().unique()}
        renamed = pl.col("unit").replace_strict(own, default=None, return_dtype=pl.String)
        return table.with_columns(renamed).drop_nulls("unit")

    def rows_split(self, table: pl.DataFrame) -> pl.DataFrame:
        """A table with a `plant` and own names, in place of study names."""
        found = [self.split(units) for units in table["unit"]]
        return table.with_columns(
            unit=pl.Series([each.unit for each in found], dtype=pl.String),
            plant=pl.Series([each.plant for each in found], dtype=pl.String),
        )

    def rows_joined(self, table: pl.DataFrame) -> pl.DataFrame:
        """A table that has `plant` and own names, with study names instead."""
        pairs = table.select("plant", "unit").unique()
        names = pl.Series([self.join(*pair) for pair in pairs.iter_rows()], dtype=pl.String)
        named = table.join(
            pairs.with_columns(study_name=names),
            on=["plant", "unit"],
            how="left",
            nulls_equal=True,
            maintain_order="left",
        )
        return named.with_columns(unit="study_name").drop("study_name")
