"""Ask once about each code that the event logs hold and no table defines."""

import json
import re
from typing import Any

import polars as pl

from vazante.schemas.errors import MOST_FAULTS_ALIKE, Faults
from vazante.schemas.kinds import ALLOWANCES
from vazante.schemas.messages import Message, joined, msg
from vazante.schemas.notes import Note, warning
from vazante.tasks.ingest.history.events import HEADERS, IS_AVAILABLE, IS_DERATED, IS_STOPPED

_MEANINGS = {
    "state": {
        "scheduled": msg("a scheduled stop"),
        "forced": msg("a forced stop"),
        "available": msg("the unit can run"),
        "covered": msg("a stop that is neither scheduled nor forced"),
    },
    "condition": {
        "scheduled": msg("a scheduled derating"),
        "forced": msg("a forced derating"),
        "normal": msg("no derating"),
    },
    "origin": {
        "plant": msg("its hours count against the plant"),
        "external": msg("its hours do not count"),
    },
}


def report_unknown_codes(spans: pl.DataFrame, faults: Faults, notes: list[Note]) -> None:
    """A fault for each unknown code whose meaning could change a figure; else a warning."""
    codes = _unknown_codes(spans)
    for code in codes.head(MOST_FAULTS_ALIKE).iter_rows(named=True):
        if code["matters"]:
            faults.add(joined([_where_it_stands(code), _how_to_define(code)]))
        else:
            harmless = msg("No meaning of it would change a figure, so it is passed over.")
            notes.append(warning(joined([_where_it_stands(code), harmless])))
    if more := codes.slice(MOST_FAULTS_ALIKE)["matters"].sum():
        faults.add(msg("The history has {count:,} more unknown codes.", count=more))


def _unknown_codes(spans: pl.DataFrame) -> pl.DataFrame:
    """A row for each unknown code, with its first row and its hours; those that matter first."""
    lasts = pl.col("in_service") & (pl.col("end") > pl.col("start"))
    may_count = pl.col("origin_means").ne_missing("external") | pl.col("origin").is_in(ALLOWANCES)
    loses_power = pl.col("lost").ne_missing(0)
    state_unknown = pl.col("state_means").is_null()
    may_be_derated = IS_AVAILABLE & pl.col("condition_means").is_null() & loses_power
    # An available unit's origin says nothing, and an empty one is asked about only where it is due.
    needs_origin = IS_STOPPED | IS_DERATED
    needs_origin |= (state_unknown | may_be_derated) & (pl.col("origin") != "")
    matters = {
        # An unknown state that lasts no time may yet be the unit's entry.
        "state": may_count & (lasts | pl.col("entered").is_null()),
        "condition": may_count & lasts & (IS_AVAILABLE | state_unknown) & loses_power,
        "origin": lasts & (~IS_DERATED | loses_power),
    }
    hours = (pl.col("end") - pl.col("start")).dt.total_seconds() / 3600
    found = (
        spans.filter(pl.col(f"{column}_means").is_null(), needs_origin | (column != "origin"))
        .sort("order_read")
        .group_by(code=column, maintain_order=True)
        .agg(
            pl.col("file", "row").first(),
            rows=pl.len(),
            hours=hours.sum(),
            matters=changes_a_figure.any(),
        )
        .with_columns(column=pl.lit(column))
        for column, changes_a_figure in matters.items()
    )
    return pl.concat(found).sort("matters", descending=True, maintain_order=True)


def _where_it_stands(code: dict[str, Any]) -> Message:
    if not code["code"]:
        return msg(
            "{file}, row {row}: {column} is empty. In the whole history such rows cover "
            "{hours:,.10g} hours (rows: {rows:,}).",
            file=code["file"],
            row=code["row"],
            column=HEADERS[code["column"]],
            hours=round(code["hours"], 2),
            rows=code["rows"],
        )
    return msg(
        '{file}, row {row}: {column} "{code}" is not a known code. In the whole history it '
        "covers {hours:,.10g} hours (rows: {rows:,}).",
        file=code["file"],
        row=code["row"],
        column=HEADERS[code["column"]],
        code=code["code"][:60],
        hours=round(code["hours"], 2),
        rows=code["rows"],
    )


def _how_to_define(code: dict[str, Any]) -> Message:
    name, column = code["code"][:60], code["column"]
    key = name if re.fullmatch(r"[A-Z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)
    lines = (
        joined([f'    {column}s.{key} = "{meaning}"', in_words], "  # ")
        for meaning, in_words in _MEANINGS[column].items()
    )
    cure = msg(
        'Correct it, or write one of these lines in a codes file (regulation.codes = "codes.toml" '
        "in the study, or --codes for afa):"
    )
    return joined([cure, *lines], "\n")
