"""Runs whose dates are simply given, and their adoptions, for the tests of what people read."""

import json
from datetime import UTC, datetime

from support import day
from support.warehouses import FORMAT_1, OLD_PLAN, STORE, add_run, adoption
from vazante.schemas.case import tasks_table
from vazante.schemas.schedules import schedule_table
from vazante.schemas.tables.logs import Adoptions
from vazante.schemas.task import Task
from vazante.warehouse import logs
from vazante.warehouse.store import Warehouse


def work(name, start, days=2, **more):
    """A task on unit A with its first day's number, or None if it is deferred."""
    return Task(name, "A", days, **({"state": "deferred"} if start is None else {}) | more), start


def given(*tasks, horizon=(0, 3), as_of=None, parent=None, **study):
    """Publish a run with these dates. Its figures are those of the worked example."""
    settings = json.loads(Warehouse(FORMAT_1).run(OLD_PLAN).row["study_json"]) | study
    settings |= {"start": str(day(horizon[0])), "end": str(day(horizon[1]))}
    starts = {task.task: day(start) for task, start in tasks if start is not None}
    row = {
        "kind": "plan" if as_of is None else "replan",
        "as_of": None if as_of is None else day(as_of),
        "parent_run_id": parent and parent.id,
        "study": settings["name"],
        "study_id": settings.get("id") or settings["name"],
        "study_json": json.dumps(settings),
    }
    return add_run(
        Warehouse(STORE, catalogued=False),
        row=row,
        tasks=tasks_table(task for task, _ in tasks),
        schedule=schedule_table([task for task, _ in tasks if task.task in starts], starts),
    )


def adopted(run, action=None, **more):
    """Log the run's adoption, and return the run."""
    study = run.case.study
    row = {
        "study_id": study.study_id,
        "run_id": run.id,
        "adopted_at": datetime.now(UTC).replace(tzinfo=None),
        "action": action or run.index["kind"],
        "horizon_start": study.start,
        "horizon_end": study.end,
    }
    logs.append(Warehouse(STORE, catalogued=False), Adoptions, adoption(**row | more))
    return run
