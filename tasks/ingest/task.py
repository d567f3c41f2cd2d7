"""The ingest stage."""

from pathlib import Path

from vazante.schemas.case import Case
from vazante.tasks.ingest.members import Member, list_members
from vazante.tasks.ingest.settings import Overrides
from vazante.tasks.ingest.study import read_case
from vazante.tasks.stage import stage


@stage("ingest")
def ingest(study: Path, overrides: Overrides | None) -> Case:
    """Read a study and every file that it names, and report all of their faults together."""
    return read_case(Path(study), overrides)


@stage("ingest")
def ingest_members(
    study: Path, overrides: Overrides | None, vary: list[str], each_scenario: bool
) -> list[Member]:
    """List a sweep's members, and refuse a sweep in which none can be read."""
    return list_members(Path(study), overrides or {}, vary, each_scenario)
