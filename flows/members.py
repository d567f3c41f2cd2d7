"""One member of a sweep, planned wherever a worker is and delivered as bytes."""

import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from vazante.flows.plan import chain
from vazante.flows.recording import Origin, Record
from vazante.schemas.case import Case
from vazante.schemas.notices import unheard
from vazante.schemas.options import SolveOptions
from vazante.tasks.schedule.task import find_schedule
from vazante.tasks.stage import directly, log
from vazante.warehouse.store import Warehouse


@dataclass(frozen=True)
class Order:
    case: Case
    options: SolveOptions
    origin: Origin


@dataclass(frozen=True)
class Delivery:
    files: dict[str, bytes]  # the run's Parquet files, by name
    seconds: float


def plan_member(order: Order) -> Delivery:
    """Run the chain into a scratch warehouse, and return the run's files."""
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        record = Record(Warehouse(folder, catalogued=False), order.origin, order.options)
        with directly(), unheard(), suppress(Exception):  # a failure is a run, and delivered too
            chain(order.case, partial(find_schedule, options=order.options), record)
        (run,) = record.warehouse.runs()
        if run.row["stopped_by"] == "interrupt":  # Ctrl-C ends the sweep, not one member's solve
            raise KeyboardInterrupt
        files = {name: (run.folder / name).read_bytes() for name in run.manifest["files"]}
    seconds = time.monotonic() - began
    outcome = run.row["error"] or f"objective {run.row['objective']:,.1f}"
    log(f"Took {seconds:.2f} s: {run.row['status']}, {outcome}")
    return Delivery(files, seconds)
