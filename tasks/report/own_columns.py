"""The user's own columns of the task list, as they come back in tables and files."""

import re
from collections.abc import Iterable

from vazante.schemas.task import Task
from vazante.tasks.ingest.exported import beside_ours, own_headers
from vazante.tasks.report.words import Words

_UNFIT = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_FIRST_PICTURE = 0x2400  # of Unicode's pictures of the control characters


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


def visible(text: str) -> str:
    """Text for XML, a page or a calendar, which cannot hold control characters: ESC becomes ␛."""
    return _UNFIT.sub(lambda found: _picture(ord(found.group())), text.replace("\r\n", "\n"))


def _picture(code: int) -> str:
    return chr(_FIRST_PICTURE + code) if code < ord(" ") else "␡" if code == 0x7F else "\ufffd"


def cut_to(most: int, text: str) -> str:
    """Text of at most so many UTF-16 units, as Microsoft's programs count. A cut shows as …."""
    units = text.encode("utf-16-le", "replace")
    if len(units) <= 2 * most:
        return text
    return units[: 2 * (most - 1)].decode("utf-16-le", "ignore") + "…"
