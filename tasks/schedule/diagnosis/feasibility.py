"""Whether the rules admit any schedule."""

from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Case, Ints
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.model.rules import lower
from vazante.tasks.schedule.search.neighbourhood import feasibility_search
from vazante.tasks.schedule.state import SolveState

_ROUNDS_A_TASK = (20, 200)  # of the searches that are tried before CP-SAT


class Finding(NamedTuple):
    """What a hunt for a schedule found. `possible` with no `starts` means that time ran out."""

    possible: bool  # False only with a proof that no schedule exists
    starts: Ints | None


def first_schedule(problem: Problem, seed: int, state: SolveState) -> Finding:
    """Find any schedule that keeps the rules, whatever it costs, or prove that there is none."""
    if not problem.names:
        return Finding(possible=True, starts=np.zeros(0, np.int64))
    if problem.plainly_impossible():
        return Finding(possible=False, starts=None)
    search, random = feasibility_search(problem), np.random.default_rng(seed)
    for rounds in _ROUNDS_A_TASK:
        starts = search.run(
            None, rounds * len(problem.names), 0, random, lambda: not state.seconds_left
        )
        if problem.is_feasible(starts):
            return Finding(possible=True, starts=starts)
    if not state.seconds_left:
        return Finding(possible=True, starts=None)
    from vazante.tasks.schedule.diagnosis.cp_sat import any_schedule  # it is slow to load

    answer = any_schedule(problem, seed, state)
    is_sound = answer.starts is not None and problem.is_feasible(answer.starts)
    return Finding(not answer.is_infeasible, starts=answer.starts if is_sound else None)


def has_schedule(case: Case, seed: int, seconds: float) -> bool | None:
    """Whether the case's rules admit a schedule. None where time ran out."""
    found = first_schedule(lower(case), seed, SolveState(seconds))
    return None if found.possible and found.starts is None else found.possible
