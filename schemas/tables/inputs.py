"""The tables of a study as it was read."""

from datetime import date as Date
from datetime import datetime

import pandera.polars as pa
import polars as pl

from vazante.schemas.kinds import TASK_KINDS
from vazante.schemas.tables import fields
from vazante.schemas.tables.base import Table
from vazante.schemas.tables.fields import amount, equal, holds, number, plain, whole, words


class Units(Table):
    """The plant's units"""

    unit: str = fields.unit_name()
    unit_group: str = fields.group_name()
    rated_mw: float = amount("Rating")

    class Config:
        name = "units"
        unique = ["plant", "unit"]


class Tasks(Table):
    """The tasks as read, a row for each repeat"""

    task: str = fields.task_name()
    unit: str = words("Its units, joined by +; null for work that takes none out", null=True)
    days: int = whole("Duration: working days if it has a calendar and no pinned_start", least=1)
    earliest_start: Date = plain("No start before", null=True)
    latest_end: Date = plain("No day out after", null=True)
    fixed_start: Date = plain("The only start allowed", null=True)
    crew: str = words("Crews that it occupies, joined by +", null=True)
    crew_size: int = whole("How much of those crews, in all")
    after: str = words("Tasks that must have ended, joined by +", null=True)
    min_gap_days: int = whole("Whole days between those tasks and this")
    during: str = words("Task whose outage holds this one", null=True)
    derate: float = fields.share_lost()
    pinned_start: Date = plain("The start of finished, running, frozen or pinned work", null=True)
    state: str = words(
        "finished, running, frozen, pinned, deferred or skipped; null if free", null=True
    )
    not_before: Date = plain(
        "In a replan: the first day after the freeze and the notice", null=True
    )
    planned_days: int = whole(
        "In a replan: the listed duration, where it is pinned with another", null=True
    )
    task_id: str = words("What identifies the task from run to run, and in `facts`")
    user_columns: str = words("The user's own columns, as a JSON object", null=True)
    unnamed: bool = plain("Whether its row has no name, so that it is named after its unit")
    presumed: bool = plain("Whether its state rests on the plan, and on no report")
    carried: bool = plain("Whether it is left over from an earlier horizon")
    dropped: bool = plain("Whether it has left the task list, and stays because it had begun")
    kind: str = words("scheduled, external, or ONS's code of an excused origin", among=TASK_KINDS)
    hours: float = amount("Duration, where the list gives it in hours", null=True)
    calendar: str = words("The calendar on which its duration is working time", null=True)
    crews: str = words("JSON: each crew, and its size", null=True)
    links: str = words("JSON: each link that leads to it, with those of `after`", null=True)
    max_gap_days: int = whole("Most whole days since last_done, or else since after", null=True)
    last_done: Date = plain("The last day on which this work was last done", null=True)
    due_hours: float = amount("Running hours left at the horizon's start", null=True)
    due_start: Date = plain("The latest start that those hours leave", null=True)
    skip_cost: float = amount("What leaving it out costs; null if it must be done", null=True)
    preferred_start: Date = plain("The start that is preferred", null=True)
    delay_cost: float = amount("What each day before or after that costs", null=True)
    priority: int = whole("1 is highest", least=1, null=True)
    cost_brl: float = amount("The work's own cost", null=True)
    noticed_start: Date = plain("A start before not_before that it had, and may keep", null=True)
    part_of: str = words("The name of its row, where that has several tasks", null=True)
    only_if: str = words("JSON: optional tasks of its row that must be done if it is", null=True)

    class Config:
        name = "tasks"
        unique = ["plant", "task_id"]

    @pa.dataframe_check
    @classmethod
    def names_differ(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("task").is_unique())

    @pa.dataframe_check
    @classmethod
    def takes_a_unit_or_a_crew(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("unit").is_not_null() | pl.col("crew").is_not_null())


class Outages(Table):
    """Known outages, which cannot move"""

    task: str = fields.task_name()
    unit: str = fields.unit_name()
    start_time: datetime = plain("First moment out")
    end_time: datetime = plain("First moment back")
    kind: str = fields.outage_kind()
    derate: float = fields.share_lost()

    class Config:
        name = "outages"
        # Users' records reuse a name, and may overlap, so only the whole row tells two apart.
        unique = ["plant", "task", "unit", "start_time", "end_time", "kind", "derate"]

    @pa.dataframe_check
    @classmethod
    def end_follows_start(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("end_time") > pl.col("start_time"))


class Inflows(Table):
    """The river, for each scenario and day"""

    scenario: str = fields.scenario_name()
    date: Date = fields.horizon_day()
    inflow_m3s: float = number("Inflow; below another plant, only the water that joins in between")
    weight: float = fields.scenario_weight()
    interpolated: bool = plain("Whether the flow rests on a filled gap")

    class Config:
        name = "inflows"
        unique = ["plant", "scenario", "date"]

    @pa.dataframe_check
    @classmethod
    def weights_sum_to_one(cls, data: pa.PolarsData) -> pl.LazyFrame:
        day = [key for key in ("plant", "date") if key in data.lazyframe.collect_schema()]
        return holds(data, equal(pl.col("weight").sum().over(day), pl.lit(1.0), 1e-9))


class Forebay(Table):
    """The forebay as given, for each day"""

    date: Date = fields.horizon_day()
    level_m: float = number("Level held by an operating rule", null=True)
    volume_hm3: float = amount("Stored volume", null=True)

    class Config:
        name = "forebay"
        unique = ["plant", "date"]

    @pa.dataframe_check
    @classmethod
    def has_a_level_or_a_volume(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("level_m").is_not_null() | pl.col("volume_hm3").is_not_null())


class Points(Table):
    """Measured points of curves, as read"""

    curve: str = words("forebay, tailrace, flow_table or hill_chart")
    unit_group: str = words("Group of like units", null=True)
    x: float = number("Volume in hm³, outflow in m³/s or net head in m")
    y: float = number("Level in m, or unit flow in m³/s")
    z: float = number("Efficiency of a hill chart, or MW of a flow table", null=True)
    point: int = whole("Its number on its curve; a place may be measured twice", least=1)

    class Config:
        name = "points"
        unique = ["plant", "curve", "unit_group", "point"]


class Prices(Table):
    """PLD for each month that counts"""

    month: Date = fields.month_start()
    pld_brl_mwh: float = amount("PLD")

    class Config:
        name = "prices"
        unique = ["plant", "month"]


class History(Table):
    """Hours already gone, for each unit and month"""

    month: Date = fields.month_start()
    unit: str = fields.unit_name()
    period_hours: float = amount("HP: hours in commercial operation")
    scheduled_hours: float = amount("HDP + HEDP (HSS + EHSS)")
    forced_hours: float = amount("HDF + HEDF (HFS + EHFS)")
    failures: int = whole("Forced stops that began; known from event logs only", null=True)
    source: str = words(
        "recorded; reference, for a gap in the records; or carried, from the ledger of the last "
        "horizon's plan. Null in format 1",
        null=True,
        among=("recorded", "reference", "carried"),
    )

    class Config:
        name = "history"
        unique = ["plant", "month", "unit"]
