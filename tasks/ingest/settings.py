"""Study, plant and codes files: their keys, and the overrides that `--set` lays on them."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from vazante.schemas.errors import Faults, InputError
from vazante.schemas.messages import joined, msg
from vazante.schemas.notes import Note, assumption
from vazante.schemas.study import Loose
from vazante.schemas.validation import Model, validated
from vazante.tasks.ingest.files import File, Reading, backslash_cure
from vazante.tasks.ingest.tables.workbook import XLS_MARK

Overrides = Mapping[str, Any]  # by dotted key
_COMMENTED = re.compile(r"(?m)(^[ \t]*#.*\n?)+|^.*#.*")  # a block of comments, or a line with one
_ASSUMED = re.compile(r"\b(assumed|assumid[oa]s?|synthetic|sint[eé]tic[oa]s?)\b", re.IGNORECASE)
# Comments and single quotes are matched too, so that double quotes inside them are passed over.
_STRINGS = re.compile(
    r"""\#.* | '{3}(?s:.*?)'{3} | '[^'\n]*'
    | (?P<double_quoted> "{3}(?s:.*?)"{3} | "(?:\\.?|[^"\\\n])*"? )""",
    re.VERBOSE,
)


class Document(NamedTuple):
    """A file's keys with their overrides, not yet validated. Faults name it as `place`."""

    values: dict[str, Any]
    place: str
    places: Mapping[str, str] = {}  # in a workbook, the cell or row of a dotted key

    def place_of(self, key: str) -> str:
        """Where a key is written, or else the nearest table or list that holds it."""
        while key and key not in self.places:
            key, _, _ = key.rpartition(".")
        return self.places.get(key, self.place)


def read_settings(
    model: type[Model], path: Path, role: str, reading: Reading, overrides: Overrides | None = None
) -> Model:
    """Read a file of settings, apply the overrides, and validate the result."""
    faults = Faults()
    document = read_document(path, role, reading, overrides or {}, faults)
    with faults.gather():
        settings = validated(model, document.values, document.place_of)
    faults.raise_any()
    return settings


def read_document(
    path: Path, role: str, reading: Reading, overrides: Overrides, faults: Faults
) -> Document:
    """Read a file and apply the overrides. One that has no place is added to `faults`."""
    file = reading.open(path, role)
    if role == "study" and (file.is_zip or file.data.startswith(XLS_MARK)):
        return _workbook_document(path, file, reading, overrides, faults)
    text = file.text()
    values = _parse_toml(text, file.name)
    _apply(overrides, values, faults)
    reading.notes.extend(_assumptions(text, file.name, overrides))
    return Document(values, msg("{file} with --set", file=file.name) if overrides else file.name)


def _workbook_document(
    path: Path, file: File, reading: Reading, overrides: Overrides, faults: Faults
) -> Document:
    # Its libraries are slow to load, and a TOML study may need none.
    from vazante.tasks.ingest.study_workbook.read import read_workbook

    contents = read_workbook(path, file, overrides, reading, faults)
    _apply(overrides, contents.values, faults)
    with_set = msg("{file} with --set", file=file.name)
    places: dict[str, str] = {}
    for entry in contents.entries:
        key = entry.key.dotted
        if any(f"{key}.".startswith(f"{overridden}.") for overridden in overrides):
            continue
        if entry.cells or key not in places:
            places[key] = entry.place
        if is_assumed(entry.note) and (entry.cells or key == "tasks"):
            reading.notes.append(assumption(joined([entry.place, entry.name, entry.note], ": ")))
    places |= dict.fromkeys(overrides, with_set)
    return Document(contents.values, with_set if overrides else contents.settings_sheet, places)


def is_assumed(comment: str) -> bool:
    """Whether a remark marks its value as assumed or synthetic."""
    return bool(_ASSUMED.search(comment))


def loose_settings(overrides: Overrides) -> Loose:
    """The settings of a command that reads a file and no study."""
    values: dict[str, Any] = {}
    faults = Faults()
    _apply(overrides, values, faults)
    with faults.gather():
        settings = validated(Loose, values, "--set")
    faults.raise_any()
    return settings


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """The overrides that each `--set KEY=VALUE` gives."""
    overrides, faults = {}, Faults()
    for assignment in assignments:
        with faults.gather():
            key, text = split_assignment(assignment, "--set")
            overrides[key] = parse_value(text, f"--set {key}")
    faults.raise_any()
    return overrides


def split_assignment(text: str, flag: str) -> tuple[str, str]:
    """The key of `KEY=VALUE`, and the text of its value."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(
            msg(
                '{flag} "{text}": write KEY=VALUE, such as rules.max_units_out=20.',
                flag=flag,
                text=text,
            )
        )
    return key.strip(), value


def parse_value(text: str, place: str) -> Any:
    """A TOML value from the command line. A bare word is text, because shells eat quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        if paths := [found.group() for found in _broken_windows_paths(text)]:
            raise InputError(*(_windows_path_fault(place, path) for path in paths)) from None
        return text.strip()


def _parse_toml(text: str, file: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        faults = [
            _windows_path_fault(_line_of(found, file), found.group())
            for found in _broken_windows_paths(text)
        ]
        any_other = msg(
            "{file}: {cause}. Correct the TOML: text goes in quotes, numbers have a decimal "
            "point, and dates are written 2021-12-31.",
            file=file,
            cause=str(error),
        )
        raise InputError(*faults or [any_other]) from None


def _broken_windows_paths(text: str) -> Iterator[re.Match[str]]:
    r"""The double-quoted strings with a backslash that TOML cannot read, such as "C:\Users".

    Where TOML can, as in "dados\tarefas.csv", the cure is given when the file is not found.
    """
    for found in _STRINGS.finditer(text):
        if "\\" in (found["double_quoted"] or ""):
            try:
                tomllib.loads(f"value = {found.group()}")
            except tomllib.TOMLDecodeError:
                yield found


def _windows_path_fault(place: str, quoted: str) -> str:
    return msg(
        "{place}: {text} is not valid TOML. {cure}",
        place=place,
        text=quoted[:200],
        cure=backslash_cure(),
    )


def _line_of(found: re.Match[str], file: str) -> str:
    line = found.string.count("\n", 0, found.start()) + 1
    return msg("{file}, line {line}", file=file, line=line)


def _assumptions(text: str, file: str, overrides: Overrides) -> Iterator[Note]:
    """The comments that say "assumed" or "synthetic", except those of an overridden value."""
    overridden = {key.split(".").pop() for key in overrides}
    for found in _COMMENTED.finditer(text):
        key, _, _ = found.group().partition("=")
        if is_assumed(found.group().partition("#")[2]) and key.strip() not in overridden:
            comment = " ".join(re.sub(r"(?m)^\s*#", "", found.group()).split())
            yield assumption(joined([_line_of(found, file), comment], ": "))


def _apply(overrides: Overrides, values: dict[str, Any], faults: Faults) -> None:
    for key, value in overrides.items():
        try:
            _assign(values, key, value)
        except (AttributeError, IndexError, TypeError, ValueError):
            faults.add(
                msg(
                    "--set {key}: there is no such table or entry. Entries of a list count from "
                    "1, as in rules.crews.1.size.",
                    key=key,
                )
            )


def _assign(table: Any, key: str, value: Any) -> None:
    """Set a dotted key. A number in it picks an entry of a list: `rules.crews.1.size`."""
    *parents, last = key.split(".")
    for part in parents:
        table = table[_index(part)] if isinstance(table, list) else table.setdefault(part, {})
    table[_index(last) if isinstance(table, list) else last] = value


def _index(part: str) -> int:
    if int(part) < 1:  # users count from 1, and Python would count these from the end
        raise IndexError(part)
    return int(part) - 1
