"""Deferred work: tasks that the facts leave no room for, however the rules are relaxed."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from datetime import timedelta
from functools import cache

from vazante.schemas.case import Case
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.options import SolveOptions
from vazante.schemas.study import Rules
from vazante.schemas.task import Task
from vazante.tasks.schedule.diagnosis.conflict import LEAST_SECONDS
from vazante.tasks.schedule.diagnosis.feasibility import has_schedule
from vazante.tasks.schedule.diagnosis.requirements import priority_ranks

Names = frozenset[str]


def marked_deferred(case: Case, names: Collection[str]) -> Case:
    """The case in which these free tasks, and no others, are deferred."""

    def marked(task: Task) -> Task:
        if task.pinned_start:
            return task
        return replace(task, state="deferred" if task.task in names else None)

    return replace(case, tasks=tuple(map(marked, case.tasks)))


def without_deferred(case: Case) -> Case:
    """The case as the solvers see it. Optional work that depends on deferred work is skipped."""
    deferred = {task.task for task in case.tasks if task.state == "deferred"}
    no_room = case.study.start - timedelta(1)
    tasks = (
        replace(task, latest_end=no_room) if task.is_optional and deferred & _needs(task) else task
        for task in case.tasks
        if task.task not in deferred
    )
    return replace(case, tasks=tuple(tasks))


def _needs(task: Task) -> set[str]:
    """The tasks that this one follows, requires or lies during."""
    return {*(link.before for link in task.all_links), *task.requires, *filter(None, [task.during])}


def with_firm_rules(case: Case) -> Case:
    """The case with only the rules that never bend.

    They are the horizon, the freeze, the notice, calendars, `during`, the start after `last_done`,
    and one task at a time on a unit. The tail is open to a task whose own `latest_end` lies beyond
    the end.
    """
    study = case.study

    def loosened(task: Task) -> Task:
        last = study.last_day if task.latest_end and task.latest_end > study.end else None
        return replace(
            task,
            earliest_start=task.interval_begins,
            latest_end=last,
            fixed_start=None,
            after=(),
            links=(),
            max_gap_days=None,
            due_start=None,
        )

    tasks = tuple(map(loosened, case.tasks))
    return replace(case, study=study.model_copy(update={"rules": Rules()}), tasks=tasks)


def deferral_warnings(case: Case) -> Iterator[Note]:
    """Which work is deferred, and what could make room for it."""
    deferred = {task.task: task for task in case.tasks if task.state == "deferred"}
    settled = {
        task.task
        for task in case.tasks
        if task.pinned_start and task.end(task.pinned_start) <= case.study.end
    }
    guests = {name for name, task in deferred.items() if task.during in settled}
    shut_out = [name for name in deferred if guests & _with_prerequisites(name, deferred)]
    if others := [name for name in deferred if name not in shut_out]:
        text = msg(
            "This work is deferred, because the horizon has no room left for it or for a task that "
            "it depends on: {tasks}. It has no dates, and the figures leave its cost out. The next "
            "replan tries to place it again; a later end of the study may make room.",
            tasks=_quoted(others),
        )
        yield warning(text, "solve")
    if shut_out:
        text = msg(
            "This work is deferred, because it or a task that it depends on must lie during "
            "{hosts}, whose dates are set and leave it no room: {tasks}. It has no dates, and the "
            "figures leave its cost out. Clear the during cell of {guests}, or name another task "
            "there.",
            hosts=_quoted(sorted({str(deferred[name].during) for name in guests})),
            tasks=_quoted(shut_out),
            guests=_quoted(sorted(guests)),
        )
        yield warning(text, "solve")


def _quoted(names: list[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def tasks_to_defer(case: Case, dated_before: set[str], options: SolveOptions) -> Names:
    """Free tasks without which the rest fit, once every rule that can bend is set aside.

    No task returned could be taken back, though their count is not proven least. A task that
    follows or lies during a deferred one is deferred with it. Higher priorities are kept first.
    """
    free = {task.task: task for task in case.tasks if not task.pinned_start}
    everything = frozenset(free)
    relaxed = with_firm_rules(case)
    seconds = max(options.time_limit, LEAST_SECONDS) / 8

    @cache
    def fits(kept: Names) -> bool | None:
        trial = without_deferred(marked_deferred(relaxed, everything - kept))
        return has_schedule(trial, options.seed, seconds)

    if fits(everything) is not False:  # nothing is deferred without a proof
        return frozenset()
    needs = {name: _with_prerequisites(name, free) for name in free}
    dependents = Counter(needed for names in needs.values() for needed in names)
    shortest_first = sorted(free, key=lambda name: free[name].days * len(free[name].units))
    orders = (
        # The first order wins a tie, so that a replan with no news defers the same tasks again.
        sorted(shortest_first, key=lambda name: name not in dated_before),
        shortest_first,
        sorted(shortest_first, key=lambda name: -dependents[name]),
    )
    ranks = priority_ranks(case.tasks)

    def kept_by_priority(kept: Names) -> list[int]:
        counts = Counter(ranks[name] for name in kept)
        return [counts[rank] for rank in sorted(set(ranks.values()), reverse=True)]

    by_priority = (sorted(order, key=lambda name: -ranks[name]) for order in orders)
    trials = (_kept_in_turn(order, needs, fits) for order in by_priority)
    return everything - max(trials, key=kept_by_priority)


def _with_prerequisites(name: str, free: dict[str, Task]) -> Names:
    """A task, and each free task that it must follow or lie during, directly or through others."""
    found: set[str] = set()
    pending = [name]
    while pending:
        task = free.get(pending.pop())
        if task and task.task not in found:
            found.add(task.task)
            pending += _needs(task)
    return frozenset(found)


def _kept_in_turn(
    order: list[str], needs: dict[str, Names], fits: Callable[[Names], bool | None]
) -> Names:
    """Keep each task in turn, with what it needs, if it fits beside those kept before it."""
    kept: Names = frozenset()
    pending = [order]
    while pending:  # most tasks fit, so they are tried many at a time, and halved on failure
        part = pending.pop()
        trial = kept.union(*(needs[name] for name in part))
        if fits(trial):
            kept = trial
        elif len(part) > 1:
            middle = len(part) // 2
            pending += [part[middle:], part[:middle]]
    return kept
