"""The stage of AFA and guarantee."""

from dataclasses import dataclass

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.stages import StageResult
from vazante.tasks.availability.ledger import monthly_hours
from vazante.tasks.availability.rates import availability
from vazante.tasks.availability.recorded_months import notes_of_records
from vazante.tasks.stage import stage


@dataclass(frozen=True)
class Rated(StageResult):
    hours: DataFrame[tables.MonthlyHours]
    availability: DataFrame[tables.Availability]


@stage("AFA and guarantee")
def rate_availability(case: Case, penalties: DataFrame[tables.MonthlyPenalties]) -> Rated:
    """Add the penalized hours to the plant's history, and follow AFA for five years."""
    if not case.plant.has_guarantee:
        return Rated(tables.MonthlyHours.from_rows(), tables.Availability.from_rows())
    hours = monthly_hours(case, penalties)
    return Rated(hours, availability(case, hours), notes=tuple(notes_of_records(case, penalties)))
