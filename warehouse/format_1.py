"""Tables of format 1, brought up to date in memory. Their files are never rewritten.

The views add the same columns in SQL: see `sql/format_1_*.sql`.
"""

import polars as pl

from vazante.schemas import tables

_NO_TEXT = pl.lit(None, pl.String)
_NO_NUMBER = pl.lit(None, pl.Float64)
_ROW_NUMBER = pl.int_range(1, pl.len() + 1, dtype=pl.Int64)
_ADDED_COLUMNS: dict[type[tables.Table], dict[str, pl.Expr]] = {
    tables.Runs: {
        "study_id": pl.col("study"),
        "flow_run_id": _NO_TEXT,
        "sunk": _NO_NUMBER,
        "move_charge": _NO_NUMBER,
        "penalty_rule": pl.col("study_json").str.json_path_match("$.regulation.penalty_rule"),
    },
    tables.Moves: {"why": _NO_TEXT, "why_pt": _NO_TEXT},
    tables.Notes: {"topic": _NO_TEXT},
    tables.Tasks: {
        "task_id": pl.col("task"),
        "user_columns": _NO_TEXT,
        "unnamed": pl.col("task").str.replace(r"(-\d+)?(#\d+)?$", "").eq(pl.col("unit"))
        | pl.col("task").str.replace(r"#\d+$", "").eq(pl.col("unit")),
        "presumed": pl.col("state").is_in(["finished", "running"]).fill_null(False),
        "carried": pl.lit(False),
        "dropped": pl.lit(False),
        "kind": pl.lit("scheduled"),
    },
    tables.History: {"source": _NO_TEXT},
    tables.Points: {"point": _ROW_NUMBER.over("curve", "unit_group")},
    tables.Curves: {"point": _ROW_NUMBER.over("curve", "unit_group")},
    tables.Operation: {"to_storage_m3s": pl.lit(0.0)},
    tables.Penalties: {"spell": _ROW_NUMBER.over("scenario", "date", "unit", "task", "kind")},
}
# Format 1 had no keys. A repeated row changed no figure: an hour out counts once.
_MAY_REPEAT_A_ROW = (tables.Sources, tables.Outages, tables.Schedule)


def upgraded(model: type[tables.Table], rows: pl.LazyFrame) -> pl.LazyFrame:
    """The table as a stage would give it today."""
    if model in _MAY_REPEAT_A_ROW:
        rows = rows.unique(keep="first", maintain_order=True)
    return rows.with_columns(**_ADDED_COLUMNS.get(model, {}))
