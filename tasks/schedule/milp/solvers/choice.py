"""Choose the solver that a run uses."""

import importlib
from typing import Any, NamedTuple

from vazante.schemas.errors import SolverError
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning


class Solver(NamedTuple):
    """A solver that can start here. `notes` says why it is not the one expected, if so."""

    name: str
    version: str
    notes: tuple[Note, ...] = ()


def solver_module(name: str) -> Any:
    """The module of `highs` or `gurobi`. Each loads a large library, so only when it is needed."""
    return importlib.import_module(f"vazante.tasks.schedule.milp.solvers.{name}")


def choose(asked: str) -> Solver:
    """The solver for `--solver`. `auto` takes Gurobi only under a full licence.

    Where Gurobi cannot start at all, HiGHS stands in for it, with a warning.
    """
    notes: tuple[Note, ...] = ()
    if asked != "highs":
        gurobi = solver_module("gurobi")
        try:
            if gurobi.has_full_licence() or asked == "gurobi":
                return Solver("gurobi", gurobi.version())
        except SolverError as error:
            text = msg(
                "{fault} HiGHS was used instead. Check Gurobi's licence, or use --solver highs.",
                fault=error.message,
            )
            notes = (warning(text),)
    return Solver("highs", solver_module("highs").version(), notes)
