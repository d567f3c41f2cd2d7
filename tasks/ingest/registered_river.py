"""Next year's study of several plants in the official register, in their order on the river."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import Message, msg
from vazante.schemas.plant import name_key
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.inflows.readings import Choice
from vazante.tasks.ingest.inflows.recognition import find_table
from vazante.tasks.ingest.new_study import STUDY, TASKS, plain_words
from vazante.tasks.ingest.register import Registered
from vazante.tasks.ingest.registered_study import (
    SANTO_ANTONIO,
    STUDY_ENDING,
    settings_of_series,
    toml_tables,
    toml_value,
)
from vazante.tasks.ingest.settings import Overrides, loose_settings
from vazante.tasks.ingest.site_names import same_name
from vazante.tasks.ingest.tables.keys import header_key

_NAME_AND_FLOW = re.compile(r"(?P<name>.+?)(_(inflow|flow|incremental|vazao|afluente|m3_?s))+")
_HEADING = """\
name = {name}
id = {id}  # keep it from year to year, so that work and facts carry over
start = {year}-01-01
end = {year}-12-31
tasks = "tasks.csv"  # 30 days a unit are assumed; enter the real work

"""
_TERMS = """
[objective]
minimize = "spill"  # spill, penalty, cost, energy or revenue

"""


class RegisteredRiver:
    """Plants of the register, and the record of flows that each is given."""

    def __init__(self, plants: Sequence[Registered]) -> None:
        names = [name_key(plant.name) for plant in plants]
        if twice := [plant.name for plant in plants if names.count(name_key(plant.name)) > 1]:
            raise InputError(
                msg('--plant gives "{name}" twice. Name each plant once.', name=twice[0])
            )
        self.plants = sorted(plants, key=lambda plant: -len(plant.below))
        self.inflows = {x.code: {"file": f"{_stem(x)}-inflows.csv"} for x in self.plants}
        self._formats: dict[str, Any] = {}

    def downstream(self, plant: Registered) -> Registered | None:
        """The first of these plants that a plant's water reaches."""
        by_code = {each.code: each for each in self.plants}
        return next((by_code[code] for code in plant.below if code in by_code), None)

    def take_flows(self, path: Path, overrides: Overrides) -> Reading:
        """Find each plant's own series in one file. Gives what reading them showed."""
        shown, fed = Reading(), [self.downstream(plant) for plant in self.plants]
        if {"inflows.site", "inflows.column"} & overrides.keys():
            raise _not_a_series_each(path)
        for plant in self.plants:
            column = _column_named_for(plant, path, overrides)
            picked = {"inflows.column": column} if column else {}
            settings = settings_of_series(plant, path, {**overrides, **picked})
            if not (settings.inflows and (settings.inflows.site or column)):
                raise _not_a_series_each(path)
            reading = Reading.of(settings)
            read_inflows(path, settings.inflows, reading, is_incremental=plant in fed)
            shown.notes += reading.notes
            shown.understood += reading.understood
            given = settings.model_dump(exclude_unset=True)
            own = given["inflows"]
            self.inflows[plant.code] = {
                key: own.pop(key) for key in ("file", "site", "column") if key in own
            }
            if self._formats and given != self._formats:  # each is on a sheet of its own
                raise _not_a_series_each(path)
            self._formats = given
        return shown

    def files(self) -> dict[str, bytes]:
        year, names = date.today().year + 1, [plant.name for plant in self.plants]
        heading = _HEADING.format(
            name=toml_value(f"{listing(names, most=3)} {year}"),
            id=toml_value("-".join(map(_stem, self.plants[:3]))),
            year=year,
        )
        tables = self._formats | {"inflows": {"use": "years"} | self._formats.get("inflows", {})}
        entries = "".join(map(self._entry, self.plants))
        rows = (f"{plant.name},{unit},30\n" for plant in self.plants for unit in plant.units)
        texts = {
            STUDY: heading + entries + toml_tables(tables).lstrip() + _TERMS + STUDY_ENDING,
            TASKS: "plant,unit,days\n" + "".join(rows),
            **{f"{_stem(plant)}.toml": plant.toml for plant in self.plants},
        }
        return {name: text.encode() for name, text in texts.items()}

    def _entry(self, plant: Registered) -> str:
        keys = (f"{key} = {toml_value(value)}" for key, value in self.inflows[plant.code].items())
        lines = [
            "[[plants]]",
            f'file = "{_stem(plant)}.toml"',
            f"inflows = {{ {', '.join(keys)} }}  # only the water that joins above this plant",
        ]
        if below := self.downstream(plant):
            lines.append(f"downstream = {toml_value(below.name)}")
            lines.append("travel_hours = 0  # assumed: the register has no travel times")
        rule = "spill" if plant.code == SANTO_ANTONIO else "always"
        return "\n".join([*lines, f'penalty_rule = "{rule}"', "\n"])

    def messages(self) -> Iterator[Message]:
        """What the user should know of the order that was written."""
        for plant in self.plants:
            if not (below := self.downstream(plant)):
                continue
            pair = {"plant": plant.name, "below": below.name}
            yield msg(
                "{plant} flows into {below}. Enter travel_hours, and give {below} only the water "
                "that joins in between.",
                **pair,
            )
            if between := list(plant.below.values())[: list(plant.below).index(below.code)]:
                yield msg(
                    "Between {plant} and {below} the register has {others}, whose storage the "
                    "study leaves out.",
                    others=listing(between),
                    **pair,
                )
        yield msg(
            "Each plant's penalty_rule is \"always\", but for Santo Antônio's known waiver. If "
            'another has one, change it to "spill" or "needed".'
        )


def _column_named_for(plant: Registered, path: Path, overrides: Overrides) -> str | None:
    """The only header that is a plant's name and then words of flow, as `jirau_incremental_m3s`."""
    table, _ = find_table(Reading.of(loose_settings(overrides)).open(path, "inflows"), Choice())
    found = [
        header
        for header in table.header
        if (parts := _NAME_AND_FLOW.fullmatch(header_key(header)))
        and same_name(parts["name"], plant.name)
    ]
    return found[0] if len(found) == 1 else None


def _stem(plant: Registered) -> str:
    return "-".join(plain_words(plant.name.lower())) or str(plant.code)


def _not_a_series_each(path: Path) -> InputError:
    return InputError(
        msg(
            "{file}: for several plants, --inflows takes one table that names each plant in its "
            "rows or headers, and no --site or --column. Or leave it out, and name each plant's "
            "record in the study.",
            file=path.name,
        )
    )
