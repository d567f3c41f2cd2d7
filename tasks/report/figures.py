"""Which of a run's headline figures are shown, and which one leads."""

from collections.abc import Sequence

from vazante.tasks.report.stored import Row, Stored, has_several_plants
from vazante.tasks.report.words import FIGURES

LOSSES = {"energy": "lost_mwh", "revenue": "lost_revenue_brl"}  # by the objective
OF_THE_GUARANTEE = ("penalized_mwh", "afa", "cost_brl")
# The objective in whose unit each figure that may lead is written.
MEASURES = {
    "avoidable_spill_m3s_days": "spill",
    "penalized_mwh": "penalty",
    "cost_brl": "cost",
    "lost_mwh": "energy",
    "lost_revenue_brl": "revenue",
}


def leading_loss(row: Row) -> str | None:
    """The figure of lost generation that leads, where the guarantee's figures do not."""
    if row.get("minimize") in LOSSES:
        return LOSSES[row["minimize"]]
    return "lost_mwh" if row["penalized_mwh"] is None else None


def shows_losses(run: Stored) -> bool:
    return bool(leading_loss(run.row)) or run.case.is_routed or has_several_plants(run)


def shown_figures(rows: Sequence[Row], with_losses: bool) -> list[str]:
    """The columns of a table of these runs or plants: those of `FIGURES` that apply to any."""

    def any_has(name: str) -> bool:
        return any(row.get(name) is not None for row in rows)

    hidden = {name for name in LOSSES.values() if not (with_losses and any_has(name))}
    if any_has("avoidable_spill_m3s_days") and not any_has("penalized_mwh"):
        hidden.update(OF_THE_GUARANTEE)
    return [name for name in FIGURES if name not in hidden]
