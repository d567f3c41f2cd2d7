"""The file `vazante.duckdb`: commented views that hold no data, and can always be rebuilt.

DuckDB and the lock are imported only to rebuild it, so that finding it fresh costs little.
"""

import json
from contextlib import suppress
from importlib.metadata import version

from vazante.schemas import notices
from vazante.schemas.messages import msg
from vazante.warehouse.disk import reason_of
from vazante.warehouse.staging import clear_abandoned, staged_folder
from vazante.warehouse.store import FORMAT_VERSION, LOG_NAMES, UNREADABLE, Run, Warehouse

NAME = "vazante.duckdb"
STAMP = "catalogue.json"  # what the catalogue was built from


def refresh(warehouse: Warehouse, runs: list[Run] | None = None) -> None:
    """Rebuild the catalogue if it is lost, changed, moved or out of date; warn if that fails.

    A caller that has just listed the `runs` may pass them, to spare a second listing.
    """
    clear_abandoned(warehouse)  # here, because every command that lists or adds runs comes by
    if _is_fresh(warehouse, warehouse.runs() if runs is None else runs):
        return
    if "\\" in warehouse.folder.as_posix():
        notices.warn(
            msg(
                "{folder}: there is no catalogue of these runs, because DuckDB cannot search a "
                "path that holds a backslash. Rename the folder.",
                folder=warehouse.folder,
            )
        )
        return
    try:
        _rebuild(warehouse)
    except OSError as error:
        notices.warn(
            msg(
                "{file} is stale or missing, and could not be rebuilt ({reason}). Opened in "
                "DuckDB, it may lack rows or show another folder's runs. Use `vazante sql` or "
                "`vazante export`; or close it, make its folder writable and run `vazante runs`.",
                file=warehouse.folder / NAME,
                reason=reason_of(error),
            )
        )


def known_plants(warehouse: Warehouse, runs: list[Run]) -> dict[str, list[str]] | None:
    """Each plant's runs of format 1, if the last rebuild looked up just these runs."""
    with suppress(*UNREADABLE):
        stamp = json.loads((warehouse.folder / STAMP).read_bytes())
        if stamp["built_from"]["old_runs"] == _old_ids(runs):
            return dict(stamp["old_runs_by_plant"])
    return None


def _is_fresh(warehouse: Warehouse, runs: list[Run]) -> bool:
    with suppress(*UNREADABLE):
        stamp = json.loads((warehouse.folder / STAMP).read_bytes())
        same_file: bool = stamp["file"] == _file_state(warehouse)
        return same_file and stamp["built_from"] == _built_from(warehouse, runs)
    return False


def _built_from(warehouse: Warehouse, runs: list[Run]) -> dict[str, object]:
    """All that the text of the views depends on."""
    return {
        "folder": str(warehouse.folder),
        "vazante_version": version("vazante"),
        "format_version": FORMAT_VERSION,
        "files": sorted({name for run in runs for name in run.manifest["files"]}),
        "old_runs": _old_ids(runs),
        "logs": [log for log in LOG_NAMES if warehouse.log_entries(log)],
    }


def _old_ids(runs: list[Run]) -> list[str]:
    return [run.id for run in runs if run.may_be_old]


def _file_state(warehouse: Warehouse) -> dict[str, int]:
    """What shows that the catalogue was changed or replaced."""
    file = (warehouse.folder / NAME).stat()
    return {"size": file.st_size, "modified": file.st_mtime_ns}


def _rebuild(warehouse: Warehouse) -> None:
    """Build a new file and put it in place in one step, under any reader that has it open."""
    from filelock import FileLock

    folder = warehouse.folder
    with FileLock(folder / "catalogue.lock"):
        runs = warehouse.runs()
        if _is_fresh(warehouse, runs):  # another command rebuilt it while this one waited
            return
        from vazante.warehouse.database import new_database
        from vazante.warehouse.views import Views

        built_from = _built_from(warehouse, runs)  # first, as an entry may land meanwhile
        with staged_folder(warehouse) as staged:
            with new_database(staged / NAME) as connection:
                views = Views(connection, warehouse, runs, live=True)
                views.create_all()
                plants = views.old_runs_by_plant()
            (staged / NAME).replace(folder / NAME)
        (folder / f"{NAME}.wal").unlink(missing_ok=True)  # a reader's changes to the old file
        stamp = {
            "built_from": built_from,
            "file": _file_state(warehouse),
            "old_runs_by_plant": plants,
        }
        (folder / STAMP).write_text(json.dumps(stamp, indent=1))
