"""The dispatch stage."""

from dataclasses import dataclass

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.stages import StageResult
from vazante.tasks.dispatch.batches import OutageDays, lay_out_outages
from vazante.tasks.dispatch.past_the_end import notes_of_the_end
from vazante.tasks.dispatch.units import dispatch_by_group
from vazante.tasks.stage import stage


@dataclass(frozen=True)
class Dispatched(StageResult):
    groups: DataFrame[tables.GroupDispatch]
    outages: OutageDays


@stage("dispatch")
def dispatch_units(
    case: Case, hydraulics: DataFrame[tables.Hydraulics], schedule: DataFrame[tables.Schedule]
) -> Dispatched:
    """Lay the outages on each day, and load whole units from those that are left."""
    outages = lay_out_outages(case, schedule)
    notes = tuple(notes_of_the_end(case, schedule, outages.overrun_days_not_costed))
    return Dispatched(dispatch_by_group(case, hydraulics, outages), outages, notes=notes)
