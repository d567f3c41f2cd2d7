"""Running a solver, in this process and in one of its own."""

import subprocess
import sys

import numpy as np
import pytest

from vazante.schemas.errors import SolverError, TransientError
from vazante.tasks.schedule.milp.solvers.model import Model, Request, finite_bound
from vazante.tasks.schedule.milp.solvers.run import run

LARGE = 6_000  # entries, enough for a process of its own


def cheapest_of(count, needed=2):
    """Choose so many of `count` items, which cost 1, 2, 3 and so on."""
    model = Model()
    chosen = model.variables(count, 1, cost=np.arange(1, count + 1), integer=True)
    model.add(model.rows(1, low=needed), chosen)
    return Request(model.matrix(), seconds=60, gap=0, seed=0)


def never_stop(event):
    return False


def test_a_large_model_is_solved_in_a_process_of_its_own():
    last = run("highs", cheapest_of(LARGE), never_stop)
    assert (last.kind, last.bound) == ("optimal", pytest.approx(3))
    assert list(np.flatnonzero(last.solution > 0.5)) == [0, 1]


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
def test_an_infeasible_model_proves_no_bound(solver):
    events = []
    assert run(solver, cheapest_of(3, needed=4), events.append).kind == "infeasible"
    assert {event.bound for event in events} == {-np.inf}


@pytest.mark.parametrize("reported", [np.inf, 1e100, -1e100, np.nan])
def test_a_solvers_infinity_is_no_bound(reported):
    assert finite_bound(reported) == -np.inf


def test_a_worker_that_dies_is_a_fault_that_may_pass(monkeypatch):
    popen = subprocess.Popen

    def killed_at_once(*arguments, **options):
        worker = popen(*arguments, **options)
        worker.kill()
        return worker

    monkeypatch.setattr(subprocess, "Popen", killed_at_once)
    with pytest.raises(SolverError, match="highs ended without an answer") as raised:
        run("highs", cheapest_of(LARGE), never_stop)
    assert isinstance(raised.value, TransientError)


@pytest.mark.parametrize(
    ("platform", "expected"),
    [("win32", {"creationflags": 0x200}), ("linux", {"start_new_session": True})],
)
def test_a_worker_has_its_own_process_group(monkeypatch, platform, expected):
    request, given = cheapest_of(LARGE), {}

    def record(command, stdin, stdout, **options):
        given.update(options)
        raise InterruptedError

    with monkeypatch.context() as patch, pytest.raises(InterruptedError):
        patch.setattr(sys, "platform", platform)
        patch.setattr(subprocess, "Popen", record)
        run("highs", request, never_stop)
    assert given == expected
