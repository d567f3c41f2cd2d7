"""Maintenance scheduling for hydro plants, cascades and fleets. These names are the public API."""

from vazante.api import (
    adopt,
    check,
    current,
    demo,
    evaluate,
    fit,
    init,
    pin,
    plan,
    replan,
    runs,
    sql,
    status,
    unpin,
)
from vazante.schemas.errors import InfeasibleError, InputError, SolverError, VazanteError
from vazante.schemas.result import Result

__all__ = [
    "InfeasibleError",
    "InputError",
    "Result",
    "SolverError",
    "VazanteError",
    "adopt",
    "check",
    "current",
    "demo",
    "evaluate",
    "fit",
    "init",
    "pin",
    "plan",
    "replan",
    "runs",
    "sql",
    "status",
    "unpin",
]
