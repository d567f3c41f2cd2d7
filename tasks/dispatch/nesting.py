"""Tasks that lie during others. A task's *host* is the task that its `during` names."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

import polars as pl

from vazante.schemas.case import Case
from vazante.schemas.task import Task


def hosts_of(task: Task, by_name: Mapping[str, Task]) -> Iterator[Task]:
    """The tasks around this one, innermost first."""
    while host := by_name.get(task.during or ""):
        task = host
        yield host


def host_derate(task: Task, unit: str, by_name: Mapping[str, Task]) -> float:
    """The share of a unit that the tasks around this one take anyway."""
    return max((host.derate for host in hosts_of(task, by_name) if unit in host.units), default=0)


def hosts_first(case: Case, schedule: pl.DataFrame) -> pl.DataFrame:
    """The schedule with each host before its guests, where their kinds could make that matter."""
    if (schedule["kind"] == "scheduled").all():
        return schedule
    by_name = {task.task: task for task in case.tasks}
    depths = {task.task: len(list(hosts_of(task, by_name))) for task in case.tasks}
    depth = pl.col("task").replace_strict(depths, default=0, return_dtype=pl.Int64)
    return schedule.sort(depth, maintain_order=True)


def with_stray_guests_unlinked(case: Case) -> Case:
    """Clear `during` of each pinned task that its host cannot hold, whatever the schedule.

    Such a task then keeps other work off its unit by itself, and no longer ties a late host to days
    that are gone. The checker still reports the broken link, from the study's own tasks.
    """
    by_name = {task.task: task for task in case.tasks}

    def strays(guest: Task) -> bool:
        host, start = by_name.get(guest.during or ""), guest.pinned_start
        if host is None or start is None:
            return False
        if host.pinned_start:
            return start < host.pinned_start or guest.end(start) > host.end(host.pinned_start)
        return start < max(host.noticed_start or host.not_before or date.min, case.study.start)

    tasks = (replace(task, during=None) if strays(task) else task for task in case.tasks)
    return replace(case, tasks=tuple(tasks))
