"""The rules that may bend, and how far a schedule bends each.

A bend's *size* is on the scale by which cures are ranked: a day by which a date or a gap is missed
counts 1. Its *depth* settles ties: the days of units, crew or starts beyond a shared rule, and the
days by which a task comes too soon after one that it no longer follows.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Case, Floats, Ints, Task
from vazante.schemas.errors import listing
from vazante.schemas.messages import Message, msg
from vazante.schemas.study import WEEKDAYS, Crew, Limit
from vazante.tasks.replan.bending.defer import with_firm_rules
from vazante.tasks.schedule.diagnosis.requirements import DATE_MOVED, LINK_CLEARED, RULE_RAISED
from vazante.tasks.schedule.diagnosis.task_requirements import move_date, narrow_gap, unlink
from vazante.tasks.schedule.model.rules import SharedRule, lower_for_bending, successions


class Bend(NamedTuple):
    """One rule that a schedule's free tasks break."""

    tasks: list[str]  # the free ones that take part
    size: float
    depth: float
    texts: list[Message]  # what had to be done, for each spell of days


class Link(NamedTuple):
    """An `after` with a free task at one end or both."""

    before: Task
    task: Task

    @property
    def lag(self) -> int:
        return self.before.days + self.task.min_gap_days

    @property
    def most_narrowed(self) -> int:
        """The days that can come off the gap before it is less to clear the link."""
        return min(self.task.min_gap_days, LINK_CLEARED // DATE_MOVED)

    @property
    def has_depth(self) -> bool:
        """Once the follower has begun, the order is lost, and no date mends it in part."""
        return not self.task.has_begun


class Bendable:
    """A case as a `problem` of its firm rules, beside the rules that may bend.

    The problem holds the resources of the `shared_rules` too, but they may be exceeded.
    """

    def __init__(self, case: Case) -> None:
        self.study = case.study
        firm = with_firm_rules(case)
        any_day = case.study.rules.model_copy(update={"start_weekdays": None, "holidays": []})
        study = firm.study.model_copy(update={"rules": any_day})
        self.problem, self.shared_rules = lower_for_bending(replace(firm, study=study))
        self.free = [task for task in case.tasks if not task.pinned_start]
        self.number = {name: number for number, name in enumerate(self.problem.names)}
        self.links = [
            Link(before, task)
            for before, task in successions(case)
            if not (before.pinned_start and task.pinned_start)
        ]
        weekdays, dates = self.study.rules.start_weekdays or WEEKDAYS, self.study.dates
        self._days_off = {
            "start_weekdays": np.array([WEEKDAYS[day.weekday()] not in weekdays for day in dates]),
            "holidays": np.array([day in self.study.rules.holidays for day in dates]),
        }

    def start_sizes(self) -> Floats:
        """Tasks × days: how far each start bends the task's own dates and the working days."""
        sizes = np.zeros(self.problem.allowed.shape)
        for number, task in enumerate(self.free):
            for days in self._dates_missed(task).values():
                sizes[number] += DATE_MOVED * abs(days)
            if not task.during:
                sizes[number] += RULE_RAISED * sum(self._days_off.values())
        return sizes

    def bends(self, starts: Ints) -> list[Bend]:
        """Each rule that these starts bend."""
        return [*self._of_tasks(starts), *self._of_links(starts), *self._of_shared_rules(starts)]

    def _dates_missed(self, task: Task) -> dict[str, Ints]:
        """For each date of a task, and each start: the days by which that date must move."""
        day, day_of, missed = np.arange(self.study.days), self.study.day_of, {}
        if task.earliest_start:
            missed["earliest_start"] = np.minimum(day - day_of(task.earliest_start), 0)
        if task.latest_end:
            missed["latest_end"] = np.maximum(day + task.days - 1 - day_of(task.latest_end), 0)
        if task.fixed_start:
            missed["fixed_start"] = day - day_of(task.fixed_start)
        return missed

    def _of_tasks(self, starts: Ints) -> Iterator[Bend]:
        for task, start in zip(self.free, starts, strict=True):
            for column, by_start in self._dates_missed(task).items():
                if days := int(by_start[start]):
                    edit = move_date(task, column, direction=int(np.sign(days)), days=abs(days))
                    yield Bend([task.task], DATE_MOVED * abs(days), 0, [edit.text])
            for key, is_off in self._days_off.items():
                if is_off[start] and not task.during:
                    text = msg('lift {key} for "{task}" alone', key=key, task=task.task)
                    yield Bend([task.task], RULE_RAISED, 0, [text])

    def _of_links(self, starts: Ints) -> Iterator[Bend]:
        def start(task: Task) -> int:
            pinned = task.pinned_start
            return self.study.day_of(pinned) if pinned else int(starts[self.number[task.task]])

        for link in self.links:
            too_soon = start(link.before) + link.lag - start(link.task)
            names = [task.task for task in link if not task.pinned_start]
            if too_soon > link.most_narrowed:
                yield Bend(names, LINK_CLEARED, too_soon * link.has_depth, [unlink(link.task).text])
            elif too_soon > 0:
                yield Bend(names, DATE_MOVED * too_soon, 0, [narrow_gap(link.task, too_soon).text])

    def _of_shared_rules(self, starts: Ints) -> Iterator[Bend]:
        used = self.problem.used(starts)
        for shared in self.shared_rules:
            beyond = (used[shared.resource] - shared.left.clip(0)).clip(0)
            if not beyond.any():
                continue
            days, texts = np.flatnonzero(beyond), []
            for spell in np.split(days, 1 + np.flatnonzero(np.diff(days) > 1)):
                most_beyond = round((used[shared.resource] - shared.left)[spell].max())
                text = msg(
                    "{change} for {tasks} alone, from {first} to {last}",
                    change=self._raised(shared, most_beyond),
                    tasks=listing(f'"{name}"' for name in self._users(shared, starts, spell)),
                    first=self.study.date_of(spell[0]),
                    last=self.study.date_of(spell[-1]),
                )
                texts.append(text)
            depth = float(beyond.sum())
            yield Bend(self._users(shared, starts, days), max(depth, RULE_RAISED), depth, texts)

    def _users(self, shared: SharedRule, starts: Ints, days: Ints) -> list[str]:
        """The free tasks that hold some of a rule's resource on any of these days."""
        problem, names = self.problem, []
        for task, resource, days_held, profile in problem.uses.tolist():
            held = days[(days >= starts[task]) & (days < starts[task] + days_held)]
            if resource == shared.resource and problem.profiles[profile, held].any():
                names.append(problem.names[task])
        return names

    def _raised(self, shared: SharedRule, by: int) -> Message:
        rule, rules = shared.rule, self.study.rules
        if isinstance(rule, Crew):
            return msg('raise the size of crew "{crew}" by {more}', crew=rule.name, more=by)
        if isinstance(rule, Limit) and rule in rules.limits:
            return msg(
                'raise max_out of limit "{limit}" from {old} to {new}',
                limit=rule.name,
                old=rule.max_out,
                new=rule.max_out + by,
            )
        key = "max_units_out" if rule else "max_starts_per_day"
        old = getattr(rules, key)
        return msg("raise {key} from {old} to {new}", key=key, old=old, new=old + by)
