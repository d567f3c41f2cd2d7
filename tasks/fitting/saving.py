"""Writing a fit's files, so that no input is replaced and no earlier file is lost."""

import secrets
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from vazante.schemas import notices
from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.tasks.fitting.plant_file import MARK


def page_beside(out: Path) -> Path:
    return out.with_suffix(".html")


def require_free(out: Path, inputs: Iterable[Path]) -> None:
    """Refuse an `--out` that is an input, or any file but the plant file of an earlier fit."""
    try:
        if out.is_dir() or not out.name or page_beside(out) == out or page_beside(out).is_dir():
            raise InputError(msg("--out {path}: name a plant file, such as fitted.toml.", path=out))
        written = [path for path in (out, page_beside(out)) if path.exists()]
        is_an_input = any(path.samefile(each) for path in written for each in inputs)
        if is_an_input or (out.exists() and not _is_replaceable(out)):
            raise InputError(
                msg(
                    "--out {path}: this file exists, and is an input or was not written by a fit. "
                    "Name a new file.",
                    path=out,
                )
            )
    except OSError as error:
        raise _cannot_write(out, error) from None


def name_beside(out: Path, label: str, data: bytes) -> str:
    """A name for a curve's file. One with other contents may serve another plant, and stays."""
    names = (f"{out.stem}-{label}{f'-{n}' if n > 1 else ''}.csv" for n in count(1))
    return next(name for name in names if _is_free_for(out.with_name(name), data))


def write_all(out: Path, contents: Mapping[Path, bytes]) -> None:
    """Write each file whole, and none unless all can be. What stood there is kept as a backup."""
    parts = {path: path.with_name(f"part-{secrets.token_hex(4)}") for path in contents}
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        for path, data in contents.items():
            parts[path].write_bytes(data)
        for path, data in contents.items():
            if not _is_free_for(path, data):
                backups = (path.with_name(f"{path.name}.{n}.bak") for n in count(1))
                backup = path.rename(next(name for name in backups if not name.exists()))
                notices.warn(
                    msg("The earlier {file} is kept as {backup}.", file=path, backup=backup)
                )
            parts[path].replace(path)
    except OSError as error:
        raise _cannot_write(out, error) from None
    finally:
        for part in parts.values():
            with suppress(OSError):  # it must not hide why the writing failed
                part.unlink()


def _is_replaceable(out: Path) -> bool:
    if not out.is_file():
        return False
    with out.open("rb") as stream:
        return stream.read(len(MARK)) in (MARK.encode(), b"")


def _is_free_for(path: Path, data: bytes) -> bool:
    """Whether writing this there would lose nothing."""
    return not path.exists() or (path.is_file() and path.read_bytes() in (data, b""))


def _cannot_write(out: Path, error: OSError) -> InputError:
    return InputError(
        msg(
            "{folder}: cannot write here ({reason}). Choose another folder.",
            folder=out.parent,
            reason=error.strerror,
        )
    )
