"""The requirements of the task list: each task, and each of its dates and links."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

from vazante.schemas.case import Case
from vazante.schemas.messages import Message, msg
from vazante.schemas.study import Study
from vazante.schemas.task import Task
from vazante.schemas.terms import term
from vazante.tasks.schedule.diagnosis.link_requirements import of_link, widen_gap
from vazante.tasks.schedule.diagnosis.requirements import (
    DATE_MOVED,
    RULE_RAISED,
    TASK_SHORTENED,
    Edit,
    Relaxation,
    Requirement,
    in_one_step,
    set_cells,
)

_EARLIER, _LATER = -1, 1
_DIRECTIONS = {
    "earliest_start": [_EARLIER],
    "latest_end": [_LATER],
    "fixed_start": [_LATER, _EARLIER],
}


def of_tasks(case: Case) -> Iterator[Requirement]:
    """That each task is done. A free one may be shortened; or left out, if priorities say which."""
    has_priorities = any(task.priority for task in case.tasks)
    parts: Counter[str | None] = Counter(task.part_of for task in case.tasks if task.part_of)
    for task in case.tasks:
        shorter = Relaxation(task.days - 1, TASK_SHORTENED, partial(_shorten, task))
        left_out = in_one_step(
            _leave_out(task), task.days * parts.get(task.part_of, 1) * TASK_SHORTENED
        )
        relaxations = (shorter, left_out) if has_priorities else (shorter,)
        text = _described(task)
        yield Requirement(
            text, None, () if task.pinned_start else relaxations, task.task, task.task
        )


def of_task_rules(case: Case) -> Iterator[Requirement]:
    """The dates that bind each free task, and each link that leads to a task."""
    names = {task.task for task in case.tasks}
    for task in case.tasks:
        own = () if task.pinned_start else _of_own_dates(task, case.study)
        links = (link for link in task.all_links if link.before in names)
        linked = (each for link in links for each in of_link(task, link, case.study.days))
        yield from (replace(each, owner=task.task) for each in (*own, *linked))


def _of_own_dates(task: Task, study: Study) -> Iterator[Requirement]:
    for column, directions in _DIRECTIONS.items():
        if given := getattr(task, column):
            across_horizon = study.days + abs(study.day_of(given))
            relaxations = tuple(
                Relaxation(across_horizon, DATE_MOVED, partial(move_date, task, column, direction))
                for direction in directions
            )
            text = msg('"{task}" has {column} {date}', task=task.task, column=column, date=given)
            # An empty latest_end would shut the task out of the tail.
            unbound = study.last_day if column == "latest_end" else None
            yield Requirement(text, set_cells(task, **{column: unbound}), relaxations)
    if study.tail_days and not task.latest_end:
        yield _ends_before_tail(task, study)
    if last := task.interval_ends:
        text = msg(
            '"{task}" has last_done {date} and max_gap_days {gap}, so it starts by {last}',
            task=task.task,
            date=task.last_done,
            gap=task.max_gap_days,
            last=last,
        )
        if task.last_done and task.last_done >= study.start:
            text = msg("{rule}, and after {date}", rule=text, date=task.last_done)
        wider = Relaxation(study.days - study.day_of(last), DATE_MOVED, partial(widen_gap, task))
        yield Requirement(text, set_cells(task, max_gap_days=None), (wider,))
    if last := task.due_start:
        text = msg(
            '"{task}" has due_hours {hours:,.10g}, which run out on {last}',
            task=task.task,
            hours=task.due_hours,
            last=last,
        )
        later = Relaxation(study.days - study.day_of(last), DATE_MOVED, partial(pass_due, task))
        yield Requirement(text, set_cells(task, due_start=None), (later,))
    if task.calendar:
        text = msg('"{task}" works by calendar "{name}"', task=task.task, name=task.calendar.name)
        cure = msg('let "{task}" work on days off too', task=task.task)
        every_day = Edit(cure, set_cells(task, calendar=None, hours=None))
        yield Requirement(text, every_day.change, (in_one_step(every_day, RULE_RAISED),))


def pass_due(task: Task, days: int) -> Edit:
    assert task.due_start
    new = task.due_start + timedelta(days)
    text = msg('let "{task}" run past its due_hours until {date}', task=task.task, date=new)
    return Edit(text, set_cells(task, due_start=new))


def _ends_before_tail(task: Task, study: Study) -> Requirement:
    def into_tail(days: int) -> Edit:
        last = study.end + timedelta(days)
        text = msg('set latest_end of "{task}" to {date}', task=task.task, date=last)
        return Edit(text, set_cells(task, latest_end=last))

    return Requirement(
        msg('"{task}" has no latest_end, so it ends by {end}', task=task.task, end=study.end),
        into_tail(study.tail_days).change,
        (Relaxation(study.tail_days, DATE_MOVED, into_tail),),
    )


def _described(task: Task) -> Message:
    text = msg(
        'task "{task}" takes {unit} for {length}',
        task=task.task,
        unit=task.unit or msg("no unit"),
        length=task.length_as_listed,
    )
    for crew, size in task.crews:
        text = msg('{work} with {size} of crew "{crew}"', work=text, size=size, crew=crew)
    if task.priority:
        text = msg("{work}, at priority {priority}", work=text, priority=task.priority)
    if task.pinned_start:
        state = term(task.state or "")
        text = msg(
            "{work}, from {start} ({state})", work=text, start=task.pinned_start, state=state
        )
    return text


def _leave_out(task: Task) -> Edit:
    """A skip_cost is a cell of the row, so it makes all of the row's tasks optional."""
    text = msg('leave "{task}" out, by giving it a skip_cost', task=task.part_of or task.task)

    def change(case: Case) -> Case:
        tasks = (
            replace(each, skip_cost=0.0)
            if each.task == task.task or (task.part_of and each.part_of == task.part_of)
            else each
            for each in case.tasks
        )
        return replace(case, tasks=tuple(tasks))

    return Edit(text, change)


def _shorten(task: Task, days: int) -> Edit:
    new = task.days - days
    hours_a_day = task.calendar.hours_per_day if task.calendar else 24
    hours = None if task.hours is None else new * hours_a_day
    text = msg(
        'shorten "{task}" from {old:,.10g} to {new}',
        task=task.task,
        old=task.hours or task.days,
        new=replace(task, days=new, hours=hours).length_as_listed,
    )
    return Edit(text, set_cells(task, days=new, hours=hours))


def move_date(task: Task, column: str, direction: int, days: int) -> Edit:
    """Move one of a task's dates by so many days: later for a direction of 1, earlier for −1."""
    old: date = getattr(task, column)
    new = old + timedelta(direction * days)
    text = msg(
        'move {column} of "{task}" from {old} to {new} ({distance})',
        column=column,
        task=task.task,
        old=old,
        new=new,
        distance=msg("1 day") if days == 1 else msg("{days} days", days=days),
    )
    return Edit(text, set_cells(task, **{column: new}))
