"""Bytes from disk: paths, size limits, zips, encodings, and the record of what was read."""

import hashlib
import io
import os
import re
import unicodedata
import zipfile
import zlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, Self

from vazante.schemas import limits
from vazante.schemas.errors import InputError, listing
from vazante.schemas.formats import TABLE_NAMES, Formats, Layout, OwnHeaders
from vazante.schemas.messages import Message, joined, msg
from vazante.schemas.notes import Note
from vazante.schemas.study import Loose, Study
from vazante.tasks.ingest.encodings import encoding_of

_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)
_MOST_NESTED_ZIPS = 2
# In place of a file's name, for a table in the study's own workbook. It is stored with each run,
# and names no file, so that renaming the workbook changes nothing.
OWN_SHEET = "<sheet>"
# What TOML makes of a backslash and a letter in double quotes, and how it was typed.
_AS_TYPED = str.maketrans({"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"})


class Decoded(NamedTuple):
    text: str
    encoding: str


@dataclass(frozen=True)
class File:
    """A file's bytes, the name by which messages call it, and what the user says of its layout."""

    name: str
    data: bytes
    layout: Layout = field(default_factory=Layout)

    @property
    def is_zip(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")

    def on_sheet(self, sheet: str) -> Self:
        """The file, as if the user had named this sheet."""
        format = self.layout.format.model_copy(update={"sheet": sheet})
        return replace(self, layout=replace(self.layout, format=format))

    def text(self) -> str:
        """The file's text, with line ends made uniform."""
        return self.decoded().text

    def decoded(self) -> Decoded:
        given = self.layout.format.encoding
        encoding = encoding_of(self.data, given)
        is_guess = encoding != given and not encoding.startswith("utf")
        try:
            text = self.data.decode(encoding, errors="replace" if is_guess else "strict")
        except UnicodeError as error:
            raise InputError(self._not_in(encoding, getattr(error, "start", 0))) from None
        text = unicodedata.normalize("NFC", text).lstrip("\ufeff").rstrip("\x1a")
        if "\x00" in text:
            raise InputError(
                msg("{file}: this is not a text file. Save it as CSV or xlsx.", file=self.name)
            )
        name = encoding.removesuffix("-sig").replace("utf", "UTF")
        return Decoded(text.replace("\r\n", "\n").replace("\r", "\n"), name)

    def _not_in(self, encoding: str, byte: int) -> Message:
        fault = msg(
            "{file}, byte {byte}: this is not valid {encoding}. The file may be cut "
            "short or mix encodings; save it again as CSV or xlsx.",
            file=self.name,
            byte=byte,
            encoding=encoding.replace("utf-8", "UTF-8"),
        )
        cure = msg("Or name its encoding with {key}.", key=self.layout.setting("encoding"))
        return joined([fault, cure]) if self.layout.table else fault


@dataclass(frozen=True)
class StudyWorkbook:
    """A study that is a workbook. It is read from disk once, so a save cannot come in between."""

    path: Path
    file: File
    titles: dict[str, str]  # the name of the sheet for each role, or the one that it should have

    def sheet(self, role: str, layout: Layout | None = None) -> File:
        """One sheet as a file. The layout may name another than the role's own."""
        layout = layout or Layout()
        title = layout.format.sheet or self.titles[role]
        name = msg('{file}, sheet "{sheet}"', file=self.file.name, sheet=title)
        return File(name, self.file.data, layout).on_sheet(title)


@dataclass
class Reading:
    """One reading of a study: its format settings, and what it has read and noticed so far."""

    formats: Formats = field(default_factory=Formats)
    own_headers: OwnHeaders = field(default_factory=dict)
    has_flags: bool = False  # the command has --sheet and the like
    notes: list[Note] = field(default_factory=list)
    sources: list[dict[str, object]] = field(default_factory=list)
    understood: list[Message] = field(default_factory=list)  # of each table, for `check` to show
    workbook: StudyWorkbook | None = None  # if the study is one

    @classmethod
    def of(cls, settings: Study | Loose) -> Self:
        """A reading by a study's settings, or by those of a command that has no study."""
        return cls(settings.formats, settings.columns, has_flags=isinstance(settings, Loose))

    def afresh(self) -> Self:
        """A reading by the same settings, which has read and noticed nothing."""
        return type(self)(self.formats, self.own_headers, self.has_flags, workbook=self.workbook)

    def layout(self, table: str) -> Layout:
        if table not in TABLE_NAMES:
            return Layout()
        own_headers = tuple(self.own_headers.get(table, {}).items())
        return Layout(table, self.formats.of_table(table), own_headers, self.has_flags)

    def open(self, path: Path, role: str, table: str | None = None) -> File:
        """Read a file, unzip it, and list it among the sources under its role.

        `table` is its name in `[formats]` and `[columns]`, where that is not its role.
        """
        name, book = path.name or str(path), self.workbook
        if book and path == book.path and role in book.titles:
            self._list_source(role, name, book.file.data)
            return book.sheet(role, self.layout(role))
        try:
            with path.open("rb") as stream:
                _check_size(path.stat().st_size, name)
                data = stream.read(limits.FILE_BYTES + 1)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or str(error)
            raise InputError(_unreadable(str(path), role, cause)) from None
        _check_size(len(data), name)  # a pipe states no size
        self._list_source(role, name, data)
        return replace(_unzip(File(name, data)), layout=self.layout(table or role))

    def _list_source(self, role: str, name: str, data: bytes) -> None:
        digest = hashlib.sha256(data).hexdigest()
        source: dict[str, object] = {
            "role": role,
            "path": name,
            "sha256": digest,
            "bytes": len(data),
        }
        if source not in self.sources:  # two groups may share one chart
            self.sources.append(source)


def table_path(study: Path, name: str) -> Path:
    """Where a study's tasks, links or outages lie: in a file that it names, or in itself."""
    return study if name == OWN_SHEET else named_path(study.parent, name)


def named_path(folder: Path, name: str) -> Path:
    """Where a file lies that a TOML file in `folder` names. Windows's backslashes work anywhere."""
    as_written, with_slashes = folder / name, folder / name.replace("\\", "/")
    # Unlike Path.exists, os.path.exists does not raise for a name that is too long or forbidden.
    if os.path.exists(with_slashes) and not os.path.exists(as_written):  # noqa: PTH110
        return with_slashes
    return as_written


def backslash_cure() -> Message:
    """The cure for a Windows path that stands in TOML's double quotes."""
    return msg(
        "In double quotes a backslash starts an escape, such as \\t for a tab. Write the path "
        "with /, or put it in single quotes."
    )


def _unreadable(path: str, role: str, cause: str) -> Message:
    as_typed = path.translate(_AS_TYPED)
    if as_typed != path:
        cure = backslash_cure()
    elif re.fullmatch(r"[\d.,]*\d", Path(path).name):  # a price or a level may be either
        cure = msg("If it is meant as a number, write it without quotes and with a decimal point.")
    elif "\\" in path and os.sep != "\\":
        cure = msg(
            "Check its path, which is relative to the file that names it. Write it with /: this "
            "machine has no Windows drives or shares."
        )
    else:
        cure = msg("Check its path, which is relative to the file that names it.")
    return msg(
        "{path}: cannot read the {role} file ({cause}). {cure}",
        path=as_typed,
        role=role,
        cause=cause,
        cure=cure,
    )


def _check_size(size: int, place: str) -> None:
    cure = msg("Keep only the rows you need.")
    limits.require_at_most(size, limits.FILE_BYTES, msg("bytes"), place, cure)


def _unzip(file: File, depth: int = 0) -> File:
    """The one table in a zip. A workbook is a zip too, and stays as it is."""
    if not file.is_zip:
        return file
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            size = sum(item.file_size for item in archive.infolist())
            _check_size(size, msg("{file} unzipped", file=file.name))
            names = [
                name
                for name in archive.namelist()
                if not name.endswith("/") and "__MACOSX" not in name
            ]
            if "[Content_Types].xml" in names:
                return file
            if "content.xml" in names:
                raise InputError(
                    msg("{file}: ods workbooks are not read. Save it as xlsx.", file=file.name)
                )
            # HidroWeb zips a station's flows together with its stages and rainfall.
            chosen = [name for name in names if "vazoes" in name.lower()] or names
            if len(chosen) != 1 or depth >= _MOST_NESTED_ZIPS:
                raise InputError(
                    msg(
                        "{file}: the zip holds {names}. Unzip it and name the one CSV or xlsx "
                        "file to read.",
                        file=file.name,
                        names=listing(chosen) or msg("nothing"),
                    )
                )
            (name,) = chosen
            inner = File(f"{file.name}/{name}", archive.read(name))
    except _ZIP_FAULTS as error:
        raise InputError(
            msg(
                "{file}: the zip is damaged ({cause}). Copy it again.",
                file=file.name,
                cause=str(error),
            )
        ) from None
    return _unzip(inner, depth + 1)
