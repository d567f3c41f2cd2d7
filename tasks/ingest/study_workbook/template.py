"""What a new workbook holds: the study that `init` would write as TOML, as rows of cells."""

import csv
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from vazante.schemas.fleet import Fleet
from vazante.schemas.messages import Language, msg, translated
from vazante.schemas.plant import Plant
from vazante.tasks.ingest.new_study import STUDY, TASKS, WORKBOOK
from vazante.tasks.ingest.settings import is_assumed
from vazante.tasks.ingest.study_workbook.write import Template, workbook_bytes

_OTHER_STUDIES = ("ensemble.toml", "work_list", "madeira")  # how the names of their files begin
# The comments of the studies that `init` writes, so that a Portuguese workbook has them too.
_NOTES = {
    str(note): note
    for note in (
        msg("assumed"),
        msg("daily flows are assumed, as a smooth curve through the monthly means"),
        msg("the Southeast's mean of 2021, assumed for all five years"),
        msg("Days of maintenance for each unit: Table 1 of Oliveira et al. 2021."),
        msg("30 days a unit are assumed; enter the real work"),
        msg("assumed: the Southeast's mean of 2021"),
        msg("assumed: the tariff of 2025"),
        msg("assumed: the register has no travel times"),
    )
}


class _Line(NamedTuple):
    key: str
    comment: str


def as_workbook(files: dict[str, bytes], lang: Language) -> dict[str, bytes]:
    """A new study's files, with a workbook in place of its TOML file and its task list."""
    text, lines = files[STUDY].decode(), files[TASKS].decode().splitlines()
    settings = dict(_dotted(tomllib.loads(text)))
    del settings["tasks"]
    notes = {"tasks": " ".join(line.removeprefix("# ") for line in lines if line.startswith("# "))}
    notes |= {line.key: line.comment for line in _assumed_lines(text)}
    rows = csv.DictReader(line for line in lines if not line.startswith("# "))
    names = [
        name for key, name in settings.items() if re.fullmatch(r"plant|plants\.\d+\.file", key)
    ]
    fleet = Fleet([Plant.model_validate(tomllib.loads(files[name].decode())) for name in names])
    days = [(fleet.join(row.get("plant"), row["unit"]), int(row["days"])) for row in rows]
    template = Template(
        settings,
        notes={key: translated(_NOTES.get(note, note), lang) for key, note in notes.items()},
        # With its name written out, a task is offered by the drop-downs.
        tasks=[{"task": unit, "unit": unit, "days": length} for unit, length in days],
        units=list(fleet.units),
    )
    replaced = (STUDY, TASKS, *_OTHER_STUDIES)
    kept = {
        name: data for name, data in files.items() if name in names or not name.startswith(replaced)
    }
    return {WORKBOOK: workbook_bytes(template, lang)} | kept


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        elif key == "plants":
            yield from _dotted({str(n): entry for n, entry in enumerate(value, 1)}, "plants.")
        else:
            yield prefix + key, value


def _assumed_lines(text: str) -> Iterator[_Line]:
    prefix, plants = "", 0
    for line in text.splitlines():
        if line == "[[plants]]":
            plants += 1
            prefix = f"plants.{plants}."
        elif table := re.fullmatch(r"\[(?P<name>.+)\]", line):
            prefix = table["name"] + "."
        found = re.fullmatch(r"(?P<key>\w+) = .*  # (?P<comment>.*)", line)
        if found and is_assumed(found["comment"]):
            yield _Line(prefix + found["key"], found["comment"])
