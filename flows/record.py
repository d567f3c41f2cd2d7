"""Entering a run in the record: the facts that it brought, and whether it comes into force."""

from datetime import UTC, datetime
from typing import Any

from vazante.schemas.study import Study
from vazante.schemas.tables.logs import Adoptions
from vazante.warehouse import logs
from vazante.warehouse.draft import replan_lock
from vazante.warehouse.record import Horizon, Record, StudyRecord
from vazante.warehouse.store import Run, Warehouse


def record_of(warehouse: Warehouse, study: Study) -> StudyRecord:
    return Record(warehouse).of_study(study.study_id, study.name)


def horizon_of(study: Study) -> Horizon:
    return Horizon(study.start, study.end)


def enter(warehouse: Warehouse, run: Run, study: Study) -> None:
    """Put a plan or a replan that has just been published in force, unless it is a proposal."""
    if run.index["kind"] == "replan":  # its flow holds the lock
        if study.replan.approval == "auto":
            log_adoption(record_of(warehouse, study), run, "replan")
    elif run.index["kind"] == "plan":
        with replan_lock(warehouse):
            record = record_of(warehouse, study)
            if not record.is_settled(horizon_of(study)):
                log_adoption(record, run, "plan")


def log_adoption(record: StudyRecord, run: Run, action: str) -> None:
    study = run.case.study
    row: dict[str, Any] = {
        "study_id": record.study_id,
        "run_id": run.id,
        "adopted_at": datetime.now(UTC).replace(tzinfo=None),
        "adopted_by": f"vazante {action}",
        "action": action,
        "horizon_start": study.start,
        "horizon_end": study.end,
        "former_id": record.former_id if record.former_id_until == datetime.max else None,
    }
    logs.append(record.warehouse, Adoptions, Adoptions.from_rows([row]))
