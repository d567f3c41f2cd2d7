"""The tables of dates: the schedule, how freely it could move, and how it did."""

from datetime import date, datetime

import pandera.polars as pa
import polars as pl

from vazante.schemas.tables import fields
from vazante.schemas.tables.base import Table
from vazante.schemas.tables.fields import holds, number, plain, whole, words


class Schedule(Table):
    """The dates, a row a task"""

    task: str = fields.task_name()
    unit: str = words("Its units, joined by +; null for work that takes none out", null=True)
    start: date = plain("First day out")
    end: date = plain("Last day out")
    days: int = whole("Calendar days touched", least=1)
    start_time: datetime = plain("First moment out")
    end_time: datetime = plain("First moment back")
    kind: str = fields.outage_kind()
    derate: float = fields.share_lost()
    listed: bool = plain("Whether the row is one of the study's tasks")

    class Config:
        name = "schedule"
        # A user's own schedule may reuse a name for outages that are no task.
        unique = ["plant", "task", "unit", "start_time", "end_time", "kind", "derate"]

    @pa.dataframe_check
    @classmethod
    def each_task_stands_once(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, ~pl.col("listed") | pl.struct("task", "listed").is_unique())

    @pa.dataframe_check
    @classmethod
    def end_follows_start(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("end_time") > pl.col("start_time"))

    @pa.dataframe_check
    @classmethod
    def dates_agree_with_times(cls, data: pa.PolarsData) -> pl.LazyFrame:
        last_moment = pl.col("end_time") - pl.duration(microseconds=1)
        return holds(
            data,
            (pl.col("start") == pl.col("start_time").dt.date())
            & (pl.col("end") == last_moment.dt.date())
            & (pl.col("days") == (pl.col("end") - pl.col("start")).dt.total_days() + 1),
        )


class Slack(Table):
    """The starts around the chosen one that are as good, with the rest held"""

    task: str = fields.task_name()
    free_from: date = plain("First such start")
    free_to: date = plain("Last such start")

    class Config:
        name = "slack"
        unique = ["plant", "task"]

    @pa.dataframe_check
    @classmethod
    def end_follows_start(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("free_to") >= pl.col("free_from"))


class Moves(Table):
    """What a replan changed"""

    task: str = fields.task_name()
    old_start: date = plain("Start in the parent run; null if it had none", null=True)
    new_start: date = plain("Start in this run; null if dropped, deferred or skipped", null=True)
    reason: str = words("progress, pin, added, dropped, deferred, skipped, rules or gain")
    saving: float = number(
        "Rise in the objective if this move were undone, shared equally by moves that can only be "
        "undone together; 0 for a move that had to be made",
        null=True,
    )
    why: str = words("The fact, rule or gain behind the move, in English", null=True)
    why_pt: str = words("The same in Portuguese", null=True)

    class Config:
        name = "moves"
        unique = ["plant", "task"]

    @pa.dataframe_check
    @classmethod
    def start_changes(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("old_start").ne_missing(pl.col("new_start")))
