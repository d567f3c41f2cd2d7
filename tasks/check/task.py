"""The check stage."""

from dataclasses import dataclass, replace

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, tasks_table
from vazante.schemas.scheduled import Scheduled
from vazante.schemas.schedules import with_skipped_marked
from vazante.schemas.stages import StageResult
from vazante.tasks.check.rules import check_schedule, require_rules_kept
from vazante.tasks.stage import log, stage


@dataclass(frozen=True)
class Checked(StageResult):
    """A schedule that has been checked. The rules that it breaks are among its notes."""

    schedule: DataFrame[tables.Schedule]
    tasks: DataFrame[tables.Tasks] | None = None  # in place of the study's, where some are optional


@stage("check")
def check_rules(case: Case, scheduled: Scheduled) -> Checked:
    """List the rules that a schedule breaks. A solver's may break only what the facts force."""
    if scheduled.as_solved:
        require_rules_kept(scheduled.as_solved, scheduled.schedule)
    if scheduled.tasks is not None:
        case = replace(case, tasks=scheduled.tasks)
    breaches = check_schedule(case, scheduled.schedule)
    log(f"Broken rules: {sum(bool(breach.tasks) for breach in breaches)}.")
    marked = None
    if any(task.is_optional for task in case.tasks):
        marked = tasks_table(with_skipped_marked(case.tasks, scheduled.schedule))
    return Checked(scheduled.schedule, marked, notes=tuple(breach.note for breach in breaches))
