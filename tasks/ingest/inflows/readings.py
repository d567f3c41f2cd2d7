"""What every format's reader gives: flows at moments, each with the row that it came from."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

from vazante.schemas import limits
from vazante.schemas.messages import msg
from vazante.tasks.ingest.tables.table import Table

ONLY_SCENARIO = "base"
_KEY_PREFIXES = {"observed": "replan.", "forecast": "replan.forecast_"}


@dataclass(frozen=True)
class Choice:
    """Which series of a file to read, and what the file is to a run: its role in `sources`."""

    site: str | None = None
    column: str | None = None
    role: str = "inflows"
    has_flags: bool = False  # the command has --site and --column
    is_incremental: bool = False  # the water that joins between plants, which may be negative

    @property
    def is_forecast(self) -> bool:
        return self.role == "forecast"

    @property
    def is_news(self) -> bool:
        """Whether the file is a replan's own, and not the study's record."""
        return self.role in _KEY_PREFIXES

    def key(self, setting: Literal["site", "column"]) -> str:
        """The study's key that makes this choice for such a file."""
        key = _KEY_PREFIXES.get(self.role, "inflows.") + setting
        return msg("{flag} or {key}", flag=f"--{setting}", key=key) if self.has_flags else key

    @property
    def how_to_pick_a_site(self) -> str:
        return self.key("site") if self.is_news else msg("--site or inflows.site")


def readings(
    table: Table,
    when: pl.DataFrame,
    flow: pl.Series,
    scenario: pl.Series | None = None,
    weight: pl.Series | None = None,
) -> pl.DataFrame:
    """A reading for each row of the table.

    Columns: those of `when`, which `read_dating` gives; flow (m³/s), row, scenario and weight.
    """
    return when.with_columns(
        flow=flow,
        row=table.rows,
        scenario=pl.lit(ONLY_SCENARIO) if scenario is None else scenario,
        weight=pl.lit(1.0) if weight is None else weight,
    )


def check_scenario_count(count: int, file: str) -> None:
    limits.require_at_most(count, limits.SCENARIOS, msg("scenarios"), file, msg("Keep fewer."))
