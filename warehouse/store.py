"""The record: a folder of Parquet files for each run, never changed once published.

Heavy libraries are imported where they are used, so that listing runs stays quick.
"""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vazante.schemas.errors import InputError, VazanteError, listing

if TYPE_CHECKING:
    import polars as pl

    from vazante.schemas.case import Case

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
# Columns of `runs` that the manifest repeats, so that finding a run opens no Parquet file.
INDEXED = (
    "created_at", "kind", "status", "study", "as_of", "parent_run_id", "fingerprint", "label",
    "objective", "penalized_mwh", "cost_brl",
)  # fmt: skip


@dataclass(frozen=True)
class Run:
    folder: Path
    manifest: dict[str, Any]

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def index(self) -> dict[str, Any]:
        return dict(self.manifest["index"])

    @property
    def has_schedule(self) -> bool:
        return self.manifest["index"]["status"] not in ("failed", "damaged")

    @property
    def is_plan(self) -> bool:
        """Whether it came into force when it was published."""
        return self.has_schedule and self.manifest["index"]["kind"] in ("plan", "replan")

    def table(self, name: str, *columns: str) -> "pl.DataFrame":
        """Empty where the run has no such stage. A file that has changed is refused."""
        import polars as pl

        from vazante.schemas import tables

        file = f"{name}.parquet"
        if file not in self.manifest["files"]:
            return tables.STORED[name].from_rows().select(columns or pl.all())
        if (
            not (self.folder / file).is_file()
            or sha256(self.folder / file) != self.manifest["files"][file]
        ):
            raise VazanteError(
                f"{self.folder / file} is missing or has changed since it was published. Restore "
                "it from a backup; `vazante verify` lists all damage."
            )
        return pl.read_parquet(self.folder / file, columns=list(columns) or None, glob=False)

    @cached_property
    def row(self) -> dict[str, Any]:
        return {"run_id": self.id} | self.table("runs").row(0, named=True)

    @cached_property
    def case(self) -> "Case":
        from vazante.schemas.case import Case

        return Case.restore(self.row["study_json"], self.row["plant_json"], self.table)


class Warehouse:
    def __init__(self, folder: Path | str, catalogued: bool = True) -> None:
        self.folder, self.catalogued = Path(folder).absolute(), catalogued
        self.runs_folder = self.folder / "runs"

    def require(self) -> "Warehouse":
        if not self.runs_folder.is_dir():
            raise InputError(
                f"{self.folder}: there is no warehouse here. Make a plan first, or name the "
                "folder with --warehouse."
            )
        return self

    def runs(self) -> list[Run]:
        """Oldest first. A run whose manifest cannot be read has the status `damaged`."""
        folders = self.runs_folder.iterdir() if self.runs_folder.is_dir() else ()
        found = [_open(folder) for folder in folders if folder.is_dir()]
        return sorted(found, key=lambda run: (run.manifest["published_at"], run.id))

    def find(self, name: str) -> Run:
        """By id, by a unique prefix of one, or `latest`: the newest run that has a schedule."""
        runs = self.require().runs()
        if name == "latest":
            matches = [run for run in runs if run.has_schedule][-1:]
        else:
            matches = [run for run in runs if name and run.id.startswith(name)]
        if len(matches) > 1:
            ids = listing(run.id for run in matches)
            raise InputError(f'"{name}" begins several runs: {ids}. Give more of the id.')
        if not matches:
            raise InputError(f'{self.folder}: there is no run "{name}". `vazante runs` lists them.')
        if not matches[0].has_schedule:
            status = matches[0].index["status"]
            raise InputError(f"Run {matches[0].id} is {status}, and has no schedule. Name another.")
        return matches[0]

    def report_path(self, name: str) -> Path:
        return self.folder / "reports" / f"{name}.html"


def _open(folder: Path) -> Run:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if (version := manifest["format_version"]) > FORMAT_VERSION:
            raise InputError(
                f"{folder}: it is in warehouse format {version}, and this Vazante reads up to "
                f"format {FORMAT_VERSION}. Upgrade Vazante."
            )
        index = {key: manifest["index"][key] for key in INDEXED}
        whole = {"published_at": str(manifest["published_at"]), "files": dict(manifest["files"])}
        return Run(folder, manifest | whole | {"index": index})
    except (OSError, ValueError, KeyError, TypeError):
        index = dict.fromkeys(INDEXED) | {"status": "damaged"}
        return Run(folder, {"published_at": "", "files": {}, "index": index})


def sha256(path: Path) -> str:
    import hashlib

    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def index_of(row: dict[str, Any]) -> dict[str, Any]:
    return {
        key: row[key].isoformat() if hasattr(row[key], "isoformat") else row[key] for key in INDEXED
    }
