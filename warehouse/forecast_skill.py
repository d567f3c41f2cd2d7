"""How good a study's recent forecasts have been, from the view `forecast_errors`."""

from typing import Any

from vazante.warehouse.database import literal, sql_file
from vazante.warehouse.query import ready_for
from vazante.warehouse.store import Warehouse

RECENT_DAYS = 90  # up to the last day that was both forecast and observed


def recent_skill(warehouse: Warehouse, study_id: str) -> list[dict[str, Any]]:
    """A row for each plant and band of lead days (0–2, 3–6, 7–14, later) that has been observed.

    Keys: plant, from_lead_days, to_lead_days, count (of forecast days), raw_bias_percent,
    raw_error_percent, used_bias_percent and used_error_percent. An error is the mean absolute one,
    and percentages are of the mean observed flow. A forecast used on several nights counts once.
    """
    if not warehouse.log_entries("facts"):
        return []
    sql = sql_file("recent_skill").format(study_id=literal(study_id), days=RECENT_DAYS)
    with ready_for(warehouse, sql) as connection:
        found = connection.execute(sql)
        names = [name for name, *_ in found.description]
        return [dict(zip(names, row, strict=True)) for row in found.fetchall()]
