"""The task list set beside the tasks of earlier plans: which is which, and which are over."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date, timedelta
from itertools import count

from vazante.schemas.case import Case
from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.plant import name_key
from vazante.schemas.schedules import Starts
from vazante.schemas.task import Task
from vazante.tasks.record.identity import Matches, as_matched, match
from vazante.tasks.record.past import Past, known_work
from vazante.tasks.record.state import as_listed
from vazante.tasks.record.task_states import TaskStates


class Roster:
    """The list's rows, each with the id of the old task that it is, and the old tasks left over."""

    def __init__(
        self, case: Case, past: Past, states: TaskStates, rename: bool, keep_rows: bool = False
    ) -> None:
        self.case, self.study, self.past, self.states = case, case.study, past, states
        self.notes: list[Note] = []
        self.known = known_work(past, case.study, states.book.as_of)
        self._take_chosen_dates()
        self.stands = {task_id: states.of_old(task) for task_id, task in self.known.items()}
        self.history = [task for task in self.stands.values() if self._is_history(task)]
        over = {task.id for task in self.history}
        self.open = {task_id: task for task_id, task in self.known.items() if task_id not in over}
        rows = list(case.tasks) if keep_rows else self._without_rows_of_history()
        self.matches = self._match(rows)
        paired = {task.id for task in self.matches.old.values()}
        others = [task for task in self.open.values() if task.id not in paired]
        taken = [task.task for task in others if not task.carried]
        self.rows = self._with_ids(as_matched(rows, self.matches, taken, rename))

    def _take_chosen_dates(self) -> None:
        """Give work that had not begun the dates of the run that `--from` names."""
        since = self.past.chosen_from
        for task in self.past.chosen.tasks if self.past.chosen else ():
            own = self.known.get(task.id)
            start = self.states.of_old(own).pinned_start if own else None
            if task.pinned_start and since <= min(task.pinned_start, start or date.max):
                listed = as_listed(own or task)
                self.known[task.id] = listed.pinned_to(task.pinned_start)

    def _is_history(self, task: Task) -> bool:
        start = task.pinned_start
        return task.carried and start is not None and task.end(start) < self.study.start

    def began_earlier(self, task: Task) -> bool:
        """Whether a task, as it stands, began in an earlier horizon."""
        return task.carried and (task.pinned_start or date.max) < self.study.start

    def _without_rows_of_history(self) -> list[Task]:
        """The list, less the rows of finished work whose own dates lie before the horizon."""
        expired = [
            row
            for row in self.case.tasks
            if min(row.latest_end or date.max, row.fixed_start or date.max) < self.study.start
        ]
        done = match(expired, [replace(task, state=None) for task in self.history]).old
        done = {name: task for name, task in done.items() if name not in self._open_names}
        if done:
            text = msg(
                "These tasks were finished before {start}, and their own dates lie before it, so "
                "they are not planned again: {tasks}. Delete their rows, or give them new dates.",
                start=self.study.start,
                tasks=listing(done),
            )
            self.notes.append(warning(text, "work"))
        return [row for row in self.case.tasks if row.task not in done]

    @property
    def _open_names(self) -> set[str]:
        return {task.task for task in self.open.values() if not task.unnamed}

    def _match(self, rows: list[Task]) -> Matches:
        """Match the rows to this horizon's tasks, and then to those that arrive from the last."""
        followed = self.past.followed
        shares_days = followed is not None and followed.end >= self.study.start
        own_ids = {task.id for task in followed.tasks} if followed and shares_days else set()
        own: list[Task] = []
        arriving: list[Task] = []
        for task in self.open.values():
            with_state = replace(task, state=self.stands[task.id].state)
            is_own = task.id in own_ids or not task.carried
            (own if is_own else arriving).append(with_state)
        matches = match(rows, own)

        def cannot_move(task: Task | None) -> bool:
            return task is not None and (task.carried or (task.has_begun or task.state == "pinned"))

        available = {row.task: row for row in rows if not cannot_move(matches.old.get(row.task))}
        for name, task in match(list(available.values()), arriving).old.items():
            if self._can_be(available[name], task):
                self._take_for_leftover(matches, name, task)
        return matches

    def _can_be(self, row: Task, leftover: Task) -> bool:
        """Whether a row can describe work that is left over, and not another job of that name."""
        start = self.stands[leftover.id].pinned_start or date.max
        first = max(row.earliest_start or date.min, row.fixed_start or date.min)
        return set(row.units) == set(leftover.units) and first <= start

    def _take_for_leftover(self, matches: Matches, name: str, leftover: Task) -> None:
        """Make a row and a leftover one task: the one that has begun, or else the row's own."""
        own = matches.old.get(name)
        if own and not self.began_earlier(self.stands[leftover.id]):
            del self.open[leftover.id]
        else:
            matches.old[name] = leftover
            self.open.pop(own.id if own else "", None)
        text = msg(
            'Task "{task}" was not finished by {start}, and its row in the list is taken to be '
            "that same work. To do it once more in this horizon, add a row with another name.",
            task=name,
            start=self.study.start,
        )
        self.notes.append(warning(text, "work"))

    def _with_ids(self, rows: list[Task]) -> list[Task]:
        """Give each new task an id: its name, or its name and horizon where that may be in use."""
        start, taken, found = self.study.start, set(self.known), []
        is_only_horizon = not self.past.earlier and self.past.horizon_starts <= {start}
        for row in rows:
            if row.task_id:
                found.append(replace(row, carried=self.began_earlier(self.stands[row.id])))
                continue
            plain = [row.task] if is_only_horizon else []
            ids = [*plain, f"{row.task}@{start}"]
            numbered = (f"{row.task}@{start}#{number}" for number in count(2))
            task_id = next(each for group in (ids, numbered) for each in group if each not in taken)
            taken.add(task_id)
            found.append(replace(row, task_id=task_id))
        return found

    def unlisted(self, stays: Callable[[Task], bool]) -> list[Task]:
        """The old tasks that have no row and must stay, as they stand, under names of their own."""
        listed, units = {row.id for row in self.rows}, set(self.case.plant.units)
        kept = [
            task
            for task in map(self.stands.__getitem__, self.open)
            if task.id not in listed and set(task.units) <= units and stays(task)
        ]
        names = {row.id: row.task for row in self.rows}
        for task in kept:
            names[task.id] = _unused_name(
                task.task, self.study.start - timedelta(1), names.values()
            )
        # A link is kept only between two tasks that are both still here.
        by_old_name = {task.task: names.get(task.id) for task in self.open.values()}
        kept_names = {task.task for task in kept}

        of_kept = {name: by_old_name.get(name) for name in kept_names}
        return [
            replace(
                self._without_expired_dates(self._on_todays_calendar(task)).relinked(
                    of_kept if task.carried else by_old_name
                ),
                task=names[task.id],
                dropped=not task.carried,
            )
            for task in kept
        ]

    def _on_todays_calendar(self, task: Task) -> Task:
        """Where the study no longer has its calendar, a task keeps the days that this gives it."""
        if task.calendar is None:
            return task
        calendars = {calendar.name: calendar for calendar in self.study.rules.calendars}
        if today := calendars.get(task.calendar.name):
            return replace(task, calendar=today)
        days = task.span(self.study.start)
        return replace(task, calendar=None, hours=None, days=days, planned_days=None)

    def _without_expired_dates(self, task: Task) -> Task:
        """Work that is carried with no dates is not held to those of its old horizon."""
        if task.pinned_start:
            return task
        start = self.study.start
        can_end_by = task.latest_end and task.latest_end >= task.end(start)
        return replace(
            task,
            latest_end=task.latest_end if can_end_by else None,
            fixed_start=task.fixed_start if (task.fixed_start or start) >= start else None,
            last_done=task.last_done if (task.interval_ends or start) >= start else None,
            max_gap_days=task.max_gap_days if (task.interval_ends or start) >= start else None,
            due_start=task.due_start if (task.due_start or start) >= start else None,
        )

    def old_starts(self, tasks: list[Task]) -> Starts:
        """Each task's start in the run that is continued."""
        names = {task.id: task.task for task in tasks}
        chosen = {task.id: task for task in self.past.chosen.tasks} if self.past.chosen else {}
        starts = {}
        for task in self.open.values():
            name = names.get(task.id) or task.task
            start = chosen.get(task.id, task).pinned_start
            if start and (task.id in names or name not in names.values()):
                starts[name] = start
        return starts


def _unused_name(name: str, last_day: date, used: Iterable[str]) -> str:
    """The name, or else the name with the year of the horizon that it comes from."""
    keys = {name_key(each) for each in used}
    names = [name, f"{name} ({last_day.year})"]
    numbered = (f"{name} ({last_day.year}, {number})" for number in count(2))
    return next(each for group in (names, numbered) for each in group if name_key(each) not in keys)


def without_year(name: str) -> str:
    """The name that a carried task had before `_unused_name` added its year."""
    return re.sub(r" \(\d{4}(, \d+)?\)$", "", name)
