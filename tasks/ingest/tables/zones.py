"""Time zones: stamps that state one, brought to the plant's clock."""

from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

import polars as pl

from vazante.schemas.formats import zone_named
from vazante.schemas.messages import joined, msg
from vazante.schemas.notes import assumption
from vazante.tasks.ingest.tables.clocks import DAY_S, HOUR_S, clock_text
from vazante.tasks.ingest.tables.table import Table

# Between them, these have the dates and hours on which most countries end summer time.
_ZONES_WITH_SUMMER_TIME = (
    "America/Sao_Paulo", "America/Asuncion", "America/Santiago", "America/Montevideo",
    "America/Argentina/Buenos_Aires", "America/Mexico_City", "America/New_York", "Europe/Lisbon",
    "Europe/Paris", "Europe/Helsinki", "Australia/Sydney", "Pacific/Auckland",
)  # fmt: skip


def on_plant_clock(table: Table, stamps: pl.DataFrame, is_series: bool) -> pl.DataFrame:
    """Turn `day`, `seconds` and `offset` into moments, in `formats.time_zone` if that is set.

    Columns: moment, offset, has_clock, is_24h and month_only. The moment of 24:00 is a microsecond
    before midnight, so that it lies on the day that it closes.
    """
    seconds, offset = pl.col("seconds"), pl.col("offset")
    if _are_ranges(stamps):
        stamps = stamps.with_columns(offset=pl.lit(None, pl.Int64))
    moments = stamps.select(
        "offset",
        "month_only",
        has_clock=seconds.is_not_null(),
        is_24h=(seconds == DAY_S).fill_null(False),
        moment=pl.col("day").cast(pl.Datetime("us"))
        + pl.duration(microseconds=(seconds.fill_null(0) * 10**6).clip(0, DAY_S * 10**6 - 1)),
    )
    zoned = stamps.drop_nulls(["day", "offset"])
    # Programs write a plain date as midnight in UTC, which is no evening of the day before.
    are_dates = not zoned["seconds"].sum() and table.layout.format.midnight != "clock"
    if zoned.is_empty() or are_dates:
        return moments
    if table.layout.format.time_zone is None:
        _question_zones(table, zoned, is_series)
        return moments
    zone = zone_named(table.layout.format.time_zone)
    in_utc = moments.select(pl.col("moment") - pl.duration(seconds=offset)).to_series()
    own_offset = pl.lit(_offsets_at(in_utc, zone))
    return moments.with_columns(
        moment=pl.col("moment") + pl.duration(seconds=(own_offset - offset).fill_null(0)),
        offset=own_offset,
    )


def is_repeated_by_clock_change(table: Table, moment: datetime) -> bool:
    """Whether clocks showed this time twice, in the plant's zone or else in a likely one."""
    own = table.layout.format.time_zone
    zones = [zone_named(own)] if own else map(ZoneInfo, _ZONES_WITH_SUMMER_TIME)
    return any(
        _offset_of(shown, zone) > _offset_of(shown.replace(fold=1), zone)
        for zone in zones
        for shown in (moment, moment - timedelta(seconds=1))  # an hour may be named by its end
    )


def _offset_of(shown: datetime, zone: tzinfo) -> timedelta:
    return zone.utcoffset(shown) or timedelta()


def _offsets_at(in_utc: pl.Series, zone: tzinfo) -> pl.Series:
    """The seconds by which a zone is ahead of UTC at each moment."""
    halves = in_utc.dt.truncate("30m")  # clocks change on the hour or the half hour
    distinct = halves.drop_nulls().unique()
    offsets = [
        int(_offset_of(moment.replace(tzinfo=UTC).astimezone(zone), zone).total_seconds())
        for moment in distinct.to_list()
    ]
    return halves.replace_strict(distinct, offsets, default=None, return_dtype=pl.Int64)


def _are_ranges(stamps: pl.DataFrame) -> bool:
    """Whether what looked like offsets are the ends of periods, as in 07:00-08:00."""
    lengths = ((-stamps["offset"] - stamps["seconds"]) % DAY_S).drop_nulls()
    return stamps["offset"].drop_nulls().n_unique() > 2 and lengths.n_unique() == 1


def _question_zones(table: Table, zoned: pl.DataFrame, is_series: bool) -> None:
    """Say where stamps that are taken as written may not be on the plant's days."""
    key = table.layout.setting("time_zone") if table.layout.has_flags else "formats.time_zone"
    offsets: list[int] = zoned["offset"].unique().to_list()
    times_a_day = zoned.select(pl.col("seconds").n_unique().over("day").max()).item()
    if max(offsets) - min(offsets) > HOUR_S:  # more than summer time explains
        table.warn(
            msg(
                "its times are in several time zones, and each is taken as written. Set {key} to "
                "the plant's zone, such as America/Sao_Paulo.",
                key=key,
            )
        )
    elif any(offsets):
        return
    elif is_series and times_a_day == 1:
        # An earlier hour is midnight west of Greenwich, where the date is the same.
        evenings = zoned.filter(pl.col("seconds").is_between(12 * HOUR_S, DAY_S, closed="none"))
        if evenings.height:
            table.warn(
                msg(
                    "its days are stamped {clock} UTC, which is likely the next day's local "
                    "midnight. They are taken as written, so each may be a day early. Set {key} to "
                    "the plant's zone.",
                    clock=clock_text(evenings["seconds"].item(0)),
                    key=key,
                )
            )
    else:
        doubt = msg(
            "its times are in UTC and are taken as written, so its days may begin some hours off "
            "the plant's. Set {key} to the plant's zone, such as America/Sao_Paulo.",
            key=key,
        )
        if table.layout.table == "forecast":  # the services all use UTC, night after night
            table.reading.notes.append(assumption(joined([table.name, doubt], ": ")))
        else:
            table.warn(doubt)
