"""Score a schedule through the chain, and record nothing."""

from pandera.typing.polars import DataFrame

from vazante.flows.plan import chain
from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.scheduled import Scheduled
from vazante.tasks.modes import directly
from vazante.tasks.money.totals import Totals


def score(case: Case, schedule: DataFrame[tables.Schedule]) -> Totals:
    """The figures that `evaluate` would publish for this schedule."""
    with directly():
        return chain(case, lambda *_: Scheduled(schedule), request=None).totals
