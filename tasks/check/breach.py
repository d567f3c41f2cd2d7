"""What the checker reads and what it finds: tasks with dates, and broken rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

from vazante.schemas.messages import Message
from vazante.schemas.notes import Note, broken, warning
from vazante.schemas.task import Task


@dataclass(frozen=True)
class Placed:
    """A task, with the dates and units that the schedule gives it."""

    task: Task
    start: date
    end: date
    units: frozenset[str]

    @property
    def name(self) -> str:
        return self.task.task

    @property
    def pinned(self) -> bool:
        """Whether it is a fact: finished, running, frozen or pinned."""
        return self.task.pinned_start is not None

    def began_before(self, day: date) -> bool:
        """Whether it is a fact that it began before this day."""
        return self.pinned and self.start < day

    def days(self) -> list[date]:
        return [self.start + timedelta(n) for n in range((self.end - self.start).days + 1)]


@dataclass(frozen=True)
class Breach:
    """A broken rule."""

    tasks: frozenset[str]  # those that take part; with none, known outages alone pass a limit
    text: Message
    # Whether pinned work and known outages would break the rule on the same days, and by as much,
    # with no free task at all.
    forced_by_facts: bool

    @classmethod
    def by(cls, involved: Sequence[Placed], text: Message) -> Self:
        """A breach to which each of these tasks adds, so facts force it only if all are pinned."""
        names = frozenset(one.name for one in involved)
        return cls(names, text, forced_by_facts=all(one.pinned for one in involved))

    @property
    def note(self) -> Note:
        return broken(self.text) if self.tasks else warning(self.text)
