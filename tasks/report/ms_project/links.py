"""Which of our links Project can hold: one between two tasks, in no circle, with a least lag."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from vazante.schemas.task import Link, Task
from vazante.tasks.report.ms_project.elements import add
from vazante.tasks.report.ms_project.timing import DAYS, ELAPSED_DAYS
from vazante.tasks.report.words import Words

_TYPES = {"FF": 0, "FS": 1, "SF": 2, "SS": 3}
_LAG_OF_A_DAY = 24 * 60 * 10  # LinkLag is in tenths of a minute


def links_that_fit(tasks: Iterable[Task]) -> dict[str, list[Link]]:
    """By task, its links to others of these. Project would refuse a second one, or a circle."""
    by_name = {task.task: task for task in tasks}
    kept: dict[str, list[Link]] = {name: [] for name in by_name}
    for name, task in by_name.items():
        for link in task.all_links:
            is_second = any(other.before == link.before for other in kept[name])
            if link.before in kept and not is_second and not _follows(link.before, name, kept):
                kept[name].append(link)
    return kept


def _follows(later: str, earlier: str, links: dict[str, list[Link]]) -> bool:
    seen, unvisited = {later}, [later]
    while unvisited:
        found = {link.before for link in links[unvisited.pop()]} - seen
        seen |= found
        unvisited += found
    return earlier in seen


def add_link(task: Element, link: Link, predecessor_uid: int) -> None:
    """Our lags are calendar days, which Project calls elapsed."""
    add(
        task,
        "PredecessorLink",
        PredecessorUID=predecessor_uid,
        Type=_TYPES[link.type],
        CrossProject=0,
        LinkLag=link.min_days * _LAG_OF_A_DAY,
        LagFormat=ELAPSED_DAYS if link.min_days else DAYS,
    )


def notes_on_links(task: Task, kept: list[Link], w: Words) -> list[str]:
    """What binds a task besides the links that Project holds."""
    notes = [w("During {task}.", task=task.during)] if task.during else []
    for link in task.all_links:
        facts = {"type": link.type, "task": link.before, "least": link.min_days}
        if link.max_days is not None:
            most = link.max_days
            notes.append(w("Link {type} from {task}: {least} to {most} days.", most=most, **facts))
        elif link not in kept:
            notes.append(w("Link {type} from {task}: at least {least} days.", **facts))
    return notes
