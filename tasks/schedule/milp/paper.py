"""The paper's model, (7) to (15), with its two misprints mended. Kept as reference and baseline.

It minimizes the spill before the adjustment whatever the study's objective, and takes a derated
unit as out, so its own bound says nothing about the study's objective.
"""

import numpy as np

from vazante.schemas import limits
from vazante.schemas.case import Floats
from vazante.schemas.messages import msg
from vazante.tasks.schedule.milp.compact import Job, run_model
from vazante.tasks.schedule.milp.rule_rows import StartModel
from vazante.tasks.schedule.milp.solvers.model import Event
from vazante.tasks.schedule.model.costs import Costs

_MOST_BINARIES = 1_000_000


def paper_model(job: Job[Costs], available: Floats) -> Event:
    """Solve the paper's model. `available` is days × units: the share that fixed outages leave."""
    problem, cells, weights = job.problem, job.costs.cells, job.costs.weights
    shape = problem.days, problem.plant_units, len(weights)
    what, cure = msg("days × units × scenarios"), msg("Use --method auto.")
    limits.require_at_most(int(np.prod(shape)), _MOST_BINARIES, what, "--method paper", cure)
    unit_flow = cells.flow[:, problem.group_of[: problem.plant_units]]
    water = (unit_flow.sum(1) - cells.spare).clip(0)
    model = StartModel(problem, problem.allowed)  # (10), (12) and any further rules
    running = model.variables(shape, high=1, integer=True)  # (13)
    spill = model.variables(water.shape, cost=weights)  # (7), (14)
    model.offset = -float((-cells.spare).clip(0).sum(0) @ weights)  # the gap is on avoidable spill
    model.start_cost()
    model.move_cost()
    balance = model.rows(water.shape, low=water, high=water)  # (8), (9)
    model.add(balance, spill)
    model.add(balance[:, None], running, unit_flow * available[..., None])
    units_taken = dict.fromkeys(
        (load.task, load.unit % problem.plant_units) for load in problem.loads
    )
    for task, unit in units_taken:  # (15), which is (11) with a big M
        options = model.options(task)
        lengths = problem.ends[task, options.starts] - options.starts
        for length in np.unique(lengths[lengths > 0]):
            starts, binaries = (each[lengths == length] for each in options)
            rows = model.rows((len(starts), len(weights)), high=length)
            model.add(rows, binaries[:, None], length)
            model.add(rows[:, None], running[starts[:, None] + np.arange(length), unit])
    return run_model(model, job.solver, job.seed, job.state, job.offer)
