"""The two logs: what happened at the plant, and which plan was put in force.

They belong to a study, not to a run. Each key holds within one entry; the warehouse adds `entry`.
"""

from datetime import date as Date
from datetime import datetime

import pandera.polars as pa
import polars as pl

from vazante.schemas.kinds import KINDS
from vazante.schemas.tables.base import Table
from vazante.schemas.tables.fields import amount, holds, number, plain, whole, words

ACTIONS = ("report", "correction", "withdrawal")
SOURCES = ("progress", "observed", "inflows", "outages", "volumes", "pin", "retract")
# The columns that each kind of fact must fill, unless it is being withdrawn.
FACT_COLUMNS = {
    "start": ("task_id", "date"),
    "not started": ("task_id", "date"),
    "running": ("task_id", "date"),
    "finish": ("task_id", "date"),
    "remaining": ("task_id", "date", "remaining_days"),
    "pin": ("task_id", "date"),
    "outage": ("unit", "start_time", "end_time", "outage_kind", "derate"),
    "flow": ("date", "inflow_m3s"),
    "volume": ("date", "volume_hm3"),
    "file": ("source_sha256",),
}


class News(Table):
    """The facts that a replan brought. Those of a what-if enter the log only if it is adopted"""

    fact_id: str = words("What a fact shares with its corrections and its withdrawal")
    action: str = words("report, correction or withdrawal", among=ACTIONS)
    kind: str = words(
        "start, not started, running, finish, remaining, pin, outage, flow or volume; or file, "
        "which says that a file of progress, flows or volumes was read",
        among=tuple(FACT_COLUMNS),
    )
    known_on: Date = plain("The as-of date on which it became known")
    task_id: str = words("The task, as in `tasks`", null=True)
    task: str = words("The task's name at the time, or the name of an outage", null=True)
    date: Date = plain(
        "The first or last day out, the pinned start, the day from which remaining_days counts, "
        "the day on which work was running or had not started, or the day of the flow or volume",
        null=True,
    )
    remaining_days: int = whole("Days of work left, counting `date` itself", null=True)
    unit: str = words("The unit of an outage", null=True)
    start_time: datetime = plain("An outage's first moment out", null=True)
    end_time: datetime = plain("An outage's first moment back", null=True)
    outage_kind: str = words("An outage's kind, as in `outages`", null=True, among=KINDS)
    derate: float = amount("Share of the unit lost in an outage", null=True, most=1)
    inflow_m3s: float = number("Observed inflow; below another plant, what joins", null=True)
    interpolated: bool = plain("Whether the flow rests on a filled gap", null=True)
    volume_hm3: float = amount("Useful volume observed that morning", null=True)
    at_plant: str = words("The plant of a flow or a volume, where a study has several", null=True)
    source: str = words(
        "The role of the file that gave it, as in `sources`; or the command: pin or retract",
        among=SOURCES,
    )
    source_sha256: str = words("Hash of that file", null=True)

    class Config:
        name = "news"
        unique = ["plant", "fact_id"]

    @pa.dataframe_check
    @classmethod
    def has_the_columns_of_its_kind(cls, data: pa.PolarsData) -> pl.LazyFrame:
        filled = (
            (pl.col("kind") != kind) | pl.all_horizontal(pl.col(columns).is_not_null())
            for kind, columns in FACT_COLUMNS.items()
        )
        return holds(data, (pl.col("action") == "withdrawal") | pl.all_horizontal(filled))

    @pa.dataframe_check
    @classmethod
    def end_follows_start(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("end_time") > pl.col("start_time"))


class Facts(News):
    """What was reported, and when it became known. Of the rows of one fact, the newest holds"""

    plant: str = words("The plant's name")
    study_id: str = words("The study")
    recorded_at: datetime = plain("When it was logged, UTC")
    run_id: str = words("The run that brought it; null if none did, as for a pin", null=True)

    class Config:
        name = "facts"
        unique = ["study_id", "plant", "fact_id"]


class Adoptions(Table):
    """Who or what put each run in force, when and why. It replaces those whose horizon it meets"""

    study_id: str = words("The study")
    run_id: str = words("The run that was put in force")
    adopted_at: datetime = plain("When, UTC")
    adopted_by: str = words("The person, or the command that did it by itself")
    reason: str = words("Why", null=True)
    action: str = words(
        "plan, replan, adopt or retract; or withdrawal, where a retraction takes a run of another "
        "horizon out of force",
        among=("plan", "replan", "adopt", "retract", "withdrawal"),
    )
    horizon_start: Date = plain("The first day of the run's horizon")
    horizon_end: Date = plain("Its last day")
    former_id: str = words(
        "In the first row after a study gains an id: its name, whose runs it keeps", null=True
    )

    class Config:
        name = "adoptions"
        unique = ["study_id", "run_id"]


# The logs, by the name of their folder and view.
LOGS: dict[str, type[Table]] = {"facts": Facts, "adoptions": Adoptions}
