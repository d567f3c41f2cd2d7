"""What was understood of a file of flows, in a few lines that let a user see a misreading."""

import re
from datetime import date

import polars as pl

from vazante.schemas.errors import listing
from vazante.schemas.messages import Message, joined, msg
from vazante.tasks.ingest.inflows.sites import is_site_key
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.measures import measure_named
from vazante.tasks.ingest.tables.table import Table


def summary(table: Table, record: pl.DataFrame) -> Message:
    """The format, columns, unit and site of a table, and the span, gaps and mean of its record."""
    understood = table.understood
    lines = [
        msg("Understood from {file}:", file=table.name),
        msg(
            "Format: {format}",
            format=joined(filter(None, [understood.agency, table.grid.format]), ", "),
        ),
        _columns(table),
        _unit(understood.units),
        msg(
            "Site: {site}",
            site=listing(understood.site or _site_in_words(table)) or msg("none is named"),
        ),
        *_figures(record),
    ]
    return joined(lines, "\n  ")


def _columns(table: Table) -> Message:
    understood = table.understood
    if understood.crossed:
        columns = msg(
            "Columns: flows under {first} to {last}",
            first=understood.crossed[0],
            last=understood.crossed[-1],
        )
    else:
        columns = msg(
            "Columns: dates in {dates}; flows in {flows}",
            dates=listing(understood.dates),
            flows=listing(understood.values, most=3),
        )
    if not understood.unused:
        return columns
    unused = listing(dict.fromkeys(understood.unused), most=20)
    return msg("{columns}; not used: {unused}", columns=columns, unused=unused)


def _site_in_words(table: Table) -> list[str]:
    """The site that a title gives, as in `Posto: 285`, or whose code heads the only flows."""
    labelled = (
        re.split(r"\s*[:;=,\t]+\s*", line.strip("# ")[:200])
        for line in table.grid.preamble.splitlines()
    )
    in_titles = [
        parts[1] for parts in labelled if len(parts) > 1 and is_site_key(header_key(parts[0]))
    ]
    values = table.understood.values if table.grid.has_header else []
    return in_titles or [
        header for header in values if len(values) == 1 and re.search(r"\d{3}", header)
    ]


def _unit(stated: list[str]) -> Message:
    if not stated:
        return msg("Unit: m³/s is assumed, as the file states none")
    if all(measure_named(unit).factor == 1 for unit in stated):
        return msg("Unit: m³/s")
    return msg("Unit: {units}, converted to m³/s", units=listing(stated))


def _figures(record: pl.DataFrame) -> list[Message]:
    first, last = record["date"].min(), record["date"].max()
    assert isinstance(first, date) and isinstance(last, date)
    days, scenarios = (last - first).days + 1, record["scenario"].n_unique()
    flow, weight = pl.col("inflow_m3s"), pl.col("weight")
    figures = record.select(
        mean=(flow * weight).sum() / weight.sum(),
        least=flow.min(),
        most=flow.max(),
        filled=pl.col("date").filter("interpolated").n_unique(),
        whole_days=(pl.len().over("date") == scenarios).sum() // scenarios,
    ).row(0, named=True)
    missing = days - figures["whole_days"]
    span = msg("Span: {first} to {last} (days: {days:,})", first=first, last=last, days=days)
    if scenarios > 1:
        span = msg("{span}, in {count:,} scenarios", span=span, count=scenarios)
    gaps = msg(
        "Gaps: days interpolated: {filled:,}; days left missing: {missing:,}",
        filled=figures["filled"],
        missing=missing,
    )
    places = 0 if figures["mean"] >= 100 else 2
    return [
        span,
        gaps if figures["filled"] or missing else msg("Gaps: none"),
        msg(
            "Mean: {mean:,g} m³/s (from {least:,g} to {most:,g})",
            **{name: round(figures[name], places) for name in ("mean", "least", "most")},
        ),
    ]
