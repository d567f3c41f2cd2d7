"""Tables of format 1, brought up to date in memory. Their files are never rewritten.

The views add the same columns in SQL: see `sql/format_1_*.sql`.
"""

import polars as pl

from vazante.schemas import tables

_ROW_NUMBER = pl.int_range(1, pl.len() + 1, dtype=pl.Int64)
_ADDED_COLUMNS: dict[type[tables.Table], dict[str, pl.Expr]] = {
    tables.Runs: {
        "study_id": pl.col("study"),
        "penalty_rule": pl.col("study_json").str.json_path_match("$.regulation.penalty_rule"),
    },
    tables.Tasks: {
        "task_id": pl.col("task"),
        "unnamed": pl.col("task").str.replace(r"(-\d+)?(#\d+)?$", "").eq(pl.col("unit"))
        | pl.col("task").str.replace(r"#\d+$", "").eq(pl.col("unit")),
        "presumed": pl.col("state").is_in(["finished", "running"]).fill_null(False),
        "carried": pl.lit(False),
        "dropped": pl.lit(False),
        "kind": pl.lit("scheduled"),
    },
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
    rows = rows.with_columns(**_ADDED_COLUMNS.get(model, {}))
    held = rows.collect_schema()  # any other column that came later is null
    later = (
        pl.lit(None, dtype).alias(name)
        for name, dtype in model.dtypes().items()
        if name not in held
    )
    return rows.with_columns(later)
