"""Where each task stands, from its plan and the logbook."""

from datetime import timedelta

from vazante.schemas.study import Study
from vazante.schemas.task import Task
from vazante.tasks.record.logbook import Logbook
from vazante.tasks.record.pins import pins
from vazante.tasks.record.progress import progress_of
from vazante.tasks.record.state import as_it_stands, as_listed


class TaskStates:
    """The state of tasks on the logbook's as-of date."""

    def __init__(self, study: Study, book: Logbook, freeze_days: int) -> None:
        self.study, self.book, self.pins = study, book, pins(book)
        self.freeze_end = book.as_of + timedelta(freeze_days)

    def of(self, task: Task, old: Task | None) -> Task:
        freeze_end = self.freeze_end
        if old and old.carried and old.pinned_start and old.pinned_start < self.study.start:
            freeze_end = max(freeze_end, self.study.start)  # another horizon sets that start
        done, pin = progress_of(self.book, task.id), self.pins.get(task.id)
        return as_it_stands(task, old, done, self.book.as_of, freeze_end, pin)

    def of_old(self, old: Task) -> Task:
        return self.of(as_listed(old), old)
