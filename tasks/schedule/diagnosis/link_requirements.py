"""The requirements of a link between two tasks: its least days, and its most."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from vazante.schemas.messages import msg
from vazante.schemas.task import Link, Task
from vazante.tasks.schedule.diagnosis.requirements import (
    DATE_MOVED,
    LINK_CLEARED,
    Change,
    Edit,
    Relaxation,
    Requirement,
    edit_task,
    in_one_step,
    set_cells,
)


def of_link(task: Task, link: Link, horizon_days: int) -> Iterator[Requirement]:
    """The link itself and, apart from it, its most days."""
    names = {"task": task.task, "before": link.before}
    if link.source == "after":
        text = msg(
            '"{task}" starts after "{before}", with min_gap_days {gap}', **names, gap=link.min_days
        )
    elif link.source == "turn":
        text = msg('"{task}" starts after "{before}", since they go out in turn', **names)
    else:
        text = msg(
            'the {type} link from "{before}" to "{task}" has min_days {days}',
            **names,
            type=link.type,
            days=link.min_days,
        )
    if link.max_days is not None:
        most = msg(
            'the {type} link from "{before}" to "{task}" has {key} {days}',
            **names,
            type=link.type,
            key="max_gap_days" if link.source == "after" else "max_days",
            days=link.max_days,
        )
        wider = Relaxation(horizon_days, DATE_MOVED, partial(raise_max_days, task, link))
        yield Requirement(most, clear_max_days(task, link).change, (wider,))
    narrower = Relaxation(max_reduction(link), DATE_MOVED, partial(lower_min_days, task, link))
    cleared = unlink(task, link)
    if link.source == "turn":
        how = msg('{change}, by writing "any order" under together', change=cleared.text)
        cleared = cleared._replace(text=how)
    elif link.source == "after" and task.is_repeat_of(link.before):
        how = msg("{change}, by listing the repeats in rows of their own", change=cleared.text)
        cleared = cleared._replace(text=how)
    yield Requirement(text, cleared.change, (narrower, in_one_step(cleared, LINK_CLEARED)))


def max_reduction(link: Link) -> int:
    """The days that may come off a link's least. Only the table's can be negative."""
    return LINK_CLEARED // DATE_MOVED if link.source == "links" else link.min_days


def unlink(task: Task, link: Link) -> Edit:
    if link.source == "links":
        text = msg(
            'delete the link from "{before}" to "{task}"', before=link.before, task=task.task
        )
        return Edit(text, _edit_link(task, link, lambda own: None))
    no_wait = msg(
        'let "{task}" start without waiting for "{before}"', task=task.task, before=link.before
    )
    if link.source == "turn":
        return Edit(no_wait, _edit_link(task, link, lambda own: None))
    if task.is_repeat_of(link.before):
        text = no_wait
    elif len(task.after) == 1:
        text = msg('clear the after cell of "{task}"', task=task.task)
    else:
        text = msg(
            'take "{before}" out of the after cell of "{task}"', before=link.before, task=task.task
        )

    def without_it(own: Task) -> Task:
        return replace(own, after=tuple(name for name in own.after if name != link.before))

    return Edit(text, edit_task(task, without_it))


def lower_min_days(task: Task, link: Link, days: int) -> Edit:
    old, new = link.min_days, link.min_days - days
    if link.source == "after":
        text = msg(
            'lower min_gap_days of "{task}" from {old} to {new}', task=task.task, old=old, new=new
        )
        return Edit(text, set_cells(task, min_gap_days=new))
    text = msg(
        'lower min_days of the link from "{before}" to "{task}" from {old} to {new}',
        before=link.before,
        task=task.task,
        old=old,
        new=new,
    )
    return Edit(text, _edit_link(task, link, lambda own: own._replace(min_days=new)))


def raise_max_days(task: Task, link: Link, days: int) -> Edit:
    if link.source == "after":
        return widen_gap(task, days)
    assert link.max_days is not None
    new = link.max_days + days
    text = msg(
        'raise max_days of the link from "{before}" to "{task}" from {old} to {new}',
        before=link.before,
        task=task.task,
        old=link.max_days,
        new=new,
    )
    return Edit(text, _edit_link(task, link, lambda own: own._replace(max_days=new)))


def clear_max_days(task: Task, link: Link) -> Edit:
    if link.source == "after":
        text = msg('clear max_gap_days of "{task}"', task=task.task)
        return Edit(text, set_cells(task, max_gap_days=None))
    text = msg(
        'clear max_days of the link from "{before}" to "{task}"', before=link.before, task=task.task
    )
    return Edit(text, _edit_link(task, link, lambda own: own._replace(max_days=None)))


def widen_gap(task: Task, days: int) -> Edit:
    assert task.max_gap_days is not None
    old, new = task.max_gap_days, task.max_gap_days + days
    text = msg(
        'raise max_gap_days of "{task}" from {old} to {new}', task=task.task, old=old, new=new
    )
    return Edit(text, set_cells(task, max_gap_days=new))


def _edit_link(task: Task, link: Link, edit: Callable[[Link], Link | None]) -> Change:
    """The change to one link of the table, which an earlier change may have edited too."""

    def edited(own: Task) -> Task:
        key = link.before, link.type
        links = (edit(each) if (each.before, each.type) == key else each for each in own.links)
        return replace(own, links=tuple(filter(None, links)))

    return edit_task(task, edited)
