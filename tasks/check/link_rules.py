"""The rules that tie a task to others: `after`, the table of links, and `during`."""

from collections.abc import Iterator, Mapping
from datetime import timedelta

from vazante.schemas.messages import Message, msg
from vazante.schemas.study import Study
from vazante.schemas.task import Link, Task
from vazante.tasks.check.breach import Breach, Placed


def links(study: Study, one: Placed, placed: dict[str, Placed]) -> Iterator[Breach]:
    """The days between linked tasks lie within the link's bounds. One with no dates binds none."""
    if one.began_before(study.start):
        return
    for link in one.task.all_links:
        if before := placed.get(link.before):
            first = before.end + timedelta(1) if link.from_finish else before.start
            second = one.end + timedelta(1) if link.to_finish else one.start
            days = (second - first).days
            if days < link.min_days or (link.max_days is not None and days > link.max_days):
                yield Breach.by([one, before], _broken(link, one, before, days))


def _broken(link: Link, one: Placed, before: Placed, days: int) -> Message:
    names = {"task": one.name, "before": before.name}
    is_short = days < link.min_days
    if link.source == "turn":
        return msg(
            'Task "{task}" must start after "{before}" ends on {end}, since they go out in turn.',
            **names,
            end=before.end,
        )
    if link.source == "links":
        return msg(
            'The {type} link from "{before}" to "{task}" spans {days} days, with {key} {bound}.',
            **names,
            type=link.type,
            days=days,
            key="min_days" if is_short else "max_days",
            bound=link.min_days if is_short else link.max_days,
        )
    if is_short:
        return msg(
            'Task "{task}" must start after "{before}" ends on {end}, with min_gap_days {gap}.',
            **names,
            end=before.end,
            gap=link.min_days,
        )
    return msg(
        'Task "{task}" starts {gap} whole days after "{before}" ends, with max_gap_days {most}.',
        **names,
        gap=days,
        most=link.max_days,
    )


def nesting(
    study: Study, one: Placed, placed: dict[str, Placed], tasks: Mapping[str, Task]
) -> Iterator[Breach]:
    """A task lies within the one in its `during`, which therefore is not skipped."""
    name = one.task.during or ""
    first = study.start if one.began_before(study.start) else one.start
    if first > one.end or name not in tasks:
        return
    text = msg('Task "{task}" must lie during "{host}".', task=one.name, host=name)
    if host := placed.get(name):
        if first < host.start or one.end > host.end:
            yield Breach.by([one, host], text)
    elif tasks[name].is_optional:
        yield Breach.by([one], text)


def required_parts(
    one: Placed, placed: dict[str, Placed], tasks: Mapping[str, Task]
) -> Iterator[Breach]:
    """A task has no dates while one of its row, on which the row's rules rest, is skipped."""
    for name in one.task.requires:
        if name not in placed and name in tasks and tasks[name].is_optional:
            text = msg(
                'Task "{task}" has dates, though "{other}" is skipped. The rules of their row '
                "allow it only if that is done too.",
                task=one.name,
                other=name,
            )
            yield Breach.by([one], text)


def on_deferred(study: Study, one: Placed, deferred: set[str]) -> Iterator[Breach]:
    """A task has no dates while one that it follows or lies during is deferred."""
    follows = () if one.began_before(study.start) else one.task.all_links
    for other in sorted(deferred & {*(link.before for link in follows), one.task.during or ""}):
        text = msg(
            'Task "{task}" has dates, though it depends on "{other}", which is deferred.',
            task=one.name,
            other=other,
        )
        yield Breach.by([one], text)
