"""When no schedule exists: a minimal set of the user's tasks and rules that conflict, and the
smallest change that resolves it. It asks only whether schedules exist."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from vazante.schemas.case import Case
from vazante.schemas.messages import Message, joined, msg
from vazante.tasks.schedule.diagnosis.feasibility import has_schedule
from vazante.tasks.schedule.diagnosis.requirements import (
    Change,
    Relaxation,
    Requirement,
    priority_ranks,
    without,
    without_optional,
)
from vazante.tasks.schedule.diagnosis.study_requirements import of_study_rules
from vazante.tasks.schedule.diagnosis.task_requirements import of_task_rules, of_tasks
from vazante.tasks.schedule.state import SolveState
from vazante.tasks.schedule.warm_up import compile_kernels

LEAST_SECONDS = 10  # for a diagnosis, however short the solve's own time limit
_MOST_SECONDS = 30  # the verdict is known by then, and should not wait long for its reasons
_MOST_OTHER_CURES = 3


class Cure(NamedTuple):
    """A change that resolves a conflict."""

    size: float
    text: Message
    change: Change
    cures_all: bool  # whether the whole study then has a schedule
    rank: int  # of the priority of the task that gives way; 0 for the lowest


@dataclass(frozen=True)
class Conflict:
    """Requirements that cannot all hold within the horizon, and their cures, best first."""

    members: list[Requirement]
    minimal: bool  # False where time ran out before each member was shown to be needed
    cures: list[Cure]
    first_day: date
    last_day: date

    @property
    def message(self) -> Message:
        lines: list[str] = [
            msg(
                "No schedule exists. Within {first} to {last}, these cannot all hold:",
                first=self.first_day,
                last=self.last_day,
            )
        ]
        lines += [joined(["  -", member.text]) for member in self.members]
        if not self.minimal:
            lines.append(
                msg("Time ran out while shortening the list, so a part of it may conflict too.")
            )
        if not self.cures:
            return joined([*lines, msg("Drop one of them, or extend the horizon.")], "\n")
        best, *others = self.cures
        if any(other.size < best.size and other.rank > best.rank for other in others):
            lines.append(
                msg(
                    "The smallest change that spares the higher priorities: {cure}.", cure=best.text
                )
            )
        else:
            lines.append(msg("The smallest change that resolves it: {cure}.", cure=best.text))
        if not best.cures_all:
            lines.append(msg("Other conflicts may remain after that."))
        lines += [
            msg("Or: {cure}.", cure=cure.text)
            for cure in others[:_MOST_OTHER_CURES]
            if cure.cures_all == best.cures_all
        ]
        return joined(lines, "\n")


class _Oracle:
    """Answers many questions of feasibility within one time limit."""

    def __init__(self, seconds: float) -> None:
        self.clock = SolveState(seconds)
        self.left_one_open = False

    def feasible(self, case: Case) -> bool | None:
        """Whether the case has a schedule. None where time ran out."""
        seconds = self.clock.seconds_left / 8  # so that one hard question does not take it all
        answer = has_schedule(case, 0, seconds) if seconds else None
        self.left_one_open |= answer is None
        return answer


def find_conflict(case: Case, seconds: float) -> Conflict:
    """Explain why a case that is proven to have no schedule has none."""
    compile_kernels()
    half_the_time = min(max(seconds, LEAST_SECONDS), _MOST_SECONDS) / 2
    oracle = _Oracle(half_the_time)
    case = without_optional(case)
    core, members = case, []
    # Study rules go first: each one dropped makes every later question easier.
    for requirements_of in (of_study_rules, of_tasks, of_task_rules):
        core, needed = _shrink(core, list(requirements_of(core)), oracle)
        members += needed
    members.sort(key=lambda member: member.task is None)
    cures = _cures(case, core, members, _Oracle(half_the_time))
    study = case.study
    return Conflict(members, not oracle.left_one_open, cures, study.start, study.last_day)


def _shrink(
    case: Case, candidates: list[Requirement], oracle: _Oracle
) -> tuple[Case, list[Requirement]]:
    """Drop every candidate that can go while the rest still conflicts: in halves first, then one
    by one. Returns the case without them, and the candidates that are needed."""
    host_of = {task.task: task.during for task in case.tasks}
    needed: list[Requirement] = []
    pending = [candidates] if candidates else []
    while pending:
        part = pending.pop()
        trial = without(case, part)
        left = {task.task for task in trial.tasks}
        # A guest without its host would clash with tasks that the host kept it from.
        orphans = any(host_of[name] in host_of and host_of[name] not in left for name in left)
        if not orphans and oracle.feasible(trial) is False:
            case = trial
            # A host that was needed only for these guests' sake gets another chance to go.
            their_hosts = {host_of[each.task] for each in part if each.task} - {None}
            if freed := [each for each in needed if each.task in their_hosts]:
                needed = [each for each in needed if each not in freed]
                pending.insert(0, freed)
        elif len(part) > 1 and oracle.clock.seconds_left:
            middle = len(part) // 2
            pending += [part[middle:], part[:middle]]
        else:
            needed += part
    return case, sorted(needed, key=candidates.index)


def _cures(case: Case, core: Case, members: list[Requirement], oracle: _Oracle) -> list[Cure]:
    """The least of each relaxation that cures the whole case, or else its conflicting core.

    Those that touch only the core's lowest priority, or no task, come before the others.
    """
    ranks, cures = priority_ranks(core.tasks), []
    rules_first = members[::-1]
    for member in sorted(rules_first, key=lambda each: ranks.get(each.owner, 0)):
        for relaxation in member.relaxations:
            for_core = _least_steps(core, relaxation, 1, oracle)
            if for_core is not None:
                for_all = _least_steps(case, relaxation, for_core, oracle)
                steps = for_all or for_core
                edit, size = relaxation.by(steps), steps * relaxation.step_size
                rank = ranks.get(member.owner, 0)
                cures.append(Cure(size, edit.text, edit.change, for_all is not None, rank))
    distinct = {cure.text: cure for cure in cures}  # the tasks of one row may share a cure
    return sorted(distinct.values(), key=lambda cure: (not cure.cures_all, cure.rank, cure.size))


def _least_steps(case: Case, relaxation: Relaxation, first: int, oracle: _Oracle) -> int | None:
    """The fewest steps, from `first` on, that give the case a schedule. None if none is found."""

    def works(steps: int) -> bool:
        return bool(oracle.feasible(relaxation.by(steps).change(case)))

    too_few, enough = first - 1, first
    while too_few < relaxation.most_steps and not works(enough):
        # The stride grows slowly: a fixed start that moves further does not always fit better.
        stride = max(1, (enough - first) // 8 * 2)
        too_few, enough = enough, min(enough + stride, relaxation.most_steps)
    if too_few >= relaxation.most_steps:
        return None
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if works(middle) else (middle, enough)
    return enough
