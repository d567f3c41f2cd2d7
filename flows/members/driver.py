"""The driver of a sweep, which reads each member's input and owns the warehouse.

A worker gets a case and returns the bytes of Parquet files, so it needs no shared disk.
"""

import hashlib
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from vazante.flows.members.member import Delivery, Order
from vazante.flows.publishing.request import Named, Origin, RunRequest
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.schemas.notices import tell, warn
from vazante.schemas.options import SolveOptions
from vazante.schemas.terms import term
from vazante.tasks.ingest.members import Member, one_scenario
from vazante.tasks.ingest.study import doubts_of_the_rule, read_case
from vazante.warehouse.draft import publish_copy
from vazante.warehouse.store import Run, Warehouse

_COLUMNS = (
    "label", "run_id", "status", "minimize", "objective", "gap", "avoidable_spill_m3s_days",
    "penalized_mwh", "afa", "cost_brl", "error", "lost_mwh", "lost_revenue_brl",
)  # fmt: skip


class Driver:
    """Hands out a sweep's members, and publishes what comes back."""

    def __init__(
        self, warehouse: Warehouse, study: Path, members: list[Member], options: SolveOptions
    ) -> None:
        self.warehouse = warehouse
        self.study_file = study
        self.members = members
        self.options = options
        self.rows: dict[str, dict[str, Any]] = {}  # by label
        self.work_seconds = self.own_seconds = 0.0

    def orders(self) -> Iterator[Order]:
        """The members still to plan, read as they are needed so that few cases are held at once."""
        done = {run.index["fingerprint"]: run for run in self.warehouse.runs() if run.has_schedule}
        whole, read_with = None, None  # one reading serves all scenarios of a grid's point
        has_warned = False
        for member in self.members:
            if whole is None or member.overrides is not read_with:
                try:
                    with self._timed():
                        whole = read_case(self.study_file, member.overrides)
                    read_with = member.overrides
                except InputError as error:
                    self.fail(Origin("sweep", label=member.label), self.study_file, error)
                    continue
                if not has_warned:  # no member's summary is shown, so its warnings go unread
                    for doubt in doubts_of_the_rule(
                        whole.study, self.study_file.name, whole.fleet.plants
                    ):
                        warn(doubt)
                    has_warned = True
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

    def fail(self, origin: Origin, study: Named, error: BaseException) -> None:
        if not (run := RunRequest(self.warehouse, origin).publish_failure(study, error)):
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
        line = msg(
            "[{done}/{count}] {label}: {status}",
            done=len(self.rows),
            count=len(self.members),
            label=label,
            status=term(status),
        )
        tell(msg("{line} (already done)", line=line) if already_done else line)


def _fingerprint(case: Case, options: SolveOptions, label: str) -> str:
    """A hash of all that a member is asked."""
    settings = [case.study.model_dump_json(), case.plant.model_dump_json(), options.to_json()]
    settings += [each.plant.model_dump_json() for each in case.listed]
    text = "\n".join([version("vazante"), label, *settings, *case.sources["sha256"]])
    return hashlib.sha256(text.encode()).hexdigest()
