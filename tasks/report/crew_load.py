"""How much of each crew is at work, day by day and week by week."""

from datetime import date, timedelta
from itertools import groupby
from typing import NamedTuple

from vazante.schemas.case import Case
from vazante.tasks.report.stored import Stored


class CrewDay(NamedTuple):
    day: date
    at_work: dict[str, int]  # how much of the crew each task takes
    at_hand: int
    is_working_day: bool  # for any of the crew's tasks

    @property
    def used(self) -> int:
        return sum(self.at_work.values())


class CrewWeek(NamedTuple):
    """The part of a week that is costed. `used` and `at_hand` are crew-days of working days."""

    crew: str
    monday: date
    used: int
    at_hand: int
    peak: int
    at_hand_at_peak: int
    days_over: int
    tasks: str


def daily_load(run: Stored) -> dict[str, list[CrewDay]]:
    """Each crew on each day that is costed. On a task's days off its crews are free."""
    study, tasks = run.case.study, {task.task: task for task in run.case.tasks}
    loads = {
        crew: _idle_days(crew, run.case)
        for crew in dict.fromkeys(crew.name for crew in study.rules.crews)
    }
    listed = run.table("schedule").filter("listed").sort("start", "task")
    for name, start, end in listed.select("task", "start", "end").iter_rows():
        days_out = slice(max(study.day_of(start), 0), max(study.day_of(end) + 1, 0))
        for crew, size in tasks[name].crews:
            for load in loads.get(crew, [])[days_out]:
                if size and tasks[name].works_on(load.day):
                    load.at_work[name] = size
    return loads


def _idle_days(crew: str, case: Case) -> list[CrewDay]:
    """A crew has no calendar of its own: it works on the days on which any of its tasks may."""
    calendars = {task.calendar for task in case.tasks if dict(task.crews).get(crew)} or {None}
    return [
        CrewDay(
            day,
            at_work={},
            at_hand=case.study.rules.crew_size(crew, day),
            is_working_day=any(each is None or each.works_on(day) for each in calendars),
        )
        for day in case.study.dates
    ]


def weekly_load(run: Stored) -> list[CrewWeek]:
    return [
        _week(crew, monday, list(week))
        for crew, days in daily_load(run).items()
        for monday, week in groupby(days, lambda load: load.day - timedelta(load.day.weekday()))
    ]


def _week(crew: str, monday: date, days: list[CrewDay]) -> CrewWeek:
    working = [load for load in days if load.is_working_day]
    busiest = max(working or days, key=lambda load: (load.used, -load.at_hand))
    return CrewWeek(
        crew,
        monday,
        used=sum(load.used for load in days),
        at_hand=sum(load.at_hand for load in working),
        peak=busiest.used,
        at_hand_at_peak=busiest.at_hand,
        days_over=sum(load.used > load.at_hand for load in days),
        tasks=", ".join(dict.fromkeys(name for load in days for name in load.at_work)),
    )
