"""The JSON of Open-Meteo's flood API and of GEOGLOWS, laid out as a table and read as one."""

import json
from typing import Any

import polars as pl

from vazante.schemas.errors import MOST_FAULTS_ALIKE, InputError
from vazante.schemas.messages import msg
from vazante.tasks.ingest.files import File
from vazante.tasks.ingest.tables.grid import NATIVE, Grid, IsHeader
from vazante.tasks.ingest.tables.measures import header_key

_ENCODING_BYTES = b"\x00\xff\xfe\xef\xbb\xbf"  # byte order marks, and UTF-16's zeros


def recognizes(file: File) -> bool:
    return file.data[:64].translate(None, _ENCODING_BYTES).lstrip().startswith((b"{", b"["))


def as_grid(file: File, is_header: IsHeader) -> Grid:
    """The reply as a column of dates and a column for each series, with its unit."""
    try:
        document = json.loads(file.text())
    except (ValueError, RecursionError) as error:
        raise InputError(
            msg(
                "{file}: the JSON is damaged ({cause}). Fetch it again.",
                file=file.name,
                cause=str(error),
            )
        ) from None
    if isinstance(document, list) and len(document) == 1:  # a list of places, with only one
        (document,) = document
    if isinstance(document, dict) and isinstance(document.get("datetime"), list):
        document = _geoglows_as_open_meteo(document)
    daily = document.get("daily") if isinstance(document, dict) else None
    if not (
        isinstance(daily, dict)
        and all(isinstance(values, list) for values in daily.values())
        and daily.get("time")
    ):
        raise InputError(
            msg(
                '{file}: no "daily" block with "time" was found. Give the answer of '
                "Open-Meteo's flood API for one place.",
                file=file.name,
            )
        )
    units = document.get("daily_units")
    units = units if isinstance(units, dict) else {}
    header = [name if name == "time" else f"{name} {units.get(name, '')}".strip() for name in daily]
    if not is_header([header_key(cell) for cell in header]):
        raise InputError(
            msg(
                '{file}: its "daily" block has no flows. Fetch it again with '
                "daily=river_discharge.",
                file=file.name,
            )
        )
    _refuse_unequal_lengths(file.name, daily)
    cells = {
        str(column): pl.Series([_cell_text(value) for value in values], dtype=pl.String)
        for column, values in enumerate(daily.values())
    }
    return Grid(header, pl.DataFrame(cells), pl.int_range(1, len(daily["time"]) + 1, eager=True))


def _geoglows_as_open_meteo(reply: dict[str, Any]) -> dict[str, Any]:
    """GEOGLOWS has its series at the top, beside `datetime`, and one unit in its `metadata`."""
    series = {name: values for name, values in reply.items() if isinstance(values, list)}
    match reply:
        case {"metadata": {"units": {"short": str(unit)}}}:
            units = dict.fromkeys(series, unit)
        case _:
            units = {}
    return {"daily": {"time": series.pop("datetime"), **series}, "daily_units": units}


def _refuse_unequal_lengths(file: str, daily: dict[str, list[object]]) -> None:
    dates = len(daily["time"])
    faults = [
        msg(
            '{file}: "{name}" has {count} values for {dates} dates. Members must be of equal '
            "length; fetch it again.",
            file=file,
            name=name,
            count=len(values),
            dates=dates,
        )
        for name, values in daily.items()
        if len(values) != dates
    ]
    if faults:
        raise InputError(*faults[:MOST_FAULTS_ALIKE])


def _cell_text(value: object) -> str | None:
    if value is None or value == "":
        return None
    if isinstance(value, float):
        return f"{NATIVE}{value!r}"
    # JSON can hold half of a surrogate pair, which polars cannot.
    return str(value).encode(errors="replace").decode()
