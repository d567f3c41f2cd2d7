"""A new study to edit: the packaged example, or a plant from the official register."""

import json
from datetime import date
from importlib.resources import files
from pathlib import Path

from vazante.schemas.errors import InputError
from vazante.schemas.study import Inflows
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.register import Registered

STUDY = "study.toml"
_TEMPLATE = """\
name = {name}
start = {year}-01-01
end = {year}-12-31
plant = "plant.toml"
tasks = "tasks.csv"  # 30 days a unit are assumed; enter the real work

[inflows]
file = {file}
use = "years"
{site}
[objective]
minimize = "spill"  # spill, penalty or cost

[market]
pld_brl_mwh = 280.5  # assumed: the Southeast's mean of 2021
teo_brl_mwh = 17.37  # assumed: the tariff of 2025
"""


def example_files() -> dict[str, bytes]:
    found = files("vazante.examples").iterdir()
    return {file.name: file.read_bytes() for file in found if file.name.endswith((".toml", ".csv"))}


def registered_files(plant: Registered, inflows: Path | None) -> dict[str, bytes]:
    """Next year's study. Of several sites in `inflows`, it takes the plant's own."""
    site = ""
    if inflows:
        faults = []
        for name in (None, plant.name, str(plant.site)):
            try:
                read_inflows(inflows, Inflows(file=inflows.name, site=name), Reading())
            except InputError as error:
                faults.append(error)
            else:
                site = f"site = {json.dumps(name)}\n" if name else ""
                break
        else:
            raise faults[0]
    year = date.today().year + 1
    file = str(inflows.absolute()) if inflows else "inflows.csv"
    quoted = {
        key: json.dumps(text, ensure_ascii=False)
        for key, text in (("name", f"{plant.name} {year}"), ("file", file))
    }
    texts = {
        STUDY: _TEMPLATE.format(year=year, site=site, **quoted),
        "plant.toml": plant.toml,
        "tasks.csv": "unit,days\n" + "".join(f"{unit},30\n" for unit in plant.units),
    }
    return {name: text.encode() for name, text in texts.items()}


def write_study(folder: Path, contents: dict[str, bytes]) -> Path:
    """Nothing that is there already is replaced."""
    for name in contents:
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already. Choose an empty folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, data in contents.items():
            (folder / name).write_bytes(data)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write here ({error.strerror}). Choose another folder."
        ) from None
    return folder / STUDY
