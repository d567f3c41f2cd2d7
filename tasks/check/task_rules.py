"""The rules that bind one task: its length and units, its dates, and its links to others."""

from collections.abc import Iterator
from functools import partial

from vazante.schemas.case import Case
from vazante.schemas.messages import msg
from vazante.schemas.study import WEEKDAYS, Study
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
    """Every task has dates, unless it is deferred."""
    for task in case.tasks:
        if task.task not in placed and task.state != "deferred":
            text = msg('Task "{task}" is not scheduled.', task=task.task)
            yield Breach(frozenset([task.task]), text, forced_by_facts=False)


def as_listed(one: Placed) -> Iterator[Breach]:
    """A task keeps its length, its units and its pinned start. No fact excuses other ones."""
    task, length = one.task, (one.end - one.start).days + 1
    breach = partial(Breach, frozenset([one.name]), forced_by_facts=False)
    if length != task.days:
        yield breach(
            msg(
                'Task "{task}" lasts {length} days, not {days}.',
                task=one.name,
                length=length,
                days=task.days,
            )
        )
    if one.units != set(task.units):
        yield breach(msg('Task "{task}" must take {unit}.', task=one.name, unit=task.unit))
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
        yield from _first_start(one)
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


def _first_start(one: Placed) -> Iterator[Breach]:
    task, start = one.task, one.start
    if task.earliest_start and start < task.earliest_start:
        text = msg(
            'Task "{task}" starts on {start}, before earliest_start {first}.',
            task=one.name,
            start=start,
            first=task.earliest_start,
        )
        yield Breach.by([one], text)
    if task.not_before and start < task.not_before:
        text = msg(
            'Task "{task}" starts on {start}, before the freeze\'s end {first}.',
            task=one.name,
            start=start,
            first=task.not_before,
        )
        yield Breach.by([one], text)


def links(
    study: Study, one: Placed, placed: dict[str, Placed], deferred: set[str]
) -> Iterator[Breach]:
    """A task follows the one in its `after`, and lies within the one in its `during`."""
    task = one.task
    before, host = placed.get(task.after or ""), placed.get(task.during or "")
    began_earlier = one.began_before(study.start)
    if before and not began_earlier and (one.start - before.end).days - 1 < task.min_gap_days:
        text = msg(
            'Task "{task}" must start after "{before}" ends on {end}, with min_gap_days {gap}.',
            task=one.name,
            before=before.name,
            end=before.end,
            gap=task.min_gap_days,
        )
        yield Breach.by([one, before], text)
    first = study.start if began_earlier else one.start
    if host and first <= one.end and (first < host.start or one.end > host.end):
        text = msg('Task "{task}" must lie during "{host}".', task=one.name, host=host.name)
        yield Breach.by([one, host], text)
    for other in sorted(deferred & {None if began_earlier else task.after, task.during}):
        text = msg(
            'Task "{task}" has dates, though it depends on "{other}", which is deferred.',
            task=one.name,
            other=other,
        )
        yield Breach.by([one], text)


def start_day(study: Study, one: Placed) -> Iterator[Breach]:
    """A task starts on a working day, unless it lies during another or began earlier."""
    if one.task.during or one.began_before(study.start):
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
