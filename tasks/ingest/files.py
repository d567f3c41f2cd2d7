"""Bytes from disk: size limits, zips, encodings, and the record of what was read."""

import codecs
import hashlib
import io
import re
import unicodedata
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path

from vazante.schemas import limits
from vazante.schemas.errors import InputError, listing
from vazante.schemas.notes import Note
from vazante.schemas.study import Formats

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)


@dataclass(frozen=True)
class File:
    name: str
    data: bytes

    @property
    def is_zip(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")

    def text(self) -> str:
        """UTF-8, UTF-16 or Windows-1252, with line ends made uniform."""
        text = unicodedata.normalize("NFC", self._decode()).lstrip("\ufeff").rstrip("\x1a")
        if "\x00" in text:
            raise InputError(f"{self.name}: this is not a text file. Save it as CSV or xlsx.")
        return text.replace("\r\n", "\n").replace("\r", "\n")

    def _decode(self) -> str:
        head = self.data[:400]
        encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
        if encoding is None and head.count(0) > len(head) / 4:
            encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        try:
            return self.data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if encoding or re.search(rb"\xc3[\xa0-\xbf]", self.data):  # accents as UTF-8 has them
                raise InputError(
                    f"{self.name}, byte {error.start}: this is not valid {encoding or 'UTF-8'}. "
                    "The file "
                    "may be cut short or mix encodings; save it again as CSV or xlsx."
                ) from None
        # A statistical guess among code pages fails on short files, and the users' is known.
        return self.data.decode("cp1252", errors="replace")


@dataclass
class Reading:
    """One reading of a study: its format settings, and what it has read and noticed so far."""

    formats: Formats = field(default_factory=Formats)
    notes: list[Note] = field(default_factory=list)
    sources: list[dict[str, object]] = field(default_factory=list)

    def open(self, path: Path, role: str) -> File:
        name = path.name or str(path)
        try:
            with path.open("rb") as stream:
                _check_size(path.stat().st_size, name)
                data = stream.read(limits.FILE_BYTES + 1)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"{path}: cannot read the {role} file ({cause}). Check its path, which is "
                "relative to the file that names it."
            ) from None
        _check_size(len(data), name)
        digest = hashlib.sha256(data).hexdigest()
        source: dict[str, object] = {
            "role": role,
            "path": name,
            "sha256": digest,
            "bytes": len(data),
        }
        if source not in self.sources:  # two groups may share one chart
            self.sources.append(source)
        return _unzip(File(name, data))


def _check_size(size: int, name: str) -> None:
    limits.require_at_most(size, limits.FILE_BYTES, "bytes", name, "Keep only the rows you need.")


def _unzip(file: File, depth: int = 0) -> File:
    """The one table in a zip. A workbook is a zip too, and stays as it is."""
    if not file.is_zip:
        return file
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            _check_size(sum(item.file_size for item in archive.infolist()), f"{file.name} unzipped")
            names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
            if "[Content_Types].xml" in names:
                return file
            # HidroWeb zips a station's flows together with its stages and rainfall.
            chosen = [name for name in names if "vazoes" in name.lower()] or names
            if len(chosen) != 1 or depth > 1:
                raise InputError(
                    f"{file.name}: the zip holds {listing(chosen) or 'nothing'}. Unzip it and "
                    "name the one CSV or xlsx file to read."
                )
            inner = File(f"{file.name}/{chosen[0]}", archive.read(chosen[0]))
    except _ZIP_FAULTS as error:
        raise InputError(f"{file.name}: the zip is damaged ({error}). Copy it again.") from None
    return _unzip(inner, depth + 1)
