"""The ingest stage of a sweep. Those of other flows read the warehouse too, and stand with them."""

from pathlib import Path

from vazante.tasks.ingest.members import Member, list_members
from vazante.tasks.ingest.settings import Overrides
from vazante.tasks.stage import stage


@stage("ingest")
def ingest_members(
    study: Path, overrides: Overrides | None, vary: list[str], each_scenario: bool
) -> list[Member]:
    """List a sweep's members, and refuse a sweep in which none can be read."""
    return list_members(Path(study), overrides or {}, vary, each_scenario)
