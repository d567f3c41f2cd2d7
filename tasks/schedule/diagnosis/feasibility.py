"""Whether the rules admit any schedule."""

import numpy as np

from vazante.schemas.case import Ints
from vazante.tasks.schedule.milp.compact import run_model
from vazante.tasks.schedule.milp.rule_rows import StartModel
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.search.neighbourhood import feasibility_search
from vazante.tasks.schedule.state import SolveState


def first_schedule(
    problem: Problem, solver: str, seed: int, state: SolveState
) -> tuple[bool, Ints | None]:
    """False only with a proof that none exists. True with no starts means that time ran out."""
    if not problem.names:
        return True, np.zeros(0, np.int64)
    if problem.plainly_impossible():
        return False, None
    search, random = feasibility_search(problem), np.random.default_rng(seed)
    for effort in (20, 200, 1000):
        starts = search.run(
            None, effort * len(problem.names), 0, random, lambda: not state.seconds_left
        )
        if problem.admits(starts):
            return True, starts
    if not state.seconds_left:
        return True, None
    found: list[Ints] = []
    last = run_model(StartModel(problem, problem.allowed), solver, seed, state, found.append)
    return last.kind != "infeasible", next(filter(problem.admits, found), None)
