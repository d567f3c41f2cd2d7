"""Whether a run is the plan in force or only a proposal, and the words that say so."""

import shlex
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from vazante.schemas.errors import listing
from vazante.tasks.report.stored import Stored
from vazante.tasks.report.words import Words


@dataclass(frozen=True)
class Standing:
    """A run's place in its study's record, at one moment. Times are in UTC."""

    run_id: str
    in_force: bool
    adopted_at: datetime | None = None  # when it was last put in force, if it ever was
    adopted_by: str | None = None
    in_force_instead: tuple[str, ...] = ()  # the runs that are in force for a proposal's days
    warehouse: Path | None = None  # where it is not the default one
    parent: Stored | None = None  # where it has one whose dates can be read
    seen_at: datetime = field(default_factory=lambda: datetime.now(UTC))

    def label(self, w: Words) -> str:
        """For a cell of a table."""
        return w("in force") if self.in_force else w("proposal")

    def headline(self, w: Words) -> str:
        if self.in_force:
            return w("This is the plan in force.")
        return w("PROPOSAL: this run is only a proposal, and is not in force.")

    def details(self, w: Words) -> list[str]:
        """Who put it in force; or which run is in force instead, and how to adopt this one."""
        lines = []
        if self.in_force:
            if self.adopted_at:
                when, who = w.moment(self.adopted_at), self.adopted_by
                lines.append(w("Adopted on {when}, by {who}.", when=when, who=who))
            return lines
        if self.adopted_at:
            lines.append(w("It was adopted once, and has been replaced or withdrawn since."))
        if self.in_force_instead:
            lines.append(w("The plan to follow is run {run}.", run=listing(self.in_force_instead)))
        command = adopt_command(self.run_id, self.warehouse)
        return [*lines, w("To adopt this one: {command}", command=command)]

    def caveat(self, w: Words) -> str:
        """For a file, which may be read long after."""
        return w(
            "True on {when}; `vazante runs` shows what is in force now.",
            when=w.moment(self.seen_at),
        )


def adopt_command(run_id: str, warehouse: Path | None) -> str:
    """What puts a run in force, as it can be pasted into a shell."""
    where = ["--warehouse", str(warehouse)] if warehouse else []
    return shlex.join(["vazante", "adopt", run_id, *where])
