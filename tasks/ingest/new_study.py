"""Writing a new study to edit, with its deployments; and the packaged example."""

import json
import re
import secrets
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.resources import files
from pathlib import Path

from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.schemas.notices import warn

STUDY, TASKS, WORKBOOK, DEPLOYMENTS = "study.toml", "tasks.csv", "study.xlsx", "prefect.yaml"


def example_files() -> dict[str, bytes]:
    found = files("vazante.examples").iterdir()
    return {file.name: file.read_bytes() for file in found if file.name.endswith((".toml", ".csv"))}


@contextmanager
def example_study() -> Iterator[Path]:
    """The packaged example's study file, in a folder that lasts as long as this does."""
    with tempfile.TemporaryDirectory() as folder:
        yield write_study(Path(folder), example_files())


def write_study(folder: Path, contents: dict[str, bytes]) -> Path:
    """Write a study's files and its deployments. Nothing that is there already is replaced."""
    study = WORKBOOK if WORKBOOK in contents else STUDY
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
        contents = contents | {DEPLOYMENTS: _deployments(folder, study)}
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
    return folder / study


def plain_words(text: str) -> list[str]:
    """Its words, without accents."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.findall(r"\w+", plain)


def _deployments(folder: Path, study: str) -> bytes:
    """The text of `prefect.yaml`, with a name that no other study's deployments have."""
    name = "-".join([*plain_words(folder.resolve().name), secrets.token_hex(2)])
    template = files("vazante.tasks.ingest").joinpath(DEPLOYMENTS).read_text("utf-8")
    return template.format(name=json.dumps(name), study=study).encode()
