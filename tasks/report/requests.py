"""The outages that are still to be asked of the system operator, and by when."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import NamedTuple

from vazante.schemas.task import Task
from vazante.tasks.report.stored import Row, Stored


class Request(NamedTuple):
    ask_by: date
    outage: Row  # of `schedule`
    task: Task | None
    guests: list[str]  # the tasks that lie within this outage, and need no request of their own


def outage_requests(run: Stored) -> list[Request]:
    """Work that takes a unit out, wholly or in part, and has not begun; the most urgent first."""
    case = run.case
    tasks = {task.task: task for task in case.tasks}
    outages = run.table("schedule").drop_nulls("unit").sort("start_time", "task").to_dicts()
    listed = {row["task"]: row for row in outages if row["listed"]}
    covers = {name: _outermost_cover(name, tasks, listed) for name in listed}
    requests = []
    for row in outages:
        name = row["task"]
        task = tasks[name] if row["listed"] else None
        has_begun = (task and task.has_begun) or row["start"] < (case.as_of or date.min)
        if not (has_begun or covers.get(name) or row["kind"].startswith("forced")):
            notice = min(case.study.rules.notice_days, (row["start"] - date.min).days)
            guests = [guest for guest, cover in covers.items() if cover == name]
            requests.append(Request(row["start"] - timedelta(notice), row, task, guests))
    return requests


def _outermost_cover(name: str, tasks: Mapping[str, Task], rows: Mapping[str, Row]) -> str | None:
    """The host that has as much of a guest's units out on all its days, if one has."""
    guest, cover, host = rows[name], None, tasks[name].during
    while host and host in tasks:
        if (row := rows.get(host)) and (
            set(guest["unit"].split("+")) <= set(row["unit"].split("+"))
            and guest["derate"] <= row["derate"]
            and row["start_time"] <= guest["start_time"]
            and guest["end_time"] <= row["end_time"]
        ):
            cover = host
        host = tasks[host].during
    return cover
