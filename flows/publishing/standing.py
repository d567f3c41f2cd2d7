"""What the record says of a run, for those who read its summary, its report or its exports."""

from pathlib import Path

from vazante.flows.record.reading import horizon_of
from vazante.schemas.errors import VazanteError
from vazante.schemas.result import WAREHOUSE
from vazante.tasks.report.standing import Standing
from vazante.warehouse.record import Adoption, Record, StudyRecord
from vazante.warehouse.store import Run, Warehouse
from vazante.warehouse.verify import damaged_files


def standing_of(run: Run, record: StudyRecord | None = None) -> Standing:
    """Whether the run is in force at this moment. Give its study's record if it is at hand."""
    record = record or Record(run.warehouse).of_run(run)
    in_force = any(plan.run_id == run.id for plan in record.in_force)
    own = [each for each in record.adoptions if each.run_id == run.id]
    instead = [] if in_force else _plans_for_its_days(record, run)
    return Standing(
        run.id,
        in_force,
        adopted_at=own[-1].adopted_at if own else None,
        adopted_by=own[-1].adopted_by if own else None,
        in_force_instead=tuple(plan.run_id for plan in instead),
        warehouse=_unless_default(run.warehouse),
        parent=_readable_parent(record.warehouse, run),
    )


def run_to_compare_with(run: Run, record: StudyRecord) -> Run | None:
    """Its parent, or else the plan that was in force when it was made; never a damaged run."""
    before = [
        each
        for each in record.adoptions
        if each.adopted_at < run.published_at and each.run_id != run.id
    ]
    then = StudyRecord(record.warehouse, record.study_id, adoptions=before)
    plans = _plans_for_its_days(then, run) or then.in_force
    for run_id in (run.index["parent_run_id"], *(plan.run_id for plan in plans[-1:])):
        if run_id and (record.warehouse.runs_folder / run_id).is_dir():
            other = record.warehouse.run(run_id)
            if not any(damaged_files(other)):
                return other
    return None


def _unless_default(warehouse: Warehouse) -> Path | None:
    """The folder, where a command that is typed in this one would need `--warehouse`."""
    return None if warehouse.folder == Warehouse(WAREHOUSE).folder else warehouse.folder


def _plans_for_its_days(record: StudyRecord, run: Run) -> list[Adoption]:
    horizon = horizon_of(run.case.study)
    return [plan for plan in record.in_force if plan.horizon.meets(horizon)]


def _readable_parent(warehouse: Warehouse, run: Run) -> Run | None:
    """Only its dates are wanted, so its other files, which may be large, are not checked."""
    if not (parent_id := run.index["parent_run_id"]):
        return None
    try:
        parent = warehouse.run(parent_id)
        for table in ("runs", "tasks", "schedule"):
            parent.table(table)
    except VazanteError:
        return None
    return parent if parent.has_schedule else None
