"""The newest files in an inbox, once they have been copied whole."""

import time
from datetime import date
from pathlib import Path

from vazante.schemas.errors import InputError, TransientError
from vazante.schemas.messages import msg
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.replan.news import News

_PREFIXES = {
    "forecast": ("forecast", "previs"),
    "observed": ("observ",),
    "progress": ("progress", "andamento"),
}
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart")
_QUIET_SECONDS = 2


def newest(inbox: Path, role: str) -> Path | None:
    """The newest finished file of a role: forecast, observed or progress."""
    files = [
        path
        for path in (inbox.iterdir() if inbox.is_dir() else ())
        if path.is_file()
        and path.name.lower().startswith(_PREFIXES[role])
        and path.suffix.lower() not in _UNFINISHED
    ]
    return max(files, key=lambda path: (path.stat().st_mtime_ns, path.name), default=None)


def collect(inbox: Path, as_of: date, study: Study | None = None) -> News:
    """Tonight's files. A forecast is required, and the others are optional."""
    found = {role: newest(inbox, role) for role in _PREFIXES}
    if found["forecast"] is None:
        raise InputError(
            msg(
                '{inbox}: there is no forecast. Put one there whose name begins with "forecast".',
                inbox=inbox,
            )
        )
    for role, path in found.items():
        if path:
            _require_whole(path, role)
    return News(as_of, found["observed"], found["forecast"], found["progress"], unattended=True)


def _require_whole(path: Path, role: str) -> None:
    """Refuse a file that is still growing, or that looks cut short."""
    before = path.stat()
    time.sleep(min(max(_QUIET_SECONDS - (time.time() - before.st_mtime), 0), _QUIET_SECONDS))
    if (path.stat().st_size, path.stat().st_mtime_ns) != (before.st_size, before.st_mtime_ns):
        raise TransientError(msg("{file} is still being copied.", file=path.name))
    file = Reading().open(path, role)
    is_text = not (file.is_zip or file.data.startswith(b"PAR1"))
    # A number cut short reads as a smaller one, so only the final line end shows that it is whole.
    if role != "progress" and is_text and not file.text().endswith(("\n", "}", "]")):
        raise InputError(
            msg(
                "{file}: its last line has no line end, so it may be half copied. Copy it again, "
                "or end it with a new line.",
                file=path.name,
            )
        )
