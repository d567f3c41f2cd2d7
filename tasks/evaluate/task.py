"""The schedule stage of an evaluation."""

from dataclasses import replace

import numpy as np
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.scheduled import Scheduled
from vazante.schemas.schedules import rows_a_solver_could_give, starts_of, with_kinds_of
from vazante.tasks.check.rules import check_schedule
from vazante.tasks.curves.fit import Curves
from vazante.tasks.schedule.alternatives import slack_table
from vazante.tasks.schedule.model.rules import lower
from vazante.tasks.schedule.objective import build_costs
from vazante.tasks.stage import stage


@stage("schedule")
def take_schedule(
    case: Case,
    curves: Curves,
    hydraulics: DataFrame[tables.Hydraulics],
    schedule: DataFrame[tables.Schedule],
) -> Scheduled:
    """Take the given dates. Where a solver could have chosen them, add each task's slack."""
    whole_tasks = rows_a_solver_could_give(case.tasks, schedule).all()
    if not whole_tasks or any(breach.tasks for breach in check_schedule(case, schedule)):
        return Scheduled(schedule)
    certain = replace(case.without_sampling(), tasks=with_kinds_of(case.tasks, schedule))
    dates = starts_of(schedule)
    problem = lower(certain)
    starts = np.array(
        [
            case.study.day_of(dates[name]) if name in dates else problem.skip
            for name in problem.names
        ],
        np.int64,
    )
    costs = build_costs(certain, curves, hydraulics)
    return Scheduled(schedule, slack_table(certain, problem, costs, starts))
