"""From outages with clock times and overlaps to the share of each unit lost on each day."""

from typing import Literal

import polars as pl

from vazante.schemas.case import Case, midnight
from vazante.schemas.kinds import KINDS
from vazante.schemas.study import Study

_DAY_US = 86_400_000_000
_KEY = ("draw", "unit", "day")
_ROLES = pl.Enum(["known", "task", "overrun"])
WHOLE_DAY = 0.999  # records often end at 23:59


def by_unit(schedule: pl.DataFrame) -> pl.DataFrame:
    """A schedule as outages, a row a unit. Longer ones come first: hosts precede their guests."""
    return (
        schedule.drop_nulls("unit")
        .sort("listed", "days", descending=[False, True], maintain_order=True)
        .with_columns(pl.col("unit").str.split("+"))
        .explode("unit")
        .select("task", "unit", "start_time", "end_time", "kind", "derate")
    )


def by_precedence(known: pl.DataFrame) -> pl.DataFrame:
    """Outages in the order in which they count where they overlap: excused, forced, scheduled."""
    return known.sort(pl.col("kind").cast(pl.Enum(KINDS)), maintain_order=True)


def in_role(outages: pl.DataFrame, role: Literal["known", "task", "overrun"]) -> pl.DataFrame:
    """Outages with their `role`, which sets the order in which they draw on an allowance."""
    return outages.with_columns(role=pl.lit(role, _ROLES))


def known_outages(case: Case, schedule: pl.DataFrame) -> pl.DataFrame:
    """The study's outages and the schedule's rows that are no task, in the order that counts."""
    unlisted = by_unit(schedule.filter(~pl.col("listed")))
    return in_role(by_precedence(pl.concat([case.outages, unlisted])), "known")


def outage_days(outages: pl.DataFrame, study: Study) -> pl.DataFrame:
    """The share of its unit that each outage takes on each day: draw, day, unit, task, kind, share.

    At each moment a unit counts once, at the largest share lost. Earlier rows take their share
    first, and a later row only what it adds. Rows of different `draw` do not meet. A `role` is
    passed on.
    """
    if "draw" not in outages.columns:
        outages = outages.with_columns(draw=pl.lit(0, pl.Int64))
    origin = midnight(study.start)
    since, until = (
        ((pl.col(name) - origin).dt.total_microseconds() / _DAY_US).clip(0, study.days)
        for name in ("start_time", "end_time")
    )
    # A piece is one outage on one day; `since` and `until` are fractions of that day.
    pieces = (
        outages.with_row_index("rank")
        .select(
            "draw", pl.col("unit").cast(pl.Categorical), "rank", "derate", since=since, until=until
        )
        .filter(pl.col("until") > pl.col("since"))
        .with_columns(
            day=pl.int_ranges(pl.col("since").floor().cast(int), pl.col("until").ceil().cast(int))
        )
        .explode("day")
        .with_columns((pl.col("since", "until") - pl.col("day")).clip(0, 1))
    )
    shared = pieces.select(pl.len().over(_KEY) > 1).to_series()
    alone = pieces.filter(~shared).select(
        *_KEY, "rank", share=(pl.col("until") - pl.col("since")) * pl.col("derate")
    )
    shares = pl.concat([alone, _layered(pieces.filter(shared))]).filter(pl.col("share") > 0)
    shares = shares.sort("draw", "rank", "day")
    labels = outages.select("unit", "task", "kind", pl.selectors.matches("^role$"))[shares["rank"]]
    return shares.drop("rank", "unit").hstack(labels)


def _layered(pieces: pl.DataFrame) -> pl.DataFrame:
    """Cut each unit-day wherever an outage starts or ends, and stack the outages in each slice."""
    cuts = pl.concat([pieces.select(*_KEY, cut=end) for end in ("since", "until")]).unique()
    slices = cuts.sort(*_KEY, "cut").with_columns(next=pl.col("cut").shift(-1).over(_KEY))
    covered = pl.col("derate").cum_max().shift(fill_value=0).over(*_KEY, "cut")
    added = (pl.col("derate") - covered).clip(0) * (pl.col("next") - pl.col("cut"))
    return (
        slices.join(pieces, on=_KEY)
        .filter(pl.col("since") <= pl.col("cut"), pl.col("next") <= pl.col("until"))
        .sort(*_KEY, "cut", "rank")
        .with_columns(share=added)
        .group_by(*_KEY, "rank")
        .agg(pl.col("share").sum().clip(0, 1))
    )
