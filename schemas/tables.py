"""Every table of a run. The descriptions become the catalogue's comments."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandera.polars as pa
import polars as pl

TABLES: dict[str, pa.DataFrameSchema] = {}
KINDS = ("external", "forced", "scheduled")
_FINITE = pa.Check.in_range(-1e300, 1e300)


def _text(about: str, *, null: bool = False, among: Iterable[str] = ()) -> pa.Column:
    checks = [pa.Check.isin(list(among))] if among else []
    return pa.Column(pl.String, checks, nullable=null, description=about)


def _number(about: str, *, null: bool = False) -> pa.Column:
    return pa.Column(pl.Float64, _FINITE, nullable=null, description=about)


def _amount(about: str, *, null: bool = False, most: float = 1e300) -> pa.Column:
    return pa.Column(pl.Float64, pa.Check.in_range(0, most), nullable=null, description=about)


def _whole(about: str, *, null: bool = False, least: int = 0) -> pa.Column:
    return pa.Column(pl.Int64, pa.Check.ge(least), nullable=null, description=about)


def _date(about: str, *, null: bool = False) -> pa.Column:
    return pa.Column(pl.Date, nullable=null, description=about)


def _moment(about: str) -> pa.Column:
    return pa.Column(pl.Datetime("us"), description=about)


def _flag(about: str) -> pa.Column:
    return pa.Column(pl.Boolean, description=about)


def _table(table: str, about: str, /, **columns: pa.Column) -> None:
    TABLES[table] = pa.DataFrameSchema(columns, name=table, description=about, strict=True)


def dtypes(table: str) -> dict[str, pl.DataType]:
    return {name: column.dtype.type for name, column in TABLES[table].columns.items()}


def from_rows(table: str, rows: Iterable[Mapping[str, Any]] = ()) -> pl.DataFrame:
    """A table from rows; a column that a row leaves out is null."""
    return pl.DataFrame([dict(row) for row in rows], schema=dtypes(table))


def conform(table: str, frame: pl.DataFrame) -> pl.DataFrame:
    """The table's own columns, in their order and types."""
    return frame.select(pl.col(name).cast(dtype) for name, dtype in dtypes(table).items())


def validate(table: str, frame: pl.DataFrame) -> pl.DataFrame:
    frame = conform(table, frame)
    return TABLES[table].validate(frame) if frame.height else frame


_SCENARIO = _text("Inflow scenario")
_DAY = _date("Day of the horizon")
_MONTH = _date("First day of the month")
_UNIT = _text("Generating unit")
_GROUP = _text("Group of like units")
_TASK = _text("Task, or the name of an outage")
_KIND = _text("scheduled, forced or external", among=KINDS)
_DERATE = _amount("Share of the unit lost", most=1)
_WEIGHT = _amount("The scenario's probability", most=1)

_table(
    "runs",
    "One row a run. Figures are means over scenarios",
    created_at=_moment("When the run began, UTC"),
    kind=_text("plan, evaluate, replan, what-if, repeat or sweep"),
    status=_text("optimal, feasible, evaluated or failed"),
    error=_text("Why the run failed", null=True),
    study=_text("The study's name"),
    parent_run_id=_text("The run that this one continues or repeats", null=True),
    parent_sha256=_text("Hash of the parent's manifest", null=True),
    as_of=_date("A replan's date", null=True),
    fingerprint=_text(
        "Hash of all that a sweep member was asked, by which a sweep resumes", null=True
    ),
    label=_text("What a sweep varied", null=True),
    minimize=_text("spill, penalty or cost", null=True),
    objective=_number("The schedule's score", null=True),
    bound=_number("No schedule scores less", null=True),
    gap=_amount("(objective − bound) ÷ objective", null=True),
    method=_text("auto, milp or paper", null=True),
    solver=_text("highs or gurobi", null=True),
    solver_version=_text("The solver's version", null=True),
    solve_seconds=_amount("Wall time of the solve", null=True),
    stopped_by=_text("gap, time limit, no progress or interrupt", null=True),
    scenarios=_whole("Number of scenarios", null=True),
    avoidable_spill_m3s_days=_amount("Spill that outages cause", null=True),
    unavoidable_spill_m3s_days=_amount("Spill with every unit available", null=True),
    energy_mwh=_amount("Energy generated", null=True),
    penalized_mwh=_amount("Σ rated MW × penalized hours", null=True),
    afa=_amount("Availability factor in the horizon's last month", null=True),
    chance_afa_below_1=_amount("Chance of AFA < 1 in the horizon's last month", null=True),
    cost_brl=_number("Cost of the penalized scheduled hours; null with no prices", null=True),
    cost_p10_brl=_number("10th percentile of the cost", null=True),
    cost_p90_brl=_number("90th percentile of the cost", null=True),
    cost_cvar_brl=_number("Mean cost of the worst 1 − cvar_level of the weight", null=True),
    cost_standard_error_brl=_amount("Sampling error of cost_brl", null=True),
    penalized_standard_error_mwh=_amount("Sampling error of penalized_mwh", null=True),
    saving=_number("What a replan's chosen moves take off the objective", null=True),
    study_json=_text("The study, overrides applied", null=True),
    plant_json=_text("The plant", null=True),
    options_json=_text("Method, solver, gap, time limit and seed, as asked", null=True),
    vazante_version=_text("Version of the product"),
    format_version=_whole("Version of the warehouse format"),
)
_table(
    "sources",
    "The input files",
    role=_text("What the file gave"),
    path=_text("Its name, as given"),
    sha256=_text("Hash of its bytes"),
    bytes=_whole("Its size"),
)
_table(
    "notes",
    "Assumptions, warnings and broken rules",
    kind=_text("assumption, warning or broken", among=("assumption", "warning", "broken")),
    text=_text("In English"),
    text_pt=_text("In Portuguese"),
)
_table("units", "The plant's units", unit=_UNIT, unit_group=_GROUP, rated_mw=_amount("Rating"))
_table(
    "tasks",
    "The tasks as read, a row for each repeat",
    task=_TASK,
    unit=_text("Its units, joined by +"),
    days=_whole("Duration", least=1),
    earliest_start=_date("No start before", null=True),
    latest_end=_date("No day out after", null=True),
    fixed_start=_date("The only start allowed", null=True),
    crew=_text("Crew that it occupies", null=True),
    crew_size=_whole("How much of that crew"),
    after=_text("Task that must have ended", null=True),
    min_gap_days=_whole("Whole days between that task and this"),
    during=_text("Task whose outage holds this one", null=True),
    derate=_DERATE,
    pinned_start=_date("In a replan: the start of finished, running or frozen work", null=True),
    state=_text("In a replan: finished, running or frozen", null=True),
    not_before=_date("In a replan: the first day after the freeze", null=True),
    planned_days=_whole("In a replan: the listed duration, where progress gave another", null=True),
)
_table(
    "outages",
    "Known outages, which cannot move",
    task=_TASK,
    unit=_UNIT,
    start_time=_moment("First moment out"),
    end_time=_moment("First moment back"),
    kind=_KIND,
    derate=_DERATE,
)
_table(
    "inflows",
    "The river, for each scenario and day",
    scenario=_SCENARIO,
    date=_DAY,
    inflow_m3s=_amount("Inflow"),
    weight=_WEIGHT,
    interpolated=_flag("Whether the flow rests on a filled gap"),
)
_table(
    "forebay",
    "The forebay as given, for each day",
    date=_DAY,
    level_m=_number("Level held by an operating rule", null=True),
    volume_hm3=_amount("Stored volume", null=True),
)
_table(
    "points",
    "Measured points of curves, as read",
    curve=_text("forebay, tailrace, flow_table or hill_chart"),
    unit_group=_text("Group of like units", null=True),
    x=_number("Volume in hm³, outflow in m³/s or net head in m"),
    y=_number("Level in m, or unit flow in m³/s"),
    z=_number("Efficiency of a hill chart, or MW of a flow table", null=True),
)
_table("prices", "PLD for each month that counts", month=_MONTH, pld_brl_mwh=_amount("PLD"))
_table(
    "history",
    "Recorded hours, for each unit and month",
    month=_MONTH,
    unit=_UNIT,
    period_hours=_amount("HP: hours in commercial operation"),
    scheduled_hours=_amount("HDP + HEDP (HSS + EHSS)"),
    forced_hours=_amount("HDF + HEDF (HFS + EHFS)"),
    failures=_whole("Forced stops that began; known from event logs only", null=True),
)
_table(
    "curves",
    "Level curves and hill charts: the fit at each measured point, then along a grid",
    curve=_text("forebay, tailrace or hill_chart"),
    unit_group=_text("Group of a hill chart", null=True),
    x=_number("Volume in hm³, outflow in m³/s or net head in m"),
    flow_m3s=_number("Unit flow, on a hill chart", null=True),
    fitted=_number("Level in m, or efficiency"),
    measured=_number("The point's own value; null on the grid", null=True),
    residual=_number("measured − fitted", null=True),
)
_table(
    "hydraulics",
    "Heads and flow limits (paper, 16-21)",
    scenario=_SCENARIO,
    date=_DAY,
    unit_group=_GROUP,
    forebay_m=_number("Forebay level"),
    tailrace_m=_number("Tailrace level"),
    gross_head_m=_amount("Forebay − tailrace"),
    net_head_m=_amount("Gross head less the loss at full flow"),
    flow_limit_m3s=_amount("Most flow of one unit; 0 outside its head limits"),
    power_limit_mw=_amount("Power of one unit at that flow"),
)
_table(
    "schedule",
    "The dates, a row a task",
    task=_TASK,
    unit=_text("Its units, joined by +"),
    start=_date("First day out"),
    end=_date("Last day out"),
    days=_whole("Calendar days touched", least=1),
    start_time=_moment("First moment out"),
    end_time=_moment("First moment back"),
    kind=_KIND,
    derate=_DERATE,
    listed=_flag("Whether the row is one of the study's tasks"),
)
_table(
    "slack",
    "The starts around the chosen one that are as good, with the rest held",
    task=_TASK,
    free_from=_date("First such start"),
    free_to=_date("Last such start"),
)
_table(
    "moves",
    "What a replan changed",
    task=_TASK,
    old_start=_date("Start in the parent run; null if added", null=True),
    new_start=_date("Start in this run; null if dropped", null=True),
    reason=_text("progress, added, dropped, rules or gain"),
    saving=_number("Rise in the objective if this move alone were undone", null=True),
)
_table(
    "operation",
    "The plant's water, for each scenario and day",
    scenario=_SCENARIO,
    date=_DAY,
    inflow_m3s=_amount("Inflow"),
    bypass_m3s=_amount("Flow through fish and log passes"),
    full_capacity_m3s=_amount("Flow that all units could take"),
    capacity_m3s=_amount("Flow that the available units can take"),
    turbined_before_m3s=_amount("Turbined by whole units (paper, 8)"),
    spill_before_m3s=_amount("Spill before the adjustment"),
    turbined_m3s=_amount("Turbined after the adjustment (paper, Fig. 3)"),
    spill_m3s=_amount("Spill after the adjustment"),
    avoidable_spill_m3s=_amount("The part of it that outages cause"),
    units_running=_whole("Units that turbine"),
    units_out=_whole("Units out for the whole day"),
    units_idle=_whole("Units that are neither"),
    energy_mwh=_amount("Energy generated"),
)
_table(
    "dispatch",
    "Each unit, for each scenario and day",
    scenario=_SCENARIO,
    date=_DAY,
    unit=_UNIT,
    state=_text("full, part, idle, stopped (by the head) or out"),
    flow_before_m3s=_amount("Flow before the adjustment"),
    flow_m3s=_amount("Flow after it"),
    energy_mwh=_amount("Energy generated"),
)
_table(
    "penalties",
    "Each day of each outage. Where outages overlap, an hour stands in one row only",
    scenario=_SCENARIO,
    date=_DAY,
    unit=_UNIT,
    task=_TASK,
    kind=_KIND,
    hours_out=_amount("Hours × share lost", most=24 + 1e-9),
    penalized_hours=_amount("The part that counts against the plant"),
    waived_hours=_amount("The rest: external hours (HE)"),
    penalized_mwh=_amount("Rated MW × penalized hours"),
)
_table(
    "ledger",
    "Rated MW × hours for each month of the windows: history, plan and reference together",
    scenario=_SCENARIO,
    month=_MONTH,
    period_mwh=_amount("Σ P·HP"),
    scheduled_mwh=_amount("Σ P·(HSS + EHSS)"),
    forced_mwh=_amount("Σ P·(HFS + EHFS)"),
    horizon_scheduled_mwh=_amount("The part of scheduled_mwh that falls in the horizon"),
    cost_brl_per_mwh=_number("What each of those MWh costs over its five years", null=True),
)
_table(
    "availability",
    "Rates over the 60 months that end in each month (paper, 1-6)",
    scenario=_SCENARIO,
    month=_MONTH,
    essr=_amount("Scheduled rate (TEIP)"),
    efsr=_amount("Forced rate (TEIFa)"),
    afa=_amount("Availability factor (FID)"),
    guarantee_mw=_amount("min(PG, PG·AFA)"),
    baseline_afa=_amount("AFA with no penalized scheduled hours in the horizon"),
)
_table(
    "projection",
    "AFA and guarantee across scenarios",
    month=_MONTH,
    afa_mean=_amount("Mean AFA"),
    afa_p10=_amount("10th percentile"),
    afa_p50=_amount("Median"),
    afa_p90=_amount("90th percentile"),
    chance_afa_below_1=_amount("Weight of the scenarios with AFA < 1"),
    guarantee_p10_mw=_amount("10th percentile of the guarantee"),
    guarantee_p50_mw=_amount("Median guarantee"),
    guarantee_p90_mw=_amount("90th percentile of the guarantee"),
)
_table(
    "finance",
    "The paper's Fig. 1, by month. Money is null where the study has no prices",
    scenario=_SCENARIO,
    month=_MONTH,
    guarantee_mwh=_amount("PG × GSF × hours"),
    reduction_mwh=_amount("The part that AFA takes away, bought at PLD"),
    baseline_reduction_mwh=_amount("The same with no penalized scheduled hours in the horizon"),
    generated_mwh=_amount("Generation, in months wholly inside the horizon", null=True),
    reallocated_mwh=_number("Guarantee − reduction − generation, settled at TEO", null=True),
    pld_brl_mwh=_amount("PLD", null=True),
    teo_brl_mwh=_amount("TEO"),
    bought_brl=_amount("Reduction × PLD", null=True),
    discount_factor=_amount("1 unless market.discount_rate is set"),
    cost_brl=_number("(reduction − baseline) × (PLD − TEO) × discount factor", null=True),
)
_table(
    "outcomes",
    "Totals of each scenario",
    scenario=_SCENARIO,
    weight=_WEIGHT,
    avoidable_spill_m3s_days=_amount("Spill that outages cause"),
    unavoidable_spill_m3s_days=_amount("Spill with every unit available"),
    energy_mwh=_amount("Energy generated"),
    penalized_mwh=_amount("Σ rated MW × penalized hours"),
    afa=_amount("AFA in the horizon's last month"),
    cost_brl=_number("Cost", null=True),
)
_table(
    "task_costs",
    "Each outage's share of the mean figures; the shares sum to the run's",
    task=_TASK,
    kind=_KIND,
    penalized_mwh=_amount("Mean penalized MWh"),
    cost_brl=_number("Mean cost", null=True),
)
