"""The `sweep` flow: many plans, a task run each, and one table that compares them.

The flow reads the inputs and owns the warehouse. A worker gets a case and returns the bytes of
Parquet files, so it needs no shared disk. A member that is already in the warehouse is not rerun.
"""

import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from vazante.flows.artifacts import attach_table
from vazante.flows.define import vazante_flow
from vazante.flows.members import Delivery, Order, plan_member
from vazante.flows.parameters import DEFAULT_WAREHOUSE, Overrides, StudyFile, WarehouseFolder
from vazante.flows.recording import Origin, Record
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.schemas.notices import tell
from vazante.schemas.options import DASK_WAIT_SECONDS, SolveOptions
from vazante.tasks.ingest.members import Member, one_scenario
from vazante.tasks.ingest.study import read_case
from vazante.tasks.ingest.task import ingest_members
from vazante.tasks.stage import under_prefect
from vazante.warehouse.draft import publish_copy
from vazante.warehouse.store import Run, Warehouse

_COLUMNS = (
    "label", "run_id", "status", "minimize", "objective", "gap", "avoidable_spill_m3s_days",
    "penalized_mwh", "afa", "cost_brl", "error",
)  # fmt: skip


@vazante_flow
def sweep(
    study: StudyFile,
    vary: Annotated[
        list[str] | None, Field(description="Values of keys, each as KEY=A,B; several make a grid.")
    ] = None,
    each_scenario: Annotated[bool, Field(description="One plan for each scenario.")] = False,
    dask: Annotated[
        str | None, Field(description="A Dask scheduler's address; by default, local workers.")
    ] = None,
    workers: Annotated[
        int | None, Field(ge=1, description="Local workers; by default, one a core.")
    ] = None,
    wait: Annotated[
        float, Field(ge=0, description="Seconds to wait while the Dask scheduler has no worker.")
    ] = DASK_WAIT_SECONDS,
    overrides: Overrides = None,
    warehouse: WarehouseFolder = DEFAULT_WAREHOUSE,
    *,
    options: SolveOptions,
) -> dict[str, Any]:
    """Make a plan for each member of a grid of settings or scenarios, and compare them."""
    members = ingest_members(study, overrides, vary or [], each_scenario)
    driver = Driver(Warehouse(warehouse), Path(study), members, options)
    if under_prefect():
        from vazante.flows.cluster import Cluster, run_on_dask  # Dask takes a second to import

        local_workers = min(workers or os.cpu_count() or 1, len(members))
        run_on_dask(driver, Cluster(dask, local_workers, wait))
    else:
        for order in driver.orders():
            driver.receive(plan_member(order))
    rows = [driver.rows[member.label] for member in members]
    attach_table("vazante-sweep", "Each member's run in the warehouse", rows)
    return {
        "members": rows,
        "work_seconds": driver.work_seconds,
        "driver_seconds": driver.own_seconds,
    }


class Driver:
    """Hands out a sweep's members, and publishes what comes back."""

    def __init__(
        self, warehouse: Warehouse, study: Path, members: list[Member], options: SolveOptions
    ) -> None:
        self.warehouse, self.study, self.members, self.options = warehouse, study, members, options
        self.rows: dict[str, dict[str, Any]] = {}  # by label
        self.work_seconds = self.own_seconds = 0.0

    def orders(self) -> Iterator[Order]:
        """The members still to plan, read as they are needed so that few cases are held at once."""
        done = {run.index["fingerprint"]: run for run in self.warehouse.runs() if run.has_schedule}
        whole, read_with = None, None
        for member in self.members:
            if whole is None or member.overrides is not read_with:
                try:
                    with self._timed():
                        whole, read_with = read_case(self.study, member.overrides), member.overrides
                except InputError as error:
                    self.fail(Origin("sweep", label=member.label), self.study.name, error)
                    continue
            case = whole if member.scenario is None else one_scenario(whole, member.scenario)
            fingerprint = _fingerprint(case, self.options, member.label)
            if fingerprint in done:
                self._note(done[fingerprint], already_done=True)
            else:
                origin = Origin("sweep", label=member.label, fingerprint=fingerprint)
                yield Order(case, self.options, origin)

    def receive(self, delivery: Delivery) -> None:
        self.work_seconds += delivery.seconds
        with self._timed():
            self._note(publish_copy(self.warehouse, delivery.files))

    def fail(self, origin: Origin, study: str, error: BaseException) -> None:
        if not (run := Record(self.warehouse, origin).publish_failure(study, error)):
            raise error
        self._note(run)

    @contextmanager
    def _timed(self) -> Iterator[None]:
        began = time.monotonic()
        yield
        self.own_seconds += time.monotonic() - began

    def _note(self, run: Run, already_done: bool = False) -> None:
        label, status = run.row["label"], run.row["status"]
        self.rows[label] = {column: run.row[column] for column in _COLUMNS}
        line = f"[{len(self.rows)}/{len(self.members)}] {label}: {status}"
        tell(msg("{line} (already done)", line=line) if already_done else line)


def _fingerprint(case: Case, options: SolveOptions, label: str) -> str:
    """A hash of all that a member is asked."""
    settings = [case.study.model_dump_json(), case.plant.model_dump_json(), options.to_json()]
    text = "\n".join([version("vazante"), label, *settings, *case.sources["sha256"]])
    return hashlib.sha256(text.encode()).hexdigest()
