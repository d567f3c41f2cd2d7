"""What the task list itself puts a price on: its preferences, and the work's own cost."""

from collections import Counter
from collections.abc import Iterable
from datetime import timedelta

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.schedules import starts_of
from vazante.schemas.task import Task


def preference_cost(tasks: Iterable[Task], schedule: pl.DataFrame) -> float:
    """What the skipped tasks cost, and the days by which others miss their preferred starts."""
    # The solvers have their own, in `schedule/model/timing.py`. This one is apart, to check it.
    starts, total = starts_of(schedule), 0.0
    for task in tasks:
        if task.task not in starts:
            total += task.skip_cost or 0.0
        elif task.preferred_start and task.delay_cost:
            total += task.delay_cost * abs((starts[task.task] - task.preferred_start).days)
    return total


def work_costs(tasks: Iterable[Task], schedule: pl.DataFrame) -> DataFrame[tables.WorkCosts]:
    """Each dated task's own cost, shared among the months by its days in each."""
    costs = {task.task: task.cost_brl for task in tasks if task.cost_brl is not None}
    dated = schedule.filter("listed", pl.col("task").is_in(list(costs)))
    return tables.WorkCosts.from_rows(
        {"task": name, "month": month, "cost_brl": costs[name] * count / days}
        for name, start, days in dated.select("task", "start", "days").iter_rows()
        for month, count in Counter(
            (start + timedelta(n)).replace(day=1) for n in range(days)
        ).items()
    )
