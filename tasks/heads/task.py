"""The stage of heads and flow limits."""

from dataclasses import dataclass

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.notes import Note
from vazante.schemas.stages import StageResult
from vazante.tasks.curves.fit import Curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.stage import stage


@dataclass(frozen=True)
class Heads(StageResult):
    hydraulics: DataFrame[tables.Hydraulics]


@stage("heads and flow limits")
def flow_limits(case: Case, curves: Curves) -> Heads:
    """Work out each day's head, and the most that a unit of each group can turbine under it."""
    notes: list[Note] = []
    hydraulics = heads_and_limits(case, curves, notes)
    return Heads(hydraulics, notes=tuple(notes))
