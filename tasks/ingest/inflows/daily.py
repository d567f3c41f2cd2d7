"""From readings to a checked record of daily flows, whatever the format."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from vazante.schemas.errors import MOST_FAULTS_ALIKE, InputError
from vazante.schemas.messages import Message, msg
from vazante.tasks.ingest.inflows import ensembles
from vazante.tasks.ingest.inflows.gaps import fill_gaps, list_days, within_scenario
from vazante.tasks.ingest.inflows.months import mark_months, with_months_spread
from vazante.tasks.ingest.inflows.negatives import without_negative_flows
from vazante.tasks.ingest.inflows.part_days import daily_means
from vazante.tasks.ingest.inflows.periods import fill_steps
from vazante.tasks.ingest.inflows.readings import Choice, check_scenario_count
from vazante.tasks.ingest.inflows.spikes import warn_of_jumps, warn_of_spikes
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.tables.zones import is_repeated_by_clock_change

# What `read_dating` adds to a moment, and what stands in where a reader gives the moment alone.
_OF_A_MOMENT = {
    "offset": pl.lit(None, pl.Int64),
    "has_clock": pl.lit(True),
    "month_only": pl.lit(False),
}
_MOST_REPEATED_TIMES = 20_000  # that clock changes could explain: each minute of an hour a year
_MONTH_NAMES = (
    msg("January"), msg("February"), msg("March"), msg("April"), msg("May"), msg("June"),
    msg("July"), msg("August"), msg("September"), msg("October"), msg("November"), msg("December"),
)  # fmt: skip


def distinct_readings(table: Table, readings: pl.DataFrame) -> pl.DataFrame:
    """The readings, each once and in order. Those that disagree are reported.

    `scenario` becomes an enum of the file's scenarios in its order, and `date` and `is_month` are
    added. Rows with no flow stay, since they show the record's step and its ends.
    """
    names = readings["scenario"].drop_nulls().unique(maintain_order=True)
    check_scenario_count(len(names), table.name)
    absent = {name: value for name, value in _OF_A_MOMENT.items() if name not in readings.columns}
    dated = mark_months(
        readings.drop_nulls(["scenario", "moment"]).with_columns(
            pl.col("scenario").cast(pl.Enum(names)), date=pl.col("moment").dt.date(), **absent
        )
    )
    same_reading = ["scenario", "is_month", "moment", "offset"]
    known = dated.drop_nulls("flow").sort(*same_reading, "row")
    is_repeat = pl.all_horizontal(
        pl.col(name).eq_missing(pl.col(name).shift()) for name in same_reading
    )
    pairs = known.with_columns(
        is_repeat=is_repeat, other_flow=pl.col("flow").shift(), other_row=pl.col("row").shift()
    )
    is_clash = pl.col("is_repeat") & (pl.col("flow") != pl.col("other_flow"))
    pairs = _allow_for_clock_changes(table, pairs, is_clash)
    clashes = pairs.filter(is_clash)
    for row in clashes.head(MOST_FAULTS_ALIKE).iter_rows(named=True):
        table.report(
            msg(
                "{file}, rows {other_row} and {row}: {day} has two different flows, "
                "{other_flow:g} and {flow:g}. Delete one, or add a scenario column.",
                file=table.name,
                other_row=row["other_row"],
                row=row["row"],
                day=row["moment"].date(),
                other_flow=row["other_flow"],
                flow=row["flow"],
            )
        )
    ensembles.report_changing_weights(table, known)
    distinct = known.filter(~pairs["is_repeat"])
    if not dated["flow"].has_nulls():
        return distinct
    return pl.concat([distinct, dated.filter(pl.col("flow").is_null())]).sort(*same_reading)


def daily_record(
    table: Table, readings: pl.DataFrame, choice: Choice, max_gap_days: int
) -> pl.DataFrame:
    """Turn distinct readings into a flow for each scenario and day, by scenario and then date.

    The days of a long gap are absent.
    """
    _require_flows(table, readings, choice)
    dates = readings.drop_nulls("flow")["date"].unique().sort()
    if choice.is_news and not readings["month_only"].any():
        _refuse_swapped_dates(table.name, dates)
    table.report(*ensembles.member_faults(table.name, readings), *_month_faults(table.name, dates))
    if not choice.is_incremental:
        readings = without_negative_flows(table, readings)
    return _whole_days(table, readings.drop_nulls("flow"), choice, max_gap_days)


def _whole_days(
    table: Table, readings: pl.DataFrame, choice: Choice, max_gap_days: int
) -> pl.DataFrame:
    """The record, from readings that all have a flow: of parts of days, of days or of months."""
    is_forecast = choice.is_forecast
    months = daily_means(table, readings.filter("is_month"), is_forecast)
    days = daily_means(table, readings.filter(~pl.col("is_month")), is_forecast)
    periods = pl.concat([days.with_columns(reach=3), months.with_columns(reach=31)])
    _require_flows(table, periods, choice)
    table.report(*ensembles.empty_members(table.name, periods))
    compared = periods
    if choice.is_incremental:  # these dip to 0 and below, so only a rise can be a slip
        usual = pl.col("flow").abs().median().over("scenario")
        compared = periods.with_columns(pl.col("flow").clip(usual))
    warn_of_jumps(table, compared)
    warn_of_spikes(table, compared)
    days = days.with_columns(interpolated=False)
    if months.height:
        days = with_months_spread(table, days, months).with_columns(interpolated=False)
    elif is_forecast:
        if table.understood.crossed:  # there one row has many days' own flows
            repeats_a_mean = ~pl.col("date").is_in(days["date"].unique().implode())
        else:
            repeats_a_mean = within_scenario(pl.col("row") == pl.col("row").shift()).fill_null(
                False
            )
        days = fill_steps(table, days).with_columns(interpolated=repeats_a_mean)
    days = days.select("scenario", "date", "flow", "weight", "interpolated")
    filled = ensembles.with_even_ends(table, fill_gaps(table, days, max_gap_days), is_forecast)
    return filled.with_columns(pl.col("scenario").cast(pl.String)).rename({"flow": "inflow_m3s"})


def _require_flows(table: Table, readings: pl.DataFrame, choice: Choice) -> None:
    if not readings["flow"].count():
        raise InputError(
            msg(
                "{file}: no row has a flow. Check {column} and {site}.",
                file=table.name,
                column=choice.key("column"),
                site=choice.key("site"),
            )
        )


def _allow_for_clock_changes(table: Table, pairs: pl.DataFrame, is_clash: pl.Expr) -> pl.DataFrame:
    """Let a time that states no zone stand twice, where the end of summer time repeated it."""
    if not pairs.select(is_clash.any()).item():
        return pairs
    is_alone = (pl.len().over("scenario", "moment") == 2) & (
        pl.col("moment").n_unique().over("scenario", "date") > 2
    )
    may_be = is_clash & is_alone & pl.col("offset").is_null()
    moments = pairs.filter(may_be)["moment"].unique().sort().head(_MOST_REPEATED_TIMES)
    is_repeated = [is_repeated_by_clock_change(table, moment) for moment in moments]
    repeated = moments.filter(pl.Series(is_repeated, dtype=pl.Boolean))
    # Two series in one file would clash at other hours too.
    if repeated.is_empty() or 2 * len(repeated) < len(moments):
        return pairs
    table.warn(
        msg(
            "an hour stands twice on {days}, when summer time ended. Both readings count.",
            days=list_days(repeated.dt.date()),
        )
    )
    is_explained = may_be & pl.col("moment").is_in(repeated.implode())
    return pairs.with_columns(is_repeat=pl.col("is_repeat") & ~is_explained)


def _month_faults(file: str, dates: pl.Series) -> Iterator[Message]:
    """The fault of a record with one month of each year, as swapped days and months give."""
    months = dates.dt.month_start().unique()
    if len(months) > 1 and months.dt.month().n_unique() == 1:
        first, last = min(months), max(months)
        if 2 * len(months) <= last.year - first.year + 1:  # days that lie years apart
            return
        yield msg(
            "{file}: it has flows for {month} only, in each year from {first} to {last}; the other "
            "months are missing. Export the whole record, and check that no spreadsheet swapped "
            "days and months.",
            file=file,
            month=_MONTH_NAMES[first.month - 1],
            first=first.year,
            last=last.year,
        )


def _refuse_swapped_dates(file: str, dates: pl.Series) -> None:
    """Refuse scattered dates that are a run of days once their days and months change places."""

    def is_run(days: list[date]) -> bool:
        return (max(days) - min(days)).days == len(days) - 1

    written: list[date] = dates.to_list()
    if is_run(written) or all(day.day == 1 for day in written):  # months are dated so
        return
    meant = [date(day.year, day.day, day.month) if day.day <= 12 else day for day in written]
    if is_run(meant):
        raise InputError(
            msg(
                "{file}: it is misdated. Its dates are scattered from {first} to {last}, and with "
                "day and month swapped they run from {meant_first} to {meant_last}. Correct them, "
                "or check formats.dates. Date a monthly mean on the 1st.",
                file=file,
                first=min(written),
                last=max(written),
                meant_first=min(meant),
                meant_last=max(meant),
            )
        )
