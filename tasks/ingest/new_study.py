"""A new study to edit: the packaged example, or a plant from the official register."""

import json
import re
import secrets
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from importlib.resources import files
from pathlib import Path

from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.schemas.notices import warn
from vazante.schemas.study import Inflows
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.register import Registered

STUDY, DEPLOYMENTS = "study.toml", "prefect.yaml"
_TEMPLATE = """\
name = {name}
id = {id}  # keep it from year to year, so that work and facts carry over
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

[replan]
move_cost_days = 3  # a start moves only if that gains three days of one unit
anchor = true  # correct a forecast's bias against the observed river
"""


def example_files() -> dict[str, bytes]:
    found = files("vazante.examples").iterdir()
    return {file.name: file.read_bytes() for file in found if file.name.endswith((".toml", ".csv"))}


@contextmanager
def example_study() -> Iterator[Path]:
    """The packaged example's study file, in a folder that lasts as long as this does."""
    with tempfile.TemporaryDirectory() as folder:
        yield write_study(Path(folder), example_files())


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
    study_id = "-".join(_plain_words(plant.name.lower())) or plant.name
    values = {"name": f"{plant.name} {year}", "id": study_id, "file": file}
    quoted = {key: json.dumps(text, ensure_ascii=False) for key, text in values.items()}
    texts = {
        STUDY: _TEMPLATE.format(year=year, site=site, **quoted),
        "plant.toml": plant.toml,
        "tasks.csv": "unit,days\n" + "".join(f"{unit},30\n" for unit in plant.units),
    }
    return {name: text.encode() for name, text in texts.items()}


def write_study(folder: Path, contents: dict[str, bytes]) -> Path:
    """Write a study's files and its deployments. Nothing that is there already is replaced."""
    for name in contents:
        if (folder / name).exists():
            raise InputError(
                msg("{file} exists already. Choose an empty folder.", file=folder / name)
            )
    if (folder / DEPLOYMENTS).exists():
        warn(
            msg(
                "{file} is kept as it is, without this study's deployments.",
                file=folder / DEPLOYMENTS,
            )
        )
    else:
        contents = contents | {DEPLOYMENTS: _deployments(folder)}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, data in contents.items():
            (folder / name).write_bytes(data)
    except OSError as error:
        for name in contents:  # none was there before, and half a study would block a second try
            with suppress(OSError):
                (folder / name).unlink()
        raise InputError(
            msg(
                "{folder}: cannot write here ({reason}). Choose another folder.",
                folder=folder,
                reason=error.strerror,
            )
        ) from None
    return folder / STUDY


def _plain_words(text: str) -> list[str]:
    """Its words, without accents."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.findall(r"\w+", plain)


def _deployments(folder: Path) -> bytes:
    """The text of `prefect.yaml`, with a name that no other study's deployments have."""
    name = "-".join([*_plain_words(folder.resolve().name), secrets.token_hex(2)])
    template = files("vazante.tasks.ingest").joinpath(DEPLOYMENTS).read_text("utf-8")
    return template.format(name=json.dumps(name)).encode()
