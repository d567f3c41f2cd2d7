"""Many plans, and one table that compares them.

The driver reads the inputs and owns the warehouse. A worker gets cases and returns the bytes of
Parquet files, so it needs no shared disk. A member that is already in the warehouse is not rerun.
"""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vazante.flows.context import Context
from vazante.flows.plan import plan
from vazante.flows.recording import Origin, fingerprint, record_failure
from vazante.flows.server import prefect_server
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError
from vazante.schemas.study import SolveOptions
from vazante.tasks.ingest.members import Member, one_scenario
from vazante.tasks.ingest.study import read_case
from vazante.warehouse.draft import publish_copy
from vazante.warehouse.store import Run, Warehouse

COLUMNS = (
    "label", "run_id", "status", "minimize", "objective", "gap", "avoidable_spill_m3s_days",
    "penalized_mwh", "afa", "cost_brl", "error",
)  # fmt: skip


@dataclass(frozen=True)
class Order:
    case: Case
    options: SolveOptions
    origin: Origin


@dataclass(frozen=True)
class Delivery:
    files: dict[str, bytes]
    seconds: float


def work(order: Order) -> Delivery:
    """A failure is recorded like any run, and delivered too."""
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Warehouse(folder, catalogued=False)
        with suppress(Exception):
            plan(Context(scratch, direct=True, lang=None), order.case, order.options, order.origin)
        run = scratch.runs()[0]
        if run.row["stopped_by"] == "interrupt":  # Ctrl-C ends the sweep, not one member's solve
            raise KeyboardInterrupt
        files = {name: (run.folder / name).read_bytes() for name in run.manifest["files"]}
    return Delivery(files, time.monotonic() - began)


class Sweep:
    def __init__(
        self, context: Context, path: Path, members: list[Member], options: SolveOptions
    ) -> None:
        self.context, self.path, self.members, self.options = context, path, members, options
        self.rows: dict[str | None, dict[str, Any]] = {}
        self.work_seconds = self.driver_seconds = 0.0

    def orders(self) -> Iterator[Order]:
        """Read as they are needed, so that a long sweep holds few cases at once."""
        runs = self.context.warehouse.runs()
        done = {run.index["fingerprint"]: run for run in runs if run.has_schedule}
        read: tuple[dict[str, Any], Case] | None = None
        for member in self.members:
            try:
                if read is None or read[0] is not member.overrides:
                    with self._driving():
                        read = member.overrides, read_case(self.path, member.overrides)
            except InputError as error:
                self.fail(Origin("sweep", label=member.label), self.path.name, error)
                continue
            case = read[1] if member.scenario is None else one_scenario(read[1], member.scenario)
            mark = fingerprint(case, self.options, member.label)
            if mark in done:
                self._note(done[mark], " (already done)")
            else:
                yield Order(
                    case, self.options, Origin("sweep", label=member.label, fingerprint=mark)
                )

    def receive(self, delivery: Delivery) -> None:
        self.work_seconds += delivery.seconds
        with self._driving():
            self._note(publish_copy(self.context.warehouse, delivery.files))

    @contextmanager
    def _driving(self) -> Iterator[None]:
        began = time.monotonic()
        yield
        self.driver_seconds += time.monotonic() - began

    def fail(self, origin: Origin, study: str, error: BaseException) -> None:
        if not (run := record_failure(self.context.warehouse, origin.row(study), error)):
            raise error
        self._note(run)

    def _note(self, run: Run, remark: str = "") -> None:
        row = self.rows[run.row["label"]] = {column: run.row[column] for column in COLUMNS}
        self.context.say(
            f"[{len(self.rows)}/{len(self.members)}] {row['label']}: {row['status']}{remark}"
        )

    def run(self, address: str | None, workers: int | None) -> dict[str, Any]:
        def lost(order: Order, error: BaseException) -> None:
            self.fail(order.origin, order.case.study.name, error)

        if self.context.direct:
            for order in self.orders():
                self.receive(work(order))
        else:
            with prefect_server(self.context.say):
                from vazante.flows.cluster import run_on_dask

                run_on_dask(
                    self.orders(), len(self.members), work, self.receive, lost, address, workers
                )
        rows = [self.rows[member.label] for member in self.members]
        return {
            "members": rows,
            "work_seconds": self.work_seconds,
            "driver_seconds": self.driver_seconds,
        }
