"""HiGHS, the solver that needs no licence."""

from typing import Any

import highspy
import numpy as np

from vazante.schemas.errors import SolverError
from vazante.schemas.messages import msg
from vazante.tasks.schedule.milp.solvers.model import (
    Event,
    Indices,
    Listener,
    Request,
    Values,
    finite_bound,
)


def version() -> str:
    return str(highspy.Highs().version())


def solve(request: Request, listen: Listener) -> Event:
    """Solve the model, tell `listen` of each bound and solution, and return the last event."""
    highs = _loaded(request)
    if request.start and (start := _completed_start(request, *request.start)).value_valid:
        highs.setSolution(start)

    def on_poll(call: Any) -> None:
        call.interrupt(listen(Event("running", finite_bound(call.data_out.mip_dual_bound))))

    def on_solution(call: Any) -> None:
        listen(Event("running", solution=np.array(call.data_out.mip_solution)))

    highs.cbMipInterrupt.subscribe(on_poll)
    highs.cbMipImprovingSolution.subscribe(on_solution)
    _require_accepted(highs.run(), msg("HiGHS refused to solve the model."))
    ended, info, statuses = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if ended == statuses.kInfeasible:
        return Event("infeasible")
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    solution = np.array(highs.getSolution().col_value) if found else None
    if ended == statuses.kOptimal:
        return Event("optimal", finite_bound(info.mip_dual_bound), solution)
    if ended in (statuses.kTimeLimit, statuses.kInterrupt):
        return Event("stopped", finite_bound(info.mip_dual_bound), solution)
    return Event("stopped", solution=solution)  # after numerical trouble, its bound proves nothing


def _loaded(request: Request) -> Any:
    """A new HiGHS that holds the request's options and matrix."""
    highs: Any = highspy.Highs()
    options = {
        "output_flag": False,
        "time_limit": float(request.seconds),
        "mip_rel_gap": float(request.gap),
        "random_seed": request.seed % 2**31,
    }
    for name, value in options.items():
        refusal = msg("HiGHS refused the option {name}.", name=name)
        _require_accepted(highs.setOptionValue(name, value), refusal)
    matrix = request.matrix
    status = highs.passModel(
        len(matrix.cost), len(matrix.row_low), len(matrix.values),
        int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), matrix.offset,
        matrix.cost, matrix.low, matrix.high, matrix.row_low, matrix.row_high,
        matrix.row_starts.astype(np.int32), matrix.columns.astype(np.int32), matrix.values,
        matrix.integer.astype(np.int32),
    )  # fmt: skip
    _require_accepted(status, msg("HiGHS refused the model."))
    return highs


def _completed_start(request: Request, columns: Indices, values: Values) -> Any:
    """Values for every variable, from a warm start that gives only some."""
    # Left to complete a start itself, HiGHS would report that solve's bounds as the model's.
    highs = _loaded(request)
    highs.changeColsBounds(len(columns), columns.astype(np.int32), values, values)
    highs.run()
    return highs.getSolution()


def _require_accepted(status: Any, refusal: str) -> None:
    """Raise the error that HiGHS only returns."""
    if status == highspy.HighsStatus.kError:
        raise SolverError(
            msg("{refusal} Try --solver gurobi, or a smaller study.", refusal=refusal)
        )
