"""Whether the rules admit any schedule."""

import numpy as np

from vazante.schemas.case import Ints
from vazante.tasks.schedule.milp import run_model
from vazante.tasks.schedule.milp_rules import StartModel
from vazante.tasks.schedule.problem import Problem
from vazante.tasks.schedule.search import feasibility_search
from vazante.tasks.schedule.watch import Watch


def first_schedule(
    problem: Problem, solver: str, seed: int, watch: Watch
) -> tuple[bool, Ints | None]:
    """False only with a proof that none exists. True with no starts means that time ran out."""
    if not problem.names:
        return True, np.zeros(0, np.int64)
    if problem.plainly_impossible():
        return False, None
    search, random = feasibility_search(problem), np.random.default_rng(seed)
    for effort in (20, 200, 1000):
        starts = search.run(None, effort * len(problem.names), 0, random, lambda: not watch.left)
        if problem.admits(starts):
            return True, starts
    if not watch.left:
        return True, None
    found: list[Ints] = []
    last = run_model(StartModel(problem, problem.allowed), solver, seed, watch, found.append)
    return last.kind != "infeasible", next(filter(problem.admits, found), None)
