"""The stage of penalized hours."""

from dataclasses import dataclass

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.stages import StageResult
from vazante.tasks.dispatch.batches import OutageDays
from vazante.tasks.penalties.hours import monthly_penalties
from vazante.tasks.stage import stage


@dataclass(frozen=True)
class Penalized(StageResult):
    monthly: DataFrame[tables.MonthlyPenalties]


@stage("penalized hours")
def penalize_hours(
    case: Case,
    hydraulics: DataFrame[tables.Hydraulics],
    outages: OutageDays,
    operation: DataFrame[tables.Operation],
) -> Penalized:
    """Sum the hours out that count against the plant under its penalty rule, by month."""
    return Penalized(monthly_penalties(case, hydraulics, outages, operation))
