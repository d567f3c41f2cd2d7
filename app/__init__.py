"""Maintenance scheduling for run-of-river hydro plants. These names are the public API."""

from vazante.api import Result, check, demo, evaluate, init, plan, replan, runs, sql
from vazante.schemas.errors import InfeasibleError, InputError, SolverError, VazanteError

__all__ = [
    "InfeasibleError",
    "InputError",
    "Result",
    "SolverError",
    "VazanteError",
    "check",
    "demo",
    "evaluate",
    "init",
    "plan",
    "replan",
    "runs",
    "sql",
]
