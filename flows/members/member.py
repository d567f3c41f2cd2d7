"""One member of a sweep, planned wherever a worker is and delivered as bytes."""

import pickle
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from prefect import task
from prefect.cache_policies import NO_CACHE

from vazante.flows.plan import chain
from vazante.flows.publishing.request import Origin, RunRequest, recording_failure
from vazante.schemas.case import Case
from vazante.schemas.notices import unheard
from vazante.schemas.options import SolveOptions
from vazante.tasks.modes import directly
from vazante.tasks.schedule.task import find_schedule
from vazante.tasks.stage import log, stage
from vazante.warehouse.store import Warehouse


@dataclass(frozen=True)
class Order:
    """All that a worker needs to plan one member."""

    case: Case
    options: SolveOptions
    origin: Origin


@dataclass(frozen=True)
class Delivery:
    files: dict[str, bytes]  # the run's Parquet files, by name
    seconds: float


@stage("ingest")
def receive_case(order: Order) -> Case:
    """The driver has read the files; this stage validates their tables, on the worker's time."""
    return order.case


def plan_member(order: Order) -> Delivery:
    """Run the chain into a scratch warehouse, and return the run's files."""
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        request = RunRequest(Warehouse(folder, catalogued=False), order.origin, order.options)
        with directly(), unheard(), suppress(Exception):  # a failure is a run, and delivered too
            with recording_failure(request, order.case):
                case = receive_case(order)
            chain(case, partial(find_schedule, options=order.options), request)
        (run,) = request.warehouse.runs()
        if run.row["stopped_by"] == "interrupt":  # Ctrl-C ends the sweep, not one member's solve
            raise KeyboardInterrupt
        files = {name: (run.folder / name).read_bytes() for name in run.manifest["files"]}
    seconds = time.monotonic() - began
    outcome = run.row["error"] or f"objective {run.row['objective']:,.1f}"
    log(f"Took {seconds:.2f} s: {run.row['status']}, {outcome}")
    return Delivery(files, seconds)


@task(name="plan a member", task_run_name="{label}", cache_policy=NO_CACHE, persist_result=False)
def member_on_worker(label: str, order: bytes) -> bytes:
    """Run the chain for one member."""
    return pickle.dumps(plan_member(pickle.loads(order)))
