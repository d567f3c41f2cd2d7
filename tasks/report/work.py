"""Where each task stands, in words: what is known, what is only presumed, and what is agreed."""

from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.schemas.task import Task
from vazante.tasks.report.stored import Stored
from vazante.tasks.report.words import Words

_STATES = {
    "finished": msg("finished"),
    "running": msg("running"),
    "frozen": msg("frozen"),
    "pinned": msg("pinned"),
    "deferred": msg("deferred"),
    "skipped": msg("skipped"),
}


def work_statuses(run: Stored, w: Words) -> dict[str, str]:
    """The status of each task that has one, by name. Work that is free to move has none."""
    return {task.task: status for task in run.case.tasks if (status := _status(task, w))}


def _status(task: Task, w: Words) -> str:
    parts = []
    if task.presumed:
        parts.append(w("presumed finished") if task.state == "finished" else w("presumed running"))
    elif task.state:
        parts.append(w.say(_STATES[task.state]))
    if task.carried:
        parts.append(w("carried over"))
    return ", ".join(parts)


def crews_of(task: Task | None) -> str:
    """A task's crews, each with its size unless that is 1."""
    needs = task.crews if task else ()
    return " + ".join(crew if size == 1 else f"{crew} ({size})" for crew, size in needs)


def length_of(task: Task | None, days: int, w: Words) -> str:
    """So many calendar days, with the hours or the working days that the list gives."""
    if task and task.hours:
        return w("{days} ({hours:.6g} h)", days=days, hours=task.hours)
    if task and task.calendar and task.listed_days != days:
        return w("{days} ({working} working)", days=days, working=task.listed_days)
    return str(days)


def work_lines(run: Stored, w: Words) -> list[str]:
    """The work that is carried over or pinned, and the work that needs confirming."""
    tasks, lines = run.case.tasks, []
    if carried := [task.task for task in tasks if task.carried]:
        lines.append(w("Carried over from an earlier horizon: {tasks}.", tasks=listing(carried)))
    if pinned := [task.task for task in tasks if task.state == "pinned"]:
        lines.append(w("Pinned to an agreed start: {tasks}.", tasks=listing(pinned)))
    presumed = [task for task in tasks if task.presumed]
    if running := [task.task for task in presumed if task.state != "finished"]:
        lines.append(w("Only presumed to be running: {tasks}.", tasks=listing(running)))
    if finished := [task.task for task in presumed if task.state == "finished"]:
        lines.append(w("Only presumed to be finished: {tasks}.", tasks=listing(finished)))
    if presumed:
        lines.append(w("Confirm or correct presumed work in the progress file (--progress)."))
    return lines
