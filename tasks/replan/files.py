"""What a replan is given beside its study."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from vazante.schemas.notes import Note


@dataclass(frozen=True)
class ReplanFiles:
    """What has become known. With `unattended`, a doubtful forecast is refused, not warned of."""

    as_of: date
    observed: Path | None = None
    forecast: Path | None = None
    progress: Path | None = None
    unattended: bool = False
    # An inbox's other files of each kind, oldest first.
    earlier_observed: tuple[Path, ...] = ()
    earlier_progress: tuple[Path, ...] = ()
    volumes: Path | None = None
    earlier_volumes: tuple[Path, ...] = ()
    downloads: Path | None = None  # the folder that keeps what `replan.forecast_url` gave
    notes: tuple[Note, ...] = ()  # of the files in an inbox that were passed over
