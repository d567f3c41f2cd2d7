"""From readings to a checked record of daily flows, whatever the format."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from vazante.schemas import limits
from vazante.schemas.case import Floats, Ints, add_months
from vazante.schemas.errors import InputError, listing
from vazante.tasks.ingest.inflows.readings import ONLY_SCENARIO
from vazante.tasks.ingest.tables.table import Table

_UNIT_JUMP = 300  # a slip of 1,000 looks smaller when the river rises or falls on the same day
_SMOOTHING_ROUNDS = 20
_DAY = pl.col("date").cast(pl.Int64)


def daily_record(table: Table, readings: pl.DataFrame, max_gap_days: int) -> pl.DataFrame:
    """Scenarios in the file's order, each by date. Days of a long gap are absent."""
    names = readings["scenario"].unique(maintain_order=True)
    limits.require_at_most(len(names), limits.SCENARIOS, "scenarios", table.name, "Keep fewer.")
    known = readings.drop_nulls("flow").with_columns(pl.col("scenario").cast(pl.Enum(names)))
    if known.is_empty():
        raise InputError(f"{table.name}: no row has a flow. Check inflows.column and inflows.site.")
    known = _without_repeats(table, known.sort("scenario", "moment", "row"))
    days = known.with_columns(date=pl.col("moment").dt.date())
    if (days["date"].diff() == timedelta(0)).any():
        days = days.group_by("scenario", "date", maintain_order=True).agg(
            pl.col("flow").mean(), pl.col("row", "weight").first()
        )
    _check_members(table, days, names)
    _check_months(table, days)
    _warn_of_jumps(table, days)
    if _is_monthly(days["date"].unique().sort()):
        days = _spread_months(table, days)
    filled = _fill_gaps(table, days.select("scenario", "date", "flow", "weight"), max_gap_days)
    return filled.with_columns(pl.col("scenario").cast(pl.String)).rename({"flow": "inflow_m3s"})


def _within(step: pl.Expr) -> pl.Expr:
    """A step from the row before, or null at a scenario's first row."""
    return pl.when(pl.col("scenario") == pl.col("scenario").shift()).then(step)


def _without_repeats(table: Table, known: pl.DataFrame) -> pl.DataFrame:
    again = _within(pl.col("moment") == pl.col("moment").shift()).fill_null(False)
    pairs = known.with_columns(
        again=again, other=pl.col("flow").shift(), other_row=pl.col("row").shift()
    )
    clashes = pairs.filter("again", pl.col("flow") != pl.col("other")).head(20)
    if clashes.height:
        raise InputError(
            *(
                f"{table.name}, rows {row['other_row']} and {row['row']}: {row['moment']:%Y-%m-%d} "
                f"has two different flows, {row['other']:g} and {row['flow']:g}. Delete one, or "
                "add a scenario column."
                for row in clashes.iter_rows(named=True)
            )
        )
    for row in known.filter(_within(pl.col("weight").diff()) != 0).head(1).iter_rows(named=True):
        raise InputError(
            f"{table.name}, row {row['row']}: weight {row['weight']:g} differs from that of other "
            f'rows of scenario "{row["scenario"]}". Give a scenario one weight.'
        )
    if not known["weight"].sum():
        raise InputError(f"{table.name}: every weight is 0. Give a scenario a weight above 0.")
    return known.filter(~pairs["again"])


def _check_members(table: Table, days: pl.DataFrame, names: pl.Series) -> None:
    spans = days.group_by("scenario", maintain_order=True).agg(
        first=pl.col("date").min(), last=pl.col("date").max()
    )
    if empty := sorted(set(names) - set(spans["scenario"])):
        raise InputError(f"{table.name}: member {listing(empty)} has no flows. Delete it.")
    usual = spans.group_by("first", "last", maintain_order=True).len().sort("len", "last").row(-1)
    odd = spans.filter((pl.col("first") != usual[0]) | (pl.col("last") != usual[1]))
    if odd.height:
        raise InputError(
            *(
                f'{table.name}: member "{name}" runs from {first} to {last}, and others from '
                f"{usual[0]} to {usual[1]}. Members must be of equal length: complete or delete it."
                for name, first, last in odd.head(20).iter_rows()
            )
        )


def _check_months(table: Table, days: pl.DataFrame) -> None:
    months = days["date"].dt.month_start().unique().sort()
    if len(months) > 1 and months.dt.month().n_unique() == 1:
        raise InputError(
            f"{table.name}: it has flows for {months[0]:%B} only, in each year from "
            f"{months[0]:%Y} to {months[-1]:%Y}; the other months are missing. Export the whole "
            "record, and check that no spreadsheet swapped days and months."
        )


def _warn_of_jumps(table: Table, days: pl.DataFrame) -> None:
    flowing = days.filter(pl.col("flow") > 0).with_columns(before=pl.col("flow").shift())
    jumps = flowing.filter(_within(pl.col("flow").log().diff().abs()) >= np.log(_UNIT_JUMP))
    for row in jumps.head(3).iter_rows(named=True):
        before, after = f"{row['before']:g}", f"{row['flow']:g}"
        table.warn(
            f"row {row['row']}: the flow jumps from {before} to {after} m³/s on {row['date']}. "
            "Check its units and thousands separators.",
            f"linha {row['row']}: a vazão salta de {before} para {after} m³/s em "
            f"{row['date']:%d/%m/%Y}. Verifique unidades e separadores de milhar.",
        )


def _is_monthly(dates: pl.Series) -> bool:
    same_day = dates.dt.day().n_unique() == 1 or (dates == dates.dt.month_end()).all()
    return len(dates) > 1 and bool(same_day)


def _smooth_days(edges: Ints, means: Floats) -> Floats:
    """A spline in the logarithm, whose knots move until each month has its mean."""
    from scipy.interpolate import CubicSpline

    lengths, wanted = np.diff(edges), np.log(means + 1e-3 * means.mean() + 1e-12)
    places, knots = np.r_[0, edges[:-1] + lengths / 2, edges[-1]], wanted.copy()
    for _ in range(_SMOOTHING_ROUNDS):
        slopes = np.diff(knots)[[0, -1]] / 2 if len(knots) > 1 else (0, 0)
        heights = np.r_[knots[0] - slopes[0], knots, knots[-1] + slopes[1]]
        flow = np.exp(CubicSpline(places, heights, bc_type="natural")(np.arange(edges[-1]) + 0.5))
        found = np.add.reduceat(flow, edges[:-1]) / lengths
        knots += (0.7 * (wanted - np.log(found))).clip(-0.5, 0.5)
    return np.asarray(flow * np.repeat(means / found, lengths))


def _spread_months(table: Table, months: pl.DataFrame) -> pl.DataFrame:
    table.warn(
        "monthly flows are spread into smooth days that keep each month's volume. Real days vary "
        "more, so spill is understated.",
        "as vazões mensais foram distribuídas em dias, mantendo o volume de cada mês. Dias reais "
        "variam mais, e o vertimento fica subestimado.",
    )
    runs = months.with_columns(pl.col("date").dt.month_start()).with_columns(
        run=(_within(_DAY.diff()).fill_null(99) > 31).cum_sum()
    )
    parts = []
    for run in runs.partition_by("run"):
        first, after = run["date"][0], add_months(run["date"][-1], 1)
        edges = np.array([(day - first).days for day in [*run["date"], after]])
        flow = _smooth_days(edges, run["flow"].to_numpy())
        dates = pl.date_range(first, after, closed="left", eager=True)
        days = pl.DataFrame({"date": dates, "flow": flow})
        parts.append(days.join(run.head(1).select("scenario", "weight"), how="cross"))
    return pl.concat(parts).sort("scenario", "date")


def _fill_gaps(table: Table, days: pl.DataFrame, most: int) -> pl.DataFrame:
    gaps = days.with_columns(
        missing=_within(_DAY.diff()) - 1, before=pl.col("flow").shift()
    ).filter(pl.col("missing") > 0)
    short, long = gaps.filter(pl.col("missing") <= most), gaps.filter(pl.col("missing") > most)
    if short.height:
        count, spans = short["missing"].sum(), _spans(short)
        table.warn(
            f"{count} missing days are interpolated: {spans}.",
            f"{count} dias ausentes foram interpolados: {spans}.",
        )
    if long.height:
        table.warn(
            f"gaps of more than {most} days are not filled: {_spans(long)}.",
            f"falhas de mais de {most} dias não foram preenchidas: {_spans(long)}.",
        )
    back = pl.col("back")
    filled = (
        short.with_columns(back=pl.int_ranges(1, pl.col("missing") + 1))
        .explode("back")
        .with_columns(
            date=(_DAY - back).cast(pl.Date),
            flow=pl.col("flow")
            + (pl.col("before") - pl.col("flow")) * back / (pl.col("missing") + 1),
        )
        .select(*days.columns, interpolated=True)
    )
    days = days.with_columns(interpolated=False)
    return pl.concat([days, filled]).sort("scenario", "date") if filled.height else days


def _spans(gaps: pl.DataFrame) -> str:
    def span(scenario: str, after: date, missing: int) -> str:
        first, last = after - timedelta(missing), after - timedelta(1)
        text = f"{first}" if missing == 1 else f"{first}..{last}"
        return text if scenario == ONLY_SCENARIO else f"{text} ({scenario})"

    return listing(span(*row) for row in gaps.select("scenario", "date", "missing").iter_rows())
