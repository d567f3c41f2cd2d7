"""Reading the record: a folder of Parquet files for each run, never changed once published.

Heavy libraries are imported where they are used, so that listing runs stays quick.
"""

import json
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vazante.schemas.errors import InputError, VazanteError, listing
from vazante.schemas.messages import Message, msg

if TYPE_CHECKING:
    import polars as pl

    from vazante.schemas.case import Case
    from vazante.schemas.fleet import Fleet

FORMAT_VERSION = 2
MANIFEST = "manifest.json"
LOG_NAMES = ("facts", "adoptions")
# Columns of `runs` that the manifest repeats, so that finding a run opens no Parquet file.
INDEXED = (
    "created_at", "kind", "status", "study", "as_of", "parent_run_id", "fingerprint", "label",
    "objective", "penalized_mwh", "cost_brl", "study_id",
)  # fmt: skip
UNREADABLE = (OSError, ValueError, KeyError, TypeError)  # what a damaged manifest raises


@dataclass(frozen=True)
class Run:
    """A published run. It reads the same whichever format it was written in."""

    folder: Path
    manifest: dict[str, Any]

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def warehouse(self) -> "Warehouse":
        return Warehouse(self.folder.parent.parent)

    @property
    def index(self) -> dict[str, Any]:
        """The run in brief: the `INDEXED` columns of its row, with dates as text."""
        return dict(self.manifest["index"])

    @property
    def format_version(self) -> int | None:
        """None where the manifest cannot be read."""
        return self.manifest.get("format_version")

    @property
    def may_be_old(self) -> bool:
        """Whether it is of an earlier format, or too damaged to tell."""
        return self.format_version != FORMAT_VERSION

    @property
    def has_schedule(self) -> bool:
        return self.manifest["index"]["status"] not in ("failed", "damaged")

    @property
    def published_at(self) -> datetime:
        """In UTC."""
        text = self.manifest["published_at"]
        return datetime.fromisoformat(text).replace(tzinfo=None) if text else datetime.min

    @property
    def as_of(self) -> date | None:
        text = self.manifest["index"]["as_of"]
        return date.fromisoformat(text) if text else None

    @property
    def is_plan(self) -> bool:
        """Whether `plan` or `replan` made it as a plan to follow, and not as a what-if."""
        return self.has_schedule and self.manifest["index"]["kind"] in ("plan", "replan")

    @property
    def in_force(self) -> bool:
        """Whether it is, at this moment, its study's plan in force for its horizon."""
        from vazante.warehouse.record import is_in_force

        return is_in_force(self.warehouse, self)

    def table(self, name: str, *columns: str) -> "pl.DataFrame":
        """One table as its stage gave it, without `plant`; or only the named columns.

        Units have their study names. It is empty where the run has no such stage. A file that has
        changed is refused.
        """
        import polars as pl

        from vazante.schemas import tables
        from vazante.warehouse import format_1

        model, path = tables.STORED[name], self.folder / f"{name}.parquet"
        wanted = list(columns or model.dtypes())
        if path.name not in self.manifest["files"]:
            return model.from_rows().with_columns(plant=pl.lit(None, pl.String)).select(wanted)
        if not path.is_file() or sha256(path) != self.manifest["files"][path.name]:
            raise VazanteError(
                msg(
                    "{file} is missing or has changed since it was published. Restore it from a "
                    "backup; `vazante verify` lists all damage.",
                    file=path,
                )
            )
        rows = pl.scan_parquet(path, glob=False)
        if self.format_version == 1:
            rows = format_1.upgraded(model, rows)
            if "plant" in wanted:
                rows = rows.with_columns(plant=pl.lit(json.loads(self.row["plant_json"])["name"]))
        if "unit" in wanted and self._fleet:
            stored = rows.select(dict.fromkeys([*wanted, "plant"]).keys()).collect()
            return self._fleet.rows_joined(stored).select(wanted)
        return rows.select(wanted).collect()

    def with_plants(self, table: "pl.DataFrame") -> "pl.DataFrame":
        """With several plants: the table with a `plant`, and units under their own names."""
        return self._fleet.rows_split(table) if self._fleet else table

    @cached_property
    def _fleet(self) -> "Fleet | None":
        """Its plants, if it has several."""
        from vazante.schemas.fleet import Fleet
        from vazante.schemas.plant import Plant

        stored = self.table("plants", "plant_json")["plant_json"]
        return Fleet(list(map(Plant.model_validate_json, stored))) if len(stored) > 1 else None

    @cached_property
    def row(self) -> dict[str, Any]:
        """The run's row of the view `runs`."""
        return {"run_id": self.id} | self.table("runs").row(0, named=True)

    @cached_property
    def case(self) -> "Case":
        """The study and its files, as they were read for this run."""
        from vazante.schemas.case import Case

        return Case.restore(self.row, self.table)


class Warehouse:
    """A folder of runs and logs. A scratch one that no one will query need not be `catalogued`."""

    def __init__(self, folder: Path | str, catalogued: bool = True) -> None:
        self.folder = Path(folder).absolute()
        self.catalogued = catalogued
        self.runs_folder = self.folder / "runs"
        self.logs_folder = self.folder / "logs"
        self.staging_folder = self.folder / "staging"

    def require(self) -> "Warehouse":
        """This warehouse, or an error if there is none in its folder."""
        if not self.runs_folder.is_dir():
            raise InputError(
                msg(
                    "{folder}: there is no warehouse here. Make a plan first, or name the folder "
                    "with --warehouse.",
                    folder=self.folder,
                )
            )
        return self

    def runs(self) -> list[Run]:
        """Every run, oldest first. One whose manifest cannot be read has the status `damaged`."""
        folders = self.runs_folder.iterdir() if self.runs_folder.is_dir() else ()
        found = [_open_run(folder) for folder in folders if folder.is_dir()]
        return sorted(found, key=lambda run: (run.manifest["published_at"], run.id))

    def run(self, run_id: str) -> Run:
        """The run with exactly this id, whatever its status. No other run is opened."""
        folder = self.require().runs_folder / run_id
        if not (run_id.isalnum() and folder.is_dir()):
            raise InputError(self._no_such_run(run_id))
        return _open_run(folder)

    def find(self, name: str) -> Run:
        """A run with a schedule: by its id, a unique prefix of one, `latest`, or `current[:ID]`."""
        if names_current(name):
            from vazante.warehouse.record import Record

            return Record(self.require()).current(name.partition(":")[2] or None)
        runs = self.require().runs()
        if name == "latest":
            matches = [run for run in runs if run.has_schedule][-1:]
        else:
            matches = [run for run in runs if name and run.id.startswith(name)]
        if not matches:
            raise InputError(self._no_such_run(name))
        if len(matches) > 1:
            raise InputError(
                msg(
                    '"{name}" begins several runs: {ids}. Give more of the id.',
                    name=name,
                    ids=listing(run.id for run in matches),
                )
            )
        (found,) = matches
        if found.index["status"] == "failed":
            raise InputError(
                msg("Run {run} is failed, and has no schedule. Name another.", run=found.id)
            )
        if found.index["status"] == "damaged":
            raise InputError(
                msg("Run {run} is damaged, and has no schedule. Name another.", run=found.id)
            )
        return found

    def log_entries(self, log: str) -> list[Path]:
        """The folders of a log's entries, oldest first. Each is named by its number, from 1."""
        folder = self.logs_folder / log
        found = folder.iterdir() if folder.is_dir() else ()
        return sorted(filter(is_log_entry, found), key=lambda entry: int(entry.name))

    def log_head(self, log: str) -> Path:
        """The file that names a log's newest entry, so that the loss of that entry shows."""
        return self.logs_folder / f"{log}.json"

    def report_path(self, name: str) -> Path:
        return self.folder / "reports" / f"{name}.html"

    def _no_such_run(self, name: str) -> Message:
        return msg(
            '{folder}: there is no run "{name}". `vazante runs` lists them.',
            folder=self.folder,
            name=name,
        )


def names_current(name: str) -> bool:
    """Whether a run is asked for as `current` or `current:ID`."""
    return name == "current" or name.startswith("current:")


def _open_run(folder: Path) -> Run:
    try:
        manifest = read_manifest(folder)
        index = {"study_id": manifest["index"]["study"]} | manifest["index"]  # format 1 has no id
        needed = {
            "published_at": str(manifest["published_at"]),
            "index": {key: index[key] for key in INDEXED},
        }
        run = Run(folder, manifest | needed)
        _ = run.published_at, run.as_of  # a date that cannot be read is damage too
        return run
    except UNREADABLE:
        index = dict.fromkeys(INDEXED) | {"status": "damaged"}
        return Run(folder, {"published_at": "", "files": {}, "index": index})


def read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest of a run or of a log's entry. A newer format is refused by name."""
    manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
    if manifest["format_version"] > FORMAT_VERSION:
        raise InputError(
            msg(
                "{folder}: it is in warehouse format {found}, and this Vazante reads up to format "
                "{known}. Upgrade Vazante.",
                folder=folder,
                found=manifest["format_version"],
                known=FORMAT_VERSION,
            )
        )
    return manifest | {"files": dict(manifest["files"])}


def is_log_entry(path: Path) -> bool:
    return path.name.isdecimal() and path.is_dir()


def sha256(path: Path) -> str:
    import hashlib

    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def index_of(row: dict[str, Any]) -> dict[str, Any]:
    """What a manifest repeats of a run's row."""
    return {
        key: row[key].isoformat() if hasattr(row[key], "isoformat") else row[key] for key in INDEXED
    }
