"""What a flow and the Python API return for a published run."""

from dataclasses import dataclass, field
from typing import Any

WAREHOUSE = "vazante-warehouse"  # the default folder


@dataclass(frozen=True)
class Result:
    """A published run. Figures are means over scenarios; an evaluation has no bound or solver."""

    run_id: str
    status: str
    objective: float
    bound: float | None
    gap: float | None
    solver: str | None
    solve_seconds: float | None
    scenarios: int
    avoidable_spill_m3s_days: float
    penalized_mwh: float | None  # these two are None where no plant has a guarantee
    afa: float | None
    cost_brl: float | None
    schedule: list[dict[str, Any]]
    broken_rules: list[str]
    warnings: list[str]
    assumptions: list[str]
    deferred: list[str] = field(default_factory=list)  # tasks that a replan found no room for
    in_force: bool = False  # any other run is a proposal
    presumed: list[str] = field(default_factory=list)  # tasks whose start or finish is unconfirmed
    # The rule that the figures above follow; None with no guarantee, or where the plants' differ.
    penalty_rule: str | None = "spill"
    # By each rule's name: this schedule's penalized_mwh, afa and cost_brl under it.
    by_rule: dict[str, dict[str, float | None]] = field(default_factory=dict)
    allowances: list[dict[str, Any]] = field(default_factory=list)  # rows of the view of that name
    skipped: list[str] = field(default_factory=list)  # optional tasks that are left out
    preference_cost: float | None = None  # the part of the objective: skip_cost and delay_cost
    work_cost_brl: float | None = None  # the dated tasks' own cost, which is no part of cost_brl
    lost_mwh: float | None = None  # against the baseline, less the worth of water left in store
    lost_revenue_brl: float | None = None  # the same at PLD
    plants: list[dict[str, Any]] = field(default_factory=list)  # rows of the view of that name
