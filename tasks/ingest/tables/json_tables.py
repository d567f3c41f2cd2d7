"""The tables in a JSON file, as agencies and pandas write them. Each is a sheet, named by its path.

A table is a list of records, a list of rows, or an object of columns, at any depth. What stands
around it, such as its station or its unit, is kept: as a column where it differs from one list to
the next, and as a title where it does not.
"""

import html
import json
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from vazante.schemas.errors import MOST_FAULTS_ALIKE, InputError
from vazante.schemas.messages import msg
from vazante.tasks.ingest.files import File
from vazante.tasks.ingest.tables.measures import measure_named, split_header
from vazante.tasks.ingest.tables.sheet import (
    NATIVE,
    Row,
    Sheet,
    body_of,
    check_cell_count,
    top_rows,
)

Record = dict[str, str]  # a cell by its column's name
_ENCODING_BYTES = b"\x00\xff\xfe\xef\xbb\xbf"  # byte order marks, and UTF-16's zeros
_MOST_DEPTH = 12
_MOST_LABELS = 50  # around one table
_NAMES_OF_COLUMNS = ("columns", "fields", "header", "headers", "colunas", "campos")
_NAMES_OF_UNITS = ("unit", "units", "unidade")


class _Part(NamedTuple):
    """The records of one list, and the labels that the objects around it give."""

    path: str
    records: list[Record]
    labels: Record


def is_json(file: File) -> bool:
    start = file.data[:256].translate(None, _ENCODING_BYTES)
    return bool(re.match(rb'\s*(\{|\[\s*([\[\]{"\d]|$))', start))


def json_sheets(file: File) -> list[Sheet]:
    parts = defaultdict(list)
    for part in _parts(file, _load(file), (), {}):
        parts[part.path].append(part)
    return [_sheet(file, path, of_path) for path, of_path in parts.items()]


def _load(file: File) -> Any:
    text = file.text().strip()
    if re.match(r"\{[^\n]*\}[ \t]*\n\s*\{", text):  # a record on each line
        text = "[" + ",".join(line for line in text.split("\n") if line.strip()) + "]"
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            msg(
                "{file}: the JSON is damaged ({cause}). Fetch it again.",
                file=file.name,
                cause=str(error),
            )
        ) from None


def _parts(file: File, node: Any, path: tuple[str, ...], labels: Record) -> Iterator[_Part]:
    if len(path) > _MOST_DEPTH:
        return
    name = ".".join(key for key in path if key)
    if isinstance(node, dict):
        labels = dict(list((labels | _fields(node)).items())[:_MOST_LABELS])
        if records := _object_as_records(file, node):
            yield _Part(name, records, {} if _is_keyed_by_number(node) else labels)
            return
        for key, value in node.items():
            if isinstance(value, dict | list):
                named = _with_units(value, node.get(f"{key}_units"))  # as Open-Meteo gives them
                yield from _parts(file, named, (*path, _text(key)), labels)
    elif isinstance(node, list) and node:
        if all(map(_is_list_of_cells, node)):
            yield _Part(name, _rows_as_records(node, []), labels)
        elif any(_holds_a_table(item) for item in node):
            for item in node:
                yield from _parts(file, item, (*path, ""), labels)
        elif all(isinstance(item, dict) for item in node):
            yield _Part(name, [_fields(item) for item in node], labels)


def _is_list_of_cells(node: Any) -> bool:
    return isinstance(node, list) and not any(isinstance(item, dict | list) for item in node)


def _holds_a_table(node: Any, depth: int = 0) -> bool:
    """Whether an item of a list has a table of its own, and so is no record."""
    if not isinstance(node, dict) or depth > _MOST_DEPTH:
        return False
    lists = [value for value in node.values() if isinstance(value, list) and value]
    has_rows = any(isinstance(value[0], dict | list) for value in lists)
    has_columns = any(isinstance(value[0], str) and _starts_as_a_date(value[0]) for value in lists)
    return has_rows or has_columns or any(_holds_a_table(each, depth + 1) for each in node.values())


def _starts_as_a_date(text: str) -> bool:
    return bool(re.match(r"\d{1,4}[-/]\d", text))


def _is_keyed_by_number(node: Any) -> bool:
    """Whether an object's keys are dates or row numbers, and not names."""
    return isinstance(node, dict) and bool(node) and all(key[:1].isdigit() for key in node)


def _object_as_records(file: File, node: dict[str, Any]) -> list[Record]:
    """The records of an object that is itself a table; none if it is not."""
    names: list[Any] = next(
        (node[key] for key in _NAMES_OF_COLUMNS if isinstance(node.get(key), list)), []
    )
    for rows in node.values() if names else ():
        if isinstance(rows, list) and rows and all(map(_is_list_of_cells, rows)):
            records = _rows_as_records(rows, names)
            index = node.get("index")
            if isinstance(index, list) and len(index) == len(records):
                return [{"": _text(at)} | row for at, row in zip(index, records, strict=True)]
            return records
    if _is_keyed_by_number(node) and not any(isinstance(each, list) for each in node.values()):
        if any(map(_holds_a_table, node.values())) or any(map(_is_keyed_by_number, node.values())):
            return []  # its keys are stations
        return [
            {"": _text(key)} | _fields(value if isinstance(value, dict) else {"value": value})
            for key, value in node.items()
        ]
    if node and all(map(_is_keyed_by_number, node.values())):  # pandas's default
        by_index: dict[str, Record] = {}
        for name, column in node.items():
            for key, value in column.items():
                by_index.setdefault(key, {"": _text(key)})[_text(name)] = _text(value)
        return list(by_index.values())
    return _columns_as_records(file, node)


def _columns_as_records(file: File, node: dict[str, Any]) -> list[Record]:
    lists = {key: value for key, value in node.items() if isinstance(value, list)}
    if not lists or not all(map(_is_list_of_cells, lists.values())):
        return []
    dated = [each for each in lists.values() if each and _starts_as_a_date(str(each[0]))]
    lengths = {len(values) for values in lists.values()}
    if not dated and (len(lists) < 2 or len(lengths) > 1):
        return []
    faults = [
        msg(
            '{file}: "{name}" has {count} values for {dates} dates. Members must be of equal '
            "length; fetch it again.",
            file=file.name,
            name=_text(name),
            count=len(values),
            dates=len(dated[0]),
        )
        for name, values in lists.items()
        if dated and len(values) != len(dated[0])
    ]
    if faults:
        raise InputError(*faults[:MOST_FAULTS_ALIKE])
    return _rows_as_records(list(zip(*lists.values(), strict=True)), list(lists))


def _rows_as_records(rows: list[Any], names: list[Any]) -> list[Record]:
    """Rows under these names; else under the first row, if it is all words; else under numbers."""
    if not names and all(isinstance(cell, str) and not cell[:1].isdigit() for cell in rows[0]):
        names, *rows = rows
    header = [_text(name.get("name") if isinstance(name, dict) else name) for name in names]
    header += [str(place + 1) for place in range(len(header), max(map(len, rows), default=0))]
    return [dict(zip(header, map(_text, row), strict=False)) for row in rows]


def _with_units(node: Any, units: Any) -> Any:
    if not isinstance(node, dict) or not isinstance(units, dict):
        return node
    return {
        name if name == "time" or not units.get(name) else f"{name} ({units[name]})": values
        for name, values in node.items()
    }


def _fields(node: dict[str, Any], parent: str = "", depth: int = 0) -> Record:
    """An object's single values, and those of the objects in it, each under its shortest name."""
    fields: Record = {}
    for key, value in node.items():
        name = _text(parent if parent and key in ("value", "name", "short") else key)
        if isinstance(value, list) and len(value) == 1 and isinstance(value[0], dict):
            (value,) = value
        if key in _NAMES_OF_COLUMNS and isinstance(value, list):
            fields |= _units_of_columns(value)
        elif not isinstance(value, dict | list):
            fields.setdefault(name, _text(value))
        elif isinstance(value, dict) and depth < _MOST_DEPTH and not _is_keyed_by_number(value):
            for inner, cell in _fields(value, key, depth + 1).items():
                fields[
                    f"{_text(key)} {inner}"
                    if inner in fields or (inner in node and inner != key)
                    else inner
                ] = cell
    return fields


def _units_of_columns(columns: list[Any]) -> Record:
    """The unit of each column that is described as `{"name": "flow", "unit": "l/s"}`."""
    return {
        _text(column.get("name") or column.get("nome") or column.get("id")): _text(column[key])
        for column in columns[:_MOST_LABELS]
        for key in _NAMES_OF_UNITS
        if isinstance(column, dict) and key in column
    }


def _with_unit(name: str, labels: Record) -> str:
    """A column's name, with the unit that a label of that name gives."""
    unit = measure_named(labels.get(name, ""))
    is_unit = unit.quantity != "other" or unit.stands_for
    return f"{name} ({unit.text})" if is_unit and not split_header(name).measure else name


def _text(value: object) -> str:
    if value is None or isinstance(value, dict | list):
        return ""
    if isinstance(value, float):
        return f"{NATIVE}{value!r}"
    # JSON can hold half of a surrogate pair, which polars cannot.
    return str(value).encode(errors="replace").decode()


def _sheet(file: File, path: str, parts: list[_Part]) -> Sheet:
    names = list(dict.fromkeys(name for part in parts for row in part.records for name in row))
    known = set(names)
    labels = dict.fromkeys(name for part in parts for name in part.labels if name not in known)
    count = sum(len(part.records) for part in parts)
    check_cell_count(len(labels) * len(parts) + len(names) * count, file)
    varying = [name for name in labels if len({part.labels.get(name) for part in parts}) > 1]
    check_cell_count((len(varying) + len(names)) * count, file)
    header = [*names, *varying]
    records = (part.labels | record for part in parts for record in part.records)
    rows = [
        Row(number, [record.get(name, "") for name in header])
        for number, record in enumerate(records, 1)
    ]
    titles = "\n".join(
        html.unescape(f"{name}: {text.removeprefix(NATIVE)}")
        for name, text in parts[0].labels.items()
        if name not in header
    )
    return Sheet(
        "JSON",
        top_rows([Row(0, [_with_unit(name, parts[0].labels) for name in header]), *rows[:20]]),
        lambda first_row: body_of(rows[max(first_row - 1, 0) :]),
        name=path or None,
        titles=titles,
    )
