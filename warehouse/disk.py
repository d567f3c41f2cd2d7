"""Writing to a disk that may be full, read-only, or watched by a virus scanner."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import sleep

from vazante.schemas.errors import TransientError, VazanteError
from vazante.schemas.messages import msg

FULL_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
RENAME_PAUSES_S = (0.05, 0.1, 0.2, 0.4, 0.75, 1.5, 2.0)  # five seconds in all


@contextmanager
def writing(place: Path) -> Iterator[None]:
    """Turn a failure to write into one line that names the place. A full disk may pass."""
    try:
        yield
    except OSError as error:
        full = error.errno in FULL_DISK
        raise (TransientError if full else VazanteError)(
            msg(
                "{place}: cannot write here ({reason}). {cure} Published runs are unharmed.",
                cure=msg("Free some space or choose another place.")
                if full
                else msg("Check its permissions or choose another place."),
                place=place,
                reason=reason_of(error),
            )
        ) from error


def reason_of(error: OSError) -> str:
    """The system's own words for a failure, without a library's preamble."""
    if error.errno in FULL_DISK:
        return os.strerror(error.errno)
    return error.strerror or str(error)


def flush(path: Path) -> None:
    """Make a file, or a folder's list of files, outlast a power cut."""
    if os.name == "posix":
        handle = os.open(path, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def rename_with_retries(source: Path, target: Path) -> None:
    """Rename in one step. Windows refuses for as long as another program holds a file open."""
    for pause in RENAME_PAUSES_S:
        try:
            source.replace(target)
        except PermissionError:
            sleep(pause)
        else:
            return
    source.replace(target)
