"""What a run says of its work: what needs confirming, and what the user may not expect."""

from collections.abc import Iterable
from dataclasses import replace

from vazante.schemas.errors import listing
from vazante.schemas.messages import joined, msg
from vazante.schemas.notes import Note, assumption, warning
from vazante.schemas.study import Study
from vazante.schemas.task import Task
from vazante.tasks.record.identity import match
from vazante.tasks.record.progress import progress_of
from vazante.tasks.record.roster import Roster
from vazante.tasks.record.task_states import TaskStates


def notes_on_running(tasks: Iterable[Task], study: Study) -> list[Note]:
    running = [
        msg("{task} until {end}", task=task.task, end=task.end(task.pinned_start))
        for task in tasks
        if task.carried and task.pinned_start and task.state != "finished"
        if task.pinned_start < study.start
    ]
    text = msg(
        "Work of the horizon before runs on into this one: {tasks}.", tasks=joined(running, ", ")
    )
    return [assumption(text, "work")] if running else []


def notes_on_list(roster: Roster, tasks: list[Task], kept: list[Task]) -> list[Note]:
    """What the user may not expect of an edited list, or of a horizon that has moved."""
    notes, followed, study = (
        notes_on_running(tasks, roster.study),
        roster.past.followed,
        roster.study,
    )
    new = [row for row in roster.rows if row.id not in roster.known]
    if unfinished := [task.task for task in kept if task.dropped and task.state == "running"]:
        text = msg(
            "This work has left the task list, but it has begun, so it stays: {tasks}. Report its "
            "finish, or that it never started, in a progress file.",
            tasks=listing(unfinished),
        )
        notes.append(warning(text, "work"))
    if back := [
        row.task for row in roster.rows if row.id in roster.open and roster.open[row.id].dropped
    ]:
        text = msg(
            "These rows are back in the list, and are taken to be the work that had begun: "
            "{tasks}. To plan one anew, give it a new name.",
            tasks=listing(back),
        )
        notes.append(warning(text, "work"))
    for task in (task for task in kept if task.dropped and not roster.open[task.id].dropped):
        length = task.listed_days
        for row in (row for row in new if (row.unit, row.days) == (task.unit, length)):
            text = msg(
                'Task "{new}" is planned as new work. If it is "{old}" under another name, that '
                "has begun already: give it its old name back.",
                new=row.task,
                old=task.task,
            )
            notes.append(warning(text, "work"))
    if followed and followed.start < study.start <= followed.end:
        again = match(new, [replace(task, state=None) for task in roster.history]).old
        text = msg(
            "These tasks were finished before {start} and are still listed, so they are planned "
            "again: {tasks}. Delete their rows if they are not due.",
            start=study.start,
            tasks=listing(again),
        )
        notes += [warning(text, "work")] if again else []
    return notes


def notes_on_history(roster: Roster) -> list[Note]:
    """Work of the past year that no report confirms, and begun work whose units have changed."""
    notes, start = [], roster.study.start
    unconfirmed = [
        task.task
        for task in roster.history
        if task.presumed and task.pinned_start and (start - task.pinned_start).days <= 366
    ]
    if unconfirmed:
        text = msg(
            "This work is only presumed to have been finished before {start}, and is no longer "
            "planned: {tasks}. Confirm its dates in a progress file. If it was not done, see that "
            "it is in the task list.",
            start=start,
            tasks=listing(unconfirmed),
        )
        notes.append(warning(text, "work"))
    for row in roster.rows:
        old = roster.stands.get(row.id)
        if old and old.has_begun and set(old.units) != set(row.units):
            text = msg(
                'Task "{task}" began on {old_unit}, and its row now says {unit}. That is taken as '
                "a correction, of its past days too. If it is other work, give it a new name.",
                task=row.task,
                old_unit=old.unit,
                unit=row.unit,
            )
            notes.append(warning(text, "work"))
    return notes


def notes_on_state(tasks: list[Task], states: TaskStates) -> list[Note]:
    """What needs confirming."""
    notes = []
    presumed = [task for task in tasks if task.presumed]
    if presumed:
        text = msg(
            "With no report, this work is presumed to have followed the plan: {tasks}. Confirm its "
            "dates in a progress file.",
            tasks=listing(task.task for task in presumed),
        )
        notes.append(assumption(text, "work"))
    for task in tasks:
        done, pin = progress_of(states.book, task.id), states.pins.get(task.id)
        if done and not done.started and task.presumed:
            text = msg(
                'Task "{task}" had not started by {date}, and there is no later word. It is '
                "presumed to have started on {start}. If it has not, say so with a later date in "
                "the progress file's column reported.",
                task=task.task,
                date=done.reported,
                start=task.pinned_start,
            )
            notes.append(warning(text, "work"))
        if pin and pin != task.pinned_start and not task.has_begun:
            text = msg(
                'Task "{task}" did not start on {pin}, to which it is pinned, and is planned anew. '
                "Pin it to another date, or unpin it.",
                task=task.task,
                pin=pin,
            )
            notes.append(warning(text, "work"))
    return notes
