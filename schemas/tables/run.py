"""The tables that describe a run itself."""

from datetime import date, datetime

import pandera.polars as pa
import polars as pl

from vazante.schemas.tables.base import Table
from vazante.schemas.tables.fields import amount, holds, number, plain, whole, words


class Runs(Table):
    """One row a run. Figures are means over scenarios"""

    created_at: datetime = plain("When the run began, UTC")
    kind: str = words("plan, evaluate, replan, what-if, repeat or sweep")
    status: str = words("optimal, feasible, evaluated or failed")
    error: str = words("Why the run failed", null=True)
    study: str = words("The study's name")
    parent_run_id: str = words("The run that this one continues or repeats", null=True)
    parent_sha256: str = words("Hash of the parent's manifest", null=True)
    as_of: date = plain("A replan's date", null=True)
    fingerprint: str = words(
        "Hash of all that a sweep member was asked, by which a sweep resumes", null=True
    )
    label: str = words("What a sweep varied", null=True)
    minimize: str = words("spill, penalty, cost, energy or revenue", null=True)
    objective: float = number("The schedule's score", null=True)
    bound: float = number("No schedule scores less, unless its move_charge is higher", null=True)
    gap: float = amount(
        "(objective − bound) ÷ the larger in size of those two, each + move_charge − sunk",
        null=True,
    )
    method: str = words("auto, milp or paper", null=True)
    solver: str = words("highs or gurobi", null=True)
    solver_version: str = words("The solver's version", null=True)
    solve_seconds: float = amount("Wall time of the solve", null=True)
    stopped_by: str = words("gap, time limit, no progress or interrupt", null=True)
    scenarios: int = whole("Number of scenarios", null=True)
    avoidable_spill_m3s_days: float = number("Spill that outages cause", null=True)
    unavoidable_spill_m3s_days: float = amount("Spill with every unit available", null=True)
    energy_mwh: float = amount("Energy generated", null=True)
    penalized_mwh: float = amount("Σ rated MW × penalized hours", null=True)
    afa: float = amount("Availability factor in the horizon's last month", null=True)
    chance_afa_below_1: float = amount("Chance of AFA < 1 in the horizon's last month", null=True)
    cost_brl: float = number(
        "Cost of the penalized scheduled hours; null with no prices", null=True
    )
    cost_p10_brl: float = number("10th percentile of the cost", null=True)
    cost_p90_brl: float = number("90th percentile of the cost", null=True)
    cost_cvar_brl: float = number("Mean cost of the worst 1 − cvar_level of the weight", null=True)
    cost_standard_error_brl: float = amount("Sampling error of cost_brl", null=True)
    penalized_standard_error_mwh: float = amount("Sampling error of penalized_mwh", null=True)
    saving: float = number("What a replan's chosen moves take off the objective", null=True)
    study_json: str = words("The study, overrides applied", null=True)
    plant_json: str = words("The plant; of several, all their units as one", null=True)
    options_json: str = words("Method, solver, gap, time limit and seed, as asked", null=True)
    vazante_version: str = words("Version of the product")
    format_version: int = whole("Version of the warehouse format")
    study_id: str = words(
        "What tells studies apart: the study's id, or else its name; null if unreadable", null=True
    )
    flow_run_id: str = words("The Prefect flow run that made it; null with --direct", null=True)
    sunk: float = number("The part of a replan's objective that no move can change", null=True)
    move_charge: float = amount(
        "What move_cost_days charges for a replan's moves; no part of the objective", null=True
    )
    penalty_rule: str = words("spill, needed or always; `rule_costs` has the others", null=True)
    preference_cost: float = amount(
        "The part of the objective that is skip_cost and delay_cost", null=True
    )
    work_cost_brl: float = amount("The dated tasks' own cost; null if none gives one", null=True)
    lost_mwh: float = number("Energy lost against the baseline, less that left in store", null=True)
    lost_revenue_brl: float = number("The same at PLD; null with no prices", null=True)

    class Config:
        name = "runs"

    @pa.dataframe_check
    @classmethod
    def is_one_row(cls, data: pa.PolarsData) -> pl.LazyFrame:
        """The key is the run's id, which is its folder's name."""
        return holds(data, pl.int_range(pl.len()) == 0)

    @pa.dataframe_check
    @classmethod
    def bound_is_at_most_objective(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("bound") <= pl.col("objective"))

    @pa.dataframe_check
    @classmethod
    def has_an_error_or_an_objective(cls, data: pa.PolarsData) -> pl.LazyFrame:
        failed = pl.col("status") == "failed"
        given = pl.when(failed).then(pl.col("error").is_not_null())
        return holds(data, given.otherwise(pl.col("objective").is_not_null()))


class Sources(Table):
    """The input files"""

    role: str = words("What the file gave")
    path: str = words("Its name, as given")
    sha256: str = words("Hash of its bytes")
    bytes: int = whole("Its size")

    class Config:
        name = "sources"
        unique = ["plant", "role", "path", "sha256"]


class Notes(Table):
    """Assumptions, warnings and broken rules"""

    kind: str = words("assumption, warning or broken", among=("assumption", "warning", "broken"))
    text: str = words("In English")
    text_pt: str = words("In Portuguese")
    topic: str = words("solve, forecast or work, where it concerns one of those", null=True)

    class Config:
        name = "notes"
        unique = ["plant", "kind", "text"]
