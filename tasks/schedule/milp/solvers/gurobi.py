"""Gurobi, for those who hold a licence."""

from functools import cache
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB
from scipy.sparse import csr_array

from vazante.schemas.errors import SolverError
from vazante.schemas.messages import msg
from vazante.tasks.schedule.milp.solvers.model import Event, Listener, Request, finite_bound

_BUNDLED_LICENCE_SIZE = 2000  # the most variables, and rows, under the licence inside gurobipy


def version() -> str:
    return ".".join(map(str, gurobipy.gurobi.version()))


@cache
def has_full_licence() -> bool:
    """Whether Gurobi takes a model of any size. Raises SolverError where it cannot start."""
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            model.addMVar(_BUNDLED_LICENCE_SIZE + 1)
            model.optimize()
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            return False
        raise SolverError(
            msg(
                "Gurobi could not start, with error {code}: {reason}.",
                code=error.errno,
                reason=_one_line(error),
            )
        ) from None
    return True


def solve(request: Request, listen: Listener) -> Event:
    """Solve the model, tell `listen` of each bound and solution, and return the last event."""
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            return _optimize(model, _load(model, request), listen)
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            fault = msg(
                "Gurobi's licence refuses a model of {variables:,} variables and {rows:,} rows: "
                "the one that comes with gurobipy takes {most:,} of each. Install a full licence, "
                "or use --solver highs.",
                variables=len(request.matrix.cost),
                rows=len(request.matrix.row_low),
                most=_BUNDLED_LICENCE_SIZE,
            )
        else:
            fault = msg(
                "Gurobi failed with error {code}: {reason}. Check its licence, or use "
                "--solver highs.",
                code=error.errno,
                reason=_one_line(error),
            )
        raise SolverError(fault) from None


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split()).rstrip(".")


def _load(model: Any, request: Request) -> Any:
    """Put the request's matrix, options and warm start into the model. Returns its variables."""
    matrix = request.matrix
    variables = model.addMVar(
        len(matrix.cost), matrix.low, matrix.high, matrix.cost, np.where(matrix.integer, "I", "C")
    )
    rows = csr_array(
        (matrix.values, matrix.columns, matrix.row_starts),
        shape=(len(matrix.row_low), len(matrix.cost)),
    )
    is_equation = matrix.row_low == matrix.row_high
    for sense, side, chosen in (
        ("=", matrix.row_low, is_equation),
        (">", matrix.row_low, ~is_equation),
        ("<", matrix.row_high, ~is_equation),
    ):
        if len(kept := np.flatnonzero(chosen & np.isfinite(side))):
            model.addMConstr(rows[kept], variables, sense, side[kept])
    model.ObjCon = matrix.offset
    model.Params.TimeLimit = request.seconds
    model.Params.MIPGap = request.gap
    model.Params.Seed = request.seed % 2_000_000_000
    model.Params.IntFeasTol = 1e-7
    model.Params.DualReductions = 0  # so that "infeasible" never means "or unbounded"
    if request.start:
        columns, values = request.start
        variables[columns].Start = values
    return variables


def _optimize(model: Any, variables: Any, listen: Listener) -> Event:
    def callback(running: Any, where: int) -> None:
        event = Event("running")
        if where == GRB.Callback.MIP:
            event = Event("running", finite_bound(running.cbGet(GRB.Callback.MIP_OBJBND)))
        elif where == GRB.Callback.MIPSOL:
            event = Event("running", solution=np.array(running.cbGetSolution(variables)))
        if listen(event):
            running.terminate()

    model.optimize(callback)
    if model.Status == GRB.INFEASIBLE:
        return Event("infeasible")
    solution = np.array(variables.X) if model.SolCount else None
    if model.Status == GRB.OPTIMAL:
        return Event("optimal", finite_bound(model.ObjBound), solution)
    if model.Status in (GRB.TIME_LIMIT, GRB.INTERRUPTED):
        return Event("stopped", finite_bound(model.ObjBound), solution)
    return Event("stopped", solution=solution)  # after numerical trouble, its bound proves nothing
