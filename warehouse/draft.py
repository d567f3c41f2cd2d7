"""Writing a run. It is built in a staging folder and published by one rename, so that a reader
sees all of it or none, whatever happens to the writer."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq
from filelock import FileLock

from vazante.schemas import tables
from vazante.schemas.errors import VazanteError
from vazante.schemas.messages import msg
from vazante.warehouse import catalogue
from vazante.warehouse.disk import flush, reason_of, rename_with_retries, writing
from vazante.warehouse.staging import keep_folder, seal, staged_folder
from vazante.warehouse.store import Run, Warehouse, index_of


class Draft:
    """A run that is being written. Its folder's name is the id that the run will have."""

    def __init__(self, warehouse: Warehouse, folder: Path, plant: str | None) -> None:
        self.warehouse = warehouse
        self.folder = folder
        self.plant = plant
        self._writers: dict[str, pq.ParquetWriter] = {}

    def keep(self, table: type[tables.Table], frame: pl.DataFrame) -> None:
        """Write a table that has been checked, with the plant's name as its last column.

        A second call for the same table adds rows.
        """
        name = table.table_name()
        if table is not tables.Runs and "plant" not in frame.columns:
            frame = frame.with_columns(plant=pl.lit(self.plant, pl.String))
        rows = frame.to_arrow(compat_level=pl.CompatLevel.oldest())
        with writing(self.warehouse.folder):
            if name not in self._writers:
                path = self.folder / f"{name}.parquet"
                self._writers[name] = pq.ParquetWriter(path, rows.schema, compression="zstd")
            self._writers[name].write_table(rows)

    def publish(self) -> Run:
        """Move the run into the record. Its row of `runs` must have been kept."""
        with writing(self.warehouse.folder):
            self._finish_files()
            row = pl.read_parquet(self.folder / "runs.parquet", glob=False).row(0, named=True)
            failed = row["status"] == "failed"
            if not failed:
                self._add_empty_tables()
            manifest = seal(self.folder, {"run_id": self.folder.name, "index": index_of(row)})
            run = Run(self.warehouse.runs_folder / self.folder.name, manifest)
            try:
                rename_with_retries(self.folder, run.folder)
            except OSError as refusal:
                if failed:  # it holds no work to save
                    raise
                raise self._keep_for_later(refusal) from refusal
        with suppress(OSError):  # the run has landed; an error now would have it published twice
            flush(self.warehouse.runs_folder)
        if self.warehouse.catalogued:
            catalogue.refresh(self.warehouse)
        return run

    def close(self) -> None:
        """Let go of every file, even on a full disk."""
        for writer in self._writers.values():
            with suppress(OSError):
                writer.close()

    def _finish_files(self) -> None:
        for writer in self._writers.values():
            writer.close()

    def _add_empty_tables(self) -> None:
        """Give every view a file, so that an open catalogue sees even the first replan's moves."""
        for name, table in tables.STORED.items():
            if not (self.folder / f"{name}.parquet").exists():
                self.keep(table, table.from_rows())
        self._finish_files()

    def _keep_for_later(self, refusal: OSError) -> VazanteError:
        """Spare a finished run that cannot land, and return the error that says how to land it."""
        keep_folder(self.folder)
        return VazanteError(
            msg(
                "Run {run} is finished, but could not be moved into the record ({reason}). It is "
                "kept in {kept}. To publish it, move that folder into {runs}.",
                run=self.folder.name,
                reason=reason_of(refusal),
                kept=self.folder,
                runs=self.warehouse.runs_folder,
            )
        )


@contextmanager
def draft(warehouse: Warehouse, plant: str | None = None) -> Iterator[Draft]:
    """Begin a run of the plant with this name. What is not published by the end is removed."""
    warehouse.runs()  # refuses a newer format before anything is added to it
    with writing(warehouse.folder), staged_folder(warehouse) as folder:
        warehouse.runs_folder.mkdir(exist_ok=True)
        run = Draft(warehouse, folder, plant)
        try:
            yield run
        finally:
            run.close()


def publish_copy(warehouse: Warehouse, files: dict[str, bytes]) -> Run:
    """Publish a run that was made elsewhere, from the bytes of its Parquet files."""
    with draft(warehouse) as run:
        for name, data in files.items():
            (run.folder / Path(name).name).write_bytes(data)
        return run.publish()


@contextmanager
def replan_lock(warehouse: Warehouse) -> Iterator[None]:
    """Held from reading the plan in force to publishing the next, so that replans never fork."""
    with writing(warehouse.folder):
        held = FileLock(warehouse.require().folder / "chain.lock").acquire()
    with held:
        yield
