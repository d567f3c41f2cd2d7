"""The kinds of column that tables are made of, and the tolerance of checks that tie them."""

from collections.abc import Sequence
from typing import Any

import pandera.polars as pa
import polars as pl

from vazante.schemas.kinds import KINDS

_HUGE = 1e300  # a range that ends here refuses infinities and NaN


def words(about: str, *, null: bool = False, among: Sequence[str] | None = None) -> Any:
    return pa.Field(isin=among, nullable=null, description=about)


def number(about: str, *, null: bool = False) -> Any:
    """Any finite number."""
    return pa.Field(in_range=_range(-_HUGE, _HUGE), nullable=null, description=about)


def amount(about: str, *, null: bool = False, most: float = _HUGE) -> Any:
    """A finite number that is not negative."""
    return pa.Field(in_range=_range(0, most), nullable=null, description=about)


def whole(about: str, *, null: bool = False, least: int = 0) -> Any:
    return pa.Field(ge=least, nullable=null, description=about)


def plain(about: str, *, null: bool = False) -> Any:
    """A date, a moment or a flag: its type is its only check."""
    return pa.Field(nullable=null, description=about)


def _range(least: float, most: float) -> dict[str, float]:
    return {"min_value": least, "max_value": most}


def scenario_name() -> Any:
    return words("Inflow scenario")


def horizon_day() -> Any:
    return plain("Day of the horizon")


def month_start() -> Any:
    return plain("First day of the month")


def unit_name() -> Any:
    return words("Generating unit")


def group_name() -> Any:
    return words("Group of like units")


def task_name() -> Any:
    return words("Task, or the name of an outage")


def outage_kind() -> Any:
    return words("scheduled, forced, external, or ONS's code of an excused origin", among=KINDS)


def share_lost() -> Any:
    return amount("Share of the unit lost", most=1)


def scenario_weight() -> Any:
    return amount("The scenario's probability", most=1)


def at_most(low: pl.Expr, high: pl.Expr, slack: float = 1e-5) -> pl.Expr:
    """low ≤ high, but for rounding."""
    return low <= high + slack + 1e-9 * high.abs()


def equal(left: pl.Expr, right: pl.Expr, slack: float = 1e-5) -> pl.Expr:
    """left = right, but for rounding."""
    return (left - right).abs() <= slack + 1e-9 * right.abs()


def holds(data: pa.PolarsData, condition: pl.Expr) -> pl.LazyFrame:
    """The answer of a check that ties columns together. A row with a null in it passes."""
    return data.lazyframe.select(condition.fill_null(True))
