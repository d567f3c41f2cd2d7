"""Next year's study of a plant in the official register, on the user's record of flows."""

import json
import tomllib
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from vazante.schemas import tables
from vazante.schemas.messages import Message, msg
from vazante.schemas.plant import Plant
from vazante.schemas.study import Loose
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.plant_site import PlantIdentity, series_of_plant
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.inflows.scale import intake_m3s, warn_of_scale
from vazante.tasks.ingest.new_study import STUDY, TASKS, plain_words
from vazante.tasks.ingest.register import Registered
from vazante.tasks.ingest.settings import Overrides, loose_settings

SANTO_ANTONIO = 287  # in the register: the only plant known to have hours without spill waived
_WAIVED = """\
# This plant's hours out without spill are waived. "always" counts them all.
penalty_rule = "spill"
"""
_NOT_WAIVED = """\
# Every hour out counts. If ANEEL has waived this plant's hours without spill, write "spill";
# if those of units that were not needed, "needed".
penalty_rule = "always"
"""
_TEMPLATE = """\
name = {name}
id = {id}  # keep it from year to year, so that work and facts carry over
start = {year}-01-01
end = {year}-12-31
plant = "plant.toml"
tasks = "tasks.csv"  # 30 days a unit are assumed; enter the real work

{inflows}
[objective]
minimize = "spill"  # spill, penalty or cost

[regulation]
{rule}
"""
STUDY_ENDING = """\
[market]
pld_brl_mwh = 280.5  # assumed: the Southeast's mean of 2021
teo_brl_mwh = 17.37  # assumed: the tariff of 2025

[replan]
move_cost_days = 3  # a start moves only if that gains three days of one unit
anchor = true  # correct a forecast's bias against the observed river
"""


def registered_files(plant: Registered, settings: Loose) -> dict[str, bytes]:
    """The study's files. `settings` say which record of flows it has, and how that is read."""
    year = date.today().year + 1
    given = settings.model_dump(exclude_unset=True)
    inflows = {"file": "inflows.csv", "use": "years"} | given.pop("inflows", {})
    study = _TEMPLATE.format(
        name=toml_value(f"{plant.name} {year}"),
        id=toml_value("-".join(plain_words(plant.name.lower())) or plant.name),
        year=year,
        inflows=toml_tables({"inflows": inflows} | given).lstrip(),
        rule=_WAIVED if plant.code == SANTO_ANTONIO else _NOT_WAIVED,
    )
    texts = {
        STUDY: study + STUDY_ENDING,
        "plant.toml": plant.toml,
        TASKS: "unit,days\n" + "".join(f"{unit},30\n" for unit in plant.units),
    }
    return {name: text.encode() for name, text in texts.items()}


def about_penalty_rule(plant: Registered) -> Message:
    if plant.code == SANTO_ANTONIO:
        return msg(
            'regulation.penalty_rule is "spill": this plant\'s hours out without spill are waived.'
        )
    return msg(
        'regulation.penalty_rule is "always": every hour out counts, since a waiver is known only '
        'for Santo Antônio. If this plant has one, change it to "spill" or "needed" in the study.'
    )


def settings_of_series(plant: Registered, path: Path, overrides: Overrides) -> Loose:
    """The settings that pick the plant's own series in a file."""
    overrides = {**overrides, "inflows.file": str(path.absolute())}
    given = loose_settings(overrides)
    assert given.inflows
    if given.inflows.site is None:
        file = Reading.of(given).open(path, "inflows")
        identity = PlantIdentity(plant.name, plant.code, plant.gauge, plant.other_names)
        series = series_of_plant(file, identity, given.inflows.column)
        picked = {"inflows.site": series.site, "formats.inflows.sheet": series.sheet}
        overrides |= {key: text for key, text in picked.items() if text}
    return loose_settings(overrides)


def read_plants_flows(plant: Registered, path: Path, overrides: Overrides) -> tuple[Loose, Reading]:
    """The settings that pick the plant's own series in a file, and what reading it showed."""
    settings = settings_of_series(plant, path, overrides)
    assert settings.inflows
    reading = Reading.of(settings)
    record = read_inflows(path, settings.inflows, reading)
    rated = Plant.model_validate(tomllib.loads(plant.toml))
    warn_of_scale(record, intake_m3s(rated, tables.Points.from_rows()), path.name, reading)
    return settings, reading


def toml_value(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def toml_tables(sections: Mapping[str, Any], prefix: str = "") -> str:
    text = ""
    for name, table in sections.items():
        inner = {key: value for key, value in table.items() if isinstance(value, dict)}
        if lines := [f"{key} = {toml_value(table[key])}\n" for key in table if key not in inner]:
            text += f"\n[{prefix}{name}]\n" + "".join(lines)
        text += toml_tables(inner, f"{prefix}{name}.")
    return text
