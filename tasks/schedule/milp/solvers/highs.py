"""HiGHS, the solver that needs no licence."""

from typing import Any

import highspy
import numpy as np

from vazante.schemas.errors import SolverError
from vazante.tasks.schedule.milp.solvers.model import Event, Indices, Listener, Request, Values


def version() -> str:
    return str(highspy.Highs().version())


def _checked(status: Any, what: str) -> None:
    """HiGHS returns its errors and raises none."""
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}. Try --solver gurobi, or a smaller study.")


def _loaded(request: Request) -> Any:
    highs: Any = highspy.Highs()
    m = request.matrix
    options = {
        "output_flag": False,
        "time_limit": float(request.seconds),
        "mip_rel_gap": float(request.gap),
        "random_seed": request.seed % 2**31,
    }
    for name, value in options.items():
        _checked(highs.setOptionValue(name, value), f"the option {name}")
    status = highs.passModel(
        len(m.cost), len(m.row_low), len(m.values),
        int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), m.offset,
        m.cost, m.low, m.high, m.row_low, m.row_high,
        m.firsts.astype(np.int32), m.columns.astype(np.int32), m.values, m.integer.astype(np.int32),
    )  # fmt: skip
    _checked(status, "the model")
    return highs


def _completed(request: Request, columns: Indices, values: Values) -> Any:
    """Left to complete a start itself, HiGHS would report that solve's bounds as the model's."""
    highs = _loaded(request)
    highs.changeColsBounds(len(columns), columns.astype(np.int32), values, values)
    highs.run()
    return highs.getSolution()


def solve(request: Request, listen: Listener) -> Event:
    highs = _loaded(request)
    if request.start and (start := _completed(request, *request.start)).value_valid:
        highs.setSolution(start)

    def poll(call: Any) -> None:
        call.interrupt(listen(Event("running", call.data_out.mip_dual_bound)))

    def improved(call: Any) -> None:
        listen(Event("running", solution=np.array(call.data_out.mip_solution)))

    highs.cbMipInterrupt.subscribe(poll)
    highs.cbMipImprovingSolution.subscribe(improved)
    _checked(highs.run(), "to solve the model")
    ended, info, statuses = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if ended == statuses.kInfeasible:
        return Event("infeasible")
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    solution = np.array(highs.getSolution().col_value) if found else None
    if ended == statuses.kOptimal:
        return Event("optimal", info.mip_dual_bound, solution)
    trusted = ended in (statuses.kTimeLimit, statuses.kInterrupt)
    return Event("stopped", info.mip_dual_bound if trusted else -np.inf, solution)
