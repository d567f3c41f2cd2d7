"""A study's task list, joined to what its earlier plans and its facts say of the work."""

from dataclasses import dataclass, replace

from vazante.schemas.case import Case
from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.schedules import Starts
from vazante.schemas.task import Task
from vazante.tasks.record.logbook import Logbook
from vazante.tasks.record.notes import (
    notes_on_history,
    notes_on_list,
    notes_on_running,
    notes_on_state,
)
from vazante.tasks.record.past import Past
from vazante.tasks.record.roster import Roster
from vazante.tasks.record.state import with_notice
from vazante.tasks.record.task_states import TaskStates


@dataclass(frozen=True)
class Work:
    """The tasks of a run."""

    tasks: tuple[Task, ...]
    earlier: tuple[Task, ...]  # of earlier horizons, as they stand and were named, oldest first
    old_starts: Starts  # by the tasks' names of today, with those of dropped tasks
    notes: tuple[Note, ...]


def work_to_replan(case: Case, past: Past, book: Logbook) -> Work:
    """The tasks as they stand on the as-of date. Rows whose identity is in doubt are refused."""
    is_first = past.followed is None  # nothing was agreed, so nothing is frozen
    states = TaskStates(case.study, book, 0 if is_first else case.study.replan.freeze_days)
    roster = Roster(case, past, states, rename=True)
    if roster.matches.doubts:
        raise InputError(*roster.matches.doubts)
    tasks = []
    for row in roster.rows:
        # An old task that was free keeps a `fixed_start` in the past from passing for a start.
        old = replace(row, not_before=book.as_of) if is_first else roster.open.get(row.id)
        tasks.append(with_notice(states.of(row, old), old, case.study, book.as_of))
    kept = [
        with_notice(task, roster.open[task.id], case.study, book.as_of)
        for task in roster.unlisted(lambda task: task.carried or task.has_begun)
    ]
    tasks += kept
    notes = [warning(guess, "work") for guess in roster.matches.guesses] + roster.notes
    notes += notes_on_list(roster, tasks, kept) + notes_on_state(tasks, states)
    notes += notes_on_history(roster)
    earlier = (states.of_old(task) for task in roster.known.values() if task.carried)
    return Work(tuple(tasks), tuple(earlier), roster.old_starts(tasks), tuple(notes))


def with_task_ids(case: Case, past: Past, book: Logbook, rename: bool, carry: bool) -> Case:
    """The case of a plan or an evaluation, with the ids by which the record knows its tasks.

    With `carry`, it also has the work of an earlier horizon that is running on its first day.
    """
    roster = Roster(case, past, TaskStates(case.study, book, 0), rename, keep_rows=True)
    if not carry:
        return replace(case, tasks=tuple(replace(row, carried=False) for row in roster.rows))
    tasks = [roster.states.of(r, roster.open[r.id]) if r.carried else r for r in roster.rows]
    unlisted = roster.unlisted(lambda task: task.carried)
    tasks += [task for task in unlisted if roster.began_earlier(task)]
    notes = roster.notes + notes_on_running(tasks, case.study)
    if waiting := [task.task for task in unlisted if not roster.began_earlier(task)]:
        text = msg(
            "This work is left over from the horizon before, and is not in the task list: {tasks}. "
            "This plan leaves it out, and a replan will give it dates.",
            tasks=listing(waiting),
        )
        notes.append(warning(text, "work"))
    return replace(case, tasks=tuple(tasks), notes=(*case.notes, *notes))
