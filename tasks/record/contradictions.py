"""Where a run disagrees with work that is known, or presumed, to have begun."""

from collections.abc import Iterator

from vazante.schemas.messages import Message, msg
from vazante.schemas.study import Study
from vazante.schemas.task import Task
from vazante.tasks.record.logbook import Logbook
from vazante.tasks.record.past import Past, Plan, known_work
from vazante.tasks.record.state import as_listed
from vazante.tasks.record.task_states import TaskStates


def contradictions(run: Plan, study: Study, past: Past, book: Logbook) -> Iterator[Message]:
    """What keeps a run of this study from being put in force, as of the logbook's date."""
    states, known = TaskStates(study, book, freeze_days=0), known_work(past, study, book.as_of)
    for task in run.tasks:
        real = states.of(as_listed(task), known.pop(task.id, None))
        start = task.pinned_start
        if real.has_begun and (real.pinned_start, real.days) != (start, task.days):
            yield msg("{fact} This run has {dates}.", fact=_fact(real), dates=_dates(task))
        elif not real.has_begun and start and start < book.as_of:
            yield msg(
                'Task "{task}" had not begun by {as_of}. This run has {dates}.',
                task=task.task,
                as_of=book.as_of,
                dates=_dates(task),
            )
    for real in map(states.of_old, known.values()):
        start = real.pinned_start
        if real.has_begun and start and start <= run.end and run.start <= real.end(start):
            yield msg("{fact} This run lacks it.", fact=_fact(real))


def _fact(task: Task) -> Message:
    if task.presumed:
        return msg('Task "{task}" is presumed to take {dates}.', task=task.task, dates=_dates(task))
    return msg('Task "{task}" is reported to take {dates}.', task=task.task, dates=_dates(task))


def _dates(task: Task) -> Message:
    if task.pinned_start is None:
        return msg("no dates")
    return msg("{start} to {end}", start=task.pinned_start, end=task.end(task.pinned_start))
