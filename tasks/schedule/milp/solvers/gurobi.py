"""Gurobi, for those who hold a licence."""

from functools import cache
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB
from scipy.sparse import csr_array

from vazante.schemas.errors import SolverError
from vazante.tasks.schedule.milp.solvers.model import Event, Listener, Request

_TRIAL_VARIABLES = 2000  # what the licence inside the pip package takes


def version() -> str:
    return ".".join(map(str, gurobipy.gurobi.version()))


@cache
def has_full_licence() -> bool:
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            model.addMVar(_TRIAL_VARIABLES + 1)
            model.optimize()
    except gurobipy.GurobiError:
        return False
    return True


def solve(request: Request, listen: Listener) -> Event:
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            return _solve(model, request, listen)
    except gurobipy.GurobiError as error:
        size = f"{len(request.matrix.cost):,} variables and {len(request.matrix.row_low):,} rows"
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise SolverError(
                f"Gurobi's licence refuses a model of {size}: the one that comes with gurobipy "
                f"takes {_TRIAL_VARIABLES:,} of each. Install a full licence, or use "
                "--solver highs."
            ) from None
        raise SolverError(
            f"Gurobi failed with error {error.errno}: {error}. Check its licence, or use "
            "--solver highs."
        ) from None


def _solve(model: Any, request: Request, listen: Listener) -> Event:
    m = request.matrix
    x = model.addMVar(len(m.cost), m.low, m.high, m.cost, np.where(m.integer, "I", "C"))
    rows = csr_array((m.values, m.columns, m.firsts), shape=(len(m.row_low), len(m.cost)))
    equal = m.row_low == m.row_high
    for sense, side, chosen in (
        ("=", m.row_low, equal),
        (">", m.row_low, ~equal),
        ("<", m.row_high, ~equal),
    ):
        if len(kept := np.flatnonzero(chosen & np.isfinite(side))):
            model.addMConstr(rows[kept], x, sense, side[kept])
    model.ObjCon = m.offset
    model.Params.TimeLimit, model.Params.MIPGap = request.seconds, request.gap
    model.Params.Seed, model.Params.IntFeasTol = request.seed % 2_000_000_000, 1e-7
    model.Params.DualReductions = 0  # so that "infeasible" never means "or unbounded"
    if request.start:
        x[request.start[0]].Start = request.start[1]

    def callback(running: Any, where: int) -> None:
        event = Event("running")
        if where == GRB.Callback.MIP:
            event = Event("running", running.cbGet(GRB.Callback.MIP_OBJBND))
        elif where == GRB.Callback.MIPSOL:
            event = Event("running", solution=np.array(running.cbGetSolution(x)))
        if listen(event):
            running.terminate()

    model.optimize(callback)
    if model.Status == GRB.INFEASIBLE:
        return Event("infeasible")
    solution = np.array(x.X) if model.SolCount else None
    trusted = model.Status in (GRB.OPTIMAL, GRB.TIME_LIMIT, GRB.INTERRUPTED)
    kind: Any = "optimal" if model.Status == GRB.OPTIMAL else "stopped"
    return Event(kind, model.ObjBound if trusted else -np.inf, solution)
