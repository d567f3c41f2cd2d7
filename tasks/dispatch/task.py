"""The dispatch stage."""

from dataclasses import dataclass

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.stages import StageResult
from vazante.tasks.allowances.booking import book
from vazante.tasks.allowances.notes import (
    drawn_on_by_the_study,
    notes_of_assumed_terms,
    notes_of_unused_log,
)
from vazante.tasks.allowances.statement import allowances_table, notes_of_excess
from vazante.tasks.dispatch.batches import OutageDays, lay_out_outages
from vazante.tasks.dispatch.past_the_end import notes_of_the_end
from vazante.tasks.dispatch.units import dispatch_by_group
from vazante.tasks.stage import stage


@dataclass(frozen=True)
class Dispatched(StageResult):
    groups: DataFrame[tables.GroupDispatch]
    outages: OutageDays
    allowances: DataFrame[tables.Allowances]


@stage("dispatch")
def dispatch_units(
    case: Case, hydraulics: DataFrame[tables.Hydraulics], schedule: DataFrame[tables.Schedule]
) -> Dispatched:
    """Lay the outages on each day, and load whole units from those that are left."""
    outages = lay_out_outages(case, schedule, book(case, schedule))
    notes = list(notes_of_the_end(case, schedule, outages.overrun_days_not_costed))
    if (use := outages.allowance_use) is not None:
        drawn_on = set(use.select("unit", "allowance").iter_rows())
        notes += [*notes_of_excess(use), *notes_of_unused_log(case, drawn_on)]
        # Ingestion has spoken of the study's own; a user's schedule may draw on more.
        notes += notes_of_assumed_terms(case, drawn_on - drawn_on_by_the_study(case))
    return Dispatched(
        groups=dispatch_by_group(case, hydraulics, outages),
        outages=outages,
        allowances=allowances_table(case, use),
        notes=tuple(notes),
    )
