"""Why each task moved, and what the move gains."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case, Ints
from vazante.schemas.errors import listing
from vazante.schemas.messages import Message, joined, msg, translated
from vazante.schemas.schedules import Starts, schedule_table, starts_of
from vazante.schemas.task import Task
from vazante.tasks.check.rules import Breach, check_schedule
from vazante.tasks.replan.moves.choice import Chosen
from vazante.tasks.schedule.alternatives import alternatives
from vazante.tasks.schedule.model.problem import NO_DAY
from vazante.tasks.schedule.objective import AnyCosts

_MOST_RULES_NAMED = 3


class _Cause(NamedTuple):
    reason: str
    why: Message
    saving: float = 0.0


def moves_table(
    case: Case, costs: AnyCosts, chosen: Chosen, old_starts: Starts
) -> DataFrame[tables.Moves]:
    """A row for each task whose start changed.

    `case` has the study's own rules, and its deferred work is marked.
    """
    causes = _Causes(case, costs, chosen, old_starts)
    rows = []
    for name in causes.new | old_starts:
        old, new = old_starts.get(name), causes.new.get(name)
        if old != new:
            reason, why, saving = causes.of(name)
            rows.append(
                {
                    "task": name,
                    "old_start": old,
                    "new_start": new,
                    "reason": reason,
                    "saving": saving,
                    "why": str(why),
                    "why_pt": translated(why, "pt-BR"),
                }
            )
    return tables.Moves.from_rows(rows)


class _Causes:
    """Tells the cause of each difference between the `old` starts and the `new`."""

    def __init__(self, case: Case, costs: AnyCosts, chosen: Chosen, old_starts: Starts) -> None:
        self.case, self.costs = case, costs
        self.solved, self.kept, self.problem = chosen.solved, chosen.kept, chosen.solved.problem
        self.old, self.new = old_starts, starts_of(chosen.solved.schedule)
        self.tasks = {task.task: task for task in case.tasks}
        self.number = {name: number for number, name in enumerate(self.problem.names)}

    def of(self, name: str) -> _Cause:
        task = self.tasks.get(name)
        if task is None:
            return _Cause("dropped", msg("It is no longer in the task list."))
        if task.state == "deferred":
            why = msg("The horizon has no room left for it, or for a task that it depends on.")
            return _Cause("deferred", why)
        if name not in self.new:
            return self._of_skipped_task(name)
        if name not in self.old:
            if task.carried:
                return _Cause("added", msg("It is left over from an earlier horizon."))
            return _Cause("added", msg("It had no dates in the last plan."))
        if task.pinned_start:
            return _of_fact(task, task.pinned_start)
        if name not in self.number:  # it was placed beforehand, where it breaks the rules least
            return _Cause("rules", self._why_forced(name))
        return self._of_free_task(name)

    def _of_skipped_task(self, name: str) -> _Cause:
        task = self.number[name]
        if self.kept[task] == self.problem.skip:
            return _Cause("skipped", self._why_forced(name))
        saving, _ = self._gain(task, int(self.kept[task]))
        return _Cause("skipped", msg("To leave it out now costs less than to do it."), saving)

    def _of_free_task(self, name: str) -> _Cause:
        task, old_day = self.number[name], self.case.study.day_of(self.old[name])
        forced = self.kept[task] != old_day
        saving, others = self._gain(task, old_day)
        if forced:
            return _Cause("rules", self._why_forced(name), saving)
        if not others:
            return _Cause("gain", self._what_it_adds(task, saving), saving)
        why = msg(
            "It moves together with {tasks}, and they share the gain equally.",
            tasks=listing(others),
        )
        return _Cause("gain", why, saving)

    def _what_it_adds(self, task: int, saving: float) -> Message:
        without = alternatives(self.problem, self.costs, self.solved.starts, task).without
        adds = self.solved.objective - without
        if not self.case.is_routed:  # there an outage may spare more than it costs
            adds = max(adds, 0.0)
        return msg(
            "It adds {new:,.1f} to the objective on the new dates, against {old:,.1f} on the old.",
            new=adds,
            old=adds + saving,
        )

    def _gain(self, task: int, old_day: int) -> tuple[float, list[str]]:
        """A task's share of what undoing its move would cost, and the moves that go with it."""
        problem, starts = self.problem, self.solved.starts
        undone = starts.copy()
        undone[task] = old_day if old_day < problem.skip else NO_DAY
        if not problem.is_feasible(undone):
            undone = self._back_at_kept(task)
        together = [problem.names[each] for each in np.flatnonzero(undone != starts)]
        moved = [name for name in together if self.old.get(name) != self.new.get(name)]
        if not moved:
            return 0.0, []
        rise = self.costs.of_schedule(problem, undone) - self.solved.objective
        return rise / len(moved), [name for name in moved if name != problem.names[task]]

    def _back_at_kept(self, task: int) -> Ints:
        """The schedule with a task at its kept start, and in turn each that is then in the way."""
        problem, kept, undone = self.problem, self.kept, self.solved.starts.copy()
        undone[task] = kept[task]
        # The kept schedule breaks no rule, so a task in any clash has yet to go back.
        while len(clashing := np.flatnonzero(problem.clashing(undone) & (undone != kept))):
            undone[clashing[0]] = kept[clashing[0]]
        return undone

    def _why_forced(self, name: str) -> Message:
        """The rules that the task would break at its old start, in the checker's words."""
        task, old, as_of = self.tasks[name], self.old[name], self.case.as_of
        if as_of and old < as_of:
            return msg("It had not begun by {as_of}, so its old start has passed.", as_of=as_of)
        # Whatever stood in its way may have moved off since.
        unmoved = {
            other: start
            for other, start in self.old.items()
            if other in self.new and not self.tasks[other].pinned_start
        }
        breaches = self._breaches(task, self.new | {name: old})
        breaches = breaches or self._breaches(task, self.new | unmoved)
        if not breaches:
            return msg("It makes room for other work that had to move.")
        texts = joined(breach.text for breach in breaches[:_MOST_RULES_NAMED])
        return msg("Its old dates would break a rule: {breaches}", breaches=texts)

    def _breaches(self, task: Task, starts: Mapping[str, date]) -> list[Breach]:
        dated = tuple(each for each in self.case.tasks if each.task in starts or each.is_optional)
        found = check_schedule(replace(self.case, tasks=dated), schedule_table(dated, starts))
        return [breach for breach in found if task.task in breach.tasks]


def _of_fact(task: Task, start: date) -> _Cause:
    """The cause of a move that the replan did not choose."""
    if task.state == "pinned":
        return _Cause("pin", msg("It is pinned to {start}.", start=start))
    if start == task.fixed_start and (task.state == "frozen" or task.presumed):
        return _Cause("progress", msg("Its fixed_start is {start}.", start=start))
    if task.state == "frozen" or task.presumed:
        return _Cause("progress", msg("Its start on {start} can no longer change.", start=start))
    return _Cause("progress", msg("It is reported to have begun on {start}.", start=start))
