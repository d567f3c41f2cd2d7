"""The rules of an optional row, made to hold whichever of its tasks are skipped.

A link to a skipped task does not bind, so to skip one repeat or one unit in turn would free the
others. A least gap is therefore *carried* to every task that could take the skipped one's place.
Where no link can stand for the rule, the others are done `only_if` the task that bears it is.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations, pairwise, product
from typing import NamedTuple

from vazante.schemas.task import Link, Task

# Links between all pairs grow with the square, so longer runs are skipped from their end.
MOST_LOOSE_REPEATS = 12
MOST_LOOSE_TURNS = 60


class _Run(NamedTuple):
    """Tasks of one row that follow one another: a unit's repeats, or all of its turns."""

    names: list[str]
    is_turns: bool
    is_chained: bool  # each is done only if the one before is


def with_rules_of_optional_parts(tasks: tuple[Task, ...]) -> tuple[Task, ...]:
    """The tasks, with the links and the `only_if` that keep each optional row's rules."""
    runs = list(_runs(tasks))
    parts = _Parts(tasks, runs)
    for run in runs:
        parts.keep_in_order(run)
    for task in tasks:
        for link in task.all_links:
            if not task.part_of or task.part_of != parts.by_name[link.before].part_of:
                parts.keep_link(task.task, link)
    return tuple(parts.by_name.values())


def _runs(tasks: Iterable[Task]) -> Iterator[_Run]:
    rows: dict[str, dict[str | None, list[Task]]] = {}
    for task in tasks:
        if task.part_of and task.skip_cost is not None:
            rows.setdefault(task.part_of, {}).setdefault(task.unit, []).append(task)
    for by_unit in rows.values():
        for repeats in by_unit.values():
            if len(repeats) > 1:
                has_most_gap = repeats[-1].max_gap_days is not None
                is_chained = has_most_gap or len(repeats) > MOST_LOOSE_REPEATS
                yield _Run([task.task for task in repeats], is_turns=False, is_chained=is_chained)
        turns = [task for round_ in zip(*by_unit.values(), strict=True) for task in round_]
        if any(link.source == "turn" for task in turns for link in task.links):
            is_chained = len(turns) > MOST_LOOSE_TURNS
            yield _Run([task.task for task in turns], is_turns=True, is_chained=is_chained)


class _Parts:
    """The tasks, while they gain links."""

    def __init__(self, tasks: Iterable[Task], runs: list[_Run]) -> None:
        self.by_name = {task.task: task for task in tasks}
        self.runs = runs

    def keep_in_order(self, run: _Run) -> None:
        """The tasks that are done keep their order and gaps, and the dates that bind the first."""
        for earlier, later in pairwise(run.names) if run.is_chained else ():
            self._require(earlier, by=[later])
        for earlier, later in () if run.is_chained else combinations(run.names, 2):
            self._link(later, Link(earlier, source="turn" if run.is_turns else "after"))
        first = self.by_name[run.names[0]]
        is_due = first.due_hours is not None and first.unit and not run.is_turns
        if (first.fixed_start or is_due) and not run.is_chained:
            self._require(first.task, by=run.names)

    def keep_link(self, name: str, link: Link) -> None:
        """A link at an end of a run holds at that end of the tasks that are done."""
        is_open = link.max_days is None
        sources, targets = [link.before], [name]
        for run in self.runs:
            if run.is_turns and link.source == "after":  # it is on each unit's tasks already
                continue
            if link.before == run.names[-1 if link.from_finish else 0]:
                if is_open and link.from_finish:
                    sources += run.names
                else:
                    self._require(link.before, by=run.names)
            if name == run.names[-1 if link.to_finish else 0]:
                if not is_open or link.to_finish:
                    self._require(name, by=run.names)
                elif not run.is_chained:
                    targets += run.names
        for source, target in product(sources, targets):
            self._link(target, link._replace(before=source))

    def _link(self, name: str, link: Link) -> None:
        task = self.by_name[name]
        if link.source == "after" and link.before not in task.after:
            self.by_name[name] = replace(task, after=(*task.after, link.before))
        elif link.source != "after" and link not in task.links:
            self.by_name[name] = replace(task, links=(*task.links, link))

    def _require(self, required: str, by: list[str]) -> None:
        for name in by:
            task = self.by_name[name]
            if required not in (name, *task.only_if):
                self.by_name[name] = replace(task, only_if=(*task.only_if, required))
