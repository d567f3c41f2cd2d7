"""The rules that bind one task: its length and units, and its dates."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial

from vazante.schemas.calendars import WEEKDAYS
from vazante.schemas.case import Case
from vazante.schemas.messages import Message, msg
from vazante.schemas.study import Study
from vazante.schemas.task import Task
from vazante.tasks.check.breach import Breach, Placed

_WEEKDAY_NAMES = (
    msg("Monday"),
    msg("Tuesday"),
    msg("Wednesday"),
    msg("Thursday"),
    msg("Friday"),
    msg("Saturday"),
    msg("Sunday"),
)


def unscheduled(case: Case, placed: dict[str, Placed]) -> Iterator[Breach]:
    """Every task has dates, unless it is deferred or optional."""
    for task in case.tasks:
        if task.task not in placed and task.state != "deferred" and not task.is_optional:
            text = msg('Task "{task}" is not scheduled.', task=task.task)
            yield Breach(frozenset([task.task]), text, forced_by_facts=False)


def as_listed(one: Placed) -> Iterator[Breach]:
    """A task keeps its length, its units and its pinned start. No fact excuses other ones."""
    task, length = one.task, (one.end - one.start).days + 1
    breach = partial(Breach, frozenset([one.name]), forced_by_facts=False)
    if length != (listed := _calendar_days(task, one.start)):
        yield breach(_wrong_length(one, length, listed))
    if one.units != set(task.units):
        unit = task.unit or msg("no unit")
        yield breach(msg('Task "{task}" must take {unit}.', task=one.name, unit=unit))
    if task.pinned_start and one.start != task.pinned_start:
        yield breach(
            msg(
                'Task "{task}" starts on {start}, though it is pinned to {pinned}.',
                task=one.name,
                start=one.start,
                pinned=task.pinned_start,
            )
        )
    if task.state == "deferred":
        yield breach(msg('Task "{task}" is deferred, yet has dates.', task=one.name))


def _wrong_length(one: Placed, length: int, listed: int) -> Message:
    task = one.task
    if task.pinned_start or (task.calendar is None and task.hours is None):
        return msg(
            'Task "{task}" lasts {length} days, not {days}.',
            task=one.name,
            length=length,
            days=listed,
        )
    return msg(
        'Task "{task}" ends on {end}, but work of {length} from {start} ends on {due}.',
        task=one.name,
        end=one.end,
        length=task.length_as_listed,
        start=one.start,
        due=one.start + timedelta(listed - 1),
    )


def _calendar_days(task: Task, start: date) -> int:
    """The days that a task must last: counted one by one, and not as the solvers count them."""
    if task.calendar is None or task.pinned_start:
        return task.days
    passed = worked = 0
    while worked < task.days:
        if task.calendar.works_on(start + timedelta(passed)):
            worked += 1
        passed += 1
    return passed


def window(study: Study, one: Placed) -> Iterator[Breach]:
    """A task lies within the horizon and its own dates, and starts after the freeze.

    Work that began before the horizon answers only for its days from then on.
    """
    task, start, end = one.task, one.start, one.end
    began_earlier = one.began_before(study.start)
    last_day = min(max(task.latest_end or study.end, study.end), study.last_day)
    if task.has_begun:  # an overrun may reach into the tail
        last_day = study.last_day
    if (start < study.start and not began_earlier) or end > last_day:
        text = msg(
            'Task "{task}" ({start} to {end}) leaves the horizon.',
            task=one.name,
            start=start,
            end=end,
        )
        yield Breach.by([one], text)
    if not began_earlier:
        yield from _first_start(study, one)
        yield from _last_start(one)
    if task.latest_end and end > task.latest_end and not (began_earlier and end < study.start):
        text = msg(
            'Task "{task}" ends on {end}, after latest_end {last}.',
            task=one.name,
            end=end,
            last=task.latest_end,
        )
        yield Breach.by([one], text)
    if task.fixed_start and start != task.fixed_start and not began_earlier:
        text = msg(
            'Task "{task}" starts on {start}, not on fixed_start {fixed}.',
            task=one.name,
            start=start,
            fixed=task.fixed_start,
        )
        yield Breach.by([one], text)


def _first_start(study: Study, one: Placed) -> Iterator[Breach]:
    task, start = one.task, one.start
    if task.earliest_start and start < task.earliest_start:
        text = msg(
            'Task "{task}" starts on {start}, before earliest_start {first}.',
            task=one.name,
            start=start,
            first=task.earliest_start,
        )
        yield Breach.by([one], text)
    if task.interval_begins and start < task.interval_begins and not task.has_begun:
        text = msg(
            'Task "{task}" starts on {start}, which is not after last_done {last}.',
            task=one.name,
            start=start,
            last=task.last_done,
        )
        yield Breach.by([one], text)
    if task.not_before and start < task.not_before and start != task.noticed_start:
        facts = {"task": one.name, "start": start, "first": task.not_before}
        if study.rules.notice_days > study.replan.freeze_days:
            text = msg(
                'Task "{task}" starts on {start}; notice_days allows a new start from {first}.',
                **facts,
            )
        else:
            text = msg(
                'Task "{task}" starts on {start}, before the freeze\'s end {first}.', **facts
            )
        yield Breach.by([one], text)


def _last_start(one: Placed) -> Iterator[Breach]:
    """A task starts before its interval or its running hours run out."""
    task, start = one.task, one.start
    if task.last_done and task.max_gap_days is not None:
        gap = (start - task.last_done).days - 1
        if gap > task.max_gap_days:
            text = msg(
                'Task "{task}" starts {gap} whole days after last_done {last}, with max_gap_days '
                "{most}.",
                task=one.name,
                gap=gap,
                last=task.last_done,
                most=task.max_gap_days,
            )
            yield Breach.by([one], text)
    if task.due_start and start > task.due_start:
        text = msg(
            'Task "{task}" starts on {start}, though its due_hours run out on {last}.',
            task=one.name,
            start=start,
            last=task.due_start,
        )
        yield Breach.by([one], text)


def start_day(study: Study, one: Placed) -> Iterator[Breach]:
    """A task starts on a working day of its calendar; and of the study, unless it is a guest."""
    if one.began_before(study.start):
        return
    if one.task.calendar and not one.task.works_on(one.start):
        text = msg(
            'Task "{task}" starts on {start}, a day off of calendar "{calendar}".',
            task=one.name,
            start=one.start,
            calendar=one.task.calendar.name,
        )
        yield Breach.by([one], text)
    if one.task.during:
        return
    weekday = one.start.weekday()
    if WEEKDAYS[weekday] not in (study.rules.start_weekdays or WEEKDAYS):
        text = msg(
            'Task "{task}" starts on {weekday} {start}, which is not among start_weekdays.',
            task=one.name,
            weekday=_WEEKDAY_NAMES[weekday],
            start=one.start,
        )
        yield Breach.by([one], text)
    if one.start in study.rules.holidays:
        text = msg(
            'Task "{task}" starts on {start}, one of the holidays.', task=one.name, start=one.start
        )
        yield Breach.by([one], text)
