"""The user's own columns of the task list, as they come back in tables and files."""

from collections.abc import Iterable

from vazante.schemas.task import Task
from vazante.tasks.ingest.exported import beside_ours, own_headers
from vazante.tasks.report.words import Words


class OwnColumns:
    """The own columns of some tasks, to follow ours in a table."""

    def __init__(self, tasks: Iterable[Task]) -> None:
        self.headers = own_headers(tasks)

    def after(self, ours: list[str], w: Words) -> list[str]:
        """A whole header: ours, and then the user's."""
        return [*ours, *beside_ours(self.headers, ours, w.lang)]

    def cells(self, task: Task | None) -> list[str]:
        own = task.own_columns if task else {}
        return [own.get(header) or "" for header in self.headers]


def own_lines(task: Task | None) -> list[str]:
    """Each own cell that holds anything, after its header."""
    return [f"{key}: {cell}" for key, cell in (task.own_columns if task else {}).items() if cell]
