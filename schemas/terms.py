"""The words that tables hold and readers see, as messages that can be translated."""

from vazante.schemas.kinds import ALLOWANCES
from vazante.schemas.messages import msg

OBJECTIVE_UNITS = {
    "spill": msg("m³/s·day"),
    "penalty": msg("MWh"),
    "cost": msg("R$"),
    "energy": msg("MWh"),
    "revenue": msg("R$"),
}
_TERMS = {
    # kinds of run
    "plan": msg("plan"),
    "evaluate": msg("evaluate"),
    "replan": msg("replan"),
    "what-if": msg("what-if"),
    "repeat": msg("repeat"),
    "sweep": msg("sweep"),
    # statuses of a sweep's member
    "optimal": msg("optimal"),
    "feasible": msg("feasible"),
    "failed": msg("failed"),
    # kinds of outage
    "scheduled": msg("scheduled"),
    "forced": msg("forced"),
    "external": msg("external"),
    **{f"forced {code}": msg("forced {allowance}", allowance=code) for code in ALLOWANCES},
    # kinds of note
    "broken": msg("broken"),
    "warning": msg("warning"),
    "assumption": msg("assumption"),
    # states of a task in a replan
    "finished": msg("finished"),
    "running": msg("running"),
    "frozen": msg("frozen"),
    "pinned": msg("pinned"),
    "deferred": msg("deferred"),
    "skipped": msg("skipped"),
    # policies of a backtest
    "mean": msg("mean"),
    "ensemble": msg("ensemble"),
    "replanned": msg("replanned"),
    "hindsight": msg("hindsight"),
}


def term(stored: str) -> str:
    """A kind, status or state as a table holds it, as a message."""
    return _TERMS.get(stored, stored)
