"""The rules that may bend, and how far a schedule bends each.

A bend's *size* is on the scale by which cures are ranked: a day by which a date or a gap is missed
counts 1. Its *depth* settles ties: the days of units, crew or starts beyond a shared rule, and the
days by which a task comes too soon after one that it no longer follows.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vazante.schemas.calendars import WEEKDAYS
from vazante.schemas.case import Case, Floats, Ints
from vazante.schemas.errors import listing
from vazante.schemas.messages import Message, msg
from vazante.schemas.study import Crew, Limit
from vazante.schemas.task import Link, Task
from vazante.tasks.replan.bending.defer import with_firm_rules
from vazante.tasks.schedule.diagnosis.link_requirements import (
    clear_max_days,
    lower_min_days,
    max_reduction,
    raise_max_days,
    unlink,
    widen_gap,
)
from vazante.tasks.schedule.diagnosis.requirements import (
    DATE_MOVED,
    LINK_CLEARED,
    RULE_RAISED,
    Edit,
    priority_ranks,
)
from vazante.tasks.schedule.diagnosis.task_requirements import move_date, pass_due
from vazante.tasks.schedule.model.rules import SharedRule, lower_for_bending
from vazante.tasks.schedule.model.timing import binding_links, finishes, moments


class Bend(NamedTuple):
    """One rule that a schedule's free tasks break."""

    tasks: list[str]  # the free ones that take part
    size: float
    depth: float
    texts: list[Message]  # what had to be done, for each spell of days
    rank: int = 0  # of the priority of the task whose rule it is; 0 for the lowest, or for none


class Gap(NamedTuple):
    """The least or the most days of a link that has a free task at one end or both.

    Its *shortfall* is the days by which it is missed: the sum of its `terms` at the tasks' starts.
    """

    task: Task  # that the link leads to
    link: Link
    is_most: bool
    terms: dict[str, Ints]  # for each free task: what it adds to the shortfall, by start
    constant: int

    @property
    def most_eased(self) -> int:
        """The days by which the gap can give before it is less to clear it."""
        most = LINK_CLEARED // DATE_MOVED
        return most if self.is_most else min(max_reduction(self.link), most)

    @property
    def has_depth(self) -> bool:
        """Once the follower has begun, the order is lost, and no date mends it in part."""
        return self.is_most or not self.task.has_begun

    def eased(self, days: int) -> Message:
        return (raise_max_days if self.is_most else lower_min_days)(self.task, self.link, days).text

    def cleared(self) -> Message:
        return (clear_max_days if self.is_most else unlink)(self.task, self.link).text


def _gaps(case: Case) -> Iterator[Gap]:
    for before, task, link in binding_links(case):
        if before.pinned_start and task.pinned_start:
            continue
        first = moments(before, case.study, link.from_finish)
        second = moments(task, case.study, link.to_finish)
        # Too soon, by min_days - (second - first).
        terms, pinned = _free_and_pinned([(before, first), (task, -second)])
        yield Gap(task, link, is_most=False, terms=terms, constant=pinned + link.min_days)
        if link.max_days is not None:
            # Too late, by (second - first) - max_days.
            terms, pinned = _free_and_pinned([(before, -first), (task, second)])
            yield Gap(task, link, is_most=True, terms=terms, constant=pinned - link.max_days)


def _free_and_pinned(terms: list[tuple[Task, Ints]]) -> tuple[dict[str, Ints], int]:
    """The terms of the free tasks by name, and the sum of those of the pinned ones."""
    free = {task.task: by_start for task, by_start in terms if not task.pinned_start}
    return free, sum(by_start.item() for task, by_start in terms if task.pinned_start)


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
        self.gaps = list(_gaps(case))
        self.ranks = priority_ranks(case.tasks)
        weekdays, dates = self.study.rules.start_weekdays or WEEKDAYS, self.study.dates
        self._days_off = {
            "start_weekdays": np.array([WEEKDAYS[day.weekday()] not in weekdays for day in dates]),
            "holidays": np.array([day in self.study.rules.holidays for day in dates]),
        }

    def start_sizes(self) -> Floats:
        """Tasks × days: how far each start bends the task's own dates and the working days."""
        sizes = np.zeros((len(self.free), self.study.days))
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
            missed["latest_end"] = np.maximum(
                finishes(task, self.study) - 1 - day_of(task.latest_end), 0
            )
        if task.fixed_start:
            missed["fixed_start"] = day - day_of(task.fixed_start)
        if task.interval_ends:
            missed["max_gap_days"] = np.maximum(day - day_of(task.interval_ends), 0)
        if task.due_start:
            missed["due_hours"] = np.maximum(day - day_of(task.due_start), 0)
        return missed

    def _of_tasks(self, starts: Ints) -> Iterator[Bend]:
        for task, start in zip(self.free, starts, strict=True):
            for column, by_start in self._dates_missed(task).items():
                if days := int(by_start[start]):
                    text = _moved(task, column, days).text
                    yield Bend(
                        [task.task], DATE_MOVED * abs(days), 0, [text], self.ranks[task.task]
                    )
            for key, is_off in self._days_off.items():
                if is_off[start] and not task.during:
                    text = msg('lift {key} for "{task}" alone', key=key, task=task.task)
                    yield Bend([task.task], RULE_RAISED, 0, [text], self.ranks[task.task])

    def _of_links(self, starts: Ints) -> Iterator[Bend]:
        for gap in self.gaps:
            parts = (by_start[starts[self.number[name]]] for name, by_start in gap.terms.items())
            shortfall, rank = int(gap.constant + sum(parts)), self.ranks.get(gap.task.task, 0)
            if shortfall > gap.most_eased:
                yield Bend(
                    list(gap.terms), LINK_CLEARED, shortfall * gap.has_depth, [gap.cleared()], rank
                )
            elif shortfall > 0:
                yield Bend(list(gap.terms), DATE_MOVED * shortfall, 0, [gap.eased(shortfall)], rank)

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
            span = problem.span(task, starts[task], 0, days_held)
            held = days[(days >= span.start) & (days < span.stop)]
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


def _moved(task: Task, column: str, days: int) -> Edit:
    if column == "max_gap_days":
        return widen_gap(task, days)
    if column == "due_hours":
        return pass_due(task, days)
    return move_date(task, column, direction=int(np.sign(days)), days=abs(days))
