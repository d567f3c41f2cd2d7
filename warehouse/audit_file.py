"""A copy of the record for an auditor: one DuckDB file that needs nothing else."""

from pathlib import Path

from vazante.warehouse.database import new_database, sql_file
from vazante.warehouse.store import LOG_NAMES, Run, Warehouse, sha256
from vazante.warehouse.views import Views


def write_audit_file(
    warehouse: Warehouse, runs: list[Run], path: Path, *, whole_logs: bool
) -> None:
    """Write these runs' rows and the logs as tables, with each Parquet file's hash.

    Without `whole_logs`, the logs hold only what concerns these runs or their studies.
    """
    with new_database(path) as connection:
        Views(connection, warehouse, runs, whole_logs=whole_logs).create_all("TABLE")
        files = [
            {"run_id": run.id, "file": file, "sha256": digest}
            for run in runs
            for file, digest in run.manifest["files"].items()
        ]
        for log in LOG_NAMES:
            copied = connection.table(log).select("entry").distinct()
            numbers = {number for (number,) in copied.fetchall()}
            for entry in warehouse.log_entries(log):
                if int(entry.name) in numbers:
                    file = entry / f"{log}.parquet"
                    name = file.relative_to(warehouse.folder).as_posix()
                    files.append({"run_id": None, "file": name, "sha256": sha256(file)})
        columns = {key: [file[key] for file in files] for key in ("run_id", "file", "sha256")}
        connection.execute(sql_file("hashes"), columns)
