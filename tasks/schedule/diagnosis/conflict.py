"""When no schedule exists: a minimal set of the user's tasks and rules that conflict, and the
smallest change that resolves it. Only feasibility is asked of a solver, so any solver will do."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from vazante.schemas.case import Case
from vazante.tasks.schedule.diagnosis import requirements
from vazante.tasks.schedule.diagnosis.feasibility import first_schedule
from vazante.tasks.schedule.diagnosis.requirements import Change, Easing, Requirement
from vazante.tasks.schedule.model.rules import lower
from vazante.tasks.schedule.state import SolveState
from vazante.tasks.schedule.warm_up import compile_kernels

_LEAST_SECONDS = 10


class Cure(NamedTuple):
    size: float
    text: str
    change: Change
    whole: bool  # whether the whole study then has a schedule


@dataclass(frozen=True)
class Conflict:
    members: list[Requirement]
    minimal: bool
    cures: list[Cure]
    horizon: str

    @property
    def message(self) -> str:
        lines = [f"No schedule exists. Within {self.horizon}, these cannot all hold:"]
        lines += [f"  - {member.text}" for member in self.members]
        if not self.minimal:
            lines.append(
                "Time ran out while shortening the list, so a part of it may conflict too."
            )
        if not self.cures:
            return "\n".join([*lines, "Drop one of them, or extend the horizon."])
        best, *others = self.cures
        lines.append(f"The smallest change that resolves it: {best.text}.")
        if not best.whole:
            lines.append("Other conflicts may remain after that.")
        lines += [f"Or: {cure.text}." for cure in others[:3] if cure.whole == best.whole]
        return "\n".join(lines)


class _Oracle:
    def __init__(self, solver: str, seconds: float) -> None:
        self.solver, self.clock, self.unsure = solver, SolveState(seconds), False

    def feasible(self, case: Case) -> bool | None:
        """None where time ran out."""
        state = SolveState(self.clock.seconds_left / 8)
        possible, starts = (
            first_schedule(lower(case), self.solver, 0, state)
            if state.seconds_left
            else (True, None)
        )
        self.unsure |= possible and starts is None
        return None if possible and starts is None else possible


def find_conflict(case: Case, solver: str, seconds: float, keep_lengths: bool = False) -> Conflict:
    """`case` is proven to have no schedule."""
    compile_kernels()
    seconds = max(seconds, _LEAST_SECONDS)
    oracle, core, members = _Oracle(solver, seconds / 2), case, []
    # Study rules go first: each one dropped makes every later question easier.
    for family in (requirements.of_study_rules, requirements.of_tasks, requirements.of_task_rules):
        core, needed = _shrink(core, list(family(core)), oracle)
        members += needed
    members.sort(key=lambda member: member.task is None)
    minimal, oracle = not oracle.unsure, _Oracle(solver, seconds / 2)
    # Easings are read off the whole case, so that they apply to it as they do to the core.
    chosen = [m for m in members if not (keep_lengths and m.task)]
    easings = [easing for member in chosen[::-1] for easing in member.easings]
    horizon = f"{case.study.start} to {case.study.end}"
    return Conflict(members, minimal, _cures(case, core, easings, oracle), horizon)


def _shrink(
    case: Case, candidates: list[Requirement], oracle: _Oracle
) -> tuple[Case, list[Requirement]]:
    """Drop all that can go while the rest still conflicts: in halves first, then one by one."""
    hosts = {task.task: task.during for task in case.tasks}
    needed: list[Requirement] = []
    pending = [candidates] if candidates else []
    while pending:
        part = pending.pop()
        trial = requirements.without(case, part)
        left = {task.task for task in trial.tasks}
        # A guest without its host would clash with tasks that the host kept it from.
        orphans = any(hosts[name] in hosts and hosts[name] not in left for name in left)
        if not orphans and oracle.feasible(trial) is False:
            case = trial
            if waiting := [
                each for each in needed if each.task in {hosts.get(p.task or "") for p in part}
            ]:
                needed = [each for each in needed if each not in waiting]
                pending.insert(0, waiting)
        elif len(part) > 1 and oracle.clock.seconds_left:
            pending += [part[len(part) // 2 :], part[: len(part) // 2]]
        else:
            needed += part
    return case, sorted(needed, key=candidates.index)


def _cures(case: Case, core: Case, easings: Iterable[Easing], oracle: _Oracle) -> list[Cure]:
    cures = []
    for easing in easings:
        if (steps := _least_steps(core, easing, 1, oracle)) is not None:
            whole = _least_steps(case, easing, steps, oracle)
            steps = whole or steps
            cures.append(Cure(steps * easing.weight, *easing.by(steps), whole is not None))
    return sorted(cures, key=lambda cure: (not cure.whole, cure.size))


def _least_steps(case: Case, easing: Easing, first: int, oracle: _Oracle) -> int | None:
    """Double the steps, then halve the interval. The first few are tried one by one, because a
    fixed start that moves further does not always fit better."""

    def works(steps: int) -> bool:
        return bool(oracle.feasible(easing.by(steps)[1](case)))

    low, high = first - 1, first
    while low < easing.most and not works(high):
        low, high = high, min(high + max(1, (high - first) // 8 * 2), easing.most)
    if low >= easing.most:
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if works(middle) else (middle, high)
    return high
