"""Which row of today's task list is which task of an earlier run.

A named row is the task of that name. An unnamed row is named after its place in the list, which
changes as rows come and go, so it is known by its unit and length instead.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import NamedTuple

from vazante.schemas.errors import listing
from vazante.schemas.messages import Message, msg
from vazante.schemas.plant import name_key
from vazante.schemas.task import Task

Key = Callable[[Task], Hashable]


class _Group(NamedTuple):
    """The rows and the old tasks that are still unmatched, and that a key cannot tell apart."""

    rows: list[Task]
    old: list[Task]


@dataclass
class Matches:
    """The old task that each row is, by the row's name in the file."""

    old: dict[str, Task] = field(default_factory=dict)
    doubts: list[Message] = field(default_factory=list)  # rows that could not be matched safely
    guesses: list[Message] = field(default_factory=list)  # matches that the user should know of


def match(rows: Sequence[Task], old: Sequence[Task]) -> Matches:
    """Match rows to old tasks, whose `state` says which have begun or can no longer move."""
    matcher = _Matcher(rows, old)
    matcher.by_name()
    matcher.by_every_column()
    matcher.by_unit_and_length()
    matcher.by_unit()
    return matcher.found


class _Matcher:
    def __init__(self, rows: Sequence[Task], old: Sequence[Task]) -> None:
        self.rows, self.old, self.found = list(rows), list(old), Matches()

    def by_name(self) -> None:
        named = [row for row in self.rows if not row.unnamed]
        for group in _groups(named, self.old, _name):
            self._pair(group.rows[0], group.old[0])

    def by_every_column(self) -> None:
        for group in self._unnamed_groups(_every_column):
            if len(group.rows) == len(group.old):  # alike but for their links, so in their order
                self._pair_in_order(group)

    def by_unit_and_length(self) -> None:
        """This also matches a row that has just been given a name, or has lost its name."""
        for group in self._unnamed_groups(_unit_and_length):
            self._pair_if_sure(group)
        for row_is_unnamed in (False, True):
            rows = [row for row in self.rows if row.unnamed == row_is_unnamed]
            old = [
                task
                for task in self.old
                if task.unnamed != row_is_unnamed and not (task.dropped or task.carried)
            ]
            for group in _groups(rows, old, _unit_and_length):
                if self._pair_if_sure(group) and group.old[0].state:
                    self._guess(group.rows[0], group.old[0])

    def _pair_if_sure(self, group: _Group) -> bool:
        """Pair a group, unless it matters which row is which. Work that is all free is alike."""
        listed = [task for task in group.old if not task.dropped]
        group = _Group(group.rows, listed or group.old)
        if any(task.state for task in group.old) and not len(group.rows) == len(group.old) == 1:
            self._doubt(group)
            return False
        self._pair_in_order(group)
        return True

    def by_unit(self) -> None:
        """A row of another length is an edit, unless it could as well be new work."""
        for rows, old in self._unnamed_groups(lambda task: frozenset(task.units)):
            old = [task for task in old if not (task.dropped or task.carried)]
            if not any(task.state for task in old):
                self._pair_in_order(_Group(rows, old))
            elif len(rows) == len(old) == 1 and old[0].state != "finished":
                self._pair(rows[0], old[0])
                self._guess(rows[0], old[0])
            else:
                self._doubt(_Group(rows, old))

    def _unnamed_groups(self, key: Key) -> list[_Group]:
        rows, old = ([task for task in tasks if task.unnamed] for tasks in (self.rows, self.old))
        return _groups(rows, old, key)

    def _pair(self, row: Task, old: Task) -> None:
        self.found.old[row.task] = old
        self._set_aside(_Group([row], [old]))

    def _pair_in_order(self, group: _Group) -> None:
        for row, old in zip(group.rows, group.old, strict=False):
            self._pair(row, old)

    def _set_aside(self, group: _Group) -> None:
        names, ids = {row.task for row in group.rows}, {task.id for task in group.old}
        self.rows = [row for row in self.rows if row.task not in names]
        self.old = [task for task in self.old if task.id not in ids]

    def _guess(self, row: Task, old: Task) -> None:
        text = msg(
            'The row of {days} days on {unit} is taken to be "{task}", which starts on {start}. '
            'If it is other work, give both a row, and name that one "{task}".',
            days=row.days,
            unit=row.unit,
            task=old.task,
            start=old.pinned_start,
        )
        if old.pinned_start:
            self.found.guesses.append(text)

    def _doubt(self, group: _Group) -> None:
        self._set_aside(group)
        old = (f'"{task.task}" ({task.pinned_start or "-"}, {task.days} d)' for task in group.old)
        self.found.doubts.append(
            msg(
                "The rows for {unit} have changed, and without names it is not clear which of "
                "these tasks they are: {tasks}. Add a column task. Give a row one of those names "
                "if it is that work, and a new name if it is not.",
                unit=group.rows[0].unit,
                tasks=listing(old, 20),
            )
        )


def _groups(rows: Iterable[Task], old: Iterable[Task], key: Key) -> list[_Group]:
    """The groups that have both a row and an old task."""
    groups: dict[Hashable, _Group] = defaultdict(lambda: _Group([], []))
    for row in rows:
        groups[key(row)].rows.append(row)
    for task in old:
        groups[key(task)].old.append(task)
    return [group for group in groups.values() if group.rows and group.old]


def _repeat(task: Task) -> str:
    """`#2` for the second repeat. Work that comes to repeat stays its own first repeat."""
    _, mark, number = task.task.rpartition("#")
    return f"#{number}" if mark and number.isdecimal() and number != "1" else ""


def _name(task: Task) -> Hashable:
    return name_key(task.task.removesuffix("#1"))


def _unit_and_length(task: Task) -> Hashable:
    return frozenset(task.units), task.listed_days, _repeat(task)


def _every_column(task: Task) -> Hashable:
    window = task.earliest_start, task.latest_end, task.fixed_start
    return _unit_and_length(task), window, task.crews, task.derate, task.kind


def as_matched(
    rows: Sequence[Task], matches: Matches, taken: Collection[str], rename: bool = True
) -> list[Task]:
    """The rows with their old tasks' ids. An unnamed row keeps its old name too.

    A new unnamed row gets a name that neither another row nor anything `taken` has.
    """
    names = {row.task: row.task for row in rows if not (rename and row.unnamed)}
    used = {name_key(name) for name in names}
    for row in rows:
        old = matches.old.get(row.task)
        if row.task not in names and old and name_key(old.task) not in used:
            names[row.task] = old.task
            used.add(name_key(old.task))
    used |= {name_key(name) for name in taken}
    for row in rows:
        if row.task not in names:
            names[row.task] = next(name for name in _names_for(row) if name_key(name) not in used)
            used.add(name_key(names[row.task]))
    return [
        replace(
            row.relinked(names),
            task=names[row.task],
            task_id=matches.old[row.task].id if row.task in matches.old else None,
        )
        for row in rows
    ]


def _names_for(row: Task) -> Iterator[str]:
    yield row.task
    yield from (f"{row.unit}-{number}{_repeat(row)}" for number in count(2))
